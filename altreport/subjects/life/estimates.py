"""The result of one model, from its fit."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from altreport import wording
from altreport.inference import quantities
from altreport.inference.bound import bound_of, claimed_among
from altreport.inference.limits import credible_limits, estimate, natural_limits
from altreport.inference.predictions import predict, prediction_fields, use_families
from altreport.life.fitting import Fit, NoFit
from altreport.life.lives import SteadyLife, coefficients
from altreport.life.model import LifeModel
from altreport.life.no_failures import model_without_failures
from altreport.life.prior import PosteriorModel
from altreport.models.spec import ModelSpec
from altreport.numerics.quantities import Family, values_between
from altreport.observations.life_table import LifeTable
from altreport.results.model import AccelerationFactor, ConditionPredictions, ModelResult, Parameter
from altreport.results.records import Estimate, finite
from altreport.study.conditions import tested_conditions
from altreport.study.schema import Study
from altreport.study.stresses import describe_condition
from altreport.subjects.life.candidates import LifeCandidate
from altreport.subjects.life.equations import equations, symbol_of
from altreport.subjects.life.partial import with_partial_acceleration
from altreport.subjects.life.populations import with_population

_MOST_ACCELERATION_FACTORS = 24
_SURELY_REACHED = 1e-9  # a limited population may have no median, and all its quantiles have one factor


def information_criteria(fit: Fit, units: int) -> tuple[float | None, float]:
    """AICc, which needs more units than parameters, and BIC."""
    size = fit.parametrisation.size
    spare = units - size - 1
    aicc = 2 * size * units / spare - 2 * fit.loglik if spare > 0 else None
    return aicc, float(size * np.log(units) - 2 * fit.loglik)


def _identity(spec: ModelSpec) -> dict[str, Any]:
    return {
        "name": spec.name,
        "label": spec.label,
        "distribution": spec.distribution.name,
        "extension": spec.distribution.extension,
        "equations": equations(spec),
        "declared": spec.declared,
        "accelerates_time": spec.accelerates_time,
        "mode": spec.mode,
    }


def _unfitted_result(study: Study, spec: ModelSpec, table: LifeTable, outcome: NoFit) -> ModelResult:
    result = ModelResult(**_identity(spec), status=outcome.status, reason=outcome.reason)
    if outcome.status == "failed" or not (model := model_without_failures(spec, table, study.confidence)):
        return result
    bounds = {}
    for name, family in use_families(study, model.at_use(study)).items():
        at_bound = values_between(family, np.array([model.theta, model.theta]))
        at_bound[:, 0 if name == "reliability" else 1] = np.inf
        bounds[name] = [estimate(None, None, {"exact": pair}) for pair in natural_limits(family, at_bound)]
    leading = claimed_among(study, bounds)
    return result.model_copy(
        update={**prediction_fields(study, bounds), "bound": bound_of(study, leading, "exact")}
    )


def model_result(
    study: Study, spec: ModelSpec, table: LifeTable, outcome: Fit | NoFit, *, primary: bool = False
) -> ModelResult:
    """Give the estimates and limits of a fit, or the reason that there is none."""
    if isinstance(outcome, Fit):
        return _fitted_result(study, outcome, primary)
    return _unfitted_result(study, spec, table, outcome)


def _fitted_result(study: Study, fit: Fit, primary: bool) -> ModelResult:
    levels = tested_conditions(study, fit.table)
    model, families = LifeModel([fit]), {"parameters": coefficients(fit.parametrisation)}
    shown = np.unique(np.linspace(0, levels.size - 1, _MOST_ACCELERATION_FACTORS).round().astype(np.int64))
    if levels.size > 2 * _MOST_ACCELERATION_FACTORS:
        shown = np.append(shown[:-1:5], shown[-1])
    if study.stresses:
        tested = SteadyLife.at(fit.parametrisation, levels.stresses, levels.size).take(shown)
        p = _SURELY_REACHED if fit.spec.distribution.extension == "limited_population" else 0.5
        families["factors"] = quantities.acceleration_factors(model.at_use(study), tested, len(shown), p)

    estimated = predict(study, model, families, primary=primary)
    by_family = estimated.estimates
    aicc, bic = information_criteria(fit, fit.table.units)
    conditions = (describe_condition(study.stresses, levels.values(level)) for level in shown)
    with np.errstate(all="ignore"):
        medians = model.typical(levels.stresses, levels.size)[shown]
    result = ModelResult(
        **_identity(fit.spec),
        **prediction_fields(study, by_family),
        **_distances(fit),
        status="ok",
        loglik=fit.loglik,
        free_parameters=fit.parametrisation.size,
        aicc=aicc,
        bic=bic,
        parameters=_parameters(study, fit.spec, by_family["parameters"]),
        covariance=_covariance(fit),
        acceleration_factors=[
            AccelerationFactor(condition=label, median_life=finite(median), **dict(factor))
            for label, median, factor in zip(conditions, medians, by_family.get("factors", []), strict=False)
        ],
        bound=estimated.bound,
        bootstrap=estimated.bootstrap,
        notes=estimated.notes,
        charts=estimated.charts,
    )
    result = with_population(study, fit, result, primary=primary)
    return with_partial_acceleration(study, result) if study.partially_accelerated else result


def _parameters(study: Study, spec: ModelSpec, free: Sequence[Estimate]) -> list[Parameter]:
    remaining = iter(free)
    parameters = []
    for coefficient in spec.coefficients:
        predictor = spec.predictors[coefficient.predictor]
        unit = predictor.terms[coefficient.column - 1].unit if coefficient.column else None
        values = next(remaining) if coefficient.fixed is None else Estimate(estimate=coefficient.fixed)
        parameters.append(
            Parameter(
                name=coefficient.name,
                label=coefficient.label,
                symbol=symbol_of(spec, coefficient),
                unit=study.time.unit
                if coefficient.exponentiated and predictor.parameter.is_time and not coefficient.column
                else unit,
                fixed=coefficient.fixed is not None,
                **dict(values),
            )
        )
    return parameters


def _covariance(fit: Fit) -> list[list[float]]:
    """Give the covariance of the reported parameters. A fixed one has a row of zeros."""
    rows = fit.spec.coefficients
    jacobian = np.zeros((len(rows), fit.parametrisation.size))
    jacobian[[row.fixed is None for row in rows]] = fit.parametrisation.to_coefficients
    logged = [row.exponentiated for row in rows]
    jacobian[logged] *= np.exp(jacobian[logged] @ fit.theta)[:, None]
    shares = [fit.spec.predictors[row.predictor].parameter.proportion for row in rows]
    jacobian[shares] /= (2 + 2 * np.cosh(jacobian[shares] @ fit.theta))[:, None]
    covariance: list[list[float]] = (jacobian @ fit.covariance @ jacobian.T).tolist()
    return covariance


def _distances(fit: Fit) -> dict[str, float | None]:
    table = fit.table
    if not table.complete or not table.constant_stress:
        return {}
    with np.errstate(all="ignore"):
        log_means = (
            SteadyLife.at(fit.parametrisation, table.levels.stresses, table.levels.size)
            .log_mean(fit.theta)
            .value
        )
        gaps = table.lower - np.broadcast_to(np.exp(log_means), (table.levels.size,))[table.levels.of_row]
        return {"l1": finite(table.count @ np.abs(gaps)), "l2": finite(table.count @ gaps**2)}


_Predictions = TypeVar("_Predictions", ModelResult, ConditionPredictions)


_Row = TypeVar("_Row", bound=Estimate)


def credible_estimates(study: Study, model: PosteriorModel, family: Family) -> list[Estimate]:
    limits = credible_limits(model.posterior, family, study.confidence)
    with np.errstate(all="ignore"):
        medians = family.natural(limits.medians)
    return [
        estimate(None, None, {"credible": pair}).model_copy(update={"posterior_median": finite(median)})
        for pair, median in zip(natural_limits(family, limits.pairs), medians, strict=True)
    ]


def _joined(row: _Row, credible: Estimate) -> _Row:
    added = {"credible": credible.credible, "posterior_median": credible.posterior_median}
    reason = wording.sentences(row.reason, credible.reason) or None
    return row.model_copy(update={**added, "reason": reason, "unbounded": row.unbounded + credible.unbounded})


def with_credible_predictions(study: Study, candidate: LifeCandidate, result: _Predictions) -> _Predictions:
    """Add credible limits beside the others. Where the data alone give no estimate, they stand alone."""
    if not isinstance(model := candidate.with_prior, PosteriorModel):
        return result
    families = use_families(study, model.at_use(study))
    if not study.requires_mean:  # it is infinite for some shapes, to which the posterior gives some weight
        families.pop("mean", None)
    credible = prediction_fields(
        study, {name: credible_estimates(study, model, family) for name, family in families.items()}
    )
    changes = {
        name: list(map(_joined, getattr(result, name), credible[name])) or credible[name]
        for name in ("quantiles", "reliability")
    }
    if mean := credible["mean"]:
        changes["mean"] = _joined(result.mean, mean) if result.mean else mean
    bound = candidate.support.bound if study.rests_on_prior and candidate.support else result.bound
    return result.model_copy(update={**changes, "bound": bound})


def with_credible_limits(study: Study, candidate: LifeCandidate, result: ModelResult) -> ModelResult:
    """Add a model's credible limits, of its predictions and of its parameters."""
    if isinstance(model := candidate.with_prior, NoFit):
        return result.model_copy(update={"notes": [*result.notes, model.reason]})
    if model is None:
        return result
    free = iter(credible_estimates(study, model, coefficients(model.fits[0].parametrisation)))
    parameters = [
        parameter if parameter.fixed else _joined(parameter, next(free)) for parameter in result.parameters
    ]
    return with_credible_predictions(study, candidate, result.model_copy(update={"parameters": parameters}))
