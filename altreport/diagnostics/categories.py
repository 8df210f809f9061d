"""What can be said of a category, such as a supplier, whose effect on life has no estimate."""

from dataclasses import replace

import numpy as np

from altreport import wording
from altreport.diagnostics.finding import Finding, informative
from altreport.life.fitting import Fit
from altreport.life.model import fit_model
from altreport.observations.life_table import LifeTable
from altreport.study.schema import Study
from altreport.study.specs import declared_terms

_WIDEST = 12.0  # in the log of the ratio of lives


def has_no_failure(fit: Fit, table: LifeTable, factor: str, category: str) -> bool:
    """Tell whether an open category had no failure, as opposed to all failed when first inspected."""
    own = table.for_mode(fit.spec.mode)
    return bool(own.survived[own.stresses[factor] == category].all())


def life_ratio_bound(study: Study, fit: Fit, table: LifeTable, factor: str, category: str) -> float | None:
    """Bound an open category's life over that of the category in use: from below, if none of it failed.

    The profile likelihood is cut where it has fallen to the bound's error rate. With everything else known,
    that is the exact bound of a test without failures.
    """
    from scipy import optimize  # slow to import

    (term,) = declared_terms(factor, study.stresses[factor], {factor: [category]})
    scale, *shapes = fit.spec.predictors
    others = tuple(opened for opened in fit.spec.open_categories if opened != (factor, category))

    def excess(log_ratio: float) -> float:
        held = replace(scale, terms=(*scale.terms, replace(term, fixed=log_ratio)))
        refit = fit_model(replace(fit.spec, predictors=(held, *shapes), open_categories=others), table)
        fall = fit.loglik - refit.loglik if isinstance(refit, Fit) else np.inf
        return float(max(np.exp(-fall), 1e-300) - (1 - study.confidence) / 2)

    if excess(-_WIDEST) * excess(_WIDEST) > 0:
        return None
    return float(np.exp(optimize.brentq(excess, -_WIDEST, _WIDEST, xtol=1e-9)))


def open_categories(study: Study, fit: Fit, table: LifeTable) -> list[Finding]:
    """Say, for each such category, why it has no estimate and what bound it has."""
    findings, level = [], wording.percent(0.5 + study.confidence / 2)
    for factor, category in fit.spec.open_categories:
        longer = has_no_failure(fit, table, factor, category)
        cause = "No unit" if longer else "Every unit"
        cause += f" with {factor} {category} {'failed' if longer else 'had failed when first inspected'}"
        sentence = f"{cause}, so its life has no estimate, and it does not bear on the others."
        if ratio := life_ratio_bound(study, fit, table, factor, category):
            bound = (
                f"at {'least' if longer else 'most'} {wording.number(ratio, 3, down=longer, up=not longer)}"
            )
            use = study.stresses[factor].use
            sentence += f" With {level} confidence its life is {bound} times that with {factor} {use}."
        findings.append(informative("open_category", f"Life with {factor} {category}", sentence))
    return findings
