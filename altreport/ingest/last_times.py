"""Doubts about a table without survivors whose last times look like the end of a test."""

import numpy as np

from altreport import wording
from altreport.ingest.questions import Question, choice
from altreport.observations.life_table import LifeTable
from altreport.study.schema import Study

_SAMPLE = 5000  # earlier times by which a usual tie is judged
_WHOLE_WEEKS = range(168, 100_000, 168)  # in hours


def doubt_on_last_times(study: Study, table: LifeTable) -> Question | None:
    """Units seldom fail together, or at a round time, just as a test ends. `table` has no survivor."""
    if study.survivors_at is not None or not table.exact.all():
        return None
    times = table.lower
    ends = np.zeros(table.levels.size)
    np.maximum.at(ends, table.levels.of_row, times)
    last = times == ends[table.levels.of_row]
    earlier = times[~last][:_SAMPLE]
    _, groups = np.unique(earlier, return_inverse=True)
    usual_tie = np.bincount(groups, table.count[~last][:_SAMPLE]).max() if len(earlier) > 2 else np.inf
    precise = len(earlier) > 2 and np.median([significant_digits(time) for time in earlier[:50]]) >= 3
    suspect = {}
    for end in np.unique(ends)[-50:].tolist():
        units = int(table.count[last & (times == end)].sum())
        if (units > 1 and (significant_digits(end) <= 2 or end in _WHOLE_WEEKS or units > usual_tie)) or (
            precise and significant_digits(end) == 1
        ):
            suspect[f"{end:.15g}"] = units
    if not suspect:
        return None
    listed = wording.listing(suspect)
    return Question(
        f"No column tells survivors from failures, yet {wording.counted(sum(suspect.values()), 'unit')} "
        f"would have failed at exactly {listed}, the last time of a level. The test may have stopped there.",
        [
            choice("they survived", survivors_at=list(suspect)),
            choice("every unit failed", survivors_at="none"),
        ],
        f"Write `survivors_at: [{', '.join(suspect)}]` if they survived, or `survivors_at: []` if not.",
        ("survivors_at",),
    )


def significant_digits(time: float) -> int:
    """Count the digits of a time, without its leading and trailing zeros."""
    return len(f"{time:.9e}".partition("e")[0].replace(".", "").rstrip("0"))
