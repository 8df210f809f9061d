"""A shelf life predicted from accelerated conditions, and its test against any real-time measurements."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from altreport import wording
from altreport.degradation.checks import SIGNIFICANCE
from altreport.degradation.model import PathModel
from altreport.errors import InputError
from altreport.numerics.quantities import Quantities
from altreport.results.model import Bound
from altreport.study.stability import AcceleratedBatch, StabilityPart, accelerated_batches, shows_acceleration
from altreport.study.storage import storage_words
from altreport.subjects.measured.degradation_test import DegradationTest


def _label(part: StabilityPart, batch: AcceleratedBatch) -> str:
    return f"{part.label} of batch {batch.name}" if batch.name else part.label


class BatchPrediction:
    """The claim's rule, applied to the age at which one batch's mean meets its limit."""

    def __init__(self, part: StabilityPart, batch: AcceleratedBatch) -> None:
        self.part, self.batch, self.label = part, batch, _label(part, batch)
        self.test = DegradationTest(batch.study, batch.table)

    @property
    def model(self) -> PathModel | None:
        return self.test.claim.chosen.fitted

    @cached_property
    def p_of_real_time(self) -> float | None:
        """Test the path that suits real time best, since the prediction is no higher than its bound."""
        models = [candidate.fitted for candidate in self.test.claim.compared if candidate.fitted]
        p_values = [_p_of_real_time(model, self.batch) for model in models]
        return max((p for p in p_values if p is not None), default=None)

    @cached_property
    def obstacle(self) -> str | None:
        """Say why nothing is predicted, if that is so."""
        claim, real = self.test.claim, self.batch.real_time
        if claim.bound is None or not (lower := claim.bound.lower):
            remark = claim.support and claim.support.remark
            return remark or self.test.primary.reason or "The accelerated measurements set no lower bound."
        past = self.test.prepared.past_limit(self.batch.study, real) & (real.age < lower)
        if past.any():
            age = wording.with_unit(wording.stated(real.age[past].min()), self.batch.study.time.unit)
            return f"The real-time measurements refute the prediction: one had reached the limit by {age}."
        if (p := self.p_of_real_time) is not None and p < SIGNIFICANCE:
            return (
                "The real-time measurements refute the prediction: they lie nearer the limit than it allows "
                f"({wording.p_value(p)})."
            )
        return None

    @property
    def bound(self) -> Bound | None:
        return None if self.obstacle else self.test.claim.bound

    @property
    def lower(self) -> float:
        return (self.bound and self.bound.lower) or 0.0


def _p_of_real_time(model: PathModel, batch: AcceleratedBatch) -> float | None:
    """Test whether the real-time results lie nearer the limit than predicted. Older ones weigh more."""
    spec, form, real, maximum = model.spec, model.form, batch.real_time, model.maximum
    # A result below quantitation is put where it tells least against the prediction.
    values = np.where((real.side < 0) & (spec.direction > 0), 0, real.value)
    y = (spec.response.of(values) - form.centre) / form.spread
    if not len(ages := real.age[np.isfinite(y)]):
        return None
    path = Quantities(model.responses(batch.study, ages))
    mean, gradient, _ = path(np.tile(maximum.theta, (len(ages), 1)), np.arange(len(ages)))
    weights, count = ages / ages.sum(), len(model.table)
    pull, freedom = weights @ gradient, max(count - len(maximum.theta) + 1, 1)
    variance = pull @ maximum.covariance @ pull + weights @ weights * np.exp(
        2 * model.estimates.log_sigma.value
    )
    statistic = spec.direction * weights @ (y[np.isfinite(y)] - mean) / np.sqrt(variance * count / freedom)
    return float(special.stdtr(freedom, -statistic))


def _of_part(part: StabilityPart, batches: Sequence[AcceleratedBatch]) -> list[BatchPrediction]:
    """Predict for each batch. The worst speaks for the product, so it answers for the other batches too."""
    predicted = [BatchPrediction(part, batch) for batch in batches]
    worst = min(predicted, key=lambda prediction: prediction.test.claim.chosen.lower or 0.0)
    worst.batch = replace(worst.batch, real_time=worst.batch.with_unaccelerated)
    return predicted


def predictions(parts: Sequence[StabilityPart]) -> list[BatchPrediction]:
    """Predict for every accelerated batch, or for none: a part that is left out could be the worst."""
    study, batches = parts[0].study, [(part, list(accelerated_batches(part))) for part in parts]
    lacking = [part.label for part, own in batches if not own]
    lacking += [
        _label(part, batch) for part, own in batches for batch in own if not shows_acceleration(batch)
    ]
    if not lacking and study.ratings.stability.prediction and not study.repeats_earlier_release:
        return [prediction for part, own in batches for prediction in _of_part(part, own)]
    if any(part.stored for part in parts):
        return []
    if not any(own for _, own in batches):
        raise InputError("No unit was measured after age zero, so the data show no degradation.")
    remedy = "To predict a shelf life from the other conditions, remove `prediction: false`."
    if lacking:
        remedy = (
            f"The other conditions are too few for a prediction of {lacking[0]}. Each stress needs "
            "two levels that vary apart from the others, or a `coefficient` from other evidence."
        )
    raise InputError(
        f"Nothing was measured after age zero {storage_words(study)}, the storage condition. {remedy}"
    )
