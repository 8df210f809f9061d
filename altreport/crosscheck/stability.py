"""What R is asked to repeat of a stability study: each part's shelf life, and each prediction."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from altreport import wording
from altreport.crosscheck.checks import FORMULA, SIDES, Expected, RCheck
from altreport.crosscheck.compare import LOGLIK
from altreport.crosscheck.degradation import (
    PathsInR,
    expected_estimates,
    limit_code,
    path_bound,
    path_fit,
    values_on_paths,
)
from altreport.crosscheck.degradation_script import rows_of
from altreport.crosscheck.rcode import call, literal
from altreport.crosscheck.short.listing import Listing
from altreport.crosscheck.short.script import write_no_script, write_short_script
from altreport.crosscheck.subject import InR
from altreport.observations.measurements import Measurements
from altreport.results.document import CLAIMED_BOUND, Results
from altreport.results.records import BOUND, MethodResult
from altreport.results.stability import ShelfLife
from altreport.study.conditions import categories_in_use
from altreport.study.path_specs import path_specs, prepared
from altreport.study.schema import Study
from altreport.study.stability import (
    StabilityPart,
    accelerated_batches,
    is_unchanged,
    stability_parts,
)
from altreport.units import months_in


def _judged(study: Study, as_read: Measurements, results: Results) -> list[tuple[StabilityPart, ShelfLife]]:
    """Pair each part that has a shelf life with its record, the one that decides first."""
    records = {
        (attribute.name, group.name if attribute.groups else None): group
        for attribute in results.attributes
        for group in attribute.groups or [attribute]
    }
    pairs = [(part, records[part.measured.name, part.group]) for part in stability_parts(study, as_read)]
    never = float("inf")
    return sorted(
        (pair for pair in pairs if pair[1].supported is not None),
        key=lambda pair: (pair[1].supported, never if pair[1].crossing is None else pair[1].crossing),
    )


def _on_rows(study: Study, part: StabilityPart, conditions: list[str], code: str) -> str:
    """Have R run the code on those of a part's rows that meet the conditions."""
    assert study.degradation is not None
    own = [f"measured$.attribute == {literal(part.measured.name)}"] if study.degradation.attributes else []
    own += [f"measured$.group == {literal(part.group)}"] if part.group else []
    rows = " & ".join([*own, *conditions])
    return f"on_rows({rows},\n  {code})" if rows else code


def _shelf_life_call(study: Study, part: StabilityPart, record: ShelfLife) -> str:
    assert part.stored is not None
    assert part.allowance is not None
    choice, limits = part.study.models[0] if part.study.models else None, part.measured.limits
    response, power = (choice.response, 0.5 if choice.path == "sqrt" else 1) if choice else ("linear", 1)
    times, months = replace(part.allowance, speeds_up=record.speeds_up).reach
    ages = f", ages = {literal(study.predict.times)}" if study.predict.times else ""
    code = (
        f"check_shelf_life({literal(response)}, power = {power}, limits = c({limit_code(limits.get(-1))}, "
        f"{limit_code(limits.get(1))}), times = {times:g}, beyond = "
        f"{literal(months / months_in(study.time.unit))}{ages})"
    )
    if young := part.stored.young_batches:
        code = f"on_rows(!measured$batch %in% {literal(young)}, {code})"
    if study.stresses:
        code = f"on_rows(in_storage({rows_of(study.use, study)}), {code})"
    return _on_rows(study, part, [], code)


def shelf_life(r: InR, method: MethodResult) -> Iterator[RCheck]:
    assert isinstance(r, PathsInR)
    model, judged = r.results.model(), _judged(r.study, r.as_read, r.results)
    calls = [_shelf_life_call(r.study, *pair) for pair in judged]
    values = [Expected(value.name, value.label, "limit", value.estimate, FORMULA) for value in method.values]
    tests = [
        Expected(
            test.name,
            f"{test.label}, F",
            "statistic",
            test.statistic,
            FORMULA * max(1, test.statistic or 0),
            "absolute",
        )
        for test in method.tests
    ]
    estimates = tuple(expected_estimates(model, [], LOGLIK, FORMULA))
    yield RCheck(model.name, "lm", "stats::lm", calls[0], estimates, of_model=True)
    yield RCheck(method.name, "lm", "stats::lm and anova", calls[0], (*values, *tests))
    for (part, record), code in list(zip(judged, calls, strict=True))[1:]:
        expected = tuple(
            Expected(key, f"{wording.capitalised(part.label)}: {key}", "limit", getattr(record, key), FORMULA)
            for key in ("crossing", "supported")
        )
        yield RCheck(method.name, "lm", "stats::lm and anova", code, expected)
    if (claim := r.results.answer.bound) and claim.lower:
        least = call("min", [f'{code}[["supported"]]' for code in calls])
        supported = Expected("supported", "Supported shelf life", "limit", claim.lower, FORMULA)
        yield RCheck(CLAIMED_BOUND, BOUND, "stats::lm", f"c(supported = {least})", (supported,))


def values_at_ages(r: InR, method: MethodResult) -> Iterator[RCheck]:
    assert isinstance(r, PathsInR)
    if not r.study.ratings.shelf_life:
        yield from values_on_paths(r, method)
        return
    for part, record in _judged(r.study, r.as_read, r.results):
        expected = []
        for place, at in enumerate(record.responses, 1):
            if at.exact:
                label = f"{wording.capitalised(part.label)} at {wording.stated(at.time)}"
                tolerance = FORMULA * max(abs(limit or 0) for limit in at.exact)
                expected += [
                    Expected(f"at{place}.{key}", f"{label}, {key}", "prediction", ours, tolerance, "absolute")
                    for key, ours in zip(("mean", *SIDES), (at.estimate, *at.exact), strict=True)
                ]
        yield RCheck(method.name, "lm", "stats::lm", _shelf_life_call(r.study, part, record), tuple(expected))


def predicted_shelf_life(r: InR, method: MethodResult) -> Iterator[RCheck]:
    """Have R fit each batch's path, and bound the age at which its mean meets the limit."""
    assert isinstance(r, PathsInR)
    study, results, answer = r.study, r.results, r.results.answer.bound
    batches = [
        (part, batch) for part in stability_parts(study, r.as_read) for batch in accelerated_batches(part)
    ]
    records = results.predicted_shelf_lives
    worst = min(records, key=lambda record: (record.bound and record.bound.lower) or 0)
    for number, ((part, batch), record) in enumerate(zip(batches, records, strict=True), 1):
        assert record.bound is not None
        readings = prepared(batch.study, batch.table)
        specs = path_specs(batch.study, readings, unaccelerated=record.unaccelerated)
        spec = replace(next(spec for spec in specs if spec.name == record.model), name=f"prediction {number}")
        rows = [f"!({rows_of(study.use, study)} & measured$age > 0)"]
        rows += [rows_of(product, study)] if (product := categories_in_use(study)) else []
        rows += [f"measured$batch == {literal(batch.name)}"] if batch.name else []
        rows += ["measured$age > 0"] if readings.start is not None else []
        bound = path_bound(r, method.name, spec, record.bound, None, required=0)
        label = f"Predicted for {part.label}" + (f", batch {batch.name}" if batch.name else "")
        checks = [bound := replace(bound, expected=(replace(bound.expected[0], quantity=label),))]
        if record is worst and answer and answer.rests_on == "prediction":
            fits = path_fit(batch.study, readings, spec, results.model(), spec.name)
            checks += [
                replace(bound, target=CLAIMED_BOUND),
                *(replace(fit, target=results.primary) for fit in fits),
            ]
        for check in checks:
            yield replace(check, call=_on_rows(study, part, rows, check.call), models=(spec,))


def write_stability_script(study: Study, as_read: Measurements, results: Results, folder: Path) -> Listing:
    """Write the short script, of the part that decides."""
    if not (bound := results.answer.bound) or bound.rests_on == "prediction":
        return write_short_script(study, as_read, results, folder)
    part = _judged(study, as_read, results)[0][0]
    assert part.stored is not None
    assert part.allowance is not None
    if part.stored.data.side.any() or is_unchanged(part.stored.data):
        return write_no_script(results, "its results stand for ranges, which lm() does not take", folder)
    changes = {"accelerated": part.allowance.accelerated, "intermediate": part.allowance.intermediate}
    ratings = study.ratings.model_copy(
        update={"shelf_life": study.ratings.stability.model_copy(update=changes)}
    )
    return write_short_script(
        part.study.model_copy(update={"ratings": ratings}), part.as_read, results, folder
    )
