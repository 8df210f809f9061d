"""The copy of a study and its data that a report keeps, and that can be fitted again where it lies."""

import os
import shutil
from itertools import count
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from altreport.ingest.size_limits import FILE_BYTES
from altreport.pipeline.files import is_inside
from altreport.pipeline.layout import STUDY
from altreport.report.control import style_files, template_files
from altreport.study.document import Document
from altreport.study.loading import load_study, parse_study
from altreport.study.yamlfile import read_yaml_text

AS_GIVEN = "study.as-given.yaml"
_DOCUMENT = "document"  # receives the logo and the templates when their own paths will not do


def source_files(study_file: Path) -> list[Path]:
    """The study file and its data files, but for those that the reader will refuse to open."""
    readable = [file for file in load_study(study_file).data_files() if os.access(file, os.R_OK)]
    return [study_file, *(file for file in readable if file.is_file() and file.stat().st_size <= FILE_BYTES)]


def copy_inputs(study_file: Path, folder: Path) -> dict[Path, Path]:
    """The study and each data file, and its byte-for-byte copy in `folder`."""
    text, base = read_yaml_text(study_file), study_file.resolve().parent
    study = parse_study(text, str(study_file))
    written, styles = study.data_files(), study.document.style_paths
    stands_alone = all(is_inside(str(path)) for path in [*written, *styles.values()])
    copies = {study_file: _copy(study_file, folder / (STUDY if stands_alone else AS_GIVEN))}
    for file in written:
        copies[base / file] = _copy(base / file, folder / file if stands_alone else _free_place(folder, file))
    if not stands_alone:
        places = {file: copies[base / file].relative_to(folder).as_posix() for file in written}
        _write_relocated(text, places, folder / STUDY)
    return copies


def copy_styles(given: Document, kept: Document) -> dict[Path, Path]:
    """Copy the logo, the templates and the photographs, which go where `kept` looks for them."""
    style_files(given)  # refuses any that cannot be used
    places = [(file, kept.paths[key]) for key, file in given.style_paths.items() if key != "templates"]
    places += [(file, kept.paths["templates"] / file.name) for file in template_files(given)]
    return {file: _copy(file, place) for file, place in places}


def _copy(file: Path, copy: Path) -> Path:
    copy.parent.mkdir(parents=True, exist_ok=True)
    return Path(shutil.copyfile(file, copy))


def _free_place(folder: Path, file: Path) -> Path:
    """A file keeps its name, which the results give. Its namesakes go into numbered folders."""
    places = (folder / (str(number) if number > 1 else "") / file.name for number in count(1))
    return next(place for place in places if not place.exists())


def _write_relocated(text: str, places: dict[Path, str], path: Path) -> None:
    def relocated(node: Any) -> Any:
        if isinstance(node, list):
            return [relocated(item) for item in node]
        return {**node, "file": relocated(node["file"])} if isinstance(node, dict) else places[Path(node)]

    def schedule(node: Any) -> Any:
        return relocated(node) if isinstance(node, dict) else node  # a list of steps names no file

    yaml = YAML(pure=True)
    yaml.preserve_quotes = True
    document = yaml.load(text)
    document["data"] = relocated(document["data"])
    for key in document.keys() & {"profile", "use_profile"}:
        document[key] = schedule(document[key])
    if profiles := document.get("profiles"):
        moved = {
            "named": {name: schedule(profile) for name, profile in (profiles.get("named") or {}).items()}
        }
        document["profiles"] = {**profiles, **moved, "table": schedule(profiles.get("table"))}
    if control := document.get("document"):
        for key in filter(control.get, ("logo", "word_template")):
            control[key] = f"{_DOCUMENT}/{Path(control[key]).name}"
        if control.get("templates"):
            control["templates"] = f"{_DOCUMENT}/templates"
        for at, given in enumerate(control.get("photographs") or []):
            shot = given if isinstance(given, dict) else {"file": given}
            control["photographs"][at] = {**shot, "file": f"{_DOCUMENT}/{at + 1}-{Path(shot['file']).name}"}
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(f"# {AS_GIVEN}, with its paths pointed at the copies in this folder.\n")
        yaml.dump(document, file)
