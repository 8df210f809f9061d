"""Measurements and paths against age: one panel with a key, or several in rows."""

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

_ALIKE = 3  # ages that differ by more than this factor get an axis each


def draw_paths(plot: PathFigure, results: Results, height: float) -> Figure:
    figure, across = new_figure(height), plot.across
    keyed = len(plot.panels) == 1 and not plot.panels[0].title
    # Panels of the same quantity share their scales, so that levels can be compared by eye.
    values = [value for panel in plot.panels for value in _heights(panel)]
    places = [_places(panel) for panel in plot.panels]
    ends = [max(own, default=0) for own in places]
    if len({panel.x_label for panel in plot.panels}) == 1 and max(ends) <= _ALIKE * min(ends):
        places = [[x for own in places for x in own]] * len(places)
    width, depth = (WIDTH - (KEY_WIDTH if keyed else 0)) / across, height / plot.rows
    for index, level in enumerate(plot.panels):
        row, column = divmod(index, across)
        x = scales.linear(level.x_label, places[index], (7, 5, 4)[across - 1])
        y = scales.linear("" if column else level.y_label, values, 9 if keyed else 6, 0.09)
        bottom = (plot.rows - 1 - row) * depth
        panel = Panel(figure, x, y, column * width, (column + 1) * width, (bottom, bottom + depth))
        _draw_panel(panel, level)
        if level.title:
            panel.note(
                sum(x.limits) / 2,
                y.limits[1],
                shortened(level.title, 100 // across),
                (0, -3),
                ha="center",
                weight="bold",
            )
        if keyed:
            panel.draw_key()
    return figure


def _places(panel: PathPanel) -> list[float]:
    return [
        *(x for series in (*panel.points, *panel.traces, *panel.lines) for x in series.x),
        *panel.marks.values(),
    ]


def _heights(panel: PathPanel) -> list[float]:
    measured = [y for series in (*panel.points, *panel.traces) for y in series.y]
    drawn = [y for series in (*panel.lines, *panel.fits) for y in series.y]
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
    for index, fit in enumerate(drawn.fits):
        colour = COLOURS[index % len(COLOURS)] if index < len(drawn.points) else MUTED
        panel.line(fit.x, fit.y, colour, linewidth=0.7, zorder=2.6)
    for index, rival in enumerate(drawn.rivals):
        panel.explain(
            panel.line(
                rival.x,
                rival.y,
                MUTED,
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
