"""What a status column says became of each unit."""

from enum import IntEnum

import numpy as np

from altreport import wording
from altreport.arrays import Integers
from altreport.errors import InputError
from altreport.ingest.cells import Column, folded, quoted
from altreport.ingest.values import Values, label_key
from altreport.study.source import Status


class Fate(IntEnum):
    UNSTATED = 0
    FAILED = 1
    SURVIVED = 2
    EXACT = 3
    LEFT = 4
    INTERVAL = 5


_MEANINGS = {
    Fate.FAILED: "a failure",
    Fate.SURVIVED: "a survivor",
    Fate.EXACT: "a failure at a known time",
    Fate.LEFT: "a failure before the time given",
    Fate.INTERVAL: "a failure between two inspections",
}
_WORDS = {
    word: fate
    for fate, words in {
        Fate.FAILED: "f fail fails failed failure failures dead died death broken event uncensored "
        "not_censored ausfall ausgefallen",
        Fate.SURVIVED: "s c cens censor censored suspended suspension susp survived survivor surviving alive "
        "right right_censored rightcensored running working unfailed not_failed no_failure ok pass passed "
        "removed withdrawn runout run_out zensiert",
        Fate.EXACT: "exact",
        Fate.LEFT: "left left_censored leftcensored",
        Fate.INTERVAL: "interval interval_censored intervalcensored",
    }.items()
    for word in words.split()
}
_BESIDE_INTERVALS = {"r": Fate.SURVIVED, "l": Fate.LEFT, "i": Fate.INTERVAL, "e": Fate.EXACT}
_PAIRS = (("1", "0"), ("true", "false"), ("yes", "no"), ("y", "n"), ("t", "f"))
# What 1 or yes means in a column of this name.
_NAMES = dict.fromkeys(["failed", "failure", "fail", "event", "status"], Fate.FAILED) | dict.fromkeys(
    ["censored", "suspended", "survived"], Fate.SURVIVED
)


def word_fate(text: str) -> Fate | None:
    return _WORDS.get(folded(text).replace("-", "_").replace(" ", "_"))


def is_two_valued(keys: set[str]) -> bool:
    return any(keys <= set(pair) for pair in _PAIRS) and keys != {"f"}


def status_keys(column: Column) -> set[str]:
    return {label_key(text) for text in column.spelt_out().texts[1:]}


def default_meanings(name: str, keys: set[str], intervals: bool) -> dict[str, Fate] | None:
    """Of the values that need no mapping. None where the column as a whole has two readings."""
    name = folded(name).rstrip("?")
    if not keys:
        return {}
    codes = {key for key in keys if key.lstrip("-").isdigit()}
    if is_two_valued(keys) or (codes and 2 * len(codes) >= len(keys)):
        answers = name == "status" and keys & {"yes", "no", "y", "n"}
        counts_from_one = "0" not in codes and codes - {"1"}  # R also takes 1 and 2, with 1 for a survivor
        if name not in _NAMES or answers or counts_from_one:
            return None
        one = _NAMES[name]
        meanings = {yes: one for yes, _ in _PAIRS} | {no: _opposite(one) for _, no in _PAIRS}
        return meanings if is_two_valued(keys) else {key: meanings[key] for key in ("0", "1")}
    if (keys == {"f"} and name == "failed") or keys == {"s", "c"}:  # R's FALSE; C for complete
        return None
    letters = _BESIDE_INTERVALS if intervals else {}
    return {key: fate for key in keys if (fate := word_fate(key) or letters.get(key))}


def read_status(values: Values, status: Status, *, intervals: bool, names_modes: bool) -> Integers:
    """With `names_modes`, the column is also the failure mode, so an unlisted value is a failure."""
    column = values.sheet.column(status.column).spelt_out()
    keys = [label_key(text, values.mark) for text in column.texts]
    present = set(keys[1:])
    if status.failed is None and status.censored is None and not names_modes:
        meanings = default_meanings(column.name, present, intervals)
        if meanings is None:
            raise InputError(_two_readings(values.sheet.name, column, sorted(present)))
    else:
        meanings = _stated_meanings(status, present, names_modes)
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


def _stated_meanings(status: Status, present: set[str], names_modes: bool) -> dict[str, Fate]:
    failed, censored = (
        {label_key(code) for code in codes or []} for codes in (status.failed, status.censored)
    )
    if both := failed & censored:
        raise InputError(f"status: '{min(both)}' is under both `failed` and `censored`. Keep it in one.")
    meanings = dict.fromkeys(censored, Fate.SURVIVED)
    for key in failed:
        fate = word_fate(key)
        meanings[key] = fate if fate and fate != Fate.SURVIVED else Fate.FAILED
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


def _two_readings(sheet: str, column: Column, keys: list[str]) -> str:
    pair = next((pair for pair in _PAIRS if set(keys) <= set(pair)), (keys[-1], keys[0]))
    name = column.name if column.name.isidentifier() else f'"{column.name}"'
    lines = [f"  status: {{column: {name}, failed: [{a}], censored: [{b}]}}" for a, b in (pair, pair[::-1])]
    return "\n".join(
        [
            f"{sheet}: the column '{column.name}' holds {wording.listing(keys[:8])}, and its name does not "
            "settle which means a failure. Put the right one of these lines in the study:",
            *lines,
        ]
    )
