"""A safeguarded Newton method that maximises a batch of functions at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from altreport.arrays import Flags, Floats, Integers

# Values (B,), gradients (B, P) and Hessians (B, P, P).
Evaluation = tuple[Floats, Floats, Floats]
# Called with points (B, P) and the batch member that each belongs to. Outside its domain it gives NaN.
Objective = Callable[[Floats, Integers], Evaluation]

_GAIN_TOLERANCE = 1e-14  # of a full Newton step, relative to the value
_STEP_TOLERANCE = 1e-5
_ROUNDING = 1e-13
_LEVEL_STEPS = 6  # long steps that gain nothing, before the surface counts as level


@dataclass(frozen=True)
class Optimum:
    point: Floats
    value: Floats
    hessian: Floats
    converged: Flags  # a small scaled gradient, and a negative definite Hessian
    levelled: Flags  # the value settled but the point did not: a supremum, reached only at infinity
    escaped: Flags  # the point passed `reach` while the value still rose


def maximise(
    objective: Objective, start: Floats, *, reach: Floats | None = None, iterations: int = 200
) -> Optimum:
    """`start` is (B, P), on coordinates of order one. `reach` bounds the size of each coordinate."""
    with np.errstate(all="ignore"):
        return _maximise(objective, np.array(start, dtype=float), reach, iterations)


def _maximise(objective: Objective, point: Floats, reach: Floats | None, iterations: int) -> Optimum:
    size = len(point)
    value, gradient, hessian = objective(point, np.arange(size))
    step, slope = np.zeros_like(point), np.zeros(size)
    converged, escaped, stalled = np.zeros((3, size), dtype=bool)
    level_steps = np.zeros(size, dtype=int)
    active = moved = np.flatnonzero(_is_finite(value, gradient, hessian))

    for _ in range(iterations):
        if len(moved):
            here, uphill = point[moved], gradient[moved]
            direction, definite = _direction(uphill, hessian[moved])
            gain = (direction * uphill).sum(axis=1)
            length = (np.abs(direction) / (3 + 0.5 * np.abs(here))).max(axis=1)
            negligible = gain < _GAIN_TOLERANCE * (10 + np.abs(value[moved]))
            done = negligible & definite & (length < _STEP_TOLERANCE)
            converged[moved] = done
            point[moved[done]] += direction[done]
            level_steps[moved] = (level_steps[moved] + 1) * (gain < 1e-9)
            shrink = 1 / np.maximum(1, length)
            step[moved], slope[moved] = direction * shrink[:, None], gain * shrink
            if reach is not None:
                escaped[moved] = (np.abs(here) > reach).any(axis=1) & ~done
        active = active[~(converged | escaped | stalled | (level_steps > _LEVEL_STEPS))[active]]
        if not len(active):
            break

        trial = point[active] + step[active]
        found = objective(trial, active)
        rise = found[0] - value[active]
        better = _is_finite(*found) & (rise >= 1e-4 * slope[active] - _ROUNDING * (10 + np.abs(found[0])))
        moved = active[better]
        point[moved] = trial[better]
        value[moved], gradient[moved], hessian[moved] = (part[better] for part in found)
        if len(moved) < len(active):
            back = active[~better]
            parabola = 0.5 * slope[back] / (slope[back] - rise[~better])
            shrink = np.clip(np.nan_to_num(parabola, nan=0.3), 0.15, 0.5)
            step[back] *= shrink[:, None]
            slope[back] *= shrink
            stalled[back] = ~(np.abs(step[back]).max(axis=1) > 1e-14)

    levelled = ~converged & ((level_steps > _LEVEL_STEPS) | (stalled & (level_steps > 0)))
    return Optimum(point, value, hessian, converged, levelled, escaped & ~levelled)


def _is_finite(value: Floats, gradient: Floats, hessian: Floats) -> Flags:
    finite: Flags = np.isfinite(value + gradient.sum(axis=1) + hessian.sum(axis=(1, 2)))
    return finite


def _direction(gradient: Floats, hessian: Floats) -> tuple[Floats, Flags]:
    """Newton's step where the Hessian is negative definite; elsewhere, that of its mirror image."""
    # Elimination without row swaps tests definiteness member by member, which numpy's Cholesky cannot.
    count = gradient.shape[1]
    system = np.empty((count, count + 1, len(gradient)))
    np.negative(hessian.T, out=system[:, :count])
    system[:, count] = gradient.T
    least = 1e-13 * np.abs(system.diagonal().T)
    pivots = np.empty_like(least)
    for k in range(count):
        pivots[k] = system[k, k]
        row = system[k] / pivots[k]
        system -= system[:, k, None] * row
        system[k] = row
    direction, definite = system[:, count].T, (pivots > least).all(axis=0)
    if not definite.all():
        direction[~definite] = _mirrored_direction(gradient[~definite], hessian[~definite])
    return direction, np.asarray(definite)


def _mirrored_direction(gradient: Floats, hessian: Floats) -> Floats:
    diagonal = np.abs(hessian.diagonal(axis1=1, axis2=2))
    scale = 1 / np.sqrt(np.maximum(diagonal, 1e-10 * diagonal.max(axis=1, keepdims=True) + 1e-30))
    curvatures, axes = np.linalg.eigh(np.nan_to_num(hessian * scale[:, :, None] * scale[:, None, :]))
    along = np.einsum("bpk,bp->bk", axes, gradient * scale) / np.maximum(np.abs(curvatures), 1e-10)
    direction: Floats = np.einsum("bpk,bk->bp", axes, along) * scale
    return direction
