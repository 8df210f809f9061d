"""Starting values, from least squares on rough log times."""

from dataclasses import dataclass

import numpy as np

from altreport.arrays import Floats
from altreport.life.likelihood import exposures_by_level
from altreport.life.parametrisation import Parametrisation, Rows
from altreport.models.spec import LINKS
from altreport.models.standard import SMALLEST_EXTREME
from altreport.observations.life_table import LifeTable
from altreport.study.conditions import visited

_QUARTILE_GAP = float(SMALLEST_EXTREME.quantile(0.75) - SMALLEST_EXTREME.quantile(0.25))


@dataclass(frozen=True)
class _Trend:
    log_life: Floats  # at each level
    residuals: Floats
    deviation: float


def starting_points(parametrisation: Parametrisation, table: LifeTable) -> Floats:
    """Choose one or more thetas to start from. One outside the model's domain fails, and harms no other."""
    spec, levels = parametrisation.spec, visited(table)
    rows = parametrisation.rows(levels.stresses, levels.size)
    if not table.constant_stress:
        trends = _trial_trends(parametrisation, table, rows, levels.size)
    else:
        trends = [_trend(table, rows.designs[spec.driven], rows.offsets[0] if spec.log_linear else None)]
        if spec.driven != 0 or spec.predictors[0].link != "log":
            trends.append(_trend(table, None, None))
    points = []
    for trend in trends:
        for shapes in parametrisation.law.starts(trend.deviation):
            values = _log_parameters(parametrisation, table, trend, list(shapes))
            points.append(
                np.concatenate([_fitted(parametrisation, rows, k, value) for k, value in enumerate(values)])
            )
    return np.array(points if len(points) == 1 else np.unique(points, axis=0))


def start_near(
    parametrisation: Parametrisation, table: LifeTable, other: Parametrisation, theta: Floats
) -> Floats:
    """The theta that comes nearest to another fit of the same distribution, at this table's stresses."""
    levels = visited(table)
    log_scale, shapes = other.on_grid(
        theta[None], other.rows(levels.stresses, levels.size), derivatives=False
    )
    values = [log_scale.value]
    for predictor, shape in zip(parametrisation.spec.predictors[1:], shapes, strict=True):
        values.append(shape.value + (log_scale.value if predictor.parameter.is_time else 0))
    rows = parametrisation.rows(levels.stresses, levels.size)
    parts = [
        _fitted(parametrisation, rows, k, np.broadcast_to(value, (1, levels.size))[0])
        for k, value in enumerate(values)
    ]
    return np.concatenate(parts)[None]


def _trial_trends(parametrisation: Parametrisation, table: LifeTable, rows: Rows, size: int) -> list[_Trend]:
    """Make a trend for each of several slopes, since a profile can give the likelihood several peaks."""
    log_time, weight = np.log(np.maximum(table.rough_times, 1e-300)), table.count * ~table.survived

    def trend(log_life: Floats, y: Floats) -> _Trend:
        centre = weight @ y / weight.sum()
        deviation = np.sqrt(weight @ (y - centre) ** 2 / weight.sum())
        return _Trend(log_life + centre, y - centre, float(max(deviation, (y.max() - centre) / 6, 0.01)))

    if not parametrisation.spec.log_linear:
        return [trend(np.zeros(size), log_time)]
    slopes = np.eye(parametrisation.size)[1 : parametrisation.slices[0].stop]
    thetas = np.vstack([np.zeros(parametrisation.size), *(step * slopes for step in (-4, -1.5, 1.5, 4))])
    levels = table.levels
    steady = parametrisation.on_grid(
        thetas, parametrisation.rows(levels.stresses, levels.size), derivatives=False
    )[0].value
    y = log_time - np.broadcast_to(steady, (len(thetas), levels.size))[:, levels.of_row]
    for level, exposure in exposures_by_level(parametrisation, table).items():
        own = levels.of_row == level
        y[:, own] = exposure.age(thetas, np.exp(log_time[None, own])).y.value
    log_lives = np.broadcast_to(
        parametrisation.on_grid(thetas, rows, derivatives=False)[0].value, (len(thetas), size)
    )
    return [trend(log_life, ordinate) for log_life, ordinate in zip(log_lives, y, strict=True)]


def _trend(table: LifeTable, design: Floats | None, offset: Floats | None) -> _Trend:
    level, size = table.levels.of_row, table.levels.size
    design = np.ones((1, size)) if design is None else design / design[0, 0]
    offset = np.zeros(size) if offset is None else offset
    log_time = np.log(np.maximum(table.rough_times, 1e-300))
    # Survivors say little about the trend, so they get just enough weight to make it unique.
    weight = table.count * np.where(table.survived, 0.1 * table.failures / table.units * (table.lower > 0), 1)
    at_level = np.bincount(level, weight, size)
    totals = np.bincount(level, weight * log_time, size) - at_level * offset
    log_life = np.linalg.solve((design * at_level) @ design.T, design @ totals) @ design + offset
    residuals = log_time - log_life[level]
    deviation = np.sqrt(weight @ residuals**2 / at_level.sum())
    if not table.exact.all():
        deviation = max(deviation, 0.05)
    return _Trend(log_life, residuals, float(max(deviation, residuals.max() / 6, 1e-9)))


def _log_parameters(
    parametrisation: Parametrisation, table: LifeTable, trend: _Trend, shapes: list[float]
) -> list[Floats]:
    """At each level, the parameters under which about as many units fail as did."""
    others = parametrisation.spec.predictors[1:]
    for k, predictor in enumerate(others):
        if predictor.fixed is not None and not predictor.parameter.is_time:
            shapes[k] = np.log(predictor.fixed) if predictor.parameter.positive else predictor.fixed
    share = min(table.failures / table.units, 0.6)
    low, high, anchor = parametrisation.law.quantile(np.array([0.25, 0.75, share]), shapes)
    sigma, top = (high - low) / _QUARTILE_GAP, trend.residuals.max()
    exposure = table.count @ np.exp((trend.residuals - top) / sigma)
    shift = top + sigma * (np.log(exposure / table.failures) + SMALLEST_EXTREME.quantile(share)) - anchor
    values = [trend.log_life + shift]
    typical = values[0].sum() / len(values[0])
    for predictor, shape in zip(others, shapes, strict=True):
        values.append(np.full_like(values[0], shape + (typical if predictor.parameter.is_time else 0)))
    if parametrisation.spec.driven != 0:
        values[parametrisation.spec.driven] += values[0] - typical
    return values


def _fitted(parametrisation: Parametrisation, rows: Rows, k: int, log_values: Floats) -> Floats:
    """Predictor k's part of theta that comes nearest to these values of its parameter."""
    predictor, design, offset = parametrisation.spec.predictors[k], rows.designs[k], rows.offsets[k]
    if predictor.fixed is not None:
        return np.empty(0)
    wanted = LINKS[predictor.link].predictor(log_values)
    target: Floats = wanted if offset is None else wanted - offset
    if design is None:
        return np.array([target.sum() / len(target)])
    if predictor.link == "log":
        return design @ target / len(target)  # the design is orthogonal
    return np.asarray(np.linalg.lstsq((design / wanted).T, target / wanted)[0])
