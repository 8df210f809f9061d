"""The labels that laboratories give to the ages at which they measure: Initial, 3M, Week 4."""

import re
from collections.abc import Sequence
from dataclasses import replace

from altreport.ingest.cells import DataColumn, folded
from altreport.ingest.layouts.headings import quantities_in
from altreport.ingest.notation import time_unit_hours
from altreport.ingest.vocabulary import role_of_unit, standard_unit

_UNAGED = re.compile(
    r"(init(ial)?|new|un-?aged|baseline|release|start|fresh|as[ -](received|made|mou?lded)|(time )?zero"
    r"|t ?=? ?0|ausgangswert|anfang|inicial)\.?( value)?( ?\((t ?=? ?)?0 ?\w*\))?"
)
_UNITS = {
    "months": "m|mo|mos|mon|mths?|months?|monate?|mois|mes(es)?",
    "weeks": "w|wks?|weeks?|wochen?",
    "days": "d|days?|tage?",
    "years": "y|yrs?|years?|jahre?",
}
_UNIT = "|".join(_UNITS.values())
_NUMBER = r"\d+(?:[.,]\d+)?"
_LABEL = re.compile(
    rf"(?:t ?=? ?)?(?P<number>{_NUMBER})[ -]?(?P<after>{_UNIT})\.?"
    rf"|(?P<before>{_UNIT})\.?[ _]?(?P<last>{_NUMBER})"
)


def age_labelled(text: str, unit: str | None) -> str | None:
    """Give the age that a label stands for, as "3 months". `unit` is the study's, if it has one yet."""
    if _UNAGED.fullmatch(folded(text)):
        return "0"
    if not (match := _LABEL.fullmatch(folded(text))):
        return None
    word = match["after"] or match["before"]
    meant = next(name for name, spellings in _UNITS.items() if re.fullmatch(spellings, word))
    # Among hours an m may be minutes, and among cycles an M is millions.
    in_months = time_unit_hours(unit) == time_unit_hours("months") if unit else "M" in text
    return None if word == "m" and not in_months else f"{match['number'] or match['last']} {meant}"


def ages_labelled(texts: Sequence[str], unit: str | None) -> list[str | None]:
    """Give the age of each label. T3 is an age of 3, unless the labels only count: T1, T2, T3."""
    numbered = {text: match[1] for text in texts if (match := re.fullmatch(r"[Tt] ?=? ?(\d+)", text))}
    numbers = {int(number) for number in numbered.values()}
    counting = not numbers or max(numbers) <= len(numbers)
    return [age_labelled(text, unit) or (None if counting else numbered.get(text)) for text in texts]


def with_plain_ages(column: DataColumn, unit: str | None) -> DataColumn:
    """Give a column of ages with a number for each label."""
    if len(column.texts) > 1000 or not any(ages := ages_labelled(column.texts, unit)):
        return column
    texts = [age or text for age, text in zip(ages, column.texts, strict=True)]
    plain = DataColumn.encoded(column.name, texts, column.codes, column.numbers)
    return replace(column, texts=plain.texts, codes=plain.codes)


def unit_of_age(heading: str) -> str | None:
    """Give the unit of time in a heading such as "Strength at 500 h"."""
    units = [standard_unit(unit) for _, unit in quantities_in(heading)]
    return units[0] if len(units) == 1 and role_of_unit(units[0]) == "time" else None
