"""The documents that `altreport plan` writes. `docs/planning.md` describes the fields."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter

from altreport import wording
from altreport.results.findings import Notice, RSession
from altreport.results.records import Chart, Crosscheck, Record, ResultTable

DesignName = Literal["proposed", "optimum", "compromise"]
DATA_COLUMNS = ("from", "to", "count")  # of a demonstration's outcome, before its stresses
TRADE_OFF = "Units needed with "  # begins the name of each of a trade-off's values in R's check


class PlanningValue(Record):
    name: str
    label: str
    symbol: str
    unit: str | None
    value: float


class ExpectedFailures(Record):
    """What is expected of one level, or of one step of its profile."""

    level: int  # counted from 1
    step: int | None = None
    label: str
    stresses: dict[str, float | str]  # those that are constant
    units: int
    until: float | None  # null where all are run to failure
    share_failing: float
    expected_failures: float
    chance_of_none: float


class UnitsNeeded(Record):
    precision: float
    units: int


class Evaluation(Record):
    name: DesignName
    title: str
    description: str
    units: int
    switch: float | None = None
    levels: list[ExpectedFailures]
    steps: list[ExpectedFailures] = []
    expected_failures: float
    chance_of_empty_level: float
    # These are null or empty where the test cannot estimate the model.
    se_log_life: float | None = None
    precision: float | None = None  # the upper limit over the estimate
    generalized_variance: float | None = None  # of the planning values' estimates
    standard_errors: list[float] = []  # in the order of the planning values
    information: list[list[float]] = []
    units_needed: list[UnitsNeeded] = []
    crosscheck: Crosscheck | None = None


class PlanSensitivity(Record):
    change: str
    design: DesignName
    life: float
    precision: float | None
    fewest_failures: float  # expected, at any level or in any step


class EstimatorPerformance(Record):
    """How one estimator behaved, over the trials that could be fitted."""

    name: str
    label: str
    true: float
    mean: float | None
    bias: float | None
    relative_absolute_bias: float | None
    mse: float | None
    relative_error: float | None
    variance: float | None
    asymptotic_variance: float | None
    wald_95: float | None
    wald_99: float | None
    likelihood_95: float | None
    likelihood_99: float | None
    profiles_failed: int  # fitted trials that are left out of the likelihood-ratio coverage


class Simulation(Record):
    setting: str
    design: DesignName
    units: int
    trials: int
    failed: int  # trials that could not be fitted
    precision: float | None  # from the spread of the estimates of log life
    asymptotic_precision: float | None
    estimators: list[EstimatorPerformance]


class PlanResults(Record):
    """A plan to estimate life."""

    format: Literal[1]
    kind: Literal["plan"]
    title: str
    time_unit: str | None
    use: str | None  # null without stresses
    model: str
    equations: list[str]
    source: str  # of the planning values, in a sentence or two
    values: list[PlanningValue]
    assumptions: list[str] = []
    quantile: float
    life: float  # that quantile at use, by the planning values
    confidence: float
    target: UnitsNeeded | None = None
    recommended: DesignName
    recommendation: list[str]
    warnings: list[Notice]
    designs: list[Evaluation]
    optimisation: str | None = None  # what was searched, in words
    sensitivity: list[PlanSensitivity] = []
    sensitivity_note: str | None = None
    simulations: list[Simulation] = []
    seed: int
    charts: dict[str, Chart] = {}
    r: RSession | None = None

    def design(self, name: DesignName | None = None) -> Evaluation:
        """Give the design of this name, or the recommended one."""
        return next(design for design in self.designs if design.name == (name or self.recommended))


class PassChance(Record):
    """A product, and its chance of passing a demonstration test."""

    life: float | None  # at the requirement's quantile; null where no distribution is assumed
    reliability: float  # at the required time
    chance: float


class TradeOff(Record):
    """Another test that would demonstrate the requirement."""

    duration: float
    lives: float
    failures: int
    units: int | None  # null above a million
    chance: float | None  # that the good product passes


class TimedFailures(Record):
    """What the test lacks if the analysis is given the times of its failures."""

    units: int | None  # enough whenever the failures come; both are null unless the model is a Weibull
    earliest: float | None  # with the plan's own units, failures after this time do no harm


class AssumptionChange(Record):
    """What a demonstration test gives if one assumption is wrong."""

    change: str
    confidence: float  # that a pass then gives, one-sided
    units_needed: int | None


class Pull(Record):
    """The units that are taken from the test to show one claimed age."""

    age: float
    equivalent: float  # the time on test that stands for it
    duration: float  # rounded up
    units: int


class DemonstrationResults(Record):
    """A plan to demonstrate a requirement."""

    format: Literal[1]
    kind: Literal["demonstration"]
    title: str
    time_unit: str | None
    use: str | None  # null without stresses, as is the test's condition
    condition: str | None
    stresses: dict[str, float | str]
    model: str | None  # null where no distribution is assumed
    equations: list[str]
    source: str | None
    assumptions: list[str]
    quantile: float  # the share that may fail by `life`
    life: float
    life_to_show: float  # rounded up to a whole cycle of a use profile whose cycles are long
    level: float  # the one-sided confidence
    acceleration: float
    units: int
    duration: float
    lives: float  # the duration, in required lives
    failures: int  # the most that are allowed
    timed: bool
    units_needed: int | None  # for this duration
    duration_needed: float | None  # for these units
    sufficient: bool  # a pass demonstrates the requirement
    bound: float | None  # the analysis's exact lower bound on life, for the worst outcome that passes
    if_timed: TimedFailures | None
    good_product: PassChance | None
    chances: list[PassChance]  # the first only just meets the requirement
    trade_off: list[TradeOff]
    sensitivity: list[AssumptionChange]
    study: str  # the study file for the analysis
    of_mean: bool = False  # `life` is a required mean, and `quantile` the share that fails before it
    schedule: list[Pull] = []  # for Q10 ageing, and for further ages
    mission: ResultTable | None = None  # the use profile's equivalent on test
    mission_time: float | None = None  # its total
    practices: list[str] = []  # what the calculation follows, a paragraph each
    recommendation: list[str] = []
    warnings: list[Notice] = []
    charts: dict[str, Chart] = {}
    crosscheck: Crosscheck | None = None
    r: RSession | None = None

    @property
    def life_name(self) -> str:
        return wording.quantile_name(None if self.of_mean else self.quantile)

    @property
    def required(self) -> str:
        """The requirement in words."""
        life = wording.with_unit(wording.stated(self.life), self.time_unit)
        life = wording.age(self.life, self.time_unit) if self.schedule else life
        return (
            f"a mean life of {life}"
            if self.of_mean
            else f"{wording.percent(1 - self.quantile)} reliability at {life}"
        )

    @property
    def time_on_test(self) -> float:
        """The duration as the laboratory is to run it."""
        return next((pull.duration for pull in self.schedule if pull.age == self.life), self.duration)

    @property
    def likely_to_pass(self) -> PassChance:
        """Give the product that passes nine times in ten."""
        return min(self.chances, key=lambda chance: abs(chance.chance - 0.9))


AnyPlan = PlanResults | DemonstrationResults


def read_plan(document: bytes) -> AnyPlan:
    """Read a plan.json of either kind."""
    adapter: TypeAdapter[AnyPlan] = TypeAdapter(Annotated[AnyPlan, Field(discriminator="kind")])
    return adapter.validate_json(document)


def crosschecks(plan: AnyPlan) -> dict[str, Crosscheck]:
    """Give R's verdicts, by the title of the test."""
    if isinstance(plan, PlanResults):
        return {design.title: design.crosscheck for design in plan.designs if design.crosscheck}
    return {"Demonstration test": plan.crosscheck} if plan.crosscheck else {}


def chance_text(chance: float) -> str:
    """Write a chance as a percentage, with the digits that tell it from 0 and from 100."""
    if not 1e-5 <= chance <= 1 - 1e-9:
        return "under 0.001%" if chance < 0.5 else "over 99.9999999%"
    if chance < 0.5:
        return f"{wording.number(100 * chance, 2)}%"
    places = max(1, -math.floor(math.log10(100 * (1 - chance)) + 1e-9) + 1) if chance > 0.99 else 1
    return f"{100 * chance:.{places}f}".rstrip("0").rstrip(".") + "%"


def tidy_tables(plan: AnyPlan) -> dict[str, list[dict[str, Any]]]:
    """Give the plan's tables, with a row for each thing and a column for each variable."""
    compared = [
        {"test": title, "engine": run.engine, **_flat(comparison)}
        for title, check in crosschecks(plan).items()
        for run in check.runs
        for comparison in run.comparisons
    ]
    if isinstance(plan, DemonstrationResults):
        rows: dict[str, Sequence[Record]] = {
            "trade_off": plan.trade_off,
            "chances": plan.chances,
            "sensitivity": plan.sensitivity,
            **({"schedule": plan.schedule} if plan.schedule else {}),
        }
        return {name: list(map(_flat, row)) for name, row in rows.items()} | {"crosscheck": compared}
    return {
        "values": [_flat(value) for value in plan.values],
        "designs": [_flat(design) for design in plan.designs],
        "levels": list(_levels(plan)),
        "standard_errors": [
            {"design": design.name, "parameter": value.name, "value": value.value, "se": error}
            for design in plan.designs
            for value, error in zip(plan.values, design.standard_errors, strict=False)
        ],
        "units_needed": [{"design": d.name, **_flat(need)} for d in plan.designs for need in d.units_needed],
        "sensitivity": [_flat(case) for case in plan.sensitivity],
        "simulation": [
            {**_flat(run), **_flat(estimator)} for run in plan.simulations for estimator in run.estimators
        ],
        "crosscheck": compared,
    }


def _flat(record: Record) -> dict[str, Any]:
    return {
        name: value for name, value in record if not isinstance(value, list | dict) and name != "crosscheck"
    }


def _levels(plan: PlanResults) -> Iterator[dict[str, Any]]:
    rows = [(design.name, level) for design in plan.designs for level in (*design.levels, *design.steps)]
    names = dict.fromkeys(name for _, row in rows for name in row.stresses)
    for design, entry in rows:
        yield {"design": design, **_flat(entry), **{f"stress_{n}": entry.stresses.get(n) for n in names}}
