"""What changed between two reports: for `altreport diff`, and for a report that replaces another."""

import json
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from altreport import wording
from altreport.errors import InputError
from altreport.pipeline.files import files_under, sha256
from altreport.pipeline.layout import INPUTS, KINDS, MANIFEST, RESULTS, STUDY, TABLES
from altreport.pipeline.manifest import COPY_LIBRARIES
from altreport.pipeline.row_changes import row_changes
from altreport.pipeline.verification import Verification, verify_one
from altreport.report.agreement import agreement
from altreport.report.labels import REQUIREMENT_VERDICTS
from altreport.report.sections.record import Revision, identifier
from altreport.results.addresses import leaves
from altreport.results.document import Results
from altreport.study.document import Document
from altreport.study.yamlfile import parse_yaml, read_yaml_text

CLAIM = "Claim"
SAME_CLAIM = "The claim and the verdict are the same."
_ROWS = f"{TABLES}/data.csv"
_ROUNDING = 1e-6  # relative; another processor moves a number by less
_SHOWN_BESIDE = ("document.replaces", "document.reason")  # in a report, above its list of changes


@dataclass(frozen=True)
class Edition:
    """One report, finished or in the making."""

    kind: str  # a name in KINDS
    outputs: Path  # the folder of its results and tables
    study: Path
    inputs: dict[str, str]  # name to SHA-256
    software: dict[str, str]

    @classmethod
    def of(cls, checked: Verification) -> "Edition":
        """Read a folder as it is now, whatever its manifest says that it held."""
        folder = checked.folder
        kind = next((name for name, kind in KINDS.items() if (folder / kind.results_file).is_file()), None)
        if kind is None or not checked.listed:
            raise InputError(f"{folder} has lost its manifest or its results, so it cannot be compared.")
        inputs = {name: sha256(file) for name, file in files_under(folder / INPUTS).items()}
        return cls(kind, folder, folder / INPUTS / STUDY, inputs, checked.software)

    @cached_property
    def keys(self) -> dict[str, Any]:
        """The study's values by their keys, such as stresses.celsius.use."""
        return dict(_flattened(parse_yaml(read_yaml_text(self.study), str(self.study)).content))

    @cached_property
    def document(self) -> Any:
        path = self.outputs / KINDS[self.kind].results_file
        try:
            return json.loads(path.read_bytes())
        except (ValueError, RecursionError):
            raise InputError(f"{path} is damaged, so it cannot be compared.") from None

    @cached_property
    def results(self) -> Results:
        try:
            return Results.model_validate(self.document)
        except ValidationError:
            raise InputError(
                f"{self.outputs / RESULTS} is damaged or of a later release, so it cannot be compared."
            ) from None


def changes(old: Edition, new: Edition, ignored_keys: Collection[str] = ()) -> dict[str, list[str]]:
    """Say what changed, in sentences under headings. It is empty if nothing did but the date."""
    if old.kind != new.kind:
        kinds = wording.listing(KINDS[edition.kind].description for edition in (old, new))
        raise InputError(f"These are {kinds}. Give two reports of the same kind.")
    files, software = _file_changes(old.inputs, new.inputs), _software_changes(old.software, new.software)
    if old.kind == "study":
        parts = {
            CLAIM: [*_claim_changes(old.results, new.results)] or _other_values(old, new, SAME_CLAIM),
            "Study": [*_key_changes(old.keys, new.keys, ignored_keys)],
            "Files": files,
            "Software": software,
            "Data": [*_data_changes(old, new)],
        }
    else:
        parts = {"Results": _other_values(old, new), "Files": files, "Software": software}
    return {heading: lines for heading, lines in parts.items() if lines}


def replaced_report(folder: Path) -> Verification:
    """Check the report that a study replaces. Its checksum is quoted, so it must still be true."""
    try:
        checked = verify_one(folder)
    except InputError as error:
        raise InputError(f"document: replaces: {error}") from None
    if checked.faults:
        raise InputError(
            f"document: replaces: {folder} does not verify ({checked.faults[0]}). Name the report as it was "
            "issued. `altreport verify` lists all that is wrong with this one."
        )
    if RESULTS not in (checked.listed or {}):
        raise InputError(f"document: replaces: {folder} is not the report of a study.")
    return checked


def revision(folder: Path, new: Edition) -> Revision:
    """Describe the report in `folder`, and how the new one that replaces it differs."""
    checked = replaced_report(folder)
    old = Edition.of(checked)
    number, letter = (old.keys.get(f"document.{key}") for key in ("number", "revision"))
    listed = changes(old, new, _SHOWN_BESIDE)
    return Revision(
        identifier=identifier(Document(number=number, revision=letter)),
        title=old.results.title,
        issued=str(json.loads((checked.folder / MANIFEST).read_bytes()).get("created", ""))[:10],
        manifest_sha256=str(checked.manifest_sha256),
        changes={CLAIM: [SAME_CLAIM]} | listed,
    )


def _claim_changes(old: Results, new: Results) -> Iterator[str]:
    grounds = [*_bound_change(old, new)]
    if old.requirement != new.requirement:
        grounds.append("The requirement itself has changed.")
    yield from grounds
    was, now = _verdict(old), _verdict(new)
    if was != now:
        yield f"The verdict was “{was}”, and is now “{now}”."
    elif new.requirement and grounds:
        yield f"The verdict is still “{now}”."
    if old.primary != new.primary:
        yield f"The primary model was {old.primary}, and is now {new.primary}."
    before, after = _statements(old), _statements(new)
    yield from (f"The earlier report said: “{sentence}”" for sentence in before if sentence not in after)
    yield from (f"The later report says: “{sentence}”" for sentence in after if sentence not in before)
    if (was := agreement(old).headline) != (now := agreement(new).headline):
        yield f"The cross-check said “{was}”, and now says “{now}”."
    for one, other, how in ((old, new, "Warning gone"), (new, old, "New warning")):
        names = {warning.name for warning in other.warnings}
        yield from (f"{how}: “{warning.text}”" for warning in one.warnings if warning.name not in names)


def _bound_change(old: Results, new: Results) -> Iterator[str]:
    """Say which way the bound moved, but only if both reports bound the same thing."""
    before, after = old.answer.bound, new.answer.bound
    if not (before and before.lower) or not (after and after.lower):
        if before and before.lower:
            yield "A lower bound on life was claimed, and now none is."
        elif after and after.lower:
            yield "No lower bound on life was claimed, and now one is."
        return
    aspects = {
        "use condition": old.use != new.use,
        "share of failures": before.p != after.p,
        "confidence": before.level != after.level,
        "unit of time": old.time_unit != new.time_unit,
    }
    if differing := [name for name, differs in aspects.items() if differs]:
        yield f"The two bounds cannot be compared, because they differ in the {wording.listing(differing)}."
    elif not math.isclose(before.lower, after.lower, rel_tol=_ROUNDING):
        was, now = (
            wording.with_unit(wording.number(lower, results.answer.digits, down=True), results.time_unit)
            for lower, results in ((before.lower, old), (after.lower, new))
        )
        way = "fell" if after.lower < before.lower else "rose"
        share = wording.number(100 * abs(after.lower / before.lower - 1), 2)
        ends = f"and still rounds to {now}" if was == now else f"from {was} to {now}"
        yield f"The {wording.lower_bound(after.level)} {way} by {share}%, {ends}."


def _verdict(results: Results) -> str:
    if results.requirement is None:
        return "no requirement"
    bound = results.answer.bound
    return REQUIREMENT_VERDICTS[(bound.verdict if bound else None) or "undetermined"][0].lower()


def _statements(results: Results) -> list[str]:
    """List the sentences in which a report states its findings."""
    answer, methods = results.answer, (method.summary for method in results.methods)
    sentences = [answer.sentence, answer.requirement, *answer.ratings, *methods]
    return list(dict.fromkeys(filter(None, sentences)))


def _other_values(old: Edition, new: Edition, opening: str = "") -> list[str]:
    """Count the results that differ, so that a change which no sentence shows is not taken for none."""
    before, after = (dict(leaves(edition.document)) for edition in (old, new))

    def differs(one: object, other: object) -> bool:
        if isinstance(one, float) and isinstance(other, float):
            return not math.isclose(one, other, rel_tol=_ROUNDING, abs_tol=1e-10)
        return one != other

    count = sum(differs(before.get(address), after.get(address)) for address in before.keys() | after.keys())
    sentence = f"{KINDS[new.kind].results_file} differs in {wording.counted(count, 'value')}."
    return [wording.sentences(opening, sentence)] if count else []


def _flattened(node: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(node, dict) and node:
        for name, value in node.items():
            yield from _flattened(value, f"{key}.{name}" if key else str(name))
    elif node is not None:
        yield key, node


def _key_changes(old: dict[str, Any], new: dict[str, Any], ignored: Collection[str]) -> Iterator[str]:
    for key in (key for key in old | new if key not in ignored):
        if key not in new:
            yield f"`{key}` was {_written(old[key])}, and is no longer given."
        elif key not in old:
            yield f"`{key}` was not given, and is now {_written(new[key])}."
        elif old[key] != new[key]:
            yield f"`{key}` was {_written(old[key])}, and is now {_written(new[key])}."


def _written(value: Any) -> str:
    """Write a value much as a study does."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_written(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    return f"“{' '.join(value.split())}”" if isinstance(value, str) else str(value).lower()


def _file_changes(old: dict[str, str], new: dict[str, str]) -> list[str]:
    return [
        f"{INPUTS}/{name} {'is new' if name not in old else 'has changed' if name in new else 'is gone'}."
        for name in old | new
        if old.get(name) != new.get(name)
    ]


def _software_changes(old: dict[str, str], new: dict[str, str]) -> list[str]:
    of_copies = {name for names in COPY_LIBRARIES.values() for name in names}  # no part of the record's PDF
    return [
        f"{name} was {old.get(name, 'not used')}, and is now {new.get(name, 'not used')}."
        for name in old | new
        if old.get(name) != new.get(name) and name not in of_copies
    ]


def _data_changes(old: Edition, new: Edition) -> Iterator[str]:
    tables = old.outputs / _ROWS, new.outputs / _ROWS
    if all(table.is_file() for table in tables):
        yield from row_changes(*tables, (old.results.time_unit, new.results.time_unit))
    elif old.inputs != new.inputs:
        yield f"The rows could not be compared, because a report lacks {_ROWS}."
