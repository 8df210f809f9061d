import csv

import pandas as pd
import pytest

import altreport
from altreport.results.frames import write_tables
from altreport.results.records import Comparison, Crosscheck, EngineRun, MethodResult, MethodTest, MethodValue
from tests.pipeline.support import B10, LOGLIK, edit, write_study


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    study = write_study(tmp_path_factory.mktemp("frames"))
    edit(study, "[lognormal]", '[{name: "=1+1", distribution: lognormal}, weibull]\nprimary: "=1+1"')
    return altreport.fit(study)


def test_models_and_quantiles_hold_rs_values(results):
    models = results.to_frame()
    assert models[["model", "primary"]].to_numpy().tolist() == [["=1+1", True], ["weibull", False]]
    assert models.loglik[0] == pytest.approx(LOGLIK, abs=1e-4)
    # exp(fit + c(-1, 1) * qnorm(0.95) * se.fit) of predict(fit, type = "uquantile", p = 0.1, se.fit = TRUE)
    row = results.to_frame("quantiles").iloc[0]
    assert [row.p, row.estimate, row.wald_lower, row.wald_upper] == pytest.approx(
        [0.1, B10, 13019.1, 36965.7], 1e-4
    )


def test_a_column_of_missing_numbers_is_numeric(results):
    assert results.to_frame("parameters").bootstrap_lower.dtype == float


def test_conditions_count_the_units(results):
    conditions = results.to_frame("conditions")
    # aggregate(status ~ temp, imotor, sum)
    assert dict(zip(conditions.stress_temp, conditions.failures, strict=True)) == {
        150: 0,
        170: 7,
        190: 5,
        220: 5,
    }


def test_an_empty_table_has_its_columns_and_an_unknown_one_gets_a_suggestion(results):
    assert results.to_frame("crosscheck").empty
    assert "tolerance" in results.to_frame("crosscheck")
    with pytest.raises(altreport.InputError, match="Did you mean 'quantiles'"):
        results.to_frame("quantile")


def test_crosscheck_has_a_row_for_each_comparison_and_for_each_fit_that_r_did_not_make(results):
    comparison = Comparison(
        quantity="σ",
        kind="parameter",
        python=1,
        r=2,
        difference=1,
        tolerance=0.1,
        measure="absolute",
        agrees=False,
    )
    run = EngineRun(engine="survival", label="survreg", independent=True, comparisons=[comparison] * 2)
    checks = [
        Crosscheck(verdict="differs", engines=["survival"], bridge="rpy2", runs=[run]),
        Crosscheck(verdict="not_run", engines=[], bridge=None, reason="No R."),
    ]
    models = [m.model_copy(update={"crosscheck": c}) for m, c in zip(results.models, checks, strict=True)]
    table = results.model_copy(update={"models": models}).to_frame("crosscheck")
    assert table.verdict.tolist() == ["differs", "differs", "not_run"]
    assert (table.python[0], table.r[0], table.agrees[0], table.reason[2]) == (1, 2, False, "No R.")


def test_methods_have_a_row_for_each_kind_of_limit(results):
    value = MethodValue(name="v", label="V", estimate=2, limits={"one": (1, 3), "other": (None, 4)})
    test = MethodTest(name="t", label="T", statistic=5, df=[1, 8], p_value=0.06, sentence="So.")
    method = MethodResult(name="m", title="M", status="ok", values=[value], tests=[test])
    with_method = results.model_copy(update={"methods": [method]})
    assert with_method.to_frame("methods")[["limits", "upper"]].to_numpy().tolist() == [
        ["one", 3],
        ["other", 4],
    ]
    assert with_method.to_frame("method_tests").loc[0, ["df", "df2", "p_value"]].tolist() == [1, 8, 0.06]


def test_csv_files_keep_every_digit_and_guard_text(results, tmp_path):
    write_tables(results, tmp_path)
    assert not (tmp_path / "crosscheck.csv").exists()
    for name in ("models", "parameters", "quantiles", "means", "reliability", "acceleration_factors"):
        read = pd.read_csv(tmp_path / f"{name}.csv")
        assert read.model[0] == "'=1+1"
        pd.testing.assert_frame_equal(
            read.drop(columns="model"), results.to_frame(name).drop(columns="model"), check_exact=True
        )
    with (tmp_path / "models.csv").open(newline="") as file:
        assert next(csv.DictReader(file))["loglik"].startswith("-148.537")
