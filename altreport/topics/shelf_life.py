"""The shelf life of a stability study: how its batches were pooled, and where their bound meets the limit."""

from collections.abc import Sequence

import numpy as np

from altreport import wording
from altreport.degradation.shelf_life import POOLING_LEVEL, Stability
from altreport.errors import Unsuited
from altreport.methods.common import value
from altreport.results.records import Cell, MethodResult, MethodTest, ResultTable, finite
from altreport.results.stability import AttributeShelfLife, ShelfLife
from altreport.study.storage import reason_for
from altreport.subjects.measured.stability import BatchLines, StabilityStudy
from altreport.subjects.statement import claimed_digits
from altreport.topics.topic import Context, Contribution, Topic, section

_DESCRIPTION = (
    "The batches' slopes are tested for a difference by analysis of covariance, and if they may be pooled "
    "so are their intercepts, each at the 0.25 level. The error is that of the model so reached, pooled "
    "over the batches. The crossing is the earliest age at which the confidence bound of a batch's mean "
    "meets a limit. The bound is one-sided with one limit and two-sided with two. The supported period is "
    "the crossing, but it reaches beyond the period over which every batch was measured only as far as the "
    "storage and the results at harsher conditions allow: at most twice as long and 12 months more in a "
    "room without a significant change, half as long again and 6 months more in a refrigerator or with a "
    "change at the accelerated condition alone, and otherwise not at all."
)
_OF_SEVERAL = (
    "Each attribute of each presentation is judged alone, and the shortest period is the product's. A "
    "significant change in one attribute limits the extrapolation of all those of its presentation."
)
_OF_RANGES = (
    "A result below quantitation stands for the range from zero to that figure. Results that never change "
    "stand for half their last digit on either side, and support at least the period measured if they are "
    "within the limits. The analysis is repeated with such results stepping from one end of their ranges to "
    "the other at each age in turn, and the earliest crossing is taken. The lines shown are of that reading."
)
_REFERENCE = "International Council for Harmonisation (2003). Q1E: Evaluation of Stability Data."
_PRACTICE = "This follows the practice of ICH Q1E as secondary sources give it, and claims no conformance."


def asked(context: Context) -> bool:
    return isinstance(context, StabilityStudy) and not context.predicted


def compute(context: Context) -> StabilityStudy:
    assert isinstance(context, StabilityStudy)
    if not any(lines.fit for lines in context.lines):
        raise Unsuited(context.deciding.obstacle)
    return context


def tell(stability: StabilityStudy, context: Context) -> Contribution:
    every, fit = stability.lines, stability.deciding.fit
    fits, several = [lines.fit for lines in every if lines.fit], len(every) > 1
    tables = [_all_parts(stability)] if several else []
    method = section(
        status="ok" if fit else "not_estimable",
        reason=stability.deciding.obstacle,
        summary=wording.sentences(
            *stability.statement(claimed_digits(context.study, context.claim.bound), placed=True)
        ),
        description=wording.sentences(
            _DESCRIPTION,
            _OF_SEVERAL if several else None,
            _OF_RANGES if any(fit.ranged for fit in fits) else None,
            _PRACTICE,
        ),
        references=[_REFERENCE],
        tables=[*tables, _fitted_lines(fits, several=several)],
    )
    return Contribution(_with_deciding(method, fit) if fit else method, {"attributes": _attributes(every)})


def _with_deciding(method: MethodResult, fit: Stability) -> MethodResult:
    """Add the values and the pooling tests of the part that decides."""
    unit, never = fit.study.time.unit, None if fit.crossing < np.inf else "The bound never meets the limit."
    values = [
        value(
            "crossing",
            "Where the bound meets the limit",
            fit.crossing,
            unit=unit,
            reason=never,
            is_lower_bound=True,
        ),
        value(
            "supported",
            "Supported after the cap on extrapolation",
            fit.supported,
            unit=unit,
            is_lower_bound=True,
        ),
        value("covered", "Period covered by every batch", fit.covered, unit=unit),
    ]
    tests = [
        MethodTest(
            name=name,
            label=f"Equal {name}",
            statistic=test.statistic,
            df=list(test.df),
            p_value=test.p,
            sentence=(
                f"The {name} of {fit.part.label} {'are not' if test.p < POOLING_LEVEL else 'are'} pooled."
            ),
        )
        for name, test in fit.tests.items()
    ]
    notes = [
        reason_for(fit.allowance),
        "The bound is on the mean of the batches tested. It says nothing of single units.",
    ]
    return method.model_copy(update={"values": values, "tests": tests, "notes": notes})


def _period(time: float) -> str:
    return wording.number(time, 3, down=True) if time < np.inf else "never"


def _all_parts(stability: StabilityStudy) -> ResultTable:
    grouped, unit = stability.parts[0].group is not None, stability.study.time.unit
    rows: list[list[Cell]] = []
    for lines in stability.lines:
        measured, fit = lines.part.measured, lines.fit
        periods = [_period(fit.crossing), _period(fit.supported)] if fit else [None, None]
        named = [wording.capitalised(measured.name), *([lines.part.group] if grouped else [])]
        rows.append([*named, measured.crossing_words, *periods, _set_by(lines)])
    columns = ["Attribute", *(["Presentation"] if grouped else []), "Fails when it"]
    columns += [wording.heading("Bound meets the limit", unit), wording.heading("Supported", unit), "Set by"]
    return ResultTable(title="The shelf life by each attribute", columns=columns, rows=rows)


def _set_by(lines: BatchLines) -> str:
    if (fit := lines.fit) is None:
        return "No fit"
    if fit.supported != fit.crossing:
        return "The period measured" if fit.supported == fit.covered else "The cap"
    return f"Batch {fit.batches[fit.deciding]}" if len(fit.lines.coefficients) > 1 else "The one line"


def _fitted_lines(fits: Sequence[Stability], *, several: bool) -> ResultTable:
    rows: list[list[Cell]] = []
    for fit in fits:
        names = fit.batches.tolist() if len(fit.lines.coefficients) > 1 else ["All"]
        rows += [
            [
                *([fit.part.label] if several else []),
                name,
                float(a),
                float(b),
                wording.number(time, down=True) if time < np.inf else None,
            ]
            for name, (a, b), time in zip(names, fit.lines.coefficients, fit.by_line, strict=True)
        ]
    meets = wording.heading("Bound meets the limit", fits[0].study.time.unit)
    columns = [*(["Attribute"] if several else []), "Batch", "Intercept", "Slope", meets]
    return ResultTable(title="The fitted lines", columns=columns, rows=rows)


def _record(name: str, lines: BatchLines) -> ShelfLife:
    if (fit := lines.fit) is None:
        return ShelfLife(name=name, reason=lines.obstacle)
    return ShelfLife(
        name=name,
        crossing=finite(fit.crossing),
        supported=fit.supported,
        covered=fit.covered,
        speeds_up=fit.allowance.speeds_up,
        responses=lines.responses(),
    )


def _attributes(every: Sequence[BatchLines]) -> list[AttributeShelfLife]:
    attributes = []
    for name in dict.fromkeys(lines.part.measured.name for lines in every):
        own = [lines for lines in every if lines.part.measured.name == name]
        worst = min(own, key=lambda lines: lines.rank)
        groups = [_record(lines.part.group, lines) for lines in own if lines.part.group]
        attributes.append(
            AttributeShelfLife(
                **dict(_record(name, worst)), criterion=worst.part.measured.criterion, groups=groups
            )
        )
    return attributes


TOPIC = Topic("shelf_life", "Shelf life", asked, compute, tell, "shelf-life")
