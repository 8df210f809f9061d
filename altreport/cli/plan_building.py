"""A plan as the terminal sees it, and how its report gets into the output folder."""

import csv
import sys
from functools import partial
from pathlib import Path

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from altreport.cli.status import ExitStatus
from altreport.pipeline.layout import FIGURES, HTML, PDF, TABLES
from altreport.pipeline.software import report_time, versions
from altreport.pipeline.standalone import PLAN_RESULTS, refuse_others, write_folder
from altreport.planning.loading import Request, load_plan
from altreport.planning.run import work_out
from altreport.results.csvtext import text_cell
from altreport.results.planning import PlanResults, tidy_tables
from altreport.results.provenance import Provenance
from altreport.results.text import paragraphs

_LIBRARIES = ("numpy", "scipy", "pydantic", "ruamel.yaml", "matplotlib", "jinja2", "weasyprint")


def build_plan(path: Path, out: Path) -> ExitStatus:
    request, created = load_plan(path), report_time()
    inputs = _named({file: file.read_bytes() for file in request.files if file.is_file()})
    refuse_others(out, PLAN_RESULTS)
    results = _with_progress(request)
    of_pdf = write_folder(
        out,
        document=PLAN_RESULTS,
        content=results.to_json(),
        inputs=inputs,
        created=created,
        software=versions(_LIBRARIES),
        seed=results.seed,
        render=partial(_render, results),
    )
    warnings = [f"Warning: {text}" for text in (*(each.text for each in results.warnings), *of_pdf)]
    caveat = "These figures rest on the planning values and on large-sample theory."
    print(paragraphs([results.title, *results.recommendation, caveat, *warnings]))
    print(f"Report: {out / HTML} and {PDF}")
    if results.design().precision is None:
        print("Needs attention: the test cannot estimate the model.", file=sys.stderr)
        return ExitStatus.NEEDS_ATTENTION
    return ExitStatus.DONE


def _named(contents: dict[Path, bytes]) -> dict[str, bytes]:
    """A file keeps its name. Its namesakes go into numbered folders."""
    named: dict[str, bytes] = {}
    for number, (file, content) in enumerate(contents.items(), 1):
        named[f"{number}/{file.name}" if file.name in named else file.name] = content
    return named


def _with_progress(request: Request) -> PlanResults:
    console = Console(stderr=True)
    shown = console.is_interactive and request.plan.simulate is not None
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=console, transient=True, disable=not shown) as progress:
        bar = progress.add_task("Simulating", total=None)

        def on_trials(done: int, total: int) -> None:
            progress.update(bar, completed=done, total=total)
            if not shown and not done:
                print(f"Simulating {total:,} tests.", file=sys.stderr, flush=True)

        return work_out(request, on_trials)


def _render(results: PlanResults, folder: Path, provenance: Provenance) -> str:
    from altreport.report.planning.page import render_plan

    (folder / TABLES).mkdir()
    for name, rows in tidy_tables(results).items():
        if rows:
            with (folder / TABLES / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                lines = [list(rows[0]), *(row.values() for row in rows)]
                csv.writer(file).writerows(
                    [text_cell(v) if isinstance(v, str) else v for v in line] for line in lines
                )
    return render_plan(results, folder / FIGURES, provenance)
