"""The R checks of the claimed bound and of what it is chosen from: exact limits, rivals, combined modes."""

from collections.abc import Iterator
from dataclasses import replace

from altreport import wording
from altreport.crosscheck import rcode
from altreport.crosscheck.checks import (
    FORMULA,
    LIMIT,
    PROFILE_LABEL,
    SIDES,
    Expected,
    RCheck,
    as_logarithm,
    expected_number,
)
from altreport.crosscheck.populations import ceiling_checks
from altreport.crosscheck.rcode import literal
from altreport.crosscheck.subject import InR
from altreport.models.spec import ModelSpec
from altreport.observations.life_table import LifeTable
from altreport.results.document import CLAIMED_BOUND, COMBINED_MODES, Results
from altreport.results.model import Bound, ModelResult, Predictions
from altreport.results.records import BOUND, CUTOFF_GIVEN, METHOD_LABELS, Estimate
from altreport.study.models import mode_specs, model_specs, with_lot_spread
from altreport.study.schema import Study

_EXACT_FILES = ("terms.R", "conditional.R", "exact.R")
_JOINT_FILES: tuple[str, ...] = ("terms.R", "first_failure.R")
_OWN_LIKELIHOOD = "a likelihood on R's distribution functions"

Specs = tuple[ModelSpec, ...]


class LivesInR(InR):
    stress_files = ("terms.R", "first_failure.R", "search.R", "ratings.R")
    likelihood_ratio, life_ratio = "likelihood_ratio", "life_ratio"
    comparison_files = ("terms.R", "first_failure.R", "comparison.R")

    def specs(self, name: str) -> Specs:
        return modes_of(self.study, self.table, self.results, name)

    def checks(self) -> Iterator[RCheck]:
        """R works a bound out once, however many of them ask for it."""
        results, specs = self.results, specs_as_fitted(self.study, self.table, self.results)
        for model in results.models:
            if (exact := _exact_limits(model, specs[model.name])).expected:
                yield exact
            yield from ceiling_checks(model, specs[model.name])
            if _is_candidate_bound(model, results) and (
                bound := self.bound(model.name, model.name, model.bound)
            ):
                yield replace(self.in_whole_cycles(bound), of_model=True)
        if results.modes and results.modes.bound:
            yield self.predictions(COMBINED_MODES, results.primary, results.modes)
            if bound := self.bound(COMBINED_MODES, results.primary, results.modes.bound):
                yield self.in_whole_cycles(bound)
        if bound := self.bound(CLAIMED_BOUND, results.primary, results.answer.bound):
            yield self.in_whole_cycles(bound)

    def bound(self, target: str, name: str, bound: Bound | None, share: str | None = None) -> RCheck | None:
        return (
            _bound_check(target, bound, self.specs(name), share, self.cutoff(bound.cutoff)) if bound else None
        )

    def predictions(self, target: str, name: str, lives: Predictions) -> RCheck:
        return _predictions_check(target, lives, self.specs(name))

    def stress(self, name: str, search: str, cutoff: str | None = None) -> str:
        return f"stress_for_life({', '.join(filter(None, [rcode.modes(self.specs(name)), search, cutoff]))})"


def specs_as_fitted(study: Study, table: LifeTable, results: Results) -> dict[str, ModelSpec]:
    """Give the study's models by name, with any spread between lots that the analysis assumed."""
    specs = {spec.name: spec for spec in model_specs(study, table)}
    for model in (model for model in results.models if model.extension == "random" and model.parameters):
        if (spread := model.parameters[-1]).fixed and spread.estimate:
            specs[model.name] = with_lot_spread(specs[model.name], spread.estimate)
    return specs


def modes_of(study: Study, table: LifeTable, results: Results, name: str) -> Specs:
    """Give the model that the named one takes for each failure mode, or itself if there are not several."""
    specs = specs_as_fitted(study, table, results)
    stand_ins = results.modes.stand_ins.get(name, {}) if results.modes else {}
    return tuple(
        mode_specs(study, specs[stand_ins[own.mode]], table)[k] if own.mode in stand_ins else own
        for k, own in enumerate(mode_specs(study, specs[name], table))
    ) or (specs[name],)


def _is_candidate_bound(model: ModelResult, results: Results) -> bool:
    """Say whether a model's own bound needs a check. Its fit's check has the primary model's profile."""
    if results.modes or model.bound is None:
        return False
    method = model.bound.method
    return method in ("exact", "bootstrap", "credible") or (method == "wald" and model is results.model())


def _bound_check(target: str, bound: Bound, modes: Specs, share: str | None, cutoff: str) -> RCheck | None:
    if bound.lower is None:
        return None
    label, files, tolerance = PROFILE_LABEL, _JOINT_FILES, LIMIT
    is_mean = share is None and bound.p is None
    share = share or literal(bound.p)  # R's functions take NA for the mean
    opening = f"lower_bound({rcode.modes(modes)}, p = {share}"
    if is_mean:
        opening = f"mean_bound({rcode.model(modes[0])}"
    call = f"{opening})"
    match bound.method:
        case "exact" if bound.rests_on == "count":
            label, files, tolerance = (
                "the count of failures, by R's binomial distribution",
                _EXACT_FILES,
                FORMULA,
            )
            call = f"counted_life({rcode.model(modes[0])}, p = {share})"
        case "exact":
            label, files, tolerance = "the exact bound by R's distribution functions", _EXACT_FILES, FORMULA
            call = f"exact_bound({rcode.model(modes[0])}, p = {share})"
        case "credible":
            label, files, tolerance = "an integration of the posterior in R", ("terms.R", "posterior.R"), 1e-3
            call = f"credible_limits({rcode.model(modes[0])}, prior = {rcode.priors(modes[0])}, p = {share})"
        case "bootstrap":
            label = "a profile likelihood in R, at the bootstrap's cut-off"
            call = f"{opening}, cutoff = {cutoff})"
        case "wald":
            label, call = _OWN_LIKELIHOOD, f"{opening}, wald = TRUE)"
    name = f"{_name(bound.p)}, {wording.percent(bound.level)} {METHOD_LABELS[bound.method]} lower bound"
    return RCheck(
        target,
        BOUND,
        label,
        call,
        (Expected("lower", name, "limit", bound.lower, tolerance, spread="se_of_log"),),
        (*files, "bound.R"),
        independent=False,
        models=modes,
        caveat=CUTOFF_GIVEN if bound.method == "bootstrap" else None,
    )


def _exact_limits(model: ModelResult, spec: ModelSpec) -> RCheck:
    free = [parameter for parameter in model.parameters if not parameter.fixed]
    factors = {term.name for term in spec.predictors[0].terms if term.factor_label}
    free = [as_logarithm(parameter) if parameter.name in factors else parameter for parameter in free]
    coefficients = [
        (key, coefficient.label, coefficient)
        for key, coefficient in zip(("intercept", "slope"), free, strict=False)
    ]
    expected = [
        expected_number(
            f"{key}.{side}",
            f"{label}, {side} exact limit",
            "limit",
            limit,
            value.se if value in free else None,
        )
        for key, label, value in [*coefficients, *_predictions(model)]
        if value.exact
        for side, limit in zip(SIDES, value.exact, strict=True)
    ]
    return RCheck(
        model.name,
        "integrate",
        "the exact limits by R's distribution functions",
        f"check_exact({rcode.model(spec)}, {_times(model)})",
        tuple(expected),
        _EXACT_FILES,
        independent=False,
        of_model=True,
        models=(spec,),
    )


def _predictions_check(target: str, combined: Predictions, modes: Specs) -> RCheck:
    """Have R repeat the predictions of these modes together, of which there may be just one."""
    expected = []
    for key, label, prediction in _predictions(combined):
        spread = f"{key}.se_of_log"
        if key.startswith("quantile:"):
            expected.append(
                Expected(f"{key}.estimate", label, "quantile", prediction.estimate, FORMULA, spread=spread)
            )
            expected += [
                Expected(f"{key}.{side}", f"{label}, {side} Wald limit", "limit", limit, LIMIT, spread=spread)
                for side, limit in zip(SIDES, prediction.wald or (), strict=False)
            ]
        elif prediction.estimate is not None:
            expected.append(
                expected_number(f"{key}.estimate", label, "prediction", prediction.estimate, None)
            )
    mean = literal(any(value.key == "mean.estimate" for value in expected))
    call = f"check_modes({rcode.modes(modes)}, {_times(combined)}, mean = {mean})"
    return RCheck(
        target,
        "likelihood",
        _OWN_LIKELIHOOD,
        call,
        tuple(expected),
        _JOINT_FILES,
        False,
        models=modes,
    )


def _predictions(predictions: Predictions) -> Iterator[tuple[str, str, Estimate]]:
    """Give each prediction with its key in R's answer and its name for a reader."""
    for quantile in predictions.quantiles:
        yield f"quantile:{quantile.p:.10g}", _name(quantile.p), quantile
    if predictions.mean:
        yield "mean", "Mean life", predictions.mean
    for at_time in predictions.reliability:
        yield f"reliability:{at_time.time:.10g}", f"Reliability at {wording.stated(at_time.time)}", at_time


def _times(predictions: Predictions) -> str:
    times = [at_time.time for at_time in predictions.reliability]
    return f"times = {literal(times) if times else 'numeric()'}"


def _name(p: float | None) -> str:
    return wording.capitalised(wording.quantile_name(p))
