"""A script as it is being written, with our value beside each of its results."""

import textwrap
from dataclasses import dataclass, field

from altreport import wording
from altreport.crosscheck.checks import Expected, Kind
from altreport.crosscheck.rcode import literal
from altreport.results.model import Bound
from altreport.results.records import METHOD_LABELS

# Looser than the full check's, since the script leaves R's optimisers as they come.
LIFE, LOGLIK = 1e-3, 1e-4
WIDTH = 104  # what the report prints on a line
_MOST_ROWS_TO_PROFILE = 5000  # a profile is about a hundred fits
_COMMENTS_AT = 66
CLIMB = "climb <- function(start, f) nlminb(start, function(theta) -max(f(theta), -1e10, na.rm = TRUE))"
SPREAD = "se"  # the script's standard error of log life, where it has one


@dataclass
class Listing:
    """User text reaches `code` only through `rcode.literal`, or as a name from `data.Columns`."""

    lines: list[str] = field(default_factory=list)
    expected: list[Expected] = field(default_factory=list)
    packages: list[str] = field(default_factory=list)
    engine: str = ""  # what finds the estimate
    independent: bool = True
    tolerance: float = LIFE
    caveat: str | None = None  # a sentence on what the script leaves out, or takes as given

    @property
    def text(self) -> str:
        return "\n".join(self.lines) + "\n"

    def code(self, *lines: str) -> None:
        self.lines += "\n".join(lines).split("\n")

    def comment(self, text: str, *, gap: bool = True) -> None:
        """Add a comment, in ASCII and with no line ending of its own."""
        plain = text.replace("’", "'").encode("ascii", "backslashreplace").decode()
        self.lines += [""] * gap + [f"# {line}" for line in textwrap.wrap(plain, WIDTH - 2)]

    def call(self, start: str, arguments: list[str], end: str = ")") -> None:
        """Add a call, continued on further lines where it is long."""
        line, margin = start, " " * min(start.rindex("(") + 1, 24)
        for place, argument in enumerate(arguments):
            if place and len(line) + len(argument) + len(end) + 2 > WIDTH:
                self.lines.append(f"{line},")
                line = margin + argument
            else:
                line += (", " if place else "") + argument
        self.lines.append(line + end)

    def result(self, name: str, code: str, quantity: str, kind: Kind, ours: float | None) -> None:
        """Assign a number that is to be compared with ours."""
        if ours is None:
            return
        self.lines.append(f"{f'{name} <- {code}':{_COMMENTS_AT}}  # altreport: {ours:.7g}")
        if kind == "loglik":
            self.expected.append(Expected(name, quantity, kind, ours, LOGLIK, "absolute"))
        else:
            self.expected.append(Expected(name, quantity, kind, ours, self.tolerance, spread=SPREAD))

    def estimate(self, code: str, bound: Bound) -> None:
        self.result("estimate", code, life_name(bound), "quantile", bound.estimate)

    def bound(self, code: str, bound: Bound) -> None:
        name = wording.lower_bound(bound.level, METHOD_LABELS[bound.method])
        self.result("bound", code, f"{life_name(bound)}, {name}", "limit", bound.lower)

    def leaves_the_bound(self, why: str) -> None:
        self.caveat = f"The script stops short of the bound, because {why}."
        self.comment(f"{self.caveat} See crosscheck.R.")

    def cut_profile(self, bound: Bound, step: str = "cutoff * se") -> None:
        """Find the bound from the script's function `profile`. A jump where a fit failed is no root."""
        self._cutoff(bound)
        self.code(
            "excess <- function(log_life) sqrt(2 * max(0, loglik - profile(log_life))) - cutoff",
            f'root <- uniroot(excess, log(estimate) - c({step}, 0), extendInt = "downX", tol = 1e-7)',
            'stopifnot("the profile could not be followed" = abs(root$f.root) < 1e-3)',
        )
        self.bound("exp(root$root)", bound)

    def wants_profile(self, bound: Bound, rows: int) -> bool:
        """Say whether a profile is to follow. Otherwise give the Wald bound, or say why there is none."""
        if bound.lower is None:
            self.comment("The report claims no lower bound, so the estimate should not be relied on.")
        elif bound.method == "wald":
            self.bound(f"estimate * exp(-qnorm({literal(bound.level)}) * se)", bound)
        elif not (bound.method == "likelihood" or (bound.method == "bootstrap" and (bound.cutoff or 0) > 0)):
            self.leaves_the_bound("no package has its method")
        elif rows > _MOST_ROWS_TO_PROFILE:
            self.leaves_the_bound("a profile by repeated fits is slow on so many rows")
        else:
            return True
        return False

    def _cutoff(self, bound: Bound) -> None:
        start = (
            f"The {wording.lower_bound(bound.level)} is where the likelihood ratio's root meets a cut-off."
        )
        if bound.method == "likelihood":
            self.comment(start)
            self.code(f"cutoff <- qnorm({literal(bound.level)})")
            return
        self.caveat = "The script takes the bootstrap’s simulated cut-off as given."
        self.comment(
            f"{start} The report's bootstrap simulated this one, in place of qnorm({literal(bound.level)})."
        )
        self.code(f"cutoff <- {bound.cutoff:.7g}")


def places(first: int, count: int) -> str:
    """Write a run of indices."""
    return f"{first}:{first + count - 1}" if count > 1 else str(first)


def life_name(bound: Bound) -> str:
    return wording.capitalised(wording.quantile_name(bound.p))
