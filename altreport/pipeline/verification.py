"""Checking finished folders against their manifests. Nothing is written, and no link is followed."""

import json
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from altreport.errors import InputError
from altreport.pipeline.files import sha256
from altreport.pipeline.folder import INDEX_MARK
from altreport.pipeline.layout import HTML, INDEX, MANIFEST, PDF, RESULTS, STATE
from altreport.pipeline.manifest import FORMAT, SEAL, listed_files, sealed

_LINKED_REPORT = re.compile(rf'href="\./([^"/]+)/{re.escape(HTML)}"')
_DEMO_STUDIES = "studies"


@dataclass
class Verification:
    """What was found in one report's folder, or in what lies beside several of them."""

    folder: Path
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    manifest_sha256: str | None = None
    listed: dict[str, str] | None = None  # None without a usable manifest
    software: dict[str, str] = field(default_factory=dict)


def verify(folder: Path) -> list[Verification]:
    if not folder.is_dir():
        cause = "is a file" if folder.exists() else "does not exist"
        raise InputError(f"{folder} {cause}. Give the folder that holds the report and its {MANIFEST}.")
    if _is_report(folder):
        return [_verify_report(folder)]
    reports = [path for path in sorted(folder.iterdir()) if not path.is_symlink() and _is_report(path)]
    index = _text(folder / INDEX)
    if not reports and INDEX_MARK not in index:
        raise InputError(f"{folder} holds no report of altreport's. Give a folder that has a {MANIFEST}.")
    return [*map(_verify_report, reports), _verify_beside(folder, {path.name for path in reports}, index)]


def verify_one(folder: Path) -> Verification:
    """Check a folder that must hold one report, and not several."""
    if folder.is_dir() and not _is_report(folder):
        raise InputError(f"{folder} is not the folder of one report. Give a folder that has a {MANIFEST}.")
    return verify(folder)[0]


def _is_report(folder: Path) -> bool:
    return any(os.path.lexists(folder / name) for name in (MANIFEST, RESULTS, HTML, PDF))


def _is_plain_file(path: Path) -> bool:
    return not path.is_symlink() and path.is_file()


def _text(path: Path) -> str:
    return path.read_bytes().decode(errors="replace") if _is_plain_file(path) else ""


def _verify_report(folder: Path) -> Verification:
    found = Verification(folder)
    if fault := _read_manifest(found):
        found.faults.append(f"{fault}, so no file can be checked")
        return found
    assert found.listed is not None
    present = _entries(folder)
    for name in sorted({*found.listed, *present} - {MANIFEST}):
        if fault := _fault(present.get(name), found.listed.get(name)):
            found.faults.append(f"{fault}: {name}")
    return found


def _read_manifest(found: Verification) -> str | None:
    """Read the manifest, and give what is wrong with it."""
    path = found.folder / MANIFEST
    if not _is_plain_file(path):
        return f"{_fault(path if os.path.lexists(path) else None, '')}: {MANIFEST}"
    found.manifest_sha256 = sha256(path)
    try:
        manifest = json.loads(path.read_bytes())
        version = manifest["format"]
    except (ValueError, KeyError, TypeError, RecursionError):
        return f"damaged: {MANIFEST}"
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"{path} has format {version}, of a later altreport. Verify it with that release.")
    listed = listed_files(found.folder)
    if version not in range(1, FORMAT + 1) or not listed or not isinstance(manifest["software"], dict):
        return f"damaged: {MANIFEST}"
    found.listed, found.software = listed, manifest["software"]
    return None


def _entries(folder: Path, prefix: str = "") -> dict[str, Path]:
    """List all but the folders that can be entered, by relative path."""
    entries: dict[str, Path] = {}
    for path in folder.iterdir():
        if (name := prefix + path.name) != STATE:
            enters = not path.is_symlink() and path.is_dir() and os.access(path, os.R_OK | os.X_OK)
            entries |= _entries(path, f"{name}/") if enters else {name: path}
    return entries


def _fault(path: Path | None, checksum: str | None) -> str | None:
    if path is None:
        return "missing"
    if path.is_symlink():
        return f"{'added as' if checksum is None else 'replaced by'} a symbolic link"
    if checksum is None:
        return "added"
    if not path.is_file():
        return "no longer a file"
    try:
        return None if sha256(path) == checksum else "changed"
    except OSError as error:
        return f"unreadable ({error.strerror})"


def _verify_beside(folder: Path, reports: set[str], index: str) -> Verification:
    found = Verification(folder)
    others = sorted({path.name for path in folder.iterdir()} - {*reports, STATE})
    linked = {unquote(name) for name in _LINKED_REPORT.findall(index)}
    if not (linked or INDEX_MARK in index or (folder / STATE).exists()):  # the user's own collection
        found.notes += [f"{name} is part of no report, and was not checked." for name in others]
        return found
    page, seal, _ = index.rpartition(f"\n{SEAL}")
    if not _is_plain_file(folder / INDEX):
        found.faults.append(f"{_fault(folder / INDEX if INDEX in others else None, '')}: {INDEX}")
    elif not seal and index.endswith(INDEX_MARK):
        found.notes.append(f"{INDEX} carries no checksum, so its text was not checked.")
    elif index != sealed(page) + INDEX_MARK:
        found.faults.append(f"changed: {INDEX}")
    found.faults += [f"missing: the report {name}" for name in sorted(linked - reports)]
    if index:
        found.faults += [f"not in the index: the report {name}" for name in sorted(reports - linked)]
    for name in (name for name in others if name != INDEX):
        if name == _DEMO_STUDIES and (folder / name).is_dir():
            found.notes.append(f"{name}/ is part of no report, and was not checked.")
        else:
            found.faults.append(f"{_fault(folder / name, None)}: {name}")
    return found
