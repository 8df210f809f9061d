"""Fits one model to one life table by maximum likelihood, or says why it has no estimate."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from altreport.arrays import Floats
from altreport.life.existence import obstacle, unsupported
from altreport.life.likelihood import Likelihood
from altreport.life.parametrisation import Parametrisation
from altreport.life.starts import start_near, starting_points
from altreport.models.spec import ModelSpec
from altreport.numerics.maximum import Maximum
from altreport.numerics.newton import Optimum, holding, maximise
from altreport.observations.life_table import LifeTable
from altreport.study.conditions import visited

_LARGE = 30_000  # rows
_WIDE, _BOUNDLESS = 2.0, 300.0  # standard errors of theta, whose parts are of order one
_LOOSE_SKEW = 0.3  # its standard error
_ROUNDING = 1e-6  # in log-likelihood


@dataclass(frozen=True)
class Fit(Maximum):
    """A model at its maximum likelihood estimate, with the data that it was fitted to."""

    likelihood: Likelihood
    parametrisation: Parametrisation
    table: LifeTable

    @property
    def spec(self) -> ModelSpec:
        return self.parametrisation.spec

    @cached_property
    def starts_at_other_skews(self) -> tuple[Floats, Floats]:
        """The best thetas at a few far skews, and their log-likelihoods. Empty unless a skew is loose."""
        last = self.spec.predictors[-1]
        if last.parameter.positive or last.fixed is not None or self.covariance[-1, -1] < _LOOSE_SKEW**2:
            return np.empty((0, self.parametrisation.size)), np.empty(0)
        return maxima_at_held_skews(self.likelihood, self.theta)


@dataclass(frozen=True)
class NoFit:
    """Why a model has no estimate, in words for the report."""

    status: Literal["not_estimable", "failed"]
    reason: str
    is_simpler: bool = False  # the data are fitted best where the model turns into a simpler one


def parametrise(spec: ModelSpec, table: LifeTable) -> Parametrisation:
    """Set up the model's parameter vector, scaled to this table's stresses and times."""
    log_time = 0.0 if spec.log_linear else float(np.log(table.rough_times.mean()))
    conditions = visited(table)
    return Parametrisation(spec, conditions.stresses, conditions.size, log_time)


def fit_plain(spec: ModelSpec, table: LifeTable, near: Fit | None = None) -> Fit | NoFit:
    """Fit a distribution that has no extension to every row of the table.

    A large table starts from `near`, a like fit, or else from a fit to a sample of its rows.
    """
    with np.errstate(all="ignore"):
        if reason := unsupported(spec, table):
            return NoFit("failed", reason)
        if reason := obstacle(spec, table):
            return NoFit("not_estimable", reason)
        parametrisation = parametrise(spec, table)
        likelihood = Likelihood.of_table(parametrisation, table)
        optimum = None
        if len(table) > _LARGE:
            pilot = near or fit_plain(spec, table.select(np.arange(0, len(table), len(table) * 3 // _LARGE)))
            if isinstance(pilot, Fit):
                start = start_near(parametrisation, table, pilot.parametrisation, pilot.theta)
                optimum = maximise(
                    likelihood, start, theta_bounds=parametrisation.theta_bounds, iterations=20
                )
        if optimum is None or not optimum.converged.all():
            optimum = maximise(
                likelihood, starting_points(parametrisation, table), theta_bounds=parametrisation.theta_bounds
            )
    fit = best_of(optimum, likelihood, table)
    return _highest_over_skews(fit) if isinstance(fit, Fit) else fit


def best_of(optimum: Optimum, likelihood: Likelihood, table: LifeTable) -> Fit | NoFit:
    """Make a fit of the highest point that the searches reached, if that is a proper maximum."""
    parametrisation = likelihood.parametrisation
    values = np.where(np.isfinite(optimum.value), optimum.value, -np.inf)
    # A start that wandered off counts only if it beat every maximum by more than rounding.
    best = int(np.argmax(values + _ROUNDING * optimum.converged))
    if not optimum.converged[best]:
        return _diagnosis(parametrisation, table, optimum, best)
    theta, covariance = optimum.point[best], np.linalg.inv(-optimum.hessian[best])
    if _is_ridge(likelihood, theta, covariance):
        return _level(table)
    return Fit(
        likelihood,
        theta,
        covariance,
        float(values[best]),
        parametrisation.theta_bounds,
        parametrisation,
        table,
    )


def _is_ridge(likelihood: Likelihood, theta: Floats, covariance: Floats) -> bool:
    """Tell whether the point lies on a level ridge and not on a peak.

    Beside such a ridge there is a faint curvature, which the last step on to the ridge takes away.
    """
    if covariance.trace() < _WIDE**2:
        return False
    variances, axes = np.linalg.eigh(covariance)
    with np.errstate(all="ignore"):
        curvature = -axes[:, -1] @ likelihood(theta[None], np.arange(1))[2][0] @ axes[:, -1]
    return bool(variances[-1] > _BOUNDLESS**2 or not abs(curvature * variances[-1] - 1) < 0.01)


def _highest_over_skews(fit: Fit) -> Fit | NoFit:
    """Move on to a higher peak at another skew, or refuse the fit if an extreme skew beats every peak."""
    thetas, logliks = fit.starts_at_other_skews
    if not (higher := logliks > fit.loglik + _ROUNDING).any():
        return fit
    with np.errstate(all="ignore"):
        optimum = maximise(fit.likelihood, thetas[higher], theta_bounds=fit.theta_bounds)
    highest = best_of(optimum, fit.likelihood, fit.table)
    return highest if isinstance(highest, Fit) else _towards_a_limit(fit.spec.predictors[-1].parameter.symbol)


def _towards_a_limit(symbol: str) -> NoFit:
    return NoFit(
        "not_estimable",
        f"The fit keeps improving as {symbol} moves towards a limit of the distribution, so no best value "
        "exists. Use a simpler model, or assume the value under `fixed`.",
    )


def _level(table: LifeTable) -> NoFit:
    remedy = "Test or inspect more, use a simpler model, or assume a parameter under `fixed`."
    if not table.constant_stress:
        remedy = "Inspect more often, add a second profile or a constant-stress group, or assume a parameter."
    cause = (
        "The likelihood is level along a ridge, or levels off without a peak, so the data do not settle "
        "this model's parameters."
    )
    return NoFit("not_estimable", f"{cause} {remedy}")


def _diagnosis(parametrisation: Parametrisation, table: LifeTable, optimum: Optimum, best: int) -> NoFit:
    """Explain a search that reached no maximum, from where it ended."""
    spec = parametrisation.spec
    if not np.isfinite(optimum.value[best]):
        return NoFit(
            "failed", "No starting values were found for which the model gives the data a likelihood."
        )
    beyond = np.abs(optimum.point[best]) > 0.5 * parametrisation.theta_bounds
    for predictor, part in zip(spec.predictors, parametrisation.slices, strict=True):
        if beyond[part].any():
            return _towards_a_limit(predictor.parameter.symbol)
    if optimum.levelled[best]:
        return _level(table)
    if spec.log_linear and not table.lower[~table.survived].any():
        return NoFit(
            "not_estimable",
            "Each unit was inspected once, and the share found failed does not rise with time, so the "
            "spread of life has no estimate. Inspect more units, or assume the shape under `fixed`.",
        )
    if (driven := spec.predictors[spec.driven]).link != "log":
        table_edge = f"{driven.parameter.symbol} is no longer positive and finite"
        return NoFit(
            "failed", f"No maximum was found. With the {driven.link} link it may lie where {table_edge}."
        )
    return NoFit("failed", "The search for the maximum of the likelihood did not converge.")


_SHARES_OF_REACH = (0.04, 0.12, 0.3, 1.0)


def maxima_at_held_skews(likelihood: Likelihood, theta: Floats) -> tuple[Floats, Floats]:
    """Return the best theta at each held skew, and its log-likelihood. The skew is the last of `theta`."""
    parametrisation = likelihood.parametrisation
    skews = np.outer((-1, 1), _SHARES_OF_REACH).ravel() * parametrisation.theta_bounds[-1]
    start = np.tile(theta, (len(skews), 1))
    start[:, -1] = skews
    # A far skew gives life a sharp edge. A wide spread starts every unit on the right side of it.
    start[:, parametrisation.slices[1].start] += np.log(np.maximum(np.abs(skews), 1))
    optimum = maximise(
        holding(likelihood, np.arange(parametrisation.size) == parametrisation.size - 1), start, rough=True
    )
    usable = np.isfinite(optimum.value)
    return optimum.point[usable], optimum.value[usable]
