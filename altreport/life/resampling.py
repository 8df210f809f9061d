"""Repeating a life test for the bootstrap, or saying why that is not done."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import special

from altreport.arrays import Floats
from altreport.inference.bound import named_method
from altreport.life.censoring import Cohort, cohorts_of, describe, rows_of
from altreport.life.fitting import Fit
from altreport.life.likelihood import Likelihood
from altreport.life.populations.resampling import most_replicates, repeated, repeats_by_time
from altreport.life.simulation import SimulatedPopulation, likelihood_of, simulate
from altreport.life.stopping import stopping
from altreport.numerics.bootstrap import Calibrator, Replicates, Simulator, batch_seed, refit
from altreport.numerics.maximum import Maximum, parts_of, summed
from altreport.numerics.newton import Objective
from altreport.observations.life_table import LifeTable
from altreport.study.schema import Study

# Failure times and censored rows. Past the first limit, the bootstrap is run on request or for the claim.
ROWS_BY_DEFAULT = 200
ROWS_ON_REQUEST = 5000
# With this many failures in every mode, the likelihood-ratio bound needs next to no correction.
MANY_FAILURES = 200
_REPEATS_OF_A_LARGE_TEST = 199
_NEXT_TO_NO_FAILURES = 2
_BEYOND_THE_CUTOFF = 5  # replicates, where the confidence level makes the default number too few


@dataclass(frozen=True)
class Resampler:
    """Repeats the test behind one fit."""

    fit: Fit
    cohorts: list[Cohort]
    count: int
    seed: int

    def replicates(self, truth: Floats, batch: int = 0) -> Replicates[Likelihood]:
        seed = batch_seed(self.seed, batch)
        if self.fit.spec.distribution.extension:
            return repeated(self.fit, self.cohorts, truth, self.count, seed)
        population = SimulatedPopulation(self.fit.parametrisation, self.fit.table, truth)
        observed = simulate(population, self.cohorts, self.count, np.random.default_rng(seed))
        return refit(likelihood_of(population, observed), truth, self.count, self.fit.theta_bounds)


@dataclass(frozen=True)
class _ModeByMode:
    """Repeats a test with competing modes. A repeat is usable if every mode can be fitted."""

    modes: Sequence[Resampler]

    def replicates(self, truth: Floats, batch: int = 0) -> Replicates[Objective]:
        parts = parts_of([mode.fit for mode in self.modes])
        drawn = [mode.replicates(truth[part], batch) for mode, part in zip(self.modes, parts, strict=True)]
        usable = reduce(np.intersect1d, [part.members for part in drawn])
        rows = [np.searchsorted(part.members, usable) for part in drawn]
        return Replicates(
            summed([part.likelihood for part in drawn], parts),
            usable,
            np.hstack([part.theta[kept] for part, kept in zip(drawn, rows, strict=True)]),
            np.sum([part.loglik[kept] for part, kept in zip(drawn, rows, strict=True)], axis=0),
        )


def bootstrap_of(
    study: Study, maximum: Maximum, fits: Sequence[Fit], *, claim_only: bool
) -> Calibrator | str:
    """Set up the bootstrap of one fit, or of a fit to each mode. A sentence stands in for one not run."""
    if isinstance(schemes := _schemes(study, fits, claim_only), str):
        return schemes
    description = describe([cohort for scheme in schemes[0] for cohort in scheme.cohorts])
    if len(schemes) > 1:
        description += " It was also simulated as stopped at a failure, and the wider limits were taken."
    if len(fits) > 1:
        description += " Each mode is simulated by itself, with the other modes' failures as withdrawals."
    simulators: list[Simulator] = [
        scheme[0] if len(scheme) == 1 else _ModeByMode(scheme) for scheme in schemes
    ]
    least = max(_cutoff_of_a_count(study, fit) for fit in fits) if claim_only else 0.0
    return Calibrator(
        maximum,
        simulators,
        schemes[0][0].count,
        description,
        least,
        claim_only and not study.repeats_earlier_release,
    )


def _cutoff_of_a_count(study: Study, fit: Fit) -> float:
    """Give the root at the exact Poisson bound where a small count of failures decides, and otherwise 0.

    With a known shape, or next to no failures, the times say little and the root takes only a few values.
    The simulated cut-off then falls among those of the count that was seen, and can cover as little as 92%.
    """
    table = fit.table
    in_use = np.ones(len(table), dtype=bool)
    for name, stress in study.stresses.items():
        if stress.is_factor and (own := table.stresses[name] == str(stress.use)).any():
            in_use &= own
    failures, units = int(table.count @ (in_use & ~table.survived)), int(table.count @ in_use)
    if not failures or 2 * failures > units or stopping(study, table) == "failure":
        return 0.0
    if fit.spec.estimates_shape and failures > _NEXT_TO_NO_FAILURES:
        return 0.0
    expected = special.gammaincinv(failures + 1, 0.5 + study.confidence / 2)
    return float(np.sqrt(2 * (expected - failures - failures * np.log(expected / failures))))


def resampler_for(study: Study, fit: Fit) -> Resampler | str:
    """Set up repeats of one fit's test for a test of fit, or say why there are none."""
    schemes = _schemes(study, [fit], False)
    if isinstance(schemes, str) and study.wants("bootstrap") and not fit.spec.fatigue_stress:
        fewer = {"intervals": ["bootstrap"], "replicates": min(study.replicates, _REPEATS_OF_A_LARGE_TEST)}
        schemes = _schemes(study.model_copy(update=fewer), [fit], False)
    return schemes if isinstance(schemes, str) else schemes[0][0]


def _schemes(study: Study, fits: Sequence[Fit], claim_only: bool) -> list[list[Resampler]] | str:
    """A resampler for each fit, for each way in which the test may have been stopped."""
    if not study.wants("bootstrap"):
        return "The study does not ask for it."
    tail, count = (1 - study.confidence) / 2, study.replicates
    requested = study.intervals is not None or named_method(study) == "bootstrap"
    if not requested and (affordable := most_replicates(fits[0].spec)):
        count = min(count, affordable)
    if not (requested or claim_only) and any(fit.spec.fatigue_stress for fit in fits):
        return "With a fatigue limit the bootstrap is run for the claim alone, unless the study asks for it."
    if (count + 1) * tail < 1 - 1e-9:
        count = math.ceil(_BEYOND_THE_CUTOFF / tail - 1e-6) - 1
    # However many units fail, a few lots are still few.
    few = (
        min(fit.table.failures for fit in fits) < MANY_FAILURES
        or fits[0].spec.distribution.extension == "random"
    )
    needed = claim_only and few
    most = ROWS_ON_REQUEST if requested or needed else ROWS_BY_DEFAULT
    too_large = (
        f"The bootstrap is not run for every limit on more than {most:,} recorded "
        f"times{'' if requested else ' unless the study asks for it'}."
    )
    tables = [fit.table for fit in fits]
    if any(max(int(table.count @ table.exact), table.levels.size) > most for table in tables):
        return too_large
    limit = ROWS_ON_REQUEST if requested else ROWS_BY_DEFAULT
    schemes = []
    for at_failures in [False] if repeats_by_time(fits[0].spec) else _possible_stops(study, tables):
        scheme = []
        for k, (fit, table) in enumerate(zip(fits, tables, strict=True)):
            coarse = _recorded_times(table) > limit
            cohorts = cohorts_of(table, at_failures=at_failures, coarse=coarse)
            if coarse and rows_of(table, cohorts) > most:
                return too_large
            scheme.append(Resampler(fit, cohorts, count, study.seed + k))
        schemes.append(scheme)
    return schemes


def _recorded_times(table: LifeTable) -> int:
    return int(table.count[table.exact].sum() + (~table.exact).sum())


def _possible_stops(study: Study, tables: list[LifeTable]) -> list[bool]:
    """Whether a repeat stops at failures. To one mode, the others' failures are withdrawals in time."""
    if len(tables) > 1:
        return [False]
    return {"time": [False], "unclear": [False, True]}.get(stopping(study, tables[0]), [True])
