"""What a prior does to the answer: credible limits, the answer without it, and any conflict with the data."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from altreport import wording
from altreport.diagnostics.extrapolation import extrapolation
from altreport.diagnostics.finding import SIGNIFICANCE, Finding, judged
from altreport.diagnostics.goodness import distribution_finding
from altreport.diagnostics.plausibility import direction_of_effects
from altreport.inference.bound import claimed_life, claimed_share
from altreport.inference.candidate import Candidate
from altreport.inference.claim import Claim
from altreport.inference.limits import credible_limits
from altreport.life.fitting import Fit, NoFit
from altreport.life.lives import coefficients
from altreport.life.prior import PosteriorModel
from altreport.models.spec import ModelSpec
from altreport.results.questions import ModelBound
from altreport.results.records import METHOD_LABELS, Chart, Estimate, MethodValue, ResultTable
from altreport.study.schema import Study
from altreport.study.specs import declared_terms
from altreport.subjects.life.candidates import LifeCandidate
from altreport.subjects.life.estimates import credible_estimates
from altreport.subjects.life.life_test import LifeTest
from altreport.subjects.life.plots.curves import series
from altreport.topics.claim_text import VERDICTS, cells, headings, level, lower_text
from altreport.topics.topic import Context, Contribution, Topic, section

_NAME = "prior", "The prior and the data"
_FEWEST_TO_TEST = 10  # failures. With fewer, a shape half as great again is seldom told from the prior's.
_DESCRIPTION = (
    "The prior is normal, with the stated central range: on a coefficient itself, and on the log of a shape "
    "or of a Q10. It is flat on the other coefficients, which act on log life, and otherwise on the log of "
    "the shape. The test of conflict takes twice the log-likelihood that the prior costs as chi-square."
)
_DATA_ALONE = (
    "The prior bears on the credible limits, and on the ratings that are bounded as the claim is. Every "
    "other "
    "estimate and limit, the ranking of the models, the checks and any comparison come from the data alone."
)


@dataclass(frozen=True)
class PriorEffect:
    alone: Claim[Candidate]  # that of the data alone
    model: PosteriorModel | NoFit | None
    parameters: list[Estimate]
    error: float | None  # of the integration, in the limits of the headline life


def compute(context: Context) -> PriorEffect:
    assert isinstance(context, LifeTest)
    study, claim = context.study, context.claim
    alone = claim.under(study.without_priors()) if study.rests_on_prior else claim
    if not isinstance(model := claim.chosen.with_prior, PosteriorModel):
        return PriorEffect(alone, model, [], None)
    headline = claimed_life(study, model.at_use(study))
    parameters = credible_estimates(study, model, coefficients(model.fits[0].parametrisation))
    return PriorEffect(
        alone, model, parameters, credible_limits(model.posterior, headline, study.confidence).errors[0]
    )


def tell(effect: PriorEffect, context: Context) -> Contribution:
    assert isinstance(context, LifeTest)
    study, model, alone = context.study, effect.model, effect.alone
    stated = (
        f"The study takes it as known that {wording.listing(_beliefs(study, context.claim.chosen.spec))}."
    )
    fields = {"without_prior": ModelBound(model=alone.chosen.name, bound=alone.bound)}
    summary = f"{stated} {_without(alone)}"
    if not study.rests_on_prior:
        summary = f"{stated} The claim does not use this, since the requirement names another method."
    if not isinstance(model, PosteriorModel):
        reason = model.reason if model else "The primary model cannot take the prior."
        return Contribution(section(summary=summary, notes=[reason]), fields)
    accuracy = (
        f"The integration used {len(model.posterior.weights):,} fixed points. Its standard error in the "
        f"limits of the {wording.quantile_name(claimed_share(study))} is "
        f"{wording.number(effect.error, 1, up=True)} posterior standard deviations."
    )
    method = section(
        summary=summary,
        description=_DESCRIPTION,
        values=_parameters(model, effect.parameters),
        tables=[_with_and_without(context.claim, alone)] if study.rests_on_prior else [],
        charts=_densities(context.claim.chosen, model),
        notes=[_DATA_ALONE, accuracy],
    )
    return Contribution(method, fields, _findings(context, model))


def _beliefs(study: Study, spec: ModelSpec) -> list[str]:
    stated = [
        (term.factor_label or term.label, term.unit, stress.prior)
        for name, stress in study.stresses.items()
        if stress.prior
        for term in declared_terms(name, stress, {})
    ]
    choice = next((model for model in study.models or [] if model.name == spec.name), None)
    stated += [
        (spec.predictors[1].parameter.label, None, prior)
        for prior in (choice.prior.values() if choice else ())
    ]
    return [
        f"the {_named(label)} lies between "
        f"{wording.with_unit(' and '.join(map(wording.stated, prior.between)), unit)}, with probability "
        f"{wording.percent(prior.probability)}"
        for label, unit, prior in stated
    ]


def _named(label: str) -> str:
    proper = label.startswith(("Coffin", "Q10", "Weibull", "Fréchet"))
    return label if proper else label[0].lower() + label[1:]


def _without(alone: Claim[Candidate]) -> str:
    if not (bound := alone.bound) or not bound.lower:
        return "Without it, the data give no lower bound on life."
    verdict = f", and the requirement is {VERDICTS[bound.verdict]}" if bound.verdict else ""
    life = wording.quantile_name(bound.p)
    return f"Without it, the {level(alone.study)} lower bound on the {life} is {lower_text(alone)}{verdict}."


def _parameters(model: PosteriorModel, credible: list[Estimate]) -> list[MethodValue]:
    fit = model.fits[0]
    free = [coefficient for coefficient in fit.spec.coefficients if coefficient.fixed is None]
    return [
        MethodValue(
            name=coefficient.name,
            label=f"{coefficient.label}, posterior median",
            unit=fit.spec.predictors[0].terms[coefficient.column - 1].unit if coefficient.column else None,
            estimate=estimate.posterior_median,
            limits={METHOD_LABELS["credible"]: estimate.credible or (None, None)},
            reason=estimate.reason,
        )
        for coefficient, estimate in zip(free, credible, strict=True)
    ]


def _with_and_without(claim: Claim[Candidate], alone: Claim[Candidate]) -> ResultTable:
    rows = [["With the prior", *cells(claim)], ["From the data alone", *cells(alone)]]
    return ResultTable(
        title="The answer with and without the prior", columns=["Answer", *headings(claim.study)], rows=rows
    )


def _densities(candidate: LifeCandidate, model: PosteriorModel) -> list[Chart]:
    charts, fit, posterior = [], model.fits[0], model.posterior
    free = [coefficient for coefficient in fit.spec.coefficients if coefficient.fixed is None]
    for place, (mean, deviation) in fit.spec.priors.items():
        values = posterior.points @ fit.parametrisation.to_coefficients[place]
        low, _, high = posterior.quantiles(values, 0.999)[0]
        heights, edges = np.histogram(values, 30, (low, high), weights=posterior.weights, density=True)
        normals = {"Prior": (mean, deviation)}
        if isinstance(own := candidate.pooled, Fit):
            row = own.parametrisation.to_coefficients[place]
            normals["Data alone"] = float(row @ own.theta), float(row @ own.covariance @ row) ** 0.5
        drawn = [series("Both together", (edges[1:] + edges[:-1]) / 2, heights)]
        for source, (centre, spread) in normals.items():
            z = np.linspace(-3.2, 3.2, 65)
            drawn.append(
                series(source, centre + spread * z, np.exp(-(z**2) / 2) / spread / np.sqrt(2 * np.pi))
            )
        label, column = free[place].label, free[place].column
        unit = fit.spec.predictors[0].terms[column - 1].unit if column else None
        data = "The data’s curve is the normal one about their estimate."
        charts.append(
            Chart(
                title=f"The {_named(label)}, before and after the test",
                caption=f"{data if len(normals) > 1 else 'The data alone give no estimate.'} The less the "
                "prior and the result differ, the more the answer rests on the prior.",
                x_label=f"Log of the {_named(label)}"
                if free[place].exponentiated
                else wording.heading(label, unit),
                y_label="Probability density",
                series=drawn,
            )
        )
    return charts


def _findings(context: Context, model: PosteriorModel) -> list[Finding]:
    study, table, fit = context.study, context.table, model.fits[0]
    df = len(fit.spec.priors)
    test = {"statistic": model.conflict, "df": df, "p_value": float(special.chdtrc(df, model.conflict))}
    p, estimable = wording.p_value(test["p_value"]), context.claim.chosen.fitted is not None
    if test["p_value"] < SIGNIFICANCE:
        warning = (
            f"The data conflict with the prior ({p}). One of them is wrong for this product, so do not rely "
            "on limits that blend the two."
        )
        advice = "Check that the prior comes from the same failure mechanism, and is in the same units."
        findings = [judged(*_NAME, f"{warning} {advice}", warning, **test)]
    elif fit.spec.has_shape_prior and table.failures < _FEWEST_TO_TEST:
        warning = (
            f"With {wording.counted(table.failures, 'failure')}, the data can barely test the prior on the "
            "shape. If the prior is wrong, so is the claim."
        )
        findings = [judged(*_NAME, f"{warning} Justify it from other evidence.", warning)]
    elif estimable:
        findings = [judged(*_NAME, f"The data do not conflict with the prior ({p}).", None, **test)]
    else:
        warning = (
            "The data alone cannot estimate the effect of stress, and can barely test the prior. If the "
            "prior is wrong, so is the claim."
        )
        findings = [judged(*_NAME, f"{warning} Justify it from other evidence.", warning)]
    if estimable:  # the usual checks have been run on the data's own fit
        return findings
    if not table.totals_only:
        findings.append(distribution_finding(study, model.anchored))
    findings += direction_of_effects(study, fit.parametrisation, fit.theta, table)
    return findings + extrapolation(
        study, table, context.claim.bound.estimate if context.claim.bound else None
    )


TOPIC = Topic("prior", "Prior knowledge", lambda context: context.study.has_prior, compute, tell, "prior")
