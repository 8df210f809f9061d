"""The degradation models as candidates for the claim."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from altreport import wording
from altreport.arrays import Flags
from altreport.degradation.ends import outrun_at_the_end, p_of_real_time
from altreport.degradation.fitting import fit_path, loglik_with_common_scale
from altreport.degradation.freer_models import common_start
from altreport.degradation.model import PathModel
from altreport.degradation.no_crossing import bound_by_response, shows_drift
from altreport.diagnostics.finding import Finding
from altreport.inference.bound import headline_share, with_verdict
from altreport.inference.candidate import Candidate, Support
from altreport.inference.claim import is_rejected
from altreport.inference.count import FailureCount, count_by
from altreport.life.fitting import NoFit
from altreport.models.expressions import stresses_in
from altreport.models.paths import path_name
from altreport.models.spec import Term
from altreport.observations.life_table import LifeTable
from altreport.observations.measurements import Measurements
from altreport.results.degradation import FARTHEST_TAIL
from altreport.results.model import Bound
from altreport.study.path_specs import PathSpec, Prepared, path_specs
from altreport.study.schema import Study

_NO_ACCELERATION = (
    "The measurements show no drift towards the limit, so they cannot show how stress speeds it. That must "
    "be assumed from other evidence, and given as the stress's `coefficient`."
)
_CLEARLY_WORSE = 0.001
_WORTH_FITTING = 10.0  # in log-likelihood, which letting the time scale vary could still make up
_CLEAR_BEND = 2.0  # standard errors of the power path's log exponent


class PathCandidate(Candidate):
    usual = ("linear-linear", "linear-sqrt")
    farthest_tail = FARTHEST_TAIL
    unaccelerated = False  # the measurements show no drift, and so no effect of stress
    shape_unknown = False  # the study left the path open, and the measurements show no drift to tell it by

    def __init__(self, study: Study, spec: PathSpec, data: Measurements) -> None:
        self.study, self.spec, self.data, self.table = study, spec, data, data
        self.name, self.label = spec.name, spec.label
        self.default_name = path_name(
            spec.response.name, spec.path.name, "lognormal" if spec.lognormal_rates else None
        )

    @cached_property
    def outcome(self) -> PathModel | NoFit:
        return fit_path(self.spec, self.data)

    @property
    def fitted(self) -> PathModel | None:
        return self.outcome if isinstance(self.outcome, PathModel) else None

    def turns_into(self, others: Sequence[Self]) -> bool:
        # The default paths include the simpler ones.
        return self.study.models is None and isinstance(self.outcome, NoFit) and self.outcome.is_simpler

    @property
    def levels_off(self) -> bool:
        return bool(self.fitted and self.fitted.levels_off_before(self.study, headline_share(self.study)))

    def without_life(self, bound: Bound) -> Bound | None:
        assert self.fitted is not None
        held = None
        if not self.study.repeats_earlier_release:
            held = bound_by_response(self.study, self.fitted, bound, self.given_cutoff)
        return held or (bound if bound.estimate else None)

    def admitted(self, support: Support) -> Support:
        model, bound = self.fitted, support.bound
        # A path that leads away from the limit, named or not, cannot show when units will turn towards it.
        away = model and not model.nears_limit and not self.study.repeats_earlier_release
        seen_only = self.shape_unknown or (away and self._never_crosses(bound))
        tested = model.time_in_service(self.study, model.ages.max()) if model and seen_only else np.inf
        if model and bound.lower and bound.lower >= tested * (1 - 1e-9):
            bound = bound.model_copy(update={"within_test": True, "estimate": None})
            held = bound_by_response(self.study, model, bound, self.given_cutoff or bound.cutoff)
            bound = held or with_verdict(self.study, bound.model_copy(update={"lower": None}))
            support = replace(support, bound=bound.model_copy(update={"never_reached": False}))
        return super().admitted(support)

    def _never_crosses(self, bound: Bound) -> bool:
        """Say whether the bound is just the required age, which it would be however great that was."""
        required = self.study.requirement
        return bound.rests_on == "response" and required is not None and bound.lower == required.at_least

    def without_assumptions(self) -> PathModel | None:
        clock = self.spec.clock
        if self.unaccelerated or all(term.fixed is None for term in clock.terms) or self.data.levels.size < 2:
            return None
        freed = replace(clock, terms=tuple(replace(term, fixed=None) for term in clock.terms))
        outcome = fit_path(replace(self.spec, clock=freed), self.data)
        return outcome if isinstance(outcome, PathModel) else None

    def misfit(self) -> str | None:
        if (model := self.fitted) is None or not self.lower or not (outrun := outrun_at_the_end(model)):
            return None
        if model.age_in_service(self.study, self.lower) < outrun.start:
            return None  # the bound lies well within the test
        return (
            "At the end of the test the measurements move towards the limit faster than any path that "
            f"otherwise fits ({wording.p_value(outrun.p_value)}), so no path is extended. Test until units "
            "reach the limit."
        )

    def worse_in_real_time(self) -> str | None:
        model = self.fitted
        if model is None or (p := p_of_real_time(self.study, model)) is None or p >= _CLEARLY_WORSE:
            return None
        return (
            f"The units that were aged at {self.study.use_label} lie nearer the limit than any path that "
            f"fits the other levels allows ({wording.p_value(p)}), so the acceleration does not hold there."
        )

    @cached_property
    def _lives(self) -> LifeTable:
        """Each unit's life as measured, on the path's scale. It failed once it stayed past the limit."""
        assert self.fitted is not None
        form, ages, data = self.fitted.form, self.fitted.ages, self.data
        k, c = form.limit
        starts = form.y[np.unique(data.unit_of_row, return_index=True)[1]][data.unit_of_row]
        limit = (
            k * (starts if self.spec.repeated and not data.aged.all() else self.fitted.estimates.a.value) + c
        )
        past = ((form.y - limit) * self.spec.direction >= 0) & (data.side != -self.spec.direction)
        lower, upper = np.zeros(data.units), np.full(data.units, np.inf)
        np.maximum.at(lower, data.unit_of_row[~past], ages[~past])
        later = past & (ages >= lower[data.unit_of_row])
        np.minimum.at(upper, data.unit_of_row[later], ages[later])
        return LifeTable(lower, upper, np.ones(data.units, np.int64))

    def counted_by(self, time: float, rows: Flags) -> FailureCount | None:
        if self.fitted is None:
            return None
        first = np.unique(self.data.unit_of_row, return_index=True)[1]
        return count_by(self._lives.select(rows[first]), self.fitted.age_in_service(self.study, time))

    def lives_at_use(self) -> LifeTable | None:
        model, spec = self.fitted, self.spec
        if (
            model is None
            or self.data.service
            or spec.relative
            or any(term.fixed is None for term in spec.clock.terms)
        ):
            return None
        scale = model.time_in_service(self.study, 1.0)
        return LifeTable(self._lives.lower * scale, self._lives.upper * scale, self._lives.count)


def path_candidates(study: Study, readings: Prepared) -> tuple[list[PathCandidate], list[Finding]]:
    """Give the study's models, and the tests of the one initial value that they give all categories.

    Where that is rejected, every model's lives are wrong, so none keeps its fit.
    """
    models = [PathCandidate(study, spec, readings.data) for spec in path_specs(study, readings)]
    if steady := _for_no_drift(study, readings, models):
        models = steady
    elif study.models is None and readings.data.specimen is not None:
        slow = _worth_their_time(models)
        models = [
            model
            for model in models
            if not model.spec.is_slow or model in slow or model.name == study.primary
        ]
    findings = [
        common_start([model.fitted for model in models if model.fitted], factor)
        for factor, categories in readings.data.categories().items()
        if len(categories) > 1 and readings.start is None
    ]
    if reason := next((finding.warning for finding in findings if finding.warning), None):
        for model in models:
            model.outcome = NoFit("not_estimable", reason)
    return models, findings


def _for_no_drift(study: Study, readings: Prepared, models: list[PathCandidate]) -> list[PathCandidate]:
    """Give the candidates for measurements that do not drift towards the limit, and none for those that do.

    Such data show neither the shape of a path nor an effect of stress.
    """
    left_open = study.models is None and study.primary is None
    estimated = [term for term in models[0].spec.clock.terms if term.fixed is None]
    if study.repeats_earlier_release or not (left_open or estimated):
        return []
    steady = models
    if estimated:
        steady = [
            PathCandidate(study, spec, readings.data)
            for spec in path_specs(study, readings, unaccelerated=True)
        ]
    simple = [model for model in steady if not (model.spec.path.flexible or model.spec.is_slow)]
    fits = [model.fitted for model in simple if model.fitted]
    if not fits or any(_drifts_to_limit(model) for model in fits):
        return []
    freer = (
        model for model in models if not model.spec.is_slow and model.fitted and model.fitted.nears_limit
    )
    if is_rejected(
        min(model.aic for model in fits), min((model.aic or np.inf for model in freer), default=None)
    ):
        return []
    steady = simple if left_open else steady
    for model in steady:
        model.shape_unknown, model.unaccelerated = left_open, bool(estimated)
        if estimated and not _test_is_no_milder(study, readings.data, estimated):
            model.outcome = NoFit("not_estimable", _NO_ACCELERATION)
    return steady


def _drifts_to_limit(model: PathModel) -> bool:
    """Say whether the drift is clear, among units or in all measurements: unequal rates blur the first."""
    if model.nears_limit and shows_drift(model):
        return True
    pooled = model.spec.repeated and fit_path(replace(model.spec, repeated=False), model.table)
    return isinstance(pooled, PathModel) and _drifts_to_limit(pooled)


def _test_is_no_milder(study: Study, data: Measurements, terms: Sequence[Term]) -> bool:
    """Say whether every unit aged at or above use in these stresses, and no rating depends on them."""
    names = {name for term in terms for name in stresses_in(term.expression)}
    if data.service or study.ratings.thermal_index or study.ratings.highest_stress:
        return False
    uses = [study.use, *(study.at(other).use for other in study.use_conditions)]
    return all(
        not study.stresses[name].is_factor
        and data.stresses[name][data.aged].min() >= max(float(use[name]) for use in uses)
        for name in names
    )


def _worth_their_time(models: list[PathCandidate]) -> list[PathCandidate]:
    """Pick the slow models that could compete: a saturating path, and lognormal rates on the best path."""
    saturating = [model for model in models if model.spec.path.scaled] if _may_saturate(models) else []
    quick = {model.name: model.aic for model in models if not model.spec.is_slow and model.aic is not None}
    best = min(quick, key=quick.__getitem__, default="")
    return saturating + [model for model in models if model.name == f"{best}-lognormal"]


def _may_saturate(models: list[PathCandidate]) -> bool:
    """Whether the paths slow down as a saturating one does. Otherwise that slow fit has nothing to find."""
    named = {model.name: model for model in models}
    if (power := named["linear-power"].fitted) is None:
        return True
    at, saturating = power.form.names.index("log_m"), named["linear-saturating"]
    slows = power.maximum.theta[at] < -_CLEAR_BEND * power.maximum.covariance[at, at] ** 0.5
    return (
        bool(slows)
        and loglik_with_common_scale(saturating.spec, saturating.data) > power.maximum.loglik - _WORTH_FITTING
    )
