"""The time that a unit has used up under a stress profile: the integral of its rate of ageing.

It serves any model in which stress only rescales time. The model gives the rate.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from altreport.arrays import Floats, Integers, StressColumns
from altreport.numerics.jet import Jet, where
from altreport.observations.profiles import Place, Profile

_NODES = 6  # of Gauss-Legendre quadrature on each panel
_gauss_legendre = cache(np.polynomial.legendre.leggauss)


@dataclass(frozen=True)
class RateTerms:
    """The terms of the time scale at some stresses, with their signs changed.

    The last axis but one has a place for each member of a batch, or one for them all.
    """

    columns: dict[int, Floats]  # by the coordinate of theta that each multiplies
    offset: Floats | None

    def of(self, members: Integers) -> "RateTerms":
        columns = {i: column.take(members, axis=-2) for i, column in self.columns.items()}
        return RateTerms(columns, None if self.offset is None else self.offset.take(members, axis=-2))

    def summed(self, theta: Floats, *, derivatives: bool = True) -> Jet:
        """Give the linear predictor."""
        parts = [theta[:, i, None] * column for i, column in self.columns.items()]
        first, *others = parts + ([] if self.offset is None else [self.offset])
        return Jet(sum(others, first), self.columns if derivatives else {})


@dataclass(frozen=True)
class Located:
    """Times on a profile, with all that is known of them before theta is. Arrays are (B, n) or (1, n)."""

    log_times: Floats
    panel: Integers
    elapsed: Floats  # within the panel
    terms: RateTerms
    nodes: RateTerms | None  # along the elapsed part of the panel, unless stress holds still there
    repeats: tuple[Integers, Floats] | None  # the stretch and its completed cycles, where any repeats

    def of(self, members: Integers) -> "Located":
        if len(self.panel) == 1:
            return self
        return Located(
            self.log_times.take(members, axis=0),
            self.panel.take(members, axis=0),
            self.elapsed.take(members, axis=0),
            self.terms.of(members),
            self.nodes and self.nodes.of(members),
            self.repeats and (self.repeats[0][members], self.repeats[1][members]),
        )


class ProfileClock(ABC):
    profile: Profile
    constants: StressColumns  # one value of each stress; the profile overrides those that it sets
    # In service a cycle ages a unit at its average rate. That is exact at every whole cycle, and it keeps a
    # quantile's limits from depending on the phase in which the estimate happens to fall.
    averaged: bool

    @abstractmethod
    def _terms(self, panel: Integers, share: Floats) -> RateTerms:
        """Give the rate's terms a share of the way through each panel."""

    @abstractmethod
    def _log_rate(self, theta: Floats, terms: RateTerms) -> Jet: ...

    def _stresses(self, panel: Integers, share: Floats) -> tuple[StressColumns, tuple[int, ...]]:
        """Give the stresses there as flat columns, and the shape that they had."""
        shape = np.broadcast_shapes(panel.shape, share.shape)
        stresses = {**self.constants, **self.profile.within(panel, share)}
        return {name: np.broadcast_to(values, shape).ravel() for name, values in stresses.items()}, shape

    def log_average_scale(self, theta: Floats) -> Jet:
        """Give minus the log of the average rate, (B, 1), under a profile that is one cycle."""
        lengths = self.profile.lengths
        panels = self._integral(theta, self._whole_panels, lengths)
        log_scale: Jet = (
            np.log(lengths.sum()) - panels.map(lambda part: part.sum(axis=1, keepdims=True)).log()
        )
        return log_scale

    def locate(self, times: Floats) -> Located:
        """Do the part of the work that serves every theta."""
        profile, place = self.profile, self._place(times)
        share = np.minimum(place.elapsed / profile.lengths[place.panel], 1)
        nodes = None if profile.stepped else self._terms(place.panel, share * self._quadrature[0])
        repeats = (place.stretch, place.cycles) if self._has_cycles else None
        terms = self._terms(place.panel, share)
        return Located(np.log(times), place.panel, place.elapsed, terms, nodes, repeats)

    def log_exposure(self, theta: Floats, times: Located) -> tuple[Jet, Jet]:
        """Give the log of the integral of the rate, and its speed against log time."""
        log_rate = self._log_rate(theta, times.terms)
        exposure = self._within_panel(theta, times, log_rate)
        before = self._integral(theta, self._whole_panels, self._finite_lengths).map(_running_total)
        if times.repeats:
            stretch, cycles = times.repeats
            before, per_cycle = self._with_cycles(theta, before)
            cycle = _pick(per_cycle, stretch)
            exposure = exposure + cycle * cycles
            if self.averaged:
                period = self.profile.periods[stretch]
                log_rate = where(np.isfinite(period), cycle.log() - np.log(period), log_rate)
        log_exposure = (_pick(before, times.panel) + exposure).log()
        log_speed = log_rate - log_exposure + times.log_times
        return log_exposure, log_speed

    @cached_property
    def _has_cycles(self) -> bool:
        return bool(np.isfinite(self.profile.periods).any())

    def _place(self, times: Floats) -> Place:
        profile, place = self.profile, self.profile.locate(times)
        if not self.averaged:
            return place
        cycles = (times - profile.starts[place.stretch]) / profile.periods[place.stretch]
        panel = np.where(cycles > 0, profile.firsts[place.stretch], place.panel)
        return Place(place.stretch, cycles, panel, np.where(cycles > 0, 0, place.elapsed))

    @cached_property
    def _quadrature(self) -> tuple[Floats, Floats]:
        """The nodes, on the first of three axes, and their weights."""
        nodes, weights = _gauss_legendre(1 if self.profile.stepped else _NODES)
        return (nodes[:, None, None] + 1) / 2, weights / 2

    def _integral(self, theta: Floats, nodes: RateTerms, elapsed: Floats) -> Jet:
        """Integrate the ageing rate from the start of each panel."""
        weights = self._quadrature[1]
        rate = self._log_rate(theta, nodes).exp()
        return rate.map(
            lambda part: (weights @ part.reshape(len(weights), -1)).reshape(part.shape[1:]) * elapsed
        )

    @cached_property
    def _whole_panels(self) -> RateTerms:
        panels = np.arange(len(self.profile.lengths))
        return self._terms(panels, self._quadrature[0] + np.zeros(len(panels)))

    @cached_property
    def _finite_lengths(self) -> Floats:
        return np.where(np.isinf(self.profile.lengths), 0, self.profile.lengths)

    @cached_property
    def _ends_of_stretches(self) -> Located:
        return self.locate(self.profile.starts[None, 1:])

    def _within_panel(self, theta: Floats, times: Located, log_rate: Jet) -> Jet:
        if times.nodes:
            return self._integral(theta, times.nodes, times.elapsed)
        return log_rate.exp() * times.elapsed

    def _with_cycles(self, theta: Floats, through: Jet) -> tuple[Jet, Jet]:
        """Give the exposure up to the first arrival at each panel, and that of one cycle of each stretch.

        `through` counts each stretch once, and one that repeats adds more than that, or less.
        """
        firsts = self.profile.firsts
        per_cycle = through.map(lambda part: np.diff(part[:, firsts]))
        if np.isinf(self.profile.periods[:-1]).all():
            return through, per_cycle
        ends = self._ends_of_stretches
        assert ends.repeats
        stretch, cycles = ends.repeats
        reached = _pick(through, ends.panel) + self._within_panel(
            theta, ends, self._log_rate(theta, ends.terms)
        )
        surplus = reached + _pick(per_cycle, stretch) * cycles - _pick(through, firsts[None, 1:-1])
        stretch_of_panel = np.repeat(np.arange(len(firsts) - 1), np.diff(firsts))
        earlier = _pick(surplus.map(_running_total), stretch_of_panel[None])
        return through.map(lambda part: part[:, :-1]) + earlier, per_cycle


def _running_total(part: Floats) -> Floats:
    total = np.zeros((len(part), part.shape[1] + 1))
    np.cumsum(part, axis=1, out=total[:, 1:])
    return total


def _pick(jet: Jet, columns: Integers) -> Jet:
    """Take each member's own columns. Either the jet or the columns may have one row for all members."""
    rows, width = np.shape(jet.value)
    if len(columns) == 1:
        return jet.map(lambda part: part.take(columns[0], axis=1))
    flat = columns + np.arange(rows)[:, None] * width
    return jet.map(lambda part: part.take(flat))
