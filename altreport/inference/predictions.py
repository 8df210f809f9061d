"""Estimates and limits of everything that a study asks of a fitted model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from altreport.inference import quantities
from altreport.inference.bound import asymptotic_method, bound_of, claimed_among, named_method
from altreport.inference.candidate import Support
from altreport.inference.intervals import METHODS, Families, Limits
from altreport.inference.limits import estimates
from altreport.inference.model import FittedModel, Life
from altreport.numerics.quantities import Family
from altreport.results.model import Bootstrap, Bound, ExpectedMeasurement, Predictions, Quantile, Reliability
from altreport.results.records import Chart, Estimate
from altreport.study.schema import IntervalMethod, Study

_NO_MEAN = "The fitted distribution has so long a tail that its mean is infinite."
_TOO_EXTREME = "The value is too extreme to be computed."


@dataclass(frozen=True)
class Estimated:
    """A model's estimates by family, with what the interval methods have to say of them."""

    estimates: dict[str, list[Estimate]]
    bound: Bound
    notes: list[str]
    charts: list[Chart]
    bootstrap: Bootstrap | None


def use_families(study: Study, life: Life) -> dict[str, Family]:
    """The predictions that a study asks for."""
    families = {"quantiles": quantities.quantiles(life, study.quantiles)}
    if life.has_mean:
        families["mean"] = quantities.mean(life)
    if study.predict.times:
        families["reliability"] = quantities.reliabilities(life, study.predict.times)
    return families


def predict(
    study: Study,
    model: FittedModel,
    others: Families | None = None,
    *,
    primary: bool = False,
    only: Families | None = None,
) -> Estimated:
    """Estimate life at use and any other families, with limits by every method that the study wants.

    `only` takes the place of all the families.
    """
    life = model.at_use(study)
    families = only or {**use_families(study, life), **(others or {})}
    methods = [method for method in METHODS if method.wanted(study) and (primary or not method.costly)]
    limits = {method.name: method.limits(study, model, families) for method in methods}
    with np.errstate(all="ignore"):
        defined = np.isfinite(
            life.log_quantile(model.maximum.theta, min(study.quantiles[0], 0.5)).value
        ).all()
    no_life = None if defined else model.why_no_life(study)
    by_family = {
        name: estimates(
            model.maximum,
            family,
            {method: limit.pairs[name] for method, limit in reversed(limits.items()) if name in limit.pairs},
            no_life or (_NO_MEAN if name == "mean" else _TOO_EXTREME),
        )
        for name, family in families.items()
    }
    deciding = [
        method.name for method in methods if not method.costly and method.may_decide(limits[method.name])
    ]
    return Estimated(
        by_family,
        _quick_bound(study, claimed_among(study, by_family), limits, deciding),
        [note for limit in limits.values() for note in limit.notes],
        [chart for limit in limits.values() for chart in limit.charts],
        next((limit.bootstrap for limit in limits.values() if limit.bootstrap), None),
    )


def _quick_bound(
    study: Study,
    life: Estimate,
    limits: Mapping[IntervalMethod, Limits],
    deciding: Sequence[IntervalMethod],
) -> Bound:
    """The bound of a model that is shown for comparison, by the best method that costs nothing more."""
    preferred = [named] if (named := named_method(study)) else deciding
    method = next(
        (method for method in preferred if method in limits and limits[method].pairs),
        asymptotic_method(study),
    )
    return bound_of(study, life, method)


def prediction_fields(study: Study, by_family: Mapping[str, Sequence[Estimate]]) -> dict[str, Any]:
    """Give the fields of a `Predictions` record."""
    times = zip(study.predict.times, by_family.get("reliability", []), strict=True)
    return {
        "quantiles": [
            Quantile(p=p, **dict(life))
            for p, life in zip(study.quantiles, by_family["quantiles"], strict=True)
        ],
        "mean": by_family["mean"][0] if "mean" in by_family else None,
        "responses": [
            ExpectedMeasurement(time=time, **dict(value))
            for time, value in zip(study.predict.times, by_family.get("responses", []), strict=False)
        ],
        "reliability": [Reliability(time=time, **dict(at_time)) for time, at_time in times],
    }


def held_to(study: Study, predictions: Predictions, support: Support | None) -> dict[str, Any]:
    """Make a table's bootstrap limit the stated bound, which alone allows for the simulation's luck."""
    bound = support.bound if support and not support.in_whole_cycles else None
    if not (bound and bound.lower and bound.method == "bootstrap") or study.repeats_earlier_release:
        return {}
    if not (life := predictions.life(bound.p)) or not (limits := life.bootstrap) or not limits[0]:
        return {}
    held = life.model_copy(update={"bootstrap": (bound.lower, limits[1])})
    if bound.p is None:
        return {"mean": held}
    return {"quantiles": [held if quantile is life else quantile for quantile in predictions.quantiles]}
