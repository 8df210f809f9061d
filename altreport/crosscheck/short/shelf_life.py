"""The lines of analysis.R for the shelf life of a stability study."""

from altreport.crosscheck.rcode import literal
from altreport.crosscheck.short.data import Frame
from altreport.crosscheck.short.listing import Listing
from altreport.results.document import Results
from altreport.study.path_specs import Prepared
from altreport.study.storage import Allowance, reason_for
from altreport.units import months_in

_FORMS = {"linear": "{}", "log": "log({})", "sqrt": "sqrt({})"}


def shelf_life(
    script: Listing,
    frame: Frame,
    readings: Prepared,
    age: str,
    value: str,
    results: Results,
    allowed: Allowance,
) -> bool:
    """Write the script's body, if there is a shelf life and its form is known."""
    study, data, bound = frame.study, readings.data, results.answer.bound
    assert study.degradation is not None
    choice = study.models[0] if study.models else None
    response, path = (choice.response, choice.path or "linear") if choice else ("linear", "linear")
    if not (bound and bound.lower and response in _FORMS and path in ("linear", "sqrt")):
        return False
    batch = ""
    if data.batch is not None and len({*data.batch.tolist()}) > 1:
        batch = frame.column(study.degradation.batch, "batch", data.batch)
    frame.read(script, with_use=False)
    script.engine = "stats::lm"
    y, x = _FORMS[response].format(value), _FORMS[path].format(age)
    if batch:
        script.comment("Pool the slopes unless they differ at the 0.25 level, and then the intercepts.")
        script.code(
            f"fit <- lm({y} ~ {batch} * {x}, data = life)",
            f"for (pooled in list(lm({y} ~ {batch} + {x}, data = life), lm({y} ~ {x}, data = life))) {{",
            "  print(test <- anova(pooled, fit))",
            '  if (test[2, "Pr(>F)"] < 0.25) break',
            "  fit <- pooled",
            "}",
        )
    else:
        script.code("", f"fit <- lm({y} ~ {x}, data = life)")
    script.code("print(summary(fit))")

    limits = {
        side: _FORMS[response].format(literal(readings.limit(limit)))
        for side, limit in study.degradation.limits.items()
    }
    margins = [
        f'{limit} - band[, "upr"]' if side > 0 else f'band[, "lwr"] - {limit}'
        for side, limit in limits.items()
    ]
    level = bound.level if len(limits) > 1 else 2 * bound.level - 1
    rows = f"{age} = age" + (f", {batch} = unique(life${batch})" if batch else "")
    script.comment("How far within the specification the bound on the mean lies, for the worst batch.")
    script.code(
        f"margin <- function(age, level = {level:.12g}) {{",
        f"  batches <- data.frame({rows})",
        '  band <- predict(fit, batches, interval = "confidence", level = level)',
        f"  min({', '.join(margins)})",
        "}",
        f"ages <- c(0, max(life${age}))",
        'crossing <- function(...) uniroot(margin, ages, ..., extendInt = "downX", tol = 1e-8)$root',
    )
    script.result(
        "estimate", "crossing(level = 0)", "Age at which the mean meets the limit", "quantile", bound.estimate
    )
    times, months = allowed.reach
    script.comment(f"The shelf life may reach only so far beyond the data. {reason_for(allowed)}")
    script.code(
        f"covered <- {f'min(tapply(life${age}, life${batch}, max))' if batch else f'max(life${age})'}",
        f"cap <- min({times:g} * covered, covered + {months / months_in(study.time.unit):.10g})",
    )
    script.result(
        "bound", "if (margin(cap) > 0) cap else crossing()", "Supported shelf life", "limit", bound.lower
    )
    return True
