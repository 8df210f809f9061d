"""The ways in which a study may extend a distribution. None is fitted unless the study asks for it."""

from dataclasses import replace

from altreport.models.distributions import DISTRIBUTIONS, Distribution, DistributionParameter, Extension
from altreport.models.laws import LocationScale
from altreport.models.populations import Limited, Threshold
from altreport.models.random_effects import FatigueLimit, OverLots

_LOCATION_SCALE = [
    name for name, distribution in DISTRIBUTIONS.items() if isinstance(distribution.law, LocationScale)
]
# The distributions that each extension can be given to.
EXTENDS: dict[Extension, list[str]] = {
    "limited_population": [
        name for name, distribution in DISTRIBUTIONS.items() if len(distribution.parameters) < 3
    ],
    "threshold": ["weibull", "lognormal"],
    "random": _LOCATION_SCALE,
    "fatigue_limit": ["weibull", "lognormal"],
}
_LEAST_SPREAD = 7.0  # the size of the log of a standard deviation that is as good as zero


def _location_scale(base: Distribution) -> LocationScale:
    assert isinstance(base.law, LocationScale)
    return base.law


def limited(base: Distribution) -> Distribution:
    share = DistributionParameter(
        "share", "Share of units that can fail", "p", positive=False, proportion=True, reach=16
    )
    return replace(
        base,
        extension="limited_population",
        label=f"limited-population {base.label}",
        law=Limited(base.law),
        parameters=(*base.parameters, share),
        formula=f"A share p of the units can fail, and the rest never do. For those that can, {base.formula}",
    )


def with_threshold(base: Distribution) -> Distribution:
    ratio = DistributionParameter("threshold_ratio", "Threshold as a multiple of η", "g", reach=12)
    return replace(
        base,
        extension="threshold",
        label=f"three-parameter {base.label}",
        law=Threshold(_location_scale(base)),
        parameters=(*base.parameters, ratio),
        formula=f"No unit fails before the threshold gη. With t counted from there, {base.formula}",
    )


def over_lots(base: Distribution) -> Distribution:
    spread = DistributionParameter(
        "lot_sigma", "Standard deviation of log life between lots", "τ", reach=_LEAST_SPREAD
    )
    return replace(
        base,
        extension="random",
        label=f"random-lot {base.label}",
        law=OverLots(_location_scale(base)),
        parameters=(*base.parameters, spread),
        formula=(
            f"Each lot adds to ln η a normal amount with standard deviation τ. Within a lot, {base.formula}"
        ),
    )


def with_fatigue_limit(base: Distribution, limits: Distribution, stress: str) -> Distribution:
    """Extend a distribution by a fatigue limit, which varies among units as `limits` says."""
    scale, shape = base.parameters
    size = "Median" if limits.name == "lognormal" else "Characteristic"
    return replace(
        base,
        extension="fatigue_limit",
        label=f"random-fatigue-limit {base.label}",
        law=FatigueLimit(_location_scale(base), _location_scale(limits).standard),
        parameters=(
            scale,
            DistributionParameter(
                "exponent", f"Exponent of {stress} above the limit", "m", positive=False, reach=200
            ),
            replace(shape, reach=_LEAST_SPREAD),
            DistributionParameter("limit", f"{size} fatigue limit", "γ₀"),
            DistributionParameter("limit_sigma", "Scale of log fatigue limit", "s", reach=_LEAST_SPREAD),
        ),
        formula=(
            f"Each unit has a {limits.label} fatigue limit γ, and never fails below it. Above it, "
            f"{base.formula}"
        ),
    )
