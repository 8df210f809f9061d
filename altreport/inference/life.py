"""The distribution of life under one condition, as a function of theta with its derivatives."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Protocol

import numpy as np

from altreport.arrays import Floats, Integers, StressColumns
from altreport.estimation.layout import Layout, Rows
from altreport.models.jet import Jet, Value
from altreport.models.laws import implicit_quantile, invert_cdf, probit
from altreport.models.standard import NORMAL, Standard


class Life(Protocol):
    """Life at one or more conditions. Thetas, conditions and other arguments pair up, or broadcast."""

    def take(self, conditions: Integers) -> "Life": ...

    @property
    def paper(self) -> Standard: ...

    def log_quantile(self, theta: Floats, p: Value) -> Jet: ...

    def log_sf(self, theta: Floats, log_time: Jet) -> Jet: ...

    def ordinate(self, theta: Floats, log_time: Jet) -> Jet: ...


@dataclass(frozen=True)
class SteadyLife:
    """Life at constant stress."""

    layout: Layout
    rows: Rows
    first: int = 0  # where this model's parameters begin in theta

    @classmethod
    def at(cls, layout: Layout, stresses: StressColumns, count: int, first: int = 0) -> "SteadyLife":
        return cls(layout, layout.rows(stresses, count), first)

    def take(self, conditions: Integers) -> "SteadyLife":
        return SteadyLife(self.layout, self.rows.take(conditions), self.first)

    @property
    def paper(self) -> Standard:
        return self.layout.law.paper

    def parameters(self, theta: Floats) -> tuple[Jet, list[Jet]]:
        return self.layout.in_pairs(theta[..., self.first :], self.rows, self.first)

    def log_quantile(self, theta: Floats, p: Value) -> Jet:
        log_scale, shapes = self.parameters(theta)
        return log_scale + self.layout.law.quantile_jet(p, shapes)

    def log_mean(self, theta: Floats) -> Jet:
        log_scale, shapes = self.parameters(theta)
        return log_scale + self.layout.law.log_mean(shapes)

    def log_sf(self, theta: Floats, log_time: Jet) -> Jet:
        log_scale, shapes = self.parameters(theta)
        return self.layout.law.log_sf(log_time - log_scale, shapes)

    def ordinate(self, theta: Floats, log_time: Jet) -> Jet:
        log_scale, shapes = self.parameters(theta)
        return self.layout.law.ordinate(log_time - log_scale, shapes)


@dataclass(frozen=True)
class FirstFailure:
    """The shortest of several independent lives."""

    modes: Sequence[Life]

    def take(self, conditions: Integers) -> "FirstFailure":
        return FirstFailure([mode.take(conditions) for mode in self.modes])

    @property
    def paper(self) -> Standard:
        return NORMAL

    def log_sf(self, theta: Floats, log_time: Jet) -> Jet:
        return sum((mode.log_sf(theta, log_time) for mode in self.modes), Jet(0.0))

    def log_quantile(self, theta: Floats, p: Value) -> Jet:
        weakest = reduce(np.minimum, [mode.log_quantile(theta, p).value for mode in self.modes])

        def log_cdf(y: Jet) -> Jet:
            return self.log_sf(theta, y + weakest).log1mexp()

        return implicit_quantile(invert_cdf(log_cdf, p), log_cdf) + weakest

    def ordinate(self, theta: Floats, log_time: Jet) -> Jet:
        log_sf = self.log_sf(theta, log_time)
        return probit(log_sf.log1mexp(), log_sf)
