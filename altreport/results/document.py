"""The results document, and the records that it is made of."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from pydantic import PrivateAttr

from altreport.results.findings import (
    CLAIMED_BOUND,
    COMBINED_MODES,
    FORMAT,
    Answer,
    Check,
    CompetingModes,
    Condition,
    DataSummary,
    Excluded,
    Findings,
    ModeShare,
    Notice,
    RSession,
    Sensitivity,
    StressSummary,
    crosschecked,
    needs_attention,
)
from altreport.results.frames import frame
from altreport.results.origin import Origin
from altreport.results.requirement import RequiredLife
from altreport.results.text import summary

if TYPE_CHECKING:
    import pandas as pd

__all__ = [
    "CLAIMED_BOUND",
    "COMBINED_MODES",
    "FORMAT",
    "Answer",
    "Check",
    "CompetingModes",
    "Condition",
    "DataSummary",
    "Excluded",
    "ModeShare",
    "Notice",
    "RSession",
    "RequiredLife",
    "Results",
    "Sensitivity",
    "StressSummary",
    "crosschecked",
    "needs_attention",
]

# The report depends on the results, and fitting must load none of it, so these two are found by name on use.
_DRAW_FIGURES = "altreport.report.figures:named_figures"
_DRAW_HTML = "altreport.report.notebook:to_fragment"


class Results(Findings):
    """Everything that an analysis found. `docs/results.md` describes the fields."""

    _origin: Origin = PrivateAttr(default_factory=Origin)

    def to_frame(self, table: str = "models") -> "pd.DataFrame":
        """Give one of the tidy tables that a report folder has under tables/."""
        return frame(self, table)

    def figures(self) -> dict[str, Any]:
        """Draw the report's figures, as matplotlib figures under the names of their files.

        `fit` leaves out the work for the plots, so the first call takes a little longer than the fit did.
        """
        plots = self._origin.plot_data(self)
        return dict(resolve_name(_DRAW_FIGURES)(self, plots))

    def _repr_html_(self) -> str:
        return str(resolve_name(_DRAW_HTML)(self))

    def __str__(self) -> str:
        return summary(self)

    __repr__ = __str__
