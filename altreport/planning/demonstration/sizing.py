"""The arithmetic of a demonstration test.

A test passes when no more than c of its n units fail. It demonstrates the requirement if a product that only
just meets it would pass with no more than the chance that the confidence leaves: the binomial rule. The
analysis follows that rule when it is given the number of failures. Given their times under a Weibull model,
it uses the chi-square bound, and the worst case is then that all c fail at once.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from altreport.arrays import Floats
from altreport.errors import InputError
from altreport.life.fitting import parametrise
from altreport.life.lives import life_under
from altreport.models.spec import ModelSpec
from altreport.numerics.jet import Jet
from altreport.observations.life_table import LifeTable
from altreport.planning.design import Group
from altreport.planning.schema import KnownLife
from altreport.planning.values import PlanningModel, PlanningValues, solve_values
from altreport.study.conditions import use_condition
from altreport.study.schema import Study

MOST_UNITS = 1_000_000
EARLY = 1e-6  # of the duration: when the failures come in the worst timed outcome
MARGIN = 1e-6  # of the risk, so that rounding in the analysis cannot turn a tie into a failure


@dataclass(frozen=True)
class Product:
    """A product whose life is known, in service and at the stresses of the test."""

    assumed: PlanningValues
    tested: Group

    @classmethod
    def with_life(cls, study: Study, spec: ModelSpec, table: LifeTable, known: KnownLife) -> "Product":
        """Make the product that has this life at use. The table's one row has the stresses of the test."""
        parametrisation = parametrise(spec, table)
        at_use = life_under(parametrisation, use_condition(study, table))
        model = PlanningModel(study, parametrisation, at_use, known.quantile, math.log(known.time))
        return cls(solve_values(model, {}, [known]), Group(dict(table.history(0).values), 1))

    def but_with(self, known: KnownLife) -> "Product":
        return replace(self, assumed=solve_values(self.assumed.model, {}, [known]))

    def outliving(self, ratio: float) -> "Product":
        """Give the product that lasts this many times as long at every stress."""
        return replace(self, assumed=replace(self.assumed, theta=self.assumed.theta + math.log(ratio)))

    def share_failed_in_use(self, time: float) -> float:
        log_sf = self.assumed.model.use.log_sf(self.assumed.theta, Jet(np.log([time]))).value
        return float(-np.expm1(np.ravel(log_sf)[0]))

    def hazard(self, duration: float | Floats) -> Floats:
        """Give the cumulative hazard after this long on test."""
        return self.assumed.population([self.tested]).hazard(0, np.atleast_1d(duration))

    def duration(self, hazard: float) -> float:
        """Give the time on test at which the cumulative hazard is reached."""
        return float(np.exp(self.assumed.population([self.tested]).log_time(0, np.array([hazard]))[0]))


def share_before_mean(study: Study, spec: ModelSpec, table: LifeTable) -> float:
    """Give the share that fails before the mean life. With the shape assumed, the mean is that quantile."""
    life, theta = life_under(parametrise(spec, table), use_condition(study, table)), np.zeros(1)
    share = (
        float(-np.expm1(np.ravel(life.log_sf(theta, life.log_mean(theta)).value)[0]))
        if life.has_mean
        else 1.0
    )
    if not 0 < share < 1:
        raise InputError("`mean_life` needs a model and a use condition under which life has a finite mean.")
    return share


def chance_of_passing(units: int, failures: int, hazard: float | Floats) -> Floats:
    """Give the chance that no more than `failures` of the units fail."""
    chance: Floats = special.betainc(units - failures, failures + 1, np.exp(-np.asarray(hazard)))
    return chance


def hazard_passing(units: int, failures: int, chance: float) -> float:
    """Give the cumulative hazard at which the test is passed with this chance."""
    return float(-np.log(special.betaincinv(units - failures, failures + 1, chance)))


@dataclass(frozen=True)
class Rule:
    """The rule by which a passed test demonstrates the requirement."""

    product: Product  # only just meets the requirement
    level: float  # the one-sided confidence
    failures: int
    timed: bool = False  # a Weibull analysis will be given the failures' times

    @property
    def risk(self) -> float:
        return (1 - self.level) * (1 - MARGIN)

    def hazard_needed(self, units: int) -> float:
        """Give the cumulative hazard that each of so many units must be put through."""
        if units <= self.failures:
            return math.inf
        binomial = hazard_passing(units, self.failures, self.risk)
        return (
            max(binomial, self._exposure / (units - self.failures))
            if self.timed and self.failures
            else binomial
        )

    def duration_needed(self, units: int) -> float | None:
        """Give the shortest test for so many units. There is none where nearly all would have to fail."""
        hazard = self.hazard_needed(units)
        return self.product.duration(hazard) if hazard < 30 else None

    def units_needed(self, duration: float) -> int | None:
        """Give the fewest units for a test of this length, or None if that is too many."""
        hazard = float(self.product.hazard(duration)[0])
        units = bisect_left(range(MOST_UNITS + 1), True, key=lambda n: self.hazard_needed(n) < hazard)
        return units if units <= MOST_UNITS else None

    def earliest_failure(self, units: int, duration: float) -> float:
        """Give the time before which the allowed failures can bring the chi-square bound too low."""
        missing = self._exposure - (units - self.failures) * float(self.product.hazard(duration)[0])
        return self.product.duration(missing / self.failures) if missing > 0 else 0.0

    @property
    def _exposure(self) -> float:
        """Give the sum of the units' cumulative hazards that the chi-square bound needs."""
        return float(special.gammainccinv(self.failures + 1, self.risk))
