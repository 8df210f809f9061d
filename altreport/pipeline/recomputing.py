"""Fitting a study again from its report folder alone. Nothing is written in the folder."""

import json
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory

from altreport import wording
from altreport.analysis.study import analyse
from altreport.crosscheck.run import run_crosscheck
from altreport.errors import InputError
from altreport.ingest.reader import read_life_table
from altreport.observations.life_table import LifeTable
from altreport.pipeline import earlier
from altreport.pipeline.comparison import RecordComparison, compare
from altreport.pipeline.corrections import CORRECTIONS
from altreport.pipeline.layout import INPUTS, PLAN_RESULTS, QUALIFICATION_RESULTS, RESULTS, STUDY
from altreport.pipeline.manifest import versions
from altreport.pipeline.verification import Verification
from altreport.results.document import Results
from altreport.study.loading import load_study
from altreport.study.schema import Study
from altreport.version import VERSION


@dataclass
class Recomputation:
    comparison: RecordComparison | None = None
    obstacle: str | None = None  # why a study could not be fitted again
    notes: list[str] = field(default_factory=list)

    @property
    def failed(self) -> bool:
        return bool(self.obstacle or (self.comparison and self.comparison.differences))


def recompute(verification: Verification) -> Recomputation:
    """Fit the folder's study again, and compare the outcome with its results."""
    if RESULTS not in (listed := verification.listed or {}) and {PLAN_RESULTS, QUALIFICATION_RESULTS} & {
        *listed
    }:
        return Recomputation(notes=["Nothing was recomputed: this is not the report of a study."])
    try:
        recorded = _recorded(_own(verification.folder, Path(RESULTS)))
        study, table = _inputs(verification.folder)
        if verification.software.get("altreport") != VERSION:
            return _of_an_earlier_release(verification, study, table, recorded)
        results = _checked(study, table, analyse(study, table))
    except InputError as error:
        return Recomputation(obstacle=str(error))
    comparison = compare(recorded, results, same_release=True)
    return Recomputation(comparison, notes=_other_versions(verification.software, results))


def _of_an_earlier_release(
    verification: Verification, study: Study, table: LifeTable, recorded: dict[str, object]
) -> Recomputation:
    old, others = earlier.as_results(recorded), list[Results]()
    notes = [note] if (note := earlier.what_today_gives(study, table, old)) else []
    study = earlier.under_earlier_rules(study)
    if verification.software.get("altreport", "").startswith("0.1."):
        if any(model.bootstrap for model in old.models):
            notes.append("Bootstrap limits of an earlier release are compared within their simulation error.")
        study, (results, *others) = earlier.repeated_as_0_1(study, table, old)
        readings = [_checked(study, table, results), *others]
        results, *others = (earlier.judged_as_recorded(study, reading, old) for reading in readings)
    else:
        study, results = earlier.repeated_as_0_2(study, table, old)
        results = _checked(study, table, results)
    corrections = [correction for correction in CORRECTIONS if correction.applies(study, old)]
    comparison = compare(recorded, results, others, same_release=False, corrections=corrections)
    notes += [
        f"Run this study again. The release that wrote it {fault}, so "
        f"{wording.counted(len(values), 'value')} "
        f"could not be confirmed, such as {values[0]}."
        for fault, values in comparison.superseded.items()
    ]
    return Recomputation(comparison, notes=notes + _other_versions(verification.software, results))


def _checked(study: Study, table: LifeTable, results: Results) -> Results:
    # R gets a script written afresh: code from a folder that may have been altered is never run.
    with TemporaryDirectory(prefix="altreport-") as scratch:
        return run_crosscheck(study, table, results, Path(scratch))


def _own(folder: Path, file: Path) -> Path:
    """The file, if it is the folder's own. A relative `file` starts from the folder."""
    home = folder.resolve()
    if not (home / file).resolve().is_relative_to(home):
        raise InputError(f"{file.name} leads outside the folder, and was not opened.")
    if not (home / file).is_file():
        raise InputError(f"{file.name} is not in the folder.")
    return home / file


def _recorded(path: Path) -> dict[str, object]:
    try:
        recorded = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        recorded = None
    if not isinstance(recorded, dict):
        raise InputError(f"{RESULTS} is not a results document.")
    return recorded


def _inputs(folder: Path) -> tuple[Study, LifeTable]:
    study = load_study(_own(folder, Path(INPUTS, STUDY)))
    for file in study.data_files():
        _own(folder, file)
    return study, read_life_table(study)


def _other_versions(recorded: dict[str, str], results: Results) -> list[str]:
    installed = versions(()) | (results.r.versions if results.r else {})
    changes = [
        f"{name} {version} then, {now or 'absent'} now"
        for name, version in recorded.items()
        if (now := installed.get(name) or _library_version(name)) != version
    ]
    return (
        [f"The installed software differs from the manifest's: {wording.listing(changes)}."]
        if changes
        else []
    )


def _library_version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except (metadata.PackageNotFoundError, ValueError):
        return None
