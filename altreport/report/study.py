"""A study's report: which sections it has, and in what order."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace

from altreport.report.blocks import Block, Figure, Heading, Report, Section, arranged
from altreport.report.sections import (
    checks,
    crosscheck,
    data,
    degradation,
    first_page,
    methods,
    models,
    record,
    topics,
)
from altreport.results.advice import without_advice
from altreport.results.document import Results
from altreport.results.plots import PlotData
from altreport.results.records import Provenance
from altreport.study.document import Document

_Catalogue = dict[str, tuple[str, Callable[[Results, PlotData], Iterable[Block]]]]

# A section that yields nothing is absent. The names are public: users' templates and styles go by them.
_BODY: _Catalogue = {
    "data": ("Units and conditions", data.tested),
    "primary": ("The model", models.primary),
    "modes": ("The failure modes", models.competing_modes),
    "models": ("The other models", models.compared),
    "predictions": ("Predictions at use", models.predictions),
    "questions": ("Further questions", topics.questions),
    "analyses": ("Ratings and further analyses", topics.analyses),
    "checks": ("Checks and sensitivity", checks.assumptions),
    "crosscheck": ("Cross-check against R", crosscheck.against_r),
}
_APPENDICES: _Catalogue = {
    "methods": ("Methods and references", methods.used),
    "listing": ("Data listing", data.listing),
    "forms": ("The models in full", models.in_full),
}
# For measurements, these take the place of the sections of the same names.
_OF_MEASUREMENTS = {
    "data": degradation.tested,
    "models": degradation.compared,
    "primary": degradation.primary,
    "methods": degradation.used,
}
SECTION_NAMES = (
    "summary",
    "control",
    "revision",
    "contents",
    "test",
    *_BODY,
    "conclusion",
    *_APPENDICES,
    "provenance",
)


def study_report(
    results: Results,
    exhibits: PlotData,
    provenance: Provenance,
    document: Document,
    replaced: Collection[str] = (),
    revision: record.Revision | None = None,
) -> Report:
    """Build the report. `replaced` names the sections that the user's own templates will fill."""
    results = without_advice(results)
    opening = [first_page.title_block(results, provenance), *first_page.answer(results, exhibits)]
    front = [Section.of("summary", "Summary", opening)]
    # A template of the user's own for the document control decides whether it has lines to sign.
    signed = {"control" if "control" in replaced else "conclusion": [record.signatures(document)]}
    control = Section.of(
        "control", "Document control", [record.document_control(document), *signed.get("control", [])]
    )
    front += [control] if control.blocks or "control" in replaced else []
    if revision:
        front.append(Section.of("revision", "Revision", [record.revision_record(revision, document)]))
    used, *appendices = _sections(_APPENDICES, results, exhibits)
    body = [
        Section.of("test", "The test", record.the_test(document)),
        *_sections(_BODY, results, exhibits),
        Section.of(
            "conclusion", "Conclusion", [record.conclusion(results, document), *signed.get("conclusion", [])]
        ),
    ]

    def with_provenance(own: list[str]) -> list[Section]:
        origin = Section.of("provenance", "Provenance", [record.of_study(results, provenance, own)])
        return arranged(front, body, [used, origin, *appendices])

    # The provenance names the replaced sections that are present, and may itself be one of them.
    sections = with_provenance([section.title for section in with_provenance([]) if section.name in replaced])
    return Report(
        "Life test report",
        results.title,
        results.answer.sentence,
        provenance,
        sections,
        document.paper,
        record.identifier(document),
        document.author,
        document.laboratory,
        document.logo,
    )


def study_figures(results: Results, exhibits: PlotData) -> list[Figure]:
    """List the report's figures. They do not depend on R's check, so they can be drawn while it runs."""
    results = without_advice(results)
    sections = _sections(_BODY | _APPENDICES, results, exhibits)
    blocks = [
        *first_page.answer(results, exhibits),
        *(block for section in sections for block in section.blocks),
    ]
    return [block for block in blocks if isinstance(block, Figure)]


def finding_sections(results: Results, exhibits: PlotData) -> list[Section]:
    """Give the sections on what the analysis found, which need neither the data nor R."""
    chosen = {name: entry for name, entry in _BODY.items() if name not in ("data", "crosscheck")}
    return _sections(chosen, results, exhibits)


def _sections(catalogue: _Catalogue, results: Results, exhibits: PlotData) -> list[Section]:
    own = _OF_MEASUREMENTS if results.degradation else {}
    sections = [
        _titled(Section.of(name, title, own.get(name, blocks)(results, exhibits)))
        for name, (title, blocks) in catalogue.items()
    ]
    # What answers the question that was asked comes straight after the data.
    leading = "analyses" if results.is_stability else "questions" if results.comparisons else None
    return sorted(sections, key=lambda section: (section.name != "data", section.name != leading))


def _titled(section: Section) -> Section:
    """Give a section with a single topic the title of that topic."""
    headings = [block for block in section.blocks if isinstance(block, Heading) and block.numbered]
    return (
        replace(section, title=headings[0].text, blocks=section.blocks[1:]) if len(headings) == 1 else section
    )
