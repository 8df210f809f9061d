"""Ratings that are a stress: the thermal index, and the highest stress that meets the requirement."""

from altreport import wording
from altreport.inference.basis import Basis
from altreport.inference.bound import asymptotic_method, leading_bound
from altreport.inference.inverse import StressForLife
from altreport.inference.limits import asymptotic_limits, estimates, normal_root
from altreport.inference.quantities import Family, Quantities
from altreport.ingest.histories import nominal_use, tested_conditions
from altreport.ingest.table import LifeTable
from altreport.methods.common import Unsuited, amount_text, result, value
from altreport.results.method import MethodResult, MethodValue
from altreport.results.records import METHOD_LABELS
from altreport.study.methods import thermal_stresses
from altreport.study.schema import Study
from altreport.units import BOLTZMANN_EV_PER_K, hours_in

_LIMITS = (
    "Its limits are the likelihood-ratio limits of that stress, which lie where the limits on life cross the "
    "stated life."
)


def _inverse(study: Study, table: LifeTable, basis: Basis | None, name: str, p: float) -> StressForLife:
    if basis is None:
        raise Unsuited("It comes from the primary model, which has no estimate.")
    if any(stress.use is None for other, stress in study.stresses.items() if other != name):
        raise Unsuited("It needs every other stress to be constant in service.")
    tested = tested_conditions(study, table).stresses[name]
    inverse = StressForLife(basis, name, study.stresses[name], tested, nominal_use(study, table), p)
    if not inverse.falls_clearly(normal_root(study.confidence)):
        raise Unsuited(
            f"The fitted life does not fall clearly as {name} rises, so no value of it can be rated."
        )
    return inverse


def _estimated(
    study: Study, inverse: StressForLife, family: Family, name: str, label: str, unit: str | None
) -> MethodValue:
    peak = inverse.basis.peak
    # Wald limits on a ratio of estimates are poor, so these are likelihood-ratio whatever the study lists.
    limits = asymptotic_limits(peak, Quantities(family), study.confidence, ["likelihood"])
    (found,) = estimates(peak, family, limits, "")
    if found.estimate is None:
        raise Unsuited("In the primary model, life does not fall to the stated value as this stress rises.")
    assert found.likelihood is not None
    reason = "The data leave a limit open." if found.unbounded else found.reason
    return value(
        name, label, found.estimate, {METHOD_LABELS["likelihood"]: found.likelihood}, unit=unit, reason=reason
    )


def _notes(study: Study, inverse: StressForLife, found: MethodValue) -> list[str]:
    notes = ["The other stresses are at their use values."] * (len(study.stresses) > 1)
    low, high = (float(end) for end in (inverse.tested.min(), inverse.tested.max()))
    if found.reason:
        notes.append("One of its limits is missing, so the estimate should not be relied on.")
    if found.estimate is not None and not low <= found.estimate <= high:
        span = wording.with_unit(f"{wording.stated(low)} to {wording.stated(high)}", found.unit)
        notes.append(
            f"It lies outside the tested range of {span}, so the warnings on extrapolation apply to it."
        )
    return notes


def thermal_index(study: Study, table: LifeTable, basis: Basis | None) -> MethodResult:
    wanted, (name,) = study.ratings.thermal_index, thermal_stresses(study.stresses)
    assert wanted is not None
    life, inverse = (
        wanted.hours / (hours_in(study.time.unit) or 1),
        _inverse(study, table, basis, name, wanted.quantile),
    )
    index = _estimated(
        study, inverse, inverse.stress_for(life), "index", "Thermal index", study.stresses[name].unit
    )
    halving = _estimated(study, inverse, inverse.halving_interval(life), "halving", "Halving interval", "K")
    goal = (
        f"{wording.quantile_name(wanted.quantile)} of {wording.with_unit(wording.stated(wanted.hours), 'h')}"
    )
    return result(
        "thermal_index",
        summary=f"The thermal index, the temperature for a {goal}, is "
        f"{amount_text(index, study.confidence)}. A further {amount_text(halving, study.confidence)} halves "
        "that life.",
        description=f"The index is the temperature at which the primary model gives a {goal}. {_LIMITS} The "
        "halving interval is the rise from there that halves the life. 0 °C is 273.15 K, and "
        f"k = {wording.number(BOLTZMANN_EV_PER_K, 10)} eV/K. The figure supports a submission, and is not "
        "worked by the procedure of any standard.",
        values=[index, halving],
        notes=_notes(study, inverse, index),
    )


def highest_stress(study: Study, table: LifeTable, basis: Basis | None) -> MethodResult:
    name, required = study.ratings.highest_stress, study.requirement
    assert name is not None
    assert required is not None
    inverse, unit = _inverse(study, table, basis, name, required.quantile), study.stresses[name].unit
    found = _estimated(
        study, inverse, inverse.stress_for(required.at_least), "stress", "Stress for the required life", unit
    )
    lower = next(iter(found.limits.values()), (None, None))[0]
    level, estimate = (
        wording.percent(0.5 + study.confidence / 2),
        wording.with_unit(wording.number(found.estimate), unit),
    )
    summary = f"The estimate meets the requirement up to {estimate}, but the data set no lower limit on that."
    notes = _notes(study, inverse, found)
    if lower is not None:
        shown = wording.with_unit(wording.number(lower, down=True), unit)
        summary = (
            f"The highest stress at which the requirement is demonstrated, at {level} confidence, is "
            f"{shown}. For the estimate it is {estimate}."
        )
        use = study.stresses[name].use
        if (
            isinstance(use, float)
            and use < lower
            and leading_bound(study, inverse.basis).verdict != "demonstrated"
        ):
            summary += " It is not demonstrated at every lower stress: at use it is not."
    if (required.method or asymptotic_method(study)) != "likelihood":
        notes.append("This figure uses the likelihood-ratio bound, although another judges the requirement.")
    return result(
        "highest_stress",
        summary=summary,
        description="This is the constant stress at which the primary model gives the required life. "
        f"{_LIMITS} The lower limit is therefore the highest stress at which the requirement is "
        "demonstrated.",
        values=[found],
        notes=notes,
    )
