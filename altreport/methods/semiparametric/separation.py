"""Whether the order of the failures lets the stress effect grow without limit."""

import numpy as np
import scipy

from altreport.arrays import Floats
from altreport.observations.life_table import LifeTable


def is_separated(table: LifeTable, z: Floats, *, ties_overlap: bool) -> bool:
    """True when some direction of the coefficients never lowers the likelihood.

    Along it, each level that has a failure ranks at least as high as every level that outlasts that failure.
    `z` has a row for each level. In Cox's likelihood failures at one time outlast each other.
    """
    level, size = table.levels.of_row, table.levels.size
    first, last = np.full(size, np.inf), np.zeros(size)
    np.minimum.at(first, level[table.exact], table.lower[table.exact])
    np.maximum.at(
        last, level, np.where(table.exact & (not ties_overlap), np.nextafter(table.lower, 0), table.lower)
    )
    order = np.argsort(first)
    outlasted = np.searchsorted(first[order], last, side="right")  # the levels first in `order`

    def broken_rule(direction: Floats) -> Floats | None:
        rank = z @ direction
        excess = rank - np.append(np.inf, np.minimum.accumulate(rank[order]))[outlasted]
        if excess[late := int(excess.argmax())] < 1e-6:
            return None
        rule: Floats = z[late] - z[order[rank[order[: outlasted[late]]].argmin()]]
        return rule

    # There is a rule for each pair of levels, but few matter: add them as they are broken.
    rules = np.zeros((1, z.shape[1]))
    for goal in np.vstack([np.eye(z.shape[1]), -np.eye(z.shape[1])]):
        while (
            solution := scipy.optimize.linprog(goal, rules, np.zeros(len(rules)), bounds=(-1, 1))
        ).fun < -0.5:
            if (rule := broken_rule(solution.x)) is None:
                return True
            rules = np.vstack([rules, rule / np.abs(rule).max()])
    return False
