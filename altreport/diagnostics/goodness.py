"""A goodness-of-fit test for any censoring, with its p-value from the parametric bootstrap.

On the scale of the fitted cumulative hazard, failures seen less failures expected should stay near zero.
The statistic sums the squares of that excess over a grid, weighting the tails as Anderson and Darling do.
"""

import numpy as np

from altreport import wording
from altreport.arrays import Floats, Integers
from altreport.diagnostics.finding import SIGNIFICANCE, Finding, judged, not_run
from altreport.life.fitting import Fit, NoFit
from altreport.life.likelihood import Likelihood
from altreport.life.model import fit_model
from altreport.life.resampling import Resampler, resampler_for
from altreport.study.schema import Study

_NAME = "goodness_of_fit", "The fit of the distribution"
_LEAST_REPLICATES = 39
_MOST_TIMES = 2000
_SHARES = np.arange(1, 20) / 20
_CANDIDATES = np.geomspace(1e-12, 10, 400)


def excess_failures(likelihood: Likelihood, theta: Floats, members: Integers, grid: Floats) -> Floats:
    """Count failures seen less failures expected by each hazard of the grid, as (members, grid).

    A failure within an interval counts by its expectation there.
    """
    excess = np.zeros((len(theta), len(grid)))
    for lower, upper, weight in likelihood.hazard_ranges(theta, members):
        timed, odds = upper <= lower, 1 / np.expm1(upper - lower)
        for column, point in enumerate(grid):
            seen = np.where(timed, lower <= point, (np.clip(point, lower, upper) - lower) * odds)
            excess[:, column] += (weight * (seen - np.minimum(lower, point))).sum(axis=1)
    return excess


def _grid(fit: Fit) -> Floats:
    """Find the hazards by which equal shares of the test's failures are expected."""
    expected = np.zeros(len(_CANDIDATES))
    for lower, upper, weight in fit.likelihood.hazard_ranges(fit.theta[None], np.arange(1)):
        reached = np.where(np.isinf(upper), lower, 0.5 * (lower + upper))
        expected += (weight * np.minimum(reached, _CANDIDATES[:, None])).sum(axis=1)
    return np.asarray(np.interp(_SHARES * expected[-1], expected, _CANDIDATES))


def goodness_of_fit(fit: Fit, resampler: Resampler | str) -> Finding:
    """Test the distribution against simulated repeats. `resampler` may be the reason that there is none."""
    if isinstance(resampler, str):
        return not_run(*_NAME, f"This test needs the bootstrap. {resampler}")
    replicates = resampler.replicates(fit.theta)
    if len(replicates.members) < _LEAST_REPLICATES:
        return not_run(*_NAME, "Too few simulated repeats of the test could be fitted.")
    with np.errstate(all="ignore"):
        grid, weights = _grid(fit), 1 / (_SHARES * (1 - _SHARES) * len(_SHARES) * fit.table.failures)
        observed = float(
            excess_failures(fit.likelihood, fit.theta[None], np.arange(1), grid)[0] ** 2 @ weights
        )
        simulated = (
            excess_failures(replicates.likelihood, replicates.theta, replicates.members, grid) ** 2 @ weights
        )
    p_value = float(1 + (~(simulated < observed)).sum()) / (1 + len(simulated))
    p, label = wording.p_value(p_value), fit.spec.distribution.label
    test = {"statistic": observed, "p_value": p_value}
    if p_value >= SIGNIFICANCE:
        sentence = (
            f"The failure times are consistent with the {label} distribution (bootstrap {p}). "
            "That says little about shares failed far below those seen in the test."
        )
        return judged(*_NAME, sentence, None, **test)
    return judged(
        *_NAME,
        f"The failure times depart from the {label} distribution (bootstrap {p}), so predictions in the "
        "tails are doubtful. Times rounded to inspections can cause this. Give such times as intervals.",
        f"The {label} distribution fits the failure times poorly ({p}).",
        **test,
    )


def distribution_finding(study: Study, fit: Fit) -> Finding:
    """Test a fit's distribution. A very large test is judged on a random sample of its units."""
    table = fit.table
    recorded = int(table.count @ table.exact) + int((~table.exact).sum())
    if recorded <= _MOST_TIMES or not study.wants("bootstrap"):
        return goodness_of_fit(fit, resampler_for(study, fit))
    count = np.random.default_rng(study.seed).binomial(table.count, _MOST_TIMES / recorded)
    sample = fit_model(fit.spec, table.with_columns(count=count).select(count > 0), fit)
    if isinstance(sample, NoFit):
        return not_run(*_NAME, f"A sample of the units has no fit. {sample.reason}")
    finding = goodness_of_fit(sample, resampler_for(study, sample))
    sentence = f"{finding.check.sentence} It was judged on {sample.table.units:,} units drawn at random."
    return Finding(finding.check.model_copy(update={"sentence": sentence}), finding.warning)
