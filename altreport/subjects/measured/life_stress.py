"""The numbers behind the plot of life against stress, for a degradation model."""

import numpy as np

from altreport import wording
from altreport.arrays import Floats
from altreport.degradation.lives import life_at
from altreport.degradation.model import PathModel
from altreport.degradation.parametrisation import PathParametrisation
from altreport.degradation.units import OwnPaths
from altreport.inference import quantities
from altreport.inference.bound import headline_share
from altreport.inference.limits import wald_limits
from altreport.numerics.quantities import Quantities
from altreport.results.plots import LifeStressPlot, Observations
from altreport.results.records import Series
from altreport.study.conditions import nominal_use
from altreport.study.schema import Study

_POINTS, _MOST_MARKS, _MOST_LEVELS = 25, 300, 12


def life_stress_plots(study: Study, model: PathModel, own: OwnPaths | None) -> list[LifeStressPlot]:
    """Give a plot for each numeric stress, with the others at their use values."""
    form, data, p = model.form, model.form.data, headline_share(study)
    levels, times = (data.levels.of_row[own.first_rows], own.times) if own else _by_level(model)
    kept = np.flatnonzero(np.isfinite(times))
    kept = kept[:: max(1, len(kept) // _MOST_MARKS)]
    levels, times, plots = levels[kept], times[kept], []
    for name, stress in study.stresses.items():
        if stress.is_factor:
            continue
        tested = np.append(data.stresses[name][data.aged], nominal_use(study, data)[name])
        x, marked = np.linspace(tested.min(), tested.max(), _POINTS), data.levels.stresses[name][levels]
        lines = [
            _line(study, model, x, _clock(study, form, name, x), share) for share in dict.fromkeys([p, 0.5])
        ]
        if not lines[0].x:
            continue
        moved = model.estimates.log_stretch(_clock(study, form, name, marked)) - model.estimates.log_stretch(
            form.clock[levels]
        )
        points = Observations(
            kind="failure",
            x=marked.tolist(),
            y=(times * np.exp(moved.value)).tolist(),
            count=[1] * len(times),
        )
        note = (
            "A point is where one unit's own path meets the limit."
            if own
            else "A point is a level's median life at the rate that its own measurements show."
        )
        if len(study.stresses) > 1:
            note += " Points are moved to the use value of the other stresses."
        plots.append(
            LifeStressPlot(
                stress=name,
                observations=[points],
                lines=[line for line in lines if line.x],
                rivals=[],
                note=note,
            )
        )
    return plots


def _clock(study: Study, form: PathParametrisation, name: str, values: Floats) -> Floats:
    return form.clock_at(
        {other: np.full(len(values), use) for other, use in nominal_use(study, form.data).items()}
        | {name: values}
    )


def _line(study: Study, model: PathModel, x: Floats, clock: Floats, p: float) -> Series:
    life = life_at(model.form, clock)
    y = model.times(life, np.full(len(x), p))
    band = np.exp(
        wald_limits(model.maximum, Quantities(quantities.quantile_at_each(life, len(x), p)), study.confidence)
    )
    kept = np.isfinite(y)
    lower, upper = (
        band[kept].T if p == headline_share(study) and np.isfinite(band[kept]).all() else np.empty((2, 0))
    )
    return Series(
        label=wording.quantile_name(p),
        x=x[kept].tolist(),
        y=y[kept].tolist(),
        lower=lower.tolist(),
        upper=upper.tolist(),
    )


def _by_level(model: PathModel) -> tuple[np.typing.NDArray[np.int64], Floats]:
    """Give each level's median life, with its time alone rescaled to fit its measurements."""
    form, at, data = model.form, model.estimates, model.form.data
    levels, shifts, times = np.unique(data.levels.of_row[data.aged]), np.linspace(-3, 3, 301), []
    levels = levels if len(levels) <= _MOST_LEVELS else levels[:0]
    for level in levels:
        rows = np.flatnonzero(data.aged & (data.levels.of_row == level))
        rows = rows[:: max(1, len(rows) // 1000)]
        gaps = form.y[rows] - (at.a + at.b * form.progress(at, rows, shifts[:, None])).value
        best = int(np.sum(np.where(gaps * data.side[rows] < 0, 0, gaps) ** 2, axis=1).argmin())
        median = model.times(life_at(form, form.clock[level : level + 1]), 0.5)[0]
        times.append(median * np.exp(shifts[best]) if 0 < best < len(shifts) - 1 else np.nan)
    return levels, np.array(times)
