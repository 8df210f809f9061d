"""Hashing, listing and writing files."""

import hashlib
import json
from pathlib import Path, PureWindowsPath


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest(*parts: object) -> str:
    """Hash any values that JSON can hold."""
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def files_under(folder: Path) -> dict[str, Path]:
    """List the files at any depth, in order, by their relative paths."""
    files = (path for path in folder.rglob("*") if path.is_file() and not path.name.startswith(".snakemake"))
    return dict(sorted((path.relative_to(folder).as_posix(), path) for path in files))


def is_inside(name: str) -> bool:
    """Tell whether a path stays inside the folder that it starts from, on Windows as well as here."""
    path = PureWindowsPath(name)  # which reads both kinds of slash
    return not path.anchor and not any(part.rstrip(" ") == ".." for part in path.parts)


def text_of(path: Path) -> str | None:
    """Read a file, or return None when there is none."""
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else None


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 with Unix line ends, whole or not at all. A file that already says this keeps its time."""
    content = text.encode()
    if path.is_file() and path.read_bytes() == content:
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
