"""What R is asked to repeat of a study of measurements: each fit, each bound and each rating."""

import math
from collections.abc import Iterator
from dataclasses import replace

from altreport import wording
from altreport.crosscheck.checks import FORMULA, LIMIT, PROFILE_LABEL, SIDES, Expected, RCheck, as_logarithm
from altreport.crosscheck.compare import LOGLIK, LOGLIK_ROUNDING
from altreport.crosscheck.rcode import call, columns, literal, path_model
from altreport.crosscheck.subject import InR
from altreport.models.spec import Term
from altreport.observations.measurements import Measurements
from altreport.results.degradation import FARTHEST_REACH, FARTHEST_TAIL
from altreport.results.document import CLAIMED_BOUND, Results
from altreport.results.model import Bound, ModelResult, Predictions
from altreport.results.records import BOUND, CUTOFF_GIVEN, METHOD_LABELS, CandidateCutoff, MethodResult
from altreport.study.degradation import ShareOfInitial
from altreport.study.methods import thermal_stresses
from altreport.study.path_specs import PathSpec, Prepared, path_specs, prepared
from altreport.study.schema import Study
from altreport.study.storage import Allowance, allowance
from altreport.units import TEMPERATURE_SCALES, hours_in

# R finds the maximum by differences, and these fits are nonlinear.
PARAMETER = 1e-3  # standard errors
LINEAR_PART_LOGLIK, LINEAR_PART = 2e-5, 1e-2  # lme stops sooner
INTEGRATED_LOGLIK, INTEGRATED = 1e-4, 1e-3  # two different rules of quadrature
WALD = 1e-3
DEGREES = 0.01
_OWN = "a likelihood on R's distribution functions"
_GIVEN = "{} took the effect of stress and the shape of the path from R’s own likelihood."


def paths_as_fitted(study: Study, readings: Prepared, results: Results) -> list[PathSpec]:
    assert results.degradation is not None
    return path_specs(study, readings, unaccelerated=results.degradation.unaccelerated)


def allowance_as_applied(
    study: Study, as_read: Measurements, readings: Prepared, results: Results
) -> Allowance:
    assert results.degradation is not None
    return replace(allowance(study, as_read, readings), speeds_up=results.degradation.speeds_up)


class PathsInR(InR):
    stress_files = ("ratings.R",)
    likelihood_ratio, life_ratio = "path_likelihood_ratio", "path_ratio"

    def __init__(self, study: Study, as_read: Measurements, results: Results) -> None:
        self.as_read = as_read
        self.prepared = Prepared(as_read) if study.ratings.shelf_life else prepared(study, as_read)
        super().__init__(study, self.prepared.data.select(self.prepared.data.aged), results)
        fitted = {model.name for model in results.models if model.status == "ok"}
        every = [] if study.ratings.shelf_life else paths_as_fitted(study, self.prepared, results)
        self.fitted = {spec.name: spec for spec in every if spec.name in fitted}

    @property
    def least_hazard(self) -> float:
        return -math.log1p(-FARTHEST_TAIL * (self.study.requirement.share if self.study.requirement else 0.1))

    def specs(self, name: str) -> tuple[PathSpec]:
        return (self.fitted[name],)

    def checks(self) -> Iterator[RCheck]:
        results = self.results
        for name, spec in self.fitted.items():
            model = results.model(name)
            yield from path_fit(self.study, self.prepared, spec, model, results.primary)
            if (
                model.bound
                and model.bound.method == "bootstrap"
                and (bound := self.bound(name, name, model.bound))
            ):
                yield replace(self.in_whole_cycles(bound), of_model=True)
        if self.fitted and (bound := self.bound(CLAIMED_BOUND, results.primary, results.answer.bound)):
            yield self.in_whole_cycles(bound)

    def bound(self, target: str, name: str, bound: Bound | None, share: str | None = None) -> RCheck | None:
        required = self.study.requirement.at_least if self.study.requirement else 0
        return (
            path_bound(self, target, self.fitted[name], bound, share, required)
            if bound and bound.lower
            else None
        )

    def predictions(self, target: str, name: str, lives: Predictions) -> RCheck:
        expected = tuple(_predictions(self.fitted[name], lives, with_limits=True))
        return RCheck(target, "likelihood", _OWN, _path_call(self.study, name), expected, independent=False)

    def stress(self, name: str, search: str, cutoff: str | None = None) -> str:
        return f"path_stress({', '.join(filter(None, [path_model(name), search, cutoff]))})"

    def hazard(self, target: str, source: CandidateCutoff, time: float) -> RCheck | None:
        if (check := super().hazard(target, source, time)) is None or source.method == "wald":
            return check
        cutoff = f", cutoff = {self.cutoff(source.cutoff)}" if source.cutoff else ""
        return replace(
            check,
            call=f"path_hazard({path_model(source.name)}, {literal(time)}, {self.least_hazard}{cutoff})",
        )


def _name(p: float | None) -> str:
    return wording.capitalised(wording.quantile_name(p))


def expected_estimates(
    model: ModelResult, terms: list[Term], loglik: float, tolerance: float
) -> list[Expected]:
    keys = {term.name: f"term{k}" for k, term in enumerate(terms, 1)}
    factors = {term.name for term in terms if term.factor_label}
    parameters = [as_logarithm(value) if value.name in factors else value for value in model.parameters]
    allowed = max(loglik, LOGLIK_ROUNDING * abs(model.loglik or 0))
    return [
        Expected("loglik", "Log-likelihood", "loglik", model.loglik, allowed, "absolute"),
        *(
            Expected(
                keys.pop(parameter.name, parameter.name),
                parameter.label,
                "parameter",
                parameter.estimate,
                tolerance,
                "standard errors",
                parameter.se,
            )
            for parameter in parameters
            if parameter.se
        ),
    ]


def path_fit(
    study: Study, readings: Prepared, spec: PathSpec, model: ModelResult, primary: str
) -> Iterator[RCheck]:
    name, terms = path_model(spec.name), [term for term in spec.clock.terms if term.fixed is None]
    nonlinear, integrated = bool(terms or spec.path.flexible), spec.is_slow
    if not (spec.repeated or readings.data.side.any()):
        engine, expected = "nls" if nonlinear else "lm", expected_estimates(model, terms, LOGLIK, PARAMETER)
        yield RCheck(
            spec.name,
            engine,
            f"stats::{engine}",
            f"check_least_squares({name})",
            tuple(expected),
            of_model=True,
        )
    elif not integrated:
        engine, label = ("nlme", "nlme::lme") if spec.repeated else ("survival", "survival::survreg")
        expected, caveat = (
            expected_estimates(model, terms, LINEAR_PART_LOGLIK, LINEAR_PART),
            _GIVEN.format(label) if nonlinear else None,
        )
        yield RCheck(
            spec.name,
            engine,
            label,
            f"check_linear_part({name})",
            tuple(expected),
            of_model=True,
            caveat=caveat,
        )

    expected = expected_estimates(
        model, terms, *((INTEGRATED_LOGLIK, LINEAR_PART) if integrated else (LOGLIK, PARAMETER))
    )
    expected += _predictions(spec, model, with_limits=spec.name == primary)
    code = _path_call(study, spec.name)
    yield RCheck(spec.name, "likelihood", _OWN, code, tuple(expected), independent=False, of_model=True)


def _path_call(study: Study, name: str) -> str:
    times = f", times = {literal(study.predict.times)}" if study.predict.times else ""
    return f"check_path({path_model(name)}{times})"


def _predictions(spec: PathSpec, lives: Predictions, *, with_limits: bool) -> Iterator[Expected]:
    tolerance = INTEGRATED if spec.is_slow else LIMIT
    for life in lives.quantiles:
        key, name = f"quantile:{life.p:.10g}", _name(life.p)
        spread = f"{key}.se_of_log"
        yield Expected(f"{key}.estimate", name, "quantile", life.estimate, tolerance, spread=spread)
        for side, limit in zip(SIDES, life.wald or () if with_limits else (), strict=False):
            yield Expected(f"{key}.{side}", f"{name}, {side} Wald limit", "limit", limit, WALD, spread=spread)
    for share in (share for share in lives.reliability if share.estimate is not None):
        name = f"Reliability at {wording.stated(share.time)}"
        yield Expected(
            f"reliability:{share.time:.10g}", name, "prediction", share.estimate, tolerance, "absolute"
        )


def path_bound(
    r: InR, target: str, spec: PathSpec, bound: Bound, share: str | None, required: float
) -> RCheck:
    how = {"bootstrap": f", cutoff = {r.cutoff(bound.cutoff)}", "wald": ", wald = TRUE"}.get(bound.method, "")
    name = f"{_name(bound.p)}, {wording.lower_bound(bound.level, METHOD_LABELS[bound.method])}"
    function = {"life": "path_bound", "count": "counted_path_life", "response": "response_bound"}[
        bound.rests_on
    ]
    if bound.rests_on == "response":
        required = 0 if bound.within_test else required
        how += (
            f", required = {literal(required)}, reach = {literal(1 if bound.within_test else FARTHEST_REACH)}"
        )
    tolerance = (
        INTEGRATED if spec.is_slow or bound.rests_on == "response" or bound.method == "wald" else LIMIT
    )
    return RCheck(
        target,
        BOUND,
        _OWN if bound.method == "wald" else PROFILE_LABEL,
        f"{function}({path_model(spec.name)}, p = {share or literal(bound.p)}{how})",
        (Expected("lower", name, "limit", bound.lower, tolerance, spread="se_of_log"),),
        independent=False,
        caveat=CUTOFF_GIVEN if bound.method == "bootstrap" else None,
    )


def pseudo_times(r: InR, method: MethodResult) -> Iterator[RCheck]:
    expected = tuple(
        Expected(value.name, value.label, "quantile", value.estimate, INTEGRATED) for value in method.values
    )
    yield RCheck(
        method.name,
        "survival",
        "stats::lm and survival::survreg",
        f"check_pseudo_times({path_model(r.results.primary)})",
        expected,
    )


def limit_code(given: float | ShareOfInitial | None) -> str:
    return (
        f"{literal(given.share_of_initial)} * initial"
        if isinstance(given, ShareOfInitial)
        else literal(given)
    )


def two_steps(r: InR, method: MethodResult) -> Iterator[RCheck]:
    study = r.study
    wanted, (stress,) = study.ratings.thermal_index, thermal_stresses(study.stresses)
    assert wanted is not None
    assert study.degradation is not None
    values = {
        f"index_by_{wanted.method}" if value.name == "index" else value.name: value for value in method.values
    }
    shift, factor = map(literal, TEMPERATURE_SCALES[study.stresses[stress].unit or ""])
    column, life = columns(study.stresses)[stress], literal(wanted.hours / (hours_in(study.time.unit) or 1))
    from_kelvin = f"from_kelvin = function(kelvin) kelvin / {factor} - {shift}"

    def degrees(key: str, label: str, value: float | None) -> Expected:
        return Expected(key, label, "prediction" if key == "index" else "limit", value, DEGREES, "absolute")

    if index := values.get("index_by_least_squares"):
        ((direction, limit),) = study.degradation.limits.items()
        energy = values["activation_energy"]
        expected = [
            degrees("index", index.label, index.estimate),
            Expected(energy.name, energy.label, "parameter", energy.estimate, FORMULA),
        ]
        expected += [
            degrees(side, f"{index.label}, {side} limit", limit)
            for side, limit in zip(SIDES, index.limits.get("t", ()), strict=False)
        ]
        arguments = (
            f"measured${column}, life = {life}, limit = {limit_code(limit)}, direction = {direction}, "
            "initial,\n  "
        )
        arguments += f"to_kelvin = function(degrees) (degrees + {shift}) * {factor}, {from_kelvin}"
        yield RCheck(method.name, "lm", "stats::lm", f"check_two_step({arguments})", tuple(expected))


def values_on_paths(r: InR, method: MethodResult) -> Iterator[RCheck]:
    """Have R repeat each value at an age, and each of its limits under the candidate that gives it."""
    for value in (value for value in r.results.values_at_ages if value.estimate is not None):
        label, time = f"Value at {wording.stated(value.time)}", literal(value.time)
        calls = [f"estimate = path_value({path_model(r.results.primary)}, {time})"]
        size = max(abs(number or 0) for number in (value.estimate, *value.limits))
        expected = [Expected("estimate", label, "prediction", value.estimate, LIMIT * size, "absolute")]
        for side, sign, limit, source in zip(SIDES, (-1, 1), value.limits, value.sources, strict=True):
            if limit is not None:
                how = (
                    ", wald = TRUE"
                    if source.method == "wald"
                    else f", {r.cutoff(source.cutoff)}"
                    if source.cutoff
                    else ""
                )
                calls.append(f"{side} = path_value({path_model(source.name)}, {time}, side = {sign}{how})")
                expected.append(
                    Expected(side, f"{label}, {side} limit", "limit", limit, INTEGRATED * size, "absolute")
                )
        caveat = CUTOFF_GIVEN if any(source.cutoff for source in value.sources) else None
        yield RCheck(
            method.name,
            "likelihood",
            _OWN,
            call("c", calls),
            tuple(expected),
            independent=False,
            caveat=caveat,
        )
