import re
import subprocess

import pytest
import typer

from altreport.cli import doctor, remedies
from altreport.crosscheck.environment import RInstallation


def test_this_installation_is_ready(capsys):
    doctor.doctor()
    version = subprocess.check_output(["Rscript", "-e", "cat(format(getRversion()))"], text=True)
    assert re.search(rf"^ok +R +{version}$", capsys.readouterr().out, re.MULTILINE)


def test_without_r_it_gives_the_command(capsys, monkeypatch, tmp_path):
    (tmp_path / "apt-get").touch(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("R_HOME", raising=False)
    with pytest.raises(typer.Exit) as stop:
        doctor.doctor()
    assert stop.value.exit_code == 1
    assert re.search(r"MISSING +R .*\n.*apt-get install r-base-core r-cran-survival", capsys.readouterr().out)


def test_an_rpy2_that_does_not_load_gets_its_cause_and_the_release_for_this_r(capsys, monkeypatch):
    broken = RInstallation("Rscript", "4.2.2", "3.5-3", None, "3.6.9", "undefined symbol: R_getVar")
    monkeypatch.setattr(doctor, "find_r", lambda: broken)
    doctor.doctor()
    out = capsys.readouterr().out
    assert all(text in out for text in ("R_getVar", "rpy2==3.5.17", 'install.packages("flexsurv"'))


@pytest.mark.parametrize(
    ("r", "requirement"),
    [
        ("4.4.3", "rpy2==3.5.17"),
        ("4.5.0", "rpy2>=3.6.7"),
        ("4.10.1", "rpy2>=3.6.7"),
        ("5.0.0", "rpy2>=3.6.7"),
    ],
)
def test_the_rpy2_release_follows_r(r, requirement):
    assert remedies.rpy2_requirement(r) == requirement
