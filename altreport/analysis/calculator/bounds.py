"""Lower bounds over a grid of conditions and shares, none higher than the claim's own method would give.

A log quantile is linear in the coefficients, the terms and the law's ordinate. A bound at one cut-off
is its least value over one region of parameters, and so is concave in the terms and the ordinate. Straight
lines between the nodes therefore lie below it. That leaves the choice of a cut-off that is safe everywhere.

- Wald and likelihood-ratio bounds have one cut-off.
- The bootstrap's differs by condition and share, and has simulation error. It is simulated where it tends to
  be highest, and the highest is raised by a margin for the error of both simulations.
- A conditional exact bound is compared with the likelihood-ratio bound at several conditions. The distance of
  the latter from the estimate is then stretched by the greatest ratio.
"""

import numpy as np
from scipy import special

from altreport.analysis.calculator.grid import StressGrid
from altreport.arrays import Floats
from altreport.inference import quantities
from altreport.inference.intervals import Bootstrapped, LimitRequest
from altreport.inference.limits import normal_root
from altreport.life.model import LifeModel
from altreport.life.parametrisation import free_columns
from altreport.numerics.branches import profile_search
from altreport.numerics.quantities import Family, Quantities
from altreport.results.model import Bound
from altreport.study.schema import Study

_MARGIN = 3.0  # standard errors of simulation
_EXACT_PROBES, _EXACT_MARGIN = 5, 1.005


def log_bounds(
    study: Study, model: LifeModel, claimed: Bound, grid: StressGrid, shares: Floats, repeats: int
) -> Floats:
    """Give (conditions, shares), not finite where there is no bound. `repeats` is for each simulation."""
    lives, maximum, count = model.life(grid.stresses, grid.size), model.maximum, len(shares)
    family = Family(
        grid.size * count,
        lambda theta, index: lives.take(index // count).log_quantile(theta, shares[index % count]),
        np.exp,
    )
    every, cutoff = Quantities(family), normal_root(study.confidence)
    estimate, error, _ = (
        part.reshape(grid.size, count, -1)[..., 0] for part in every.at(maximum.theta, maximum.covariance)
    )
    if claimed.method == "wald":
        return np.asarray(estimate - cutoff * error)
    if claimed.method == "exact" and len(maximum.theta) == 1:
        exact = model.exact_limits(study)
        assert exact is not None
        return every(np.tile(exact.at_use[0], (family.size, 1)), np.arange(family.size))[0].reshape(-1, count)
    if claimed.method == "bootstrap":
        cutoff = _safe_cutoff(study, model, claimed, grid, shares[0], error[:, 0], repeats)
    search = profile_search(maximum, every, np.arange(family.size), -np.ones(family.size))
    bounds = search.limits(np.full(family.size, cutoff)).reshape(-1, count)
    if claimed.method == "exact":
        distance = estimate - bounds
        return np.asarray(estimate - distance * _stretch(study, model, grid, distance[:, 0]))
    return bounds


def _safe_cutoff(
    study: Study,
    model: LifeModel,
    claimed: Bound,
    grid: StressGrid,
    least: float,
    errors: Floats,
    repeats: int,
) -> float:
    """The root is most biased where the spread of life decides a quantile: early, and amid the data."""
    tail, normal = (1 - study.confidence) / 2, normal_root(study.confidence)
    medians = model.quantiles(grid.stresses, grid.size, 0.5)
    probes = {(int(errors.argmin()), least), (int(medians.argmax()), 0.01), (int(medians.argmin()), 0.01)}
    smaller = study.model_copy(update={"replicates": min(repeats, study.replicates)})
    cutoffs, fewest = [claimed.cutoff or np.nan], study.replicates
    for row, p in probes:
        question = LimitRequest(quantities.quantiles(model.life(grid.take([row])), [p]))
        calibrated = Bootstrapped().answer(smaller, model, question)
        if (cutoff := calibrated.cutoffs[0]) is None or calibrated.bootstrap is None:
            return np.nan
        cutoffs.append(cutoff)
        fewest = min(fewest, calibrated.bootstrap.replicates - calibrated.bootstrap.failed)
    # The standard error of a sample quantile of roots that are about normal.
    density = np.exp(-0.5 * special.ndtri(tail) ** 2) / np.sqrt(2 * np.pi)
    error = np.sqrt(tail * (1 - tail) * (1 / fewest + 1 / study.replicates)) / density
    return float(np.max([normal, *cutoffs]) + _MARGIN * error)


def _stretch(study: Study, model: LifeModel, grid: StressGrid, distances: Floats) -> float:
    order = np.argsort(free_columns(model.fits[0].spec.predictors[0], grid.stresses, grid.size)[:, 0])
    ratios = []
    for row in set(order[np.linspace(0, grid.size - 1, _EXACT_PROBES).round().astype(int)].tolist()):
        moved = {
            name: stress.model_copy(update={"use": grid.stresses[name][row].item()})
            for name, stress in study.stresses.items()
        }
        exact, life = (
            model.exact_limits(study.model_copy(update={"stresses": moved})),
            model.life(grid.take([row])),
        )
        assert exact is not None
        at_estimate, at_limit = (
            life.log_quantile(array, 0.5).value for array in (model.maximum.theta, exact.at_use[0])
        )
        ratios.append((at_estimate - at_limit) / distances[row])
    return float(np.max(ratios) * _EXACT_MARGIN)
