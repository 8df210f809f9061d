"""A safeguarded Newton method that maximises a batch of functions at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from altreport.arrays import Flags, Floats, Integers

# Values (B,), gradients (B, P) and Hessians (B, P, P).
Evaluation = tuple[Floats, Floats, Floats]
# Called with points (B, P) and the batch member that each belongs to. Outside its domain it gives NaN.
Objective = Callable[[Floats, Integers], Evaluation]

_STEP_TOLERANCE = 1e-5
_ROUNDING = 1e-13  # of the value; at a maximum, a full Newton step promises less than a tenth of it
_ROUGH_GAIN, _ROUGH_STEP = 1e-7, 1e-3
_LEVEL_STEPS = 8  # long steps that gain nothing, before the surface counts as level
# On a single small fit the time goes in calls to numpy, and these are the quickest for their jobs.
_dot, _largest, _number = np.vecdot, np.maximum.reduce, np.count_nonzero


@dataclass(frozen=True)
class Optimum:
    point: Floats
    value: Floats
    hessian: Floats
    converged: Flags  # a small scaled gradient, and a negative definite Hessian
    levelled: Flags  # the value settled but the point did not: a supremum, reached only at infinity
    escaped: Flags  # the point passed `reach` while the value still rose


def maximise(
    objective: Objective,
    start: Floats,
    *,
    reach: Floats | None = None,
    iterations: int = 200,
    rough: bool = False,
) -> Optimum:
    """`start` is (B, P), on coordinates of order one. `reach` bounds the size of each coordinate.

    `rough` saves the last evaluation where the Hessian is not wanted: the value is as good without it.
    """
    with np.errstate(all="ignore"):
        return _maximise(objective, np.array(start, dtype=float), reach, iterations, rough)


def _maximise(
    objective: Objective, point: Floats, reach: Floats | None, iterations: int, rough: bool
) -> Optimum:
    size = len(point)
    members = np.arange(size)
    value, gradient, hessian = objective(point, members)
    result = Optimum(point.copy(), value.copy(), hessian.copy(), *np.zeros((3, size), dtype=bool))
    # Below, every array holds only the members that are still searching.
    trust, level_steps = np.ones(size), np.zeros(size)
    usable = _is_finite(value, gradient, hessian)
    if _number(usable) < size:
        gradient[~usable], hessian[~usable], trust[~usable] = 0, 0, 0
    shortest = _ROUGH_STEP if rough else _STEP_TOLERANCE

    for remaining in range(iterations, -1, -1):
        direction, definite = _direction(gradient, hessian)
        gain, extent = _dot(direction, gradient), np.abs(point)
        length = _largest(np.abs(direction) / (3 + 0.5 * extent), axis=1)
        rounding = _ROUNDING * (10 + np.abs(value))
        done = definite & (length < shortest)
        if _number(done):
            done &= gain < 0.1 * rounding + rough * _ROUGH_GAIN
        level_steps = (level_steps + 1) * (gain < 1e-9)
        stopped = done | (level_steps > _LEVEL_STEPS) | (trust < (1e-12 if remaining else np.inf))
        if reach is not None and _number(beyond := extent > reach):
            stopped |= beyond.any(axis=1)
        if _number(stopped):
            ended, peak = members[stopped], done[stopped]
            result.point[ended] = np.where(peak[:, None], (point + direction)[stopped], point[stopped])
            result.value[ended] = value[stopped] + np.where(peak, 0.5 * gain[stopped], 0)
            result.hessian[ended], result.converged[ended] = hessian[stopped], peak
            result.levelled[ended] = (level_steps[stopped] > _LEVEL_STEPS) & ~peak
            if reach is not None:
                result.escaped[ended] = beyond[stopped].any(axis=1) & ~peak & ~result.levelled[ended]
            if len(ended) == len(members):
                break
            kept = np.flatnonzero(~stopped)
            members, point, value = members[kept], point[kept], value[kept]
            gradient, hessian = gradient[kept], hessian[kept]
            trust, level_steps, direction = trust[kept], level_steps[kept], direction[kept]
            gain, length, rounding = gain[kept], length[kept], rounding[kept]

        share = trust / np.maximum(1, length)
        trial, slope = point + direction * share[:, None], gain * share
        found = objective(trial, members)
        rise = found[0] - value
        better = _is_finite(*found) & (rise >= 1e-4 * slope - rounding)
        if _number(better) == len(better):
            point, (value, gradient, hessian) = trial, found
            trust.fill(1)
        else:
            for current, new in zip((point, value, gradient, hessian), (trial, *found), strict=True):
                current[better] = new[better]
            parabola = np.minimum(np.fmax(0.5 * slope / (slope - rise), 0.2), 0.5)
            trust = np.where(better, 1, trust * parabola)
    return result


def _is_finite(value: Floats, gradient: Floats, hessian: Floats) -> Flags:
    # A matrix product carries any NaN or infinity through, and is quicker than testing each entry.
    finite: Flags = np.isfinite(value + _dot(np.matvec(hessian, gradient), gradient))
    return finite


def _direction(gradient: Floats, hessian: Floats) -> tuple[Floats, Flags]:
    """Newton's step where the Hessian is negative definite; elsewhere, that of its mirror image."""
    # Elimination without row swaps tests definiteness member by member, which numpy's Cholesky cannot.
    size, count = gradient.shape
    system, pivots = np.empty((count, count + 1, size)), np.empty((count, size))
    system[:, :count], system[:, count] = hessian.T, gradient.T
    for k in range(count):
        pivots[k] = system[k, k]
        row = system[k] / pivots[k]
        system -= system[:, k, None] * row
        system[k] = row
    direction = -system[:, count].T
    definite: Flags = _largest(pivots.T + 1e-13 * np.abs(hessian.diagonal(0, 1, 2)), axis=1) < 0
    if _number(definite) < size:
        direction[~definite] = _mirrored_direction(gradient[~definite], hessian[~definite])
    return direction, definite


def _mirrored_direction(gradient: Floats, hessian: Floats) -> Floats:
    diagonal = np.abs(hessian.diagonal(axis1=1, axis2=2))
    scale = 1 / np.sqrt(np.maximum(diagonal, 1e-10 * diagonal.max(axis=1, keepdims=True) + 1e-30))
    curvatures, axes = np.linalg.eigh(np.nan_to_num(hessian * scale[:, :, None] * scale[:, None, :]))
    along = np.einsum("bpk,bp->bk", axes, gradient * scale) / np.maximum(np.abs(curvatures), 1e-10)
    direction: Floats = np.einsum("bpk,bk->bp", axes, along) * scale
    return direction
