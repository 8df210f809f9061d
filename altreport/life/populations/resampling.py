"""Repeats of a test under a model that extends a distribution."""

from dataclasses import replace

import numpy as np

from altreport.arrays import Floats
from altreport.life.censoring import ByTime, Cohort
from altreport.life.fitting import Fit, parametrise
from altreport.life.likelihood import Likelihood
from altreport.life.populations.fitting import under_law
from altreport.life.populations.lots import LotLikelihood, RepeatedLots, nodes_for, simulate_lots
from altreport.life.populations.parametrisations import by_lot
from altreport.life.simulation import SimulatedPopulation, likelihood_of, simulate
from altreport.models.populations import LevellingLaw
from altreport.models.random_effects import FatigueLimit
from altreport.models.spec import ModelSpec
from altreport.numerics.bootstrap import Replicates
from altreport.numerics.newton import maximise


def most_replicates(spec: ModelSpec) -> int | None:
    """The size of the bootstrap of a model that is slow to fit, unless the study asks for the bootstrap."""
    return {"threshold": 999, "random": 199, "fatigue_limit": 199}.get(spec.distribution.extension or "")


def repeats_by_time(spec: ModelSpec) -> bool:
    """Whether a repeat always stops at a set time, since a set number of failures may never come."""
    return spec.distribution.extension not in (None, "threshold")


def repeated(fit: Fit, cohorts: list[Cohort], truth: Floats, count: int, seed: int) -> Replicates[Likelihood]:
    """Simulate and fit the repeats.

    A repeat that is fitted best on the edge of the range, by the plain model, is kept: the limits must hold
    for such tests too.
    """
    with np.errstate(all="ignore"):
        likelihood = _simulated(fit, cohorts, truth, count, np.random.default_rng(seed))
    start = np.tile(truth, (count, 1))
    optimum = maximise(
        likelihood, start, theta_bounds=fit.theta_bounds, iterations=80, rough=True, confined=True
    )
    members = np.flatnonzero(optimum.converged | optimum.levelled)
    return Replicates(likelihood, members, optimum.point[members], optimum.value[members])


def _simulated(
    fit: Fit, cohorts: list[Cohort], truth: Floats, count: int, rng: np.random.Generator
) -> Likelihood:
    parametrisation, table, law = fit.parametrisation, fit.table, fit.parametrisation.law
    timed = [cohort for cohort in cohorts if isinstance(cohort, ByTime)]
    if isinstance(fit.likelihood, LotLikelihood):
        split, plain = by_lot(table), parametrise(fit.spec.plain, table)
        tau = fit.spec.predictors[-1].fixed or float(np.exp(truth[-1]))
        observed = simulate_lots(
            SimulatedPopulation(plain, split, truth[: plain.size]), table, timed, tau, count, rng
        )
        alone = likelihood_of(SimulatedPopulation(parametrisation, split, truth), observed)
        return RepeatedLots(alone, fit.likelihood.lots, nodes_for(table, rough=True), count)
    if isinstance(law, LevellingLaw):
        cohorts = [_with_an_end(array, float(table.last_times.max())) for array in timed]
    if isinstance(law, FatigueLimit):  # a root needs far fewer digits than an estimate
        parametrisation = under_law(parametrisation, replace(law, step=min(4 * law.step, 0.75), reach=4.5))
    population = SimulatedPopulation(parametrisation, table, truth)
    return likelihood_of(population, simulate(population, cohorts, count, rng))


def _with_an_end(cohort: ByTime, longest: float) -> ByTime:
    """Where all units failed, one that never would is taken off at the longest time in the test."""
    if np.isfinite(cohort.edges[-1]):
        return cohort
    edges = np.append(cohort.edges[:-1], longest * (1 + 1e-9))
    return replace(cohort, edges=edges, withdrawn=np.append(cohort.withdrawn[:-1], 1.0))
