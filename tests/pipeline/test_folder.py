import json
import threading

import pytest

from altreport.cli.building import build
from altreport.errors import InputError
from altreport.pipeline.folder import claim, lock_run, lock_stage
from tests.pipeline.support import PROVENANCE


@pytest.mark.parametrize("name", ["thesis.docx", "report.html", "manifest.json", "index.html"])
def test_a_foreign_folder_is_refused_untouched(tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(InputError, match="did not write"):
        claim(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_a_file_is_no_output_folder(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match="is a file"):
        claim(tmp_path / "out")
    with pytest.raises(InputError, match="Cannot write"):
        claim(tmp_path / "out" / "below")


@pytest.mark.parametrize("hold", [lock_run, lock_stage])
def test_a_run_waits_for_another_and_for_its_stages(tmp_path, hold):
    second = threading.Thread(target=lambda: lock_run(tmp_path).close())
    with hold(tmp_path):
        second.start()
        second.join(0.2)
        assert second.is_alive()
    second.join(10)
    assert not second.is_alive()


def test_the_report_of_another_command_is_not_replaced(tmp_path):
    (tmp_path / "manifest.json").write_text(
        json.dumps(PROVENANCE | {"inputs": {}, "outputs": {"plan.json": ""}})
    )
    with pytest.raises(InputError, match="left as it is"):
        build({"a": tmp_path / "a.yaml"}, tmp_path, 1, [])
    assert [path.name for path in tmp_path.iterdir()] == ["manifest.json"]
