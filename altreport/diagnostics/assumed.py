"""Checks of the values that a model takes as known: those the study fixes, and a built-in shape."""

from collections.abc import Sequence
from dataclasses import replace

from altreport import wording
from altreport.diagnostics.finding import SIGNIFICANCE, Finding, judged, likelihood_ratio, not_run
from altreport.inference.bound import large_sample_bound
from altreport.life.fitting import Fit
from altreport.life.model import LifeModel, fit_model
from altreport.models.distributions import DISTRIBUTIONS
from altreport.models.laws import LocationScale
from altreport.models.spec import ModelSpec, Predictor
from altreport.results.model import ModelResult
from altreport.study.schema import Study

_NAME = "assumed_values", "The assumed values"


def _built_in_shape(spec: ModelSpec) -> float | None:
    law = spec.distribution.law
    return law.built_in_shape if isinstance(law, LocationScale) else None


def _freed(spec: ModelSpec, *, terms: bool) -> ModelSpec:
    """Return the model with its shape estimated, and its coefficients too if `terms`."""
    predictors = [
        replace(
            predictor,
            fixed=None,
            terms=tuple(replace(t, fixed=None) if terms else t for t in predictor.terms),
        )
        for predictor in spec.predictors
    ]
    if not _built_in_shape(spec):
        return replace(spec, predictors=tuple(predictors))
    weibull = DISTRIBUTIONS["weibull"]
    return replace(spec, distribution=weibull, predictors=(*predictors, Predictor(weibull.parameters[1])))


def estimating_instead(fit: Fit) -> Fit | None:
    """Fit the model with as many of its assumed values estimated as the data allow."""
    tries = () if fit.table.totals_only else (_freed(fit.spec, terms=True), _freed(fit.spec, terms=False))
    fits = (fit_model(free, fit.table) for free in tries if free != fit.spec)
    return next((wider for wider in fits if isinstance(wider, Fit)), None)


def assumed_values(study: Study, fit: Fit) -> list[Finding]:
    """Test the assumed values against the model that estimates them."""
    spec, shape = fit.spec, _built_in_shape(fit.spec)
    if not shape and all(coefficient.fixed is None for coefficient in spec.coefficients):
        return []
    if (wider := estimating_instead(fit)) is None:
        if not shape:
            return [
                not_run(*_NAME, "These data cannot estimate the assumed values, and so cannot test them.")
            ]
        warning = (
            f"The {spec.distribution.label} model takes the Weibull shape to be {shape:g}, which these data "
            "cannot test. Another shape could give a very different life."
        )
        return [judged(*_NAME, f"{warning} Justify the shape from other evidence.", warning)]

    test = likelihood_ratio(fit, [wider], wider.parametrisation.size - fit.parametrisation.size)
    what = (
        f"the Weibull shape of {shape:g} that this model implies"
        if shape and test["df"] == 1
        else "the assumed values"
    )
    p, lower = wording.p_value(test["p_value"]), large_sample_bound(study, LifeModel([wider])).lower
    effect = ""
    if lower and spec.mode is None:
        bound = wording.with_unit(wording.number(lower, 3, down=True), study.time.unit)
        effect = f" Estimating instead would give a lower bound of {bound}."
    if test["p_value"] >= SIGNIFICANCE:
        return [judged(*_NAME, f"The data do not contradict {what} ({p}).{effect}", None, **test)]
    warning = f"The data contradict {what} ({p})."
    return [judged(*_NAME, warning + effect, warning, **test)]


def without_failures(study: Study, models: Sequence[ModelResult], primary: ModelResult) -> list[Finding]:
    """Warn that the bound rests on assumptions alone: every model fits a test with no failures perfectly."""
    warning = "No unit failed, so the bound rests wholly on the assumed distribution, shape and acceleration."
    bounds = [(m.bound.lower, m.label) for m in models if m.bound and m.bound.lower and m is not primary]
    if bounds and primary.bound and min(bounds)[0] < (primary.bound.lower or 0):
        lowest, label = min(bounds)
        value = wording.with_unit(wording.number(lowest, 3, down=True), study.time.unit)
        short = study.requirement is not None and lowest < study.requirement.at_least
        warning += (
            f" The {label} model fits as well and gives "
            f"{value}{', short of the requirement' if short else ''}."
        )
    return [judged(*_NAME, warning, warning)]
