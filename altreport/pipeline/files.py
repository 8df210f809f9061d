"""Hashing, listing and writing files."""

import hashlib
from pathlib import Path


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def files_under(folder: Path) -> dict[str, Path]:
    """Keyed by relative path, in order."""
    found = (path for path in folder.rglob("*") if path.is_file() and path.name != ".snakemake_timestamp")
    return dict(sorted((path.relative_to(folder).as_posix(), path) for path in found))


def text_of(path: Path) -> str | None:
    """None when there is no such file."""
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else None


def write_text(path: Path, text: str) -> None:
    """Whole or not at all. A file that already says this keeps its time."""
    if text_of(path) == text:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_text(text, encoding="utf-8")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
