"""What the one analysis needs of a kind of data."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Generic

import numpy as np

from altreport.arrays import Floats, StressColumns
from altreport.diagnostics.claim import why_chosen
from altreport.diagnostics.finding import Finding
from altreport.errors import InputError, suggestion
from altreport.inference import quantities
from altreport.inference.bound import claimed_share
from altreport.inference.candidate import Candidate
from altreport.inference.claim import Chosen, Claim, choose_claim
from altreport.inference.model import FittedModel
from altreport.inference.predictions import held_to, predict, prediction_fields
from altreport.models.spec import Predictor
from altreport.observations.life_table import LifeTable
from altreport.results.document import CompetingModes, Results
from altreport.results.model import Bound, ConditionPredictions, ModelResult
from altreport.results.plots import PlotData
from altreport.study.conditions import nominal_use, tested_conditions
from altreport.study.physics import check_assumed, check_energy
from altreport.study.schema import Predict, Study
from altreport.subjects.statement import life_sentence, requirement_sentence, way_out
from altreport.subjects.summary import Tested


class Subject(ABC, Generic[Chosen]):
    """A study with its data. Everything is worked out when first asked for, and once."""

    study: Study
    as_read: LifeTable
    table: LifeTable  # the analysed rows that met a stress
    candidates: Sequence[Chosen]

    @abstractmethod
    def estimates(self, candidate: Any) -> ModelResult:
        """Give a model's estimates and limits, or the reason that it has none."""

    @property
    @abstractmethod
    def tested(self) -> Tested: ...

    @property
    @abstractmethod
    def findings(self) -> list[Finding]:
        """The checks of what the claim rests on."""

    @abstractmethod
    def assumptions(self) -> list[str]:
        """List what the claim takes on the study's word, and what it does not cover, a sentence each."""

    @abstractmethod
    def plots(self, results: Results) -> PlotData: ...

    @property
    def predictors(self) -> list[Predictor]:
        """The predictors of every model, which hold what the study assumes."""
        return []

    @cached_property
    def claim(self) -> Claim[Chosen]:
        if not self.study.repeats_earlier_release:
            tested = tested_conditions(self.study, self.table).stresses
            check_assumed(self.predictors, tested, nominal_use(self.study, self.table))
            if known := self.study.methods.distribution_free:
                check_energy(known.activation_energy or 0, "methods: activation_energy")
        for condition in self.study.use_conditions:
            for name, categories in self.table.categories().items():
                if (wanted := str(self.study.at(condition).use[name])) not in categories:
                    raise InputError(
                        f"use_conditions: {condition.name}: no analysed unit has {name} '{wanted}'. "
                        f"{suggestion(wanted, categories)}"
                    )
        return choose_claim(self.study, self.candidates)

    @cached_property
    def models(self) -> list[ModelResult]:
        """Each model's result, with the bound and the standing that the claim gives it."""
        claim, results = self.claim, []
        for place, candidate in enumerate(self.candidates):
            result = self.estimates(candidate)
            support = candidate.support if candidate in claim.compared and self.rows_judge else None
            judged = candidate.aic is not None and claim.best_aic is not None and result.status == "ok"
            standing = {
                "bound": self.row(claim, candidate, result.bound),
                **held_to(self.study, result, support),
                "bootstrap": result.bootstrap or (support.bootstrap if support else None),
                "plausible": not claim.rejects(candidate) if judged else None,
                "conditions": [self._elsewhere(name, place) for name in claim.elsewhere],
            }
            results.append(result.model_copy(update=standing))
        return results

    @property
    def primary(self) -> ModelResult:
        return self.models[self.candidates.index(self.claim.chosen)]

    @property
    def modes(self) -> CompetingModes | None:
        return None

    @property
    def rows_judge(self) -> bool:
        """Whether a model's own result describes the product, as one fitted to pooled modes does not."""
        return True

    def row(self, claim: Claim[Chosen], candidate: Candidate, quick: Bound | None) -> Bound | None:
        if self.rows_judge:
            return claim.row(candidate, quick)
        return quick and quick.model_copy(update={"verdict": None})

    def _elsewhere(self, name: str, place: int) -> ConditionPredictions:
        there = self.claim.elsewhere[name]
        candidate, primary = there.models[place], self.candidates[place] is self.claim.chosen
        result = self.predictions(candidate, name, bootstrapped=primary and self.rows_judge)
        return result.model_copy(
            update={"bound": there.row(candidate, result.bound) if self.rows_judge else None}
        )

    def predictions(self, candidate: Candidate, name: str, *, bootstrapped: bool) -> ConditionPredictions:
        """Give a model's predictions at the further condition that its study has as its use."""
        return predictions_at(candidate.study, candidate.fitted, name, bootstrapped=bootstrapped)

    @property
    def acceleration(self) -> Predictor | None:
        """The terms in log life of the chosen model, if stress only rescales its time."""
        return None

    @property
    def extrapolated(self) -> "Subject[Candidate] | None":
        """The analysis whose untested assumptions the claim rests on, if there is one."""
        return self

    def varied(self, study: Study, table: LifeTable) -> "Subject[Chosen] | None":
        """Give the same analysis of another study, or of fewer rows. None where nothing is varied."""
        return None

    def log_lives(self, stresses: StressColumns, count: int) -> Floats:
        """Give the log of a typical life at each of several conditions, apart from a constant."""
        return np.zeros(count)

    def other_models(self) -> Sequence[tuple[Chosen, Bound]]:
        """List the models that the data do not reject, besides the chosen one, each with a quick bound."""
        return []

    def statement(self, digits: int, *, placed: bool) -> list[str | None]:
        """Word the claim, or the reason that there is none. `placed` names the use condition."""
        study, support = self.study, self.claim.support
        sentence = life_sentence(study, support, digits, placed=placed) or self.why_no_life()
        return [sentence, support.remark if support else None, *self.remarks(), way_out(self.claim)]

    def why_no_life(self) -> str:
        life = self.primary.life(claimed_share(self.study))
        return self.no_estimate(self.primary.reason or (life.reason if life else None))

    def no_estimate(self, reason: str | None) -> str:
        place = f" at {self.study.use_label}" if self.study.stresses else ""
        return f"These data give no estimate of life{place}. {reason or ''}".strip()

    def remarks(self) -> list[str | None]:
        """Give the sentences that must follow the bound."""
        return []

    def verdict(self) -> str | None:
        return requirement_sentence(self.study, self.claim.bound)

    def why_primary(self) -> str:
        return why_chosen(self.study, self.claim)


def predictions_at(
    study: Study, model: FittedModel | None, name: str, *, bootstrapped: bool
) -> ConditionPredictions:
    if model is None:
        return ConditionPredictions(name=name)
    estimated = predict(study, model)
    families = estimated.estimates
    # Each limit costs its own replicates, so only the headline quantile gets them.
    if bootstrapped and (p := claimed_share(study)):
        headline = quantities.quantiles(model.at_use(study), [p])
        alone = study.model_copy(update={"predict": Predict(quantiles=[p])})
        life = predict(alone, model, primary=True, only={"quantiles": headline}).estimates["quantiles"][0]
        families["quantiles"][study.quantiles.index(p)] = life
    return ConditionPredictions(name=name, bound=estimated.bound, **prediction_fields(study, families))
