"""Probability plots and residuals: the data on a scale on which the fitted distribution is straight."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from altreport.analysis.curves import Bands, series
from altreport.analysis.data import describe_range
from altreport.analysis.marks import MOST_POINTS, evenly, observations
from altreport.arrays import Floats, Integers
from altreport.diagnostics.nonparametric import plotting_positions
from altreport.inference import quantities
from altreport.inference.basis import Basis
from altreport.inference.life import Life
from altreport.ingest.table import LifeTable, as_columns
from altreport.models.distributions import DISTRIBUTIONS
from altreport.models.jet import Jet
from altreport.models.laws import LocationScale
from altreport.models.standard import NORMAL
from altreport.results.exhibits import PaperLevel, ProbabilityPlot, ResidualPlot
from altreport.results.records import Series
from altreport.study.schema import Study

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


def _paper(distribution: str, basis: Basis | None, table: LifeTable) -> tuple[str, Paper]:
    """A family whose shape bends its plot gets paper drawn for the fitted shape."""
    label, law = DISTRIBUTIONS[distribution].label, DISTRIBUTIONS[distribution].law
    if isinstance(law, LocationScale):
        return label, law.standard.quantile
    if basis is None or not basis.fits[0].spec.accelerates_time:
        return "lognormal", NORMAL.quantile
    shapes = [
        jet.value
        for jet in basis.lives(as_columns(table.levels.values(0)))[0].parameters(basis.peak.theta)[1]
    ]
    return label, lambda shares: law.quantile(shares, shapes)


def _log_sf(life: Life, theta: Floats, times: Floats) -> Floats:
    return np.where(
        times == 0, 0.0, np.where(np.isinf(times), -np.inf, life.log_sf(theta, Jet(np.log(times))).value)
    )


def _groups(table: LifeTable, basis: Basis | None) -> list[tuple[int, LifeTable]]:
    """Each level with its units. Too many are pooled, with their times moved to the group's middle level."""
    levels = table.levels
    if levels.size <= _MOST_LEVELS:
        return [(level, table.select(rows)) for level, rows in enumerate(table.rows_by_level())]
    medians = basis.quantiles(levels.stresses, levels.size, 0.5) if basis else np.ones(levels.size)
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
    basis = bands.basis if bands else None
    name, paper = _paper(distribution, basis, table)
    groups, notes = _groups(table, basis), []
    lives = [basis.life(as_columns(table.levels.values(level))) if basis else None for level, _ in groups]
    points = []
    for (_, part), life in zip(groups, lives, strict=True):
        curve = plotting_positions(part)
        survival = curve.survival
        if basis and life and part.entry is not None:
            survival = survival * np.exp(_log_sf(life, basis.peak.theta, part.entry.min(keepdims=True)))
        kept = evenly(len(survival), MOST_POINTS // len(groups))
        if len(kept) < len(survival):
            notes = ["The points are thinned evenly."]
        points.append((curve.times[kept], 1 - survival[kept]))
    if table.levels.size > _MOST_LEVELS:
        notes.append(
            f"The {table.levels.size:,} levels are pooled into {len(groups)} groups"
            + (" of like life, each moved by the model to its middle level." if basis else ".")
        )
    if table.truncated and basis:
        notes.append("The model supplies the share that failed before the first unit entered.")

    seen = np.concatenate([shares for _, shares in points] + [np.array([study.quantiles[0], 0.01, 0.99])])
    shares = special.ndtr(np.linspace(special.ndtri(seen.min()), special.ndtri(seen.max()), 25))
    ordinates, plotted = paper(shares), []
    for (_, part), life, (times, failed) in zip(groups, lives, points, strict=True):
        label = describe_range(study, part)
        line = (
            series(label, np.exp(life.log_quantile(basis.peak.theta, shares).value), ordinates)
            if basis and life
            else None
        )
        plotted.append(PaperLevel(label=label, points=series(label, times, paper(failed)), line=line))
    use = None
    if bands:
        times, *limits = bands.of(quantities.quantiles(bands.basis.life(as_columns(study.use)), shares))
        use = series(study.use_label, times, ordinates, *limits)
    ticks = np.array([tick for tick in _TICKS if 0.99 * seen.min() <= tick <= 1 - 0.99 * (1 - seen.max())])
    return ProbabilityPlot(
        paper=name,
        estimator="Kaplan-Meier" if (table.exact | table.survived).all() else "Turnbull",
        ticks=list(zip(ticks.tolist(), paper(ticks).tolist(), strict=True)),
        levels=plotted,
        use=use if use and use.x else None,
        note=" ".join(notes) or None,
    )


def cox_snell_residuals(table: LifeTable, basis: Basis) -> LifeTable:
    """Every time as its fitted cumulative hazard: under the model, a censored sample of unit exponentials."""
    life = basis.life(table.levels.stresses, table.levels.size).take(table.levels.of_row)

    def hazard(times: Floats) -> Floats:
        return -_log_sf(life, basis.peak.theta, times)

    lower = hazard(table.lower)
    upper = np.where(table.exact, lower, np.inf)
    if not (table.exact | table.survived).all():
        upper = hazard(table.upper)
    return LifeTable(lower, upper, table.count, entry=None if table.entry is None else hazard(table.entry))


def residual_plot(table: LifeTable, basis: Basis) -> ResidualPlot:
    residuals, levels = cox_snell_residuals(table, basis), table.levels
    below, above = -np.expm1(-residuals.lower), -np.expm1(-residuals.upper)
    standardised = basis.fits[0].layout.law.paper.quantile(
        np.where(table.survived, below, 0.5 * (below + above))
    )
    marks, thinned = observations(
        table, basis.quantiles(levels.stresses, levels.size, 0.5)[levels.of_row], standardised
    )
    curve = plotting_positions(residuals)
    kept = evenly(len(curve.times), MOST_POINTS // 2)
    cox_snell = Series(
        label="Residuals",
        x=curve.times[kept].tolist(),
        y=(-np.log(curve.survival[kept])).tolist(),
        style="points",
    )
    return ResidualPlot(against_fitted=marks, cox_snell=cox_snell, note=thinned)
