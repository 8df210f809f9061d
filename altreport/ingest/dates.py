"""Durations from start and end dates."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta, timezone

import numpy as np

from altreport.arrays import Flags, Floats
from altreport.errors import InputError
from altreport.ingest.cells import DataColumn, DataSheet
from altreport.ingest.faults import TwoReadings
from altreport.ingest.notation import time_unit_hours
from altreport.ingest.values import Values
from altreport.study.source import Time

_ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
_MONTHS = ["january", "february", "march", "april", "may", "june"]
_MONTHS += ["july", "august", "september", "october", "november", "december"]
_MOMENT = re.compile(
    r"(?P<a>\d{1,4}|[a-z]{3,9})(?P<mark>[-/. ]) ?(?P<b>\d{1,2}|[a-z]{3,9})[-/., ] ?(?P<c>\d{1,4})"
    r"(?:(?:t|,? )(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))? ?(?P<half>[ap]m)?"
    r" ?(?P<zone>z|utc|[+-]\d\d:?\d\d)?)?",
    re.IGNORECASE,
)


def looks_like_date(text: str) -> bool:
    return any(_moment(text, order) for order in _ORDERS)


def read_durations(values: Values, time: Time) -> tuple[Floats, Flags]:
    """Give the time from start to end in the study's unit, and the rows that have no end date."""
    if (hours := time_unit_hours(time.unit)) is None:
        raise InputError(f"time: dates cannot give times in '{time.unit}'. Use a unit such as h or days.")
    start, end = (values.sheet.column(name or "") for name in (time.start, time.end))
    order = time.date_order or _settled_order(values.sheet, [start, end])
    moments = [[_moment(text, order or "dmy") for text in column.texts] for column in (start, end)]
    if len({moment.tzinfo is None for of_texts in moments for moment in of_texts if moment}) > 1:
        raise InputError(
            f"{values.sheet.name}: only some dates have a time zone. Give it for all or for none."
        )
    seconds = []
    for column, of_texts in zip((start, end), moments, strict=True):
        seconds.append(
            np.array([_seconds(moment) if moment else np.nan for moment in of_texts])[column.codes]
        )
        as_ordered = f" in the order {_ORDERS[order]}" if order else ""
        reason = f"is not a date{as_ordered}. Write it as 2024-03-31 or 2024-03-31 14:30."
        values.faults.add(column, np.isnan(seconds[-1]) & ~column.missing, reason)
    values.require(start, start.missing)
    unended = end.missing
    if time.until is None:
        reason = "gives no date. If the unit was still working, add `until: YYYY-MM-DD` under `time`."
        values.faults.add(end, unended, reason)
    elif unended.any():
        seconds[1][unended] = _seconds(time.until)
        values.say(f"Units without an end date were read as surviving until {time.until}.")
    elapsed = np.round(seconds[1] - seconds[0], 6)
    values.faults.add(start, elapsed < 0, "is after the end date.")
    written = f", with dates in the order {_ORDERS[order]}" if order else ""
    values.say(f"Times run from '{start.name}' to '{end.name}'{written}.")
    return np.where(elapsed < 0, np.nan, elapsed / (3600 * hours)), unended


def _settled_order(sheet: DataSheet, columns: Sequence[DataColumn]) -> str | None:
    """Give the one order in which most dates exist; None where the order changes nothing."""
    readings = {
        (column, text): {order: _moment(text, order) for order in _ORDERS}
        for column in columns
        for text in column.texts[1:]
    }
    open_ones = {place: by_order for place, by_order in readings.items() if len(set(by_order.values())) > 1}
    if not open_ones:
        return None
    valid = {order: sum(bool(by_order[order]) for by_order in open_ones.values()) for order in _ORDERS}
    best = [order for order in _ORDERS if valid[order] == max(valid.values())]
    for (column, text), by_order in open_ones.items():
        if len({by_order[order] for order in best} - {None}) > 1:
            row = sheet.rows[column.where(text.__eq__)][0]
            raise TwoReadings.between(
                f"{sheet.name}, row {row}, column '{column.name}': no date settles the order of day and "
                f"month in '{text}'.",
                ("time", "date_order"),
                {order: f"for {by_order[order]:%Y-%m-%d}" for order in best if by_order[order]},
            )
    return best[0]


def _moment(text: str, order: str) -> datetime | None:
    """Read a date and time. `order` counts only where the text leaves it open."""
    if not (match := _MOMENT.fullmatch(text)):
        return None
    first, second, third = match["a"].lower(), match["b"].lower(), match["c"]
    if first.isalpha():
        order = "mdy"
    elif len(first) == 4:
        order = "ymd"
    elif second.isalpha() and (len(third) == 4 or order == "mdy"):
        order = "dmy"
    parts = dict(zip(order, (first, second, third), strict=True))
    if len(parts["y"]) not in (2, 4) or len(parts["d"]) > 2:
        return None
    named = [number for number, name in enumerate(_MONTHS, 1) if name.startswith(parts["m"])]
    hour = int(match["hour"] or 0)
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "pm")
    try:
        year = int(parts["y"])
        if len(parts["y"]) == 2:
            year += 2000 if year < 69 else 1900
        month = named[0] if named else int(parts["m"])
        moment = datetime(
            year, month, int(parts["d"]), hour, int(match["minute"] or 0), tzinfo=_zone(match["zone"])
        )
        return moment + timedelta(seconds=float(match["second"] or 0))
    except ValueError:
        return None


def _zone(text: str | None) -> timezone | None:
    if text is None or text.isalpha():
        return UTC if text else None
    offset = timedelta(hours=int(text[1:3]), minutes=int(text[-2:]))
    return timezone(-offset if text[0] == "-" else offset)


def _seconds(moment: date) -> float:
    """Turn a moment into seconds. Without a zone, a clock that is never put forward or back."""
    if not isinstance(moment, datetime):
        moment = datetime(moment.year, moment.month, moment.day)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
