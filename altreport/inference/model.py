"""What a fitted model must give, so that limits, the bootstrap and the claim serve it unchanged.

A model is a batched log-likelihood with its maximum, and a distribution of life as a function of its
parameters. That alone gets Wald and likelihood-ratio limits. A way to simulate the test adds the bootstrap.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from altreport.arrays import Floats, Integers, StressColumns
from altreport.models.laws import probit
from altreport.models.standard import NORMAL, Standard
from altreport.numerics.bootstrap import Calibrator
from altreport.numerics.jet import Jet, Value
from altreport.numerics.maximum import Maximum
from altreport.numerics.posterior import Posterior
from altreport.observations.histories import StressHistory
from altreport.observations.life_table import LifeTable
from altreport.results.records import Chart
from altreport.study.conditions import use_condition
from altreport.study.schema import Study


class Life(ABC):
    """The distribution of life at one or more conditions, as a function of theta with its derivatives.

    Thetas, conditions and other arguments pair up, or broadcast.
    """

    @abstractmethod
    def log_quantile(self, theta: Floats, p: Value) -> Jet: ...

    @abstractmethod
    def log_sf(self, theta: Floats, log_time: Jet) -> Jet: ...

    def take(self, conditions: Integers) -> "Life":
        """Select some of the conditions. A life at one condition broadcasts as it is."""
        return self

    @property
    def paper(self) -> Standard:
        """The variate on whose scale limits for reliability are formed."""
        return NORMAL

    def ordinate(self, theta: Floats, log_time: Jet) -> Jet:
        """The quantile of `paper` that has the same share failed."""
        log_sf = self.log_sf(theta, log_time)
        return probit(log_sf.log1mexp(), log_sf)

    def ceiling(self, theta: Floats) -> Value:
        """The share of units that ever fail."""
        return 1.0

    @property
    def has_mean(self) -> bool:
        return False

    def log_mean(self, theta: Floats) -> Jet:
        return Jet(np.full(np.shape(theta)[:-1], np.nan))

    @property
    def by_mode(self) -> Sequence["Life"]:
        """Where failure modes compete, the life of each alone."""
        return ()


@dataclass(frozen=True)
class ExactLimits:
    """Limits that need no large-sample theory. Each pair of thetas puts some quantities at their limits."""

    coefficients: Floats
    at_use: Floats
    slope: Floats | None = None
    notes: list[str] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    holds: bool = True  # false where the test was not run in the way that makes them exact


class Model(ABC):
    """Life at any stresses as a function of theta. That is all that a test without failures gives."""

    @property
    @abstractmethod
    def table(self) -> LifeTable:
        """The data that it rests on."""

    @abstractmethod
    def under(self, history: StressHistory) -> Life:
        """Give life under these stresses."""

    @abstractmethod
    def life(self, stresses: StressColumns, count: int = 1) -> Life:
        """Give life at each of several constant conditions."""

    def at_use(self, study: Study) -> Life:
        return self.under(use_condition(study, self.table))

    def exact_limits(self, study: Study) -> ExactLimits | None:
        return None


class FittedModel(Model):
    @property
    @abstractmethod
    def maximum(self) -> Maximum:
        """The log-likelihood and its maximum."""

    def bootstrap(self, study: Study, *, claim_only: bool = False) -> Calibrator | str:
        """Set up repeats of the test, or say why there are none. The claim can afford a larger test."""
        return "This model has no bootstrap."

    @property
    def posterior(self) -> Posterior | None:
        """The distribution of theta, for a model that has been combined with a prior."""
        return None

    def why_no_life(self, study: Study) -> str:
        """Explain a model that gives no life at the use condition."""
        return f"This model gives no life at {study.use_label}."

    @property
    def aic(self) -> float:
        return 2 * len(self.maximum.theta) - 2 * self.maximum.loglik

    def times(self, life: Life, p: float | Floats) -> Floats:
        """The estimated quantiles; NaN where the model gives none."""
        with np.errstate(all="ignore"):
            values = np.exp(np.atleast_1d(life.log_quantile(self.maximum.theta, p).value))
        return np.where(np.isfinite(values) & (values > 0), values, np.nan)

    def quantiles(self, stresses: StressColumns, count: int, p: float) -> Floats:
        return np.broadcast_to(self.times(self.life(stresses, count), p), (count,))
