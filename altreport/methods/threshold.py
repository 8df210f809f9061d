"""Exponential life that starts at a threshold, with the log scale and the threshold each on a line.

A level's first failure falls an exponential time after its threshold. The time on test after that failure is
independent of it, and is a gamma variate with one failure fewer. The limits rest on these two facts.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import special

from altreport.arrays import Floats
from altreport.life.conditional import ConditionalExponential
from altreport.methods.common import tails


@dataclass(frozen=True)
class LevelTotals:
    """An entry for each level, in rising order of stress."""

    stress: Floats  # less its value at use
    term: Floats  # the term in the log scale, less its value at use
    stretch: Floats  # the known part of the scale, over its value at use
    units: Floats
    failures: Floats
    first: Floats  # the time of the first failure, before which no unit left
    time_after: Floats  # total time on test after it


@dataclass(frozen=True)
class ThresholdLines:
    """The estimate of each parameter, its two limits, or many draws of it."""

    log_scale: Floats  # at use
    slope: Floats
    threshold: Floats  # at use
    threshold_slope: Floats

    def thresholds(self, levels: LevelTotals) -> Floats:
        return self.threshold[:, None] + np.outer(self.threshold_slope, levels.stress)

    def scales(self, levels: LevelTotals) -> Floats:
        return levels.stretch * np.exp(self.log_scale[:, None] + np.outer(self.slope, levels.term))


def maximum_likelihood(levels: LevelTotals) -> ThresholdLines:
    """Fit the threshold line and the scales.

    The likelihood is convex in the threshold line, so it peaks at a corner of the lines allowed.

    Those pass at or below each first failure, and at or above zero from the tested levels to use.
    """
    ends = np.array([min(0, levels.stress[0]), max(0, levels.stress[-1])])
    points = [(levels.stress[k], levels.first[k]) for k in _lower_hull(levels)] + [(end, 0.0) for end in ends]
    slack, candidates = 1e-12 * levels.first.max(), []
    for (v0, t0), (v1, t1) in combinations(points, 2):
        if v0 == v1:
            continue
        slope = (t1 - t0) / (v1 - v0)
        at_use = t0 - slope * v0
        gaps = levels.first - at_use - slope * levels.stress
        if gaps.min() >= -slack and (at_use + slope * ends).min() >= -slack:
            time = (levels.time_after + levels.units * np.maximum(gaps, 0)) / levels.stretch
            scale = ConditionalExponential(levels.term, levels.failures, time)
            candidates.append((scale.log_mean(0), scale.slope, at_use if at_use > slack else 0.0, slope))
    # At its maximum the log-likelihood is a constant less the failure-weighted sum of the log scales.
    centre = np.average(levels.term, weights=levels.failures)
    return ThresholdLines(*np.array(min(candidates, key=lambda lines: lines[0] + lines[1] * centre))[:, None])


def _scale_inference(levels: LevelTotals) -> ConditionalExponential:
    """Exact limits for the scale, whatever the thresholds are."""
    return ConditionalExponential(levels.term, levels.failures - 1, levels.time_after / levels.stretch)


def confidence_draws(levels: LevelTotals, confidence: float) -> ThresholdLines:
    """Draws whose quantiles are confidence limits. They come from a fixed lattice, so need no seed.

    Given the scales, the threshold line has a density proportional to its likelihood, which gives exact
    conditional limits. It is not held above zero, which would spoil their coverage when it is zero.
    """
    size = int(np.clip(round(2000 / (1 - confidence)), 20_000, 200_000))
    shares = np.outer(np.sqrt([2, 3, 5, 7]), np.arange(1, size + 1)) % 1
    at_use, a_step_on = _scale_inference(levels).log_mean_draws(np.array([0.0, 1.0]), *shares[:2]).T
    rates = _rates(levels, at_use, a_step_on - at_use)
    slope = _threshold_slopes(levels, rates, shares[2])
    highest = (levels.first - np.outer(slope, levels.stress)).min(axis=1)
    return ThresholdLines(at_use, a_step_on - at_use, highest + np.log(shares[3]) / rates.sum(axis=1), slope)


def limits(levels: LevelTotals, draws: ThresholdLines, confidence: float) -> ThresholdLines:
    """Give the confidence limits of the parameters.

    A life's limits are to be made from these. Quantiles of its own draws give too high a lower limit.
    """
    scale = _scale_inference(levels)
    drawn = np.quantile(
        [draws.threshold, draws.threshold_slope], tails(confidence), axis=1, method="inverted_cdf"
    )
    return ThresholdLines(
        np.array(scale.log_mean_limits(0, confidence)), np.array(scale.slope_limits(confidence)), *drawn.T
    )


def linearity_test(levels: LevelTotals, draws: ThresholdLines) -> tuple[float, float]:
    """The summed gaps from the best line up to the first failures, each over its mean, and a p-value.

    Raising the true line to touch one first failure leaves a gamma variate, so the p-value errs high.
    """
    rates, hull = _rates(levels, draws.log_scale, draws.slope), _lower_hull(levels)
    centre = rates @ levels.stress / rates.sum(axis=1)
    gaps = rates @ levels.first - rates.sum(axis=1) * np.interp(
        centre, levels.stress[hull], levels.first[hull]
    )
    gaps = np.maximum(gaps, 0)
    return float(np.median(gaps)), float(special.gammaincc(len(levels.first) - 1, gaps).mean())


def _rates(levels: LevelTotals, log_scale: Floats, slope: Floats) -> Floats:
    """The rate at which each level's first failure arrives, for each draw."""
    return levels.units / levels.stretch * np.exp(-log_scale[:, None] - np.outer(slope, levels.term))


def _lower_hull(levels: LevelTotals) -> list[int]:
    """The levels whose first failure a line below all of them can touch."""
    hull = [0]
    while (start := hull[-1]) < len(levels.first) - 1:
        slopes = (levels.first[start + 1 :] - levels.first[start]) / (
            levels.stress[start + 1 :] - levels.stress[start]
        )
        hull.append(start + 1 + int(slopes.argmin()))
    return hull


def _threshold_slopes(levels: LevelTotals, rates: Floats, shares: Floats) -> Floats:
    """The slope's density is exponential over each range in which the line rests on one first failure."""
    hull = _lower_hull(levels)
    stress, first = levels.stress[hull], levels.first[hull]
    kinks = np.diff(first) / np.diff(stress)
    edges = np.concatenate([[-np.inf], kinks, [np.inf]])
    growth = rates @ (levels.stress[:, None] - stress)
    # Measure each range from its denser end, where nothing overflows.
    rising = growth > 0
    anchor = np.where(rising, edges[1:], edges[:-1])
    decay = np.maximum(np.abs(growth), 1e-200)
    log_height = rates.sum(axis=1)[:, None] * first + growth * anchor
    extent = -np.expm1(-decay * np.maximum(np.diff(edges), 0))
    mass = np.exp(log_height - log_height.max(axis=1, keepdims=True)) * extent / decay
    mass /= mass.sum(axis=1, keepdims=True)
    above = np.cumsum(mass, axis=1)
    piece = np.arange(len(shares)), (above[:, :-1] < shares[:, None]).sum(axis=1)
    from_top = (above[piece] - shares) / mass[piece]
    from_anchor = np.where(rising[piece], from_top, 1 - from_top)
    distance = -np.log1p(-from_anchor * extent[piece]) / decay[piece]
    slopes: Floats = anchor[piece] + np.where(rising[piece], -distance, distance)
    return slopes
