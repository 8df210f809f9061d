"""The small shapes that results are built from."""

import math
from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict

from altreport.study.schema import IntervalMethod

Limits = tuple[float | None, float | None]
Cell = int | float | str | None

METHOD_LABELS: dict[IntervalMethod, str] = {
    "likelihood": "likelihood-ratio",
    "bootstrap": "bootstrap",
    "exact": "exact",
    "wald": "Wald",
    "credible": "credible",
}


def finite(value: float | None) -> float | None:
    """A value that does not exist is stored as null."""
    return float(value) if value is not None and math.isfinite(value) else None


Status = Literal["ok", "not_estimable", "failed"]


class Record(BaseModel):
    """A stored record. A field left at its default is left out of the JSON."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="forbid", defer_build=True)

    def to_json(self) -> str:
        return self.model_dump_json(exclude_defaults=True, indent=1)


class Estimate(Record):
    """An estimate with its limits. Limits are two-sided, at the study's confidence."""

    estimate: float | None
    se: float | None = None
    wald: Limits | None = None
    likelihood: Limits | None = None
    bootstrap: Limits | None = None
    exact: Limits | None = None
    credible: Limits | None = None  # these two rest on the study's prior, and the others on the data alone
    posterior_median: float | None = None
    # The null limits that the data leave open, such as "likelihood upper". Other null limits were not found.
    unbounded: list[str] = []
    reason: str | None = None  # a sentence on why the estimate or a limit is null

    def limits(self, method: IntervalMethod) -> Limits | None:
        limits: Limits | None = getattr(self, method)
        return limits


class ResultTable(Record):
    title: str
    columns: list[str]
    rows: list[list[Cell]]


class Series(Record):
    label: str
    x: list[float]
    y: list[float]
    lower: list[float] = []
    upper: list[float] = []
    style: Literal["line", "steps", "points"] = "line"


class Chart(Record):
    title: str
    caption: str
    x_label: str
    y_label: str
    series: list[Series]
    x_log: bool = False
    y_log: bool = False
    marks: list[float] = []  # x values that get a vertical line


class Comparison(Record):
    quantity: str  # as a reader would name it
    kind: Literal["loglik", "parameter", "se", "quantile", "limit", "prediction", "statistic"]
    python: float | None
    r: float | None
    difference: float | None  # in the terms of the tolerance; null when only one side has a value
    tolerance: float
    measure: Literal["absolute", "relative", "standard errors"]
    agrees: bool


BOUND = "bound"  # the engine that repeats a lower bound which the first page may quote
CUTOFF_GIVEN = "R took the bootstrap’s simulated cut-off as given, if it was no lower than the usual one."


class EngineRun(Record):
    engine: str  # survival, flexsurv, glm, ...
    label: str
    independent: bool  # false for a likelihood that this project wrote in R: the weaker check
    call: str = ""
    failure: str | None = None  # R's message, when it found no fit
    comparisons: list[Comparison] = []
    caveat: str | None = None  # a sentence on what R took as given, or left uncompared


class Crosscheck(Record):
    verdict: Literal["agrees", "differs", "not_run"]
    engines: list[str]  # those that gave a fit
    bridge: Literal["rpy2", "Rscript"] | None
    reason: str | None = None
    runs: list[EngineRun] = []


class Provenance(Record):
    created: datetime  # in UTC
    software: dict[str, str]  # name to version, altreport first; R's are in the results
    inputs: dict[str, str]  # file name to SHA-256
    seed: int


class CandidateCutoff(Record):
    """A model that was compared for a lower bound, and where its profile likelihood was cut."""

    name: str
    cutoff: float | None = None  # the bootstrap's root of the likelihood ratio; null for the normal one
    method: IntervalMethod | None = None


class MethodValue(Record):
    name: str
    label: str
    estimate: float | None
    unit: str | None = None
    se: float | None = None
    limits: dict[str, Limits] = {}  # two-sided, keyed by a readable name of their method
    reason: str | None = None
    is_lower_bound: bool = False  # so it is printed rounded down
    candidates: list[CandidateCutoff] = []  # for a bound that is the lowest among several models


class MethodTest(Record):
    name: str
    label: str
    statistic: float | None
    df: list[float] = []
    p_value: float | None
    sentence: str


class MethodResult(Record):
    name: str
    title: str
    status: Status
    reason: str | None = None
    summary: str = ""  # the finding, in a sentence or two
    description: str = ""  # the method, for the report's appendix
    references: list[str] = []
    values: list[MethodValue] = []
    tests: list[MethodTest] = []
    tables: list[ResultTable] = []
    charts: list[Chart] = []
    notes: list[str] = []
    crosscheck: Crosscheck | None = None
