"""One of a study's models as a candidate for the claim, and the bound that it supports."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from altreport.arrays import Flags
from altreport.inference.bound import bound_of, claimed_life, with_verdict
from altreport.inference.count import FailureCount
from altreport.inference.intervals import LimitRequest, stated_limit
from altreport.inference.model import FittedModel, Model
from altreport.observations.life_table import LifeTable
from altreport.results.model import Bootstrap, Bound
from altreport.study.conditions import use_condition
from altreport.study.schema import Study

# With more cycles of a use profile than this in a life, their average rate of ageing stands for them.
FEW_CYCLES = 20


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
    given_cutoff: float | None = None  # to take in place of running a bootstrap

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
        headline = claimed_life(self.study, model.at_use(self.study))
        stated = stated_limit(self.study, model, LimitRequest(headline, cutoff=self.given_cutoff))
        life, details = stated.estimate, stated.details
        bound = bound_of(self.study, life, stated.method).model_copy(update={"cutoff": details.cutoffs[0]})
        if bound.lower is None and not self.too_little_data():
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
        """Give what the fit still shows where the headline life has no estimate, or no bound."""
        return bound

    def counted_by(self, time: float, rows: Flags) -> FailureCount | None:
        """Count the units in these rows that failed by the age that this time in service stands for."""
        return None

    def without_assumptions(self) -> FittedModel | None:
        """Fit it with the assumed values and priors left to the data, if it has any and the data can."""
        return None

    def lives_at_use(self) -> LifeTable | None:
        """Give the data as lives in service, if the study assumes all that this takes."""
        return None

    def misfit(self) -> str | None:
        """Say how the fit is too hopeful where its extrapolation starts, if it is."""
        return None

    def worse_in_real_time(self) -> str | None:
        """Say how the units that were aged at the use condition fared worse than the fit has them, if so."""
        return None

    def support_without_model(self) -> Support | None:
        return None

    @property
    def lower(self) -> float | None:
        return self.support.bound.lower if self.support else None

    @property
    def aic(self) -> float | None:
        return self.fitted.aic if self.fitted else None
