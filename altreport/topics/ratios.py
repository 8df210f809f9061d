"""The ratio of two categories' lives: its limits under each candidate, and the tests of what they share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic

import numpy as np

from altreport.degradation.fitting import fit_path
from altreport.degradation.freer_models import path_likelihood_ratio, spread_test
from altreport.degradation.model import PathModel
from altreport.diagnostics.categories import has_no_failure, life_ratio_bound
from altreport.diagnostics.finding import SIGNIFICANCE, likelihood_ratio
from altreport.errors import InputError, Unsuited
from altreport.inference.bound import asymptotic_method, headline_share
from altreport.inference.candidate import Candidate
from altreport.inference.intervals import LimitRequest, stated_limit
from altreport.inference.limits import asymptotic_limits, estimates
from altreport.inference.model import FittedModel, Life
from altreport.life.fitting import NoFit
from altreport.life.model import LifeModel, fit_model
from altreport.models.spec import ModelSpec
from altreport.numerics.quantities import Family, Quantities
from altreport.observations.life_table import LifeTable
from altreport.observations.measurements import Measurements
from altreport.results.questions import CategoryComparison, RatioLimits, SharingTest, Verdict
from altreport.results.records import Estimate, Limits
from altreport.study.comparison import Pair, Spec, Trait
from altreport.study.conditions import use_condition
from altreport.study.path_specs import PathSpec
from altreport.study.schema import IntervalMethod, Study
from altreport.subjects.life.candidates import LifeCandidate
from altreport.subjects.measured.paths import PathCandidate
from altreport.topics.topic import Context

_LARGE_SAMPLE: tuple[IntervalMethod, ...] = ("wald", "likelihood")


@dataclass(frozen=True)
class Ratio(ABC, Generic[Spec]):
    """A pair of categories under one model, which is fitted to one failure mode if there are several."""

    study: Study
    table: LifeTable
    pair: Pair
    name: str  # of the candidate
    spec: Spec
    model: FittedModel

    @abstractmethod
    def refit(self, spec: Spec) -> FittedModel | None: ...

    @abstractmethod
    def test(self, narrow: FittedModel, wider: FittedModel, df: int) -> dict[str, Any]:
        """Give the fields of a likelihood-ratio test."""

    @property
    def is_open(self) -> bool:
        """The category has no failure time, and so its ratio has one bound and no estimate."""
        return self.pair.is_open(self.spec)

    def life(self, model: FittedModel, category: str) -> Life:
        """Give a category's life in service."""
        service = use_condition(self.study, self.table)
        return model.under(replace(service, values={**service.values, self.pair.factor: category}))

    @cached_property
    def shared(self) -> tuple[Estimate, RatioLimits]:
        """The ratio under the model as it stands."""
        return self._limits(self.model, [])

    def test_of_equal_lives(self) -> dict[str, Any]:
        alike = self.refit(self.pair.alike(self.spec))
        test = self.test(alike, self.model, 1) if alike else {}
        return {key: test.get(key) for key in ("statistic", "p_value")}

    def apart(self, own: Sequence[Trait]) -> FittedModel | None:
        return self.refit(self.pair.apart(self.spec, own))

    def test_of(self, trait: Trait, narrow: FittedModel) -> dict[str, Any]:
        if (wider := self.apart([trait])) is None:
            return {}
        return self.test(narrow, wider, len(wider.maximum.theta) - len(narrow.maximum.theta))

    @cached_property
    def sharing(self) -> list[SharingTest]:
        narrow = None if self.is_open else self.apart([])
        return [
            SharingTest(name=trait, **(self.test_of(trait, narrow) if narrow else {}))
            for trait in self.pair.shared(self.spec)
        ]

    @property
    def unshared(self) -> list[Trait]:
        return [
            test.name for test in self.sharing if test.p_value is not None and test.p_value < SIGNIFICANCE
        ]

    @cached_property
    def bounds(self) -> list[RatioLimits]:
        """Give the limits that a verdict must respect. What cannot be shared may weaken it, and no more."""
        return [self.shared[1], self._with_own(self.unshared)] if self.unshared else [self.shared[1]]

    def with_own_slope(self) -> RatioLimits | None:
        """Give the limits with a slope for each category, unless `bounds` has them or none is estimated.

        The test of a common slope misses differences that the distance to use makes large.
        """
        if "slope" not in self.pair.shared(self.spec) or "slope" in self.unshared:
            return None
        return self._with_own([*self.unshared, "slope"])

    def _with_own(self, own: list[Trait]) -> RatioLimits:
        if self.is_open or (wider := self.apart(own)) is None:
            return self._without_estimate((None, None), own)
        return self._limits(wider, own)[1]

    def _without_estimate(self, limits: Limits, own: list[Trait]) -> RatioLimits:
        p = headline_share(self.study)
        return RatioLimits(model=self.name, p=p, own=own, estimate=None, limits=limits, method="likelihood")

    def _limits(self, model: FittedModel, own: list[Trait]) -> tuple[Estimate, RatioLimits]:
        study, p = self.study, headline_share(self.study)
        other, in_use = self.life(model, self.pair.category), self.life(model, self.pair.against)
        family = Family(
            1, lambda theta, _: other.log_quantile(theta, p) - in_use.log_quantile(theta, p), np.exp
        )
        stated = stated_limit(study, model, LimitRequest(family, (-1, 1), at_use=False))
        quick: list[IntervalMethod] = [asymptotic_method(study), *filter(study.wants, _LARGE_SAMPLE)]
        limits = asymptotic_limits(model.maximum, Quantities(family), study.confidence, quick)
        limits[stated.method] = stated.working[None]
        (ratio,) = estimates(model.maximum, family, limits, "The ratio is too extreme to be computed.")
        return ratio, RatioLimits(
            model=self.name,
            p=p,
            own=own,
            estimate=ratio.estimate,
            limits=ratio.limits(stated.method) or (None, None),
            method=stated.method,
            cutoffs=stated.details.cutoffs,
        )


class LifeRatio(Ratio[ModelSpec]):
    model: LifeModel

    def refit(self, spec: ModelSpec) -> LifeModel | None:
        fit = fit_model(spec, self.table)
        return None if isinstance(fit, NoFit) else LifeModel([fit])

    def test(self, narrow: FittedModel, wider: FittedModel, df: int) -> dict[str, Any]:
        assert isinstance(narrow, LifeModel)
        assert isinstance(wider, LifeModel)
        return likelihood_ratio(narrow.fits[0], wider.fits, df)

    @cached_property
    def shared(self) -> tuple[Estimate, RatioLimits]:
        if not self.is_open:
            return super().shared
        which = self.model.fits[0], self.table, self.pair.factor, self.pair.category
        bound, longer = life_ratio_bound(self.study, *which), has_no_failure(*which)
        limits: Limits = (bound, None) if longer else (None, bound)
        cause = "None of its units failed" if longer else "All of its units had failed when first inspected"
        ratio = Estimate(
            estimate=None,
            likelihood=limits,
            unbounded=[f"likelihood {'upper' if longer else 'lower'}"],
            reason=f"{cause}, so the ratio has no estimate.",
        )
        return ratio, self._without_estimate(limits, [])


class PathRatio(Ratio[PathSpec]):
    """A category changes how fast the path is run. No model gives each a scatter of its own."""

    table: Measurements

    def refit(self, spec: PathSpec) -> PathModel | None:
        fit = fit_path(spec, self.table)
        return None if isinstance(fit, NoFit) else fit

    def test(self, narrow: FittedModel, wider: FittedModel, df: int) -> dict[str, Any]:
        assert isinstance(narrow, PathModel)
        assert isinstance(wider, PathModel)
        return path_likelihood_ratio(narrow, wider)

    def apart(self, own: Sequence[Trait]) -> FittedModel | None:
        return None if "shape" in own else super().apart(own)

    def test_of(self, trait: Trait, narrow: FittedModel) -> dict[str, Any]:
        assert isinstance(narrow, PathModel)
        return spread_test(narrow, self.pair.factor) if trait == "shape" else super().test_of(trait, narrow)


@dataclass(frozen=True)
class Compared:
    """One category against the one in use, in one failure mode if there are several."""

    result: CategoryComparison  # without its sentence
    primary: Ratio[Any] | None = None


def compare(context: Context) -> list[Compared]:
    """Judge each other category. The widest limits among the claim's candidates decide."""
    study, table = context.study, context.table
    assert study.compare is not None
    factor = study.compare.factor
    if not (others := [category for category in table.categories()[factor] if category != study.use[factor]]):
        raise InputError(f"compare: every analysed unit has {factor} {study.use[factor]}. There is no other.")
    modes = table.modes if len(table.modes) > 1 else [None]
    return [_compared(context, Pair(study, table, category), mode) for category in others for mode in modes]


def _ratio(candidate: Candidate, pair: Pair, mode: str | None) -> Ratio[Any]:
    study = candidate.study.without_priors() if candidate.study.rests_on_prior else candidate.study
    if isinstance(candidate, PathCandidate) and candidate.fitted:
        return PathRatio(study, candidate.data, pair, candidate.name, candidate.spec, candidate.fitted)
    assert isinstance(candidate, LifeCandidate)
    fit = next((outcome for spec, outcome in candidate.modes if spec.mode == mode), None) or candidate.pooled
    if isinstance(fit, NoFit):
        raise Unsuited(fit.reason)
    if not pair.is_open(fit.spec) and pair.effect(fit.spec) is None:
        raise Unsuited(f"The {candidate.label} model does not estimate a ratio of lives for {pair.factor}.")
    return LifeRatio(study, candidate.table, pair, candidate.name, fit.spec, LifeModel([fit]))


def _compared(context: Context, pair: Pair, mode: str | None) -> Compared:
    wanted = context.study.compare
    assert wanted is not None
    named: dict[str, Any] = {"name": pair.category, "against": pair.against, "mode": mode, "sentence": ""}
    try:
        ratios = [_ratio(candidate, pair, mode) for candidate, _ in context.claim.basis()]
    except Unsuited as problem:
        unknown = Estimate(estimate=None, reason=str(problem))
        return Compared(CategoryComparison(**named, life_ratio=unknown, verdict="undetermined"))
    bounds = [bound for ratio in ratios for bound in ratio.bounds]
    verdict, own = _verdict(widest(bounds), wanted.at_least), []
    if verdict in ("at_least_as_good", "worse") and not wanted.common_slope:
        own = [limits for ratio in ratios if (limits := ratio.with_own_slope())]
    overturned = bool(own) and _verdict(widest(own), wanted.at_least) != verdict
    result = CategoryComparison(
        **named,
        life_ratio=ratios[0].shared[0],
        **ratios[0].test_of_equal_lives(),
        sharing=ratios[0].sharing,
        candidates=bounds,
        limits=widest(bounds),
        own_slopes=own,
        verdict="not_shown" if overturned else verdict,
        needs_common_slope=overturned,
    )
    return Compared(result, ratios[0])


def _verdict(limits: Limits, margin: float) -> Verdict:
    lower, upper = limits
    if lower is not None and lower >= margin:
        return "at_least_as_good"
    if upper is not None and upper < margin:
        return "worse"
    return "undetermined" if limits == (None, None) else "not_shown"


def widest(bounds: Sequence[RatioLimits]) -> Limits:
    lowers, uppers = zip(*(bound.limits for bound in bounds), strict=True)
    return None if None in lowers else min(lowers), None if None in uppers else max(uppers)
