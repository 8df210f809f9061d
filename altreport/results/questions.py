"""The answers to a study's further questions: other conditions, reliability, comparisons and priors."""

from collections.abc import Sequence
from typing import Literal

from altreport.results.model import Bound
from altreport.results.records import CandidateCutoff, Estimate, Limits, MethodResult, Record
from altreport.study.comparison import Trait
from altreport.study.schema import IntervalMethod

# Each question is also among the results' `methods`, under its name here, with its label on the first page.
QUESTIONS = {
    "required_reliability": "Reliability",
    "mean_life": "The mean",
    "predicted_shelf_life": "Prediction",
    "ageing": "Ageing",
    "mission": "Mission",
    "value_at_age": "At an age",
    "prior": "Prior",
    "use_conditions": "Elsewhere",
    "compare": "Comparison",
}
Verdict = Literal["at_least_as_good", "worse", "not_shown", "undetermined"]
# Beyond these cumulative hazards a bound on reliability is given as 1 - 1e-9, and as 0.
HAZARD_RANGE = 1e-9, 14.0


def first_page_lines(methods: Sequence[MethodResult]) -> dict[str, str]:
    """Give each question's finding by its label. That of reliability is in the answer's own sentence."""
    shown = (
        method for method in methods if method.name in QUESTIONS and method.name != "required_reliability"
    )
    return {QUESTIONS[value.name]: value.summary or f"None is given. {value.reason}" for value in shown}


class ModelBound(Record):
    """A bound by the claim's rule, and the candidate that gives it."""

    model: str
    bound: Bound | None


class ConditionClaim(ModelBound):
    name: str
    use: str  # the condition in words
    reason: str | None = None  # a sentence on why there is no bound


class RequiredReliability(Record):
    """Reliability at the requirement's time. Its bound is the lowest among the claim's candidates."""

    time: float
    estimate: float | None
    lower: float | None
    model: str
    method: IntervalMethod
    cutoff: float | None = None  # for the bootstrap: the root of the likelihood ratio at `lower`
    never_reached: bool = False  # in that model, the share that the requirement allows never fails


class ValueAtAge(Record):
    """The value expected at an age in service. Its limits are the widest among the claim's candidates."""

    time: float
    estimate: float | None = None
    limits: Limits = (None, None)
    sources: list[CandidateCutoff] = []  # of the lower limit and of the upper
    reason: str | None = None  # why there is none


class MissionCover(Record):
    """The time at one tested condition that ages a unit as much as the mission does."""

    condition: dict[str, float | str]
    equivalent: float
    needed: float | None  # the same if the acceleration is assumed, and otherwise its upper bound
    source: CandidateCutoff | None = None  # of that bound
    tested: float  # the longest that a unit is known to have lasted there
    covered: bool


class SharingTest(Record):
    """The likelihood-ratio test of one trait that two categories are taken to have in common."""

    name: Trait
    statistic: float | None = None  # null where the data cannot test it
    df: int | None = None
    p_value: float | None = None


class RatioLimits(Record):
    """One model's limits on a ratio of lives, each a one-sided bound."""

    model: str
    p: float  # the share failed at the lives compared, which matters only where the shapes differ
    own: list[Trait] = []  # what each category has of its own here, besides its time scale
    estimate: float | None
    limits: Limits
    method: IntervalMethod
    cutoffs: Limits = (None, None)  # for the bootstrap


class CategoryComparison(Record):
    """One category's life over that of the category in use."""

    name: str
    against: str
    mode: str | None = None
    life_ratio: Estimate  # under the primary model
    statistic: float | None = None  # the likelihood ratio against equal time scales, on 1 degree of freedom
    p_value: float | None = None
    sharing: list[SharingTest] = []  # under the primary model
    candidates: list[RatioLimits] = []
    limits: Limits = (None, None)  # the widest of those
    own_slopes: list[RatioLimits] = []  # with a slope for each category; a verdict must hold there too
    margin: float = 1  # the ratio that counts as good enough
    verdict: Verdict
    needs_common_slope: bool = False  # `limits` would give a verdict, and `own_slopes` do not
    sentence: str
