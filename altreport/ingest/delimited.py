"""Text files as tables: their encoding, and their cells, separated by a character or aligned with spaces."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from altreport.errors import InputError
from altreport.ingest import size_limits
from altreport.ingest.cells import DataSheet, folded, tidy
from altreport.ingest.framing import (
    SEARCHED_ROWS,
    Wanted,
    find_header,
    is_datum,
    sheet_from_rows,
    stated_header,
    with_one_header,
)
from altreport.ingest.layouts.headings import levels_in
from altreport.ingest.notation import parse_quantity

BULK_CHARACTERS = 500_000  # below this, importing Arrow takes longer than it saves

# In order of preference, where several split a file equally well.
_SEPARATORS = {
    "\t": "tab-separated text",
    ";": "semicolon-separated text",
    "|": "text separated by bars",
    ",": "comma-separated text",
    "  ": "text aligned with spaces",
    " ": "text separated by spaces",
    "": "one column of text",
}
_TOKENS = {
    "  ": re.compile(r'"([^"]*)"|(\S+(?: \S+)*)'),
    " ": re.compile(r'"([^"]*)"|([^ \t]+)'),
    "": re.compile(r'^\s*"(.*)"\s*$|(.+)'),
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32", "UTF-32"),
    (codecs.BOM_UTF32_BE, "utf-32", "UTF-32"),
    (codecs.BOM_UTF16_LE, "utf-16", "UTF-16"),
    (codecs.BOM_UTF16_BE, "utf-16", "UTF-16"),
    (codecs.BOM_UTF8, "utf-8-sig", "UTF-8"),
)
_WINDOWS = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 936, 949, 950, 874)]
_SAMPLE = 65_536


@dataclass
class _Split:
    rows: list[list[str]] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)  # of the line on which each row starts


def read_text(text: str, name: str, encoding: str, wanted: Wanted) -> DataSheet:
    lines = text.count("\n")
    size_limits.check_shape(name, lines - 1, 1)
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    sample = "".join(islice(io.StringIO(text[:2_000_000]), SEARCHED_ROWS))
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda s: _merit(sample, s, wanted))
    head = _split(sample, separator, name)
    if (header := find_header(head.rows, wanted)) is None:
        raise InputError(f"{name} is empty.")
    if wanted.header_row is not None:
        header = stated_header(head.rows, head.numbers, wanted.header_row, name)
    size_limits.check_shape(name, lines - 1, len(head.rows[header]))
    lower = with_one_header(head.rows, header, wanted) if separator.strip() else header

    sheet = None
    if len(text) > BULK_CHARACTERS and lower + 1 < len(head.rows):
        sheet = _in_bulk(text, separator, name, head, lower, wanted)
    if sheet is None:
        sheet = _row_by_row(text, separator, name, header, wanted)
    kind = _SEPARATORS.get(separator, f"text separated by '{separator}'")
    sentences = (f"{name} was read as {kind} ({encoding}).", *sheet.sentences)
    return replace(sheet, sentences=sentences, separator=separator)


def _merit(sample: str, separator: str, wanted: Wanted) -> tuple[int, int]:
    """Score a separator: by the wanted names that it finds, then by the rows of data that fit its header."""
    if separator not in sample:
        return -1, 0
    try:
        rows = _split(sample, separator, "").rows
    except InputError:
        return -1, 0
    header = find_header(rows, wanted)
    if header is None or (separator and len(rows[header]) < 2):
        return -1, 0
    width = len(rows[header])
    return wanted.found_in(rows[header]), sum(_fits(row, width, separator) for row in rows[header + 1 :])


def _fits(row: Sequence[str], width: int, separator: str) -> bool:
    if separator in _TOKENS and len(row) < 3 and parse_quantity(" ".join(row)) and levels_in(row):
        return False  # a title such as "150 °C"
    if not separator:
        if not row or re.search(r"\t|  ", row[0].strip()):
            return False
        return parse_quantity(tidy(row[0])) is not None
    if not any(map(is_datum, row)):
        return False
    if separator in _TOKENS:  # R leaves its row names without a header
        return len(row) - width in (0, 1) or (separator == "  " and 1 < len(row) < width)
    return len(row) > 1 and not any(map(str.strip, row[width + (separator != ",") :]))


def _split(text: str, separator: str, name: str) -> _Split:
    split = _Split()
    if separator in _TOKENS:
        for number, line in enumerate(text.split("\n"), 1):
            split.rows.append([quoted or bare for quoted, bare in _TOKENS[separator].findall(line)])
            split.numbers.append(number)
        return split
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line_number = 1
    try:
        for row in reader:
            split.rows.append(row)
            split.numbers.append(line_number)
            line_number = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{name}, row {line_number}: a cell runs on for over {csv.field_size_limit():,} characters. "
            "Look for a quotation mark that is never closed."
        ) from None
    return split


def _in_bulk(
    text: str, separator: str, name: str, head: _Split, header: int, wanted: Wanted
) -> DataSheet | None:
    """Read a regular file in one pass.

    None unless every line is one row with the header's number of cells.
    """
    from altreport.ingest.arrow import csv_columns

    first = head.numbers[header + 1]
    body = text.split("\n", first - 1)[-1].rstrip("\n")
    if separator.strip(" ") != separator or ' "' in body or not separator.isascii():
        return None
    body = _with_notes_padded(body, separator, len(head.rows[header]))
    columns = csv_columns(body, separator, head.rows[header])
    count = body.count("\n") + 1
    if columns is None or len(columns[0].codes) != count:
        return None
    sheet = sheet_from_rows(name, head.rows[: header + 1], head.numbers[: header + 1], header, wanted)
    return replace(sheet, columns=columns, rows=np.arange(first, first + count))


def _with_notes_padded(body: str, separator: str, width: int) -> str:
    """Pad the notes below a long table, so that they do not make it ragged."""
    top, *last = body.rsplit("\n", SEARCHED_ROWS)
    padded = [line + separator * (width - 1 - line.count(separator)) for line in last]
    return body if padded == last else "\n".join([top, *padded])


def _row_by_row(text: str, separator: str, name: str, header: int, wanted: Wanted) -> DataSheet:
    split = _split(text, separator, name)
    rows, numbers, lines = split.rows, split.numbers, text.split("\n")
    if wanted.header_row == 0:
        stated_header(rows, numbers, 0, name)
        lines.insert(0, "")
    if separator.strip():
        header = with_one_header(rows, header, wanted)
    # Among commas, only R's quotes tell its row names from a number split at a decimal comma.
    if (separator != "," or '\n"1",' in text) and _has_row_names(rows[header], rows[header + 1 :]):
        rows[header] = ["", *rows[header]]
    misshapen = {}
    if separator in ("  ", " "):
        misshapen = _align(split, header, lines, _TOKENS[separator])
    elif separator:
        _check_quotes(split, header, separator, name)
        misshapen = _overlong(split, header, separator, wanted)
    return replace(sheet_from_rows(name, rows, numbers, header, wanted), misshapen=misshapen)


def _has_row_names(names: Sequence[str], body: Sequence[Sequence[str]]) -> bool:
    """Recognise row names as R and pandas print them: counting up, and without a heading."""
    rows = [row for row in body if row]
    if len(rows) < 2 or any(len(row) != len(names) + 1 for row in rows) or not any(row[-1] for row in rows):
        return False
    return any(all(row[0] == str(number) for number, row in enumerate(rows, first)) for first in (0, 1))


def _overlong(split: _Split, header: int, separator: str, wanted: Wanted) -> dict[int, str]:
    """Find the rows with too many cells, as an unquoted 8,064 makes, each with the reason."""
    names = split.rows[header]
    usual = Counter(map(len, split.rows[header:])).most_common(1)[0][0]
    # Into an empty last column, a cell can move without overflowing.
    spare = bool(wanted.names) and folded(names[-1]) not in map(folded, wanted.names)
    return {
        number: f"it has {len(row)} cells, and the header has {len(names)}. Name every column, and put "
        f"quotation marks round a value that holds '{separator}'."
        for number, row in zip(split.numbers[header:], split.rows[header:], strict=True)
        if len(row) > len(names)
        and (any(map(str.strip, row[len(names) :])) or (spare and len(row) > usual and row[len(names) - 1]))
    }


def _check_quotes(split: _Split, header: int, separator: str, name: str) -> None:
    """Refuse an unclosed quotation mark, which would swallow the rows after it."""
    width = len(split.rows[header])
    for number, row in zip(split.numbers[header + 1 :], split.rows[header + 1 :], strict=True):
        inner = (line.split(separator) for cell in row if "\n" in cell for line in cell.split("\n")[1:])
        if any(len(cells) >= width - 1 and any(map(parse_quantity, map(tidy, cells))) for cells in inner):
            raise InputError(
                f"{name}, row {number}: a quotation mark is not closed, so the next rows fall inside "
                "one cell. Close it or delete it."
            )


def _align(split: _Split, header: int, lines: Sequence[str], token: re.Pattern[str]) -> dict[int, str]:
    """Move the cells of short rows to the columns they stand under. Returns the rows it cannot place."""
    width = len(split.rows[header])
    uneven = [index for index in range(header + 1, len(lines)) if len(split.rows[index]) not in (0, width)]
    if not uneven:
        return {}
    spans = [[match.span() for match in token.finditer(line.expandtabs())] for line in lines]
    full = np.array([row for row in spans[header:] if len(row) == width])
    starts, ends = full[:, :, 0].min(axis=0), full[:, :, 1].max(axis=0)
    aligned = (starts[1:] >= ends[:-1]).all()
    unclear = {}
    for index in uneven:
        row = split.rows[index]
        under = [np.flatnonzero((starts < end) & (ends > start)).tolist() for start, end in spans[index]]
        places = {above[0] for above in under if len(above) == 1}
        if aligned and len(places) == len(row):
            cells = dict(zip(sorted(places), row, strict=True))
            split.rows[index] = [cells.get(place, "") for place in range(width)]
            continue
        unclear[split.numbers[index]] = (
            f"it has {len(row)} cells for {width} columns, and they do not line up with the header. "
            "Write * in each empty cell, and put quotation marks round a value with spaces."
        )
        if not is_datum(row[0]) and 2 * sum(map(is_datum, row)) < len(row):  # the words of a note
            split.rows[index] = [" ".join(row)]
    return unclear


def decode(raw: bytes, name: str, encoding: str | None, expected: Sequence[str]) -> tuple[str, str]:
    """Give the text with plain line ends, and its encoding in words.

    `expected` words help to find a code page.
    """
    codec, label = _encoding(raw, encoding, expected)
    try:
        text = raw.decode(codec)
    except LookupError:
        raise InputError(f"'{codec}' is not an encoding. Try cp1252, cp1250 or shift_jis.") from None
    except UnicodeError as error:
        line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name}, row {line}: this is not text in the encoding {codec}. Save the file as UTF-8, "
            "or name its encoding, as in `encoding: cp1250` in a study or --set encoding=cp1250 without one."
        ) from None
    if "\0" in text:
        raise InputError(f"{name} is not text, a workbook, Parquet or R data. Save the table as CSV or xlsx.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, label


def _encoding(raw: bytes, stated: str | None, expected: Sequence[str]) -> tuple[str, str]:
    for mark, codec, label in _MARKS:
        if raw.startswith(mark):
            return codec, label
    if stated:
        return stated, f"encoding {stated}"
    sample = raw[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4:
        return "utf-16-be" if even > odd else "utf-16-le", "UTF-16"
    if raw.isascii() or _decodes(raw, "utf-8"):
        return "utf-8", "UTF-8"
    page = _code_page(raw, [folded(word) for word in expected if not word.isascii()])
    return page, f"code page {page}, assumed"


def _code_page(raw: bytes, words: Sequence[str]) -> str:
    """Guess the code page of a text that is not Unicode.

    Digits are alike in all of them: the choice bears only on names and labels.
    """
    sample = raw[:_SAMPLE]
    for page in [*_WINDOWS, "mac_roman", "cp850"] if words else []:
        text = folded(sample.decode(page, "replace"))
        if all(word in text for word in words) and _decodes(raw, page):
            return page
    # Lone accents and degree signs are too little for a statistical guess.
    if not re.search(rb"[\x80-\xff]{3}|[\x81-\x9f][\x40-\xff][\x81-\x9f]", sample) and _decodes(
        raw, "cp1252"
    ):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(raw, cp_isolation=_WINDOWS).best()
    return best.encoding if best else "cp1252"


def _decodes(raw: bytes, codec: str) -> bool:
    try:
        raw.decode(codec)
    except UnicodeDecodeError:
        return False
    return True
