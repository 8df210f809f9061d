"""What each stage depends on, by content. Snakemake runs a stage again when its fingerprint changes."""

import hashlib
import json
import shutil
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from altreport.crosscheck.environment import r_fingerprint
from altreport.pipeline import software
from altreport.pipeline.files import files_under, sha256
from altreport.resources import PACKAGE, resource

_NOT_ANALYSIS = {"_bundled", "cli", "crosscheck", "planning", "qualification", "report"}


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


@dataclass(frozen=True)
class Installation:
    """The fingerprints of what all studies share."""

    analysis: str
    r: str
    drawing: str
    pages: str
    fonts: str

    @classmethod
    def current(cls) -> "Installation":
        analysis = _content(path for path in PACKAGE.iterdir() if path.name not in _NOT_ANALYSIS)
        drawing = digest(_content([PACKAGE / "report"]), software.versions(software.REPORT_LIBRARIES))
        return cls(
            analysis=digest(analysis, software.versions(software.ANALYSIS_LIBRARIES)),
            r=digest(_content([PACKAGE / "crosscheck"]), r_fingerprint()),
            drawing=drawing,
            pages=digest(drawing, _content([resource("templates")]), str(software.fixed_time())),
            fonts=digest(_fonts()),
        )

    def stages(self, source: str, styles: str) -> dict[str, str]:
        """Each includes those before it, so that an older report never stands in for a stage that failed."""
        fit = digest(source, self.analysis)
        crosscheck = digest(fit, self.r)
        report = digest(crosscheck, self.pages, styles)
        return {
            **dict.fromkeys(("ingest", "fit"), fit),
            "crosscheck": crosscheck,
            "figures": digest(fit, self.drawing),
            "html": report,
            **dict.fromkeys(("pdf", "publish"), digest(report, self.fonts)),
        }


def _fonts() -> list[str]:
    """So that installing a missing font redoes the PDF."""
    if not (program := shutil.which("fc-list")):
        return []
    listed = subprocess.run([program, "--format", "%{file}\n"], capture_output=True, check=False)
    return sorted(listed.stdout.decode(errors="replace").splitlines())


def _content(paths: Iterable[Path]) -> str:
    found = [file for path in paths for file in (files_under(path).values() if path.is_dir() else [path])]
    kept = (file for file in found if file.parent.name != "__pycache__" and not file.name.startswith("."))
    return digest([(file.name, sha256(file)) for file in sorted(kept)])
