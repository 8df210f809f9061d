"""Limits that need no large-sample theory.

- Chi-square limits, for exponential life. Weibull life of known shape β is covered too, since its β-th power
  is exponential.
- Conditional limits, for the same with one estimated slope.
- Binomial limits, for any other model in which only the time scale is unknown.
"""

import numpy as np
from scipy import special

from altreport.arrays import Floats
from altreport.inference.model import ExactLimits
from altreport.life.binomial import binomial_limits
from altreport.life.conditional import ConditionalExponential
from altreport.life.fitting import Fit
from altreport.life.parametrisation import free_columns, known_part
from altreport.life.stopping import stopping
from altreport.models.laws import LocationScale
from altreport.models.spec import ModelSpec
from altreport.models.standard import SMALLEST_EXTREME
from altreport.observations.histories import as_columns
from altreport.study.schema import Study

_MOST_LEVELS = 1000  # the conditional integrals cost time for each
_APPROXIMATE = (
    "The exact limits hold exactly for complete data, and for a test stopped at a failure, which the study "
    "must state. Here they are approximate, and the lower one can be too hopeful."
)
_CONSERVATIVE = (
    "The exact limits are chi-square limits. The lower one allows for one more failure than was seen, as a "
    "test stopped at a set time needs."
)
_BINOMIAL = "The exact limits are binomial limits, from the number of units that had failed by an inspection."


def known_weibull_shape(spec: ModelSpec) -> float | None:
    """Give the shape, if the model is a Weibull whose shape is built in or assumed."""
    law = spec.distribution.law
    if not (spec.log_linear and isinstance(law, LocationScale) and law.standard is SMALLEST_EXTREME):
        return None
    return law.built_in_shape or spec.predictors[1].fixed


def exact_limits(study: Study, fit: Fit) -> ExactLimits | None:
    """Give exact limits where the shape is known and at most one slope is estimated."""
    if fit.spec.distribution.extension:
        return None
    table, shape = fit.table, known_weibull_shape(fit.spec)
    timed = shape is not None and not table.inspected.any()
    if fit.parametrisation.size == 1 and fit.spec.log_linear:
        return _chi_square(study, fit, shape) if shape and timed else _binomial(study, fit)
    if not (shape and timed) or fit.parametrisation.size > 2 or table.levels.size > _MOST_LEVELS:
        return None
    return _conditional(study, fit, shape) if table.constant_stress and table.service is None else None


def _binomial(study: Study, fit: Fit) -> ExactLimits | None:
    if stopping(study, fit.table) in ("failure", "mixed") and not fit.table.inspected.any():
        return None  # the number of failures was set in advance, and so says nothing
    if (thetas := binomial_limits(fit, study.confidence)) is None:
        return None
    return ExactLimits(thetas.T, thetas, notes=[_BINOMIAL])


def _chi_square(study: Study, fit: Fit, shape: float) -> ExactLimits:
    at_failures = stopping(study, fit.table) == "failure"
    tail, failures = (1 - study.confidence) / 2, fit.table.failures
    divisors = special.gammaincinv([failures + (not at_failures), failures], [1 - tail, tail])
    # At the estimate, the units' cumulative hazards add up to the number of failures.
    thetas = fit.theta + np.log(failures / divisors)[:, None] / shape
    return ExactLimits(thetas.T, thetas, notes=[] if at_failures else [_CONSERVATIVE])


def _conditional(study: Study, fit: Fit, shape: float) -> ExactLimits:
    table, predictor, confidence = fit.table, fit.spec.predictors[0], study.confidence
    levels = table.levels
    coefficients = fit.parametrisation.to_coefficients @ fit.theta
    x = free_columns(predictor, levels.stresses, levels.size)
    # Times in units of each level's fitted scale keep every power in range, and make limits into shifts.
    scale = np.exp(
        coefficients[0] + x @ coefficients[1:] + known_part(predictor, levels.stresses, levels.size)
    )
    entry = 0 if table.entry is None else table.entry
    exposure = (table.lower / scale[levels.of_row]) ** shape - (entry / scale[levels.of_row]) ** shape
    total = np.bincount(levels.of_row, table.count * exposure, levels.size)
    at_failures = stopping(study, table) == "failure"

    def shifted(coefficient: int, shifts: tuple[float, float] | Floats) -> Floats:
        direction = np.linalg.inv(fit.parametrisation.to_coefficients)[:, coefficient]
        return np.asarray(fit.theta + np.outer(shifts, direction))

    centre = coefficients[1] * shape * x[:, 0].mean()
    total = total * np.exp(np.clip(coefficients[1] * shape * x[:, 0] - centre, -600, 600))
    conditional = ConditionalExponential(shape * x[:, 0], table.per_level(table.exact), total)

    def shifts_at(x0: float) -> Floats:
        limits = np.array(conditional.log_mean_limits(shape * x0, confidence))
        return np.asarray((limits + centre) / shape - coefficients[1] * x0)

    x_use = float(free_columns(predictor, as_columns(study.use), 1)[0, 0])
    slope = np.array(conditional.slope_limits(confidence))
    label = next(term.label for term in predictor.terms if term.fixed is None)
    return ExactLimits(
        np.array([coefficients[0] + shifts_at(0.0), slope]),
        shifted(0, shifts_at(x_use) if np.isfinite(x_use) else (np.nan, np.nan)),
        shifted(1, slope - coefficients[1]),
        [] if at_failures else [_APPROXIMATE],
        [conditional.density_chart(label, confidence)],
        holds=at_failures,
    )
