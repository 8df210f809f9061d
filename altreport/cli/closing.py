"""What a run prints when it ends, and its exit status."""

from collections.abc import Callable
from pathlib import Path

from rich.console import Console

from altreport import wording
from altreport.cli.status import ExitStatus
from altreport.pipeline.files import text_of
from altreport.pipeline.layout import COPIES, HTML, INDEX, INPUTS, PDF, SNAKEMAKE_LOG, STATE, STUDY, WorkFiles
from altreport.pipeline.run import Failure, Outcome, Run

# Prints what a task found, given its report's folder, and says whether that needs attention.
Show = Callable[[Outcome, Path], bool]

_GRAVEST_FIRST = (ExitStatus.FAILED, ExitStatus.BAD_INPUT, ExitStatus.NEEDS_ATTENTION, ExitStatus.DONE)
_LOG_LINES = 15


def report_outcomes(run: Run, out: Path, snakemake_status: int, show: Show) -> ExitStatus:
    """Print how each task ended, and return the gravest status. Paths start from `out`, as it was given."""
    ended = run.outcomes()
    attention = [_show_outcome(outcome, out / outcome.task.folder, show) for outcome in ended]
    statuses = [ExitStatus.NEEDS_ATTENTION if any(attention) else ExitStatus.DONE]
    statuses += [_show_failure(outcome, out, several=len(ended) > 1) for outcome in ended if outcome.failure]
    statuses += [
        _show_failed_copy(outcome, failure, out)
        for outcome in ended
        if outcome.finished
        for failure in outcome.failed_copies
    ]
    unfinished = [outcome.task.name for outcome in ended if not outcome.finished and not outcome.failure]
    if snakemake_status and (unfinished or not any(outcome.failure for outcome in ended)):
        statuses.append(_show_snakemake_failure(out, snakemake_status))
    elif unfinished:
        _say(f"Snakemake stopped where it was asked to. No report was made of {wording.listing(unfinished)}.")
    elif run.index:
        made = sum(outcome.finished for outcome in ended)
        _say(f"\nIndex of {made} of {len(ended)} reports: {out / INDEX}", "bold")
    return min(statuses, key=_GRAVEST_FIRST.index)


def _show_outcome(outcome: Outcome, folder: Path, show: Show) -> bool:
    attention = show(outcome, folder)
    failed = {failure.stage for failure in outcome.failed_copies}
    copies = [str(folder / COPIES[name]) for name in outcome.task.also if name not in failed]
    if outcome.finished and copies:
        _say(f"Editable {'copies' if len(copies) > 1 else 'copy'}: {wording.listing(copies)}", "green")
    for sentence in (text_of(outcome.work.kept_edits) or "").splitlines():
        _say(f"Warning: {sentence}", "yellow")
    return attention


def show_study(outcome: Outcome, folder: Path) -> bool:
    from altreport.pipeline.kinds.study import read_results
    from altreport.report.agreement import agreement
    from altreport.results.advice import advice
    from altreport.results.document import needs_attention
    from altreport.results.questions import first_page_lines
    from altreport.results.text import paragraphs

    if not outcome.finished:
        return False
    results = read_results(folder)
    attention, r = needs_attention(results), agreement(results)
    _say(f"\n{results.title}", "bold")
    if outcome.task.inferred:
        _say(paragraphs([f"Inferred: {sentence}" for sentence in outcome.task.inferred]))
        _say(f"The study that was used: {folder / INPUTS / STUDY}\n")
    answer = results.answer
    further = [*first_page_lines(results.methods).values(), *answer.ratings]
    _say(
        paragraphs(
            [answer.sentence, answer.requirement, answer.if_wrong, *further, f"{r.headline}. {r.sentence}"]
        )
    )
    warnings = [*(warning.text for warning in results.warnings), *outcome.pdf_warnings]
    _say(paragraphs([f"Warning: {warning}" for warning in warnings]), "yellow")
    _say(paragraphs(advice(results)))
    _say(paragraphs([f"Needs attention: {reason}" for reason in attention]), "red", error=True)
    _say(f"Report: {folder / HTML} and {PDF}", "green")
    return bool(attention)


def _show_failure(outcome: Outcome, out: Path, several: bool) -> ExitStatus:
    task, failure = outcome.task, outcome.failure
    assert failure is not None
    lines = [f"\nError in {task.name}: {failure.cause}" if several else f"Error: {failure.cause}"]
    if not failure.bad_input:
        lines.append(f"Its log: {WorkFiles(task.key, out / STATE).log(failure.stage)}")
    if failure.stage == "pdf" and not failure.bad_input:
        lines.append("`altreport doctor` checks what the PDF needs.")
    if (out / task.folder / HTML).exists():
        lines.append(f"The report in {out / task.folder} is from an earlier run.")
    _say("\n".join(lines), "red", error=True)
    return ExitStatus.BAD_INPUT if failure.bad_input else ExitStatus.FAILED


def _show_failed_copy(outcome: Outcome, failure: Failure, out: Path) -> ExitStatus:
    folder = out / outcome.task.folder
    lines = [
        f"Error: {failure.cause}",
        f"The report in {folder} is complete, but has no {COPIES[failure.stage]}.",
    ]
    if not failure.bad_input:
        lines.append(f"The log: {WorkFiles(outcome.task.key, out / STATE).log(failure.stage)}")
    _say("\n".join(lines), "red", error=True)
    return ExitStatus.BAD_INPUT if failure.bad_input else ExitStatus.FAILED


def _show_snakemake_failure(out: Path, status: int) -> ExitStatus:
    log = out / STATE / SNAKEMAKE_LOG
    lines = (text_of(log) or "").strip().splitlines()
    refused_arguments = status == 2
    ending = "\n".join(lines[-1 if refused_arguments else -_LOG_LINES :])
    _say(f"Error: Snakemake stopped. The end of {log}:\n{ending}", "red", error=True)
    return ExitStatus.BAD_INPUT if refused_arguments else ExitStatus.FAILED


def _say(text: str, style: str | None = None, *, error: bool = False) -> None:
    from altreport.results.text import printable

    if text:
        Console(stderr=error).out(printable(text), style=style, highlight=False)
