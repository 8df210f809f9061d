"""The part of set-up that installs flexsurv, against a repository on disk."""

import os
import subprocess
import tarfile

from altreport.resources import resource

DESCRIPTION = "Package: flexsurv\nVersion: 0.0.1\n"


def flexsurv(action, tmp_path):
    (tmp_path / "profile.R").write_text(f'options(repos = c(CRAN = "file://{tmp_path}/cran"))\n')
    (tmp_path / "library").mkdir(exist_ok=True)
    settings = {"R_PROFILE_USER": str(tmp_path / "profile.R"), "R_LIBS": str(tmp_path / "library")}
    command = ["Rscript", resource(".ci") / "flexsurv.R", action]
    return subprocess.run(command, env=os.environ | settings, capture_output=True).returncode


def test_a_repository_that_does_not_answer_fails_the_probe(tmp_path):
    assert flexsurv("probe", tmp_path) == 1


def test_a_repository_that_answers_supplies_the_package(tmp_path):
    package, contrib = tmp_path / "flexsurv", tmp_path / "cran" / "src" / "contrib"
    package.mkdir()
    contrib.mkdir(parents=True)
    (package / "DESCRIPTION").write_text(DESCRIPTION)
    (package / "NAMESPACE").touch()
    (contrib / "PACKAGES").write_text(DESCRIPTION)
    with tarfile.open(contrib / "flexsurv_0.0.1.tar.gz", "w:gz") as archive:
        archive.add(package, "flexsurv")
    assert flexsurv("probe", tmp_path) == 0
    assert flexsurv("install", tmp_path) == 0
    assert (tmp_path / "library" / "flexsurv" / "Meta").is_dir()
