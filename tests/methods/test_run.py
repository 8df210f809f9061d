import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.method_coverage import coverage
from tests.methods.cases import SEMIPARAMETRIC, example, numbers, run_methods, study_of, table_of

EVERY = {
    "least_squares": "lognormal",
    "shifted_exponential": True,
    "distribution_free": {"factors": [{"level": {"x": 1}, "factor": 2}, {"level": {"x": 2}, "factor": 4}]},
    "factor_tests": [{"level": {"x": 2}, "against": {"x": 1}, "factor": 2}],
    "semiparametric": SEMIPARAMETRIC,
}
TABLE = table_of([3, 5, 9, 14, 2, 4, 6, 7], count=[1, 3, 2, 1, 2, 1, 4, 1], x=[1, 1, 1, 1, 2, 2, 2, 2])


def test_counts_equal_repeated_rows():
    study = study_of(methods=EVERY, predict={"times": [6]})
    rows = np.arange(len(TABLE)).repeat(TABLE.count)
    repeated = replace(TABLE.select(rows), count=np.ones_like(rows))
    for counted, listed in zip(run_methods(study, TABLE), run_methods(study, repeated), strict=True):
        assert counted.status == "ok"
        assert numbers(counted) == pytest.approx(numbers(listed))
        prose = [counted.summary, *counted.notes, *(test.sentence for test in counted.tests)]
        assert not re.search(r"_|\bnan\b|\binf\b|None", " ".join(prose))


@pytest.mark.parametrize(
    ("change", "reason"),
    [({"totals_only": True}, "only totals"), ({"entry": TABLE.lower / 2}, "already aged")],
)
def test_every_method_refuses_what_it_cannot_use(change, reason):
    results = run_methods(study_of(methods=EVERY), replace(TABLE, **change))
    assert [(each.status, reason in each.reason) for each in results] == [("not_estimable", True)] * 9


def test_an_unsuited_method_stops_no_other():
    first, second = run_methods(
        *example("class-b", methods={"least_squares": "weibull", "semiparametric": ["cox"]})
    )
    assert "23 units survived" in first.reason
    assert (first.status, second.status) == ("not_estimable", "ok")


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"factor_tests": [{"level": {"y": 1}, "against": {"x": 2}}]}, "'y' is not a stress"),
        ({"factor_tests": [{"level": {"x": "1 V"}, "against": {"x": 2}}]}, "Give a number"),
        ({"distribution_free": {"activation_energy": 0.7}}, "exactly one stress with the arrhenius"),
        ({"distribution_free": {"activation_energy": 0.7, **EVERY["distribution_free"]}}, "not both"),
    ],
)
def test_mistakes_in_the_study_are_named(methods, message):
    with pytest.raises(ValueError, match=message):
        run_methods(study_of(methods=methods), TABLE)


def test_no_slow_library_is_imported_unasked():
    code = "import sys, altreport.analysis.study; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"scipy.optimize", "scipy.stats", "scipy.linalg"} & {*loaded.split()}


@pytest.mark.parametrize(
    ("setting", "replicates"), [("conditional", 150), ("shifted", 60), ("least-squares-weibull", 150)]
)
def test_each_limit_holds_as_often_as_it_claims(setting, replicates):
    allowed = 0.95 - 3 * np.sqrt(0.95 * 0.05 / replicates)
    for count, lower, upper in coverage(setting, replicates).values():
        assert count >= 0.98 * replicates
        assert min(lower, upper) > allowed
