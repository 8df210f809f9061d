"""Finds, before any fitting, the ways in which data can leave a likelihood without a single maximum.

The checks run in this order, and the first that applies gives the reason.

1. No unit failed, or none is known to have survived for any time.
2. The design matrix of the tested levels lacks full rank: too few levels, or confounded stresses.
3. The likelihood is monotone, as in a separated logistic regression. A linear programme looks for a change
   of coefficients that lengthens life only where nothing failed and shortens it only where nothing survived.
4. Each unit was inspected once, at times that the terms explain, so the spread is confounded with the scale.
5. One life-stress curve passes through every failure and above every survivor, so the best spread is zero.
   A linear programme tests whether such a curve is feasible.

Checks 3 to 5 hold for log life that is linear in the terms, at constant stress. For other models, `fitting`
diagnoses a missing maximum from where the search ends.
"""

import numpy as np

from altreport import wording
from altreport.arrays import Floats
from altreport.life.exposure import MOST_SEDYAKIN_STEPS
from altreport.life.parametrisation import free_columns, known_part
from altreport.models.expressions import Indicator, stresses_in
from altreport.models.spec import ModelSpec, Predictor, Term
from altreport.observations.life_table import LifeTable
from altreport.study.conditions import visited

_COLLINEAR = 1e-9


def obstacle(spec: ModelSpec, table: LifeTable) -> str | None:
    """Say why no estimate exists and what to do, or return None if nothing is seen to stand in the way."""
    if table.failures == 0:
        return _no_failures(spec)
    if not table.lower.any():
        return (
            "Every failed unit had already failed when first inspected, so the data set no lower limit on "
            "life. Inspect earlier, or test at a lower stress."
        )
    levels = visited(table)
    modelled = [predictor for k, predictor in enumerate(spec.predictors) if k == 0 or predictor.terms]
    designs = [_standardised(free_columns(p, levels.stresses, levels.size)) for p in modelled]
    for predictor, design in zip(modelled, designs, strict=True):
        if _rank(design) < design.shape[1]:
            return _too_few_levels(predictor, design, table)
    if spec.driven != 0 or spec.predictors[0].link != "log" or table.profile is not None:
        return None
    if (direction := _endless_direction(designs[0], table)) is not None:
        return _rises_for_ever(spec, direction)
    if len(spec.predictors) > 1 and spec.predictors[1].fixed is None:
        offset = known_part(spec.predictors[0], levels.stresses, levels.size)
        if _spread_is_confounded(designs[0], offset, table):
            return (
                "Each stress level was inspected at one time only, so the data cannot tell the spread of "
                f"life from its size. Inspect at further times, or {_fix_shape(spec)}."
            )
        if _one_curve_fits_all(designs[0], offset, table):
            return (
                "The data show no spread of life: one life-stress curve passes through every failure, and "
                f"no survivor outlasts it. Test more units or inspect more often, or {_fix_shape(spec)}."
            )
    return None


def unsupported(spec: ModelSpec, table: LifeTable) -> str | None:
    """Say why the model cannot be applied to these stresses at all, if it cannot."""
    if table.profile is not None and not spec.accelerates_time:
        for name, profile in table.profiles.items():
            longest = float(table.last_times[table.profile == name].max(initial=0))
            if longest and (not profile.stepped or profile.boundaries(longest, MOST_SEDYAKIN_STEPS) is None):
                return (
                    "Stress changes the shape of this model's distribution, which is defined here only for "
                    f"profiles of up to {MOST_SEDYAKIN_STEPS} steps, without ramps or waves."
                )
    levels = visited(table)
    for predictor in (predictor for predictor in spec.predictors if predictor.terms or predictor.offsets):
        columns = free_columns(predictor, levels.stresses, levels.size)
        defined = np.isfinite(columns.sum(axis=1) + known_part(predictor, levels.stresses, levels.size))
        if not defined.all():
            values = levels.values(int(np.argmin(defined)))
            where = ", ".join(f"{name} {wording.stated(value)}" for name, value in values.items())
            return f"One of its terms has no finite value at a tested level ({where}). Change the terms."
    return None


def _standardised(columns: Floats) -> Floats:
    """Scale the columns to order one, after a column of ones. One that does not vary becomes zeros."""
    centred = columns - columns[0]
    extent = np.abs(centred).max(axis=0, initial=0)
    varies = extent > 1e-12 * np.abs(columns[0])
    design = np.ones((len(columns), columns.shape[1] + 1))
    design[:, 1:] = centred / np.where(varies, extent, np.inf)
    return design


def _rank(design: Floats) -> int:
    """Find the rank of a design whose first column is ones."""
    if len(design) == 0 or design.shape[1] == 1:
        return min(len(design), 1)
    if design.shape[1] == 2:
        return 1 + bool(np.ptp(design[:, 1]) > _COLLINEAR)
    singular = np.linalg.svd(design, compute_uv=False)
    return int((singular > _COLLINEAR * singular[0]).sum())


def _solve(cost: Floats, at_most: Floats, limits: Floats, bound: float | None) -> Floats | None:
    """The x that minimises cost @ x under at_most @ x <= limits; None where there is no such x."""
    from scipy.optimize import linprog  # slow to import, and ordinary data never need it

    bounds = (None, None) if bound is None else (-bound, bound)
    options = {"primal_feasibility_tolerance": 1e-10}
    result = linprog(cost, A_ub=at_most, b_ub=limits, bounds=bounds, options=options)
    return np.asarray(result.x) if result.status == 0 else None


def _endless_direction(design: Floats, table: LifeTable) -> Floats | None:
    """Find a change of coefficients that makes no observation less likely, however far it is taken."""
    capped, floored = table.per_level(~table.survived) > 0, table.per_level(table.lower > 0) > 0
    if _rank(design[capped & floored]) == design.shape[1]:
        return None
    forbidden = np.vstack([design[capped], -design[floored]])
    direction = _solve(forbidden.sum(axis=0), forbidden, np.zeros(len(forbidden)), 1.0)
    return direction if direction is not None and (forbidden @ direction).min() < -1e-7 else None


def _extremes(table: LifeTable) -> tuple[Floats, Floats]:
    """At each level, the log of the latest time outlived and of the earliest time failed by."""
    latest, earliest = np.zeros(table.levels.size), np.full(table.levels.size, np.inf)
    np.maximum.at(latest, table.levels.of_row, table.lower)
    np.minimum.at(earliest, table.levels.of_row, table.upper)
    return np.log(latest), np.log(earliest)


def _one_curve_fits_all(design: Floats, offset: Floats, table: LifeTable) -> bool:
    latest, earliest = _extremes(table)
    if (latest > earliest).any():
        return False
    at_most, limits = np.vstack([design, -design]), np.concatenate([earliest - offset, offset - latest])
    binding = np.isfinite(limits)
    return _solve(np.zeros(design.shape[1]), at_most[binding], limits[binding], None) is not None


def _spread_is_confounded(design: Floats, offset: Floats, table: LifeTable) -> bool:
    if (table.lower[~table.survived] > 0).any():
        return False
    inspected = table.last_times
    level = table.levels.of_row[inspected > 0]
    log_time = np.log(inspected[inspected > 0]) - offset[level]
    return _rank(np.column_stack([design[level], log_time - log_time[0]])) == len(design.T)


def _free_terms(predictor: Predictor) -> list[Term]:
    return [term for term in predictor.terms if term.fixed is None]


def _stresses(terms: list[Term]) -> list[str]:
    return list(dict.fromkeys(name for term in terms for name in sorted(stresses_in(term.expression))))


def _fix_coefficient(term: Term) -> str:
    if term.symbol or term.unit == "eV" or stresses_in(term.expression) == {term.name}:
        (name,) = stresses_in(term.expression)
        ranged = "" if term.prior else ", or a `prior` if you know only a range"
        if term.unit == "eV":
            return (
                f"assume an activation energy by adding, say, `coefficient: 0.7` to the stress {name}{ranged}"
            )
        return f"assume its effect by adding `coefficient:` to the stress {name}{ranged}"
    return f"assume the coefficient of {term.written} under `fixed` in the model"


def _fix_shape(spec: ModelSpec) -> str:
    parameter = spec.predictors[1].parameter.name
    value = 2 if parameter == "shape" else 0.5
    example = f"{{distribution: {spec.distribution.name}, fixed: {{{parameter}: {value}}}}}"
    return f"assume the spread by writing the model as, say, `{example}`"


def _no_failures(spec: ModelSpec) -> str:
    remedies = [_fix_coefficient(term) for term in _free_terms(spec.predictors[spec.driven])]
    if any(predictor.fixed is None for predictor in spec.predictors[1:]):
        remedies.append(_fix_shape(spec))
    if not remedies:
        return "No unit failed, so life has no estimate. It has only a lower bound."
    return f"No unit failed. For a lower bound on life from this model, {wording.listing(remedies)}."


def _too_few_levels(predictor: Predictor, design: Floats, table: LifeTable) -> str:
    terms = _free_terms(predictor)
    for term, column in zip(terms, design.T[1:], strict=True):
        if not column.any():
            names = _stresses([term])
            if not names or any(len(np.unique(visited(table).stresses[name])) > 1 for name in names):
                return f"The term {term.written} has the same value at every tested level. Remove it."
            return (
                f"All units were tested at one level of {wording.listing(names)}, so the data cannot show "
                f"how life changes with it. Test at a second level, or {_fix_coefficient(term)}."
            )
    null = np.linalg.svd(design.T @ design)[2][-1, 1:]
    tied = [term for term, weight in zip(terms, null, strict=True) if abs(weight) > 1e-6] or terms
    if len(names := _stresses(tied)) == 1:
        return (
            f"{wording.counted(len(np.unique(visited(table).stresses[names[0]])), 'level')} of {names[0]} "
            "are too few for this model's terms. Test at more levels, or remove a term."
        )
    return (
        f"The stresses {wording.listing(names)} are confounded: the tested combinations cannot separate "
        f"their effects. Test a combination that varies one alone, or {_fix_coefficient(tied[0])}."
    )


def _rises_for_ever(spec: ModelSpec, direction: Floats) -> str:
    terms = _free_terms(spec.predictors[0])
    moving = [term for term, weight in zip(terms, direction[1:], strict=True) if abs(weight) > 1e-7] or terms
    if all(isinstance(term.expression, Indicator) for term in moving):
        return (
            f"For the {wording.listing(_stresses(moving))} in use, or another, no unit failed or all had "
            "failed by the first inspection, so its life has no estimate. Run it until units fail, or "
            f"{_fix_coefficient(moving[0])}."
        )
    return (
        f"Too few levels of {wording.listing(_stresses(moving))} have failure times: at the others, no unit "
        "failed or all had failed by the first inspection. The stronger the effect of stress is taken to be, "
        "the better it fits, so it has no estimate. Run the other levels until units fail there, or "
        f"{_fix_coefficient(moving[0])}."
    )
