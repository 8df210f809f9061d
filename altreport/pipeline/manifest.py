"""manifest.json: what a report folder holds, and what made it."""

import hashlib
import json
import os
import platform
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from altreport.errors import InputError
from altreport.pipeline.files import digest, files_under, is_inside, sha256, text_of, write_text
from altreport.pipeline.layout import INPUTS, MANIFEST, RESULTS
from altreport.version import VERSION

FORMAT = 1
SEAL = "<!-- SHA-256 of all that is above this line: "


def write_manifest(folder: Path, provenance: dict[str, Any]) -> None:
    """Write the manifest of all that is in `folder`."""
    hashes = {name: sha256(path) for name, path in files_under(folder).items()}
    if outside := [name for name in hashes if not is_inside(name)]:
        raise InputError(f"On Windows, the name {outside[0]} would lead out of the report. Rename the file.")
    inputs = {name: value for name, value in hashes.items() if name.startswith(f"{INPUTS}/")}
    r = json.loads(text_of(folder / RESULTS) or "{}").get("r") or {}
    manifest = {
        "format": FORMAT,
        "created": provenance["created"],
        "seed": provenance["seed"],
        "software": provenance["software"] | r.get("versions", {}),
        "inputs": inputs,
        "outputs": {name: value for name, value in hashes.items() if name not in inputs},
    }
    write_text(folder / MANIFEST, json.dumps(manifest, indent=1, ensure_ascii=False) + "\n")


def receipt(fingerprint: str, folder: Path) -> str:
    """Tie a published report to all that it was made from."""
    return digest(fingerprint, sha256(folder / MANIFEST))


def sealed(page: str) -> str:
    """Append the page's own checksum, for the index of several reports, which is in no manifest."""
    return f"{page}\n{SEAL}{hashlib.sha256(page.encode()).hexdigest()} -->\n"


def listed_files(folder: Path) -> dict[str, str] | None:
    """Read each file's SHA-256 by relative path. Returns None when the folder has no manifest of ours."""
    try:
        manifest = json.loads(text_of(folder / MANIFEST) or "")
        listed = {**manifest["inputs"], **manifest["outputs"]}
        ours = "altreport" in manifest["software"]
    except (ValueError, KeyError, TypeError):
        return None
    # Listed files get replaced and removed, so a manifest that points outside its folder is not ours.
    return listed if ours and all(map(is_inside, listed)) else None


def is_intact(folder: Path) -> bool:
    """Whether every file that the manifest lists is there, unchanged."""
    listed = listed_files(folder)
    return listed is not None and all(
        (folder / name).is_file() and sha256(folder / name) == value for name, value in listed.items()
    )


ANALYSIS_LIBRARIES = (
    "numpy",
    "scipy",
    "pandas",
    "pydantic",
    "ruamel.yaml",
    "charset-normalizer",
    "python-calamine",
    "xlrd",
    "pyarrow",
    "rdata",
)
REPORT_LIBRARIES = ("matplotlib", "jinja2", "weasyprint", "snakemake")
COPY_LIBRARIES = {"docx": ("python-docx", "pypdfium2"), "xlsx": ("XlsxWriter",)}


def versions(libraries: tuple[str, ...] = ANALYSIS_LIBRARIES + REPORT_LIBRARIES) -> dict[str, str]:
    installed = {name: metadata.version(name) for name in libraries}
    return {"altreport": VERSION, "Python": platform.python_version(), **installed}


def fixed_time() -> datetime | None:
    """Read the time that SOURCE_DATE_EPOCH sets for a reproducible report."""
    if not (given := os.environ.get("SOURCE_DATE_EPOCH")):
        return None
    try:
        return datetime.fromtimestamp(int(given), UTC)
    except (ValueError, OverflowError, OSError):
        raise InputError(
            f"SOURCE_DATE_EPOCH is '{given}'. Set it to whole seconds since 1970, such as 1700000000."
        ) from None


def report_time() -> datetime:
    return fixed_time() or datetime.now(UTC).replace(microsecond=0)
