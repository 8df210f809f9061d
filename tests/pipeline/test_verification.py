"""format-1/ is a real report folder of release 0.1.0, without its pages, figures and tables.

It must verify in every later release, so it is never edited or made again.
"""

import hashlib
import json
import os
import shutil
from pathlib import Path

import pytest

import altreport
from altreport.cli import main
from altreport.crosscheck.run import run_crosscheck
from altreport.ingest.reader import read_life_table
from altreport.pipeline import recomputing
from altreport.pipeline.comparison import compare
from altreport.pipeline.folder import INDEX_MARK
from altreport.pipeline.manifest import sealed
from altreport.report.index import IndexEntry, render_index
from altreport.results.document import Results
from altreport.study.loading import load_study
from altreport.version import VERSION
from tests.pipeline.support import contents, edit

FORMAT_1 = Path(__file__).parent / "format-1"
# Folders of the same release, on simulated data, whose answers rest on defaults that have since changed.
DEFAULTS_OF_0_1 = Path(__file__).parent / "defaults-0.1"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FORMAT_1, tmp_path / "report")


@pytest.fixture
def verify(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(["verify", *map(str, arguments)])
        return ended.value.code, " ".join("".join(capsys.readouterr()).split())

    return run


@pytest.fixture
def without_r(monkeypatch):
    monkeypatch.setattr("altreport.crosscheck.environment.rscript", lambda: None)


def change_json(path, change):
    document = json.loads(path.read_bytes())
    change(document)
    path.write_text(json.dumps(document))


def cover_up(folder, name):
    """Make the manifest match an altered file."""
    checksum = hashlib.sha256((folder / name).read_bytes()).hexdigest()
    part = "inputs" if name.startswith("inputs/") else "outputs"
    change_json(folder / "manifest.json", lambda manifest: manifest[part].update({name: checksum}))


def forge(folder, change):
    change_json(folder / "results.json", change)
    cover_up(folder, "results.json")


def test_a_format_1_folder_verifies_and_recomputes_in_a_later_release(folder, verify, monkeypatch):
    monkeypatch.setattr(recomputing, "VERSION", "a later one")
    before = contents(folder)
    status, said = verify(folder, "--recompute")
    assert status == 0, said
    assert "came out the same" in said
    assert "Not compared" not in said
    assert hashlib.sha256(before["manifest.json"]).hexdigest() in said
    assert "A checksum is not a signature" in said
    assert contents(folder) == before
    assert not (folder / ".altreport").exists()


def test_every_changed_missing_and_added_file_is_named(folder, verify):
    edit(folder / "inputs/data.csv", "8064", "8065")
    (folder / "results.json").unlink()
    for name in (".hidden", "inputs/.altreport/note", ".altreport/state", os.fsdecode(b"caf\xe9")):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).touch()
    status, said = verify(folder)
    assert status == 3
    for fault in ("changed: inputs/data.csv", "missing: results.json", "added: .hidden", "added: caf"):
        assert fault in said
    assert "added: inputs/.altreport/note" in said
    assert ".altreport/state" not in said


def test_links_and_pipes_are_named_and_not_opened(folder, verify, tmp_path):
    (folder / "inputs/data.csv").symlink_to((folder / "inputs/data.csv").rename(tmp_path / "same.csv"))
    (folder / "loop").symlink_to(folder)
    (folder / "inputs/study.yaml").unlink()
    os.mkfifo(folder / "inputs/study.yaml")
    status, said = verify(folder, "--recompute")
    assert status == 3
    assert "replaced by a symbolic link: inputs/data.csv" in said
    assert "added as a symbolic link: loop" in said
    assert "no longer a file: inputs/study.yaml" in said
    assert "could not be fitted again" in said


@pytest.mark.parametrize(
    "text",
    [
        None,
        "",
        "[]",
        '{"format": 1}',
        '{"format": 1, "software": {"altreport": "1"}, "inputs": {}, "outputs": {}}',
        '{"format": 1, "software": {"altreport": "1"}, "inputs": {"../x": "0"}, "outputs": {}}',
    ],
)
def test_a_missing_or_damaged_manifest_fails(folder, verify, text):
    (folder / "manifest.json").unlink() if text is None else (folder / "manifest.json").write_text(text)
    status, said = verify(folder, "--recompute")
    assert status == 3
    assert f"{'missing' if text is None else 'damaged'}: manifest.json" in said


def test_what_cannot_be_verified_is_bad_input(folder, verify):
    change_json(folder / "manifest.json", lambda manifest: manifest.update(format=99))
    causes = {"": "a later altreport", "inputs": "no report", "results.json": "is a file", "x": "not exist"}
    for name, cause in causes.items():
        status, said = verify(folder / name)
        assert (status, cause in said) == (2, True)


def first_model(results):
    return results["models"][0]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda r: first_model(r).update(loglik=first_model(r)["loglik"] * 1.00001), "lognormal/loglik"),
        (lambda r: (b := r["answer"]["bound"]).update(lower=b["lower"] * 1.0002), "answer/bound/lower"),
        (lambda r: r["answer"]["bound"].update(verdict="demonstrated"), "answer/bound/verdict"),
        (lambda r: first_model(r)["quantiles"][0]["wald"].__setitem__(0, None), "quantiles/0.1/wald/0"),
        (lambda r: first_model(r).pop("loglik"), "lognormal/loglik: recorded nothing"),
        (lambda r: r["models"].append({**first_model(r), "name": "invented"}), "models/invented/"),
        (lambda r: r["answer"].update(sentence=r["answer"]["sentence"].replace("21,", "31,")), "sentence"),
    ],
)
def test_results_altered_with_their_manifest_entry_are_caught(folder, verify, without_r, change, named):
    forge(folder, change)
    assert verify(folder)[0] == 0
    status, said = verify(folder, "--recompute")
    assert (status, named in said) == (3, True), said


@pytest.fixture
def todays(folder, without_r, tmp_path):
    """The frozen folder's study, recorded by this release."""
    study = load_study(folder / "inputs/study.yaml")
    results = run_crosscheck(study, read_life_table(study), altreport.fit(study), tmp_path)
    (folder / "results.json").write_text(results.to_json())
    cover_up(folder, "results.json")
    change_json(folder / "manifest.json", lambda manifest: manifest["software"].update(altreport=VERSION))
    return folder


def boast(results):
    results["answer"]["sentence"] = "Life is proven to exceed 900,000 h"


@pytest.mark.parametrize(
    "change",
    [
        boast,
        lambda r: r["answer"].update(requirement="The requirement is met."),
        lambda r: r["answer"].pop("requirement"),
        lambda r: r["warnings"].pop(),
        lambda r: r["warnings"][0].update(text="All is well."),
        lambda r: r.update(assumptions=["Nothing was assumed."]),
    ],
)
def test_within_one_release_the_wording_must_match(todays, verify, without_r, change):
    assert verify(todays, "--recompute")[0] == 0
    forge(todays, change)
    assert verify(todays, "--recompute")[0] == 3


@pytest.mark.parametrize(
    ("key", "lost", "change", "passes"),
    [
        ("wald", 0, 2e-5, True),
        ("wald", 0, 2e-4, False),
        ("likelihood", 0, 2e-5, False),
        ("bootstrap", 0, 2e-5, False),
        ("bootstrap", 12, 5e-4, True),
        ("bootstrap", 12, 2e-3, False),
    ],
)
def test_only_the_limits_that_rounding_can_move_are_allowed_for(key, lost, change, passes):
    study = load_study(FORMAT_1 / "inputs/study.yaml")
    fitted = altreport.fit(study.model_copy(update={"intervals": None, "replicates": 99}))
    model = fitted.model()
    summary = model.bootstrap.model_copy(update={"most_failed": lost})
    results = fitted.model_copy(update={"models": [model.model_copy(update={"bootstrap": summary})]})
    recorded = json.loads(results.to_json())
    first_model(recorded)["quantiles"][0][key][0] *= 1 + change
    assert len(compare(recorded, results, same_release=True).differences) == (0 if passes else 1)


def test_an_earlier_headline_cannot_hold_a_number_of_its_own(folder, verify, without_r):
    forge(folder, boast)
    status, said = verify(folder, "--recompute")
    assert (status, "answer/sentence" in said) == (3, True)


def test_an_earlier_release_may_have_warned_otherwise(folder, verify, without_r):
    forge(folder, lambda results: results["warnings"].pop())
    status, said = verify(folder, "--recompute")
    assert (status, "not in the record" in said) == (0, True)


@pytest.mark.parametrize("name", sorted(each.name for each in DEFAULTS_OF_0_1.iterdir()))
def test_an_earlier_default_is_repeated_as_recorded_and_todays_answer_is_added(name, verify, without_r):
    status, said = verify(DEFAULTS_OF_0_1 / name, "--recompute")
    assert (status, "Today's default would answer differently" in said) == (0, True), said


def test_an_earlier_bootstrap_limit_beyond_simulation_error_is_caught(tmp_path, verify, without_r):
    folder = shutil.copytree(DEFAULTS_OF_0_1 / "failure-at-the-end", tmp_path / "report")
    forge(folder, lambda results: first_model(results)["mean"]["bootstrap"].__setitem__(0, 9e6))
    status, said = verify(folder, "--recompute")
    assert (status, "mean/bootstrap/0" in said) == (3, True)


def test_an_altered_r_verdict_is_caught(folder, verify):
    forge(folder, lambda results: first_model(results)["crosscheck"].update(verdict="differs"))
    status, said = verify(folder, "--recompute")
    assert (status, "crosscheck/verdict: recorded “differs”, recomputed “agrees”" in said) == (3, True)


def test_wording_last_digits_and_versions_are_no_change(folder, verify, without_r, monkeypatch):
    def as_another_release_wrote_it(results):
        results["answer"]["sentence"] = "One unit in 10 fails by 21,938 hours."
        first_model(results)["loglik"] *= 1 + 1e-8
        del first_model(results)["bic"]

    monkeypatch.setattr(recomputing, "VERSION", "a later one")
    forge(folder, as_another_release_wrote_it)
    change_json(folder / "manifest.json", lambda manifest: manifest["software"].update(numpy="0.1"))
    status, said = verify(folder, "--recompute")
    assert status == 0
    for note in ("One unit in 10", "models/lognormal/bic", "numpy 0.1 then", "R here did not repeat"):
        assert note in said


@pytest.mark.parametrize("path", ["../../data.csv", "{outside}"])
def test_data_outside_the_folder_are_never_used(folder, verify, tmp_path, path):
    outside = shutil.copyfile(folder / "inputs/data.csv", tmp_path / "data.csv")
    edit(folder / "inputs/study.yaml", "data.csv", path.format(outside=outside))
    cover_up(folder, "inputs/study.yaml")
    status, said = verify(folder, "--recompute")
    assert (status, "leads outside the folder" in said) == (3, True)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda out: edit(out / "b c/inputs/data.csv", "8064", "1"), "changed: inputs/data.csv"),
        (lambda out: shutil.rmtree(out / "b c"), "missing: the report b c"),
        (lambda out: shutil.copytree(FORMAT_1, out / "d"), "not in the index: the report d"),
        (lambda out: edit(out / "index.html", "21,", "31,"), "changed: index.html"),
        (lambda out: (out / "index.html").unlink(), "missing: index.html"),
        (lambda out: (out / "note.txt").touch(), "added: note.txt"),
    ],
)
def test_a_folder_of_several_reports(tmp_path, verify, change, fault):
    results = Results.model_validate_json((FORMAT_1 / "results.json").read_bytes())
    entries = [IndexEntry(shutil.copytree(FORMAT_1, tmp_path / name).name, results) for name in ("a", "b c")]
    (tmp_path / "index.html").write_text(sealed(render_index(entries)) + INDEX_MARK)
    (tmp_path / ".altreport").mkdir()
    assert verify(tmp_path)[0] == 0
    change(tmp_path)
    status, said = verify(tmp_path)
    assert (status, fault in said) == (3, True)
