"""The acceleration factors that a study states, and whether the data bear them out."""

import numpy as np

from altreport import wording
from altreport.arrays import Floats
from altreport.errors import Unsuited
from altreport.methods import common
from altreport.methods.design import Design, term_values
from altreport.methods.ranks import log_rank
from altreport.observations.histories import as_columns
from altreport.observations.life_table import LifeTable
from altreport.results.records import Cell, MethodTest, ResultTable
from altreport.study.conditions import describe_level
from altreport.study.exclusion import levels_at
from altreport.study.methods import KnownFactor
from altreport.study.schema import Study

_LARGEST_LOG_FACTOR = 100


def known_factors(study: Study, table: LifeTable) -> Floats:
    """Life at use over life at each level."""
    known = study.methods.distribution_free
    assert known is not None
    if known.factors:
        return _listed(known.factors, study, table)
    design = Design.declared(known.stating(study.stresses), table)
    use, tested = as_columns(study.use), table.levels.stresses
    away = (term_values(design.free, tested) != term_values(design.free, use)).any(axis=0)
    if unknown := dict.fromkeys(t.name.split("=")[0] for t, a in zip(design.free, away, strict=True) if a):
        raise Unsuited(
            f"It needs the acceleration to be known, and the study does not state that of "
            f"{wording.listing(unknown)}. Give an activation energy, the stress's coefficient, or the factor "
            "of each level."
        )
    log_factors = design.offset(use) - design.offset(tested)
    if np.abs(log_factors).max() > _LARGEST_LOG_FACTOR:
        raise Unsuited(
            "The stated coefficients give an absurd acceleration factor. Check their units: an activation "
            "energy is in eV."
        )
    return np.exp(log_factors)


def _listed(listed: list[KnownFactor], study: Study, table: LifeTable) -> Floats:
    matches = np.array([levels_at(study, table, entry.level) for entry in listed])
    given = matches.sum(axis=0)
    for wrong, text in (
        ((given == 0) & ~levels_at(study, table, study.use), "no acceleration factor"),
        (given > 1, "more than one acceleration factor"),
    ):
        if wrong.any():
            level = describe_level(study, table, int(wrong.argmax()))
            raise Unsuited(f"The study gives {text} for {level}. Give one for each tested level.")
    return np.where(given, np.array([entry.factor for entry in listed]) @ matches, 1.0)


def agreement_test(study: Study, at_use: LifeTable) -> MethodTest | None:
    """Right factors give every level the same distribution of equivalent time at use."""
    if not 1 < at_use.levels.size <= common.MOST_LEVELS or (test := log_rank(at_use)) is None:
        return None
    p_value = wording.p_value(test.p_value)
    sentence = f"The levels agree once the stated factors are applied ({p_value})."
    if test.p_value < common.SIGNIFICANCE:
        sentence = (
            f"The levels disagree once the stated factors are applied ({p_value}). Lives at "
            f"{describe_level(study, at_use, test.shortest)} are shorter than the others imply."
        )
    return MethodTest(
        name="agreement",
        label="Agreement of the levels (log-rank)",
        statistic=test.statistic,
        df=test.df,
        p_value=test.p_value,
        sentence=sentence,
    )


def factor_table(study: Study, at_use: LifeTable, factors: Floats) -> list[ResultTable]:
    if not study.stresses or at_use.levels.size > common.MOST_LEVELS:
        return []
    longest = np.zeros(at_use.levels.size)
    np.maximum.at(longest, at_use.levels.of_row, np.where(at_use.survived, at_use.lower, at_use.upper))
    units, failures = at_use.per_level().tolist(), at_use.per_level(~at_use.survived).tolist()
    rows: list[list[Cell]] = [
        [describe_level(study, at_use, level), *cells]
        for level, cells in enumerate(zip(units, failures, factors.tolist(), longest.tolist(), strict=True))
    ]
    columns = ["Condition", "Units", "Failures", "Factor", wording.heading("Use covered", study.time.unit)]
    return [ResultTable(title="Stated acceleration factors", columns=columns, rows=rows)]
