"""Whether a path fits where its extrapolation starts: at the greatest ages, and at the use condition."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from altreport.arrays import Floats
from altreport.degradation.checks import SIGNIFICANCE
from altreport.degradation.model import PathModel
from altreport.degradation.repeated import rows_by_unit
from altreport.degradation.units import own_paths
from altreport.numerics.quantities import Quantities
from altreport.study.exclusion import aged_at_use
from altreport.study.schema import Study

_LAST_PART = 1 / 3  # of the ages
_FEWEST_IN_REAL_TIME = 3
_MATTERS = 0.1  # of the path's own rate. In a large test, any departure is significant.


@dataclass(frozen=True)
class Outrun:
    """How much faster than the path the measurements at the end move towards the limit."""

    start: float  # of the end, as an age on the path's scale
    rate: float
    error: float
    freedom: int

    @property
    def p_value(self) -> float:
        return float(special.stdtr(self.freedom, -self.rate / self.error)) if self.error > 0 else 1.0


def outrun_at_the_end(model: PathModel) -> Outrun | None:
    """Test the slope of the residuals over the last third of the ages. None unless it is clearly adverse."""
    at = model.estimates
    fitted = (at.a + at.b * model.form.progress(at, np.arange(len(model.table)))).value * model.spec.direction
    with np.errstate(all="ignore"):
        outrun = _of_units(model) if model.spec.repeated else _of_samples(model, fitted)
    if outrun is None or outrun.p_value >= SIGNIFICANCE:
        return None
    last = model.ages >= outrun.start
    return outrun if outrun.rate > _MATTERS * abs(_slope(model.ages[last], fitted[last])) else None


def _start_of_the_end(ages: Floats) -> float | None:
    distinct = np.unique(ages[ages > 0])
    return float(distinct[-max(2, round(_LAST_PART * len(distinct)))]) if len(distinct) > 2 else None


def _slope(x: Floats, y: Floats) -> float:
    return float((x - x.mean()) @ y / np.sum((x - x.mean()) ** 2))


def _of_samples(model: PathModel, fitted: Floats) -> Outrun | None:
    ages, known = model.ages, model.table.side == 0
    if (start := _start_of_the_end(ages[known])) is None or (last := known & (ages >= start)).sum() < 4:
        return None
    x, gaps = ages[last] - ages[last].mean(), (model.form.y * model.spec.direction - fitted)[last]
    slope, freedom = _slope(x, gaps), len(x) - 2
    variance = np.sum((gaps - gaps.mean() - slope * x) ** 2) / freedom
    return Outrun(start, slope, float(np.sqrt(variance / (x @ x))), freedom)


def _of_units(model: PathModel) -> Outrun | None:
    """Take the residuals about each unit's own path, of the units that aged most. Each unit counts once."""
    ages, gaps, units = model.ages, own_paths(model).gaps * model.spec.direction, rows_by_unit(model.table)
    reached = np.array([ages[rows].max() for rows in units])
    oldest = reached >= min(reached.max() / 2, np.sort(reached)[-3])
    starts, slopes = [], []
    for rows in (rows for rows, old in zip(units, oldest, strict=True) if old):
        if (start := _start_of_the_end(ages[rows])) and np.isfinite(
            gaps[last := rows[ages[rows] >= start]]
        ).all():
            starts.append(start)
            slopes.append(_slope(ages[last], gaps[last]))
    if (count := len(slopes)) < 3:
        return None
    return Outrun(
        min(starts), float(np.mean(slopes)), float(np.std(slopes, ddof=1) / np.sqrt(count)), count - 1
    )


def p_of_real_time(study: Study, model: PathModel) -> float | None:
    """Test whether the units aged at use, beside accelerated ones, lie nearer the limit than the path."""
    data, theta = model.table, model.maximum.theta
    if data.service or not data.constant_stress:
        return None
    rows = aged_at_use(study, data)
    accelerated = (data.aged & ~rows).any()
    rows &= data.side == 0
    units = np.unique(data.unit_of_row[rows], return_inverse=True)[1]
    if not accelerated or (count := units.max(initial=-1) + 1) < _FEWEST_IN_REAL_TIME:
        return None
    ages, age = np.unique(data.age[rows], return_inverse=True)
    path = Quantities(model.responses(study, ages))(np.tile(theta, (len(ages), 1)), np.arange(len(ages)))[0]
    excess = np.bincount(units, model.spec.direction * (model.form.y[rows] - path[age])) / np.bincount(units)
    # A few fast units do not speak against the path of the typical one.
    if np.mean(excess > 0) < 0.75:
        return None
    with np.errstate(divide="ignore"):
        return float(special.stdtr(count - 1, -excess.mean() / excess.std(ddof=1) * count**0.5))
