"""The report of a study: life data, fitted in Python and again in R."""

from collections import Counter
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, ClassVar

from altreport.observations.life_table import LifeTable
from altreport.pipeline.files import files_under, write_text
from altreport.pipeline.inputs import AS_GIVEN, copy_inputs, copy_styles, source_files
from altreport.pipeline.kinds.base import ReportKind
from altreport.pipeline.layout import INPUTS, MANIFEST, RESULTS, SCRIPT, SHORT_SCRIPT, STUDY, TABLES
from altreport.pipeline.manifest import versions
from altreport.pipeline.revisions import Edition, replaced_report, revision
from altreport.pipeline.tablefile import load_table, save_table
from altreport.report.blocks import Report
from altreport.report.control import style_files
from altreport.report.sections.record import Revision
from altreport.results.document import Results
from altreport.results.plots import PlotData
from altreport.results.records import Provenance
from altreport.study.document import Document
from altreport.study.loading import load_study, parse_study
from altreport.study.schema import Study
from altreport.study.yamlfile import read_yaml_text

if TYPE_CHECKING:
    from altreport.report.pdf import Attachment

MOST_BYTES = 3_500_000  # in an attachment; keeps a report under 5 MB, and the report's provenance states it
_TABLE, _EXHIBITS = "table.npz", "exhibits.json"


class StudyReport(ReportKind):
    activities: ClassVar = {
        "ingest": "reading the data",
        "fit": "fitting",
        "crosscheck": "cross-checking in R",
    }

    @staticmethod
    def inputs(source: Path) -> dict[str, Path]:
        return {f"{number}/{file.name}": file for number, file in enumerate(source_files(source))}

    @staticmethod
    def styles(source: Path) -> list[Path]:
        document = load_study(source).document
        replaced = [replaced_report(document.replaces).folder / MANIFEST] if document.replaces else []
        return [*style_files(document), *replaced]

    @staticmethod
    def document(source: Path) -> Document:
        return load_study(source).document

    def ingest(self) -> None:
        from altreport.ingest.reader import read_life_table

        # The originals are read, so that an error names the file that the user must mend.
        table = read_life_table(load_study(self.source))
        self.refuse_changed(copy_inputs(self.source, self.work.inputs))
        save_table(table, self.work.ingested / _TABLE)

    def fit(self) -> None:
        from altreport.analysis.study import analyse_for_report

        results, exhibits = analyse_for_report(*self._ingested(), with_calculator=True)
        write_text(self.work.fitted / RESULTS, results.to_json())
        write_text(self.work.fitted / _EXHIBITS, exhibits.to_json())

    def crosscheck(self) -> None:
        from altreport.crosscheck.run import run_crosscheck
        from altreport.results.frames import write_tables

        checked = self.work.checked
        (checked / TABLES).mkdir(exist_ok=True)
        results = run_crosscheck(*self._ingested(), read_results(self.work.fitted), checked)
        write_text(checked / RESULTS, results.to_json() + "\n")
        write_tables(results, checked / TABLES)

    def provenance(self) -> Provenance:
        return self._provenance(versions(), load_study(self.source).seed)

    def report(self, provenance: Provenance) -> Report:
        from altreport.report.study import study_report

        results, document = read_results(self.work.checked), load_study(self.source).document
        revised = self._revision(results, provenance, document)
        return study_report(results, self._exhibits(), provenance, document, revision=revised)

    def draw_figures(self) -> None:
        from altreport.report.figures import draw_figures

        draw_figures(read_results(self.work.fitted), self._exhibits(), self.work.figures)

    def render_html(self) -> tuple[str, Provenance]:
        from altreport.report.html import render_html

        work = self.work
        self.refuse_changed({self.source: self.source})
        document = load_study(self.source).document  # the user's own, so that an error names the file to mend
        kept = parse_study(read_yaml_text(work.inputs / STUDY), STUDY).located_in(work.styles)
        styles = copy_styles(document, kept.document)
        results, provenance = read_results(work.checked), self.provenance()
        revised = self._revision(results, provenance, document)
        page = render_html(results, self._exhibits(), work.figures, provenance, document, revised)
        self.refuse_changed(styles)
        return page, provenance

    def attachments(self) -> "tuple[list[Attachment], list[str]]":
        from altreport.report.pdf import Attachment

        work = self.work
        attached = [
            Attachment(RESULTS, work.checked / RESULTS, "The results", "Data"),
            Attachment(
                SCRIPT, work.checked / SCRIPT, "The cross-check, to run in the report's folder", "Supplement"
            ),
            Attachment(
                SHORT_SCRIPT, work.checked / SHORT_SCRIPT, "The analysis in R, to run there too", "Supplement"
            ),
        ]
        inputs = files_under(work.inputs)
        uses = Counter([RESULTS, SCRIPT, SHORT_SCRIPT, *(file.name for file in inputs.values())])
        for number, (place, file) in enumerate(inputs.items(), 1):
            name = file.name if uses[file.name] == 1 else f"{number}-{file.name}"  # a PDF has no folders
            kind = "The study" if place in (STUDY, AS_GIVEN) else "Data"
            attached.append(Attachment(name, file, f"{kind}: {PurePosixPath(INPUTS, place)}", "Source"))
        attached = [attachment for attachment in attached if attachment.file.exists()]
        large = [attachment for attachment in attached if attachment.file.stat().st_size >= MOST_BYTES]
        warnings = [
            f"{attachment.name} is too large to attach to the PDF. It is in the report's folder."
            for attachment in large
        ]
        return [attachment for attachment in attached if attachment not in large], warnings

    def _revision(self, results: Results, provenance: Provenance, document: Document) -> Revision | None:
        if document.replaces is None:
            return None
        software = provenance.software | (results.r.versions if results.r else {})
        this = Edition("study", self.work.checked, self.work.inputs / STUDY, provenance.inputs, software)
        revised = revision(document.replaces, this)
        self.refuse_changed({document.replaces / MANIFEST: document.replaces / MANIFEST})
        return revised

    def _ingested(self) -> tuple[Study, LifeTable]:
        return load_study(self.work.inputs / STUDY), load_table(self.work.ingested / _TABLE)

    def _exhibits(self) -> PlotData:
        return PlotData.model_validate_json((self.work.fitted / _EXHIBITS).read_bytes())


def read_results(folder: Path) -> Results:
    return Results.model_validate_json((folder / RESULTS).read_bytes())
