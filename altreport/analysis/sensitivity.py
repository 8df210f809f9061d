"""Words what the claim would be if an assumption that the data cannot test were wrong."""

from collections.abc import Sequence

from altreport import wording
from altreport.analysis.variations import Variation
from altreport.diagnostics.finding import Finding, informative
from altreport.results.document import Sensitivity
from altreport.results.model import Bound
from altreport.results.records import Cell, ResultTable
from altreport.study.schema import Study
from altreport.subjects.statement import claimed_digits

_LAWS = {
    "arrhenius": "the Arrhenius law",
    "eyring": "the Eyring law",
    "q10": "a constant Q10",
    "power": "a power law",
    "linear": "an exponential law",
}
_METHOD = (
    "Each row changes one thing that the data cannot test, and works out the bound again with the claim’s "
    "allowance for a small sample, so a model’s own bound may differ. A change that the data reject is left "
    "out. Fewer units alone lower a bound, so a lower figure is no sign of a fault."
)


def _law(relationship: str) -> str:
    return _LAWS.get(relationship, f"the {relationship} law")


def _words(study: Study, variation: Variation) -> tuple[str, str, str]:
    """Give the name in the results, the change, and what the claim takes instead."""
    first, last = variation.what[0], variation.what[-1]
    match variation.kind:
        case "relationship":
            declared = _law(study.stresses[first].relationship)
            whose = f" for {first}" if len(study.stresses) > 1 else ""
            return "relationship", f"with {_law(last)}{whose}", f"{declared}{whose}"
        case "harshest":
            return (
                "level",
                f"without the harshest level ({first})",
                f"one mechanism acting up to the harshest level ({first})",
            )
        case "lot":
            return (
                "level",
                f"without {first}, which is one lot's alone",
                f"the lot at {first} being like the others",
            )
        case "slope":
            change = f"with a slope of its own for {first} {last}"
            return "slope", change, f"{first} {last} responding to stress as the others do"
        case "shape":
            change = f"with {'the shape' if first == 'shape' else first} at {last}, one end of the prior"
            return "shape", change, "the shape lying well within the prior's range"
        case "distribution":
            return "distribution", f"with the {first} model", "the choice of model"


def _lower(study: Study, bound: Bound) -> str:
    return wording.with_unit(
        wording.number(bound.lower, claimed_digits(study, bound), down=True), study.time.unit
    )


def sensitivity(study: Study, claimed: Bound | None, variations: Sequence[Variation]) -> list[Sensitivity]:
    """Give the lowest bound under each name, lowest first. One that does not exist is the lowest of all."""
    lowest: dict[str, Sensitivity] = {}
    demonstrated = claimed is not None and claimed.verdict == "demonstrated"
    for variation in sorted(
        variations, key=lambda variation: (variation.bound and variation.bound.lower) or 0
    ):
        bound = variation.bound
        if bound and bound.lower is None and bound.verdict == "demonstrated":
            continue  # by reliability, where the life is never reached
        name, change, assumption = _words(study, variation)
        outcome = (
            f"the bound is {_lower(study, bound)}" if bound and bound.lower else "the data give no bound"
        )
        entry = Sensitivity(
            name=name,
            lower=bound.lower if bound else None,
            change=change,
            assumption=assumption,
            sentence=f"{wording.capitalised(change)}, {outcome}.",
            turns_verdict=demonstrated and (bound is None or bound.verdict != "demonstrated"),
        )
        lowest.setdefault(name, entry)
    return list(lowest.values())


def if_wrong(claimed: Bound | None, entries: Sequence[Sensitivity]) -> str | None:
    """Give the first page's line: what leaves no bound, and the lowest bound that is left."""
    if not entries or claimed is None or claimed.lower is None:
        return None
    lower = [entry for entry in entries if entry.lower and entry.lower < claimed.lower]
    shown = [*(entry for entry in entries if entry.lower is None), *lower[:1]]
    if not shown:
        return f"The bound is no lower {wording.listing((entry.change for entry in entries), 'or')}."
    return " ".join(entry.sentence for entry in shown)


def proviso(entries: Sequence[Sensitivity]) -> str | None:
    """Say on what a demonstrated requirement depends, if anything would turn the verdict."""
    assumptions = [entry.assumption for entry in entries if entry.turns_verdict]
    return (
        f"That depends on {wording.listing(assumptions)}, which the data cannot confirm."
        if assumptions
        else None
    )


def sensitivity_findings(
    study: Study, claimed: Bound | None, entries: Sequence[Sensitivity]
) -> list[Finding]:
    if not entries or claimed is None:
        return []
    rows: list[list[Cell]] = [
        [
            wording.capitalised(entry.change),
            wording.number(entry.lower, down=True) if entry.lower else "No bound",
        ]
        for entry in entries
    ]
    rows.append(["The claim itself", wording.number(claimed.lower, down=True)])
    columns = ["Change", wording.heading(wording.lower_bound(claimed.level), study.time.unit)]
    table = ResultTable(title="The bound if an assumption is wrong", columns=columns, rows=rows)
    return [informative("sensitivity", "What the data cannot test", _METHOD, table=table)]
