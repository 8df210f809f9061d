"""What each rule does. Start-up is most of a stage's time, so each imports only what it needs."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from altreport.errors import InputError
from altreport.pipeline.files import files_under, sha256
from altreport.pipeline.layout import RESULTS, STUDY, TABLES, WorkFiles
from altreport.pipeline.plan import Plan, Task
from altreport.pipeline.publishing import publish

if TYPE_CHECKING:
    from altreport.ingest.table import LifeTable
    from altreport.study.schema import Study


def ingest(plan: Plan, task: Task, work: WorkFiles) -> None:
    if task.refusal:
        raise InputError(task.refusal)
    from altreport.ingest.reader import read_life_table
    from altreport.pipeline.inputs import copy_inputs
    from altreport.pipeline.tablefile import save_table
    from altreport.study.loading import load_study

    # The originals are read, so that an error names the file that the user must mend.
    table = read_life_table(load_study(Path(task.study)))
    _refuse_changed(copy_inputs(Path(task.study), work.inputs), task)
    save_table(table, work.table)


def fit(plan: Plan, task: Task, work: WorkFiles) -> None:
    from altreport.analysis.run import analyse_for_report

    results, exhibits = analyse_for_report(*_ingested(work))
    work.fitted.write_text(results.to_json(), "utf-8")
    work.exhibits.write_text(exhibits.to_json(), "utf-8")


def crosscheck(plan: Plan, task: Task, work: WorkFiles) -> None:
    from altreport.crosscheck.run import run_crosscheck
    from altreport.results.document import Results
    from altreport.results.frames import write_tables

    (work.checked / TABLES).mkdir(parents=True, exist_ok=True)
    fitted = Results.model_validate_json(work.fitted.read_bytes())
    results = run_crosscheck(*_ingested(work), fitted, work.checked)
    (work.checked / RESULTS).write_text(results.to_json() + "\n", "utf-8")
    write_tables(results, work.checked / TABLES)


def figures(plan: Plan, task: Task, work: WorkFiles) -> None:
    from altreport.report.figures import draw_figures
    from altreport.results.document import Results
    from altreport.results.exhibits import Exhibits

    work.figures.mkdir(exist_ok=True)
    results = Results.model_validate_json(work.fitted.read_bytes())
    draw_figures(results, Exhibits.model_validate_json(work.exhibits.read_bytes()), work.figures)


def html(plan: Plan, task: Task, work: WorkFiles) -> None:
    from altreport.pipeline.inputs import copy_styles
    from altreport.pipeline.software import report_time, versions
    from altreport.report.html import render_html
    from altreport.results.document import Results
    from altreport.results.exhibits import Exhibits
    from altreport.results.provenance import Provenance
    from altreport.study.loading import load_study, parse_study
    from altreport.study.yamlfile import read_yaml_text

    _refuse_changed({Path(task.study): Path(task.study)}, task)
    # The originals are rendered, so that an error names the file that the user must mend.
    study = load_study(Path(task.study))
    kept = parse_study(read_yaml_text(work.inputs / STUDY), STUDY).located_in(work.styles)
    work.styles.mkdir(parents=True, exist_ok=True)
    styles = copy_styles(study.document, kept.document)
    inputs = files_under(work.inputs) | files_under(work.styles)
    provenance = Provenance(
        created=report_time(),
        software=versions(),
        inputs={name: sha256(path) for name, path in inputs.items()},
        seed=study.seed,
    )
    results = Results.model_validate_json((work.checked / RESULTS).read_bytes())
    exhibits = Exhibits.model_validate_json(work.exhibits.read_bytes())
    work.provenance.write_text(provenance.to_json(), "utf-8")
    work.html.write_text(render_html(results, exhibits, work.figures, provenance, study.document), "utf-8")
    _refuse_changed(styles, task)


def pdf(plan: Plan, task: Task, work: WorkFiles) -> None:
    from altreport.pipeline.attachments import attachments
    from altreport.report.pdf import write_pdf
    from altreport.results.provenance import Provenance

    provenance = Provenance.model_validate_json(work.provenance.read_bytes())
    attached, warnings = attachments(work)
    warnings += write_pdf(work.html.read_text("utf-8"), work.pdf, provenance, attached)
    work.pdf_warnings.write_text(json.dumps(warnings), "utf-8")


def _refuse_changed(copies: dict[Path, Path], task: Task) -> None:
    for original, copy in copies.items():
        if {sha256(original), sha256(copy)} != {task.hashes.get(str(original))}:
            raise InputError(f"{original} changed during the run. Run again.")


def _ingested(work: WorkFiles) -> "tuple[Study, LifeTable]":
    from altreport.pipeline.tablefile import load_table
    from altreport.study.loading import load_study

    return load_study(work.inputs / STUDY), load_table(work.table)


STAGES: dict[str, Callable[[Plan, Task, WorkFiles], None]] = {
    stage.__name__: stage for stage in (ingest, fit, crosscheck, figures, html, pdf, publish)
}
