"""The ratio of two categories' lives under one fit: its limits, and the tests of what they share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from altreport.diagnostics.categories import has_no_failure, life_ratio_bound
from altreport.diagnostics.significance import SIGNIFICANCE, likelihood_ratio
from altreport.inference.bound import asymptotic_method, headline_share, named_method
from altreport.inference.limits import asymptotic_limits, both_sides, estimates
from altreport.inference.model import Life
from altreport.life.fitting import Fit
from altreport.life.model import LifeModel, fit_model
from altreport.numerics.bootstrap import Bootstrap
from altreport.numerics.quantities import Family, Quantities
from altreport.observations.histories import StressHistory
from altreport.observations.life_table import LifeTable
from altreport.results.questions import RatioLimits, SharingTest
from altreport.results.records import Estimate, Limits, finite
from altreport.study.comparison import Pair, Trait
from altreport.study.conditions import nominal_use
from altreport.study.schema import IntervalMethod, Study


@dataclass(frozen=True)
class Ratio:
    """A pair of categories under one model, which is fitted to one failure mode if there are several."""

    study: Study
    table: LifeTable
    pair: Pair
    model: str
    fit: Fit

    @property
    def is_open(self) -> bool:
        """The category has no failure time, and so its ratio has one bound and no estimate."""
        return self.pair.is_open(self.fit.spec)

    def life(self, fit: Fit, category: str) -> Life:
        use = nominal_use(self.study, self.table)
        return LifeModel([fit]).under(StressHistory({**use, self.pair.factor: category}))

    @cached_property
    def shared(self) -> tuple[Estimate, RatioLimits]:
        """The ratio under the model as it stands."""
        if not self.is_open:
            return self._limits(self.fit, [])
        which = self.fit, self.table, self.pair.factor, self.pair.category
        bound, longer = life_ratio_bound(self.study, *which), has_no_failure(*which)
        limits: Limits = (bound, None) if longer else (None, bound)
        cause = "None of its units failed" if longer else "All of its units had failed when first inspected"
        found = Estimate(
            estimate=None,
            likelihood=limits,
            unbounded=[f"likelihood {'upper' if longer else 'lower'}"],
            reason=f"{cause}, so the ratio has no estimate.",
        )
        return found, self._without_estimate(limits, [])

    def test_of_equal_lives(self) -> dict[str, Any]:
        alike = fit_model(self.pair.alike(self.fit.spec), self.table)
        test = likelihood_ratio(alike, [self.fit], 1) if isinstance(alike, Fit) else {}
        return {key: test.get(key) for key in ("statistic", "p_value")}

    def apart(self, own: Sequence[Trait]) -> Fit | None:
        found = fit_model(self.pair.apart(self.fit.spec, own), self.table)
        return found if isinstance(found, Fit) else None

    @cached_property
    def sharing(self) -> list[SharingTest]:
        narrow, tests = None if self.is_open else self.apart([]), []
        for trait in self.pair.shared(self.fit.spec):
            test = {}
            if narrow and (wider := self.apart([trait])):
                test = likelihood_ratio(
                    narrow, [wider], wider.parametrisation.size - narrow.parametrisation.size
                )
            tests.append(SharingTest(name=trait, **test))
        return tests

    @property
    def unshared(self) -> list[Trait]:
        return [
            each.name for each in self.sharing if each.p_value is not None and each.p_value < SIGNIFICANCE
        ]

    @cached_property
    def bounds(self) -> list[RatioLimits]:
        """Give the limits that a verdict must respect. What cannot be shared may weaken it, and no more."""
        if not self.unshared:
            return [self.shared[1]]
        if (wider := self.apart(self.unshared)) is None:
            return [self.shared[1], self._without_estimate((None, None), self.unshared)]
        return [self.shared[1], self._limits(wider, self.unshared)[1]]

    def with_own_slope(self) -> RatioLimits | None:
        """Give the limits with a slope for each category, unless `bounds` has them or none is estimated.

        The test of a common slope misses differences that the distance to use makes large.
        """
        if "slope" not in self.pair.shared(self.fit.spec) or "slope" in self.unshared:
            return None
        own: list[Trait] = [*self.unshared, "slope"]
        if self.is_open or (wider := self.apart(own)) is None:
            return self._without_estimate((None, None), own)
        return self._limits(wider, own)[1]

    def _family(self, fit: Fit) -> Family:
        p = headline_share(self.study)
        other, in_use = self.life(fit, self.pair.category), self.life(fit, self.pair.against)
        return Family(
            1, lambda theta, _: other.log_quantile(theta, p) - in_use.log_quantile(theta, p), np.exp
        )

    def _without_estimate(self, limits: Limits, own: list[Trait]) -> RatioLimits:
        p = headline_share(self.study)
        return RatioLimits(model=self.model, p=p, own=own, estimate=None, limits=limits, method="likelihood")

    def _limits(self, fit: Fit, own: list[Trait]) -> tuple[Estimate, RatioLimits]:
        study, p = self.study, headline_share(self.study)
        family = self._family(fit)
        method, cutoffs = asymptotic_method(study), np.full(2, np.nan)
        wanted: list[IntervalMethod] = [
            method,
            *(each for each in ("wald", "likelihood") if study.wants(each)),
        ]
        limits = asymptotic_limits(fit, Quantities(family), study.confidence, wanted)
        if named_method(study) not in ("wald", "likelihood") and isinstance(
            bootstrap := LifeModel([fit]).bootstrap(study, claim_only=True), Bootstrap
        ):
            calibrated = bootstrap.calibrate(both_sides(fit, Quantities(family)), study.confidence)
            method, cutoffs, limits["bootstrap"] = "bootstrap", calibrated.cutoffs, calibrated.limits[None]
        (found,) = estimates(fit, family, limits, "The ratio is too extreme to be computed.")
        return found, RatioLimits(
            model=self.model,
            p=p,
            own=own,
            estimate=found.estimate,
            limits=found.limits(method) or (None, None),
            method=method,
            cutoffs=(finite(cutoffs[0]), finite(cutoffs[1])),
        )
