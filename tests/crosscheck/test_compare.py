"""Errors planted in our results, each a little over its tolerance, must come out as `differs`."""

import pytest

from altreport.crosscheck.checks import Expected
from altreport.results.document import needs_attention
from tests.crosscheck.studies import example


def _changed(record, **changes):
    return record.model_copy(update=changes)


def _first(model, field, change):
    first, *rest = getattr(model, field)
    return _changed(model, **{field: [_changed(first, **change(first)), *rest]})


PLANTED = {  # the kind of value that must differ, and the error
    "profile": ("limit", lambda m: _changed(m, bound=_changed(m.bound, lower=m.bound.lower * 1.0002))),
    "higher loglik": ("loglik", lambda m: _changed(m, loglik=m.loglik + 2e-6)),
    "lower loglik": ("loglik", lambda m: _changed(m, loglik=m.loglik - 2e-6)),
    "parameter": (
        "parameter",
        lambda m: _first(m, "parameters", lambda p: {"estimate": p.estimate + 2e-4 * p.se}),
    ),
    "se": ("se", lambda m: _first(m, "parameters", lambda p: {"se": p.se * 1.0002})),
    "quantile": ("quantile", lambda m: _first(m, "quantiles", lambda q: {"estimate": q.estimate * 1.00002})),
    "lower": ("limit", lambda m: _first(m, "quantiles", lambda q: {"wald": (q.wald[0] * 1.0002, q.wald[1])})),
    "upper": ("limit", lambda m: _first(m, "quantiles", lambda q: {"wald": (q.wald[0], q.wald[1] * 1.0002)})),
    "null quantile": ("quantile", lambda m: _first(m, "quantiles", lambda q: {"estimate": None})),
    "null se": ("se", lambda m: _first(m, "parameters", lambda p: {"se": None})),
}


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    models = [{"name": name, "distribution": "lognormal"} for name in [*PLANTED, "sound"]]
    study = example("class-b", models=models, primary="profile")
    spoilt = [PLANTED[m.name][1](m) if m.name in PLANTED else m for m in study.results.models]
    return study.checked(tmp_path_factory.mktemp("planted"), _changed(study.results, models=spoilt))


@pytest.mark.parametrize("name", PLANTED)
def test_a_planted_error_differs_in_that_value_alone(planted, name):
    crosscheck = planted.model(name).crosscheck
    wrong = {(c.kind, c.quantity) for run in crosscheck.runs for c in run.comparisons if not c.agrees}
    ((kind, quantity),) = wrong
    assert (crosscheck.verdict, kind) == ("differs", PLANTED[name][0])
    assert quantity in crosscheck.reason
    assert f"R disagrees with {name}." in needs_attention(planted)


def test_the_model_left_alone_agrees(planted):
    assert planted.model("sound").crosscheck.verdict == "agrees"


def test_planted_errors_in_the_other_predictions_differ(tmp_path):
    study = example("class-b", models=["lognormal"], predict={"times": [20000]}, intervals=["wald"])
    model = study.results.model()

    def raised(value):
        return {"estimate": value.estimate * 1.00002}

    model = _first(_first(model, "reliability", raised), "acceleration_factors", raised)
    model = _changed(model, mean=_changed(model.mean, **raised(model.mean)))
    run = study.checked(tmp_path, _changed(study.results, models=[model])).model().crosscheck.runs[0]
    wrong = [each.quantity.replace("\xa0", " ") for each in run.comparisons if not each.agrees]
    assert wrong == ["Mean life", "Reliability at 20,000 h", "Acceleration factor at 150 °C"]


@pytest.mark.parametrize(
    ("ours", "theirs", "agrees"),
    [
        (1.0, None, False),
        (None, 1.0, False),
        (1.0, float("nan"), False),
        (None, None, True),
        (0.0, 0.0, True),
    ],
)
def test_a_null_agrees_only_with_a_null(ours, theirs, agrees):
    assert Expected("x", "X", "statistic", ours, 1e-6).against(theirs).agrees is agrees
