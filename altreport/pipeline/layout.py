"""The names in an output folder, and in the state folder inside it where Snakemake works."""

from pathlib import Path
from typing import NamedTuple

STATE = ".altreport"

INDEX = "index.html"
MANIFEST = "manifest.json"
HTML = "report.html"
PDF = "report.pdf"
SIGNED_PDF = "report-signed.pdf"
RESULTS = "results.json"
PLAN_RESULTS = "plan.json"
QUALIFICATION_RESULTS = "qualification.json"
SCRIPT = "crosscheck.R"
SHORT_SCRIPT = "analysis.R"
COPIES = {"docx": "report.docx", "xlsx": "results.xlsx"}  # by the format, which also names its stage
INPUTS = "inputs"
TABLES = "tables"
FIGURES = "figures"
STUDY = "study.yaml"
# No study's folder may take one of these names.
RESERVED = (
    *COPIES.values(),
    INDEX,
    MANIFEST,
    HTML,
    PDF,
    SIGNED_PDF,
    RESULTS,
    INPUTS,
    TABLES,
    FIGURES,
    SCRIPT,
    SHORT_SCRIPT,
)

EDITED = "edited"
SIGNING = f"{STATE}/signing.partial"  # in a report's folder, while a signature is being added
RUN = "run.json"
INDEX_RECEIPT = "index.receipt"
INDEX_STAGED = "index.staged"
INDEX_LOG = "index.log"
INDEX_FINGERPRINT = "index.fingerprint"
SERVERS_LOG = "servers.log"
SNAKEMAKE_LOG = "snakemake.log"


class Kind(NamedTuple):
    definition: str  # module:class in `kinds`, imported only for a report of this kind
    results_file: str  # a folder of this kind is known by it
    description: str


KINDS = {
    "study": Kind("study:StudyReport", RESULTS, "the report of a study"),
    "plan": Kind("plan:PlanReport", PLAN_RESULTS, "the report of a plan"),
    "qualification": Kind(
        "qualification:QualificationReport", QUALIFICATION_RESULTS, "a qualification report"
    ),
}


class WorkFiles:
    """The intermediate files of one report. Rules give a wildcard as the key, and stages the key itself."""

    def __init__(self, key: str, state: Path = Path()) -> None:
        self.root = root = state / "studies" / key
        self.inferred = root / "inferred"
        self.fingerprints = root / "fingerprints"  # an empty file named after each
        self.inputs = root / INPUTS
        # What these three folders hold is up to the kind of report. The last is published whole.
        self.ingested = root / "ingested"
        self.fitted = root / "fitted"
        self.checked = root / "checked"
        self.figures = root / FIGURES
        # Apart from the other inputs, so that a new logo or template does not redo the fit.
        self.styles = root / "styles" / INPUTS
        self.folders = {  # by the stage that fills them
            "ingest": [self.inputs, self.ingested],
            "fit": [self.fitted],
            "crosscheck": [self.checked],
            "figures": [self.figures],
            "html": [self.styles],
        }
        self.provenance = root / "provenance.json"
        self.html = root / HTML
        self.pdf = root / PDF
        self.documents = [self.html, self.pdf]
        # A copy that could not be made is an empty file, so that the record is published without it.
        self.copies = {stage: root / name for stage, name in COPIES.items()}
        self.kept_edits = root / "kept-edits.txt"
        self.pdf_warnings = root / "pdf-warnings.json"
        self.staged = root / "staged"
        self.placed = root / "placed.json"  # the files that were put in the report folder
        self.receipt = root / "report.receipt"
        self.failures = root / "failures"

    def log(self, stage: str) -> Path:
        return self.root / "logs" / f"{stage}.log"

    def failure(self, stage: str) -> Path:
        return self.failures / f"{stage}.json"
