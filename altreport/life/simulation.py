"""Many repeats of a test at once, drawn from a model and held as one batched likelihood."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from altreport.arrays import Floats, Integers
from altreport.life.censoring import ByFailures, ByTime, Cohort
from altreport.life.likelihood import Block, Kind, Likelihood, blocks_of, exposures_by_level
from altreport.life.lives import life_under
from altreport.life.parametrisation import Parametrisation
from altreport.numerics.jet import Jet
from altreport.observations.life_table import LifeTable


@dataclass(frozen=True)
class SimulatedPopulation:
    """Life at each level under known parameters."""

    parametrisation: Parametrisation
    table: LifeTable  # for its levels alone
    theta: Floats

    def hazard(self, level: int, times: Floats) -> Floats:
        """Cumulative, at times above zero."""
        endless = np.isinf(times)
        life = life_under(self.parametrisation, self.table.history(level))
        return np.where(
            endless, np.inf, -life.log_sf(self.theta, Jet(np.log(np.where(endless, 1, times)))).value
        )

    def log_time(self, level: int, hazard: Floats) -> Floats:
        share = np.clip(-np.expm1(-hazard), 1e-300, 1 - 1e-16)
        life = life_under(self.parametrisation, self.table.history(level))
        return np.reshape(life.log_quantile_values(self.theta, share.ravel()), hazard.shape)


@dataclass(frozen=True)
class Observed:
    """Rows of one kind at one level. Arrays are (tests, rows), or (1, rows) when all tests share them."""

    kind: Kind
    level: int
    log_times: tuple[Floats, ...]
    weight: Floats  # may be zero, so that every test has the same rows


def simulate(
    population: SimulatedPopulation, cohorts: list[Cohort], tests: int, rng: np.random.Generator
) -> list[Observed]:
    observed = []
    with np.errstate(all="ignore"):
        for cohort in cohorts:
            if isinstance(cohort, ByFailures):
                observed += _run_by_failures(population, cohort, tests, rng)
            else:
                observed += run_by_time(population, cohort, tests, rng)
    return [part for part in observed if part.weight.any()]


def likelihood_of(population: SimulatedPopulation, observed: list[Observed]) -> Likelihood:
    by_kind = defaultdict(list)
    for array in observed:
        by_kind[array.kind].append(array)
    parametrisation, table = population.parametrisation, population.table
    rows, exposures = (
        parametrisation.rows(table.levels.stresses, table.levels.size),
        exposures_by_level(parametrisation, table),
    )
    blocks: list[Block] = []
    for kind, parts in by_kind.items():
        level = np.concatenate([np.full(part.weight.shape[1], part.level) for part in parts])
        log_times = [_side_by_side(list(part)) for part in zip(*(p.log_times for p in parts), strict=True)]
        blocks += blocks_of(kind, level, log_times, _side_by_side([p.weight for p in parts]), rows, exposures)
    return Likelihood(parametrisation, blocks)


def _side_by_side(arrays: list[Floats]) -> Floats:
    height = max(len(array) for array in arrays)
    return np.hstack([np.broadcast_to(array, (height, array.shape[1])) for array in arrays], dtype=float)


def _run_by_failures(
    population: SimulatedPopulation, cohort: ByFailures, tests: int, rng: np.random.Generator
) -> list[Observed]:
    leaving = cohort.withdrawn + 1
    running = cohort.units - np.cumsum(leaving) + leaving
    hazards = np.cumsum(rng.standard_exponential((tests, len(running))) / running, axis=1)
    log_times = population.log_time(cohort.level, hazards)
    stops = cohort.withdrawn > 0
    return [
        Observed("exact", cohort.level, (log_times,), np.ones((1, len(running)))),
        Observed("right", cohort.level, (log_times[:, stops],), cohort.withdrawn[None, stops].astype(float)),
    ]


def run_by_time(
    population: SimulatedPopulation,
    cohort: ByTime,
    tests: int,
    rng: np.random.Generator,
    shifts: Floats | None = None,
) -> list[Observed]:
    """Repeat one cohort's test. `shifts` has, for each test, an amount to add to every unit's log life."""
    edges = cohort.edges if shifts is None else cohort.edges * np.exp(-shifts)[:, None]
    hazards = np.insert(population.hazard(cohort.level, edges), 0, 0, axis=-1).T  # cells first
    chances = np.nan_to_num(-np.expm1(-np.diff(hazards, axis=0)), nan=1.0).clip(0, 1)
    failed, withdrawn = np.zeros((2, tests, len(chances)), dtype=np.int64)
    running = np.zeros(tests, dtype=np.int64)
    for cell, chance in enumerate(chances):
        running += cohort.joining[cell]
        failed[:, cell] = rng.binomial(running, chance)
        withdrawn[:, cell] = rng.binomial(running - failed[:, cell], cohort.withdrawn[cell])
        running -= failed[:, cell] + withdrawn[:, cell]

    bounds = np.log(np.append(0, cohort.edges))[None]
    starts, ends = bounds[:, :-1], bounds[:, 1:]
    first = np.arange(len(chances)) == 0
    counted: list[tuple[Kind, tuple[Floats, ...], Integers]] = [
        ("left", (ends,), failed * (cohort.inspected & first)),
        ("interval", (starts, ends), failed * (cohort.inspected & ~first)),
        ("right", (ends,), withdrawn),
        ("right", (starts,), -(cohort.joining * ~first)[None]),
    ]
    observed = [_timed(population, cohort.level, failed * ~cohort.inspected, hazards, chances, rng)]
    if shifts is not None:
        observed = [replace(observed[0], log_times=(observed[0].log_times[0] + shifts[:, None],))]
    for kind, log_times, count in counted:
        used = count.any(axis=0)
        log_times = tuple(time[:, used] for time in log_times)
        observed.append(Observed(kind, cohort.level, log_times, count[:, used].astype(float)))
    return observed


def _timed(
    population: SimulatedPopulation,
    level: int,
    failed: Integers,
    hazards: Floats,
    chances: Floats,
    rng: np.random.Generator,
) -> Observed:
    """A time within its cell for each failure. Tests with fewer failures get rows of no weight."""
    totals = failed.sum(axis=1)
    real = np.arange(totals.max()) < totals[:, None]
    cell = np.repeat(np.tile(np.arange(len(chances)), len(failed)), failed.ravel())
    log_times = np.empty(real.shape)
    if len(cell):
        own = (cell,) if chances.ndim == 1 else (cell, np.nonzero(real)[0])
        drawn = population.log_time(
            level, hazards[own] - np.log1p(-rng.random(len(cell)) * chances[own])[None]
        )
        log_times[:] = np.median(np.nan_to_num(drawn))
        log_times[real] = drawn[0]
    return Observed("exact", level, (log_times,), real.astype(float))
