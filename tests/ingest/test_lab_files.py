"""One known test, as laboratories write it down. It is read right, or else asked about by name."""

from collections import Counter

import pytest
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill

from altreport import InputError
from altreport.ingest.inference import draft_study, settled_study
from tests.ingest.laboratory import as_printed, inferred_table, questions, units, write
from tests.ingest.reading import INF, STATE, TEMP, read

LIVES = {110: [1712, 2590, 4000, 4000], 130: [655, 1193, 1821, 4000], 150: [141, 287, 502, 766]}
UNITS = [(level, time, time < 4000) for level, times in LIVES.items() for time in times]
TRUTH = Counter((time, time if failed else INF, level) for level, time, failed in UNITS)
USE = "--use=60C"


def long(header, row):
    return header + "\n" + "".join(row(n, *unit) + "\n" for n, unit in enumerate(UNITS, 1))


def worded(heading, failure, survivor):
    return long(f"Temp (C),Hours,{heading}", lambda n, s, t, f: f"{s},{t},{failure if f else survivor}")


def beside(heading, cell):
    """The plain table, with one more column."""
    return long(
        f"Temp (C),Hours,Status,{heading}", lambda n, s, t, f: f"{s},{t},{'SF'[f]},{cell(n, s, t, f)}"
    )


def block(level):
    return [[time, "SF"[time < 4000]] for time in LIVES[level]]


def side_by_side(*header, gap=()):
    return [*header, *([cell for level in LIVES for cell in [*block(level)[n], *gap]] for n in range(4))]


def signed(time):
    return time if time < 4000 else f"{time}+"


NAMES = ["Hours", "Status"]
PLAIN = [["Temp (C)", *NAMES], *([s, t, "SF"[f]] for s, t, f in UNITS)]
TIMES = [row[:2] for row in PLAIN]
WIDE = [[f"{s} °C" for s in LIVES], *([signed(times[n]) for times in LIVES.values()] for n in range(4))]
NUMBERED = [[label, *row] for label, row in zip(["No.", 1, 2, 3, 4], WIDE, strict=True)]
MEANS = [sum(times) / 4 for times in LIVES.values()]

READ = {
    "French": long(
        "Température (°C);Durée (h);État", lambda n, s, t, f: f"{s};{t};{['survivant', 'défaillant'][f]}"
    ),
    "German": long(
        "Prüftemperatur [°C];Stunden;Befund", lambda n, s, t, f: f"{s};{t};{['kein ', ''][f]}Ausfall"
    ),
    "Spanish": long("Temperatura;Horas;¿Fallo?", lambda n, s, t, f: f"{s};{t};{['no', 'sí'][f]}"),
    "Italian": worded("Esito", "guasto", "funzionante"),
    "Dutch": worded("Opmerking", "defect", "niet defect"),
    "phrases": worded("Result", "Failed (short)", "Passed 4000 h"),
    "a word at the last time": worded("Status", "F", "EOL"),
    "two times, one unknown": long(
        "Temp (C),Ausfallzeit,Xyz", lambda n, s, t, f: f"{s},{t}," if f else f"{s},,{t}"
    ),
    "suffixed levels": side_by_side([f"{name}_{s}C" for s in LIVES for name in NAMES]),
    "negated": worded("X", "did not survive", "survived"),
    "P and F": worded("P/F", "F", "P"),
    "legend": worded("Code (1=suspended; 2=failed)", 2, 1),
    "survivors ticked": worded("Durchläufer", "", "✓"),
    "failures ticked": worded("Broken", "x", "-"),
    "question for a heading": worded("Still running?", "N", "Y"),
    "no heading": worded("", "F", "S"),
    "bookkeeping": beside(
        "Socket,Operator,Oven,Days", lambda n, s, t, f: f"{n * 7 % 13},{['Max', 'Ann'][n % 2]},{s // 20 - 4},"
    ),
    "another scale": beside("Temp (K)", lambda n, s, t, f: s + 273.15),
    "measured": beside("Leakage (µA),Cap (pF)", lambda n, s, t, f: f"{n * 7 % 13 / 10},{n * 5 % 13 + 90}"),
    "oven and reading": beside("Actual temp (C)", lambda n, s, t, f: s + n * 7 % 13 / 10),
    "thousands": long("Temp (C),Life (10³ h),Status", lambda n, s, t, f: f"{s},{t / 1000},{'SF'[f]}"),
    "in words": long("Temp (C),Thousands of hours,Status", lambda n, s, t, f: f"{s},{t / 1000},{'SF'[f]}"),
    "leading": long("Temp (C),Time [1000 h],Status", lambda n, s, t, f: f"{s},{t / 1000},{'SF'[f]}"),
    "ditto": long("T (°C),t (h),State", lambda n, s, t, f: f"{s if n % 4 == 1 else '〃'},{t},{'SF'[f]}"),
    "two times": long("Temp (C),Failures,Suspensions", lambda n, s, t, f: f"{s},{t}," if f else f"{s},,{t}"),
    "two times, reversed": long(
        "Temp (C),Censored at (h),TTF", lambda n, s, t, f: f"{s},,{t}" if f else f"{s},{t},"
    ),
    "planned length": long(
        "Temp (C),Test duration (h),Failed at (h)", lambda n, s, t, f: f"{s},4000,{t if f else ''}"
    ),
    "two counts": long(
        "Temp (C),Hours,No. failed,No. suspended", lambda n, s, t, f: f"{s},{t},{['0,1', '1,'][f]}"
    ),
    "stacked, bare titles": [row for s in LIVES for row in [[f"{s}°C"], NAMES, *block(s), []]],
    "stacked, two cells": [
        ["Endurance"],
        *(row for s in LIVES for row in [["Temp (C)", s], NAMES, *block(s)]),
    ],
    "stacked, one header": [NAMES, *(row for s in LIVES for row in [[f"Oven at {s} C"], *block(s)])],
    "stacked with means": [r for s in LIVES for r in [[f"T = {s} C"], [], NAMES, *block(s), ["Mean", 9], []]],
    "side by side": side_by_side(
        [c for s in LIVES for c in (f"Oven: {s} °C", "", "")], [*NAMES, ""] * 3, gap=[""]
    ),
    "levels in headings": side_by_side([c for s in LIVES for c in (f"Hours at {s} °C", "Status")]),
    "level above times": side_by_side(["Run 7"], [c for s in LIVES for c in (f"{s} °C", "")]),
    "own level columns": [
        PLAIN[0] * 3,
        *([c for k in range(3) for c in PLAIN[1 + n + 4 * k]] for n in range(4)),
    ],
    "sheets": {"Read me": [["Oven log"]], **{f"T{s}C": [NAMES, *block(s)] for s in LIVES}},
    "sheets of numbers": {str(s): [NAMES, *block(s)] for s in LIVES},
    "sheets with titles": {f"Oven {s // 20}": [[f"Temperature: {s} °C"], NAMES, *block(s)] for s in LIVES},
    "sheets and a summary": {
        **{f"{s} C": [NAMES, *block(s)] for s in LIVES},
        "Fit": [["Shape", "Scale"], [2, 900], [3, 400]],
    },
    "two header rows": [["Oven", "Result", ""], ["°C", "Hours", "State"], *PLAIN[1:]],
    "two header rows, in text": "Temp (C),Life test,\n,Hours,Failed?\n"
    + worded("", "yes", "no").split("\n", 1)[1],
    "words split over two rows": [
        ["Test", "Time to", "Unit"],
        ["temperature", "failure", "status"],
        *PLAIN[1:],
    ],
    "wide under a heading": [["Sample", "Life (h)", "", ""], ["", *WIDE[0]], *NUMBERED[1:]],
    "wide with statistics": [*NUMBERED, ["Mittelwert", *MEANS], ["SD", 1, 2, 3], ["Max", 4000, 4000, 766]],
    "a row per level": [
        ["Temp (C)", *(f"Unit {n}" for n in range(1, 5))],
        *([s, *map(signed, t)] for s, t in LIVES.items()),
    ],
    "one heading for a row": [["Temp (C)", "Hours"], *([s, *map(signed, t)] for s, t in LIVES.items())],
    "a label among the levels": [*PLAIN[:5], ["Average life", 3075.5], *PLAIN[5:]],
}


@pytest.mark.parametrize("name", READ)
def test_read_without_a_question(tmp_path, name):
    table = inferred_table(write(tmp_path, READ[name]), USE)
    assert (units(table), table.cautions) == (TRUTH, ())


def dressing(**looks):
    def dress(sheet):
        for row in sheet.iter_rows():
            for cell in row:
                for key, look in looks.items() if cell.value == 4000 else ():
                    setattr(cell, key, look)

    return dress


def hide_last_row(sheet):
    sheet.row_dimensions[sheet.max_row].hidden = True


def strike_last_time(sheet):
    sheet.cell(sheet.max_row, 2).font = Font(strike=True)


GROUPED = "Temp (C),Hours,Status,Pieces here\n110,4000,S,2\n" + "".join(
    f"{s},{t},{'SF'[f]},1\n" for s, t, f in UNITS if f or s > 110
)
UNSIGNED = [WIDE[0], *zip(*LIVES.values(), strict=True)]
# The file, its formatting, what the question names, and the right answer as it is printed.
ASKED = {
    "codes": (worded("Flag", "A", "B"), None, "'Flag'", "--status Flag --censored B"),
    "remarks": (worded("Seen", "burnt", "fine"), None, "'Seen'", "--status Seen --censored fine"),
    "a sentence": (
        worded("Notes", "", "Test stopped; unit intact"),
        None,
        "'Notes'",
        '--status Notes --censored "Test stopped; unit intact"',
    ),
    "dates": (
        long("Temp (C),Hours,Found on", lambda n, s, t, f: f"{s},{t},{f'2024-05-{n + 10}' * f}"),
        None,
        "'Found on'",
        '--status "Found on" --censored ""',
    ),
    "unknown word": (worded("Status", "burnt", "EOL"), None, "'eol'", "--censored eol"),
    "blank status": (worded("Status", "F", ""), None, "empty cell", '--censored ""'),
    "Censor": (worded("Censor", 0, 1), None, "'Censor'", "--censored 1"),
    "modes": (
        worded("Failure mode", "short", "ended ok"),
        None,
        "'ended ok'",
        '--status "Failure mode" --censored "ended ok"',
    ),
    "unknown label": ([*NUMBERED, ["Char. life", 7, 8, 9]], None, "row 6", "--mark average=skip"),
    "counts": (GROUPED, None, "'Pieces here'", '--count "Pieces here"'),
    "ties": (TIMES, None, "4000", "--survivors-at 4000"),
    "ties, wide": (UNSIGNED, None, "4000", "--survivors-at 4000"),
    "fill": (
        TIMES,
        dressing(fill=PatternFill("solid", fgColor="00FF00")),
        "fill",
        '--mark "fill 00FF00=censored"',
    ),
    "italics, wide": (UNSIGNED, dressing(font=Font(italic=True)), "italic", "--mark italic=censored"),
    "comment": (TIMES, dressing(comment=Comment("fine", "QA")), "comment", "--mark comment=censored"),
    "format": (TIMES, dressing(number_format='0" S"'), "format", '--mark "format S=censored"'),
    "hidden": ([*PLAIN, [150, 3, "F"]], hide_last_row, "row 14", "--mark hidden=skip"),
    "struck": ([*PLAIN, [150, 3, "F"]], strike_last_time, "row 14", '--mark "struck through=skip"'),
    "struck, wide": ([*WIDE, ["", 3]], strike_last_time, "row 6", '--mark "struck through=skip"'),
    "means": ([*WIDE, MEANS, [1129, 1467, 272]], None, "rows 6 and 7", "--mark average=skip"),
    "means, unknown label": (
        [*NUMBERED, ["Keskiarvo", *map(round, MEANS)]],
        None,
        "row 6",
        "--mark average=skip",
    ),
    "a mean in each level": (
        [*PLAIN[:5], [110, 3075.5], *PLAIN[5:9], [130, 1917], *PLAIN[9:]],
        None,
        "rows 6 and 11",
        "--mark average=skip",
    ),
    "two times": (beside("Days", lambda n, s, t, f: t / 24), None, "times", "--time Hours"),
    "unknown stress": (
        long("Asetus,Hours,Status", lambda n, s, t, f: f"{s},{t},{'SF'[f]}"),
        None,
        "60C",
        "--use Asetus=60C",
    ),
    "thousandths": (
        long("Temp (C),Hours x 10^-3,Status", lambda n, s, t, f: f"{s},{t / 1000},{'SF'[f]}"),
        None,
        "multiplied",
        "--set scale=1000",
    ),
    "decimal": (
        long("Temp (C);Hours;Status", lambda n, s, t, f: f"{s};{t:,};{'SF'[f]}"),
        None,
        "1,712",
        "--set decimal=point",
    ),
    "sheets": ({"Old": PLAIN[:5], "New": PLAIN}, None, "'Old' and 'New'", "--sheet New"),
    "sheets to join": (
        {"A": PLAIN[:5], "B": [PLAIN[0], *PLAIN[5:]]},
        None,
        "'A' and 'B'",
        "--set blocks=true",
    ),
}


@pytest.mark.parametrize("name", ASKED)
def test_asked_about_and_read_once_answered(tmp_path, name):
    content, dress, named, answer = ASKED[name]
    path = write(tmp_path, content, dress=dress)
    (question,) = questions(path, USE)
    assert named in question.text
    right = next(choice for choice in question.choices if choice.typed == answer)
    assert units(inferred_table(path, USE, *as_printed(right))) == TRUTH


SECOND_STRESS = "Temp (C),Hours,Status,Rig\n" + "".join(
    f"{s},{t / rig},{'SF'[f]},{rig}\n" for rig in (2, 16) for s, t, f in UNITS
)
OPEN = {name: (content, dress, [USE]) for name, (content, dress, *_) in ASKED.items()} | {
    name: (content, None, options)
    for name, (content, *options) in {
        "second stress": (SECOND_STRESS, USE),
        "no use": (PLAIN,),
        "no scale": ("temp,hours\n423,11\n443,23\n", "--use=330"),
        "kelvins or not": ("temp,hours\n423,11\n443,23\n", USE),
        "swing or not": ("Level (°C),Cycles\n80,1142\n120,231\n", USE),
        "relationship": ("stroke,hours\n5,11\n6,23\n", "--use=stroke=2"),
        "factor": ("level,hours\nlow,11\nhigh,23\n",),
        "running totals": ("hours,failures,started\n5,2,9\n9,3,9\n",),
        "order of dates": ("start,end\n01/02/24,03/04/24\n",),
        "how counted": ("Hours,Failed,Survived\n100,2,9\n200,3,4\n300,1,2\n",),
        "removals": ("hours,failures,started,pulled\n5,2,9,3\n9,1,9,0\n",),
        "one failure or all": ("Lot,Qty,Failed,Hours\nA,77,0,1000\nB,77,1,1000\n",),
        "no header": ("150,1712\n150,2590\n170,655\n", USE),
        "empty status": (worded("Status", "", ""), USE),
    }.items()
}


@pytest.mark.parametrize("name", OPEN)
def test_every_printed_remedy_leads_to_a_reading(tmp_path, name):
    content, dress, options = OPEN[name]
    path = write(tmp_path, content, dress=dress)

    def follow(given, seen):
        asked = questions(path, *given)
        assert not seen & {question.text for question in asked}
        for choice in asked[0].choices if asked else ():
            follow([*given, *as_printed(choice, "300")], seen | {asked[0].text})
        return asked

    assert follow(options, set())


def test_a_second_stress_is_named_and_can_be_used(tmp_path):
    path = write(tmp_path, SECOND_STRESS)
    assert "'Rig' is not used, but life depends on it" in questions(path, USE)[0].text
    assert inferred_table(path, USE, "--use=Rig=1", "--relationship=Rig=power").levels.size == 6


READ_OUT = Counter(
    {(0, 100, 110): 2, (100, 300, 110): 1, (300, INF, 110): 2, (100, 300, 130): 1, (300, INF, 130): 1}
)


@pytest.mark.parametrize(
    "text",
    [
        "Temp (C),100 h,300 h\n110,2/5,1/3\n130,0/2,1/2\n",
        "Temp (C),Failures at,\n,100 h,300 h\n110,2 / 5,1 / 3\n130,0 / 2,1 / 2\n",
        "Hours,110 °C,130 °C\n100,2/5,0/2\n300,1/3,1/2\n",
        "Temp (C),Hours,Fails/tested\n110,100,2/5\n110,300,1/3\n130,100,0/2\n130,300,1/2\n",
        "Temp (C),Hours,Failed,Still running\n110,100,2,3\n,300,1,2\n130,100,0,2\n,300,1,1\n",
        "Temp (C),Hours,Failed,Suspended\n110,100,2,0\n110,300,1,2\n130,100,0,0\n130,300,1,1\n",
        "SN,Temp (C),0 h,After 100 h,After 300 h\n1,110,OK,NG,NG\n2,110,OK,NG,\n3,110,OK,OK,NG\n"
        "4,110,OK,OK,OK\n5,110,OK,OK,OK\n6,130,OK,OK,NG\n7,130,OK,OK,OK\n",
        "110 °C\nUnit,100h,300h\na,F,\nb,F,\nc,P,F\nd,P,P\ne,P,P\n\n130 °C\nUnit,100h,300h\nf,✓,✗\ng,✓,✓\n",
    ],
)
def test_read_outs(tmp_path, text):
    assert units(inferred_table(write(tmp_path, text), USE)) == READ_OUT


def test_units_that_go_missing_between_read_outs_were_taken_off(tmp_path):
    table = inferred_table(write(tmp_path, "Lot,100 h,300 h\nA,2/9,0/4\n"))
    assert units(table) == {(0, 100): 2, (100, INF): 3, (300, INF): 4}


@pytest.mark.parametrize(
    ("header", "use", "stress", "time_unit"),
    [
        ("S (MPa),N,Runout", "90MPa", ("MPa", 90, "power"), "cycles"),
        ("S,Nf,Run-out", "90 MPa", ("MPa", 90, "power"), "cycles"),
        ("Load (N),No. of cycles,Survived", "90N", ("N", 90, "power"), "cycles"),
        ("Volt (kV),Minutes,Censored", "9kV", ("kV", 9, "power"), "min"),
        ("Volts kV,Minutes,Censored", "9kV", ("kV", 9, "power"), "min"),
        ("ΔT (K),Cycles,Survived", "72F", ("K", 40, "power"), "cycles"),
        ("Temperature range (°F),Cycles,Survived", "40C", ("degF", 72, "power"), "cycles"),
        ("dT,Cycles,Survived", "40C", ("degC", 40, "power"), "cycles"),
    ],
)
def test_headings_get_the_right_role_and_unit(tmp_path, header, use, stress, time_unit):
    path = write(tmp_path, long(header, lambda n, s, t, f: f"{s},{t},{['yes', 'no'][f]}"))
    study = settled_study(draft_study(path, [use], data_name=path.name), path)
    assert [(each.unit, each.use, each.relationship) for each in study.stresses.values()] == [stress]
    assert study.time.unit == time_unit
    assert units(inferred_table(path, use)) == TRUTH


def test_swings_in_the_headings_of_a_wide_table(tmp_path):
    path = write(tmp_path, [["Cycles to failure"], [f"ΔT = {level} °C" for level in LIVES], *WIDE[1:]])
    assert (
        "swing: {unit: degC, use: 40, relationship: power" in draft_study(path, ["72F"], data_name="x").text
    )
    assert units(inferred_table(path, "72F")) == TRUTH


def test_a_sheet_per_voltage_with_a_column_per_temperature(tmp_path):
    table = inferred_table(write(tmp_path, {"5 V": WIDE, "9 V": WIDE}), USE, "3V")
    assert units(table) == {(*key, volts): count for key, count in TRUTH.items() for volts in (5, 9)}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"110 C": [NAMES, *block(110)], "130 C": [NAMES, [5, "F"], [-1, "F"]]}, "sheet '130 C', row 3"),
        ({"110 C": [NAMES, *block(110)], "130 C": [NAMES, *block(130)], "150 C": [["Hours"], [5]]}, "differ"),
        ([r for s, t in [(110, "110 C"), (130, "hot")] for r in [[t], NAMES, *block(s)]], "no value"),
        ([*PLAIN[:3], ["", 5, "F"], *PLAIN[3:]], "row 4.*no value"),
        ("Unit,Temp (C),100 h,300 h\n1,110,Fail,Pass\n2,130,Pass,Pass\n", "follows a failure"),
        ("Temp (C),Failure time,Suspension time\n110,5,9\n110,,9\n130,7,\n", "a row of its own"),
    ],
)
def test_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        inferred_table(write(tmp_path, content), USE)


@pytest.mark.parametrize(
    ("content", "dress", "keys", "caution", "remedy", "after"),
    [
        (
            worded("Flag", 1, 2),
            None,
            {},
            "'Flag'",
            {"status": {"column": "Flag", "censored": [2], "others": "failed"}},
            (12, 9),
        ),
        (
            worded("Result", "dead", "still running"),
            None,
            {},
            "'Result'",
            {"status": {"column": "Result"}},
            (12, 9),
        ),
        (
            GROUPED,
            None,
            {"status": {"column": "Status"}},
            "'Pieces here'",
            {"count": {"column": "Pieces here"}},
            (12, 9),
        ),
        (SECOND_STRESS, None, {"status": {"column": "Status"}}, "'Rig'", {"ignore": ["Rig"]}, (24, 18)),
        (
            [*PLAIN, [150, 3, "F"]],
            hide_last_row,
            {"status": {"column": "Status"}},
            "hidden",
            {"marks": {"hidden": "skip"}},
            (12, 9),
        ),
        (TIMES, dressing(number_format="0+"), {}, "format", {"marks": {"format +": "censored"}}, (12, 9)),
        (TIMES, None, {}, "survivors_at: [4000]", {"survivors_at": [4000]}, (12, 9)),
    ],
)
def test_a_study_keeps_its_reading_and_warns(tmp_path, content, dress, keys, caution, remedy, after):
    name = write(tmp_path, content, dress=dress).name
    keys = {"stresses": {"Temp (C)": TEMP["temp"]}, **keys}
    table = read(tmp_path, None, name, **keys)
    assert (table.units, table.failures) != after or "ignore" in remedy
    assert caution in " ".join(table.cautions)
    table = read(tmp_path, None, name, **keys | remedy)
    assert (table.units, table.failures, table.cautions) == (*after, ())


def test_the_first_page_says_when_every_unit_was_read_as_a_failure(tmp_path):
    assert "all 3 units were read as failures" in read(tmp_path, "hours\n17\n31\n59\n").cautions[0]
    assert not read(tmp_path, "hours,state\n17,F\n31,F\n", status=STATE).cautions
