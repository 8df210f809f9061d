"""Probability plots and residuals: the data on a scale on which the fitted distribution is straight."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from altreport.arrays import Floats, Integers
from altreport.diagnostics.nonparametric import plotting_positions
from altreport.diagnostics.residuals import cox_snell_residuals, standardised_residuals
from altreport.inference import quantities
from altreport.inference.model import Life
from altreport.life.lives import SteadyLife
from altreport.life.model import LifeModel
from altreport.models.distributions import NAMEABLE
from altreport.models.laws import LocationScale
from altreport.models.standard import NORMAL
from altreport.numerics.jet import Jet
from altreport.observations.histories import as_columns
from altreport.observations.life_table import LifeTable
from altreport.results.plots import PaperLevel, ProbabilityPlot, ResidualPlot
from altreport.results.records import Series
from altreport.study.conditions import stresses_at
from altreport.study.schema import Study
from altreport.subjects.life.plots.curves import MOST_POINTS, Bands, evenly, observations, series
from altreport.subjects.summary import describe_range

_MOST_LEVELS = 8
_POOLED_GROUPS = 6
_TICKS = (
    *(10.0**-k for k in range(12, 2, -1)),
    0.01,
    0.02,
    0.05,
    0.1,
    0.2,
    0.3,
    0.5,
    0.7,
    0.9,
    0.99,
    0.999,
    0.99999,
)

Paper = Callable[[Floats], Floats]  # from the share failed to the ordinate


def _paper(distribution: str, life_model: LifeModel | None, table: LifeTable) -> tuple[str, Paper]:
    """A family whose shape bends its plot gets paper drawn for the fitted shape."""
    label, law = NAMEABLE[distribution].label, NAMEABLE[distribution].law
    if isinstance(law, LocationScale):
        return label, law.standard.quantile
    first = life_model.fits[0].spec if life_model else None
    if first and first.distribution.extension:
        return "lognormal", NORMAL.quantile
    if not life_model or not first or not first.accelerates_time or first.distribution.name != distribution:
        return "lognormal", NORMAL.quantile
    shapes = [
        jet.value
        for jet in SteadyLife.at(
            life_model.fits[0].parametrisation, as_columns(table.levels.values(0)), 1
        ).parameters(life_model.maximum.theta)[1]
    ]
    return label, lambda shares: law.quantile(shares, shapes)


def _at_use_equivalent_times(study: Study, table: LifeTable, life_model: LifeModel) -> LifeTable:
    """Each time as the one at use by which as many would have failed, with all units as one group."""
    residuals, life = cox_snell_residuals(table, life_model), life_model.at_use(study)

    def equivalent(hazards: Floats) -> Floats:
        inside = (hazards > 0) & np.isfinite(hazards)
        return np.where(
            inside,
            life_model.times(life, np.where(inside, -np.expm1(-hazards), 0.5).clip(max=1 - 1e-15)),
            hazards,
        )

    entry = None if residuals.entry is None else equivalent(residuals.entry)
    return replace(
        residuals, lower=equivalent(residuals.lower), upper=equivalent(residuals.upper), entry=entry
    )


def _groups(table: LifeTable, life_model: LifeModel | None) -> list[tuple[int, LifeTable]]:
    """Each level with its units. Too many are pooled, with their times moved to the group's middle level."""
    levels = table.levels
    if levels.size <= _MOST_LEVELS:
        return [(level, table.select(rows)) for level, rows in enumerate(table.rows_by_level())]
    medians = life_model.typical(levels.stresses, levels.size) if life_model else np.ones(levels.size)
    groups = []
    members: Integers
    for members in np.array_split(np.argsort(-medians, kind="stable"), _POOLED_GROUPS):
        middle, rows = int(members[len(members) // 2]), np.isin(levels.of_row, members)
        part, factor = table.select(rows), (medians[middle] / medians)[levels.of_row[rows]]
        entry = None if part.entry is None else part.entry * factor
        groups.append(
            (middle, replace(part, lower=part.lower * factor, upper=part.upper * factor, entry=entry))
        )
    return groups


def probability_plot(
    study: Study, table: LifeTable, distribution: str, bands: Bands | None
) -> ProbabilityPlot | None:
    if table.failures == 0:
        return None
    life_model = bands.life_model if bands else None
    name, paper = _paper(distribution, life_model, table)
    notes: list[str] = []
    lives: list[Life | None]
    if equivalent := bool(
        life_model
        and not table.constant_stress
        and np.isfinite(life_model.times(life_model.at_use(study), 0.5)).all()
    ):
        assert life_model is not None
        groups, labels, lives = (
            [(0, _at_use_equivalent_times(study, table, life_model))],
            ["All units"],
            [life_model.at_use(study)],
        )
        notes.append(
            "Each time is its equivalent at use: the time there that ages a unit as much, by the fitted "
            "model."
        )
    else:
        groups = _groups(table, life_model if table.constant_stress else None)
        labels = [describe_range(study, part) for _, part in groups]
        lives = [life_model.at_level(table, level) if life_model else None for level, _ in groups]
    points = []
    for (_, part), life in zip(groups, lives, strict=True):
        curve = plotting_positions(part)
        survival = curve.survival
        if life_model and life and part.entry is not None and part.entry.all():
            survival = survival * np.exp(
                life.log_sf(life_model.maximum.theta, Jet(np.log(part.entry.min(keepdims=True)))).value
            )
        kept = evenly(len(survival), MOST_POINTS // len(groups))
        if len(kept) < len(survival):
            notes.append("The points are thinned evenly.")
        points.append((curve.times[kept], 1 - survival[kept]))
    if table.levels.size > _MOST_LEVELS and not equivalent:
        notes.append(
            f"The {table.levels.size:,} levels are pooled into {len(groups)} groups"
            + (" of like life, each moved by the model to its middle level." if life_model else ".")
        )
    if table.truncated and life_model:
        notes.append("The model supplies the share that failed before the first unit entered.")

    most = max(
        float(np.max(life.ceiling(life_model.maximum.theta))) if life_model and life else 1.0
        for life in lives
    )
    seen = np.concatenate(
        [shares for _, shares in points] + [np.array([min(study.quantiles[0], 0.01 * most), 0.99 * most])]
    )
    shares = special.ndtr(np.linspace(special.ndtri(seen.min()), special.ndtri(seen.max()), 25))
    ordinates, plotted = paper(shares), []
    for label, life, (times, failed) in zip(labels, lives, points, strict=True):
        line = (
            series(label, np.exp(life.log_quantile(life_model.maximum.theta, shares).value), ordinates)
            if life_model and life
            else None
        )
        plotted.append(PaperLevel(label=label, points=series(label, times, paper(failed)), line=line))
    use = None
    if bands:
        times, *limits = bands.of(quantities.quantiles(bands.life_model.at_use(study), shares))
        use = series(study.use_label, times, ordinates, *limits)
    ticks = np.array([tick for tick in _TICKS if 0.99 * seen.min() <= tick <= 1 - 0.99 * (1 - seen.max())])
    return ProbabilityPlot(
        paper=name,
        estimator="Turnbull" if table.inspected.any() else "Kaplan-Meier",
        ticks=list(zip(ticks.tolist(), paper(ticks).tolist(), strict=True)),
        levels=plotted,
        use=use if use and use.x else None,
        note=" ".join(dict.fromkeys(notes)) or None,
    )


def residual_plot(table: LifeTable, life_model: LifeModel) -> ResidualPlot:
    residuals, placed = cox_snell_residuals(table, life_model), None
    if table.constant_stress:
        medians = life_model.typical(table.levels.stresses, table.levels.size)[table.levels.of_row]
    else:
        medians = life_model.typical(stresses_at(table, table.rough_times), len(table))
        placed = "A unit on a profile stands at the median life under its last stress."
    marks, thinned = observations(table, medians, standardised_residuals(residuals, life_model))
    curve = plotting_positions(residuals)
    kept = evenly(len(curve.times), MOST_POINTS // 2)
    cox_snell = Series(
        label="Residuals",
        x=curve.times[kept].tolist(),
        y=(-np.log(curve.survival[kept])).tolist(),
        style="points",
    )
    return ResidualPlot(
        against_fitted=marks, cox_snell=cox_snell, note=" ".join(filter(None, [placed, thinned])) or None
    )
