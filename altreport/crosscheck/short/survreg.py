"""The lines of analysis.R for the models that survival::survreg has."""

from collections.abc import Sequence

from altreport import wording
from altreport.crosscheck.checks import SIDES
from altreport.crosscheck.rcode import literal, printed_name
from altreport.crosscheck.short.data import Data, Terms
from altreport.crosscheck.short.listing import Listing, life_name
from altreport.models.spec import ModelSpec
from altreport.results.model import Bound, ModelResult

ENGINE = "survival::survreg"
_STEEP = 4  # a shape from which survreg may not converge from its own start
# survreg's distribution, and the p quantile of its standardised log life.
_WEIBULL = "weibull", "log(-log(1 - p))"
FORMS = {
    "weibull": _WEIBULL,
    "exponential": _WEIBULL,
    "rayleigh": _WEIBULL,
    "lognormal": ("lognormal", "qnorm(p)"),
    "loglogistic": ("loglogistic", "qlogis(p)"),
}


def known_scale(spec: ModelSpec) -> str | None:
    """Write survreg's scale, where it is not estimated."""
    if (name := spec.distribution.name) in ("exponential", "rayleigh"):
        return "1" if name == "exponential" else "0.5"
    if (fixed := spec.predictors[1].fixed) is None:
        return None
    return literal(fixed) if name == "lognormal" else f"1 / {literal(fixed)}"


def _fit(script: Listing, start: str, data: Data, spec: ModelSpec, terms: Terms, *options: str) -> None:
    arguments = [f"{data.response(spec.mode)} ~ {terms.formula}", "data = life", *data.weights]
    arguments.append(f'dist = "{FORMS[spec.distribution.name][0]}"')
    if scale := known_scale(spec):
        arguments.append(f"scale = {scale}")
    script.call(f"{start}survreg(", [*arguments, *options, "maxiter = 200"])


def _safer_start(script: Listing, data: Data, spec: ModelSpec, terms: Terms, model: ModelResult) -> list[str]:
    """Start from least squares where the lives at a level lie close together."""
    if known_scale(spec) or not (last := model.parameters[-1].estimate):
        return []
    steepness = 1 / last if spec.distribution.name == "lognormal" else last
    if steepness < _STEEP or (~data.table.survived).sum() < len(terms.free) + 2:
        return []
    time, failed = (data.upper, []) if data.inspected else (data.time, [f"subset = {data.failed}"])
    script.call("start <- lm(", [f"log({time}) ~ {terms.formula}", "data = life", *failed])
    return ["init = c(replace(coef(start), is.na(coef(start)), 0), log(sigma(start) + 0.02))"]


def fit(script: Listing, data: Data, spec: ModelSpec, terms: Terms, model: ModelResult, bound: Bound) -> None:
    """Fit the model, and give the life with its Wald limits."""
    script.engine = ENGINE
    script.code("")
    _fit(script, "fit <- ", data, spec, terms, *_safer_start(script, data, spec, terms, model))
    script.code("print(summary(fit))")
    script.result("loglik", "fit$loglik[2]", "Log-likelihood", "loglik", model.loglik)
    confidence = data.study.confidence
    life = model.life(bound.p)
    wald = life.wald if life and life.wald else (None, None)
    limits = f", and its {wording.limits(confidence, 'Wald')}" if any(wald) else ""
    script.comment(f"The {wording.quantile_name(bound.p)} in use{limits}.")
    zeros = [f"{name} = 0" for name in (*terms.free, *filter(None, [terms.known]))]
    at_use = f"data.frame({', '.join(zeros)})" if zeros else "life[1, ]"
    script.code(f"p <- {literal(bound.p)}")
    script.call("in_use <- predict(", ["fit", at_use, 'type = "uquantile"', "p = p", "se.fit = TRUE"])
    script.code("se <- in_use$se.fit[[1]]")
    script.estimate("exp(in_use$fit[[1]])", bound)
    for side, sign, ours in zip(SIDES, "-+", wald, strict=True):
        code = f"estimate * exp({sign.strip('+')}qnorm({literal(bound.level)}) * se)"
        script.result(f"wald_{side}", code, f"{life_name(bound)}, {side} Wald limit", "limit", ours)


def profile_bound(script: Listing, data: Data, spec: ModelSpec, terms: Terms, bound: Bound) -> None:
    """Hold the life by an offset, for each scale, and cut the profile that results."""
    script.comment("The best log-likelihood with that life held: an offset takes the intercept's place.")
    held = f"log_life - {FORMS[spec.distribution.name][1]} * scale" + (
        f" + life${terms.known}" if terms.known else ""
    )
    # survreg needs a coefficient, so without a slope it is given an intercept and no steps to take.
    right, steps = ["0", *terms.free], ["maxiter = 200"]
    if not terms.free:
        right, steps = [], ["init = 0", "maxiter = 0"]
    script.code("loglik_at <- function(log_life, scale) {", f"  life$held <- {held}")
    arguments = [f"{data.response()} ~ {' + '.join([*right, 'offset(held)'])}", "data = life", *data.weights]
    script.call("  survreg(", [*arguments, "dist = fit$dist", "scale = scale", *steps], ")$loglik[2]")
    script.code("}")
    if known_scale(spec):
        script.code("profile <- function(log_life) loglik_at(log_life, fit$scale)")
    else:
        script.code(
            "profile <- function(log_life) optimize(function(s) loglik_at(log_life, fit$scale * exp(s)),",
            "                                       c(-1, 4), maximum = TRUE)$objective",
        )
    script.cut_profile(bound)


def first_failure(script: Listing, data: Data, modes: Sequence[ModelSpec], bound: Bound) -> None:
    """Fit each failure mode, and give the life of all together."""
    script.engine = ENGINE
    terms = [data.terms(script, mode.predictors[0]) for mode in modes]
    script.comment("A fit for each mode, in which a unit that failed in another mode counts as surviving.")
    script.code("fits <- list()")
    for spec, own in zip(modes, terms, strict=True):
        _fit(script, f"fits[[{printed_name(spec.mode or '')}]] <- ", data, spec, own)
    script.code("print(fits)")
    script.comment(f"The {wording.quantile_name(bound.p)} in use. A unit must survive every mode.")
    script.code(
        f"p <- {literal(bound.p)}",
        "surviving <- function(fit, time) 1 - psurvreg(time, coef(fit)[[1]], fit$scale, fit$dist)",
        "excess <- function(log_time) 1 - prod(sapply(fits, surviving, exp(log_time))) - p",
        "weakest <- min(sapply(fits, function(fit) qsurvreg(p, coef(fit)[[1]], fit$scale, fit$dist)))",
        'root <- uniroot(excess, log(weakest) - 1:0, extendInt = "upX", tol = 1e-8)',
    )
    script.estimate("exp(root$root)", bound)
