"""The interval methods, and the one road from a model to a limit that the report states.

To add a method, subclass `Method` and put it in `METHODS`. Its name and its words go in `results/records.py`,
and its name in the study's `IntervalMethod`.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from altreport.arrays import Floats
from altreport.inference.bound import asymptotic_method, claimed_share, named_method
from altreport.inference.limits import (
    asymptotic_limits,
    both_sides,
    credible_limits,
    estimate,
    estimates,
    natural_limits,
)
from altreport.inference.model import FittedModel, Model
from altreport.numerics.bootstrap import Calibration, Calibrator
from altreport.numerics.branches import Search, profile_search
from altreport.numerics.quantities import Family, Quantities, values_between
from altreport.results import model as records
from altreport.results.records import Chart, Estimate, finite
from altreport.results.records import Limits as Pair
from altreport.study.schema import IntervalMethod, Study

# The first is the study's quantiles. `parameters` and `factors` are not predictions at use.
Families = Mapping[str, Family]
_NOT_AT_USE = ("parameters", "factors")


@dataclass(frozen=True)
class Limits:
    """What a method found: for some families, each member's two limits on the working scale.

    A limit is infinite where the data leave it open, and NaN where it could not be found.
    """

    pairs: Mapping[str, Floats] = field(default_factory=dict)
    approximate: bool = False  # the method can be too hopeful here
    notes: list[str] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    bootstrap: records.Bootstrap | None = None
    cutoffs: Pair = (None, None)  # the bootstrap's root of the likelihood ratio at each stated limit
    median: float | None = None  # the posterior's, of the first quantity, which then stands as the estimate


@dataclass(frozen=True)
class LimitRequest:
    """One quantity to be bounded."""

    family: Family
    sides: tuple[int, ...] = (-1,)  # on the working scale: -1 for the lower limit, and 1 for the upper
    at_use: bool = True  # it depends on nothing but the distribution of life at use
    cutoff: float | None = None  # to take in place of simulating one

    def search(self, model: FittedModel) -> Search:
        which = np.zeros(len(self.sides), dtype=np.int64)
        return profile_search(model.maximum, Quantities(self.family), which, np.array(self.sides, float))

    def placed(self, values: Floats) -> Floats:
        """Put a value for each of the sides into a pair. The other side is left open."""
        pair = np.array([-np.inf, np.inf])
        pair[[int(side > 0) for side in self.sides]] = values
        return pair


@dataclass(frozen=True)
class Stated:
    """A quantity's limits by the method that the claim's rule chooses."""

    method: IntervalMethod
    working: Floats  # the two limits on the working scale, as in `Limits`
    estimate: Estimate  # with those limits, on the natural scale
    details: Limits


class Method(ABC):
    name: IntervalMethod
    costly = False  # given for the primary model alone

    def wanted(self, study: Study) -> bool:
        return study.wants(self.name) or self.name == asymptotic_method(study)

    @abstractmethod
    def limits(self, study: Study, model: FittedModel, families: Families) -> Limits:
        """Give two-sided limits. Where the method does not apply there are none, and perhaps a note."""

    def answer(self, study: Study, model: FittedModel, question: LimitRequest) -> Limits:
        """Give the limits of one quantity, under the name `quantiles`."""
        return self.limits(study, model, {"quantiles": question.family})

    def may_decide(self, limits: Limits) -> bool:
        """Whether these limits give the claim when the study names no method."""
        return True


def _by_family(families: Families, limits: Floats) -> dict[str, Floats]:
    return dict(zip(families, Quantities(*families.values()).split(limits.reshape(-1, 2)), strict=True))


class Credible(Method):
    name = "credible"

    def wanted(self, study: Study) -> bool:
        return study.rests_on_prior

    def limits(self, study: Study, model: FittedModel, families: Families) -> Limits:
        if (posterior := model.posterior) is None:
            return Limits()
        by_family = {
            name: credible_limits(posterior, family, study.confidence) for name, family in families.items()
        }
        median = finite(families["quantiles"].natural(by_family["quantiles"].medians)[0])
        return Limits({name: pair.pairs for name, pair in by_family.items()}, median=median)


class Exact(Method):
    name = "exact"

    def limits(self, study: Study, model: Model, families: Families) -> Limits:
        if (exact := model.exact_limits(study)) is None:
            return Limits()
        pairs = {
            name: values_between(family, exact.at_use)
            for name, family in families.items()
            if name not in _NOT_AT_USE
        }
        pairs["parameters"] = exact.coefficients
        if exact.slope is not None and "factors" in families:
            pairs["factors"] = values_between(families["factors"], exact.slope)
        return Limits(pairs, not exact.holds, exact.notes, exact.charts)

    def answer(self, study: Study, model: Model, question: LimitRequest) -> Limits:
        return self.limits(study, model, {"quantiles": question.family}) if question.at_use else Limits()

    def may_decide(self, limits: Limits) -> bool:
        return not limits.approximate


class Bootstrapped(Method):
    name = "bootstrap"
    costly = True

    def limits(self, study: Study, model: FittedModel, families: Families) -> Limits:
        if isinstance(bootstrap := model.bootstrap(study), str):
            return Limits(notes=[bootstrap])
        at_use = {name: family for name, family in families.items() if name not in _NOT_AT_USE}
        calibration = bootstrap.calibrate(
            both_sides(model.maximum, Quantities(*at_use.values())), study.confidence
        )
        p = claimed_share(study)  # the mean follows the quantiles
        headline = len(study.quantiles) if p is None else study.quantiles.index(p)
        summary = self._summary(study, bootstrap, calibration, 2 * headline)
        return Limits(_by_family(at_use, calibration.limits), bootstrap=summary)

    def answer(self, study: Study, model: FittedModel, question: LimitRequest) -> Limits:
        if isinstance(bootstrap := model.bootstrap(study, claim_only=True), str):
            return Limits(notes=[bootstrap])
        search, summary = question.search(model), None
        if question.cutoff is None:
            calibration = bootstrap.calibrate(search, study.confidence)
            limits, cutoffs = calibration.limits, calibration.cutoffs
            summary = self._summary(study, bootstrap, calibration, 0)
        else:
            limits = search.limits(cutoffs := np.full(len(question.sides), question.cutoff))
        lower, upper = map(finite, question.placed(cutoffs))
        return Limits({"quantiles": question.placed(limits)[None]}, cutoffs=(lower, upper), bootstrap=summary)

    def _summary(
        self, study: Study, bootstrap: Calibrator, calibration: Calibration, headline: int
    ) -> records.Bootstrap:
        return records.Bootstrap(
            replicates=int(calibration.drawn[headline]) or bootstrap.count,
            failed=int(calibration.lost[headline]),
            most_failed=int(calibration.lost.max()),
            seed=study.seed,
            scheme=bootstrap.description,
        )


class LargeSample(Method):
    """Likelihood-ratio or Wald limits, which every model has."""

    def __init__(self, name: IntervalMethod) -> None:
        self.name = name

    def limits(self, study: Study, model: FittedModel, families: Families) -> Limits:
        asymptotic = asymptotic_limits(
            model.maximum, Quantities(*families.values()), study.confidence, [self.name]
        )
        return Limits(_by_family(families, asymptotic[self.name]), approximate=True)


# The claim takes the first that applies.
METHODS: tuple[Method, ...] = (
    Credible(),
    Exact(),
    Bootstrapped(),
    LargeSample("likelihood"),
    LargeSample("wald"),
)


def stated_limit(study: Study, model: Model, question: LimitRequest) -> Stated:
    """Bound a quantity by the method that the requirement names, or else by the first that applies.

    A method that applies and then fails leaves no bound, since the next would be more hopeful.
    """
    family, unfound = question.family, np.full((1, 2), np.nan)
    if not isinstance(model, FittedModel):
        limits = Exact().answer(study, model, question)
        pair = limits.pairs.get("quantiles", unfound)
        return Stated(
            "exact", pair[0], estimate(None, None, {"exact": natural_limits(family, pair)[0]}), limits
        )
    method, limits = _deciding(study, model, question)
    pair = limits.pairs.get("quantiles", unfound)
    (value,) = estimates(model.maximum, family, {method: pair}, "It is too extreme to be computed.")
    if limits.median:
        value = value.model_copy(update={"estimate": limits.median})
    return Stated(method, pair[0], value, limits)


def _deciding(study: Study, model: FittedModel, question: LimitRequest) -> tuple[IntervalMethod, Limits]:
    named = named_method(study)
    if named and (question.at_use or named != "exact"):
        return named, next(method for method in METHODS if method.name == named).answer(
            study, model, question
        )
    return next(
        (method.name, limits)
        for method in METHODS
        if method.wanted(study)
        and (limits := method.answer(study, model, question)).pairs
        and method.may_decide(limits)
    )
