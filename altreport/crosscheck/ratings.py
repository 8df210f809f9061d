"""The R checks of the ratings: a rated stress, and the failure rate."""

from collections.abc import Iterator
from dataclasses import replace

from altreport.crosscheck.checks import FORMULA, PROFILE_LABEL, Expected, Kind, RCheck
from altreport.crosscheck.degradation import PathsInR, two_steps
from altreport.crosscheck.methods import StudyCode, split_expected
from altreport.crosscheck.profiles import changing_use
from altreport.crosscheck.rcode import columns, literal
from altreport.crosscheck.subject import InR
from altreport.results.model import Bound
from altreport.results.records import BOUND, CUTOFF_GIVEN, CandidateCutoff, MethodResult, MethodValue
from altreport.study.conditions import tested_conditions
from altreport.study.methods import exponential_like, thermal_stresses
from altreport.units import HOURS_PER_FIT, TEMPERATURE_SCALES, hours_in

_OWN = "a likelihood on R's distribution functions"
_OF_A_PATH = 5e-5  # R finds its maximum by differences
_INTEGRATED = 1e-3  # of the tested range, for a bound that both sides find by numerical integration


def thermal_index(r: InR, method: MethodResult) -> Iterator[RCheck]:
    wanted, (name,) = r.study.ratings.thermal_index, thermal_stresses(r.study.stresses)
    assert wanted is not None
    values, life = (
        {value.name: value for value in method.values},
        wanted.hours / (hours_in(r.study.time.unit) or 1),
    )
    rated = values["index"] if wanted.method == "model" else values.get("index_by_model")
    if isinstance(r, PathsInR):
        yield from two_steps(r, method)
    if rated:
        yield from _rated_stress(r, method, rated, name, wanted.quantile, life)


def highest_stress(r: InR, method: MethodResult) -> Iterator[RCheck]:
    name, required = r.study.ratings.highest_stress, r.study.requirement
    assert name is not None
    assert required is not None
    return _rated_stress(r, method, method.values[0], name, required.share, required.at_least)


def _rated_stress(
    r: InR, method: MethodResult, rated: MethodValue, name: str, p: float, goal: float
) -> Iterator[RCheck]:
    """Check a rated stress with its lower limit, and then the lower bound that the first page quotes."""
    stress, tested = r.study.stresses[name], tested_conditions(r.study, r.table).stresses[name]
    primary, measured = r.results.primary, isinstance(r, PathsInR)

    def search(life: float) -> str:
        column, ends = literal(columns(r.study.stresses)[name]), literal([tested.min(), tested.max()])
        logged = literal(stress.relationship == "power")
        return f"stress_search({column}, {ends}, logged = {logged}, p = {literal(p)}, goal = {literal(life)})"

    # A stress may be near zero on its own scale, so the tested range counts towards its size.
    def near(value: MethodValue, key: str, kind: Kind, share: float) -> Expected:
        size = max(abs(value.estimate or 0), float(tested.max() - tested.min()))
        return Expected(key, value.label, kind, value.estimate, share * size, "absolute")

    if rated.estimate is not None and not r.study.rests_on_prior:
        calls = {f"{rated.name}.estimate": r.stress(primary, search(goal))}
        if not measured and rated.limits.get("likelihood-ratio", (None,))[0] is not None:
            calls[f"{rated.name}.likelihood-ratio.lower"] = r.stress(primary, search(goal), "normal_cutoff()")
        if not measured and method.name == "thermal_index":
            degree = literal(TEMPERATURE_SCALES[stress.unit or ""][1])
            calls["halving.estimate"] = (
                f"{degree} * ({r.stress(primary, search(goal / 2))} -\n    {r.stress(primary, search(goal))})"
            )
        expected = split_expected(method, calls.__contains__)[0]
        if measured:
            expected = (near(rated, f"{rated.name}.estimate", "prediction", _OF_A_PATH),)
        call = "list(" + ",\n  ".join(f"{literal(key)} = {call}" for key, call in calls.items()) + ")"
        yield RCheck(
            method.name, "likelihood", _OWN, call, expected, r.stress_files, False, models=r.specs(primary)
        )

    for bound in (value for value in method.values if value.candidates and value.estimate is not None):
        limits = [_limit_of_stress(r, candidate, search(goal), p) for candidate in bound.candidates]
        integrated = any(candidate.method == "credible" for candidate in bound.candidates)
        yield RCheck(
            method.name,
            BOUND,
            PROFILE_LABEL,
            "c(lower = min(" + ",\n  ".join(call for call, _ in limits) + "))",
            (
                near(
                    bound,
                    "lower",
                    "limit",
                    _INTEGRATED if integrated else _OF_A_PATH if measured else FORMULA,
                ),
            ),
            tuple(file for _, files in limits for file in files),
            independent=False,
            models=tuple(spec for candidate in bound.candidates for spec in r.specs(candidate.name)),
            caveat=CUTOFF_GIVEN if any(candidate.cutoff for candidate in bound.candidates) else None,
        )


def _limit_of_stress(r: InR, source: CandidateCutoff, search: str, p: float) -> tuple[str, tuple[str, ...]]:
    """Give the call for one candidate's bound, and the files that it needs."""
    assert source.method is not None
    if source.method in ("likelihood", "bootstrap"):
        return r.stress(
            source.name, search, r.cutoff(source.cutoff) if source.cutoff else "normal_cutoff()"
        ), r.stress_files
    check = r.bound("", source.name, Bound(p=p, estimate=None, lower=1, method=source.method, level=0.5))
    assert check is not None
    return f"stress_at_bound(function() {check.call}, {search})", (
        *check.files,
        *r.stress_files,
        "questions.R",
    )


def failure_rate(r: InR, method: MethodResult) -> Iterator[RCheck]:
    study, values = r.study, {value.name: value for value in method.values}
    hours = hours_in(study.time.unit) or 1
    if (total := values.get("device_hours")) and r.table.profile is None and not changing_use(r.table):
        spec = exponential_like(r.specs(total.candidates[0].name)[0], study.stresses, r.table.categories())
        call = (
            f"failure_rate({StudyCode(study, r.table).design(spec.predictors[0])}, hours = {literal(hours)})"
        )
        expected = split_expected(method, lambda key: not key.startswith("average"))[0]
        yield RCheck(method.name, "qchisq", "survreg and qchisq", call, expected, ("terms.R", "ratings.R"))
    over, bound = study.ratings.failure_rate and study.ratings.failure_rate.over, values.get("average_bound")
    if over and bound and bound.estimate and (check := r.hazard(method.name, bound.candidates[0], over)):
        hazard = bound.estimate * over * hours / HOURS_PER_FIT
        name = f"{bound.label}, as a cumulative hazard"
        yield replace(check, expected=(replace(check.expected[0], quantity=name, python=hazard),))
