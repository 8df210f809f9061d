"""The tables that R reads."""

import numpy as np

from altreport.crosscheck import data


def test_numbers_keep_every_digit_and_a_missing_one_is_empty(tmp_path, monkeypatch):
    monkeypatch.setattr(data, "_ROWS_AT_ONCE", 2)
    columns = [np.array([0.1 + 0.2, np.nan, 1e22]), np.array([1, 2, 3]), np.array(["é", "a,b", 'c"'])]
    data.write_columns(["x", "n", "word"], columns, path := tmp_path / "tables" / "data.csv")
    assert path.read_bytes().decode() == 'x,n,word\n0.30000000000000004,1,é\n,2,"a,b"\n1e+22,3,"c"""\n'
