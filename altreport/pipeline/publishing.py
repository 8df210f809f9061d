"""The last steps of a run, and the only ones that write outside the state folder."""

import json
from pathlib import Path

from altreport.pipeline.files import sha256, write_text
from altreport.pipeline.fingerprints import digest
from altreport.pipeline.folder import INDEX_MARK, has_our_index, place_staged, remove_report, stage_files
from altreport.pipeline.layout import INDEX, INDEX_RECEIPT, MANIFEST, WorkFiles
from altreport.pipeline.manifest import listed_files, sealed, write_manifest
from altreport.pipeline.outcome import outcomes
from altreport.pipeline.plan import Plan, Task


def publish(plan: Plan, task: Task, work: WorkFiles) -> None:
    folder = plan.out / task.folder
    stage_files(
        work, [work.inputs, work.styles, *work.checked.glob("[!.]*"), work.figures, work.html, work.pdf]
    )
    write_manifest(work.staged, json.loads(work.provenance.read_bytes()))
    place_staged(work, folder)
    if plan.index is None and has_our_index(plan.out):
        (plan.out / INDEX).unlink()  # left by a run of several studies
    work.receipt.write_text(receipt(task, folder))


def receipt(task: Task, folder: Path) -> str:
    return digest(task.fingerprints["publish"], sha256(folder / MANIFEST))


def write_index(plan: Plan) -> str:
    """List every study of the run, with or without a report."""
    from altreport.report.index import IndexEntry, render_index

    entries = [
        IndexEntry(each.task.folder, each.results, None if each.results else each.portable_cause(plan))
        for each in outcomes(plan)
    ]
    if (earlier := listed_files(plan.out)) is not None:
        remove_report(plan.out, earlier)  # left by a run of one study
    page = sealed(render_index(entries)) + INDEX_MARK
    write_text(plan.out / INDEX, page)
    return page


def publish_index(plan: Plan) -> None:
    (plan.state / INDEX_RECEIPT).write_text(write_index(plan), "utf-8")
