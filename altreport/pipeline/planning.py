"""Making the plan of a run. The caller holds the folder's lock."""

import re
import shutil
from collections.abc import Sequence
from pathlib import Path

from altreport.errors import InputError
from altreport.pipeline.discovery import is_study
from altreport.pipeline.files import sha256, text_of, write_text
from altreport.pipeline.fingerprints import Installation, digest
from altreport.pipeline.folder import refuse_foreign, refuse_other_kind
from altreport.pipeline.inputs import source_files
from altreport.pipeline.layout import INDEX, INDEX_FINGERPRINT, INDEX_RECEIPT, STUDY, WorkFiles
from altreport.pipeline.manifest import is_intact
from altreport.pipeline.plan import Plan, Task
from altreport.pipeline.publishing import receipt
from altreport.report.control import style_files
from altreport.study.loading import load_study

_ONLY = "single"  # the key of a study that has the output folder to itself


def make_plan(
    studies: dict[str, Path], state: Path, use: Sequence[str] = (), sheet: str | None = None
) -> Plan:
    """`use` and `sheet` are for data files that stand in for studies."""
    installation = Installation.current()
    several = len(studies) > 1
    tasks = [_task(name, path, several, state, installation, use, sheet) for name, path in studies.items()]
    index = digest([(task.folder, task.fingerprints) for task in tasks]) if several else None
    plan = Plan(state, {task.key: task for task in tasks}, index)
    for task in tasks:
        _prepare(plan, task)
    if index:
        _prepare_index(plan, index)
    plan.save()
    return plan


def _task(
    name: str,
    study: Path,
    several: bool,
    state: Path,
    installation: Installation,
    use: Sequence[str],
    sheet: str | None,
) -> Task:
    key = _key(name) if several else _ONLY
    work = WorkFiles(key, state)
    inferred: list[str] = []
    hashes: dict[Path, str] = {}
    styles: dict[Path, str] = {}
    refusal = None
    try:
        if several and not work.placed.exists():
            refuse_foreign(state.parent / name)
            refuse_other_kind(state.parent / name)
        if not is_study(study):
            study, inferred = _infer(study, work.inferred, use, sheet)
        hashes = {file: sha256(file) for file in source_files(study)}
        styles = {file: sha256(file) for file in style_files(load_study(study).document)}
    except InputError as error:
        refusal = str(error)
    source = digest([(file.name, value) for file, value in hashes.items()], refusal)
    return Task(
        key=key,
        name=name,
        folder=name if several else ".",
        study=str(study.absolute()),
        hashes={str(file.absolute()): value for file, value in (hashes | styles).items()},
        size_mb=sum(file.stat().st_size for file in hashes) // 10**6,
        fingerprints=installation.stages(
            source, digest([(file.name, value) for file, value in styles.items()])
        ),
        inferred=inferred,
        refusal=refusal,
    )


def _key(name: str) -> str:
    plain = re.sub(r"[^A-Za-z0-9_-]+", "", name).lstrip("-")[:60]
    return name if plain == name != _ONLY else f"{plain or 'study'}-{digest(name)[:8]}"


def _infer(data: Path, folder: Path, use: Sequence[str], sheet: str | None) -> tuple[Path, list[str]]:
    """Write a study beside a link to the data, where it is a study like any other."""
    from altreport.ingest.inference import infer_study

    inferred = infer_study(data, use, data_name=data.name, sheet=sheet)
    if folder.exists():
        shutil.rmtree(folder)
    write_text(folder / STUDY, inferred.text)
    (folder / data.name).symlink_to(data.resolve())
    return folder / STUDY, list(inferred.sentences)


def _prepare_index(plan: Plan, fingerprint: str) -> None:
    """Withdraw the receipt of an index that is out of date or damaged."""
    if (
        text_of(plan.state / INDEX_FINGERPRINT) != fingerprint
        or text_of(plan.state / INDEX_RECEIPT) != text_of(plan.out / INDEX)
        or not plan.has_all_reports()
    ):
        (plan.state / INDEX_RECEIPT).unlink(missing_ok=True)
    write_text(plan.state / INDEX_FINGERPRINT, fingerprint)


def _prepare(plan: Plan, task: Task) -> None:
    """Forget earlier failures, and withdraw the receipt of a report that is out of date or damaged."""
    work, folder = WorkFiles(task.key, plan.state), plan.out / task.folder
    # As files, since a full disk can cost Snakemake its own record of a finished job's fingerprint.
    write_text(work.source, task.fingerprints["ingest"])
    write_text(work.look, task.fingerprints["html"])
    if work.failures.exists():
        shutil.rmtree(work.failures)
    if work.receipt.exists() and not (is_intact(folder) and text_of(work.receipt) == receipt(task, folder)):
        work.receipt.unlink()
