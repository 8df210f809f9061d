"""The one life that a study leads with, its lower bound, and the requirement's verdict."""

from altreport.inference import quantities
from altreport.inference.basis import Basis
from altreport.inference.limits import asymptotic_limits, estimates
from altreport.results.model import Bound
from altreport.results.records import Estimate
from altreport.study.schema import IntervalMethod, Study

_PREFERRED: tuple[IntervalMethod, ...] = ("likelihood", "bootstrap", "exact", "wald")


def leading_share(study: Study) -> float:
    if study.requirement:
        return study.requirement.quantile
    return 0.1 if 0.1 in study.quantiles else study.predict.quantiles[0]


def judging_method(study: Study) -> IntervalMethod:
    if study.requirement and study.requirement.method:
        return study.requirement.method
    return next(method for method in _PREFERRED if study.wants(method))


def asymptotic_method(study: Study) -> IntervalMethod:
    """The nearest to the judging method that every model can give."""
    return "wald" if judging_method(study) == "wald" else "likelihood"


def bound_of(study: Study, life: Estimate, method: IntervalMethod) -> Bound:
    lower = (life.limits(method) or (None, None))[0]
    bound = Bound(
        p=leading_share(study),
        estimate=life.estimate,
        lower=lower,
        method=method,
        level=round(0.5 + study.confidence / 2, 12),
    )
    if study.requirement is None:
        return bound
    if lower is not None:
        verdict = "demonstrated" if lower >= study.requirement.at_least else "not_demonstrated"
    else:
        verdict = "not_demonstrated" if f"{method} lower" in life.unbounded else "undetermined"
    return bound.model_copy(update={"verdict": verdict})


def leading_bound(study: Study, basis: Basis) -> Bound:
    """For a refit, of which nothing else is wanted."""
    method = asymptotic_method(study)
    family = quantities.quantiles(basis.at_use(study), [leading_share(study)])
    limits = asymptotic_limits(basis.peak, quantities.Quantities(family), study.confidence, [method])
    return bound_of(study, estimates(basis.peak, family, limits, "")[0], method)
