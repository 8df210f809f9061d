"""The catalogue of life distributions. Fitting, limits, plots and tests all loop over it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import scipy

from altreport.models import laws
from altreport.models.populations import NormalLife
from altreport.models.standard import LARGEST_EXTREME, LOGISTIC, NORMAL, SMALLEST_EXTREME
from altreport.numerics.jet import Jet, Value

# The keys of a model that extend its distribution: see `extensions`.
Extension = Literal["limited_population", "threshold", "random", "fatigue_limit"]


@dataclass(frozen=True)
class DistributionParameter:
    name: str
    label: str
    symbol: str
    is_time: bool = False  # measured in the study's time unit
    positive: bool = True  # handled as its log
    proportion: bool = False  # handled as its log odds
    reach: float | None = None  # the size of its working value beyond which it is as good as at its limit

    def working(self, value: Value) -> Value:
        """The value on the scale on which it has no bounds."""
        return scipy.special.logit(value) if self.proportion else np.log(value) if self.positive else value

    def natural(self, working: Value) -> Value:
        return (
            scipy.special.expit(working) if self.proportion else np.exp(working) if self.positive else working
        )


@dataclass(frozen=True)
class Distribution:
    name: str
    label: str
    law: laws.Law
    parameters: tuple[DistributionParameter, ...]  # the time scale first
    formula: str
    # With a log link, a log-concave likelihood has one maximum, so one start finds it.
    log_concave: bool = False
    extension: Extension | None = None  # `name` is then that of the distribution which it extends

    def split(self, parameters: Sequence[Jet]) -> tuple[Jet, list[Jet]]:
        """The log time scale and the law's shapes, which have no unit."""
        log_scale = parameters[0]
        others = zip(self.parameters[1:], parameters[1:], strict=True)
        return log_scale, [value - log_scale if kind.is_time else value for kind, value in others]


def _scale(label: str, symbol: str) -> DistributionParameter:
    return DistributionParameter("scale", label, symbol, is_time=True)


_CATALOGUE = (
    Distribution(
        "weibull",
        "Weibull",
        laws.LocationScale(SMALLEST_EXTREME),
        (_scale("Characteristic life", "η"), DistributionParameter("shape", "Weibull shape", "β")),
        "R(t) = exp(−(t/η)^β)",
        log_concave=True,
    ),
    Distribution(
        "lognormal",
        "lognormal",
        laws.LocationScale(NORMAL, shape_is_sigma=True),
        (_scale("Median life", "η"), DistributionParameter("sigma", "Standard deviation of log life", "σ")),
        "R(t) = 1 − Φ(ln(t/η) / σ)",
        log_concave=True,
    ),
    Distribution(
        "loglogistic",
        "log-logistic",
        laws.LocationScale(LOGISTIC),
        (_scale("Median life", "η"), DistributionParameter("shape", "Log-logistic shape", "β")),
        "R(t) = 1 / (1 + (t/η)^β)",
        log_concave=True,
    ),
    Distribution(
        "exponential",
        "exponential",
        laws.LocationScale(SMALLEST_EXTREME, built_in_shape=1.0),
        (_scale("Mean life", "η"),),
        "R(t) = exp(−t/η)",
        log_concave=True,
    ),
    Distribution(
        "rayleigh",
        "Rayleigh",
        laws.LocationScale(SMALLEST_EXTREME, built_in_shape=2.0),
        (_scale("Characteristic life", "η"),),
        "R(t) = exp(−(t/η)^2)",
        log_concave=True,
    ),
    Distribution(
        "frechet",
        "Fréchet",
        laws.LocationScale(LARGEST_EXTREME),
        (_scale("Fréchet scale", "η"), DistributionParameter("shape", "Fréchet shape", "β")),
        "R(t) = 1 − exp(−(η/t)^β)",
        log_concave=True,
    ),
    Distribution(
        "gamma",
        "gamma",
        laws.Gamma(),
        (_scale("Gamma scale", "η"), DistributionParameter("shape", "Gamma shape", "α")),
        "t/η follows the standard gamma distribution with shape α",
    ),
    Distribution(
        "gengamma",
        "generalized gamma",
        laws.GeneralizedGamma(),
        (
            _scale("Time scale", "η"),
            DistributionParameter("sigma", "Scale of log life", "σ"),
            DistributionParameter("Q", "Skew (0 is lognormal, 1 is Weibull)", "Q", positive=False),
        ),
        "(t/η)^(Q/σ) / Q^2 follows the standard gamma distribution with shape 1/Q^2",
    ),
    Distribution(
        "inverse_gaussian",
        "inverse Gaussian",
        laws.InverseGaussian(),
        (_scale("Mean life", "μ"), DistributionParameter("shape", "Inverse Gaussian shape (λ/μ)", "φ")),
        "t is inverse Gaussian with mean μ and variance μ^2/φ",
    ),
    Distribution(
        "birnbaum_saunders",
        "Birnbaum-Saunders",
        laws.BirnbaumSaunders(),
        (_scale("Median life", "η"), DistributionParameter("shape", "Birnbaum-Saunders shape", "α")),
        "R(t) = 1 − Φ((√(t/η) − √(η/t)) / α)",
    ),
)
DISTRIBUTIONS = {distribution.name: distribution for distribution in _CATALOGUE}
# With those that are fitted only where a study names them.
NAMEABLE = DISTRIBUTIONS | {
    "normal": Distribution(
        "normal",
        "normal",
        NormalLife(),
        (_scale("Mean life", "μ"), DistributionParameter("cv", "Standard deviation over the mean", "c")),
        "R(t) = 1 − Φ((t − μ) / (cμ))",
    )
}

# Other ways to write a distribution, each chosen by naming its first parameter as the one stress drives.
_OTHER_FORMS = (
    replace(
        DISTRIBUTIONS["inverse_gaussian"],
        parameters=(
            DistributionParameter("mean", "Mean life", "μ", is_time=True),
            DistributionParameter("lambda", "Inverse Gaussian λ", "λ", is_time=True),
        ),
        formula="t is inverse Gaussian with mean μ and variance μ^3/λ",
    ),
)


def forms_by_parameter(name: str) -> dict[str, Distribution]:
    """Each parameter that stress may drive, with the form of the distribution that has it."""
    forms = [NAMEABLE[name], *(form for form in _OTHER_FORMS if form.name == name)]
    return {parameter.name: form for form in forms for parameter in form.parameters if parameter.positive}
