"""Each unit's own path by least squares, and its time to the limit."""

from dataclasses import dataclass

import numpy as np

from altreport.arrays import Floats, Integers
from altreport.degradation.model import PathModel
from altreport.numerics.jet import Jet

SCALE_REACH = 6.0  # how far a unit's log time scale is sought from that of its level


@dataclass(frozen=True)
class OwnPaths:
    gaps: Floats  # of each measurement from its unit's path
    residuals: Floats  # the same, scaled to have the error's variance; NaN where there is none
    first_rows: Integers  # of each unit
    times: Floats  # to the limit: infinite where the path never gets there, and NaN where there is no path


def own_paths(model: PathModel) -> OwnPaths:
    """Fit the model's path to each unit alone. An exponent keeps the value that all units share."""
    form, at, data = model.form, model.estimates, model.form.data
    unit, rows, free = data.unit_of_row, np.arange(len(data)), form.spec.start is None
    counts = np.bincount(unit)

    def line(log_scale: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        h = form.progress(at, rows, log_scale[unit]).value
        mean_h, mean_y = (free * np.bincount(unit, array) / counts for array in (h, form.y))
        h, y = h - mean_h[unit], form.y - mean_y[unit]
        squares = np.bincount(unit, h * h)
        b = np.bincount(unit, h * y) / squares
        return mean_y - b * mean_h, b, y - b[unit] * h, free / counts[unit] + h * h / squares[unit]

    with np.errstate(all="ignore"):
        log_scale, reach = np.zeros(len(counts)), SCALE_REACH
        for points in (25, *[5] * 24) if form.path.scaled else ():  # a grid, and then ever finer ones
            tried = np.clip(
                log_scale + np.linspace(-reach, reach, points)[:, None], -SCALE_REACH, SCALE_REACH
            )
            squares = np.array([np.bincount(unit, line(scale)[2] ** 2) for scale in tried])
            log_scale = tried[np.nan_to_num(squares, nan=np.inf).argmin(axis=0), np.arange(len(counts))]
            reach *= 2 / (points - 1)
        a, b, gaps, leverage = line(log_scale)
        first, (k, c) = np.unique(unit, return_index=True)[1], form.limit
        stretch = at.log_stretch(form.clock[data.levels.of_row[first]]).value + log_scale
        times = np.exp(form.path.inverse(Jet((c - (1 - k) * a) / b)).value / at.m.value + stretch)
        spare = leverage < 0.99
        residuals = np.where(spare, gaps / np.sqrt(1 - leverage), np.nan)
    towards = b * form.spec.direction > 0
    times = np.where(towards & np.isfinite(times), times, np.inf)
    past_when_new = towards & np.isinf(times) & ((c - (1 - k) * a) * form.spec.direction <= 0)
    ages = np.bincount(unit, np.append(True, (np.diff(data.age) != 0) | (np.diff(unit) != 0)))
    times[(ages < 1 + free + form.path.scaled) | past_when_new] = np.nan
    return OwnPaths(gaps, residuals, first, times)
