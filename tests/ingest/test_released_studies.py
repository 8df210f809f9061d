"""Studies as releases 0.1.0 and 0.2.0 read them, over files that later guesses could take otherwise."""

import pytest

from tests.ingest.laboratory import units, write
from tests.ingest.reading import INF, STATE, TEMP, read

LIVES = {100: [1782, 1456], 125: [1092, 375], 150: [213, 88]}
EXPECTED = {(life, life, level): 1 for level, lives in LIVES.items() for life in lives}
SWING = {"swing": {"unit": "K", "use": 60, "relationship": "power"}}


def titled(form, place):
    tables = {form.format(level): [["Unit", "hours"], *enumerate(LIVES[level], 1)] for level in LIVES}
    return tables if place == "sheets" else [row for title in tables for row in [[title], *tables[title]]]


@pytest.mark.parametrize("place", ["stacked", "sheets"])
@pytest.mark.parametrize("form", ["-40 to {} °C", "T-40C_+{}C", "TC -40~{}C"])
def test_the_peak_of_a_cycle_in_a_title_is_still_a_temperature_with_a_warning(tmp_path, form, place):
    name = write(tmp_path, titled(form, place)).name
    table = read(tmp_path, None, name, blocks=True, stresses={"temperature": TEMP["temp"]})
    assert units(table) == EXPECTED
    assert "two ends of a cycle" in " ".join(table.cautions)


def test_a_swing_may_stand_beside_its_two_ends(tmp_path):
    rows = [[f"ΔT = {swing} K (0 to {swing} C)" for swing in LIVES], *zip(*LIVES.values(), strict=True)]
    name = write(tmp_path, rows).name
    assert units(read(tmp_path, None, name, layout="wide", time={}, stresses=SWING)) == EXPECTED


def test_levels_under_a_caption_are_no_ages(tmp_path):
    text = ",Hours\nUnit,100,125,150\n1,1782,1092,213\n2,1456,375,88\n"
    assert units(read(tmp_path, text, layout="wide", time={"unit": "h"}, stresses=TEMP)) == EXPECTED


def test_a_schedule_above_the_table_is_not_its_header(tmp_path):
    text = ",Time (h)\nRead-outs,168,500,1000\n\ntemp,hours,state\n150,168,F\n150,500,S\n"
    assert units(read(tmp_path, text, status=STATE, stresses=TEMP)) == {
        (168, 168, 150): 1,
        (500, INF, 150): 1,
    }


@pytest.mark.parametrize(("form", "column"), [("-40/{}°C", "Cycles -40"), ("-40 to {} °C", "Cycles -40 to")])
def test_a_column_is_still_found_with_the_cold_end_of_a_cycle_in_its_name(tmp_path, form, column):
    header = [f"{name} {form.format(level)}" for level in LIVES for name in ("Cycles", "State")]
    rows = [[cell for life in lives for cell in (life, "F")] for lives in zip(*LIVES.values(), strict=True)]
    name = write(tmp_path, [header, *rows]).name
    keys = {
        "time": {"column": column, "unit": "cycles"},
        "status": {"column": column.replace("Cycles", "State")},
    }
    assert (
        units(read(tmp_path, None, name, blocks=True, stresses={"temperature": TEMP["temp"]}, **keys))
        == EXPECTED
    )


def test_row_numbers_under_a_title_are_no_lives(tmp_path):
    text = "Results,Hours\n,100,125,150\n1,1782,1092,213\n2,1456,375,88\n"
    assert units(read(tmp_path, text, layout="wide", time={"unit": "h"}, stresses=TEMP)) == EXPECTED
