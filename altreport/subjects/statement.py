"""The sentences that state a claim: the life, its bound, the verdict, and what was assumed."""

from altreport import wording
from altreport.inference.candidate import Candidate, Support
from altreport.inference.claim import Claim
from altreport.results.model import Bound
from altreport.results.records import METHOD_LABELS
from altreport.results.requirement import demanded, in_its_terms, is_reworded, required_life
from altreport.study.schema import Study


def claimed_digits(study: Study, bound: Bound | None) -> int:
    """Count the digits that keep the printed bound on the same side of the requirement as the bound."""
    if not (study.requirement and bound and bound.lower and bound.verdict == "demonstrated"):
        return 3
    required = study.requirement.at_least
    return next((n for n in range(3, 12) if wording.rounded(bound.lower, n, down=True) >= required), 12)


def life_sentence(study: Study, support: Support | None, digits: int, *, placed: bool = True) -> str | None:
    """State the headline life and its bound, if there is either. `placed` names the use condition."""
    if support is None:
        return None
    bound = support.bound
    unit, name = study.time.unit, wording.quantile_name(bound.p)
    if bound.p and bound.p != 0.5:
        name += f" (the time by which {wording.percent(bound.p)} fail)"
    place = f"At {study.use_label}, the" if study.stresses and placed else "The"
    level, method = wording.percent(bound.level), METHOD_LABELS[bound.method]
    if bound.rests_on == "count" and bound.lower is None:
        return "No life is claimed."
    if bound.lower is not None:
        least = f"at least {wording.life(bound.lower, unit, digits, down=True)}"
        if bound.rests_on == "count":
            return f"{place} {name} is {least} with {level} confidence, from the count of failures alone."
        if bound.within_test:
            return (
                f"{place} {name} is {least} with {level} confidence. The measurements show no drift towards "
                "the limit, so that is the age to which the test took them, and no later age is claimed."
            )
        if bound.rests_on == "response" and bound.estimate is None:
            return (
                f"{place} {name} is {least} with {level} confidence. The fitted path "
                "does not reach the limit, so this is the age up to which it is shown to stay within it."
            )
        if bound.estimate is None:
            return (
                f"No unit failed. {place} {name} is {least} with {level} confidence, under the stated "
                "assumptions."
            )
        caveat = " That bound is approximate, and can be a little too hopeful." if support.approximate else ""
        tail = f"With {level} confidence it is {least}.{caveat}"
        if bound.method == "credible":
            tail = f"With {level} probability it is {least}. This rests on the prior, not on the data alone."
    elif bound.estimate is None:
        return None
    elif support.unbounded:
        tail = f"The data set no {level} lower bound on it, so the estimate should not be relied on."
    else:
        tail = f"No {method} lower bound is available for it, so the estimate should not be relied on."
    assert bound.estimate is not None
    return f"{place} {name} is estimated at {wording.life(bound.estimate, unit, digits)}. {tail}"


def requirement_sentence(study: Study, bound: Bound | None) -> str | None:
    """State the requirement and its verdict."""
    if (required := study.requirement) is None:
        return None
    claim = f"The required {demanded(required_life(required), study.time.unit, at_least=False)}"
    if bound is None or bound.verdict == "undetermined":
        return f"{claim} cannot be judged, because there is no lower bound to judge it by."
    if bound.reliability is not None and not is_reworded(required_life(required)):
        return f"{claim} {_by_reliability(study, bound)}"
    if bound.verdict == "demonstrated" and bound.method == "credible":
        return f"{claim} is demonstrated with {wording.percent(bound.level)} probability, given the prior."
    if bound.verdict == "demonstrated":
        return f"{claim} is demonstrated at {wording.percent(bound.level)} confidence."
    if bound.rests_on == "count" and bound.lower is None:
        return f"{claim} is not demonstrated."
    if bound.rests_on == "count":
        return f"{claim} is not demonstrated: the count of failures does not show it."
    if bound.rests_on == "response" and bound.estimate is None:
        return f"{claim} is not demonstrated: the measurements do not show it that far."
    if bound.estimate is None and not bound.never_reached:
        return f"{claim} is not demonstrated: the test was too small or too short to show it."
    if bound.estimate is None or bound.estimate >= required.at_least:
        side = "upper" if required.failure_rate else "lower"
        lacking = f"the data set no {side} bound" if bound.lower is None else f"the {side} bound does not"
        return f"{claim} is not demonstrated: the estimate meets it, but {lacking}."
    return f"{claim} is not demonstrated: even the estimate falls short of it."


def _by_reliability(study: Study, bound: Bound) -> str:
    assert study.requirement is not None
    assert bound.reliability is not None
    assert bound.p is not None
    reworded = required_life(study.requirement).model_copy(update={"reliability": 1 - bound.p})
    least = in_its_terms(reworded, bound.reliability, study.time.unit, bound=True)
    return (
        f"is {'' if bound.verdict == 'demonstrated' else 'not '}demonstrated: it needs a reliability of "
        f"{wording.percent(1 - bound.p)} at that time, and with "
        f"{wording.sureness(bound.level, bound.method)} this model gives at least {least}."
    )


def way_out(claim: Claim[Candidate]) -> str | None:
    """Name the candidates that would make the claim which another withholds."""
    able = [model.name for model in claim.compared if model.lower]
    if claim.chosen.lower is not None or not able:
        return None
    return (
        f"The data do not rule this model out. If other evidence supports {wording.listing(able[:3], 'or')}, "
        "name it as `primary`."
    )


def assumed_value(label: str, value: float, unit: str | None) -> str:
    stated = wording.with_unit(wording.stated(value), unit)
    return f"{label}: assumed to be {stated}, not estimated. The limits take it as certain."


def reason_given(reason: str) -> str:
    return f"Reason given: {reason.strip().rstrip('.')}."
