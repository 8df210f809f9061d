"""A test design: groups of units, each with its stresses and its end."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from altreport import wording
from altreport.arrays import Floats, StressColumns
from altreport.errors import InputError
from altreport.ingest.profiles import SHARED, read_profiles
from altreport.observations.life_table import LifeTable
from altreport.observations.profiles import Profile
from altreport.planning.schema import (
    MOST_INSPECTIONS,
    Condition,
    Inspections,
    Level,
    PlanFile,
    checked_condition,
)


@dataclass(frozen=True)
class Group:
    """Units that are tested alike: one level of a design."""

    stresses: Condition  # where a profile sets one, any value that it reaches
    units: int
    until: float = np.inf
    profile: Profile | None = None
    failures: int | None = None  # it stops at this many
    inspections: Inspections | None = None

    @property
    def inspection_times(self) -> Floats:
        """List the inspections, the last at the end of the test. There are none where failures are timed."""
        if self.inspections is None:
            return np.empty(0)
        every = self.inspections.every
        times = np.arange(every, self.until, every) if every else np.array(self.inspections.at)
        return np.append(times[times < self.until * (1 - 1e-9)], self.until)


Design = Sequence[Group]


def end_of_test(plan: PlanFile, duration: float | None, profile: Profile | None = None) -> float:
    """Give the time at which a level stops."""
    inspections, longest = plan.inspections, profile.until if profile else np.inf
    last = inspections.at[-1] if inspections and inspections.at else longest
    until = duration or plan.duration or last
    if until > longest:
        raise InputError(
            f"The profile ends at {wording.stated(longest)}, but the test runs to {wording.stated(until)}. "
            "Extend it, or leave `until` out of its last step."
        )
    if inspections and inspections.every and until / inspections.every > MOST_INSPECTIONS:
        raise InputError(f"inspections: give a `duration` that holds at most {MOST_INSPECTIONS:,} of them.")
    return until


def proposed_design(plan: PlanFile) -> list[Group]:
    """Give the design that the plan proposes."""
    return [_group(plan, level) for level in plan.proposed]


def _group(plan: PlanFile, level: Level) -> Group:
    study = plan.study(level.profile)
    profile = read_profiles(study).tested.get(SHARED)
    until = np.inf if level.failures else end_of_test(plan, level.duration, profile)
    values = checked_condition(level.stresses, study.stresses)
    if profile:
        values |= {name: float(column[0]) for name, column in _middles(profile).items()}
    stresses = {name: values[name] for name in study.stresses}
    varying = profile if profile and profile.varying else None
    return Group(stresses, level.units, until, varying, level.failures, plan.inspections)


def _middles(profile: Profile) -> dict[str, Floats]:
    panels = np.arange(len(profile.lengths))
    return profile.within(panels, np.full(len(panels), 0.5))


def conditions_in(design: Design) -> list[Condition]:
    """List the conditions that a design meets: its levels, and places all along each profile."""
    conditions = []
    for group in design:
        met = _middles(group.profile) if group.profile else {}
        rows = zip(*(column.tolist() for column in met.values()), strict=True) if met else [()]
        conditions += [group.stresses | dict(zip(met, row, strict=True)) for row in rows]
    return conditions


def stress_columns(conditions: Sequence[Condition]) -> StressColumns:
    """Arrange conditions as a column for each stress."""
    return {name: np.array([condition[name] for condition in conditions]) for name in conditions[0]}


def table_of(design: Design) -> LifeTable:
    """Make a life table with a row for each group, as if all its units survived."""
    ends = np.array([group.until for group in design])
    profiles = {str(row): group.profile for row, group in enumerate(design) if group.profile}
    names = np.array([str(row) if group.profile else "" for row, group in enumerate(design)])
    return LifeTable(
        ends,
        np.full(len(design), np.inf),
        np.array([group.units for group in design]),
        stress_columns([group.stresses for group in design]),
        profile=names if profiles else None,
        profiles=profiles,
    )


def units_in(design: Design) -> int:
    return sum(group.units for group in design)


def resized(design: Design, units: int) -> list[Group]:
    """Give the design with the same shares of another total, in whole units."""
    exact = np.array([group.units for group in design]) * units / units_in(design)
    counts = np.floor(exact + 1e-9).astype(int)
    counts[np.argsort(counts - exact, kind="stable")[: units - counts.sum()]] += 1
    if not counts.all():
        raise InputError(f"simulate: with {wording.counted(units, 'unit')} a level gets none. Give more.")
    return [
        replace(group, units=n, failures=group.failures and max(1, round(group.failures * n / group.units)))
        for group, n in zip(design, counts.tolist(), strict=True)
    ]
