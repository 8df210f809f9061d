"""The numbers behind the figures of a study of measurements."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from scipy import special

from altreport import wording
from altreport.arrays import Floats, Integers
from altreport.degradation.clocks import Clock, SteadyClock
from altreport.degradation.model import PathModel, unit_coefficients
from altreport.degradation.two_step import ovens_of
from altreport.degradation.units import OwnPaths
from altreport.errors import Unsuited
from altreport.inference.bound import headline_share
from altreport.inference.limits import wald_limits
from altreport.numerics.jet import Jet
from altreport.numerics.quantities import Family, Quantities
from altreport.observations.measurements import Measurements
from altreport.results.degradation import PathFigure, PathPanel
from altreport.results.document import Results
from altreport.results.plots import PlotData
from altreport.results.records import METHOD_LABELS, Series
from altreport.study.conditions import describe_level
from altreport.study.methods import thermal_stresses
from altreport.study.path_specs import Prepared
from altreport.study.schema import Study
from altreport.subjects.measured.life_stress import life_stress_plots
from altreport.subjects.measured.schedule import listing

_MOST_POINTS, _MOST_TRACES, _MOST_LEVELS, _MOST_RIVALS = 400, 25, 9, 3
_MOST_KEYED = 6  # levels that the first figure tells apart
_ALONG = np.linspace(0, 1, 61) ** 2  # closer near the start, where paths bend most


def finite_series(label: str, x: Floats, y: Floats, **bounds: Floats) -> Series:
    kept = np.isfinite([x, y, *bounds.values()]).all(axis=0)
    return Series.model_validate(
        {"label": label} | {key: values[kept].tolist() for key, values in {"x": x, "y": y, **bounds}.items()}
    )


def thinned_rows(rows: Integers, most: int = _MOST_POINTS) -> Integers:
    return rows if len(rows) <= most else np.sort(np.random.default_rng(0).choice(rows, most, replace=False))


def _axes(study: Study) -> dict[str, str]:
    assert study.degradation is not None
    measured = wording.heading(wording.capitalised(study.degradation.name), study.degradation.unit)
    return {"x_label": wording.heading("Age", study.time.unit), "y_label": measured}


def measured_panel(study: Study, **parts: object) -> PathPanel:
    return PathPanel.model_validate(_axes(study) | parts)


def _typical(model: PathModel, theta: Floats, clock: Clock, ages: Floats) -> Jet:
    """Give the path of the typical unit on the working scale."""
    at = model.form.at(theta)
    return at.a + at.b * model.form.path.curve(clock.age(at, Jet(np.log(ages))) * at.m)


def _line(label: str, model: PathModel, clock: Clock, ages: Floats) -> Series:
    return finite_series(
        label, ages, model.form.measured(_typical(model, model.maximum.theta, clock, ages).value)
    )


def _limit(study: Study, readings: Prepared, model: PathModel | None) -> list[float]:
    assert study.degradation is not None
    if model:
        k, c = model.form.limit
        return [float(model.form.measured(k * model.estimates.a.value + c))]
    return [
        limit for value in study.degradation.limits.values() if (limit := readings.limit(value)) is not None
    ]


def path_plots(
    study: Study,
    as_read: Measurements,
    readings: Prepared,
    results: Results,
    model: PathModel | None,
    others: Sequence[PathModel],
    own: OwnPaths | None,
    residuals: Floats,
) -> PlotData:
    """Give the figures' numbers. The path at use leads the report."""
    table, note = listing(study, as_read)
    limits = _limit(study, readings, model)
    with np.errstate(all="ignore"):
        figures = [_at_use(study, results, model, others, limits)] if model else []
        figures += [*by_level(study, readings.data, model, limits), *_ovens(study, readings)]
        figures += [_residuals(study, model, residuals)] if model else []
        life_stress = life_stress_plots(study, model, own) if model else []
    return PlotData(
        band_method=METHOD_LABELS["wald"],
        listing=table,
        listing_note=note,
        paths=figures,
        life_stress=life_stress,
    )


def _at_use(
    study: Study, results: Results, model: PathModel, others: Sequence[PathModel], limits: list[float]
) -> PathFigure:
    life, form, p, bound = model.at_use(study), model.form, headline_share(study), results.answer.bound
    covered = model.time_in_service(study, model.ages.max())
    lives = model.times(life, np.array([p, 0.5]))
    marks = {wording.lower_bound(bound.level): bound.lower} if bound and bound.lower else {}
    marks |= {"Required life": study.requirement.at_least} if study.requirement else {}
    end = 1.3 * min(np.nanmax(lives), 4 * np.nanmin(lives)) if np.isfinite(lives).any() else 2 * covered
    ages = max([end, min(covered, 2 * end), *(1.05 * mark for mark in marks.values())]) * _ALONG[1:]

    band = Family(len(ages), model.responses(study, ages).working, np.asarray)
    lower, upper = form.measured(wald_limits(model.maximum, Quantities(band), study.confidence)).T
    typical = form.measured(_typical(model, model.maximum.theta, life.clock, ages).value)
    lines = [finite_series("Typical unit", ages, typical, lower=lower, upper=upper)]
    if p < 0.5:
        lines.append(
            finite_series(
                f"Worst {wording.percent(p)} of units", ages, _share_path(model, life.clock, ages, p)
            )
        )
    rivals = [
        _line(wording.capitalised(other.spec.label), other, other.at_use(study).clock, ages)
        for other in others[:_MOST_RIVALS]
    ]
    caption = wording.sentences(
        "Each measurement stands at the age in service that it is equivalent to." if study.stresses else "",
        "Later ones are off the plot." if covered > ages[-1] else "",
        f"The typical unit has a {wording.band(study.confidence, METHOD_LABELS['wald'])}.",
        (
            f"The {wording.quantile_name(p)} is where the line of the worst {wording.percent(p)} meets the "
            "limit."
            if p < 0.5
            else ""
        ),
        "Thin lines are the typical unit under other candidates." if rivals else "",
    )
    title = "The measurements and the fitted path" + (f" at {study.use_label}" if study.stresses else "")
    return PathFigure(
        name="path-at-use",
        section="predictions",
        title=title,
        caption=caption,
        panels=[
            measured_panel(
                study,
                points=measured_at_use(study, model, ages[-1]),
                lines=lines,
                rivals=rivals,
                limits=limits,
                marks=marks,
            )
        ],
    )


def _share_path(model: PathModel, clock: Clock, ages: Floats, p: float) -> Floats:
    """Give the value that this share of units has passed at each age."""
    form, at, direction = model.form, model.estimates, model.spec.direction
    if not model.spec.repeated:
        typical = _typical(model, model.maximum.theta, clock, ages).value
        return form.measured(typical - direction * special.ndtri(p) * np.exp(at.log_sigma.value))
    a, b, log_scale = unit_coefficients(at, np.random.default_rng(0).standard_normal((3, 20_000, 1)))
    curve = form.path.curve((clock.age(at, Jet(np.log(ages))).value - log_scale) * at.m).value
    # A limit that is a share of the initial value is each unit's own.
    paths = a - form.limit[0] * (a - at.a.value) + b * curve
    return form.measured(np.quantile(paths, 1 - p if direction > 0 else p, axis=0))


def by_level(
    study: Study, data: Measurements, model: PathModel | None, limits: list[float]
) -> Iterator[PathFigure]:
    tested = np.unique(data.levels.of_row[data.aged])
    shown = tested[np.unique(np.linspace(0, len(tested) - 1, _MOST_LEVELS).round().astype(np.int64))]
    panels, thinned = [], len(shown) < len(tested)
    for level in shown:
        rows = np.flatnonzero((data.levels.of_row == level) | (~data.aged & (data.specimen is None)))
        ages, traces = data.age[rows].max() * _ALONG[1:], []
        if data.specimen is None:
            kept = thinned_rows(rows)
        else:
            units = thinned_rows(np.unique(data.unit_of_row[rows]), _MOST_TRACES)
            each_unit = [thinned_rows(rows[data.unit_of_row[rows] == unit], 100) for unit in units]
            traces, kept = (
                [finite_series("Unit", data.age[unit], data.value[unit]) for unit in each_unit],
                np.concatenate(each_unit),
            )
        thinned |= len(kept) < len(rows)
        kinds = {"Measurement": kept[data.side[kept] == 0], "Only a bound": kept[data.side[kept] != 0]}
        points = [
            finite_series(label, data.age[kind], data.value[kind])
            for label, kind in kinds.items()
            if len(kind) and not traces
        ]
        lines = [_line("Fitted path", model, SteadyClock(model.form.clock[level]), ages)] if model else []
        title = describe_level(study, data, level) if study.stresses else ""
        panels.append(
            measured_panel(study, title=title, points=points, traces=traces, lines=lines, limits=limits)
        )
    caption = wording.sentences(
        "Each point is one unit."
        if data.specimen is None
        else "Each thin line joins the measurements of one unit.",
        (
            "Unaged units are shown at every level."
            if study.stresses and data.specimen is None and not data.aged.all()
            else ""
        ),
        "A square is only a bound." if data.side.any() else "",
        "The heavy line is the typical unit under the primary model." if model else "",
        "The dashed line is the limit." if limits else "",
        "A sample of the data is shown." if thinned else "",
    )
    yield from _in_rows(
        "paths", "data", "The measurements" + (" at each level" if len(panels) > 1 else ""), caption, panels
    )


def _in_rows(name: str, section: str, title: str, caption: str, panels: list[PathPanel]) -> list[PathFigure]:
    return (
        [PathFigure(name=name, section=section, title=title, caption=caption, panels=panels)]
        if panels
        else []
    )


def _ages_at_use(study: Study, model: PathModel) -> Floats:
    """Give each measurement's age as the time in service that ages a unit as much."""
    form, at = model.form, model.estimates
    age = form.log_age - at.log_stretch(form.clock[form.data.levels.of_row]).value
    return np.asarray(np.exp(model.at_use(study).clock.time(at, Jet(age)).value) * form.data.aged)


def measured_at_use(study: Study, model: PathModel, end: float) -> list[Series]:
    """Give the measurements up to this age at use: a series for each level, while those are few."""
    data, ages = model.table, _ages_at_use(study, model)
    rows = thinned_rows(np.flatnonzero((ages <= end) & (data.side == 0)))
    new = ~data.aged[rows] & (data.specimen is None)
    levels = np.unique(data.levels.of_row[rows[~new]])
    if not study.stresses or len(levels) > _MOST_KEYED:
        return [finite_series("Measurement", ages[rows], data.value[rows])]
    groups = {
        describe_level(study, data, level): rows[~new & (data.levels.of_row[rows] == level)]
        for level in levels
    }
    groups |= {"Unaged": rows[new]} if new.any() else {}
    return [finite_series(label, ages[group], data.value[group]) for label, group in groups.items()]


def _ovens(study: Study, readings: Prepared) -> Iterator[PathFigure]:
    if not study.ratings.thermal_index:
        return
    panels, unit = [], study.stresses[thermal_stresses(study.stresses)[0]].unit
    with suppress(Unsuited):  # the rating gives the reason
        for oven in ovens_of(study, readings)[:_MOST_LEVELS]:
            ages = np.linspace(0, oven.ages[-1], 41)
            panels.append(
                measured_panel(
                    study,
                    title=wording.with_unit(wording.stated(oven.temperature), unit)
                    + (", left out" if not oven.time else ""),
                    points=[finite_series("Mean", oven.ages, oven.means)],
                    lines=[finite_series("Least-squares curve", ages, oven.curve(ages))]
                    if oven.curve
                    else [],
                    limits=_limit(study, readings, None),
                    marks={"Time to the end point": oven.time} if oven.time else {},
                )
            )
    caption = (
        "Points are means. The dashed line is the end point, and the upright line the oven's time to reach "
        "it."
    )
    yield from _in_rows("ovens", "thermal_index", "The first of the two steps", caption, panels)


def residual_figure(ages: Floats, x_label: str, residuals: Floats, whose: str) -> PathFigure:
    rows = np.flatnonzero(~np.isnan(residuals))
    ordered, shown = np.sort(residuals[rows]), thinned_rows(rows)
    ranks = (
        np.unique(np.linspace(0, len(rows) - 1, _MOST_POINTS).round().astype(np.int64)) if len(rows) else rows
    )
    scores, y_label = special.ndtri((ranks + 0.5) / max(len(rows), 1)), "Residual"
    panels = [
        PathPanel(
            x_label=x_label,
            y_label=y_label,
            points=[finite_series("Residual", ages[shown], residuals[shown])],
            limits=[0],
        ),
        PathPanel(
            x_label="Normal score",
            y_label=y_label,
            points=[finite_series("Residual", scores, ordered[ranks])],
            rivals=[finite_series("Normal", scores, scores)],
        ),
    ]
    caption = (
        f"Residuals are about {whose}. Left: if the model is right, they have the same centre and spread "
        "throughout. Right: if the scatter is normal, the points follow the line."
    )
    return PathFigure(
        name="residuals",
        section="checks",
        title="Residuals of the primary model",
        caption=caption,
        panels=panels,
    )


def _residuals(study: Study, model: PathModel, residuals: Floats) -> PathFigure:
    label = wording.heading("Equivalent age at use" if study.stresses else "Age", study.time.unit)
    whose = "each unit's own path" if model.spec.repeated else "the fitted path"
    return residual_figure(_ages_at_use(study, model), label, residuals, whose)
