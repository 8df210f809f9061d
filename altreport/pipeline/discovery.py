"""From the paths on a command line to studies with names of their own."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from altreport.errors import InputError, suggestion
from altreport.pipeline.folder import is_output
from altreport.pipeline.layout import RESERVED

_STUDY_SUFFIXES = (".yaml", ".yml")
_LONGEST_NAME = 200  # bytes


def is_study(path: Path) -> bool:
    """Tell a study file by its name. Any other file is taken for data."""
    return path.suffix.lower() in _STUDY_SUFFIXES


def find_studies(paths: Sequence[Path]) -> dict[str, Path]:
    """Each study or data file once, keyed by the name of its report folder."""
    studies: dict[Path, Path] = {}
    for path in paths:
        if not path.exists():
            nearby = [sibling.name for sibling in path.parent.glob("*") if sibling.suffix == path.suffix][:20]
            raise InputError(
                f"{path} does not exist. {suggestion(path.name, nearby) if nearby else ''}".strip()
            )
        files = list(_studies_in(path)) if path.is_dir() else [path]
        if not files:
            raise InputError(
                f"{path} holds no study file (*.yaml). Write one with `altreport init DATA`, "
                "or name a data file."
            )
        for file in files:
            studies.setdefault(file.resolve(), file)
    return dict(zip(_names(list(studies.values())), studies.values(), strict=True))


def _studies_in(folder: Path) -> Iterator[Path]:
    """Find the studies at any depth, but not test plans, nor the copies that reports keep."""
    for path in sorted(folder.glob("[!.]*")):
        if not path.is_dir():
            yield from [path] if is_study(path) and not _is_plan(path) else []
        elif not is_output(path) and not folder.resolve().is_relative_to(path.resolve()):
            yield from _studies_in(path)


def _is_plan(path: Path) -> bool:
    return path.stem.casefold().rpartition(".")[2] == "plan"


def _names(files: list[Path]) -> list[str]:
    """Studies that share a name take those of their folders too, and in the last resort a number."""
    parts = [_name_parts(file) for file in files]
    depths = [1] * len(files)
    while True:
        names = [_folder_name(part[-depth:]) for part, depth in zip(parts, depths, strict=True)]
        counts = Counter(name.casefold() for name in names)
        twins = Counter(str(part).casefold() for part in parts)
        deeper = [
            index
            for index, (name, pair) in enumerate(zip(names, parts, strict=True))
            if counts[name.casefold()] > twins[str(pair).casefold()] and depths[index] < len(pair)
        ]
        if not deeper:
            return list(_numbered(names))
        for index in deeper:
            depths[index] += 1


def _name_parts(file: Path) -> list[str]:
    folders = list(Path(os.path.normpath(file.absolute())).parent.parts[1:])
    return folders if folders and file.stem.casefold() == "study" else [*folders, file.stem]


def _folder_name(parts: list[str]) -> str:
    fitting = os.fsencode("-".join(parts))[-_LONGEST_NAME:].decode(errors="ignore")
    return fitting.lstrip(".") or "study"


def _numbered(names: list[str]) -> Iterator[str]:
    taken = {name.casefold() for name in RESERVED}
    for name in names:
        unique, number = name, 1
        while unique.casefold() in taken:
            number += 1
            unique = f"{name}-{number}"
        taken.add(unique.casefold())
        yield unique
