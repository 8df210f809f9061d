from pathlib import Path

import pytest

from altreport.errors import InputError
from altreport.pipeline.discovery import find_studies


@pytest.fixture
def make(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def files(*names):
        for path in map(Path, names):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
        return [Path(name) for name in names]

    return files


@pytest.mark.parametrize(
    ("files", "names"),
    [
        (["x/study.yaml", "x/other.yml", "motors.csv"], ["x", "other", "motors"]),
        (["a/x/study.yaml", "b/x/study.yaml", "y.yaml"], ["a-x", "b-x", "y"]),
        (["a/x.yaml", "b/X.yaml"], ["a-x", "b-X"]),
        (["x.yaml", "x.csv", "x/study.yaml"], ["x", "x-2", "x-3"]),
        (["tables.yaml", ".altreport.yaml", "index.html.yaml"], ["tables-2", "altreport", "index.html-2"]),
    ],
)
def test_every_study_gets_a_name_of_its_own(make, files, names):
    assert find_studies(make(*files)) == dict(zip(names, map(Path, files), strict=True))


def test_a_folder_means_its_studies_and_not_the_copies_in_reports(make):
    make(
        "a.yaml",
        "a.csv",
        "plan.yaml",
        "deep/oven.plan.yml",
        "deep/er/study.yaml",
        ".hidden/b.yaml",
        "out/.altreport/.gitignore",
        "out/inputs/study.yaml",
    )
    Path("deep/loop").symlink_to("..")
    assert list(find_studies([Path(), Path("a.yaml")])) == ["a", "er"]


def test_only_a_plan_by_name_is_skipped_and_only_in_a_folder(make):
    make("floorplan.yaml", "plan.b.yaml", "plan.yaml")
    assert list(find_studies([Path()])) == ["floorplan", "plan.b"]
    assert list(find_studies([Path("plan.yaml")])) == ["plan"]


def test_a_missing_path_gets_a_suggestion(make):
    make("motors.yaml")
    with pytest.raises(InputError, match=r"motor.yaml does not exist. Did you mean 'motors.yaml'"):
        find_studies([Path("motor.yaml")])


def test_a_folder_without_a_study_is_refused(make):
    make("lab/data.csv")
    with pytest.raises(InputError, match="lab holds no study"):
        find_studies([Path("lab")])
