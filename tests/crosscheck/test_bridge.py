"""Reaching R, and what is left when that goes wrong."""

import pytest

from altreport.crosscheck import environment, run
from altreport.crosscheck.checks import Expected, RCheck
from altreport.errors import InputError
from altreport.results.records import MethodResult
from tests.crosscheck.studies import example


@pytest.fixture(scope="module")
def class_b():
    return example("class-b", models=["lognormal"])


@pytest.fixture
def broken_rpy2(tmp_path, monkeypatch):
    (tmp_path / "rpy2.py").write_text(f"raise ImportError('{tmp_path}/libR.so: undefined symbol: R_getVar')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))


def _with_calls(class_b, folder, monkeypatch, calls):
    """Each call is the check of a method, and should yield the 40 units."""
    expected = (Expected("units", "Units", "statistic", 40, 1e-12),)
    checks = [RCheck(name, "base", "base R", call, expected) for name, call in calls.items()]
    monkeypatch.setattr(run, "topic_checks", lambda *_: checks)
    methods = [MethodResult(name=name, title=name, status="ok") for name in [*calls, "unchecked"]]
    results = class_b.checked(folder, class_b.results.model_copy(update={"methods": methods}))
    assert results.model().crosscheck.verdict == "agrees"
    return {method.name: method.crosscheck for method in results.methods}


@pytest.mark.slow
def test_a_slow_crashing_or_failing_check_loses_no_other(class_b, tmp_path, monkeypatch):
    monkeypatch.setenv(environment.TIME_LIMIT_VARIABLE, "4")
    calls = {
        "slow": "Sys.sleep(600)",
        "crash": "tools::pskill(Sys.getpid(), tools::SIGKILL)",
        "error": 'stop("cannot open ", normalizePath("crosscheck.R"))',
        "warning": '{ warning("did not converge"); c(units = 1) }',
        "wrong": "c(units = 41)",
        "missing": "c(other = 40)",
        "right": "c(units = sum(life$count))",
    }
    found = _with_calls(class_b, tmp_path, monkeypatch, calls)
    assert {name: each.reason for name, each in found.items() if each.verdict == "not_run"} == {
        "slow": "No result from base R: R was stopped after 4 s; ALTREPORT_R_TIME_LIMIT sets the limit.",
        "crash": "No result from base R: R crashed with signal 9.",
        "error": "No result from base R: cannot open crosscheck.R.",
        "warning": "No result from base R: did not converge.",
        "unchecked": "R has no check for this method.",
    }
    assert [found[name].verdict for name in ("wrong", "missing", "right")] == ["differs", "differs", "agrees"]


def test_a_script_that_r_cannot_load_is_not_run(class_b, tmp_path, monkeypatch):
    check = RCheck("lognormal", "base", "base R", "not R at all", (), of_model=True)
    monkeypatch.setattr(run, "topic_checks", lambda *_: [check])
    crosscheck = class_b.checked(tmp_path).model().crosscheck
    assert crosscheck.verdict == "not_run"
    assert crosscheck.reason.startswith("R could not run the check")


@pytest.mark.usefixtures("broken_rpy2")
def test_rscript_takes_over_from_a_broken_rpy2_and_says_so(class_b, tmp_path):
    results = class_b.checked(tmp_path / "report")
    assert (results.model().crosscheck.verdict, results.model().crosscheck.bridge) == ("agrees", "Rscript")
    assert results.r.note == (
        "rpy2 could not start R (ImportError: libR.so: undefined symbol: R_getVar). "
        "The same R code was run with Rscript."
    )
    assert environment.find_r().rpy2_problem == "ImportError: libR.so: undefined symbol: R_getVar"


def test_without_r_nothing_is_run_and_the_script_is_still_written(class_b, tmp_path, monkeypatch):
    with_r = environment.r_fingerprint()
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("R_HOME", raising=False)
    results = class_b.checked(tmp_path)
    crosscheck = results.model().crosscheck
    assert (crosscheck.verdict, crosscheck.bridge, crosscheck.reason) == ("not_run", None, environment.NO_R)
    assert (results.r.bridge, results.r.note) == (None, environment.NO_R)
    assert 'law = "lognormal"' in (tmp_path / "crosscheck.R").read_text()
    assert environment.find_r().version is None
    assert environment.r_fingerprint() != with_r


def test_the_installation_is_found():
    found = environment.find_r()
    assert found.rpy2_loads
    assert f"R {found.version}, survival {found.survival}" in environment.r_fingerprint()


@pytest.mark.parametrize("given", ["soon", "0", "-5", "nan"])
def test_a_bad_time_limit_is_refused(monkeypatch, given):
    monkeypatch.setenv(environment.TIME_LIMIT_VARIABLE, given)
    with pytest.raises(InputError, match=f"ALTREPORT_R_TIME_LIMIT is '{given}'"):
        environment.time_limit()


@pytest.mark.parametrize(
    ("message", "kept"),
    [
        ("cannot open '/home/A Person/x.csv': gone", "cannot open 'x.csv': gone"),
        ("Error in /usr/lib/R/bin/exec\n again", "Error in exec again"),
        ("NA/NaN/Inf in Surv(1/upper, (a)/b/c)", "NA/NaN/Inf in Surv(1/upper, (a)/b/c)"),
    ],
)
def test_paths_are_cut_from_messages(message, kept):
    assert environment.without_paths(message) == kept
