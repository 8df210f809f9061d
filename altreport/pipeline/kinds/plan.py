"""The report of a test plan."""

import csv
from pathlib import Path
from typing import Any, ClassVar

from altreport.pipeline.files import write_text
from altreport.pipeline.kinds.base import ReportKind
from altreport.pipeline.layout import PLAN_RESULTS, STUDY, TABLES
from altreport.pipeline.manifest import versions
from altreport.planning.loading import LoadedDemonstration, LoadedPlan, load_plan
from altreport.report.blocks import Figure, Report
from altreport.results.csvtext import text_cell
from altreport.results.planning import AnyPlan, DemonstrationResults, PlanResults, read_plan, tidy_tables
from altreport.results.records import Provenance

_LIBRARIES = ("numpy", "scipy", "pydantic", "ruamel.yaml", "matplotlib", "jinja2", "weasyprint")


class PlanReport(ReportKind):
    activities: ClassVar = {"fit": "working out the plan", "crosscheck": "cross-checking in R"}

    @staticmethod
    def inputs(source: Path) -> dict[str, Path]:
        named: dict[str, Path] = {}
        for number, file in enumerate(filter(Path.is_file, load_plan(source).files), 1):
            named[f"{number}/{file.name}" if file.name in named else file.name] = file
        return named

    def fit(self) -> None:
        from altreport.planning.demonstration.run import evaluate_demonstration
        from altreport.planning.run import evaluate_plan

        # The originals are read, since the copies do not keep the paths by which they name each other.
        loaded = load_plan(self.source)
        results = (
            evaluate_demonstration(loaded)
            if isinstance(loaded, LoadedDemonstration)
            else evaluate_plan(loaded)
        )
        self.refuse_changed({file: file for file in loaded.files if file.is_file()})
        write_text(self.work.fitted / PLAN_RESULTS, results.to_json())

    def crosscheck(self) -> None:
        from altreport.planning.crosscheck import check_demonstration, check_plan

        loaded, results, checked = load_plan(self.source), _read(self.work.fitted), self.work.checked
        (checked / TABLES).mkdir(exist_ok=True)
        if isinstance(loaded, LoadedDemonstration) and isinstance(results, DemonstrationResults):
            results = check_demonstration(loaded.plan, results, checked)
            write_text(checked / STUDY, results.study)
        elif isinstance(loaded, LoadedPlan) and isinstance(results, PlanResults):
            results = check_plan(loaded.plan, results, checked)
        self.refuse_changed({file: file for file in loaded.files if file.is_file()})
        write_text(checked / PLAN_RESULTS, results.to_json() + "\n")
        for name, rows in tidy_tables(results).items():
            if rows:
                _write_table(rows, checked / TABLES / f"{name}.csv")

    def provenance(self) -> Provenance:
        results = _read(self.work.fitted)
        return self._provenance(versions(_LIBRARIES), results.seed if isinstance(results, PlanResults) else 1)

    def report(self, provenance: Provenance) -> Report:
        return _report(_read(self.work.checked), provenance)

    def draw_figures(self) -> None:
        from altreport.report.figures import write_figures

        sections = _report(_read(self.work.fitted), self.provenance()).sections
        write_figures(
            [b for section in sections for b in section.blocks if isinstance(b, Figure)], self.work.figures
        )


def _read(folder: Path) -> AnyPlan:
    return read_plan((folder / PLAN_RESULTS).read_bytes())


def _report(results: AnyPlan, provenance: Provenance) -> Report:
    from altreport.report.planning.demonstration import demonstration_report
    from altreport.report.planning.page import plan_report

    if isinstance(results, PlanResults):
        return plan_report(results, provenance)
    return demonstration_report(results, provenance)


def _write_table(rows: list[dict[str, Any]], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        lines = [list(rows[0]), *(row.values() for row in rows)]
        csv.writer(file).writerows(
            [text_cell(v) if isinstance(v, str) else v for v in line] for line in lines
        )
