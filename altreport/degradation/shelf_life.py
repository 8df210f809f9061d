"""The shelf life of a stability study: pool the batches as far as they allow, and bound the mean."""

from collections.abc import Iterator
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
from altreport.observations.measurements import Measurements
from altreport.study.degradation import Degradation, ShareOfInitial
from altreport.study.path_specs import Prepared
from altreport.study.schema import Study
from altreport.study.stability import StabilityPart, is_unchanged, possible_values
from altreport.study.storage import storage_words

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


class BatchRegression:
    """The lines through one set of values, pooled as far as they may be, and their bounds."""

    def __init__(self, study: Study, data: Measurements, limits: dict[int, float]) -> None:
        self.study, self.data, self.limits = study, data, limits
        choice = study.models[0] if study.models else None
        self.response = RESPONSES[choice.response if choice else "linear"]
        self.path = PATHS[(choice and choice.path) or "linear"]
        self.power = self.path.exponent or 1.0
        self.batches, self.batch = np.unique(
            np.full(len(data), "") if data.batch is None else data.batch, return_inverse=True
        )
        self.x, self.y = data.age**self.power, self.response.of(data.value)
        self._refuse_unsuited()
        self.tests: dict[str, FTest] = {}
        self.lines = self.own_lines = _lines("own_lines", self.x, self.y, self.batch, own_slopes=True)
        self.has_scatter = self.lines.squares > 1e-20 * float(self.y @ self.y)
        if not self.has_scatter:
            self.lines = replace(
                self.lines, residuals=0 * self.y, coefficients=self.lines.coefficients.round(12)
            )
        elif len(self.batches) > 1:
            self._pool()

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
    def direction(self) -> int:
        """That of the limit which a bound meets first."""
        crossings = self.crossings(self.t)
        return min(crossings, key=lambda direction: crossings[direction].min())

    def band(self, line: int, ages: Floats, t: float | None = None) -> tuple[Floats, Floats, Floats]:
        """Give a line as measured, with its lower and upper bounds: by default, those of the shelf life."""
        (a, b), (aa, ab, bb), x = (
            self.lines.coefficients[line],
            self.lines.covariances[line],
            ages**self.power,
        )
        mean, half = a + b * x, (t or self.t) * np.sqrt(aa + (2 * ab + bb * x) * x)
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
        if not self.has_scatter or lines.freedom < 2 or square.squares <= 1e-12 * float(np.sum(self.x**4)):
            return None
        gain = float(square.residuals @ lines.residuals) ** 2 / square.squares
        return FTest.of(gain, 1, max(lines.squares - gain, 1e-12 * lines.squares), lines.freedom - 1)

    def bends_towards(self, direction: int) -> bool:
        """Say whether the measurements clearly move that way ever faster."""
        if (test := self.curvature) is None or test.p >= SIGNIFICANCE:
            return False
        return bool(np.sign(self._square.residuals @ self.lines.residuals) == direction)


class Stability(BatchRegression):
    """The shelf life that one attribute of one package supports. Raises `Unsuited` where there is none.

    Where results stand for ranges, its lines are those of the least favourable of the `readings`. The checks
    look at `middle`, which has each result at the middle of its range.
    """

    def __init__(self, part: StabilityPart) -> None:
        if part.stored is None or part.allowance is None:
            raise Unsuited(f"Nothing was measured after age zero {storage_words(part.study)}.")
        study, data, limits = part.study, part.stored.data, _limits(part.measured, part.stored)
        self.part, self.reported, self.unchanged = part, data, is_unchanged(data)
        relative = any(isinstance(limit, ShareOfInitial) for limit in part.measured.limits.values())
        _refuse_unsuited_ranges(study, data, relative=relative)
        low, high = possible_values(data, next(iter(limits.values())))
        self.ranged = bool((low < high).any())
        self.middle = BatchRegression(study, replace(data, value=(low + high) / 2), limits)
        if not (self.ranged or self.middle.has_scatter):
            raise Unsuited("The measurements have no scatter about their lines, so no bound exists.")
        self.readings = [
            BatchRegression(study, replace(data, value=values), limits)
            for values in _steepest(data.age, low, high)
        ] or [self.middle]
        # Rounded, so that a tie falls the same way on every machine.
        super().__init__(study, min(self.readings, key=lambda fit: float(f"{fit.crossing:.8g}")).data, limits)
        if relative:
            self._refuse_a_share_of_unlike_batches()
        bends = self.middle.bends_towards(self.direction) and not study.repeats_earlier_release
        self.allowance = replace(part.allowance, speeds_up=bends)

    def _refuse_a_share_of_unlike_batches(self) -> None:
        """A share is taken of one initial value, so it must be that of every batch."""
        new = ~self.data.aged
        starts_alike = len(set(self.batch[new])) == len(self.batches) and not np.ptp(self.reported.value[new])
        if len(self.lines.coefficients) > 1 and not starts_alike:
            raise Unsuited(
                "The batches do not pool into one line, so they have no common initial value for "
                "`share_of_initial`. Give the limit as a number, or give each measurement as a percentage of "
                "its own batch's initial value."
            )

    @cached_property
    def last_ages(self) -> Floats:
        """The greatest age at which each batch was measured."""
        last = np.zeros(len(self.batches))
        np.maximum.at(last, self.batch, self.data.age)
        return last

    @property
    def covered(self) -> float:
        """The period over which every batch was measured."""
        return float(self.last_ages.min())

    @property
    def cap(self) -> float:
        return self.allowance.cap(self.covered, self.study.time.unit)

    @property
    def seen_within(self) -> bool:
        """Whether the results never changed, and are known to have lain within the limits all along."""
        value, below = self.reported.value, self.data.side < 0
        within = {
            1: (value < self.limits.get(1, np.inf)) | (below & (value == self.limits.get(1))),
            -1: np.where(below, 0, value) > self.limits.get(-1, -np.inf),
        }
        return self.unchanged and all(within[direction].all() for direction in self.limits)

    @property
    def uncapped(self) -> float:
        return max(self.crossing, self.covered * self.seen_within)

    @property
    def supported(self) -> float:
        return min(self.uncapped, self.cap)

    def expected_at(self, age: float) -> tuple[float, float, float]:
        """Give the mean of the batch nearest the limit, and two-sided limits that span every batch's."""

        def bands(fit: BatchRegression) -> Floats:
            t = float(special.stdtrit(fit.lines.freedom, fit.level))
            return np.hstack(
                [fit.band(line, np.array([age]), t) for line in range(len(fit.lines.coefficients))]
            )

        direction, spans = self.direction, np.hstack(list(map(bands, self.readings)))
        nearest = direction * (direction * bands(self.middle)[0]).max()
        return float(nearest), float(spans[1].min()), float(spans[2].max())


def _limits(measured: Degradation, readings: Prepared) -> dict[int, float]:
    limits = {}
    for direction, given in measured.limits.items():
        if (limit := readings.limit(given)) is None:
            raise InputError(
                "degradation: `share_of_initial` needs measurements at time zero. Give the limit as a number."
            )
        limits[direction] = limit
    return limits


def _refuse_unsuited_ranges(study: Study, data: Measurements, *, relative: bool) -> None:
    if not (below := data.side < 0).any():
        return
    if data.value[below].min() <= 0:
        raise Unsuited(
            "A result below quantitation is taken to lie above zero, and one here lies below zero."
        )
    if study.models and study.models[0].response != "linear":
        raise Unsuited(
            "A result below quantitation may be zero, which this transform does not allow. Give the "
            "attribute `response: linear`."
        )
    if relative and below[~data.aged].any():
        raise Unsuited(
            "The initial value is below quantitation, so a share of it sets no limit. Give the limit as a "
            "number in place of `share_of_initial`."
        )


def _steepest(ages: Floats, low: Floats, high: Floats) -> Iterator[Floats]:
    """Yield the readings that step from one end of the ranges to the other at some age.

    A line's value at any age weighs the results in the order of their ages, so its extremes are among these.
    """
    for before, after in ((low, high), (high, low)):
        for step in np.unique(ages[low < high]):
            yield np.where(ages < step, before, after)
