import pytest

from altreport import InputError
from tests.ingest.reading import HOURS, INF, INSPECTED, STATE, TEMP, lives, read, rows, said

N = {"column": "n"}
MODE = {"column": "mode"}
LOT = {"lot": {"use": "New", "relationship": "factor"}}
DATES = {"start": "on", "end": "off", "unit": "days"}
ENTERED = {**HOURS, "entry": "age"}
WIDE = {"layout": "wide", "time": {"unit": "h"}, "stresses": TEMP}
COUNTS = {"units": N, "failures": {"column": "bad"}, "stresses": TEMP}
READOUT = {"layout": "readout", **COUNTS}
MATRIX = {"layout": "readout", "time": {"unit": "h"}, "units": N, "stresses": TEMP}


@pytest.mark.parametrize(
    ("name", "failure", "survivor", "mapping"),
    [
        ("status", "1", "0", {}),
        ("Failed", "yes", "no", {}),
        ("event", "TRUE", "FALSE", {}),
        ("event", "T", "F", {}),
        ("censored", "0.0", "1.0", {}),
        ("x", "Failure", "right-censored", {}),
        ("x", "F", "C", {}),
        ("Censor", "0", "1", {"censored": 1}),
        ("status", "2", "1", {"failed": [2], "censored": [1]}),
        ("x", "true", "false", {"failed": [True]}),
        ("x", "X", "", {"failed": ["x"], "censored": [""]}),
    ],
)
def test_status_codes(tmp_path, name, failure, survivor, mapping):
    table = read(tmp_path, f"hours,{name}\n5,{failure}\n6,{survivor}\n", status={"column": name, **mapping})
    assert lives(table) == [(5, 5), (6, INF)]
    assert f"'{failure}' as a failure" in said(table)


@pytest.mark.parametrize(
    ("text", "keys", "expected"),
    [
        ("hours\n5\n6+\n>7\n<8\n9 h+\n", {}, [(5, 5), (6, INF), (7, INF), (0, 8), (9, INF)]),
        ("hours,state\n5,left\n", {"status": STATE}, [(0, 5)]),
        (
            "from,to\n*,5\n0,5\n5,*\n5,5\nNA,5\n5,Inf\n",
            {"time": INSPECTED},
            [(0, 5), (0, 5), (5, INF), (5, 5), (0, 5), (5, INF)],
        ),
        (
            "from,to,state\n4,5,S\n4,,S\n,5,S\n4,5,F\n5,5,left\n5,,exact\n",
            {"time": INSPECTED, "status": STATE},
            [(5, INF), (4, INF), (5, INF), (4, 5), (0, 5), (5, 5)],
        ),
        ("on,off\n01/02/2024,13/02/2024\n", {"time": DATES}, [(12, 12)]),
        ("on,off\n02/01/2024 6:00 PM,02/13/2024\n", {"time": DATES}, [(11.25, 11.25)]),
        ("on,off\n01/02/2024,01/03/2024\n", {"time": {**DATES, "date_order": "mdy"}}, [(1, 1)]),
        ('on,off\n28-Feb-2024,"March 1, 2024"\n', {"time": DATES}, [(2, 2)]),
        ("on,off\n2024-03-30T12:00+01:00,2024-03-31T13:00+02:00\n", {"time": DATES}, [(1, 1)]),
    ],
)
def test_lives(tmp_path, text, keys, expected):
    assert lives(read(tmp_path, text, **keys)) == expected


def test_a_huge_count_stays_one_row(tmp_path):
    assert rows(read(tmp_path, "hours,n\n5,1e9\n", count=N)) == [(5, 5, 10**9)]


def test_entry(tmp_path):
    table = read(tmp_path, "hours,age\n5,\n5,4\n5+,5\n<5,2\n", time=ENTERED)
    assert table.entry.tolist() == [0, 4, 5, 2]
    assert lives(table) == [(5, 5), (5, 5), (5, INF), (2, 5)]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("hours,mode\n1,Turn\n2,\n3,ground\n4,censored\n5,turn\n", {}),
        ("hours,mode\n1,Turn\n2,S\n3,ground\n4,\n5,Turn\n", {"status": {**MODE, "censored": ["S"]}}),
        ("hours,mode,state\n1,Turn,F\n2,Turn,S\n3,ground,F\n4,-,S\n5,Turn,F\n", {"status": STATE}),
    ],
)
def test_modes(tmp_path, text, keys):
    table = read(tmp_path, text, mode=MODE, **keys)
    assert table.mode.tolist() == ["Turn", "", "ground", "", "Turn"]
    assert table.survived.tolist() == [False, True, False, True, False]


def test_categories_are_spelt_as_the_study_spells_them(tmp_path):
    table = read(tmp_path, "hours,lot\n1,NEW\n2,new\n3,2.0\n4,2\n5,0.50\n6,NA\n", stresses=LOT)
    assert table.stresses["lot"].tolist() == ["New", "New", "2", "2", "0.5", "NA"]
    assert "'NEW' and 'new' were read as one category" in said(table)


@pytest.mark.parametrize(
    "header", ["Unit,-40°C,170°C", "Title\n,-40,170", "No,Temp -40,T=170", "#,-40 C (h),170 C (h)"]
)
def test_wide(tmp_path, header):
    table = read(tmp_path, f"{header}\n1,5,7\n2,6+,\n", **WIDE)
    assert rows(table) == [(5, 5, 1, -40), (6, INF, 1, -40), (7, 7, 1, 170)]


def test_wide_aligned_and_ragged(tmp_path):
    table = read(
        tmp_path, "150 C    170 C    190 C\n  900      500      200\n           600      300\n", **WIDE
    )
    assert [(row[0], row[3]) for row in rows(table)] == [
        (900, 150),
        (500, 170),
        (600, 170),
        (200, 190),
        (300, 190),
    ]


def test_wide_with_two_stresses_or_a_factor(tmp_path):
    both = {**TEMP, "volts": {"unit": "V", "use": 1, "relationship": "power"}}
    table = read(tmp_path, "150C/2,5V;3 V, 170 C\n5;6\n", **WIDE | {"stresses": both})
    assert rows(table) == [(5, 5, 1, 150, 2.5), (6, 6, 1, 170, 3)]
    assert rows(read(tmp_path, "Old,new\n5,6\n", **WIDE | {"stresses": LOT})) == [
        (5, 5, 1, "Old"),
        (6, 6, 1, "New"),
    ]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("temp,hours,bad,n\n150,168,2,10\n150,500,1,10\n170,168,0,5\n170,500,5,\n", READOUT),
        ("temp,hours,bad,n\n150,168,2,10\n150,500,1,8\n170,168,0,5\n170,500,5,5\n", READOUT),
        (
            "temp,hours,bad,n\n150,168,2,10\n150,500,3,\n170,168,0,5\n170,500,5,\n",
            READOUT | {"cumulative": True},
        ),
        ("temp,n,168 h,500 h,1000 h\n150,10,2,1,\n170,5,0,5,\n", MATRIX),
        ("Read-outs\ntemp,n,0,7 days,500\n150,10,0,2,1\n170,5,0,0,5\n", MATRIX),
    ],
)
def test_readouts(tmp_path, text, keys):
    expected = [(0, 168, 2, 150), (168, 500, 1, 150), (500, INF, 7, 150), (168, 500, 5, 170)]
    assert rows(read(tmp_path, text, **keys)) == expected


def test_readouts_with_removals_and_groups(tmp_path):
    text = "lot,temp,hours,bad,n,off\nA,150,10,2,9,3\nB,150,10,0,4,\nA,150,20,1,9,\n"
    table = read(tmp_path, text, **READOUT, removed={"column": "off"}, group={"column": "lot"})
    assert [row[:3] for row in rows(table)] == [
        (0, 10, 2),
        (10, INF, 3),
        (10, INF, 4),
        (10, 20, 1),
        (20, INF, 3),
    ]


def test_summary(tmp_path):
    table = read(tmp_path, "temp,n,bad,hours\n150,10,4,500\n170,2,2,30\n", layout="summary", **COUNTS)
    assert table.totals_only
    assert rows(table) == [(50, 50, 4, 150), (50, INF, 6, 150), (15, 15, 2, 170)]


def test_several_files(tmp_path):
    (tmp_path / "a.csv").write_text("hours;temp;lot\n1,5;150;old\n")
    (tmp_path / "b.csv").write_text("lot,hours\nOld,2.5\n")
    data = [tmp_path / "a.csv", {"file": tmp_path / "b.csv", "level": {"temp": 170}}]
    table = read(tmp_path, None, data=data, stresses=TEMP | LOT)
    assert rows(table) == [(1.5, 1.5, 1, 150, "Old"), (2.5, 2.5, 1, 170, "Old")]
    with pytest.raises(InputError, match="listed twice"):
        read(tmp_path, None, data=data[:1] * 2)
    with pytest.raises(InputError, match=r"a\.csv, row 2.*\nb\.csv, row 2"):
        read(tmp_path, None, data=[tmp_path / "a.csv", tmp_path / "b.csv"], count={"column": "hours"})


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("hours,state\n5,1\n6,0\n", {"status": STATE}, r"failed: \[1\], censored: \[0\]"),
        ("hours,status\n5,1\n6,2\n", {"status": {"column": "status"}}, "does not settle"),
        ("hours,failed\n5,F\n", {"status": {"column": "failed"}}, "does not settle"),
        ("hours,state\n5,F\n6,G\n", {"status": {**STATE, "failed": ["F"]}}, "row 3.*'G'"),
        ("hours,state\n5,A\n6,C\n", {"status": {**STATE, "failed": ["A"]}}, "row 3.*'C'"),
        ("hours,state\n5,\n", {"status": STATE}, "row 2.*empty"),
        ("hours,state\n5+,F\n", {"status": STATE}, "marks a survivor"),
        ("hours,state\n5,interval\n", {"status": STATE}, "`lower` and `upper`"),
        ("from,to\n6,5\n", {"time": INSPECTED}, "'6' is later"),
        ("from,to,n\n*,*,1\n", {"time": INSPECTED}, "nor does 'to'"),
        ("from,to,state\n5,,F\n", {"time": INSPECTED, "status": STATE}, "status is a failure"),
        ("hours,n\n5,-1\n", {"count": N}, "whole number"),
        ("hours,n\n5,0\n", {"count": N}, "no unit"),
        ("hours,age\n5,5\n", {"time": ENTERED}, "not before the unit's failure"),
        ("hours,age\n5+,6\n", {"time": ENTERED}, "later than"),
        ("hours,mode,state\n5,,F\n", {"mode": MODE, "status": STATE}, "names no mode"),
        ("hours,mode\n5,wear\n6,S\n", {"mode": MODE}, r"censored: \[S\]"),
        ("hours,lot\n5,1.1\n6,1.10\n", {"stresses": LOT}, "one category or several"),
        ("hours,temp\n5,302 F\n6,338\n", {"stresses": TEMP}, "in doubt"),
        ("hours,temp\n5,12 V\n", {"stresses": TEMP}, "not a number in °C"),
        ("on,off\n01/02/2024,01/03/2024\n", {"time": DATES}, "`date_order: dmy` for 2024-02-01"),
        ("on,off\n2024-01-05,2024-01-01\n", {"time": DATES}, "after the end"),
        ("on,off\n2024-01-05,\n", {"time": DATES}, "until"),
        ("on,off\n2024-02-30,45000\n", {"time": DATES}, "2 faults"),
        ("Oven 1,Oven 2\n5,6\n", WIDE, "'Oven 1' does not give temp"),
        ("low,high\n5,6\n7,8\n", WIDE, "'low' does not give temp"),
        ("Temp-40C,Temp-85C\n5,6\n", WIDE, "does not give temp"),
        ("150C,,170C,\n5,F,6,S\n", WIDE, "holds statuses"),
        ("150C,170C\n5,6\nsurvived,survived\n", WIDE, "row 3"),
        ("150C,170C\n5,x6\n", WIDE, "row 2, column '170C'"),
        ("temp,hours,bad,n\n150,1,1,9\n150,2,3,9\n", READOUT, "`cumulative: true`"),
        ("temp,hours,bad,n\n150,1,6,9\n150,2,4,9\n", READOUT, "row 3.*the 3 units still on test"),
        ("temp,hours,bad,n\n150,1,2,9\n150,2,1,5\n", READOUT, "row 3.*neither"),
        ("temp,hours,bad,n\n150,1,2,9\n150,1,1,9\n", READOUT, "group"),
        ("temp,n,168 h,5OO h\n150,9,2,1\n", MATRIX, "5OO h|5 OO"),
        ("temp,n,bad,hours\n150,3,4,500\n", {"layout": "summary", **COUNTS}, "more than the units"),
    ],
)
def test_refusals(tmp_path, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **keys)
