"""The lines of analysis.R for degradation measurements: lm or lme along a path, and a shelf life."""

from dataclasses import fields

from altreport import wording
from altreport.crosscheck.degradation import allowance_as_applied, paths_as_fitted
from altreport.crosscheck.rcode import literal
from altreport.crosscheck.short.data import Frame
from altreport.crosscheck.short.listing import CLIMB, Listing, places
from altreport.crosscheck.short.shelf_life import shelf_life
from altreport.models.paths import PLAIN_LOG
from altreport.observations.measurements import Measurements
from altreport.results.document import Results
from altreport.results.model import Bound
from altreport.study.ordinary import has_ordinary_stresses
from altreport.study.path_specs import PathSpec, prepared
from altreport.study.schema import Study

_KNOWN = {"name", "label", "response", "path", "clock", "repeated", "start", "direction", "limit", "relative"}
_KNOWN |= {"open_categories", "lognormal_rates"}
_CURVES = {
    **dict.fromkeys(("linear", "sqrt", "power"), "exp({})"),
    "log": "log1p(exp({}))",
    "saturating": "1 - exp(-exp({}))",
    "sigmoid": "plogis({})",
}
# The transform, and the log of its slope, which puts the likelihood on the scale of the measurements.
_RESPONSES = {
    "linear": ("{}", ""),
    "log": ("log({})", " - sum(life$y)"),
    "sqrt": ("sqrt({})", " - sum(log(2 * life$y))"),
}
_MIXED = 1e-2  # lme stops sooner than other optimisers


def write(script: Listing, study: Study, table: Measurements, results: Results, bound: Bound) -> Frame | None:
    """Write the script's body and give its data, or give None for a model that it does not know."""
    assert study.degradation is not None
    readings = prepared(study, table)
    data, frame = readings.data, Frame(study, readings.data)
    if data.side.any() or data.service or not has_ordinary_stresses(study):
        return None
    age = frame.column(None if study.time.scale else study.time.column, "age", data.age)
    value = frame.column(study.degradation.column, "value", data.value)
    if study.ratings.shelf_life:
        allowed = allowance_as_applied(study, table, readings, results)
        return frame if shelf_life(script, frame, readings, age, value, results, allowed) else None
    spec = next(spec for spec in paths_as_fitted(study, readings, results) if spec.name == results.primary)
    if not _is_known(spec) or bound.estimate is None:
        return None
    unit = frame.column(study.degradation.specimen, "unit", data.unit_of_row + 1) if spec.repeated else None
    if unit:
        script.code("library(nlme)")
    frame.read(script)
    size = _path(script, frame, spec, age, value)
    _fit(script, spec, size, unit, results)
    _life(script, spec, bound)
    if unit and bound.lower:
        script.leaves_the_bound("lme gives no limits for a quantile of life")
    elif bound.method == "wald" and bound.lower:
        script.leaves_the_bound("lm gives no Wald limits for a quantile of life")
    elif script.wants_profile(bound, len(data)):
        _profile(script, spec, size, bound)
    return frame


def _is_known(spec: PathSpec) -> bool:
    listed = {field.name for field in fields(spec)} == _KNOWN
    nonlinear = sum(term.fixed is None for term in spec.clock.terms) + (spec.path.exponent is None)
    beyond_lme = spec.is_slow or (spec.repeated and nonlinear > 1)
    return listed and spec.path.name in _CURVES and spec.response.name in _RESPONSES and not beyond_lme


def _path(script: Listing, frame: Frame, spec: PathSpec, age: str, value: str) -> int:
    """Define the path's curve, and give the number of parameters that it has."""
    script.code(f"life$y <- {_RESPONSES[spec.response.name][0].format(f'life${value}')}")
    terms = frame.terms(script, spec.clock)
    slopes, scaled, exponent = len(terms.free), spec.path.scaled, spec.path.exponent
    held = (["the slopes of stress"] if slopes else []) + (["the log of c"] if scaled else [])
    if exponent is None:
        held.append("the log of m")
    written = "ln(t)" if spec.path is PLAIN_LOG else spec.path.written.replace("√τ", "sqrt(t)")
    script.comment(
        f"The path is a + b h, with h = {written.replace('τ', 't').replace('−', '-')} of age in use."
        + (f" theta has {wording.listing(held)}." if held else "")
    )
    in_use = [f"log(life${age})", *([f"drop(x %*% theta[{places(1, slopes)}])"] if slopes else [])]
    in_use += [f"life${terms.known}"] if terms.known else []
    size = slopes + scaled + (exponent is None)
    u = f"log_age - mean(in_use[life${age} > 0])" + (f" - theta[{slopes + 1}]" if scaled else "")
    m = f"exp(theta[{size}])" if exponent is None else literal(exponent)
    curve = "{}" if spec.path is PLAIN_LOG else _CURVES[spec.path.name]
    script.code(
        *([f"x <- scale(life[{literal(terms.free)}], center = FALSE)"] if slopes else []),
        f"path <- function(theta, log_age = in_use, in_use = {' - '.join(in_use)}) {{",
        "  " + curve.format(u if exponent == 1 else f"{m} * ({u})"),
        "}",
    )
    return size


def _fit(script: Listing, spec: PathSpec, size: int, unit: str | None, results: Results) -> None:
    """Fit a and b, which are linear, for the best theta."""
    tied = spec.start is not None
    formula = f"I(y - {literal(spec.start)}) ~ 0 + h" if tied else "y ~ h"
    arguments = [formula, "data = cbind(life, h = path(theta))"]
    script.engine = "nlme::lme" if unit else "stats::lm"
    if unit:
        script.tolerance = _MIXED
        arguments += [f"random = ~ {'0 + ' if tied else ''}h | {unit}", 'method = "ML"']
        arguments.append("control = list(msMaxIter = 200, returnObject = TRUE)")
    script.call(f"fit_at <- function(theta) {'lme' if unit else 'lm'}(", arguments)
    if size and unit:
        best = (
            "optimize(function(theta) logLik(fit_at(theta)), c(-8, 12), maximum = TRUE, tol = 1e-6)$maximum"
        )
    else:
        best = f"climb(numeric({size}), function(theta) logLik(fit_at(theta)))$par" if size else "numeric()"
    script.code(*([CLIMB] if not unit else []), f"theta <- {best}", "print(summary(fit <- fit_at(theta)))")
    jacobian = _RESPONSES[spec.response.name][1]
    script.result("loglik", f"c(logLik(fit)){jacobian}", "Log-likelihood", "loglik", results.model().loglik)


def _change(spec: PathSpec) -> str:
    """Write the change in the transformed response that takes a new unit to the limit."""
    limit = _RESPONSES[spec.response.name][0].format(literal(spec.limit))
    if not spec.relative:
        return f"{limit} - a"
    return limit if spec.response.name == "log" else f"({limit} - 1) * a"


def _life(script: Listing, spec: PathSpec, bound: Bound) -> None:
    script.comment(f"The {wording.quantile_name(bound.p)} in use is when that share is past the limit.")
    coefficients, tied = "fixef(fit)" if spec.repeated else "coef(fit)", spec.start is not None
    script.code(
        f"p <- {literal(bound.p)}",
        f"a <- {literal(spec.start) if tied else f'{coefficients}[[1]]'}; b <- {coefficients}[[{2 - tied}]]",
    )
    if spec.repeated:
        own_share = spec.response.share(spec.limit)[0] if spec.relative else 0
        weights = "h" if tied else f"c({1 - own_share:.12g}, h)"
        script.code(f"scatter <- function(h) sqrt(drop({weights} %*% getVarCov(fit) %*% {weights}))")
    else:
        script.code("scatter <- sqrt(mean(residuals(fit)^2))")
    script.code(f"to_limit <- {_change(spec)}")
    past = "b * h - to_limit" if spec.direction > 0 else "to_limit - b * h"
    script.code(
        f"past <- function(log_age, h = path(theta, log_age)) ({past}) / "
        f"scatter{'(h)' if spec.repeated else ''}"
    )
    root = 'uniroot(function(log_age) past(log_age) - qnorm(p), 0:1, extendInt = "upX", tol = 1e-9)'
    script.code(f"root <- {root}")
    script.estimate("exp(root$root)", bound)


def _profile(script: Listing, spec: PathSpec, size: int, bound: Bound) -> None:
    script.comment("Holding that life settles b. The rest move from their estimates: log sigma, a and theta.")
    tied, sign = spec.start is not None, "+" if spec.direction > 0 else "-"
    theta, jacobian = f"theta + tail(move, {size})" if size else "theta", _RESPONSES[spec.response.name][1]
    script.code(
        "loglik_at <- function(log_life, move) {",
        "  sigma <- scatter * exp(move[1])" + ("; a <- a + scatter * move[2]" if not tied else ""),
        f"  b <- ({_change(spec)} {sign} sigma * qnorm(p)) / path({theta}, log_life)",
        f"  sum(dnorm(life$y, a + b * path({theta}), sigma, log = TRUE)){jacobian}",
        "}",
        f"profile <- function(value) -climb(numeric({size + 2 - tied}), "
        "function(move) loglik_at(value, move))$objective",
    )
    script.cut_profile(bound, step="0.1")
