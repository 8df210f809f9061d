"""Likelihood-ratio limits for any smooth function of theta.

The profile is traced with a spring: maximise loglik - stiffness (quantity - anchor)² / 2. Wherever that
comes to rest is exactly a point of the profile, and the spring's tension is the profile's slope there.
So no model needs to be rewritten in terms of the quantity, and the one optimiser does the work.
"""

from dataclasses import dataclass

import numpy as np

from altreport.arrays import Flags, Floats, Integers
from altreport.estimation.fitting import Peak
from altreport.estimation.newton import Evaluation, Objective, maximise
from altreport.inference.quantities import Quantities

_STIFFNESS = 30.0  # times the profile's own curvature
_ROOT_TOLERANCE = 1e-4  # one more Newton step follows, which squares it
_ROUNDS = 40
_SETBACKS = 4


@dataclass(frozen=True)
class Rest:
    """Where each spring came to rest."""

    theta: Floats
    value: Floats  # of the quantity
    loglik: Floats
    found: Flags


def come_to_rest(
    likelihood: Objective,
    quantity: Objective,
    start: Floats,
    anchor: Floats,
    stiffness: Floats,
    reach: Floats,
) -> Rest:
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

    optimum = maximise(objective, start, reach=reach, iterations=80, rough=True)
    value = quantity(optimum.point, np.arange(len(start)))[0]
    loglik = optimum.value + 0.5 * stiffness * (anchor - value) ** 2
    return Rest(optimum.point, value, loglik, optimum.converged | optimum.levelled)


class ProfileSearch:
    """Follows one side of each chosen quantity's profile: `sides` has -1 for lower, and 1 for upper.

    It is Newton's method on the root of the likelihood ratio against the distance from the estimate, in
    standard errors. A second search carries on from where the first ended.
    """

    def __init__(self, peak: Peak, quantities: Quantities, which: Integers, sides: Floats) -> None:
        self.peak, self.quantities, self.which, self.sides = peak, quantities, which, sides
        with np.errstate(all="ignore"):
            self.estimate, error, move = (part[which] for part in quantities.at(peak.theta, peak.covariance))
        self.unit, self._move = sides * error, sides[:, None] * move
        self.theta = np.tile(peak.theta, (len(which), 1))  # the latest point on each profile
        self.here, self.root = np.zeros((2, len(which)))
        self.slope, self.secant = np.ones((2, len(which)))

    def limits(self, roots: Floats) -> Floats:
        """The working values at which the root reaches `roots`.

        A value is infinite where the profile never falls that far, and NaN where it could not be followed.
        """
        size = len(roots)
        self.goal, self.distance = roots, np.where(roots < 1e-3, roots, np.nan)
        self.inside, self.outside = np.zeros(size), np.full(size, np.inf)
        self.setbacks = np.zeros(size, dtype=int)
        with np.errstate(all="ignore"):
            ahead = (roots - self.root) / np.fmax(self.slope, 0.3 * self.secant)
            self.aim = np.maximum(self.here + ahead, 0.3 * self.here)
            start = np.where(
                self.here[:, None] > 0, self.theta, self.theta + self._move * np.minimum(roots, 2)[:, None]
            )
            active = np.flatnonzero(
                np.isfinite(self.estimate + roots + 1 / self.unit) & np.isnan(self.distance)
            )
            for _ in range(_ROUNDS):
                if not len(active):
                    break
                self._advance(active, start[active])
                start = self.theta
                active = active[np.isnan(self.distance[active]) & (self.setbacks[active] <= _SETBACKS)]
            return np.where(self.unit == 0, self.estimate, self.estimate + self.distance * self.unit)

    def _advance(self, active: Integers, start: Floats) -> None:
        unit, aim = self.unit[active], self.aim[active]
        stiffness = _STIFFNESS * self.secant[active] ** 2
        expected = np.clip(
            self.root[active] + self.slope[active] * (aim - self.here[active]), 0, self.goal[active]
        )
        anchor = aim + expected * np.minimum(self.slope[active], 3 * self.secant[active]) / stiffness
        rest = come_to_rest(
            self.peak.likelihood,
            lambda theta, members: self.quantities(theta, self.which[active[members]]),
            start,
            self.estimate[active] + anchor * unit,
            stiffness / unit**2,
            self.peak.reach,
        )
        distance = (rest.value - self.estimate[active]) / unit
        root = np.sqrt(2 * (self.peak.loglik - rest.loglik))
        good = rest.found & (root > 0) & (distance > 0)

        lost = active[~good]
        self.setbacks[lost] += 1
        self.aim[lost] = self.here[lost] + 0.3 * (self.aim[lost] - self.here[lost])

        moved = active[good]
        self.theta[moved] = rest.theta[good]
        self.here[moved], self.root[moved] = distance[good], root[good]
        self.slope[moved] = (stiffness * (anchor - distance) / root)[good]
        self.secant[moved] = (root / distance)[good]
        self._take_aim(moved)

    def _take_aim(self, moved: Integers) -> None:
        here, slope, shortfall = self.here[moved], self.slope[moved], self.goal[moved] - self.root[moved]
        inside = self.inside[moved] = np.where(
            shortfall > 0, np.maximum(here, self.inside[moved]), self.inside[moved]
        )
        outside = self.outside[moved] = np.where(
            shortfall <= 0, np.minimum(here, self.outside[moved]), self.outside[moved]
        )
        newton = np.where(slope > 0, here + shortfall / slope, np.inf)
        bracketed = np.isfinite(outside)
        within = (newton > inside) & (newton < outside)
        self.aim[moved] = np.where(
            bracketed, np.where(within, newton, 0.5 * (inside + outside)), np.minimum(newton, 2.5 * here + 1)
        )
        arrived = (np.abs(shortfall) < _ROOT_TOLERANCE) & (np.abs(newton - here) < 1e-3 * here)
        # At this rate the root would need the distance to grow by a factor of e^100.
        level = ~bracketed & (here > 2 * self.goal[moved]) & (np.abs(slope) * here < 0.01 * shortfall)
        self.distance[moved] = np.where(arrived, newton, np.where(level, np.inf, np.nan))
