"""Our numbers against R's, under the tolerances that docs/crosscheck.md states."""

import math
from collections.abc import Iterator, Sequence

from altreport import wording
from altreport.crosscheck.bridge import Bridge, RAnswer
from altreport.crosscheck.checks import (
    FORMULA,
    LIMIT,
    PROFILE_LABEL,
    SIDES,
    Expected,
    RCheck,
    Values,
    as_logarithm,
)
from altreport.crosscheck.script import ModelCheck
from altreport.results.model import ModelResult
from altreport.results.records import BOUND, Crosscheck, EngineRun
from altreport.study.schema import Study

LOGLIK = 1e-6  # absolute
LOGLIK_ROUNDING = 1e-11  # of its size, where that is more
PARAMETER = 1e-4  # standard errors
FIXED = 1e-12
STANDARD_ERROR = 1e-4

_PROFILE = "profile"
_HEIGHT = "height"  # the highest log-likelihood that R reached, where it found no clear maximum
_FLAT = "The likelihood is flat: R reached the same log-likelihood, and did not confirm the estimates."
FITTERS = {  # the label, and whether others wrote the likelihood
    "survival": ("survival::survreg", True),
    "flexsurv": ("flexsurv::flexsurvreg", True),
    "lm": ("stats::lm", True),
    "nls": ("stats::nls", True),
    "glm": ("stats::glm", True),
    "likelihood": ("a likelihood on R's distribution functions", False),
    _HEIGHT: ("the highest point of a likelihood in R", False),
}


def model_runs(
    check: ModelCheck, model: ModelResult, answers: Sequence[RAnswer], shares: Sequence[float], study: Study
) -> list[EngineRun]:
    """Compare a model with each engine's fit, and with R's likelihood-ratio limit."""
    fitted = next((answer.values for answer in answers if not answer.failure), {})
    runs = []
    for answer in answers:
        if answer.engine == _PROFILE:
            assert check.profile is not None
            expected = _profiled(model, check.profile, shares.index(check.profile) + 1)
            runs.append(_run(answer, PROFILE_LABEL, False, answer.call, expected, fitted | answer.values))
            continue
        if answer.engine == _HEIGHT:
            runs.append(_height(answer, model))
            continue
        at_use = [*_quantiles(model, shares, study.wants("wald")), *_predictions(check)]
        if study.use_profile is not None and not check.spec.accelerates_time:
            # R follows Sedyakin's rule for more steps than we do; a life that we withhold is no error.
            at_use = [comparison for comparison in at_use if comparison.python is not None]
        expected = [*_estimates(check, model, answer.values), *at_use]
        run = _run(answer, *FITTERS[answer.engine], answer.call, expected, answer.values)
        runs.append(_on_a_flat_likelihood(run) if answer.values.get("flat") else run)
    return runs


def _on_a_flat_likelihood(run: EngineRun) -> EngineRun:
    """Set aside the values that differ, if the log-likelihoods are equal: both fits are then as good."""
    agreeing = [comparison for comparison in run.comparisons if comparison.agrees]
    if agreeing == run.comparisons or not any(run.kind == "loglik" for run in agreeing):
        return run
    return run.model_copy(update={"comparisons": agreeing, "caveat": _FLAT})


def _height(answer: RAnswer, model: ModelResult) -> EngineRun:
    """Compare log-likelihoods. If R stopped lower, that shows nothing; higher is a difference."""
    run = _run(answer, *FITTERS[_HEIGHT], answer.call, [_loglik(model, answer.values)], answer.values)
    for comparison in run.comparisons:
        if comparison.agrees:
            return run.model_copy(update={"caveat": _FLAT})
        if comparison.r is None or comparison.python is None or comparison.r < comparison.python:
            return run.model_copy(update={"comparisons": [], "failure": "it stopped short of a maximum"})
    return run


def call_runs(check: RCheck, answers: Sequence[RAnswer]) -> list[EngineRun]:
    """Compare the numbers that an R call gave with ours."""
    runs = (
        _run(answer, check.label, check.independent, check.call, check.expected, answer.values)
        for answer in answers
    )
    return [run if run.failure else run.model_copy(update={"caveat": check.caveat}) for run in runs]


def verdict(
    runs: Sequence[EngineRun], bridge: Bridge | None, reason: str | None, *, model: bool
) -> Crosscheck:
    """Sum up the runs. One value out of tolerance is a difference. `reason` is trouble outside the runs.

    R agrees with a fitted `model` only if it fitted it too; a check of one of its limits is not enough.
    """
    compared = [run for run in runs if run.comparisons]
    engines = list(
        dict.fromkeys(run.engine for run in compared if run.engine not in (_PROFILE, BOUND) or not model)
    )
    differing = [
        f"{comparison.quantity} ({run.label})"
        for run in runs
        for comparison in run.comparisons
        if not comparison.agrees
    ]
    if differing:
        more = [f"{len(differing) - 3} more"] if len(differing) > 4 else differing[3:]
        reason = f"R differs on {wording.listing([*differing[:3], *more])}."
        return Crosscheck(verdict="differs", engines=engines, bridge=bridge, reason=reason, runs=list(runs))
    if any(engine in FITTERS or not model for engine in engines):
        return Crosscheck(verdict="agrees", engines=engines, bridge=bridge, runs=list(runs))
    causes = [f"No result from {run.label}: {run.failure}" for run in runs if run.failure]
    sentences = [wording.capitalised(cause).rstrip(".") + "." for cause in (*causes, reason) if cause]
    reason = " ".join(sentences) or "R had nothing to compare."
    return Crosscheck(verdict="not_run", engines=[], bridge=bridge, reason=reason, runs=list(runs))


def profiled_limits(model: ModelResult, p: float) -> list[float]:
    """Give our lower likelihood-ratio limit: the quantile's and the bound's, which should be one number."""
    quantile, bound = model.quantile(p), model.bound
    shown = quantile.likelihood[0] if quantile and quantile.likelihood else None
    claimed = bound.lower if bound and bound.method == "likelihood" else None
    if shown and claimed and math.isclose(shown, claimed, rel_tol=1e-9):
        return [claimed]
    return [limit for limit in (shown, claimed) if limit is not None]


def _run(
    answer: RAnswer, label: str, independent: bool, call: str, expected: Sequence[Expected], values: Values
) -> EngineRun:
    # A number that R leaves out is as much a null as one that it gives as NA.
    comparisons = [] if answer.failure else [value.among(values) for value in expected]
    return EngineRun(
        engine=answer.engine,
        label=label,
        independent=independent,
        call=call,
        failure=answer.failure,
        comparisons=comparisons,
    )


def _loglik(model: ModelResult, r: Values) -> Expected:
    tolerance = max(LOGLIK, LOGLIK_ROUNDING * abs(r.get("loglik") or 0))
    return Expected("loglik", "Log-likelihood", "loglik", model.loglik, tolerance, "absolute")


def _estimates(check: ModelCheck, model: ModelResult, r: Values) -> Iterator[Expected]:
    yield _loglik(model, r)
    ours = {parameter.name: parameter for parameter in model.parameters}
    for row, coefficient in enumerate(check.spec.coefficients, 1):
        reported, key, label = ours.get(coefficient.name), f"estimate{row}", coefficient.label
        if reported and coefficient.column and coefficient.exponentiated:
            label = (reported := as_logarithm(reported)).label
        estimate, se = (reported.estimate, reported.se) if reported else (None, None)
        if coefficient.fixed is not None:
            yield Expected(key, f"{label} (fixed)", "parameter", estimate, FIXED)
            continue
        yield Expected(key, label, "parameter", estimate, PARAMETER, "standard errors", r.get(f"se{row}"))
        yield Expected(f"se{row}", f"{label}, standard error", "se", se, STANDARD_ERROR)


def _quantiles(model: ModelResult, shares: Sequence[float], wald: bool) -> Iterator[Expected]:
    for row, p in enumerate(shares, 1):
        quantile, name, spread = model.quantile(p), _name(p), f"se_of_log{row}"
        reported = quantile or (model.bound if model.bound and model.bound.p == p else None)
        yield Expected(
            f"quantile{row}",
            name,
            "quantile",
            reported.estimate if reported else None,
            FORMULA,
            spread=spread,
        )
        limits = quantile.wald if quantile else None
        if limits or (wald and reported is quantile):
            for side, limit in zip(SIDES, limits or (None, None), strict=True):
                yield Expected(
                    f"{side}{row}", f"{name}, {side} Wald limit", "limit", limit, LIMIT, spread=spread
                )


def _predictions(check: ModelCheck) -> Iterator[Expected]:
    for row, (name, ours) in enumerate(check.predicted.ours if check.predicted else [], 1):
        yield Expected(f"predicted{row}", name, "prediction", ours, FORMULA, spread=f"error_of_log{row}")


def _profiled(model: ModelResult, p: float, row: int) -> list[Expected]:
    name = f"{_name(p)}, lower likelihood-ratio limit"
    return [
        Expected("lower_limit", name, "limit", limit, LIMIT, spread=f"se_of_log{row}")
        for limit in profiled_limits(model, p)
    ]


def _name(p: float) -> str:
    return wording.capitalised(wording.quantile_name(p))
