import os
import shutil
import subprocess
import sys
from dataclasses import fields

import numpy as np
import pytest

from altreport.errors import InputError
from altreport.ingest.table import LifeTable
from altreport.pipeline import stages
from altreport.pipeline.attachments import attachments
from altreport.pipeline.folder import claim, place_staged
from altreport.pipeline.jobs import load_stages, run_stage
from altreport.pipeline.launch import is_informational, is_local
from altreport.pipeline.layout import WorkFiles
from altreport.pipeline.outcome import outcomes
from altreport.pipeline.plan import Plan
from altreport.pipeline.planning import make_plan
from altreport.pipeline.publishing import publish_index, write_index
from altreport.pipeline.software import report_time
from altreport.pipeline.tablefile import load_table, save_table
from tests.pipeline.support import contents, edit, staged, write_study


@pytest.fixture
def plan(tmp_path):
    return make_plan({"a": write_study(tmp_path / "a")}, claim(tmp_path / "out"))


@pytest.mark.parametrize(
    "extra",
    [
        {},
        {
            "stresses": {"a/b": np.array([1.5, 2.5]), "array": np.array(["é", "x"])},
            "entry": np.array([0.0, 0.5]),
            "mode": np.array(["wear", ""]),
            "totals_only": True,
            "reading": ("One.", "Two."),
        },
    ],
)
def test_a_life_table_comes_back_as_it_was_saved(tmp_path, extra):
    table = LifeTable(np.array([1.0, 2.0]), np.array([1.0, np.inf]), np.array([1, 10**12]), **extra)
    save_table(table, tmp_path / "table.npz")
    loaded = load_table(tmp_path / "table.npz")
    for field in fields(table):
        assert repr(getattr(loaded, field.name)) == repr(getattr(table, field.name))


def test_data_that_change_during_a_run_are_refused(plan, tmp_path):
    edit(tmp_path / "a" / "data.csv", "1764", "1765")
    with pytest.raises(SystemExit, match="changed during the run"):
        run_stage(plan, "ingest", "single")


@pytest.mark.parametrize(
    ("error", "cause"),
    [(OSError(28, "No space left"), "No space left"), (KeyboardInterrupt(), "was stopped")],
)
def test_a_stage_that_breaks_leaves_its_cause(plan, monkeypatch, error, cause):
    def breaking(*arguments):
        raise error

    monkeypatch.setitem(stages.STAGES, "pdf", breaking)
    with pytest.raises(type(error)):
        run_stage(plan, "pdf", "single")
    (outcome,) = outcomes(plan)
    assert cause in outcome.cause
    assert not outcome.failure.bad_input


def test_the_stage_runner_imports_no_large_library():
    code = "import sys, altreport.pipeline.jobs; print({'numpy', 'pydantic', 'jinja2'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_a_bad_source_date_is_named(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "yesterday")
    with pytest.raises(InputError, match="SOURCE_DATE_EPOCH is 'yesterday'"):
        report_time()


def test_informational_arguments_are_told_from_the_others():
    assert all(is_informational([flag]) for flag in ("-n", "-np", "--dry-run", "--dag=dot", "--list-rules"))
    assert not is_informational(["-F", "-p", "--until", "fit", "--local-cores", "1", "--latency-wait=9"])


def test_arguments_that_may_send_jobs_elsewhere_are_told_from_the_others():
    assert not any(is_local([flag, "slurm"]) for flag in ("-e", "--executor", "--profile", "--profile=x"))
    assert is_local(["-F", "--envvars", "X", "--retries", "2"])


def test_the_server_can_load_the_stages():
    """If it could not, every job would start plainly, and only the time would tell."""
    load_stages()
    assert {"weasyprint", "matplotlib"} <= sys.modules.keys()


def test_an_index_is_not_done_once_the_list_of_studies_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(Plan, "has_all_reports", lambda _: True)
    state, studies = claim(tmp_path / "out"), {name: write_study(tmp_path / name) for name in "abc"}
    publish_index(make_plan(studies, state))
    assert make_plan(studies, state).is_done()
    del studies["c"]
    assert not make_plan(studies, state).is_done()
    assert not make_plan(studies, state).is_done()


def test_an_index_replaces_a_single_report_and_keeps_the_folder_ours(tmp_path):
    state = claim(tmp_path / "out")
    place_staged(staged(state), state.parent)
    write_index(make_plan({name: write_study(tmp_path / name) for name in "ab"}, state))
    assert contents(state.parent).keys() == {"index.html"}
    shutil.rmtree(state)
    assert claim(state.parent) == state


def test_a_missing_logo_is_refused_before_the_fit(tmp_path):
    edit(write_study(tmp_path / "a"), "models:", "document: {logo: lost.png}\nmodels:")
    plan = make_plan({"a": tmp_path / "a" / "study.yaml"}, claim(tmp_path / "out"))
    with pytest.raises(SystemExit, match=r"lost\.png is not a file"):
        run_stage(plan, "ingest", "single")


def test_attachments_have_distinct_names_and_a_huge_one_is_left_out(tmp_path):
    work = WorkFiles("a", tmp_path)
    for file in (work.checked / "results.json", *(work.inputs / n for n in ("a.csv", "2/a.csv", "big.csv"))):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
    os.truncate(work.inputs / "big.csv", 20_000_000)
    attached, (warning,) = attachments(work)
    assert [each.name for each in attached] == ["results.json", "1-a.csv", "2-a.csv"]
    assert "big.csv is too large" in warning
