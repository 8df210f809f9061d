"""The records' series and observations on a panel, and the chart that is nothing but series."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from altreport import wording
from altreport.report.captions import SideBySide
from altreport.report.figures import scales
from altreport.report.figures.canvas import (
    ACCENT,
    BAND,
    COLOURS,
    DASHES,
    INK,
    KEY_WIDTH,
    MARKERS,
    MUTED,
    WIDTH,
    Panel,
    new_figure,
)
from altreport.results.plots import Observations
from altreport.results.records import Chart, Series

_KINDS = {
    "failure": ("Failure", "o", False),
    "interval": ("Found failed", "s", False),
    "survivor": ("Survivor", "^", True),
}
_OF_MODES = ("o", "s", "v", "p", "<", ">")  # a triangle that points up is a survivor


def draw_observations(panel: Panel, groups: Sequence[Observations], name: str | None = None) -> None:
    modes = sorted({group.mode for group in groups if group.mode})
    for group in groups:
        if group.x:
            (label, marker, hollow), colour = _KINDS[group.kind], INK
            if group.mode:
                place = modes.index(group.mode)
                colour, marker = COLOURS[(place + 1) % len(COLOURS)], _OF_MODES[place % len(_OF_MODES)]
                label = f"{label}, mode {group.mode}"
            size = 4.0 if hollow else 3.7
            sample = panel.marks(
                group.x, group.y, colour, marker, size=size, hollow=hollow, counts=group.count
            )
            panel.explain(sample, name or label)


def draw_band(panel: Panel, series: Series, colour: str = BAND, alpha: float = 0.7) -> Artist:
    x, lower, upper = np.array(series.x), np.array(series.lower), np.array(series.upper)
    if series.style == "steps":
        x, lower, upper = x.repeat(2)[1:], lower.repeat(2)[:-1], upper.repeat(2)[:-1]
    return panel.area(np.r_[x, x[::-1]], np.r_[lower, upper[::-1]], colour, alpha)


def draw_chart(chart: Chart, height: float, levels: Sequence[str] = ()) -> Figure:
    """Draw a stored chart. `levels` name the values 0, 1, ... of a y that is no quantity."""
    _chart_on(figure := new_figure(height), chart, 0, WIDTH, levels)
    return figure


def draw_side_by_side(charts: SideBySide, _: object, height: float) -> Figure:
    figure = new_figure(height)
    middle = (WIDTH - (KEY_WIDTH if len(charts.right.series) > 1 else 0)) / 2
    _chart_on(figure, charts.left, 0, middle)
    _chart_on(figure, charts.right, middle + 2, WIDTH)
    return figure


def _chart_on(figure: Figure, chart: Chart, start: float, end: float, levels: Sequence[str] = ()) -> None:
    drawn = [series for series in chart.series if series.x]
    xs = [x for series in drawn for x in series.x] + chart.marks
    ys = [y for series in drawn for y in series.y]
    limits = [y for series in drawn for y in (*series.lower, *series.upper)]
    x = scales.logarithmic(chart.x_label, xs) if chart.x_log else scales.linear(chart.x_label, xs)
    if levels:
        y = scales.Scale("", (-0.3, len(levels) - 0.7), list(enumerate(levels)))
    elif chart.y_log:
        y = scales.logarithmic(chart.y_label, ys, limits, most=6)
    else:
        y = scales.linear(chart.y_label, ys + limits, 6, 0.05)
    several = len(drawn) > 1
    panel = Panel(figure, x, y, start, end - KEY_WIDTH if several else end)
    for index, series in enumerate(drawn):
        panel.explain(_draw_series(panel, series, index), wording.capitalised(series.label))
    for mark in chart.marks:
        panel.vertical(mark, MUTED, linewidth=0.7, linestyle=DASHES[4])
    if several:
        panel.draw_key()


def _draw_series(panel: Panel, series: Series, index: int) -> Artist:
    colour = COLOURS[index % len(COLOURS)] if index else ACCENT
    limited = bool(series.lower and series.upper)
    if series.style == "points":
        if limited:
            gaps = np.full(len(series.x), np.nan)
            bars = np.column_stack([series.lower, series.upper, gaps]).ravel()
            panel.line(np.repeat(series.x, 3), bars, colour, linewidth=0.7)
        if series.label == _KINDS["failure"][0]:  # as in every other figure
            return panel.marks(series.x, series.y, INK, size=4.2)
        return panel.marks(series.x, series.y, colour, MARKERS[index % len(MARKERS)])
    drawstyle = "steps-post" if series.style == "steps" else "default"
    if limited:
        draw_band(panel, series, *((colour, 0.12) if index else (BAND, 0.7)))
    elif bound := series.lower or series.upper:
        panel.line(series.x, bound, colour, linewidth=0.6, linestyle=DASHES[2], drawstyle=drawstyle)
    style = {"linewidth": 1.1 if index else 1.6, "linestyle": DASHES[index % len(DASHES)]}
    return panel.line(series.x, series.y, colour, drawstyle=drawstyle, **style)
