"""The data as they were read, drawn in the report's style before anything is fitted."""

import threading

import numpy as np
from matplotlib.figure import Figure

from altreport import wording
from altreport.ingest.overview import level_counts
from altreport.observations.life_table import LifeTable
from altreport.observations.measurements import Measurements
from altreport.report.figures import canvas, scales
from altreport.report.figures.canvas import COLOURS, MARKERS, Panel
from altreport.study.conditions import describe_level
from altreport.study.schema import Study
from altreport.units import symbol

MOST_POINTS = 1000
_MOST_LEVELS = 12  # that are named on the axis
_drawing = threading.Lock()  # matplotlib's style is shared by all threads


def raw_plot(study: Study, table: LifeTable) -> str:
    """Draw the rows as SVG, or an even sample of them."""
    rows = np.sort(np.random.default_rng(0).permutation(len(table))[:MOST_POINTS])
    with _drawing, canvas.house_style():
        draw = _measurements if isinstance(table, Measurements) else _lives
        return canvas.to_svg(draw(study, table, rows))


def _labelled(name: str, unit: str | None) -> str:
    return f"{name} ({symbol(unit)})" if unit and unit not in name else name


def _lives(study: Study, table: LifeTable, rows: np.ndarray) -> Figure:
    size, times = table.levels.size, table.last_times[rows]
    named = range(0, size, -(-size // _MOST_LEVELS))
    ticks = [(float(level), canvas.shortened(describe_level(study, table, level), 30)) for level in named]
    y = scales.Scale("", (-0.6, size - 0.4), ticks if table.stresses else [])
    x = scales.logarithmic(_labelled("Time", study.time.unit), [*times, *table.lower[rows]])
    figure = canvas.new_figure(min(30 + 8 * size, 80))
    panel = Panel(figure, x, y, end=canvas.WIDTH - 27)
    # Spread within the level, so that equal times do not hide each other.
    height = table.levels.of_row[rows] + 0.5 * (np.arange(len(rows)) * 0.618 % 1 - 0.5)
    spans = table.inspected[rows]
    starts = np.where(table.lower[rows] > 0, table.lower[rows], 10 ** x.limits[0])[spans]
    ends = np.column_stack([starts, times[spans], np.full(spans.sum(), np.nan)]).ravel()
    panel.line(ends, height[spans].repeat(3), canvas.BAND, linewidth=1.4)
    kinds = [
        ("Failure", table.exact, "o"),
        ("Found failed", table.inspected, "s"),
        ("Survivor", table.survived, "^"),
    ]
    for label, flags, marker in kinds:
        if (own := flags[rows]).any():
            hollow = label == "Survivor"
            colour, counts = canvas.ALERT if hollow else canvas.ACCENT, table.count[rows][own].tolist()
            sample = panel.marks(
                times[own], height[own], colour, marker, size=4.5, hollow=hollow, counts=counts
            )
            panel.explain(sample, label)
    panel.draw_key()
    return figure


def _measurements(study: Study, table: LifeTable, rows: np.ndarray) -> Figure:
    assert isinstance(table, Measurements)
    assert study.degradation
    if table.batch is not None and table.levels.size == 1:
        names, groups = np.unique(table.batch[rows], return_inverse=True)
        labels = names.tolist()[: len(COLOURS)]
    else:
        groups = table.levels.of_row[rows]
        labels = [name for name, _ in level_counts(study, table)[1:][: min(table.levels.size, len(COLOURS))]]
    ages, values = table.age[rows], table.value[rows]
    name = wording.capitalised(study.degradation.name)
    x = scales.linear(_labelled("Age", study.time.unit), ages.tolist())
    y = scales.linear(_labelled(name, study.degradation.unit), values.tolist(), 6, 0.06)
    figure = canvas.new_figure(62)
    panel = Panel(figure, x, y, end=canvas.WIDTH - (canvas.KEY_WIDTH if groups.any() else 0))
    for group, label in enumerate(labels):
        if (own := groups == group).any():
            panel.explain(
                panel.marks(ages[own], values[own], COLOURS[group], MARKERS[group], size=4.2), label
            )
    if (rest := groups >= len(labels)).any():
        panel.explain(panel.marks(ages[rest], values[rest], canvas.MUTED, hollow=True), "Others")
    if groups.any():
        panel.draw_key()
    return figure
