"""What is asked of R, and the numbers of ours that its answers are held against."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from altreport import wording
from altreport.models.spec import ModelSpec
from altreport.observations.life_table import LifeTable
from altreport.results.model import ModelResult, Parameter
from altreport.results.records import Comparison, finite
from altreport.study.conditions import tested_conditions
from altreport.study.path_specs import PathSpec
from altreport.study.schema import Study
from altreport.study.stresses import describe_condition

Kind = Literal["loglik", "parameter", "se", "quantile", "limit", "prediction", "statistic"]
Measure = Literal["absolute", "relative", "standard errors"]
Values = Mapping[str, float | None]  # R's answer

FORMULA = 1e-5  # the relative tolerance of an estimate, or of a limit that has a formula
LIMIT = 1e-4  # that of a limit from a profile or a standard error
SIDES = ("lower", "upper")
PROFILE_LABEL = "a profile likelihood on R's distribution functions"


@dataclass(frozen=True)
class Expected:
    """One of our numbers. It never reaches R."""

    key: str  # its name in R's answer; printable ASCII
    quantity: str  # as a reader would name it
    kind: Kind
    python: float | None
    tolerance: float
    measure: Measure = "relative"
    se: float | None = None  # the unit of the measure "standard errors"
    spread: str | None = None  # the name of R's standard error of its log, which widens the tolerance

    def among(self, answers: Values) -> Comparison:
        """Compare it with R's answer. The spread is R's, so that our error cannot widen its own tolerance."""
        spread = max(1.0, finite(answers.get(self.spread or "")) or 0)
        return replace(self, tolerance=self.tolerance * spread).against(answers.get(self.key))

    def against(self, answer: float | None) -> Comparison:
        """Compare it with one number. A value that exists on one side only is a difference."""
        ours, theirs = finite(self.python), finite(answer)
        difference = None if ours is None or theirs is None else finite(self._distance(ours, theirs))
        return Comparison(
            quantity=self.quantity,
            kind=self.kind,
            python=ours,
            r=theirs,
            difference=difference,
            tolerance=self.tolerance,
            measure=self.measure,
            agrees=(ours is None and theirs is None) if difference is None else difference <= self.tolerance,
        )

    def _distance(self, ours: float, theirs: float) -> float:
        if ours == theirs:
            return 0.0
        units = {"absolute": 1.0, "relative": max(abs(ours), abs(theirs)), "standard errors": self.se}
        unit = units[self.measure]
        return abs(ours - theirs) / unit if unit else math.inf


def expected_number(key: str, quantity: str, kind: Kind, ours: float | None, se: float | None) -> Expected:
    """Expect a number from a formula. A coefficient may be near zero, so it is judged in standard errors."""
    if key.startswith("reliability:"):
        return Expected(key, quantity, kind, ours, FORMULA / 10, "absolute")
    return Expected(key, quantity, kind, ours, FORMULA, "standard errors" if se else "relative", se)


def as_logarithm(factor: Parameter) -> Parameter:
    """Give a factor such as Q10 as R has it, which is as the coefficient of its term."""
    if not factor.estimate:
        return factor
    changes = {
        "label": f"Log of the {factor.label}",
        "estimate": math.log(factor.estimate),
        "se": factor.se and factor.se / factor.estimate,
        "exact": factor.exact and tuple(math.log(limit) if limit else None for limit in factor.exact),
    }
    return factor.model_copy(update=changes)


@dataclass(frozen=True)
class RCheck:
    """One R call that yields named numbers, NA where a value does not exist.

    An error or a warning in R is a failure to check, not a difference. The call may use the functions of
    `files`, the package survival, and what the study part of the script defines:

    - `life`: the analysed rows, with `lower` (0 if left-censored), `upper` (Inf for a survivor), `count`,
      `entry`, `mode` and a column per stress. `rcode.expression` writes a term for `with(life, ...)`.
    - `use`: one row of the stresses at the use condition.
    - `confidence` (two-sided) and `shares` (those of the quantiles).
    - Each of `models`, which `rcode.model` names.
    """

    target: str  # the name of the method's result, or of the model
    engine: str  # lm, coxph, ...
    label: str
    call: str  # R code; user text enters it through `rcode.literal` alone
    expected: tuple[Expected, ...]
    files: tuple[str, ...] = ()  # under r/methods/
    independent: bool = True  # false where the R code is this project's own mathematics
    of_model: bool = False  # adds a run to the model called `target`
    models: tuple[ModelSpec | PathSpec, ...] = ()  # those that the call refers to
    caveat: str | None = None  # a sentence on what R takes as given


Condition = dict[str, float | str]


@dataclass(frozen=True)
class Predicted:
    """The predictions that R is asked to repeat.

    R is given `mean`, `times` and `conditions`, and answers in that order.
    """

    mean: bool
    times: list[float]  # of the reliabilities
    conditions: list[Condition]  # of the acceleration factors
    ours: list[tuple[str, float | None]]  # each value's name for a reader, and our estimate


def predicted(study: Study, table: LifeTable, model: ModelResult) -> Predicted:
    """List a model's predictions for R to repeat, from the analysed part of the data."""
    levels = tested_conditions(study, table)
    tested = [levels.values(level) for level in range(levels.size)]
    labelled = defaultdict(list)
    for condition in tested:
        labelled[describe_condition(study.stresses, condition)].append(condition)
    # A result knows its condition only by its label, which conditions that differ by a hair may share.
    factors = [
        (labelled[factor.condition][0], f"Acceleration factor at {factor.condition}", factor.estimate)
        for factor in model.acceleration_factors
        if len(labelled[factor.condition]) == 1
    ]
    partial = [value for value in model.derived if value.symbol == "A"]
    accelerated = (condition for condition in tested if condition != study.use)
    factors += [(at, value.label, value.estimate) for value, at in zip(partial, accelerated, strict=False)]

    ours = [("Mean life", model.mean.estimate)] if model.mean else []
    for at_time in model.reliability:
        time = wording.with_unit(wording.stated(at_time.time), study.time.unit)
        ours.append((f"Reliability at {time}", at_time.estimate))
    ours += [(label, estimate) for _, label, estimate in factors]
    times = [other.time for other in model.reliability]
    return Predicted(model.mean is not None, times, [condition for condition, *_ in factors], ours)
