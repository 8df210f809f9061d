"""How one cell writes a quantity: its digits, its unit, and a sign of censoring."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from altreport.units import TEMPERATURE_SCALES, hours_in, temperature_scale

Mark = Literal["point", "comma"]

NUMBER = r"(?:\d+(?:[.,'’]\d+| \d{3}(?!\d))*[.]?|[.,]\d+)(?:[eE][+-]?\d+)?"
_QUANTITY = re.compile(
    rf"(?P<before>>=?|≥|<=?|≤)? ?(?P<digits>[+-]?{NUMBER}) ?(?P<plus>\+)? ?"
    r"(?P<unit>[^\d\s+.,;:|<>()*?\"'-][^\d+,;:|<>()*?]{0,15}?[23]??)? ?(?P<last_plus>\+)?"
)
_SIGN = r"[*†‡#^~→↑()\[\]{}]"
_SIGNED = re.compile(
    rf"({_SIGN}{{0,3}}) ?({NUMBER}) ?({_SIGN}{{0,3}}|->|[SCR]|"
    r"\([A-Za-z .]{2,16}\)|\([SCRF]\)|(?i:susp|cens)\w*\.?)"
)
_CLOCK = re.compile(r"(>)? ?(-)?(\d{1,9}):([0-5]\d):([0-5]\d(?:\.\d+)?) ?(\+)?")

_DEGREES = r"(?:[°º]|deg\.? ?)? ?[CF]|K|[℃℉]"
_SPAN_OF_DEGREES = re.compile(
    r"(?:(?<![^\s(\[:=,;])|(?<=^T)|(?<=\bTC)|(?<=\bTS))"
    rf"(?P<low>[-+–]?\d+(?:\.\d+)?) ?(?:(?P<own>{_DEGREES})|°)?"
    r"[ _]?(?P<link>to|bis|à|\.\.\.?|…|<?->|[↔⇔→~/_–—-]|(?=\+))[ _]?"
    rf"(?P<high>[-+–]?\d+(?:\.\d+)?) ?(?P<unit>{_DEGREES})(?![^\W_])"
)
LEAST_SWING = 30  # degrees; ends that are closer are the tolerance of an oven


def _style(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:\d*|[1-9]\d{{0,2}}([{grouping} '’])\d{{3}}(?:\1\d{{3}})*)"
    return re.compile(rf"[+-]?{whole}(?:[{decimal}]\d*)?(?:[eE][+-]?\d+)?")


_STYLES = (
    (_style(".", ","), str.maketrans("", "", ", '’")),
    (_style(",", "."), str.maketrans(",", ".", ". '’")),
)
_SYNONYMS = {"volt": "v", "vdc": "v", "%rh": "%", "rh": "%", "percent": "%", "amp": "a", "cyc": "cycle"}
_SYNONYMS |= {"n/mm2": "mpa", "n/mm²": "mpa"}

_RAISED = str.maketrans("⁻²³⁴⁵⁶⁷⁸⁹", "-23456789")
_POWER_OF_TEN = r"1(?:0{0,2}(?:[,.' ]?000)+|00)(?![.,]?\d)"
_SCALE = re.compile(
    r"(?:(?<![a-z])[x×*/] ?|\bin )?(?:(?:\b|(?<=x))(?:10 ?(?:\^|\*\*) ?|1e\+?)(?P<power>-?\d)"
    r"|10(?P<raised>⁻?[²³⁴-⁹]))"
    rf"|(?:(?<![a-z])[x×*]|(?<=[a-z])/|\bin) ?(?P<digits>{_POWER_OF_TEN}|10\b)(?:'?s\b)?(?: of\b)?"
    rf"|(?:(?<=[(\[])|^(?=\S+s of ))(?P<leading>{_POWER_OF_TEN})(?:'?s\b)?(?: of\b)?"
    r"|(?<=[(\[])'?000s?\b|(?<=[(\[])k(?= ?(?:[)\]]|hours|hrs))|^k ?(?=hours|hrs)|(?<=rs) k$"
    r"|(?:\bin |\ben )?\b(?:thousands?|tausend|tsd\.?|milliers?|migliaia|(?P<hundred>hundreds?)"
    r"|(?P<million>millions?|millionen|mio\.?|millones|milioni))(?: of\b| de\b| d')?(?!\w)",
    re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class Quantity:
    point: float | None  # its value if the decimal mark is a point; None if it cannot be
    comma: float | None
    unit: str = ""
    bound: int = 0  # 1 for "more than", -1 for "less than"
    digits: str = ""

    def value(self, mark: Mark) -> float | None:
        return self.point if mark == "point" else self.comma

    @property
    def ambiguous(self) -> bool:
        return None not in (self.point, self.comma) and self.point != self.comma


@lru_cache(maxsize=4096)
def parse_quantity(text: str) -> Quantity | None:
    if clock := _CLOCK.fullmatch(text):
        hours = (int(clock[3]) * 3600 + int(clock[4]) * 60 + float(clock[5])) / (-3600 if clock[2] else 3600)
        return Quantity(hours, hours, "h", int(bool(clock[1] or clock[6])))
    if not (match := _QUANTITY.fullmatch(text)):
        return None
    digits = match["digits"]
    point, comma = (
        float(digits.translate(plain)) if style.fullmatch(digits) else None for style, plain in _STYLES
    )
    less = (match["before"] or " ")[0] in "<≤"
    more = bool(match["plus"] or match["last_plus"] or (match["before"] and not less))
    if (point is None and comma is None) or (less and more):
        return None
    return Quantity(point, comma, (match["unit"] or "").strip(), more - less, digits)


def split_sign(text: str) -> tuple[str, str] | None:
    """Give the number and the sign of a cell such as 3000*, (3000) or 3000 S."""
    if not (match := _SIGNED.fullmatch(text)) or not (sign := (match[1] + match[3]).replace(" ", "")):
        return None
    return match[2], sign


def with_swings(text: str) -> str:
    """Write the two ends of a thermal cycle as its swing, so that "-40C to 125C" becomes "ΔT 165 K"."""

    def swing(match: re.Match[str]) -> str:
        low, high = (float(match[end].replace("–", "-")) for end in ("low", "high"))
        scale = temperature_scale(match["unit"].replace(" ", ""))
        if match["own"] and temperature_scale(match["own"].replace(" ", "")) != scale:
            return match[0]  # one level in two units
        spelt_out = match["own"] or match["link"].isalpha() or min(low, high) <= 0
        labelled = re.search(r"[^\W\d] $", text[: match.start()]) or low < 10  # as in "oven 2 - 150 °C"
        if scale is None or abs(high - low) < LEAST_SWING or (labelled and not spelt_out):
            return match[0]
        return f"; ΔT {abs(high - low) * TEMPERATURE_SCALES[scale][1]:.10g} K;"

    return _SPAN_OF_DEGREES.sub(swing, text)


def time_unit_hours(unit: str | None) -> float | None:
    return hours_in(re.sub(r"(?i)^k(ilo)?[ -]?(hours?|hrs?)$", "kh", (unit or "").rstrip(".")))


def same_unit(typed: str, stated: str) -> bool:
    if stated in TEMPERATURE_SCALES:
        return temperature_scale(typed) == stated or typed in ("°", "º", "deg")
    if time_unit_hours(stated):
        return time_unit_hours(typed) == time_unit_hours(stated)
    if {typed[:1], stated[:1]} == {"m", "M"} and len(stated) <= 3:  # milli and mega
        return False
    return _label(typed) == _label(stated)


def _label(unit: str) -> str:
    word = unit.casefold().replace(" ", "").rstrip(".")
    word = word.removesuffix("s") if len(word) > 3 else word
    return _SYNONYMS.get(word, word)


def convert(value: float, typed: str, stated: str, *, swing: bool = False) -> float | None:
    """Convert between units of time, or of temperature, rounded so that 302 °F is the level 150 °C.

    A `swing` is a difference of temperatures, in which the zeros of the scales cancel.
    """
    stated = (temperature_scale(stated) if swing else None) or stated
    if stated in TEMPERATURE_SCALES and (scale := temperature_scale(typed)):
        (shift, factor), (new_shift, new_factor) = TEMPERATURE_SCALES[scale], TEMPERATURE_SCALES[stated]
        shift, new_shift = (0, 0) if swing else (shift, new_shift)
        return round((value + shift) * factor / new_factor - new_shift, 10)
    if (hours := time_unit_hours(typed)) and (new_hours := time_unit_hours(stated)):
        return float(f"{value * hours / new_hours:.15g}")
    return None


def bracketed_unit(name: str) -> str:
    """Give the text in brackets that ends a heading, such as the h of "Time (h)"."""
    match = re.search(r"[(\[] ?(?:in )?([^()\[\]]+?) ?[)\]]$", name)
    return match[1] if match else ""


def is_measure(unit: str) -> bool:
    """Tell whether a text is certainly a unit, and not a remark."""
    known = re.fullmatch(
        r"[mkMµμu]?(?:V|A|W|N|Pa|Hz)|kV/mm|%|%? ?RH|[pk]si|bar|[kM]?[Cc]ycles|km|miles|GPa|N/mm[2²]", unit
    )
    return bool(known or temperature_scale(unit) or time_unit_hours(unit))


def scale_in(heading: str) -> tuple[float | None, str]:
    """Give the multiplier in a heading such as "Hours (x1000)", and the heading without it."""
    match = _SCALE.search(re.sub(r"(?<=ycles) ?[(\[]M[)\]]", " millions", heading))
    if not match or (match[0] == "K" and not re.search(r"(?i)hours|hrs|cycles|miles", heading)):  # kelvin
        return None, heading
    if power := match["power"] or match["raised"]:
        factor = 10.0 ** int(power.translate(_RAISED))
    elif match["digits"] or match["leading"]:
        factor = float(re.sub(r"\D", "", match["digits"] or match["leading"]))
    else:
        factor = 1e6 if match["million"] else 100 if match["hundred"] else 1000
    rest = match.string[: match.start()] + " " + match.string[match.end() :]
    return factor, " ".join(re.sub(r"[(\[] *[)\]]|,(?= *[)\]]| *$)", "", rest).split())


def significant_digits(time: float) -> int:
    """Count the digits of a time, without its leading and trailing zeros."""
    return len(f"{time:.9e}".partition("e")[0].replace(".", "").rstrip("0"))
