"""What the benchmarks gave on one installation."""

from typing import Literal

from altreport.results.document import RSession
from altreport.results.records import Record

Measure = Literal["relative", "absolute"]


class Source(Record):
    """Where expected values come from."""

    kind: Literal["published", "R", "mathematics"]
    label: str
    text: str


class CheckedValue(Record):
    address: str  # in the benchmark's results document
    analysis: str
    quantity: str
    expected: float | str
    obtained: float | str | None
    difference: float | None  # in the terms of the tolerance; null unless both are numbers
    tolerance: float
    measure: Measure
    source: str  # a key of `sources`
    passed: bool


class RVerdict(Record):
    """The cross-check of one fit, by the R of this installation."""

    analysis: str
    verdict: Literal["agrees", "differs", "not_run"]
    engines: list[str]
    independent: bool  # a package that this project did not write took part
    compared: int
    reason: str | None = None


class BenchmarkResult(Record):
    name: str
    title: str
    about: str
    error: str | None = None  # what stopped the analysis or its cross-check
    values: list[CheckedValue]
    crosschecks: list[RVerdict]

    @property
    def passed(self) -> bool:
        differs = any(crosscheck.verdict == "differs" for crosscheck in self.crosschecks)
        return not (self.error or differs) and all(value.passed for value in self.values)


class Qualification(Record):
    format: Literal[1]
    passed: bool
    system: str
    r: RSession
    sources: dict[str, Source]
    benchmarks: list[BenchmarkResult]

    @property
    def values(self) -> list[CheckedValue]:
        return [value for benchmark in self.benchmarks for value in benchmark.values]

    def fits(self, *verdicts: str) -> list[RVerdict]:
        """List the fits with one of these verdicts from R, or all."""
        every = (fit for benchmark in self.benchmarks for fit in benchmark.crosschecks)
        return [fit for fit in every if fit.verdict in verdicts or not verdicts]
