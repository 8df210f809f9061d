"""Tables that a guess could misread. Each expected value is the one that the table was built from."""

import math

import numpy as np
import pytest

from altreport.errors import InputError
from altreport.ingest.answers import options_for
from altreport.ingest.inference import draft_study, propose
from altreport.ingest.notation import with_swings
from tests.ingest import laboratory
from tests.ingest.laboratory import as_printed, inferred_table, questions, units
from tests.ingest.reading import INF, STATE, lives, read, said

LIVES = [(110, 1782, "F"), (110, 2000, "S"), (110, 1456, "F"), (130, 1092, "F"), (130, 375, "F")]
LIVES += [(130, 195, "F"), (150, 213, "F"), (150, 88, "F"), (150, 167, "F")]
PULLS = [0, 3, 6, 9, 12]
ASSAYS = {"K1": [100.3, 99.8, 98.8, 98.3, 96.6], "K2": [99.6, 99.4, 98.1, 97.2, 96.9]}
STABILITY = ("--fails-below=95", "--column=batch=Batch")


def write(folder, rows, **how):
    """Write text, which is quicker, unless the table needs a workbook."""
    return laboratory.write(folder, rows, **(how or ({} if isinstance(rows, dict) else {"separator": ","})))


def life_rows(*extra):
    """Each of `extra` is a heading and a function of the row's number."""
    head = ["Part", "Temperature (C)", "Hours", "Status", *(name for name, _ in extra)]
    return [head, *([f"P{n}", *row, *(cell(n) for _, cell in extra)] for n, row in enumerate(LIVES))]


def stability_rows(ages=PULLS, heading="Months"):
    rows = [
        [lot, age, value] for lot, values in ASSAYS.items() for age, value in zip(ages, values, strict=True)
    ]
    return [["Batch", heading, "Assay (%)"], *rows]


def ageing_rows(*extra):
    """Three specimens at each age. Each of `extra` is a heading and a function of the three values."""
    noise = np.random.default_rng(1).normal(0, 3, (8, 3))
    rows = [["Oven (°C)", "Hours", "Spec 1", "Spec 2", "Spec 3", *(name for name, _ in extra)]]
    for at, (oven, hours) in enumerate((t, h) for t in (150, 170) for h in (0, 250, 500, 1000)):
        values = np.round(180 - hours * (oven - 140) / 500 + noise[at], 1)
        rows.append([oven, hours, *values.tolist(), *(round(float(of(values)), 2) for _, of in extra)])
    return rows


def measurements(table):
    return sorted(zip(table.batch.tolist(), table.age.tolist(), table.value.tolist(), strict=True))


def offered(path, *options):
    return " ".join(str(question) for question in questions(path, *options))


EXPECTED_ASSAYS = sorted(map(tuple, stability_rows()[1:]))


def gap(n):
    return 1 + (n * 7 % 5) / 10


@pytest.mark.parametrize(
    "headings",
    [
        ["Gap"] * 2,
        ["Gap left", "Gap right"] * 2,
        ["R", "R.1", "R.2"],
        [f"{name} at {t} °C" for t in (25, 85) for name in ("Gap", "Play")],
    ],
)
@pytest.mark.parametrize("with_status", [True, False])
def test_repeated_headings_beside_the_times_count_no_unit_twice(tmp_path, headings, with_status):
    rows = [row if with_status else row[:3] + row[4:] for row in life_rows(*((h, gap) for h in headings))]
    options = ["--use=70C", *([] if with_status else ["--survivors-at=2000"])]
    assert inferred_table(write(tmp_path, rows), *options).units == len(LIVES)


def test_repeated_headings_on_a_sheet_for_each_level(tmp_path):
    head, *rows = life_rows(("Gap", gap), ("Gap", gap))
    sheets = {
        f"{t} C": [r[:1] + r[2:] for r in [head, *(r for r in rows if r[1] == t)]] for t in (110, 130, 150)
    }
    assert inferred_table(write(tmp_path, sheets), "--use=70C").units == len(LIVES)


def test_a_study_that_joins_such_a_table_is_read_as_it_says_and_warned(tmp_path):
    table = read(tmp_path, "hours,state,gap,gap\n10,F,1,2\n20,F,1,3\n", status=STATE, blocks=True)
    assert table.units == 4
    assert "blocks: stacked" in table.cautions[0]


def test_times_that_repeat_beside_a_named_unit_are_asked_about(tmp_path):
    rows = [["Serial", "Hours", "Mode", "Hours", "Mode"], ["A", 15, "x", 95, "y"], ["B", 27, "y", 66, "x"]]
    assert "blocks=stacked" in offered(write(tmp_path, rows))


@pytest.mark.parametrize("merged", ["ABCD", "CD"])
def test_a_unit_merged_over_rows_is_asked_about(tmp_path, merged):
    rows = life_rows(("Play", gap))
    rows.insert(2, ["" if letter in merged else cell for letter, cell in zip("ABCDE", rows[1], strict=True)])
    path = write(tmp_path, rows, dress=lambda sheet: [sheet.merge_cells(f"{c}2:{c}3") for c in merged])
    assert "row 3" in offered(path, "--use=70C")
    assert inferred_table(path, "--use=70C", "--mark=merged=skip").units == len(LIVES)


def test_a_time_merged_over_named_units_is_that_of_each(tmp_path):
    rows = life_rows()
    rows.insert(3, ["P99", 110, "", "S"])
    path = write(tmp_path, rows, dress=lambda sheet: sheet.merge_cells("C3:C4"))
    assert units(inferred_table(path, "--use=70C"))[2000, INF, 110] == 2


def test_a_unit_typed_twice_is_asked_about(tmp_path):
    rows = life_rows()
    rows.insert(2, rows[1])
    assert "repeated=skip" in offered(write(tmp_path, rows), "--use=70C")


@pytest.mark.parametrize(
    "summaries",
    [
        [("Mean", np.mean), ("SD", np.std), ("% retention", lambda v: v.mean() / 1.8)],
        [("Avg.", np.mean), ("Std. Dev.", np.std), ("CV (%)", lambda v: v.std() / v.mean()), ("n", len)],
        [("Spec 4", np.mean), ("Spec 5", lambda v: v.std(ddof=1))],
    ],
)
def test_columns_worked_out_from_specimens_are_no_specimens(tmp_path, summaries):
    path = write(tmp_path, ageing_rows(*summaries))
    table = inferred_table(path, "--use=120C", "--fails-below=90", "--layout=wide", "--column=specimen=")
    assert sorted(table.value) == sorted(value for row in ageing_rows()[1:] for value in row[2:])
    assert summaries[0][0] in said(table)


def test_another_column_beside_specimens_is_asked_about(tmp_path):
    path = write(tmp_path, ageing_rows(("Thickness", lambda v: v[0] % 1 + 3)))
    assert "--ignore Thickness" in offered(path, "--use=120C", "--fails-below=90", "--layout=wide")


@pytest.mark.parametrize(
    ("text", "options", "survivors"),
    [
        ("1340\n610\n2215\n980\n", [], 0),
        ("1340\n61\n22\n98\n", [], 0),
        ("1340,survived\n61,failed\n25,failed\n98,failed\n", [], 1),
        ("1340,F\n610,F\n2500,S\n980,F\n", [], 1),
        ("A1;150;1340;F\nA2;150;610;F\nA3;170;2500;S\nA4;170;980;F\n", ["--use=column 2=100C"], 1),
    ],
)
def test_a_first_time_is_not_taken_for_a_heading(tmp_path, text, options, survivors):
    path = write(tmp_path, text)
    assert "no heading" in offered(path, *options)
    table = inferred_table(path, *options, "--set=header_row=0")
    assert (table.units, table.lower[0], table.survived.sum()) == (4, 1340, survivors)


def test_the_header_row_and_the_rows_to_leave_out_can_be_stated(tmp_path):
    rows = [["Oven", "Set", "Read", "By"], *[["A", 110, 111, "AB"]] * 12, [], *life_rows(), ["x", 1, 2, "F"]]
    table = inferred_table(write(tmp_path, rows), "--use=70C", "--set=header_row=15", "--set=skip_rows=25")
    assert table.units == len(LIVES)
    assert any("leaves out data" in caution and "row 25" in caution for caution in table.cautions)


def test_rows_left_out_are_warned_of_only_if_they_could_be_units(tmp_path):
    table = read(tmp_path, "hours\n10\noven repaired\n20\n35\n", skip_rows=[3], survivors_at=[])
    assert (table.lower.tolist(), table.cautions) == ([10, 20, 35], ())


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"skip_rows": [9]}, "has no row 9"),
        ({"skip_rows": ["5-3"]}, "names no rows"),
        ({"header_row": 9}, "header_row"),
        ({"headings": {"huors": "x"}}, "Did you mean 'hours'"),
        ({"split": "hours"}, "holds no conditions"),
    ],
)
def test_a_stated_reading_that_does_not_fit_the_file_is_refused(tmp_path, keys, named):
    with pytest.raises(InputError, match=named):
        read(tmp_path, "hours\n10\n20\n", **keys)


def test_numbered_sheets_are_not_taken_for_levels(tmp_path):
    other = [["Group", "Tested", "Mean"], ["G1", 3, 900], ["G2", 3, 1030]]
    path = write(tmp_path, {"S1 log": life_rows(), "S2 ovens": other, "S3 weeks": other})
    assert '--sheet "S1 log"' in offered(path, "--use=70C")


OWN_AGES = [["Panel", "Hours", "Gloss"]] + [
    [f"S{panel}", 190 * visit + 7 * panel, 80 + 5 * panel - 0.6 * visit + (panel * visit % 3) / 10]
    for panel in range(1, 5)
    for visit in range(1, 6)
]
MEASURED = {
    "stability": stability_rows(),
    "labels": stability_rows(["Initial", "3M", "6M", "9M", "12M"], "Pull"),
    "no age zero": stability_rows([1, 3, 6, 9, 12]),
    "headed Result": [["Batch", "Months", "Result"], *stability_rows()[1:]],
    "with verdicts": [[*row, "Pass" if n else "Status"] for n, row in enumerate(stability_rows())],
    "own ages": OWN_AGES,
    "one unit an age": [["Days", "Strength (MPa)"], *([7 * n, 50 - 2 * n + n % 2] for n in range(1, 9))],
    "coarse": [["Weeks", "Titre"], *([w, 7.5 - w // 2 / 10] for w in range(6) for _ in range(3))],
    "a column a specimen": ageing_rows(),
    "a column a pull": [["Batch", "Initial", "3M", "6M", "9M", "12M"], *([k, *v] for k, v in ASSAYS.items())],
    "bare ages": [["Batch", *PULLS], *([k, *v] for k, v in ASSAYS.items())],
    "a column a lot": [["Months", "Lot A", "Lot B"], *zip(PULLS, *ASSAYS.values(), strict=True)],
    "named like a stress": [["Panel", "Hours", "Force (N)"], *OWN_AGES[1:]],
    "a column a level": [["Hours", "150 °C", "170 °C"], [0, 180, 181], [250, 171, 150], [500, 165, 122]],
}


@pytest.mark.parametrize("name", MEASURED)
def test_measurements_are_not_read_as_lives(tmp_path, name):
    (question,) = questions(write(tmp_path, MEASURED[name]))
    assert "--fails-below" in str(question)


@pytest.mark.parametrize("options", [[], ["--time=x"]])
def test_ages_under_an_unknown_heading_are_not_read_as_lives(tmp_path, options):
    assert "--fails-below" in offered(write(tmp_path, [["Panel", "x", "Gloss (%)"], *OWN_AGES[1:]]), *options)


def test_lives_beside_a_plotting_position_are_still_lives(tmp_path):
    rows = [["Hours", "Share"], *([t, (n + 0.7) / 6.4] for n, t in enumerate([88, 167, 195, 213, 375, 1092]))]
    assert inferred_table(write(tmp_path, rows)).failures == 6


def test_a_column_of_batches_is_offered_for_a_shelf_life(tmp_path):
    assert "--column batch=Batch" in offered(write(tmp_path, stability_rows()), "--fails-below=95")


@pytest.mark.parametrize(
    "labels",
    [
        ["Initial", "3M", "6M", "9M", "12M"],
        ["T0", "3 mo", "6 mo", "9 mo", "1 year"],
        ["Release", "Month 3", "Month 6", "Month 9", "Month 12"],
        ["T=0", "M3", "M6", "M9", "M12"],
        ["0M", "3-month", "6-month", "9-month", "12-month"],
        [0, 3, 6, 9, 12],
        ["T0", "T3", "T6", "T9", "T12"],
    ],
)
@pytest.mark.parametrize("wide", [False, True])
def test_pulls_are_read_by_their_labels(tmp_path, labels, wide):
    rows = (
        [["Batch", *labels], *([k, *v] for k, v in ASSAYS.items())]
        if wide
        else stability_rows(labels, "Pull")
    )
    assert measurements(inferred_table(write(tmp_path, rows), *STABILITY, "--unit=months")) == EXPECTED_ASSAYS


def test_an_m_is_no_month_among_hours(tmp_path):
    with pytest.raises(InputError, match="'3m' is not a number"):
        inferred_table(write(tmp_path, stability_rows([0, "3m", 6, 9, 12], "Hours")), *STABILITY)


@pytest.mark.parametrize("separator", [None, ","])
def test_ages_under_a_caption(tmp_path, separator):
    rows = [["", "Time (months)"], ["Batch", *PULLS], [], *([k, *v] for k, v in ASSAYS.items())]
    path = write(tmp_path, rows, separator=separator)
    assert measurements(inferred_table(path, *STABILITY)) == EXPECTED_ASSAYS


@pytest.mark.parametrize("word", ["NT", "N/T", "n.t.", "Not tested", "pending"])
def test_a_pull_that_was_not_tested_is_listed(tmp_path, word):
    rows = stability_rows()
    rows[5][2] = word
    table = inferred_table(write(tmp_path, rows), *STABILITY)
    assert measurements(table) == EXPECTED_ASSAYS[:4] + EXPECTED_ASSAYS[5:]
    assert "Not tested, by the file's own account: row 6." in table.reading


@pytest.mark.parametrize("word", ["ND", "n/a", ""])
def test_other_gaps_are_not_dropped_unasked(tmp_path, word):
    rows = stability_rows()
    rows[3][2] = word
    path = write(tmp_path, rows)
    with pytest.raises(InputError, match="row 4"):
        inferred_table(path, *STABILITY)
    if word != "ND":
        assert len(inferred_table(path, *STABILITY, "--mark=no value=skip")) == 9


def test_a_column_for_each_numbered_unit(tmp_path):
    rows = [["time", 1, 2, 3, 4], *([t, *(t * u / 90 for u in (1, 3, 2, 7))] for t in (0, 150, 300, 450))]
    path = write(tmp_path, rows)
    assert "--layout wide" in offered(path, "--fails-above=30")
    assert inferred_table(path, "--fails-above=30", "--layout=wide").units == 4


def test_a_column_of_measurements_for_each_level(tmp_path):
    table = inferred_table(write(tmp_path, MEASURED["a column a level"]), "--fails-below=90", "--use=120C")
    assert table.value[table.stresses["temperature"] == 170].tolist() == [181, 150, 122]


@pytest.mark.parametrize("form", ["{}°C/{}%RH", "{}C {}%", "{} °C, {} % RH", "T={}C;RH={}%", "{}C_{}RH"])
def test_two_stresses_in_a_cell(tmp_path, form):
    rows = [["Condition", "Hours", "Status"], *([form.format(t, t - 55), h, s] for t, h, s in LIVES)]
    table = inferred_table(write(tmp_path, rows), "--use=40C", "--use=60%")
    assert table.stresses["temperature"].tolist() == [t for t, *_ in LIVES]
    assert table.stresses["humidity"].tolist() == [t - 55 for t, *_ in LIVES]


@pytest.mark.parametrize(
    "form", ["-40C to {}C", "T-40C_+{}C", "-40/{}°C", "−40 … +{} °C", "TC -40~{}C", "{}C/-40C"]
)
@pytest.mark.parametrize("place", ["cells", "headings", "titles"])
def test_the_ends_of_a_cycle_are_a_swing(tmp_path, form, place):
    cycles = {high: [life for t, life, _ in LIVES if t == high] for high in (110, 130, 150)}
    rows = {
        "cells": [["Profile", "Cycles"], *([form.format(t), life] for t, life, _ in LIVES)],
        "headings": [[form.format(t) for t in cycles], *zip(*cycles.values(), strict=True)],
        "titles": [
            r for t in cycles for r in [[form.format(t)], ["Unit", "Cycles"], *enumerate(cycles[t], 1)]
        ],
    }[place]
    table = inferred_table(write(tmp_path, rows), "--use=0C to 60C", "--survivors-at=none")
    assert units(table) == {(life, life, t + 40): 1 for t, life, _ in LIVES}


@pytest.mark.parametrize(
    ("heading", "form", "use", "stress", "shift"),
    [
        ("Test (°C/%RH)", "{}/85", "40°C/60%RH", "temperature", 0),
        ("Profile (°C)", "-40/+{}", "60K", "swing", 40),
    ],
)
def test_the_units_of_conditions_may_be_in_their_heading(tmp_path, heading, form, use, stress, shift):
    rows = [[heading, "Cycles", "Status"], *([form.format(t), life, s] for t, life, s in LIVES)]
    table = inferred_table(write(tmp_path, rows), f"--use={use}")
    assert table.stresses[stress].tolist() == [t + shift for t, *_ in LIVES]


@pytest.mark.parametrize("text", ["Oven 2 - 150 °C", "1-150C", "150-155 °C", "150C/302F", "Lot 12/150 °C"])
def test_what_is_no_swing(text):
    assert with_swings(text) == text


def test_a_use_temperature_is_not_taken_for_a_swing_unasked(tmp_path):
    rows = [["Profile", "Hours", "Status"], *([f"-40C to {t}C", h, s] for t, h, s in LIVES)]
    assert "swing" in offered(write(tmp_path, rows), "--use=55C")


@pytest.mark.parametrize("heading", ["kilohours", "Time (khr)", "Life [kh]", "Time (kilo-hours)"])
def test_kilohours(tmp_path, heading):
    path = write(tmp_path, [[heading, "Status"], [1.7, "F"], [0.4, "F"], [2, "S"]])
    assert draft_study(path, [], data_name="x").keys["time"] == {"column": heading, "unit": "kh"}


@pytest.mark.parametrize("ends", [("hoursl", "hoursu"), ("t_lo", "t_hi"), ("Hours A", "Hours B")])
def test_statuses_of_intervals_find_their_two_ends(tmp_path, ends):
    rows = [[*ends, "status"], [100, 250, "interval"], [250, 500, "interval"], [500, 500, "right"]]
    assert lives(inferred_table(write(tmp_path, rows))) == [(100, 250), (250, 500), (500, INF)]


def test_two_columns_of_times_are_offered_as_intervals(tmp_path):
    rows = [["Hours OK", "Hours NG"], [100, 250], [250, 500], [500, 1000]]
    assert '--column "lower=Hours OK" --column "upper=Hours NG"' in offered(write(tmp_path, rows))


CODED = [[4, 120, 1, 1], [4, 120, 0, 3], [4, 260, 2, 1], [6, 45, 1, 1], [6, 80, 2, 2], [6, 150, 0, 2]]


@pytest.mark.parametrize("heading", ["event", "Failed", "status"])
def test_status_codes_are_no_counts_and_one_may_mean_found_failed(tmp_path, heading):
    path = write(tmp_path, [["Load (kN)", "kilocycles", heading, "count"], *CODED])
    assert f"'{heading}'" in offered(path, "--use=2kN")
    expected = [(120, 120), (120, INF), (0, 260), (45, 45), (0, 80), (150, INF)]
    assert lives(inferred_table(path, "--use=2kN", "--set=left=2")) == expected


def test_a_mode_coded_zero_is_settled_by_options(tmp_path):
    path = write(tmp_path, [["Cycles", "Failure mode"], [9000, 0], [5821, 1], [1293, 1]])
    (question,) = questions(path)
    assert inferred_table(path, *as_printed(question.choices[0])).failures == 2


@pytest.mark.parametrize(("heading", "levels"), [("charge", (0.5, 1, 2)), ("Heat", ("low", "mid", "high"))])
def test_a_setting_named_like_a_lot_is_asked_about(tmp_path, heading, levels):
    rows = [
        [level, round(9000 / 3**k * math.exp(n / 20)), "F"]
        for k, level in enumerate(levels)
        for n in range(4)
    ]
    assert f"'{heading}'" in offered(write(tmp_path, [[heading, "cycles", "status"], *rows]))


@pytest.mark.parametrize(("heading", "cell"), [("trunc_time", 2500), ("Sampling", "right truncated")])
def test_truncation_is_asked_about(tmp_path, heading, cell):
    assert "truncation" in offered(write(tmp_path, life_rows((heading, lambda _: cell))), "--use=70C")


def test_a_leg_without_bias_asks_for_the_relationship(tmp_path):
    path = write(tmp_path, life_rows(("Bias (V)", lambda n: n % 3 * 4)))
    assert "Bias (V)=linear" in offered(path, "--use=70C", "--use=3V")


def test_a_stop_says_what_was_assumed_and_how_to_undo_it(tmp_path):
    rows = life_rows()
    rows[2][2] = "2OOO"
    with pytest.raises(InputError, match=r"(?s)assumed.*--time Hours --status Status.*another value.*2OOO"):
        inferred_table(write(tmp_path, rows), "--use=70C")


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (life_rows(("Lot", lambda n: "AB"[n % 2])), ["--use=70C", "--use=Lot=A", "--set=skip_rows=4"]),
        (stability_rows(), STABILITY),
        (ageing_rows(), ["--use=120C", "--fails-below=50%initial", "--layout=wide"]),
        ([["Load (kN)", "kilocycles", "event", "count"], *CODED], ["--use=2kN", "--set=left=2"]),
        ([["150 C", "170 C"], [1782, 375], ["2000+", 195]], ["--use=70C"]),
    ],
)
def test_a_reading_is_the_same_as_options_and_as_keys(tmp_path, rows, options):
    path = write(tmp_path, rows)
    keys = propose(path, options, data_name="x").study_keys
    again = propose(path, list(options_for(keys)), data_name="x")
    assert (again.fault, again.study_keys) == (None, keys)


def cycled_rows(cold, hot, ends=((-40, 125), (0, 100), (-55, 150))):
    return [[cold, hot, "Cycles", "Status"], *([*ends[n // 3], *row[1:]] for n, row in enumerate(LIVES))]


@pytest.mark.parametrize(
    ("cold", "hot", "use"),
    [("Tmin", "Tmax", 60), ("T_min (°F)", "T_max (°F)", 108), ("Low temp [C]", "High temp [C]", 60)],
)
def test_two_columns_of_temperatures_are_offered_as_a_swing(tmp_path, cold, hot, use):
    path = write(tmp_path, cycled_rows(cold, hot))
    options = ["--use=60K", *as_printed(questions(path, "--use=60K")[0].choices[0])]
    assert inferred_table(path, *options).stresses["swing"].tolist() == [165] * 3 + [100] * 3 + [205] * 3
    assert propose(path, options, data_name="x").study_keys["stresses"]["swing"]["use"] == use


def test_the_tolerance_of_an_oven_is_not_offered_as_a_swing(tmp_path):
    path = write(tmp_path, cycled_rows("Tmin (C)", "Tmax (C)", ((109, 111), (128, 132), (147, 152))))
    assert "two ends" not in offered(path, "--use=60C")


@pytest.mark.parametrize(
    ("hot", "cell", "fault"),
    [
        ("Tmax (C)", "", "row 3.*-40 to"),
        ("Tmax (C)", ">125", "row 3"),
        ("Tmax (C)", -60, "row 3.*-40 to -60"),
        ("Tmax (F)", 125, "one scale"),
    ],
)
def test_a_swing_needs_two_plain_temperatures(tmp_path, hot, cell, fault):
    rows = cycled_rows("Tmin (C)", hot)
    rows[2][1] = cell
    with pytest.raises(InputError, match=fault):
        inferred_table(write(tmp_path, rows), "--use=60K", f"--set=split=Tmin (C) to {hot}")
