"""The best levels and allocation where the test estimates the effects of two stresses.

Log life is a plane over the two stresses' terms, so three levels determine it. One is the high corner of
the region. Among the conditions that give one life, those farthest apart best tell the two effects apart,
so the other two are kept on the region's edge, one on each way round from the low corner to the high.

1. Every pair of round values on the two edges is tried.
2. Each pair's units are allocated by the multiplicative algorithm: a level's share grows with the
   criterion's derivative in it, and never falls below what gives the least failures allowed.
3. For the best pairs, the allocations in whole units around that one are compared.

The compromise adds a level on each edge, halfway in log life to the high corner, to check the plane.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from altreport import wording
from altreport.arrays import Floats, Integers
from altreport.planning.design import Group
from altreport.planning.information import covariance_of
from altreport.planning.search import Criterion, Region, Search
from altreport.results.planning import DesignName
from altreport.study.stresses import describe_condition

_MOST_STEPS = 20  # along one stress
_ITERATIONS, _FINALISTS = 10, 60
_NEIGHBOURS = np.array(list(product(range(-2, 4), repeat=2)))


def search_two_stresses(criterion: Criterion, region: Region, names: Sequence[str], units: int) -> Search:
    """Find the three-level optimum and the five-level compromise."""
    stresses, share = criterion.assumed.model.study.stresses, criterion.options.middle_share
    first, second = (_edge(region, order) for order in (names, names[::-1]))
    groups = [*first, *second, region.group({})]
    log_lives, top = np.log(criterion.assumed.medians([group.stresses for group in groups])), len(groups) - 1
    edges = np.arange(len(first)), np.arange(len(first), top)
    halfway = np.concatenate(
        [e[np.abs(log_lives[e] - (log_lives[e, None] + log_lives[top]) / 2).argmin(axis=1)] for e in edges]
    )
    main = np.array([(a, b, top) for a, b in product(*edges)])
    middles = halfway[main[:, :2]]
    distinct = (middles != main[:, :2]).all(axis=1)

    high, low = (describe_condition(stresses, corner) for corner in (region.highest, region.lowest))
    search = Search(
        "",
        f"The high level is {high}. The two low levels were tried at every pair of round values on the edge "
        f"of the region from {low} up to it, each pair with its best split of the units. The compromise adds "
        "a level between each low level and the high one, halfway in log life. Those two share "
        f"{wording.percent(share)} of the units.",
        stresses=names,
    )
    information, failing = criterion.per_unit(groups)
    kinds: list[tuple[DesignName, str, Integers, Integers, int]] = [
        ("optimum", "Three-level optimum", main, middles, 0),
        (
            "compromise",
            "Five-level compromise",
            main[distinct],
            middles[distinct],
            max(1, round(share * units / 2)),
        ),
    ]
    for name, title, levels, checks, in_each in kinds:
        settled, free = in_each * information[checks].sum(axis=1), units - 2 * in_each
        enough = np.ceil(criterion.options.least_failures / failing[levels].clip(1e-300) - 1e-9).clip(1)
        best = _best_allocation(criterion, information[levels], settled, enough, free)
        if not best and (
            best := _best_allocation(criterion, information[levels], settled, np.ones_like(enough), free)
        ):
            search.too_few_failures.append(title)
        if best:
            row, counts = best
            chosen = [*zip(levels[row], counts, strict=True), *((k, in_each) for k in checks[row] if in_each)]
            mildest_first = sorted(chosen, key=lambda point: -log_lives[point[0]])
            search.designs[name] = title, [replace(groups[k], units=int(n)) for k, n in mildest_first]
    return search


def _edge(region: Region, order: Sequence[str]) -> list[Group]:
    """List round conditions from the low corner towards the high, raising one stress and then the other."""
    first, second = order
    rising, then = (region.round_values(name, _step(region.width(name))) for name in order)
    points = [(value, then[0]) for value in rising] + [(rising[-1], value) for value in then[1:-1]]
    return [region.group({first: a, second: b}) for a, b in points]


def _step(width: float) -> float:
    """Give the finest step of 1, 2 or 5 times a power of ten that does not cut the width too often."""
    power = 10 ** np.floor(np.log10(width / _MOST_STEPS))
    return float(next(k * power for k in (1, 2, 5, 10) if width / (k * power) <= _MOST_STEPS + 1e-9))


def _best_allocation(
    criterion: Criterion, information: Floats, settled: Floats, least: Floats, units: int
) -> tuple[int, Floats] | None:
    """Give the best of many sets of three levels, and its units, of which each level has its `least`.

    `information` is (sets, 3, p, p), for one unit. `settled` is that of the units at other levels.
    """
    rows = np.flatnonzero((least.sum(axis=1) <= units) & np.isfinite(information).all(axis=(1, 2, 3)))
    if not len(rows):
        return None
    information, settled, least = information[rows], settled[rows], least[rows]
    counts = _shared(np.ones_like(least), least, units)
    for _ in range(_ITERATIONS):
        covariance = covariance_of(settled + np.einsum("sl,slij->sij", counts, information))[0]
        if criterion.options.criterion == "quantile":
            direction = covariance @ criterion.assumed.gradient
            gain = np.sqrt(np.einsum("si,slij,sj->sl", direction, information, direction).clip(0))
        else:
            gain = np.einsum("sij,slij->sl", covariance, information)
        counts = _shared(np.nan_to_num(counts * gain).clip(1e-100), least, units)

    best = criterion.cost(settled + np.einsum("sl,slij->sij", counts, information)).argsort()[:_FINALISTS]
    lows = np.floor(counts[best, None, :2]) + _NEIGHBOURS
    whole = np.concatenate([lows, units - lows.sum(axis=2, keepdims=True)], axis=2)
    cost = criterion.cost(settled[best, None] + np.einsum("snl,slij->snij", whole, information[best]))
    cost[(whole < least[best, None]).any(axis=2)] = np.inf
    row, column = np.unravel_index(cost.argmin(), cost.shape)
    return (int(rows[best[row]]), whole[row, column]) if np.isfinite(cost[row, column]) else None


def _shared(weights: Floats, least: Floats, units: int) -> Floats:
    """Share the units in proportion to the weights, but give each level its least."""
    held = np.zeros(least.shape, dtype=bool)
    for _ in range(least.shape[1]):
        spare = units - (least * held).sum(axis=1, keepdims=True)
        counts = np.where(held, least, spare * weights / (weights * ~held).sum(axis=1, keepdims=True))
        held |= counts < least
    return np.maximum(counts, least)
