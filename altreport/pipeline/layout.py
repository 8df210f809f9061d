"""The names in an output folder, and in the state folder inside it where Snakemake works."""

from pathlib import Path

STATE = ".altreport"

INDEX = "index.html"
MANIFEST = "manifest.json"
HTML = "report.html"
PDF = "report.pdf"
RESULTS = "results.json"
SCRIPT = "crosscheck.R"
INPUTS = "inputs"
TABLES = "tables"
FIGURES = "figures"
STUDY = "study.yaml"
# No study's folder may take one of these names.
RESERVED = (INDEX, MANIFEST, HTML, PDF, RESULTS, INPUTS, TABLES, FIGURES, SCRIPT)

PLAN = "plan.json"
INDEX_RECEIPT = "index.receipt"
INDEX_LOG = "index.log"
INDEX_FINGERPRINT = "index.fingerprint"
SERVERS_LOG = "servers.log"
SNAKEMAKE_LOG = "snakemake.log"


class WorkFiles:
    """A study's intermediate files. Rules give a wildcard as the key, and stages the key itself."""

    def __init__(self, key: str, state: Path = Path()) -> None:
        self.root = root = state / "studies" / key
        self.inferred = root / "inferred"
        self.source = root / "source.fingerprint"
        self.look = root / "look.fingerprint"
        self.inputs = root / INPUTS
        self.table = root / "table.npz"
        self.fitted = root / "fitted.json"
        self.exhibits = root / "exhibits.json"
        self.checked = root / "checked"  # results.json, crosscheck.R and tables/
        self.figures = root / FIGURES
        # Apart from the other inputs, so that a new logo or template does not redo the fit.
        self.styles = root / "styles" / INPUTS
        self.provenance = root / "provenance.json"
        self.html = root / HTML
        self.pdf = root / PDF
        self.pdf_warnings = root / "pdf-warnings.json"
        self.staged = root / "staged"
        self.placed = root / "placed.json"  # the files that were put in the report folder
        self.receipt = root / "report.receipt"
        self.failures = root / "failures"

    def log(self, stage: str) -> Path:
        return self.root / "logs" / f"{stage}.log"

    def failure(self, stage: str) -> Path:
        return self.failures / f"{stage}.json"
