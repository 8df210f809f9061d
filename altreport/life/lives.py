"""The distribution of life under one condition, as a function of theta with its derivatives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import cast

import numpy as np
from scipy import special

from altreport.arrays import Floats, Integers, StressColumns
from altreport.inference.model import Life
from altreport.life.exposure import Exposure
from altreport.life.parametrisation import Parametrisation, Rows
from altreport.models.laws import implicit_quantile, invert_cdf
from altreport.models.populations import LevellingLaw, NormalLife
from altreport.models.standard import Standard
from altreport.numerics.jet import Jet, Value
from altreport.numerics.quantities import Family
from altreport.observations.histories import ProfileHistory, StressHistory, as_columns

_GRID = 4000
_SMOOTH_STEP = 1e-6  # in log time: where stress is smooth, the grid comes nearer than this
# The mean of competing modes is integrated in panels that end where the weakest mode reaches these shares.
_PANEL_SHARES = special.expit([-23, -14, -8, -4, -1.5, 0, 1.5, 4, 8, 14, 23, 32])
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(7)


@dataclass(frozen=True)
class SteadyLife(Life):
    """Life at constant stress."""

    parametrisation: Parametrisation
    rows: Rows
    first: int = 0  # where this model's parameters begin in theta

    @classmethod
    def at(
        cls, parametrisation: Parametrisation, stresses: StressColumns, count: int, first: int = 0
    ) -> "SteadyLife":
        return cls(parametrisation, parametrisation.rows(stresses, count), first)

    def take(self, conditions: Integers) -> "SteadyLife":
        return SteadyLife(self.parametrisation, self.rows.take(conditions), self.first)

    @property
    def paper(self) -> Standard:
        return self.parametrisation.law.paper

    def parameters(self, theta: Floats) -> tuple[Jet, list[Jet]]:
        return self.parametrisation.in_pairs(theta[..., self.first :], self.rows, self.first)

    def log_quantile(self, theta: Floats, p: Value) -> Jet:
        log_scale, shapes = self.parameters(theta)
        return log_scale + self.parametrisation.law.quantile_jet(p, shapes)

    def log_quantile_values(self, theta: Floats, p: Floats) -> Floats:
        log_scale, shapes = self.parameters(theta)
        return log_scale.value + self.parametrisation.law.quantiles_of_draws(
            p, [shape.value for shape in shapes]
        )

    def ceiling(self, theta: Floats) -> Value:
        law = self.parametrisation.law
        return law.ceiling(self.parameters(theta)[1]) if isinstance(law, LevellingLaw) else 1.0

    @property
    def has_mean(self) -> bool:
        return not isinstance(self.parametrisation.law, LevellingLaw)

    @property
    def is_normal(self) -> bool:
        return isinstance(self.parametrisation.law, NormalLife)

    def log_mean(self, theta: Floats) -> Jet:
        log_scale, shapes = self.parameters(theta)
        return log_scale + self.parametrisation.law.log_mean(shapes)

    def log_sf(self, theta: Floats, log_time: Jet) -> Jet:
        log_scale, shapes = self.parameters(theta)
        return self.parametrisation.law.log_sf(log_time - log_scale, shapes)

    def ordinate(self, theta: Floats, log_time: Jet) -> Jet:
        log_scale, shapes = self.parameters(theta)
        return self.parametrisation.law.ordinate(log_time - log_scale, shapes)


@dataclass(frozen=True)
class DutyLife(SteadyLife):
    """Life under stresses that alternate quickly, which is steady life at the average rate of ageing."""

    exposure: Exposure | None = None

    def take(self, conditions: Integers) -> "DutyLife":
        return self

    def parameters(self, theta: Floats) -> tuple[Jet, list[Jet]]:
        assert self.exposure is not None
        if not self.exposure.rescales_time:
            log_scale, shapes = super().parameters(theta)
            return log_scale + np.nan, shapes
        log_scale, shapes = self.exposure.average(np.atleast_2d(theta))
        return log_scale.map(_flat), [shape.map(_flat) for shape in shapes]


@dataclass(frozen=True)
class ProfiledLife(Life):
    """Life along a profile."""

    exposure: Exposure

    @property
    def paper(self) -> Standard:
        return self.exposure.parametrisation.law.paper

    def ceiling(self, theta: Floats) -> Value:
        law = self.exposure.parametrisation.law
        return law.ceiling(self._age(theta, Jet(0.0))[1]) if isinstance(law, LevellingLaw) else 1.0

    def _age(self, theta: Floats, log_time: Jet) -> tuple[Jet, list[Jet]]:
        times = np.exp(np.atleast_1d(log_time.value))
        age = self.exposure.age(np.atleast_2d(theta), times[None] if theta.ndim == 1 else times[:, None])
        y = age.y.map(_flat)
        if log_time.first and age.log_speed is not None:
            # The curvature in time leaves out the change of stress, which only steers Newton's method.
            speed, move = age.log_speed.map(_flat).exp(), log_time - log_time.value
            y = y + speed * move + move * move * (0.5 * speed.value * (1 - speed.value))
        return y, [shape.map(_flat) for shape in age.shapes]

    def log_quantile(self, theta: Floats, p: Value) -> Jet:
        def log_cdf(log_time: Jet) -> Jet:
            return self.exposure.parametrisation.law.log_cdf(*self._age(theta, log_time))

        return implicit_quantile(invert_cdf(log_cdf, p), log_cdf)

    def log_quantile_values(self, theta: Floats, p: Floats) -> Floats:
        """Give the log quantiles for one theta and many shares, as a simulation needs."""
        life, law = ProfiledLife(replace(self.exposure, derivatives=False)), self.exposure.parametrisation.law
        ends = life.log_quantile(theta, np.array([p.min(), p.max()])).value
        grid = np.linspace(ends[0], ends[1], _GRID)
        target = self.paper.quantile(p)
        near = np.asarray(np.interp(target, life.ordinate(theta, Jet(grid)).value, grid))
        # One Newton step finishes all but the few beside a change of stress, which need a bracket.
        ordinate = life.ordinate(theta, Jet.variable(near, 0))
        step = (target - ordinate.value) / ordinate.first[0]
        if len(rest := np.flatnonzero(~(np.abs(step) < _SMOOTH_STEP))):
            step[rest] = invert_cdf(lambda y: law.log_cdf(*life._age(theta, y + near[rest])), p[rest])
        return np.asarray(near + step)

    def log_sf(self, theta: Floats, log_time: Jet) -> Jet:
        return self.exposure.parametrisation.law.log_sf(*self._age(theta, log_time))

    def ordinate(self, theta: Floats, log_time: Jet) -> Jet:
        return self.exposure.parametrisation.law.ordinate(*self._age(theta, log_time))


def _flat(part: Value) -> Value:
    return np.ravel(part) if np.ndim(part) else part


def life_under(
    parametrisation: Parametrisation, history: StressHistory, first: int = 0
) -> SteadyLife | ProfiledLife:
    """Give life under a stress history. `first` is where this model's parameters begin in theta."""
    constants = as_columns(history.values)
    if not isinstance(history, ProfileHistory):
        return SteadyLife.at(parametrisation, constants, 1, first)
    profile = history.profile
    exposure = Exposure(parametrisation, profile, constants, first, averaged=history.in_service)
    if history.in_service and profile.is_one_cycle:
        return DutyLife(parametrisation, parametrisation.rows(constants, 1), first, exposure)
    return ProfiledLife(exposure)


@dataclass(frozen=True)
class FirstFailure(Life):
    """The shortest of several independent lives."""

    modes: Sequence[Life]

    def take(self, conditions: Integers) -> "FirstFailure":
        return FirstFailure([mode.take(conditions) for mode in self.modes])

    @property
    def by_mode(self) -> Sequence[Life]:
        return self.modes

    def log_sf(self, theta: Floats, log_time: Jet) -> Jet:
        return sum((mode.log_sf(theta, log_time) for mode in self.modes), Jet(0.0))

    def log_quantile(self, theta: Floats, p: Value) -> Jet:
        weakest = reduce(np.minimum, [mode.log_quantile(theta, p).value for mode in self.modes])

        def log_cdf(y: Jet) -> Jet:
            return self.log_sf(theta, y + weakest).log1mexp()

        return implicit_quantile(invert_cdf(log_cdf, p), log_cdf) + weakest

    @property
    def has_mean(self) -> bool:
        # The area under the curve is taken from time zero, and normal life begins before that.
        return all(
            isinstance(mode, SteadyLife) and mode.has_mean and not mode.is_normal for mode in self.modes
        )

    def log_mean(self, theta: Floats) -> Jet:
        """The log of the area under the reliability curve, by Gauss-Legendre quadrature in log time."""
        theta = np.atleast_2d(theta)
        count = len(theta)

        def each(columns: int) -> Floats:
            return np.repeat(theta, columns, axis=0)

        shares = np.tile(_PANEL_SHARES, count)
        ends = [
            cast(SteadyLife, mode).log_quantile_values(each(len(_PANEL_SHARES)), shares)
            for mode in self.modes
        ]
        edges = reduce(np.minimum, ends).reshape(count, -1)
        widths = np.diff(edges)[:, :, None]
        nodes = np.column_stack(
            [(edges[:, :-1, None] + widths * (_NODES + 1) / 2).reshape(count, -1), edges[:, -1]]
        )
        log_sf = self.log_sf(each(nodes.shape[1]), Jet(nodes.ravel()))
        centre = edges[:, len(_PANEL_SHARES) // 2]
        # Past the last node the curve is taken as a power of time, whose area is infinite unless it is steep.
        before, last = log_sf.value.reshape(count, -1)[:, -2:].T
        power = (before - last) / (nodes[:, -1] - nodes[:, -2])
        beyond = np.where(power > 1, 1 / (power - 1), np.nan)
        weights = np.column_stack([(widths * _WEIGHTS / 2).reshape(count, -1), beyond])
        heights = (log_sf + (nodes - centre[:, None]).ravel()).exp()
        area = heights.map(lambda part: (part.reshape(count, -1) * weights).sum(axis=1))
        return (area + np.exp(edges[:, 0] - centre)).log() + centre


def coefficients(parametrisation: Parametrisation) -> Family:
    """The free ones of the model's coefficients, as quantities."""
    matrix = parametrisation.to_coefficients
    logged = np.array(
        [
            coefficient.exponentiated
            for coefficient in parametrisation.spec.coefficients
            if coefficient.fixed is None
        ]
    )

    spec = parametrisation.spec
    shares = [spec.predictors[c.predictor].parameter.proportion for c in spec.coefficients if c.fixed is None]

    def natural(values: Floats) -> Floats:
        return np.where(logged, np.exp(values), np.where(shares, special.expit(values), values))

    def working(theta: Floats, index: Integers) -> Jet:
        return Jet((matrix[index] * theta).sum(axis=1), dict(enumerate(matrix[index].T)))

    return Family(len(matrix), working, natural)
