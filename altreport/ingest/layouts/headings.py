"""Column headings that carry values: the levels of a wide table, the times of a read-out table."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from altreport.ingest.cells import DataColumn, DataSheet, Row, as_text, folded, tidy
from altreport.ingest.notation import NUMBER, convert, parse_quantity, same_unit, with_swings
from altreport.ingest.vocabulary import (
    STRESS_ROLES,
    names_grouping,
    names_identity,
    read_heading,
    role_of_unit,
    standard_unit,
)
from altreport.units import symbol, temperature_scale

_SERIAL = re.compile(
    r"|#|n|no\.?|nr\.?|id|index|obs\w*|rank|row|order|s/?n|unnamed: 0|comments?|notes?|remarks?"
    r"|(unit|sample|specimen|serial|item|part|device|dut)s?( ?(#|no\.?|number|id))?"
)
# A dash straight after a letter may be a hyphen or a minus, so no number is found there.
_VALUE = re.compile(rf"(?<![\d.-])(?<!\d,)((?:(?<!\w)-)?{NUMBER}) ?((?:deg ?|° )?(?:[^\W\d_]|[°%℃℉])*)")


def is_bookkeeping(column: DataColumn) -> bool:
    """Tell whether a column only stands beside the data: serial numbers, remarks or nothing."""
    if column.name and (_SERIAL.fullmatch(folded(column.name)) or _is_plain_identity(column.name)):
        return True
    if column.name:
        return False
    return counts_up(column) or not any(re.match(r"[<>]?\d", text) for text in column.spelt_out().texts)


def counts_up(column: DataColumn) -> bool:
    """Tell whether a column only numbers the rows, from 0 or from 1."""
    numberings = ([str(n) for n in range(first, first + len(column.codes))] for first in (0, 1))
    return column.spelt_out().texts[1:] in numberings


def _is_plain_identity(name: str) -> bool:
    return len(name) > 2 and names_identity(name) and not re.search(r"\d", name)


def levels_in(row: Row, *, bare: bool = False, swings: bool = True) -> dict[str, str]:
    """Give the stress levels in a title such as "Oven B: 150 °C", by role.

    With `bare`, a lone number is a level. With `swings`, the two ends of a cycle are one.
    """
    text = " ".join(tidy(as_text(cell)) for cell in row).strip()
    text = with_swings(text) if swings else text
    if bare and (alone := parse_quantity(text)) and not alone.unit:
        return {"level": text}
    by_role: dict[str, dict[str, None]] = {}
    start = 0
    for match in _VALUE.finditer(text):
        label, start = text[start : match.start()].strip(" ,;:=-"), match.end()
        digits, unit = match[1], match[2]
        label = "ΔT" if label.endswith("; ΔT") else label
        role, stated, _ = read_heading(f"temp {label[1:]}" if re.fullmatch(r"T\b.{0,6}", label) else label)
        by_unit = role_of_unit(standard_unit(unit))
        if role not in STRESS_ROLES or role == "stress" or (by_unit and role != "swing"):
            is_suffix = unit in ("A", "N", "W") and role != "load" and " " not in match[0]  # as in lot 3A
            role = by_unit if by_unit and not is_suffix else role
        if role in STRESS_ROLES and (
            by_unit or stated or len(digits) > 2 or not names_grouping(label)
        ):  # oven 2
            shown = unit if by_unit else stated
            by_role.setdefault(role, {})[f"{digits} {symbol(shown)}".strip()] = None
    # The same level in two units is one level, but "150 °C to 155 °C" is none.
    return {
        role: next(iter(texts))
        for role, texts in by_role.items()
        if len({text.rpartition(" ")[2] for text in texts}) == len(texts)
    }


def without_levels(heading: str, *, swings: bool = True) -> str:
    """Strip the levels from a heading, so that "Hours at 150 °C" gives "Hours"."""

    def kept(match: re.Match[str]) -> str:
        return "" if role_of_unit(standard_unit(match[2])) in STRESS_ROLES else match[0]

    rest = _VALUE.sub(kept, with_swings(heading) if swings else heading)
    rest = re.sub(r"\bat\b|@|^T?[CS]?; ΔT|; ΔT|[(\[] *[)\]]|\b\w+ ?=", "", rest)
    return tidy(rest.strip(" ,;:_-/"))


def quantities_in(heading: str) -> list[tuple[str, str]]:
    """List each number in a heading, with the unit that follows it."""
    return _VALUE.findall(
        re.sub(r"(?i)^(day|week|month|year) ?(\d+)$", lambda m: f"{m[2]} {m[1].lower()}s", heading)
    )


def values_in(heading: str, units: Mapping[str, str | None]) -> dict[str, str] | None:
    """Give the text of each quantity in a heading such as "170 °C, 200 V"; None unless it has each once."""
    quantities = quantities_in(heading)
    quantities = (
        list(dict.fromkeys(quantities)) if "; ΔT" in heading else quantities
    )  # a swing beside its two ends
    texts = {}
    for name, unit in units.items():
        typed = [
            (digits, u)
            for digits, u in quantities
            if u and unit and (same_unit(u, unit) or convert(1, u, unit) is not None)
        ]
        if len(typed) > 1:  # "190 °C (h)" has one, "150C 302F" two
            typed = [(digits, u) for digits, u in typed if same_unit(u, unit or "")]
        if not typed and len(units) == len(quantities) == 1:
            rest = re.sub(r"[(\[].*?[)\]]|[\W_]", "", folded(_VALUE.sub("", heading, count=1)))
            named = rest in ("", "x", "at", "temp", re.sub(r"[\W_]", "", folded(name))) or "=" in heading
            scale = next(filter(None, map(temperature_scale, re.findall(r"[(\[](.*?)[)\]]", heading))), "")
            typed = [(quantities[0][0], quantities[0][1] or scale)] if named else []
        if len(typed) != 1:
            return None
        texts[name] = " ".join(typed[0]).strip()
    return texts if len(set(texts.values())) == len(texts) else None


def heading_sheet(sheet: DataSheet, texts: Mapping[str, Sequence[str]], size: int) -> DataSheet:
    """Make a table of the values in the headings, so that they pass the same checks as any cell."""
    columns = [DataColumn.of(name, cells) for name, cells in texts.items()]
    return DataSheet(sheet.name, columns, np.full(size, max(sheet.header_row, 1)), separator=sheet.separator)
