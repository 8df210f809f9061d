"""From the bytes of a text file to its text."""

import codecs
import re
from collections.abc import Sequence

from altreport.errors import InputError
from altreport.ingest.cells import folded

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32", "UTF-32"),
    (codecs.BOM_UTF32_BE, "utf-32", "UTF-32"),
    (codecs.BOM_UTF16_LE, "utf-16", "UTF-16"),
    (codecs.BOM_UTF16_BE, "utf-16", "UTF-16"),
    (codecs.BOM_UTF8, "utf-8-sig", "UTF-8"),
)
_WINDOWS = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 936, 949, 950, 874)]
_SAMPLE = 65_536


def decode(raw: bytes, name: str, encoding: str | None, expected: Sequence[str]) -> tuple[str, str]:
    """The text with plain line ends, and its encoding in words. `expected` words help to find a code page."""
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
