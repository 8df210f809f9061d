"""The lines of analysis.R for an exact bound."""

from altreport import wording
from altreport.crosscheck.rcode import literal
from altreport.crosscheck.short.data import Data, Terms
from altreport.crosscheck.short.listing import Listing
from altreport.crosscheck.short.survreg import FORMS, known_scale
from altreport.models.spec import ModelSpec
from altreport.results.model import Bound


def without_failures(script: Listing, data: Data, spec: ModelSpec, terms: Terms, bound: Bound) -> None:
    script.engine, script.independent = "survival::psurvreg", False
    script.comment(
        f"No unit failed, so there is no fit. The {wording.lower_bound(bound.level)} is the "
        f"{wording.quantile_name(bound.p)} under which that has a chance of {1 - bound.level:.10g}."
    )
    dist, w = FORMS[spec.distribution.name]

    def log_surviving(time: str) -> str:
        return f'log1p(-psurvreg(life${time}, location, scale, "{dist}"))'

    per_row = log_surviving(data.time) + (f" - {log_surviving(data.entry)}" if data.entry else "")
    known = f"life${terms.known}" if terms.known else None
    script.code(
        f"p <- {literal(bound.p)}",
        f"scale <- {known_scale(spec)}",
        "chance <- function(log_life) {",
        f"  location <- log_life - {w} * scale" + (f" + {known}" if known else ""),
        f"  of_row <- {per_row}",
        f"  exp(sum({f'life${data.count} * ' if data.count else ''}of_row))",
        "}",
        f"longest <- max(log(life${data.time}){f' - {known}' if known else ''})",
        f"root <- uniroot(function(log_life) chance(log_life) - {1 - bound.level:.10g}, longest + c(-1, 1),",
        '                extendInt = "upX", tol = 1e-8)',
    )
    script.bound("exp(root$root)", bound)


def exact_bound(
    script: Listing, data: Data, spec: ModelSpec, terms: Terms, bound: Bound, *, at_failure: bool
) -> None:
    """Give the chi-square bound, or with one slope the conditional one. `at_failure` is how it stopped."""
    if data.inspected or FORMS[spec.distribution.name][0] != "weibull" or len(terms.free) > 1:
        script.leaves_the_bound("no package has its binomial method")
        return
    level = literal(bound.level)
    script.comment("The shape is known, so this power of life is exponential, and the bound is exact.")
    script.code("shape <- 1 / fit$scale", f"failures <- with(life, {data.total(data.failed)})")
    per_row = f"life${data.time}^shape" + (f" - life${data.entry}^shape" if data.entry else "")
    factors = [f"({per_row})" if data.entry else per_row]
    factors += [f"life${data.count}"] if data.count else []
    factors += [f"exp(-shape * life${terms.known})"] if terms.known else []
    script.code(f"exposure <- {' * '.join(factors)}")
    if not terms.free:
        more = " + 2  # a test stopped at a set time allows for one more failure"
        script.code(
            f"freedom <- 2 * failures{'' if at_failure else more}",
            f"least_mean <- 2 * sum(exposure) / qchisq({level}, freedom)",
        )
    else:
        (x,) = terms.free
        script.comment("Given the slope it is a chi-square bound. The slope is averaged out (Park and Yoon).")
        script.code(
            "slopes <- shape * (coef(fit)[[2]] + sqrt(vcov(fit)[2, 2]) * seq(-30, 30, by = 0.01))",
            f"totals <- sapply(slopes, function(slope) sum(exposure * exp(-slope * life${x})))",
            f"at_failures <- with(life, {data.total(f'{x} * ({data.failed})')})",
            "height <- -failures * log(totals) - slopes * at_failures",
            "weights <- exp(height - max(height))",
            "above <- function(log_mean) weighted.mean(pgamma(totals / exp(log_mean), failures), weights)",
            f"root <- uniroot(function(log_mean) {level} - above(log_mean), shape * coef(fit)[[1]] - 1:0,",
            '                extendInt = "upX", tol = 1e-8)',
            "least_mean <- exp(root$root)",
        )
    script.bound("(-log(1 - p) * least_mean)^(1 / shape)", bound)
