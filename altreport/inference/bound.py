"""The one life that a study leads with, its lower bound, and the requirement's verdict."""

from collections.abc import Mapping, Sequence

from altreport.inference import quantities
from altreport.inference.limits import asymptotic_limits, estimates
from altreport.inference.model import FittedModel, Life
from altreport.numerics.quantities import Family, Quantities
from altreport.results.model import Bound
from altreport.results.records import Estimate
from altreport.study.schema import IntervalMethod, Study


def claimed_share(study: Study) -> float | None:
    """The share failed at the life that the claim is about. The mean life has none."""
    if study.requirement:
        return study.requirement.quantile
    return 0.1 if 0.1 in study.quantiles else study.predict.quantiles[0]


def headline_share(study: Study) -> float:
    """The quantile that figures and checks lead with: the claim's, and for a mean the median."""
    return claimed_share(study) or 0.5


def claimed_life(study: Study, life: Life) -> Family:
    """The life that the claim is about."""
    p = claimed_share(study)
    return quantities.mean(life) if p is None else quantities.quantiles(life, [p])


def claimed_among(study: Study, by_family: Mapping[str, Sequence[Estimate]]) -> Estimate:
    """Pick that life from a model's predictions."""
    p = claimed_share(study)
    return by_family["mean"][0] if p is None else by_family["quantiles"][study.quantiles.index(p)]


def named_method(study: Study) -> IntervalMethod | None:
    """The method that the requirement says is to judge it."""
    return study.requirement.method if study.requirement else None


def asymptotic_method(study: Study) -> IntervalMethod:
    """The large-sample method that every model can give: Wald only where the study wants nothing better."""
    better: tuple[IntervalMethod, ...] = ("likelihood", "bootstrap", "exact")
    return "wald" if named_method(study) == "wald" or not any(map(study.wants, better)) else "likelihood"


def bound_of(study: Study, life: Estimate, method: IntervalMethod) -> Bound:
    lower = (life.limits(method) or (None, None))[0]
    bound = Bound(
        p=claimed_share(study),
        estimate=life.estimate,
        lower=lower,
        method=method,
        level=round(0.5 + study.confidence / 2, 12),
    )
    return with_verdict(study, bound, unbounded=f"{method} lower" in life.unbounded)


def with_verdict(study: Study, bound: Bound, *, unbounded: bool = False) -> Bound:
    """Judge the requirement by the bound. `unbounded` says that the data leave life open below."""
    if study.requirement is None:
        return bound
    if bound.lower is not None:
        verdict = "demonstrated" if bound.lower >= study.requirement.at_least else "not_demonstrated"
    else:
        verdict = "not_demonstrated" if unbounded else "undetermined"
    return bound.model_copy(update={"verdict": verdict})


def large_sample_bound(study: Study, model: FittedModel) -> Bound:
    """Give the claimed life's bound by a large-sample method, which is quick enough for any refit."""
    method = asymptotic_method(study)
    family = claimed_life(study, model.at_use(study))
    limits = asymptotic_limits(model.maximum, Quantities(family), study.confidence, [method])
    return bound_of(study, estimates(model.maximum, family, limits, "")[0], method)
