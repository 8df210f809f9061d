"""Whatever goes wrong in publishing, a folder holds the whole old report or the whole new one."""

import io
import json
import os
import shutil
import subprocess
from contextlib import contextmanager, suppress
from itertools import count

import pytest

from altreport.errors import InputError
from altreport.pipeline.folder import claim
from altreport.pipeline.manifest import is_intact, listed_files
from altreport.pipeline.publishing import keep_edited_copies, place_staged, restore_report
from tests.pipeline.support import PROVENANCE, contents, staged

OLD = ("results.xlsx", "figures/old.svg", "inputs/a/b.csv")
NEW = ("results.xlsx", "figures/new.svg", "inputs/a")  # a file takes the place of a folder
STEPS = [(io, "open"), *((os, name) for name in ("replace", "rename", "mkdir", "rmdir", "unlink"))]


class Killed(BaseException):
    pass


@contextmanager
def failing(at, *, killed):
    """Fail one step on the disk, or after a kill every step from there on. Gives the steps tried."""
    tried = []

    def guarded(step):
        def attempt(*arguments, **keys):
            tried.append(step)
            if killed and len(tried) > at:
                raise Killed
            if len(tried) == at + 1:
                raise PermissionError(13, "Permission denied")
            return step(*arguments, **keys)

        return attempt

    with pytest.MonkeyPatch.context() as patch, suppress(OSError, Killed):
        for module, name in STEPS:
            patch.setattr(module, name, guarded(getattr(module, name)))
        yield tried


def published(out, names):
    place_staged(staged(claim(out), *names), out)
    (out / "notes.txt").write_text("mine")
    return contents(out)


@pytest.mark.parametrize("killed", [False, True])
def test_a_failure_at_any_step_leaves_one_whole_report_and_the_next_run_succeeds(tmp_path, killed):
    old, new, outcomes = published(tmp_path / "old", OLD), published(tmp_path / "new", NEW), []
    for at in count():
        out = shutil.copytree(tmp_path / "old", tmp_path / str(at))
        work = staged(claim(out), *NEW)
        with failing(at, killed=killed) as tried:
            place_staged(work, out)
        if killed:
            assert contents(out) in (old, new) or not (out / "manifest.json").exists()
            restore_report(out)
        assert contents(out) in (old, new), at
        outcomes.append(contents(out) == new)
        assert published(out, NEW) == new
        if len(tried) <= at:
            break
    assert outcomes.count(False) >= len(old) + len(new) - 2  # each file's move, but for the user's notes
    assert outcomes[-1]


def test_a_workbook_that_cannot_be_replaced_is_named_and_not_taken_for_edited(tmp_path):
    old, workbook = published(tmp_path, OLD), tmp_path / "results.xlsx"
    if not shutil.which("chattr") or subprocess.run(["chattr", "+i", workbook]).returncode:
        pytest.skip("A file cannot be made immutable here.")
    try:
        with pytest.raises(OSError, match=r"results\.xlsx cannot be replaced.*Close any program"):
            published(tmp_path, NEW)
    finally:
        subprocess.run(["chattr", "-i", workbook], check=True)
    assert contents(tmp_path) == old
    keep_edited_copies(work := staged(claim(tmp_path), *NEW), tmp_path, claim(tmp_path))
    assert work.kept_edits.read_text() == ""


def test_stale_files_go_and_the_users_stay_even_when_the_state_was_deleted(tmp_path):
    place_staged(staged(claim(tmp_path), "figures/old.svg", "inputs/raw/old.csv"), tmp_path)
    (tmp_path / "figures" / "mine.png").touch()
    shutil.rmtree(tmp_path / ".altreport")
    place_staged(staged(claim(tmp_path), "figures/new.svg"), tmp_path)
    assert contents(tmp_path).keys() - listed_files(tmp_path).keys() == {"manifest.json", "figures/mine.png"}
    assert not (tmp_path / "inputs").exists()
    assert is_intact(tmp_path)


@pytest.mark.parametrize(
    "name",
    ["../x", "{root}/x", r"..\x", r"inputs\..\..\x", r"C:\x", "C:x", r"\x", r"\\host\share\x", ".. /x"],
)
def test_a_manifest_that_points_outside_its_folder_on_any_system_is_not_ours(tmp_path, name):
    (tmp_path / "x").touch()
    out = claim(tmp_path / "out").parent
    manifest = PROVENANCE | {"inputs": {}, "outputs": {name.format(root=tmp_path): ""}}
    (out / "manifest.json").write_text(json.dumps(manifest))
    assert listed_files(out) is None
    place_staged(staged(out / ".altreport"), out)
    assert (tmp_path / "x").exists()


def test_no_manifest_is_written_that_would_not_be_read(tmp_path):
    with pytest.raises(InputError, match="Rename the file"):
        staged(claim(tmp_path), r"inputs/..\data.csv")


@pytest.mark.parametrize("name", ["report-signed.pdf", ".altreport/signing.partial"])
def test_a_report_that_was_signed_during_the_run_is_not_replaced(tmp_path, name):
    published(tmp_path, OLD)
    (tmp_path / name).touch()
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"holds a signed report|is signing"):
        published(tmp_path, NEW)
    assert contents(tmp_path) == before
