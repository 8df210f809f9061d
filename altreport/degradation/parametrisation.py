"""The coordinates in which a degradation model is fitted.

The response is standardised, time is relative to a typical age, and the stress terms are centred on the test,
so that every coordinate is of order one. How units differ is a Cholesky factor with free entries. A variance
of zero or a correlation of one, which small tests often give, is then an ordinary maximum and not an edge.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from altreport.arrays import Floats, Integers, StressColumns
from altreport.models.expressions import evaluate
from altreport.numerics.jet import Jet, Value
from altreport.observations.measurements import Measurements
from altreport.study.path_specs import PathSpec

_BOUNDS = {"log_c": 7.0, "log_m": 3.0, "log_sigma": 16.0}


def inverse(jet: Jet) -> Jet:
    value = 1 / jet.value
    return jet.chain(value, -value * value, 2 * value * value * value)


def squared(jet: Jet) -> Jet:
    return jet.chain(jet.value * jet.value, 2 * jet.value, 2.0)


def root(jet: Jet) -> Jet:
    value = np.sqrt(jet.value)
    return jet.chain(value, 0.5 / value, -0.25 / (value * jet.value))


@dataclass(frozen=True)
class Coefficients:
    """A model's parameters on the working scale. With z1, z2 and z3 standard normal, a unit has

    ln c + c1 z1 for the log of its time scale, b + b1 z1 + b2 z2 for b, and a + a1 z1 + a2 z2 + a3 z3 for a.
    """

    theta: Floats
    a: Jet
    b: Jet
    log_c: Jet
    m: Jet
    log_sigma: Jet
    slopes: list[Jet]
    bends: list[Jet]
    shifts: list[Jet]
    c1: Jet
    b1: Jet
    b2: Jet
    a1: Jet
    a2: Jet
    a3: Jet

    def log_stretch(self, clock: Floats) -> Jet:
        """Give the log of the path's time scale. `clock` is an offset, and then the terms."""
        return sum(
            (slope * clock[..., k] for k, slope in enumerate(self.slopes, 1)), self.log_c + clock[..., 0]
        )

    def initial(self, shifts: Floats) -> Jet:
        return sum((shift * shifts[..., k] for k, shift in enumerate(self.shifts)), self.a)

    def exponent(self, bends: Floats) -> Jet:
        if not self.bends:
            return self.m
        return self.m * sum((bend * bends[..., k] for k, bend in enumerate(self.bends)), Jet(0.0)).exp()


class PathParametrisation:
    """Maps theta to a path's parameters. `terms`, `bends` and `shifts` make the checks' freer models.

    `terms` replace the stresses' relationships, `bends` act on the log of the exponent, and `shifts` on a.
    `common_scale` gives all units one time scale, which makes a quick first fit to repeated measurements.
    """

    def __init__(
        self,
        spec: PathSpec,
        data: Measurements,
        terms: Floats | None = None,
        bends: Floats | None = None,
        *,
        shifts: Floats | None = None,
        common_scale: bool = False,
    ) -> None:
        self.spec, self.data, self.path = spec, data, spec.path
        self.scale_varies = spec.is_slow and not common_scale
        transformed, exact = spec.response.of(data.value), data.side == 0
        self.centre = float(transformed.mean()) if spec.start is None else spec.start
        self.spread = float(transformed.std())
        self.y = (transformed - self.centre) / self.spread
        self.constant = float(
            spec.response.log_slope(data.value[exact]).sum()
            - exact.sum() * np.log(self.spread * np.sqrt(2 * np.pi))
        )
        self.log_age = np.log(np.where(data.aged, data.age, data.age.max()))

        raw = self._raw_clock(data.levels.stresses, data.levels.size)
        tested = raw[data.levels.of_row[data.aged]]
        self._origin, self.term_scale = tested.mean(axis=0), np.append(1, tested[:, 1:].std(axis=0))
        self.term_scale[np.ptp(tested, axis=0) == 0] = 1
        self._origin[0] -= np.log(data.age[data.aged].mean())
        self.clock = (raw - self._origin) / self.term_scale  # a row for each level
        if terms is not None:
            self.clock = np.column_stack([self.clock[:, 0], terms])
        self.bends = np.empty((data.levels.size, 0)) if bends is None else bends
        self.shifts = np.empty((data.levels.size, 0)) if shifts is None else shifts

    def _raw_clock(self, stresses: StressColumns, rows: int) -> Floats:
        clock = self.spec.clock
        values = [(term.fixed, evaluate(term.expression, stresses, rows)) for term in clock.terms]
        offset = sum((evaluate(offset, stresses, rows) for offset in clock.offsets), np.zeros(rows))
        offset += sum(fixed * value for fixed, value in values if fixed is not None)
        return np.column_stack([offset, *(value for fixed, value in values if fixed is None)])

    def clock_at(self, stresses: StressColumns) -> Floats:
        rows = max(map(len, stresses.values()), default=1)
        return np.asarray((self._raw_clock(stresses, rows) - self._origin) / self.term_scale)

    @cached_property
    def names(self) -> list[str]:
        """The names of the coordinates of theta."""
        free = self.spec.start is None
        names = ["a", "b"] if free else ["b"]
        names += [f"slope{k}" for k in range(self.clock.shape[1] - 1)]
        if self.path.scaled:
            names.append("log_c")
        if self.path.exponent is None:
            names.append("log_m")
        names.append("log_sigma")
        if self.scale_varies and self.spec.lognormal_rates:
            names += ["c1", "a1", "a3"] if free else ["c1"]
        elif self.scale_varies:
            names += ["c1", "b1", "b2", "a1", "a2", "a3"] if free else ["c1", "b1", "b2"]
        elif self.spec.repeated:
            names += ["b2", "a2", "a3"] if free else ["b2"]
        names += [f"shift{k}" for k in range(self.shifts.shape[1])]
        return names + [f"bend{k}" for k in range(self.bends.shape[1])]

    @property
    def theta_bounds(self) -> Floats:
        return np.array([_BOUNDS.get(name, np.inf) for name in self.names])

    def theta_of(self, named: dict[str, float]) -> Floats:
        """Build theta from named coordinates. The others are zero."""
        return np.array([named.get(name, 0.0) for name in self.names])

    def at(self, theta: Floats, axes: int = 0, *, derivatives: bool = True) -> Coefficients:
        """Give the parameters, with `axes` further axes to broadcast along."""
        shape, zero = (*theta.shape[:-1], *(1,) * axes), Jet(0.0)
        own = {
            name: Jet.variable(theta[..., i].reshape(shape), i)
            if derivatives
            else Jet(theta[..., i].reshape(shape))
            for i, name in enumerate(self.names)
        }
        m = own["log_m"].exp() if self.path.exponent is None else Jet(self.path.exponent)
        if self.path.scaled:
            # The coordinate is the change by a typical age, which the data fix whatever the time scale.
            gain = inverse(self.path.curve(-own["log_c"] * m))
            own |= {name: own[name] * gain for name in ("b", "b1", "b2") if name in own}
        plain = ("a", "b", "log_c", "log_sigma", "c1", "b1", "b2", "a1", "a2", "a3")
        return Coefficients(
            theta=theta,
            m=m,
            slopes=[value for name, value in own.items() if name.startswith("slope")],
            bends=[value for name, value in own.items() if name.startswith("bend")],
            shifts=[value for name, value in own.items() if name.startswith("shift")],
            **{name: own.get(name, zero) for name in plain},
        )

    def progress(self, at: Coefficients, rows: Integers, log_scale: Value = 0.0) -> Jet:
        """Give the path's curve at the ages of some rows. `log_scale` shifts the log of its time scale."""
        levels = self.data.levels.of_row[rows]
        u = (self.log_age[rows] - log_scale) - at.log_stretch(self.clock[levels])
        return self.path.curve(u * at.exponent(self.bends[levels])) * self.data.aged[rows]

    def measured(self, working: Floats) -> Floats:
        return self.spec.response.measured(self.centre + self.spread * working)

    @cached_property
    def limit(self) -> tuple[float, float]:
        """Give k and c such that the limit on the working scale is k a + c."""
        spec = self.spec
        k, c = (
            spec.response.share(spec.limit)
            if spec.relative
            else (0.0, spec.response.of(np.array(spec.limit)))
        )
        return k, float(c + (k - 1) * self.centre) / self.spread
