"""One model as a candidate for the claim: its fit to each failure mode, and the bound that it supports."""

from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np

from altreport import wording
from altreport.arrays import Flags
from altreport.diagnostics.assumed import estimating_instead
from altreport.diagnostics.residuals import cox_snell_residuals
from altreport.inference import quantities
from altreport.inference.bound import bound_of, claimed_share, headline_share
from altreport.inference.candidate import Candidate, Support
from altreport.inference.count import FailureCount, count_by, counted_bound
from altreport.inference.intervals import LimitRequest, stated_limit
from altreport.inference.limits import estimate
from altreport.life.fitting import Fit, NoFit
from altreport.life.lives import SteadyLife
from altreport.life.model import LifeModel, fit_model
from altreport.life.no_failures import NoFailures, model_without_failures
from altreport.life.parametrisation import known_part
from altreport.life.prior import PosteriorModel, posterior_model, why_no_prior
from altreport.models.expressions import evaluate
from altreport.models.populations import LevellingLaw
from altreport.models.spec import ModelSpec
from altreport.numerics.jet import Jet
from altreport.numerics.quantities import Family
from altreport.observations.histories import as_columns
from altreport.observations.life_table import LifeTable
from altreport.results.model import Bound
from altreport.study.conditions import use_condition
from altreport.study.mission import mission_of
from altreport.study.models import mode_specs
from altreport.study.schema import Study

SHARE_FOR_A_MEAN = 0.5  # with less of the distribution seen, its mean lies mostly in what was not
_FEWEST_TO_REFUTE = 5  # failures. With fewer, a freed shape can run away by chance.
_SUCCESS_RUN = "So many units survived that long that the bound needs no assumed distribution."
_NEEDS_TIMES = NoFit(
    "not_estimable",
    "The data give only each level's total time on test, which is enough for exponential life alone. "
    "Give each unit's time to fit this model.",
)


class LifeCandidate(Candidate):
    usual = ("weibull", "lognormal")
    lots_seem_alike = False  # so its spread between lots is the widest that the data allow

    def __init__(self, study: Study, spec: ModelSpec, table: LifeTable) -> None:
        self.study, self.spec, self.table = study, spec, table
        self.stand_ins: dict[str, LifeCandidate] = {}  # by the mode whose failures reject it
        self.name, self.label, self.eligible = spec.name, spec.label, spec.declared
        plain = spec.distribution.name in self.usual and not spec.distribution.extension
        if plain and spec.predictors[1].fixed is None:
            self.default_name = spec.distribution.name

    @cached_property
    def pooled(self) -> Fit | NoFit:
        """The fit to all failures, whatever their mode."""
        if self.table.totals_only and (
            self.spec.distribution.name != "exponential" or self.spec.distribution.extension
        ):
            return _NEEDS_TIMES
        return fit_model(self.spec, self.table)

    @cached_property
    def own_modes(self) -> list[tuple[ModelSpec, Fit | NoFit]]:
        """The model's fit to each failure mode, where there are several."""
        specs = mode_specs(self.study, self.spec, self.table)
        return [(spec, fit_model(spec, self.table)) for spec in specs]

    @property
    def modes(self) -> list[tuple[ModelSpec, Fit | NoFit]]:
        """The fit that it takes for each mode: its own, unless that mode's failures reject it."""
        return [
            self.stand_ins.get(str(own[0].mode), self).own_modes[k] for k, own in enumerate(self.own_modes)
        ]

    @cached_property
    def fitted(self) -> LifeModel | None:
        """What life at use is predicted from. Modes are never pooled for it: that can overstate life."""
        outcomes = [outcome for _, outcome in self.modes] or [self.pooled]
        fits = [outcome for outcome in outcomes if isinstance(outcome, Fit)]
        return LifeModel(fits) if len(fits) == len(outcomes) else None

    @cached_property
    def with_prior(self) -> PosteriorModel | NoFit | None:
        """The model combined with the study's priors, if it has any and this model can take them."""
        if not self.study.has_prior or why_no_prior(self.study, self.spec):
            return None
        if self.pooled is _NEEDS_TIMES:
            return _NEEDS_TIMES
        return posterior_model(self.study, self.spec, self.table)

    @property
    def left_out_category(self) -> tuple[str, str] | None:
        """A category in use whose units the fit leaves out, which happens only at a further condition."""
        specs = [spec for spec, _ in self.modes] or [self.spec]
        left_out = (category for spec in specs for category in spec.open_categories)
        return next((category for category in left_out if category in self.study.use.items()), None)

    @cached_property
    def without_failures(self) -> NoFailures | None:
        if self.modes or not isinstance(self.pooled, NoFit) or self.pooled.status == "failed":
            return None
        return model_without_failures(self.spec, self.table, self.study.confidence)

    @property
    def lacking_modes(self) -> list[str]:
        """The failure modes that have no headline life at use, any of which could strike first there."""

        def has_life(fit: Fit | NoFit) -> bool:
            if isinstance(fit, NoFit):
                return False
            model = LifeModel([fit])
            return bool(np.isfinite(model.times(model.at_use(self.study), headline_share(self.study))).all())

        return [str(spec.mode) for spec, fit in self.modes if not has_life(fit)]

    @property
    def for_claim(self) -> LifeModel | NoFailures | None:
        if self.left_out_category or self.lacking_modes:
            return None
        if not self.study.rests_on_prior:
            return self.fitted or self.without_failures
        return self.with_prior if isinstance(self.with_prior, PosteriorModel) else None

    def turns_into(self, others: Sequence[Self]) -> bool:
        # Lots that seem alike may still differ, which the plain model would not allow for.
        at_its_edge = isinstance(self.pooled, NoFit) and self.pooled.is_simpler
        if not at_its_edge or self.spec.distribution.extension == "random":
            return False
        return any(_form(other.spec) == _form(self.spec.plain) for other in others if other.fitted)

    @property
    def defined_at_use(self) -> bool:
        use = as_columns(use_condition(self.study, self.table).values)
        terms = [term for predictor in self.spec.predictors for term in predictor.terms]
        with np.errstate(all="ignore"):
            return all(np.isfinite(evaluate(term.expression, use, 1)).all() for term in terms)

    @cached_property
    def share_seen(self) -> float | None:
        """The share failed, by the model, at the greatest age that a unit is known to have reached."""
        if not isinstance(model := self.for_claim, LifeModel) or self.table.totals_only:
            return None
        with np.errstate(all="ignore"):
            return float(-np.expm1(-cox_snell_residuals(model.table, model).lower.max()))

    def too_little_data(self) -> str | None:
        seen = (
            self.share_seen
            if self.study.requires_mean
            and self.default_name
            and not self.study.models
            and not self.study.primary
            else None
        )
        if seen is not None and seen < SHARE_FOR_A_MEAN:
            return (
                f"The test ended when about {wording.number(100 * seen, 2)}% of units had failed, so a mean "
                "would rest on a default distribution far beyond the data. Require a quantile or a "
                "reliability, or name the distribution under `models` from other evidence."
            )
        if self.study.rests_on_prior and self.spec.has_shape_prior:
            return None
        fits = self.fitted.fits if self.fitted else []
        if not (
            thin := next((fit for fit in fits if fit.table.failures == 1 and fit.spec.estimates_shape), None)
        ):
            return None
        if mode := thin.spec.mode:
            return f"Mode {mode} has one failure, which cannot show its shape. Assume that under `modes`."
        return (
            "One failure cannot show the shape of the distribution. Assume it from other evidence, as in "
            "`models: [{distribution: weibull, fixed: {shape: 2}}]`, or give it a `prior`."
        )

    def without_life(self, bound: Bound) -> Bound:
        model = self.for_claim
        if bound.estimate is not None or not isinstance(model, LifeModel):
            return bound
        return judged_by_reliability(self.study, model, bound)

    def counted_by(self, time: float, rows: Flags) -> FailureCount | None:
        if (model := self.for_claim) is None and (lives := self.lives_at_use()):
            return count_by(lives.select(rows), time)
        if not isinstance(model, LifeModel) or self.table.totals_only:
            return None
        # Units at different stresses are of one age when the model gives them the same cumulative hazard.
        table = self.table.select(rows).without(
            [category for fit in model.fits for category in fit.spec.open_categories]
        )
        with np.errstate(all="ignore"):
            log_sf = model.at_use(self.study).log_sf(model.maximum.theta, Jet(np.log([time])))
            hazard = -float(np.ravel(log_sf.value)[0])
            return (
                count_by(cox_snell_residuals(table, model), hazard * (1 + 1e-9), pro_rata=True)
                if hazard > 0 and len(table)
                else None
            )

    def without_assumptions(self) -> LifeModel | None:
        if self.fitted is None or self.table.failures < _FEWEST_TO_REFUTE:
            return None
        if self.study.rests_on_prior:
            return self.fitted
        enough = [fit.table.failures >= _FEWEST_TO_REFUTE for fit in self.fitted.fits]
        freed = [
            estimating_instead(fit) if ok else None for fit, ok in zip(self.fitted.fits, enough, strict=True)
        ]
        fits = [wider or fit for wider, fit in zip(freed, self.fitted.fits, strict=True)]
        return LifeModel(fits) if any(freed) else None

    def lives_at_use(self) -> LifeTable | None:
        table, specs = self.table, [spec for spec, _ in self.modes] or [self.spec]
        scale, *others = (spec.predictors[0] for spec in specs)
        duty = table.service and table.service.mixed and not self.study.repeats_earlier_release
        shares = mission_of(self.study, table, 1.0) if duty else None
        steady = table.constant_stress and (table.service is None or shares) and not table.truncated
        # Units of one lot are not independent, and a fatigue limit does more than rescale time.
        plain = all(
            spec.log_linear and spec.distribution.extension not in ("random", "fatigue_limit")
            for spec in specs
        )
        assumed = all(term.fixed is not None for term in scale.terms) and all(
            other.terms == scale.terms for other in others
        )
        if not (steady and plain and assumed):
            return None
        if shares:  # a duty cycle ages a unit at the average of its parts' rates
            rates = np.exp(-known_part(scale, shares.conditions.stresses, shares.conditions.size))
            at_use = -np.log(np.average(rates, weights=shares.times))
        else:
            at_use = known_part(scale, as_columns(self.study.use), 1)
        factors = np.exp(at_use - known_part(scale, table.stresses, len(table)))
        return LifeTable(table.lower * factors, table.upper * factors, table.count)

    def support_without_model(self) -> Support | None:
        """Give the bound of a success run, or of samples that only passed or failed when they were pulled."""
        study = self.study
        if self.modes or not isinstance(self.pooled, NoFit) or self.pooled.status == "failed":
            return None
        timed = self.table.failures and (
            self.table.exact.any() or study.repeats_earlier_release or study.rests_on_prior
        )
        lives = None if timed or self.spec.distribution.extension else self.lives_at_use()
        p = claimed_share(study)
        if not (lives and p and (outlived := counted_bound(lives, p, study.confidence))):
            return None
        life = estimate(None, None, {"exact": np.array([outlived, np.inf])})
        basis = {"distribution_free": True, "rests_on": "count" if self.table.failures else "life"}
        return Support(bound_of(study, life, "exact").model_copy(update=basis), remark=_SUCCESS_RUN)


def _form(spec: ModelSpec) -> object:
    """Give what makes two models the same, whatever they and their terms are called."""
    return spec.distribution, [
        (
            predictor.link,
            predictor.fixed,
            predictor.offsets,
            {(term.expression, term.fixed) for term in predictor.terms},
        )
        for predictor in spec.predictors
    ]


_NEGLIGIBLE = 1e-6  # no bound claims that a smaller share fails


def judged_by_reliability(study: Study, model: LifeModel, bound: Bound) -> Bound:
    """Mark a bound without a life as never reached, if it is, and judge the requirement at its time."""
    if bound.p is None or not all(isinstance(fit.parametrisation.law, LevellingLaw) for fit in model.fits):
        return bound
    p = bound.p
    life = model.at_use(study)
    if isinstance(life, SteadyLife) and not np.all(life.ceiling(model.maximum.theta) <= bound.p):
        return bound
    bound = bound.model_copy(update={"never_reached": True})
    # Within a cycle of a use profile, average ageing is not true ageing.
    if study.requirement is None or model.fits[0].table.service:
        return bound
    with np.errstate(all="ignore"):
        family = _reliability(study, model, study.requirement.at_least)
        upper = stated_limit(study, model, LimitRequest(family, (1,))).working[1]
        lower = 0.0 if np.isposinf(upper) else float(family.natural(np.array([upper]))[0])
    if np.isnan(lower):
        return bound
    lower = min(lower, 1 - _NEGLIGIBLE)
    verdict = "demonstrated" if lower >= 1 - p else "not_demonstrated"
    return bound.model_copy(update={"reliability": lower, "verdict": verdict})


def _reliability(study: Study, model: LifeModel, time: float) -> Family:
    """Give reliability at the time, on a working scale that rises with failure.

    Where next to no units can fail it has no profile to follow. The share that never fails is no higher, and
    stands in for it.
    """
    life, law = model.at_use(study), model.fits[0].parametrisation.law
    if not isinstance(life, SteadyLife) or np.any(life.ceiling(model.maximum.theta) > _NEGLIGIBLE):
        return quantities.reliabilities(life, [time])
    assert isinstance(law, LevellingLaw)
    return Family(
        1,
        lambda theta, _: law.ceiling_ordinate(life.parameters(theta)[1]),
        lambda ordinates: np.exp(law.ceiling_paper.log_sf(ordinates)[0]),
        lengthens_life=-1,
    )
