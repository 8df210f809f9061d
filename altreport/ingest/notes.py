"""Doubts raised by the text above and below a table: a legend for its codes, or a scale for its times."""

import re
from collections.abc import Collection, Iterator

from altreport import wording
from altreport.arrays import Integers
from altreport.ingest.cells import DataSheet, folded, quoted
from altreport.ingest.draft import written
from altreport.ingest.fates import Fate, plain_words, word_fate
from altreport.ingest.marks import is_explained
from altreport.ingest.notation import scale_in, time_unit_hours
from altreport.ingest.questions import Doubt, choice
from altreport.ingest.values import label_key
from altreport.ingest.vocabulary import STRESS_ROLES, names_amount, read_heading
from altreport.observations.life_table import LifeTable
from altreport.study.schema import Study

LEGEND = "legend"
_NUMBERED = re.compile(r"\b(test|run|lot|oven|table|page|sheet|rev|group|phase|no|unit|note)\W*$")
_TIMES_IN = re.compile(r"\b(?:times?|life|lives|lifetimes?|durations?|values) (?:\w+ ){0,2}in (\w+)")


def clauses(note: str) -> list[str]:
    return re.split(r"[;,.] |;", note)


def doubt_on_legend(sheet: DataSheet, study: Study, table: LifeTable, rows: Integers) -> Doubt | None:
    """Ask where a note explains the statuses otherwise than they were read, or in unknown words."""
    if not (study.status and sheet.notes) or is_explained(LEGEND, study.marks):
        return None
    name = study.status.column
    column = sheet.column(name).take(rows).spelt_out()
    survives = {
        label_key(text): bool(table.survived[column.codes == code].all())
        for code, text in enumerate(column.texts[:13])
        if text
    }
    said = [(note, *explained) for note in sheet.notes for explained in _explained_codes(note, survives)]
    known = {code: fate == Fate.SURVIVED for _, code, fate in said if fate}
    if wrong := [note for note, code, fate in said if fate and (fate == Fate.SURVIVED) != survives[code]]:
        rest = {code: not any(known.values()) for code in survives} if len(survives) == 2 else survives
        readings, note, verb = [rest | known], wrong[0], "contradicts"
    elif said and not known and study.status.failed is study.status.censored is None:
        if all(len(code) > 1 and word_fate(code) for _, code, _ in said):
            return None
        readings = [survives, {code: not survived for code, survived in survives.items()}]
        note, verb = said[0][0], "may contradict"
    else:
        return None
    lists = [
        {"failed": [c for c in reading if not reading[c]], "censored": [c for c in reading if reading[c]]}
        for reading in readings
    ]
    choices = [choice(_meanings(codes), **codes) for codes in lists]
    return Doubt(
        f"The note {quoted(note)} {verb} the reading of the column '{name}'.",
        [*choices, choice("the note does not apply", mark=f"{LEGEND}=skip")],
        f"Write `status: {written({'column': name, **lists[-1]})}` if {_meanings(lists[-1])}, or set "
        f"`{LEGEND}` to `skip` under `marks` if the note does not apply.",
        ("status",),
    )


def _meanings(lists: dict[str, list[str]]) -> str:
    nouns = {"failed": "a failure", "censored": "a survivor"}
    return wording.listing(
        f"{wording.listing(map(quoted, codes), 'or')} is {nouns[key]}"
        for key, codes in lists.items()
        if codes
    )


def _explained_codes(note: str, codes: Collection[str]) -> Iterator[tuple[str, Fate | None]]:
    """Yield each code that a note explains, with its meaning if the words are known."""
    short = [re.escape(code) for code in codes if len(code) < 6 and not (len(code) > 2 and word_fate(code))]
    if not short:
        return
    token = re.compile(rf"(?<![\w.°-])(?<!\d )({'|'.join(short)})(?![\w°]|[.-]\d)")
    whole = folded(note)
    names_several = len(set(token.findall(whole))) > 1
    for clause in re.split(r"[;,/]", whole):
        pieces = token.split(clause)
        for at in range(1, len(pieces), 2):
            before, code, after = pieces[at - 1 : at + 2]
            defined = bool(re.match(r"['\"]? ?=", after) or re.search(r"\w\w ?= ?['\"]?$", before))
            is_number = _NUMBERED.search(before) or names_amount("".join(after.split()[:1]) + "s")
            if is_number and not (defined or names_several):
                continue
            beside = [after, before] if plain_words(pieces[-1]) else [before]
            fate = next(filter(None, map(_fate_in, beside[: 1 if len(pieces) > 3 else 2])), None)
            if fate or defined or names_several:
                yield code, fate


def _fate_in(text: str) -> Fate | None:
    """Give the first fate that a text names. Longer phrases come first, so that a negation counts."""
    words = plain_words(text)[:20]
    phrases = (" ".join(words[start : start + size]) for start in range(len(words)) for size in (4, 3, 2, 1))
    return next((fate for phrase in phrases if len(phrase) > 1 and (fate := word_fate(phrase))), None)


def doubt_on_scale(sheet: DataSheet, study: Study, table: LifeTable) -> Doubt | None:
    """Ask where a note gives the times a multiplier, or another unit."""
    unit = study.time.unit or ""
    if study.time.scale is not None or study.time.start:
        return None
    for clause in (clause for note in sheet.notes for clause in clauses(note)):
        factor = None if unit.startswith("k") else _multiplier(clause, float(table.last_times.max()))
        stated = _TIMES_IN.search(folded(clause))
        if not factor and stated and (hours := time_unit_hours(stated[1])) and (own := time_unit_hours(unit)):
            factor = hours / own
        if factor and factor != 1:
            factors = [
                f"{multiplier:.15g}"
                for multiplier in (factor, *([1 / factor] if factor < 1 and not stated else []), 1)
            ]
            return Doubt(
                f"The note {quoted(clause)} seems to scale the times. By what must they be multiplied?",
                [choice(f"by {multiplier}", set=f"scale={multiplier}") for multiplier in factors],
                f"Add `scale: {factors[0]}` under `time`, or `scale: 1` if they are right as written.",
                ("time", "scale"),
            )
    return None


def _multiplier(clause: str, longest: float) -> float | None:
    factor, rest = scale_in(re.sub(r"\bX\d+", "", clause))  # X100 is a product's name
    roles = {read_heading(word)[0] for word in rest.split()[:20] if len(word) > 2}
    if not factor or ("time" not in roles and roles & {*STRESS_ROLES}):
        return None
    is_length_of_test = re.search(r"[(\[]1[0,]+ ?[^\W\d]", clause) and 10 * longest >= factor
    return None if is_length_of_test else factor
