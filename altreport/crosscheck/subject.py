"""What the check of a topic can ask R of a study's models, whatever the kind of data."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from altreport.crosscheck import rcode
from altreport.crosscheck.checks import RCheck
from altreport.observations.life_table import LifeTable
from altreport.results.document import Results
from altreport.results.model import Bound, Predictions
from altreport.results.questions import HAZARD_RANGE
from altreport.results.records import CandidateCutoff, MethodResult
from altreport.study.schema import Study


class InR(ABC):
    """Writes R's calls. A model is named as it is in the results."""

    stress_files: tuple[str, ...]
    # The R functions of two models that give their likelihood ratio, and the limits of a ratio of lives.
    likelihood_ratio: str
    life_ratio: str
    comparison_files: tuple[str, ...] = ()

    def __init__(self, study: Study, table: LifeTable, results: Results) -> None:
        """`table` is the analysed part of the data."""
        self.study, self.table, self.results = study, table, results

    @abstractmethod
    def specs(self, name: str) -> tuple[Any, ...]:
        """Give the model, once for each failure mode."""

    @abstractmethod
    def checks(self) -> Iterator[RCheck]:
        """Give the checks of the models' own limits and of the claim."""

    @abstractmethod
    def bound(self, target: str, name: str, bound: Bound | None, share: str | None = None) -> RCheck | None:
        """Have R repeat a lower bound by its own method, if there is one. `share` is R code for another p."""

    @abstractmethod
    def predictions(self, target: str, name: str, lives: Predictions) -> RCheck: ...

    @abstractmethod
    def stress(self, name: str, search: str, cutoff: str | None = None) -> str:
        """Give R code for the stress that a `stress_search` is after, or for its limit at a cut-off."""

    @property
    def least_hazard(self) -> float:
        return HAZARD_RANGE[0]

    def hazard(self, target: str, source: CandidateCutoff, time: float) -> RCheck | None:
        """Have R bound the cumulative hazard at a time, by finding the share whose bound on life that is."""
        assert source.method is not None
        p = (self.results.answer.bound.p if self.results.answer.bound else None) or 0.1
        bound = Bound(p=p, estimate=None, lower=time, method=source.method, level=0.5, cutoff=source.cutoff)
        if source.method == "bootstrap" and source.cutoff is None:
            return None
        check = self.bound(target, source.name, bound, share="p")
        assert check is not None
        settings = (
            f"time = {rcode.literal(time)}, p = {rcode.literal(p)}, range = "
            f"{rcode.literal([self.least_hazard, HAZARD_RANGE[1]])}"
        )
        return replace(
            check,
            call=f"hazard_bound(function(p) {check.call}, {settings})",
            files=(*check.files, "questions.R"),
        )

    def cutoff(self, simulated: float | None) -> str:
        """Write a simulated cut-off. R raises it to the normal one, so that a lower one makes R differ."""
        if simulated is None or self.study.repeats_earlier_release:
            return rcode.literal(simulated)
        return f"max(normal_cutoff(), {rcode.literal(simulated)})"

    def in_whole_cycles(self, check: RCheck) -> RCheck:
        if self.table.service is None:
            return check
        return replace(
            check, call=f"in_whole_cycles({check.call}, use_profile)", files=(*check.files, "bound.R")
        )

    def frame(self, values: Mapping[str, float | str]) -> str:
        """Write a condition as a row of stresses."""
        names = rcode.columns(self.study.stresses)
        settings = (f"{names[name]} = {rcode.literal(value)}" for name, value in values.items())
        return f"data.frame({', '.join(settings)})"


TopicCheck = Callable[[InR, MethodResult], Iterable[RCheck]]
