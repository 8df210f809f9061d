"""Accelerated ageing by an assumed Q10: the age in service that each time in the oven stands for."""

from dataclasses import dataclass

import numpy as np

from altreport import wording
from altreport.errors import Unsuited
from altreport.life.parametrisation import known_part
from altreport.methods.common import value
from altreport.observations.histories import as_columns
from altreport.observations.measurements import Measurements
from altreport.results.records import Cell, ResultTable
from altreport.study.conditions import describe_level
from altreport.study.path_specs import prepared
from altreport.topics.topic import Context, Contribution, Topic, section

DESCRIPTION = (
    "The acceleration factor is Q10 raised to a tenth of the difference between the oven and service, in "
    "kelvin, and a time in the oven stands for that many times as long in service. This is the practice for "
    "the packaging of medical devices that ASTM F1980 describes. No conformance to that guide is claimed."
)
PROVISIONAL = "An age shown by accelerated ageing is provisional until real-time ageing confirms it."
_MOST_PULLS = 30


@dataclass(frozen=True)
class AgedSamples:
    level: int
    factor: float
    time: float
    samples: int
    failed: int


def asked(context: Context) -> bool:
    study, acceleration, table = context.study, context.acceleration, context.table
    if acceleration is None or study.modes or table.service or not table.constant_stress or table.totals_only:
        return False
    terms = acceleration.terms
    return any(term.factor_label and term.fixed for term in terms) and all(
        term.fixed is not None for term in terms
    )


def compute(context: Context) -> list[AgedSamples]:
    study, table, acceleration = context.study, context.table, context.acceleration
    assert acceleration is not None
    levels = table.levels
    at_use = known_part(acceleration, as_columns(study.use), 1)
    factors = np.exp(at_use - known_part(acceleration, levels.stresses, levels.size))
    failed = ~table.survived
    if isinstance(table, Measurements):
        assert isinstance(context.as_read, Measurements)
        failed = prepared(study, context.as_read).past_limit(study, table)
    if levels.size > _MOST_PULLS:
        raise Unsuited(f"The samples were aged at {levels.size:,} conditions, which are too many to list.")
    times = table.last_times
    if len(np.unique(levels.of_row + 1j * times)) > _MOST_PULLS:  # each unit has a time of its own
        times = np.array([times[rows].max() for rows in table.rows_by_level()])[levels.of_row]
    pulls, of_row = np.unique(levels.of_row + 1j * times, return_inverse=True)
    counts = zip(np.bincount(of_row, table.count), np.bincount(of_row, table.count * failed), strict=True)
    return [
        AgedSamples(
            int(pull.real), float(factors[int(pull.real)]), float(pull.imag), int(samples), int(failures)
        )
        for pull, (samples, failures) in zip(pulls, counts, strict=True)
    ]


def tell(pulls: list[AgedSamples], context: Context) -> Contribution:
    study, unit = context.study, context.study.time.unit
    oldest = max(pulls, key=lambda pull: pull.factor * pull.time)
    summary = (
        f"By the assumed Q10, {describe_level(study, context.table, oldest.level)} ages a sample "
        f"{wording.number(oldest.factor, 3)} times as fast as {study.use_label}, so "
        f"{wording.with_unit(wording.stated(oldest.time), unit)} there stand for "
        f"{wording.life(oldest.factor * oldest.time, unit, down=True)}. {PROVISIONAL}"
    )
    rows: list[list[Cell]] = [
        [
            describe_level(study, context.table, pull.level),
            wording.number(pull.factor, 3),
            wording.stated(pull.time),
            wording.life(pull.factor * pull.time, unit, down=True),
            pull.samples,
            pull.failed,
        ]
        for pull in pulls
    ]
    failed = "Past the limit" if study.degradation else "Failed"
    columns = ["Condition", "Factor", wording.heading("Aged for", unit), "Stands for", "Samples", failed]
    method = section(
        summary=summary,
        description=DESCRIPTION,
        values=[
            value("factor", "Acceleration factor of the oldest samples", oldest.factor),
            value("age", "The age that they stand for", oldest.factor * oldest.time, unit=unit),
        ],
        tables=[ResultTable(title="The samples and their ages", columns=columns, rows=rows)],
    )
    return Contribution(method)


TOPIC = Topic("ageing", "Accelerated ageing", asked, compute, tell, "q10")
