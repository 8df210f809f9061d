"""What a run prints when it ends, and its exit status."""

import json
from pathlib import Path

from rich.console import Console

from altreport import wording
from altreport.cli.status import ExitStatus
from altreport.pipeline.files import text_of
from altreport.pipeline.layout import (
    HTML,
    INDEX,
    INPUTS,
    PDF,
    SNAKEMAKE_LOG,
    STATE,
    STUDY,
    WorkFiles,
)
from altreport.pipeline.outcome import Outcome, outcomes
from altreport.pipeline.plan import Plan
from altreport.report.agreement import agreement
from altreport.results.document import Results, needs_attention
from altreport.results.text import paragraphs, printable

_GRAVEST_FIRST = (ExitStatus.FAILED, ExitStatus.BAD_INPUT, ExitStatus.NEEDS_ATTENTION, ExitStatus.DONE)
_LOG_LINES = 15


def report_outcomes(plan: Plan, out: Path, snakemake_status: int) -> ExitStatus:
    """Paths are printed from `out`, as the user gave it."""
    ended = outcomes(plan)
    statuses = [_show_results(each, each.results, out) for each in ended if each.results]
    statuses += [_show_failure(each, out, several=len(ended) > 1) for each in ended if each.failure]
    unfinished = [each.task.name for each in ended if not each.results and not each.failure]
    if snakemake_status and (unfinished or not any(each.failure for each in ended)):
        statuses.append(_show_snakemake_failure(out, snakemake_status))
    elif unfinished:
        _say(f"Snakemake stopped where it was asked to. No report was made of {wording.listing(unfinished)}.")
    elif plan.index:
        made = sum(each.results is not None for each in ended)
        _say(f"\nIndex of {made} of {len(ended)} reports: {out / INDEX}", "bold")
    return min(statuses, key=_GRAVEST_FIRST.index, default=ExitStatus.DONE)


def _show_results(outcome: Outcome, results: Results, out: Path) -> ExitStatus:
    folder = out / outcome.task.folder
    attention, r = needs_attention(results), agreement(results)
    _say(f"\n{results.title}", "bold")
    if outcome.task.inferred:
        _say(paragraphs([f"Inferred: {sentence}" for sentence in outcome.task.inferred]))
        _say(f"The study that was used: {folder / INPUTS / STUDY}\n")
    answer = results.answer
    _say(paragraphs([answer.sentence, answer.requirement, *answer.ratings, f"{r.headline}. {r.sentence}"]))
    of_pdf = json.loads(text_of(WorkFiles(outcome.task.key, out / STATE).pdf_warnings) or "[]")
    warnings = [*(warning.text for warning in results.warnings), *of_pdf]
    _say(paragraphs([f"Warning: {warning}" for warning in warnings]), "yellow")
    _say(paragraphs([f"Needs attention: {reason}" for reason in attention]), "red", error=True)
    _say(f"Report: {folder / HTML} and {PDF}", "green")
    return ExitStatus.NEEDS_ATTENTION if attention else ExitStatus.DONE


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


def _show_snakemake_failure(out: Path, status: int) -> ExitStatus:
    log = out / STATE / SNAKEMAKE_LOG
    lines = (text_of(log) or "").strip().splitlines()
    refused_arguments = status == 2
    ending = "\n".join(lines[-1 if refused_arguments else -_LOG_LINES :])
    _say(f"Error: Snakemake stopped. The end of {log}:\n{ending}", "red", error=True)
    return ExitStatus.BAD_INPUT if refused_arguments else ExitStatus.FAILED


def _say(text: str, style: str | None = None, *, error: bool = False) -> None:
    if text:
        Console(stderr=error).out(printable(text), style=style, highlight=False)
