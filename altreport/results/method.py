"""The result of an analysis that stands beside the parametric models. All have this one shape."""

from altreport.results.model import Status
from altreport.results.records import Chart, Crosscheck, Limits, Record, ResultTable
from altreport.study.schema import IntervalMethod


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
