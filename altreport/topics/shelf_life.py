"""The shelf life of a stability study: how its batches were pooled, and where their bound meets the limit."""

import numpy as np

from altreport import wording
from altreport.degradation.shelf_life import POOLING_LEVEL, Stability
from altreport.errors import Unsuited
from altreport.methods.common import value
from altreport.results.records import Cell, MethodTest, ResultTable
from altreport.study.storage import reason_for
from altreport.subjects.measured.stability import StabilityStudy, shelf_life_sentence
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


_REFERENCE = "International Council for Harmonisation (2003). Q1E: Evaluation of Stability Data."


def compute(context: Context) -> Stability:
    assert isinstance(context, StabilityStudy)
    if context.fit is None:
        raise Unsuited(context.obstacle)
    return context.fit


def tell(fit: Stability, context: Context) -> Contribution:
    study = context.study
    unit, lines = study.time.unit, fit.lines
    sentence = shelf_life_sentence(study, fit, claimed_digits(study, context.claim.bound))
    never = None if fit.crossing < np.inf else "The bound never meets the limit."
    tests = [
        MethodTest(
            name=name,
            label=f"Equal {name}",
            statistic=test.statistic,
            df=list(test.df),
            p_value=test.p,
            sentence=f"The {name} {'are not' if test.p < POOLING_LEVEL else 'are'} pooled.",
        )
        for name, test in fit.tests.items()
    ]
    names = fit.batches.tolist() if len(lines.coefficients) > 1 else ["All"]
    rows: list[list[Cell]] = [
        [name, float(a), float(b), wording.number(time, down=True) if time < np.inf else None]
        for name, (a, b), time in zip(names, lines.coefficients, fit.by_line, strict=True)
    ]
    method = section(
        summary=sentence,
        description=_DESCRIPTION,
        references=[_REFERENCE],
        values=[
            value("crossing", "Where the bound meets the limit", fit.crossing, unit=unit, reason=never),
            value("supported", "Supported after the cap on extrapolation", fit.supported, unit=unit),
            value("covered", "Period covered by every batch", fit.covered, unit=unit),
        ],
        tests=tests,
        tables=[
            ResultTable(
                title="The fitted lines",
                columns=["Batch", "Intercept", "Slope", wording.heading("Bound meets the limit", unit)],
                rows=rows,
            )
        ],
        notes=[
            reason_for(fit.allowance),
            "The bound is on the mean of the batches tested. It says nothing of single units.",
        ],
    )
    return Contribution(method)


TOPIC = Topic(
    "shelf_life", "Shelf life", lambda context: context.study.ratings.shelf_life, compute, tell, "shelf-life"
)
