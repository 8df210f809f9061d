"""Credible limits beside a model's other limits, where the study has a prior."""

from typing import TypeVar

import numpy as np

from altreport import wording
from altreport.inference.credible import credible_limits
from altreport.inference.limits import estimate, natural_limits
from altreport.inference.predictions import prediction_fields, use_families
from altreport.life.fitting import NoFit
from altreport.life.lives import coefficients
from altreport.life.prior import PosteriorModel
from altreport.numerics.quantities import Family
from altreport.results.model import ConditionPredictions, ModelResult
from altreport.results.records import Estimate, finite
from altreport.study.schema import Study
from altreport.subjects.life.candidates import LifeCandidate

_Predictions = TypeVar("_Predictions", ModelResult, ConditionPredictions)


_Row = TypeVar("_Row", bound=Estimate)


def credible_estimates(study: Study, model: PosteriorModel, family: Family) -> list[Estimate]:
    limits = credible_limits(model.posterior, family, study.confidence)
    with np.errstate(all="ignore"):
        medians = family.natural(limits.medians)
    return [
        estimate(None, None, {"credible": pair}).model_copy(update={"posterior_median": finite(median)})
        for pair, median in zip(natural_limits(family, limits.pairs), medians, strict=True)
    ]


def _joined(row: _Row, credible: Estimate) -> _Row:
    added = {"credible": credible.credible, "posterior_median": credible.posterior_median}
    reason = wording.sentences(row.reason, credible.reason) or None
    return row.model_copy(update={**added, "reason": reason, "unbounded": row.unbounded + credible.unbounded})


def with_credible_predictions(study: Study, candidate: LifeCandidate, result: _Predictions) -> _Predictions:
    """Add credible limits beside the others. Where the data alone give no estimate, they stand alone."""
    if not isinstance(model := candidate.with_prior, PosteriorModel):
        return result
    families = use_families(study, model.at_use(study))
    families.pop("mean", None)  # it is infinite for some shapes, to which the posterior gives some weight
    credible = prediction_fields(
        study, {name: credible_estimates(study, model, family) for name, family in families.items()}
    )
    changes = {
        name: list(map(_joined, getattr(result, name), credible[name])) or credible[name]
        for name in ("quantiles", "reliability")
    }
    bound = candidate.support.bound if study.rests_on_prior and candidate.support else result.bound
    return result.model_copy(update={**changes, "bound": bound})


def with_credible_limits(study: Study, candidate: LifeCandidate, result: ModelResult) -> ModelResult:
    """Add a model's credible limits, of its predictions and of its parameters."""
    if isinstance(model := candidate.with_prior, NoFit):
        return result.model_copy(update={"notes": [*result.notes, model.reason]})
    if model is None:
        return result
    free = iter(credible_estimates(study, model, coefficients(model.fits[0].parametrisation)))
    parameters = [
        parameter if parameter.fixed else _joined(parameter, next(free)) for parameter in result.parameters
    ]
    return with_credible_predictions(study, candidate, result.model_copy(update={"parameters": parameters}))
