"""The commands that install what is missing."""

import os
import shlex
import shutil
import sys
from importlib.util import find_spec

from altreport.crosscheck.environment import find_r

# By package manager, in the order in which they are looked for.
_SYSTEM = {
    "apt-get": {
        "R": "r-base-core r-cran-survival r-cran-nlme",
        "survival": "r-cran-survival",
        "nlme": "r-cran-nlme",
        "headers": "r-base-dev python3-dev libffi-dev libtirpc-dev libdeflate-dev libzstd-dev",
        "Pango": "libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0",
        "fonts": "fontconfig fonts-inter fonts-dejavu-core",
    },
    "dnf": {
        "R": "R",
        "headers": "R-devel python3-devel libffi-devel",
        "Pango": "pango",
        "fonts": "fontconfig rsms-inter-fonts dejavu-sans-fonts",
    },
    "brew": {"R": "r", "Pango": "pango", "fonts": "fontconfig font-inter font-dejavu"},
}


def rpy2_requirement(r_version: str) -> str:
    """Choose the release of rpy2 for this R.

    No release suits every R: 3.5.17 fails from R 4.5 on, and 3.6.7 needs R 4.5.
    """
    major, minor = map(int, r_version.split(".")[:2])
    return "rpy2>=3.6.7" if (major, minor) >= (4, 5) else "rpy2==3.5.17"


def install_rpy2(r_version: str) -> str:
    """Give the command that installs rpy2 afresh.

    From 3.6 rpy2 comes in parts that overlap the older files, and a cached build may be for another R.
    """
    parts = "rpy2 rpy2-rinterface rpy2-robjects"
    python, requirement = shlex.quote(sys.executable), shlex.quote(rpy2_requirement(r_version))
    if find_spec("pip") is None:
        return f"uv pip uninstall -p {python} {parts}; uv pip install -p {python} --no-cache {requirement}"
    return f"{python} -m pip uninstall -y {parts}; {python} -m pip install --no-cache-dir {requirement}"


def install_r_package(name: str) -> str:
    library = 'lib <- Sys.getenv("R_LIBS_USER"); dir.create(lib, FALSE, TRUE)'
    mirror = "chooseCRANmirror(ind = 1, local.only = TRUE)"
    return f"""Rscript -e '{library}; {mirror}; install.packages("{name}", lib)'"""


def install_system(need: str) -> str | None:
    """Give the command that installs a system package, or None if no known manager has it."""
    manager = next(filter(shutil.which, _SYSTEM), None)
    if manager is None or need not in _SYSTEM[manager]:
        return None
    sudo = "" if manager == "brew" or os.geteuid() == 0 else "sudo "
    return f"{sudo}{manager} install {_SYSTEM[manager][need]}"


def rpy2_remedy() -> str:
    """Give the command that set-up runs. Empty when rpy2 works, or there is no R for it."""
    r = find_r()
    return install_rpy2(r.version) if r.version and not r.rpy2_loads else ""
