"""The catalogue of degradation paths, and of the transforms of the measured response.

Every path is a + b f(m u), where u is the log of use-equivalent time over the path's time scale.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from altreport.arrays import Floats
from altreport.numerics.jet import Jet

ResponseName = Literal["linear", "log", "sqrt"]
PathName = Literal["linear", "sqrt", "log", "power", "saturating", "sigmoid"]


@dataclass(frozen=True)
class Response:
    name: ResponseName
    written: str
    power: float  # 0 for the log

    def of(self, values: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(values**self.power if self.power else np.log(values))

    def measured(self, transformed: Floats) -> Floats:
        if self.power == 1:
            return transformed
        return np.asarray(
            np.maximum(transformed, 0) ** (1 / self.power) if self.power else np.exp(transformed)
        )

    def log_slope(self, values: Floats) -> Floats:
        """The log of the Jacobian, which makes the likelihoods of different transforms comparable."""
        if self.power == 1:
            return np.zeros_like(values)
        return np.asarray(np.log(self.power or 1) + (self.power - 1) * np.log(values))

    def share(self, share: float) -> tuple[float, float]:
        """Give k and c such that this share of a value transforms to k times its transform, plus c."""
        return (share**self.power, 0.0) if self.power else (1.0, float(np.log(share)))


RESPONSES = {
    response.name: response
    for response in (Response("linear", "y", 1), Response("log", "ln y", 0), Response("sqrt", "√y", 0.5))
}


@dataclass(frozen=True)
class Path:
    name: PathName
    label: str
    written: str
    curve: Callable[[Jet], Jet]
    inverse: Callable[[Jet], Jet]  # not a number where the curve never gets there
    exponent: float | None = 1.0  # m; None where it is estimated
    scaled: bool = False  # it has a time scale c of its own, which b cannot stand in for
    levels_off: bool = False

    @property
    def flexible(self) -> bool:
        """Whether its shape is estimated."""
        return self.scaled or self.exponent is None


def _softplus(u: Jet) -> Jet:
    slope = scipy.special.expit(u.value)
    return u.chain(np.logaddexp(0, u.value), slope, slope * (1 - slope))


def _saturating(u: Jet) -> Jet:
    time = np.exp(np.minimum(u.value, 7))
    slope = time * np.exp(-time)
    return u.chain(-np.expm1(-time), slope, slope * (1 - time))


def _sigmoid(u: Jet) -> Jet:
    share = scipy.special.expit(u.value)
    slope = share * (1 - share)
    return u.chain(share, slope, slope * (1 - 2 * share))


PATHS = {
    path.name: path
    for path in (
        Path("linear", "linear", "τ", Jet.exp, Jet.log),
        Path("sqrt", "square-root", "√τ", Jet.exp, Jet.log, 0.5),
        Path("power", "power", "τ^m", Jet.exp, Jet.log, None),
        Path("log", "logarithmic", "ln(1 + τ/c)", _softplus, lambda h: h + (-h).log1mexp(), scaled=True),
        Path(
            "saturating",
            "saturating",
            "(1 − exp(−τ/c))",
            _saturating,
            lambda h: (-(1 - h).log()).log(),
            1,
            True,
            True,
        ),
        Path(
            "sigmoid",
            "sigmoid",
            "τ^m/(c^m + τ^m)",
            _sigmoid,
            lambda h: h.log() - (1 - h).log(),
            None,
            True,
            True,
        ),
    )
}
# Where nothing is known of age zero, the logarithmic path needs no time scale to stay finite there.
PLAIN_LOG = Path("log", "logarithmic", "ln τ", lambda u: u, lambda h: h)


def path_name(response: str, path: str, rates: str | None = None) -> str:
    """Give a model's default name."""
    return f"{response}-{path}-lognormal" if rates == "lognormal" else f"{response}-{path}"


DEFAULT_NAMES = [path_name(response, path) for response in RESPONSES for path in PATHS]
DEFAULT_NAMES += [
    path_name(response, name, "lognormal")
    for response in RESPONSES
    for name, path in PATHS.items()
    if not path.scaled
]
