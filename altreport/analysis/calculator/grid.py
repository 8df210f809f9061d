"""The conditions at which the calculator's values are worked out."""

import math
from dataclasses import dataclass

import numpy as np

from altreport.arrays import Floats, StressColumns
from altreport.models import expressions
from altreport.models.relationships import RELATIONSHIPS
from altreport.observations.life_table import LifeTable
from altreport.results.calculator import Arithmetic, Axis
from altreport.study.conditions import stresses_at
from altreport.study.schema import Study
from altreport.study.stresses import Stress
from altreport.units import symbol

# How far a stress can be set beyond use and beyond the test, in widths of the range that they span together.
_BEYOND_USE, _BEYOND_TEST = 0.7, 0.1


@dataclass(frozen=True)
class StressGrid:
    axes: list[Axis]
    stresses: StressColumns  # every combination of the axes' nodes
    size: int

    def take(self, rows: list[int]) -> StressColumns:
        return {name: column[rows] for name, column in self.stresses.items()}

    def of_use(self, study: Study) -> int:
        """Give the row of the use condition."""
        at_use = [column == study.use[name] for name, column in self.stresses.items()]
        return int(np.argmax(np.all(at_use, axis=0))) if at_use else 0


def grid_of(study: Study, table: LifeTable, nodes: int) -> StressGrid:
    """Lay `nodes` values along each numeric stress, with use among them, and take every category."""
    met, categories = stresses_at(table, table.rough_times), table.categories()
    axes, values = [], []
    for name, stress in study.stresses.items():
        if stress.is_factor:
            own, places = categories[name], list(map(float, range(len(categories[name]))))
            axes.append(
                Axis(name=name, use=own.index(str(stress.use)), categories=own, term=name, nodes=places)
            )
            values.append(np.array(own))
        else:
            axis, at_nodes = _numeric(name, stress, met[name][~table.survived | (not table.failures)], nodes)
            axes.append(axis)
            values.append(at_nodes)
    columns = [grid.ravel() for grid in np.meshgrid(*values, indexing="ij")]
    return StressGrid(axes, dict(zip(study.stresses, columns, strict=True)), math.prod(map(len, values)))


def _numeric(name: str, stress: Stress, tested: Floats, nodes: int) -> tuple[Axis, Floats]:
    use, first, last = float(stress.use or 0), float(tested.min()), float(tested.max())
    least, most = min(use, first), max(use, last)
    width = most - least or abs(use) / 2 or 1
    step = 10.0 ** math.floor(math.log10(width / 20))
    low = _end(stress, least, -width * (_BEYOND_USE if use <= first else _BEYOND_TEST), step)
    high = _end(stress, most, width * (_BEYOND_USE if use >= last else _BEYOND_TEST), step)
    fine = np.geomspace(low, high, 2001) if low > 0 else np.linspace(low, high, 2001)
    fine = fine[np.argsort(stress.term(fine))]
    terms = stress.term(fine)
    values = np.interp(np.linspace(terms[0], terms[-1], nodes), terms, fine)
    if use not in values:  # it takes the place of the nearest node but the ends
        values[1 + np.abs(values[1:-1] - use).argmin()] = use
        values = values[np.argsort(stress.term(values))]
    axis = Axis(
        name=name,
        unit=symbol(stress.unit) if stress.unit else "",
        use=use,
        low=low,
        high=high,
        step=step,
        tested=(first, last),
        term=arithmetic(RELATIONSHIPS[stress.relationship].term(expressions.StressName(name), stress.unit)),
        nodes=stress.term(values).tolist(),
    )
    return axis, values


def _end(stress: Stress, start: float, move: float, step: float) -> float:
    """Give a round value beyond `start`, well short of where the stress stops being possible."""
    while abs(move) >= step:
        end = float(f"{round((start + move) / step) * step:.12g}")
        if stress.admits(np.array([end, end + move / 3])).all():
            return end
        move *= 0.8
    return start


def arithmetic(term: expressions.Expression) -> Arithmetic:
    if isinstance(term, expressions.Operation):
        return [term.name, *map(arithmetic, term.operands)]
    return float(term.value) if isinstance(term, expressions.Number) else term.name
