"""The numbers behind the figures of a plan's report."""

from collections.abc import Sequence

import numpy as np

from altreport import wording
from altreport.planning.design import Design
from altreport.planning.information import precision_factor
from altreport.planning.search import Search
from altreport.planning.values import PlanningValues, share_failed, time_surviving
from altreport.results.planning import PlanResults
from altreport.results.records import Chart, Series
from altreport.study.schema import Study

_PRECISION = "Precision factor"
_MOST_CURVES = 8


def charts(
    assumed: PlanningValues, design: Design, search: Search | None, criterion: str, plan: PlanResults
) -> dict[str, Chart]:
    """Work out the plan's figures, by name."""
    drawn = {"failures": _failures(assumed, design, plan)}
    if sizes := _sample_size(plan):
        drawn["sample-size"] = sizes
    if search and search.curves:
        by_quantile = criterion == "quantile"
        drawn["optimisation"] = Chart(
            title="The search",
            caption="Lower is better. A flat curve means that the exact choice matters little."
            + (" Each point has its best split of the units." if not design[0].profile else ""),
            x_label=search.varied,
            y_label=_PRECISION if by_quantile else "Generalized variance",
            series=search.curves,
            y_log=True,
        )
    if search and len(search.stresses) == 2:
        drawn["optimisation"] = _levels(assumed.model.study, search.stresses, plan)
    return drawn


def _levels(study: Study, names: Sequence[str], plan: PlanResults) -> Chart:
    """Show where each design's levels lie among the two stresses."""
    best = plan.design()
    places = {best.title: [level.stresses for level in best.levels]}
    for design in plan.designs:
        if others := [level.stresses for level in design.levels if level.stresses not in places[best.title]]:
            places[design.title] = others
    places |= {"Use": [study.use]} if study.use.keys() >= {*names} else {}
    series = []
    for label, conditions in places.items():
        x, y = ([float(condition[name]) for condition in conditions] for name in names)
        series.append(Series(label=label, x=x, y=y, style="points"))
    x_label, y_label = (wording.heading(name, study.stresses[name].unit) for name in names)
    return Chart(
        title="Where the levels lie",
        caption="A level that another design shares with the recommended one is marked once.",
        x_label=x_label,
        y_label=y_label,
        series=series,
    )


def _failures(assumed: PlanningValues, design: Design, plan: PlanResults) -> Chart:
    best, series = plan.design(), []
    switches = [step.until for step in best.steps[:-1] if step.until and len(design) == 1]
    for group, level in list(zip(design, best.levels, strict=True))[:_MOST_CURVES]:
        times = np.union1d(np.linspace(0, time_surviving(assumed, group, 1e-3), 161)[1:], switches)
        failures = group.units * share_failed(assumed, group, times)
        label = f"{level.label} ({group.units:,})"
        series.append(Series(label=label, x=[0, *times.tolist()], y=[0, *failures.tolist()]))
    caption = "By the planning values."
    if len(design) > 1:
        caption += " The key gives each level's units in brackets."
    if len(design) > _MOST_CURVES:
        caption += f" The first {_MOST_CURVES} levels are shown."
    return Chart(
        title="Expected failures as the test runs",
        caption=caption + (" A dashed line marks a change of stress." if switches else ""),
        x_label=wording.heading("Time on test", plan.time_unit),
        y_label="Expected failures",
        series=series,
        marks=switches,
    )


def _sample_size(plan: PlanResults) -> Chart | None:
    runs = [run for run in plan.simulations if run.setting == plan.simulations[0].setting and run.precision]
    sizes = [plan.design().units / 2, plan.design().units * 4, *(run.units for run in runs)]
    units, series = np.geomspace(min(sizes), max(sizes), 60), []
    for design in sorted(plan.designs, key=lambda other: other.name != plan.recommended):
        if design.se_log_life:
            factors = precision_factor(design.se_log_life * np.sqrt(design.units / units), plan.confidence)
            series.append(Series(label=design.title, x=units.tolist(), y=factors.tolist()))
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
