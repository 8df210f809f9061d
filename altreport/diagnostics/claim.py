"""The choice of the claim's model, in words and as a table that a reviewer can follow."""

from altreport import wording
from altreport.diagnostics.finding import Finding, informative, judged
from altreport.inference.candidate import Candidate
from altreport.inference.claim import CLEARLY_REJECTED, Claim
from altreport.results.records import METHOD_LABELS, Cell, ResultTable
from altreport.study.schema import Study

_NAME = "model_choice", "The choice of the model"
_RULE = (
    "The data say little about the earliest failures, so the model that fits best is not the one to trust "
    "there. The claim is the lowest bound among the candidates that the data do not clearly reject, which "
    f"means an AIC more than {CLEARLY_REJECTED:g} above the best."
)


def why_chosen(study: Study, claim: Claim[Candidate]) -> str:
    """Say in a sentence why this model gives the claim."""
    if claim.bound and claim.bound.distribution_free:
        return "The bound follows from how many units survived, whatever the distribution of life."
    if study.primary is not None:
        return "It was specified in the study, and not selected by its fit."
    others = [candidate for candidate in claim.compared if candidate is not claim.chosen]
    if not (others or claim.rejected or claim.passed_over):
        return (
            "It is the only model in the study."
            if len(study.models or []) == 1
            else "It is the only candidate."
        )
    if claim.chosen.lower is None:
        return "It is a candidate that gives no bound, and the data do not clearly reject it."
    if not others:
        return f"The data clearly reject the other candidate{'s' if len(claim.rejected) > 1 else ''}."
    following = min(others, key=lambda other: other.lower or 0)
    bound = wording.with_unit(wording.number(following.lower, 3, down=True), study.time.unit)
    return (
        f"It gives the lowest bound of the {len(claim.compared)} candidates that the data do not clearly "
        f"reject. The next is {bound}, by the {following.label} model."
    )


def choice_findings(study: Study, claim: Claim[Candidate]) -> list[Finding]:
    """Tabulate the candidates, where there were several, and warn of any that was passed over."""
    outcome = "Refuted by the data" if claim.refuted else "Claimed"
    rows = [
        _row(candidate, outcome if candidate is claim.chosen else "Not lower") for candidate in claim.compared
    ]
    rows += [[candidate.label, candidate.aic, None, None, "Clearly rejected"] for candidate in claim.rejected]
    rows += [[candidate.label, None, None, None, "No fit"] for candidate in claim.passed_over]
    if len(rows) < 2 or claim.chosen.lower is None or (claim.bound and claim.bound.distribution_free):
        return []
    columns = [
        "Candidate",
        "AIC",
        wording.heading(wording.lower_bound(0.5 + study.confidence / 2), study.time.unit),
        "Method",
        "Outcome",
    ]
    table = ResultTable(title="The candidates for the claim", columns=columns, rows=rows)
    if not claim.passed_over:
        return [informative("claim", _NAME[1], _RULE, table=table)]
    named = wording.listing(candidate.label for candidate in claim.passed_over)
    warning = f"The claim does not allow for {named}, which could not be fitted."
    return [judged(*_NAME, f"{_RULE} {warning}", warning, table=table)]


def _row(candidate: Candidate, outcome: str) -> list[Cell]:
    method = METHOD_LABELS[candidate.support.bound.method] if candidate.support else None
    return [candidate.label, candidate.aic, candidate.lower, method, outcome]
