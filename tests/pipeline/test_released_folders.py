"""release-0.2/ has report folders of release 0.2.0, on simulated data, without pages, figures and tables.

They must verify in every later release, so they are never edited or made again.
"""

import shutil
from pathlib import Path

import pytest

from altreport.cli import main
from tests.pipeline.test_verification import forge

RELEASE_0_2 = Path(__file__).parent / "release-0.2"


def verified(capsys, folder):
    with pytest.raises(SystemExit) as ended:
        main(["verify", str(folder), "--recompute"])
    return ended.value.code, " ".join("".join(capsys.readouterr()).split())


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(each.name for each in RELEASE_0_2.iterdir()))
def test_a_folder_of_release_0_2_recomputes(name, capsys):
    status, said = verified(capsys, RELEASE_0_2 / name)
    assert status == 0, said


@pytest.fixture
def without_r(monkeypatch):
    monkeypatch.setattr("altreport.crosscheck.environment.rscript", lambda: None)


def forged(tmp_path, name, change):
    folder = shutil.copytree(RELEASE_0_2 / name, tmp_path / name)
    forge(folder, change)
    return folder


def test_a_corrected_result_is_named_and_is_no_alteration(capsys, without_r):
    status, said = verified(capsys, RELEASE_0_2 / "compared-under-a-duty-cycle")
    assert status == 0
    assert "Run this study again. The release that wrote it compared categories at the average stress" in said
    assert "numbers and verdicts compared came out the same" not in said


def test_a_correction_excuses_no_change_to_the_claim(tmp_path, capsys, without_r):
    folder = forged(tmp_path, "compared-under-a-duty-cycle", lambda r: r["answer"]["bound"].update(lower=9e4))
    status, said = verified(capsys, folder)
    assert (status, "answer/bound/lower" in said) == (3, True)
