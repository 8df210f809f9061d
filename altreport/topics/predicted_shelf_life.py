"""The shelf life that accelerated conditions predict, with any real-time measurements set against it."""

from collections.abc import Sequence

import numpy as np

from altreport import wording
from altreport.diagnostics.finding import Finding, judged, not_run
from altreport.methods.common import value
from altreport.results.records import Cell, MethodValue, ResultTable
from altreport.results.stability import PredictedShelfLife
from altreport.subjects.measured.prediction import BatchPrediction
from altreport.subjects.measured.shelf_life_words import predicted_sentence
from altreport.subjects.measured.stability import StabilityStudy
from altreport.topics.claim_text import level
from altreport.topics.topic import Context, Contribution, Topic, section

_DESCRIPTION = (
    "Each batch of each attribute has a path of its own, fitted by maximum likelihood to the initial and the "
    "accelerated measurements, in which stress only rescales time. A result below quantitation enters by its "
    "probability. The prediction is the lower bound on the age at which the mean meets the limit in storage, "
    "lowest among the paths that the data do not reject, and then among the batches and attributes. The "
    "real-time measurements are kept out of the fit and test it: their mean distance from the predicted "
    "path, weighted by age, is referred to Student's t, and the prediction is withdrawn if every path falls "
    "below a one-sided p of 0.01. With Arrhenius in temperature and a linear term in relative humidity, "
    "this is the humidity-corrected Arrhenius practice of accelerated predictive stability. It follows no "
    "guideline."
)
_BORNE_OUT = "The real-time measurements so far are not clearly worse than predicted."
_CHECK = "real_time", "The prediction against real time"


def asked(context: Context) -> bool:
    return isinstance(context, StabilityStudy) and bool(context.batch_predictions)


def compute(context: Context) -> StabilityStudy:
    assert isinstance(context, StabilityStudy)
    return context


def tell(stability: StabilityStudy, context: Context) -> Contribution:
    batches, worst = stability.batch_predictions, stability.worst_prediction
    assert worst is not None
    several, borne_out = len(batches) > 1, _BORNE_OUT if worst.p_of_real_time is not None else None
    tables = [_by_batch(batches), _against_real_time(batches)]
    method = section(
        status="ok" if worst.bound else "not_estimable",
        reason=_why_none(worst) if several and worst.obstacle else worst.obstacle,
        summary=wording.sentences(predicted_sentence(worst, batches), borne_out) if worst.bound else "",
        description=_DESCRIPTION,
        values=_values(worst),
        tables=[table for table in tables if table.rows],
        notes=[_why_none(batch) for batch in batches if batch.obstacle and batch is not worst],
    )
    records = [
        PredictedShelfLife(
            attribute=batch.part.measured.name,
            group=batch.part.group,
            batch=batch.batch.name,
            model=batch.test.claim.chosen.name,
            unaccelerated=batch.test.claim.chosen.unaccelerated,
            bound=batch.bound,
            reason=batch.obstacle,
        )
        for batch in batches
    ]
    return Contribution(
        method,
        {"predicted_shelf_lives": records},
        _findings(stability, worst),
    )


def _why_none(batch: BatchPrediction) -> str:
    return f"{wording.capitalised(batch.label)}: {batch.obstacle}"


def _values(worst: BatchPrediction) -> list[MethodValue]:
    if worst.bound is None:
        return []
    study = worst.part.study
    label = f"Predicted shelf life, {level(study)} lower bound"
    return [
        value("predicted", label, worst.bound.lower, unit=study.time.unit, is_lower_bound=True),
        value(
            "crossing",
            "Age at which that mean is estimated to meet its limit",
            worst.bound.estimate,
            unit=study.time.unit,
        ),
    ]


def _by_batch(batches: Sequence[BatchPrediction]) -> ResultTable:
    study = batches[0].part.study
    rows: list[list[Cell]] = [
        [
            wording.capitalised(batch.label),
            wording.capitalised(batch.test.claim.chosen.label),
            wording.number(batch.bound.estimate if batch.bound else None, 3),
            wording.number(batch.lower or None, 3, down=True),
        ]
        for batch in batches
    ]
    periods = [
        wording.heading(text, study.time.unit)
        for text in ("Mean meets the limit", f"{level(study)} lower bound")
    ]
    return ResultTable(title="The predicted shelf lives", columns=["Attribute", "Model", *periods], rows=rows)


def _against_real_time(batches: Sequence[BatchPrediction]) -> ResultTable:
    """Set each batch's last real-time pull against the value predicted for it."""
    rows: list[list[Cell]] = []
    for batch in batches:
        if (model := batch.model) is None or not len(real := batch.batch.real_time):
            continue
        last, path = real.age == real.age.max(), model.responses(batch.batch.study, [real.age.max()])
        predicted = path.natural(
            np.ravel(path.working(model.maximum.theta[None], np.zeros(1, np.int64)).value)
        )
        seen = f"{'< ' if real.side[last].any() else ''}{wording.number(real.value[last].mean())}"
        p = batch.p_of_real_time
        label = f"{batch.part.heading}, batch {batch.batch.name}" if batch.batch.name else batch.part.heading
        rows.append(
            [
                label,
                wording.stated(real.age.max()),
                seen,
                float(predicted[0]),
                None if p is None else wording.p_value(p),
            ]
        )
    age = wording.heading("Last pull", batches[0].part.study.time.unit)
    columns = ["Attribute", age, "Measured", "Predicted", "Test of all its pulls"]
    return ResultTable(title="Real time against the prediction", columns=columns, rows=rows)


def _findings(stability: StabilityStudy, worst: BatchPrediction) -> list[Finding]:
    findings, tested = (
        [],
        [batch for batch in stability.batch_predictions if batch.p_of_real_time is not None],
    )
    if not tested:
        findings.append(not_run(*_CHECK, "There are no real-time measurements to test the prediction by."))
    elif not any(batch.obstacle for batch in tested):
        findings.append(judged(*_CHECK, _BORNE_OUT, None))
    supported = stability.deciding.fit.supported if stability.deciding.fit else 0
    if worst.bound and worst.bound.estimate and worst.bound.estimate < supported:
        warning = (
            f"The accelerated conditions predict that the mean {worst.label} meets its limit within the "
            "supported shelf life."
        )
        findings.append(judged("prediction", "The prediction against the shelf life", warning, warning))
    return findings


TOPIC = Topic("predicted_shelf_life", "Predicted shelf life", asked, compute, tell, "predicted-shelf-life")
