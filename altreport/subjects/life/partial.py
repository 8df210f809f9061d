"""A partially accelerated test in its own terms: life at use, and an acceleration factor."""

from collections.abc import Callable

import numpy as np

from altreport import wording
from altreport.results.model import ModelResult, Parameter
from altreport.results.records import METHOD_LABELS, Cell, Limits, ResultTable, finite
from altreport.study.schema import Study


def with_partial_acceleration(study: Study, model: ModelResult) -> ModelResult:
    if not model.declared or not model.accelerates_time:
        return model
    intercept, *others = model.parameters
    slopes = [other for other in others if other.symbol.startswith("b")]
    unit = study.time.unit
    if model.distribution == "rayleigh":
        derived = [
            _transformed(
                intercept, "theta", "Rayleigh scale at use", "θ", unit, lambda b: np.exp(b) / np.sqrt(2)
            )
        ]
    else:
        derived = [_transformed(intercept, "scale", "Time scale at use", "η", unit, np.exp)]
    for slope in slopes:
        group = f", {slope.name.partition('=')[2]}" if len(slopes) > 1 else ""
        derived.append(
            _transformed(
                slope, f"factor{group}", f"Acceleration factor{group}", "A", None, lambda b: np.exp(-b)
            )
        )
    natural = [*derived, *others[len(slopes) :]]

    slopes_of = [derived[0].estimate, *(-(estimate.estimate or 0) for estimate in derived[1:])]
    jacobian = np.array([*slopes_of, *[1.0] * (len(natural) - len(derived))], dtype=float)
    free = [k for k, estimate in enumerate(natural) if not estimate.fixed]
    covariance = (np.array(model.covariance) * np.outer(jacobian, jacobian))[np.ix_(free, free)]
    symbols = [natural[k].symbol for k in free]

    def table(title: str, matrix: list[list[float]]) -> ResultTable:
        rows: list[list[Cell]] = [[symbol, *row] for symbol, row in zip(symbols, matrix, strict=True)]
        return ResultTable(title=title, columns=["Parameter", *symbols], rows=rows)

    tables = [
        table("Observed information matrix", np.linalg.inv(covariance).tolist()),
        table("Its inverse, the covariance matrix", covariance.tolist()),
    ]
    # The factors are among the derived parameters, where they have a name that a reader knows.
    return model.model_copy(update={"derived": derived, "tables": tables, "acceleration_factors": []})


def _transformed(
    source: Parameter,
    name: str,
    label: str,
    symbol: str,
    unit: str | None,
    monotone: Callable[[float], float],
) -> Parameter:
    assert source.estimate is not None
    falling = monotone(1) < monotone(0)

    def limits(pair: Limits | None) -> Limits | None:
        if pair is None:
            return None
        with np.errstate(over="ignore"):
            lower, upper = (None if end is None else finite(monotone(end)) for end in pair)
        return (upper, lower) if falling else (lower, upper)

    other_side = {"lower": "upper", "upper": "lower"}
    estimate = float(monotone(source.estimate))
    return Parameter(
        name=name,
        label=label,
        symbol=symbol,
        unit=unit,
        fixed=source.fixed,
        estimate=estimate,
        se=source.se and estimate * source.se,
        unbounded=[
            f"{method} {other_side[side] if falling else side}"
            for method, side in map(str.split, source.unbounded)
        ],
        reason=source.reason and "A limit could not be found.",
        **{method: limits(source.limits(method)) for method in METHOD_LABELS},
    )


def acceleration_sentence(study: Study, model: ModelResult) -> str | None:
    factors = [estimate for estimate in model.derived if estimate.symbol == "A"]
    if len(factors) != 1:
        return None
    sentence = f"The acceleration factor is {wording.number(factors[0].estimate, 3)}"
    lower, upper = factors[0].likelihood or factors[0].wald or (None, None)
    if lower and upper:
        sentence += (
            f" ({wording.percent(study.confidence)} limits {wording.number(lower, 3)} to "
            f"{wording.number(upper, 3)})"
        )
    return sentence + "."
