"""Seeded properties: a table written in any style is read back exactly, or refused as ambiguous."""

import csv
import io
import random

import pytest

from altreport import InputError
from altreport.ingest import delimited
from altreport.ingest.faults import TwoReadings
from tests.ingest.reading import INF, STATE, TEMP, read, rows


def life_test(rng):
    decimals = rng.randrange(5)
    times = [round(rng.uniform(1, 10 ** rng.randrange(1, 8)), decimals) for _ in range(rng.randrange(1, 12))]
    return decimals, [
        (t, rng.choice([t, INF]), rng.randrange(1, 9), rng.choice([-40, 85, 125])) for t in times
    ]


def written(rng, decimals, units):
    """The file's bytes, its decimal mark, and the study keys that describe it."""
    separator, mark = rng.choice(",;\t|"), rng.choice(".,")
    grouping = rng.choice(["", "\N{NO-BREAK SPACE}", "'", "," if mark == "." else "."])
    if separator == "," and mark == ",":
        decimals += decimals == 3 or decimals == 0  # alone, "1,234" would have a thousands separator
    signs = rng.choice([None, "{}+", ">{}"])
    degrees, pad = rng.choice(["", " °C", "C"]), rng.choice(["", " "])
    table = [["temp", "hours", "n", "state", "remark"]]
    for lower, upper, count, temp in units:
        time = f"{lower:,.{decimals}f}".translate({ord(","): grouping, ord("."): mark})
        state = rng.choice(["F", "failed"] if upper < INF else ["S", "Censored"])
        time = signs.format(time) if signs and upper == INF else time
        table.append(
            [f"{temp}{degrees}", time, str(count), state, rng.choice(["", "see log; page two", "a, b"])]
        )
    order = rng.sample([0, 1, 2, 4] if signs else range(5), 4 if signs else 5)
    table = [[pad + rng.choice([str, str.upper])(row[index]) + pad for index in order] for row in table]
    table.insert(rng.randrange(1, len(table) + 1), rng.choice([[], [""] * len(order)]))
    table = rng.choice([[], [["Life test 12"], []]]) + table + rng.choice([[], [[], ["Checked by QA"]]])
    text = io.StringIO()
    quoting, ending = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), rng.choice(["\n", "\r\n"])
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ending).writerows(table)
    keys = {"stresses": TEMP, "count": {"column": "n"}, "status": None if signs else STATE}
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    return text.getvalue().encode(encoding), "point" if mark == "." else "comma", keys


@pytest.mark.parametrize("bulk_from", [0, 10**6])
def test_any_style_reads_back(tmp_path, monkeypatch, bulk_from):
    monkeypatch.setattr(delimited, "BULK_CHARACTERS", bulk_from)
    asked = 0
    for seed in range(250):
        rng = random.Random(seed)
        decimals, units = life_test(rng)
        content, mark, keys = written(rng, decimals, units)
        try:
            table = read(tmp_path, content, **keys)
        except TwoReadings:
            asked += 1
            table = read(tmp_path, content, **keys, decimal=mark)
        assert rows(table) == units, seed
    assert 0 < asked < 25


def test_damage_is_read_or_refused_but_never_crashes(tmp_path):
    refused = 0
    for seed in range(300):
        rng = random.Random(seed)
        content, _, keys = written(rng, *life_test(rng))
        damaged = bytearray(content)
        for _ in range(3):
            damaged[rng.randrange(len(damaged))] = rng.choice(b'\0\n",;\t -+e9.\xff')
        try:
            table = read(tmp_path, bytes(damaged), **keys)
        except InputError:
            refused += 1
        else:
            assert ((table.lower >= 0) & (table.upper >= table.lower) & (table.count > 0)).all(), seed
    assert 0 < refused < 300
