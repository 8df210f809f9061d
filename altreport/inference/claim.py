"""The claim: the bound that the first page states, and the choice of the model that gives it.

1. A `primary` that the study names gives the claim.
2. Otherwise the candidates are the study's `models` on the declared relationships or, if it lists none, the
   usual ones. A model whose terms have no value at the use condition is none, nor is one that turns into
   a simpler candidate.
3. A candidate that the data reject drops out. So does one that never reaches the headline life, if another
   does.
4. The lowest bound of the others is claimed. One without a bound is the lowest of all, and so withholds the
   claim. Only one that has no fit is passed over, and only if the usual ones stand in for it.

The best fit is never the reason: the data say little about the lower tail, on which the claim rests.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Generic, Self, TypeVar

import numpy as np

from altreport.errors import Unsuited
from altreport.inference import quantities
from altreport.inference.bound import bound_of, headline_share, with_verdict
from altreport.inference.intervals import Question, stated_limit
from altreport.inference.model import FittedModel, Model
from altreport.observations.life_table import LifeTable
from altreport.progress import steps
from altreport.results.model import Bootstrap, Bound
from altreport.study.conditions import use_condition
from altreport.study.schema import Study

# In AIC, behind the best candidate. AICc would reject a model of a small test for its size alone.
CLEARLY_REJECTED = 10.0
# With more cycles of a use profile than this in a life, their average rate of ageing stands for them.
FEW_CYCLES = 20


def is_rejected(aic: float | None, best: float | None) -> bool:
    """Say whether the data reject a model beside another. This is the only meaning of those words."""
    return aic is not None and best is not None and aic > best + CLEARLY_REJECTED


@dataclass(frozen=True)
class Support:
    """The bound that a model supports."""

    bound: Bound
    unbounded: bool = False  # there is no lower limit, as opposed to one that could not be found
    approximate: bool = False  # its method can be too hopeful here
    bootstrap: Bootstrap | None = None
    remark: str | None = None  # a sentence that the answer must carry
    in_whole_cycles: bool = False  # of the use profile, to which it was rounded down


class Candidate(ABC):
    """One of a study's models. Its fit and its bound are worked out when first asked for."""

    usual: ClassVar[tuple[str, ...]] = ()  # beside these default candidates, one without a fit is passed over
    # Reliability is bounded no nearer to 1 than this part of the share that the requirement lets fail.
    farthest_tail: ClassVar[float] = 0.0

    study: Study
    table: LifeTable
    name: str
    label: str
    eligible: bool = True  # it is a candidate when the study lists it
    default_name: str | None = None  # which of the default candidates it is, if any

    @property
    @abstractmethod
    def fitted(self) -> FittedModel | None:
        """The model as the data alone give it."""

    @property
    def for_claim(self) -> Model | None:
        """The model that gives every stated bound, if that is not simply the fit."""
        return self.fitted

    def under(self, study: Study) -> Self:
        """Give the same fit, for a study that differs in what it asks of it: another use, say."""
        _ = self.fitted, self.for_claim  # worked out once, for every copy
        other = copy(self)
        other.study = study
        vars(other).pop("support", None)
        return other

    @cached_property
    def support(self) -> Support | None:
        if (model := self.for_claim) is None:
            return self.support_without_model()
        headline = quantities.quantiles(model.at_use(self.study), [headline_share(self.study)])
        stated = stated_limit(self.study, model, Question(headline))
        life, details = stated.estimate, stated.details
        bound = bound_of(self.study, life, stated.method).model_copy(update={"cutoff": details.cutoffs[0]})
        if bound.estimate is None and bound.lower is None and not self.too_little_data():
            if (shown := self.without_life(bound)) is None:
                return None
            bound = shown
        unbounded = f"{stated.method} lower" in life.unbounded
        return self.admitted(Support(bound, unbounded, details.approximate, details.bootstrap))

    def admitted(self, support: Support) -> Support:
        """Weaken a bound of this model as far as the test and the use condition demand."""
        if doubt := self.too_little_data():
            withheld = support.bound.model_copy(update={"lower": None, "cutoff": None})
            return Support(with_verdict(self.study, withheld, unbounded=True), unbounded=True, remark=doubt)
        if not (lower := support.bound.lower):
            return support
        # Only at the end of a cycle in service is average ageing true ageing.
        whole, period = use_condition(self.study, self.table).cycle_at(lower)
        if not lower / FEW_CYCLES <= period < np.inf:
            return support
        bound = with_verdict(self.study, support.bound.model_copy(update={"lower": whole or None}))
        remark = "The bound is rounded down to whole cycles of the use profile."
        if not whole:
            remark = "It lies within the use profile's first cycle. Write that cycle out as steps to get one."
        return replace(support, bound=bound, remark=remark, in_whole_cycles=True)

    @property
    def defined_at_use(self) -> bool:
        """Whether its terms have values at the use condition. That does not depend on any unit's outcome."""
        return True

    def turns_into(self, others: Sequence[Self]) -> bool:
        """Say whether it has no fit of its own because its best form is one of these."""
        return False

    @property
    def levels_off(self) -> bool:
        """Whether it settles short of the headline life, and so promises more than any that gets there."""
        return False

    def too_little_data(self) -> str | None:
        """Say why a fit that exists is too thin to bear a claim, if it is."""
        return None

    def without_life(self, bound: Bound) -> Bound | None:
        """Give what the fit still shows where the headline life does not exist."""
        return None

    def support_without_model(self) -> Support | None:
        return None

    @property
    def lower(self) -> float | None:
        return self.support.bound.lower if self.support else None

    @property
    def aic(self) -> float | None:
        return self.fitted.aic if self.fitted else None


Chosen = TypeVar("Chosen", bound=Candidate, covariant=True)


@dataclass(frozen=True)
class Claim(Generic[Chosen]):
    study: Study
    models: Sequence[Chosen]  # all of the study's, whether candidates or not
    chosen: Chosen
    compared: Sequence[Chosen]  # those whose bounds were compared, with the chosen one
    rejected: Sequence[Chosen]
    passed_over: Sequence[Chosen]  # they have no fit, and have stand-ins
    best_aic: float | None  # among the candidates

    @property
    def support(self) -> Support | None:
        return self.chosen.support

    @property
    def bound(self) -> Bound | None:
        return self.support.bound if self.support else None

    @property
    def withheld(self) -> bool:
        return self.bound is None or (self.bound.lower is None and self.bound.reliability is None)

    def rejects(self, model: Candidate) -> bool:
        return is_rejected(model.aic, self.best_aic)

    def basis(self) -> list[tuple[Chosen, Model]]:
        """Give the models that any further bound must hold under: those compared, the chosen one first.

        Raises `Unsuited` if the claim is withheld, so that nothing can be stated in its place.
        """
        if self.withheld:
            raise Unsuited("It rests on the same model as the bound on life, which is withheld.")
        ordered = sorted(self.compared, key=lambda candidate: candidate is not self.chosen)
        basis = [(candidate, model) for candidate in ordered if (model := candidate.for_claim)]
        if len(basis) < len(ordered):
            raise Unsuited("It needs a distribution of life, and the bound on life rests on a count alone.")
        return basis

    def row(self, model: Candidate, quick: Bound | None) -> Bound | None:
        """Give a model's bound for a table. `quick` serves if the model was not compared."""
        support = model.support if model in self.compared else None
        if support is None and quick is not None:
            support = model.admitted(Support(quick))
        if support and self.withheld and support.bound.verdict == "demonstrated":
            return support.bound.model_copy(update={"verdict": "undetermined"})
        return support.bound if support else None

    def under(self, study: Study) -> "Claim[Chosen]":
        """Apply the rule to the same fits, for a study that differs in what it asks of them."""
        return choose_claim(study, [model.under(study) for model in self.models])

    @cached_property
    def elsewhere(self) -> "dict[str, Claim[Chosen]]":
        """The claim at each of the study's further use conditions."""
        return {other.name: self.under(self.study.at(other)) for other in self.study.use_conditions}


def choose_claim(study: Study, models: Sequence[Chosen]) -> Claim[Chosen]:
    """Choose the model that gives the claim, by the rule above."""
    candidates = _candidates(study, models)
    best = min((model.aic for model in candidates if model.aic is not None), default=None)
    rejected = [model for model in candidates if is_rejected(model.aic, best)]
    usual = {*models[0].usual}
    stand_ins = bool(usual) and {model.default_name for model in candidates if model.fitted} >= usual
    passed_over = [model for model in candidates if stand_ins and not model.fitted and study.primary is None]
    compared = [model for model in candidates if model not in rejected and model not in passed_over]
    if any(model.fitted and not model.levels_off for model in compared):
        compared = [model for model in compared if not model.levels_off]
    chosen = min(steps("finding each model's bound", compared), key=_strength)
    return Claim(study, models, chosen, compared, rejected, passed_over, best)


def _candidates(study: Study, models: Sequence[Chosen]) -> list[Chosen]:
    if study.primary is not None:
        return [model for model in models if model.name == study.primary]
    if study.models is None:  # totals of time on test suit the exponential alone
        candidates = [model for model in models if model.default_name] or list(models)
    else:
        candidates = [model for model in models if model.eligible] or list(models)
        candidates = [model for model in candidates if model.defined_at_use] or candidates
    return [model for model in candidates if not model.turns_into(candidates)]


def _strength(candidate: Candidate) -> tuple[float, float]:
    """Rank by the life supported. A verdict from reliability supports just the required life, or none."""
    bound, required = candidate.support and candidate.support.bound, candidate.study.requirement
    if bound and required and bound.reliability is not None:
        return required.at_least * (bound.verdict == "demonstrated"), bound.reliability
    return candidate.lower or 0.0, -1.0
