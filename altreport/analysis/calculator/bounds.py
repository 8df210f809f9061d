"""Lower bounds over a grid of conditions and shares, near those that the claim's own method would give.

A log quantile is linear in the coefficients, the terms and the law's ordinate. Its bound is concave in the
terms and the ordinate, so straight lines between the nodes lie a little below it. The first page's setting is
a node, and has the first page's bound.

- Wald and likelihood-ratio bounds have one cut-off.
- The bootstrap's cut-off follows how much the quantile owes to the spread of life. It is simulated at both
  ends of that range, and a line through the claim's own gives the rest. Where the doubt in that could move
  the bound by a tenth, there is none.
- A conditional exact bound is compared with the likelihood-ratio bound at several conditions, and the
  distance of the latter from the estimate is stretched to match.
"""

import numpy as np

from altreport.analysis.calculator.grid import StressGrid
from altreport.arrays import Floats
from altreport.inference import quantities
from altreport.inference.bound import headline_share
from altreport.inference.intervals import Bootstrapped, LimitRequest
from altreport.inference.limits import normal_root
from altreport.life.model import LifeModel
from altreport.life.parametrisation import free_columns
from altreport.numerics.branches import profile_search
from altreport.numerics.quantities import Family, Quantities
from altreport.results.model import Bound
from altreport.study.schema import Study

_NEAR = 0.1  # in log life
_DOUBT = 1.65  # standard errors of a simulated cut-off
_UNRELATED = 0.9  # the correlation of two quantiles below which their simulations err apart
_EXACT_PROBES = 5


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
    every, members = Quantities(family), np.arange(family.size)
    estimate, error, moves = every.at(maximum.theta, maximum.covariance)
    cutoffs, doubt = np.full(family.size, normal_root(study.confidence)), np.zeros(family.size)
    if claimed.method == "wald":
        return np.asarray(estimate - cutoffs * error).reshape(-1, count)
    if claimed.method == "exact" and len(maximum.theta) == 1:
        exact = model.exact_limits(study)
        assert exact is not None
        return every(np.tile(exact.at_use[0], (family.size, 1)), members)[0].reshape(-1, count)
    if claimed.method == "bootstrap":
        cutoffs, doubt = _bootstrap_cutoffs(
            study, model, claimed, family, moves, min(repeats, study.replicates)
        )
    distance = estimate - profile_search(maximum, every, members, -np.ones(family.size)).limits(cutoffs)
    if claimed.method == "exact":
        distance *= _stretch(study, model, grid, distance[::count]).repeat(count)
    return np.where(distance * doubt / cutoffs <= _NEAR, estimate - distance, np.nan).reshape(-1, count)


def _bootstrap_cutoffs(
    study: Study, model: LifeModel, claimed: Bound, family: Family, moves: Floats, repeats: int
) -> tuple[Floats, Floats]:
    """Give each member's cut-off, and how far a run's own could lie from it."""
    maximum, normal = model.maximum, normal_root(study.confidence)
    headline = quantities.quantiles(model.at_use(study), [headline_share(study)])
    (own,) = Quantities(headline).at(maximum.theta, maximum.covariance)[2]
    # The last parameter is the spread of life, or the slope where that is known.
    leaning = (moves[:, -1] - own[-1]) / maximum.covariance[-1, -1] ** 0.5
    probes, rises = [int(np.nanargmin(leaning)), int(np.nanargmax(leaning))], []
    smaller = study.model_copy(update={"replicates": repeats})
    for probe in probes:
        alone = Family(1, lambda theta, index, at=probe: family.working(theta, index + at), np.exp)  # type: ignore[misc]
        cutoff = Bootstrapped().answer(smaller, model, LimitRequest(alone)).cutoffs[0]
        rises.append((cutoff or np.nan) - (claimed.cutoff or np.nan))
    reach = max(leaning[probes] @ leaning[probes], 1.0)
    slope = leaning[probes] @ rises / reach
    # The variance of a sample quantile of roots that are about normal, for one replicate.
    tail = (1 - study.confidence) / 2
    variance = tail * (1 - tail) * 2 * np.pi * np.exp(normal**2)
    correlation = moves @ np.linalg.solve(maximum.covariance, own)
    apart = np.sqrt(np.clip((1 - correlation) / (1 - _UNRELATED), 0, 1))
    of_runs = 2 * apart * variance / study.replicates
    of_probes = max(variance / repeats, np.mean((rises - slope * leaning[probes]) ** 2))
    cutoffs = np.maximum((claimed.cutoff or np.nan) + slope * leaning, normal)
    return cutoffs, _DOUBT * np.sqrt(of_runs + of_probes * leaning**2 / reach)


def _stretch(study: Study, model: LifeModel, grid: StressGrid, distances: Floats) -> Floats:
    """Give, for each condition, the exact bound's distance over the likelihood-ratio bound's."""
    predictor = model.fits[0].spec.predictors[0]
    term = free_columns(predictor, grid.stresses, grid.size)[:, 0]
    order = np.argsort(term)
    rows = {
        *order[np.linspace(0, grid.size - 1, _EXACT_PROBES).round().astype(int)].tolist(),
        grid.of_use(study),
    }
    ratios = {}
    for row in rows:
        moved = {
            name: stress.model_copy(update={"use": grid.stresses[name][row].item()})
            for name, stress in study.stresses.items()
        }
        exact = model.exact_limits(study.model_copy(update={"stresses": moved}))
        assert exact is not None
        life = model.life(grid.take([row]))
        at_estimate, at_limit = (
            life.log_quantile(theta, 0.5).value for theta in (model.maximum.theta, exact.at_use[0])
        )
        ratios[term[row]] = float(np.ravel(at_estimate - at_limit)[0]) / distances[row]
    return np.asarray(np.interp(term, sorted(ratios), [ratios[at] for at in sorted(ratios)]))
