"""Fitting one degradation model, or saying why it has no fit."""

from dataclasses import replace

import numpy as np

from altreport.arrays import Floats
from altreport.degradation.batches import PathLikelihood
from altreport.degradation.destructive import Destructive
from altreport.degradation.model import PathModel
from altreport.degradation.parametrisation import PathParametrisation
from altreport.degradation.repeated import likelihood_of_repeated
from altreport.life.fitting import NoFit
from altreport.models.paths import PLAIN_LOG
from altreport.numerics.maximum import Maximum
from altreport.numerics.newton import Optimum, maximise
from altreport.observations.measurements import Measurements
from altreport.study.path_specs import PathSpec

_TRIED, _CLIMBED, _MOST_ROWS = 300, 4, 400
_START_RANGES = {"slope": 3.5, "log_c": 3.0, "log_m": 1.2}
_LOOSEST = 1e3  # a standard error on the working scale, beyond which the data do not fix a coordinate
_FAR = 15.0  # a coordinate this large is on its way to infinity
_SIMPLER_FORM = NoFit(
    "not_estimable",
    "The measurements do not settle the shape of this path: its likelihood has no peak, and is highest where "
    "the path turns into a simpler one.",
    is_simpler=True,
)
_NO_PEAK = NoFit(
    "not_estimable",
    "The likelihood has no single peak. The measurements show too little change, or change at too few levels "
    "and ages, to fix the path and the effect of stress.",
)
_NO_SCATTER = NoFit("not_estimable", "The measurements have no scatter about the path, so no limits exist.")


def likelihood_of(form: PathParametrisation) -> PathLikelihood:
    return likelihood_of_repeated(form) if form.spec.repeated else Destructive(form)


def fit_path(spec: PathSpec, data: Measurements) -> PathModel | NoFit:
    """Maximise the likelihood, from the best of many starts."""
    data = data.without(spec.open_categories)
    if np.ptp(data.value) == 0:
        return _NO_SCATTER
    if reason := _unsuited(spec, data):
        return NoFit("not_estimable", reason)
    form = PathParametrisation(spec, data)
    if reason := _too_few(form):
        return NoFit("not_estimable", reason)
    likelihood, optimum = _with_common_scale(spec, data)
    if form.scale_varies and not optimum.escaped[_highest(optimum)]:
        named = dict(zip(likelihood.form.names, optimum.point[_highest(optimum)], strict=True))
        likelihood = likelihood_of(form)
        optimum = climb(likelihood, form.theta_of(named | _varying_scale(form, named))[None])
    return _accepted(likelihood, optimum)


def _varying_scale(form: PathParametrisation, named: dict[str, float]) -> dict[str, float]:
    """Give a start for how the time scale varies. Lognormal rates take over the spread of normal ones."""
    if not form.spec.lognormal_rates:
        return {"c1": 0.15}
    exponent = form.path.exponent or np.exp(named["log_m"])
    spread = np.sqrt(np.log1p((named["b2"] / named["b"]) ** 2))
    return {
        "c1": max(spread, 0.02) / exponent,
        "a1": -np.sign(named["b"] * named["b2"]) * named.get("a2", 0.0),
    }


def loglik_with_common_scale(spec: PathSpec, data: Measurements) -> float:
    """Give the highest log-likelihood at which all units have one time scale, which is quick to find."""
    optimum = _with_common_scale(spec, data)[1]
    return float(optimum.value[_highest(optimum)])


def _with_common_scale(spec: PathSpec, data: Measurements) -> tuple[PathLikelihood, Optimum]:
    pooled = PathParametrisation(replace(spec, repeated=False), data)
    likelihood: PathLikelihood = Destructive(pooled)
    optimum = climb(likelihood, _starts(pooled))
    if not spec.repeated:
        return likelihood, optimum
    form = PathParametrisation(spec, data, common_scale=True)
    likelihood = likelihood_of(form)
    return likelihood, climb(likelihood, _with_variation(form, pooled, optimum.point[_highest(optimum)]))


def climb(likelihood: PathLikelihood, starts: Floats) -> Optimum:
    steps = 50 if likelihood.form.scale_varies else 120
    return maximise(likelihood, starts, theta_bounds=likelihood.form.theta_bounds, iterations=steps)


def _highest(optimum: Optimum) -> int:
    return int(np.argmax(np.nan_to_num(optimum.value, nan=-np.inf) + 1e-7 * optimum.converged))


def _accepted(likelihood: PathLikelihood, optimum: Optimum) -> PathModel | NoFit:
    form, best = likelihood.form, _highest(optimum)
    theta = optimum.point[best]
    if theta[form.names.index("log_sigma")] < -12:
        return _NO_SCATTER
    with np.errstate(all="ignore"):
        value, gradient, hessian = (part[0] for part in likelihood(theta[None], np.zeros(1, dtype=np.int64)))
    peaked = np.isfinite(hessian).all() and np.linalg.eigvalsh(-hessian)[0] > _LOOSEST**-2
    if peaked and not optimum.escaped[best]:
        # Rounding, or the quadrature's, can keep the search from seeing that it has arrived.
        covariance = np.linalg.inv(-hessian)
        if gradient @ covariance @ gradient < 1e-9:
            return PathModel(
                likelihood, Maximum(likelihood, theta, covariance, float(value), form.theta_bounds)
            )
    runs_off = np.abs(theta).max() > _FAR
    if optimum.escaped[best] or optimum.levelled[best] or not peaked or runs_off:
        return _SIMPLER_FORM if form.path.flexible else _NO_PEAK
    return NoFit("failed", "The search for the maximum of the likelihood did not converge.")


def _unsuited(spec: PathSpec, data: Measurements) -> str | None:
    if spec.response.name != "linear" and min(data.value.min(), spec.limit) <= 0:
        return (
            f"The response {spec.response.written} needs every measurement, and the limit, to be above zero."
        )
    if spec.relative and spec.path is PLAIN_LOG:
        return (
            "This path has no initial value of which the limit could be a share. Give the limit as a number."
        )
    if not (data.side == 0).any():
        return "Every measurement is only a bound."
    return None


def _too_few(form: PathParametrisation) -> str | None:
    data, spec = form.data, form.spec
    tested = form.clock[np.unique(data.levels.of_row[data.aged]), 1:]
    if tested.size and np.linalg.matrix_rank(tested - tested[0], tol=1e-9) < tested.shape[1]:
        return (
            "Units were aged at too few levels to show the effect of each stress. Test at another level, or "
            "state the stress's `coefficient`."
        )
    if len(np.unique(data.age)) < 2 + spec.path.scaled + (spec.path.exponent is None) - (
        spec.start is not None
    ):
        return "Units were measured at too few ages to fix this path."
    if len(data) <= len(form.names):
        return f"This model has {len(form.names)} parameters, and needs more measurements than that."
    if spec.repeated and data.units < 3 + tested.shape[1]:
        return f"At least {3 + tested.shape[1]} units are needed to show how their paths vary."
    if spec.repeated and np.bincount(data.unit_of_row).max() < 3:
        return "No unit was measured three times, so the error of measurement cannot be told from its path."
    return None


def _starts(form: PathParametrisation) -> Floats:
    """Try many values of the nonlinear parameters, with a and b by least squares, and keep the best."""
    reach = np.array([_START_RANGES.get(name.rstrip("0123456789"), 0.0) for name in form.names])
    thetas = np.random.default_rng(0).uniform(-1, 1, (_TRIED if reach.any() else 1, len(reach))) * reach
    thetas[:, form.names.index("b")] = 1
    rows = np.unique(np.linspace(0, len(form.y) - 1, _MOST_ROWS).astype(np.int64))
    at, y, free = form.at(thetas, 1, derivatives=False), form.y[rows], form.spec.start is None
    with np.errstate(all="ignore"):
        h = (at.b * form.progress(at, rows)).value
        centred = h - free * h.mean(axis=1, keepdims=True)
        b = np.nan_to_num(centred @ y / np.sum(centred**2, axis=1))
        a = free * (y.mean() - b * h.mean(axis=1))
        variance = np.mean((y - a[:, None] - b[:, None] * h) ** 2, axis=1)
    for name, values in {"a": a, "b": b, "log_sigma": 0.5 * np.log(variance + 1e-30)}.items():
        if name in form.names:
            thetas[:, form.names.index(name)] = values
    return np.asarray(thetas[np.argsort(variance)[: _CLIMBED if form.path.flexible else 2]])


def _with_variation(form: PathParametrisation, pooled: PathParametrisation, theta: Floats) -> Floats:
    """Start from the fit that pools the units, with its scatter shared out in two ways."""
    named = dict(
        zip(pooled.names, np.clip(theta, -pooled.theta_bounds + 1, pooled.theta_bounds - 1), strict=True)
    )
    sigma, rate = np.exp(named["log_sigma"]), abs(named["b"])
    named |= {"log_sigma": named["log_sigma"] - 0.7}
    shares = [(0.2 * rate, 0.2 * sigma), (0.05 * rate, 0.8 * sigma)]
    return np.array([form.theta_of(named | {"b2": b, "a3": a}) for b, a in shares])
