"""The interval methods. Each says whether it applies to a model, and gives its limits.

To add one, subclass `Method` and put it in `METHODS`. Its name and its words go in `results/records.py`, and
its name in the study's `IntervalMethod`.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from altreport.arrays import Floats
from altreport.inference.bound import asymptotic_method, headline_share, named_method
from altreport.inference.credible import credible_limits
from altreport.inference.limits import asymptotic_limits, both_sides
from altreport.inference.model import FittedModel
from altreport.numerics.bootstrap import Bootstrap, Calibration
from altreport.numerics.branches import one_side
from altreport.numerics.quantities import Family, Quantities, values_between
from altreport.results import model as records
from altreport.results.records import Chart, finite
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
    cutoff: float | None = None  # the root of the likelihood ratio at the claim's bound
    median: float | None = None  # the posterior's, of the first quantile, which then stands as the estimate


class Method(ABC):
    name: IntervalMethod
    costly = False  # given for the primary model alone

    def wanted(self, study: Study) -> bool:
        return study.wants(self.name) or self.name == asymptotic_method(study)

    @abstractmethod
    def limits(self, study: Study, model: FittedModel, families: Families) -> Limits:
        """Give two-sided limits. Where the method does not apply there are none, and perhaps a note."""

    def for_claim(self, study: Study, model: FittedModel, headline: Family) -> Limits:
        """Give the limits of the headline quantile, of which only the lower is used."""
        return self.limits(study, model, {"quantiles": headline})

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
        found = {name: credible_limits(posterior, each, study.confidence) for name, each in families.items()}
        median = finite(families["quantiles"].natural(found["quantiles"].medians)[0])
        return Limits({name: each.pairs for name, each in found.items()}, median=median)


class Exact(Method):
    name = "exact"

    def limits(self, study: Study, model: FittedModel, families: Families) -> Limits:
        if (exact := model.exact_limits(study)) is None:
            return Limits()
        pairs = {
            name: values_between(each, exact.at_use)
            for name, each in families.items()
            if name not in _NOT_AT_USE
        }
        pairs["parameters"] = exact.coefficients
        if exact.slope is not None and "factors" in families:
            pairs["factors"] = values_between(families["factors"], exact.slope)
        return Limits(pairs, not exact.holds, exact.notes, exact.charts)

    def may_decide(self, limits: Limits) -> bool:
        return not limits.approximate


class Bootstrapped(Method):
    name = "bootstrap"
    costly = True

    def limits(self, study: Study, model: FittedModel, families: Families) -> Limits:
        if isinstance(bootstrap := model.bootstrap(study), str):
            return Limits(notes=[bootstrap])
        at_use = {name: each for name, each in families.items() if name not in _NOT_AT_USE}
        found = bootstrap.calibrate(both_sides(model.maximum, Quantities(*at_use.values())), study.confidence)
        summary = self._summary(study, bootstrap, found, 2 * study.quantiles.index(headline_share(study)))
        return Limits(_by_family(at_use, found.limits), bootstrap=summary)

    def for_claim(self, study: Study, model: FittedModel, headline: Family) -> Limits:
        if isinstance(bootstrap := model.bootstrap(study, claim_only=True), str):
            return Limits(notes=[bootstrap])
        search = one_side(model.maximum, headline, -1)
        found = bootstrap.calibrate(search, study.confidence)
        limits = Limits({"quantiles": np.array([[found.limits[0], np.inf]])}, cutoff=finite(found.cutoffs[0]))
        return replace(limits, bootstrap=self._summary(study, bootstrap, found, 0))

    def _summary(
        self, study: Study, bootstrap: Bootstrap, found: Calibration, headline: int
    ) -> records.Bootstrap:
        return records.Bootstrap(
            replicates=bootstrap.count,
            failed=int(found.lost[headline]),
            most_failed=int(found.lost.max()),
            seed=study.seed,
            scheme=bootstrap.description,
        )


class LargeSample(Method):
    """Likelihood-ratio or Wald limits, which every model has."""

    def __init__(self, name: IntervalMethod) -> None:
        self.name = name

    def limits(self, study: Study, model: FittedModel, families: Families) -> Limits:
        found = asymptotic_limits(
            model.maximum, Quantities(*families.values()), study.confidence, [self.name]
        )
        return Limits(_by_family(families, found[self.name]), approximate=True)


# The claim takes the first that applies.
METHODS: tuple[Method, ...] = (
    Credible(),
    Exact(),
    Bootstrapped(),
    LargeSample("likelihood"),
    LargeSample("wald"),
)


def deciding_limits(study: Study, model: FittedModel, headline: Family) -> tuple[IntervalMethod, Limits]:
    """Give the limits by the method that the requirement names, or else by the first that applies.

    A method that applies and then fails leaves no bound, since the next would be more hopeful.
    """
    if named := named_method(study):
        return named, next(each for each in METHODS if each.name == named).for_claim(study, model, headline)
    return next(
        (method.name, limits)
        for method in METHODS
        if method.wanted(study)
        and (limits := method.for_claim(study, model, headline)).pairs
        and method.may_decide(limits)
    )
