"""Preparing a run: listing its reports, and finding by content which of their stages are out of date.

Each stage has a fingerprint of all that it depends on. Snakemake runs it again when that changes.
"""

import re
import shutil
import subprocess
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from altreport.crosscheck.environment import r_fingerprint
from altreport.errors import InputError
from altreport.pipeline.discovery import is_study
from altreport.pipeline.files import digest, files_under, sha256, text_of, write_text
from altreport.pipeline.folder import refuse_others, signed_refusal
from altreport.pipeline.kinds import report_kind
from altreport.pipeline.layout import COPIES, INDEX, INDEX_FINGERPRINT, INDEX_RECEIPT, STUDY, WorkFiles
from altreport.pipeline.manifest import (
    ANALYSIS_LIBRARIES,
    COPY_LIBRARIES,
    REPORT_LIBRARIES,
    fixed_time,
    is_intact,
    receipt,
    versions,
)
from altreport.pipeline.publishing import restore_report
from altreport.pipeline.run import Run, Task
from altreport.resources import PACKAGE, resource

_ONLY = "single"  # the key of a report that has the output folder to itself
_NOT_ANALYSIS = {"_bundled", "cli", "crosscheck", "report"}


def prepare_run(
    sources: dict[str, Path],
    state: Path,
    kind: str = "study",
    options: Sequence[str] = (),
    also: Sequence[str] = (),
) -> Run:
    """Save a run with a task for each source. The caller holds the folder's lock.

    `options` say how to read the data files that stand in for studies. `also` has the formats of
    the copies that every report gets, beside those that its source asks for.
    """
    installation, definition, several = _Installation.current(), report_kind(kind), len(sources) > 1

    folders = {name: state.parent / name if several else state.parent for name in sources}
    for folder in {state.parent, *folders.values()}:
        restore_report(folder)
    if several and (signed := signed_refusal(state.parent)):  # the index would take that report's place
        raise InputError(signed)

    def task(name: str, source: Path, refusal: str | None = None) -> Task:
        key = _key(name) if several else _ONLY
        work = WorkFiles(key, state)
        inferred: list[str] = []
        inputs: dict[Path, str] = {}
        styles: dict[Path, str] = {}
        copies = set(also)
        try:
            if several and not work.placed.exists():
                refuse_others(folders[name], kind)
            if kind == "study" and not is_study(source):
                source, inferred = _infer(source, work.inferred, options)
            inputs = {file: sha256(file) for file in definition.inputs(source).values()}
            document = definition.document(source)
            _refuse_overwriting(document.replaces, folders.values())
            styles = {file: sha256(file) for file in definition.styles(source)}
            copies.update(document.also)
        except InputError as error:
            refusal = str(error)
        content = digest(kind, _named(inputs), refusal, definition.reusable or time.time_ns())
        return Task(
            key=key,
            kind=kind,
            name=name,
            folder=name if several else ".",
            source=str(source.absolute()),
            hashes={str(file.absolute()): value for file, value in (inputs | styles).items()},
            size_mb=sum(file.stat().st_size for file in inputs) // 10**6,
            fingerprints=installation.stages(content, digest(_named(styles)), sorted(copies)),
            inferred=inferred,
            refusal=refusal,
            also=sorted(copies),
        )

    tasks = []
    for name, source in sources.items():
        wanted, signed = task(name, source), signed_refusal(folders[name])
        replaces_signed = signed and not _is_current(wanted, state)
        tasks.append(task(name, source, signed) if replaces_signed else wanted)
    index = digest([(task.folder, task.fingerprints) for task in tasks]) if several else None
    run = Run(state, {task.key: task for task in tasks}, index)
    for other in tasks:
        _withdraw_stale_report(run, other)
    if index:
        _withdraw_stale_index(run, index)
    run.save()
    return run


def _refuse_overwriting(replaced: Path | None, folders: Iterable[Path]) -> None:
    if replaced and any(folder.resolve().is_relative_to(replaced.resolve()) for folder in folders):
        raise InputError(
            f"document: replaces: this run would write in {replaced}, which must stay as it was issued. "
            "Give a new folder with --out."
        )


def _key(name: str) -> str:
    plain = re.sub(r"[^A-Za-z0-9_-]+", "", name).lstrip("-")[:60]
    return name if plain == name != _ONLY else f"{plain or 'study'}-{digest(name)[:8]}"


def _infer(data: Path, folder: Path, options: Sequence[str]) -> tuple[Path, list[str]]:
    """Write a study beside a link to the data, where it is a study like any other."""
    from altreport.ingest.inference import infer_study

    inferred = infer_study(data, options, data_name=data.name)
    if folder.exists():
        shutil.rmtree(folder)
    write_text(folder / STUDY, inferred.text)
    (folder / data.name).symlink_to(data.resolve())
    return folder / STUDY, list(inferred.sentences)


def _withdraw_stale_index(run: Run, fingerprint: str) -> None:
    """Withdraw the receipt of an index that is out of date or damaged."""
    if (
        text_of(run.state / INDEX_FINGERPRINT) != fingerprint
        or text_of(run.state / INDEX_RECEIPT) != text_of(run.out / INDEX)
        or not run.has_all_reports()
    ):
        (run.state / INDEX_RECEIPT).unlink(missing_ok=True)
    write_text(run.state / INDEX_FINGERPRINT, fingerprint)


def _withdraw_stale_report(run: Run, task: Task) -> None:
    """Forget earlier failures, and withdraw the receipt of a report that is out of date or damaged."""
    work = WorkFiles(task.key, run.state)
    current = {work.fingerprints / fingerprint for fingerprint in task.fingerprints.values()}
    for earlier in set(work.fingerprints.glob("*")) - current:
        earlier.unlink()
    for file in current:
        write_text(file, "")
    work.kept_edits.unlink(missing_ok=True)
    if work.failures.exists():
        shutil.rmtree(work.failures)
    if not _is_current(task, run.state):
        work.receipt.unlink(missing_ok=True)
    for copy in work.copies.values():
        if copy.exists() and not copy.stat().st_size:  # it failed, and is tried again
            copy.unlink()


def _is_current(task: Task, state: Path) -> bool:
    """Tell whether the task's folder holds, whole and unchanged, the report that the task would make."""
    folder = state.parent / task.folder
    return (
        is_intact(folder)
        and text_of(WorkFiles(task.key, state).receipt) == receipt(task.fingerprints["publish"], folder)
        and all((folder / COPIES[name]).exists() for name in task.also)
    )


@dataclass(frozen=True)
class _Installation:
    """The fingerprints of what all reports share."""

    analysis: str
    r: str
    drawing: str
    pages: str
    fonts: str

    @classmethod
    def current(cls) -> "_Installation":
        analysis = _content(path for path in PACKAGE.iterdir() if path.name not in _NOT_ANALYSIS)
        drawing = digest(_content([PACKAGE / "report"]), versions(REPORT_LIBRARIES))
        return cls(
            analysis=digest(analysis, versions(ANALYSIS_LIBRARIES)),
            r=digest(_content([PACKAGE / "crosscheck"]), r_fingerprint()),
            drawing=drawing,
            pages=digest(drawing, _content([resource("templates")]), str(fixed_time())),
            fonts=digest(_fonts()),
        )

    def stages(self, source: str, styles: str, copies: list[str]) -> dict[str, str]:
        """Fingerprint each stage with those before it, so that no older report stands in for a failed one."""
        fit = digest(source, self.analysis)
        crosscheck = digest(fit, self.r)
        report = digest(crosscheck, self.pages, styles)
        pdf = digest(report, self.fonts)
        further = {name: digest(pdf, versions(COPY_LIBRARIES[name])) for name in copies}
        return {
            **dict.fromkeys(("ingest", "fit"), fit),
            "crosscheck": crosscheck,
            "figures": digest(fit, self.drawing),
            "html": report,
            "pdf": pdf,
            **further,
            "publish": digest(pdf, further),
        }


def _fonts() -> list[str]:
    """List the installed fonts, so that installing a missing one redoes the PDF."""
    if not (program := shutil.which("fc-list")):
        return []
    listed = subprocess.run([program, "--format", "%{file}\n"], capture_output=True, check=False)
    return sorted(listed.stdout.decode(errors="replace").splitlines())


def _content(paths: Iterable[Path]) -> str:
    files = [file for path in paths for file in (files_under(path).values() if path.is_dir() else [path])]
    kept = (file for file in files if file.parent.name != "__pycache__" and not file.name.startswith("."))
    return digest([(file.name, sha256(file)) for file in sorted(kept)])


def _named(hashes: dict[Path, str]) -> list[tuple[str, str]]:
    return [(file.name, value) for file, value in hashes.items()]
