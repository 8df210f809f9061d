"""From a file of any supported kind to its table of cells."""

from dataclasses import replace
from pathlib import Path

from altreport.errors import InputError, suggestion
from altreport.ingest import size_limits
from altreport.ingest.amending import with_headings, with_only, with_split, without_listed_rows
from altreport.ingest.blocks import joined
from altreport.ingest.cells import DataSheet
from altreport.ingest.delimited import decode, read_text
from altreport.ingest.framing import Wanted, data_rows
from altreport.ingest.keeping import kept

_COMPRESSED = (b"\x1f\x8b", b"BZh91AY", b"\xfd7zXZ")
_R = (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0", b"A\n2\n1", b"A\n3\n1", b"A\n2\n2", b"A\n3\n2")
_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_sheet(
    path: Path, wanted: Wanted, sheet: str | None = None, encoding: str | None = None
) -> DataSheet:
    """Read the rows of data, and require the wanted columns."""
    # Joining makes columns, so the header cannot be sought by the names wanted.
    sought = replace(wanted, names=(), valued_headers=False, split=None) if wanted.blocks else wanted
    sheets = read_sheets(path, sought, sheet, encoding)
    whole = joined(sheets, path.name, wanted.names, across=wanted.blocks is True) if wanted.blocks else None
    return checked(whole or _only(sheets), wanted)


def read_sheets(path: Path, wanted: Wanted, sheet: str | None, encoding: str | None) -> list[DataSheet]:
    """Read what lies below the header, as the study amends it. Only blocks make several sheets."""
    return amended(whole_sheets(path, wanted, sheet, encoding), wanted)


def whole_sheets(path: Path, wanted: Wanted, sheet: str | None, encoding: str | None) -> list[DataSheet]:
    """Read all that lies below the header, as the file has it."""
    key = path, repr(replace(wanted, skip_rows=(), only={})), sheet, encoding
    sheets = kept(key, lambda: _cells(_content(path), path, wanted, sheet, encoding))
    return sheets if isinstance(sheets, list) else [sheets]


def amended(sheets: list[DataSheet], wanted: Wanted) -> list[DataSheet]:
    sheets = with_headings(without_listed_rows(sheets, wanted.skip_rows), wanted.headings)
    return [with_only(sheet, wanted.only) for sheet in sheets]


def worksheet_titles(path: Path) -> list[str]:
    """List the worksheets of a workbook. Any other file has none."""
    if not (raw := _content(path)).startswith(_WORKBOOK):
        return []
    from altreport.ingest.workbooks.book import worksheets

    return list(worksheets(raw, path.name))


def _only(sheets: list[DataSheet]) -> DataSheet:
    if len(sheets) > 1:
        raise InputError(
            f"{sheets[1].name} has other columns than '{sheets[0].title}', so they cannot be joined."
        )
    return sheets[0]


def checked(sheet: DataSheet, wanted: Wanted) -> DataSheet:
    sheet = with_split(sheet, wanted.split).with_names(wanted.names)
    sheet.require(wanted.names)
    return data_rows(sheet, wanted)


def _content(path: Path) -> bytes:
    try:
        if not path.exists():
            beside = [other.name for other in path.parent.glob("*") if other.suffix not in (".yaml", ".yml")]
            hint = suggestion(path.name, sorted(beside))
            hint = hint if hint.startswith("Did") else "A path in a study starts from the study's folder."
            raise InputError(f"The data file {path} does not exist. {hint}")
        if not path.is_file():
            raise InputError(f"{path} is not a file. Name the data file, or list several under `data`.")
        size_limits.within(path.stat().st_size, size_limits.FILE_BYTES, path.name, "bytes")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"The data file {path} cannot be read: {error.strerror}.") from None


def _cells(
    raw: bytes, path: Path, wanted: Wanted, sheet: str | None, encoding: str | None
) -> DataSheet | list[DataSheet]:
    """Parse a file by its content, since exports often carry the wrong extension. Readers load on demand."""
    name = path.name
    if raw.startswith(_COMPRESSED):
        from altreport.ingest.frames import unpack

        raw = unpack(raw, name)
    if raw.startswith(_WORKBOOK):
        from altreport.ingest.workbooks.book import read_workbook

        return read_workbook(raw, name, sheet, wanted)
    if raw.startswith(b"PAR1") and b"\0" in raw:
        from altreport.ingest.frames import read_parquet

        return read_parquet(raw, name)
    if raw.startswith(_R) and (not raw.startswith(b"A") or path.suffix.lower() == ".rds"):
        from altreport.ingest.frames import read_r

        return read_r(raw, name, sheet)
    text, label = decode(raw, name, encoding, wanted.names)
    if text[:100].lstrip().lower().startswith(("<?xml", "<html", "<!doctype", "<table", "%pdf", '{"', "[{")):
        raise InputError(f"{name} is a document, not a table. Save the table as CSV or xlsx.")
    return read_text(text, name, label, wanted)
