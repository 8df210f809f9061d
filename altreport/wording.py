"""Numbers, times and conditions as a reader sees them, alike in sentences, tables and the terminal."""

import math
import re
from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

from altreport.units import HOURS_PER_YEAR, hours_in, symbol

MISSING = "–"
_SPELT_OUT = ("second", "minute", "hour", "day", "week", "month", "year", "cycle")
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_PLAIN_EXPONENTS = range(-4, 9)


def rounded(value: float, digits: int, *, down: bool = False, up: bool = False) -> Decimal:
    exact = Decimal(repr(float(value)))
    step = Decimal(1).scaleb(exact.adjusted() - digits + 1)
    return exact.quantize(step, ROUND_FLOOR if down else ROUND_CEILING if up else ROUND_HALF_EVEN)


def number(value: float | None, digits: int = 4, *, down: bool = False, up: bool = False) -> str:
    """A computed value to significant figures. `down` and `up` keep a bound on its safe side."""
    if value is None or not math.isfinite(value):
        return MISSING
    if value == 0:
        return "0"
    kept = rounded(value, digits, down=down, up=up)
    exponent = kept.adjusted()
    if exponent in _PLAIN_EXPONENTS:
        text = f"{kept:,.{max(0, digits - 1 - exponent)}f}"
    else:
        text = f"{kept.scaleb(-exponent):.{digits - 1}f} × 10{str(exponent).translate(_SUPERSCRIPT)}"
    return text.replace("-", "−")


def stated(value: float | str) -> str:
    """A value that the user gave, with its own digits."""
    return value if isinstance(value, str) else f"{value:,.10g}".replace("-", "−")


def decimals(value: float | None, places: int = 2) -> str:
    """A value that is compared by differences, such as a log-likelihood."""
    return MISSING if value is None else f"{value:z,.{places}f}".replace("-", "−")


def percent(share: float) -> str:
    """A stated share, such as a confidence level."""
    return f"{100 * share:.10g}%"


def lower_bound(level: float, method: str | None = None) -> str:
    """Name a one-sided bound at its own level: 95% lower bound, or 95% bootstrap lower bound."""
    return sentences(percent(level), method, "lower bound")


def sureness(level: float, method: str) -> str:
    """Say how sure a bound is, to follow "with". A credible bound is a probability, and needs its prior."""
    return f"{percent(level)} {'probability, given the prior,' if method == 'credible' else 'confidence'}"


def limits(confidence: float, method: str | None = None) -> str:
    """Name a two-sided interval: 90% limits, or 90% Wald limits."""
    return sentences(percent(confidence), method, "limits")


def band(confidence: float, method: str | None = None) -> str:
    """Name the two-sided limits along a curve: 90% band, or 90% Wald band."""
    return sentences(percent(confidence), method, "band")


def probability(value: float | None, *, down: bool = False) -> str:
    """A computed probability, with the digits that tell it from 1."""
    if value is None:
        return MISSING
    if value > 1 - 1e-9:
        return "> 0.999999999"
    return number(value, max(4, 2 - math.floor(math.log10(1 - value)) - 1), down=down)


def p_value(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {number(value, 2)}"


def with_unit(text: str, unit: str | None) -> str:
    """Join a number and its unit. A unit of time that is a word takes its plural."""
    if unit in _SPELT_OUT and text != "1":
        unit += "s"
    return f"{text}\N{NO-BREAK SPACE}{symbol(unit)}" if unit else text


def without_unit(name: str, unit: str | None) -> str:
    """Take the unit off the end of a column's name, as from RH (%)."""
    named = re.search(r"\s*[(\[]\s*(?:°|deg)?\s*(\S+?)\s*[)\]]$", name)
    return name[: named.start()] if named and symbol(unit).casefold().endswith(named[1].casefold()) else name


def heading(text: str, unit: str | None) -> str:
    """Head a column with its name and unit. A column's name may already end in its unit."""
    return f"{text} ({symbol(unit)})" if unit and without_unit(text, unit) == text else text


def life(value: float, unit: str | None, digits: int = 3, *, down: bool = False) -> str:
    """A time in the study's unit, and in a handier one where there is one: 21,900 h (2.5 years)."""
    text = with_unit(number(value, digits, down=down), unit)
    if (per_unit := hours_in(unit)) is None:
        return text
    for name, hours, least in (("years", HOURS_PER_YEAR, 1), ("days", 24.0, 10), ("h", 1.0, 2)):
        if hours > per_unit and (amount := value * per_unit / hours) >= least:
            return f"{text} ({with_unit(number(amount, 2, down=down), name)})"
    return text


def age(value: float, unit: str | None) -> str:
    """A time that the user gave, in whole years or months where it is that: 2 years, and not 730.5 days."""
    years = value * (hours_in(unit) or 0) / HOURS_PER_YEAR
    for name, amount in (("year", years), ("month", 12 * years)):
        if round(amount) and math.isclose(amount, round(amount), rel_tol=1e-9):
            return with_unit(stated(round(amount)), name)
    return with_unit(stated(value), unit)


def quantile_name(p: float | None) -> str:
    """Name the life by which this share fails. Without a share it is the mean."""
    if p is None:
        return "mean life"
    return "median life" if p == 0.5 else f"B{100 * p:.10g} life"


def mean_is_no_promise(share: float) -> str:
    """Say what a mean life is not. `share` is that of the units which fail before it."""
    return (
        "A mean is not a life that most units can be counted on to reach: by this model "
        f"{number(100 * share, 2)}% fail sooner."
    )


def listing(items: Iterable[str], conjunction: str = "and") -> str:
    """a, b and c. Items that hold commas themselves are set apart by semicolons."""
    *most, last = items
    if any(", " in item for item in most):
        return f"{'; '.join(most)}; {conjunction} {last}"
    return f"{', '.join(most)} {conjunction} {last}" if most else last


def sentences(*parts: str | None) -> str:
    """Join those that are not empty."""
    return " ".join(filter(None, parts))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def capitalised(text: str) -> str:
    """Make the first letter a capital. Unlike `str.capitalize`, this leaves the rest alone."""
    return text[:1].upper() + text[1:]
