import json
from contextlib import nullcontext
from dataclasses import replace

import pytest
from pypdf import PdfReader

from altreport.cli import main
from altreport.models.distributions import DISTRIBUTIONS
from altreport.models.relationships import FACTOR, RELATIONSHIPS
from altreport.pipeline.preparing import prepare_run
from altreport.pipeline.stages import STAGES, run_stage
from altreport.qualification import catalogue, run
from altreport.report.qualification import summary
from altreport.resources import resource
from altreport.subjects.life import candidates as analysis


def only(*names):
    whole = catalogue.load_catalogue()
    return whole.model_copy(update={"benchmarks": [each for each in whole.benchmarks if each.name in names]})


def qualified(benchmarks):
    return run.qualify(benchmarks)


def status_of(*arguments):
    with pytest.raises(SystemExit) as ended:
        main(list(map(str, arguments)))
    return ended.value.code


@pytest.fixture
def without_r(monkeypatch):
    monkeypatch.setattr("altreport.crosscheck.environment.rscript", lambda: None)


@pytest.fixture
def one_benchmark(monkeypatch):
    """The stages run in this process, where they see what a test has replaced."""
    few = only("eyring")
    monkeypatch.setattr(catalogue, "load_catalogue", lambda: few)

    def in_turn(run, *_):
        try:
            for stage in STAGES:
                run_stage(run, stage, "single")
        except OSError:
            return 1
        return 0

    monkeypatch.setenv("ALTREPORT_NO_FORK", "1")
    monkeypatch.setattr("altreport.pipeline.launch.start", lambda *_, **__: nullcontext())
    monkeypatch.setattr("altreport.pipeline.launch.follow", in_turn)


@pytest.fixture
def broken_estimator(monkeypatch):
    """The fit sees every time 0.1% too long."""
    fit_model = analysis.fit_model

    def biased(spec, table):
        return fit_model(spec, replace(table, lower=table.lower * 1.001, upper=table.upper * 1.001))

    monkeypatch.setattr(analysis, "fit_model", biased)


def test_every_benchmark_passes_and_the_absence_of_r_is_stated(without_r):
    found = qualified(catalogue.load_catalogue())
    assert (found.passed, summary.failures(found)) == (True, [])
    assert all(each.values for each in found.benchmarks)
    assert "R checked nothing here" in summary.r_agreement(found).sentence
    assert "R is not installed" in summary.r_agreement(found).sentence


def test_the_benchmarks_cover_every_distribution_and_relationship():
    benchmarks = catalogue.load_catalogue().benchmarks
    addresses = [address for each in benchmarks for group in each.expected for address in group.values]
    assert {address.split("/")[1] for address in addresses} >= set(DISTRIBUTIONS)
    stresses = [stress for each in benchmarks for stress in each.as_study().stresses.values()]
    assert {stress.relationship for stress in stresses} == {*RELATIONSHIPS, FACTOR}


def test_the_report_is_written_verifies_and_is_not_overwritten(tmp_path, one_benchmark, capsys):
    assert status_of("qualify", "--out", tmp_path) == 0
    text = " ".join(page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages)
    for words in ("Passed", "Agrees", "318.1413084", "survreg", "survival", "numpy", "certifies nothing"):
        assert words in " ".join(text.split())
    assert "R" in json.loads((tmp_path / "manifest.json").read_bytes())["software"]
    assert status_of("plan", resource("data") / "plans/oven.plan", "--out", tmp_path) == 2
    assert "holds a qualification report" in capsys.readouterr().err
    assert status_of("run", resource("data") / "class-b", "--out", tmp_path) == 2
    assert status_of("verify", tmp_path, "--recompute") == 0
    (tmp_path / "qualification.json").write_text("{}")
    assert status_of("verify", tmp_path) == 3


def test_a_broken_estimator_fails(tmp_path, one_benchmark, capsys, without_r, broken_estimator):
    assert status_of("qualify", "--out", tmp_path) == 3
    assert "B10 life: expected 6,424.65168, obtained 6,431.07" in " ".join(capsys.readouterr().err.split())
    assert json.loads((tmp_path / "qualification.json").read_bytes())["passed"] is False
    assert "Do not rely on it" in (tmp_path / "report.html").read_text()


def test_the_verdict_is_given_without_a_pdf(tmp_path, one_benchmark, capsys, without_r, monkeypatch):
    def without_pango(*_):
        raise OSError("cannot load library 'libpango-1.0-0'")

    monkeypatch.setattr("altreport.report.pdf.write_pdf", without_pango)
    assert status_of("qualify", "--out", tmp_path) == 1
    out, error = capsys.readouterr()
    assert ("R checked nothing here" in " ".join(out.split()), "Report:" in out) == (True, False)
    assert "libpango" in error


def test_no_earlier_qualification_stands_in_for_a_new_one(tmp_path, without_r):
    first, second = (prepare_run({"a": tmp_path}, tmp_path, "qualification").tasks["single"] for _ in "12")
    assert not {*first.fingerprints.values()} & {*second.fingerprints.values()}


def test_a_difference_from_r_fails_by_itself(broken_estimator):
    few = only("eyring")
    unjudged = [each.model_copy(update={"expected": []}) for each in few.benchmarks]
    found = qualified(few.model_copy(update={"benchmarks": unjudged}))
    assert not found.passed
    assert summary.failures(found) == [
        f"The Eyring relationship. R disagrees with: {each}."
        for each in ("Eyring–Weibull", "The claimed bound", "The short script")
    ]


def test_a_crash_is_a_failed_benchmark(monkeypatch, without_r):
    monkeypatch.setattr(analysis, "fit_model", lambda spec, table: 1 / 0)
    found = qualified(only("eyring"))
    assert not found.passed
    assert not any(value.passed for value in found.values)
    assert "ZeroDivisionError" in summary.failures(found)[0]


@pytest.mark.parametrize("state", [[], [".altreport/.gitignore"]])
def test_a_foreign_folder_or_a_studys_is_refused(tmp_path, state):
    for name in ["results.json", *state]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("mine")
    assert status_of("qualify", "--out", tmp_path) == 2
    assert (tmp_path / "results.json").read_text() == "mine"
