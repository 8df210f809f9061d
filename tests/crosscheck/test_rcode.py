"""Terms mean the same in R, and a user's text stays text."""

import csv
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from altreport.crosscheck.environment import HERE
from altreport.crosscheck.rcode import columns, expression
from altreport.models.expressions import FUNCTIONS, evaluate
from altreport.models.parsing import parse_term
from altreport.results.csvtext import text_cell
from tests.crosscheck.studies import ARRHENIUS, disagreements, fitted, rscript, simulated

STUDY_PART = ("life", "use", "logged", "profiles", "use_profile", "confidence", "shares", "checks")
CODE = '"); file.create("ran"); ("\nfile.create("ran") # \\'


def test_r_computes_each_term_as_we_do():
    texts = ["-x**2", "(-x)**2", "x**-2", "(x**2)**3", "x**2**3", "9 - (x - 1)", "9 / (x * 2)", "9 / (x / 2)"]
    texts += ["x - -3", "-(x + 1) * 1e-8", *(f"{name}(x + 1)" for name in FUNCTIONS)]
    trees = [parse_term(text, {"x": None}, set()) for text in texts]
    code = ", ".join(expression(tree, columns(["x"])) for tree in trees)
    printed = rscript("--default-packages=NULL", "-e", f"x <- 1.5; cat(sprintf('%.17g', c({code})))")
    ours = [evaluate(tree, {"x": np.array([1.5])}, 1)[0] for tree in trees]
    assert [float(each) for each in printed.split()] == pytest.approx(ours, rel=1e-14)


def test_no_r_file_redefines_a_name_of_another():
    code = "\n".join(file.read_text("utf-8") for file in (HERE / "r").rglob("*.R"))
    names = Counter([*re.findall(r"^([\w.]+) <-", code, re.MULTILINE), *STUDY_PART])
    assert names["check_model"] == 1
    assert [name for name, count in names.items() if count > 1] == []


def test_a_stress_keeps_its_name_only_where_that_is_safe():
    names = columns(["volts", "count", "if", "stress_1", "温度", "a b"])
    assert list(names.values()) == ["volts", *(f"stress_{place}" for place in range(2, 7))]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t1", "'quoted"])
def test_a_formula_is_guarded(text):
    assert text_cell(text) == f"'{text}"


def test_awkward_text_stays_text_in_the_c_locale(tmp_path, monkeypatch):
    categories = ("NA", "=1+1", "'é温度😀", 'a\\",\r\nb', CODE)
    table = simulated(7, 150, categories=categories, modes=["-F", CODE])
    table = replace(table, stresses={"count": table.stresses["celsius"], f"={CODE}": table.stresses["lot"]})
    study = fitted(
        table,
        title=CODE,
        stresses={"count": ARRHENIUS, f"={CODE}": {"use": "NA", "relationship": "factor"}},
        models=[{"name": CODE, "distribution": "exponential"}],
        exclude=[{"level": {f"={CODE}": "=1+1"}, "reason": CODE}],
        intervals=["wald"],
    )
    monkeypatch.setenv("LC_ALL", "C")
    folder = tmp_path / "résumé 'x'"
    assert disagreements(study.checked(folder)) == {}
    assert not (folder / "ran").exists()
    assert (folder / "crosscheck.R").read_bytes().isascii()
    with (folder / "tables/data.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    assert not [cell for row in rows for cell in row if cell.startswith(("=", "-"))]
    assert [float(row[0]) for row in rows[1:]] == table.lower.tolist()
