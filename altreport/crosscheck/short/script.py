"""Choosing what analysis.R says of a study. What it does not know, it says that it leaves out."""

from collections.abc import Sequence
from pathlib import Path

from altreport.crosscheck.bounds import modes_of
from altreport.crosscheck.bridge import Bridge, ROutcome
from altreport.crosscheck.checks import RCheck
from altreport.crosscheck.compare import call_runs, verdict
from altreport.crosscheck.rcode import literal, printed_name
from altreport.crosscheck.short import degradation, exact, likelihood, survreg
from altreport.crosscheck.short.data import Data
from altreport.crosscheck.short.listing import Listing
from altreport.models.spec import ModelSpec
from altreport.observations.life_table import LifeTable
from altreport.observations.measurements import Measurements
from altreport.results.document import Results
from altreport.results.findings import SHORT_SCRIPT, ShortScript
from altreport.results.model import Bound
from altreport.results.records import EngineRun
from altreport.study.exclusion import analysed_part
from altreport.study.ordinary import is_ordinary
from altreport.study.schema import Study
from altreport.version import VERSION

SCRIPT_FILE = "analysis.R"
_UNUSUAL = "its model goes beyond the standard calls of R's packages"
_METHODS = ("exact", "bootstrap", "likelihood", "wald")


def write_short_script(study: Study, as_read: LifeTable, results: Results, folder: Path) -> Listing:
    """Write the script and its data in `folder`."""
    if (bound := results.answer.bound) is None or (bound.estimate is None and bound.lower is None):
        return write_no_script(results, "the first page gives no life", folder)
    if bound.p is None:
        return write_no_script(results, "no package bounds a mean life", folder)
    if bound.rests_on != "life":
        return write_no_script(
            results, f"its bound rests on the {bound.rests_on}, and on no fitted life", folder
        )
    if type(as_read) is Measurements:
        script = opening(results)
        if (frame := degradation.write(script, study, as_read, results, bound)) is None:
            return write_no_script(results, _UNUSUAL, folder)
        frame.write(folder)
        return finished(script, folder)
    if type(as_read) is not LifeTable:
        return write_no_script(results, _UNUSUAL, folder)
    table = analysed_part(study, as_read)
    specs = modes_of(study, table, results, results.primary)
    if why := _obstacle(study, table, specs, bound):
        return write_no_script(results, why, folder)
    data, script = Data(study, table.without(specs[0].open_categories)), opening(results)
    if study.primary is None and len(results.models) > 1:
        script.comment("The model is the candidate whose bound the first page claims.", gap=False)
    script.code("library(flexsurv)" if specs[0].distribution.name == "gengamma" else "library(survival)")
    data.read(script)
    for factor, category in specs[0].open_categories:
        left_out = f"{data.stresses[factor]} {printed_name(category)}"
        script.comment(f"The units of {left_out} add nothing to the fit, and are not in the file.", gap=False)
    if len(specs) > 1:
        survreg.first_failure(script, data, specs, bound)
        script.leaves_the_bound("no package profiles several modes together")
    elif _in_survreg(specs[0], table):
        _by_survreg(script, data, specs[0], results, bound)
    else:
        likelihood.fit(script, data, specs[0], results.model(), bound)
        if script.wants_profile(bound, len(data.table)):
            likelihood.profile_bound(script, bound, alone=results.model().free_parameters == 1)
    data.write(folder)
    return finished(script, folder)


def write_no_script(results: Results, why: str, folder: Path) -> Listing:
    """Write a script that only says why there is no more to it."""
    script = opening(results)
    script.caveat = f"There is no short script for this study: {why}."
    script.code("")
    script.call("cat(", [literal(script.caveat), literal("crosscheck.R has the full check."), 'sep = "\\n"'])
    return finished(script, folder)


def opening(results: Results) -> Listing:
    script = Listing()
    script.comment(printed_name(results.title), gap=False)
    script.comment(
        f"From the data to the first page. Written by altreport {VERSION}, whose values are in the comments. "
        f"Run it in the report's folder with: Rscript {SCRIPT_FILE}",
        gap=False,
    )
    return script


def finished(script: Listing, folder: Path) -> Listing:
    if names := [value.key for value in script.expected]:
        script.code("")
        script.call("print(data.frame(", names, "), digits = 7, row.names = FALSE)")
    (folder / SCRIPT_FILE).write_text(script.text, "utf-8", newline="\n")
    return script


def _in_survreg(spec: ModelSpec, table: LifeTable) -> bool:
    known = spec.distribution.name in survreg.FORMS and table.constant_stress
    return known and not (table.truncated and table.failures)


def _obstacle(study: Study, table: LifeTable, specs: Sequence[ModelSpec], bound: Bound) -> str | None:
    if bound.method not in _METHODS or not all(is_ordinary(study, spec, table) for spec in specs):
        return _UNUSUAL
    if table.service:
        return "no package predicts life under a use profile"
    if not table.constant_stress and not likelihood.plain_steps(study):
        return "no package fits life under these stress profiles"
    if all(_in_survreg(spec, table) for spec in specs):
        apart = len({spec.open_categories for spec in specs}) > 1
        return "its failure modes are fitted to different units" if apart else None
    shapes = specs[0].predictors[1:]
    partly_fixed = len(shapes) > 1 and any(shape.fixed is not None for shape in shapes)
    if (
        len(specs) > 1
        or partly_fixed
        or not table.failures
        or specs[0].distribution.name not in likelihood.LAWS
    ):
        return _UNUSUAL
    return None


def _by_survreg(script: Listing, data: Data, spec: ModelSpec, results: Results, bound: Bound) -> None:
    terms = data.terms(script, spec.predictors[0])
    if not data.table.failures:
        exact.without_failures(script, data, spec, terms, bound)
        return
    survreg.fit(script, data, spec, terms, results.model(), bound)
    if bound.method == "exact" and bound.lower is not None:
        at_failure = results.data.stopped_at in (None, "failure")
        exact.exact_bound(script, data, spec, terms, bound, at_failure=at_failure)
    elif script.wants_profile(bound, len(data.table)):
        survreg.profile_bound(script, data, spec, terms, bound)


def judged_script(script: Listing, outcomes: list[ROutcome], bridge: Bridge | None) -> ShortScript:
    """Record the script with R's verdict. There is no outcome for a script that computes nothing."""
    if not outcomes:
        return ShortScript(text=script.text, note=script.caveat)
    (outcome,), expected = outcomes, tuple(script.expected)
    check = RCheck(
        SHORT_SCRIPT, "script", script.engine, "", expected, (), script.independent, caveat=script.caveat
    )
    runs = [_unless_stopped_short(run) for run in call_runs(check, outcome.answers)]
    crosscheck = verdict(runs, bridge, outcome.failure, model=False)
    return ShortScript(text=script.text, note=script.caveat, crosscheck=crosscheck)


def _unless_stopped_short(run: EngineRun) -> EngineRun:
    """R's failure to reach our log-likelihood is no difference. The full check judges that number."""
    for comparison in run.comparisons:
        if (
            comparison.kind == "loglik"
            and not comparison.agrees
            and (comparison.r is None or comparison.r < (comparison.python or 0))
        ):
            failure = "it stopped short of the maximum from its own start"
            return run.model_copy(update={"comparisons": [], "failure": failure, "caveat": None})
    return run
