"""Shows how the answer moves when each stress level is left out.

Leaving out an end level lengthens the extrapolation, so under a true model the estimate often moves by more
than the whole test's limits. Whether a move is more than chance is what the tests between levels decide.
"""

import numpy as np

from altreport import wording
from altreport.diagnostics.finding import Finding, informative, judged, not_run
from altreport.diagnostics.levels import MOST_SEPARATE_LEVELS
from altreport.inference.bound import large_sample_bound
from altreport.life.fitting import Fit
from altreport.life.model import LifeModel, fit_model
from altreport.observations.life_table import LifeTable
from altreport.results.model import Bound
from altreport.results.records import METHOD_LABELS, Cell, Table
from altreport.study.conditions import describe_level
from altreport.study.schema import Study

_NAME = "influence", "Leaving out each level"
_LARGE_CHANGE = 1.5


def leave_each_level_out(
    study: Study, life_model: LifeModel, table: LifeTable, *, levels_disagree: bool
) -> list[Finding]:
    """Refit without each level. A large move is a warning only if a test found that the levels disagree."""
    levels = table.levels
    if any(fit.spec.fatigue_stress for fit in life_model.fits):
        return [
            not_run(*_NAME, "A fatigue limit is slow to refit. Try the levels one at a time under `exclude`.")
        ]
    if (
        not 2 <= levels.size <= MOST_SEPARATE_LEVELS
        or (whole := large_sample_bound(study, life_model)).estimate is None
    ):
        return []
    bounds: dict[str, Bound | None] = {}
    for level in range(levels.size):
        rest = table.select(levels.of_row != level)
        fits = [fit for each in life_model.fits if isinstance(fit := fit_model(each.spec, rest, each), Fit)]
        label = describe_level(study, table, level)
        bounds[label] = (
            large_sample_bound(study, LifeModel(fits)) if len(fits) == len(life_model.fits) else None
        )
    lives = {label: bound.estimate for label, bound in bounds.items() if bound and bound.estimate}
    if not lives:
        return [
            not_run(
                *_NAME, "Without any one of the levels the model has no estimate: the answer needs them all."
            )
        ]

    name, unit = wording.quantile_name(whole.p), study.time.unit
    low, high = (wording.with_unit(wording.number(pick(lives.values()), 3), unit) for pick in (min, max))
    sentence = f"With one level left out, the {name} at use " + (
        f"ranges from {low} to {high}." if low != high else f"is {low}."
    )
    if lowest := min((bound.lower for bound in bounds.values() if bound and bound.lower), default=None):
        sentence += (
            f" Its lower bound is as low as {wording.with_unit(wording.number(lowest, 3, down=True), unit)}."
        )
    if needed := [label for label in bounds if label not in lives]:
        sentence += f" Without {wording.listing(needed, 'or')} there is no estimate."
    move = _largest_move(whole, {label: life / whole.estimate for label, life in lives.items()})
    warning = f"The answer leans on one level: {move}." if move and levels_disagree else None
    if warning:
        sentence += f" {warning}"
    elif move:
        sentence += (
            f" {wording.capitalised(move)}. Fewer levels give a much less certain estimate, and no test "
            "finds the levels clearly at odds, so that alone is no sign of a fault."
        )
    elif not needed:
        sentence += " No one level moves the estimate far beyond its own uncertainty."
    rows: list[list[Cell]] = [["No level", whole.estimate, whole.lower]]
    rows += [
        [label, *((bound.estimate, bound.lower) if bound else (None, None))]
        for label, bound in bounds.items()
    ]
    columns = [wording.capitalised(name), f"Lower {METHOD_LABELS[whole.method]} bound"]
    details = Table(
        title="The answer without each level",
        columns=["Left out", *(wording.heading(text, unit) for text in columns)],
        rows=rows,
    )
    if move and not warning:
        return [informative(*_NAME, sentence, table=details)]
    return [judged(*_NAME, sentence, warning, table=details)]


def _largest_move(whole: Bound, ratios: dict[str, float]) -> str | None:
    """Describe the largest move of the estimate, if it is wider than the limits."""
    label = max(ratios, key=lambda each: abs(np.log(ratios[each])))
    factor = max(ratios[label], 1 / ratios[label])
    if not (whole.estimate and whole.lower) or factor < max(_LARGE_CHANGE, whole.estimate / whole.lower):
        return None
    change = f"{'rises' if ratios[label] > 1 else 'falls'} by a factor of {wording.number(factor, 2)}"
    return f"without {label}, the estimated life {change}"
