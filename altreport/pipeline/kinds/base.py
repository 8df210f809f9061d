"""What a kind of report tells the workflow.

The statistics, matplotlib and WeasyPrint are slow to import, so only the method that needs one imports it.
"""

import shutil
from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from altreport.errors import InputError
from altreport.pipeline.files import files_under, sha256
from altreport.pipeline.layout import KINDS, WorkFiles
from altreport.pipeline.manifest import report_time
from altreport.pipeline.run import Task
from altreport.report.blocks import Figure, Report
from altreport.results.records import Provenance
from altreport.study.document import Document

if TYPE_CHECKING:
    from altreport.report.pdf import Attachment


class ReportKind(ABC):
    """The part of each stage that differs by kind. The abstract methods are all that a simple kind needs."""

    activities: ClassVar[dict[str, str]]  # what the terminal says of each stage that computes
    reusable: ClassVar[bool] = True  # an earlier report stands while nothing that it rests on has changed

    def __init__(self, task: Task, work: WorkFiles) -> None:
        self.task, self.work, self.source = task, work, Path(task.source)

    @staticmethod
    @abstractmethod
    def inputs(source: Path) -> dict[str, Path]:
        """The files that the results depend on, by the names that the default `ingest` gives their copies."""

    @staticmethod
    def styles(source: Path) -> list[Path]:
        """The files that the pages depend on, and the results do not."""
        return []

    @staticmethod
    def document(source: Path) -> Document:
        """What the source says of the report as a document, such as which copies to make."""
        return Document()

    def ingest(self) -> None:
        """Copy the inputs to `work.inputs`. What is read from them may go in `work.ingested`."""
        for name, file in self.inputs(self.source).items():
            (self.work.inputs / name).parent.mkdir(parents=True, exist_ok=True)
            self.refuse_changed({file: Path(shutil.copyfile(file, self.work.inputs / name))})

    @abstractmethod
    def fit(self) -> None:
        """Compute the results, into `work.fitted`."""

    def crosscheck(self) -> None:
        """Write the final results and their tables into `work.checked`. By default R adds nothing."""
        shutil.copytree(self.work.fitted, self.work.checked, dirs_exist_ok=True)

    @abstractmethod
    def provenance(self) -> Provenance:
        """Say what made the results, by way of `_provenance`."""

    @abstractmethod
    def report(self, provenance: Provenance) -> Report:
        """Build the report's sections, which a writer of any format can draw."""

    def draw_figures(self) -> None:
        """Write the figures into `work.figures`, from `work.fitted`: R may still be at work."""
        from altreport.report.figures import write_figures

        blocks = (block for section in self.report(self.provenance()).sections for block in section.blocks)
        write_figures([block for block in blocks if isinstance(block, Figure)], self.work.figures)

    def render_html(self) -> tuple[str, Provenance]:
        """Render the page, and copy any styles to `work.styles`."""
        from altreport.report.html import to_html

        provenance = self.provenance()
        return to_html(self.report(provenance), self.work.figures), provenance

    def attachments(self) -> "tuple[list[Attachment], list[str]]":
        """The files that travel inside the PDF, and a warning for each that is left out."""
        from altreport.report.pdf import Attachment

        name = KINDS[self.task.kind].results_file
        return [Attachment(name, self.work.checked / name, "The results", "Data")], []

    def refuse_changed(self, copies: dict[Path, Path]) -> None:
        """Stop unless each original and its copy are as they were when the run began."""
        for original, copy in copies.items():
            if {sha256(original), sha256(copy)} != {self.task.hashes.get(str(original))}:
                raise InputError(f"{original} changed during the run. Run again.")

    def _provenance(self, software: dict[str, str], seed: int) -> Provenance:
        inputs = files_under(self.work.inputs) | files_under(self.work.styles)
        hashes = {name: sha256(path) for name, path in inputs.items()}
        return Provenance(created=report_time(), software=software, inputs=hashes, seed=seed)
