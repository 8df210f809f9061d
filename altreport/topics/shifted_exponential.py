"""Singpurwalla's exponential life with a threshold that is linear in the stress."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from altreport import wording
from altreport.arrays import Floats
from altreport.errors import Unsuited
from altreport.inference.bound import headline_share
from altreport.life.stopping import stopping
from altreport.methods import common, threshold
from altreport.methods.design import Design, term_values
from altreport.methods.threshold import LevelTotals, ThresholdLines
from altreport.observations.histories import as_columns
from altreport.observations.life_table import LifeTable
from altreport.results.records import Cell, MethodResult, MethodTest, MethodValue, ResultTable
from altreport.study.conditions import describe_level
from altreport.study.schema import Study
from altreport.topics.papers import from_the_papers
from altreport.topics.topic import section
from altreport.units import symbol

_DESCRIPTION = (
    "No unit fails before a threshold, which is linear in the stress. After it, life is exponential, with a "
    "scale that follows the stress's relationship. The estimates are maximum likelihood. The threshold "
    "rests on the first failures, so Wald limits do not hold. The scale has exact conditional limits from "
    "the time on test after each level's first failure, and the threshold's come from the exponential wait "
    "for that failure. Limits on a life add the two, which makes them err wide."
)
_SINGPURWALLA = (
    "N. D. Singpurwalla, Inference from accelerated life tests using Arrhenius type re-parameterizations, "
    "Technometrics 15, 289–299; as reviewed in section 4.8.3 of Sen (1999)."
)
_REJECTED = 0.01  # below this p-value no limit that uses the threshold line is given
_MOST_LEVELS = 20


@dataclass(frozen=True)
class ThresholdFit:
    design: Design
    levels: LevelTotals
    estimates: ThresholdLines
    limits: ThresholdLines | None  # none where the data reject the line
    linearity: tuple[float, float] | None  # the statistic and its p-value


def compute(study: Study, table: LifeTable) -> ThresholdFit:
    design = Design.declared(study.stresses, table)
    levels = level_totals(study, table, design)
    fit, draws = threshold.maximum_likelihood(levels), threshold.confidence_draws(levels, study.confidence)
    linearity = threshold.linearity_test(levels, draws) if table.levels.size > 2 else None
    rejected = linearity is not None and linearity[1] < _REJECTED
    limits = None if rejected else threshold.limits(levels, draws, study.confidence)
    return ThresholdFit(design, levels, fit, limits, linearity)


def tell(fit: ThresholdFit, study: Study, table: LifeTable) -> MethodResult:
    values = _values(study, fit.design, fit.estimates, fit.limits)
    p = headline_share(study)
    start, life = (
        common.amount_text(values[key], study.confidence)
        for key in ("threshold", common.quantile_names(study, p)[0])
    )
    summary = f"At {study.use_label} the threshold is {start}, and the {wording.quantile_name(p)} is {life}."
    notes = ["The threshold's estimate errs high at the tested levels. Base any claim on its lower limit."]
    if fit.limits is None:
        summary = "No straight threshold line suits the first failures. Do not use this model's estimates."
        notes = ["No limits are given, because they would rest on a model that the data reject."]
    elif stopping(study, table) != "failure":
        notes.append(
            "All limits are approximate, unless every level was stopped at a failure and the study says so."
        )
    return section(
        summary=summary,
        description=_DESCRIPTION,
        references=[_SINGPURWALLA, common.THESIS],
        values=list(values.values()),
        tests=[_linearity(*fit.linearity)] if fit.linearity else [],
        tables=[_level_table(study, table, fit.levels, fit.estimates)],
        notes=notes,
    )


def level_totals(study: Study, table: LifeTable, design: Design) -> LevelTotals:
    common.require_unit_times(table)
    if len(study.stresses) != 1 or any(
        s.is_factor or s.coefficient is not None for s in study.stresses.values()
    ):
        raise Unsuited(
            "It needs a study with one numeric stress, whose coefficient is left to be estimated. "
            "Analyse each stress in a study of its own."
        )
    size, level = table.levels.size, table.levels.of_row
    if size > _MOST_LEVELS:
        raise Unsuited(
            f"It takes at most {_MOST_LEVELS} levels, and the data have {size:,}. Give each unit its level's "
            "set value in place of the measured one."
        )
    first = np.full(size, np.inf)
    np.minimum.at(first, level[table.exact], table.lower[table.exact])
    if (early := table.lower < first[level]).any():
        where = int(level[early.argmax()])
        event = "no unit failed" if np.isinf(first[where]) else "a unit left before the first failure"
        raise Unsuited(
            f"At {describe_level(study, table, where)} {event}, and the threshold's limits need a first "
            "failure among all the units of each level. Exclude that level, or use the parametric models."
        )
    failures = table.per_level(table.exact).astype(float)
    time_after = np.bincount(level, table.count * (table.lower - first[level])).astype(float)
    if ((failures > 1) & (time_after > 0)).sum() < 2 or ((failures > 1) & (time_after == 0)).any():
        raise Unsuited(
            "It needs at least two levels with two or more failures, and none at which every unit ends at "
            "the same time. Test more units, or record the times more finely."
        )
    ((name, tested),) = table.levels.stresses.items()
    use = as_columns(study.use)
    return LevelTotals(
        stress=tested - use[name],
        term=(term_values(design.terms, table.levels.stresses) - term_values(design.terms, use))[:, 0],
        stretch=np.exp(design.offset(table.levels.stresses) - design.offset(use)),
        units=table.per_level().astype(float),
        failures=failures,
        first=first,
        time_after=time_after,
    )


def _values(
    study: Study, design: Design, fit: ThresholdLines, limits: ThresholdLines | None
) -> dict[str, MethodValue]:
    ((name, stress),), (term,), unit = study.stresses.items(), design.terms, study.time.unit

    def derived(
        name: str, label: str, of: Callable[[ThresholdLines], Floats], unit: str | None
    ) -> MethodValue:
        method = "exact" if name in ("slope", "scale") else "pivotal"
        return common.value(name, label, of(fit)[0], {method: of(limits)} if limits else {}, unit=unit)

    def life(scales: float, lines: ThresholdLines) -> Floats:
        return np.maximum(lines.threshold + scales * np.exp(lines.log_scale), 0)

    def reliability(time: float, lines: ThresholdLines) -> Floats:
        hazard: Floats = np.maximum(time - lines.threshold, 0) * np.exp(-lines.log_scale)
        return np.exp(-hazard)

    per_stress = f"{symbol(unit)} per {symbol(stress.unit)}" if unit and stress.unit else None
    with np.errstate(over="ignore", invalid="ignore"):
        values = [
            derived("slope", f"{term.label}, for the scale", lambda x: x.slope, term.unit),
            derived("scale", f"Scale at {study.use_label}", lambda x: np.exp(x.log_scale), unit),
            derived(
                "threshold_slope",
                f"Slope of the threshold on {name}",
                lambda x: x.threshold_slope,
                per_stress,
            ),
            derived(
                "threshold", f"Threshold at {study.use_label}", lambda x: np.maximum(x.threshold, 0), unit
            ),
            derived("mean", f"Mean life at {study.use_label}", partial(life, 1), unit),
        ]
        for p in study.quantiles:
            values.append(derived(*common.quantile_names(study, p), partial(life, -np.log1p(-p)), unit))
        for time in study.predict.times:
            values.append(derived(*common.reliability_names(study, time), partial(reliability, time), None))
    if any(value.estimate is None for value in values):
        raise Unsuited(f"{common.TOO_LARGE} Check the use value and its unit.")
    return {value.name: value for value in values}


def _linearity(statistic: float, p_value: float) -> MethodTest:
    verdict = "do not suit" if p_value < common.SIGNIFICANCE else "are consistent with"
    return MethodTest(
        name="threshold_line",
        label="Straight threshold line",
        statistic=statistic,
        p_value=p_value,
        sentence=f"The first failures {verdict} a straight threshold line ({wording.p_value(p_value)}).",
    )


def _level_table(study: Study, table: LifeTable, levels: LevelTotals, fit: ThresholdLines) -> ResultTable:
    thresholds = fit.thresholds(levels)[0]
    thresholds[thresholds < 1e-11 * levels.first.max()] = 0
    times = np.column_stack([levels.first, thresholds, fit.scales(levels)[0]])
    rows: list[list[Cell]] = [
        [describe_level(study, table, level), int(levels.failures[level]), *cells]
        for level, cells in enumerate(times.tolist())
    ]
    headings = [wording.heading(label, study.time.unit) for label in ("First failure", "Threshold", "Scale")]
    return ResultTable(title="The fit at each level", columns=["Condition", "Failures", *headings], rows=rows)


TOPIC = from_the_papers(
    "shifted_exponential",
    "Exponential life with a threshold",
    lambda methods: methods.shifted_exponential,
    compute,
    tell,
    "threshold",
)
