"""Sets a claim against the plain evidence near it. What that refutes gives way to the count of failures.

The evidence is the failures counted up to each age that the first page speaks of, the ends of the paths, and
what the data say of the values that the study assumed.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from altreport import wording
from altreport.arrays import Flags
from altreport.inference.bound import claimed_life, headline_share, with_verdict
from altreport.inference.candidate import Candidate, Support
from altreport.inference.count import counted_bound
from altreport.inference.limits import asymptotic_limits, natural_limits, normal_root
from altreport.inference.model import FittedModel
from altreport.inference.reliability import reliability_bound
from altreport.numerics.quantities import Quantities
from altreport.results.model import Bound
from altreport.study.conditions import categories_in_use, describe_level
from altreport.study.exclusion import levels_at
from altreport.study.stresses import describe_condition

_CLEARLY = 0.998  # the confidence of limits that a true assumption passes 999 times in 1,000


def refutation(chosen: Candidate, compared: Sequence[Candidate]) -> Support | None:
    """Give what still holds if the data refute the chosen bound, and otherwise None."""
    study, support = chosen.study, chosen.support
    if support is None or study.repeats_earlier_release:
        return None
    misfit = _against_all(chosen, compared, lambda candidate: candidate.misfit())
    bound, (everyone, *groups) = support.bound, _groups(chosen)
    reason = misfit or next(_against_the_count(chosen, bound, "", everyone[1]), None)
    in_part = (words for place, rows in groups for words in _against_the_count(chosen, bound, place, rows))
    # The count of all units takes them to be alike, once the assumed acceleration has been applied.
    graver = (
        _against_the_estimate(chosen, bound)
        or next(in_part, None)
        or _against_all(chosen, compared, lambda candidate: candidate.worse_in_real_time())
    )
    if not (reason := graver or reason):
        return None
    lives = None if graver else chosen.lives_at_use()
    lower = counted_bound(lives, bound.p, study.confidence) if lives and bound.p else None
    if lower and bound.lower and lower > bound.lower:  # a refutation never raises a claim
        lower = None
    counted = Bound(
        p=bound.p, estimate=None, lower=lower, method="exact", level=bound.level, rests_on="count"
    )
    return Support(with_verdict(study, counted, unbounded=True), unbounded=True, remark=reason)


def _against_all(
    chosen: Candidate, compared: Sequence[Candidate], objection: Callable[[Candidate], str | None]
) -> str | None:
    """Give an objection that holds for every candidate. The claim is below any that escapes it."""
    return objection(chosen) if chosen.lower and all(map(objection, compared)) else None


def _groups(chosen: Candidate) -> list[tuple[str, Flags]]:
    """Name and flag all units, and those most like service, whose failures harsher levels could hide."""
    study, table = chosen.study, chosen.table
    groups = [("", np.ones(len(table), dtype=bool))]
    if not table.constant_stress:
        return groups
    categories = categories_in_use(study)
    for level in (categories, study.use) if not table.service else (categories,):
        rows = levels_at(study, table, level)[table.levels.of_row] if level else groups[0][1]
        if 0 < rows.sum() < groups[-1][1].sum():
            groups.append((f" at {describe_condition(study.stresses, level)}", rows))
    if isinstance(model := chosen.for_claim, FittedModel) and table.levels.size > 1:
        levels, like_use = table.levels, groups[-1][1]
        with np.errstate(all="ignore"):
            lives = model.quantiles(levels.stresses, levels.size, headline_share(study))
        lives = np.nan_to_num(np.broadcast_to(lives, levels.size), nan=0)[levels.of_row]
        mildest = int(levels.of_row[like_use][lives[like_use].argmax()])
        if (rows := levels.of_row == mildest).sum() < like_use.sum():
            groups.append((f" at {describe_level(study, table, mildest)}", rows))
    elif model is None and table.levels.size > 1:  # a count alone has no fit to rank the levels by
        for index in range(table.levels.size):
            groups.append((f" at {describe_level(study, table, index)}", table.levels.of_row == index))
    return groups


def _against_the_estimate(chosen: Candidate, bound: Bound) -> str | None:
    """Say so if the bound lies clearly above the life that the data give without the study's assumptions."""
    study, own = chosen.study, chosen.fitted
    if (
        not (own and bound.lower and bound.rests_on == "life")
        or (free := chosen.without_assumptions()) is None
    ):
        return None
    if free is not own and 2 * (free.maximum.loglik - own.maximum.loglik) < normal_root(_CLEARLY) ** 2:
        return None
    life = claimed_life(study, free.at_use(study))
    limits = asymptotic_limits(free.maximum, Quantities(life), _CLEARLY, ["likelihood"])["likelihood"]
    if not (most := float(natural_limits(life, limits)[0, 1])) < bound.lower:
        return None
    what = "the prior" if study.rests_on_prior else f"the values that the {chosen.label} model assumes"
    return (
        f"The data refute {what}. By themselves they show that the {wording.quantile_name(bound.p)} is below "
        f"{wording.with_unit(wording.number(most, 3, up=True), study.time.unit)}."
    )


def _against_the_count(chosen: Candidate, bound: Bound, place: str, rows: Flags) -> Iterator[str]:
    """Word each statement of the first page that allows fewer failures than were counted."""
    study, required, model = chosen.study, chosen.study.requirement, chosen.for_claim
    ages = [bound.lower] if bound.lower else []
    worded_by_time = required is not None and required.time and bound.lower
    if required and (bound.verdict == "demonstrated" or worded_by_time):
        ages.append(required.at_least)
    for age in ages:
        if (count := chosen.counted_by(age, rows)) is None or not count.failed:
            continue
        allowed = bound.p
        if age != bound.lower or allowed is None:
            if model is None:
                continue
            with np.errstate(all="ignore"):
                allowed = 1 - (
                    bound.reliability or reliability_bound(study, model, bound, age, bound.cutoff)[1]
                )
        if (least := count.least_share(study.confidence)) > allowed:
            when = wording.with_unit(wording.number(age, 3), study.time.unit)
            yield (
                f"The data refute the {f'{chosen.label} model' if model else 'assumed acceleration'} where "
                f"the claim lies. By {f'the equivalent of {when} in service' if study.stresses else when}, "
                f"{wording.counted(count.failed, 'unit')} of "
                f"{'' if count.units.is_integer() else 'about '}{count.units:,.0f}{place} had failed. So "
                f"with {wording.percent(bound.level)} confidence at least "
                f"{wording.number(100 * least, 2, down=True)}% fail by then, where the model allows at most "
                f"{wording.number(100 * max(allowed, 1e-9), 2, up=True)}%."
            )
