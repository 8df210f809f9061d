"""Short ways to read a table in a test."""

import math

from altreport.ingest.reader import read_life_table
from altreport.study.schema import Study

INF = math.inf
HOURS = {"column": "hours", "unit": "h"}
INSPECTED = {"lower": "from", "upper": "to", "unit": "h"}
TEMP = {"temp": {"unit": "degC", "use": 50, "relationship": "arrhenius"}}
STATE = {"column": "state"}


def read(folder, content, name="data.csv", **keys):
    """`content` is text or bytes, or None for a file that is there already."""
    if content is not None:
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_life_table(Study(**{"data": folder / name, "time": HOURS, **keys}))


def lives(table):
    return list(zip(table.lower.tolist(), table.upper.tolist(), strict=True))


def rows(table):
    """Lower, upper, count and the stresses."""
    columns = [table.lower, table.upper, table.count, *table.stresses.values()]
    return list(zip(*(column.tolist() for column in columns), strict=True))


def said(table):
    return " ".join(table.reading)
