"""A report folder written in one go, without the workflow: a plan's or a qualification's."""

import json
import shutil
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from altreport.errors import InputError
from altreport.pipeline.files import files_under, sha256
from altreport.pipeline.folder import claim, place_staged, refuse_foreign
from altreport.pipeline.layout import HTML, INDEX, INPUTS, PDF, RESULTS, WorkFiles
from altreport.pipeline.locking import lock_run
from altreport.pipeline.manifest import write_manifest
from altreport.results.provenance import Provenance

PLAN_RESULTS, QUALIFICATION_RESULTS = "plan.json", "qualification.json"
# Each kind of folder is known by one file.
_KINDS = {
    RESULTS: "the report of a study",
    INDEX: "the reports of several studies",
    PLAN_RESULTS: "the report of a plan",
    QUALIFICATION_RESULTS: "a qualification report",
}


def refuse_others(out: Path, document: str) -> None:
    """A report replaces only one of its own kind, which holds `document`."""
    refuse_foreign(out)
    for name, kind in _KINDS.items():
        if name != document and (out / name).exists():
            raise InputError(
                f"{out} holds {kind}, and was left as it is. Give a new or empty folder with --out."
            )


def write_folder(
    out: Path,
    *,
    document: str,
    content: str,
    inputs: dict[str, bytes],
    created: datetime,
    software: dict[str, str],
    seed: int,
    render: Callable[[Path, Provenance], str],
) -> list[str]:
    """`render` gives the page, and may write figures and tables in its folder. Gives the PDF's warnings."""
    from altreport.report.pdf import Attachment, write_pdf

    state = claim(out)
    with lock_run(state):
        refuse_others(out, document)
        work = WorkFiles(Path(document).stem, state)
        folder = work.staged
        if folder.exists():
            shutil.rmtree(folder)
        (folder / INPUTS).mkdir(parents=True)
        for name, given in inputs.items():
            (folder / INPUTS / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / INPUTS / name).write_bytes(given)
        hashes = {name: sha256(file) for name, file in files_under(folder / INPUTS).items()}
        provenance = Provenance(created=created, software=software, inputs=hashes, seed=seed)
        (folder / document).write_text(content + "\n", "utf-8")
        page = render(folder, provenance)
        (folder / HTML).write_text(page, "utf-8")
        attached = Attachment(document, folder / document, "The results", "Data")
        warnings = write_pdf(page, folder / PDF, provenance, [attached])
        write_manifest(folder, json.loads(provenance.to_json()))
        place_staged(work, out)
    return warnings
