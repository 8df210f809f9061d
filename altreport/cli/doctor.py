"""altreport doctor"""

import platform
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import metadata

import typer

from altreport.cli import remedies
from altreport.cli.status import ExitStatus
from altreport.crosscheck.environment import RInstallation, find_r, last_words
from altreport.resources import resource
from altreport.version import VERSION

_FONTS = ("Inter", "DejaVu Sans")
_PANGO = "from weasyprint.text.ffi import pango; print(pango.pango_version())"


@dataclass(frozen=True)
class Diagnosis:
    name: str
    found: str | None  # its version; None when it is missing or broken
    loss: str = ""  # what a user is without
    remedy: tuple[str | None, ...] = ()
    needed: bool = True  # for a report that R has checked


def doctor() -> None:
    """Say what is installed, what is missing, and how to mend it."""
    findings = [
        Diagnosis("altreport", VERSION),
        Diagnosis("Python", platform.python_version()),
        *(Diagnosis(name, metadata.version(name)) for name in ("Snakemake", "WeasyPrint")),
        Diagnosis("Snakefile", str(resource("Snakefile"))),
        _pango(),
        _fonts(),
        *_r(find_r()),
    ]
    for finding in findings:
        state = "ok" if finding.found else "MISSING" if finding.needed else "optional"
        print(f"{state:9}{finding.name:12}{finding.found or finding.loss}")
        for command in filter(None, () if finding.found else finding.remedy):
            print(f"{'':21}{command}")
    if missing := [finding.name for finding in findings if finding.needed and not finding.found]:
        print(f"\nInstall {', '.join(missing)}, then run `altreport doctor` again.")
        raise typer.Exit(ExitStatus.FAILED)
    print("\nReady to make reports.")


def _pango() -> Diagnosis:
    """Loaded in a process of its own, because WeasyPrint prints advice as it fails."""
    loaded = subprocess.run([sys.executable, "-P", "-c", _PANGO], capture_output=True, text=True)
    if loaded.returncode:
        loss = f"No report can be made. {last_words(loaded.stderr)[:100]}"
        return Diagnosis(
            "Pango", None, loss, (remedies.install_system("Pango") or "Install Pango 1.44 or later.",)
        )
    number = int(loaded.stdout.split()[-1])
    return Diagnosis("Pango", f"{number // 10_000}.{number // 100 % 100}.{number % 100}")


def _fonts() -> Diagnosis:
    listed = ""
    if shutil.which("fc-list"):
        listing = ["fc-list", "--format", "%{family[0]}\n"]
        listed = subprocess.run(listing, capture_output=True, text=True, errors="replace").stdout
    absent = [font for font in _FONTS if font not in listed.splitlines()]
    loss = f"Without {' and '.join(absent)} the report is set in other fonts."
    fonts = None if absent else ", ".join(_FONTS)
    return Diagnosis("fonts", fonts, loss, (remedies.install_system("fonts"),), needed=False)


def _r(r: RInstallation) -> Iterator[Diagnosis]:
    install_r = remedies.install_system("R") or "Install R from CRAN."
    yield Diagnosis("R", r.version, "Reports are marked as not cross-checked.", (install_r,))
    if r.version is None:
        return
    install_survival = remedies.install_system("survival") or remedies.install_r_package("survival")
    yield Diagnosis("survival", r.survival, "R cannot check the fits with survreg.", (install_survival,))
    install_nlme = remedies.install_system("nlme") or remedies.install_r_package("nlme")
    yield Diagnosis(
        "nlme", r.nlme, "Repeated measurements get a weaker check.", (install_nlme,), needed=False
    )
    yield Diagnosis(
        "flexsurv",
        r.flexsurv,
        "Models that survreg lacks may get a weaker check.",
        (remedies.install_r_package("flexsurv"),),
        needed=False,
    )
    yield Diagnosis(
        "rpy2",
        r.rpy2 if r.rpy2_loads else None,
        f"The same checks run through Rscript. {r.rpy2_problem}",
        (remedies.install_system("headers"), remedies.install_rpy2(r.version)),
        needed=False,
    )
