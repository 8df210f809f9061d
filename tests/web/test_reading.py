"""Each control of the page edits the study, and the page shows what that study reads."""

import json
import re

import pytest

from altreport.models.relationships import RELATIONSHIPS
from altreport.web.folder import examples
from tests.ingest.laboratory import write
from tests.web.support import LOG, Visitor

USE = ["stresses", "Temperature (C)", "use"]
OWN = "# Mine.\ndata: log.csv\ntime: {column: Hours, unit: h}  # from the logger\nstatus: {column: Status}\n"
OWN += "stresses:\n  Temperature (C): {unit: degC, use: 130, relationship: arrhenius, coefficient: 0.8}\n"
OWN += "models: [weibull]\n"


def test_counts_show_before_the_use_condition_is_known(visitor):
    visitor.drop(LOG)
    assert visitor.counts == {"150 °C": [2, 1, 1], "170 °C": [2, 1, 1], "190 °C": [2, 2, 0], "All": [6, 4, 2]}
    assert "Survivor" in visitor.get("/plot", name=visitor.name).text
    assert not visitor.is_ready
    assert visitor.change("field", USE, "130").is_ready


def test_a_row_is_left_out_with_a_warning_and_taken_back(visitor):
    visitor.drop(LOG).change("rows", value="6-8").change("row", ["7"])
    assert (visitor.keys["skip_rows"], visitor.counts["All"]) == ([6, 8], [4, 3, 1])
    assert "leaves out data" in visitor.words
    assert "skip_rows" not in visitor.change("rows", value="").keys


def test_a_role_moves_to_another_column_and_leaves_the_rest(visitor):
    visitor.drop("Temp (C),Hours,Cycles,Status\n150,10,900,F\n170,20,500,S\n170,15,400,F\n")
    visitor.change("role", ["Hours"], "time").change("field", ["stresses", "Temp (C)", "use"], "50")
    keys = visitor.change("role", ["Cycles"], "time").keys
    assert keys["time"] == {"column": "Cycles", "unit": "cycles"}
    assert keys["stresses"]["Temp (C)"]["use"] == 50


def test_the_other_columns_are_ignored_in_one_step(visitor):
    options = re.search(r"id=\"ignore-rest\".*?data-about='\[(.*?)\]'", visitor.drop(LOG).shown)[1]
    assert visitor.change("options", re.findall(r'"(.*?)"', options)).keys["ignore"] == ["Serial", "Bench"]


def test_the_sheet_and_the_header_row_are_chosen(visitor, tmp_path):
    rows = [
        ["Rig", "Volts"],
        *([f"R{n}", n] for n in range(9)),
        [],
        ["Hours", "Status"],
        [10, "F"],
        [20, "S"],
    ]
    visitor.drop(write(tmp_path, {"Notes": rows[:4], "Log": rows}).read_bytes(), "lab.xlsx")
    assert "Which is wanted?" in visitor.words
    visitor.change("options", ["--sheet=VALUE"], "Log").change("options", ["--set=header_row=12"])
    assert visitor.counts == {"All": [2, 1, 1]}


def test_columns_are_given_their_levels(visitor):
    visitor.drop("Oven A,Oven B,Oven C\n2600,910,305\n3000+,777,212\n")
    for oven, level in zip("ABC", (150, 170, 190), strict=True):
        assert not visitor.counts
        visitor.change("options", [f"--heading=Oven {oven}=VALUE"], f"{level} °C")
    assert visitor.counts["150 °C"] == [2, 1, 1]
    assert visitor.change("heading", ["Oven A", "150 °C"], "155 °C").counts["155 °C"] == [2, 1, 1]


def test_one_test_is_chosen_from_a_stability_table(visitor):
    rows = "Batch,Test,Initial,3M,6M\nA,Water,1.1,1.2,1.4\n,Assay,100.1,99.2,98.4\n"
    rows += "B,Water,1,1.3,1.5\n,Assay,99.9,NT,98\n"
    visitor.drop(rows).change("options", ["--set=holds=VALUE"], "stability").change(
        "role", ["Test"], "only=Assay"
    )
    assert visitor.counts == {"Batch A": [3], "Batch B": [2], "All": [5]}
    assert "Nothing is claimed about the others" in visitor.words
    assert not visitor.is_ready
    assert visitor.change("field", ["degradation", "fails_below"], "95").is_ready


def test_each_status_is_given_its_meaning(visitor):
    visitor.drop("Hours,Status\n10,x\n20,y\n30,z\n").change("status", ["x"], "failed").change(
        "status", ["y"], "left"
    )
    assert not visitor.is_ready
    assert visitor.change("status", ["z"], "censored").counts == {"All": [3, 2, 1]}
    assert visitor.keys["status"] == {"column": "Status", "failed": ["x"], "censored": ["z"], "left": ["y"]}


def test_a_doubt_holds_up_the_answer(visitor):
    visitor.drop("Hours\n410\n977\n1000\n1000\n1000\n")
    assert "The test may have stopped there" in visitor.words
    assert visitor.post("/make", {"name": visitor.name}).status_code == 400
    assert visitor.change("options", ["--survivors-at=1000"]).counts == {"All": [5, 2, 3]}
    assert visitor.is_ready


def test_a_faulty_cell_is_marked_on_its_page_and_a_corrected_file_keeps_the_study(visitor):
    rows = [f"{100 + n},F" for n in range(250)]
    visitor.drop("\n".join(["Hours,Status", *rows[:220], "6O0,F", *rows[220:]])).change(
        "field", ["title"], "Mine"
    )
    assert 'class="fault"' not in visitor.shown
    row = re.search(r'id="next-fault".*?data-row="(\d+)"', visitor.shown)[1]
    assert re.findall(r'class="fault".*?>(\w+)', visitor.open(visitor.name, row=row).shown) == ["6O0"]
    visitor.upload({"log.csv": "\n".join(["Hours,Status", *rows])}, "/correct", name=visitor.name)
    assert (visitor.open(visitor.name).keys["title"], visitor.counts["All"][0]) == ("Mine", 250)
    assert "6O0" in (visitor.root / "log" / "log.csv").read_text()


def test_another_unit_takes_the_use_value_away(visitor):
    visitor.drop(LOG.replace(" (C)", "")).change("field", ["stresses", "Temperature", "unit"], "°F")
    assert visitor.change("field", ["stresses", "Temperature", "use"], "266").is_ready
    assert not visitor.change("field", ["stresses", "Temperature", "unit"], "°C").is_ready


def test_half_a_requirement_is_not_completed_by_a_guess(visitor):
    visitor.drop(LOG).change("field", USE, "130")
    assert not visitor.change("field", ["requirement", "at_least"], "10000").is_ready
    assert visitor.change("field", ["requirement", "quantile"], "0.7").keys["requirement"] == {
        "quantile": 0.007,
        "at_least": 10000,
    }


@pytest.mark.parametrize(
    ("about", "typed", "refusal"),
    [
        (USE, "-300", "absolute zero"),
        (USE, "1,300", "is not a number"),
        (["document", "revision"], "x" * 13, "12"),
    ],
)
def test_the_study_itself_judges_the_form(visitor, about, typed, refusal):
    visitor.drop(LOG).change("field", USE, "130").change("field", about, typed)
    assert refusal in re.search(r'id="refusal".*?</div>', visitor.shown, re.DOTALL)[0]
    assert not visitor.is_ready


def test_a_users_study_is_left_and_its_copy_keeps_what_was_written(visitor):
    (visitor.root / "log.csv").write_text(LOG)
    (visitor.root / "log.yaml").write_text(OWN)
    visitor.open("log.yaml").change("row", ["3"]).change("options", ["--set=header_row=2"])
    assert [(visitor.root / name).read_text() for name in ("log.csv", "log.yaml")] == [LOG, OWN]
    copy = (visitor.root / "log-2.yaml").read_text()
    assert [line for line in OWN.splitlines() if line not in copy.splitlines()] == []
    assert visitor.counts["All"] == [5, 4, 1]


def test_unfinished_text_outlives_a_restart_and_a_stale_page_cannot_overwrite_it(visitor):
    stale = visitor.drop(LOG).shown
    visitor.change("text", value="data: log.csv\ntime: {column: Hou")
    visitor.shown = stale
    assert "changed elsewhere" in visitor.try_change("text", value="title: lost").text
    words = Visitor(visitor.root).open(visitor.name).words
    assert "time: {column: Hou" in words
    assert "not valid YAML" in words


def test_an_answer_is_refused_once_the_data_have_changed(visitor):
    state = re.search(r"answer-(\w+)\"", visitor.drop(LOG).change("field", USE, "130").shown)[1]
    (visitor.root / "log" / "log.csv").write_text(LOG.replace("408", "4080"))
    assert "have changed" in visitor.get("/answer", name=visitor.name, state=state).text


@pytest.mark.parametrize("example", examples())
def test_every_example_opens_ready_and_can_be_pointed_at(visitor, example):
    visitor.post("/example", {"example": example})
    before = visitor.open(f"{example}/{example}.yaml").keys
    assert visitor.is_ready
    assert visitor.change("row", ["2"]).keys == before | {"skip_rows": [2]}


def test_the_form_offers_every_relationship_of_the_catalogue(visitor):
    choices = re.search(r'<select id="field-stresses.*?</select>', visitor.drop(LOG).shown, re.DOTALL)[0]
    assert re.findall(r'<option value="(\w+)"', choices) == [*RELATIONSHIPS, "factor"]


def guessed(visitor):
    return set(re.findall(r'id="([^"]+)" data-guess', visitor.shown))


def test_guesses_are_marked_until_they_are_confirmed_or_changed(visitor):
    tools, columns = {"holds", "layout", "header-row"}, {"role-2", "unit-2", "role-3", "unit-3", "role-4"}
    assert guessed(visitor.drop(LOG)) >= tools | columns | {"status-1", "status-2"}
    assert "Confirmed" not in visitor.words
    visitor.change("confirm", ["--time=Hours"]).change("field", ["stresses", "Temperature (C)", "unit"], "K")
    visitor.change("role", ["Bench"], "ignore")
    assert guessed(visitor) & (columns | {"role-5"}) == {"role-2", "unit-3", "role-4"}
    assert guessed(Visitor(visitor.root).open(visitor.name)) == guessed(visitor)
    keys, about = visitor.keys, re.search(r"id=\"confirm-all\".*?data-about='(.*?)'", visitor.shown)[1]
    assert (guessed(visitor.change("confirm", json.loads(about))), visitor.keys) == (set(), keys)


def test_what_follows_from_an_answer_is_a_guess_and_the_answer_is_none(visitor):
    visitor.drop("Temp (C),Hours,Cycles,Status\n150,10,900,F\n170,20,500,S\n170,15,400,F\n")
    assert guessed(visitor.change("options", ["--time=Cycles"])) & {"role-3", "unit-3"} == {"unit-3"}


def test_a_users_study_holds_no_guess(visitor):
    (visitor.root / "log.csv").write_text(LOG)
    (visitor.root / "log.yaml").write_text(OWN)
    assert guessed(visitor.open("log.yaml").change("row", ["3"])) == set()


@pytest.mark.parametrize("ends", ["Tmin (C),Tmax (C)", "Soak A (C),Soak B (C)"])
def test_two_columns_are_pointed_at_as_a_swing(visitor, ends):
    visitor.drop(f"{ends},Cycles,Status\n-40,125,410,F\n-40,125,520,F\n0,100,1900,F\n0,100,2500,S\n")
    cold, hot = ends.split(",")
    if "two ends" in visitor.words:
        visitor.change("options", [f"--set=split={cold} to {hot}"])
    else:
        assert f'value="swing={cold}"' in visitor.shown
        visitor.change("role", [hot], f"swing={cold}")
    assert visitor.change("field", ["stresses", "swing", "use"], "60").is_ready
    assert visitor.keys["stresses"] == {
        "swing": {"unit": "degC", "use": 60, "relationship": "power", "kind": "swing"}
    }
    assert list(visitor.counts.values()) == [[2, 1, 1], [2, 2, 0], [4, 3, 1]]
    assert "split" not in visitor.change("role", [hot], "ignore").keys


def test_the_packages_of_a_stability_study_are_pointed_at(visitor):
    slopes = {"Bottle": 0.1, "Blister": 0.5}
    rows = [
        f"{lot},{pack},{age},{100 - slope * age + 0.1 * ((age + len(lot)) % 2):.1f}"
        for pack, slope in slopes.items()
        for lot in ("K1", "K22")
        for age in (0, 3, 6, 9, 12)
    ]
    visitor.drop("\n".join(["Batch,Pack,Months,Assay", *rows])).change(
        "options", ["--fails-below=VALUE"], "95"
    )
    assert "each to be judged apart" in visitor.change("options", ["--column=batch=Batch"]).words
    assert visitor.change("role", ["Pack"], "by").is_ready
    assert visitor.keys["degradation"]["by"] == ["Pack"]
    assert "by" not in visitor.change("role", ["Pack"], "ignore").keys["degradation"]


def test_one_column_is_both_status_and_mode(visitor):
    visitor.drop("Hours,Failure mode\n410,short\n977,open\n1500,ended ok\n")
    visitor.change("options", ["--status=Failure mode", "--censored=ended ok"])
    assert (visitor.is_ready, visitor.counts) == (True, {"All": [3, 2, 1]})


def test_a_faults_remedy_is_a_button(visitor):
    about = re.search(r"data-about='(.*?)'>These units", visitor.drop("Hours\n0\n410\n977\n").shown)[1]
    assert visitor.change("options", json.loads(about)).counts == {"All": [2, 2, 0]}


def test_numbers_under_a_caption_are_pointed_at_as_levels(visitor):
    visitor.drop(",Hours\nUnit,125,150,175\n1,1782,1092,213\n2,1456,375,88\n")
    visitor.change("options", ["--set=holds=lives"]).change("options", ["--layout=VALUE"], "wide")
    assert "Unit of level" in visitor.words
    assert visitor.change("field", ["stresses", "level", "unit"], "°C").counts["150 °C"] == [2, 2, 0]


def test_a_table_from_r_keeps_its_header(visitor):
    visitor.drop('"","Wafer","Site","bias","leak"\n"1",1,1,0.8,0.91\n"2",1,2,1.2,3.87\n"3",2,1,1.6,7.64\n')
    assert re.search(r'id="header-row".*?value="(\d+)"', visitor.shown)[1] == "1"


def test_a_requirement_is_a_time_with_a_unit_or_else_a_mean_life(visitor):
    least, share, mean = (["requirement", key] for key in ("at_least", "quantile", "mean_life"))
    visitor.drop(LOG).change("field", USE, "130").change("field", least, "2 years")
    assert visitor.change("field", share, "10").is_ready
    assert visitor.change("field", mean, "10 years").keys["requirement"] == {"mean_life": "10 years"}
    assert visitor.is_ready
    assert 'value="10 years"' in visitor.shown
    assert "mean_life" not in visitor.change("field", least, "5000").keys["requirement"]
    assert "requirement" not in visitor.change("field", mean, "900").change("field", mean, "").keys
