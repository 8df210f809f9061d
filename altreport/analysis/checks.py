"""Running the checks that bear on the answer."""

from collections.abc import Sequence

from altreport.analysis.resampling import resampler_for
from altreport.diagnostics.finding import Finding
from altreport.diagnostics.goodness import goodness_of_fit
from altreport.diagnostics.influence import leave_each_level_out
from altreport.diagnostics.levels import level_findings
from altreport.diagnostics.plausibility import (
    activation_energies,
    direction_of_effects,
    extrapolation,
    identification,
    long_cycles,
)
from altreport.estimation.fitting import Fit
from altreport.inference.basis import Basis
from altreport.ingest.table import LifeTable
from altreport.results.document import Notice
from altreport.results.model import Bound
from altreport.study.schema import Study

_GRAVEST_FIRST = (
    "direction",
    "identification",
    "model_choice",
    "interval_choice",
    "long_cycle",
    "relationship",
    "common_shape",
    "goodness_of_fit",
    "influence",
    "extrapolation",
    "activation_energy",
    "better_model",
)


def model_findings(study: Study, basis: Basis, table: LifeTable, bound: Bound | None) -> list[Finding]:
    findings = []
    for fit in basis.fits:
        own = _findings_of(study, fit)
        findings += own if fit.spec.mode is None else [_of_mode(each, fit.spec.mode) for each in own]
    findings += leave_each_level_out(study, basis, table)
    life = bound.estimate if bound else None
    return findings + extrapolation(study, table, life) + long_cycles(study, table, life)


def _findings_of(study: Study, fit: Fit) -> list[Finding]:
    findings = level_findings(study, fit)
    if not fit.table.totals_only:
        findings.append(goodness_of_fit(fit, resampler_for(study, fit)))
    return findings + identification(study, fit) + direction_of_effects(study, fit) + activation_energies(fit)


def _of_mode(finding: Finding, mode: str) -> Finding:
    table = finding.check.table and finding.check.table.model_copy(
        update={"title": f"{finding.check.table.title}: mode {mode}"}
    )
    check = finding.check.model_copy(update={"title": f"{finding.check.title}: mode {mode}", "table": table})
    return Finding(check, finding.warning and f"Mode {mode}: {finding.warning}")


def notices(findings: Sequence[Finding]) -> list[Notice]:
    found = [Notice(name=each.check.name, text=each.warning) for each in findings if each.warning]
    return sorted(found, key=lambda notice: _GRAVEST_FIRST.index(notice.name))
