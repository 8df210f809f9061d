"""The Word and Excel copies as stages of the workflow."""

import json
import time
from collections import defaultdict

import docx
import openpyxl
import pytest

from altreport.cli.formats import formats
from altreport.errors import InputError
from altreport.pipeline import stages
from altreport.pipeline.folder import claim
from altreport.pipeline.kinds.study import StudyReport
from altreport.pipeline.layout import WorkFiles
from altreport.pipeline.preparing import prepare_run
from altreport.pipeline.stages import run_stage
from altreport.pipeline.verification import verify
from altreport.report.word import writer
from altreport.study.loading import load_study
from tests.pipeline.support import B10, STAGES, altreport, last_jobs, write_study


def run_stages(study, out, names, also=()):
    run = prepare_run({"a": study}, claim(out), also=also)
    for stage in names:
        run_stage(run, stage, "single")
    return run


def test_copies_are_published_verified_repeatable_and_withdrawn(tmp_path, monkeypatch):
    study, out = write_study(tmp_path / "a"), tmp_path / "out"
    docx.Document().save(tmp_path / "company.docx")
    study.write_text(study.read_text() + "document: {word_template: ../company.docx}\n")
    # R, the PDF and the pictures are slow, and have tests of their own.
    monkeypatch.setattr(StudyReport, "crosscheck", StudyReport.__base__.crosscheck)
    monkeypatch.setitem(stages.STAGES, "pdf", lambda run, kind: kind.work.pdf.write_text("PDF"))
    monkeypatch.setattr(writer._Writer, "_picture", lambda *arguments: None)
    monkeypatch.setattr(writer, "pictures", lambda *arguments: defaultdict(str))

    both = ["docx", "xlsx"]
    run_stages(study, out, [*STAGES[:-1], *both, "publish"], both)
    manifest = json.loads((out / "manifest.json").read_bytes())
    assert {"report.docx", "results.xlsx"} < manifest["outputs"].keys()
    assert {"python-docx", "XlsxWriter"} < manifest["software"].keys()
    assert load_study(out / "inputs" / "study.yaml").document.word_template.is_file()
    rows = [row for sheet in openpyxl.load_workbook(out / "results.xlsx") for row in sheet.values]
    assert any(row[:2] == ("B10 life (h)", pytest.approx(B10, abs=0.05)) for row in rows)

    (out / "report.docx").write_text("My edits")
    assert verify(out)[0].faults == ["changed: report.docx"]
    later = time.time() + 86_400
    monkeypatch.setattr(time, "time", lambda: later)
    run = run_stages(study, out, [*both, "publish"], both)
    assert json.loads((out / "manifest.json").read_bytes()) == manifest
    (kept,) = (run.state / "edited").iterdir()
    assert kept.read_text() == "My edits"
    assert str(kept) in WorkFiles("single", run.state).kept_edits.read_text()

    assert not run_stages(study, out, []).is_done()
    run_stages(study, out, ["publish"])
    assert [*out.glob("*.docx"), *out.glob("*.xlsx"), *verify(out)[0].faults] == []


def test_the_study_and_the_option_add_up_and_redo_nothing_else(tmp_path):
    study = write_study(tmp_path / "a")
    study.write_text(study.read_text() + "document: {also: xlsx}\n")
    one, both = (run_stages(study, tmp_path / "out", [], also).tasks["single"] for also in ([], ["docx"]))
    assert (one.also, both.also) == (["xlsx"], ["docx", "xlsx"])
    assert [stage for stage, value in one.fingerprints.items() if value != both.fingerprints[stage]] == [
        "publish"
    ]


def test_the_option_takes_a_list_and_names_what_it_does_not_know():
    assert formats(["DOCX, xlsx"]) == ["docx", "xlsx"]
    with pytest.raises(InputError, match="not 'pptx'"):
        formats(["pptx"])


@pytest.mark.slow
def test_a_copy_that_fails_costs_nothing_else_and_is_tried_again(tmp_path):
    study, out = write_study(tmp_path), tmp_path / "out"
    (tmp_path / "company.docx").write_text("not a Word file")
    study.write_text(study.read_text() + "document: {word_template: company.docx, also: [docx, xlsx]}\n")
    for expected in ({*STAGES, "docx", "xlsx"}, {"docx", "publish"}):
        done = altreport("run", study, "--out", out, cwd=tmp_path)
        assert (done.returncode, last_jobs(out)) == (2, {"single": expected})
        assert all(words in done.stderr for words in ("cannot be read as a Word file", "has no report.docx"))
        assert "report.docx" not in done.stdout
        assert {path.name for path in out.glob("re*.*")} == {
            "report.html",
            "report.pdf",
            "results.json",
            "results.xlsx",
        }
        assert verify(out)[0].faults == []
