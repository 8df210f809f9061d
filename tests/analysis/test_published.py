"""Published data against values from R 4.2.2 with survival 3.5-3, from SAS, and from the papers."""

import numpy as np
import pytest

from tests.support import results_of

X = ["1e-8 * (celsius**3 - 180**3)"]


# survreg(Surv(time, status) ~ terms, dist =), predict(type = "uquantile", p = 0.1, se.fit = TRUE)
@pytest.mark.parametrize(
    ("data", "name", "loglik", "b10", "wald"),
    [
        ("class-b", "weibull", -146.25429608, 22796.950464, (15199.390054, 34192.22407)),
        ("class-b", "lognormal", -148.53730621, 21937.658654, (13019.102725, 36965.747748)),
        ("class-h", "loglogistic", -313.02492906, 8789.1949132, (7579.2848561, 10192.247513)),
        ("class-h", "rayleigh", -329.90045766, 3696.8702441, (2836.1863697, 4818.7417257)),
        ("insulating-fluid", "exponential", -162.09818483, 14673.109997, (3674.3214749, 58595.895448)),
        ("glass-capacitors", "weibull", -243.62847443, 2164.2502365, (1125.3396885, 4162.2801842)),
    ],
)
def test_survreg(data, name, loglik, b10, wald):
    results = results_of(data, models=[name])
    model, size = results.model(), results.model().free_parameters
    assert model.loglik == pytest.approx(loglik, abs=1e-7)
    assert (model.quantile(0.1).estimate, *model.quantile(0.1).wald) == pytest.approx((b10, *wald), rel=1e-6)
    assert model.aicc == pytest.approx(
        2 * size - 2 * loglik + 2 * size * (size + 1) / (results.units - size - 1)
    )
    assert model.bic == pytest.approx(size * np.log(results.units) - 2 * loglik)


def test_eyring():
    # survreg(Surv(hours) ~ x + offset(-log(kelvin)))
    stresses = {"celsius": {"unit": "degC", "use": 180, "relationship": "eyring"}}
    model = results_of("class-h", models=["weibull"], stresses=stresses).model()
    assert (model.loglik, model.quantile(0.1).estimate) == pytest.approx((-318.14130843, 6424.6516796))


def test_class_h_in_engineers_terms():
    model = results_of("class-h", models=["lognormal"]).model()
    _, energy, sigma = model.parameters
    assert (energy.estimate, energy.unit, sigma.estimate) == (
        pytest.approx(0.649376),
        "eV",
        pytest.approx(0.249263, abs=1e-6),
    )
    assert sigma.se == pytest.approx(0.249263 / 80**0.5, rel=1e-5)
    assert np.sqrt(np.diag(model.covariance)) == pytest.approx([each.se for each in model.parameters])
    factor = np.exp(0.649376 / 8.617333262e-5 * (1 / 453.15 - 1 / 533.15))
    assert model.acceleration_factors[-1].estimate == pytest.approx(factor, rel=1e-5)


# Log-likelihoods are SAS PROC NLP's, from Sen (1999). For L1 and L2, see docs/methods.
@pytest.mark.parametrize(
    ("name", "loglik", "l1", "l2", "median"),
    [
        ("gamma-I", -306.1948749, 19073.04, 18102590, 24751.88),
        ("gamma-II", -310.3946866, 18937.14, 18119147, 25374.06),
        ("gamma-III", -309.2575996, 19651.24, 19547242, None),
        ("gamma-IV", -312.6183789, 20946.02, 24074262, None),
        ("ig-reciprocal", -322.8970021, 18784.83, 18231898, 17675.54),
    ],
)
def test_reciprocal_linear_models(name, loglik, l1, l2, median):
    model = results_of("class-h", models=[{"distribution": name, "terms": X}], intervals=["wald"]).model()
    assert model.loglik == pytest.approx(loglik, abs=1e-6)
    assert (model.l1, model.l2) == pytest.approx((l1, l2), rel=1e-6)
    assert model.quantile(0.5).estimate == (median and pytest.approx(median))
    assert (median is None) == ("no finite value" in (model.quantile(0.5).reason or ""))


def test_a_reciprocal_link_carried_past_zero_predicts_nothing():
    stresses = {"celsius": {"unit": "degC", "use": 130, "relationship": "arrhenius"}}
    results = results_of("class-h", models=[{"distribution": "gamma-II", "terms": X}], stresses=stresses)
    assert results.model().mean.estimate is None
    assert "zero or negative" in results.answer.sentence
    assert results.answer.bound.verdict == "undetermined"
