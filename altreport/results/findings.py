"""The fields of the results document. `document.Results` adds its tables and its text."""

from typing import Literal

from altreport import wording
from altreport.results.degradation import DegradationSummary
from altreport.results.model import Bootstrap, Bound, ConditionPredictions, ModelResult, Predictions
from altreport.results.questions import (
    QUESTIONS,
    CategoryComparison,
    ConditionClaim,
    MissionCover,
    ModelBound,
    RequiredReliability,
    ValueAtAge,
)
from altreport.results.records import Chart, Crosscheck, MethodResult, Record, ResultTable
from altreport.results.requirement import RequiredLife
from altreport.results.stability import AttributeShelfLife, PredictedShelfLife

FORMAT: Literal[1] = 1
# The names under which `crosschecked` lists R's verdicts on the answer and on the failure modes together.
CLAIMED_BOUND, COMBINED_MODES = "the claimed bound", "the combined modes"
_NO_CLAIM = "No life is claimed."
# A study can get these without asking: its times may be for reliability, and its ovens for the cap.
_UNASKED = ("value_at_age", "predicted_shelf_life")
SHORT_SCRIPT = "the short script"


class StressSummary(Record):
    name: str
    relationship: str
    unit: str | None
    use: float | str
    use_varies: bool = False  # it follows a profile in service, of which `use` is the time average
    test_varies: bool = False  # it followed a profile in the test
    tested: tuple[float, float] | None = None  # lowest and highest; null for a factor


class Condition(Record):
    label: str
    stresses: dict[str, float | str]
    units: int
    failures: int
    survivors: int
    first_failure: float | None  # for inspection data, when it was found
    last_time: float


class Excluded(Record):
    label: str
    units: int
    failures: int
    reason: str


class DataSummary(Record):
    files: list[str]  # names without folders
    source: str | None = None
    reading: list[str]  # sentences on how the files were read
    censoring: dict[Literal["exact", "right", "left", "interval"], int]  # units of each kind
    truncated: int = 0  # units that entered the test already aged
    dead_on_arrival: int = 0  # units that are counted apart, and not among `units`
    totals_only: bool = False
    levels: int
    conditions: list[Condition]  # one a level, or one a band of levels when there are many
    excluded: list[Excluded] = []
    set_aside: list[Excluded] = []  # failure modes whose units count as survivors
    stopped_at: Literal["time", "failure", "mixed", "unclear"] | None = None  # null if every unit failed


class Check(Record):
    name: str
    title: str
    status: Literal["passed", "warning", "information", "not_run"]
    sentence: str  # what it means for the answer
    statistic: float | None = None
    df: int | None = None
    p_value: float | None = None
    table: ResultTable | None = None


class Notice(Record):
    """A warning that bears on the answer, short enough for the first page. The gravest comes first."""

    name: str
    text: str


class ModeShare(Record):
    mode: str
    failures: int
    share_at_use: float | None  # of the failures up to the answer's quantile


class CompetingModes(Predictions):
    """Each failure mode fitted alone, and the predictions of all acting together."""

    models: list[ModelResult]
    shares: list[ModeShare]
    dominant: str | None = None
    # For a model and a mode whose failures reject it, the model that stands in for it there.
    stand_ins: dict[str, dict[str, str]] = {}
    bound: Bound | None = None
    conditions: list[ConditionPredictions] = []
    bootstrap: Bootstrap | None = None
    sentence: str
    notes: list[str] = []
    charts: list[Chart] = []
    crosscheck: Crosscheck | None = None  # of the predictions of all the modes together


class Sensitivity(Record):
    """The claim's lower bound with one untested assumption changed."""

    name: str  # relationship, level, slope, shape or distribution
    lower: float | None
    change: str  # such as "without the harshest level (150 °C)"
    assumption: str  # what the claim takes, to follow "depends on"
    sentence: str
    turns_verdict: bool = False


class Answer(Record):
    basis: Literal["primary", "modes"]  # whose predictions these are
    bound: Bound | None
    digits: int = 3  # significant figures; more when three would seem to miss the requirement
    sentence: str  # life at use with its lower bound, or why there is none
    requirement: str | None = None  # the requirement and its verdict, in a sentence
    ratings: list[str] = []  # the finding of each rating that the study asks for
    sensitivity: list[Sensitivity] = []  # lowest first
    if_wrong: str | None = None  # the lowest of those, in a line for the first page
    crosscheck: Crosscheck | None = None  # of `bound.lower`; null where no life is claimed


class RSession(Record):
    """How R was reached."""

    bridge: Literal["rpy2", "Rscript"] | None
    versions: dict[str, str]
    note: str | None = None  # a sentence on why rpy2, or R, was not used


class ShortScript(Record):
    """analysis.R, which leads from the data to the first page."""

    text: str
    note: str | None = None  # a sentence on what it leaves out, or takes as given
    crosscheck: Crosscheck | None = None  # null where it computes nothing


class Findings(Record):
    """The data of `Results`, kept apart so that the code that tabulates and prints them can import them."""

    format: Literal[1]
    title: str
    units: int
    failures: int
    time_unit: str | None
    confidence: float
    use: str  # the use condition in words
    stresses: list[StressSummary]
    requirement: RequiredLife | None = None
    answer: Answer
    warnings: list[Notice]
    assumptions: list[str] = []  # what the study fixed or left out, a sentence each
    primary: str
    primary_reason: str
    plausible_gap: float = 6.0  # in AIC, above the best candidate's; the default is that of release 0.2
    data: DataSummary
    degradation: DegradationSummary | None = None  # where the data are measurements
    models: list[ModelResult]
    modes: CompetingModes | None = None
    required_reliability: RequiredReliability | None = None  # where the requirement is worded by its time
    without_prior: ModelBound | None = None  # the claim that the data alone support
    use_conditions: list[ConditionClaim] = []
    mission: MissionCover | None = None
    values_at_ages: list[ValueAtAge] = []  # of a path; a stability study's are under `attributes`
    attributes: list[AttributeShelfLife] = []  # of a stability study
    predicted_shelf_lives: list[PredictedShelfLife] = []
    comparisons: list[CategoryComparison] = []
    checks: list[Check] = []
    methods: list[MethodResult] = []
    r: RSession | None = None
    script: ShortScript | None = None

    @property
    def tested(self) -> str:
        """What the data hold, such as "40 units, 17 failures"."""
        if self.degradation:
            return self.degradation.tested(self.units)
        return f"{wording.counted(self.units, 'unit')}, {wording.counted(self.failures, 'failure')}"

    @property
    def is_stability(self) -> bool:
        """Whether the answer is a shelf life."""
        return self.degradation is not None and self.degradation.kind == "stability"

    @property
    def is_prediction(self) -> bool:
        """Whether the answer is a shelf life that only accelerated conditions speak for."""
        return bool(self.predicted_shelf_lives) and not self.attributes

    @property
    def needs_no_model(self) -> bool:
        """Whether the claim follows from the survivors alone, whatever the distribution of life."""
        return bool(self.answer.bound and self.answer.bound.distribution_free)

    def model(self, name: str | None = None) -> ModelResult:
        """The model of this name, or the primary one."""
        for model in self.models:
            if model.name == (name or self.primary):
                return model
        raise KeyError(f"No model is called {name!r}. There are: {', '.join(m.name for m in self.models)}.")


def crosschecked(results: Findings) -> list[ModelResult | MethodResult]:
    """List everything that carries an R verdict. The claim and the combined modes take a method's shape."""
    further = [
        MethodResult(name=name, title=name.capitalize(), status="ok", crosscheck=part.crosscheck)
        for name, part in (
            (COMBINED_MODES, results.modes),
            (CLAIMED_BOUND, results.answer),
            (SHORT_SCRIPT, results.script),
        )
        if part and part.crosscheck
    ]
    return [*results.models, *(results.modes.models if results.modes else []), *results.methods, *further]


def needs_attention(results: Findings) -> list[str]:
    """The reasons for exit status 3."""
    bound = results.answer.bound
    # Without failures or a requirement, a bound on the failure rate may be all that the study asks for.
    rated = any(method.name == "failure_rate" and method.status == "ok" for method in results.methods)
    answered = (bound and (bound.lower is not None or bound.reliability is not None)) or (
        rated and not results.failures and not results.requirement
    )
    # A thermal index answers a study of measurements that requires no life.
    indexed = any(method.name == "thermal_index" and method.status == "ok" for method in results.methods)
    answered = answered or (indexed and results.degradation is not None and not results.requirement)
    sentence = results.answer.sentence
    reasons = [] if answered else [sentence if _NO_CLAIM in sentence else f"{_NO_CLAIM} {sentence}"]
    judged = answered and bound and bound.verdict != "undetermined"  # an unmet requirement is a result
    reasons += [
        f"{method.title} has no answer. {method.reason}"
        for method in results.methods
        if method.name in QUESTIONS
        and method.status != "ok"
        and not (method.name == "required_reliability" and judged)
        and method.name not in _UNASKED
    ]
    differing = [
        checked
        for checked in crosschecked(results)
        if checked.crosscheck and checked.crosscheck.verdict == "differs"
    ]
    return reasons + [f"R disagrees with {checked.name}." for checked in differing]
