"""Failure times as the subject of an analysis."""

import math
from functools import cached_property

import numpy as np

from altreport import wording
from altreport.arrays import Floats, StressColumns
from altreport.diagnostics.claim import choice_findings
from altreport.diagnostics.finding import Finding
from altreport.diagnostics.q10 import check_pulls
from altreport.diagnostics.rivals import interval_sensitivity, model_sensitivity, rivals
from altreport.errors import InputError
from altreport.inference.bound import large_sample_bound
from altreport.inference.candidate import Candidate
from altreport.inference.claim import candidates_among
from altreport.life.fitting import Fit, NoFit
from altreport.life.model import LifeModel
from altreport.life.parametrisation import known_part
from altreport.life.populations.resampling import repeats_by_time
from altreport.life.prior import check_priors
from altreport.life.stopping import check_stopping
from altreport.models.spec import ModelSpec, Predictor
from altreport.observations.life_table import LifeTable
from altreport.results.document import CompetingModes, Results
from altreport.results.model import Bound, ConditionPredictions, ModelResult
from altreport.results.plots import PlotData
from altreport.study.exclusion import analysed_part
from altreport.study.models import mode_specs, model_specs, unlisted_usual_specs
from altreport.study.schema import Study
from altreport.subjects.life.candidates import LifeCandidate
from altreport.subjects.life.checks import excusing_caution, findings_without_failures, model_findings
from altreport.subjects.life.data import data_summary
from altreport.subjects.life.estimates import model_result, with_credible_limits, with_credible_predictions
from altreport.subjects.life.modes import combined_models, competing_modes
from altreport.subjects.life.partial import acceleration_sentence
from altreport.subjects.life.plots.assembly import plot_data
from altreport.subjects.life.populations import unreached_sentence
from altreport.subjects.life.stand_ins import allowing_for_lots, choose_for_each_mode
from altreport.subjects.statement import assumed_value, reason_given
from altreport.subjects.subject import Subject, predictions_at
from altreport.subjects.summary import Tested

_UNCLEAR_STOP = (
    "The bound holds whether the test was stopped at a set time or at a failure. Say which under "
    "`stopped_at`, and it may rise."
)
_AGE_AT_ENTRY = (
    "A unit's age at entry counts as time at the test's stress. If it was time in service, the claim may "
    "be too high."
)


class LifeTest(Subject[LifeCandidate]):
    def __init__(self, study: Study, as_read: LifeTable) -> None:
        self.study, self.as_read, self.table = study, as_read, analysed_part(study, as_read).merged()
        check_stopping(study, self.table)
        specs = model_specs(study, self.table)
        check_priors(study, specs, self.table)
        if (
            study.requires_mean
            and (service := self.table.service)
            and service.varying
            and not service.is_one_cycle
        ):
            raise InputError(
                "`mean_life` needs a use that stays the same in the long run. Write `use_profile` as one "
                "cycle that repeats, or require a quantile."
            )
        if any(spec.estimates_shape for spec in specs):
            check_pulls(study, self.table)
        self.candidates = [LifeCandidate(study, spec, self.table) for spec in specs]
        if study.repeats_earlier_release:
            return
        self.candidates = list(map(allowing_for_lots, self.candidates))
        if not self.rows_judge:
            choose_for_each_mode(candidates_among(study, self.candidates))

    @property
    def rows_judge(self) -> bool:
        return len(self.table.modes) < 2

    @property
    def predictors(self) -> list[Predictor]:
        specs = [candidate.spec for candidate in self.candidates]
        if self.study.modes:
            named = (spec for spec in specs if spec.name == (self.study.primary or specs[0].name))
            specs += mode_specs(self.study, next(named), self.table)
        return [predictor for spec in specs for predictor in spec.predictors]

    def estimates(self, candidate: LifeCandidate) -> ModelResult:
        primary = candidate is self.claim.chosen and self.rows_judge
        result = model_result(self.study, candidate.spec, self.table, candidate.pooled, primary=primary)
        return with_credible_limits(self.study, candidate, result)

    def predictions(self, candidate: Candidate, name: str, *, bootstrapped: bool) -> ConditionPredictions:
        assert isinstance(candidate, LifeCandidate)
        if candidate.left_out_category:
            return ConditionPredictions(name=name)
        pooled = LifeModel([candidate.pooled]) if isinstance(candidate.pooled, Fit) else None
        result = predictions_at(candidate.study, pooled, name, bootstrapped=bootstrapped)
        return with_credible_predictions(candidate.study, candidate, result)

    @cached_property
    def modes(self) -> CompetingModes | None:
        return competing_modes(self.claim)

    @cached_property
    def tested(self) -> Tested:
        return Tested(
            self.table.units, self.table.failures, data_summary(self.study, self.as_read, self.table)
        )

    @cached_property
    def findings(self) -> list[Finding]:
        study, claim, table = self.study, self.claim, self.table
        findings, model, support = choice_findings(study, claim), claim.chosen.fitted, claim.support
        if model is None or support is None:
            if self.modes:
                return findings
            unfailed = claim.chosen.without_failures
            return findings + findings_without_failures(study, unfailed, table, self.models, self.primary)
        compared = combined_models(claim) if self.modes else self.models
        if study.rests_on_prior:  # a model without it would differ for that reason, and not as a model
            compared = [
                candidate
                for candidate in compared
                if candidate.bound and candidate.bound.method == "credible"
            ]
        if claim.refuted:
            return findings + model_findings(study, model, table, None)
        findings += model_findings(study, model, table, support.bound)
        best = min(claim.compared, key=lambda candidate: candidate.aic or math.inf)
        if best is not claim.chosen and best.fitted and not (self.modes or study.repeats_earlier_release):
            findings = [
                excusing_caution(study, finding, best.fitted.fits[0], best.label) for finding in findings
            ]
        primary = next(candidate for candidate in compared if candidate.name == claim.chosen.name)
        findings += model_sensitivity(study, compared, primary)
        life = (self.modes or self.primary).life(support.bound.p)
        if support.approximate and support.bound.estimate and life:
            fewest = min(fit.table.failures for fit in model.fits)
            findings += interval_sensitivity(study, fewest, life, support.bound)
        return findings

    def why_no_life(self) -> str:
        if self.modes:
            return self.no_estimate(self.modes.sentence)
        if self.study.rests_on_prior and isinstance(failure := self.claim.chosen.with_prior, NoFit):
            return self.no_estimate(failure.reason)
        return unreached_sentence(self.study, self.primary) or super().why_no_life()

    def remarks(self) -> list[str | None]:
        if self.modes:
            return [_dead_on_arrival(self.table)]
        population = self.primary.population.sentence if self.primary.population else None
        return [population, _dead_on_arrival(self.table), acceleration_sentence(self.study, self.primary)]

    def why_primary(self) -> str:
        stand_ins = [
            f"The failures of mode {mode} reject it, so that mode has the {other.label} model."
            for mode, other in self.claim.chosen.stand_ins.items()
        ]
        return wording.sentences(super().why_primary(), *stand_ins)

    @property
    def acceleration(self) -> Predictor | None:
        spec = self.claim.chosen.spec
        return spec.predictors[0] if spec.log_linear else None

    def varied(self, study: Study, table: LifeTable) -> "LifeTest":
        modes = {mode: treatment for mode, treatment in study.modes.items() if mode in table.modes}
        return LifeTest(study.model_copy(update={"modes": modes}), table)

    def log_lives(self, stresses: StressColumns, count: int) -> Floats:
        if isinstance(model := self.claim.chosen.for_claim, LifeModel):
            return np.log(model.typical(stresses, count))
        return known_part(self.claim.chosen.spec.predictors[0], stresses, count)

    def other_models(self) -> list[tuple[LifeCandidate, Bound]]:
        study, claim, chosen = self.study, self.claim, self.claim.chosen
        rows = combined_models(claim) if self.modes else self.models
        bounds = {row.name: row.bound for row in rows if row.bound and row.bound.estimate and row.plausible}
        # The Weibull's own bound already allows for each built-in shape, as far as the data do.
        others = [
            (candidate, bounds[candidate.name])
            for candidate in self.candidates
            if candidate is not chosen and candidate.name in bounds and candidate.for_claim
            if study.models or candidate.spec.estimates_shape
        ]
        for spec in unlisted_usual_specs(study, chosen.name, self.table):
            usual = LifeCandidate(study, spec, self.table)
            if usual.fitted and usual.for_claim and not claim.rejects(usual):
                others.append((usual, large_sample_bound(study, usual.fitted)))
        return others

    def assumptions(self) -> list[str]:
        study, chosen, data = self.study, self.claim.chosen, self.tested.data
        sentences = [
            f"Set aside: mode {mode.label} ({wording.counted(mode.failures, 'failure')}, counted as "
            f"surviving). The claim does not cover this mode. {reason_given(mode.reason)}"
            for mode in data.set_aside
        ]
        assumed = _assumed(chosen.spec)
        if chosen.lots_seem_alike:
            assumed[-1] = (
                "The lots seem alike, but are too few to show it. The claim takes the widest spread "
                "between lots that the data allow, a standard deviation of "
                f"{chosen.spec.predictors[-1].fixed:g} in log life."
            )
        sentences += assumed
        if self.table.truncated and study.stresses:
            sentences.insert(0, _AGE_AT_ENTRY)
        for spec, _ in chosen.modes:
            sentences += [
                f"Mode {spec.mode}. {coefficient}"
                for coefficient in _assumed(spec)
                if coefficient not in sentences
            ]
        for level in data.excluded:
            units = f"{wording.counted(level.units, 'unit')}, {level.failures:,} failed"
            sentences.append(f"Left out: {level.label} ({units}). {reason_given(level.reason)}")
        if repeats_by_time(chosen.spec):
            if data.stopped_at in ("failure", "mixed", "unclear") and chosen.lower:
                sentences.append("This model's bootstrap takes the test as stopped at a set time.")
        elif (
            data.stopped_at == "unclear"
            and chosen.lower
            and chosen.support
            and not chosen.support.approximate
        ):
            sentences.append(_UNCLEAR_STOP)
        return sentences + [
            finding.check.sentence for finding in self.findings if finding.check.name == "open_category"
        ]

    def plots(self, results: Results) -> PlotData:
        model = self.claim.chosen.for_claim  # the figures show what the claim rests on
        shown = model if isinstance(model, LifeModel) else None
        left_out = [category for fit in shown.fits for category in fit.spec.open_categories] if shown else []
        fits = {
            candidate.name: candidate.pooled
            for candidate in self.candidates
            if isinstance(candidate.pooled, Fit)
        }
        opposed = [fits[rival.name] for rival in rivals(self.study, self.models, self.primary)]
        return plot_data(self.study, self.as_read, self.table.without(left_out), self.primary, shown, opposed)


def _dead_on_arrival(table: LifeTable) -> str | None:
    if not (dead := table.dead_on_arrival):
        return None
    return (
        f"This leaves out {wording.counted(dead, 'unit')} dead on arrival, beside the {table.units:,} "
        "analysed: it applies only to units that work at the start."
    )


def _assumed(spec: ModelSpec) -> list[str]:
    return [
        assumed_value(
            coefficient.label,
            coefficient.fixed,
            spec.predictors[coefficient.predictor].terms[coefficient.column - 1].unit
            if coefficient.column
            else None,
        )
        for coefficient in spec.coefficients
        if coefficient.fixed is not None
    ]
