"""The copy of a study and its data that a report keeps, and that can be fitted again where it lies."""

import os
import shutil
from itertools import count
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from altreport.pipeline.layout import STUDY
from altreport.study.loading import load_study

AS_GIVEN = "study.as-given.yaml"


def source_files(study_file: Path) -> list[Path]:
    """The study file, and those of its data files that can be read. The reader reports on the others."""
    data = [
        file for file in load_study(study_file).data_files() if file.is_file() and os.access(file, os.R_OK)
    ]
    return [study_file, *data]


def copy_inputs(study_file: Path, folder: Path) -> dict[Path, Path]:
    """Each original file, and its byte-for-byte copy in `folder`."""
    base = study_file.resolve().parent
    data = list(dict.fromkeys(load_study(study_file).data_files()))
    as_given = _copy(study_file, folder / STUDY)
    if all(file.is_relative_to(base) and ".." not in file.relative_to(base).parts for file in data):
        beside = {file: folder / file.relative_to(base) for file in data}
        copies = {file: _copy(file, copy) for file, copy in beside.items()}
        if _reads_from(as_given, folder):
            return {study_file: as_given, **copies}
    else:
        copies = {}
        for file in data:
            copies[file] = _copy(file, _free_place(folder, file.name))
    as_given = as_given.rename(folder / AS_GIVEN)
    _point_at_copies(as_given, base, copies)
    return {study_file: as_given, **copies}


def _copy(file: Path, copy: Path) -> Path:
    copy.parent.mkdir(parents=True, exist_ok=True)
    return Path(shutil.copyfile(file, copy))


def _free_place(folder: Path, name: str) -> Path:
    """A file keeps its name, which the results give. Its namesakes go into numbered folders."""
    places = (folder / str(number) / name if number > 1 else folder / name for number in count(1))
    return next(place for place in places if not place.exists())


def _reads_from(study_file: Path, folder: Path) -> bool:
    return all(file.is_relative_to(folder.resolve()) for file in load_study(study_file).data_files())


def _point_at_copies(as_given: Path, base: Path, copies: dict[Path, Path]) -> None:
    folder = as_given.parent
    local = {file.resolve(): copy.relative_to(folder).as_posix() for file, copy in copies.items()}

    def relocated(node: Any) -> Any:
        if isinstance(node, list):
            return [relocated(item) for item in node]
        if isinstance(node, dict):
            return {key: relocated(value) for key, value in node.items()}
        return local.get((base / Path(node).expanduser()).resolve(), node) if isinstance(node, str) else node

    yaml = YAML(pure=True)
    yaml.preserve_quotes = True
    document = yaml.load(as_given)
    document["data"] = relocated(document["data"])
    with (folder / STUDY).open("w", encoding="utf-8") as file:
        file.write(f"# {AS_GIVEN}, with `data` pointed at the copies in this folder.\n")
        yaml.dump(document, file)
