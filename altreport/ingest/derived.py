"""Columns of a wide table that were worked out from the specimens beside them, and so are no specimens."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from altreport.arrays import Floats
from altreport.ingest.cells import Column, folded
from altreport.ingest.fates import plain_words
from altreport.ingest.vocabulary import rough_numbers

_FEWEST_ROWS = 4  # in which a column must equal a statistic, for that to be no chance
_ROWS, _COLUMNS = 200, 40  # the most that are compared
_SPREAD = re.compile(
    r"\b(s ?d|std|st ?dev\w*|deviation|variance|rsd|cv|cov|sem|stabw|\w*abweichung|ecart type)\b"
    r"|^(n|s|se|σ|sigma|count|range)$"
)
_CENTRE = re.compile(
    r"\b(mean|average|avg|ave|median|minimum|maximum|mittel\w*|mw|moyenne|media|promedio|x ?bar)\b"
    r"|^(min|max|ø|total|sum)$"
)
_RELATIVE = re.compile(r"\b(retention|retained|of initial|change|loss|limit)\b")


def names_summary(heading: str) -> bool:
    return any(pattern.search(_words(heading)) for pattern in (_SPREAD, _CENTRE, _RELATIVE))


def _words(heading: str) -> str:
    return " ".join(plain_words(heading))


def without_summaries(columns: Sequence[Column], *, by_content: bool) -> list[Column]:
    """Drop the columns that are headed as summaries, and with `by_content` those that prove to be.

    Means stay where the table gives nothing else.
    """
    plain = list(columns)
    lettered = sum(len(column.name) == 1 for column in columns) > 3  # so that N and S are specimens too
    for fewest, pattern in ((1, _SPREAD), (2, _CENTRE), (2, _RELATIVE)):
        rest = [c for c in plain if (lettered and len(c.name) == 1) or not pattern.search(_words(c.name))]
        plain = rest if len(rest) >= fewest else plain
    if not by_content or len(plain) > _COLUMNS:
        return plain
    numbers = np.array([rough_numbers(column)[:_ROWS] for column in plain])
    runs = [(start, stop) for start in range(3) for stop in range(start + 2, len(plain) + 1)]
    derived = {
        at
        for start, stop in runs
        for at in [*range(start), *range(stop, len(plain))]
        if _sums_up(numbers[at], numbers[start:stop])
    }
    return [column for at, column in enumerate(plain) if at not in derived]


def _sums_up(column: Floats, specimens: Floats) -> bool:
    """Compare to the digits typed, where the specimens differ enough for that to tell."""
    whole = ~np.isnan(column + specimens.sum(axis=0))
    column, specimens = column[whole], specimens[:, whole]
    decimals = max((len(f"{value:.10g}".partition(".")[2]) for value in column), default=0)
    tolerance = 0.51 * 10.0**-decimals + 1e-9 * np.abs(column)
    if (np.ptp(specimens, axis=0) > 10 * tolerance).sum() < _FEWEST_ROWS:
        return False
    return any((np.abs(column - statistic) <= tolerance).all() for statistic in _statistics(specimens))


def _statistics(specimens: Floats) -> Iterator[Floats]:
    yield from (specimens.mean(axis=0), specimens.sum(axis=0), np.ptp(specimens, axis=0))
    yield from (specimens.std(axis=0), specimens.std(axis=0, ddof=1))


def outside_the_series(columns: Sequence[Column]) -> list[Column]:
    """Give the columns without a number, where most are headed alike but for one: Spec 1, Spec 2."""
    stems = [re.sub(r"\d+", "#", folded(column.name)) for column in columns]
    usual, size = Counter(stems).most_common(1)[0]
    if "#" not in usual or size < max(2, len(columns) / 2):
        return []
    return [column for column, stem in zip(columns, stems, strict=True) if "#" not in stem]
