"""What the methods share: their titles, their refusals, and the form of their values."""

from collections.abc import Iterable, Mapping
from functools import partial

import numpy as np

from altreport import wording
from altreport.arrays import Floats, Integers
from altreport.errors import Unsuited
from altreport.observations.life_table import LifeTable
from altreport.results.records import Chart, MethodValue, Series, finite
from altreport.study.schema import Study

THESIS = "D. Sen (1999), Accelerated Life Testing: Concepts and Models, MSc thesis, Concordia University."
CRUZ_DE_GUZMAN = (
    "E. Cruz and A. de Guzman (2004), Some aspects of the design and analysis of simple accelerated life "
    "tests, 9th National Convention on Statistics, Philippines."
)
TOO_LARGE = "The extrapolation runs beyond any number that can be stated."
SIGNIFICANCE = 0.05
MOST_LEVELS = 50  # beyond this the stress is in effect continuous, and a row per level helps nobody
_CHART_POINTS = 400


def require_unit_times(table: LifeTable, *, inspections: bool = False) -> None:
    """Refuse all but the lives of units followed from new, known exactly unless `inspections` will do."""
    if table.totals_only:
        raise Unsuited(
            "It needs the time of each unit, and the data give only totals. Supply the unit times."
        )
    if table.truncated:
        raise Unsuited(
            "It needs units followed from new, and some entered the test already aged. "
            "Use the parametric models, which allow for that."
        )
    if not inspections and (inspected := int(table.count[table.inspected].sum())):
        raise Unsuited(
            f"It needs exact failure times, and {wording.counted(inspected, 'unit')} failed between "
            "inspections. Use the parametric models, which allow for that."
        )


def tails(confidence: float) -> Floats:
    return np.array([(1 - confidence) / 2, (1 + confidence) / 2])


def time_text(study: Study, time: float) -> str:
    return wording.with_unit(wording.stated(time), study.time.unit)


def value(
    name: str,
    label: str,
    estimate: float | None,
    limits: Mapping[str, Iterable[float | None]] | None = None,
    *,
    unit: str | None = None,
    se: float | None = None,
    reason: str | None = None,
    is_lower_bound: bool = False,
) -> MethodValue:
    """Make one of a method's values. Whatever is not finite is stored as null."""
    pairs = {method: (finite(lower), finite(upper)) for method, (lower, upper) in (limits or {}).items()}
    return MethodValue(
        name=name,
        label=label,
        estimate=finite(estimate),
        is_lower_bound=is_lower_bound,
        unit=unit,
        se=finite(se),
        limits={method: pair for method, pair in pairs.items() if pair != (None, None)},
        reason=reason,
    )


def quantile_names(study: Study, p: float) -> tuple[str, str]:
    """The name and label of a quantile at use."""
    return f"quantile:{p:.10g}", f"{wording.capitalised(wording.quantile_name(p))} at {study.use_label}"


def reliability_names(study: Study, time: float) -> tuple[str, str]:
    return f"reliability:{time:.10g}", f"Reliability at {time_text(study, time)}, {study.use_label}"


def share_text(share: float | None, *, down: bool = False) -> str:
    """Write a share of the units. Unlike a model's probability, a share of the units can be exactly 1."""
    return "1" if share == 1 else wording.probability(share, down=down)


def amount_text(value: MethodValue, confidence: float) -> str:
    """A value and its first limits, for a sentence."""
    is_share = value.name.startswith("reliability:")
    written = share_text if is_share else partial(wording.number, digits=3)
    text = wording.with_unit(written(value.estimate), value.unit)
    lower, upper = next(iter(value.limits.values()), (None, None))
    if lower is None or upper is None:
        return text
    span = wording.with_unit(f"{written(lower, down=True)} to {written(upper)}", value.unit)
    return f"{text} ({wording.percent(confidence)} limits {span})"


def reliability_text(study: Study, time: float, value: MethodValue) -> str:
    return (
        f"the reliability at {study.use_label} after {time_text(study, time)} is "
        f"{amount_text(value, study.confidence)}"
    )


def chart_points(size: int) -> Integers:
    """Which of so many points to draw."""
    return np.unique(np.linspace(0, size - 1, _CHART_POINTS).round().astype(np.int64))


def reliability_chart(study: Study, label: str, times: Floats, curves: Floats) -> Chart:
    """Chart a stepped reliability curve with its band.

    `curves` has three rows: the estimate from each time on, and its limits.
    """
    estimate, lower, upper = curves.tolist()
    return Chart(
        title=f"Reliability at {study.use_label}: {label}",
        caption=(
            f"The share of units surviving at {study.use_label}, with its pointwise "
            f"{wording.band(study.confidence)}. The curve ends where the data do."
        ),
        x_label=wording.heading("Time", study.time.unit),
        y_label="Reliability",
        series=[Series(label=label, x=times.tolist(), y=estimate, lower=lower, upper=upper, style="steps")],
    )
