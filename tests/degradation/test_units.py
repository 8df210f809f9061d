"""Units measured repeatedly: the mixed model against nlme, and each unit's own path."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.degradation.measuring import fit
from tests.support import from_r, r_vector

LIMIT = {"fails_below": 60, "specimen": "serial"}


def drifting(seed=0, units=14, noise=0.4, power=1):
    """Units with starts and rates of their own, of which the last three left the test early."""
    rng = np.random.default_rng(seed)
    starts, rates = rng.normal(100, 2, units), rng.normal(0.02, 0.004, units)
    rows = [(unit, age) for unit in range(units) for age in range(0, 1001, 200)]
    frame = pd.DataFrame(rows, columns=["serial", "hours"]).query(f"serial < {units - 3} or hours < 700")
    path = starts[frame.serial] - rates[frame.serial] * 1000 * (frame.hours / 1000) ** power
    return frame.assign(y=path + rng.normal(0, noise, len(frame)))


@pytest.mark.parametrize(("path", "term"), [("linear", "hours"), ("sqrt", "sqrt(hours)")])
@pytest.mark.parametrize("seed", range(2))
def test_the_fit_and_its_share_failed_are_those_of_lme(path, term, seed):
    frame = drifting(seed, power=1 if path == "linear" else 0.5)
    columns = ", ".join(f"{name} = {r_vector(frame[name])}" for name in frame)
    (loglik,), mean, covariance = from_r(
        f"d <- transform(data.frame({columns}), h = {term}); d$h <- d$h / max(d$h)\n"
        "f <- nlme::lme(y ~ h, d, ~ h | serial, method = 'ML')\n"
        "show(logLik(f)); show(nlme::fixef(f)); show(nlme::getVarCov(f))"
    )
    results = fit(frame, LIMIT, stresses={}, models=[{"path": path}])
    assert results.model().loglik == pytest.approx(loglik, abs=1e-5)
    for life in results.model().quantiles:
        h = np.array([1, (life.estimate / 1000) ** (1 if path == "linear" else 0.5)])
        share = stats.norm.cdf(60, h @ mean, np.sqrt(h @ covariance.reshape(2, 2) @ h))
        assert share == pytest.approx(life.p, rel=2e-3)


def test_repeats_of_a_unit_do_not_count_as_more_units():
    frame = drifting(noise=0.01)
    sparse, dense = (
        fit(rows, LIMIT, stresses={}).answer.bound.lower
        for rows in (frame[frame.hours % 400 == 0].query("serial < 11"), frame.query("serial < 11"))
    )
    assert dense == pytest.approx(sparse, rel=0.01)


def test_the_names_of_the_units_change_nothing():
    frame = drifting()
    renamed = frame.assign(serial=[f"SN-{(7 * unit) % 15}" for unit in frame.serial]).sample(
        frac=1, random_state=0
    )
    one, other = (fit(rows, LIMIT, stresses={}).answer.bound.lower for rows in (frame, renamed))
    assert other == pytest.approx(one, rel=1e-6)


def test_a_share_of_the_initial_value_is_each_units_own():
    # Every unit loses the same share of its own start in the same time, so all have one life.
    frame, rng = drifting(), np.random.default_rng(1)
    frame["y"] = rng.normal(100, 10, 14)[frame.serial] * (1 - frame.hours / 5000) + rng.normal(
        0, 0.01, len(frame)
    )
    model = fit(frame, LIMIT | {"fails_below": {"share_of_initial": 0.7}}, stresses={}).model()
    assert [life.estimate for life in model.quantiles] == pytest.approx([1500] * 3, rel=2e-3)


def test_a_lower_limit_and_a_higher_confidence_move_the_bound_their_own_ways():
    def lower(limit, confidence):
        keys = {"stresses": {}, "confidence": confidence, "intervals": ["likelihood"]}
        return fit(drifting(), LIMIT | {"fails_below": limit}, **keys).answer.bound.lower

    assert lower(60, 0.98) < lower(60, 0.9) < lower(50, 0.9)
