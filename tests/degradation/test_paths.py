"""Every response and path: its algebra, its fit against R and mathematics, and what it refuses."""

import numpy as np
import pytest
from scipy import stats

from altreport.models.paths import PATHS, RESPONSES
from altreport.numerics.jet import Jet
from tests.degradation.measuring import fit, measured, speed
from tests.support import K, from_r, r_vector

# Each curve as the manual writes it, for t in thousands of hours at use, and its inverse.
CURVES = {
    "linear": (lambda t: t / 100, lambda h: 100 * h),
    "sqrt": (lambda t: np.sqrt(t / 100), lambda h: 100 * h**2),
    "power": (lambda t: (t / 100) ** 0.7, lambda h: 100 * h ** (1 / 0.7)),
    "log": (lambda t: np.log1p(t / 30), lambda h: 30 * np.expm1(h)),
    "saturating": (lambda t: -np.expm1(-t / 40), lambda h: -40 * np.log1p(-h)),
    "sigmoid": (lambda t: t**2 / (30**2 + t**2), lambda h: 30 * np.sqrt(h / (1 - h))),
}
TRANSFORMS = {"linear": (lambda y: y,) * 2, "log": (np.log, np.exp), "sqrt": (np.sqrt, np.square)}
MEDIAN = {"quantiles": [0.5]}


def energy(results):
    return next(parameter for parameter in results.model().parameters if parameter.unit == "eV")


@pytest.mark.parametrize("path", PATHS.values(), ids=PATHS)
def test_a_curve_has_its_inverse_and_its_derivatives(path):
    u, step = np.linspace(-3, 1.5, 7), 1e-4
    curve, below, above = (
        path.curve(Jet.variable(u, 0)),
        *(path.curve(Jet(u + d)).value for d in (-step, step)),
    )
    assert path.inverse(Jet(curve.value)).value == pytest.approx(u, abs=1e-9)
    assert curve.first[0] == pytest.approx((above - below) / (2 * step), rel=1e-6)
    assert curve.second[0, 0] == pytest.approx((above - 2 * curve.value + below) / step**2, abs=1e-6)
    assert path.levels_off == (path.curve(Jet(np.array(50.0))).value <= 1)


@pytest.mark.parametrize("name", RESPONSES)
def test_a_share_of_a_value_is_a_line_in_its_transform(name):
    y, (k, c) = np.array([0.2, 3.0, 80.0]), RESPONSES[name].share(0.7)
    assert k * RESPONSES[name].of(y) + c == pytest.approx(TRANSFORMS[name][0](0.7 * y))


@pytest.mark.parametrize("response", RESPONSES)
@pytest.mark.parametrize("path", PATHS)
def test_exact_measurements_give_back_the_energy_and_the_crossing(response, path):
    (curve, inverse), (forth, back) = CURVES[path], TRANSFORMS[response]
    fall = forth(100.0) - forth(55.0)
    frame = measured(lambda t, _: back(forth(100.0) - fall * curve(t)), each=2, noise=1e-3)
    results = fit(frame, {"fails_below": 70}, models=[{"path": path, "response": response}], predict=MEDIAN)
    assert energy(results).estimate == pytest.approx(0.6, rel=1e-3)
    assert results.answer.bound.estimate == pytest.approx(
        1000 * inverse((forth(100) - forth(70)) / fall), rel=2e-3
    )


@pytest.mark.parametrize(
    ("response", "path", "formula", "start"),
    [
        ("linear", "linear", "y ~ a + b * tau", "a = 100, b = -0.4"),
        ("log", "sqrt", "log(y) ~ a + b * sqrt(tau)", "a = 4.6, b = -0.04"),
        ("sqrt", "power", "sqrt(y) ~ a + b * tau^m", "a = 10, b = -0.1, m = 0.7"),
        ("linear", "saturating", "y ~ a + b * (1 - exp(-tau / s))", "a = 100, b = -50, s = 60"),
    ],
)
def test_destructive_measurements_have_the_fit_of_nls(response, path, formula, start):
    frame = measured(lambda t, _: 100 - 45 * (t / 100) ** 0.7, each=3, noise=1.5)
    formula = formula.replace("tau", f"(hours / 1000 * exp(e * (1 / 328.15 - 1 / (celsius + 273.15)) / {K}))")
    columns = "; ".join(f"{name} <- {r_vector(frame[name])}" for name in ("y", "hours", "celsius"))
    ((expected_energy, loglik),) = from_r(
        f"{columns}; f <- nls({formula}, start = list({start}, e = 0.6), control = list(tol = 1e-6))\n"
        "show(coef(f)['e'], logLik(f))"
    )
    jacobian = {"linear": 0, "log": -np.log(frame.y).sum(), "sqrt": -np.log(2 * np.sqrt(frame.y)).sum()}
    results = fit(frame, {"fails_below": 70}, models=[{"path": path, "response": response}])
    assert energy(results).estimate == pytest.approx(expected_energy, rel=1e-5)
    assert results.model().loglik == pytest.approx(loglik + jacobian[response], abs=1e-6)


def test_the_quantiles_of_a_line_lie_one_normal_score_apart():
    frame = measured(lambda t, _: 100 - t, noise=3).query("celsius == 125").drop(columns="celsius")
    shares = np.array([0.01, 0.1, 0.5, 0.9])
    results = fit(frame, {"fails_below": 50}, stresses={}, predict={"quantiles": shares.tolist()})
    b, a = np.polyfit(frame.hours, frame.y, 1)
    sigma = np.std(frame.y - a - b * frame.hours)
    lives = [life.estimate for life in results.model().quantiles]
    assert lives == pytest.approx((50 - a - sigma * stats.norm.ppf(shares)) / b, rel=1e-6)


@pytest.mark.parametrize("specimen", [{}, {"specimen": "serial"}])
def test_another_use_only_rescales_the_life(specimen):
    frame = measured(lambda t, f: 100 - t * (1 + 0.05 * f.serial.str[-1].astype(int)))
    lives = {}
    for use in (55, 70):
        oven = {"celsius": {"unit": "degC", "use": use, "relationship": "arrhenius"}}
        results = fit(frame, {"fails_below": 50} | specimen, stresses=oven)
        lives[use] = results.answer.bound.estimate
    assert lives[55] / lives[70] == pytest.approx(speed(70, energy(results).estimate), rel=1e-7)


@pytest.mark.parametrize(
    ("rows", "limit", "model", "words"),
    [
        ("hours < 400", {}, {"path": "sigmoid"}, "too few ages"),
        ("hours < 400", {"specimen": "serial"}, {}, "No unit was measured three times"),
        ("serial in ('85-0', '105-0', '125-0')", {"specimen": "serial"}, {}, "At least 4 units"),
        ("celsius == 105", {}, {}, "too few levels"),
        ("hours >= 0", {"fails_below": -1}, {"response": "log"}, "above zero"),
    ],
)
def test_a_path_that_the_measurements_cannot_fix_has_no_number(rows, limit, model, words):
    frame = measured(lambda t, _: 100 - t / 2).query(rows)
    result = fit(frame, {"fails_below": 50} | limit, models=[{"path": "linear"} | model]).models[0]
    assert (result.status, result.loglik) == ("not_estimable", None)
    assert words in result.reason
