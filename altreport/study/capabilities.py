"""What each kind of model can do. Every refusal of a combination is worded from this one table.

A feature is listed only where it works, so a new one is refused until someone has made it work.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from altreport.errors import InputError

# Each feature that a study or a plan can ask for, as a refusal names it.
FEATURES = {
    "prior": "`prior`",
    "compare": "`compare`",
    "use_conditions": "`use_conditions`",
    "use_profile": "`use_profile`",
    "profile": "`profile`",
    "profiles": "`profiles`",
    "partially_accelerated": "`partially_accelerated`",
    "modes": "several failure modes",
    "methods": "`methods`",
    "predict": "`quantiles` under `predict`",
    "intervals": "`intervals`",
    "reliability": "a required reliability, or any quantile but 0.5",
    "mean_life": "`mean_life`",
    "required_rate": "a required failure rate",
    "named_method": "a requirement's `method`",
    "exact": "`method: exact`",
    "thermal_index": "`thermal_index`",
    "two_step": "`method: least_squares`",
    "highest_stress": "`highest_stress`",
    "failure_rate": "the rating `failure_rate`",
    "shelf_life": "`shelf_life`",
    "specimen": "`specimen`",
    "batch": "`batch`",
    "attributes": "`attributes`",
    "by": "`by`",
    "two_limits": "two limits at once",
    "plan": "a plan",
}
_OF_ANY_LIFE = {"use_conditions", "predict", "intervals", "reliability", "named_method"}
_OF_ANY_LIFE |= {"thermal_index", "highest_stress"}
_OF_FAILURE_TIMES = _OF_ANY_LIFE | {"profile", "profiles", "partially_accelerated", "methods", "exact"}
_OF_FAILURE_TIMES |= {"required_rate", "failure_rate"}
_OF_PLAIN_LIFE = _OF_FAILURE_TIMES | {"use_profile", "prior", "compare", "modes", "mean_life"}
_TWO_STUDIES = "Remove one, or make two studies."


@dataclass(frozen=True)
class DataKind:
    label: str
    can: set[str]
    remedy: str = _TWO_STUDIES


KINDS = {
    "life": DataKind(
        "failure times",
        _OF_PLAIN_LIFE | {"plan"},
        "It is for measurements. Name their column and limit under `degradation`.",
    ),
    "normal": DataKind("`normal`", _OF_PLAIN_LIFE, "Use a plain distribution of log life."),
    "limited_population": DataKind("`limited_population`", _OF_FAILURE_TIMES | {"use_profile"}),
    "threshold": DataKind("`threshold`", _OF_FAILURE_TIMES | {"use_profile"}),
    "random": DataKind("`random`", _OF_FAILURE_TIMES | {"use_profile"}),
    "fatigue_limit": DataKind("`fatigue_limit`", _OF_FAILURE_TIMES),
    "mean": DataKind(
        "`mean_life`",
        _OF_PLAIN_LIFE - {"modes", "methods", "highest_stress"},
        "Require a quantile of life or a reliability, or remove it.",
    ),
    "path": DataKind("`degradation`", _OF_ANY_LIFE | {"use_profile", "compare", "two_step", "specimen"}),
    "stability": DataKind("`shelf_life`", {"shelf_life", "batch", "attributes", "by", "two_limits"}),
}
_STEADY_TEST = "Paths are fitted to tests at constant stress. Give each unit's stress in a column."
_FOR_SHELF_LIFE = (
    "It is for `ratings: {shelf_life: true}`. To predict the life of units, give one limit, and make any "
    "batch a stress with `relationship: factor`."
)
# Remedies that say more than the kind's own: for one kind, or for any.
_REMEDIES = {
    (None, "modes"): "Set the other modes aside under `modes`, or remove it.",
    (None, "mean_life"): "It gives no mean life. Require a quantile, as in `{quantile: 0.5, at_least: ...}`.",
    (None, "plan"): "Use a plain distribution of log life.",
    ("path", "profile"): _STEADY_TEST,
    ("path", "profiles"): _STEADY_TEST,
    ("path", "partially_accelerated"): _STEADY_TEST,
    ("path", "batch"): _FOR_SHELF_LIFE,
    ("path", "attributes"): "It is for `ratings: {shelf_life: true}`. Otherwise make a study of each.",
    ("path", "by"): "It is for `ratings: {shelf_life: true}`. Otherwise make it a stress and a `factor`.",
    ("path", "two_limits"): _FOR_SHELF_LIFE,
    ("path", "exact"): "A path has no exact limits. Remove `method`.",
    ("path", "required_rate"): "Require a life or a reliability.",
    ("stability", "reliability"): "It is about a batch's mean, so write `{quantile: 0.5, at_least: ...}`.",
    ("stability", "predict"): "It gives no life of units. Remove `predict`, or keep only its `times`.",
    ("stability", "intervals"): "It always takes the exact t bound. Remove `intervals`.",
    ("stability", "named_method"): "It always takes the exact t bound. Remove `method`.",
}


def require(kinds: Iterable[str], features: Iterable[str]) -> None:
    """Raise unless each of these kinds of model can do all of these things."""
    needed = list(features)
    for name in kinds:
        kind = KINDS[name]
        for feature in (feature for feature in needed if feature not in kind.can):
            remedy = _REMEDIES.get((name, feature)) or _REMEDIES.get((None, feature), kind.remedy)
            raise InputError(f"{FEATURES[feature]} cannot be used with {kind.label}. {remedy}")
