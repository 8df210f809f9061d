"""Our fits against flexsurv's recorded values, which needs no flexsurv. flexsurv_values.R made them."""

import io
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

from tests.crosscheck.studies import example, needs_flexsurv, rscript

HERE = Path(__file__).parent
RECORDED = pd.read_csv(HERE / "flexsurv_values.csv")


@cache
def _results(study):
    models = {"models": list(RECORDED.model[RECORDED.study == study])} if study == "class-b" else {}
    return example(study, intervals=["wald"], **models).results


@pytest.mark.parametrize("row", list(RECORDED.itertuples()), ids=lambda row: row.model)
def test_our_fit_has_the_recorded_values(row):
    model = _results(row.study).model(row.model)
    slope = model.parameters[1]
    assert model.loglik == pytest.approx(row.loglik, abs=1e-6)
    assert slope.estimate == pytest.approx(row.slope, abs=1e-4 * row.slope_se)
    assert slope.se == pytest.approx(row.slope_se, rel=1e-4)
    lives = [None if pd.isna(life) else pytest.approx(life, rel=1e-5) for life in (row.b10, row.median)]
    assert [model.quantile(p).estimate for p in (0.1, 0.5)] == lives


@needs_flexsurv
def test_flexsurv_still_gives_the_recorded_values():
    now = pd.read_csv(io.StringIO(rscript("flexsurv_values.R", folder=HERE)))
    pd.testing.assert_frame_equal(now.drop(columns="flexsurv"), RECORDED.drop(columns="flexsurv"), rtol=1e-4)
