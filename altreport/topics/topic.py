"""The shape of a topic: when it is asked, its numbers, and then its words."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Generic, TypeVar

from altreport.diagnostics.finding import Finding
from altreport.errors import Unsuited
from altreport.inference.candidate import Candidate
from altreport.results.records import MethodResult
from altreport.subjects.subject import Subject

Context = Subject[Candidate]  # the study, its data and its claim
Numbers = TypeVar("Numbers")
_NO_BENCHMARK = "The qualification of this software has no benchmark for this analysis."


@dataclass(frozen=True)
class Contribution:
    """One topic's part of the results."""

    method: MethodResult  # its own section
    fields: dict[str, Any] = field(default_factory=dict)  # of the results document
    findings: list[Finding] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    lead: str | None = None  # a sentence that comes before the claim
    rating: str | None = None  # its line among the first page's ratings


def section(**parts: Any) -> MethodResult:
    """Make a topic's section. The topic gives it its name, and its title unless it has one."""
    return MethodResult(**{"name": "", "title": "", "status": "ok", **parts})


@dataclass(frozen=True)
class Topic(Generic[Numbers]):
    name: str  # of its entry among the results' `methods`, and of its R check
    title: str
    asked: Callable[[Context], object]
    compute: Callable[[Context], Numbers]  # it takes every bound from the claim, and may raise `Unsuited`
    tell: Callable[[Numbers, Context], Contribution]
    benchmark: str | None  # that of `altreport qualify` which covers it
    is_rating: bool = False  # its summary stands on the first page

    def answer(self, context: Context) -> Contribution:
        """Answer it, or say why the data cannot. That stops no other topic."""
        try:
            told = self.tell(self.compute(context), context)
        except Unsuited as problem:
            told = Contribution(section(status=problem.status, reason=str(problem)))
        method = told.method
        notes = method.notes if self.benchmark else [*method.notes, _NO_BENCHMARK]
        method = method.model_copy(
            update={"name": self.name, "title": method.title or self.title, "notes": notes}
        )
        rating = method.summary or f"{method.title}: none is given. {method.reason}"
        return replace(told, method=method, rating=rating if self.is_rating else None)
