"""What every search for a design shares: its criterion, the range of each stress, and its result."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from altreport.arrays import Floats
from altreport.errors import InputError
from altreport.planning.design import Design, Group, end_of_test
from altreport.planning.information import covariance_of, precision_factor, se_log_life, unit_information
from altreport.planning.schema import Condition, Optimise, PlanFile, checked_condition
from altreport.planning.values import PlanningValues, share_failed
from altreport.results.planning import DesignName
from altreport.results.records import Series


class NothingToOptimise(InputError):
    """The test is not of a kind that can be searched."""


@dataclass
class Search:
    """The best designs that a search found."""

    varied: str  # the heading of the curves' axis
    scope: str  # a sentence on what was searched
    designs: dict[DesignName, tuple[str, Design]] = field(default_factory=dict)  # with their titles
    curves: list[Series] = field(default_factory=list)
    too_few_failures: list[str] = field(default_factory=list)  # titles
    stresses: Sequence[str] = ()  # those whose levels were chosen


@dataclass(frozen=True)
class Criterion:
    """What a search minimises."""

    assumed: PlanningValues
    options: Optimise
    confidence: float

    def cost(self, information: Floats) -> Floats:
        """Give the criterion as it is plotted; infinite where the model cannot be estimated."""
        covariance, log_determinant = covariance_of(information)
        if self.options.criterion == "quantile":
            cost = precision_factor(se_log_life(self.assumed, covariance), self.confidence)
        else:
            model = self.assumed.model
            pairs = zip(model.reported_parameters, self.assumed.coefficients, strict=True)
            slopes = np.prod([pair.slope(value) for pair, value in pairs])
            scale = slopes * np.linalg.det(model.parametrisation.to_coefficients)
            cost = np.exp(log_determinant) * scale**2
        return np.where(np.isnan(cost), np.inf, cost)

    def with_enough_failures(self, cost: Floats, failures: Floats) -> tuple[Floats, bool]:
        """Rule out those that expect too few failures, unless all do. The flag says that some have enough."""
        kept = np.where(failures >= self.options.least_failures - 1e-9, cost, np.inf)
        return (kept, True) if np.isfinite(kept).any() else (cost, False)

    def per_unit(self, groups: Design) -> tuple[Floats, Floats]:
        """Give one unit's information in each group, and its chance of failing."""
        information = [unit_information(self.assumed, group) for group in groups]
        failing = [share_failed(self.assumed, group, np.array([group.until]))[0] for group in groups]
        return np.array(information), np.array(failing)


@dataclass(frozen=True)
class Region:
    """The constant stresses that a search may choose from."""

    plan: PlanFile
    highest: Condition  # of every stress, searched or not
    lowest: dict[str, float]  # of those that are searched
    until: float

    def round_values(self, name: str, step: float) -> list[float]:
        """List a stress's two ends and the multiples of `step` between them, the mildest first."""
        low, high = self.lowest[name], float(self.highest[name])
        inner = np.arange(np.floor(min(low, high) / step + 1e-9) + 1, np.ceil(max(low, high) / step - 1e-9))
        return [float(f"{v:.12g}") for v in (low, *(inner if low < high else inner[::-1]) * step, high)]

    def width(self, name: str) -> float:
        return abs(float(self.highest[name]) - self.lowest[name])

    def group(self, values: dict[str, float]) -> Group:
        """Make a group of one unit at these values, with every other stress at its highest."""
        return Group({**self.highest, **values}, 1, self.until, inspections=self.plan.inspections)


def region_of(plan: PlanFile, criterion: Criterion, proposed: Design, names: Sequence[str]) -> Region:
    """Find the range of each named stress, from `highest` and `lowest` or their defaults."""
    assumed, study = criterion.assumed, criterion.assumed.model.study
    highest, lowest = (_limits(plan, key, names) for key in ("highest", "lowest"))
    if not proposed and (missing := [name for name in names if name not in highest]):
        raise NothingToOptimise(f"highest: give {missing[0]} too.")
    high = (assumed.harshest([group.stresses for group in proposed]) if proposed else study.use) | highest
    stops = [group.until for group in proposed if np.isfinite(group.until)]
    until = end_of_test(plan, plan.duration or max(stops, default=None))
    if missing := [name for name in study.stresses if name not in high]:
        raise NothingToOptimise(f"with a `use_profile`, give {missing[0]} under `highest`.")

    def lives(name: str, values: Sequence[float | str]) -> Floats:
        return assumed.medians([high | {name: value} for value in values])

    low = {}
    for name in names:
        if name in lowest:
            low[name] = float(lowest[name])
        elif np.isinf(until):  # given endless time, the best test would be at use
            if not proposed:
                raise NothingToOptimise("give the plan a `duration`, or give `lowest`.")
            tested = [group.stresses[name] for group in proposed]
            low[name] = float(tested[int(lives(name, tested).argmax())])
        elif name in study.use:
            low[name] = float(study.use[name])
        else:
            raise NothingToOptimise(
                "with a `use_profile`, give `lowest`, the mildest stress that can be tested."
            )
        mild, harsh = lives(name, [low[name], high[name]])
        if not harsh < mild:
            raise NothingToOptimise(
                f"by the planning values, life at the highest {name} ({high[name]:g}) is no shorter than at "
                f"the lowest ({low[name]:g}). Check `highest` and `lowest`, and the sign of the slope: an "
                "exponent is negative where stress shortens life."
            )
    return Region(plan, {name: high[name] for name in study.stresses}, low, until)


def _limits(plan: PlanFile, key: str, names: Sequence[str]) -> Condition:
    """Give `highest` or `lowest` by stress. A bare number is for the only stress that is searched."""
    given = getattr(plan.optimise, key, None)
    if isinstance(given, float) and len(names) > 1:
        example = ", ".join(f"{name}: VALUE" for name in names)
        raise NothingToOptimise(f"{key}: give a value for each stress, as in {{{example}}}.")
    try:
        limits = checked_condition(
            {names[0]: given} if isinstance(given, float) else given or {}, plan.stresses
        )
    except ValueError as error:
        raise InputError(f"optimise: {key}: {error}") from None
    if key == "lowest" and (held := [name for name in limits if name not in names]):
        raise NothingToOptimise(
            f"lowest: the effect of {held[0]} is assumed, so it is not varied. Remove it."
        )
    return limits
