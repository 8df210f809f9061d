"""Deciding whether a study gets a calculator, and tabulating its candidates within a budget of work."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np
from scipy import special

from altreport import wording
from altreport.analysis.calculator.bounds import log_bounds
from altreport.analysis.calculator.grid import StressGrid, arithmetic, grid_of
from altreport.arrays import Floats
from altreport.inference.claim import Claim
from altreport.life.lives import SteadyLife
from altreport.models.expressions import Expression, Number, evaluate, operation
from altreport.observations.life_table import LifeTable
from altreport.results.calculator import Calculator, Tabulated
from altreport.results.records import METHOD_LABELS
from altreport.study.ordinary import is_ordinary
from altreport.study.schema import Study
from altreport.subjects.life.candidates import LifeCandidate

_SHARES = (1e-5, 1e-3, 0.01, 0.05, 0.2, 0.5, 0.8, 0.99)
_LOGITS = 401
_METHODS = ("exact", "bootstrap", "likelihood", "wald")
_DISTRIBUTIONS = (
    *("weibull", "lognormal", "loglogistic", "exponential", "rayleigh", "frechet"),
    # For these the concavity in the ordinate is approximate.
    *("gamma", "gengamma", "inverse_gaussian", "birnbaum_saunders"),
)
_FEWEST_NODES, _MOST_NODES, _MOST_CONDITIONS = 4, 17, 300
# Rows of data, times the profiles to trace or the repeats of a simulation, over all the candidates.
_USUAL_PROFILING, _MOST_PROFILING, _SIMULATING = 60_000, 250_000, 40_000
_FEWEST_REPEATS, _MOST_REPEATS = 299, 999
_ZERO: Expression = Number(0)


def calculator(claim: Claim[LifeCandidate]) -> Calculator | None:
    """Tabulate the claim's candidates, unless the claim was withheld or one of them cannot be served."""
    study, chosen, claimed = claim.study, claim.chosen, claim.bound
    models = [chosen, *(candidate for candidate in claim.compared if candidate is not chosen)]
    if (
        claimed is None
        or claimed.lower is None
        or claimed.p is None
        or claim.refuted
        or not all(_can_serve(study, model) for model in models)
    ):
        return None
    table = chosen.table.without([category for model in models for category in model.spec.open_categories])
    shares = np.array(sorted({*_SHARES, claimed.p}))
    work = len(table) * len(shares) * len(models)
    if (grid := _affordable_grid(study, table, work)) is None:
        return None
    offset = reduce(lambda left, right: operation("+", left, right), chosen.spec.predictors[0].offsets, _ZERO)
    logits = np.linspace(special.logit(shares[0]), special.logit(shares[-1]), _LOGITS)
    why_not = _why_no_bound(models, work * grid.size)
    affordable = _SIMULATING / table.units / len(models) if table.constant_stress else 0
    repeats = int(np.clip(affordable, _FEWEST_REPEATS, _MOST_REPEATS))
    with np.errstate(all="ignore"):
        tables = [
            _tabulated(candidate, grid, offset, logits, None if why_not else shares, repeats)
            for candidate in (models[:1] if why_not else models)
        ]
    if not (tabulated := [table for table in tables if table]) or len(tabulated) < len(tables):
        return None
    times = [study.requirement.at_least] if study.requirement else study.predict.times
    return Calculator(
        axes=grid.axes,
        offset=arithmetic(offset),
        logits=logits.round(9).tolist(),
        shares=(shares[0], shares[-1]),
        models=tabulated,
        has_estimate=chosen.fitted is not None,
        why_no_bound=why_not,
        longest=None if table.totals_only else float(table.last_times.max()),
        mission=times[0] if times else float(wording.rounded(claimed.lower, 1, down=True)),
    )


def _can_serve(study: Study, model: LifeCandidate) -> bool:
    return (
        is_ordinary(study, model.spec, model.table)
        and model.spec.distribution.name in _DISTRIBUTIONS
        and model.spec.declared
        and not model.modes
        and model.table.service is None
        and model.support is not None
        and model.support.bound.method in _METHODS
    )


def _affordable_grid(study: Study, table: LifeTable, work: int) -> StressGrid | None:
    """Give the finest grid within the budget, where `work` is that of one condition."""
    # A partially accelerated test has two conditions and nothing between them, so only use is offered.
    if study.partially_accelerated:
        return StressGrid([], {name: np.array([use]) for name, use in study.use.items()}, 1)
    categories = math.prod(map(len, table.categories().values()))
    numeric = sum(not stress.is_factor for stress in study.stresses.values())
    most = min(_MOST_CONDITIONS, _USUAL_PROFILING / work) / categories
    nodes = int(np.clip(most ** (1 / max(numeric, 1)), _FEWEST_NODES, _MOST_NODES))
    return grid_of(study, table, nodes) if categories * nodes**numeric <= _MOST_CONDITIONS else None


def _why_no_bound(models: Sequence[LifeCandidate], work: int) -> str | None:
    if any(len(model.spec.predictors) > 2 for model in models):
        return "A candidate has three parameters, so its bound cannot be interpolated."
    if models[0].fitted and work > _MOST_PROFILING:
        return "This study is too large for bounds to be worked out in advance."
    return None


def _tabulated(
    model: LifeCandidate,
    grid: StressGrid,
    offset: Expression,
    logits: Floats,
    shares: Floats | None,
    repeats: int,
) -> Tabulated | None:
    study, support = model.study, model.support
    assert support is not None
    if model.fitted:
        parametrisation, theta = model.fitted.fits[0].parametrisation, model.fitted.maximum.theta
    elif unfailed := model.without_failures:
        parametrisation, theta = unfailed.parametrisation, unfailed.theta
    else:
        return None
    lives = SteadyLife.at(parametrisation, grid.stresses, grid.size)
    known = evaluate(offset, grid.stresses, grid.size)
    medians = np.broadcast_to(lives.log_quantile_values(theta, np.array(0.5)), (grid.size,))

    def ordinates(p: Floats) -> Floats:
        return np.asarray(lives.take(np.zeros(1, dtype=int)).log_quantile_values(theta, p) - medians[0])

    fine, bounds = ordinates(special.expit(logits)), np.empty((grid.size, 0))
    if not (np.isfinite(medians - known).all() and np.isfinite(fine).all() and (np.diff(fine) > 0).all()):
        return None
    if shares is not None and model.fitted:
        bounds = log_bounds(study, model.fitted, support.bound, grid, shares, repeats)
    elif shares is not None:
        bounds = medians[:, None] + ordinates(shares)
    stored = bounds - known[:, None]
    return Tabulated(
        label=model.label,
        method=METHOD_LABELS[support.bound.method],
        ordinates=fine.round(7).tolist(),
        medians=(medians - known).round(7).tolist(),
        share_nodes=[] if shares is None else ordinates(shares).round(7).tolist(),
        bounds=[round(value, 5) if math.isfinite(value) else None for value in stored.ravel().tolist()],
    )
