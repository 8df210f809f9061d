"""The numbers behind the figures of a stability study."""

from collections.abc import Sequence

import numpy as np

from altreport import wording
from altreport.arrays import Flags, Floats
from altreport.degradation.shelf_life import Stability
from altreport.inference.limits import wald_limits
from altreport.numerics.quantities import Quantities
from altreport.observations.measurements import Measurements
from altreport.results.degradation import PathFigure
from altreport.results.records import METHOD_LABELS, Series
from altreport.study.storage import storage_words
from altreport.subjects.measured.figures import (
    by_level,
    finite_series,
    measured_panel,
    residual_figure,
    thinned_rows,
)
from altreport.subjects.measured.prediction import BatchPrediction

_MOST_KEYED = 7  # batches that one figure tells apart


def real_time_figures(fits: Sequence[Stability]) -> list[PathFigure]:
    """Give each part's batches and lines, and the residuals of the first part, which decides."""
    figures = [_batches(fit, number) for number, fit in enumerate(fits, 1)]
    if not fits or not (middle := fits[0].middle).has_scatter:
        return figures
    residuals = middle.lines.residuals / np.sqrt(middle.lines.squares / middle.lines.freedom)
    shown = np.where(middle.data.side, np.nan, residuals)
    age = wording.heading("Age", middle.study.time.unit)
    return [
        *figures,
        residual_figure(middle.data.age, age, shown, f"the fitted lines of {fits[0].part.label}"),
    ]


def _points(label: str, ages: Floats, data: Measurements, rows: Flags) -> Series:
    shown = thinned_rows(np.flatnonzero(rows))
    return finite_series(label, ages[shown], data.value[shown])


def _batches(fit: Stability, number: int) -> PathFigure:
    data, several = fit.reported, len(fit.lines.coefficients) > 1
    ages = np.linspace(0, 1.08 * max(data.age.max(), fit.supported, min(fit.crossing, 1.5 * fit.cap)), 61)
    names = [f"Batch {name}" if name else "Measurement" for name in fit.batches.tolist()]
    points = [
        _points(name, data.age, data, fit.batch == index) for index, name in enumerate(names[:_MOST_KEYED])
    ]
    if len(names) > _MOST_KEYED:
        points.append(_points("Other batches", data.age, data, fit.batch >= _MOST_KEYED))
    mean, lower, upper = fit.band(fit.deciding, ages)
    bounds = {
        key: side for key, side, way in (("lower", lower, -1), ("upper", upper, 1)) if way in fit.limits
    }
    deciding = finite_series(
        f"Mean of batch {fit.batches[fit.deciding]}" if several else "Mean", ages, mean, **bounds
    )
    # Pooled batches still get their own lines, by which to judge the pooling.
    own = fit.lines if several else fit.own_lines
    fits = (
        [
            finite_series(name, ages, fit.response.measured(a + b * ages**fit.power))
            for name, (a, b) in zip(names, own.coefficients, strict=True)
        ]
        if names[1:]
        else []
    )
    bound = f"{'two' if len(bounds) > 1 else 'one'}-sided {wording.percent(fit.level)} bound"
    caption = wording.sentences(
        f"The heavy line is the mean{' of the batch that decides' if several else ''}, shaded to its "
        f"{bound}.",
        f"Each batch has a thin line{'' if several else ', as fitted alone'}." if fits else None,
        "A result below quantitation is drawn at that limit." if data.side.any() else None,
        "The lines are those of the least favourable reading." if fit.ranged else None,
    )
    marks = {"Period supported": fit.supported} if fit.supported else {}
    panel = measured_panel(
        fit.study, points=points, fits=fits, lines=[deciding], limits=[*fit.limits.values()], marks=marks
    )
    return PathFigure(
        name="shelf-life" if number == 1 else f"shelf-life-{number}",
        section="shelf_life",
        title=f"{wording.capitalised(fit.part.label)}: the batches and the bound against the limit",
        caption=caption,
        panels=[panel],
    )


def prediction_figures(worst: BatchPrediction) -> list[PathFigure]:
    """Give the predicted path in storage with any real-time results, and the fit at each condition."""
    study, model, data, real = worst.batch.study, worst.model, worst.test.prepared.data, worst.batch.real_time
    assert study.degradation is not None
    limits = [
        limit
        for given in study.degradation.limits.values()
        if (limit := worst.test.prepared.limit(given)) is not None
    ]
    with np.errstate(all="ignore"):
        conditions = [
            figure.model_copy(
                update={
                    "section": "predicted_shelf_life",
                    "title": f"{wording.capitalised(worst.label)} at each accelerated condition",
                }
            )
            for figure in by_level(study, data, model, limits)
        ]
        if model is None:
            return conditions
        equivalent = model.ages * model.time_in_service(study, 1.0)
        reach = 1.3 * ((worst.bound and (worst.bound.estimate or worst.bound.lower)) or equivalent.max())
        ages = max(reach, 1.1 * real.age.max(initial=0)) * np.linspace(0, 1, 61)[1:] ** 2
        path = model.responses(study, ages)
        mean = path.natural(Quantities(path).at(model.maximum.theta, model.maximum.covariance)[0])
        lower, upper = path.natural(wald_limits(model.maximum, Quantities(path), study.confidence)).T
    points = [_points("Accelerated", equivalent, data, equivalent <= ages[-1])]
    points += [_points("Real time", real.age, real, real.aged)] if len(real) else []
    panel = measured_panel(
        study,
        points=points,
        lines=[finite_series("Predicted mean", ages, mean, lower=lower, upper=upper)],
        limits=limits,
        marks={"Predicted shelf life": worst.lower} if worst.lower else {},
    )
    caption = wording.sentences(
        "Each accelerated result stands at the age in storage that it is predicted to equal.",
        "The real-time results played no part in the fit." if len(real) else None,
        f"The mean has a {wording.band(study.confidence, METHOD_LABELS['wald'])}.",
    )
    title = f"{wording.capitalised(worst.label)}, as predicted {storage_words(worst.part.study)}"
    return [
        PathFigure(
            name="prediction", section="predicted_shelf_life", title=title, caption=caption, panels=[panel]
        ),
        *conditions,
    ]
