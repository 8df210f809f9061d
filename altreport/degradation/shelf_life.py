"""The shelf life of a stability study: pool the batches as far as they allow, and bound the mean."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from altreport.arrays import Floats, Integers
from altreport.degradation.checks import SIGNIFICANCE
from altreport.degradation.lives import first_reach
from altreport.errors import InputError, Unsuited
from altreport.models.paths import PATHS, RESPONSES
from altreport.numerics.jet import Jet
from altreport.study.degradation import ShareOfInitial
from altreport.study.path_specs import Prepared
from altreport.study.schema import Study
from altreport.study.storage import Allowance

POOLING_LEVEL = 0.25


@dataclass(frozen=True)
class Lines:
    """A least-squares line for each batch, of which the slopes or the whole may be shared."""

    name: str
    coefficients: Floats  # (batches, 2)
    unscaled: (
        Floats  # (batches, 3): the variance of the intercept, the covariance, and that of the slope, over σ²
    )
    residuals: Floats
    size: int  # the coefficients estimated

    @property
    def squares(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def freedom(self) -> int:
        return len(self.residuals) - self.size

    @property
    def covariances(self) -> Floats:
        """The covariances of the lines' coefficients, with the error pooled over all batches."""
        return self.unscaled * self.squares / self.freedom


def _lines(name: str, x: Floats, y: Floats, batch: Integers, *, own_slopes: bool) -> Lines:
    counts = np.bincount(batch)
    mean_x, mean_y = np.bincount(batch, x) / counts, np.bincount(batch, y) / counts
    dx, dy = x - mean_x[batch], y - mean_y[batch]
    xx, xy = np.bincount(batch, dx * dx), np.bincount(batch, dx * dy)
    if not own_slopes:
        xx, xy = np.full(len(counts), xx.sum()), np.full(len(counts), xy.sum())
    slopes = xy / xx
    unscaled = np.column_stack([1 / counts + mean_x**2 / xx, -mean_x / xx, 1 / xx])
    size = len(counts) + (len(counts) if own_slopes else 1)
    return Lines(
        name, np.column_stack([mean_y - slopes * mean_x, slopes]), unscaled, dy - slopes[batch] * dx, size
    )


@dataclass(frozen=True)
class FTest:
    statistic: float
    df: tuple[int, int]
    p: float

    @classmethod
    def of(cls, gain: float, df: int, squares: float, freedom: int) -> "FTest":
        statistic = max(gain, 0) / df / (squares / freedom)
        return cls(statistic, (df, freedom), float(special.fdtrc(df, freedom, statistic)))

    @classmethod
    def between(cls, pooled: Lines, apart: Lines) -> "FTest":
        return cls.of(pooled.squares - apart.squares, apart.size - pooled.size, apart.squares, apart.freedom)


class Stability:
    """The regression of a stability study. Raises `Unsuited` where the data allow none."""

    def __init__(self, study: Study, readings: Prepared, allowance: Allowance) -> None:
        assert study.degradation is not None
        self.allowance = allowance
        self.study, self.data, choice = study, readings.data, study.models[0] if study.models else None
        data = self.data
        self.response, self.path = (
            RESPONSES[choice.response if choice else "linear"],
            PATHS[(choice and choice.path) or "linear"],
        )
        self.power = self.path.exponent or 1.0
        self.batches, self.batch = np.unique(
            np.full(len(data), "") if data.batch is None else data.batch, return_inverse=True
        )
        self.limits = {}
        for direction, given in study.degradation.limits.items():
            if (limit := readings.limit(given)) is None:
                raise InputError(
                    "degradation: `share_of_initial` needs measurements at time zero. Give the limit as a "
                    "number."
                )
            self.limits[direction] = limit
        self.x, self.y = data.age**self.power, self.response.of(data.value)
        self._refuse_unsuited()

        self.tests: dict[str, FTest] = {}
        self.lines = _lines("own_lines", self.x, self.y, self.batch, own_slopes=True)
        if self.lines.squares <= 1e-20 * float(self.y @ self.y):
            raise Unsuited("The measurements have no scatter about their lines, so no bound exists.")
        if len(self.batches) > 1:
            self._pool()
            if any(isinstance(limit, ShareOfInitial) for limit in study.degradation.limits.values()):
                self._refuse_a_share_of_unlike_batches()
        if self._speeds_up() and not study.repeats_earlier_release:
            self.allowance = replace(allowance, speeds_up=True)

    def _speeds_up(self) -> bool:
        """Say whether the measurements clearly bend towards a limit, and with two, towards the nearer."""
        if (test := self.curvature) is None or test.p >= SIGNIFICANCE:
            return False
        bend = np.sign(self._square.residuals @ self.lines.residuals)
        return bool(bend == min(self.limits, key=lambda side: self.crossings(self.t)[side].min()))

    def _refuse_unsuited(self) -> None:
        if self.response.name != "linear" and min(self.data.value.min(), *self.limits.values()) <= 0:
            raise Unsuited(
                f"The response {self.response.written} needs every measurement and limit to be above zero."
            )
        for number, name in enumerate(self.batches.tolist()):
            if not np.ptp(self.x[self.batch == number]):
                whose = f"The batch '{name}' was" if name else "The product was"
                raise Unsuited(
                    f"{whose} measured at one age only, so it has no slope. Add measurements, or remove it."
                )
        if len(self.y) <= 2 * len(self.batches):
            raise Unsuited("A line for each batch leaves no measurement to show the scatter.")

    def _refuse_a_share_of_unlike_batches(self) -> None:
        """A share is taken of one initial value, so it must be that of every batch."""
        new = ~self.data.aged
        starts_alike = len(set(self.batch[new])) == len(self.batches) and not np.ptp(self.data.value[new])
        if self.lines.name != "one_line" and not starts_alike:
            raise Unsuited(
                "The batches do not pool into one line, so they have no common initial value for "
                "`share_of_initial`. Give the limit as a number, or give each measurement as a percentage of "
                "its own batch's initial value."
            )

    def _pool(self) -> None:
        """Pool the slopes if they may be, and only then the intercepts."""
        for test, name, batch in (
            ("slopes", "one_slope", self.batch),
            ("intercepts", "one_line", 0 * self.batch),
        ):
            pooled = _lines(name, self.x, self.y, batch, own_slopes=False)
            self.tests[test] = FTest.between(pooled, self.lines)
            if self.tests[test].p < POOLING_LEVEL:
                return
            self.lines = pooled

    @property
    def level(self) -> float:
        """The confidence of the bound: one-sided with one limit, and two-sided with two."""
        return round((1 + self.study.confidence) / 2, 12)

    @cached_property
    def t(self) -> float:
        return float(special.stdtrit(self.lines.freedom, 1 - (1 - self.level) / len(self.limits)))

    def crossings(self, t: float) -> dict[int, Floats]:
        """Give, for each limit, the age at which each line's bound first meets it. Infinite is never."""
        ages, (a, b), covariance = {}, self.lines.coefficients.T, self.lines.covariances.T
        for direction, limit in self.limits.items():
            gap, rate = (self.response.of(np.array(limit)) - a) * direction, b * direction
            with np.errstate(all="ignore"):
                x = first_reach(
                    Jet(gap), Jet(rate), (Jet(covariance[0]), Jet(covariance[1]), Jet(covariance[2])), -t
                ).value
            x = np.where(rate + t * np.sqrt(covariance[2]) > 0, x, np.inf)
            ages[direction] = np.where(gap <= t * np.sqrt(covariance[0]), 0, x) ** (1 / self.power)
        return ages

    @cached_property
    def by_line(self) -> Floats:
        return np.asarray(np.min(list(self.crossings(self.t).values()), axis=0))

    @property
    def deciding(self) -> int:
        return int(np.argmin(self.by_line))

    @property
    def crossing(self) -> float:
        return float(self.by_line.min())

    @property
    def mean_crossing(self) -> float:
        return float(np.min(list(self.crossings(0.0).values())))

    @property
    def covered(self) -> float:
        """The period over which every batch was measured."""
        return float(self.last_ages.min())

    @cached_property
    def last_ages(self) -> Floats:
        """The greatest age at which each batch was measured."""
        last = np.zeros(len(self.batches))
        np.maximum.at(last, self.batch, self.data.age)
        return last

    @property
    def cap(self) -> float:
        return self.allowance.cap(self.covered, self.study.time.unit)

    @property
    def supported(self) -> float:
        return min(self.crossing, self.cap)

    def band(self, line: int, ages: Floats) -> tuple[Floats, Floats, Floats]:
        """Give a line as measured, with its lower and upper bounds."""
        (a, b), (aa, ab, bb), x = (
            self.lines.coefficients[line],
            self.lines.covariances[line],
            ages**self.power,
        )
        mean, half = a + b * x, self.t * np.sqrt(aa + (2 * ab + bb * x) * x)
        return (
            self.response.measured(mean),
            self.response.measured(mean - half),
            self.response.measured(mean + half),
        )

    @property
    def _square(self) -> Lines:
        """The same lines, fitted to the square of time."""
        batch = self.batch if self.lines.name != "one_line" else np.zeros_like(self.batch)
        return _lines("", self.x, self.x**2, batch, own_slopes=self.lines.name == "own_lines")

    @property
    def curvature(self) -> FTest | None:
        """Test a square of time, shared by the batches, beside the lines."""
        lines, square = self.lines, self._square
        if lines.freedom < 2 or square.squares <= 1e-12 * float(np.sum(self.x**4)):
            return None
        gain = float(square.residuals @ lines.residuals) ** 2 / square.squares
        return FTest.of(gain, 1, max(lines.squares - gain, 1e-12 * lines.squares), lines.freedom - 1)
