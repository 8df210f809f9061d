"""Maximises a batch of functions at once, by a modified Newton method with a backtracking line search.

Each round does the following for every member of the batch that is still searching.

1. Find a direction. It is Newton's where the Hessian is negative definite. Elsewhere the Hessian's
   eigenvalues are all made negative first, so that the direction still leads uphill.
2. Stop if the Hessian is definite and the step is negligible (converged), if several steps in a row
   promised no gain (levelled), or if the point has left its allowed range (escaped).
3. Try the step, cut to a length of a few units. Accept it if the value rises by a share of what the slope
   promised (Armijo's rule). Otherwise shorten it to the top of a parabola, and try again next round.

A confined search stays within the range instead of escaping (an active-set method): a step ends at the
edge, and a coordinate is held there for as long as the gradient presses it outwards.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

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
    """Where each member's search ended, and why."""

    point: Floats
    value: Floats
    hessian: Floats
    converged: Flags  # a small scaled gradient, and a negative definite Hessian
    levelled: Flags  # the value settled but the point did not: a supremum, reached only at infinity
    escaped: Flags  # the point passed `reach` while the value still rose


@cache
def _keep_freed_memory() -> None:
    """Free one large array, after which glibc keeps twice as much freed memory for reuse.

    Otherwise it gives each evaluation's arrays back to the system, and a bootstrap takes a fifth longer.
    """
    np.empty(2_000_000)


def maximise(
    objective: Objective,
    start: Floats,
    *,
    theta_bounds: Floats | None = None,
    iterations: int = 200,
    rough: bool = False,
    confined: bool = False,
) -> Optimum:
    """Climb from each row of `start`, (B, P), to a local maximum. Coordinates should be of order one.

    `reach` bounds the size of each coordinate: passing it ends a search, unless the search is `confined`.
    `rough` saves the last evaluation where the Hessian is not wanted: the value is as good without it.
    """
    _keep_freed_memory()
    with np.errstate(all="ignore"):
        point = np.array(start, dtype=float)
        if confined and theta_bounds is not None:
            point = np.clip(point, -theta_bounds, theta_bounds)
        return _maximise(objective, point, theta_bounds, iterations, rough, confined)


def holding(objective: Objective, held: Flags) -> Objective:
    """The objective with the coordinates flagged in `held`, (P,), kept where they start."""

    def restricted(point: Floats, members: Integers) -> Evaluation:
        value, gradient, hessian = objective(point, members)
        return value, *_without(np.broadcast_to(held, point.shape), gradient, hessian)

    return restricted


def _without(held: Flags, gradient: Floats, hessian: Floats) -> tuple[Floats, Floats]:
    """A gradient and Hessian whose Newton step leaves the held coordinates alone."""
    crossed = held[:, :, None] | held[:, None, :]
    return np.where(held, 0, gradient), np.where(crossed, -np.eye(held.shape[1]), hessian)


def _maximise(
    objective: Objective,
    point: Floats,
    theta_bounds: Floats | None,
    iterations: int,
    rough: bool,
    confined: bool,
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
    escapes = theta_bounds is not None and not confined
    confined &= theta_bounds is not None
    theta_bounds = np.full(point.shape[1], np.inf) if theta_bounds is None else theta_bounds

    for remaining in range(iterations, -1, -1):
        extent = np.abs(point)
        if confined and _number(at_edge := extent >= theta_bounds):
            direction, definite = _direction_along_edge(at_edge, point, gradient, hessian)
        else:
            direction, definite = _direction(gradient, hessian)
        gain = _dot(direction, gradient)
        length = _largest(np.abs(direction) / (3 + 0.5 * extent), axis=1)
        rounding = _ROUNDING * (10 + np.abs(value))
        done = definite & (length < shortest)
        if _number(done):
            done &= gain < 0.1 * rounding + rough * _ROUGH_GAIN
        level_steps = (level_steps + 1) * (gain < 1e-9)
        stopped = done | (level_steps > _LEVEL_STEPS) | (trust < (1e-12 if remaining else np.inf))
        if escapes and _number(beyond := extent > theta_bounds):
            stopped |= beyond.any(axis=1)
        if _number(stopped):
            ended, peak = members[stopped], done[stopped]
            result.point[ended] = np.where(peak[:, None], (point + direction)[stopped], point[stopped])
            result.value[ended] = value[stopped] + np.where(peak, 0.5 * gain[stopped], 0)
            result.hessian[ended], result.converged[ended] = hessian[stopped], peak
            result.levelled[ended] = (level_steps[stopped] > _LEVEL_STEPS) & ~peak
            if escapes:
                result.escaped[ended] = beyond[stopped].any(axis=1) & ~peak & ~result.levelled[ended]
            if len(ended) == len(members):
                break
            kept = np.flatnonzero(~stopped)
            members, point, value = members[kept], point[kept], value[kept]
            gradient, hessian = gradient[kept], hessian[kept]
            trust, level_steps, direction = trust[kept], level_steps[kept], direction[kept]
            gain, length, rounding = gain[kept], length[kept], rounding[kept]

        share = trust / np.maximum(1, length)
        trial = point + direction * share[:, None]
        if confined and _number(np.abs(trial) > theta_bounds):
            room = np.fmin.reduce(
                np.where(direction == 0, np.inf, (np.copysign(theta_bounds, direction) - point) / direction),
                axis=1,
            )
            share = np.minimum(share, room * (1 + 1e-9))
            trial = np.clip(point + direction * share[:, None], -theta_bounds, theta_bounds)
        slope = gain * share
        evaluated = objective(trial, members)
        rise = evaluated[0] - value
        better = _is_finite(*evaluated) & (rise >= 1e-4 * slope - rounding)
        if _number(better) == len(better):
            point, (value, gradient, hessian) = trial, evaluated
            trust.fill(1)
        else:
            for current, new in zip((point, value, gradient, hessian), (trial, *evaluated), strict=True):
                current[better] = new[better]
            parabola = np.minimum(np.fmax(0.5 * slope / (slope - rise), 0.2), 0.5)
            trust = np.where(better, 1, trust * parabola)
    return result


def _direction_along_edge(
    at_edge: Flags, point: Floats, gradient: Floats, hessian: Floats
) -> tuple[Floats, Flags]:
    """Newton's step, holding each coordinate at an edge that the gradient or the step would take over it."""
    held = at_edge & (gradient * point > 0)
    held |= at_edge & (_direction(*_without(held, gradient, hessian))[0] * point > 0)
    return _direction(*_without(held, gradient, hessian))


def _is_finite(value: Floats, gradient: Floats, hessian: Floats) -> Flags:
    # A matrix product carries any NaN or infinity through, and is quicker than testing each entry.
    finite: Flags = np.isfinite(value + _dot(np.matvec(hessian, gradient), gradient))
    return finite


def _direction(gradient: Floats, hessian: Floats) -> tuple[Floats, Flags]:
    """Find each member's uphill direction, and whether its Hessian is negative definite."""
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
    """Newton's step after every eigenvalue of the scaled Hessian is made negative."""
    diagonal = np.abs(hessian.diagonal(axis1=1, axis2=2))
    scale = 1 / np.sqrt(np.maximum(diagonal, 1e-10 * diagonal.max(axis=1, keepdims=True) + 1e-30))
    curvatures, axes = np.linalg.eigh(np.nan_to_num(hessian * scale[:, :, None] * scale[:, None, :]))
    along = np.einsum("bpk,bp->bk", axes, gradient * scale) / np.maximum(np.abs(curvatures), 1e-10)
    direction: Floats = np.einsum("bpk,bk->bp", axes, along) * scale
    return direction
