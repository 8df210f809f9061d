"""Fitted curves with their confidence bands: life against stress, and reliability and hazard at use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from altreport import wording
from altreport.arrays import Flags, Floats, Integers, StressColumns
from altreport.diagnostics.residuals import cumulative_hazards
from altreport.inference import quantities
from altreport.inference.bound import asymptotic_method, headline_share
from altreport.inference.limits import asymptotic_limits, credible_limits, natural_limits
from altreport.inference.model import Life
from altreport.life.fitting import Fit
from altreport.life.model import LifeModel
from altreport.numerics.jet import Jet
from altreport.numerics.quantities import Family, Quantities
from altreport.observations.life_table import LifeTable
from altreport.results.plots import LifeStressPlot, Observations
from altreport.results.records import METHOD_LABELS, Chart, Series
from altreport.study.conditions import nominal_use, stresses_at, tested_conditions
from altreport.study.schema import IntervalMethod, Study
from altreport.units import symbol

MOST_POINTS = 600


def evenly(count: int, most: int) -> Integers:
    """Up to `most` of the indices below `count`, with both ends."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(np.int64))


def observations(table: LifeTable, x: Floats, y: Floats) -> tuple[list[Observations], str | None]:
    """A mark for each row, and a sentence if they had to be thinned."""
    drawable = np.isfinite(x) & np.isfinite(y) & (table.last_times > 0)
    kinds: dict[Literal["failure", "survivor", "interval"], Flags] = {
        "failure": table.exact,
        "survivor": table.survived,
        "interval": table.inspected,
    }
    marks, total = [], int(drawable.sum())
    modes = table.modes if len(table.modes) > 1 else []
    for kind, rows in kinds.items():
        for mode in modes if modes and kind != "survivor" else [None]:
            chosen = np.flatnonzero(rows & drawable & (mode is None or table.mode == mode))
            if total > MOST_POINTS:
                chosen = chosen[evenly(len(chosen), max(50, MOST_POINTS * len(chosen) // total))]
            if len(chosen):
                placed = {"x": x[chosen].tolist(), "y": y[chosen].tolist()}
                marks.append(Observations(kind=kind, mode=mode, count=table.count[chosen].tolist(), **placed))
    shown = sum(len(mark.x) for mark in marks)
    return marks, f"Only {shown:,} of the {total:,} distinct points are drawn." if shown < total else None


_POINTS = 25
_ROWS_FOR_WALD_BANDS = 5000  # past this a profile is slow, and the eye cannot tell the two apart


@dataclass
class Bands:
    life_model: LifeModel
    confidence: float
    method: IntervalMethod
    whole: bool = True  # no band so far has had a gap

    @classmethod
    def for_study(cls, study: Study, life_model: LifeModel, rows: int) -> "Bands":
        if life_model.posterior:
            return cls(life_model, study.confidence, "credible")
        return cls(
            life_model, study.confidence, asymptotic_method(study) if rows < _ROWS_FOR_WALD_BANDS else "wald"
        )

    def of(self, family: Family) -> tuple[Floats, Floats, Floats]:
        """The estimates and their lower and upper limits."""
        maximum, joint = self.life_model.maximum, Quantities(family)
        if posterior := self.life_model.posterior:
            credible = credible_limits(posterior.coarse, family, self.confidence, largest_error=np.inf)
            limits = natural_limits(family, credible.pairs)
            return family.natural(credible.medians), limits[:, 0], limits[:, 1]
        values = family.natural(joint.at(maximum.theta, maximum.covariance)[0])
        pairs = asymptotic_limits(maximum, joint, self.confidence, [self.method])[self.method]
        limits = natural_limits(family, pairs)
        self.whole &= bool(np.isfinite(limits[np.isfinite(values)]).all())
        return values, limits[:, 0], limits[:, 1]


def series(label: str, x: Floats, y: Floats, *limits: Floats) -> Series:
    """Make a line of a chart, without the points at which the model gives nothing."""
    kept = np.isfinite(x + y + sum(limits))
    lower, upper = [limit[kept].tolist() for limit in limits] or ([], [])
    return Series(label=label, x=x[kept].tolist(), y=y[kept].tolist(), lower=lower, upper=upper)


def reliability_chart(study: Study, bands: Bands) -> Chart | None:
    life = bands.life_model.at_use(study)
    shares = np.array([min(0.001, study.quantiles[0]), 0.99]) * life.ceiling(bands.life_model.maximum.theta)
    first, last = bands.life_model.times(life, shares)
    if np.isnan(first):  # normal life can put its early quantiles below zero
        first = last / 100
    if not np.isfinite(first + last):
        return None
    times = np.geomspace(first, last, 2 * _POINTS)
    curve = series("Reliability", times, *bands.of(quantities.reliabilities(life, times)))
    return Chart(
        title="Reliability at use",
        caption=f"The share of units still working at {study.use_label}, with its "
        f"{wording.band(study.confidence, METHOD_LABELS[bands.method])}.",
        x_label=wording.heading("Time", study.time.unit),
        y_label="Reliability",
        series=[curve],
        x_log=True,
    )


def hazard_chart(study: Study, model: LifeModel, times: Floats) -> Chart | None:
    """Give the failure rate of the units still working, in all and for each mode."""
    life, theta = model.at_use(study), model.maximum.theta

    def rate(label: str, own: Life) -> Series:
        before, after = (own.log_sf(theta, Jet(np.log(times * step))).value for step in (0.999, 1.001))
        hazard = (before - after) / (0.002 * times)
        return series(label, times, np.where(hazard > 0, hazard, np.nan))

    if not (whole := rate("All modes" if life.by_mode else "Hazard", life)).x:
        return None
    modes = [rate(f"Mode {fit.spec.mode}", own) for fit, own in zip(model.fits, life.by_mode, strict=False)]
    # A mode that is negligible for a time would otherwise take most of the axis.
    floor = min(whole.y) / 100
    modes = [
        series(mode.label, np.array(mode.x), np.where(np.array(mode.y) > floor, mode.y, np.nan))
        for mode in modes
    ]
    return Chart(
        title="Hazard at use",
        caption=(
            "the estimated rate at which those units fail. It rises with wear-out, and falls with early "
            "defects."
        ),
        x_label=wording.heading("Time", study.time.unit),
        y_label=wording.heading("Hazard", f"1/{symbol(study.time.unit)}" if study.time.unit else None),
        series=[whole, *modes],
        x_log=True,
        y_log=True,
    )


def _moved_to_use(use: Mapping[str, float | str], name: str, values: Floats) -> StressColumns:
    return {**{key: np.full(len(values), value) for key, value in use.items()}, name: values}


def _plotted_times(
    study: Study, table: LifeTable, name: str, life_model: LifeModel | None
) -> tuple[Floats, Floats, list[str]]:
    """Each row's stress and time, and sentences on how they were placed."""
    levels, times, notes = table.levels, table.rough_times, []
    stress, use = stresses_at(table, times)[name], nominal_use(study, table)
    if table.totals_only:
        # All that is known of a level is its total time per failure.
        times = times * (table.per_level() / table.per_level(table.exact))[levels.of_row]
        times[table.survived] = np.nan
        notes.append("Each point is a level's total time on test divided by its failures.")
    if life_model and len(study.stresses) > 1:
        average = " (averaged, where they vary)" if table.service else ""
        notes.append(
            f"The other stresses are at their use values{average}, and the model has moved the observed "
            "times there."
        )
    if life_model and not table.constant_stress:
        shares = -np.expm1(-cumulative_hazards(table, life_model, times))
        times = life_model.times(life_model.life(_moved_to_use(use, name, stress), len(table)), shares)
        notes.append(
            "A unit on a profile is drawn at its last stress, at the time that would have aged it as much "
            "there."
        )
    elif life_model and len(study.stresses) > 1:
        moved = life_model.typical(_moved_to_use(use, name, levels.stresses[name]), levels.size)
        times = times * (moved / life_model.typical(levels.stresses, levels.size))[levels.of_row]
    return stress, times, notes


def _equivalent_use(study: Study, table: LifeTable, name: str, life_model: LifeModel) -> float | None:
    assert table.service is not None
    first, last, amplitude = table.service.values[name].T
    swing = np.concatenate([first, last, first - amplitude, first + amplitude])
    grid, p = np.linspace(swing.min(), swing.max(), 2000), headline_share(study)
    lives = life_model.quantiles(_moved_to_use(nominal_use(study, table), name, grid), len(grid), p)
    gaps = np.log(lives / life_model.times(life_model.at_use(study), p))
    crossings = np.flatnonzero(gaps[:-1] * gaps[1:] <= 0)
    if not len(crossings):
        return None
    k = crossings[0]
    return float(grid[k] + (grid[k + 1] - grid[k]) * np.nan_to_num(gaps[k] / (gaps[k] - gaps[k + 1])))


def life_stress_plot(
    study: Study, table: LifeTable, name: str, bands: Bands | None, rivals: Sequence[Fit]
) -> LifeStressPlot:
    use, equivalent = nominal_use(study, table), None
    stress, times, notes = _plotted_times(study, table, name, bands.life_model if bands else None)
    lines, opposed = [], []
    if bands:
        if study.stresses[name].use is None and (
            equivalent := _equivalent_use(study, table, name, bands.life_model)
        ):
            value = wording.with_unit(wording.number(equivalent), study.stresses[name].unit)
            notes.append(
                f"Use is marked at {value}, the constant stress that gives the same life as the use profile."
            )
        span = np.append(tested_conditions(study, table).stresses[name], equivalent or float(use[name]))
        spacing = np.geomspace if study.stresses[name].relationship == "power" else np.linspace
        grid = spacing(span.min(), span.max(), _POINTS)
        along, p = _moved_to_use(use, name, grid), headline_share(study)
        most = float(np.max(bands.life_model.life(along, _POINTS).ceiling(bands.life_model.maximum.theta)))
        if p >= most:  # it is never reached, so a quantile that is takes its place
            p = max(
                (quantile for quantile in study.quantiles if quantile < most),
                default=float(f"{most / 2:.1g}"),
            )
        band = bands.of(quantities.quantile_at_each(bands.life_model.life(along, _POINTS), _POINTS, p))
        lines = [series(wording.capitalised(wording.quantile_name(p)), grid, *band)]
        for other in (0.1, 0.9) if p == 0.5 else (0.5,):
            label = wording.capitalised(wording.quantile_name(other))
            lines.append(series(label, grid, bands.life_model.quantiles(along, _POINTS, other)))
        opposed = [
            series(fit.spec.label, grid, LifeModel([fit]).quantiles(along, _POINTS, p)) for fit in rivals[:2]
        ]
    marks, thinned = observations(table, stress, times)
    return LifeStressPlot(
        stress=name,
        equivalent_use=equivalent,
        observations=marks,
        lines=[line for line in lines if line.x],
        rivals=opposed,
        note=" ".join(filter(None, [*notes, thinned])) or None,
    )
