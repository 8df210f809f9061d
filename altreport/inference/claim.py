"""The claim: the bound that the first page states, and the choice of the model that gives it.

1. A `primary` that the study names gives the claim.
2. Otherwise the candidates are the study's `models` on the declared relationships or, if it lists none, the
   usual ones. A model whose terms have no value at the use condition is none, nor is one that turns into
   a simpler candidate.
3. A candidate that the data reject drops out. So does one that never reaches the headline life, if another
   does.
4. The lowest bound of the others is claimed. One without a bound is the lowest of all, and so withholds the
   claim. Only one that has no fit is passed over, and only if the usual ones stand in for it.
5. What the data refute is not claimed: see `refutation`.

The best fit is never the reason: the data say little about the lower tail, on which the claim rests.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

from altreport.errors import Unsuited
from altreport.inference.candidate import Candidate, Support
from altreport.inference.model import Model
from altreport.inference.refutation import refutation
from altreport.inference.reliability import reliability_of
from altreport.progress import steps
from altreport.results.model import Bound
from altreport.results.questions import RequiredReliability
from altreport.study.schema import Study

# In AIC, behind the best candidate. AICc would reject a model of a small test for its size alone.
CLEARLY_REJECTED = 10.0


def is_rejected(aic: float | None, best: float | None) -> bool:
    """Say whether the data reject a model beside another. This is the only meaning of those words."""
    return aic is not None and best is not None and aic > best + CLEARLY_REJECTED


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
    refuted: Support | None  # what still holds, where the data refute the chosen model's bound

    @property
    def support(self) -> Support | None:
        return self.refuted or self.chosen.support

    @property
    def bound(self) -> Bound | None:
        return self.support.bound if self.support else None

    @property
    def withheld(self) -> bool:
        return self.bound is None or (self.bound.lower is None and self.bound.reliability is None)

    def rejects(self, model: Candidate) -> bool:
        return is_rejected(model.aic, self.best_aic)

    def basis(self, time: float = math.inf) -> list[tuple[Chosen, Model]]:
        """Give the models that any further bound must hold under: those compared, the chosen one first.

        Raises `Unsuited` if the claim is withheld, so that nothing can be stated in its place. `time` is
        the greatest age in service that the further bound concerns.
        """
        if self.refuted:
            raise Unsuited("It would rest on a model that the data refute.")
        if self.withheld:
            raise Unsuited("It rests on the same model as the bound on life, which is withheld.")
        if self.bound and self.bound.within_test and time > (self.bound.lower or 0):
            raise Unsuited("It needs the shape of the path, and the measurements show no drift to give one.")
        ordered = sorted(self.compared, key=lambda candidate: candidate is not self.chosen)
        basis = [(candidate, model) for candidate in ordered if (model := candidate.for_claim)]
        if len(basis) < len(ordered):
            raise Unsuited("It needs a distribution of life, and the bound on life rests on a count alone.")
        return basis

    def reliability(self, time: float) -> RequiredReliability:
        """Give the chosen model's estimate of reliability, with the lowest bound among the candidates."""
        basis = self.basis(time)
        if self.support and self.support.in_whole_cycles:
            raise Unsuited("The use profile's cycle is too long for its average rate of ageing to give this.")
        bounds = {candidate.name: reliability_of(candidate, model, time) for candidate, model in basis}
        lowest = min(
            (bounds[candidate.name] for candidate in self.compared), key=lambda bound: bound.lower or -1.0
        )
        return lowest.model_copy(update={"estimate": bounds[self.chosen.name].estimate})

    def row(self, model: Candidate, quick: Bound | None) -> Bound | None:
        """Give a model's bound for a table. `quick` serves if the model was not compared."""
        if model is self.chosen and self.refuted:
            return self.bound
        support = model.support if model in self.compared else None
        if support is None and quick is not None:
            support = model.admitted(Support(quick))
        if support and (self.withheld or self.refuted) and support.bound.verdict == "demonstrated":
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
    candidates = candidates_among(study, models)
    best = min((model.aic for model in candidates if model.aic is not None), default=None)
    rejected = [model for model in candidates if is_rejected(model.aic, best)]
    usual = {*models[0].usual}
    stand_ins = bool(usual) and {model.default_name for model in candidates if model.fitted} >= usual
    passed_over = [model for model in candidates if stand_ins and not model.fitted and study.primary is None]
    compared = [model for model in candidates if model not in rejected and model not in passed_over]
    if any(model.fitted and not model.levels_off for model in compared):
        compared = [model for model in compared if not model.levels_off]
    chosen = min(steps("finding each model's bound", compared), key=_strength)
    return Claim(study, models, chosen, compared, rejected, passed_over, best, refutation(chosen, compared))


def candidates_among(study: Study, models: Sequence[Chosen]) -> list[Chosen]:
    """Pick the models that compete for the claim."""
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
