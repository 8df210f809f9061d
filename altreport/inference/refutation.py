"""Sets a claim against the plain evidence near it. What that refutes gives way to the count of failures.

The evidence is the failures counted up to each age that the first page speaks of, and the ends of the paths.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from altreport import wording
from altreport.inference.bound import with_verdict
from altreport.inference.candidate import Candidate, Support
from altreport.inference.count import counted_bound
from altreport.inference.reliability import reliability_bound
from altreport.results.model import Bound


def refutation(chosen: Candidate, compared: Sequence[Candidate]) -> Support | None:
    """Give what still holds if the data refute the chosen bound, and otherwise None."""
    study, support = chosen.study, chosen.support
    if support is None or study.repeats_earlier_release:
        return None
    # A misfit is harmless while another candidate fits, since the claim is below that one's bound too.
    misfit = chosen.misfit() if chosen.lower and all(candidate.misfit() for candidate in compared) else None
    if not (reason := misfit or next(_against_the_count(chosen, support.bound), None)):
        return None
    bound, lives = support.bound, chosen.lives_at_use()
    lower = counted_bound(lives, bound.p, study.confidence) if lives else None
    if lower and bound.lower and lower > bound.lower:  # a refutation never raises a claim
        lower = None
    counted = Bound(
        p=bound.p, estimate=None, lower=lower, method="exact", level=bound.level, rests_on="count"
    )
    return Support(with_verdict(study, counted, unbounded=True), unbounded=True, remark=reason)


def _against_the_count(chosen: Candidate, bound: Bound) -> Iterator[str]:
    """Word each statement of the first page that allows fewer failures than were counted."""
    study, required, model = chosen.study, chosen.study.requirement, chosen.for_claim
    ages = [bound.lower] if bound.lower else []
    worded_by_time = required is not None and required.time and bound.lower
    if required and (bound.verdict == "demonstrated" or worded_by_time):
        ages.append(required.at_least)
    for age in ages:
        if model is None or (count := chosen.counted_by(age)) is None or not count.failed:
            continue
        allowed = bound.p
        if age != bound.lower:
            with np.errstate(all="ignore"):
                allowed = 1 - (
                    bound.reliability or reliability_bound(study, model, bound, age, bound.cutoff)[1]
                )
        if (least := count.least_share(study.confidence)) > allowed:
            when = wording.with_unit(wording.number(age, 3), study.time.unit)
            yield (
                f"The data refute the {chosen.label} model where the claim lies. By "
                f"{f'the equivalent of {when} in service' if study.stresses else when}, "
                f"{wording.counted(count.failed, 'unit')} of {'' if count.units.is_integer() else 'about '}"
                f"{count.units:,.0f} had failed. So with {wording.percent(bound.level)} confidence at least "
                f"{wording.number(100 * least, 2, down=True)}% fail by then, where the model allows at most "
                f"{wording.number(100 * max(allowed, 1e-9), 2, up=True)}%."
            )
