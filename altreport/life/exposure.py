"""How far a unit has aged when its stress changes over time.

Each moment uses up life at the rate of the stress then acting (cumulative exposure). Where stress also
changes the shape, a unit carries its chance of having failed from one step to the next (Sedyakin's rule).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from altreport.arrays import Floats, Integers, StressColumns
from altreport.inference.clock import Located, ProfileClock, RateTerms
from altreport.life.parametrisation import Parametrisation, Rows
from altreport.models.expressions import stresses_in
from altreport.models.laws import Law, implicit_quantile
from altreport.models.spec import LINKS
from altreport.numerics.jet import Jet, Value, where
from altreport.observations.histories import as_columns
from altreport.observations.life_table import LifeTable
from altreport.observations.profiles import Profile

MOST_SEDYAKIN_STEPS = 60


@dataclass(frozen=True)
class AgeingRate:
    """The rate of a model in which stress only accelerates time."""

    parametrisation: Parametrisation
    first: int  # where this model's parameters begin in theta
    derivatives: bool

    def terms(self, rows: Rows, shape: tuple[int, ...]) -> RateTerms:
        """Take the terms from rows of this shape."""
        design, offset = rows.designs[0], rows.offsets[0]
        columns = [] if design is None else list(enumerate(design, self.first))
        if self.parametrisation.spec.log_linear:
            columns = columns[1:]
        if offset is None and not columns:
            offset = np.zeros(shape)
        return RateTerms({i: -column for i, column in columns}, None if offset is None else -offset)

    def common(self, theta: Floats) -> Jet:
        """Give the log of the factor that `log` leaves out, (B, 1)."""
        if not self.parametrisation.spec.log_linear:
            return Jet(np.zeros((len(theta), 1)))
        return Jet(-theta[:, self.first, None], {self.first: -1.0} if self.derivatives else {})

    def log(self, theta: Floats, terms: RateTerms) -> Jet:
        """Give the log of the rate, less `common`."""
        jet = terms.summed(theta, derivatives=self.derivatives)
        link = self.parametrisation.spec.predictors[0].link
        return jet if link == "log" else -LINKS[link].log_parameter(-jet)


@dataclass(frozen=True)
class Age:
    """Where a unit stands in its distribution of life."""

    y: Jet  # the log of the exposure, which takes the place of log(time / scale)
    shapes: list[Jet]
    log_speed: Jet | None = None  # of y against log time; at constant stress the speed is 1


@dataclass(frozen=True)
class Exposure(ProfileClock):
    parametrisation: Parametrisation
    profile: Profile
    constants: StressColumns
    first: int = 0  # where this model's parameters begin in theta
    averaged: bool = False
    derivatives: bool = True

    @classmethod
    def of_level(
        cls, parametrisation: Parametrisation, table: LifeTable, level: int, first: int = 0
    ) -> "Exposure | None":
        """Give the exposure of a level under a profile, or None for one at constant stress."""
        profile = table.profile_of(level)
        return (
            cls(parametrisation, profile, as_columns(table.levels.values(level)), first) if profile else None
        )

    @cached_property
    def rescales_time(self) -> bool:
        """Whether the profile leaves the shapes alone. In service they may depend on a steady stress."""
        spec = self.parametrisation.spec
        if spec.accelerates_time or not self.averaged or spec.driven != 0:
            return spec.accelerates_time
        shaping = {
            name
            for shape in spec.predictors[1:]
            for term in shape.terms
            for name in stresses_in(term.expression)
        }
        return not shaping & {*self.profile.values}

    def age(self, theta: Floats, times: Floats) -> Age:
        """Theta is (B, P), and times are (B, n) or (1, n). Derivatives are in the coordinates of theta."""
        if not self.rescales_time:
            return self._by_sedyakin(theta, times)
        return self.age_at(theta, self.locate(times))

    def age_at(self, theta: Floats, times: Located) -> Age:
        log_exposure, log_speed = self.log_exposure(theta, times)
        return Age(log_exposure + self._rate.common(theta), self._shapes(theta), log_speed)

    def _log_rate(self, theta: Floats, terms: RateTerms) -> Jet:
        return self._rate.log(theta, terms)

    def average(self, theta: Floats) -> tuple[Jet, list[Jet]]:
        """The log time scale and shapes, each (B, 1), under a profile that is one cycle."""
        return self.log_average_scale(theta) - self._rate.common(theta), self._shapes(theta)

    @cached_property
    def _rate(self) -> AgeingRate:
        return AgeingRate(self.parametrisation, self.first, self.derivatives)

    def _rows(self, panel: Integers, share: Floats) -> Rows:
        columns, shape = self._stresses(panel, share)
        return self.parametrisation.rows(columns, int(np.prod(shape))).reshaped(shape)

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
        at_y = law.ordinate(Jet.variable(y, 0), values)
        y = y + (ordinate.value - at_y.value) / at_y.first[0]
    return implicit_quantile(y, lambda at: law.ordinate(at, shapes) - ordinate)


def _either(condition: Value, one: Age, other: Age) -> Age:
    shapes = [where(condition, a, b) for a, b in zip(one.shapes, other.shapes, strict=True)]
    return Age(
        where(condition, one.y, other.y),
        shapes,
        where(condition, one.log_speed or Jet(0.0), other.log_speed or Jet(0.0)),
    )
