"""release-0.2/ has report folders of release 0.2.0, on simulated data, without pages, figures and tables.

They must verify in every later release, so they are never edited or made again.
"""

from pathlib import Path

import pytest

from altreport.cli import main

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
