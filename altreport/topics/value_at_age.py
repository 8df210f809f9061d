"""The value that measurements are expected to have at stated ages in service, with its limits."""

from dataclasses import dataclass

import numpy as np

from altreport import wording
from altreport.degradation.model import PathModel
from altreport.errors import Unsuited
from altreport.inference.intervals import LimitRequest, stated_limit
from altreport.methods.common import value
from altreport.results.questions import ValueAtAge
from altreport.results.records import METHOD_LABELS, CandidateCutoff, Cell, MethodValue, ResultTable, finite
from altreport.study.storage import storage_words
from altreport.subjects.measured.stability import StabilityStudy
from altreport.topics.topic import Context, Contribution, Topic, section

_OF_A_PATH = (
    "The value is that of the typical unit's path, which is the mean on the scale of the fit and the median "
    "of the units. Each limit is by the claim's method, and is the farthest among the claim's candidates."
)
_OF_LINES = (
    "The value is the mean of the batch that lies nearest the limit at that age. The limits are Student's, "
    "and span those of every batch, and of every reading of the results that stand for ranges."
)
_MOST_NAMED = 3


@dataclass(frozen=True)
class ExpectedValue:
    label: str
    heading: str
    unit: str | None
    value: ValueAtAge
    unsupported: bool = False  # it lies beyond the extrapolation that a shelf life may use


def asked(context: Context) -> bool:
    study = context.study
    return bool(study.degradation and study.predict.times and not study.repeats_earlier_release)


def compute(context: Context) -> list[ExpectedValue]:
    measured = context.study.degradation
    assert measured is not None
    if not isinstance(context, StabilityStudy):
        return [
            ExpectedValue(
                measured.name,
                wording.heading(wording.capitalised(measured.name), measured.unit),
                measured.unit,
                _on_paths(context, time),
            )
            for time in context.study.predict.times
        ]
    rows = [
        ExpectedValue(
            lines.part.label,
            lines.part.heading,
            lines.part.measured.unit,
            ValueAtAge(time=at.time, estimate=at.estimate, limits=at.exact or (None, None), reason=at.reason),
            at.time > lines.fit.cap,
        )
        for lines in sorted(context.lines, key=lambda lines: lines.rank)
        if lines.fit
        for at in lines.responses()
    ]
    if not rows:
        raise Unsuited(
            "It needs lines through real-time measurements. For a value from accelerated conditions, analyse "
            "one batch of one attribute without `shelf_life`."
        )
    return rows


def _on_paths(context: Context, time: float) -> ValueAtAge:
    try:
        basis = context.claim.basis(time)
    except Unsuited as problem:
        return ValueAtAge(time=time, reason=str(problem))
    study, stated = context.study, []
    for _, model in basis:
        assert isinstance(model, PathModel)
        with np.errstate(all="ignore"):
            stated.append(stated_limit(study, model, LimitRequest(model.responses(study, [time]), (-1, 1))))
    limits, sources = [], []
    for side, sign in enumerate((-1, 1)):
        # A limit that is missing could be the farthest of all.
        ends = [(own.estimate.limits(own.method) or (None, None))[side] for own in stated]
        farthest = int(np.argmax([np.inf if end is None else sign * end for end in ends]))
        own = stated[farthest]
        limits.append(finite(ends[farthest]))
        sources.append(
            CandidateCutoff(name=basis[farthest][0].name, cutoff=own.details.cutoffs[side], method=own.method)
        )
    return ValueAtAge(
        time=time, estimate=stated[0].estimate.estimate, limits=(limits[0], limits[1]), sources=sources
    )


def tell(rows: list[ExpectedValue], context: Context) -> Contribution:
    study, stability = context.study, isinstance(context, StabilityStudy)
    given = [row for row in rows if row.value.estimate is not None]
    if not given:
        raise Unsuited(rows[0].value.reason)
    limits = wording.limits(study.confidence)
    place = f" {storage_words(study)}" if stability else f" at {study.use_label}" if study.stresses else ""
    last = max(row.value.time for row in given)
    shown = (given if len(given) <= _MOST_NAMED else [row for row in given if row.value.time == last])[
        :_MOST_NAMED
    ]
    values = wording.listing(
        f"{row.label} {wording.with_unit(_estimate(row), row.unit)} ({_limits(row)}) at {_age(context, row)}"
        for row in shown
    )
    beyond = (
        "An age beyond the cap on extrapolation supports no claim."
        if any(row.unsupported for row in given)
        else None
    )
    method = section(
        summary=wording.sentences(f"Expected{place}, with {limits} on the average: {values}.", beyond),
        description=_OF_LINES if stability else _OF_A_PATH,
        values=[] if stability else [_value(row, context) for row in given],
        tables=[_table(rows, context)] if stability else [],
        notes=[
            "The limits are on the expected value. Single units and single results scatter more widely.",
            *(
                f"{wording.capitalised(row.label)} at {_age(context, row)}: {row.value.reason}"
                for row in rows
                if row.value.reason
            ),
        ],
    )
    return Contribution(method, {} if stability else {"values_at_ages": [row.value for row in rows]})


def _value(row: ExpectedValue, context: Context) -> MethodValue:
    at, method = row.value, row.value.sources[0].method
    assert method is not None
    label = f"{wording.capitalised(row.label)} at {_age(context, row)}"
    return value(f"at:{at.time:.10g}", label, at.estimate, {METHOD_LABELS[method]: at.limits}, unit=row.unit)


def _table(rows: list[ExpectedValue], context: Context) -> ResultTable:
    study = context.study
    cells: list[list[Cell]] = [
        [
            row.heading,
            wording.stated(row.value.time),
            _estimate(row),
            _limits(row),
            "No" if row.unsupported else "Yes",
        ]
        for row in rows
    ]
    columns = [
        "Attribute",
        wording.heading("Age", study.time.unit),
        "Expected",
        wording.limits(study.confidence),
    ]
    return ResultTable(title="The expected values", columns=[*columns, "Within the cap"], rows=cells)


def _age(context: Context, row: ExpectedValue) -> str:
    return wording.with_unit(wording.stated(row.value.time), context.study.time.unit)


def _estimate(row: ExpectedValue) -> str:
    return wording.number(row.value.estimate)


def _limits(row: ExpectedValue) -> str:
    if row.value.estimate is None:
        return wording.MISSING
    lower, upper = row.value.limits
    return (
        f"{'open' if lower is None else wording.number(lower, down=True)} to "
        f"{'open' if upper is None else wording.number(upper, up=True)}"
    )


TOPIC = Topic("value_at_age", "The value at an age", asked, compute, tell, "value-at-age")
