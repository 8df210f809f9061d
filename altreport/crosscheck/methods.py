"""The R checks of the methods beside the parametric models, and of the exact limits."""

from altreport.crosscheck.checks import RCheck
from altreport.ingest.table import LifeTable
from altreport.results.document import Results
from altreport.study.schema import Study


def method_checks(study: Study, table: LifeTable, results: Results) -> list[RCheck]:
    """`table` is the analysed part. A method with no check here is reported as not run."""
    return []
