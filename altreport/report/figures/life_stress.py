"""Life against stress, on the axis that makes the relationship a straight line."""

import numpy as np
from matplotlib.figure import Figure

from altreport import wording
from altreport.arrays import Floats
from altreport.report.figures import scales
from altreport.report.figures.canvas import (
    ACCENT,
    ALERT,
    COLOURS,
    DASHES,
    INK,
    KEY_WIDTH,
    MUTED,
    WASH,
    WIDTH,
    Panel,
    new_figure,
    shortened,
)
from altreport.report.figures.series import draw_band, draw_observations
from altreport.report.labels import stress_name
from altreport.results.document import Results, StressSummary
from altreport.results.plots import LifeStressPlot
from altreport.study.stresses import Stress

_MOST_COUNTS = 12


def draw_life_stress(plot: LifeStressPlot, results: Results, height: float) -> Figure:
    stress = next(stress for stress in results.stresses if stress.name == plot.stress)
    figure = new_figure(height)
    x = _stress_scale(plot, stress, wording.capitalised(stress_name(stress.name, results)))
    panel = Panel(figure, x, _life_scale(plot, results), end=WIDTH - KEY_WIDTH)
    for index, line in enumerate(plot.lines):
        if index == 0:
            panel.explain(panel.line(line.x, line.y, ACCENT, linewidth=1.6), wording.capitalised(line.label))
            if line.lower and line.upper:
                panel.explain(draw_band(panel, line), f"Its {wording.band(results.confidence)}")
        else:
            drawn = panel.line(line.x, line.y, ACCENT, linewidth=0.7, linestyle=DASHES[1 + (index - 1) % 4])
            panel.explain(drawn, wording.capitalised(line.label))
    for index, rival in enumerate(plot.rivals):
        colour, dashes = COLOURS[2 + index % 6], DASHES[3 + index % 2]
        panel.explain(panel.line(rival.x, rival.y, colour, linestyle=dashes), f"Rival: {rival.label}")
    name = "Time per failure" if results.data.totals_only else None
    draw_observations(panel, plot.observations, "Time to the limit" if results.degradation else name)
    _count_survivors(panel, plot)
    _mark_use(panel, plot, stress, results)
    panel.draw_key()
    return figure


def _use(plot: LifeStressPlot, stress: StressSummary) -> float:
    return float(stress.use if plot.equivalent_use is None else plot.equivalent_use)


def _stress_scale(plot: LifeStressPlot, summary: StressSummary, name: str) -> scales.Scale:
    stress = Stress(relationship=summary.relationship, unit=summary.unit, use=summary.use)
    levels = sorted({x for group in plot.observations for x in group.x})
    values = [_use(plot, summary), *(summary.tested or ()), *levels]
    # Stress rises to the right, whichever way its term runs.
    direction = -1 if np.diff(stress.term(np.array([min(values), max(values)])))[0] < 0 else 1

    def transform(values: Floats) -> Floats:
        return direction * stress.term(values.ravel()).reshape(values.shape)

    limits = scales.padded(transform(np.array(values)).tolist(), 0.06)
    regular = scales.round_values(min(values), max(values), 8) if min(values) < max(values) else []
    marked = values if len(levels) <= 8 else values[:1]
    if len(levels) > 8 or len(set(values)) < 4:
        marked += regular
    if summary.use_varies or summary.test_varies:  # computed values, which would make ragged labels
        marked = [*([] if summary.use_varies else values[:1]), *regular] or marked
    ticks = zip(transform(np.array(marked)).tolist(), map(scales.tick_label, marked), strict=True)
    kind = {"arrhenius": "Arrhenius", "q10": "linear", "eyring": "Arrhenius", "power": "log"}.get(
        summary.relationship, summary.relationship
    )
    label = f"{wording.heading(shortened(name, 40), summary.unit)}, {kind} scale"
    return scales.Scale(label, limits, scales.spaced(ticks, limits, 0.06), transform)


def _life_scale(plot: LifeStressPlot, results: Results) -> scales.Scale:
    lives = [y for group in plot.observations for y in group.y] + [y for line in plot.lines for y in line.y]
    outlying = [y for line in plot.lines for y in (*line.lower, *line.upper)]
    outlying += [y for rival in plot.rivals for y in rival.y]
    if results.requirement:
        lives.append(results.requirement.at_least)
    if (bound := results.answer.bound) and bound.lower:
        lives.append(bound.lower)
    return scales.logarithmic(wording.heading("Life", results.time_unit), lives, outlying, most=9)


def _count_survivors(panel: Panel, plot: LifeStressPlot) -> None:
    """The number in each group of survivors, where the numbers would not crowd the plot."""
    groups = [group for group in plot.observations if group.kind == "survivor"]
    marks = [
        mark for group in groups for mark in zip(group.x, group.y, group.count, strict=True) if mark[2] > 1
    ]
    if len(marks) == len({x for x, _, _ in marks}) <= _MOST_COUNTS:
        for x, y, count in marks:
            at = float(panel.x.place(x)), float(panel.y.place(y))
            panel.note(*at, f"{count:,}", (5.5, 1), va="center", color=MUTED)


def _mark_use(panel: Panel, plot: LifeStressPlot, stress: StressSummary, results: Results) -> None:
    use, floor = _use(plot, stress), panel.y.limits[0]
    name = "Use" if not stress.use_varies else "Mean use" if plot.equivalent_use is None else "Equivalent use"
    at = float(panel.x.place(use))
    panel.vertical(use, INK, linewidth=0.6)
    if stress.tested and not stress.tested[0] <= use <= stress.tested[1]:
        nearest = float(panel.x.place(min(stress.tested, key=lambda tested: abs(tested - use))))
        panel.explain(panel.axes.axvspan(at, nearest, color=WASH, linewidth=0, zorder=0.4), "Extrapolation")
    side = 1 if at < sum(panel.x.limits) / 2 else -1
    panel.note(at, floor, name, (3 * side, 4), ha="left" if side > 0 else "right", weight="bold")
    if results.requirement:
        required = panel.horizontal(results.requirement.at_least, ALERT, linestyle=DASHES[1], linewidth=0.9)
        panel.explain(required, f"Required {wording.quantile_name(results.requirement.quantile)}")
    if (bound := results.answer.bound) and bound.lower and name != "Mean use":
        suffix = ", all modes" if results.answer.basis == "modes" else " at use"
        panel.explain(
            panel.marks([use], [bound.lower], ACCENT, "D", size=4.2),
            wording.lower_bound(bound.level) + suffix,
        )
