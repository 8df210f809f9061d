"""Starting values for the extended models, from the plain model that each extends."""

import numpy as np
from scipy import special

from altreport.arrays import Floats
from altreport.life.fitting import Fit, parametrise
from altreport.life.parametrisation import Parametrisation
from altreport.life.populations.parametrisations import FatigueParametrisation
from altreport.life.starts import starting_points
from altreport.models.laws import LocationScale
from altreport.models.spec import ModelSpec
from altreport.numerics.jet import Jet
from altreport.observations.life_table import LifeTable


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
