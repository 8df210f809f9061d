"""The R checks of the methods beside the parametric models, and of the exact limits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from altreport import wording
from altreport.crosscheck.checks import Expected, Kind, RCheck
from altreport.crosscheck.rcode import columns, expression, literal, rows_at
from altreport.crosscheck.script import ModelCheck, model_code
from altreport.ingest.lineup import model_specs
from altreport.ingest.table import LifeTable
from altreport.models.expressions import Expression, Number, operation
from altreport.models.spec import ModelSpec, Predictor
from altreport.results.document import Results
from altreport.results.method import MethodResult, MethodValue
from altreport.results.model import ModelResult
from altreport.results.records import Estimate
from altreport.study.methods import declared_predictor, thermal_stresses
from altreport.study.ratings import Ratings
from altreport.study.schema import Study
from altreport.units import TEMPERATURE_SCALES, hours_in

TOLERANCE = 1e-5
DRAWN_TOLERANCE = 1e-3  # for what both sides take from a lattice of draws
_SIDES = ("lower", "upper")


def method_checks(study: Study, table: LifeTable, results: Results) -> list[RCheck]:
    """`table` is the analysed part. A method with no check here is reported as not run."""
    code, specs = _Code(study, table), {spec.name: spec for spec in model_specs(study, table)}
    checks = [_exact(code, model, specs[model.name]) for model in results.models]
    for method in results.methods:
        if method.status == "ok" and method.name in Ratings.model_fields:
            checks += _rating(code, method, None if results.modes else specs[results.primary])
        elif method.status == "ok":
            checks += _CHECKS.get(method.name, _semiparametric)(code, method)
    return [replace(check, files=("terms.R", *check.files)) for check in checks if check.expected]


@dataclass(frozen=True)
class _Code:
    """Parts of a study as R code."""

    study: Study
    table: LifeTable

    @property
    def declared(self) -> Predictor:
        return declared_predictor(self.study.stresses, self.table.categories())

    def vector(self, *trees: Expression) -> str:
        return f"expression({', '.join(expression(tree, columns(self.study.stresses)) for tree in trees)})"

    def known(self, predictor: Predictor) -> str:
        parts = [operation("*", t.fixed, t.expression) for t in predictor.terms if t.fixed is not None]
        total, *rest = [*predictor.offsets, *parts] or [Number(0)]
        for part in rest:
            total = operation("+", total, part)
        return self.vector(total)

    def design(self, predictor: Predictor) -> str:
        free = (term.expression for term in predictor.terms if term.fixed is None)
        return f"terms = {self.vector(*free)}, known = {self.known(predictor)}"

    def times(self, *extra: float) -> str:
        times = sorted({*self.study.predict.times, *extra})
        return f"times = {literal(times) if times else 'numeric()'}"


def _exact(code: _Code, model: ModelResult, spec: ModelSpec) -> RCheck:
    free = [parameter for parameter in model.parameters if not parameter.fixed]
    named: list[tuple[str, str, Estimate | None]] = [
        *((key, each.label, each) for key, each in zip(("intercept", "slope"), free, strict=False)),
        *((f"quantile:{q.p:.10g}", wording.quantile_name(q.p), q) for q in model.quantiles),
        ("mean", "Mean life", model.mean),
        *(
            (f"reliability:{r.time:.10g}", f"Reliability at {wording.stated(r.time)}", r)
            for r in model.reliability
        ),
    ]
    expected = [
        _number(
            f"{key}.{side}",
            f"{wording.capitalised(label)}, {side} exact limit",
            "limit",
            limit,
            found.se if found in free else None,
        )
        for key, label, found in named
        if found and found.exact
        for side, limit in zip(_SIDES, found.exact, strict=True)
    ]
    shape = getattr(spec.distribution.law, "built_in_shape", None) or spec.predictors[-1].fixed
    call = (
        f"check_exact({code.design(spec.predictors[0])}, {code.times(*(r.time for r in model.reliability))}, "
        f"shape = {literal(shape)}, totals_only = {literal(code.table.totals_only)})"
    )
    label = "the exact limits by R's integrate and pgamma"
    return RCheck(
        model.name, "integrate", label, call, tuple(expected), ("conditional.R",), False, of_model=True
    )


def _least_squares(code: _Code, method: MethodResult) -> list[RCheck]:
    study = code.study
    arguments = f"{code.design(code.declared)}, distribution = {literal(study.methods.least_squares)}"
    thermal = ""
    if len(names := thermal_stresses(study.stresses)) == 1:
        shift, factor = TEMPERATURE_SCALES[study.stresses[names[0]].unit or ""]
        p = study.requirement.quantile if study.requirement else 0.5
        thermal = (
            f",\n  thermal = list(name = {literal(columns(study.stresses)[names[0]])}, "
            f"scale = function(kelvin) kelvin / {literal(factor)} - {literal(shift)}, "
            f"p = {literal(p)}, life = {literal(study.requirement.at_least if study.requirement else None)})"
        )
    direct = ("intercept", "effect:", "sigma.estimate", "lack_of_fit", "bartlett")
    fitted, derived = _split(method, lambda key: key.startswith(direct))
    files = ("least_squares.R",)
    return [
        RCheck(
            method.name, "lm", "stats::lm, anova and bartlett.test", f"check_lm({arguments})", fitted, files
        ),
        RCheck(
            method.name,
            "formulas",
            "formulas in R on the fit of stats::lm",
            f"check_lm_predictions({arguments}{thermal})",
            derived,
            files,
            independent=False,
        ),
    ]


def _shifted_exponential(code: _Code, method: MethodResult) -> list[RCheck]:
    call = f"check_threshold({code.design(code.declared)}, {code.times()})"
    label = "a search of the threshold lines in R, with stats::glm for the scale"
    files = ("conditional.R", "threshold.R")
    return [RCheck(method.name, "formulas", label, call, tuple(_expected(method)), files, independent=False)]


def _distribution_free(code: _Code, method: MethodResult) -> list[RCheck]:
    study, known = code.study, code.study.methods.distribution_free
    assert known is not None
    if known.factors:
        listed = (
            f"ifelse({rows_at(each.level, code.study)}, {literal(each.factor)}, 1)" for each in known.factors
        )
        factors = " *\n  ".join(listed)
    else:
        log_life = code.known(declared_predictor(known.stating(study.stresses), code.table.categories()))
        factors = f"exp(known_part({log_life}, use) -\n  known_part({log_life}, life))"
    claim = [study.requirement.at_least, 1 - study.requirement.quantile] if study.requirement else []
    if known.warranty:
        claim = [known.warranty.time, known.warranty.reliability]
    arguments = f"factors = {factors},\n  {code.times(*claim[:1])}, claim = {literal(claim)}"
    at_claim = (each for each in method.values if claim and each.name == f"reliability:{claim[0]:.10g}")
    own = ("quantile:",) if any("exact" in each.limits for each in at_claim) else ("quantile:", "warranty")
    derived, fitted = _split(method, lambda key: key.startswith(own) or ".beta-product." in key)
    compared = literal(any(test.name == "agreement" for test in method.tests))
    files = ("known_factors.R",)
    return [
        RCheck(
            method.name,
            "survfit",
            "survival::survfit and survdiff, and stats::binom.test",
            f"check_shares({arguments}, compare_levels = {compared})",
            fitted,
            files,
        ),
        RCheck(
            method.name,
            "formulas",
            "formulas in R on the counts of survival::survfit",
            f"check_beta_product({arguments})",
            derived,
            files,
            independent=False,
        ),
    ]


def _factor_tests(code: _Code, method: MethodResult) -> list[RCheck]:
    calls = [
        f"  `{test.name}` = check_factor({rows_at(each.level, code.study)}, "
        f"{rows_at(each.against, code.study)}, "
        f"{literal(each.factor)})"
        for each, test in zip(code.study.methods.factor_tests, method.tests, strict=True)
        if test.p_value is not None
    ]
    call, label = "list(\n" + ",\n".join(calls) + "\n)", "stats::wilcox.test or survival::survdiff"
    return [RCheck(method.name, "rank tests", label, call, tuple(_expected(method)), ("known_factors.R",))]


def _semiparametric(code: _Code, method: MethodResult) -> list[RCheck]:
    study = code.study
    times = code.times(*([study.requirement.at_least] if study.requirement else []))
    arguments = f"terms = {code.vector(*(term.expression for term in code.declared.terms))}, {times}"
    law = f"law = resource_law({literal(method.name)}, shape = {literal(study.methods.gamma_resource_shape)})"
    engine, label, call = {
        "cox": ("coxph", "survival::coxph and survfit", f"check_cox({arguments})"),
        "additive_hazards": ("formulas", "Lin and Ying's sums in R", f"check_additive({arguments})"),
    }.get(
        method.name,
        ("likelihood", "a likelihood on R's distribution functions", f"check_resource({arguments}, {law})"),
    )
    expected = tuple(_expected(method))
    return [RCheck(method.name, engine, label, call, expected, ("semiparametric.R",), engine == "coxph")]


def _rating(code: _Code, method: MethodResult, primary: ModelSpec | None) -> Iterator[RCheck]:
    """R repeats the estimates and the limit that a claim would rest on, at constant stress."""
    study, names = code.study, columns(code.study.stresses)
    hours = hours_in(study.time.unit) or 1
    if code.table.profile is not None:
        return
    if method.name == "failure_rate":
        call = f"failure_rate({code.design(code.declared)}, hours = {literal(hours)})"
        expected = _split(method, lambda key: not key.startswith("average"))[0]
        yield RCheck(method.name, "qchisq", "survreg and qchisq", call, expected, ("ratings.R",))
        return
    if primary is None:
        return
    found = _split(
        method, lambda key: key.endswith("estimate") or (key.endswith("lower") and "halving" not in key)
    )[0]
    expected = tuple(each for each in found if each.python is not None)
    limit = literal(any(each.kind == "limit" for each in expected))
    model = f"model = {model_code(ModelCheck(primary), names)},\n  "
    if method.name == "thermal_index" and (index := study.ratings.thermal_index):
        (name,) = thermal_stresses(study.stresses)
        degree = TEMPERATURE_SCALES[study.stresses[name].unit or ""][1]
        arguments = [literal(names[name]), *map(literal, [index.quantile, index.hours / hours, degree])]
        call = f"thermal_index({model}{', '.join(arguments)}, {limit})"
    else:
        assert study.requirement is not None
        stress, required = literal(names[study.ratings.highest_stress or ""]), study.requirement
        goal = f"{literal(required.quantile)}, {literal(required.at_least)}"
        call = f"list(stress = stress_for_life({model}{stress}, {goal}, {limit}))"
    label = "a likelihood on R's distribution functions"
    yield RCheck(method.name, "likelihood", label, call, expected, ("ratings.R",), independent=False)


_CHECKS = {
    "least_squares": _least_squares,
    "shifted_exponential": _shifted_exponential,
    "distribution_free": _distribution_free,
    "factor_tests": _factor_tests,
}


def _split(
    method: MethodResult, chosen: Callable[[str], bool]
) -> tuple[tuple[Expected, ...], tuple[Expected, ...]]:
    """The numbers whose key is chosen, and the rest."""
    every = list(_expected(method))
    return tuple(each for each in every if chosen(each.key)), tuple(
        each for each in every if not chosen(each.key)
    )


def _expected(method: MethodResult) -> Iterator[Expected]:
    """Every value, limit and test of a method, under the keys that the R files give them."""
    effects = [value.name for value in method.values if value.name.startswith("effect:")]
    for value in method.values:
        yield from _of_value(
            f"effect:{effects.index(value.name) + 1}" if value.name in effects else value.name, value
        )
    for test in method.tests:
        if test.p_value is None or test.statistic is None:
            continue
        tolerance = DRAWN_TOLERANCE if test.name == "threshold_line" else TOLERANCE
        if test.name != "warranty":  # whose statistic is among the values
            scaled = tolerance * max(1, test.statistic)
            yield Expected(
                f"{test.name}.statistic", test.label, "statistic", test.statistic, scaled, "absolute"
            )
        yield Expected(
            f"{test.name}.p", f"{test.label}, p-value", "statistic", test.p_value, tolerance, "absolute"
        )


def _of_value(key: str, value: MethodValue) -> Iterator[Expected]:
    kind: Kind = "quantile" if key.startswith("quantile:") else "parameter"
    yield _number(f"{key}.estimate", value.label, kind, value.estimate, value.se)
    if value.se is not None:
        yield Expected(f"{key}.se", f"{value.label}, standard error", "se", value.se, TOLERANCE)
    for name, limits in value.limits.items():
        for side, limit in zip(_SIDES, limits, strict=True):
            quantity = f"{value.label}, {side} {name} limit"
            found = _number(
                f"{key}.{name.removeprefix('approximate ')}.{side}", quantity, "limit", limit, value.se
            )
            if name == "pivotal":
                size = 1 if key.startswith("reliability:") else max(abs(each or 0) for each in limits)
                found = replace(found, tolerance=DRAWN_TOLERANCE * size, measure="absolute")
            yield found


def _number(key: str, quantity: str, kind: Kind, ours: float | None, se: float | None) -> Expected:
    """A coefficient may be near zero, so it is judged in standard errors, which are checked too."""
    if key.startswith("reliability:"):
        return Expected(key, quantity, kind, ours, TOLERANCE / 10, "absolute")
    return Expected(key, quantity, kind, ours, TOLERANCE, "standard errors" if se else "relative", se)
