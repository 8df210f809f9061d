"""The R checks of the topics that turn time on test into time in service: Q10 ageing, and a mission."""

from collections.abc import Iterator, Mapping
from functools import reduce

from altreport.crosscheck import rcode
from altreport.crosscheck.checks import FORMULA, LIMIT, PROFILE_LABEL, Expected, RCheck
from altreport.crosscheck.rcode import columns, literal
from altreport.crosscheck.subject import InR
from altreport.models.expressions import Number, operation
from altreport.models.spec import Predictor
from altreport.results.records import BOUND, CUTOFF_GIVEN, MethodResult
from altreport.study.mission import Mission, mission_of
from altreport.study.schema import Study

_ARITHMETIC = "arithmetic in R"


def _known_log_life(study: Study, acceleration: Predictor, rows: str) -> str:
    """Write the assumed part of log life, at the rows of a frame."""
    parts = [
        operation("*", term.fixed, term.expression) for term in acceleration.terms if term.fixed is not None
    ]
    known = reduce(
        lambda left, right: operation("+", left, right), [*acceleration.offsets, *parts] or [Number(0)]
    )
    return f"with({rows}, {rcode.expression(known, columns(study.stresses))})"


def _acceleration(r: InR) -> Predictor:
    predictor: Predictor = r.specs(r.results.primary)[0].predictors[0]
    return predictor


def ageing(r: InR, method: MethodResult) -> Iterator[RCheck]:
    if r.study.degradation and r.results.model().status != "ok":
        return
    rows, times = ("life", "with(life, ifelse(is.finite(upper), upper, lower))")
    if r.study.degradation:
        rows, times = "measured", "measured$age"
    lives = (_known_log_life(r.study, _acceleration(r), frame) for frame in ("use", rows))
    call = f"local({{\n  factors <- exp({' - '.join(lives)})\n  ages <- factors * {times}\n"
    call += "  c(factor = factors[which.max(ages)], age = max(ages))\n})"
    expected = tuple(
        Expected(value.name, value.label, "prediction", value.estimate, FORMULA) for value in method.values
    )
    yield RCheck(method.name, "arithmetic", _ARITHMETIC, call, expected, independent=False)


def _frame(study: Study, stresses: Mapping[str, rcode.Value]) -> str:
    names = columns(study.stresses)
    return (
        f"data.frame({', '.join(f'{names[name]} = {literal(values)}' for name, values in stresses.items())})"
    )


def assumed_equivalent(
    study: Study, acceleration: Predictor, mission: Mission, tested: Mapping[str, float | str]
) -> str:
    """Write the time at the tested condition that equals the mission."""
    parts = {name: column.tolist() for name, column in mission.conditions.stresses.items()}
    lives = (_known_log_life(study, acceleration, _frame(study, rows)) for rows in (parts, tested))
    return f"sum({literal(mission.times.tolist())} / exp({' - '.join(lives)}))"


def mission(r: InR, method: MethodResult) -> Iterator[RCheck]:
    cover, parts = r.results.mission, mission_of(r.study, r.table)
    assert cover is not None
    assert parts is not None
    label = "Equivalent time on test"
    if (source := cover.source) is None:
        if r.study.degradation and r.results.model().status != "ok":
            return
        call = f"c(estimate = {assumed_equivalent(r.study, _acceleration(r), parts, cover.condition)})"
        expected = Expected("estimate", label, "prediction", cover.equivalent, FORMULA)
        yield RCheck(method.name, "arithmetic", _ARITHMETIC, call, (expected,), independent=False)
        return
    stresses = {name: column.tolist() for name, column in parts.conditions.stresses.items()}
    given = (
        f"mission = {_frame(r.study, stresses)}, times = {literal(parts.times.tolist())}, test = "
        f"{r.frame(cover.condition)}"
    )
    (spec,), (primary,), credible = (
        r.specs(source.name),
        r.specs(r.results.primary),
        source.method == "credible",
    )
    files = ("terms.R", "search.R", "mission.R", *(["posterior.R"] if credible else []))
    if not credible:
        call = f"estimated_equivalent({rcode.model(primary)}, {given}, wald = TRUE)"
        estimate = Expected("estimate", label, "prediction", cover.equivalent, FORMULA, spread="se_of_log")
        yield RCheck(
            method.name, "likelihood", PROFILE_LABEL, call, (estimate,), files, False, models=(primary,)
        )
    if cover.needed is None:
        return
    how = (
        ", wald = TRUE"
        if source.method == "wald"
        else f", cutoff = {r.cutoff(source.cutoff)}"
        if source.cutoff
        else ""
    )
    call = f"estimated_equivalent({rcode.model(spec)}, {given}{how})"
    if credible:
        call = f"credible_equivalent({rcode.model(spec)}, {rcode.priors(spec)}, {given})"
    upper = Expected(
        "upper",
        f"{label}, upper bound",
        "limit",
        cover.needed,
        1e-3 if credible else LIMIT,
        spread="se_of_log",
    )
    caveat = CUTOFF_GIVEN if source.cutoff else None
    yield RCheck(
        method.name, BOUND, PROFILE_LABEL, call, (upper,), files, False, models=(spec,), caveat=caveat
    )
