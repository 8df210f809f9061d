"""How well the primary model fits: the probability plot and the residuals."""

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from altreport import wording
from altreport.report.captions import on_equivalent_time
from altreport.report.figures import scales
from altreport.report.figures.canvas import (
    ACCENT,
    COLOURS,
    INK,
    KEY_WIDTH,
    MARKERS,
    WIDTH,
    Panel,
    new_figure,
)
from altreport.report.figures.series import draw_observations
from altreport.results.document import Results
from altreport.results.partial import is_partial
from altreport.results.plots import ProbabilityPlot, ResidualPlot

_FIRST_TICKS = (0.5, 0.1, 0.01, 0.9, 0.99, 0.001)


def draw_probability(plot: ProbabilityPlot, results: Results, height: float) -> Figure:
    drawn = [series for level in plot.levels for series in (level.points, level.line) if series]
    drawn += [plot.use] if plot.use else []
    limits = [*plot.use.lower, *plot.use.upper] if plot.use else []
    equivalent = on_equivalent_time(plot, results)
    time = "Equivalent time at use" if equivalent else "Time"
    x = scales.logarithmic(
        wording.heading(time, results.time_unit), (x for series in drawn for x in series.x), limits, most=7
    )
    span = scales.padded([y for series in drawn for y in series.y] or [at for _, at in plot.ticks], 0.02)
    ticks = sorted(plot.ticks, key=lambda tick: tick[0] not in _FIRST_TICKS)
    labelled = scales.spaced(((at, wording.percent(share)) for share, at in ticks), span, 3.4 / height)
    figure = new_figure(height)
    panel = Panel(figure, x, scales.Scale("Share failed", span, labelled), end=WIDTH - KEY_WIDTH)
    if use := plot.use:
        label = f"Use: {use.label}" if results.stresses else "Fitted model"
        panel.explain(
            panel.line(use.x, use.y, INK, linewidth=1.6), "At use" if is_partial(results) else label
        )
        if use.lower and use.upper:
            band = panel.area([*use.lower, *use.upper[::-1]], [*use.y, *use.y[::-1]])
            panel.explain(band, f"Its {wording.band(results.confidence)}")
    for level, colour, marker in zip(plot.levels, COLOURS, MARKERS, strict=False):
        sample: list[Artist] = []
        if level.line and results.stresses and not equivalent:
            sample.append(panel.line(level.line.x, level.line.y, colour, linewidth=0.9))
        if level.points.x:
            sample.append(panel.marks(level.points.x, level.points.y, colour, marker, size=4.6))
        if sample:
            label = level.label if results.stresses and not equivalent else "Failure"
            panel.explain(tuple(sample), label + ("" if level.points.x else " (no failure)"))
    panel.draw_key()
    return figure


def draw_residuals(plot: ResidualPlot, results: Results, height: float) -> Figure:
    figure = new_figure(height)
    fitted = [x for group in plot.against_fitted for x in group.x]
    residuals = [y for group in plot.against_fitted for y in group.y]
    x = scales.logarithmic(wording.heading("Fitted median life", results.time_unit), fitted, most=5)
    left = Panel(figure, x, scales.linear("Residual", [0, *residuals], 6, 0.06), end=WIDTH * 0.56)
    left.horizontal(0, ACCENT, linewidth=0.9)
    draw_observations(left, plot.against_fitted)

    ends = [0, max([1, *plot.cox_snell.x, *plot.cox_snell.y])]
    x, y = scales.linear("Cox-Snell residual", ends, 5), scales.linear("Cumulative hazard", ends, 5)
    right = Panel(figure, x, y, start=WIDTH * 0.58)
    right.line(ends, ends, ACCENT, linewidth=0.9)
    right.marks(plot.cox_snell.x, plot.cox_snell.y, INK, size=3.3)
    return figure
