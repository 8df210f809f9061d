"""Run the analyses that a study asks for beside the parametric models."""

from altreport.ingest.table import LifeTable
from altreport.results.method import MethodResult
from altreport.study.schema import Study


def run_methods(study: Study, table: LifeTable) -> list[MethodResult]:
    """A result for each method under the study's `methods`."""
    return []
