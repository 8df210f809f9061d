"""Checks of a degradation model against freer ones, in its rates, its shape and its initial value."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from scipy import special

from altreport import wording
from altreport.arrays import Floats
from altreport.degradation.checks import SIGNIFICANCE
from altreport.degradation.fitting import climb, likelihood_of
from altreport.degradation.model import PathModel
from altreport.degradation.parametrisation import PathParametrisation
from altreport.degradation.units import own_paths
from altreport.diagnostics.finding import Finding, judged, not_run
from altreport.models.paths import PLAIN_LOG

_MOST_LEVELS = 8  # with more, the stress terms stand in for the levels
_WITHIN_UNITS = 4  # parameters that the repeats of a unit pay for: the error, and how the starts vary
_RELATIONSHIP = (
    "relationship",
    "The effect of stress",
    "The rates at the levels follow the stated relationship.",
    "The rates at the levels do not follow the stated relationship ({}), on which the life at use rests.",
)
_SHAPE = (
    "path_shape",
    "The shape of the path",
    "A path that is free to bend more or less does not fit clearly better.",
    "The measurements bend away from the fitted path ({}). Try another `path` or `response`.",
)
_COMMON_SHAPE = (
    "common_shape",
    "The same shape at every level",
    "The data show no clear change in the path’s shape from level to level.",
    "Stress changes the shape of the path ({}), and not only its speed. Another mechanism may act at some "
    "levels, so the life at use may be wrong. Consider `exclude` for the highest.",
)


@dataclass(frozen=True)
class _Step:
    named: dict[str, float]
    loglik: float


def freer_model_findings(model: PathModel) -> list[Finding]:
    """Free one thing after another, and test each gain in likelihood."""
    form, data = model.form, model.form.data
    tested, terms = np.unique(data.levels.of_row[data.aged]), form.clock[:, 1:]
    step = _at_maximum(model)
    findings, bends = [], np.empty((data.levels.size, 0))

    def freed(words: tuple[str, str, str, str], start: dict[str, float], sample: int) -> _Step:
        freer = PathParametrisation(form.spec, data, terms, bends)
        optimum = climb(likelihood_of(freer), freer.theta_of(start)[None])
        gained = _Step(dict(zip(freer.names, optimum.point[0], strict=True)), float(optimum.value[0]))
        findings.append(_tested(words, step, gained, sample))
        return gained

    if terms.shape[1] + 1 < len(tested) <= _MOST_LEVELS:
        known = np.column_stack([np.ones(len(tested)), terms[tested]])
        others = np.zeros((data.levels.size, len(tested) - known.shape[1]))
        others[tested] = np.linalg.svd(known)[0][:, known.shape[1] :]
        terms = np.column_stack([terms, others])
        step = freed(_RELATIONSHIP, step.named, _sample_of_rates(model))
    if form.path.exponent is not None and form.path is not PLAIN_LOG:
        bends = np.ones((data.levels.size, 1))
        step = freed(_SHAPE, step.named, len(data))
    if len(tested) > 1 and len(varying := _between_levels(terms, tested)):
        bends = np.column_stack([bends, *varying])
        freed(_COMMON_SHAPE, step.named, len(data))
    return findings


def common_start(models: Sequence[PathModel], factor: str) -> Finding:
    """Test an initial value for each category of a factor, in the model that then fits best."""
    trials = []
    # Under a + b ln τ, another start cannot be told from another rate.
    for model in (model for model in models if model.spec.start is None and model.form.path is not PLAIN_LOG):
        data = model.form.data
        categories = data.levels.stresses[factor]
        shifts = (categories[:, None] == np.unique(categories)[1:]).astype(np.float64)
        freer = PathParametrisation(model.spec, data, shifts=shifts)
        plain = _at_maximum(model)
        optimum = climb(likelihood_of(freer), freer.theta_of(plain.named)[None])
        if np.isfinite(optimum.value[0]):
            gained = _Step(dict(zip(freer.names, optimum.point[0], strict=True)), float(optimum.value[0]))
            trials.append((plain, gained, _sample_of_rates(model)))
    words = (
        "common_start",
        f"The same initial value for every {factor}",
        f"The categories of {factor} do not clearly start from different values. The model gives them one.",
        f"The categories of {factor} start from different values ({{}}), and the model gives them one. "
        "Analyse each category by itself, from its own rows and without this factor.",
    )
    if not trials:
        return not_run(*words[:2], "No fitted path can show an initial value for each category.")
    return _tested(words, *max(trials, key=lambda trial: trial[1].loglik - len(trial[1].named)))


def _between_levels(terms: Floats, tested: np.typing.NDArray[np.int64]) -> list[Floats]:
    if len(tested) > _MOST_LEVELS:
        return list(terms.T)
    return [(np.arange(len(terms)) == level) - 1 / len(tested) for level in tested[1:]]


def _tested(words: tuple[str, str, str, str], plain: _Step, freer: _Step, sample: int) -> Finding:
    name, title, passed, failed = words
    if not (test := _likelihood_ratio(plain, freer, sample)):
        return not_run(name, title, "There are too few measurements for a freer model to be fitted.")
    warning = (
        failed.replace("{}", wording.p_value(test["p_value"])) if test["p_value"] < SIGNIFICANCE else None
    )
    return judged(name, title, warning or passed, warning, **test)


def _likelihood_ratio(plain: _Step, freer: _Step, sample: int) -> dict[str, Any]:
    """Refer the likelihood ratio to the F distribution, as for a regression on a sample of this size."""
    df, spare = len(freer.named) - len(plain.named), sample - len(freer.named) + 1
    if spare < 2 or not np.isfinite(freer.loglik):
        return {}
    statistic = max(2 * (freer.loglik - plain.loglik), 0.0)
    p_value = float(special.betainc(spare / 2, df / 2, np.exp(-statistic / sample)))
    return {"statistic": statistic, "df": df, "p_value": p_value}


def _at_maximum(model: PathModel) -> _Step:
    return _Step(dict(zip(model.form.names, model.maximum.theta, strict=True)), model.maximum.loglik)


def _sample_of_rates(model: PathModel) -> int:
    """A rate is known only as well as the units show it, however often each is measured."""
    return model.table.units + (_WITHIN_UNITS if model.spec.repeated else 0)


def path_likelihood_ratio(narrow: PathModel, wider: PathModel) -> dict[str, Any]:
    """Test a model against one with more terms in its rate. Gives a check's fields, or none."""
    return _likelihood_ratio(_at_maximum(narrow), _at_maximum(wider), _sample_of_rates(wider))


def spread_test(model: PathModel, factor: str) -> dict[str, Any]:
    """Test whether two categories scatter alike, by Levene's test. Gives a check's fields, or none.

    What scatters is a unit's measurement, or where each was measured repeatedly its log time to the limit.
    """
    form, at, data = model.form, model.estimates, model.table
    rows = np.flatnonzero(data.side == 0)
    gaps = form.y[rows] - (at.a + at.b * form.progress(at, rows)).value
    if model.spec.repeated:
        own = own_paths(model)
        rows, times = own.first_rows[np.isfinite(own.times)], own.times[np.isfinite(own.times)]
        gaps = np.log(times) - at.log_stretch(form.clock[data.levels.of_row[rows]]).value
    groups = [gaps[data.stresses[factor][rows] == category] for category in np.unique(data.stresses[factor])]
    if min(map(len, groups)) < 3:
        return {}
    test = scipy.stats.levene(*groups)
    return {"statistic": float(test.statistic), "df": 1, "p_value": float(test.pvalue)}
