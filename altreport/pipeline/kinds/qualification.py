"""The qualification report of this installation."""

from pathlib import Path
from typing import ClassVar

from altreport.pipeline.files import write_text
from altreport.pipeline.kinds.base import ReportKind
from altreport.pipeline.layout import QUALIFICATION_RESULTS
from altreport.pipeline.manifest import versions
from altreport.qualification.catalogue import SEED, load_catalogue
from altreport.report.blocks import Report
from altreport.results.qualification import Qualification
from altreport.results.records import Provenance


class QualificationReport(ReportKind):
    activities: ClassVar = {"fit": "running the benchmarks"}
    reusable = False  # it is evidence that the installation works today, whatever its version numbers say

    @staticmethod
    def inputs(source: Path) -> dict[str, Path]:
        return {name: file for name, file in load_catalogue().files().items() if file.is_file()}

    def fit(self) -> None:
        from altreport.qualification.run import qualify

        qualification = qualify(load_catalogue())
        write_text(self.work.fitted / QUALIFICATION_RESULTS, qualification.to_json() + "\n")

    def provenance(self) -> Provenance:
        return self._provenance(versions() | self.results().r.versions, SEED)

    def report(self, provenance: Provenance) -> Report:
        from altreport.report.qualification.page import qualification_report

        return qualification_report(self.results(), provenance)

    def results(self) -> Qualification:
        return Qualification.model_validate_json((self.work.fitted / QUALIFICATION_RESULTS).read_bytes())
