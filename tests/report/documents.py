"""Reports to test: real analyses, and one crowded with invented records of every kind."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cache, cached_property
from html import unescape
from pathlib import Path
from tempfile import TemporaryDirectory

from pypdf import PdfReader

from altreport.analysis.study import analyse_for_report
from altreport.ingest.reader import read_life_table
from altreport.report.figures import draw_figures
from altreport.report.html import render_html
from altreport.report.pdf import write_pdf
from altreport.report.study import study_report
from altreport.resources import resource
from altreport.results.document import Notice, Results, RSession
from altreport.results.plots import PlotData
from altreport.results.records import (
    Chart,
    Comparison,
    Crosscheck,
    EngineRun,
    Estimate,
    MethodResult,
    MethodTest,
    MethodValue,
    Provenance,
    ResultTable,
    Series,
)
from altreport.study.document import Document as Control
from altreport.study.loading import load_study
from altreport.study.schema import Study

PROVENANCE = Provenance(
    created=datetime(2024, 3, 9, 14, 30, tzinfo=UTC),
    software={"altreport": "1.2.3", "Python": "3.11.7"},
    inputs={"data.csv": "0123456789abcdef" * 4},
    seed=1,
)
AWKWARD = '<script>alert("x")</script> {{ 7*7 }} $a_1$ & Изоляция μόνωση'


@dataclass(frozen=True)
class Document:
    results: Results
    exhibits: PlotData
    control: Control | None = None

    def changed(self, **fields):
        return replace(self, results=self.results.model_copy(update=fields))

    @cached_property
    def report(self):
        return study_report(self.results, self.exhibits, PROVENANCE, self.control or Control())

    @cached_property
    def _rendered(self):
        with TemporaryDirectory() as name:
            folder = Path(name)
            draw_figures(self.results, self.exhibits, folder)
            figures = {file.name: file.read_text(encoding="utf-8") for file in folder.iterdir()}
            return figures, render_html(self.results, self.exhibits, folder, PROVENANCE, self.control)

    @property
    def figures(self):
        return self._rendered[0]

    @property
    def html(self):
        return self._rendered[1]

    @cached_property
    def text(self):
        return _words(self.html)

    @cached_property
    def printed(self):
        return _words(re.sub(r"(?s)<!--screen-->.*?<!--/screen-->", "", self.html))

    @cached_property
    def pdf(self):
        with TemporaryDirectory() as name:
            path = Path(name) / "report.pdf"
            assert write_pdf(self.html, path, PROVENANCE) == []
            return PdfReader(path)

    @cached_property
    def pages(self):
        return [plain(page.extract_text()) for page in self.pdf.pages]


def _words(html):
    body = re.sub(r"</?(b|a|sup|code)\b[^>]*>", "", html.partition("<body>")[2])
    return plain(unescape(re.sub(r"<[^>]+>", " ", body)))


def plain(text):
    return " ".join(text.split())


def analysed(frame, **keys):
    study = Study(**{"time": {"column": "hours", "unit": "h"}, "intervals": ["wald", "likelihood"], **keys})
    return Document(*analyse_for_report(study, read_life_table(study, frame)))


@cache
def example(name, *intervals):
    study = load_study(resource("data") / name / "study.yaml").model_copy(
        update={"replicates": 99, "intervals": list(intervals) or None}
    )
    return Document(*analyse_for_report(study, read_life_table(study)))


def r_check(*, agrees=True, independent=True):
    r = -148.5 if agrees else -150.25
    comparison = Comparison(
        quantity="log-likelihood",
        kind="loglik",
        python=-148.5,
        r=r,
        difference=abs(r + 148.5),
        tolerance=1e-5,
        measure="absolute",
        agrees=agrees,
    )
    run = EngineRun(
        engine="survival" if independent else "optim",
        label="survreg" if independent else "optim",
        independent=independent,
        call="survreg(life ~ x, data)",
        comparisons=[comparison],
    )
    return Crosscheck(
        verdict="agrees" if agrees else "differs", engines=[run.engine], bridge="rpy2", runs=[run]
    )


def checked(document, primary, others):
    """With these R verdicts on the primary model and on the rest."""
    results = document.results
    models = [
        model.model_copy(update={"crosscheck": primary if model.name == results.primary else others})
        for model in results.models
    ]
    return document.changed(models=models, r=RSession(bridge="rpy2", versions={"R": "4.2.2"}))


@cache
def crowded(paper):
    """The class-H report with an awkward title, long warnings, wide tables and a method of every part."""
    chart = Chart(
        title="Survival at use",
        caption="Invented for the test.",
        x_label=AWKWARD,
        y_label="Share surviving",
        series=[
            Series(
                label=AWKWARD,
                x=[1, 2, 4],
                y=[1, 0.6, 0.2],
                lower=[0.9, 0.4, 0],
                upper=[1, 0.8, 0.5],
                style="steps",
            ),
            Series(
                label="_points", x=[1.5, 3], y=[0.8, 0.3], lower=[0.7, 0.2], upper=[0.9, 0.4], style="points"
            ),
            Series(label="Nothing", x=[], y=[]),
        ],
        marks=[2.5],
    )
    wide = ResultTable(
        title="A wide table",
        columns=["Category", *(f"Column {index}" for index in range(14))],
        rows=[["unbroken" * 12, None, *[-1234567.891 * 10.0**index for index in range(13)]]],
    )
    method = MethodResult(
        name="invented",
        title="An invented analysis",
        status="ok",
        summary="Its finding.",
        description="Its description.",
        references=["Its reference."],
        values=[
            MethodValue(
                name="r", label="Reliability", estimate=0.99998, se=1e-5, limits={"exact": (0.98769, None)}
            ),
            MethodValue(name="m", label="Median", estimate=None, unit="h", reason="Its reason."),
        ],
        tests=[
            MethodTest(
                name="f", label="Lack of fit", statistic=2.5, df=[2, 36], p_value=1e-9, sentence="Its test."
            )
        ],
        tables=[wide],
        charts=[chart],
        notes=["Its note."],
    )
    lengthy = "The spread of life differs between the tested conditions, so the estimate may be too hopeful."
    document = checked(example("class-h"), r_check(independent=False), r_check()).changed(
        title=f"{AWKWARD} Thermal endurance of the winding insulation of the auxiliary feedwater pump motors",
        warnings=[
            Notice(name="invented", text=f"Concern {index}. {lengthy} {lengthy}") for index in range(8)
        ],
        assumptions=["The activation energy is assumed to be 0.7 eV.", f"260 °C is left out. {lengthy}"],
        methods=[method],
    )
    vast = dict.fromkeys(("wald", "likelihood", "bootstrap", "exact"), (123456789, 987654321))
    models = [
        model.model_copy(update={"mean": Estimate(estimate=456789123, **vast)})
        for model in document.results.models
    ]
    return replace(
        document.changed(models=models), control=Control(paper=paper, number="N" * 40, revision="R" * 12)
    )
