"""The likelihoods and the lives, against their definitions written out with scipy."""

import numpy as np
import pytest
from scipy import stats

from altreport import Study
from altreport.degradation.fitting import likelihood_of
from altreport.degradation.lives import life_at
from altreport.degradation.model import unit_coefficients
from altreport.degradation.parametrisation import PathParametrisation
from altreport.ingest.reader import read_life_table
from altreport.models.paths import PATHS
from altreport.numerics.jet import Jet
from altreport.study.path_specs import path_specs, prepared
from tests.degradation.measuring import measured, study_keys

VALUES = {"a": -1.2, "b": 1.1, "slope0": 0.7, "log_c": 0.4, "log_m": -0.2, "log_sigma": -1.3}
VALUES |= {"c1": 0.3, "b1": 0.05, "b2": 0.15, "a1": -0.04, "a2": 0.03, "a3": 0.1}
ONE = np.zeros(1, dtype=np.int64)


def form_of(path, limit, change=lambda frame: frame):
    frame = change(measured(lambda t, _: 20 + 3 * np.sqrt(t), each=2).drop(index=[3, 20]))
    study = Study(**study_keys(limit, models=[{"path": path, "response": "sqrt"}], ignore=["serial"]))
    found = prepared(study, read_life_table(study, frame))
    form = PathParametrisation(path_specs(study, found)[0], found.data)
    return form, form.theta_of(VALUES)


def jacobian(form, rows=slice(None)):
    return -np.log(2 * np.sqrt(form.data.value[rows]) * form.spread).sum()


@pytest.mark.parametrize("specimen", [{}, {"specimen": "serial"}])
@pytest.mark.parametrize("path", PATHS)
def test_the_score_and_information_are_the_derivatives(path, specimen):
    form, theta = form_of(path, {"fails_above": 30, **specimen})
    steps = 1e-5 * np.eye(len(theta))
    values, scores, hessians = likelihood_of(form)(
        np.vstack([theta, theta + steps, theta - steps]), ONE.repeat(2 * len(theta) + 1)
    )
    for found, parts in ((scores[0], values), (hessians[0], scores)):
        up, down = np.split(parts[1:], 2)
        assert found == pytest.approx((up - down) / 2e-5, rel=1e-5, abs=1e-4)


@pytest.mark.parametrize("path", ["power", "saturating", "sigmoid"])
def test_repeated_measurements_have_the_real_likelihood(path):
    form, theta = form_of(path, {"fails_above": 30, "specimen": "serial"})
    at, scores, expected = form.at(theta, derivatives=False), np.linspace(-8, 8, 161), jacobian(form)
    for unit in range(form.data.units):
        rows, densities = np.flatnonzero(form.data.unit_of_row == unit), []
        for z in scores if form.path.scaled else [0]:
            a, b, log_scale = unit_coefficients(at, [z, 0, 0])
            h = form.progress(at, rows, log_scale).value
            shared = at.a2.value + at.b2.value * h
            covariance = (
                np.outer(shared, shared) + at.a3.value**2 + np.exp(2 * at.log_sigma.value) * np.eye(len(h))
            )
            densities.append(stats.multivariate_normal.pdf(form.y[rows], a + b * h, covariance))
        expected += np.log(0.1 * stats.norm.pdf(scores) @ densities if form.path.scaled else densities[0])
    assert likelihood_of(form)(theta[None], ONE)[0][0] == pytest.approx(expected, abs=1e-7)


def test_a_bound_enters_by_its_probability():
    form, theta = form_of(
        "linear",
        {"fails_above": 30},
        lambda f: f.assign(y=["<20" if y < 20 else ">40" if y > 40 else y for y in f.y]),
    )
    at, side = form.at(theta, derivatives=False), form.data.side
    law = stats.norm(
        (at.a + at.b * form.progress(at, np.arange(len(side)))).value, np.exp(at.log_sigma.value)
    )
    each = np.select([side < 0, side > 0], [law.logcdf(form.y), law.logsf(form.y)], law.logpdf(form.y))
    assert set(side) == {-1, 0, 1}
    assert likelihood_of(form)(theta[None], ONE)[0][0] == pytest.approx(
        each.sum() + jacobian(form, side == 0)
    )


@pytest.mark.parametrize("limit", [27, {"share_of_initial": 1.3}])
@pytest.mark.parametrize("path", ["sqrt", "log", "saturating"])
def test_life_is_when_a_units_own_path_crosses_the_limit(path, limit):
    form, theta = form_of(path, {"fails_above": limit, "specimen": "serial"})
    at, life = form.at(theta, derivatives=False), life_at(form, form.clock[:1])
    a, b, log_scale = unit_coefficients(at, np.random.default_rng(1).standard_normal((3, 200_000)))
    for p in (0.01, 0.5):
        log_life = life.log_quantile(theta, p).value
        h = form.path.curve((log_life - log_scale - at.log_stretch(form.clock[0])) * at.m).value
        share = np.mean(form.measured(a + b * h) > (27 if limit == 27 else 1.3 * form.measured(a)))
        assert share == pytest.approx(p, abs=4 * np.sqrt(p * (1 - p) / len(a)))
        assert np.exp(life.log_sf(theta, Jet(log_life)).value) == pytest.approx(1 - p)
