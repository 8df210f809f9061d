"""A plan as the terminal sees it, and how its report gets into the output folder."""

import csv
import json
import shutil
import sys
from pathlib import Path

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from altreport.cli.status import ExitStatus
from altreport.errors import InputError
from altreport.pipeline import manifest
from altreport.pipeline.files import files_under, sha256
from altreport.pipeline.folder import claim, place_staged, refuse_foreign
from altreport.pipeline.layout import FIGURES, HTML, INDEX, INPUTS, MANIFEST, PDF, RESULTS, TABLES, WorkFiles
from altreport.pipeline.locking import lock_run
from altreport.pipeline.software import report_time, versions
from altreport.planning.loading import Request, load_plan
from altreport.planning.run import work_out
from altreport.results.csvtext import text_cell
from altreport.results.planning import PlanResults, tidy_tables
from altreport.results.provenance import Provenance
from altreport.results.text import paragraphs

DOCUMENT = "plan.json"
_LIBRARIES = ("numpy", "scipy", "pydantic", "ruamel.yaml", "matplotlib", "jinja2", "weasyprint")


def build_plan(path: Path, out: Path) -> ExitStatus:
    request, created = load_plan(path), report_time()
    inputs = _named({file: file.read_bytes() for file in request.files if file.is_file()})
    _refuse_others(out)
    results = _with_progress(request)
    state = claim(out)
    with lock_run(state):
        _refuse_others(out)
        work = WorkFiles("plan", state)
        if work.staged.exists():
            shutil.rmtree(work.staged)
        for name, content in inputs.items():
            (work.staged / INPUTS / name).parent.mkdir(parents=True, exist_ok=True)
            (work.staged / INPUTS / name).write_bytes(content)
        hashes = {name: sha256(file) for name, file in files_under(work.staged / INPUTS).items()}
        provenance = Provenance(
            created=created, software=versions(_LIBRARIES), inputs=hashes, seed=results.seed
        )
        of_pdf = _write_report(results, provenance, work.staged)
        place_staged(work, out)
    warnings = [f"Warning: {text}" for text in (*(each.text for each in results.warnings), *of_pdf)]
    caveat = "These figures rest on the planning values and on large-sample theory."
    print(paragraphs([results.title, *results.recommendation, caveat, *warnings]))
    print(f"Report: {out / HTML} and {PDF}")
    if results.design().precision is None:
        print("Needs attention: the test cannot estimate the model.", file=sys.stderr)
        return ExitStatus.NEEDS_ATTENTION
    return ExitStatus.DONE


def _refuse_others(out: Path) -> None:
    refuse_foreign(out)
    if (out / RESULTS).exists() or (out / INDEX).exists():
        raise InputError(
            f"{out} holds the report of a study, and was left as it is. "
            "Give a new or empty folder with --out."
        )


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


def _write_report(results: PlanResults, provenance: Provenance, folder: Path) -> list[str]:
    """Gives the PDF writer's warnings."""
    from altreport.report.pdf import Attachment, write_pdf
    from altreport.report.planning.page import render_plan

    (folder / DOCUMENT).write_text(results.to_json() + "\n", "utf-8")
    (folder / TABLES).mkdir()
    for name, rows in tidy_tables(results).items():
        if rows:
            with (folder / TABLES / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                lines = [list(rows[0]), *(row.values() for row in rows)]
                csv.writer(file).writerows(
                    [text_cell(v) if isinstance(v, str) else v for v in line] for line in lines
                )
    page = render_plan(results, folder / FIGURES, provenance)
    (folder / HTML).write_text(page, "utf-8")
    document = Attachment(DOCUMENT, folder / DOCUMENT, "The results of the plan", "Data")
    warnings = write_pdf(page, folder / PDF, provenance, [document])
    hashes = {name: sha256(path) for name, path in files_under(folder).items()}
    inputs = {name: hashes.pop(name) for name in list(hashes) if name.startswith(f"{INPUTS}/")}
    listing = {
        "format": manifest.FORMAT,
        **json.loads(provenance.to_json()),
        "inputs": inputs,
        "outputs": hashes,
    }
    (folder / MANIFEST).write_text(json.dumps(listing, indent=1, ensure_ascii=False) + "\n", "utf-8")
    return warnings
