"""The page's own folder: the only files that it reads or writes."""

import re
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import IO, Any

from altreport.errors import InputError
from altreport.ingest.files import whole_sheets
from altreport.ingest.framing import Wanted
from altreport.ingest.inference import propose
from altreport.pipeline.files import write_text
from altreport.pipeline.folder import is_output
from altreport.resources import resource
from altreport.study.yamlfile import MAX_BYTES, parse_yaml, read_yaml_text
from altreport.web.editing import edited
from altreport.web.guesses import parts_of, with_guesses

OURS = "# Made with `altreport open`, which saves each change here.\n"
_STUDY_ENDINGS = (".yaml", ".yml")


class Folder:
    def __init__(self, root: Path) -> None:
        self.root = root.resolve()

    def inside(self, path: Path | str) -> Path:
        """Give a path that starts from the folder, and refuse one that leads out of it, even by a link."""
        if "\0" in str(path) or not (self.root / path).resolve().is_relative_to(self.root):
            raise InputError(
                f"{Path(path).name} lies outside {self.root}, and the page opens nothing there. Move it in, "
                "or give `altreport open` a folder that holds both the study and its files."
            )
        return self.root / path

    def study(self, name: str) -> Path:
        path = self.inside(name)
        if path.suffix.lower() not in _STUDY_ENDINGS or not path.is_file():
            raise InputError(f"There is no study file '{name}' in {self.root}.")
        return path

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def studies(self) -> list[Path]:
        """List those in the folder and just below it, the latest first."""
        folders = [self.root, *(p for p in self.root.glob("[!.]*/") if not (p.is_symlink() or is_output(p)))]
        studies = (path for folder in folders for path in _studies_in(folder))
        return sorted(studies, key=lambda path: path.stat().st_mtime, reverse=True)

    def study_for(self, data: Path) -> Path:
        """Give the latest study beside a data file that names it, or else save a proposal there."""
        if studies := studies_of(data):
            return studies[0]
        _refuse_unless_table(data)
        keys = propose(data, [], data_name=data.name).study_keys
        text = edited("", {(key,): value for key, value in keys.items()})
        return _create(data.with_suffix(".yaml"), with_guesses(text, parts_of(keys)))

    def receive(self, files: Sequence[tuple[str, IO[bytes]]]) -> Path:
        """Copy a data file, or a study with its files, into a new folder, and give the study."""
        names = [_plain_name(name) for name, _ in files]
        studies = [name for name in names if name.lower().endswith(_STUDY_ENDINGS)]
        if len(studies or names) != 1 or len(set(names)) < len(names):
            raise InputError("Give one data file, or one study file together with the files that it names.")
        first = (studies or names)[0]
        with self._new_folder(Path(first).stem) as folder:
            for name, (_, content) in zip(names, files, strict=True):
                with (folder / name).open("xb") as copy:
                    shutil.copyfileobj(content, copy)
            if studies:
                read_yaml_text(folder / first)
            return folder / first if studies else self.study_for(folder / first)

    def receive_beside(self, study: Path, name: str, content: IO[bytes]) -> Path:
        """Copy a data file to the study's folder, under a name that no file there has."""
        plain = Path(_plain_name(name))
        copy = _unused(numbered(study.with_name(plain.stem), plain.suffix))
        with copy.open("xb") as file:
            shutil.copyfileobj(content, file)
        try:
            _refuse_unless_table(copy)
        except InputError:
            copy.unlink()
            raise
        return copy

    def copy_example(self, name: str) -> Path:
        if name not in examples():
            raise InputError(f"There is no example '{name}'.")
        with self._new_folder(name) as folder:
            source = resource("data") / name
            shutil.copyfile(source / "data.csv", folder / "data.csv")
            return _create(folder / f"{name}.yaml", read_yaml_text(source / "study.yaml"))

    @contextmanager
    def _new_folder(self, name: str) -> Iterator[Path]:
        """Make a folder that no one has used, and take it away again if what goes in is refused."""
        folder = _unused(numbered(self.root / name))
        folder.mkdir(parents=True)
        try:
            yield folder
        except BaseException:
            shutil.rmtree(folder)
            raise


def examples() -> dict[str, str]:
    """Give the title of each bundled study, by the name of its folder."""
    paths = sorted(resource("data").glob("*/study.yaml"))
    return {path.parent.name: str(keys_of(read_yaml_text(path), path.name)["title"]) for path in paths}


def keys_of(text: str, name: str) -> Mapping[str, Any]:
    return parse_yaml(text, name, drafted=True).content


def studies_of(data: Path) -> list[Path]:
    """List the studies beside a data file that name it, the latest first."""
    studies = []
    for path in _studies_in(data.parent):
        with suppress(InputError):  # any other YAML file may lie there
            if keys_of(read_yaml_text(path), path.name).get("data") == data.name:
                studies.append(path)
    return sorted(studies, key=lambda path: path.stat().st_mtime, reverse=True)


def save(study: Path, text: str) -> Path:
    """Save a study's new text, and give its path. One that the page did not make is left, and gets a copy."""
    if len((OURS + text).encode()) > MAX_BYTES:
        raise InputError(f"The study would be over the limit of {MAX_BYTES:,} bytes, and was not saved.")
    if text == (saved := read_yaml_text(study)):
        return study
    if not saved.startswith(OURS):
        return _create(study, text)
    write_text(study, OURS + text.replace(OURS, "", 1))
    return study


def numbered(path: Path, ending: str = "") -> Iterator[Path]:
    """Yield motors, motors-2, motors-3 and so on."""
    yield path.with_name(f"{path.name}{ending}")
    yield from (path.with_name(f"{path.name}-{number}{ending}") for number in count(2))


def _unused(paths: Iterator[Path]) -> Path:
    return next(path for path in paths if not (path.exists() or path.is_symlink()))


def _refuse_unless_table(data: Path) -> None:
    whole_sheets(data, Wanted(blocks=True, header_row=0), None, None)


def _create(like: Path, text: str) -> Path:
    path = _unused(numbered(like.with_suffix(""), ".yaml"))
    with path.open("x", encoding="utf-8", newline="\n") as file:
        file.write(OURS + text.replace(OURS, "", 1))
    return path


def _studies_in(folder: Path) -> list[Path]:
    paths = (path for path in folder.glob("[!.]*") if path.suffix.lower() in _STUDY_ENDINGS)
    return [path for path in paths if path.is_file() and not path.is_symlink()]


def _plain_name(name: str) -> str:
    """Keep a file's own name in any script, less its folders and what some system would refuse."""
    plain = re.sub(r'[\x00-\x1f<>:"|?*]', "_", re.split(r"[/\\]", name)[-1]).strip(" .-") or "data"
    if len(plain.encode()) > 200:
        raise InputError(f"The name '{plain[:40]}…' is too long. Rename the file.")
    return plain
