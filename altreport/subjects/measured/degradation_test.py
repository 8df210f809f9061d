"""Measurements of units that degrade, as the subject of an analysis."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from altreport import wording
from altreport.arrays import Floats, StressColumns
from altreport.degradation import checks
from altreport.degradation.freer_models import freer_model_findings
from altreport.degradation.model import PathModel
from altreport.degradation.units import OwnPaths, own_paths
from altreport.diagnostics.claim import choice_findings
from altreport.diagnostics.extrapolation import extrapolation, long_cycles
from altreport.diagnostics.finding import Finding, informative
from altreport.inference.bound import headline_share
from altreport.models.spec import Predictor
from altreport.observations.life_table import LifeTable
from altreport.observations.measurements import Measurements
from altreport.results.document import Results
from altreport.results.model import Bound, ModelResult
from altreport.results.plots import PlotData
from altreport.study.choices import ModelChoice
from altreport.study.path_specs import prepared
from altreport.study.schema import Study
from altreport.subjects.measured.figures import path_plots
from altreport.subjects.measured.path_estimates import path_result
from altreport.subjects.measured.paths import PathCandidate, path_candidates
from altreport.subjects.measured.schedule import not_analysed, what_was_measured
from altreport.subjects.statement import assumed_value
from altreport.subjects.subject import Subject
from altreport.subjects.summary import Tested

_UNACCELERATED = (
    "With no drift, the data cannot show how much faster the units aged in the test than they do in "
    "service, so no acceleration is credited."
)


class DegradationTest(Subject[PathCandidate]):
    as_read: Measurements

    def __init__(self, study: Study, as_read: Measurements) -> None:
        self.study, self.as_read, self.prepared = study, as_read, prepared(study, as_read)
        self.table = self.prepared.data.select(self.prepared.data.aged)
        self.candidates, self._starts = path_candidates(study, self.prepared)

    @property
    def predictors(self) -> list[Predictor]:
        return [self.candidates[0].spec.clock]

    def estimates(self, candidate: PathCandidate) -> ModelResult:
        return path_result(self.study, candidate, primary=candidate is self.claim.chosen)

    @property
    def tested(self) -> Tested:
        return what_was_measured(
            self.study, self.as_read, self.prepared, unaccelerated=self.claim.chosen.unaccelerated
        )

    @cached_property
    def own_paths(self) -> OwnPaths | None:
        """Each unit's own path, where units were measured repeatedly."""
        model = self.claim.chosen.fitted
        return own_paths(model) if model and model.spec.repeated else None

    @property
    def _not_rejected(self) -> list[ModelResult]:
        return [model for model in self.models if model.plausible]

    @property
    def findings(self) -> list[Finding]:
        study, model, own = self.study, self.claim.chosen.fitted, self.own_paths
        findings = [*self._starts, *choice_findings(study, self.claim)]
        if lives := _range_of_lives(study, self._not_rejected):
            findings.append(informative("model_spread", "Sensitivity to the path", lives))
        if model is None:
            return findings
        progress = model.form.progress(model.estimates, np.arange(len(model.table))).value
        life = (self.claim.bound.estimate or self.claim.bound.lower) if self.claim.bound else None
        return [
            *findings,
            *checks.direction_of_stress(study, model),
            checks.nearness(study, model, self.prepared.initial, life),
            checks.turning_back(study, model, own),
            *freer_model_findings(model),
            checks.growing_scatter(progress, _residuals(model, own)),
            *extrapolation(study, self.table, life),
            *long_cycles(study, self.table, life),
        ]

    def statement(self, digits: int, *, placed: bool) -> list[str | None]:
        assert self.study.degradation is not None
        criterion = f"A unit fails when its {self.study.degradation.criterion}."
        return [criterion, *super().statement(digits, placed=placed)]

    def why_primary(self) -> str:
        return wording.sentences(super().why_primary(), _range_of_lives(self.study, self._not_rejected))

    @property
    def acceleration(self) -> Predictor:
        return self.claim.chosen.spec.clock

    def varied(self, study: Study, table: LifeTable) -> "DegradationTest":
        assert isinstance(table, Measurements)
        spec = self.claim.chosen.spec  # fitting every path again would take most of the run
        form = {
            "response": spec.response.name,
            "path": spec.path.name,
            "rates": "lognormal" if spec.lognormal_rates else "normal",
        }
        alone = [ModelChoice.model_validate({"name": spec.name, **form})]
        return DegradationTest(study.model_copy(update={"models": alone, "primary": None}), table)

    def log_lives(self, stresses: StressColumns, count: int) -> Floats:
        model = self.claim.chosen.fitted
        assert model is not None
        return np.asarray(model.estimates.log_stretch(model.form.clock_at(stresses)).value)

    def other_models(self) -> list[tuple[PathCandidate, Bound]]:
        rows = zip(self.candidates, self.models, strict=True)
        return [
            (candidate, row.bound)
            for candidate, row in rows
            if candidate is not self.claim.chosen and row.plausible and row.bound and not candidate.levels_off
        ]

    def assumptions(self) -> list[str]:
        fixed = [parameter for parameter in self.primary.parameters if parameter.fixed]
        values = [assumed_value(term.label, term.estimate or 0, term.unit) for term in fixed]
        if self.claim.chosen.unaccelerated and fixed:
            assumed = {term.name for term in self.acceleration.terms if term.fixed}
            values = [value for value, term in zip(values, fixed, strict=True) if term.name in assumed] + [
                _UNACCELERATED
            ]
        return values + not_analysed(self.study, [self.prepared])

    def plots(self, results: Results) -> PlotData:
        claim, own = self.claim, self.own_paths
        model = claim.chosen.fitted
        others = [
            candidate.fitted
            for candidate in claim.compared
            if candidate.fitted and candidate is not claim.chosen
        ]
        residuals = _residuals(model, own) if model else np.empty(0)
        return path_plots(self.study, self.as_read, self.prepared, results, model, others, own, residuals)


def _residuals(model: PathModel, own: OwnPaths | None) -> Floats:
    """Give each measurement's distance from its path, in standard deviations. A bound has none."""
    form, at = model.form, model.estimates
    gaps = own.residuals if own else form.y - (at.a + at.b * form.progress(at, np.arange(len(form.y)))).value
    return np.where(form.data.side == 0, gaps / np.exp(at.log_sigma.value), np.nan)


def _lives(models: Sequence[ModelResult]) -> list[float]:
    """The headline life under each model; infinite where there is none."""
    return sorted(model.bound.estimate or np.inf for model in models if model.bound)


def _range_of_lives(study: Study, models: Sequence[ModelResult]) -> str | None:
    lives = _lives(models)
    if len(lives) < 2 or np.isinf(lives[0]):
        return None
    known = [wording.with_unit(wording.number(life, 3), study.time.unit) for life in lives if life < np.inf]
    name, never = wording.quantile_name(headline_share(study)), len(lives) - len(known)
    span = f"runs from {known[0]} to {known[-1]}" if len(known) > 1 else f"is {known[0]} in one"
    return (
        f"Among the {len(lives)} models that fit the test, the estimated {name} "
        f"{span}{f', and does not exist in {never}' if never else ''}."
    )
