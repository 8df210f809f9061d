"""`altreport diff`, and a report that replaces another."""

import json
import shutil

import pytest

import altreport
from altreport.cli import main
from altreport.crosscheck.data import write_data
from altreport.errors import InputError
from altreport.ingest.reader import read_life_table
from altreport.pipeline.files import sha256
from altreport.pipeline.folder import claim
from altreport.pipeline.kinds.study import StudyReport
from altreport.pipeline.layout import WorkFiles
from altreport.pipeline.manifest import write_manifest
from altreport.pipeline.preparing import prepare_run
from altreport.pipeline.row_changes import row_changes
from altreport.pipeline.stages import run_stage
from altreport.study.loading import load_study
from tests.pipeline.support import PROVENANCE, edit, write_study


def issue(folder, *edits, software=None):
    """Make the files that a comparison reads. An edit is a file's name, a text and its successor."""
    study = write_study(folder / "inputs")
    edit(study, "at_least: 20000}", "at_least: 13000}\ndocument: {number: TR-7, revision: A}")
    for name, old, new in edits:
        edit(study.with_name(name), old, new)
    (folder / "results.json").write_text(altreport.fit(study).to_json())
    write_data(load_study(study), read_life_table(load_study(study)), folder)
    write_manifest(folder, PROVENANCE | ({"software": software} if software else {}))
    return folder


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    return issue(tmp_path_factory.mktemp("old"))


@pytest.fixture
def diff(capsys):
    def run(*folders):
        with pytest.raises(SystemExit) as ended:
            main(["diff", *map(str, folders)])
        return ended.value.code, " ".join("".join(capsys.readouterr()).split())

    return run


def test_a_report_made_again_on_another_day_has_not_changed(old, diff, tmp_path):
    again = shutil.copytree(old, tmp_path / "again")
    edit(again / "manifest.json", "2020-01-01", "2021-01-01")
    status, said = diff(old, again)
    assert (status, said[:15]) == (0, "Nothing changed")


def test_a_changed_row_is_named_with_its_effect_on_the_claim_and_the_verdict(old, diff, tmp_path):
    """survreg gives the 95% Wald bounds on B10 life as 13,019.1 and 12,207.2 h."""
    status, said = diff(old, issue(tmp_path, ("data.csv", "1764", "1264"), software={"altreport": "2"}))
    assert status == 3
    for sentence in (
        "The 95% lower bound fell by 6.2%, from 13,000 h to 12,200 h.",
        "The verdict was “demonstrated”, and is now “not demonstrated”.",
        "Changed: a failure at 1764 h (temp 170) is now a failure at 1264 h (temp 170).",
        "inputs/data.csv has changed.",
        "altreport was 1, and is now 2.",
    ):
        assert sentence in said


@pytest.mark.parametrize(
    ("before", "after", "sentences"),
    [
        (
            "use: 130",
            "use: 120",
            ["`stresses.temp.use` was 130, and is now 120.", "differ in the use condition"],
        ),
        ("{quantile: 0.1,", "{quantile: 0.5,", ["differ in the share of failures", "requirement itself has"]),
        ("13000", "12000", ["The requirement itself has changed. The verdict is still “demonstrated”."]),
        ("times: [20000]", "times: [10000]", ["the verdict are the same. results.json differs in"]),
        ("# kept as written", "", ["The claim and the verdict are the same. Files inputs/study.yaml has"]),
    ],
)
def test_a_changed_study_is_not_taken_for_a_better_product(old, diff, tmp_path, before, after, sentences):
    status, said = diff(old, issue(tmp_path, ("study.yaml", before, after)))
    assert (status, [sentence for sentence in sentences if sentence not in said]) == (3, [])
    assert not any(word in said for word in ("rose", "fell", "Data"))


def test_an_altered_folder_is_a_change_and_one_without_a_report_is_refused(old, diff, tmp_path):
    altered = shutil.copytree(old, tmp_path / "altered")
    (altered / "report.pdf").touch()
    status, said = diff(old, altered)
    assert (status, "NOT VERIFIED" in said, "added: report.pdf" in said) == (3, True, True)
    (altered / "results.json").write_text("{}")
    for folder, cause in (
        (altered, "damaged"),
        (tmp_path, "not the folder of one"),
        (old / "x", "not exist"),
    ):
        status, said = diff(old, folder)
        assert (status, cause in said) == (2, True)


LIVES = "lower,upper,count,entry,mode,temp\n"


@pytest.mark.parametrize(
    ("before", "after", "sentences"),
    [
        (
            f"{LIVES}1,1,1,0,,5\n2,,1,0,,5",
            f"{LIVES}2.0,,1,0,,5\n1,1,1,0,,5",
            ["The rows are the same, in another order."],
        ),
        (
            f"{LIVES}9,,3,0,,5\n9,,3,0,,5\n0,4,1,0,,6",
            f"{LIVES}9,,3,0,,5\n2,4,2,1,wear,6",
            [
                "2 rows removed and 1 row added, of 3 before and 2 now.",
                "Removed: 3 survivors at 9 h (temp 5).",
                "Removed: a failure by 4 h (temp 6).",
                "Added: 2 failures between 2 h and 4 h (entry 1, mode wear, temp 6).",
            ],
        ),
        (
            "age,value,side,batch\n3,0.5,-1,A",
            "age,value,side,batch,rh\n3,0.7,0,A,60",
            [
                "The column 'rh' is now used.",
                "1 row changed, of 1 before and 1 now.",
                "Changed: a measurement below 0.5 at 3 h (batch A) "
                "is now a measurement of 0.7 at 3 h (batch A).",
            ],
        ),
    ],
)
def test_rows_are_matched_by_content_and_worded_as_events(tmp_path, before, after, sentences):
    (tmp_path / "a").write_text(before)
    (tmp_path / "b").write_text(after)
    said = row_changes(tmp_path / "a", tmp_path / "b", ("h", "h"))
    assert [" ".join(sentence.split()) for sentence in said] == sentences


def prepared(tmp_path, replaces, out="out"):
    study = write_study(tmp_path / "b")
    edit(study, "models:", f"document: {{replaces: {json.dumps(str(replaces))}, reason: Mistyped.}}\nmodels:")
    edit(study.with_name("data.csv"), "1764", "1264")
    return prepare_run({"b": study}, claim(tmp_path / out))


def test_a_revision_names_the_report_that_it_replaces_and_lists_the_changes(old, tmp_path, monkeypatch):
    monkeypatch.setattr("altreport.crosscheck.environment.rscript", lambda: None)
    monkeypatch.setattr("altreport.report.html.to_html", lambda report, *_: repr(report.sections))
    replaced = shutil.copytree(old, tmp_path / "a")
    run = prepared(tmp_path, replaced)
    for stage in ("ingest", "fit", "crosscheck", "html"):
        run_stage(run, stage, "single")
    work = WorkFiles("single", run.state)
    kind = StudyReport(run.tasks["single"], work)
    for text in (work.html.read_text(), repr(kind.report(kind.provenance()).sections)):  # and the copies'
        for words in (
            "TR-7, revision A",
            sha256(old / "manifest.json"),
            "Mistyped.",
            "is now a failure at 1264",
        ):
            assert words in text
        assert str(tmp_path) not in text

    edit(replaced / "manifest.json", "2020-01-01", "2021-01-01")
    with pytest.raises(SystemExit, match="changed during the run"):
        run_stage(run, "html", "single")
    before, after = (each.tasks["single"].fingerprints for each in (run, prepared(tmp_path, "../a")))
    assert before["html"] != after["html"]


@pytest.mark.parametrize(
    ("replaces", "out", "cause"),
    [
        ("../a", "a", "must stay as it was issued"),
        ("../lost", "out", "not exist"),
        ("../a", "out", "not verify"),
    ],
)
def test_the_replaced_report_must_be_there_unaltered_and_stay_so(old, tmp_path, replaces, out, cause):
    edit(shutil.copytree(old, tmp_path / "a") / "inputs" / "data.csv", "1764", "1")
    assert cause in prepared(tmp_path, replaces, out).tasks["single"].refusal


def test_a_reason_is_not_dropped_for_want_of_a_report(tmp_path):
    edit(write_study(tmp_path), "models:", "document: {reason: Mistyped.}\nmodels:")
    with pytest.raises(InputError, match="under `replaces`"):
        load_study(tmp_path / "study.yaml")
