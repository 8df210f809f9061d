"""A claim in a few words or cells, for the topics that set several side by side."""

from altreport import wording
from altreport.inference.bound import claimed_share
from altreport.inference.candidate import Candidate
from altreport.inference.claim import Claim
from altreport.results.records import METHOD_LABELS, Cell
from altreport.study.schema import Study
from altreport.subjects.statement import claimed_digits

MOST_NAMED = 4  # conditions or categories that the first page goes through one by one
VERDICTS = {
    "demonstrated": "demonstrated",
    "not_demonstrated": "not demonstrated",
    "undetermined": "not judged",
}


def level(study: Study) -> str:
    """Give the confidence of a one-sided bound."""
    return wording.percent(0.5 + study.confidence / 2)


def cells(claim: Claim[Candidate]) -> list[Cell]:
    """Give the estimate, the bound and their source."""
    if (bound := claim.bound) is None:
        return [None, None, "No estimate"]
    return [bound.estimate, bound.lower, f"{claim.chosen.label}, {METHOD_LABELS[bound.method]}"]


def headings(study: Study) -> list[str]:
    """Give those of `cells`."""
    life = wording.capitalised(wording.quantile_name(claimed_share(study)))
    lives = [wording.heading(text, study.time.unit) for text in (life, f"{level(study)} lower bound")]
    return [*lives, "Model and method"]


def lower_text(claim: Claim[Candidate]) -> str:
    """Word the bound, with the digits that keep it on its side of the requirement."""
    assert claim.bound is not None
    digits = claimed_digits(claim.study, claim.bound)
    return wording.with_unit(wording.number(claim.bound.lower, digits, down=True), claim.study.time.unit)
