"""The figure of each model that extends a distribution."""

from dataclasses import replace

import numpy as np

from altreport import wording
from altreport.diagnostics.nonparametric import plotting_positions
from altreport.diagnostics.residuals import cox_snell_residuals
from altreport.inference import quantities
from altreport.life.fitting import Fit
from altreport.life.lives import SteadyLife
from altreport.life.model import LifeModel
from altreport.life.populations.lots import LotLikelihood
from altreport.models.populations import IMPOSSIBLE, LevellingLaw
from altreport.numerics.newton import holding, maximise
from altreport.numerics.quantities import Family
from altreport.results.records import METHOD_LABELS, Chart, Series
from altreport.study.conditions import nominal_use
from altreport.study.schema import Study
from altreport.subjects.life.plots.curves import MOST_POINTS, Bands, evenly, series

_POINTS = 30


def _limits(study: Study, bands: Bands) -> str:
    return f"pointwise {wording.percent(study.confidence)} {METHOD_LABELS[bands.method]} limits"


def _as_points(drawn: Series) -> Series:
    return drawn.model_copy(update={"style": "points"})


def levelling_off(study: Study, fit: Fit) -> Chart | None:
    """The share failed against time at use, with every unit's time moved there."""
    model, table = LifeModel([fit]), fit.table
    life, bands = model.at_use(study), Bands.for_study(study, model, len(table))
    ceiling = float(np.min(life.ceiling(fit.theta)))
    first, last = model.times(life, ceiling * np.array([min(0.02, 0.5 / table.failures), 0.999]))
    if not np.isfinite(first + last):
        return None
    curve = plotting_positions(cox_snell_residuals(table, model))
    kept = evenly(len(curve.times), MOST_POINTS // 2)
    seen = model.times(life, -np.expm1(-curve.times[kept]))
    times = np.geomspace(np.nanmin([first, *seen]), np.nanmax([3 * last, *seen]), _POINTS)
    surviving, lower, upper = bands.of(quantities.reliabilities(life, times))
    moved = " The model has moved the observed times to the use condition." if study.stresses else ""
    return Chart(
        title="How the failures level off",
        caption=(
            f"The share of units failed, with {_limits(study, bands)}. It rises towards the share that can "
            f"fail.{moved}"
        ),
        x_label=wording.heading("Time", study.time.unit),
        y_label="Share failed (%)",
        series=[
            series("Fitted", times, *(100 * (1 - array) for array in (surviving, upper, lower))),
            _as_points(series("Observed", seen, 100 * (1 - curve.survival[kept]))),
        ],
        x_log=True,
    )


def threshold_profile(fit: Fit) -> Chart | None:
    """The highest log-likelihood at each threshold, as a multiple of the time scale."""
    if fit.spec.predictors[-1].fixed is not None:
        return None
    reach = min(3 * np.sqrt(fit.covariance[-1, -1]), 3.0)
    moves = np.linspace(-reach, reach, _POINTS + 1)
    start = np.tile(fit.theta, (len(moves), 1))
    start[:, -1] += moves
    start[:, 0] -= np.maximum(moves, 0)  # keeps the threshold before the first failure
    last = np.arange(len(fit.theta)) == len(fit.theta) - 1
    optimum = maximise(holding(fit.likelihood, last), start, rough=True)
    heights = np.where(optimum.converged & (optimum.value > 0.5 * IMPOSSIBLE), optimum.value, np.nan)
    return Chart(
        title="The evidence for the threshold",
        caption=(
            "The highest log-likelihood for each size of the threshold, less that at the estimate, which "
            "the vertical line marks. A curve that falls little to the left means that the data hardly "
            "need a threshold."
        ),
        x_label="Threshold as a multiple of η",
        y_label="Log-likelihood less its peak",
        series=[series("Profile", np.exp(start[:, -1]), heights - fit.loglik)],
        x_log=True,
        marks=[float(np.exp(fit.theta[-1]))],
    )


def lot_lives(study: Study, fit: Fit) -> Chart:
    """Each lot's most likely life against that of a typical lot, in rising order."""
    assert isinstance(fit.likelihood, LotLikelihood)
    assert fit.table.lot is not None
    tau = fit.spec.predictors[-1].fixed or np.exp(fit.theta[-1])
    factors = np.exp(tau * fit.likelihood.likely_shifts(fit.theta[None], np.arange(1))[0].ravel())
    order, names = np.argsort(factors), np.unique(fit.table.lot)
    ranks = np.arange(1.0, len(order) + 1)
    expected = np.exp(tau * fit.parametrisation.law.paper.quantile((ranks - 0.375) / (len(order) + 0.25)))
    return Chart(
        title="The life of each lot",
        caption=(
            "Each lot's estimated life as a multiple of a typical lot's, and what normal scatter between "
            f"lots would give. The shortest-lived lot is {names[order[0]]}, and the longest-lived is "
            f"{names[order[-1]]}."
        ),
        x_label="Lots in order of life",
        y_label="Life over that of a typical lot",
        series=[series("Expected", ranks, expected), _as_points(series("Lots", ranks, factors[order]))],
    )


def fatigue_limits(study: Study, fit: Fit) -> Chart:
    """The share of units whose fatigue limit is below each stress."""
    law, name = fit.parametrisation.law, fit.spec.fatigue_stress
    assert isinstance(law, LevellingLaw)
    assert name is not None
    use = nominal_use(study, fit.table)

    def lives(stresses: np.ndarray) -> SteadyLife:
        along = {key: np.full(len(stresses), value) for key, value in use.items()} | {name: stresses}
        return SteadyLife.at(fit.parametrisation, along, len(stresses))

    *_, log_limit, log_spread = (
        np.ravel(value.value)[0] for value in lives(np.ones(1)).parameters(fit.theta)[1]
    )
    ends = np.exp(log_limit + np.exp(log_spread) * law.ceiling_paper.quantile(np.array([1e-4, 1 - 1e-4])))
    grid = np.linspace(min(0.85 * ends[0], float(use[name])), 1.1 * ends[1], _POINTS)
    along = lives(grid)
    family = Family(
        _POINTS,
        lambda theta, index: law.ceiling_ordinate(along.take(index).parameters(theta)[1]),
        lambda z: 100 * np.exp(law.ceiling_paper.log_cdf(z)[0]),
    )
    lowest = wording.with_unit(wording.stated(fit.table.stresses[name].min()), study.stresses[name].unit)
    bands = replace(Bands.for_study(study, LifeModel([fit]), len(fit.table)), method="wald")
    return Chart(
        title="The fatigue limits of the units",
        caption=(
            f"The share of units that can fail at each stress, with {_limits(study, bands)}. The lowest "
            f"stress tested was {lowest}."
        ),
        x_label=wording.heading(name, study.stresses[name].unit),
        y_label="Share that can fail (%)",
        series=[series("Fitted", grid, *bands.of(family))],
        marks=[float(use[name])] if float(use[name]) <= grid[-1] else [],
    )
