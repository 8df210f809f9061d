"""The lines of analysis.R for a model that survreg lacks: its likelihood, written out in a few lines."""

from dataclasses import dataclass

from altreport import wording
from altreport.crosscheck.rcode import literal
from altreport.crosscheck.short.data import Data, Terms
from altreport.crosscheck.short.listing import CLIMB, Listing, places
from altreport.models.spec import ModelSpec
from altreport.results.model import Bound, ModelResult
from altreport.study.schema import Study

_MOST_STEPS = 12
_LONG = 40  # characters of a density that get a line of their own


@dataclass(frozen=True)
class WrittenDistribution:
    """R code for life of scale 1, in terms of `age`, `p` and `shape`."""

    density: str
    surviving: str
    quantile: str
    flexsurv: str | None = None  # its name there
    shape: float | None = None  # where the distribution itself sets it


def _stock(
    name: str, arguments: str, flexsurv: str | None, shape: float | None = None
) -> WrittenDistribution:
    surviving = f"p{name}(age, {arguments}, lower.tail = FALSE)"
    return WrittenDistribution(
        f"d{name}(age, {arguments})", surviving, f"q{name}(p, {arguments})", flexsurv, shape
    )


LAWS = {
    "weibull": _stock("weibull", "shape", "weibull"),
    "exponential": _stock("weibull", "shape", "exp", 1),
    "rayleigh": _stock("weibull", "shape", None, 2),
    "lognormal": _stock("lnorm", "0, shape", "lnorm"),
    "gamma": _stock("gamma", "shape", "gamma"),
    "gengamma": _stock("gengamma", "0, shape[1], log(shape[2])", "gengamma"),
    "loglogistic": WrittenDistribution(
        "dlogis(shape * log(age)) * shape / age", "1 / (1 + age^shape)", "exp(qlogis(p) / shape)", "llogis"
    ),
    "frechet": WrittenDistribution(
        "dweibull(1 / age, shape) / age^2", "pweibull(1 / age, shape)", "(-log(p))^(-1 / shape)"
    ),
    "birnbaum_saunders": WrittenDistribution(
        "dnorm(2 * sinh(log(age) / 2) / shape) * cosh(log(age) / 2) / (shape * age)",
        "pnorm(-2 * sinh(log(age) / 2) / shape)",
        "exp(2 * asinh(shape * qnorm(p) / 2))",
    ),
}


def plain_steps(study: Study) -> list[tuple[float | None, dict[str, float]]] | None:
    """Give each step's end and stresses, if the test is a few steps that hold every stress still."""
    if not isinstance(study.profile, list) or len(study.profile) > _MOST_STEPS:
        return None
    steps = [
        (
            step.until,
            {name: setting for name, setting in step.settings.items() if isinstance(setting, int | float)},
        )
        for step in study.profile
        if not step.repeat and not step.share
    ]
    whole = len(steps) == len(study.profile) and all(
        held.keys() == study.stresses.keys() for _, held in steps
    )
    return (
        [(until, {name: float(value) for name, value in held.items()}) for until, held in steps]
        if whole
        else None
    )


def fit(script: Listing, data: Data, spec: ModelSpec, model: ModelResult, bound: Bound) -> None:
    """Maximise the likelihood, whose first parameter is the log of the life in use."""
    law, steps = LAWS[spec.distribution.name], None if data.table.constant_stress else plain_steps(data.study)
    script.engine, script.independent = "stats::nlminb", False
    frame = "steps" if steps else "life"
    if steps:
        ends = [f"until = {literal([*(until for until, _ in steps[:-1]), float('inf')])}"]
        levels = [
            f"{name} = {literal(held[own] for _, held in steps)}" for own, name in data.stresses.items()
        ]
        script.call("steps <- data.frame(", [*ends, *levels])
    terms = data.terms(script, spec.predictors[0], frame)
    shapes: list[float | None] = (
        [law.shape] if law.shape else [predictor.fixed for predictor in spec.predictors[1:]]
    )
    free_shapes = shapes.count(None)

    in_flexsurv = law.flexsurv and not (steps or terms.known or any(shapes[bool(law.shape) :]))
    in_flexsurv = in_flexsurv and not (data.inspected and data.entry)
    why = "flexsurv gives no profile of a quantile" if in_flexsurv else "No package fits this model directly"
    script.comment(
        f"{why}, so here is the likelihood. Its parameters are the log of the "
        f"{wording.quantile_name(bound.p)} in use, then any slopes, then the log of any shape."
    )
    script.code(f"p <- {literal(bound.p)}")
    slopes = len(terms.free)
    if slopes:
        script.code(f"x <- scale({frame}[{literal(terms.free)}], center = FALSE)")
    shape = f"exp(tail(theta, {free_shapes}))" if free_shapes else literal(shapes[0])
    log_life = ["theta[1]", *([f"drop(x %*% theta[{places(2, slopes)}])"] if slopes else [])]
    log_life += [f"{frame}${terms.known}"] if terms.known else []
    script.code(
        "loglik_at <- function(theta) {",
        f"  shape <- {shape}",
        f"  rate <- {law.quantile} / exp({' + '.join(log_life)})",
        *_ageing(bool(steps)),
        f"  surviving <- function(time, age = age_at(time)) {law.surviving}",
        f"  density <- function(time, age = age_at(time)) {'rate_at(time)' if steps else 'rate'} *"
        + ("\n    " if len(law.density) > _LONG else " ")
        + law.density,
        *_chances(data),
        f"  sum({f'life${data.count} * ' if data.count else ''}log(chance))",
        "}",
        CLIMB,
    )
    times = (
        f"pmax(life${data.lower}, life${data.upper}, na.rm = TRUE)" if data.inspected else f"life${data.time}"
    )
    response = f"log({times})" + (f" - life${terms.known}" if terms.known and not steps else "")
    start = [f"mean({response})", *["0"] * slopes] if steps or not slopes else [f"coef(lm({response} ~ x))"]
    script.code(f"best <- climb(c({', '.join([*start, *['0', '0.5'][:free_shapes]])}), loglik_at)")
    script.result("loglik", "-best$objective", "Log-likelihood", "loglik", model.loglik)
    script.estimate("exp(best$par[[1]])", bound)
    script.code("covariance <- solve(-optimHess(best$par, loglik_at))", "se <- sqrt(covariance[1, 1])")
    if in_flexsurv:
        _by_flexsurv(script, data, law, terms)


def _ageing(in_steps: bool) -> list[str]:
    if not in_steps:
        return ["  age_at <- function(time) time * rate"]
    return [
        "  age_at <- function(time) sapply(time, function(t) sum(rate * diff(pmin(t, c(0, steps$until)))))",
        "  rate_at <- function(time) rate[findInterval(time, steps$until, left.open = TRUE) + 1]",
    ]


def _chances(data: Data) -> list[str]:
    if data.inspected:
        lower, upper = f"life${data.lower}", f"life${data.upper}"
        lines = [
            f"  from <- replace({lower}, is.na({lower}), 0)",
            *([f"  from <- pmax(from, life${data.entry})"] if data.entry else []),
            f"  to <- replace({upper}, is.na({upper}), Inf)",
            "  chance <- ifelse(from == to, density(from), surviving(from) - surviving(to))",
        ]
    else:
        time = f"life${data.time}"
        lines = [f"  chance <- ifelse(life${data.failed}, density({time}), surviving({time}))"]
    return lines + ([f"  chance <- chance / surviving(life${data.entry})"] if data.entry else [])


def _by_flexsurv(script: Listing, data: Data, law: WrittenDistribution, terms: Terms) -> None:
    script.code(
        'if (requireNamespace("flexsurv", quietly = TRUE)) {  # the same fit, by an independent package'
    )
    formula = f"{data.response()} ~ {terms.formula}"
    arguments = [formula, "data = life", *data.weights, f'dist = "{law.flexsurv}"']
    script.call("  try(print(flexsurv::flexsurvreg(", [*arguments, "control = list(reltol = 1e-12)"], ")))")
    script.code("}")


def profile_bound(script: Listing, bound: Bound, *, alone: bool) -> None:
    """Cut the profile of the first parameter, which may be the only one."""
    if not alone:
        script.code("near <- function(value) (best$par + covariance[, 1] / se^2 * (value - best$par[1]))[-1]")
    held = "-climb(near(value), function(rest) loglik_at(c(value, rest)))$objective"
    script.code(f"profile <- function(value) {'loglik_at(value)' if alone else held}")
    script.cut_profile(bound)
