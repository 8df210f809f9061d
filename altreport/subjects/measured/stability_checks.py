"""The checks of a shelf life that rests on real-time measurements."""

from collections.abc import Sequence

import numpy as np

from altreport import wording
from altreport.degradation.checks import SIGNIFICANCE, growing_scatter
from altreport.degradation.shelf_life import Stability
from altreport.diagnostics.finding import Finding, judged, not_run
from altreport.study.schema import Study
from altreport.study.stability import StabilityPart, failed_young_batches
from altreport.study.storage import further_statements


def real_time_findings(fits: Sequence[Stability]) -> list[Finding]:
    """Give every check of the first part, which decides, and the warnings of the others."""
    own = [
        _of_part(finding, fit.part.label) if len(fits) > 1 else finding
        for fit in fits
        for finding in _findings(fit, fits[0].supported)
        if finding.warning or fit is fits[0]
    ]
    fewest = min(fits, key=lambda fit: len(fit.batches))
    few = few_batches(len(fewest.batches))
    if any(len(fit.batches) > len(fewest.batches) for fit in fits):
        few = [_of_part(finding, fewest.part.label) for finding in few]
    return [*_open_statements(fits[0].study, fits), *few, *own]


def not_covered(parts: Sequence[StabilityPart]) -> list[Finding]:
    """Warn of an attribute that a presentation lacks, and of a batch that is left out and has failed."""
    measured = {(part.measured.name, part.group) for part in parts}
    names, groups = (dict.fromkeys(pair[side] for pair in sorted(measured, key=str)) for side in (0, 1))
    missing = [f"{name} ({group})" for name in names for group in groups if (name, group) not in measured]
    warnings = [f"Not measured, and so not covered: {wording.listing(missing)}."] if missing else []
    warnings += [
        f"Batch {batch} is left out as only just started, but its {part.label} has already reached the limit."
        for part in parts
        for batch in failed_young_batches(part)
    ]
    return [judged("not_covered", "What the shelf life leaves out", text, text) for text in warnings]


def _open_statements(study: Study, fits: Sequence[Stability]) -> list[Finding]:
    """Say which statement would allow how much, where the cap decides and the study has left one open."""
    unit, statements = study.time.unit, [further_statements(fit.allowance) for fit in fits]
    periods = {
        keys: min(
            min(fit.uncapped, own.get(keys, fit.allowance).cap(fit.covered, unit))
            for fit, own in zip(fits, statements, strict=True)
        )
        for keys in statements[0]
    }
    options = [
        f"`{keys}` would support {wording.with_unit(wording.number(period, 3, down=True), unit)}"
        for keys, period in periods.items()
        if period > fits[0].supported
    ]
    if not options:
        return []
    warning = (
        "The study does not say all that decides the extrapolation. Under `shelf_life`, if it is true, "
        f"{wording.listing(options)}."
    )
    return [judged("storage", "What allows an extrapolation", warning, warning)]


def few_batches(count: int) -> list[Finding]:
    if count >= 3:
        return []
    warning = (
        f"There {'is one batch' if count == 1 else 'are two batches'}. At least three are usual, to show how "
        "batches differ."
    )
    return [judged("batches", "The number of batches", warning, warning)]


def _of_part(finding: Finding, label: str) -> Finding:
    check = finding.check.model_copy(update={"title": f"{finding.check.title}: {label}"})
    return Finding(check, finding.warning and f"{wording.capitalised(label)}: {finding.warning}")


def _findings(fit: Stability, supported: float) -> list[Finding]:
    assert fit.part.stored is not None
    study, data, findings = fit.study, fit.reported, []
    if len(early := data.age[fit.part.stored.past_limit(study, data) & (data.age <= supported)]):
        first = wording.with_unit(wording.stated(early.min()), study.time.unit)
        warning = (
            f"Within the supported period, {wording.counted(len(early), 'measurement')} reached the limit, "
            f"the first at {first}."
        )
        findings.append(judged("past_limit", "Single measurements", warning, warning))
    if fit.unchanged:
        return findings
    name = "path_shape", "Straightness"
    if test := fit.middle.curvature:
        warning = (
            f"The measurements bend away from a straight line ({wording.p_value(test.p)}), so the shelf "
            "life may be wrong. Try another `response` or `path`."
        )
        bends = test.p < SIGNIFICANCE
        sentence = warning if bends else "The measurements do not clearly bend away from the fitted lines."
        findings.append(
            judged(*name, sentence, warning if bends else None, statistic=test.statistic, p_value=test.p)
        )
    else:
        findings.append(not_run(*name, "There are too few ages to show a bend."))
    return [*findings, growing_scatter(data.age, np.where(data.side, np.nan, fit.middle.lines.residuals))]
