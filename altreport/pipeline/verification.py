"""Checking finished folders against their manifests. Nothing is written, and no link is followed."""

import json
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

from altreport.errors import InputError
from altreport.pipeline.files import sha256
from altreport.pipeline.folder import INDEX_MARK
from altreport.pipeline.layout import HTML, INDEX, MANIFEST, PDF, RESULTS, SIGNED_PDF, STATE
from altreport.pipeline.manifest import FORMAT, SEAL, listed_files, sealed

if TYPE_CHECKING:
    from altreport.pipeline.signatures import PdfSignature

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
    signatures: "list[PdfSignature]" = field(default_factory=list)


def verify(folder: Path, trusted: Sequence[Path] = ()) -> list[Verification]:
    """Check one report or several. If certificates are `trusted`, each report must be signed under them."""
    if not folder.is_dir():
        cause = "is a file" if folder.exists() else "does not exist"
        raise InputError(f"{folder} {cause}. Give the folder that holds the report and its {MANIFEST}.")
    if _is_report(folder):
        return [_verify_report(folder, trusted)]
    reports = [path for path in sorted(folder.iterdir()) if not path.is_symlink() and _is_report(path)]
    index = _text(folder / INDEX)
    if not reports and INDEX_MARK not in index:
        raise InputError(f"{folder} holds no report of altreport's. Give a folder that has a {MANIFEST}.")
    beside = _verify_beside(folder, {path.name for path in reports}, index)
    return [*(_verify_report(report, trusted) for report in reports), beside]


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


def _verify_report(folder: Path, trusted: Sequence[Path]) -> Verification:
    checked = Verification(folder)
    if fault := _read_manifest(checked):
        checked.faults.append(f"{fault}, so no file can be checked")
        return checked
    assert checked.listed is not None
    present = _entries(folder)
    if _is_plain_file(folder / SIGNED_PDF):
        _check_signed(checked, present.pop(SIGNED_PDF), trusted)
    elif trusted:
        checked.faults.append(f"missing, though --trust asks for a signature: {SIGNED_PDF}")
    for name in sorted({*checked.listed, *present} - {MANIFEST}):
        if fault := _fault(present.get(name), checked.listed.get(name)):
            checked.faults.append(f"{fault}: {name}")
    return checked


def _check_signed(checked: Verification, signed: Path, trusted: Sequence[Path]) -> None:
    from altreport.pipeline.signatures import check_signatures

    if not _is_plain_file(report := signed.with_name(PDF)):
        checked.faults.append(f"{SIGNED_PDF} cannot be checked without {PDF}")
        return
    try:
        files = signed.read_bytes(), report.read_bytes()
    except OSError as error:
        checked.faults.append(f"unreadable ({error.strerror}), so no signature was checked: {error.filename}")
        return
    checked.signatures, faults = check_signatures(*files, str(checked.manifest_sha256), trusted)
    checked.faults += [f"{SIGNED_PDF} {fault}" for fault in faults]
    for signature in checked.signatures:
        if signature.damage:
            checked.faults.append(f"not intact: the signature of {signature.signer}")
        elif trusted and signature.distrust:
            checked.faults.append(f"not trusted: the signature of {signature.signer}")


def _read_manifest(checked: Verification) -> str | None:
    """Read the manifest, and give what is wrong with it."""
    path = checked.folder / MANIFEST
    if not _is_plain_file(path):
        return f"{_fault(path if os.path.lexists(path) else None, '')}: {MANIFEST}"
    checked.manifest_sha256 = sha256(path)
    try:
        manifest = json.loads(path.read_bytes())
        version = manifest["format"]
    except (ValueError, KeyError, TypeError, RecursionError):
        return f"damaged: {MANIFEST}"
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"{path} has format {version}, of a later altreport. Verify it with that release.")
    listed = listed_files(checked.folder)
    if version not in range(1, FORMAT + 1) or not listed or not isinstance(manifest["software"], dict):
        return f"damaged: {MANIFEST}"
    checked.listed, checked.software = listed, manifest["software"]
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
    checked = Verification(folder)
    others = sorted({path.name for path in folder.iterdir()} - {*reports, STATE})
    linked = {unquote(name) for name in _LINKED_REPORT.findall(index)}
    if not (linked or INDEX_MARK in index or (folder / STATE).exists()):  # the user's own collection
        checked.notes += [f"{name} is part of no report, and was not checked." for name in others]
        return checked
    page, seal, _ = index.rpartition(f"\n{SEAL}")
    if not _is_plain_file(folder / INDEX):
        checked.faults.append(f"{_fault(folder / INDEX if INDEX in others else None, '')}: {INDEX}")
    elif not seal and index.endswith(INDEX_MARK):
        checked.notes.append(f"{INDEX} carries no checksum, so its text was not checked.")
    elif index != sealed(page) + INDEX_MARK:
        checked.faults.append(f"changed: {INDEX}")
    checked.faults += [f"missing: the report {name}" for name in sorted(linked - reports)]
    if index:
        checked.faults += [f"not in the index: the report {name}" for name in sorted(reports - linked)]
    for name in (name for name in others if name != INDEX):
        if name == _DEMO_STUDIES and (folder / name).is_dir():
            checked.notes.append(f"{name}/ is part of no report, and was not checked.")
        else:
            checked.faults.append(f"{_fault(folder / name, None)}: {name}")
    return checked
