"""The sentences that state a shelf life, supported or predicted."""

from collections.abc import Sequence

import numpy as np

from altreport import wording
from altreport.degradation.shelf_life import Stability
from altreport.results.records import METHOD_LABELS
from altreport.study.storage import reason_for, storage_words
from altreport.subjects.measured.prediction import BatchPrediction

_MOST_NAMED = 4


def supported_sentence(fit: Stability, digits: int, deciding: str | None) -> str:
    """State the shelf life and what sets it. `deciding` is a sentence on which part of the study does."""
    study, measured = fit.study, fit.part.measured

    def period(time: float) -> str:
        return wording.with_unit(wording.number(time, digits, down=True), study.time.unit)

    whose = f" of batch {fit.batches[fit.deciding]}" if len(fit.lines.coefficients) > 1 else ""
    sides = "two-sided" if len(fit.limits) > 1 else "one-sided"
    bound = f"the {sides} {wording.percent(fit.level)} bound on the mean {measured.name}"
    bound = (
        f"With the steepest change that this could hide, {bound}"
        if fit.unchanged
        else wording.capitalised(bound)
    )
    limit = wording.with_unit(wording.stated(float(f"{fit.limits[fit.direction]:.6g}")), measured.unit)
    meets = f"{bound}{whose} meets the limit of {limit} at {period(fit.crossing)}."
    if not fit.crossing:
        meets = f"{bound}{whose} is past the limit of {limit} from the start."
    elif fit.crossing == np.inf:
        meets = f"{bound} never meets the limit of {limit}."
    supported = f"a shelf life of {period(fit.supported)}" if fit.supported else "no shelf life"
    return wording.sentences(
        f"These data support {supported} {storage_words(study)}.",
        deciding,
        _unchanged(fit),
        meets,
        _reach(fit, period(fit.cap)),
    )


def _unchanged(fit: Stability) -> str | None:
    if not fit.unchanged:
        return None
    if fit.data.side.all():
        return f"The {fit.part.measured.name} was below quantitation at every pull."
    return f"The {fit.part.measured.name} read the same at every pull, to the digits reported."


def _reach(fit: Stability, cap: str) -> str | None:
    """Say how the period measured sets the shelf life, if it does."""
    covered = wording.with_unit(wording.stated(fit.covered), fit.study.time.unit)
    if fit.crossing < fit.supported:
        return f"The shelf life is the {covered} over which it was seen to stay within the limit."
    if fit.crossing <= fit.cap:
        return None
    batches = fit.batches
    youngest = batches[fit.last_ages == fit.covered].tolist()
    whose = f" of batch {wording.listing(youngest[:_MOST_NAMED])}" if len(youngest) < len(batches) else ""
    if fit.cap == fit.covered:
        return f"The measurements{whose} cover {covered}. {reason_for(fit.allowance)}"
    return f"The measurements{whose} cover {covered}, which caps the extrapolation at {cap}."


def predicted_sentence(worst: BatchPrediction, batches: Sequence[BatchPrediction]) -> str:
    """State the prediction of the batch that decides, and that it is no more than that."""
    study, bound = worst.part.study, worst.bound
    if bound is None or bound.lower is None:
        attributes = {batch.part.measured.name for batch in batches}
        whose = f", because there is none for {worst.label}" if len(batches) > 1 else ""
        others = (
            "To predict from the others alone, take it out of `attributes`." if len(attributes) > 1 else None
        )
        return wording.sentences(
            f"No shelf life is predicted from the accelerated conditions{whose}.", worst.obstacle, others
        )
    least = wording.life(bound.lower, study.time.unit, down=True)
    source = (
        f"That is the {wording.lower_bound(bound.level, METHOD_LABELS[bound.method])} on the age at which "
        f"the mean {worst.label} meets its limit"
    )
    if bound.estimate:
        source += f", which is estimated at {wording.life(bound.estimate, study.time.unit)}"
    if bound.within_test or worst.test.claim.chosen.unaccelerated:
        source = f"The {worst.label} shows no drift towards its limit, so the test vouches for no later age"
    return (
        f"The accelerated conditions predict a shelf life of at least {least} {storage_words(study)}. "
        f"{source}. This is a prediction, which only real-time measurements can confirm."
    )
