"""Run the analyses that a study asks for beside the parametric models."""

from importlib import import_module

from altreport.ingest.table import LifeTable
from altreport.methods.common import TITLES, Unsuited
from altreport.results.method import MethodResult
from altreport.study.schema import Study

_SINGLE = ("least_squares", "shifted_exponential", "distribution_free", "factor_tests")


def run_methods(study: Study, table: LifeTable) -> list[MethodResult]:
    """A result for each of the study's `methods`. One that does not suit the data stops no other."""
    modules = {name: name for name in _SINGLE if getattr(study.methods, name)}
    modules |= dict.fromkeys(study.methods.semiparametric, "semiparametric.analysis")
    return [_run(name, module, study, table) for name, module in modules.items()]


def _run(name: str, module: str, study: Study, table: LifeTable) -> MethodResult:
    analyse = import_module(f"altreport.methods.{module}").analyse  # so a study loads only what it uses
    try:
        if table.profile is not None or table.service is not None:
            raise Unsuited("This method needs constant stress, in the test and in service.")
        result: MethodResult = analyse(name, study, table)
    except Unsuited as problem:
        return MethodResult(name=name, title=TITLES[name], status=problem.status, reason=str(problem))
    if len(table.modes) > 1:
        return result.model_copy(update={"notes": [*result.notes, "A failure in any mode counts here."]})
    return result
