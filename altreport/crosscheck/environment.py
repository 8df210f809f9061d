"""What is installed of R, its packages and rpy2, and how each is started."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory

from altreport.crosscheck.embedded import R_OPTIONS
from altreport.errors import InputError

HERE = Path(__file__).resolve().parent
TIME_LIMIT_VARIABLE = "ALTREPORT_R_TIME_LIMIT"
DEFAULT_TIME_LIMIT = 300.0
START_LIMIT = 60.0
NO_R = "R is not installed, or Rscript is not on the PATH."

_SETTINGS = {
    # As variables and not as options, because rpy2 starts an Rscript of its own.
    "R_PROFILE": os.devnull,
    "R_PROFILE_USER": os.devnull,
    "R_DEFAULT_PACKAGES": "utils",  # the others slow each start; driver.R adds stats, and needs no more
    "R_ENABLE_JIT": "0",  # compiling costs more than it saves: the work is in R's vectorised functions
    "R_NSIZE": "2M",  # a first heap that spares most searches for garbage while survival loads
    "R_VSIZE": "128M",
    # Messages go into the results, and the locale decides how text is sorted.
    "LANGUAGE": "en",
    "LC_ALL": "en_US.UTF-8" if sys.platform == "darwin" else "C.UTF-8",
}
_VERSIONS = """
cat("version R", format(getRversion()), "\\n")
for (name in c("survival", "flexsurv", "statmod", "nlme")) for (home in find.package(name, quiet = TRUE))
  cat("version", name, read.dcf(file.path(home, "DESCRIPTION"), "Version"), "\\n")
"""


@dataclass(frozen=True)
class RInstallation:
    """What is installed of R. Versions are None for what is missing."""

    rscript: str | None
    version: str | None
    survival: str | None
    flexsurv: str | None
    rpy2: str | None
    rpy2_problem: str | None  # why rpy2 does not load; None when it does
    nlme: str | None = None

    @property
    def rpy2_loads(self) -> bool:
        return self.rpy2_problem is None


def find_r() -> RInstallation:
    versions = _r_versions()
    return RInstallation(
        rscript(),
        versions.get("R"),
        versions.get("survival"),
        versions.get("flexsurv"),
        rpy2_version(),
        _rpy2_problem() if versions else NO_R,
        versions.get("nlme"),
    )


def r_fingerprint() -> str:
    """Changes when R, its packages, rpy2 or the time limit do."""
    versions = {**_r_versions(), "rpy2": rpy2_version(), "limit": os.environ.get(TIME_LIMIT_VARIABLE)}
    return ", ".join(f"{name} {version}" for name, version in versions.items() if version) or "no R"


def rscript() -> str | None:
    """That of R_HOME comes first, because rpy2 looks there first."""
    home = os.environ.get("R_HOME")
    return (home and shutil.which("Rscript", path=Path(home, "bin"))) or shutil.which("Rscript")


def rpy2_version() -> str | None:
    try:
        return metadata.version("rpy2")
    except metadata.PackageNotFoundError:
        return None


def rpy2_command(*r_files: Path) -> list[str]:
    return [sys.executable, "-P", "-m", "altreport.crosscheck.embedded", *map(str, r_files)]


def r_variables(scratch: str, **settings: str) -> dict[str, str]:
    """The environment variables under which R computes the same for every user.

    The user's .Renviron still counts, since it may say where the packages are. It outranks the environment,
    so R gets a copy in `scratch` that ends with our settings. R's temporary files go there too, because an R
    that is stopped does not clear up.
    """
    settings = _SETTINGS | settings
    users = os.path.expanduser(os.environ.get("R_ENVIRON_USER") or "~/.Renviron")  # noqa: PTH111 - never raises
    try:
        given = Path(users).read_bytes()
    except OSError:  # R too goes on without a file that it cannot read
        given = b""
    copy = Path(scratch, "Renviron")
    copy.write_bytes(
        given + "".join(f"\n{name}={value}" for name, value in settings.items()).encode() + b"\n"
    )
    return settings | {"R_ENVIRON_USER": str(copy), "R_TESTS": "", "TMPDIR": scratch}


def time_limit() -> float:
    """The seconds that R gets for one model."""
    given = os.environ.get(TIME_LIMIT_VARIABLE, "").strip()
    if not given:
        return DEFAULT_TIME_LIMIT
    if not re.fullmatch(r"[0-9]*\.?[0-9]+", given) or float(given) == 0:
        raise InputError(f"{TIME_LIMIT_VARIABLE} is '{given}'. Set it to a number of seconds, such as 600.")
    return float(given)


def without_paths(message: str) -> str:
    """Cut each absolute path to its last part, on one line: results travel, and paths are private."""
    quoted = re.sub(r"""(?<=['"‘`])(?:[A-Za-z]:)?[/\\][^'"’`\n]*[/\\]""", "", message)
    return " ".join(re.sub(r"(?<![\w)\]])(?:[A-Za-z]:)?[/\\](?:[^\s/\\]+[/\\]+)+", "", quoted).split())


def last_words(output: str) -> str:
    """The last line that a process wrote, which is where Python and R put the cause."""
    lines = [line for line in output.splitlines() if line.strip() not in ("", "Execution halted")]
    return without_paths(lines[-1])[:300] if lines else ""


def _r_versions() -> dict[str, str]:
    if (program := rscript()) is None:
        return {}
    _, output = _attempt([program, *R_OPTIONS, "-"], _VERSIONS, R_DEFAULT_PACKAGES="NULL")
    return dict(re.findall(r"^version (\S+) (\S+)", output, re.MULTILINE))


def _rpy2_problem() -> str | None:
    if rpy2_version() is None:
        return "rpy2 is not installed."
    worked, output = _attempt(rpy2_command())
    return None if worked else last_words(output) or "rpy2 crashed while it was starting R."


def _attempt(command: list[str], given: str = "", **settings: str) -> tuple[bool, str]:
    try:
        with TemporaryDirectory(prefix="altreport-r-", ignore_cleanup_errors=True) as scratch:
            done = subprocess.run(
                command,
                input=given,
                env=os.environ | r_variables(scratch, **settings),
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=START_LIMIT,
            )
    except subprocess.TimeoutExpired:
        return False, f"It did not start within {START_LIMIT:g} s."
    except OSError as error:
        return False, str(error)
    return done.returncode == 0, done.stdout + done.stderr
