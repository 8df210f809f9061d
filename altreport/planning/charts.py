"""The numbers behind the figures of a plan's report."""

import numpy as np

from altreport import wording
from altreport.planning.design import Design
from altreport.planning.information import nearly_all_failed, precision_factor, share_failed
from altreport.planning.optimising import Search
from altreport.planning.values import Truth
from altreport.results.planning import PlanResults
from altreport.results.records import Chart, Series

_PRECISION = "Precision factor"
_MOST_CURVES = 8


def charts(
    truth: Truth, design: Design, search: Search | None, criterion: str, plan: PlanResults
) -> dict[str, Chart]:
    found = {"failures": _failures(truth, design, plan)}
    if sizes := _sample_size(plan):
        found["sample-size"] = sizes
    if search and search.curves:
        by_quantile = criterion == "quantile"
        found["optimisation"] = Chart(
            title="The search",
            caption="Lower is better. A flat curve means that the exact choice matters little."
            + " Each point has its best split of the units." * (not design[0].profile),
            x_label=search.varied,
            y_label=_PRECISION if by_quantile else "Generalized variance",
            series=search.curves,
            y_log=True,
        )
    return found


def _failures(truth: Truth, design: Design, plan: PlanResults) -> Chart:
    best, series = plan.design(), []
    switches = [step.until for step in best.steps[:-1] if step.until and len(design) == 1]
    for group, level in list(zip(design, best.levels, strict=True))[:_MOST_CURVES]:
        times = np.union1d(np.linspace(0, nearly_all_failed(truth, group, 1e-3), 161)[1:], switches)
        failures = group.units * share_failed(truth, group, times)
        label = f"{level.label} ({group.units:,})"
        series.append(Series(label=label, x=[0, *times.tolist()], y=[0, *failures.tolist()]))
    caption = "By the planning values."
    caption += " The key gives each level's units in brackets." * (len(design) > 1)
    caption += f" The first {_MOST_CURVES} levels are shown." * (len(design) > _MOST_CURVES)
    return Chart(
        title="Expected failures as the test runs",
        caption=caption + " A dashed line marks a change of stress." * bool(switches),
        x_label=wording.heading("Time on test", plan.time_unit),
        y_label="Expected failures",
        series=series,
        marks=switches,
    )


def _sample_size(plan: PlanResults) -> Chart | None:
    runs = [run for run in plan.simulations if run.setting == plan.simulations[0].setting and run.precision]
    sizes = [plan.design().units / 2, plan.design().units * 4, *(run.units for run in runs)]
    units, series = np.geomspace(min(sizes), max(sizes), 60), []
    for each in sorted(plan.designs, key=lambda each: each.name != plan.recommended):
        if each.se_log_life:
            factors = precision_factor(each.se_log_life * np.sqrt(each.units / units), plan.confidence)
            series.append(Series(label=each.title, x=units.tolist(), y=factors.tolist()))
    if not series:
        return None
    if runs:
        label = f"Simulated: {plan.design(runs[0].design).title.lower()}"
        simulated = [run.precision or 1 for run in runs]
        series.append(Series(label=label, x=[run.units for run in runs], y=simulated, style="points"))
    return Chart(
        title="Precision against the number of units",
        caption="The curves are large-sample theory, with each design's shares of the units kept.",
        x_label="Units",
        y_label=_PRECISION,
        series=series,
        x_log=True,
        y_log=True,
    )
