"""The time on test that equals a mission profile, and whether the test that was run covers it."""

from dataclasses import dataclass

import numpy as np

from altreport import wording
from altreport.arrays import Floats, Integers
from altreport.diagnostics.finding import judged
from altreport.errors import Unsuited
from altreport.inference.intervals import LimitRequest, stated_limit
from altreport.life.lives import SteadyLife
from altreport.life.model import LifeModel
from altreport.life.parametrisation import known_part
from altreport.methods.common import value
from altreport.models.expressions import Indicator
from altreport.models.spec import Predictor
from altreport.numerics.jet import Jet
from altreport.numerics.quantities import Family
from altreport.observations.histories import as_columns
from altreport.results.questions import MissionCover
from altreport.results.records import CandidateCutoff, Cell, ResultTable
from altreport.study.conditions import categories_in_use
from altreport.study.exclusion import levels_at
from altreport.study.mission import Mission, mission_of
from altreport.study.profiles import mission_length
from altreport.study.schema import Study
from altreport.study.stresses import describe_condition
from altreport.topics.claim_text import level
from altreport.topics.topic import Context, Contribution, Topic, section

_MILDER = "By the assumed values the test is milder than service. Check the sign of each `coefficient`."
DESCRIPTION = (
    "The time at each condition of the mission is divided by the factor by which the test accelerates that "
    "condition, and the results are added: damage accumulates linearly, by one mechanism. This is the "
    "mission-profile practice of automotive qualification, as in AEC-Q100. No conformance to it is claimed."
)
MOST_CONDITIONS = 40
Condition = dict[str, float | str]


@dataclass(frozen=True)
class Cover:
    mission: Mission
    level: int
    factors: Floats
    record: MissionCover


def _is_assumed(acceleration: Predictor) -> bool:
    """A category's effect does not matter, since only the one in use is looked at."""
    return all(
        term.fixed is not None or isinstance(term.expression, Indicator) for term in acceleration.terms
    )


def asked(context: Context) -> bool:
    """A profile that is written as a mission asks for it. Any other gets it where nothing is estimated."""
    study, acceleration = context.study, context.acceleration
    if mission_length(study.use_profile):
        return True
    assumed = acceleration is not None and _is_assumed(acceleration)
    return assumed and not (study.repeats_earlier_release or _obstacle(context))


def _obstacle(context: Context) -> str | None:
    table, mission = context.table, mission_of(context.study, context.table)
    if mission is None or mission.conditions.size > MOST_CONDITIONS:
        return f"It needs a mission of at most {MOST_CONDITIONS} constant conditions, with no ramp or wave."
    if context.acceleration is None or len(table.modes) > 1:
        return "It needs one failure mode, for which stress only rescales time."
    if not table.constant_stress or table.totals_only:
        return "It needs the time that each unit ran at a constant stress."
    return None


def assumed_factors(acceleration: Predictor, mission: Mission, tested: Condition) -> Floats:
    """Give the factor by which the tested condition accelerates each of the mission's."""
    lives = known_part(acceleration, mission.conditions.stresses, mission.conditions.size)
    return np.asarray(np.exp(lives - known_part(acceleration, as_columns(tested), 1)))


def _log_factors(model: LifeModel, mission: Mission, tested: Condition, theta: Floats) -> list[Jet]:
    def log_scale(condition: Condition) -> Jet:
        return SteadyLife.at(model.fits[0].parametrisation, as_columns(condition), 1).parameters(theta)[0]

    on_test = log_scale(tested)
    return [log_scale(mission.conditions.values(part)) - on_test for part in range(mission.conditions.size)]


def _equivalent(model: LifeModel, mission: Mission, tested: Condition) -> Family:
    def working(theta: Floats, _: Integers) -> Jet:
        parts = zip(_log_factors(model, mission, tested, theta), mission.times, strict=True)
        return sum(((-log_factor).exp() * time for log_factor, time in parts), Jet(0.0)).log()

    return Family(1, working, np.exp)


def _estimating_models(context: Context) -> list[tuple[str, LifeModel]]:
    if context.study.degradation:
        raise Unsuited(
            "For measurements it needs the acceleration assumed. Give each stress its `coefficient`."
        )
    models = [
        (candidate.name, model) for candidate, model in context.claim.basis() if isinstance(model, LifeModel)
    ]
    if not models or not all(model.fits[0].spec.log_linear for _, model in models):
        raise Unsuited("It needs models in which stress only rescales time.")
    return models


def compute(context: Context) -> Cover:
    study, table, acceleration = context.study, context.table, context.acceleration
    if obstacle := _obstacle(context):
        raise Unsuited(obstacle)
    mission = mission_of(study, table)
    assert mission is not None
    assert acceleration is not None
    models = [] if _is_assumed(acceleration) else _estimating_models(context)

    def factors(tested: Condition) -> Floats:
        if not models:
            return assumed_factors(acceleration, mission, tested)
        logs = _log_factors(models[0][1], mission, tested, models[0][1].maximum.theta)
        return np.exp([np.ravel(jet.value)[0] for jet in logs])

    longest = [float(table.lower[rows].max()) for rows in table.rows_by_level()]
    best = max(
        np.flatnonzero(levels_at(study, table, categories_in_use(study))).tolist(),
        key=lambda level: longest[level] / (mission.times / factors(table.levels.values(level))).sum(),
    )
    tested = table.levels.values(best)
    equivalent = float((mission.times / factors(tested)).sum())
    needed, source = _upper_bound(study, models, mission, tested) if models else (equivalent, None)
    record = MissionCover(
        condition=tested,
        equivalent=equivalent,
        needed=needed,
        source=source,
        tested=longest[best],
        covered=needed is not None and longest[best] >= needed * (1 - 1e-12),
    )
    return Cover(mission, best, factors(tested), record)


def _upper_bound(
    study: Study, models: list[tuple[str, LifeModel]], mission: Mission, tested: Condition
) -> tuple[float | None, CandidateCutoff]:
    """Bound the equivalent time under each of the claim's candidates, and give the highest."""
    bounds = []
    for name, model in models:
        with np.errstate(all="ignore"):
            stated = stated_limit(
                study, model, LimitRequest(_equivalent(model, mission, tested), (1,), at_use=False)
            )
        upper = (stated.estimate.limits(stated.method) or (None, None))[1]
        bounds.append(
            (upper, CandidateCutoff(name=name, cutoff=stated.details.cutoffs[1], method=stated.method))
        )
    return max(bounds, key=lambda bound: bound[0] or np.inf)


def mission_table(study: Study, mission: Mission, tested: Condition, factors: Floats) -> ResultTable:
    """Give the time at each condition, its factor and its equivalent on test, with their totals."""
    unit, equivalents = study.time.unit, mission.times / factors
    rows: list[list[Cell]] = [
        [
            describe_condition(study.stresses, mission.conditions.values(part)),
            wording.stated(float(f"{mission.times[part]:.6g}")),
            float(factors[part]),
            float(equivalents[part]),
        ]
        for part in range(mission.conditions.size)
    ]
    total = float(mission.times.sum())
    rows.append(
        [
            "Total",
            wording.stated(float(f"{total:.6g}")),
            total / float(equivalents.sum()),
            float(equivalents.sum()),
        ]
    )
    on_test = wording.heading(f"Equivalent at {describe_condition(study.stresses, tested)}", unit)
    columns = ["Condition", wording.heading("In service", unit), "Acceleration factor", on_test]
    return ResultTable(title="The mission and its equivalent on test", columns=columns, rows=rows)


def tell(cover: Cover, context: Context) -> Contribution:
    study, record, unit = context.study, cover.record, context.study.time.unit
    # With the digits that keep the printed time on its side of the time tested.
    digits = next(
        (
            n
            for n in range(4, 12)
            if (wording.rounded(record.needed or 1, n) <= record.tested) == record.covered
        ),
        4,
    )
    length = wording.with_unit(wording.stated(float(f"{cover.mission.times.sum():.6g}")), unit)
    equals = (
        f"The mission of {length} equals "
        f"{wording.with_unit(wording.number(record.equivalent, digits), unit)} at "
        f"{describe_condition(study.stresses, record.condition)}"
    )
    values = [value("equivalent", "Equivalent time on test", record.equivalent, unit=unit)]
    if record.source:
        most = wording.with_unit(wording.number(record.needed, digits, up=True), unit)
        sure = wording.sureness(0.5 + study.confidence / 2, record.source.method or "")
        equals += (
            f" by the estimate, and with {sure} at most {most}"
            if record.needed
            else " by the estimate, on which the data set no upper bound"
        )
        values.append(value("needed", f"Its {level(study)} upper bound", record.needed, unit=unit))
    ran = wording.with_unit(wording.stated(record.tested), unit)
    verdict = (
        "covers it"
        if record.covered
        else "does not cover it"
        if record.tested < record.equivalent
        else "is not shown to cover it"
    )
    method = section(
        summary=wording.sentences(
            f"{equals}. The test ran for {ran} there, which {verdict}.", _outcome(cover, context)
        ),
        description=DESCRIPTION,
        values=[*values, value("tested", "Longest time on test there", record.tested, unit=unit)],
        tables=[mission_table(study, cover.mission, record.condition, cover.factors)],
        notes=["To cover a mission is to age units for as long. How many survive it is the claim on life."],
    )
    milder = record.source is None and record.equivalent > cover.mission.times.sum() * (1 + 1e-9)
    findings = [judged("not_accelerated", "The test against the mission", _MILDER, _MILDER)] if milder else []
    return Contribution(method, {"mission": record}, findings=findings)


def _outcome(cover: Cover, context: Context) -> str | None:
    """Count the units that got through, since one alone makes a test long enough."""
    if context.study.degradation or not cover.record.covered or cover.record.needed is None:
        return None
    units = context.table.select(context.table.levels.of_row == cover.level)
    short = units.lower < cover.record.needed * (1 - 1e-12)
    failed = int(units.count[short & ~units.survived].sum())
    lasted = (
        f"{int(units.count[~short].sum()):,} of its {wording.counted(units.units, 'unit')} lasted that long"
    )
    return (
        f"But only {lasted}, and {failed:,} {'may have failed' if units.inspected.any() else 'failed'} first."
        if failed
        else f"None failed sooner, and {lasted}."
    )


TOPIC = Topic("mission", "The mission profile", asked, compute, tell, "mission")
