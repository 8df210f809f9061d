"""Running the checks that bear on the answer."""

from collections.abc import Sequence

from altreport.diagnostics.assumed import assumed_values, without_failures
from altreport.diagnostics.categories import open_categories
from altreport.diagnostics.extrapolation import extrapolation, long_cycles
from altreport.diagnostics.finding import Finding, within_page_budget
from altreport.diagnostics.goodness import distribution_finding
from altreport.diagnostics.levels import level_findings
from altreport.diagnostics.plausibility import (
    activation_energies,
    direction_of_effects,
    identification,
)
from altreport.diagnostics.populations import levelling_off, lot_differences
from altreport.life.fitting import Fit
from altreport.life.model import LifeModel
from altreport.life.no_failures import NoFailures
from altreport.observations.life_table import LifeTable
from altreport.results.model import Bound, ModelResult
from altreport.study.schema import Study


def model_findings(
    study: Study, life_model: LifeModel, table: LifeTable, bound: Bound | None
) -> list[Finding]:
    """Check the assumptions of the model that gives the answer, for each of its failure modes."""
    findings = []
    for fit in life_model.fits:
        own = _findings_of(study, fit) + open_categories(study, fit, table)
        findings += own if fit.spec.mode is None else [_of_mode(finding, fit.spec.mode) for finding in own]
    findings = within_page_budget(findings + lot_differences(life_model, table))
    life = bound.estimate if bound else None
    return findings + extrapolation(study, table, life) + long_cycles(study, table, life)


def excusing_caution(study: Study, finding: Finding, best: Fit, label: str) -> Finding:
    """Withdraw a warning of a poor fit if the model `best`, whose bound is higher, fits well."""
    poor = finding.warning and finding.check.name == "goodness_of_fit"
    if not poor or distribution_finding(study, best).check.status != "passed":
        return finding
    sentence = f"{finding.check.sentence} The {label} model passes this check, and gives a higher bound."
    return Finding(finding.check.model_copy(update={"status": "information", "sentence": sentence}))


def findings_without_failures(
    study: Study,
    model: NoFailures | None,
    table: LifeTable,
    models: Sequence[ModelResult],
    primary: ModelResult,
) -> list[Finding]:
    """Check what can be checked of a bound from a test in which nothing failed."""
    if not primary.bound:
        return []
    if model is None:
        return [] if table.failures else extrapolation(study, table, primary.bound.lower)
    findings = without_failures(study, models, primary) + direction_of_effects(
        study, model.parametrisation, model.theta, table
    )
    return findings + extrapolation(study, table, primary.bound.lower)


def _findings_of(study: Study, fit: Fit) -> list[Finding]:
    findings = level_findings(study, fit)
    if not fit.table.totals_only:
        findings.append(distribution_finding(study, fit))
    findings += levelling_off(fit) + assumed_values(study, fit) + identification(study, fit)
    return (
        findings
        + direction_of_effects(study, fit.parametrisation, fit.theta, fit.table)
        + activation_energies(fit)
    )


def _of_mode(finding: Finding, mode: str) -> Finding:
    table = finding.check.table and finding.check.table.model_copy(
        update={"title": f"{finding.check.table.title}: mode {mode}"}
    )
    check = finding.check.model_copy(update={"title": f"{finding.check.title}: mode {mode}", "table": table})
    return Finding(check, finding.warning and f"Mode {mode}: {finding.warning}")
