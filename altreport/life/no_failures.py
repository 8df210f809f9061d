"""The bound from a test without failures, where the shape is known."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from altreport.arrays import Floats, StressColumns
from altreport.inference.model import ExactLimits, Life, Model
from altreport.life.fitting import parametrise
from altreport.life.likelihood import Likelihood
from altreport.life.lives import SteadyLife, life_under
from altreport.life.parametrisation import Parametrisation, known_part
from altreport.models.spec import ModelSpec
from altreport.observations.histories import StressHistory
from altreport.observations.life_table import LifeTable
from altreport.study.schema import Study


@dataclass(frozen=True)
class NoFailures(Model):
    """A model in which only the time scale is unknown. It has no estimate, and one exact limit."""

    parametrisation: Parametrisation
    theta: Floats  # at that limit
    survivors: LifeTable

    @property
    def table(self) -> LifeTable:
        return self.survivors

    def under(self, history: StressHistory) -> Life:
        return life_under(self.parametrisation, history)

    def life(self, stresses: StressColumns, count: int = 1) -> Life:
        return SteadyLife.at(self.parametrisation, stresses, count)

    def exact_limits(self, study: Study) -> ExactLimits:
        thetas = np.array([self.theta, [np.inf]])
        return ExactLimits(thetas.T, thetas)


def model_without_failures(spec: ModelSpec, table: LifeTable, confidence: float) -> NoFailures | None:
    """Find the shortest life under which seeing no failure is still as likely as the bound's error rate.

    None unless nothing failed and the study fixed everything but the intercept.
    """
    terms = [term for predictor in spec.predictors for term in predictor.terms]
    free = any(p.fixed is None for p in spec.predictors[1:]) or any(term.fixed is None for term in terms)
    if table.failures or free or spec.distribution.extension or not spec.log_linear or not table.lower.any():
        return None
    parametrisation = parametrise(spec, table)
    likelihood = Likelihood.of_table(parametrisation, table)
    offset = known_part(spec.predictors[0], table.levels.stresses, table.levels.size)[table.levels.of_row]
    with np.errstate(all="ignore"):
        intercept = _crossing(
            lambda values: likelihood(values[:, None], np.arange(len(values)))[0],
            np.log((1 - confidence) / 2),
            float((np.log(table.lower) - offset).max()),
        )
    return NoFailures(parametrisation, np.array([intercept]), table)


def _crossing(rising: Callable[[Floats], Floats], level: float, near: float) -> float:
    low, high = near - 200, near + 200
    for _ in range(14):
        grid = np.linspace(low, high, 12)
        above = int(np.argmax(rising(grid) > level))
        if above == 0:
            return np.nan
        low, high = grid[above - 1], grid[above]
    return low
