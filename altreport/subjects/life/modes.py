"""Competing failure modes: each fitted with the others as censoring, then combined at use."""

import numpy as np

from altreport import wording
from altreport.inference.bound import headline_share, large_sample_bound
from altreport.inference.claim import Claim
from altreport.inference.predictions import held_to, predict, prediction_fields
from altreport.life.model import LifeModel
from altreport.models.spec import ModelSpec
from altreport.numerics.jet import Jet
from altreport.results.document import CompetingModes, ModeShare
from altreport.results.model import ConditionPredictions, ModelResult, Predictions
from altreport.results.records import Chart, Series
from altreport.study.schema import Study
from altreport.subjects.life.candidates import LifeCandidate
from altreport.subjects.life.estimates import information_criteria, model_result
from altreport.subjects.subject import predictions_at

_INDEPENDENT = "The modes are taken to act independently, which the data cannot confirm."
_INSPECTED = (
    "A unit found failed at an inspection counts, for the other modes, as surviving to the inspection "
    "before. That is an approximation, and it errs towards shorter life."
)


def competing_modes(claim: Claim[LifeCandidate]) -> CompetingModes | None:
    """Give each mode's fit and, if every one reaches the use condition, the predictions of all together."""
    study, chosen = claim.study, claim.chosen
    if not chosen.modes:
        return None
    table, life_model, support = chosen.table, chosen.fitted, chosen.support
    models = [_without_verdict(model_result(study, spec, table, outcome)) for spec, outcome in chosen.modes]
    failures = {mode: int(table.count[table.mode == mode].sum()) for mode in table.modes}
    notes = [_INDEPENDENT, _INSPECTED] if table.inspected.any() else [_INDEPENDENT]
    conditions = [
        _elsewhere(there, claim.models.index(chosen), name) for name, there in claim.elsewhere.items()
    ]
    stand_ins = {
        model.name: {mode: other.name for mode, other in model.stand_ins.items()}
        for model in claim.models
        if model.stand_ins
    }
    if lacking := chosen.lacking_modes:
        unknown = [
            ModeShare(mode=mode, failures=count, share_at_use=None) for mode, count in failures.items()
        ]
        sentence = _why_not_combined(study, lacking, failures)
        return CompetingModes(
            models=models,
            shares=unknown,
            sentence=sentence,
            notes=notes,
            conditions=conditions,
            stand_ins=stand_ins,
        )

    assert life_model is not None
    assert support is not None
    estimated = predict(study, life_model, primary=True)
    shares = dict(zip(table.modes, _shares_at_use(study, life_model), strict=True))
    dominant, commonest = max(shares, key=shares.__getitem__), max(failures, key=failures.__getitem__)
    sentence = (
        f"At {study.use_label}, mode {dominant} causes {min(100 * shares[dominant], 99):.0f}%"
        f"{' or more' if shares[dominant] > 0.99 else ''} of the failures up to the "
        f"{wording.quantile_name(headline_share(study))}."
    )
    if failures[dominant] < failures[commonest]:
        sentence += f" In the test, mode {commonest} was the most frequent."
    predictions = prediction_fields(study, estimated.estimates)
    return CompetingModes(
        **predictions | held_to(study, Predictions(**predictions), support),
        models=models,
        shares=[ModeShare(mode=mode, failures=failures[mode], share_at_use=shares[mode]) for mode in shares],
        dominant=dominant,
        bound=support.bound,
        conditions=conditions,
        stand_ins=stand_ins,
        bootstrap=estimated.bootstrap or support.bootstrap,
        sentence=sentence,
        notes=notes + estimated.notes,
        charts=[_chart(study, life_model)],
    )


def _elsewhere(there: Claim[LifeCandidate], place: int, name: str) -> ConditionPredictions:
    candidate = there.models[place]
    model = None if candidate.left_out_category else candidate.fitted
    result = predictions_at(there.study, model, name, bootstrapped=True)
    return result.model_copy(update={"bound": there.row(candidate, result.bound)})


def _without_verdict(model: ModelResult) -> ModelResult:
    """Drop the verdict of a fit to one mode, which cannot judge the product."""
    return model.model_copy(
        update={"bound": model.bound and model.bound.model_copy(update={"verdict": None})}
    )


def _why_not_combined(study: Study, lacking: list[str], failures: dict[str, int]) -> str:
    named = wording.listing(f"{mode} ({wording.counted(failures[mode], 'failure')})" for mode in lacking)
    assumed = {name: 0.7 for name, stress in study.stresses.items() if stress.relationship == "arrhenius"}
    example = ", ".join(f"{name}: {value}" for name, value in {**assumed, "shape": 2}.items())
    return (
        f"The data cannot show how long mode {named} takes at use, and it could strike first there. "
        f"If it cannot happen in service, add `modes: {{{lacking[0]}: {{set_aside: REASON}}}}` to the study. "
        "Otherwise test until it has more failures, or assume its parameters from other evidence, as in "
        f"`modes: {{{lacking[0]}: {{distribution: weibull, fixed: {{{example}}}}}}}`."
    )


def combined_models(claim: Claim[LifeCandidate]) -> list[ModelResult]:
    """Give the bound of each of the study's models when it is fitted to every mode, for comparing them."""
    study, combined = claim.study, []
    for model in claim.models:
        if (life_model := model.fitted if _takes_the_assumptions(study, model.spec) else None) is None:
            continue
        scores = [information_criteria(fit, model.table.units)[0] for fit in life_model.fits]
        combined.append(
            ModelResult(
                name=model.spec.name,
                label=model.spec.label,
                distribution=model.spec.distribution.name,
                status="ok",
                aicc=None if None in scores else sum(filter(None, scores)),
                loglik=life_model.maximum.loglik,
                free_parameters=len(life_model.maximum.theta),
                plausible=not claim.rejects(model),
                bound=claim.row(model, large_sample_bound(study, life_model)),
            )
        )
    return combined


def _takes_the_assumptions(study: Study, spec: ModelSpec) -> bool:
    names = {coefficient.name for coefficient in spec.coefficients}
    return all(mode.distribution or names >= mode.fixed.keys() for mode in study.modes.values())


def _shares_at_use(study: Study, life_model: LifeModel) -> list[float]:
    """Each mode's share of the hazard, averaged over the failures up to the leading quantile."""
    theta = life_model.maximum.theta
    nodes, weights = np.polynomial.legendre.leggauss(48)
    with np.errstate(all="ignore"):
        log_times = (
            life_model.at_use(study).log_quantile(theta, headline_share(study) * (nodes + 1) / 2).value
        )
        hazards = np.array(
            [
                -life.log_sf(theta, Jet.variable(log_times, -2)).first[-2]
                for life in life_model.at_use(study).by_mode
            ]
        )
        known = np.isfinite(hazards).all(axis=0)  # normal life puts its very first failures below zero
        parts = hazards[:, known] / hazards[:, known].sum(axis=0)
    shares: list[float] = (parts @ weights[known] / weights[known].sum()).tolist()
    return shares


def _chart(study: Study, life_model: LifeModel) -> Chart:
    theta = life_model.maximum.theta
    combined, headline = life_model.at_use(study), headline_share(study)
    with np.errstate(all="ignore"):
        ends = combined.log_quantile(theta, np.array([0.001, 0.99, headline])).value
        log_times = np.linspace(np.nanmin(ends), np.nanmax(ends), 60)
        labels = ["All modes together", *(f"Mode {fit.spec.mode} alone" for fit in life_model.fits)]
        series = [
            Series(
                label=label,
                x=np.exp(log_times).tolist(),
                y=np.exp(life.log_sf(theta, Jet(log_times)).value).tolist(),
            )
            for label, life in zip(labels, [combined, *life_model.at_use(study).by_mode], strict=True)
        ]
    return Chart(
        title="Reliability at use, by failure mode",
        caption=f"Reliability at {study.use_label} if each mode acted alone, and with all acting together.",
        x_label=wording.heading("Time", study.time.unit),
        y_label="Reliability",
        series=series,
        x_log=True,
    )
