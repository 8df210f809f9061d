"""The best levels and allocation at constant stress, and the best switch time of a two-step test."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from altreport import wording
from altreport.arrays import Floats, Integers
from altreport.errors import InputError
from altreport.observations.profiles import Profile, Stretch
from altreport.planning.design import Design, Group, units_in
from altreport.planning.evaluation import steps_of
from altreport.planning.information import unit_information
from altreport.planning.schema import Optimise, PlanFile
from altreport.planning.search import Criterion, NothingToOptimise, Search, region_of
from altreport.planning.two_stresses import search_two_stresses
from altreport.planning.values import PlanningModel, PlanningValues, share_failed, time_surviving
from altreport.results.planning import DesignName
from altreport.results.records import Series
from altreport.study.stresses import describe_condition

_MOST_ALLOCATIONS = 500
_SHOWN = 3.0  # times the least cost
_SWITCH_GRID, _ZOOMS = 25, 4


def optimise(plan: PlanFile, options: Optimise, assumed: PlanningValues, proposed: Design) -> Search:
    """Search for the best design of the proposed kind."""
    criterion = Criterion(assumed, options, plan.confidence)
    if any(group.profile for group in proposed):
        search = _search_switch(criterion, proposed)
    else:
        search = _search_levels(plan, criterion, proposed)
    if not search.designs:
        raise NothingToOptimise(
            "no test within these limits can estimate the model. Allow more units, a longer `duration` or "
            "a harsher stress."
        )
    return search


def _curve(title: str, x: Sequence[float] | Floats, cost: Floats) -> Series:
    """Give the part of a search's curve that is near the optimum, where the choice is made."""
    shown = np.flatnonzero(cost <= _SHOWN * cost.min())
    shown = shown[np.argsort(np.array(x)[shown])]
    return Series(label=title, x=np.array(x)[shown].tolist(), y=cost[shown].tolist())


def _search_switch(criterion: Criterion, proposed: Design) -> Search:
    assumed, group, unit = criterion.assumed, proposed[0], criterion.assumed.model.study.time.unit
    steps = steps_of(group, group.until)
    if len(proposed) > 1 or len(steps) != 2 or group.failures or group.profile is None:
        raise NothingToOptimise(
            "a profile can be optimised only where all units pass through the same two steps, and are "
            "run to a set time or to failure."
        )
    if criterion.options.highest is not None or criterion.options.lowest is not None:
        raise InputError("optimise: the profile sets the stresses. Remove `highest` and `lowest`.")
    values = group.profile.values

    def switched(time: float) -> Group:
        stretches = [
            Stretch(end, np.array([length]), {name: value[k : k + 1] for name, value in values.items()})
            for k, (end, length) in enumerate([(time, time), (np.inf, np.inf)])
        ]
        return replace(group, profile=Profile.of(stretches))

    longest = time_surviving(assumed, replace(group, stresses=steps[0][1], profile=None), 1e-4)
    tried: dict[float, tuple[float, float]] = {}
    grid = np.linspace(0, longest, _SWITCH_GRID + 1)
    for _ in range(_ZOOMS + 1):
        for time in {float(wording.rounded(point, 3)) for point in grid[1:-1]} - tried.keys():
            if time < longest:
                trial = switched(time)
                shares = np.diff(share_failed(assumed, trial, np.array([time, group.until])), prepend=0)
                cost = criterion.cost(group.units * unit_information(assumed, trial))
                tried[time] = float(cost), group.units * shares.min()
        times = np.array(sorted(tried))
        costs, failures = np.array([tried[time] for time in times]).T
        allowed, met = criterion.with_enough_failures(costs, failures)
        best = int(allowed.argmin())
        around = [0, *times, longest]
        grid = np.linspace(around[best], around[best + 2], 7)
    search = Search(wording.heading("Switch time", unit), "The switch time was searched, to three figures.")
    if np.isfinite(allowed[best]):
        title = "Best switch time"
        search.designs["optimum"] = title, [switched(float(times[best]))]
        search.curves.append(_curve(title, times, costs))
        search.too_few_failures += [] if met else [title]
    return search


def _search_levels(plan: PlanFile, criterion: Criterion, proposed: Design) -> Search:
    study, options = criterion.assumed.model.study, criterion.options
    if any(group.failures for group in proposed):
        raise NothingToOptimise("it needs levels that stop at a set time, not at a number of `failures`.")
    if len(proposed) == 2 and study.stresses and all(stress.is_factor for stress in study.stresses.values()):
        return _search_allocation(criterion, proposed)
    names, units = _estimated_stresses(criterion.assumed.model), plan.units or units_in(proposed)
    region = region_of(plan, criterion, proposed, names)
    if len(names) == 2:
        return search_two_stresses(criterion, region, names, units)
    name, stress = names[0], study.stresses[names[0]]
    step = 10 ** np.floor(np.log10(region.width(name) / 20))
    groups = [region.group({name: value}) for value in region.round_values(name, step)]
    values = np.array([float(group.stresses[name]) for group in groups])
    lowest, highest = (describe_condition(study.stresses, {name: values[k]}) for k in (0, -1))
    search = Search(
        wording.heading("Low level", stress.unit),
        f"The high level is {highest}. Round values of the low level from {lowest} up to it were tried, each "
        "with the best split of the units. The middle level of the compromise is halfway between the two on "
        f"the relationship's scale, and has {wording.percent(options.middle_share)} of the units.",
        stresses=names,
    )
    top, table = len(groups) - 1, _Allocations(criterion, groups)
    lows, terms = np.arange(top), stress.term(values)
    middles = np.abs(terms - (terms[lows, None] + terms[top]) / 2).argmin(axis=1)
    distinct, in_middle = (lows < middles) & (middles < top), max(1, round(options.middle_share * units))
    table.add(search, "optimum", "Two-level optimum", values, lows, lows, units, 0)
    table.add(
        search,
        "compromise",
        "Three-level compromise",
        values,
        lows[distinct],
        middles[distinct],
        units,
        in_middle,
    )
    return search


def _estimated_stresses(model: PlanningModel) -> list[str]:
    """Name the one or two numeric stresses whose levels can be chosen."""
    stresses, spec = model.study.stresses, model.parametrisation.spec
    free = [parameter.name for parameter in model.fitted_parameters]
    names = [name for name in stresses if model.coefficient_name(name) in free or not spec.declared]
    if len(names) not in (1, 2) or any(stresses[n].is_factor for n in names) or any("=" in n for n in free):
        raise NothingToOptimise(
            "levels can be chosen only where the test estimates the effects of one or two numeric stresses. "
            "Assume the others with `coefficient`, or compare `levels` of your own."
        )
    terms = sum(term.fixed is None for term in spec.predictors[0].terms)
    if len(names) == 2 and not (spec.declared and spec.log_linear and terms == 2):
        raise NothingToOptimise(
            "with two stresses, levels can be chosen only for a model on the stresses' own relationships, "
            "with no further terms. Compare `levels` of your own."
        )
    return names


def _search_allocation(criterion: Criterion, proposed: Design) -> Search:
    search, first = (
        Search("", "The units were shared between the two groups."),
        np.zeros(1, np.int64),
    )
    _Allocations(criterion, proposed).add(
        search, "optimum", "Best allocation", None, first, first, units_in(proposed), 0
    )
    return search


class _Allocations:
    """Shares units between a low group, a middle one and the last, by trying every split."""

    def __init__(self, criterion: Criterion, groups: Design) -> None:
        self.criterion, self.groups = criterion, groups
        self.information, self.failing = criterion.per_unit(groups)

    def add(
        self,
        search: Search,
        name: DesignName,
        title: str,
        values: Floats | None,
        lows: Integers,
        middles: Integers,
        units: int,
        in_middle: int,
    ) -> None:
        outer = units - in_middle
        if outer < 2 or not len(lows):
            return
        low = np.unique(np.linspace(1, outer - 1, min(outer - 1, _MOST_ALLOCATIONS)).round())
        total = (
            self.information[lows, None] * low[:, None, None]
            + self.information[middles, None] * in_middle
            + self.information[-1] * (outer - low)[:, None, None]
        )
        failures = np.minimum(self.failing[lows, None] * low, self.failing[-1] * (outer - low))
        cost, met = self.criterion.with_enough_failures(self.criterion.cost(total), failures)
        row, column = np.unravel_index(cost.argmin(), cost.shape)
        if not np.isfinite(cost[row, column]):
            return
        counts = (lows[row], int(low[column])), (middles[row], in_middle), (-1, outer - int(low[column]))
        search.designs[name] = title, [replace(self.groups[k], units=n) for k, n in counts if n]
        search.too_few_failures += [] if met else [title]
        if values is not None:
            search.curves.append(_curve(title, values[lows], cost.min(axis=1)))
