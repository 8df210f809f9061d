"""The stress that gives a stated life: the highest stress that meets the requirement, or a thermal index."""

from dataclasses import dataclass, replace

import numpy as np

from altreport import wording
from altreport.errors import Unsuited
from altreport.inference.inverse import StressForLife
from altreport.inference.limits import asymptotic_limits, estimates, normal_root
from altreport.inference.model import FittedModel
from altreport.methods.common import value
from altreport.numerics.quantities import Family, Quantities
from altreport.results.records import METHOD_LABELS, CandidateCutoff, Estimate, MethodValue, finite
from altreport.study.conditions import tested_conditions
from altreport.study.schema import Study
from altreport.topics.claim_text import level
from altreport.topics.topic import Context, Contribution, Topic, section

LIMITS = (
    "Its limits are the likelihood-ratio limits of that stress, which lie where the limits on life cross the "
    "stated life. Its lower bound is the stress at which the first page's bound would be that life."
)


@dataclass(frozen=True)
class RatedStress:
    inverse: StressForLife  # under the primary model
    life: float
    estimate: Estimate
    lower: float | None  # the lowest among the claim's candidates
    candidates: list[CandidateCutoff]


def rated_stress(context: Context, name: str, p: float, life: float) -> RatedStress:
    """Find the stress at which the share p fails by `life`, and bound it as the claim is bounded."""
    study, basis = context.study, context.claim.basis()
    if any(stress.use is None for other, stress in study.stresses.items() if other != name):
        raise Unsuited("It needs every other stress to be constant in service.")
    tested = tested_conditions(study, context.table).stresses[name]
    primary = StressForLife(study, basis[0][1], name, tested, p)
    estimate = _estimate(primary, life)
    required, use = study.requirement, study.stresses[name].use
    judged = required is not None and (required.quantile, required.at_least) == (p, life)
    bounds, candidates = [], []
    for candidate, model in basis:
        assert candidate.support is not None
        inverse, claimed = replace(primary, model=model), candidate.support.bound
        lower, cutoff = inverse.lower_bound(life, claimed.method)
        if (
            judged
            and claimed.cutoff
            and use is not None
            and (lower >= float(use)) != (claimed.verdict == "demonstrated")
        ):
            # Two simulations of one cut-off differ a little. At the margin, that of the verdict holds.
            lower, cutoff = inverse.lower_bound(life, claimed.method, claimed.cutoff)
        bounds.append(lower)
        candidates.append(CandidateCutoff(name=candidate.name, cutoff=cutoff, method=claimed.method))
    return RatedStress(primary, life, estimate, finite(np.min(bounds)), candidates)


def _estimate(inverse: StressForLife, life: float) -> Estimate:
    if not isinstance(model := inverse.model, FittedModel):
        return Estimate(estimate=None, reason="No unit failed, so there is only a bound.")
    if not inverse.reaches_the_share():
        raise Unsuited(
            f"By the model's estimate the share failed never reaches {wording.percent(inverse.p)}."
        )
    if not inverse.falls_clearly(normal_root(inverse.study.confidence)):
        raise Unsuited(
            f"The fitted life does not fall clearly as {inverse.name} rises, so no value of it can be rated."
        )
    if model.posterior is not None:
        estimate = Estimate(estimate=finite(inverse.at_posterior_median(life)))
    else:
        estimate = _profiled(inverse, inverse.stress_for(life))
    if estimate.estimate is None:
        raise Unsuited("In the primary model, life does not fall to the stated value as this stress rises.")
    return estimate


def halving_interval(rated: RatedStress) -> Estimate:
    """Give the rise of temperature that halves the life. It has limits only from the data alone."""
    model = rated.inverse.model
    if isinstance(model, FittedModel) and model.posterior is None:
        return _profiled(rated.inverse, rated.inverse.halving_interval(rated.life))
    theta = model.maximum.theta if isinstance(model, FittedModel) else None
    if theta is None:
        return Estimate(estimate=None)
    with np.errstate(all="ignore"):
        log_rise = rated.inverse.halving_interval(rated.life).working(theta[None], np.arange(1))
    return Estimate(estimate=finite(np.exp(log_rise.value[0])))


def _profiled(inverse: StressForLife, family: Family) -> Estimate:
    # Wald limits on a ratio of estimates are poor, so these are likelihood-ratio whatever the study lists.
    maximum = inverse.fitted.maximum
    limits = asymptotic_limits(maximum, Quantities(family), inverse.study.confidence, ["likelihood"])
    return estimates(maximum, family, limits, "")[0]


def as_value(name: str, label: str, estimate: Estimate, unit: str | None) -> MethodValue:
    limits = {METHOD_LABELS["likelihood"]: estimate.likelihood} if estimate.likelihood else None
    reason = "The data leave a limit open." if estimate.unbounded else estimate.reason
    return value(name, label, estimate.estimate, limits, unit=unit, reason=reason)


def bound_value(rated: RatedStress) -> MethodValue:
    methods = sorted({METHOD_LABELS[candidate.method] for candidate in rated.candidates if candidate.method})
    among = f", lowest of {len(rated.candidates)} candidate models" if len(rated.candidates) > 1 else ""
    label = f"{level(rated.inverse.study)} lower bound ({wording.listing(methods)}{among})"
    reason = "The data set no lower bound." if rated.lower is None else None
    bound = value("lower_bound", label, rated.lower, unit=rated.inverse.stress.unit, reason=reason)
    return bound.model_copy(update={"candidates": rated.candidates})


def in_units(rated: RatedStress, stress: float | None, digits: int = 4, *, down: bool = False) -> str:
    return wording.with_unit(wording.number(stress, digits, down=down), rated.inverse.stress.unit)


def sureness(study: Study) -> str:
    return wording.sureness(0.5 + study.confidence / 2, "credible" if study.rests_on_prior else "").rstrip(
        ","
    )


def notes(rated: RatedStress) -> list[str]:
    inverse, estimate = rated.inverse, rated.estimate
    sentences = ["The other stresses are at their use values."] if len(inverse.study.stresses) > 1 else []
    low, high = float(inverse.tested.min()), float(inverse.tested.max())
    if estimate.estimate is not None and (estimate.reason or estimate.unbounded):
        sentences.append("One of its limits is missing, so the estimate should not be relied on.")
    if estimate.estimate is not None and not low <= estimate.estimate <= high:
        span = wording.with_unit(f"{wording.stated(low)} to {wording.stated(high)}", inverse.stress.unit)
        sentences.append(f"It lies outside the tested range of {span}, so it rests on extrapolation.")
    return sentences


def compute(context: Context) -> RatedStress:
    name, required = context.study.ratings.highest_stress, context.study.requirement
    assert name is not None
    assert required is not None
    return rated_stress(context, name, required.share, required.at_least)


def tell(rated: RatedStress, context: Context) -> Contribution:
    stress, estimate, bound = rated.inverse.stress, rated.estimate.estimate, context.claim.bound
    summary = "The data set no stress at which the requirement is demonstrated."
    if rated.lower is not None:
        summary = (
            f"The highest stress at which the requirement is demonstrated, at {sureness(context.study)}, is "
            f"{in_units(rated, rated.lower, down=True)}."
        )
    if estimate is not None:
        summary += f" For the estimate it is {in_units(rated, estimate)}."
    below = rated.lower is not None and isinstance(stress.use, float) and stress.use < rated.lower
    if below and bound and bound.verdict != "demonstrated":
        summary += " It is not demonstrated at every lower stress: at use it is not."
    method = section(
        summary=summary,
        description=(
            f"This is the constant stress at which the primary model gives the required life. {LIMITS}"
        ),
        values=[
            as_value("stress", "Stress for the required life", rated.estimate, stress.unit),
            bound_value(rated),
        ],
        notes=notes(rated),
    )
    return Contribution(method)


HIGHEST_STRESS = Topic(
    "highest_stress",
    "The highest stress that meets the requirement",
    lambda context: context.study.ratings.highest_stress,
    compute,
    tell,
    "ratings",
    is_rating=True,
)
