"""Parquet and R files: columns of unusual types, and small files that stand for huge tables."""

import subprocess
import tracemalloc
import uuid
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from altreport.errors import InputError
from altreport.ingest import size_limits
from altreport.ingest.frames import read_frame, read_parquet
from tests.ingest.reading import INF, lives, read, said

IDS = [uuid.UUID(int=number) for number in (1, 2)]


def as_parquet(columns, **options):
    parquet.write_table(pa.table(columns), sink := pa.BufferOutputStream(), **options)
    return sink.getvalue().to_pybytes()


def cells(column):
    return [column.cell(row) for row in range(len(column.codes))]


@pytest.mark.parametrize(
    ("array", "expected"),
    [
        (pa.array([each.bytes for each in IDS], pa.uuid()), list(map(str, IDS))),
        (pa.array(["1", None], pa.json_()), ["1", ""]),
        (pa.array([b"F", b"\xff"]), ["F", "\\xff"]),
        (pa.array(["é", None], pa.large_string()), ["é", ""]),
        (pa.array(["b", "a"]).dictionary_encode(), ["b", "a"]),
        (pa.array([None, None], pa.string()), ["", ""]),
        (pa.array(np.array([1.5, 2], np.float16)), [1.5, 2]),
        (pa.array([Decimal("1.25"), None]), [1.25, ""]),
        (pa.array([0, 3_000_000], pa.date32()), ["1970-01-01", "10183-09-21"]),
    ],
)
@pytest.mark.parametrize("rows_in_group", [1, 2])
def test_a_parquet_column_of_any_plain_type_is_read(array, expected, rows_in_group):
    (column,) = read_parquet(as_parquet({"x.y": array}, row_group_size=rows_in_group), "a").columns
    assert cells(column) == expected


def test_uuids_and_periods_in_a_frame_are_text():
    frame = pd.DataFrame({"id": IDS, "month": pd.period_range("2020-01", periods=2, freq="M")})
    assert list(map(cells, read_frame(frame).columns)) == [list(map(str, IDS)), ["2020-01", "2020-02"]]


def test_columns_of_lists_and_records_are_named_and_not_unpacked(tmp_path):
    content = as_parquet({"trace": [["a"], []], "hours": [5, 6], "more": [{"a": "b"}] * 2})
    table = read(tmp_path, content)
    assert lives(table) == [(5, 5), (6, 6)]
    assert "'trace' and 'more'" in said(table)


def test_a_long_text_that_repeats_is_never_written_out(tmp_path):
    """Written out, the column would take 20 GB."""
    notes = pa.DictionaryArray.from_arrays(np.zeros(20_000, np.int32), ["x" * 10**6])
    content = as_parquet({"hours": np.arange(1.0, 20_001), "note": notes}, store_schema=False)
    assert len(read(tmp_path, content)) == 20_000
    with pytest.raises(InputError, match="100"):
        read(tmp_path, content, stresses={"note": {"relationship": "factor", "use": "x"}})


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (pa.string(), {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}),
        (pa.binary(1000), {}),
    ],
)
def test_other_encodings_are_measured_as_unpacked(monkeypatch, kind, options):
    content = as_parquet({"note": pa.array([b"x" * 1000] * 2000, kind)}, **options)
    assert parquet.read_metadata(pa.BufferReader(content)).row_group(0).total_byte_size < 10**5
    assert cells(read_parquet(content, "a").columns[0]) == ["x" * 1000] * 2000
    monkeypatch.setattr(size_limits, "UNPACKED_BYTES", 10**6)
    with pytest.raises(InputError, match="1,000,000 bytes when unpacked"):
        read_parquet(content, "a")


R_FILES = """
library(survival)
d <- data.frame(hours = c(10, 20, 30), state = c("F", "S", "F"), id = as.character(1:3))
local({
  plain <- function(x, ...) x + 1; compiled <- compiler::cmpfun(plain); borrowed <- mean; builtin <- sum
  sourced <- eval(parse(text = "function(x) { x }", keep.source = TRUE))
  fit <- survreg(Surv(time, status) ~ age, lung); formula <- y ~ x; bytes <- c(a = as.raw(1), b = as.raw(2))
  place <- new.env(); place$self <- place; package <- as.environment("package:stats"); huge <- 1:2e9
  for (i in 1:1000) assign(paste0("v", i), i)
  d <- d
  suppressWarnings(save(list = ls(), file = "workspace.RData"))
  suppressWarnings(save(d, plain, bytes, file = "text.RData", ascii = TRUE))
})
saveRDS(list(model = mean, d = d), "list.rds")

d$state <- NULL
d$right <- Surv(d$hours, c(1, 0, 1)); d$left <- Surv(d$hours, c(1, 0, 1), type = "left")
d$seen <- Surv(c(NA, 20, 30), c(10, NA, 40), type = "interval2")
d$late <- Surv(c(0, 5, 6), d$hours, c(1, 0, 1))
d$risk <- Surv(d$hours, factor(c("wear", "none", "crack"), c("none", "wear", "crack")))
saveRDS(d, "public.rds")
d$matrix <- diag(3); d$list <- list(1, 2, mean)
save(d, file = "surv.RData")

framed <- function(rows, ...) structure(list(...), class = "data.frame", row.names = c(NA, -rows))
saveRDS(framed(2000000000L, hours = 1:2e9), "sequence.rds")
saveRDS(framed(2000000000L, hours = as.character(1:2e9)), "deferred.rds")
saveRDS(framed(3L, hours = 1:3, other = 1:2e9), "uneven.rds")
long <- strrep("x", 1e5)
saveRDS(framed(2000L, hours = 1:2000, a = c(long, rep("", 1999)), b = factor(rep(long, 2000))), "long.rds")
"""


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")
    subprocess.run(["Rscript", "--vanilla", "-"], input=R_FILES, text=True, cwd=folder, check=True)
    return folder


@pytest.mark.parametrize("name", ["workspace.RData", "text.RData", "list.rds"])
def test_a_frame_is_read_whatever_else_the_file_holds(saved, name):
    assert lives(read(saved, None, name, status={"column": "state"})) == [(10, 10), (20, INF), (30, 30)]


def test_a_frame_is_still_read_when_rdata_has_changed_its_private_parsers(saved, monkeypatch):
    monkeypatch.setattr("altreport.ingest.rframes._Bounded.parse_int", lambda self: self._library._renamed())
    time, status = {"column": "right.time", "unit": "h"}, {"column": "right.status"}
    assert lives(read(saved, None, "public.rds", time=time, status=status)) == [(10, 10), (20, INF), (30, 30)]


def test_a_surv_column_is_read_by_its_type(saved):
    def timed(name, entry=None, **keys):
        time = {"column": f"{name}.time", "unit": "h", "entry": entry}
        return read(saved, None, "surv.RData", time=time, status={"column": f"{name}.status"}, **keys)

    def bounded(name):
        time = {"lower": f"{name}.lower", "upper": f"{name}.upper", "unit": "h"}
        return lives(read(saved, None, "surv.RData", time=time))

    assert lives(timed("right")) == [(10, 10), (20, INF), (30, 30)]
    assert bounded("left") == [(10, 10), (0, 20), (30, 30)]
    assert bounded("seen") == [(0, 10), (20, INF), (30, 40)]
    assert timed("late", entry="late.entry").entry.tolist() == [0, 5, 6]
    assert timed("risk", mode={"column": "risk.mode"}).mode.tolist() == ["wear", "", "crack"]
    assert "'matrix' and 'list'" in said(timed("right"))


@pytest.mark.parametrize("name", ["sequence.rds", "deferred.rds"])
def test_a_compact_vector_is_measured_before_it_is_expanded(saved, name):
    assert (saved / name).stat().st_size < 300
    with pytest.raises(InputError, match="10,000,000 rows"):
        read(saved, None, name)


@pytest.mark.parametrize(("name", "rows"), [("uneven.rds", 3), ("long.rds", 2000)])
def test_a_small_r_file_takes_little_memory(saved, name, rows):
    read(saved, None, "uneven.rds")  # the imports are not to be counted
    tracemalloc.start()
    try:
        assert len(read(saved, None, name)) == rows
        assert tracemalloc.get_traced_memory()[1] < 50_000_000
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("limit", ["R_ELEMENTS", "R_OBJECTS"])
def test_the_parser_stops_at_its_limits(saved, monkeypatch, limit):
    monkeypatch.setattr(size_limits, limit, 500)
    with pytest.raises(InputError, match="over the limit of 500"):
        read(saved, None, "workspace.RData")
