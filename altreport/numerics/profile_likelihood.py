"""Finds likelihood-ratio limits for any smooth function of theta, by tracing its profile likelihood.

A point of the profile comes from the quadratic penalty method, called a spring here: maximise
loglik - stiffness (quantity - anchor)² / 2. Wherever that comes to rest is exactly a point of the profile,
and the spring's tension is the profile's slope there. So no model needs to be rewritten in terms of the
quantity, and the one optimiser does the work. The search for a limit has these steps.

1. Follow the profile outwards. This is Newton's method on the signed root of the likelihood ratio, which is
   nearly straight, safeguarded by bisection once the limit is bracketed. A failed step is shortened.
2. Call the side unbounded if the profile stays level above the cut, or if only the edge of a shape's range
   holds the quantity back. A quantity that settles while a shape runs to its edge has its limit there.
3. A loosely determined skew can give the profile several branches. Hold the quantity at the limit and climb
   at each of a few skews. If one lies above the cut, the limit is further out: return to step 1 from there.

Competing failure modes give branches too, which `branches` follows with a search for each.
"""

from dataclasses import dataclass

import numpy as np

from altreport.arrays import Flags, Floats, Integers
from altreport.numerics.maximum import Maximum
from altreport.numerics.newton import Evaluation, Objective, holding, maximise
from altreport.numerics.quantities import Quantities

_STIFFNESS = 30.0  # times the profile's own curvature
_ROOT_TOLERANCE = 1e-4  # one more Newton step follows, which squares it
_ROUNDS = 40
_STEPS_PER_POINT = 40
_SETBACKS = 12
_CHANGES_OF_BRANCH = 4
_NEAR_MISS, _SKEWS_APART = 0.3, 2.0  # in the root, and in the skew
_ABSURD_ROOT = 1e3  # so far below the peak that rounding hides whether the spring is at rest
_VAST = 30.0  # a working value or standard error that only the far tail of a reliability reaches


@dataclass(frozen=True)
class ProfilePoint:
    """Points of a profile likelihood, one for each search."""

    theta: Floats
    value: Floats  # of the quantity
    loglik: Floats
    found: Flags


def profile_point(
    likelihood: Objective,
    quantity: Objective,
    start: Floats,
    anchor: Floats,
    stiffness: Floats,
    theta_bounds: Floats,
    *,
    held: Flags | None = None,
    iterations: int = 80,
) -> ProfilePoint:
    """Find, from each start, the point of the profile at which a spring from `anchor` is in balance.

    The coordinates flagged in `held` keep their starting values.
    """

    def objective(theta: Floats, members: Integers) -> Evaluation:
        loglik, score, curvature = likelihood(theta, members)
        value, gradient, hessian = quantity(theta, members)
        spring, stretch = stiffness[members], anchor[members] - value
        tension = spring * stretch
        # Far from rest the tension is huge, and with it the quantity's own curvature would swamp the step.
        most = 3 * np.sqrt(spring)
        curvature += np.clip(tension, -most, most)[:, None, None] * hessian
        curvature -= (spring[:, None] * gradient)[:, :, None] * gradient[:, None, :]
        return loglik - 0.5 * tension * stretch, score + tension[:, None] * gradient, curvature

    climbed = objective if held is None else holding(objective, held)
    optimum = maximise(
        climbed, start, theta_bounds=theta_bounds, iterations=iterations, rough=True, confined=True
    )
    value = quantity(optimum.point, np.arange(len(start)))[0]
    loglik = optimum.value + 0.5 * stiffness * (anchor - value) ** 2
    return ProfilePoint(optimum.point, value, loglik, optimum.converged | optimum.levelled)


def _compressed(evaluation: Evaluation, chosen: Flags) -> Evaluation:
    """Replace the chosen values by their inverse hyperbolic sines, which tames a vast range."""
    value, gradient, hessian = evaluation
    slope = np.where(chosen, 1 / np.hypot(1, value), 1)
    gradient = gradient * slope[:, None]
    bend = np.where(chosen, value * slope, 0)[:, None, None] * gradient[:, :, None] * gradient[:, None, :]
    return np.where(chosen, np.arcsinh(value), value), gradient, hessian * slope[:, None, None] - bend


class ProfileSearch:
    """Finds one limit of each chosen quantity: `sides` has -1 for the lower, and 1 for the upper.

    Distances are from the estimate, in standard errors. `theta` holds the latest point on each profile, and
    a second search carries on from there.
    """

    def __init__(self, maximum: Maximum, quantities: Quantities, which: Integers, sides: Floats) -> None:
        self.maximum, self.quantities, self.which, self.sides = maximum, quantities, which, sides
        with np.errstate(all="ignore"):
            self.estimate, error, move = (
                part[which] for part in quantities.at(maximum.theta, maximum.covariance)
            )
            self._vast = error > _VAST
            self._origin = np.where(self._vast, np.arcsinh(self.estimate), self.estimate)
            self.unit = sides * np.where(self._vast, error / np.hypot(1, self.estimate), error)
        self._move = sides[:, None] * move
        self.theta = np.tile(maximum.theta, (len(which), 1))
        self.here, self.root, self.distance = np.zeros((3, len(which)))
        self.slope, self.secant = np.ones((2, len(which)))

    def limits(self, roots: Floats) -> Floats:
        """Return the working values at which the signed root of the likelihood ratio reaches `roots`.

        A value is infinite where the profile never falls that far, and NaN where it could not be followed.
        """
        size = len(roots)
        # A profile that has levelled off well short of the new root need not be followed again.
        still_unbounded = np.isinf(self.distance) & (roots > self.root + 0.1)
        self.goal = roots
        self.distance = np.where(still_unbounded, np.inf, np.where(roots < 1e-3, roots, np.nan))
        self.inside, self.outside = np.zeros(size), np.full(size, np.inf)
        self._inner_theta = np.tile(self.maximum.theta, (size, 1))  # the point of the profile at `inside`
        self.setbacks, self._level_steps = np.zeros((2, size), dtype=int)
        with np.errstate(all="ignore"):
            self._measure_vast_distances()
            ahead = (roots - self.root) / np.fmax(self.slope, 0.3 * self.secant)
            self.aim = np.maximum(self.here + ahead, 0.3 * self.here)
            self._start = np.where(
                self.here[:, None] > 0, self.theta, self.theta + self._move * np.minimum(roots, 2)[:, None]
            )
            active = np.flatnonzero(
                np.isfinite(self.estimate + roots + 1 / self.unit) & np.isnan(self.distance)
            )
            # A search that stumbles may be creeping towards another branch, so those are tried at once.
            self._follow(active, setbacks=0)
            for _ in range(_CHANGES_OF_BRANCH):
                self._change_branch(active[~np.isinf(self.distance[active])])
                if not len(active := self._unfinished(active, _SETBACKS)):
                    break
                self._follow(active, _SETBACKS)
            return np.where(self.unit == 0, self.estimate, self._working(self.distance))

    def _measure_vast_distances(self) -> None:
        """Take distances on the compressed scale from `theta`, which a caller may have moved."""
        if len(limits := np.flatnonzero(self._vast & (self.here != 0))):
            value = self._quantity(limits)(self.theta[limits], np.arange(len(limits)))[0]
            self.here[limits] = (value - self._origin[limits]) / self.unit[limits]
            self.slope[limits] = self.secant[limits] = self.root[limits] / self.here[limits]

    def _working(self, distance: Floats) -> Floats:
        value = self._origin + distance * self.unit
        return np.where(self._vast, np.sinh(value), value)

    def _unfinished(self, limits: Integers, setbacks: int) -> Integers:
        return limits[np.isnan(self.distance[limits]) & (self.setbacks[limits] <= setbacks)]

    def _follow(self, active: Integers, setbacks: int) -> None:
        """Step along the present branch until each limit is settled, or has had more `setbacks`."""
        for _ in range(_ROUNDS):
            if not len(active := self._unfinished(active, setbacks)):
                break
            self._advance(active)

    def _quantity(self, limits: Integers) -> Objective:
        def quantity(theta: Floats, members: Integers) -> Evaluation:
            quantity_values, vast = (
                self.quantities(theta, self.which[limits[members]]),
                self._vast[limits[members]],
            )
            return _compressed(quantity_values, vast) if vast.any() else quantity_values

        return quantity

    def _pull(
        self, limits: Integers, start: Floats, aim: Floats, held: Flags | None = None
    ) -> tuple[ProfilePoint, Floats, Floats, Floats]:
        """Find points of the profiles near the distances `aim`, with their distances, roots and slopes."""
        unit, slope, quantity = self.unit[limits], self.slope[limits], self._quantity(limits)
        stiffness = _STIFFNESS * np.fmax(self.secant[limits], slope) ** 2
        # The anchor stands beyond the aim by as much as the profile is expected to stretch the spring.
        expected = np.clip(self.root[limits] + slope * (aim - self.here[limits]), 0, self.goal[limits])
        anchor = aim + expected * slope / stiffness
        rest = profile_point(
            self.maximum.likelihood,
            quantity,
            start,
            self._origin[limits] + anchor * unit,
            stiffness / unit**2,
            self.maximum.theta_bounds,
            held=held,
            iterations=_STEPS_PER_POINT,
        )
        distance = (rest.value - self._origin[limits]) / unit
        root = np.sqrt(2 * (self.maximum.loglik - rest.loglik))
        return rest, distance, root, stiffness * (anchor - distance) / root

    def _advance(self, active: Integers) -> None:
        rest, distance, root, slope = self._pull(active, self._start[active], self.aim[active])
        usable = (root > 0) & (root < _ABSURD_ROOT) & (distance > 0)
        good = rest.found & usable

        lost = active[~good]
        self.setbacks[lost] += 1
        # A climb that ran out of steps near the cut is taken up where it stopped, a few times.
        climbing = (usable & (root < 1.5 * self.goal[active]))[~good] & (self.setbacks[lost] % 4 > 0)
        self._start[lost] = np.where(climbing[:, None], rest.theta[~good], self.theta[lost])
        self.aim[lost] += np.where(climbing, 0, 0.7 * (self.here[lost] - self.aim[lost]))
        # Past a level stretch, a failed step means that the arithmetic has run out before the profile fell.
        self.distance[lost[(self._level_steps[lost] > 0) & (self.setbacks[lost] > 1)]] = np.inf

        moved = active[good]
        self._move_to(moved, rest.theta[good], distance[good], root[good], slope[good])
        self._take_aim(moved)

    def _move_to(self, moved: Integers, theta: Floats, distance: Floats, root: Floats, slope: Floats) -> None:
        self.theta[moved] = self._start[moved] = theta
        self.here[moved], self.root[moved] = distance, root
        self.slope[moved], self.secant[moved] = slope, root / distance

    def _take_aim(self, moved: Integers) -> None:
        """Narrow each bracket, then choose the next distance or end the search."""
        here, slope, shortfall = self.here[moved], self.slope[moved], self.goal[moved] - self.root[moved]
        further = moved[(shortfall > 0) & (here > self.inside[moved])]
        self.inside[further], self._inner_theta[further] = self.here[further], self.theta[further]
        inside = self.inside[moved]
        outside = np.where(shortfall <= 0, np.minimum(here, self.outside[moved]), self.outside[moved])
        # A bracket that closes on no limit had its outer end on a lower branch.
        closed = (outside < inside * (1 + 1e-3)) & (shortfall > 0)
        outside = self.outside[moved] = np.where(closed, np.inf, outside)

        newton = np.where(slope > 0, here + shortfall / slope, np.inf)
        bracketed, within = np.isfinite(outside), (newton > inside) & (newton < outside)
        self.aim[moved] = np.where(
            bracketed, np.where(within, newton, 0.5 * (inside + outside)), np.minimum(newton, 2.5 * here + 1)
        )
        astray = moved[(shortfall < 0) & ~within]
        self._start[astray] = self._inner_theta[astray]

        arrived = (np.abs(shortfall) < _ROOT_TOLERANCE) & (np.abs(newton - here) < 1e-3 * here)
        # At this rate the root would need the distance to grow by a factor of e^100.
        level = ~bracketed & (np.abs(slope) * here < 0.01 * shortfall)
        self._level_steps[moved] = (self._level_steps[moved] + 1) * level
        unbounded = (self._level_steps[moved] > 1) & (here > 2 * self.goal[moved])
        unbounded |= (shortfall > -_ROOT_TOLERANCE) & self._held_by_an_edge(moved)
        self.distance[moved] = np.where(unbounded, np.inf, np.where(arrived, newton, np.nan))
        self._stop_at_last_digit(moved[(shortfall > 0) & ~unbounded])

    def _held_by_an_edge(self, moved: Integers) -> Flags:
        """Flag the quantities that would run on with a shape, were the edge of its range not in the way."""
        theta, held = self.theta[moved], np.zeros(len(moved), dtype=bool)
        at_edge = np.abs(theta) >= self.maximum.theta_bounds
        if len(rows := np.flatnonzero(at_edge.any(axis=1))):
            limits, members = moved[rows], np.arange(len(rows))
            tension = self.slope[limits] * self.root[limits] / self.unit[limits]
            force = self.maximum.likelihood(theta[rows], members)[1]
            force += tension[:, None] * self._quantity(limits)(theta[rows], members)[1]
            # What an edge e times as far out would gain. One root's worth is a move of one standard error.
            held[rows] = (force * theta[rows] * at_edge[rows]).max(axis=1) > self.goal[limits]
        return held

    def _stop_at_last_digit(self, within: Integers) -> None:
        """End each search whose limit is known to every digit, such as a reliability that has reached 1."""
        reached = self._working(self.here)
        for k in within[np.abs(reached[within]) > _VAST]:
            number = int(np.searchsorted(self.quantities.starts, self.which[k], "right")) - 1
            family, index = self.quantities.families[number], self.which[k] - self.quantities.starts[number]
            now, ever = (
                family.natural(np.full(family.size, x))[index] for x in (reached[k], self.sides[k] * np.inf)
            )
            if now == ever:
                self.distance[k] = self.here[k]

    def _change_branch(self, active: Integers) -> None:
        """Move each search that has a higher branch on to the highest, and open it again."""
        thetas, logliks = self.maximum.starts_at_other_skews
        rows, skews = np.nonzero(2 * (self.maximum.loglik - logliks) < self.goal[active, None] ** 2)
        if not len(limits := active[rows]):
            return
        settled = np.isfinite(self.distance[limits])
        aim = np.where(settled, self.distance[limits], self.aim[limits])
        expected = self.root[limits] + self.slope[limits] * (aim - self.here[limits])
        skew = np.arange(thetas.shape[1]) == thetas.shape[1] - 1
        rest, distance, root, slope = self._pull(limits, thetas[skews], aim, skew)
        theta = rest.theta
        # Another branch may peak between the held skews, so a near miss far from this branch is let go.
        miss = root + slope * (aim - distance) - self.goal[limits]
        near_miss = settled & (miss > 0) & (miss < _NEAR_MISS)
        apart = np.abs(theta[:, -1] - self.theta[limits, -1]) > _SKEWS_APART
        if len(freed := np.flatnonzero(near_miss & apart)):
            rest, distance[freed], root[freed], slope[freed] = self._pull(
                limits[freed], theta[freed], aim[freed]
            )
            theta[freed] = rest.theta
        root_at_aim = root + slope * (aim - distance)
        higher = np.flatnonzero(
            (distance > 0)
            & (root < self.goal[limits])
            & (root_at_aim < np.minimum(expected, self.goal[limits]) - 10 * _ROOT_TOLERANCE)
        )
        higher = higher[np.argsort(root_at_aim[higher])]
        moved, first = np.unique(limits[higher], return_index=True)
        best = higher[first]
        self._move_to(moved, theta[best], distance[best], root[best], slope[best])
        self.inside[moved], self.outside[moved] = distance[best], np.inf
        self._inner_theta[moved], self.aim[moved] = theta[best], aim[best]
        self.distance[moved], self.setbacks[moved], self._level_steps[moved] = np.nan, 0, 0
