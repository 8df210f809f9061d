"""The log-likelihood of every model, with its score and Hessian, for a batch of parameters or data sets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Literal

import numpy as np

from altreport.arrays import Floats, Integers
from altreport.inference.clock import Located
from altreport.life.exposure import Age, Exposure
from altreport.life.parametrisation import Parametrisation, Rows
from altreport.numerics.jet import Jet, Pair
from altreport.numerics.newton import Evaluation
from altreport.observations.life_table import LifeTable


class Summer:
    """Sums the rows' terms into a log-likelihood, score and Hessian.

    Variable k stands for `widths[k]` coordinates of theta, through its design; None is a constant.
    """

    def __init__(self, rows: int, widths: Sequence[int], designs: Sequence[Floats | None]) -> None:
        free, pairs, self._placing = _arrangement(tuple(widths))
        ones = np.ones((1, rows))
        columns = [ones if design is None else design for design in designs]

        def products(one: Floats, other: Floats) -> Floats:
            if one is ones or other is ones:
                return other if one is ones else one
            return (one[:, None] * other).reshape(-1, rows)

        self._first, self._second = free, pairs
        self._columns = [
            ones.T,
            *(columns[k].T for k in free),
            *(products(columns[k], columns[m]).T for k, m in pairs),
        ]

    def __call__(self, terms: Jet, weight: Floats | None) -> Floats:
        """Give a row for each member: the value, the gradient, then the Hessian row by row."""
        value = terms.value if weight is None else weight * terms.value
        parts = [terms.first.get(k, 0.0) for k in self._first]
        parts += [terms.second.get(pair, 0.0) for pair in self._second]
        sums = [value @ self._columns[0]]
        for part, columns in zip(parts, self._columns[1:], strict=True):
            weighted = part if weight is None else weight * part
            if getattr(weighted, "shape", None) != value.shape:
                weighted = weighted + np.zeros(value.shape)
            sums.append(weighted @ columns)
        placed: Floats = np.concatenate(sums, axis=1).take(self._placing, axis=1)
        return placed


@cache
def _arrangement(widths: tuple[int, ...]) -> tuple[list[int], list[Pair], Integers]:
    """The free variables, their pairs, and which of the sums goes to each place in the result."""
    free = [k for k, width in enumerate(widths) if width]
    pairs = [(k, m) for k in free for m in free if k <= m]
    edges, size = np.cumsum([0, *widths]), sum(widths)
    hessian, taken = np.zeros((size, size), dtype=np.int64), 1 + size
    for k, m in pairs:
        places = taken + np.arange(widths[k] * widths[m]).reshape(widths[k], widths[m])
        hessian[edges[m] : edges[m + 1], edges[k] : edges[k + 1]] = places.T
        hessian[edges[k] : edges[k + 1], edges[m] : edges[m + 1]] = places
        taken += places.size
    return free, pairs, np.append(np.arange(1 + size), hessian)


Kind = Literal["exact", "right", "left", "interval"]

_CACHE_SIZED = 12_000  # array elements handled at once
_MOST_KEPT = 500_000  # times whose places on a profile are kept, at 100 bytes or so each
# An interval narrower than this, in log time, counts as its width times the density: tails would cancel.
_NARROW = 1e-5


@dataclass(frozen=True)
class Block:
    """Observations of one kind. Arrays are (1, rows), or (members, rows) where members' data differ."""

    kind: Kind
    source: Rows | Exposure  # the rows' constant stresses, or the one profile that they share
    log_times: tuple[Floats, ...]  # two for an interval
    weight: Floats

    @property
    def width(self) -> int:
        panels = len(self.source.profile.lengths) if isinstance(self.source, Exposure) else 0
        return int(self.weight.shape[1] + panels)

    @cached_property
    def stride(self) -> int:
        """The number of members to evaluate at once."""
        return max(1, 2 * _CACHE_SIZED // self.width)

    def log_times_of(self, members: Integers) -> list[Floats]:
        return [_of(time, members) for time in self.log_times]

    @cached_property
    def unweighted(self) -> bool:
        return bool((self.weight == 1).all())

    def weight_of(self, members: Integers) -> Floats:
        return _of(self.weight, members)

    def ages(
        self, parametrisation: Parametrisation, theta: Floats, members: Integers, derivatives: bool
    ) -> list[Age]:
        """Give the age at each of the block's times."""
        if not isinstance(self.source, Exposure):
            log_scale, shapes = parametrisation.on_grid(theta, self.source, derivatives=derivatives)
            return [Age(log_time - log_scale, shapes) for log_time in self.log_times_of(members)]
        if self._located:
            return [self.source.age_at(theta, located.of(members)) for located in self._located]
        return [self.source.age(theta, np.exp(log_time)) for log_time in self.log_times_of(members)]

    @cached_property
    def _located(self) -> list[Located] | None:
        """The places of the times on the profile, which take longer to find than the likelihood does."""
        assert isinstance(self.source, Exposure)
        if self.log_times[0].size > _MOST_KEPT or not self.source.parametrisation.spec.accelerates_time:
            return None
        return [self.source.locate(np.exp(time)) for time in self.log_times]


def _of(values: Floats, members: Integers) -> Floats:
    return values if len(values) == 1 else values.take(members, axis=0)


def exposures_by_level(parametrisation: Parametrisation, table: LifeTable) -> dict[int, Exposure]:
    levels = range(0 if table.constant_stress else table.levels.size)
    return {
        level: exposure for level in levels if (exposure := Exposure.of_level(parametrisation, table, level))
    }


def blocks_of(
    kind: Kind,
    level: Integers,
    log_times: list[Floats],
    weight: Floats,
    rows: Rows,
    exposures: dict[int, Exposure],
) -> Iterator[Block]:
    """Split observations into blocks. `rows` has every level, and `level` says which each is at."""
    if exposures:
        for own, exposure in exposures.items():
            if (chosen := level == own).any():
                yield Block(kind, exposure, tuple(time[:, chosen] for time in log_times), weight[:, chosen])
        steady = ~np.isin(level, list(exposures))
        level, log_times, weight = level[steady], [time[:, steady] for time in log_times], weight[:, steady]
    for start in range(0, len(level), _CACHE_SIZED):
        part = slice(start, start + _CACHE_SIZED)
        yield Block(kind, rows.take(level[part]), tuple(time[:, part] for time in log_times), weight[:, part])


def _summer(parametrisation: Parametrisation, block: Block) -> Summer:
    if isinstance(block.source, Exposure):  # its derivatives are in theta already
        return Summer(block.weight.shape[1], [1] * parametrisation.size, [None] * parametrisation.size)
    widths = [part.stop - part.start for part in parametrisation.slices]
    return Summer(block.weight.shape[1], widths, block.source.designs)


class Likelihood:
    """Evaluates a model's log-likelihood, score and Hessian on blocks of observations."""

    def __init__(self, parametrisation: Parametrisation, blocks: list[Block], constant: float = 0.0) -> None:
        """Set up the sums. `constant` takes the density of log time to that of time."""
        self.parametrisation, self.blocks, self.constant = parametrisation, blocks, constant
        self._summers = [(block, _summer(parametrisation, block)) for block in blocks]

    @classmethod
    def of_table(cls, parametrisation: Parametrisation, table: LifeTable) -> "Likelihood":
        levels = table.levels
        rows = parametrisation.rows(levels.stresses, levels.size)
        count = table.count.astype(float)
        exposures = exposures_by_level(parametrisation, table)
        blocks: list[Block] = []

        def add(kind: Kind, chosen: Integers, *log_times: Floats, sign: float = 1.0) -> None:
            level, weight = levels.of_row[chosen], sign * count[None, chosen]
            blocks.extend(blocks_of(kind, level, [time[None] for time in log_times], weight, rows, exposures))

        lower, upper = table.lower, table.upper
        known = upper <= lower * (1 + _NARROW)
        exact = np.flatnonzero(known)
        width = upper[exact] - lower[exact]
        log_time = np.log(lower[exact] + 0.5 * width)
        constant = count[exact[width > 0]] @ np.log(width[width > 0]) - count[exact] @ log_time
        add("exact", exact, log_time)
        right = np.flatnonzero(table.survived & (lower > 0))
        add("right", right, np.log(lower[right]))
        if (inspected := ~(known | table.survived)).any():
            left, interval = np.flatnonzero(inspected & (lower == 0)), np.flatnonzero(inspected & (lower > 0))
            add("left", left, np.log(upper[left]))
            add("interval", interval, np.log(lower[interval]), np.log(upper[interval]))
        if table.entry is not None:
            # Truncation divides by the chance of having survived to entry.
            aged = np.flatnonzero(table.entry > 0)
            add("right", aged, np.log(table.entry[aged]), sign=-1.0)
        return cls(parametrisation, blocks, float(constant))

    def __call__(self, theta: Floats, members: Integers) -> Evaluation:
        count, size = theta.shape
        totals = np.zeros((count, 1 + size + size * size))
        for block, summer in self._summers:
            stride = block.stride
            for start in range(0, count, stride):
                part = slice(start, start + stride)
                weight = None if block.unweighted else block.weight_of(members[part])
                totals[part] += summer(self._terms(block, theta[part], members[part]), weight)
        hessian = totals[:, 1 + size :].reshape(count, size, size)
        return totals[:, 0] + self.constant, totals[:, 1 : 1 + size], hessian

    def values(self, theta: Floats) -> Floats:
        """The log-likelihood alone, at many thetas for the one data set."""
        totals = np.full(len(theta), self.constant)
        for block in self.blocks:
            stride = block.stride
            for part in (slice(start, start + stride) for start in range(0, len(theta), stride)):
                terms = self._terms(block, theta[part], np.zeros(1, dtype=np.int64), derivatives=False)
                totals[part] += terms.value @ block.weight[0]
        return totals

    def _terms(self, block: Block, theta: Floats, members: Integers, derivatives: bool = True) -> Jet:
        law = self.parametrisation.law
        age, *later = block.ages(self.parametrisation, theta, members, derivatives)
        match block.kind:
            case "exact":
                density = law.log_pdf(age.y, age.shapes)
                return density if age.log_speed is None else density + age.log_speed
            case "right":
                return law.log_sf(age.y, age.shapes)
            case "left":
                return law.log_cdf(age.y, age.shapes)
            case "interval":
                return law.log_between(age.y, later[0].y, age.shapes, later[0].shapes)

    def hazard_ranges(self, theta: Floats, members: Integers) -> Iterator[tuple[Floats, Floats, Floats]]:
        """For each block, the cumulative hazards between which its units failed, and their weights."""
        for block in self.blocks:
            ages = block.ages(self.parametrisation, theta, members, derivatives=False)
            hazards = [-self.parametrisation.law.log_sf(age.y, age.shapes).value for age in ages]
            lower = np.zeros_like(hazards[0]) if block.kind == "left" else hazards[0]
            upper = np.full_like(lower, np.inf) if block.kind == "right" else hazards[-1]
            yield lower, upper, block.weight_of(members)
