"""The terms of the stresses' declared relationships, at the tested levels and at use."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from altreport.arrays import Floats, StressColumns
from altreport.errors import Unsuited
from altreport.life.parametrisation import known_part
from altreport.models.expressions import evaluate
from altreport.models.spec import Predictor, Term
from altreport.observations.life_table import LifeTable
from altreport.study.exclusion import levels_at
from altreport.study.methods import declared_predictor
from altreport.study.schema import Study
from altreport.study.stresses import Stress, describe_condition


@dataclass(frozen=True)
class Design:
    predictor: Predictor

    @staticmethod
    def declared(stresses: Mapping[str, Stress], table: LifeTable) -> "Design":
        return Design(declared_predictor(stresses, table.categories()))

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.predictor.terms

    @property
    def free(self) -> tuple[Term, ...]:
        return tuple(term for term in self.terms if term.fixed is None)

    def offset(self, columns: StressColumns) -> Floats:
        """The known part of log life: Eyring's offset, and the terms whose coefficient is stated."""
        return known_part(self.predictor, columns, _rows(columns))


def term_values(terms: tuple[Term, ...], columns: StressColumns) -> Floats:
    """A row for each condition and a column for each term."""
    rows = _rows(columns)
    return np.array([evaluate(term.expression, columns, rows) for term in terms]).reshape(-1, rows).T


def standardised(terms: tuple[Term, ...], table: LifeTable) -> tuple[Floats, Floats, Floats]:
    """The terms at each level, centred and scaled over the units; their centres; their scales."""
    x, units = term_values(terms, table.levels.stresses), table.per_level()
    for term, column in zip(terms, x.T, strict=True):
        if np.ptp(column) == 0:
            raise Unsuited(
                f"Every unit had the same {term.name.split('=')[0]}, so the data cannot show its effect. "
                "Test at another level, or remove that stress from the study."
            )
    centre = units @ x / table.units
    scale = np.sqrt(units @ (x - centre) ** 2 / table.units)
    z = (x - centre) / scale
    if terms and np.linalg.matrix_rank(z, rtol=1e-7) < len(terms):
        raise Unsuited(
            "The stresses changed together, so the data cannot tell their effects apart. "
            "Add a level that changes one of them alone."
        )
    return z, centre, scale


def single_level(study: Study, table: LifeTable, values: Mapping[str, float | str]) -> int:
    matching, asked = (
        np.flatnonzero(levels_at(study, table, values)),
        describe_condition(study.stresses, values),
    )
    if not len(matching):
        raise Unsuited(f"No unit in the analysis was tested at {asked}. Name a tested level.")
    if len(matching) > 1:
        raise Unsuited(f"Several levels were tested at {asked}. Give the value of every stress.")
    return int(matching[0])


def _rows(columns: StressColumns) -> int:
    return max(map(len, columns.values()), default=1)
