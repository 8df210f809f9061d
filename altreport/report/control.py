"""Document control: what identifies a report, and the files that give it the user's own look."""

import os
import re
from pathlib import Path

from altreport.errors import InputError
from altreport.study.document import Document

_MOST_BYTES = 5_000_000
_FACTS = {
    "number": "Document",
    "revision": "Revision",
    "product": "Product",
    "laboratory": "Laboratory",
    "author": "Author",
    "purpose": "Purpose",
    "description": "The test",
}


def identifier(document: Document) -> str:
    revision = document.revision and f"{'r' if document.number else 'R'}evision {document.revision}"
    return ", ".join(filter(None, [document.number, revision]))


def facts(document: Document) -> dict[str, list[str]]:
    """Label to paragraphs."""
    given = {label: getattr(document, key) for key, label in _FACTS.items()}
    return {label: re.split(r"\n\s*\n", text.strip()) for label, text in given.items() if text}


def template_files(document: Document) -> list[Path]:
    if not (folder := document.templates):
        return []
    if not folder.is_dir():
        raise InputError(f"document: templates: {folder} is not a folder.")
    files = sorted(file for file in folder.glob("[!.]*") if file.suffix in (".html", ".css"))
    if not files:
        raise InputError(f"document: templates: {folder} has no .html or .css file.")
    return files


def style_files(document: Document) -> list[Path]:
    """The logo and the templates."""
    files = [*([document.logo] if document.logo else []), *template_files(document)]
    for file in files:
        if not file.is_file() or not os.access(file, os.R_OK):
            raise InputError(f"document: {file} is not a file that can be read.")
        if file.stat().st_size > _MOST_BYTES:
            raise InputError(f"document: {file} is over the limit of {_MOST_BYTES:,} bytes.")
    return files
