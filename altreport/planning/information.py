"""Expected Fisher information: the likelihood's own Hessian, weighted by the chance of each outcome."""

import numpy as np
from scipy import special

from altreport.arrays import Floats
from altreport.life.simulation import Observed, SimulatedPopulation, likelihood_of
from altreport.planning.design import Design, Group
from altreport.planning.values import PlanningValues, end_time, time_surviving

# Failure times are integrated over the log odds of having failed, on which both tails are smooth.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_REACH, _PANEL = 28.0, 1.75
_MOST_CUTS = 3000
_NEGLIGIBLE = 1e-13
_SINGULAR = 1e-9  # the least curvature, as a share of the greatest


def unit_information(assumed: PlanningValues, group: Group) -> Floats:
    """Give one unit's expected information about theta; NaN where the model gives the group no life."""
    population, end = assumed.population([group]), end_time(assumed, group)
    hazard = population.hazard(0, np.array([end]))
    if np.isnan(hazard[0]):
        return np.full((len(assumed.theta),) * 2, np.nan)
    outcomes = [Observed("right", 0, (np.log([[end]]),), np.exp(-hazard)[None])]
    if group.inspections:
        outcomes += _found_at_inspections(population, group.inspection_times)
    elif hazard[0] > 1e-200:
        outcomes.append(_timed_failures(assumed, group, float(hazard[0])))
    likelihood = likelihood_of(population, [part for outcome in outcomes if (part := _possible(outcome))])
    information: Floats = -likelihood(assumed.theta[None], np.zeros(1, dtype=np.int64))[2][0]
    return information


def information(assumed: PlanningValues, design: Design) -> Floats:
    """Give a design's expected information about theta."""
    return np.asarray(sum(group.units * unit_information(assumed, group) for group in design))


def covariance_of(matrices: Floats) -> tuple[Floats, Floats]:
    """Invert information matrices, and give the covariances' log determinants. NaN where one is singular."""
    curvatures, axes = np.linalg.eigh(np.nan_to_num(matrices))
    regular = curvatures[..., :1] > _SINGULAR * np.maximum(curvatures[..., -1:], 1e-3)
    curvatures = np.where(regular, curvatures, np.nan)
    return (axes / curvatures[..., None, :]) @ np.swapaxes(axes, -1, -2), -np.log(curvatures).sum(axis=-1)


def se_log_life(assumed: PlanningValues, covariance: Floats) -> Floats:
    """Give the standard error of the log of the quantile at use."""
    return np.sqrt(covariance @ assumed.gradient @ assumed.gradient)


def precision_factor(error: Floats | float, confidence: float) -> Floats:
    """Give the upper Wald limit over the estimate."""
    factor: Floats = np.exp(np.minimum(special.ndtri(0.5 + confidence / 2) * error, 230))
    return factor


def _possible(observed: Observed) -> Observed | None:
    kept = observed.weight[0] > (0 if observed.kind == "exact" else _NEGLIGIBLE)
    log_times = tuple(time[:, kept] for time in observed.log_times)
    return Observed(observed.kind, 0, log_times, observed.weight[:, kept]) if kept.any() else None


def _found_at_inspections(population: SimulatedPopulation, times: Floats) -> list[Observed]:
    chances = -np.diff(np.exp(-population.hazard(0, times)), prepend=1)[None]
    logs = np.log(times)[None]
    return [
        Observed("left", 0, (logs[:, :1],), chances[:, :1]),
        Observed("interval", 0, (logs[:, :-1], logs[:, 1:]), chances[:, 1:]),
    ]


def _timed_failures(assumed: PlanningValues, group: Group, hazard: float) -> Observed:
    population = assumed.population([group])
    top = min(float(np.log(np.expm1(hazard))), _REACH)
    bottom = min(top, 0) - _REACH
    edges = np.linspace(bottom, top, int(np.ceil((top - bottom) / _PANEL)) + 1)
    if group.profile:
        # The Hessian jumps where the stress does. Past so many jumps, close nodes average over them.
        changes = group.profile.boundaries(time_surviving(assumed, group, 1e-9), _MOST_CUTS)
        cuts = special.logit(np.linspace(0, special.expit(top), _MOST_CUTS))
        if changes is not None:
            cuts = np.log(np.expm1(population.hazard(0, changes))) if len(changes) else changes
        edges = np.union1d(edges, cuts[(cuts > bottom) & (cuts < top)])
    half = np.diff(edges)[:, None] / 2
    odds = (edges[:-1, None] + half * (_NODES + 1)).reshape(1, -1)
    weight = (half * _WEIGHTS).ravel() * special.expit(odds) * special.expit(-odds)
    return Observed("exact", 0, (population.log_time(0, np.logaddexp(0, odds)),), weight)
