"""How far a unit has aged when its stress changes over time.

Each moment uses up life at the rate of the stress then acting (cumulative exposure). Where stress also
changes the shape, a unit carries its chance of having failed from one step to the next (Sedyakin's rule).
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from altreport.arrays import Floats, Integers, StressColumns
from altreport.life.ageing import AgeingRate, RateTerms
from altreport.life.parametrisation import Parametrisation, Rows
from altreport.models.laws import Law, implicit_quantile
from altreport.numerics.jet import Jet, Value, where
from altreport.observations.histories import as_columns
from altreport.observations.life_table import LifeTable
from altreport.observations.profiles import Place, Profile

MOST_SEDYAKIN_STEPS = 60
_NODES = 6  # of Gauss-Legendre quadrature on each panel
_gauss_legendre = cache(np.polynomial.legendre.leggauss)


@dataclass(frozen=True)
class Age:
    """Where a unit stands in its distribution of life."""

    y: Jet  # the log of the exposure, which takes the place of log(time / scale)
    shapes: list[Jet]
    log_speed: Jet | None = None  # of y against log time; at constant stress the speed is 1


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


@dataclass(frozen=True)
class Exposure:
    parametrisation: Parametrisation
    profile: Profile
    constants: StressColumns  # one value of each stress; the profile overrides those that it sets
    first: int = 0  # where this model's parameters begin in theta
    # In service a cycle ages a unit at its average rate. That is exact at every whole cycle, and it keeps a
    # quantile's limits from depending on the phase in which the estimate happens to fall.
    averaged: bool = False
    derivatives: bool = True

    @classmethod
    def of_level(
        cls, parametrisation: Parametrisation, table: LifeTable, level: int, first: int = 0
    ) -> "Exposure | None":
        """None for a level at constant stress."""
        profile = table.profile_of(level)
        return (
            cls(parametrisation, profile, as_columns(table.levels.values(level)), first) if profile else None
        )

    def age(self, theta: Floats, times: Floats) -> Age:
        """Theta is (B, P), and times are (B, n) or (1, n). Derivatives are in the coordinates of theta."""
        if not self.parametrisation.spec.accelerates_time:
            return self._by_sedyakin(theta, times)
        return self.age_at(theta, self.locate(times))

    def locate(self, times: Floats) -> Located:
        """Do the part of `age` that serves every theta, for a model that only accelerates time."""
        profile, place = self.profile, self._place(times)
        share = np.minimum(place.elapsed / profile.lengths[place.panel], 1)
        nodes = None if profile.stepped else self._terms(place.panel, share * self._quadrature[0])
        repeats = (place.stretch, place.cycles) if self._has_cycles else None
        terms = self._terms(place.panel, share)
        return Located(np.log(times), place.panel, place.elapsed, terms, nodes, repeats)

    def age_at(self, theta: Floats, times: Located) -> Age:
        log_rate = self._rate.log(theta, times.terms)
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
        return Age(log_exposure + self._rate.common(theta), self._shapes(theta), log_speed)

    def average(self, theta: Floats) -> tuple[Jet, list[Jet]]:
        """The log time scale and shapes, each (B, 1), under a profile that is one cycle."""
        lengths = self.profile.lengths
        panels = self._integral(theta, self._whole_panels, lengths)
        total = panels.map(lambda part: part.sum(axis=1, keepdims=True))
        return np.log(lengths.sum()) - total.log() - self._rate.common(theta), self._shapes(theta)

    @cached_property
    def _rate(self) -> AgeingRate:
        return AgeingRate(self.parametrisation, self.first, self.derivatives)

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

    def _rows(self, panel: Integers, share: Floats) -> Rows:
        stresses = self.profile.within(panel, share)
        shape = np.broadcast_shapes(panel.shape, share.shape)
        size = int(np.prod(shape))
        columns = {
            name: np.broadcast_to(values, shape).ravel()
            for name, values in {**self.constants, **stresses}.items()
        }
        return self.parametrisation.rows(columns, size).reshaped(shape)

    def _terms(self, panel: Integers, share: Floats) -> RateTerms:
        return self._rate.terms(self._rows(panel, share), share.shape)

    def _parameters(self, theta: Floats, rows: Rows) -> tuple[Jet, list[Jet]]:
        log_scale, shapes = self.parametrisation.in_pairs(theta[:, None, self.first :], rows, self.first)
        return (
            (log_scale, shapes)
            if self.derivatives
            else (Jet(log_scale.value), [Jet(s.value) for s in shapes])
        )

    def _shapes(self, theta: Floats) -> list[Jet]:
        """Give the shapes of a model in which stress does not change them."""
        return self._parameters(theta, self._first_panel)[1]

    @cached_property
    def _first_panel(self) -> Rows:
        return self._rows(np.zeros((1, 1), dtype=np.int64), np.full(1, 0.5))

    @cached_property
    def _quadrature(self) -> tuple[Floats, Floats]:
        """The nodes, on the first of three axes, and their weights."""
        nodes, weights = _gauss_legendre(1 if self.profile.stepped else _NODES)
        return (nodes[:, None, None] + 1) / 2, weights / 2

    def _integral(self, theta: Floats, nodes: RateTerms, elapsed: Floats) -> Jet:
        """Integrate the ageing rate from the start of each panel."""
        weights = self._quadrature[1]
        rate = self._rate.log(theta, nodes).exp()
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
            theta, ends, self._rate.log(theta, ends.terms)
        )
        surplus = reached + _pick(per_cycle, stretch) * cycles - _pick(through, firsts[None, 1:-1])
        stretch_of_panel = np.repeat(np.arange(len(firsts) - 1), np.diff(firsts))
        earlier = _pick(surplus.map(_running_total), stretch_of_panel[None])
        return through.map(lambda part: part[:, :-1]) + earlier, per_cycle

    def _by_sedyakin(self, theta: Floats, times: Floats) -> Age:
        law = self.parametrisation.law
        changes = self.profile.boundaries(float(np.nanmax(times)), MOST_SEDYAKIN_STEPS)
        if (
            changes is None
            or not self.profile.stepped
            or (self.averaged and np.isfinite(self.profile.periods).any())
        ):
            nothing = Jet(np.full(np.broadcast_shapes((len(theta), 1), times.shape), np.nan))
            return Age(nothing, [nothing] * (len(self.parametrisation.slices) - 1), nothing)
        starts = np.append(0, changes)
        ends = np.append(changes, max(np.nanmax(times), starts[-1]))
        panels = self.profile.locate(0.5 * (starts + ends)).panel
        age, previous = None, None
        for start, end, panel in zip(starts, ends, panels, strict=True):
            log_scale, shapes = self._parameters(theta, self._rows(np.full((1, 1), panel), np.zeros(1)))
            rate = (-log_scale).exp()
            carried = Jet(0.0) if previous is None else _same_chance(law, previous, shapes).exp()
            y = (carried + rate * np.maximum(times - start, 1e-300)).log()
            here = Age(y, shapes, np.log(times) - log_scale - y)
            age = here if age is None else _either(times > start * (1 + 1e-12), here, age)
            previous = law.ordinate((carried + rate * (end - start)).log(), shapes)
        assert age is not None
        return age


def _same_chance(law: Law, ordinate: Jet, shapes: list[Jet]) -> Jet:
    """The y at which the law with these shapes has this ordinate."""
    values = [Jet(shape.value) for shape in shapes]
    share = np.clip(np.exp(law.paper.log_cdf(ordinate.value)[0]), 1e-300, 1 - 1e-13)
    y = law.quantile(share, [shape.value for shape in shapes])
    for _ in range(3):  # the share has lost digits in the upper tail
        found = law.ordinate(Jet.variable(y, 0), values)
        y = y + (ordinate.value - found.value) / found.first[0]
    return implicit_quantile(y, lambda at: law.ordinate(at, shapes) - ordinate)


def _either(condition: Value, one: Age, other: Age) -> Age:
    shapes = [where(condition, a, b) for a, b in zip(one.shapes, other.shapes, strict=True)]
    return Age(
        where(condition, one.y, other.y),
        shapes,
        where(condition, one.log_speed or Jet(0.0), other.log_speed or Jet(0.0)),
    )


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
