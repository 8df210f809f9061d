"""Rank tests of a stated acceleration factor between two levels (Cruz and de Guzman)."""

from dataclasses import dataclass

import numpy as np

from altreport import wording
from altreport.errors import Unsuited
from altreport.methods import common
from altreport.methods.design import single_level
from altreport.methods.ranks import RankTest, log_rank, mann_whitney
from altreport.methods.risk import stretched
from altreport.observations.life_table import LifeTable
from altreport.results.records import MethodResult, MethodTest
from altreport.study.conditions import describe_level
from altreport.study.methods import FactorTest
from altreport.study.schema import Study
from altreport.topics.papers import from_the_papers
from altreport.topics.topic import section

_DESCRIPTION = (
    "If one level accelerates another by a stated factor, its lives multiplied by that factor come from the "
    "same distribution as the other's. A two-sided rank test checks this: Mann–Whitney when every unit "
    "failed, and log-rank when some survived."
)


@dataclass(frozen=True)
class Ranked:
    """The rank test of one stated factor."""

    stated: FactorTest
    levels: tuple[int, int] | None = None
    test: RankTest | None = None
    obstacle: str | None = None


def compute(study: Study, table: LifeTable) -> list[Ranked]:
    return [_ranked(stated, study, table) for stated in study.methods.factor_tests]


def _ranked(stated: FactorTest, study: Study, table: LifeTable) -> Ranked:
    levels = None
    try:
        levels = single_level(study, table, stated.level), single_level(study, table, stated.against)
        here, there = (describe_level(study, table, level) for level in levels)
        if levels[0] == levels[1]:
            raise Unsuited(f"Both sides of the test are {here}. Name two different levels.")
        pair, place = table.select(np.isin(table.levels.of_row, levels)), int(levels[0] > levels[1])
        common.require_unit_times(pair)
        pair = stretched(pair, np.where(np.arange(2) == place, stated.factor, 1.0))
        if (test := mann_whitney(pair, place) if pair.complete else log_rank(pair)) is None:
            raise Unsuited(f"The failures do not rank {here} against {there}. Run the test for longer.")
    except Unsuited as problem:
        return Ranked(stated, levels, obstacle=str(problem))
    return Ranked(stated, levels, test)


def tell(ranked: list[Ranked], study: Study, table: LifeTable) -> MethodResult:
    tests = [_worded(number, entry, study, table) for number, entry in enumerate(ranked, 1)]
    p_values = [test.p_value for test in tests if test.p_value is not None]
    if not p_values:
        raise Unsuited(tests[0].sentence)
    rejected = sum(p < common.SIGNIFICANCE for p in p_values)
    return section(
        summary=(
            f"Of {wording.counted(len(p_values), 'stated acceleration factor')} tested, the data contradict "
            f"{rejected or 'none'} at the {wording.percent(common.SIGNIFICANCE)} level."
        ),
        description=_DESCRIPTION,
        references=[common.CRUZ_DE_GUZMAN],
        tests=tests,
        notes=["A factor that passes is not proved: with few units, a wide range of factors would pass."],
    )


def _worded(number: int, ranked: Ranked, study: Study, table: LifeTable) -> MethodTest:
    name, label = f"factor:{number}", f"Factor of {wording.stated(ranked.stated.factor)}"
    if ranked.levels:
        label += f", {' against '.join(describe_level(study, table, level) for level in ranked.levels)}"
    if (test := ranked.test) is None or ranked.levels is None:
        return MethodTest(
            name=name, label=label, statistic=None, p_value=None, sentence=ranked.obstacle or ""
        )
    place = int(ranked.levels[0] > ranked.levels[1])
    verdict = f"The data do not contradict this factor ({wording.p_value(test.p_value)})."
    if test.p_value < common.SIGNIFICANCE:
        verdict = (
            f"The data contradict this factor ({wording.p_value(test.p_value)}): they point to a "
            f"{'larger' if test.shortest == place else 'smaller'} one."
        )
    return MethodTest(
        name=name,
        label=f"{label} ({test.label})",
        statistic=test.statistic,
        df=test.df,
        p_value=test.p_value,
        sentence=verdict,
    )


TOPIC = from_the_papers(
    "factor_tests",
    "Tests of stated acceleration factors",
    lambda methods: methods.factor_tests,
    compute,
    tell,
)
