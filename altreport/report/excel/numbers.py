"""The number behind a printed cell, and the Excel format that shows it much as the report does."""

import math
import re
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

_PLAIN = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-", ",")
# A leading zero, as in 007, marks a label.
_NUMERAL = re.compile(
    r"(?P<digits>[−-]?(?:0|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d*)(?:\.(?P<decimals>\d+))?)"
    r"(?:(?: × 10|e)(?P<exponent>[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+|[+−-]?\d{1,3}))?(?P<percent>%)?",
    re.ASCII,
)
_WORD = re.compile(r"[A-Za-z]{1,20}\.?")
_MOST_DIGITS = 15  # that Excel keeps


class PrintedNumber(NamedTuple):
    value: float
    format: str


def number_in(text: str, value: float | None = None) -> PrintedNumber | None:
    """Give the number that `text` prints. `value` is that number with all its digits, where it is known."""
    if value is not None and not math.isfinite(value):
        return None
    numeral, _, words = text.rpartition(" ")
    if value is not None and _WORD.fullmatch(words) and (number := number_in(numeral, value)):
        return PrintedNumber(value, f'{number.format}" {words}"')  # such as a tolerance that is "rel."
    if not (match := _NUMERAL.fullmatch(text)):
        return None if value is None else PrintedNumber(value, _open_format(text, value))
    exponent = int((match["exponent"] or "0").translate(_PLAIN))
    scale = exponent - 2 * bool(match["percent"])  # from the printed digits to the value
    digits, places = Decimal(match["digits"].translate(_PLAIN)), len(match["decimals"] or "")
    if value is None:
        value = float(digits.scaleb(scale))
        if len(digits.as_tuple().digits) > _MOST_DIGITS or not math.isfinite(value):
            return None  # such as a serial number, which Excel would alter
    places = _safe_places(Decimal(repr(float(value))).scaleb(-scale), digits, places)
    whole = "#,##0" if "," in text else "0"
    ending = ("E+00" if match["exponent"] else "") + (match["percent"] or "")
    return PrintedNumber(value, whole + (f".{'0' * places}" if places else "") + ending)


def _safe_places(exact: Decimal, printed: Decimal, places: int) -> int:
    """Add decimals where the report rounded a bound down, so that 19,999.7 is not shown as 20,000."""
    last_digit = -places if places else int(printed.normalize().as_tuple().exponent)
    next_up = printed + Decimal(1).scaleb(last_digit)
    enough = range(places, _MOST_DIGITS - max(exact.adjusted(), 0))
    return next((more for more in enough if _rounded(exact, more) < next_up), places)


def _rounded(value: Decimal, places: int) -> Decimal:
    return value.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)


def _open_format(text: str, value: float) -> str:
    """Choose a format for a value that the report only brackets, as in "< 0.001" or "> 0.999999999"."""
    if re.fullmatch(r"> [\d.]+%?", text):
        return f'"{text}"'  # any other format could show a reliability of 1
    if text.endswith("%"):
        return "0.000%"
    return "0.0E+00" if 0 < abs(value) < 0.001 else "General"
