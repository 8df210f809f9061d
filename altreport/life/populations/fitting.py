"""Fits a model that extends a distribution, or says why it has no estimate.

Each has the plain model on the edge of its range: a share of one, no threshold, lots that are alike, or no
fatigue limit. The searches are confined to the range, and one that ends on its edge means that the data do
not show the feature. A threshold's likelihood also rises without bound towards the first failure, so its
estimate is the highest peak short of that.
"""

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from altreport import wording
from altreport.arrays import Flags, Floats
from altreport.life.existence import obstacle, unsupported
from altreport.life.fitting import Fit, NoFit, best_of, fit_plain, parametrise
from altreport.life.likelihood import Likelihood
from altreport.life.parametrisation import Parametrisation
from altreport.life.populations.lots import LotLikelihood
from altreport.life.populations.parametrisations import FatigueParametrisation, parametrise_extended
from altreport.life.starts import starting_points
from altreport.models.laws import Law, LocationScale
from altreport.models.populations import IMPOSSIBLE, Threshold
from altreport.models.random_effects import FatigueLimit
from altreport.models.spec import ModelSpec
from altreport.numerics.jet import Jet
from altreport.numerics.newton import Optimum, holding, maximise
from altreport.observations.life_table import LifeTable

FEWEST_LOTS = 3
_ROUNDING = 1e-6  # in log-likelihood
_INTEGRATION_ERROR = 2e-7  # in log-likelihood
_REFINEMENTS = 4
_NOT_SHOWN = {
    "limited_population": "The failures do not level off: the data are fitted best when every unit can fail. "
    "Remove `limited_population`, or assume the `share` under `fixed`.",
    "threshold": "The data show no threshold: they are fitted best with none. Remove `threshold`.",
    "random": "The lots differ no more than their units would by chance, so the best estimate of the spread "
    "between lots is zero. Remove `random`, or assume `lot_sigma` under `fixed`.",
    "fatigue_limit": "The data show no fatigue limit: a power law without one fits as well. Remove "
    "`fatigue_limit`, or test at lower stresses.",
}
_UNBOUNDED = (
    "The likelihood has no peak: it rises without bound as the threshold nears the first failure, so the "
    "threshold has no estimate. Remove `threshold`, or give each time as the interval to which it was "
    "recorded."
)


@dataclass(frozen=True)
class ExtendedFit(Fit):
    @cached_property
    def starts_at_other_skews(self) -> tuple[Floats, Floats]:
        """The best thetas on the way to the plain model, where a profile can have a second branch."""
        side = {"limited_population": 1, "threshold": -1}.get(self.spec.distribution.extension or "")
        if side is None or self.spec.predictors[-1].fixed is not None:
            return np.empty((0, len(self.theta))), np.empty(0)
        start = np.tile(self.theta, (3, 1))
        start[:, -1] = np.clip(
            self.theta[-1] + side * np.array([1, 3, 99]), *self.theta_bounds[-1] * np.array([-1, 1])
        )
        last = np.arange(len(self.theta)) == len(self.theta) - 1
        optimum = maximise(holding(self.likelihood, last), start, rough=True, iterations=60)
        return optimum.point[optimum.converged], optimum.value[optimum.converged]


def under_law(parametrisation: Parametrisation, law: Law) -> Parametrisation:
    """The same parametrisation, with its law worked out in another way."""
    changed = copy(parametrisation)
    changed.law = law
    return changed


def fit_extended(spec: ModelSpec, table: LifeTable, near: Fit | None = None) -> Fit | NoFit:
    """Fit an extended distribution. A fatigue limit's slow search starts from the like fit `near` alone."""
    extension = spec.distribution.extension
    assert extension is not None
    if refusal := _refusal(spec, table):
        return refusal
    parametrisation = parametrise_extended(spec, table)
    plain = fit_plain(spec.plain, table)
    if extension == "limited_population":
        points = limited_starts(spec, table)
    elif isinstance(plain, NoFit):
        return plain
    elif extension == "fatigue_limit":
        points = fatigue_starts(parametrisation, table)
        if near and near.spec == spec:
            coefficients = near.parametrisation.to_coefficients @ near.theta
            points = np.asarray(np.linalg.solve(parametrisation.to_coefficients, coefficients))[None]
    else:
        points = (threshold_starts if extension == "threshold" else lot_starts)(parametrisation, plain)
    likelihood = (LotLikelihood.of_lots if extension == "random" else Likelihood.of_table)(
        parametrisation, table
    )
    optimum = _climb(likelihood, points)
    if isinstance(parametrisation.law, FatigueLimit):
        likelihood, optimum = _refined(likelihood, optimum, table)
    usable = optimum.value > 0.5 * IMPOSSIBLE
    if isinstance(parametrisation.law, Threshold):
        spiked = usable & _at_the_first_failure(likelihood, optimum, table)
        usable &= ~spiked
        if spiked.any() and not (usable & optimum.converged).any():
            return NoFit("not_estimable", _UNBOUNDED)
    optimum = replace(optimum, value=np.where(usable, optimum.value, np.nan))
    return _judged(likelihood, optimum, table, plain)


def _climb(likelihood: Likelihood, points: Floats) -> Optimum:
    return maximise(
        likelihood,
        points,
        theta_bounds=likelihood.parametrisation.theta_bounds,
        confined=True,
        iterations=120,
    )


def _refusal(spec: ModelSpec, table: LifeTable) -> NoFit | None:
    """What stands in the way before any search."""
    extension = spec.distribution.extension
    if extension in ("random", "fatigue_limit") and not table.constant_stress:
        return NoFit("failed", f"`{extension}` is defined here only for tests at constant stress.")
    if extension == "random" and table.truncated:
        return NoFit("failed", "`random` is defined here only for units that entered the test new.")
    if reason := unsupported(spec.plain, table):
        return NoFit("failed", reason)
    if not table.failures:
        return NoFit("not_estimable", f"No unit failed, so the data cannot support `{extension}`. Remove it.")
    if reason := obstacle(spec.plain, table):
        return NoFit("not_estimable", reason)
    estimated = spec.predictors[-1].fixed is None
    if (
        extension == "limited_population"
        and not table.inspected.any()
        and obstacle(spec.plain, table.select(table.exact))
    ):
        reason = (
            "In a limited population only the failures show the spread of life, and these are too few to "
            "show it. Test more units, or assume the shape under `fixed`."
        )
    if extension == "random" and estimated:
        assert table.lot is not None
        if (lots := len(np.unique(table.lot))) < FEWEST_LOTS:
            reason = (
                f"With {wording.counted(lots, 'lot')}, the spread between lots has no useful estimate. Test "
                f"at least {FEWEST_LOTS} lots, or assume `lot_sigma` under `fixed`."
            )
        elif lots == table.units:
            reason = "Each unit is from a lot of its own, so lots cannot be told from units. Remove `random`."
    stress = spec.fatigue_stress
    curved = stress and spec.predictors[1].fixed is None and spec.predictors[3].fixed is None
    if stress and curved and len(np.unique(table.stresses[stress][~table.survived])) < 3:
        reason = (
            f"A fatigue limit shows as a bend in the curve of life against {stress}, which needs failures at "
            "three levels or more. Test at more levels, or assume the `limit` under `fixed`."
        )
    return NoFit("not_estimable", reason) if reason else None


def _at_the_first_failure(likelihood: Likelihood, optimum: Optimum, table: LifeTable) -> Flags:
    """Flag the searches that only the taper of the density kept from running on for ever."""
    law = likelihood.parametrisation.law
    assert isinstance(law, Threshold)
    exact = Likelihood.of_table(under_law(likelihood.parametrisation, replace(law, guard=0)), table)
    members = np.arange(len(optimum.point))
    return np.not_equal(exact(optimum.point, members)[0], likelihood(optimum.point, members)[0])


def _refined(likelihood: Likelihood, optimum: Optimum, table: LifeTable) -> tuple[Likelihood, Optimum]:
    """Halve the step of the integration until that no longer changes the highest log-likelihood."""
    for _ in range(_REFINEMENTS):
        law = likelihood.parametrisation.law
        assert isinstance(law, FatigueLimit)
        best = int(np.argmax(np.nan_to_num(optimum.value, nan=-np.inf)))
        finer = Likelihood.of_table(
            under_law(likelihood.parametrisation, replace(law, step=law.step / 2)), table
        )
        if (
            not abs(finer(optimum.point[[best]], np.arange(1))[0][0] - optimum.value[best])
            > _INTEGRATION_ERROR
        ):
            return likelihood, optimum
        likelihood, optimum = finer, _climb(finer, optimum.point[[best]])
    return likelihood, replace(optimum, converged=np.zeros(1, dtype=bool))


def _judged(likelihood: Likelihood, optimum: Optimum, table: LifeTable, plain: Fit | NoFit) -> Fit | NoFit:
    parametrisation, spec = likelihood.parametrisation, likelihood.parametrisation.spec
    extension = spec.distribution.extension
    assert extension is not None
    at_edge = np.abs(optimum.point) >= 0.9 * parametrisation.theta_bounds
    optimum = replace(
        optimum, converged=optimum.converged & ~at_edge.any(axis=1) & np.isfinite(optimum.value)
    )
    values = np.nan_to_num(optimum.value, nan=-np.inf)
    own = spec.predictors[3 if spec.fatigue_stress else -1]
    if own.fixed is None and isinstance(plain, Fit) and -np.inf < values.max() < plain.loglik + _ROUNDING:
        return NoFit("not_estimable", _NOT_SHOWN[extension], is_simpler=True)
    best = int(np.argmax(values + _ROUNDING * optimum.converged))
    for predictor, part in zip(spec.predictors, parametrisation.slices, strict=True):
        if at_edge[best, part].any():
            kind = predictor.parameter
            return NoFit(
                "not_estimable",
                f"The fit keeps improving as {kind.symbol} moves towards the end of its range, so no best "
                f"value exists. Assume `{kind.name}` under `fixed`, or remove `{extension}`.",
            )
    judged = best_of(optimum, likelihood, table)
    return ExtendedFit(**vars(judged)) if isinstance(judged, Fit) else judged


def _theta(parametrisation: Parametrisation, location: Floats, *others: float) -> Floats:
    """Join the time scale's coordinates to the working values of those other parameters that are free."""
    free = zip(others, parametrisation.spec.predictors[1:], strict=True)
    return np.append(location, [value for value, predictor in free if predictor.fixed is None])


def limited_starts(spec: ModelSpec, table: LifeTable) -> Floats:
    """For a few shares, start the plain model on the failures and the survivors that could still fail."""
    plain, assumed = parametrise(spec.plain, table), spec.predictors[-1].fixed
    seen = table.failures / table.units
    starts = []
    for share in [assumed] if assumed else np.minimum([1.02 * seen, seen**0.5, 1], [0.9, 0.95, 0.98]):
        waiting = np.clip((share - seen) / max(1 - seen, 1e-9), 1e-3 * seen, 1)
        thinned = table.with_columns(count=table.count * np.where(table.survived, waiting, 1))
        own = [] if assumed else [special.logit(share)]
        starts += [np.append(point, own) for point in starting_points(plain, thinned)]
    return np.array(starts)


def _spread(plain: Fit) -> tuple[LocationScale, Floats, float]:
    """The plain fit's law, its time scale's coordinates, and its sigma."""
    parametrisation, levels = plain.parametrisation, plain.table.levels
    law = parametrisation.law
    assert isinstance(law, LocationScale)
    rows = parametrisation.rows(levels.stresses, levels.size)
    shapes = parametrisation.on_grid(plain.theta[None], rows, derivatives=False)[1]
    sigma = np.exp(-law.log_steepness([Jet(shape.value) for shape in shapes]).value)
    return law, plain.theta[parametrisation.slices[0]], float(np.ravel(sigma)[0])


def _shapes(law: LocationScale, sigma: float) -> tuple[float, ...]:
    return law.starts(sigma * law.standard.deviation)[0]


def threshold_starts(parametrisation: Parametrisation, plain: Fit) -> Floats:
    """Put the threshold at several shares of the way to the earliest failure, and keep the middle of life."""
    law, location, sigma = _spread(plain)
    hazard = min(
        upper.min() for _, upper, _ in plain.likelihood.hazard_ranges(plain.theta[None], np.arange(1))
    )
    earliest = np.exp(sigma * law.standard.quantile(-np.expm1(-hazard)))
    middle, assumed = max(1.0, earliest), parametrisation.spec.predictors[-1].fixed
    starts = []
    for threshold in earliest * np.array([0.1, 0.5, 0.8, 0.95]):
        scale = threshold / assumed if assumed else middle - threshold
        moved = location + np.log(scale) * (np.arange(len(location)) == 0)
        shapes = _shapes(law, sigma * middle / (middle - threshold) ** 0.7 / middle**0.3)
        starts.append(_theta(parametrisation, moved, *shapes, np.log(threshold / scale)))
    return np.array(starts)


def lot_starts(parametrisation: Parametrisation, plain: Fit) -> Floats:
    """Give the lots a small part of the plain fit's spread, and a large one."""
    law, location, sigma = _spread(plain)
    return np.array(
        [
            _theta(
                parametrisation, location, *_shapes(law, sigma * (1 - part**2) ** 0.5), np.log(part * sigma)
            )
            for part in (0.3, 0.8)
        ]
    )


def fatigue_starts(parametrisation: Parametrisation, table: LifeTable) -> Floats:
    """For several limits below the lowest stress with a failure, fit the failures by least squares."""
    assert isinstance(parametrisation, FatigueParametrisation)
    failed = table.select(~table.survived)
    rows = parametrisation.rows(failed.stresses, len(failed))
    stress, weight = failed.stresses[parametrisation.stress], np.sqrt(failed.count)
    design = np.ones((1, len(failed))) if rows.designs[0] is None else rows.designs[0]
    log_time = np.log(failed.rough_times) - (0 if rows.offsets[0] is None else rows.offsets[0])
    law, predictors = parametrisation.spec.plain.distribution.law, parametrisation.spec.predictors
    assert isinstance(law, LocationScale)
    starts = []
    for part, spread in ((0.4, 0.15), (0.7, 0.07), (0.85, 0.04), (0.95, 0.07)):
        limit = predictors[3].fixed or part * stress.min()
        margin = np.log(np.maximum(stress - limit, 0.02 * stress)) - parametrisation.centre
        slope = np.linalg.lstsq((np.vstack([design, margin]) * weight).T, log_time * weight)[0][-1]
        exponent = predictors[1].fixed or min(slope, -0.3)
        rest = log_time - exponent * margin
        location = np.linalg.lstsq((design * weight).T, rest * weight)[0]
        deviation = np.sqrt(np.average((rest - location @ design) ** 2, weights=failed.count))
        shapes = law.starts(max(0.7 * deviation, 0.05))[0]
        starts.append(_theta(parametrisation, location, exponent, *shapes, np.log(limit), np.log(spread)))
    return np.array(starts)
