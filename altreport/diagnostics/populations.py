"""Checks for what a plain model leaves out: failures that level off, and differences between lots."""

from dataclasses import replace

import numpy as np
from scipy import special

from altreport import wording
from altreport.diagnostics.finding import SIGNIFICANCE, Finding, judged, likelihood_ratio
from altreport.diagnostics.residuals import cox_snell_residuals
from altreport.life.fitting import Fit
from altreport.life.model import LifeModel, fit_model
from altreport.models.distributions import DISTRIBUTIONS, Distribution
from altreport.models.extensions import limited
from altreport.models.populations import LevellingLaw
from altreport.models.spec import ModelSpec, Predictor
from altreport.observations.life_table import LifeTable

_LEVELLING = "levelling_off", "Failures that level off"
_LOTS = "lots", "Differences between lots"
# Nobody asked for this test, and it speaks only when it finds something, so it must find little by chance.
_LEVELLING_SIGNIFICANCE = 0.005
_FEWEST_FAILURES = 6
_MOST_ROWS = 3000


def _as(spec: ModelSpec, distribution: Distribution) -> ModelSpec:
    others = (Predictor(parameter) for parameter in distribution.parameters[1:])
    return replace(spec, distribution=distribution, predictors=(spec.predictors[0], *others))


def _thinned(table: LifeTable) -> LifeTable:
    """A long table as a sample of its units, which shows levelling off as well and is quicker to fit."""
    if len(table) <= _MOST_ROWS:
        return table
    count = np.random.default_rng(0).binomial(table.count, _MOST_ROWS / len(table))
    return table.with_columns(count=count).select(count > 0)


def _gains_from_immune_units(fit: Fit) -> bool:
    """Whether the likelihood rises as the share that can fail falls from one."""
    hazards = cox_snell_residuals(fit.table, LifeModel([fit]))
    odds = np.expm1(np.minimum(hazards.lower, 50)) * hazards.survived
    if hazards.entry is not None:
        odds = odds - np.expm1(np.minimum(hazards.entry, 50))
    return bool(hazards.count @ odds > hazards.failures)


def levelling_off(fit: Fit) -> list[Finding]:
    """Warn if a limited population fits clearly better than the Weibull, the lognormal and this model do.

    A long upper tail alone would favour it over the Weibull, so it has to beat the best of them. The share
    lies on the edge of its range when all units can fail, which halves the p-value.
    """
    spec, table = fit.spec, fit.table
    if isinstance(fit.parametrisation.law, LevellingLaw) or spec.distribution.extension == "random":
        return []
    if (
        not spec.log_linear
        or table.totals_only
        or table.failures < _FEWEST_FAILURES
        or not table.survived.any()
    ):
        return []
    table, bases = _thinned(table), [DISTRIBUTIONS["weibull"], DISTRIBUTIONS["lognormal"]]
    with np.errstate(all="ignore"):
        plain = [refit for base in bases if isinstance(refit := fit_model(_as(spec, base), table), Fit)]
        hopeful = [other.spec.distribution for other in plain if _gains_from_immune_units(other)]
    wider = [
        refit for base in hopeful if isinstance(refit := fit_model(_as(spec, limited(base)), table), Fit)
    ]
    if not wider:
        return []
    best = max(wider, key=lambda other: other.loglik)
    rival = max([*plain, *([fit] if table is fit.table else [])], key=lambda other: other.loglik)
    test = likelihood_ratio(rival, [best], 1)
    test["p_value"] /= 2
    if test["p_value"] >= _LEVELLING_SIGNIFICANCE:
        return []
    share = wording.number(100 * special.expit(best.theta[-1]), 2)
    warning = (
        f"The failures level off, as if only about {share}% of the units can fail in this way "
        f"({wording.p_value(test['p_value'])}). The model takes it that all can."
    )
    advice = (
        "That is the mark of a weak part of the population, as in infant mortality, and the model's "
        "predictions are then doubtful both early and late. Consider a model with `limited_population: "
        "true`."
    )
    return [judged(*_LEVELLING, f"{warning} {advice}", warning, **test)]


def lot_differences(life_model: LifeModel, table: LifeTable) -> list[Finding]:
    """Test whether the lots differ, by an analysis of variance of the units' martingale residuals."""
    if table.lot is None or any(fit.spec.distribution.extension == "random" for fit in life_model.fits):
        return []
    table = table.without([category for fit in life_model.fits for category in fit.spec.open_categories])
    assert table.lot is not None
    names, lot = np.unique(table.lot, return_inverse=True)
    between, within = len(names) - 1, table.units - len(names)
    if between < 1 or within < 2:
        return []
    with np.errstate(all="ignore"):
        hazards = cox_snell_residuals(table, life_model)
        width = hazards.upper - hazards.lower
        # A failure counts one, less the hazard that the unit had met: for an interval, its expectation there.
        surprise = np.where(width > 1e-9, np.nan_to_num(width / np.expm1(width)), 1.0)
    residuals = surprise - hazards.lower + (0 if hazards.entry is None else hazards.entry)
    residuals -= np.average(residuals, weights=table.count)
    explained = np.sum(np.bincount(lot, table.count * residuals) ** 2 / np.bincount(lot, table.count))
    if not (unexplained := table.count @ residuals**2 - explained) > 0:
        return []
    statistic = float(explained / between / (unexplained / within))
    test = {
        "statistic": statistic,
        "df": between,
        "p_value": float(special.fdtrc(between, within, statistic)),
    }
    p = wording.p_value(float(test["p_value"]))
    if test["p_value"] >= SIGNIFICANCE:
        return [
            judged(
                *_LOTS,
                f"The {len(names)} lots differ no more than chance would make them ({p}).",
                None,
                **test,
            )
        ]
    warning = (
        f"Life differs between the {len(names)} lots ({p}). The model ignores that, so its bounds are too "
        "narrow."
    )
    advice = (
        "Units of one lot are alike, and so count for less than the model takes them to. Give the model "
        "`random:` with the name of the lot column, for bounds that hold over future lots."
    )
    return [judged(*_LOTS, f"{warning} {advice}", warning, **test)]
