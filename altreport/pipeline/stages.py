"""What each rule does, for every kind of report: compute, then render, then publish."""

import json
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path

from altreport import progress
from altreport.errors import InputError
from altreport.pipeline.files import write_text
from altreport.pipeline.folder import INDEX_MARK, lock_stage
from altreport.pipeline.kinds import report_kind
from altreport.pipeline.kinds.base import ReportKind
from altreport.pipeline.layout import INDEX, INDEX_RECEIPT, INDEX_STAGED, WorkFiles
from altreport.pipeline.manifest import COPY_LIBRARIES, receipt, sealed, versions, write_manifest
from altreport.pipeline.publishing import keep_edited_copies, place_staged, replace_report, stage_files
from altreport.pipeline.run import PROGRESS_VARIABLE, Failure, Run
from altreport.report.blocks import Report
from altreport.report.control import template_files
from altreport.results.records import Provenance


def ingest(run: Run, kind: ReportKind) -> None:
    if kind.task.refusal:
        raise InputError(kind.task.refusal)
    kind.ingest()


def fit(run: Run, kind: ReportKind) -> None:
    def say(activity: str, done: int, total: int) -> None:
        # Standard output is Snakemake's, which the command reads. The job's log is standard error.
        print(f"Progress {kind.task.key} {done}/{total}: {activity}", flush=True)

    with progress.reported_to(say if os.environ.get(PROGRESS_VARIABLE) else None):
        kind.fit()


def html(run: Run, kind: ReportKind) -> None:
    page, provenance = kind.render_html()
    write_text(kind.work.provenance, provenance.to_json())
    write_text(kind.work.html, page)


def pdf(run: Run, kind: ReportKind) -> None:
    from altreport.report.pdf import write_pdf

    work = kind.work
    provenance = Provenance.model_validate_json(work.provenance.read_bytes())
    attached, warnings = kind.attachments()
    warnings += write_pdf(work.html.read_text("utf-8"), work.pdf, provenance, attached)
    write_text(work.pdf_warnings, json.dumps(warnings))


def docx(run: Run, kind: ReportKind) -> None:
    from altreport.report.word.writer import write_docx

    work, template = kind.work, kind.document(kind.source).word_template
    report, replaced = _to_copy(kind)
    write_docx(report, work.figures, work.copies["docx"], template, replaced)
    kind.refuse_changed({file: file for file in (template, report.logo) if file})


def xlsx(run: Run, kind: ReportKind) -> None:
    from altreport.report.excel.writer import write_xlsx

    report, replaced = _to_copy(kind)
    write_xlsx(report, kind.work.copies["xlsx"], replaced)


def _to_copy(kind: ReportKind) -> tuple[Report, list[str]]:
    """Give the report as the HTML was made of it, and the sections that the user's templates fill there."""
    report = kind.report(Provenance.model_validate_json(kind.work.provenance.read_bytes()))
    replaced = [file.stem for file in template_files(kind.document(kind.source)) if file.suffix == ".html"]
    if str(kind.source) in kind.task.hashes:
        kind.refuse_changed({kind.source: kind.source})
    return report, replaced


def publish(run: Run, kind: ReportKind) -> None:
    """Put the finished files in the report's folder. No earlier stage writes outside the state folder."""
    work, folder = kind.work, run.out / kind.task.folder
    copies = [name for name in kind.task.also if work.copies[name].stat().st_size]
    documents = [*work.documents, *(work.copies[name] for name in copies)]
    stage_files(work, [work.inputs, work.styles, *work.checked.glob("[!.]*"), work.figures, *documents])
    provenance = json.loads(work.provenance.read_bytes())
    for name in copies:  # in the manifest alone, so that the PDF is the same with or without copies
        provenance["software"] |= versions(COPY_LIBRARIES[name])
    write_manifest(work.staged, provenance)
    keep_edited_copies(work, folder, run.state)
    place_staged(work, folder)
    write_text(work.receipt, receipt(kind.task.fingerprints["publish"], folder))


STAGES: dict[str, Callable[[Run, ReportKind], None]] = {
    "ingest": ingest,
    "fit": fit,
    "crosscheck": lambda run, kind: kind.crosscheck(),
    "figures": lambda run, kind: kind.draw_figures(),
    "html": html,
    "pdf": pdf,
    "docx": docx,
    "xlsx": xlsx,
    "publish": publish,
}


def write_index(run: Run) -> str:
    """Write the page that lists every study of the run, with or without a report, and return it."""
    from altreport.pipeline.kinds.study import read_results
    from altreport.report.index import IndexEntry, render_index

    entries = [
        IndexEntry(outcome.task.folder, read_results(run.out / outcome.task.folder), None)
        if outcome.finished
        else IndexEntry(outcome.task.folder, None, outcome.portable_cause(run.out))
        for outcome in run.outcomes()
    ]
    page = sealed(render_index(entries)) + INDEX_MARK
    write_text(run.state / INDEX_STAGED / INDEX, page)
    replace_report(run.out, run.state / INDEX_STAGED)
    return page


def run_job(stage: str, key: str | None = None) -> None:
    """Do one job of the workflow, in the state folder: a stage of a report, or else the index."""
    with lock_stage(Path.cwd()):
        run = Run.load(Path.cwd())
        if key is None:
            write_text(run.state / INDEX_RECEIPT, write_index(run))
        else:
            run_stage(run, stage, key)


def run_stage(run: Run, stage: str, key: str) -> None:
    """Run a stage of a report, and record the cause if it fails."""
    task, work = run.tasks[key], WorkFiles(key, run.state)
    # Written first, because a process that is killed can leave no word.
    stopped = f"The {stage} stage was stopped: it was interrupted, or ran out of memory or disk."
    Failure(stage, stopped).save(work)
    started = time.perf_counter()
    try:
        for folder in work.folders.get(stage, ()):
            folder.mkdir(parents=True, exist_ok=True)
        STAGES[stage](run, report_kind(task.kind)(task, work))
    except InputError as error:
        Failure(stage, str(error), bad_input=True).save(work)
        sys.exit(str(error))
    except Exception as error:
        cause = str(error) if isinstance(error, OSError) else f"{type(error).__name__}: {error}"
        Failure(stage, f"The {stage} stage failed. {cause}").save(work)
        raise
    work.failure(stage).unlink()
    print(f"{stage} of {task.name} took {time.perf_counter() - started:.2f} s.", file=sys.stderr)
