import os
import shutil
import subprocess
import sys
from dataclasses import fields

import numpy as np
import pytest

from altreport.errors import InputError
from altreport.observations.life_table import LifeTable
from altreport.pipeline import stages
from altreport.pipeline.folder import claim
from altreport.pipeline.kinds.study import StudyReport
from altreport.pipeline.launch import is_informational, is_local
from altreport.pipeline.layout import KINDS, WorkFiles
from altreport.pipeline.manifest import report_time
from altreport.pipeline.preloading import load_analysis, load_drawing, load_printing
from altreport.pipeline.preparing import prepare_run
from altreport.pipeline.publishing import place_staged
from altreport.pipeline.run import Run
from altreport.pipeline.stages import run_job, run_stage, write_index
from altreport.pipeline.tablefile import load_table, save_table
from altreport.report.html import to_html
from tests.pipeline.support import contents, edit, staged, stages_here, write_study


@pytest.fixture
def run(tmp_path):
    return prepare_run({"a": write_study(tmp_path / "a")}, claim(tmp_path / "out"))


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


def test_data_that_change_during_a_run_are_refused(run, tmp_path):
    edit(tmp_path / "a" / "data.csv", "1764", "1765")
    with pytest.raises(SystemExit, match="changed during the run"):
        run_stage(run, "ingest", "single")


@pytest.mark.parametrize(
    ("error", "cause"),
    [(OSError(28, "No space left"), "No space left"), (KeyboardInterrupt(), "was stopped")],
)
def test_a_stage_that_breaks_leaves_its_cause(run, monkeypatch, error, cause):
    def breaking(*arguments):
        raise error

    monkeypatch.setitem(stages.STAGES, "pdf", breaking)
    with pytest.raises(type(error)):
        run_stage(run, "pdf", "single")
    (outcome,) = run.outcomes()
    assert cause in outcome.failure.cause
    assert not outcome.failure.bad_input


@pytest.mark.parametrize(
    ("module", "spared"),
    [
        ("snakefile", {"numpy", "pydantic", "jinja2"}),
        *((f"kinds.{name}", {"matplotlib", "weasyprint", "pandas", "scipy.special"}) for name in KINDS),
    ],
)
def test_no_large_library_is_imported_before_a_stage_needs_it(module, spared):
    code = f"import sys, altreport.pipeline.{module}; print({spared} & {{*sys.modules}})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_a_studys_sections_are_those_of_its_page(tmp_path):
    """A writer of another format draws these."""
    run = stages_here("study", write_study(tmp_path), tmp_path / "out")
    kind = StudyReport(run.tasks["single"], WorkFiles("single", run.state))
    page, provenance = kind.render_html()
    drawn = to_html(kind.report(provenance), kind.work.figures)
    # The calculator follows the first section, and is the HTML's alone.
    assert drawn.partition("</section>")[2] == page.partition("</section>")[2] != ""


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
    for step in (load_analysis, load_drawing, load_printing):
        step()
    assert {"weasyprint", "matplotlib"} <= sys.modules.keys()


def test_an_index_is_not_done_once_the_list_of_studies_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(Run, "has_all_reports", lambda _: True)
    state, studies = claim(tmp_path / "out"), {name: write_study(tmp_path / name) for name in "abc"}
    prepare_run(studies, state)
    monkeypatch.chdir(state)
    run_job("index")
    assert prepare_run(studies, state).is_done()
    del studies["c"]
    assert not prepare_run(studies, state).is_done()
    assert not prepare_run(studies, state).is_done()


def test_an_index_replaces_a_single_report_and_keeps_the_folder_ours(tmp_path):
    state = claim(tmp_path / "out")
    place_staged(staged(state), state.parent)
    write_index(prepare_run({name: write_study(tmp_path / name) for name in "ab"}, state))
    assert contents(state.parent).keys() == {"index.html"}
    shutil.rmtree(state)
    assert claim(state.parent) == state


def test_a_missing_logo_is_refused_before_the_fit(tmp_path):
    edit(write_study(tmp_path / "a"), "models:", "document: {logo: lost.png}\nmodels:")
    run = prepare_run({"a": tmp_path / "a" / "study.yaml"}, claim(tmp_path / "out"))
    with pytest.raises(SystemExit, match=r"lost\.png is not a file"):
        run_stage(run, "ingest", "single")


def test_attachments_have_distinct_names_and_a_huge_one_is_left_out(run, tmp_path):
    work = WorkFiles("a", tmp_path)
    for file in (work.checked / "results.json", *(work.inputs / n for n in ("a.csv", "2/a.csv", "big.csv"))):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
    os.truncate(work.inputs / "big.csv", 20_000_000)
    attached, (warning,) = StudyReport(run.tasks["single"], work).attachments()
    assert [each.name for each in attached] == ["results.json", "1-a.csv", "2-a.csv"]
    assert "big.csv is too large" in warning
