"""Checks that let each stress level speak for itself: a common shape, and the relationship's form."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial, reduce

import numpy as np

from altreport import wording
from altreport.diagnostics.extrapolation import beyond_tested_range
from altreport.diagnostics.finding import (
    SIGNIFICANCE,
    Finding,
    informative,
    judged,
    likelihood_ratio,
    not_run,
)
from altreport.life.fitting import Fit, NoFit
from altreport.life.likelihood import Likelihood
from altreport.life.model import LifeModel, fit_model
from altreport.models.expressions import Expression, Indicator, evaluate, operation
from altreport.models.spec import ModelSpec, Predictor, Term
from altreport.observations.life_table import LifeTable
from altreport.results.records import Cell, ResultTable, finite
from altreport.study.conditions import visited
from altreport.study.schema import Study
from altreport.study.stresses import describe_condition

# With more levels than this, squares and trends in the terms stand in for a parameter per level.
MOST_SEPARATE_LEVELS = 30
Freed = Callable[[tuple[int, ...]], Fit | NoFit]
_SHAPE = "common_shape", "The same spread at every level"
_FORM = "relationship", "The form of the life-stress relationship"


def level_findings(study: Study, fit: Fit) -> list[Finding]:
    """Test the model against wider ones in which the spread, or the life, is free at each level."""
    if fit.spec.fatigue_stress:
        return [not_run(*_FORM, "A curve with a fatigue limit is not tested against the levels one by one.")]
    if fit.table.levels.size > MOST_SEPARATE_LEVELS or not fit.table.constant_stress:
        return [*_trend_in_shape(fit), *([] if study.partially_accelerated else [_curvature(study, fit)])]
    if fit.table.levels.size < 2:
        return []
    parts = [fit.table.select(rows) for rows in fit.table.rows_by_level()]
    alone = [fit_model(_without_stress(fit.spec), part, fit) for part in parts]
    # A lone factor assumes no form between its levels.
    shaped = any(not stress.is_factor for stress in study.stresses.values()) or len(study.stresses) > 1
    freed = cache(partial(_fit_free_per_level, fit))
    form = [_form(study, fit, parts, freed)] if shaped else []
    return [_fits_per_level(study, fit, parts, alone), *_common_shape(study, fit, alone, freed), *form]


def _without_stress(spec: ModelSpec) -> ModelSpec:
    return replace(
        spec,
        predictors=tuple(
            Predictor(predictor.parameter, fixed=predictor.fixed) for predictor in spec.predictors
        ),
    )


def _with_predictor(spec: ModelSpec, index: int, predictor: Predictor) -> ModelSpec:
    return replace(spec, predictors=(*spec.predictors[:index], predictor, *spec.predictors[index + 1 :]))


def _fit_free_per_level(fit: Fit, levels: tuple[int, ...]) -> Fit | NoFit:
    """The model at these levels, with its stress-driven parameter free at each."""
    table, driven = fit.table, fit.spec.driven
    terms = tuple(Term(str(level), "", "", _indicator_of(table.levels.values(level))) for level in levels[1:])
    spec = _with_predictor(fit.spec, driven, Predictor(fit.spec.predictors[driven].parameter, terms=terms))
    if len(levels) < table.levels.size:
        table = table.select(np.isin(table.levels.of_row, levels))
    return fit_model(spec, table, fit)


def _indicator_of(level: Mapping[str, float | str]) -> Expression:
    parts: list[Expression] = [Indicator(name, value) for name, value in level.items()]
    return reduce(partial(operation, "*"), parts)


def _fits_per_level(study: Study, fit: Fit, parts: list[LifeTable], alone: list[Fit | NoFit]) -> Finding:
    levels = fit.table.levels
    shapes = [predictor.parameter for predictor in fit.spec.predictors[1:] if predictor.fixed is None]
    by_model = LifeModel([fit]).typical(levels.stresses, levels.size)
    rows: list[list[Cell]] = []
    for level, (part, own) in enumerate(zip(parts, alone, strict=True)):
        values: list[Cell] = [None] * (1 + len(shapes))
        if isinstance(own, Fit):
            values = [finite(LifeModel([own]).typical({}, 1)[0])]
            values += [
                float(shape.natural(value))
                for shape, value in zip(shapes, own.theta[own.parametrisation.slices[0].stop :], strict=True)
            ]
        label = describe_condition(study.stresses, levels.values(level))
        rows.append([label, part.failures, finite(by_model[level]), *values])
    medians = [wording.heading(text, study.time.unit) for text in ("Median by the model", "Median alone")]
    columns = ["Level", "Failures", *medians]
    columns += [f"{shape.symbol} alone" for shape in shapes]
    fitted = sum(isinstance(own, Fit) for own in alone)
    sentence = (
        f"The {fit.spec.distribution.label} distribution was fitted to each level alone, with no "
        "relationship."
    )
    if fit.spec.distribution.extension == "limited_population":
        sentence += " The medians are those of the units that can fail."
    if fitted < levels.size:
        sentence += (
            f" At {levels.size - fitted} of the {levels.size} levels there are too few failure times for "
            "that."
        )
    table = ResultTable(title="Each level fitted alone", columns=columns, rows=rows)
    return informative("level_fits", "Fits per level", sentence, table=table)


def _common_shape(study: Study, fit: Fit, alone: list[Fit | NoFit], freed: Freed) -> list[Finding]:
    # Levels that share lots are not independent.
    if (
        sum(predictor.fixed is None for predictor in fit.spec.predictors) < 2
        or fit.spec.distribution.extension == "random"
    ):
        return []
    # One failure shows no spread of its own.
    fitted = {
        level: own for level, own in enumerate(alone) if isinstance(own, Fit) and own.table.failures > 1
    }
    common = freed(tuple(fitted)) if len(fitted) > 1 else None
    if (
        not isinstance(common, Fit)
        or (df := sum(f.parametrisation.size for f in fitted.values()) - common.parametrisation.size) < 1
    ):
        return [
            not_run(
                *_SHAPE,
                "Too few levels have enough failures to test whether the spread of life is alike at all.",
            )
        ]
    spreads = {
        level: float(np.diff(np.log([LifeModel([own]).typical({}, 1, p)[0] for p in (0.25, 0.75)]))[0])
        for level, own in fitted.items()
    }
    widest = describe_condition(
        study.stresses, fit.table.levels.values(max(spreads, key=spreads.__getitem__))
    )
    test = likelihood_ratio(common, list(fitted.values()), df)
    return [_shape_finding(test, f"; it is widest at {widest}")]


def _shape_finding(test: dict[str, float], detail: str = "") -> Finding:
    p = wording.p_value(test["p_value"])
    if test["p_value"] >= SIGNIFICANCE:
        return judged(
            *_SHAPE,
            f"The levels agree with the spread of life that the model gives them ({p}).",
            None,
            **test,
        )
    return judged(
        *_SHAPE,
        f"The spread of life differs between levels more than the model allows ({p}){detail}. That can mean "
        "a second failure mechanism, and it affects early-life predictions most. Consider a shape that "
        "depends on stress, or leaving out a level for a stated reason.",
        f"The spread of life differs between stress levels ({p}){detail}.",
        **test,
    )


def _form(study: Study, fit: Fit, parts: list[LifeTable], freed: Freed) -> Finding:
    # A level at which nothing failed, or everything had, is fitted perfectly by a parameter of its own.
    timed = [level for level, part in enumerate(parts) if part.failures and part.lower.any()]
    free = freed(tuple(timed))
    if isinstance(free, NoFit):
        return not_run(
            *_FORM, "The levels have too few failures to be fitted apart, so the relationship is untested."
        )
    # Such a level tests the relationship only if the model finds its outcome at all surprising.
    surprising = sum(_loglik_of(fit, part) < -0.5 for level, part in enumerate(parts) if level not in timed)
    if (df := free.parametrisation.size + surprising - fit.parametrisation.size) < 1:
        return _untestable_form(study, fit)
    return _form_finding(likelihood_ratio(fit, [free], df))


def _untestable_form(study: Study, fit: Fit) -> Finding:
    sentence = (
        "The relationship has as many coefficients as there are levels with failures, so it fits them "
        "whatever its form."
    )
    if not beyond_tested_range(study, fit.table):
        return informative(
            *_FORM, f"{sentence} Use lies within the tested range, where the form matters less."
        )
    sentence += " The extrapolation to use rests on that form alone."
    warning = (
        "Too few levels have failures to test the life-stress relationship; the extrapolation assumes it."
    )
    return judged(*_FORM, sentence, warning)


def _loglik_of(fit: Fit, part: LifeTable) -> float:
    with np.errstate(all="ignore"):
        return float(Likelihood.of_table(fit.parametrisation, part)(fit.theta[None], np.arange(1))[0][0])


def _form_finding(test: dict[str, float]) -> Finding:
    p = wording.p_value(test["p_value"])
    if test["p_value"] >= SIGNIFICANCE:
        sentence = f"Within the tested range, the levels follow the fitted relationship ({p})."
        return judged(*_FORM, sentence, None, **test)
    return judged(
        *_FORM,
        f"The levels depart from the fitted relationship ({p}), so its extrapolation may be biased, and the "
        "limits do not allow for that. Consider another relationship, or a quadratic or interaction term.",
        f"The levels depart from the fitted life-stress relationship ({p}).",
        **test,
    )


def _numeric_terms(fit: Fit) -> list[Term]:
    terms = fit.spec.predictors[fit.spec.driven].terms
    return [replace(term, fixed=None) for term in terms if not isinstance(term.expression, Indicator)]


def _widened(fit: Fit, index: int, terms: list[Term]) -> dict[str, float] | None:
    predictor = fit.spec.predictors[index]
    wider = fit_model(
        _with_predictor(fit.spec, index, replace(predictor, terms=(*predictor.terms, *terms))), fit.table, fit
    )
    return likelihood_ratio(fit, [wider], len(terms)) if terms and isinstance(wider, Fit) else None


def _trend_in_shape(fit: Fit) -> list[Finding]:
    others = [
        k
        for k, predictor in enumerate(fit.spec.predictors)
        if predictor.fixed is None and k != fit.spec.driven
    ]
    if not others or fit.spec.distribution.extension:
        return []
    test = _widened(fit, others[0], _numeric_terms(fit))
    return [
        _shape_finding(test)
        if test
        else not_run(*_SHAPE, "A model whose spread changes with stress could not be fitted to compare with.")
    ]


def _curvature(study: Study, fit: Fit) -> Finding:
    levels = visited(fit.table)
    curved = [
        replace(term, expression=operation("^", term.expression, 2))
        for term in _numeric_terms(fit)
        if len(np.unique(evaluate(term.expression, levels.stresses, levels.size))) > 2
    ]
    if not curved:
        return _untestable_form(study, fit)
    test = _widened(fit, fit.spec.driven, curved)
    return (
        _form_finding(test)
        if test
        else not_run(*_FORM, "A curved relationship could not be fitted to compare with.")
    )
