"""What a status column says became of each unit."""

import re

import numpy as np

from altreport import wording
from altreport.arrays import Integers
from altreport.errors import InputError
from altreport.ingest.cells import DataColumn, folded, quoted
from altreport.ingest.fates import PAIRS, Fate, heading_fate, word_fate
from altreport.ingest.values import Values, label_key
from altreport.study.source import Status

_MEANINGS = {
    Fate.FAILED: "a failure",
    Fate.SURVIVED: "a survivor",
    Fate.EXACT: "a failure at a known time",
    Fate.LEFT: "a failure before the time given",
    Fate.INTERVAL: "a failure between two inspections",
}
_BESIDE_INTERVALS = {"r": Fate.SURVIVED, "l": Fate.LEFT, "i": Fate.INTERVAL, "e": Fate.EXACT}
_R_NAMES = ("status", "event")  # in R, 1 is a failure
_LEGEND = re.compile(r"([^,;/()\[\]=:]+?) ?[=:] ?([^,;/()\[\]=]+?)(?=[,;/)\]]|$| \w+ ?=)")
# Beyond doubt, so that a study which ignores them is refused rather than warned about.
PLAIN_SURVIVORS = re.compile(
    r"[sc]|cens(or|ored)?|susp(ended|ension)?|surviv(ed|or|ing)|alive|right( ?censored)?|running|working|"
    r"unfailed|not failed|no failure|ok|pass(ed)?|removed|withdrawn|run ?out|zensiert"
)


def is_two_valued(keys: set[str]) -> bool:
    return any(keys <= set(pair) for pair in PAIRS) and keys != {"f"}


def status_keys(column: DataColumn) -> set[str]:
    return {label_key(text) for text in column.spelt_out().texts[1:]}


def default_meanings(name: str, keys: set[str], intervals: bool) -> dict[str, Fate] | None:
    """Give the meanings of values that need no mapping, or None if the column has two readings."""
    name = folded(name).rstrip("?")
    if not keys:
        return {}
    if legend := _legend(name, keys):
        return legend
    codes = {key for key in keys if key.lstrip("-").isdigit()}
    if is_two_valued(keys) or (codes and 2 * len(codes) >= len(keys)):
        answers = name == "status" and is_two_valued(keys) and keys - {"0", "1", "true", "false", "t", "f"}
        counts_from_one = "0" not in codes and codes - {"1"}  # R also takes 1 and 2, with 1 for a survivor
        one = Fate.FAILED if name in _R_NAMES else heading_fate(name)
        if one is None or answers or counts_from_one:
            return None
        meanings = {yes: one for yes, _ in PAIRS} | {no: _opposite(one) for _, no in PAIRS}
        return meanings if is_two_valued(keys) else {key: meanings[key] for key in ("0", "1")}
    if (keys == {"f"} and name == "failed") or keys in ({"s", "c"}, {"s", "n"}):  # FALSE; complete; sí
        return None
    letters = _BESIDE_INTERVALS if intervals else {}
    if keys == {"p", "f"}:
        letters = {"p": Fate.SURVIVED}
    return {key: fate for key in keys if (fate := word_fate(key) or letters.get(key))}


def _legend(heading: str, keys: set[str]) -> dict[str, Fate]:
    """Give the codes that a heading such as "State (1 = failed)" explains."""
    meanings = {}
    for pair in _LEGEND.findall(heading):
        for code, word in (pair, pair[::-1]):
            if code.strip() in keys and (fate := word_fate(word)):
                meanings[code.strip()] = fate
    if len(meanings) == 1 and len(keys) == 2:
        return dict.fromkeys(keys, _opposite(*meanings.values())) | meanings
    return meanings


def read_status(values: Values, status: Status, *, intervals: bool, names_modes: bool) -> Integers:
    """Read what became of each unit.

    With `names_modes`, the column is also the failure mode, so an unlisted value is a failure.
    """
    column = values.sheet.column(status.column).spelt_out()
    keys = [label_key(text, values.mark) for text in column.texts]
    present = set(keys[1:])
    meanings = status_meanings(status, present, intervals=intervals, names_modes=names_modes)
    if meanings is None:
        raise InputError(_two_readings(values.sheet.name, column, sorted(present)))
    fates = np.array([meanings.get(key, Fate.UNSTATED) for key in keys], dtype=np.int64)[column.codes]
    values.faults.add(
        column,
        (fates == Fate.UNSTATED) & column.empty,
        "is empty. Fill it in, or list '' under `failed` or `censored` in the study's `status`.",
    )
    values.faults.add(
        column,
        fates == Fate.UNSTATED,
        "is not a known status. Correct it, or list it under `failed` or `censored` in the study's `status`.",
    )
    readings = []
    for fate, meaning in _MEANINGS.items():
        texts = {key: text for key, text in zip(keys, column.texts, strict=True) if meanings.get(key) == fate}
        shown = [
            quoted(text) if text else "an empty cell" for text in texts.values() if text or column.empty.any()
        ]
        if shown:
            readings.append(f"{' or '.join(shown[:8])} as {meaning}")
    if readings:
        values.say(f"The column '{column.name}' was read with {wording.listing(readings)}.")
    return fates


def status_meanings(
    status: Status, present: set[str], *, intervals: bool, names_modes: bool
) -> dict[str, Fate] | None:
    """Give the meaning of each value that has one, or None if the column has two readings."""
    if status.failed is status.censored is None and not (names_modes or status.others or status.left):
        return default_meanings(status.column, present, intervals)
    left = dict.fromkeys(map(label_key, status.left or []), Fate.LEFT)
    return _stated_meanings(status, present, names_modes) | left


def _stated_meanings(status: Status, present: set[str], names_modes: bool) -> dict[str, Fate]:
    failed, censored = (
        {label_key(code) for code in codes or []} for codes in (status.failed, status.censored)
    )
    if both := failed & censored:
        raise InputError(f"status: '{min(both)}' is under both `failed` and `censored`. Keep it in one.")
    if both := (failed | censored) & set(map(label_key, status.left or [])):
        raise InputError(f"status: '{min(both)}' is under `left` and another list too. Keep it in one.")
    meanings = dict.fromkeys(censored, Fate.SURVIVED)
    for key in failed:
        fate = word_fate(key)
        meanings[key] = fate if fate and fate != Fate.SURVIVED else Fate.FAILED
    if status.others:
        return (
            dict.fromkeys([*present, ""], Fate.FAILED if status.others == "failed" else Fate.SURVIVED)
            | meanings
        )
    if status.failed is not None and status.censored is not None:
        return meanings
    listed = failed | censored
    if listed and is_two_valued(listed | present):
        return dict.fromkeys(present, Fate.SURVIVED if failed else Fate.FAILED) | meanings
    letters_are_words = not names_modes and all(map(word_fate, listed))
    for key in present - listed:
        if (fate := word_fate(key)) and (len(key) > 1 or letters_are_words):
            meanings[key] = fate
        elif names_modes and status.failed is None:
            meanings[key] = Fate.FAILED
    return {"": Fate.SURVIVED} | meanings if names_modes else meanings


def _opposite(fate: Fate) -> Fate:
    return Fate.FAILED if fate == Fate.SURVIVED else Fate.SURVIVED


def _two_readings(sheet: str, column: DataColumn, keys: list[str]) -> str:
    pair = next((pair for pair in PAIRS if set(keys) <= set(pair)), (keys[-1], keys[0]))
    name = column.name if column.name.isidentifier() else f'"{column.name}"'
    lines = [f"  status: {{column: {name}, failed: [{a}], censored: [{b}]}}" for a, b in (pair, pair[::-1])]
    return "\n".join(
        [
            f"{sheet}: the column '{column.name}' holds {wording.listing(keys[:8])}, and its name does not "
            "settle which means a failure. Put the right one of these lines in the study:",
            *lines,
        ]
    )
