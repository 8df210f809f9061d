"""Each unit's own path by least squares, and the usual analysis of their times to the limit."""

from dataclasses import dataclass

import numpy as np

from altreport import wording
from altreport.arrays import Floats, Integers
from altreport.degradation.model import PathModel
from altreport.inference import quantities
from altreport.inference.bound import headline_share
from altreport.inference.limits import asymptotic_limits, estimates
from altreport.life.fitting import NoFit
from altreport.life.model import LifeModel, fit_model
from altreport.methods.common import value
from altreport.numerics.jet import Jet
from altreport.numerics.quantities import Quantities
from altreport.observations.life_table import LifeTable
from altreport.results.method import MethodResult
from altreport.results.records import METHOD_LABELS
from altreport.study.choices import ModelChoice
from altreport.study.schema import Study
from altreport.study.specs import build_spec

_NAME = {"name": "pseudo_failure_times", "title": "Pseudo failure times, for comparison"}
SCALE_REACH = 6.0  # how far a unit's log time scale is sought from that of its level
MEEKER = "Meeker, W. Q. and Escobar, L. A. (1998). Statistical Methods for Reliability Data. Wiley."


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
        mean_h, mean_y = (free * np.bincount(unit, each) / counts for each in (h, form.y))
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
            squares = np.array([np.bincount(unit, line(each)[2] ** 2) for each in tried])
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


def pseudo_failure_times(study: Study, model: PathModel, own: OwnPaths) -> MethodResult:
    """Treat each unit's time to the limit as a life, and fit the lognormal distribution to those."""
    data, known = model.form.data, ~np.isnan(own.times)
    last = np.maximum.reduceat(data.age, own.first_rows)[known]
    times, rows = own.times[known], own.first_rows[known]
    stresses = {name: column[rows] for name, column in data.stresses.items()}
    table = LifeTable(np.where(np.isinf(times), last, times), times, np.ones(len(rows), np.int64), stresses)
    choice = ModelChoice(name="lognormal", distribution="lognormal")
    if not table.failures:
        return MethodResult(**_NAME, status="not_estimable", reason="No unit's own path reaches the limit.")
    if isinstance(
        fit := fit_model(build_spec(choice, study.stresses, table.categories()), table.merged()), NoFit
    ):
        return MethodResult(**_NAME, status=fit.status, reason=fit.reason)
    family = quantities.quantiles(LifeModel([fit]).at_use(study), study.quantiles)
    limits = asymptotic_limits(fit, Quantities(family), study.confidence, ["likelihood"])
    values = [
        value(
            f"quantile:{p:.10g}",
            wording.capitalised(wording.quantile_name(p)),
            each.estimate,
            {METHOD_LABELS["likelihood"]: each.likelihood} if each.likelihood else {},
            unit=study.time.unit,
        )
        for p, each in zip(study.quantiles, estimates(fit, family, limits, ""), strict=True)
    ]
    p = headline_share(study)
    lives = values[study.quantiles.index(p)].estimate, float(model.times(model.at_use(study), p)[0])
    ours, mixed = (wording.with_unit(wording.number(each, 3), study.time.unit) for each in lives)
    notes = [
        f"Of the {wording.counted(table.units, 'path')}, {int((times <= last).sum()):,} reached the limit "
        f"within the test, {int(np.isfinite(times[times > last]).sum()):,} were extended to it, and "
        f"{table.units - table.failures:,} never get there and count as survivors of the test."
    ]
    if left := int((~known).sum()):
        notes.append(
            "Left out here, with too few ages or a path that starts past the limit: "
            f"{wording.counted(left, 'unit')}."
        )
    return MethodResult(
        **_NAME,
        status="ok",
        summary=(
            "Taking the time at which each unit's own path reaches the limit as its life, the "
            f"{wording.quantile_name(p)} at use is {ours}, against {mixed} by the primary model. This "
            "method takes those times as known exactly and as lognormal, so nothing is claimed from it."
        ),
        description=(
            "The primary model's path is fitted to each unit alone by least squares, with any exponent at "
            "its common value. The times at which those paths reach the limit are then fitted as lognormal "
            "lives."
        ),
        references=[MEEKER],
        values=values,
        notes=notes,
    )
