"""Competing failure modes: each fitted with the others as censoring, then combined at use."""

from collections.abc import Sequence

import numpy as np

from altreport import wording
from altreport.analysis.model import fitted_result, information_criteria, unfitted_result
from altreport.analysis.predictions import estimate_families, prediction_fields, use_families
from altreport.diagnostics.finding import Finding
from altreport.diagnostics.sensitivity import is_plausible, model_sensitivity
from altreport.estimation.fitting import Fit, fit_model
from altreport.inference.basis import Basis
from altreport.inference.bound import leading_bound, leading_share
from altreport.ingest.lineup import mode_specs
from altreport.ingest.table import LifeTable
from altreport.models.jet import Jet
from altreport.models.spec import ModelSpec
from altreport.results.document import CompetingModes, ModeShare
from altreport.results.model import ModelResult
from altreport.results.records import Chart, Series
from altreport.study.schema import Study

_INDEPENDENT = "The modes are taken to act independently, which the data cannot confirm."
_INSPECTED = (
    "A unit found failed at an inspection counts, for the other modes, as surviving to the inspection "
    "before. That is an approximation, and it errs towards shorter life."
)


def competing_modes(
    study: Study, primary: ModelSpec, table: LifeTable
) -> tuple[CompetingModes | None, Basis | None]:
    """The basis is None unless every mode has a fit that reaches the use condition."""
    if not (specs := mode_specs(primary, table)):
        return None, None
    outcomes = [fit_model(spec, table) for spec in specs]
    models = [
        fitted_result(study, outcome)
        if isinstance(outcome, Fit)
        else unfitted_result(study, spec, table, outcome)
        for spec, outcome in zip(specs, outcomes, strict=True)
    ]
    failures = {mode: int(table.count[table.mode == mode].sum()) for mode in table.modes}
    notes = [_INDEPENDENT] + [_INSPECTED] * bool(table.inspected.any())
    if lacking := [str(model.mode) for model in models if not model.bound or model.bound.estimate is None]:
        sentence = (
            f"The failure modes cannot be combined, because mode {wording.listing(lacking)} gives no life at "
            "use. The answer treats all failures as one mode, which overstates life if the modes "
            "accelerate differently."
        )
        unknown = [
            ModeShare(mode=mode, failures=count, share_at_use=None) for mode, count in failures.items()
        ]
        return CompetingModes(models=models, shares=unknown, sentence=sentence, notes=notes), None

    basis = Basis([outcome for outcome in outcomes if isinstance(outcome, Fit)])
    found = estimate_families(study, basis.peak, use_families(study, basis.at_use(study)), {})
    shares = dict(zip(table.modes, _shares_at_use(study, basis), strict=True))
    dominant, commonest = max(shares, key=shares.__getitem__), max(failures, key=failures.__getitem__)
    sentence = (
        f"At {study.use_label}, mode {dominant} causes {min(100 * shares[dominant], 99):.0f}%"
        f"{' or more' if shares[dominant] > 0.99 else ''} of the failures up to the "
        f"{wording.quantile_name(leading_share(study))}."
    )
    if failures[dominant] < failures[commonest]:
        sentence += f" In the test, mode {commonest} was the most frequent."
    modes = CompetingModes(
        **prediction_fields(study, found),
        models=models,
        shares=[ModeShare(mode=mode, failures=failures[mode], share_at_use=shares[mode]) for mode in shares],
        dominant=dominant,
        sentence=sentence,
        notes=notes,
        charts=[_chart(study, basis)],
    )
    return modes, basis


def sensitivity_of_modes(
    study: Study, specs: Sequence[ModelSpec], chosen: ModelSpec, table: LifeTable
) -> list[Finding]:
    """Each of the study's models, fitted to every mode and combined, against the primary one."""
    combined = {}
    for spec in specs:
        fits = [fit for each in mode_specs(spec, table) if isinstance(fit := fit_model(each, table), Fit)]
        if len(fits) == len(table.modes):
            scores = [information_criteria(fit, table.units)[0] for fit in fits]
            combined[spec.name] = ModelResult(
                name=spec.name,
                label=spec.label,
                distribution=spec.distribution.name,
                status="ok",
                aicc=None if None in scores else sum(filter(None, scores)),
                bound=leading_bound(study, Basis(fits)),
            )
    primary = combined[chosen.name]
    models = [
        each.model_copy(update={"plausible": is_plausible(each, primary)}) for each in combined.values()
    ]
    return model_sensitivity(study, models, primary)


def _shares_at_use(study: Study, basis: Basis) -> list[float]:
    """Each mode's share of the hazard, averaged over the failures up to the leading quantile."""
    theta = basis.peak.theta
    nodes, weights = np.polynomial.legendre.leggauss(48)
    with np.errstate(all="ignore"):
        log_times = basis.at_use(study).log_quantile(theta, leading_share(study) * (nodes + 1) / 2).value
        hazards = np.array(
            [-life.log_sf(theta, Jet.variable(log_times, -2)).first[-2] for life in basis.modes_at_use(study)]
        )
    shares: list[float] = ((hazards / hazards.sum(axis=0)) @ weights / 2).tolist()
    return shares


def _chart(study: Study, basis: Basis) -> Chart:
    theta = basis.peak.theta
    combined = basis.at_use(study)
    with np.errstate(all="ignore"):
        first, last = combined.log_quantile(theta, np.array([0.001, 0.99])).value
        log_times = np.linspace(first, last, 60)
        labels = ["All modes together", *(f"Mode {fit.spec.mode} alone" for fit in basis.fits)]
        series = [
            Series(
                label=label,
                x=np.exp(log_times).tolist(),
                y=np.exp(life.log_sf(theta, Jet(log_times)).value).tolist(),
            )
            for label, life in zip(labels, [combined, *basis.modes_at_use(study)], strict=True)
        ]
    return Chart(
        title="Reliability at use, by failure mode",
        caption=f"Reliability at {study.use_label} if each mode acted alone, and with all acting together.",
        x_label=wording.heading("Time", study.time.unit),
        y_label="Reliability",
        series=series,
        x_log=True,
    )
