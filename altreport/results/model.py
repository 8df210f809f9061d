"""The result of one parametric model."""

from typing import Literal

from altreport.results.records import Chart, Crosscheck, Estimate, Record, ResultTable, Status
from altreport.study.schema import IntervalMethod


class Parameter(Estimate):
    name: str
    label: str
    symbol: str  # as in the model's equations
    unit: str | None = None
    fixed: bool = False


class Quantile(Estimate):
    p: float


class Reliability(Estimate):
    time: float


class ExpectedMeasurement(Estimate):
    """The value that a measurement is expected to have at an age in service."""

    time: float


class AccelerationFactor(Estimate):
    """Median life at use over median life at a tested condition."""

    condition: str
    median_life: float | None = None  # at that condition


class Predictions(Record):
    """Life at the use condition."""

    quantiles: list[Quantile] = []
    mean: Estimate | None = None
    reliability: list[Reliability] = []
    responses: list[ExpectedMeasurement] = []  # for measurements

    def quantile(self, p: float) -> Quantile | None:
        return next((quantile for quantile in self.quantiles if quantile.p == p), None)

    def life(self, p: float | None) -> Estimate | None:
        """Give a quantile, or without a share the mean."""
        return self.mean if p is None else self.quantile(p)


class Bound(Record):
    """The life that the report leads with, and its one-sided lower bound."""

    p: float | None = None  # absent for the mean life
    estimate: float | None
    lower: float | None
    method: IntervalMethod
    level: float  # one-sided
    cutoff: float | None = None  # for the bootstrap: the root of the likelihood ratio at `lower`
    # Null without a requirement. `undetermined` means that there is no bound to judge by.
    verdict: Literal["demonstrated", "not_demonstrated", "undetermined"] | None = None
    never_reached: bool = False  # by the model's estimate, fewer than the share `p` ever fail
    # There, the lower bound on reliability at the required time, which gives the verdict.
    reliability: float | None = None
    # `count`: the data refute the model, and this is what the count of failures shows by itself.
    # `response`: the path has no crossing to bound, and this is the age up to which the measurements hold.
    # `prediction`: a shelf life from accelerated conditions alone, which no real-time data support.
    rests_on: Literal["life", "count", "response", "prediction"] = "life"
    distribution_free: bool = False  # so many units survived that no model of life is needed
    within_test: bool = False  # no drift was seen, so its shape is unknown, and no later age is claimed


class ConditionPredictions(Predictions):
    """Life at one of the study's further use conditions."""

    name: str
    bound: Bound | None = None


class Bootstrap(Record):
    replicates: int
    failed: int  # replicates that could not be fitted, of those behind the leading lower bound
    most_failed: int = 0  # the same for whichever limit lost the most; each limit has its own replicates
    seed: int
    scheme: str  # a sentence on the censoring that was reproduced


class Population(Record):
    """What an extended or a normal model says of the population."""

    sentence: str  # for the first page
    quantities: list[Parameter] = []  # at use: `ceiling`, `threshold` or `deviation`


class ModelResult(Predictions):
    name: str
    label: str
    distribution: str
    extension: str | None = None  # the key that extends the distribution, such as `threshold`
    status: Status
    reason: str | None = None
    equations: list[str] = []  # plain text, in which ^x and ^(...) are superscripts
    declared: bool = True  # on the stresses' declared relationships
    accelerates_time: bool = True  # its acceleration factors hold for every quantile
    mode: str | None = None
    loglik: float | None = None
    free_parameters: int | None = None
    aicc: float | None = None
    bic: float | None = None
    plausible: bool | None = None  # the data do not reject it beside the best candidate for the claim
    l1: float | None = None  # complete data: summed absolute and squared distances from the fitted means
    l2: float | None = None
    parameters: list[Parameter] = []
    derived: list[Parameter] = []  # a partially accelerated test's parameters, in its own terms
    population: Population | None = None
    tables: list[ResultTable] = []
    covariance: list[list[float]] = []  # of `parameters`
    acceleration_factors: list[AccelerationFactor] = []
    bound: Bound | None = None
    conditions: list[ConditionPredictions] = []
    bootstrap: Bootstrap | None = None
    notes: list[str] = []  # sentences on the limits: which were not given and why, which are approximate
    charts: list[Chart] = []
    crosscheck: Crosscheck | None = None
