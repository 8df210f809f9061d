"""Rows and columns that were worked out from the others, and so are no units or specimens."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from altreport.arrays import Flags, Floats
from altreport.ingest.cells import DataColumn, DataSheet, folded
from altreport.ingest.fates import plain_words
from altreport.ingest.vocabulary import holds_numbers, is_worded, read_heading, rough_numbers

_STATISTIC = re.compile(
    r"(\w+ ){0,2}(mean|average|avg|median[ae]?|mt[tb]f|geomean|(sub|grand ?)?totals?|totale|sum|summe|gesamt|"
    r"std? ?dev\w*|standard deviation|variance|mittelwert|durchschnitt|standardabweichung|moyenne|"
    r"ecart type|promedio|gemiddelde|medelvarde|srednia)( \w+){0,4}"
)
# These are also names of people, of levels and of sockets.
_SHORT = re.compile(
    r"min(imum)?|max(imum)?|count|n|sd|std|cv|eta|beta|sigma|media|mittel|mw|ø|[bt]\d\d?( life)?"
)
_LOOKED_AT = 300  # rows that may be averages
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


def labelled_rows(sheet: DataSheet) -> Flags:
    """Flag the rows that begin with a word such as MTTF, or have it in a column of numbers."""
    sure, short, preceded = np.zeros((3, len(sheet)), dtype=bool)
    for column in sheet.columns:
        filled = ~column.empty
        eligible = filled if holds_numbers(column) else filled & ~preceded
        preceded |= filled
        if not eligible.any():
            continue
        for labelled, pattern in ((sure, _STATISTIC), (short, _SHORT)):
            rows = eligible & column.where(partial(_is_label, pattern))
            if rows.any() and not _is_category(column, rows) and (labelled is sure or not is_worded(column)):
                labelled |= rows
    if not short.any():
        return np.asarray(sure)
    unnumbered = _odd_label(sheet, sheet.columns)
    short &= _lacks_a_cell(sheet) | unnumbered
    while (beside := short & ~sure & (np.roll(sure, 1) | np.roll(sure, -1))).any():
        sure |= beside
    numbered = sheet.columns[0].where(lambda text: text[-1:].isdigit())  # B10 may be a serial number
    return sure | (short & (unnumbered | ~numbered))


def _is_label(pattern: re.Pattern[str], text: str) -> bool:
    return text[:1].isalpha() and len(text) < 40 and bool(pattern.fullmatch(" ".join(plain_words(text))))


def _is_category(column: DataColumn, rows: Flags) -> bool:
    """Tell whether a label such as "average" stands on consecutive rows, and so is a level or a remark."""
    codes = np.where(rows, column.codes, -1)
    return bool(((codes[1:] == codes[:-1]) & rows[1:]).any())


def _lacks_a_cell(sheet: DataSheet) -> Flags:
    """Flag the rows that leave empty a column which most rows fill."""
    usual = [column.empty for column in sheet.columns if column.empty.mean() < 0.4]
    return np.asarray(np.any([np.zeros(len(sheet), dtype=bool), *usual], axis=0))


def average_rows(sheet: DataSheet, times: Sequence[DataColumn]) -> Flags:
    """Flag the rows with a word for a serial number, or whose times average or sum those above."""
    averages = np.zeros(len(sheet), dtype=bool)
    others = [column for column in sheet.columns if column not in times and not column.empty.all()]
    numbers = [
        (rough_numbers(column), column.where(lambda text: "+" in text or ">" in text)) for column in times
    ]
    after_gap = np.append(False, np.diff(sheet.rows) > 1)
    unnumbered = _odd_label(sheet, others)
    odd = after_gap | unnumbered | _lacks_a_cell(DataSheet("", others, sheet.rows))
    changes = [np.flatnonzero(_changes(column)) for column in others[:20]]
    candidates = odd.copy()
    if all(map(holds_numbers, others)):  # nothing in such a row could show that it is odd
        candidates[-3 if len(times) > 1 else -1 :] = True
        for starts in changes:
            candidates[starts[1:] - 1] |= 3 * len(starts) < len(sheet)
    for row in np.flatnonzero(candidates)[-_LOOKED_AT:].tolist():
        # Few rows apart at the foot of a table of bare times are doubtful, whatever they hold.
        apart = after_gap[row] and after_gap.sum() == 1 and 2 < row >= len(sheet) - 2 and not others
        if unnumbered[row] or (apart and len(times) > 1):
            averages[row] = True
            continue
        if row and averages[row - 1] and (len(times) > 1 or (odd[row] and not after_gap[row])):
            averages[row] = True  # a deviation under a mean
            continue
        breaks = [*changes, np.flatnonzero(averages) + 1, np.flatnonzero(after_gap)]
        firsts = {0, *(int(places[places < row].max(initial=0)) for places in breaks)}
        filled = [(values, survived) for values, survived in numbers if not np.isnan(values[row])]
        strict = not odd[row] and len(filled) == 1
        if any(survived[row] for _, survived in filled):
            continue
        for first in firsts:
            # Where all the times above are alike, an equal one shows nothing either way.
            telling = [
                (v, s) for v, s in filled if not (v[first:row][~np.isnan(v[first:row])] == v[row]).all()
            ]
            if telling and all(_sums_up_rows(v[row], v[first:row], s[first:row], strict) for v, s in telling):
                averages[row] = True
    return averages


def _changes(column: DataColumn) -> Flags:
    """Flag the rows at which a new value is typed."""
    keys = column.spelt_out().codes
    return np.asarray((keys != np.append(-1, keys[:-1])) & (keys > 0))


def _odd_label(sheet: DataSheet, others: Sequence[DataColumn]) -> Flags:
    """Flag the rows with a word where most have a serial number."""
    if not others:
        return np.zeros(len(sheet), dtype=bool)
    serials = others[0].spelt_out()
    bare = serials.where(lambda text: text[:1].isdigit())
    numbered = bare if bare.mean() > 0.5 else serials.where(lambda text: re.search(r"\d", text))
    has_role = read_heading(others[0].name)[0] is not None
    is_serial = numbered.mean() > 0.5 and 2 * len(serials.texts) > len(sheet) and not has_role
    return np.asarray(~numbered & ~serials.missing & is_serial)


def _sums_up_rows(value: float, above: Floats, survived: Flags, strict: bool) -> bool:
    """Tell whether a value sums up those above, to its digits. `strict` also rules out chance."""
    survived, above = survived[~np.isnan(above)], above[~np.isnan(above)]
    decimals = len(f"{value:.10g}".partition(".")[2])
    tolerance = max(0.51 * 10.0**-decimals, 1e-9 * abs(value))
    if len(above) < 2 + strict or np.ptp(above) <= tolerance * (400 if strict else 4) or above.min() <= 0:
        return False
    return any(abs(value - statistic) <= tolerance for statistic in _statistics(above, survived, strict))


def _statistics(times: Floats, survived: Flags, strict: bool) -> Iterator[float]:
    for part in (times, times[~survived]):
        if len(part) > 1:
            yield part.mean()
            yield times.sum() / len(part)
            if not strict:
                yield part.sum()
                yield float(np.exp(np.log(part).mean()))
                if (median := float(np.median(part))) not in part:
                    yield median


def names_summary(heading: str) -> bool:
    return any(pattern.search(_words(heading)) for pattern in (_SPREAD, _CENTRE, _RELATIVE))


def _words(heading: str) -> str:
    return " ".join(plain_words(heading))


def without_summaries(columns: Sequence[DataColumn], *, by_content: bool) -> list[DataColumn]:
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
        if _sums_up_columns(numbers[at], numbers[start:stop])
    }
    return [column for at, column in enumerate(plain) if at not in derived]


def _sums_up_columns(column: Floats, specimens: Floats) -> bool:
    """Compare to the digits typed, where the specimens differ enough for that to tell."""
    whole = ~np.isnan(column + specimens.sum(axis=0))
    column, specimens = column[whole], specimens[:, whole]
    decimals = max((len(f"{value:.10g}".partition(".")[2]) for value in column), default=0)
    tolerance = 0.51 * 10.0**-decimals + 1e-9 * np.abs(column)
    if (np.ptp(specimens, axis=0) > 10 * tolerance).sum() < _FEWEST_ROWS:
        return False
    return any((np.abs(column - statistic) <= tolerance).all() for statistic in _row_statistics(specimens))


def _row_statistics(specimens: Floats) -> Iterator[Floats]:
    yield from (specimens.mean(axis=0), specimens.sum(axis=0), np.ptp(specimens, axis=0))
    yield from (specimens.std(axis=0), specimens.std(axis=0, ddof=1))


def outside_the_series(columns: Sequence[DataColumn]) -> list[DataColumn]:
    """Give the columns without a number, where most are headed alike but for one: Spec 1, Spec 2."""
    stems = [re.sub(r"\d+", "#", folded(column.name)) for column in columns]
    usual, size = Counter(stems).most_common(1)[0]
    if "#" not in usual or size < max(2, len(columns) / 2):
        return []
    return [column for column, stem in zip(columns, stems, strict=True) if "#" not in stem]
