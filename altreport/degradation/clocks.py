"""Clocks, which turn a log time under some stresses into a log age on the path's own scale, and back."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from altreport.arrays import Floats, Integers, StressColumns
from altreport.degradation.parametrisation import Coefficients, PathParametrisation
from altreport.inference.clock import ProfileClock, RateTerms
from altreport.models.laws import implicit_quantile, invert_cdf
from altreport.models.standard import NORMAL
from altreport.numerics.jet import Jet
from altreport.observations.histories import ProfileHistory, StressHistory, as_columns
from altreport.observations.profiles import Profile


class Clock(ABC):
    @abstractmethod
    def age(self, at: Coefficients, log_time: Jet) -> Jet: ...

    @abstractmethod
    def time(self, at: Coefficients, log_age: Jet) -> Jet: ...

    def take(self, conditions: Integers) -> "Clock":
        return self


@dataclass(frozen=True)
class SteadyClock(Clock):
    rows: Floats  # for each condition: an offset, and then the terms

    def age(self, at: Coefficients, log_time: Jet) -> Jet:
        return log_time - at.log_stretch(self.rows)

    def time(self, at: Coefficients, log_age: Jet) -> Jet:
        return log_age + at.log_stretch(self.rows)

    def take(self, conditions: Integers) -> "SteadyClock":
        return self if len(self.rows) == 1 else SteadyClock(self.rows[conditions])


@dataclass(frozen=True)
class ServiceClock(Clock, ProfileClock):
    """Converts time in service to age on the path, under a use profile."""

    form: PathParametrisation
    profile: Profile
    constants: StressColumns
    averaged: bool = True

    def _terms(self, panel: Integers, share: Floats) -> RateTerms:
        stresses, shape = self._stresses(panel, share)
        offset, *terms = (-column.reshape(shape) for column in self.form.clock_at(stresses).T)
        return RateTerms({self.form.names.index(f"slope{k}"): term for k, term in enumerate(terms)}, offset)

    def _log_rate(self, theta: Floats, terms: RateTerms) -> Jet:
        return terms.summed(theta)

    def age(self, at: Coefficients, log_time: Jet) -> Jet:
        theta = np.atleast_2d(at.theta)
        if self.profile.is_one_cycle:
            return log_time - self.log_average_scale(theta).map(np.ravel) - at.log_c
        times = np.exp(np.atleast_1d(log_time.value))
        times = times[None] if at.theta.ndim == 1 else np.broadcast_to(times, len(theta))[:, None]
        age, log_speed = (part.map(np.ravel) for part in self.log_exposure(theta, self.locate(times)))
        if log_time.first:
            # The curvature in time leaves out the change of stress, which only steers Newton's method.
            speed, move = log_speed.exp(), log_time - log_time.value
            age = age + speed * move + move * move * (0.5 * speed.value * (1 - speed.value))
        return age - at.log_c

    def time(self, at: Coefficients, log_age: Jet) -> Jet:
        if self.profile.is_one_cycle:
            return log_age - self.age(at, Jet(0.0))
        known = np.isfinite(log_age.value)
        wanted = np.where(known, log_age.value, 0)

        def rising(log_time: Jet) -> Jet:
            """Give the gap as a log probability, which is a half where the age is reached."""
            gap = (self.age(at, log_time) - wanted) * 0.1
            return gap.chain(*NORMAL.log_cdf(gap.value))

        root = invert_cdf(rising, np.full(np.broadcast(wanted, at.theta[..., 0]).shape, 0.5))
        root = np.where(np.isfinite(root), root, 0)
        reached = np.abs(self.age(at, Jet(root)).value - wanted) < 1e-6
        log_times = implicit_quantile(root, lambda log_time: self.age(at, log_time) - log_age)
        return log_times + np.where(known & reached, 0, np.nan)


def clock_under(form: PathParametrisation, history: StressHistory) -> Clock:
    constants = as_columns(history.values)
    if isinstance(history, ProfileHistory):
        return ServiceClock(form, history.profile, constants)
    return SteadyClock(form.clock_at(constants))
