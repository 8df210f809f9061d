"""How far a unit has aged when its stress changes over time.

Each moment uses up life at the rate of the stress then acting (cumulative exposure). Where stress also
changes the shape, a unit carries its chance of having failed from one step to the next (Sedyakin's rule).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from altreport.arrays import Floats, Integers, StressColumns
from altreport.estimation.layout import Layout, Rows
from altreport.ingest.table import LifeTable, as_columns
from altreport.models.jet import Jet, Value, where
from altreport.models.laws import Law, implicit_quantile
from altreport.models.profiles import Place, Profile

MOST_SEDYAKIN_STEPS = 60
_NODES = 6  # of Gauss-Legendre quadrature on each panel


@dataclass(frozen=True)
class Age:
    """Where a unit stands in its distribution of life."""

    y: Jet  # the log of the exposure, which takes the place of log(time / scale)
    shapes: list[Jet]
    log_speed: Jet | None = None  # of y against log time; at constant stress the speed is 1


@dataclass(frozen=True)
class Exposure:
    layout: Layout
    profile: Profile
    constants: StressColumns  # one value of each stress; the profile overrides those that it sets
    first: int = 0  # where this model's parameters begin in theta

    @classmethod
    def of_level(cls, layout: Layout, table: LifeTable, level: int, first: int = 0) -> "Exposure | None":
        """None for a level at constant stress."""
        profile = table.history(level)
        return cls(layout, profile, as_columns(table.levels.values(level)), first) if profile else None

    def age(self, theta: Floats, times: Floats) -> Age:
        """Theta is (B, P), and times are (B, n) or (1, n). Derivatives are in the coordinates of theta."""
        if not self.layout.spec.accelerates_time:
            return self._by_sedyakin(theta, times)
        place = self.profile.locate(times)
        share = np.minimum(place.elapsed / self.profile.lengths[place.panel], 1)
        log_scale, shapes = self._parameters(theta, self._rows(place.panel, share))
        through = self._totals(theta)
        ends = self._ends_of_stretches
        earlier = self._in_stretch(theta, through, ends).map(_running_total)
        exposure = _pick(earlier, place.stretch) + self._in_stretch(theta, through, place)
        y = exposure.log()
        return Age(y, shapes, np.log(times) - log_scale - y)

    def average(self, theta: Floats) -> tuple[Jet, list[Jet]]:
        """The log time scale and shapes, each (B, 1), under a duty cycle."""
        total = self._totals(theta).map(lambda part: part[:, -1:])
        return -total.log(), self._parameters(
            theta, self._rows(np.zeros((1, 1), dtype=np.int64), np.full(1, 0.5))
        )[1]

    def _rows(self, panel: Integers, share: Floats) -> Rows:
        stresses = self.profile.within(panel, share)
        shape = np.broadcast_shapes(panel.shape, share.shape)
        size = int(np.prod(shape))
        columns = {
            name: np.broadcast_to(values, shape).ravel()
            for name, values in {**self.constants, **stresses}.items()
        }
        return self.layout.rows(columns, size).reshaped(shape)

    def _parameters(self, theta: Floats, rows: Rows, axes: int = 1) -> tuple[Jet, list[Jet]]:
        spread = theta[:, self.first :].reshape(len(theta), *(1,) * axes, -1)
        return self.layout.in_pairs(spread, rows, self.first)

    @cached_property
    def _quadrature(self) -> tuple[Floats, Floats]:
        nodes, weights = np.polynomial.legendre.leggauss(1 if self.profile.stepped else _NODES)
        return (nodes + 1) / 2, weights / 2

    def _integral(self, theta: Floats, rows: Rows, elapsed: Floats) -> Jet:
        """Of the ageing rate, from the start of a panel; `rows` has the nodes on its last axis."""
        rate = (-self._parameters(theta, rows, axes=2)[0]).exp()
        weights = self._quadrature[1]
        shape = np.broadcast_shapes(np.shape(rate.value), (*elapsed.shape, len(weights)))
        return rate.map(lambda part: np.broadcast_to(part, shape) @ weights * elapsed)

    @cached_property
    def _whole_panels(self) -> Rows:
        return self._rows(np.arange(len(self.profile.lengths))[None, :, None], self._quadrature[0])

    def _totals(self, theta: Floats) -> Jet:
        """(B, panels + 1): the exposure up to the start of each panel, with no stretch repeated."""
        lengths = np.where(np.isinf(self.profile.lengths), 0, self.profile.lengths)
        return self._integral(theta, self._whole_panels, lengths[None]).map(_running_total)

    @cached_property
    def _ends_of_stretches(self) -> Place:
        return self.profile.locate(self.profile.starts[None, 1:])

    def _in_stretch(self, theta: Floats, through: Jet, place: Place) -> Jet:
        """The exposure since the start of the stretch."""
        firsts = self.profile.firsts
        share = np.minimum(place.elapsed / self.profile.lengths[place.panel], 1)
        nodes = self._rows(place.panel[..., None], share[..., None] * self._quadrature[0])
        start = _pick(through, firsts[place.stretch])
        exposure = _pick(through, place.panel) - start + self._integral(theta, nodes, place.elapsed)
        if place.cycles.any():
            exposure = exposure + (_pick(through, firsts[place.stretch + 1]) - start) * place.cycles
        return exposure

    def _by_sedyakin(self, theta: Floats, times: Floats) -> Age:
        law = self.layout.law
        changes = self.profile.boundaries(float(np.nanmax(times)), MOST_SEDYAKIN_STEPS)
        if changes is None or not self.profile.stepped:
            nothing = Jet(np.full(np.broadcast_shapes((len(theta), 1), times.shape), np.nan))
            return Age(nothing, [nothing] * (len(self.layout.slices) - 1), nothing)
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
    return np.hstack([np.zeros((len(part), 1)), np.cumsum(part, axis=1)])


def _pick(jet: Jet, columns: Integers) -> Jet:
    if len(columns) == 1:
        return jet.map(lambda part: part[:, columns[0]])
    return jet.map(lambda part: np.take_along_axis(part, columns, axis=1))
