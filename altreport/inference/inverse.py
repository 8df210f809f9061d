"""Inverse prediction: the value of one stress that gives a stated life."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy
from scipy import special

from altreport.arrays import Floats
from altreport.inference.intervals import LimitRequest, Stated, stated_limit
from altreport.inference.limits import normal_root
from altreport.inference.model import FittedModel, Life, Model
from altreport.inference.quantities import quantiles, reliabilities
from altreport.models.laws import implicit_quantile
from altreport.numerics.branches import one_side
from altreport.numerics.jet import Jet
from altreport.numerics.quantities import Family
from altreport.study.schema import IntervalMethod, Study
from altreport.study.stresses import Stress
from altreport.units import TEMPERATURE_SCALES

_STEP = 1e-4
_STRIDES = 0.02 * 2.0 ** np.arange(9)  # in the coordinate, in the search for a bracket


@dataclass(frozen=True)
class StressForLife:
    """The value of one stress that gives a stated life.

    Works on a coordinate that has no bounds and rises with the stress, such as log kelvin.
    """

    study: Study
    model: Model
    name: str
    tested: Floats
    p: float

    @property
    def stress(self) -> Stress:
        return self.study.stresses[self.name]

    @property
    def fitted(self) -> FittedModel:
        assert isinstance(self.model, FittedModel)
        return self.model

    def life_at(self, u: Floats) -> Life:
        """Give life at these coordinates, with the other stresses at their use values."""
        stresses = {name: np.full(len(u), value) for name, value in self.study.use.items()}
        return self.model.life({**stresses, self.name: self.natural(u)}, len(u))

    def natural(self, u: Floats) -> Floats:
        if self.stress.unit in TEMPERATURE_SCALES and self.stress.relationship != "power":
            shift, factor = TEMPERATURE_SCALES[self.stress.unit]
            return np.asarray(np.exp(u) / factor - shift)
        if self.stress.relationship == "logit":
            return np.asarray(special.expit(u) * (100 if "%" in (self.stress.unit or "") else 1))
        size = float(np.abs(self.tested).max())
        return size * (np.exp(u) if self.stress.relationship == "power" else u)

    def _coordinates(self, values: Floats) -> Floats:
        grid = np.linspace(-12, 12, 4801)
        return np.asarray(np.interp(values, self.natural(grid), grid))

    @cached_property
    def _start(self) -> float:
        """The middle of the tested range."""
        return float(self._coordinates(self.tested.mean()))

    def _log_life(self, theta: Floats, u: Floats) -> Jet:
        """Give log life, with its derivatives in the coordinate, by differences, as variable -1."""
        down, here, up = (self.life_at(u + step).log_quantile(theta, self.p) for step in (-_STEP, 0, _STEP))
        move, bend = Jet.variable(0.0, -1), (up.value + down.value - 2 * here.value) / _STEP**2
        return here + (up - down) * (0.5 / _STEP) * move + move * move * (0.5 * bend)

    def coordinate(self, theta: Floats, life: float) -> Jet:
        """Solve for the stress that gives this life. It is NaN unless life falls as the stress rises."""
        u = np.full(len(theta), self._start)
        low, high = u - np.inf, u + np.inf
        for _ in range(60):
            log_life = self._log_life(theta, u)
            # Where the share is never reached, as below a fatigue limit, life is longer than any.
            too_long = ~(log_life.value <= np.log(life))
            low, high = np.where(too_long, u, low), np.where(too_long, high, u)
            step = np.clip((np.log(life) - log_life.value) / log_life.first[-1], -1, 1)
            astray = ~((low <= u + step) & (u + step <= high))
            onwards = np.where(np.isnan(log_life.value), _STRIDES[2], np.nan)
            step = np.where(astray, np.where(np.isfinite(high - low), (low + high) / 2 - u, onwards), step)
            u = u + step
            if not (np.abs(step) > 1e-11).any():
                break
        u = np.where((np.abs(step) < 1e-8) & (log_life.first[-1] < 0), u, np.nan)
        return implicit_quantile(u, lambda _: self._log_life(theta, u))

    def reaches_the_share(self) -> bool:
        """Say whether, by the estimate, the share ever fails at some tested level."""
        levels = self._coordinates(np.unique(self.tested))
        return bool(np.isfinite(self.fitted.times(self.life_at(levels), np.full(len(levels), self.p))).any())

    def falls_clearly(self, z: float) -> bool:
        """Life falls with the stress, in the middle of the tested range, by more than z standard errors."""
        maximum = self.fitted.maximum
        with np.errstate(all="ignore"):
            log_life = self._log_life(maximum.theta[None], np.array([self._start]))
        slopes = np.array([np.ravel(log_life.second.get((-1, i), 0.0))[0] for i in range(len(maximum.theta))])
        return bool(log_life.first[-1][0] < -z * np.sqrt(slopes @ maximum.covariance @ slopes))

    def stress_for(self, life: float) -> Family:
        return Family(1, lambda theta, _: self.coordinate(theta, life), self.natural)

    def lower_bound(
        self, life: float, method: IntervalMethod, cutoff: float | None = None
    ) -> tuple[float, float | None]:
        """Give the stress at which this method's lower bound on life is `life`, or NaN, and any cut-off.

        A `cutoff` is taken in place of simulating one.
        """
        if method not in ("likelihood", "bootstrap"):
            return self._in_units(self._root(lambda u: self._stated(u).working[0] - np.log(life))), None
        search, root = (
            one_side(self.fitted.maximum, self.stress_for(life), -1),
            normal_root(self.study.confidence),
        )
        u = self._on_lowest_branch(search.limits(np.array([root]))[0], life, root)
        if method == "bootstrap" and np.isfinite(u):
            # To hold the stress at a value is to hold life at that stress, which is far cheaper to repeat.
            question = replace(self._held(u, life), cutoff=cutoff)
            cutoffs = stated_limit(self.study, self.model, question).details.cutoffs
            if (cutoff := cutoffs[0] or cutoffs[1]) is None:
                return np.nan, None
            u = self._on_lowest_branch(search.limits(np.array([cutoff]))[0], life, cutoff)
        return self._in_units(u), cutoff

    def at_posterior_median(self, life: float) -> float:
        """Give the stress at which the posterior median of life is `life`, or NaN."""
        return self._in_units(self._root(lambda u: np.log((self._stated(u).details.median or np.nan) / life)))

    def _in_units(self, u: float) -> float:
        return float(self.natural(np.array([u]))[0]) if np.isfinite(u) else np.nan

    def _stated(self, u: float) -> Stated:
        """Bound life as the claim would, if this stress were the one in use."""
        moved = self.stress.model_copy(update={"use": self._in_units(u)})
        study = self.study.model_copy(update={"stresses": {**self.study.stresses, self.name: moved}})
        return stated_limit(study, self.model, LimitRequest(quantiles(self.life_at(np.array([u])), [self.p])))

    def _held(self, u: float, life: float) -> LimitRequest:
        """Ask for life at this stress or, where it has no estimate, for the share failed by `life`."""
        there = self.life_at(np.array([u]))
        if np.isfinite(self.fitted.times(there, self.p)).all():
            return LimitRequest(quantiles(there, [self.p]), at_use=False)
        return LimitRequest(reliabilities(there, [life]), (1,), at_use=False)

    def _root(self, margin: Callable[[float], float], start: float | None = None) -> float:
        """Find where a margin that falls with the stress is zero. It is NaN if there is no such place."""
        near = self._start if start is None else start
        side = np.sign(margin(near))
        for far in near + side * _STRIDES if np.isfinite(side) else ():
            if not np.isfinite(there := margin(far)):
                break
            if np.sign(there) != side or not there:
                return float(scipy.optimize.brentq(margin, near, far, xtol=1e-10))
            near = far
        return np.nan

    def _on_lowest_branch(self, u: float, life: float, root: float) -> float:
        """Lower the stress until no failure mode's branch of the profile puts life below `life`."""

        def margin(trial: float) -> float:
            search = one_side(self.fitted.maximum, quantiles(self.life_at(np.array([trial])), [self.p]), -1)
            return float(search.limits(np.array([root]))[0] - np.log(life))

        if not np.isfinite(u) or not self.life_at(np.array([u])).by_mode or margin(u) > -1e-6:
            return u
        return self._root(margin, u)

    def halving_interval(self, life: float) -> Family:
        """Give the rise of temperature, in kelvin, that halves this life."""

        def log_rise(theta: Floats, _: object) -> Jet:
            return (self.coordinate(theta, life / 2).exp() - self.coordinate(theta, life).exp()).log()

        return Family(1, log_rise, np.exp)
