"""The status of a drafted study: which column gives it, and what each of its values means."""

from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np

from altreport import wording
from altreport.arrays import Floats
from altreport.ingest.answers import Answers
from altreport.ingest.cells import MISSING, quoted
from altreport.ingest.draft import Draft
from altreport.ingest.fates import PAIRS, TICKS, Fate, heading_fate, mentions_survival, phrase_fate, word_fate
from altreport.ingest.questions import Doubt, choice
from altreport.ingest.status import default_meanings, status_keys
from altreport.ingest.values import label_key
from altreport.ingest.vocabulary import Described, holds_numbers
from altreport.study.messages import BLANK

_MOST_CODES = 12


def status_columns(columns: Sequence[Described], *, intervals: bool) -> list[Described]:
    """Pick the likeliest columns of statuses: by name and content, then by content, then by name."""
    # Not the serial numbers of a long table, whose every spelling would be looked at.
    columns = [c for c in columns if len(c.column.texts) < 1000 or c.role in ("status", "outcome")]
    coded = {c: keys for c in columns if (keys := status_keys(c.column)) and c.role != "mode"}
    named = [
        c
        for c, keys in coded.items()
        if (
            c.role in ("status", "outcome")
            or heading_fate(c.name)
            or ("=" in c.name and _known(c, intervals))
        )
        and (len(keys) > 1 or c.role == "status" or c.column.empty.any() or _all_failures(keys))
        and (len(keys) <= _MOST_CODES or not holds_numbers(c.column))
    ]
    clear = [c for c in coded if len(coded[c]) <= _MOST_CODES and _keys(c) <= set(_known(c, intervals))]
    worded = [c for c in clear if _tells_both(c, coded[c])]
    likely = [c for c in named if c in clear] or worded or [c for c in named if c.role == "status"] or named
    readings = {tuple(_fates(c, intervals)) for c in likely}
    return likely[:1] if len(readings) == 1 and likely[0] in clear else likely


def tells_fates(columns: Sequence[Described]) -> bool:
    """Tell whether some column says what became of each unit, as one of measurements would not."""
    return any(
        _known(described, intervals=True) or (described.role == "status" and len(_keys(described)) < 4)
        for described in status_columns(columns, intervals=True)
    )


def _all_failures(keys: set[str]) -> bool:
    return all(word_fate(key) == Fate.FAILED for key in keys)


def _tells_both(described: Described, keys: set[str]) -> bool:
    """Tell whether only a status would hold these words, unlike "good" and "bad", or "left" and "right"."""
    plain = any(key in ("f", "exact", "interval") or key.startswith("fail") for key in keys)
    plain = plain or any(mentions_survival(key, plainly=True) for key in keys)
    return plain and len(_keys(described)) > 1


def _keys(described: Described) -> set[str]:
    return status_keys(described.column) | ({""} if described.column.empty.any() else set())


def _fates(described: Described, intervals: bool) -> list[Fate | None]:
    column, known = described.column.spelt_out(), _known(described, intervals)
    return [known.get(label_key(column.texts[code])) for code in column.codes[:1000]]


def _known(described: Described, intervals: bool) -> dict[str, Fate]:
    """Give the meanings that need no question."""
    keys, heading = _keys(described), heading_fate(described.name)
    blanks = keys & (MISSING - set(TICKS))
    ticked = len(keys - blanks) == 1 and min(keys - blanks)
    if blanks and ticked:
        yes = heading == Fate.SURVIVED and ticked in dict(PAIRS)
        if heading and (yes or ticked in TICKS):
            other = Fate.FAILED if heading == Fate.SURVIVED else Fate.SURVIVED
            return dict.fromkeys(blanks, other) | {ticked: heading}
    if (known := default_meanings(described.name, keys - {""}, intervals)) is None:
        return {}
    if described.role in ("status", "outcome") and len(keys) <= _MOST_CODES:
        known = {key: fate for key in keys if (fate := phrase_fate(key))} | known
    if blanks and all(mentions_survival(key, plainly=True) and word_fate(key) for key in keys - blanks):
        return known | dict.fromkeys(blanks, Fate.FAILED)  # only the survivors have a remark
    return known


def add_status(
    draft: Draft, described: Described, answers: Answers, times: Floats | None, *, intervals: bool
) -> None:
    name, keys = described.name, _keys(described)
    failed, censored = (
        [label_key(code) for code in answers.every(option)] for option in ("failed", "censored")
    )
    left = [label_key(code) for code in answers.listed("left")]
    known = _known(described, intervals)
    if keys <= set(default_meanings(name, keys - {""}, intervals) or ()) and not (failed or censored or left):
        draft.put(("status",), {"column": name})
        return
    if (failed or censored) and not all(map(word_fate, known)):
        known = {}  # codes that the options overrule
    meanings = {key: fate for key, fate in known.items() if key in keys}
    meanings |= dict.fromkeys(failed, Fate.FAILED) | dict.fromkeys(censored, Fate.SURVIVED)
    meanings = {key: fate for key, fate in meanings.items() if key not in left}
    unknown = sorted(keys - set(meanings) - set(left))
    unanswered = len(unknown) == 1 and not (failed or censored) and set(meanings.values()) == {Fate.FAILED}
    if unanswered and times is not None and _marks_the_end(described, unknown[0], times):
        meanings[unknown.pop()] = Fate.SURVIVED
    if unknown and bool(failed) == bool(censored):
        _ask(draft, name, unknown, meanings)
        return
    status: dict[str, Any] = {"column": name, "left": left or None}
    if len(unknown) > _MOST_CODES:
        status["others"] = "censored" if failed else "failed"
    else:
        meanings |= dict.fromkeys(unknown, Fate.SURVIVED if failed else Fate.FAILED)
    draft.put(("status",), status | _lists(meanings))


def _marks_the_end(described: Described, key: str, times: Floats) -> bool:
    """Tell whether a word stands just where several units share the last time, as failures would not."""
    rows = described.column.spelt_out().where(lambda text: label_key(text) == key)
    return bool(key) and rows.sum() > 1 and np.array_equal(rows, times == np.nanmax(times, initial=0))


def _lists(meanings: dict[str, Fate]) -> dict[str, list[str]]:
    return {
        "failed": [key for key, fate in meanings.items() if fate != Fate.SURVIVED],
        "censored": [key for key, fate in meanings.items() if fate == Fate.SURVIVED],
    }


def _ask(draft: Draft, name: str, unknown: list[str], meanings: dict[str, Fate]) -> None:
    shown = {key: quoted(key) if key else "an empty cell" for key in unknown[:8]}
    rest = ", and the others failures" if unknown[1:] else ""
    choices = [choice(f"{text} is a survivor{rest}", censored=key) for key, text in shown.items()]
    # As an exact time, that of a unit found failed would lengthen life.
    if len(unknown) == 3 and not meanings and all(key.lstrip("-").isdigit() for key in unknown):
        choices += [
            choice(
                f"{shown[survivor]} survived, {shown[failure]} failed, and {shown[left]} was found failed",
                censored=survivor,
                set=f"left={left}",
            )
            for survivor, failure, left in permutations(unknown)
        ]
    elif len(unknown) == 1 and unknown[0].lstrip("-").isdigit() and meanings:
        choices.append(choice("it was found failed, having failed earlier", set=f"left={unknown[0]}"))
    if len(unknown) <= 8:
        choices.append(choice("a failure in each case" if rest else "it is a failure", failed=unknown))
    if len(unknown) <= 8 and rest and Fate.FAILED in meanings.values():
        choices.append(choice("a survivor in each case", censored=unknown))
    if not meanings:
        choices.append(choice("it is not the status", ignore=name))
    text = f"The column '{name}' holds {wording.listing(shown.values())}. Which means a survivor?"
    lists = {key: [*codes, BLANK] for key, codes in _lists(meanings).items()}
    question = Doubt(
        text,
        choices,
        "List each value under `failed` or `censored`, or under `left` if it means found failed.",
        ("status",),
    )
    draft.ask(question, {"column": name, **lists})
