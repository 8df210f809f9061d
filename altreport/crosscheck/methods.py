"""The R checks of the methods from the papers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import get_args

from altreport.crosscheck.checks import FORMULA, SIDES, Expected, Kind, RCheck, expected_number
from altreport.crosscheck.rcode import columns, expression, literal, rows_at
from altreport.crosscheck.subject import TopicCheck
from altreport.models.expressions import Expression, Number, operation
from altreport.models.spec import Predictor
from altreport.observations.life_table import LifeTable
from altreport.results.records import MethodResult, MethodValue
from altreport.study.methods import SemiparametricModel, declared_predictor, thermal_stresses
from altreport.study.schema import Study
from altreport.units import TEMPERATURE_SCALES

DRAWN_TOLERANCE = 1e-3  # for what both sides take from a lattice of draws


@dataclass(frozen=True)
class StudyCode:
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


def _least_squares(code: StudyCode, method: MethodResult) -> list[RCheck]:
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
    fitted, derived = split_expected(method, lambda key: key.startswith(direct))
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


def _shifted_exponential(code: StudyCode, method: MethodResult) -> list[RCheck]:
    call = f"check_threshold({code.design(code.declared)}, {code.times()})"
    label = "a search of the threshold lines in R, with stats::glm for the scale"
    files = ("conditional.R", "threshold.R")
    return [RCheck(method.name, "formulas", label, call, tuple(_expected(method)), files, independent=False)]


def _distribution_free(code: StudyCode, method: MethodResult) -> list[RCheck]:
    study, known = code.study, code.study.methods.distribution_free
    assert known is not None
    if known.factors:
        listed = (
            f"ifelse({rows_at(factor.level, code.study)}, {literal(factor.factor)}, 1)"
            for factor in known.factors
        )
        factors = " *\n  ".join(listed)
    else:
        log_life = code.known(declared_predictor(known.stating(study.stresses), code.table.categories()))
        factors = f"exp(known_part({log_life}, use) -\n  known_part({log_life}, life))"
    claim = [study.requirement.at_least, 1 - study.requirement.share] if study.requirement else []
    if known.warranty:
        claim = [known.warranty.time, known.warranty.reliability]
    arguments = f"factors = {factors},\n  {code.times(*claim[:1])}, claim = {literal(claim)}"
    at_claim = (value for value in method.values if claim and value.name == f"reliability:{claim[0]:.10g}")
    own = ("quantile:",) if any("exact" in value.limits for value in at_claim) else ("quantile:", "warranty")
    derived, fitted = split_expected(method, lambda key: key.startswith(own) or ".beta-product." in key)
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


def _factor_tests(code: StudyCode, method: MethodResult) -> list[RCheck]:
    calls = [
        f"  `{test.name}` = check_factor({rows_at(wanted.level, code.study)}, "
        f"{rows_at(wanted.against, code.study)}, "
        f"{literal(wanted.factor)})"
        for wanted, test in zip(code.study.methods.factor_tests, method.tests, strict=True)
        if test.p_value is not None
    ]
    call, label = "list(\n" + ",\n".join(calls) + "\n)", "stats::wilcox.test or survival::survdiff"
    return [RCheck(method.name, "rank tests", label, call, tuple(_expected(method)), ("known_factors.R",))]


def _semiparametric(code: StudyCode, method: MethodResult) -> list[RCheck]:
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


def _of_the_papers(check: Callable[[StudyCode, MethodResult], list[RCheck]]) -> TopicCheck:
    return lambda r, method: [
        replace(checked, files=("terms.R", *checked.files))
        for checked in check(StudyCode(r.study, r.table), method)
    ]


PAPERS = {
    "least_squares": _of_the_papers(_least_squares),
    "shifted_exponential": _of_the_papers(_shifted_exponential),
    "distribution_free": _of_the_papers(_distribution_free),
    "factor_tests": _of_the_papers(_factor_tests),
    **dict.fromkeys(get_args(SemiparametricModel), _of_the_papers(_semiparametric)),
}


def split_expected(
    method: MethodResult, chosen: Callable[[str], bool]
) -> tuple[tuple[Expected, ...], tuple[Expected, ...]]:
    """The numbers whose key is chosen, and the rest."""
    every = list(_expected(method))
    return tuple(entry for entry in every if chosen(entry.key)), tuple(
        entry for entry in every if not chosen(entry.key)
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
        tolerance = DRAWN_TOLERANCE if test.name == "threshold_line" else FORMULA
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
    yield expected_number(f"{key}.estimate", value.label, kind, value.estimate, value.se)
    if value.se is not None:
        yield Expected(f"{key}.se", f"{value.label}, standard error", "se", value.se, FORMULA)
    for name, limits in value.limits.items():
        for side, limit in zip(SIDES, limits, strict=True):
            quantity = f"{value.label}, {side} {name} limit"
            expected = expected_number(
                f"{key}.{name.removeprefix('approximate ')}.{side}", quantity, "limit", limit, value.se
            )
            if name == "pivotal":
                size = 1 if key.startswith("reliability:") else max(abs(limit or 0) for limit in limits)
                expected = replace(expected, tolerance=DRAWN_TOLERANCE * size, measure="absolute")
            yield expected
