"""Reliability at the requirement's time, for a requirement that is worded as reliability or as a rate."""

import numpy as np

from altreport import wording
from altreport.inference.bound import headline_share
from altreport.inference.model import FittedModel
from altreport.numerics.jet import Jet
from altreport.results.questions import RequiredReliability
from altreport.results.records import METHOD_LABELS, Chart, MethodValue, Series
from altreport.results.requirement import RequiredLife, in_its_terms, is_reworded, measure, required_life
from altreport.study.schema import Study
from altreport.subjects.life.plots.curves import series
from altreport.topics.claim_text import level
from altreport.topics.topic import Context, Contribution, Topic, section

_DESCRIPTION = (
    "A reliability of R at time t is the same claim as a life of at least t for the share 1 − R, and the "
    "verdict comes from the bound on that life. The bound on reliability is by the same method, and is the "
    "lowest among the same candidates."
)
_NEVER_REACHED = (
    "By the model's estimate the share 1 − R never fails, so there is no life to bound. The verdict comes "
    "from the bound on reliability, which is by the claim's method and the lowest among its candidates."
)
_OF_A_RATE = (
    " The average failure rate up to t is −ln R divided by t. The share that it allows to fail is rounded "
    "down to four figures. Where units wear out, the rate at t is higher than that average."
)


def asked(context: Context) -> bool:
    """Say whether the claim can be worded so. A success run, or whole cycles, have no share to match."""
    required, claim = context.study.requirement, context.claim
    if (
        required is None
        or not is_reworded(required_life(required))
        or claim.support is None
        or claim.withheld
        or claim.refuted
    ):
        return False
    return not claim.support.in_whole_cycles and all(candidate.for_claim for candidate in claim.compared)


def compute(context: Context) -> RequiredReliability:
    assert context.study.requirement is not None
    return context.claim.reliability(context.study.requirement.at_least)


def tell(reliability: RequiredReliability, context: Context) -> Contribution:
    """Word the claim as the requirement is worded."""
    study, claimed = context.study, context.claim.bound
    assert study.requirement is not None
    assert claimed is not None
    required, bounded = required_life(study.requirement), reliability.lower is not None
    description = _NEVER_REACHED if claimed.reliability is not None else _DESCRIPTION
    method = section(
        title=wording.capitalised(measure(required, study.time.unit)),
        status="ok" if bounded else "failed",
        reason=None if bounded else "No bound on it was found. The verdict comes from the bound on life.",
        summary=_sentence(study, required, reliability),
        description=description if required.reliability else description + _OF_A_RATE,
        values=[_value(study, reliability)],
        charts=_charts(context, required, reliability),
    )
    return Contribution(method, {"required_reliability": reliability}, lead=method.summary)


def _value(study: Study, reliability: RequiredReliability) -> MethodValue:
    label = f"Reliability at {wording.with_unit(wording.stated(reliability.time), study.time.unit)}"
    limits = {METHOD_LABELS[reliability.method]: (reliability.lower, None)}
    return MethodValue(name="reliability", label=label, estimate=reliability.estimate, limits=limits)


def _sentence(study: Study, required: RequiredLife, reliability: RequiredReliability) -> str:
    unit = study.time.unit
    subject = f"{f'At {study.use_label}, the' if study.stresses else 'The'} {measure(required, unit)}"
    estimated = (
        reliability.estimate is not None
        and f"is estimated at {in_its_terms(required, reliability.estimate, unit)}"
    )
    if not reliability.lower:
        return f"{subject} {estimated or 'has no estimate'}, and the data set no useful bound on it."
    side = "at least" if required.reliability else "at most"
    bound = f"is {side} {in_its_terms(required, reliability.lower, unit, bound=True)}"
    sure = wording.sureness(0.5 + study.confidence / 2, reliability.method)
    if not estimated:
        return f"{subject} {bound} with {sure.rstrip(',')}."
    return f"{subject} {estimated}. With {sure} it {bound}."


def _charts(context: Context, required: RequiredLife, reliability: RequiredReliability) -> list[Chart]:
    study, model = context.study, context.claim.chosen.for_claim
    if not reliability.lower:
        return []
    allowed = headline_share(study)
    drawn, times = [], np.geomspace(reliability.time / 10, reliability.time * 3, 40)
    if isinstance(model, FittedModel):
        with np.errstate(all="ignore"):
            failed = -100 * np.expm1(
                model.at_use(study).log_sf(model.maximum.theta, Jet(np.log(times))).value
            )
        drawn.append(series("Estimate", times, np.where(failed > 0.1 * allowed, failed, np.nan)))
    drawn.append(series("Most allowed", times[[0, -1]], np.full(2, 100 * allowed)))
    bound = Series(
        label=f"{level(study)} bound", x=[reliability.time], y=[100 * (1 - reliability.lower)], style="points"
    )
    chart = Chart(
        title="The share failed, against the requirement",
        caption=f"The requirement is demonstrated if the {METHOD_LABELS[reliability.method]} bound on the "
        "share failed by the required time lies below the most allowed.",
        x_label=wording.heading("Time", study.time.unit),
        y_label="Failed (%)",
        series=[*drawn, bound],
        x_log=True,
        y_log=True,
    )
    return [chart]


TOPIC = Topic("required_reliability", "Reliability", asked, compute, tell, "questions")
