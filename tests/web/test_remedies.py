"""No remedy leads back to a stop that was passed: at a terminal, on the page, or in a study file.

Every table of the reader's tests is walked, by the right answers and by the wrong ones.
"""

import re
import shlex
from collections import deque
from copy import deepcopy

import pytest

from altreport.errors import InputError
from altreport.ingest.inference import draft_study, settled_study
from altreport.ingest.questions import Unanswered
from altreport.ingest.reader import read_life_table
from altreport.study.schema import Study
from altreport.study.source import Time
from altreport.study.yamlfile import parse_yaml
from altreport.web.changes import Change, changed
from altreport.web.desk import Desk
from altreport.web.folder import Folder
from altreport.web.view import study_view
from tests.ingest import test_lab_files as lab
from tests.ingest import test_tables as tables
from tests.ingest.laboratory import as_printed, write

MOST_STEPS = 14
PULLS = {
    "pulls": ["Initial", "3M", "6M", "9M", "12M"],
    "pulls without a unit": ["T0", "T3", "T6", "T9", "T12"],
}
MEASURED = {
    **tables.MEASURED,
    **{
        name: [["Batch", *ages], *([k, *v] for k, v in tables.ASSAYS.items())] for name, ages in PULLS.items()
    },
    **{f"{name} in rows": tables.stability_rows(ages, "Pull") for name, ages in PULLS.items()},
    "two properties": [
        [*row, 0.1 * n + n % 3 if n else "Water"] for n, row in enumerate(tables.stability_rows())
    ],
    "a gap": [[*row[:2], "" if n == 4 else row[2]] for n, row in enumerate(tables.stability_rows())],
    "codes": [["Load (kN)", "kilocycles", "code", "count"], *tables.CODED],
    "two times": [["Hours OK", "Hours NG"], [100, 250], [250, 500], [500, 1000]],
    "no heading": [[1340], [610], [2215]],
    "two ends": tables.cycled_rows("Tmin", "Tmax"),
    "dead on arrival": [["Oven", "Hours"], [110, 0], [110, 1782], [130, 375], [130, 195]],
    "ages under no name": [
        ["Wear", "A1", "A2", "A3"],
        *([7 * n + 0.5, 99.1 - n, 98.7 - 1.1 * n, 99.6 - 0.9 * n] for n in range(1, 7)),
    ],
    "dates": [["Start", "End"], ["01/02/2024", "03/04/2024"], ["01/02/2024", ""]],
}
TABLES = {
    **{name: (content, {}) for name, content in lab.READ.items()},
    **{name: (content, {"dress": dress}) for name, (content, dress, _) in lab.OPEN.items()},
    **{name: (rows, {"separator": ","}) for name, rows in MEASURED.items()},
}
every_table = pytest.mark.parametrize(
    "name", [name if name in MEASURED else pytest.param(name, marks=pytest.mark.slow) for name in TABLES]
)


def written(folder, name):
    content, how = TABLES[name]
    return write(folder, content, **how)


def walk(start, stop_at):
    """Follow the remedies, and give the states that are read. `stop_at` gives a stop and where they lead."""
    trails, read = deque([(start, ())]), []
    for step in range(MOST_STEPS):
        if not trails:
            break
        state, passed = trails.popleft() if step < MOST_STEPS / 2 else trails.pop()
        stop, onward = stop_at(state)
        assert stop not in passed, state
        read += [] if stop else [state]
        trails += [(following, (*passed, stop)) for following in onward]
    return read


def value_for(option):
    if option.startswith("--heading"):
        return f"{100 + sum(map(ord, option)) % 90} °C"
    return "2030-01-01" if "until" in option else "90"


def at_terminal(path):
    def stop_at(options):
        try:
            read_life_table(settled_study(draft_study(path, options, data_name=str(path)), path))
        except Unanswered as stop:
            question = stop.questions[0]
            answers = [as_printed(choice, value_for(choice.options[-1])) for choice in question.choices]
            return question.text, [(*options, *answer) for answer in answers]
        except InputError as error:
            fault = str(error).rpartition("\n\n")[2]  # without what was assumed
            named = re.findall(r'--(?:set \w+=[a-z]+|layout \w+|mark "[^"]+"|fails-below)', fault)
            answers = ["=".join([*shlex.split(option), "90"][:2]) for option in dict.fromkeys(named)]
            return fault, [(*options, answer) for answer in answers]
        return None, []

    return stop_at


@every_table
def test_on_the_page(tmp_path, name):
    desk = Desk(Folder(tmp_path))
    study = desk.folder.study_for(written(tmp_path, name))

    def stop_at(text):
        study.write_text(text, "utf-8")
        opened = desk.open(study)
        view = study_view(opened, desk.folder, 0)
        if opened.is_ready:
            return None, []
        if view["questions"] or opened.seen.fault:
            stop = view["questions"][0].text if view["questions"] else opened.seen.fault
            choices = view["questions"][0].choices if view["questions"] else view["remedies"]
            changes = [
                Change(action="options", about=list(choice.options), value=value_for(choice.options[-1]))
                for choice in choices
            ]
        else:
            assert view["needed"], f"The page's own buttons led to this refusal: {view['refusal']}"
            field = view["needed"][0]
            stop, value = field.label, next(iter(field.choices or ["90"]))
            changes = [Change(action="field", about=list(field.path), value=value)]
        with desk.working():
            return stop, [changed(opened, change)[0] for change in changes]

    walk(study.read_text("utf-8"), stop_at)


def with_line(keys, line, message):
    """Put a line that a message quotes where it belongs in a study."""
    keys, ((key, value),) = deepcopy(keys), parse_yaml(line, "line").content.items()
    homes = (
        [keys]
        if key in Study.model_fields
        else [v for k, v in keys.get("stresses", {}).items() if k in message]
    )
    homes = [keys["time"]] if key in Time.model_fields and key != "unit" else homes
    homes = [keys["degradation"]] if key in ("batch", "specimen", "by") else homes
    for home in homes:
        home[key] = home[key] | value if key == "marks" and key in home else value
    return keys


def in_a_study(keys):
    try:
        read_life_table(Study(**keys))
    except InputError as error:
        lines = [
            line for line in re.findall(r"`(\w+: [^`]+)`", str(error)) if not re.search("NAME|YYYY", line)
        ]
        lines += re.findall(r"^  (status: .*)", str(error), re.MULTILINE)
        mended = [with_line(keys, line, str(error)) for line in dict.fromkeys(lines)]
        return str(error), [new for new in mended if new != keys]  # a message also quotes what is there
    return None, []


@every_table
def test_at_a_terminal_and_in_a_study_that_lacks_a_key(tmp_path, name):
    path = written(tmp_path, name)
    for options in walk((), at_terminal(path))[:2]:
        keys = draft_study(path, options, data_name=str(path)).study_keys
        for lacking in keys.keys() - {"title", "data", "time"}:
            walk({key: value for key, value in keys.items() if key != lacking}, in_a_study)
