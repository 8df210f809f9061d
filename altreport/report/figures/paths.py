"""Measurements and paths against age: one panel with a key, or a few side by side."""

import numpy as np
from matplotlib.figure import Figure

from altreport import wording
from altreport.report.figures import scales
from altreport.report.figures.canvas import (
    ACCENT,
    ALERT,
    COLOURS,
    DASHES,
    INK,
    KEY_WIDTH,
    MARKERS,
    MUTED,
    WIDTH,
    Panel,
    new_figure,
    shortened,
)
from altreport.report.figures.series import draw_band
from altreport.results.degradation import PathFigure, PathPanel
from altreport.results.document import Results


def draw_paths(plot: PathFigure, results: Results, height: float) -> Figure:
    figure, count = new_figure(height), len(plot.panels)
    keyed = count == 1 and not plot.panels[0].title
    # Panels of the same quantity share their scale, so that levels can be compared by eye.
    values = [value for panel in plot.panels for value in _heights(panel)]
    for index, level in enumerate(plot.panels):
        places = [x for series in (*level.points, *level.traces, *level.lines) for x in series.x] + list(
            level.marks.values()
        )
        x = scales.linear(level.x_label, places, (7, 5, 3)[count - 1])
        y = scales.linear("" if index else level.y_label, values, 9 if keyed else 6, 0.09)
        width = (WIDTH - KEY_WIDTH * keyed) / count
        panel = Panel(figure, x, y, index * width, (index + 1) * width)
        _draw_panel(panel, level)
        if level.title:
            panel.note(
                sum(x.limits) / 2,
                y.limits[1],
                shortened(level.title, 100 // count),
                (0, -3),
                ha="center",
                weight="bold",
            )
        if keyed:
            panel.draw_key()
    return figure


def _heights(panel: PathPanel) -> list[float]:
    measured = [y for series in (*panel.points, *panel.traces) for y in series.y]
    drawn = [y for series in panel.lines for y in series.y]
    # A band may be far wider than what it is about, and then runs off the plot.
    known = [*measured, *drawn, *panel.limits]
    low, high = scales.padded(known, 0.25)
    return known + [min(max(y, low), high) for series in panel.lines for y in (*series.lower, *series.upper)]


def _draw_panel(panel: Panel, drawn: PathPanel) -> None:
    for index, line in enumerate(drawn.lines):
        style = {"linewidth": 1.1, "linestyle": DASHES[3]} if index else {"linewidth": 1.6}
        panel.explain(panel.line(line.x, line.y, ACCENT, zorder=2.5, **style), line.label)
        if line.lower or line.upper:
            edges = {"lower": line.lower or line.y, "upper": line.upper or line.y}
            panel.explain(
                draw_band(panel, line.model_copy(update=edges)),
                "Its band" if line.lower and line.upper else "Its bound",
            )
    if drawn.traces:
        x, y = (np.concatenate([[*getattr(trace, axis), np.nan] for trace in drawn.traces]) for axis in "xy")
        panel.explain(panel.line(x, y, MUTED, linewidth=0.45), "One unit")
    for index, points in enumerate(drawn.points):
        colour = COLOURS[index % len(COLOURS)] if len(drawn.points) > 1 else INK
        panel.explain(
            panel.marks(points.x, points.y, colour, MARKERS[index % len(MARKERS)], size=3.0), points.label
        )
    for index, rival in enumerate(drawn.rivals):
        panel.explain(
            panel.line(
                rival.x,
                rival.y,
                COLOURS[2 + index % 6],
                linewidth=0.6,
                linestyle=DASHES[(0, 2, 4)[index % 3]],
            ),
            rival.label,
        )
    limits = [panel.horizontal(limit, ALERT, linestyle=DASHES[1], linewidth=0.9) for limit in drawn.limits]
    if limits:
        panel.explain(limits[0], "Limit")
    for index, (name, place) in enumerate(drawn.marks.items()):
        panel.explain(
            panel.vertical(place, INK, linewidth=0.7, linestyle=DASHES[2 * index]), wording.capitalised(name)
        )
