"""The likelihood of lots that each shift log life by a normal amount, and repeats of a test of such lots.

A lot's likelihood is that of its units, averaged over its shift. The average is taken by adaptive
Gauss-Hermite quadrature: Newton's method finds the shift that is most likely for the lot, and the nodes are
placed about it, as far apart as the curvature there says.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from altreport.arrays import Floats, Integers
from altreport.life.censoring import ByTime
from altreport.life.likelihood import Block, Likelihood
from altreport.life.parametrisation import Parametrisation, Rows
from altreport.life.populations.parametrisations import LOT, by_lot
from altreport.life.simulation import Observed, SimulatedPopulation, run_by_time
from altreport.models.random_effects import OverLots
from altreport.numerics.jet import Jet, compose
from altreport.numerics.newton import Evaluation
from altreport.numerics.quadrature import log_integral
from altreport.observations.life_table import LifeTable

_CACHE_SIZED = 15_000  # array elements handled at once
_LARGEST_DENSE = 200_000
_LONG_STEP, _MOST_DRIFT = 0.4, 0.8  # in standard errors of a shift
_WELL_KNOWN = 5  # failures in a lot, with which its shift is nearly normal


def nodes_for(table: LifeTable, *, rough: bool = False) -> int:
    """The number of nodes that these lots need. A repeat of the test can do with a rough likelihood."""
    assert table.lot is not None
    failures = np.bincount(np.unique(table.lot, return_inverse=True)[1], table.count * ~table.survived)
    if failures.min() >= _WELL_KNOWN:
        return 5 if rough else 25
    return 13 if rough else 81


class _Members:
    """Sums a block's rows within each lot."""

    def __init__(self, block: Block, lots: int) -> None:
        assert isinstance(block.source, Rows)
        self.block, self.rows, self.lots = block, block.source, lots
        self.lot = np.asarray(self.rows.offsets[-1]).astype(np.int64)
        design = self.rows.designs[0]
        self.design = np.ones((1, len(self.lot))) if design is None else design
        places = np.arange(len(self.lot))
        self._matrix: Any
        if len(places) * lots > _LARGEST_DENSE:
            from scipy.sparse import csr_array  # slow to import, and few tests need it

            self._matrix = csr_array((np.ones(len(places)), (places, self.lot)), (len(places), lots))
        else:
            self._matrix = np.equal.outer(self.lot, np.arange(lots)).astype(float)

    def __call__(self, terms: Floats, factor: Floats | float = 1.0) -> Floats:
        matrix = self._matrix * np.reshape(factor, (-1, 1))
        return np.reshape(terms.reshape(-1, len(self.lot)) @ matrix, (*terms.shape[:-1], self.lots))


class LotLikelihood(Likelihood):
    """The likelihood with random lots, of a table `by_lot`. Its hazards are those over all lots."""

    _settled = 1e-3  # the square of a step, in standard errors, after which a shift counts as found

    def __init__(self, alone: Likelihood, lots: int, nodes: int) -> None:
        """`alone` is the likelihood of the same units, were each from a lot of its own."""
        super().__init__(alone.parametrisation, alone.blocks, alone.constant)
        law = self.parametrisation.law
        assert isinstance(law, OverLots)
        self.base, self.lots = law.base, lots
        self._members = [_Members(block, lots) for block in self.blocks]
        scores, weights = special.roots_hermitenorm(nodes)
        self._scores = scores[:, None, None]
        self._log_weights = (np.log(weights) + 0.5 * (scores**2 - np.log(2 * np.pi)))[:, None, None]

    @classmethod
    def of_lots(cls, parametrisation: Parametrisation, table: LifeTable) -> "LotLikelihood":
        split = by_lot(table)
        lots = int(split.stresses[LOT].max()) + 1
        return cls(Likelihood.of_table(parametrisation, split), lots, nodes_for(table))

    def __call__(self, theta: Floats, members: Integers) -> Evaluation:
        count, size = theta.shape
        value, gradient, hessian = np.empty(count), np.zeros((count, size)), np.zeros((count, size, size))
        stride = max(1, _CACHE_SIZED // (len(self._scores) * max(block.width for block in self.blocks)))
        centre, width = self._placing(theta, members)
        for start in range(0, count, stride):
            part = slice(start, start + stride)
            lots = self._of_each_lot(theta[part], members[part], centre[part], width[part])
            total = lots.map(lambda array: array.sum(axis=-1))
            value[part] = total.value
            for i, slope in total.first.items():
                gradient[part, i] = slope
            for (i, j), curvature in total.second.items():
                hessian[part, i, j] = hessian[part, j, i] = curvature
        return value + self.constant, gradient, hessian

    def _placing(self, theta: Floats, members: Integers) -> tuple[Floats, Floats]:
        return self.likely_shifts(theta, members)

    def _shapes(self, theta: Floats) -> tuple[list[Floats], Floats]:
        """The base's shapes and log tau, each as (members, 1)."""
        shapes = self.parametrisation.on_grid(theta, self._members[0].rows, derivatives=False)[1]
        *own, log_tau = (np.broadcast_to(shape.value, (len(theta), 1)) for shape in shapes)
        return own, log_tau

    def _ages_of_lots(
        self, theta: Floats, members: Integers
    ) -> Iterator[tuple[_Members, list[Floats], Floats]]:
        """Each block's y before any shift, and its weights, as (members, rows)."""
        for member in self._members:
            log_times, weight = member.block.log_times_of(members), member.block.weight_of(members)
            log_scale = self.parametrisation.on_grid(theta, member.rows, derivatives=False)[0].value
            yield member, [log_time - log_scale for log_time in log_times], weight

    def _within_lot(self, by_lot: _Members, ages: list[Floats], shift: Floats, shapes: Sequence[Jet]) -> Jet:
        """The rows' log-likelihoods at these shifts of their lots. Variable 0 is the log time scale."""
        moved = shift.take(by_lot.lot, axis=-1)
        first, *later = (Jet(age - moved, {0: -1.0}) for age in ages)
        if later:
            return self.base.log_between(first, later[0], shapes)
        parts = {"exact": self.base.log_pdf, "right": self.base.log_sf, "left": self.base.log_cdf}
        return parts[by_lot.block.kind](first, shapes)

    def likely_shifts(
        self, theta: Floats, members: Integers, start: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Each lot's most likely shift and its standard error, in units of tau, as (members, lots)."""
        own, log_tau = self._shapes(theta)
        shapes, tau = [Jet(part) for part in own], np.exp(log_tau)
        blocks, last = list(self._ages_of_lots(theta, members)), np.zeros((len(theta), self.lots))
        z = last if start is None else start
        longest = 2 * np.exp(-self.base.log_steepness(shapes).value) / tau
        for _ in range(60):
            slope, information = -z, np.ones_like(z)
            for block, ages, weight in blocks:
                terms = self._within_lot(block, ages, tau * z, shapes)
                slope = slope + tau * block(weight * terms.first[0])
                information = information - tau**2 * block(weight * terms.second[0, 0] + 0 * terms.value)
            # A step that turns back has overshot, so the next ones are kept shorter.
            longest = np.where(slope * last < 0, 0.5 * longest, longest)
            last = np.clip(slope / information, -longest, longest)
            z = z + last
            if not (slope**2 > self._settled * information).any():
                break
        return z, information**-0.5

    def _of_each_lot(self, theta: Floats, members: Integers, centre: Floats, width: Floats) -> Jet:
        own, log_tau = self._shapes(theta)
        location, *others, spread = self.parametrisation.slices
        free = [part.start for part in others if part.stop > part.start]
        shapes = [Jet.variable(part, 1) if free else Jet(part) for part in own]
        z = centre + width * self._scores
        shift = (
            Jet.variable(log_tau, spread.start) if spread.stop > spread.start else Jet(log_tau)
        ).exp() * z
        given = Jet(0.0)
        for lot, ages, weight in self._ages_of_lots(theta, members):
            terms = self._within_lot(lot, ages, shift.value, shapes)
            terms = terms * np.broadcast_to(weight, terms.value.shape)
            # Each coordinate of theta, as the variable that it moves and its effect on that at each row.
            moves = [(0, column) for column in lot.design] + [(1, 1.0)] * len(free)
            first = {i: lot(terms.first[k], x) for i, (k, x) in enumerate(moves)}
            second = {
                (i, j): lot(terms.second[k, m], x * other)
                for i, (k, x) in enumerate(moves)
                for j, (m, other) in enumerate(moves)
                if i <= j
            }
            given = given + Jet(lot(terms.value), first, second)
        # A lot's shift acts as a change of the intercept.
        inner = [Jet.variable(0.0, i) for i in range(location.stop + len(free))]
        heights = compose(given, [inner[0] + shift, *inner[1:]])
        return log_integral(heights, self._log_weights - 0.5 * z**2 + np.log(width))


class RepeatedLots(LotLikelihood):
    """The likelihood of many repeats, with few nodes.

    Its error would change as the nodes moved, and so hide the last steps to a maximum. So a repeat keeps its
    nodes through short steps, for as long as they stay near the right place.
    """

    _settled = 0.1

    def __init__(self, alone: Likelihood, lots: int, nodes: int, count: int) -> None:
        super().__init__(alone, lots, nodes)
        # Each lot's centre and width: where its nodes are, and where they would have been put last time.
        self._placed = np.stack([np.zeros((count, lots)), np.full((count, lots), np.inf)])
        self._latest = self._placed.copy()

    def _placing(self, theta: Floats, members: Integers) -> tuple[Floats, Floats]:
        shifts = np.stack(self.likely_shifts(theta, members, self._latest[0, members]))

        def distance(other: Floats) -> Floats:
            apart = np.abs(shifts[0] - other[0]) / shifts[1] + np.abs(np.log(shifts[1] / other[1]))
            return np.asarray(apart.max(axis=1))

        sound = np.isfinite(shifts).all(axis=(0, 2))
        far = (distance(self._latest[:, members]) > _LONG_STEP) | (
            distance(self._placed[:, members]) > _MOST_DRIFT
        )
        self._latest[:, members[sound]] = shifts[:, sound]
        self._placed[:, members[sound & far]] = shifts[:, sound & far]
        return self._placed[0, members], self._placed[1, members]


def simulate_lots(
    within: SimulatedPopulation,
    table: LifeTable,
    cohorts: list[ByTime],
    tau: float,
    tests: int,
    rng: np.random.Generator,
) -> list[Observed]:
    """Repeat a test with new lots of the same sizes. `within` is a typical lot, at levels `by_lot`."""
    levels = within.table.levels
    lots = levels.stresses[LOT].astype(np.int64)
    shifts = tau * rng.standard_normal((lots.max() + 1, tests))
    observed = []
    for cohort in cohorts:
        rows = table.levels.of_row == cohort.level
        if table.count[rows].sum() != cohort.joining.sum():  # units that were each inspected once
            rows &= table.last_times == cohort.edges[0]
        units = np.bincount(levels.of_row[rows], table.count[rows]).astype(np.int64)
        for level in np.flatnonzero(units):
            joining = units[level] * (np.arange(len(cohort.edges)) == 0)
            own = replace(cohort, level=int(level), joining=joining)
            observed += run_by_time(within, own, tests, rng, shifts[lots[level]])
    return [part for part in observed if part.weight.any()]
