"""Fitted curves with their confidence bands: life against stress, and reliability at use."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from altreport import wording
from altreport.analysis.marks import observations
from altreport.arrays import Floats, StressColumns
from altreport.estimation.fitting import Fit
from altreport.inference import quantities
from altreport.inference.basis import Basis
from altreport.inference.bound import asymptotic_method, leading_share
from altreport.inference.limits import asymptotic_limits, natural_limits
from altreport.inference.quantities import Family, Quantities
from altreport.ingest.table import LifeTable, as_columns
from altreport.results.exhibits import LifeStressPlot
from altreport.results.records import METHOD_LABELS, Chart, Series
from altreport.study.schema import IntervalMethod, Study

_POINTS = 25
_ROWS_FOR_WALD_BANDS = 5000  # past this a profile is slow, and the eye cannot tell the two apart


@dataclass
class Bands:
    basis: Basis
    confidence: float
    method: IntervalMethod
    whole: bool = True  # no band so far has had a gap

    @classmethod
    def for_study(cls, study: Study, basis: Basis, rows: int) -> "Bands":
        return cls(
            basis, study.confidence, asymptotic_method(study) if rows < _ROWS_FOR_WALD_BANDS else "wald"
        )

    def of(self, family: Family) -> tuple[Floats, Floats, Floats]:
        """The estimates and their lower and upper limits."""
        peak, joint = self.basis.peak, Quantities(family)
        values = family.natural(joint.at(peak.theta, peak.covariance)[0])
        pairs = asymptotic_limits(peak, joint, self.confidence, [self.method])[self.method]
        limits = natural_limits(family, pairs)
        self.whole &= bool(np.isfinite(limits[np.isfinite(values)]).all())
        return values, limits[:, 0], limits[:, 1]


def series(label: str, x: Floats, y: Floats, *limits: Floats) -> Series:
    """Without the points at which the model gives nothing."""
    kept = np.isfinite(x + y + sum(limits))
    lower, upper = [limit[kept].tolist() for limit in limits] or ([], [])
    return Series(label=label, x=x[kept].tolist(), y=y[kept].tolist(), lower=lower, upper=upper)


def reliability_chart(study: Study, bands: Bands) -> Chart | None:
    use = as_columns(study.use)
    first, last = (bands.basis.quantiles(use, 1, p)[0] for p in (min(0.001, study.quantiles[0]), 0.99))
    if not np.isfinite(first + last):
        return None
    times = np.geomspace(first, last, 2 * _POINTS)
    curve = series("Reliability", times, *bands.of(quantities.reliabilities(bands.basis.life(use), times)))
    return Chart(
        title="Reliability at use",
        caption=f"The share of units still working at {study.use_label}, with pointwise "
        f"{wording.percent(study.confidence)} {METHOD_LABELS[bands.method]} limits.",
        x_label=wording.heading("Time", study.time.unit),
        y_label="Reliability",
        series=[curve],
        x_log=True,
    )


def _others_at_use(study: Study, name: str, values: Floats) -> StressColumns:
    return {**{key: np.full(len(values), value) for key, value in study.use.items()}, name: values}


def life_stress_plot(
    study: Study, table: LifeTable, name: str, bands: Bands | None, rivals: Sequence[Fit]
) -> LifeStressPlot:
    levels, times, notes = table.levels, table.rough_times, []
    tested, use = levels.stresses[name], float(study.stresses[name].use)
    if table.totals_only:
        # All that is known of a level is its total time per failure.
        times = times * (table.per_level() / table.per_level(table.exact))[levels.of_row]
        times[table.survived] = np.nan
        notes.append("Each point is a level's total time on test divided by its failures.")
    lines, opposed = [], []
    if bands:
        if len(study.stresses) > 1:
            moved = bands.basis.quantiles(_others_at_use(study, name, tested), levels.size, 0.5)
            times = times * (moved / bands.basis.quantiles(levels.stresses, levels.size, 0.5))[levels.of_row]
            notes.append(
                "The other stresses are at their use values, and the model has moved the observed times "
                "there."
            )
        grid = np.linspace(min(tested.min(), use), max(tested.max(), use), _POINTS)
        if study.stresses[name].relationship == "power":
            grid = np.geomspace(grid[0], grid[-1], _POINTS)
        along, p = _others_at_use(study, name, grid), leading_share(study)
        band = bands.of(quantities.quantile_at_each(bands.basis.life(along, _POINTS), _POINTS, p))
        lines = [series(wording.capitalised(wording.quantile_name(p)), grid, *band)]
        for other in (0.1, 0.9) if p == 0.5 else (0.5,):
            label = wording.capitalised(wording.quantile_name(other))
            lines.append(series(label, grid, bands.basis.quantiles(along, _POINTS, other)))
        opposed = [
            series(fit.spec.label, grid, Basis([fit]).quantiles(along, _POINTS, p)) for fit in rivals[:2]
        ]
    marks, thinned = observations(table, table.stresses[name], times)
    note = " ".join(filter(None, [*notes, thinned])) or None
    return LifeStressPlot(
        stress=name, observations=marks, lines=[line for line in lines if line.x], rivals=opposed, note=note
    )
