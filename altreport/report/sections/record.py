"""What identifies a report: document control, and the provenance that every kind of report prints."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from altreport import wording
from altreport.report.blocks import (
    LINE_BREAK,
    Block,
    Column,
    Fact,
    Facts,
    Items,
    Paragraph,
    PhotographFile,
    Photographs,
    Span,
    Table,
    Text,
    bullets,
    prose,
)
from altreport.results.document import Results
from altreport.results.records import Provenance
from altreport.study.document import Document

_CONTROL_LABELS = {
    "number": "Document",
    "revision": "Revision",
    "product": "Product",
    "customer": "Customer",
    "laboratory": "Laboratory",
    "author": "Author",
    "purpose": "Purpose",
}
_TEST_LABELS = {
    "description": "Description",
    "items": "Items",
    "failure_criterion": "Failure criterion",
    "equipment": "Equipment",
    "test_dates": "Dates",
    "deviations": "Deviations",
}
_RECORD = (
    "The report’s folder holds these inputs, and `manifest.json` has the SHA-256 of every file in it. That "
    "shows accidental change; only a signature or a copy held elsewhere shows who made it. The PDF has the "
    "study, the data, the results and the R scripts attached, each if it is under 3.5\N{NO-BREAK SPACE}MB."
)
CERTIFIES_NOTHING = "It certifies nothing, and claims compliance with no standard."
_PHOTOGRAPHS_ACROSS = 2
_MOST_CHANGES = 25  # under one heading


@dataclass(frozen=True)
class Revision:
    """The report that this one replaces, and what has changed since."""

    identifier: str
    title: str
    issued: str
    manifest_sha256: str
    changes: dict[str, list[str]]  # sentences, by heading


def identifier(document: Document) -> str:
    revision = document.revision and f"{'r' if document.number else 'R'}evision {document.revision}"
    return ", ".join(filter(None, [document.number, revision]))


def document_control(document: Document) -> Facts:
    return _stated(document, _CONTROL_LABELS)


def signatures(document: Document) -> Table:
    columns = [Column(label, False) for label in ("Role", "Name", "Signature", "Date")]
    table = Table("", columns, kind="signatures")
    for signature in document.signatures:
        table.add(signature.role, signature.name or "", "", "")
    return table


def the_test(document: Document) -> Iterator[Block]:
    """List what the study says of the test, which its data cannot."""
    yield _stated(document, _TEST_LABELS)
    shots = [PhotographFile(shot.file, shot.caption or "") for shot in document.photographs]
    for at in range(0, len(shots), _PHOTOGRAPHS_ACROSS):
        yield Photographs(shots[at : at + _PHOTOGRAPHS_ACROSS], at + 1)


def conclusion(results: Results, document: Document) -> Facts:
    """State what is claimed and what could overturn it. The author's own words stand apart."""
    answer = results.answer
    compared = (method.summary for method in results.methods if method.name == "compare")
    further = (method.summary for method in results.methods if method.name in ("ageing", "mission"))
    outcome = wording.sentences(*compared, answer.sentence, answer.requirement, *answer.ratings, *further)
    doubts: Text = answer.if_wrong or ""
    if count := len(results.warnings):
        warnings = "warnings" if count > 1 else "warning"
        doubts = wording.sentences(
            answer.if_wrong, f"This finding is subject to the first page’s {warnings}."
        )
    facts = [Fact("The finding", prose(outcome)), *([Fact("Caveats", doubts)] if doubts else [])]
    if document.conclusion:
        facts.append(Fact("The author", _paragraphs(document.conclusion)))
    return Facts(facts, "control")


def _stated(document: Document, labels: dict[str, str]) -> Facts:
    given = ((label, getattr(document, key)) for key, label in labels.items())
    return Facts([Fact(label, _paragraphs(text)) for label, text in given if text], "control")


def _paragraphs(text: str) -> list[Paragraph | Items]:
    return [Paragraph(part) for part in re.split(r"\n\s*\n", text.strip())]


def revision_record(revision: Revision, document: Document) -> Facts:
    """Name the report that this one replaces, and list the changes."""
    name = (
        f"{revision.identifier or 'A report without a number'}: {revision.title}, issued {revision.issued}."
    )
    if revision.identifier and revision.identifier == identifier(document):
        name += " It has the same number and revision as this report, so only its checksum tells them apart."
    checksum = "SHA-256 of its manifest.json:", LINE_BREAK, Span(revision.manifest_sha256, "code")
    facts = [
        Fact("Replaces", (name, LINE_BREAK, checksum)),
        Fact("Reason", _paragraphs(document.reason or "None was given.")),
    ]
    for heading, sentences in revision.changes.items():
        shown = sentences[:_MOST_CHANGES]
        if more := len(sentences) - len(shown):
            shown.append(f"There are {more:,} more. `altreport diff` lists them all.")
        facts.append(Fact(heading, [bullets(shown)]))
    return Facts(facts, "control")


def of_study(results: Results, provenance: Provenance, replaced: Sequence[str]) -> Facts:
    """List where a study's report came from. `replaced` has the titles of the user's own sections."""
    facts = [created_with_seed(provenance), software(provenance)]
    if results.r and results.r.versions:
        facts.append(Fact("Cross-check", ", ".join(versions(results.r.versions))))
    facts += inputs(provenance)
    if replaced:
        facts.append(
            Fact("Templates", f"The study’s own templates set the content of: {'; '.join(replaced)}.")
        )
    scope = f"This report is a statistical analysis of the data given. {CERTIFIES_NOTHING}"
    return Facts([*facts, Fact("The record", prose(_RECORD)), Fact("Scope", scope)], "small")


def created_with_seed(provenance: Provenance) -> Fact:
    return Fact(
        "Created", f"{provenance.created:%Y-%m-%d %H:%M:%S} UTC, with the random seed {provenance.seed}"
    )


def issued(provenance: Provenance) -> Text:
    return (Span(f"{provenance.created:%Y-%m-%d}", "date"),)


def versions(named: dict[str, str]) -> list[str]:
    return [f"{name}\N{NO-BREAK SPACE}{version}" for name, version in named.items()]


def software(provenance: Provenance) -> Fact:
    return Fact("Software", ", ".join(versions(provenance.software)))


def inputs(provenance: Provenance) -> list[Fact]:
    return [
        Fact("Input", (name, LINE_BREAK, Span(f"SHA-256 {digest}", "code")))
        for name, digest in provenance.inputs.items()
    ]
