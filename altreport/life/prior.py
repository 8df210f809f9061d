"""A life model with a normal prior on some coefficients or on the log shape, and flat ones on the rest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from altreport.arrays import Floats, Integers
from altreport.errors import InputError
from altreport.inference.bound import headline_share
from altreport.life.fitting import Fit, NoFit
from altreport.life.likelihood import Likelihood
from altreport.life.model import LifeModel, fit_model
from altreport.life.parametrisation import Parametrisation
from altreport.models.expressions import stresses_in
from altreport.models.laws import LocationScale
from altreport.models.spec import ModelSpec
from altreport.numerics.maximum import Maximum
from altreport.numerics.newton import Evaluation, maximise
from altreport.numerics.posterior import Posterior, integrate
from altreport.observations.life_table import LifeTable
from altreport.study.conditions import visited
from altreport.study.schema import Study

_VAGUE = 100.0  # times as wide: a prior that leaves the data to themselves
_NO_FAILURES = (
    "No unit failed, so a prior gives no credible limits. For a bound, replace it by the value at its "
    "cautious end: a stress's `coefficient`, and the shape under `fixed`."
)
_TOO_FEW = (
    "Even with the prior, the data do not settle the other parameters, so no credible limits exist. Test "
    "until more units fail, or assume the shape under `fixed`."
)


@dataclass(frozen=True)
class PosteriorModel(LifeModel):
    """A life model at its posterior mode, which has credible limits and no others."""

    integrated: Posterior
    anchored: Fit  # the fit with each of those coefficients assumed at its prior mean
    conflict: float  # twice the log-likelihood that the prior costs; about chi-square if both are right

    @property
    def posterior(self) -> Posterior:
        return self.integrated


def why_no_prior(study: Study, spec: ModelSpec) -> str | None:
    """Say why this model cannot take the study's priors, if it cannot."""
    if not (spec.declared and spec.log_linear):
        return "has terms or a link of its own"
    if len(spec.priors) - spec.has_shape_prior < sum(
        stress.prior is not None for stress in study.stresses.values()
    ):
        return "assumes that coefficient under `fixed`"
    if not spec.priors:
        return "has none on its own shape"
    if not isinstance(spec.distribution.law, LocationScale):
        return "is not Weibull, lognormal, log-logistic, Fréchet, exponential or Rayleigh"
    return None


def check_priors(study: Study, specs: Sequence[ModelSpec], table: LifeTable) -> None:
    """Refuse a study whose claim could quietly do without its prior."""
    if not study.has_prior:
        return
    if len(table.modes) > 1:
        raise InputError(
            f"A `prior` describes one failure mechanism, and the data have {len(table.modes)} modes. Remove "
            "it and assume each mode's coefficient under `modes`, or set the other modes aside."
        )
    listed = (
        ([spec for spec in specs if spec.declared or spec.has_shape_prior] or specs) if study.models else []
    )
    for spec in [spec for spec in specs if spec.name == study.primary] or listed:
        if why := why_no_prior(study, spec):
            raise InputError(
                f"model '{spec.name}' cannot take the `prior`, since it {why}. Remove it, or name another "
                "model as `primary`."
            )


@dataclass(frozen=True)
class _Density:
    """The log posterior density, apart from a constant."""

    likelihood: Likelihood
    scaled: Floats  # `scaled @ theta - centre` are the coefficients in prior standard deviations
    centre: Floats

    def log_prior(self, theta: Floats) -> Floats:
        return np.asarray(-0.5 * ((theta @ self.scaled.T - self.centre) ** 2).sum(axis=1))

    def values(self, theta: Floats) -> Floats:
        return self.likelihood.values(theta) + self.log_prior(theta)

    def __call__(self, theta: Floats, members: Integers) -> Evaluation:
        value, gradient, hessian = self.likelihood(theta, members)
        pull = (theta @ self.scaled.T - self.centre) @ self.scaled
        return value + self.log_prior(theta), gradient - pull, hessian - self.scaled.T @ self.scaled


def posterior_model(study: Study, spec: ModelSpec, table: LifeTable) -> PosteriorModel | NoFit:
    """Combine the data with the priors, or say why that gives no answer."""
    if not table.failures:
        return NoFit("not_estimable", _NO_FAILURES)
    scale, *shapes = spec.predictors
    at_means = tuple(replace(t, fixed=t.prior[0], prior=None) if t.prior else t for t in scale.terms)
    shapes = [
        replace(shape, fixed=float(np.exp(shape.prior[0])), prior=None) if shape.prior else shape
        for shape in shapes
    ]
    anchored = fit_model(replace(spec, predictors=(replace(scale, terms=at_means), *shapes)), table)
    if isinstance(anchored, NoFit):
        return replace(anchored, reason=f"The prior does not mend this. {anchored.reason}")
    table, flat = anchored.table, anchored.parametrisation.slices[0].stop
    has_spread = anchored.parametrisation.size > flat
    # As the spread grows, each timed failure takes a factor from the density, and each flat prior adds one.
    if has_spread and table.count[~table.survived & (table.lower > 0)].sum() <= flat:
        return NoFit("not_estimable", _TOO_FEW)

    parametrisation = _parametrisation(spec, table)
    places, (means, deviations) = list(spec.priors), np.transpose(list(spec.priors.values()))
    coefficients = np.empty(parametrisation.size)
    coefficients[places] = means
    others = np.setdiff1d(np.arange(parametrisation.size), places)
    coefficients[others] = anchored.parametrisation.to_coefficients @ anchored.theta
    likelihood, matrix = Likelihood.of_table(parametrisation, table), parametrisation.to_coefficients
    density = _Density(likelihood, matrix[places] / deviations[:, None], means / deviations)
    with np.errstate(all="ignore"):
        top = maximise(density, np.array([np.linalg.solve(matrix, coefficients)], dtype=float))
        if not top.converged[0]:
            return NoFit("not_estimable", _TOO_FEW)
        theta, covariance = top.point[0], np.linalg.inv(-top.hessian[0])
        mode = Maximum(density, theta, covariance, float(top.value[0]), parametrisation.theta_bounds)
        fit = Fit(likelihood, theta, covariance, mode.loglik, mode.theta_bounds, parametrisation, table)
        life, p = LifeModel([fit]).at_use(study), headline_share(study)

        def probes(points: Floats) -> list[Floats]:
            return [*(points @ matrix[places].T).T, life.log_quantile(points, np.full(len(points), p)).value]

        integrated = integrate(
            mode, density.values, probes, study.confidence, has_spread=has_spread or spec.has_shape_prior
        )
        vague = maximise(_Density(likelihood, density.scaled / _VAGUE, density.centre / _VAGUE), top.point)
    if integrated is None:
        return NoFit("not_estimable", _TOO_FEW)
    return PosteriorModel([fit], integrated, anchored, max(2 * (float(vague.value[0]) - mode.loglik), 0.0))


def _parametrisation(spec: ModelSpec, table: LifeTable) -> Parametrisation:
    """Scale theta as if each stress with a prior had one more level, since it may have been tested at one."""
    levels = visited(table)
    names = [name for term in spec.predictors[0].terms if term.prior for name in stresses_in(term.expression)]
    rows = np.append(np.arange(levels.size), np.zeros(len(names), dtype=np.int64))
    stresses = {name: column[rows] for name, column in levels.stresses.items()}
    for row, name in enumerate(names, levels.size):
        stresses[name][row] = 0.9 * stresses[name][row] or 1.0
    return Parametrisation(spec, stresses, len(rows), 0.0)
