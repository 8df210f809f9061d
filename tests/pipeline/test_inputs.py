import json
import shutil

import pytest

from altreport.ingest.reader import read_life_table
from altreport.pipeline.inputs import copy_inputs
from altreport.study.loading import load_study
from tests.pipeline.support import DATA, STUDY, contents, write_study


def units_once_alone(study, tmp_path):
    """Copy, remove the originals, move the copy, and read it."""
    given = study.read_bytes()
    copies = copy_inputs(study, tmp_path / "inputs")
    assert all(copy.read_bytes() == original.read_bytes() for original, copy in copies.items())
    shutil.rmtree(tmp_path / "lab")
    moved = (tmp_path / "inputs").rename(tmp_path / "moved")
    assert given in contents(moved).values()
    return read_life_table(load_study(moved / "study.yaml")).units


@pytest.mark.parametrize(
    ("data", "files"),
    [
        ("data.csv", {"study.yaml", "data.csv"}),
        ("raw/data.csv", {"study.yaml", "raw/data.csv"}),
        ("../x.csv", {"study.yaml", "study.as-given.yaml", "x.csv"}),
        ("../one/x.csv", {"study.yaml", "study.as-given.yaml", "x.csv"}),
        ("{lab}/x.csv", {"study.yaml", "study.as-given.yaml", "x.csv"}),
        ("{lab}/one/x.csv", {"study.yaml", "study.as-given.yaml", "x.csv"}),
    ],
)
def test_the_copy_stands_alone(tmp_path, data, files):
    study = write_study(tmp_path / "lab" / "one", "motors.yaml", data.format(lab=tmp_path / "lab"))
    assert units_once_alone(study, tmp_path) == 40
    assert contents(tmp_path / "moved").keys() == files


def test_several_files_of_one_name_are_all_kept(tmp_path):
    names = ["../a/data.csv", "data.csv"]
    study = write_study(tmp_path / "lab" / "one", data=names[0])
    (study.parent / names[1]).write_text(DATA.read_text().replace("1764", "1765"))
    study.write_text(STUDY.format(data=json.dumps([names[0], {"file": names[1]}])))
    assert units_once_alone(study, tmp_path) == 80
    assert b"1765" in contents(tmp_path / "moved")["2/data.csv"]


@pytest.mark.parametrize(
    "keys",
    [
        "profile: {file: ../oven.csv, until: end}",
        "profiles: {column: p, named: {a: {file: ../oven.csv, until: end}, b: [{temp: 150}]}}",
        "profiles: {column: p, table: {file: ../oven.csv, until: end, name: p}}",
        "use_profile: {file: ../oven.csv, until: end}",
    ],
)
def test_profile_files_are_kept_and_found(tmp_path, keys):
    study = write_study(tmp_path / "lab")
    (tmp_path / "oven.csv").write_text("end,temp\n100,150\n")
    text = study.read_text().replace("use: 130, ", "") if keys.startswith("use") else study.read_text()
    study.write_text(text + keys)
    copy_inputs(study, tmp_path / "inputs")
    kept = load_study(tmp_path / "inputs" / "study.yaml")
    assert kept.data_files() == [tmp_path / "inputs" / name for name in ("data.csv", "oven.csv")]
    assert all(file.is_file() for file in kept.data_files())
