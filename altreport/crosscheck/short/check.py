"""Judging what analysis.R found, when driver.R ran it."""

from altreport.crosscheck.bridge import Bridge, ROutcome
from altreport.crosscheck.checks import RCheck
from altreport.crosscheck.compare import call_runs, verdict
from altreport.crosscheck.short.listing import Listing
from altreport.results.findings import SHORT_SCRIPT, ShortScript
from altreport.results.records import EngineRun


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
