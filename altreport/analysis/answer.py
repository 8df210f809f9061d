"""The sentences of the first page: the answer, the verdict and the assumptions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from altreport import wording
from altreport.analysis.candidates import LifeCandidate
from altreport.analysis.partial import acceleration_sentence
from altreport.analysis.populations import unreached_sentence
from altreport.inference.bound import headline_share, with_verdict
from altreport.inference.claim import Claim, Support
from altreport.life.fitting import NoFit
from altreport.life.populations.resampling import repeats_by_time
from altreport.models.spec import ModelSpec
from altreport.observations.life_table import LifeTable
from altreport.results.document import Answer, CompetingModes, DataSummary
from altreport.results.method import MethodResult
from altreport.results.model import Bound, ModelResult
from altreport.results.records import METHOD_LABELS
from altreport.results.requirement import demanded, in_its_terms, is_reworded, required_life
from altreport.study.conditions import use_condition
from altreport.study.schema import Study

FEW_CYCLES = 20
_UNCLEAR_STOP = (
    "The study does not say whether the test was stopped at a set time or at a failure (`stopped_at`), so "
    "the bound is the one that holds either way."
)


def answer(
    study: Study,
    claim: Claim[LifeCandidate],
    primary: ModelResult,
    modes: CompetingModes | None,
    ratings: Sequence[MethodResult],
) -> Answer:
    """Word the claim, or the reason that there is none."""
    support = None if modes and not modes.bound else claim.chosen.support
    life = primary.quantile(headline_share(study))
    why_none = modes.sentence if modes else primary.reason or (life and life.reason)
    if study.rests_on_prior and isinstance(failure := claim.chosen.with_prior, NoFit):
        why_none = failure.reason
    support, in_cycles = _in_whole_cycles(study, claim.chosen.table, support)
    bound = support.bound if support else None
    digits, place = claimed_digits(study, bound), f" at {study.use_label}" if study.stresses else ""
    sentences = [
        life_sentence(study, support, digits)
        or unreached_sentence(study, primary)
        or f"These data give no estimate of life{place}. {why_none}",
        support.remark if support else None,
        in_cycles,
        primary.population.sentence if primary.population and not modes else None,
        _dead_on_arrival(claim.chosen.table),
        _other_candidates(claim),
        None if modes else acceleration_sentence(study, primary),
    ]
    return Answer(
        basis="modes" if modes else "primary",
        bound=bound,
        digits=digits,
        sentence=" ".join(filter(None, sentences)),
        requirement=requirement_sentence(study, bound),
        ratings=[each.summary or f"{each.title}: none is given. {each.reason}" for each in ratings],
    )


def _dead_on_arrival(table: LifeTable) -> str | None:
    if not (dead := table.dead_on_arrival):
        return None
    return (
        f"This leaves out {wording.counted(dead, 'unit')} dead on arrival, beside the {table.units:,} "
        "analysed: it applies only to units that work at the start."
    )


def _in_whole_cycles(
    study: Study, table: LifeTable, support: Support | None
) -> tuple[Support | None, str | None]:
    """Round the bound down to the end of a long cycle in service, where average ageing is true ageing."""
    if not support or not (lower := support.bound.lower):
        return support, None
    whole, period = use_condition(study, table).cycle_at(lower)
    if not lower / FEW_CYCLES <= period < np.inf:
        return support, None
    bound = with_verdict(study, support.bound.model_copy(update={"lower": whole or None, "cutoff": None}))
    said = "The bound is rounded down to whole cycles of the use profile."
    if not whole:
        said = "It lies within the use profile's first cycle. Write that cycle out as steps to get one."
    return replace(support, bound=bound), said


def _other_candidates(claim: Claim[LifeCandidate]) -> str | None:
    """The way out where one candidate withholds a claim that another would make."""
    if claim.chosen.lower is not None or not (
        able := [each.spec.name for each in claim.compared if each.lower]
    ):
        return None
    return (
        f"The data do not rule this model out. If other evidence supports {wording.listing(able, 'or')}, "
        "name it as `primary`."
    )


def claimed_digits(study: Study, bound: Bound | None) -> int:
    """Count the digits that keep the printed bound on the same side of the requirement as the bound."""
    if not (study.requirement and bound and bound.lower and bound.verdict == "demonstrated"):
        return 3
    required = study.requirement.at_least
    return next((n for n in range(3, 12) if wording.rounded(bound.lower, n, down=True) >= required), 12)


def life_sentence(study: Study, support: Support | None, digits: int) -> str | None:
    """State the headline life and its bound, if there is either."""
    if support is None:
        return None
    bound = support.bound
    unit, name = study.time.unit, wording.quantile_name(bound.p)
    if bound.p != 0.5:
        name += f" (the time by which {wording.percent(bound.p)} fail)"
    place = f"At {study.use_label}, the" if study.stresses else "The"
    level, method = wording.percent(bound.level), METHOD_LABELS[bound.method]
    if bound.lower is not None:
        least = f"at least {wording.life(bound.lower, unit, digits, down=True)}"
        if bound.estimate is None:
            return (
                f"No unit failed. {place} {name} is {least} with {level} confidence, under the stated "
                "assumptions."
            )
        caveat = ", which is approximate and can be a little too hopeful" * support.approximate
        tail = f"With {level} confidence it is {least}, by the {method} method{caveat}."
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
    claim = demanded(required_life(required), study.time.unit).replace("life of at least", "life of")
    claim = f"The required {claim}"
    if bound is None or bound.verdict == "undetermined":
        return f"{claim} cannot be judged, because there is no lower bound to judge it by."
    if bound.reliability is not None and not is_reworded(required_life(required)):
        return f"{claim} {_by_reliability(study, bound)}"
    if bound.verdict == "demonstrated" and bound.method == "credible":
        return f"{claim} is demonstrated with {wording.percent(bound.level)} probability, given the prior."
    if bound.verdict == "demonstrated":
        return f"{claim} is demonstrated at {wording.percent(bound.level)} confidence."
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
    reworded = required_life(study.requirement).model_copy(update={"reliability": 1 - bound.p})
    least = in_its_terms(reworded, bound.reliability, study.time.unit, bound=True)
    return (
        f"is {'' if bound.verdict == 'demonstrated' else 'not '}demonstrated: it needs a reliability of "
        f"{wording.percent(1 - bound.p)} at that time, and with "
        f"{wording.sureness(bound.level, bound.method)} this model gives at least {least}."
    )


def assumptions(claim: Claim[LifeCandidate], data: DataSummary) -> list[str]:
    """List what the claim takes on the study's word, a sentence each, and first what it does not cover."""
    chosen = claim.chosen
    sentences = []
    for each in data.set_aside:
        sentences.append(
            f"Set aside: mode {each.label} ({wording.counted(each.failures, 'failure')}, counted as "
            f"surviving). The claim does not cover this mode. {_reason_given(each.reason)}"
        )
    sentences += _assumed(chosen.spec)
    for spec, _ in chosen.modes:
        sentences += [f"Mode {spec.mode}. {each}" for each in _assumed(spec) if each not in sentences]
    if (compare := chosen.study.compare) and compare.common_slope:
        sentences.append(
            f"The study states that every category of {compare.factor} has the same response to stress. The "
            "comparison takes that as certain."
        )
    if chosen.study.survivors_at == [] and not chosen.study.status and not chosen.table.survived.any():
        sentences.append("The data have no status column, and the study says that every unit failed.")
    for each in data.excluded:
        units = f"{wording.counted(each.units, 'unit')}, {each.failures:,} failed"
        sentences.append(f"Left out: {each.label} ({units}). {_reason_given(each.reason)}")
    if repeats_by_time(chosen.spec):
        if data.stopped_at in ("failure", "mixed", "unclear") and chosen.lower:
            sentences.append("This model's bootstrap takes the test as stopped at a set time.")
    elif data.stopped_at == "unclear" and chosen.lower and chosen.support and not chosen.support.approximate:
        sentences.append(_UNCLEAR_STOP)
    return sentences


def _reason_given(reason: str) -> str:
    return f"Reason given: {reason.strip().rstrip('.')}."


def _assumed(spec: ModelSpec) -> list[str]:
    sentences = []
    for coefficient in spec.coefficients:
        if coefficient.fixed is not None:
            terms = spec.predictors[coefficient.predictor].terms
            unit = terms[coefficient.column - 1].unit if coefficient.column else None
            value = wording.with_unit(wording.stated(coefficient.fixed), unit)
            sentences.append(
                f"{coefficient.label}: assumed to be {value}, not estimated. The limits take it as certain."
            )
    return sentences
