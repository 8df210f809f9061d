"""The likelihood of units that are each measured repeatedly: a mixed model, with no linearisation.

Given its time scale, a unit's path a + b h is linear in a and b, so they are integrated out exactly. That is
all that a path without a time scale of its own needs. For the others one integral is left, over the unit's
time scale, and adaptive Gauss-Hermite quadrature does it.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from altreport.arrays import Floats, Integers
from altreport.degradation.batches import PathLikelihood, joined, of_members, total
from altreport.degradation.parametrisation import Coefficients, PathParametrisation, inverse, squared
from altreport.numerics.jet import Jet, compose
from altreport.observations.measurements import Measurements

_NODES, _NODES_OF_A_REPLICATE = 21, 7
_MODE_STEPS = 40
_NEAR_PEAK = 0.2  # in widths of the peak


def rows_by_unit(data: Measurements) -> list[Integers]:
    """The rows of each unit, which stand together in order of age."""
    return np.split(np.arange(len(data)), np.flatnonzero(np.diff(data.unit_of_row)) + 1)


def _blocks(data: Measurements, *, grouped: bool) -> list[Integers]:
    """Arrange the rows as (groups, units, ages). The units of a group share their level and their ages."""
    groups, blocks = defaultdict(list), defaultdict(list)
    for rows in rows_by_unit(data):
        groups[(data.levels.of_row[rows[0]], data.age[rows].tobytes()) if grouped else rows[0]].append(rows)
    for units in groups.values():
        blocks[len(units), len(units[0])].append(units)
    return [np.array(block) for block in blocks.values()]


@dataclass(frozen=True)
class _Sums:
    """Sums over a unit's measurements of 1, the curve h and the response y, and of their products."""

    n: Floats
    h: Jet
    hh: Jet
    y: Floats
    hy: Jet
    yy: Floats
    # For a group, those are of its mean unit, and these are the covariances of the sums y and hy within it.
    scatter: tuple[Floats, Jet, Jet] | None = None


def _log_density(sums: _Sums, a: Jet, b: Jet, at: Coefficients) -> Jet:
    """Give the normal log-density of a unit's measurements, by the Woodbury identity for two coefficients."""
    precision = (at.log_sigma * -2.0).exp()
    bb = squared(at.b2) * precision
    along = sums.hy - b * sums.hh
    squares = sums.yy - b * (sums.hy + along)
    if not np.ndim(at.a3.value):  # the path is tied to its start
        determinant = 1 + bb * sums.hh
        explained = bb * (squared(along) + (sums.scatter[2] if sums.scatter else 0))
    else:
        aa, ab = (squared(at.a2) + squared(at.a3)) * precision, at.a2 * at.b2 * precision
        both = squared(at.a3) * precision * bb
        level, along = sums.y - a * sums.n - b * sums.h, along - a * sums.h
        squares = squares - a * (level + sums.y - b * sums.h)
        products = [squared(level), level * along, squared(along)]
        if sums.scatter:
            products = [product + more for product, more in zip(products, sums.scatter, strict=True)]
        shrink = aa + both * sums.hh, (ab - both * sums.h) * 2.0, bb + both * sums.n
        determinant = 1 + shrink[0] * sums.n + (ab * 2.0 - both * sums.h) * sums.h + bb * sums.hh
        explained = shrink[0] * products[0] + shrink[1] * products[1] + shrink[2] * products[2]
    quadratic = (squares - explained * inverse(determinant)) * precision
    return (quadratic + determinant.log()) * -0.5 - at.log_sigma * sums.n


class LinearMixed(PathLikelihood):
    """The likelihood of a path with no time scale of its own. Units on one schedule enter together."""

    def __init__(self, form: PathParametrisation, responses: Floats | None = None) -> None:
        y = form.y[None] if responses is None else responses
        self.form, self.blocks = form, _blocks(form.data, grouped=True)
        self.means = [y[:, rows].mean(axis=2) for rows in self.blocks]
        self.deviations: list[Floats] = []
        for rows, mean in zip(self.blocks, self.means, strict=True):
            centred = (y[:, rows] - mean[:, :, None]) / np.sqrt(rows.shape[1])
            self.deviations.append(
                np.asarray(np.linalg.qr(centred, "r")) if rows.shape[1] > 2 * rows.shape[2] else centred
            )
        self.summed = [deviation.sum(axis=3) for deviation in self.deviations]
        self.units, self.n = (
            np.concatenate([np.full(len(rows), rows.shape[axis], float) for rows in self.blocks])
            for axis in (1, 2)
        )
        self.y = np.hstack([mean.sum(axis=2) for mean in self.means])
        self.yy = np.hstack([np.mean(y[:, rows] ** 2, axis=2).sum(axis=2) for rows in self.blocks])
        self.scatter_of_y = np.hstack([np.sum(summed**2, axis=2) for summed in self.summed])
        first = np.concatenate([rows[:, 0, 0] for rows in self.blocks])
        self.shifts = form.shifts[form.data.levels.of_row[first]]
        self.width = max(2 * len(self.n), int(self.n.sum()) // 4)

    def _sums_of_curve(self, at: Coefficients, block: int, members: Integers) -> list[Jet]:
        rows, deviations = self.blocks[block][None, :, 0], of_members(self.deviations[block], members)
        curve, ones = self.form.progress(at, rows), np.ones(rows.shape[2])
        along = curve.map(lambda part: np.matvec(deviations, part))
        return [
            total(curve, ones),
            total(squared(curve), ones),
            total(curve, of_members(self.means[block], members)),
            total(along, of_members(self.summed[block], members)),
            total(squared(along), np.ones(deviations.shape[2])),
        ]

    def kernel(self, theta: Floats, members: Integers) -> Jet:
        spread, at = self.form.at(theta, 2), self.form.at(theta, 1)
        parts = [self._sums_of_curve(spread, block, members) for block in range(len(self.blocks))]
        h, hh, hy, *scatter = (joined(pieces, len(theta)) for pieces in zip(*parts, strict=True))
        y, yy, of_y = (of_members(sums, members) for sums in (self.y, self.yy, self.scatter_of_y))
        sums = _Sums(self.n, h, hh, y, hy, yy, (of_y, scatter[0], scatter[1]))
        return total(_log_density(sums, at.initial(self.shifts), at.b, at), self.units)


class NonlinearMixed(PathLikelihood):
    """The likelihood where each unit has its own time scale. Arrays are (batch, units, nodes)."""

    def __init__(self, form: PathParametrisation, responses: Floats | None = None) -> None:
        y = form.y[None] if responses is None else responses
        self.form, self.blocks = form, [rows[:, 0] for rows in _blocks(form.data, grouped=False)]
        self.responses = [y[:, rows][:, :, None] for rows in self.blocks]
        self.levels = form.data.levels.of_row[np.concatenate([rows[:, :1] for rows in self.blocks])]
        self.n = np.concatenate([np.full((len(rows), 1), rows.shape[1], float) for rows in self.blocks])
        self.y, self.yy = (
            np.hstack([np.sum(response**k, axis=3) for response in self.responses]) for k in (1, 2)
        )
        self.nodes, weights = np.polynomial.hermite_e.hermegauss(
            _NODES if responses is None else _NODES_OF_A_REPLICATE
        )
        self.weights = weights * np.exp(self.nodes**2 / 2) / np.sqrt(2 * np.pi)
        self.width = 3 * len(self.n) * len(self.nodes)
        # Lognormal rates skew the integrand. A replicate's few nodes then err by more than a last Newton step
        # gains, so they stay where they were for as long as the peak is near, which keeps the sum smooth.
        keeps_nodes = responses is not None and form.spec.lognormal_rates
        self._kept = np.zeros((2, len(y), len(self.n), 1)) if keeps_nodes else None

    def _log_integrand(self, at: Coefficients, z: Jet, members: Integers) -> Jet:
        form, parts, first = self.form, [], 0
        stretch = at.log_stretch(form.clock[self.levels]) + at.c1 * z
        m = at.exponent(form.bends[self.levels])
        exponents = np.broadcast_to(m.value, (len(members), len(self.n), 1))
        # The sums are differentiated by the unit's own two numbers, which is far cheaper than by theta.
        for rows, y in zip(self.blocks, self.responses, strict=True):
            units, first = slice(first, first + len(rows)), first + len(rows)
            u = form.log_age[rows][:, None] - Jet.variable(stretch.value[:, units, :, None], 0)
            own = exponents[:, units, :, None]
            curve = form.path.curve(u * (Jet.variable(own, 1) if m.first else own))
            aged = form.data.aged[rows][:, None].astype(np.float64)
            parts.append(
                [total(curve, aged), total(squared(curve), aged), total(curve, aged * of_members(y, members))]
            )
        h, hh, hy = (
            compose(joined(pieces, len(members)), [stretch, m]) for pieces in zip(*parts, strict=True)
        )
        sums = _Sums(self.n, h, hh, of_members(self.y, members), hy, of_members(self.yy, members))
        a = at.initial(form.shifts[self.levels])
        return _log_density(sums, a + at.a1 * z, at.b + at.b1 * z, at) - squared(z) * 0.5

    def _peaks(self, theta: Floats, members: Integers) -> tuple[Floats, Floats]:
        """Find where each unit's integrand peaks, and its width there, by a damped Newton method."""
        at = self.form.at(theta, 2, derivatives=False)
        z, step = np.zeros((2, len(theta), len(self.n), 1))
        reach, near = np.ones_like(z), 1e-2
        if self._kept is not None:
            z, near = self._kept[0, members], _NEAR_PEAK
        for _ in range(_MODE_STEPS):
            height = self._log_integrand(at, Jet.variable(z, 0), members)
            curvature = np.maximum(-height.second[0, 0], 0.5)
            reach = np.where(height.first[0] * step < 0, 0.5 * np.abs(step), reach)
            step = np.clip(height.first[0] / curvature, -reach, reach)
            z = z + step
            if not (np.abs(height.first[0]) > near * np.sqrt(curvature)).any():
                break
        width = 1 / np.sqrt(curvature)
        if self._kept is None:
            return z, width
        old = self._kept[:, members]
        stays = (np.abs(z - old[0]) < _NEAR_PEAK * width) & (np.abs(width - old[1]) < _NEAR_PEAK * width)
        nodes = np.where(stays, old, [z, width])
        self._kept[:, members] = np.nan_to_num(nodes, posinf=0, neginf=0)
        return nodes[0], nodes[1]

    def kernel(self, theta: Floats, members: Integers) -> Jet:
        centre, width = self._peaks(theta, members)
        logs = self._log_integrand(self.form.at(theta, 2), Jet(centre + width * self.nodes), members)
        top = logs.value.max(axis=2, keepdims=True)
        per_unit = total((logs - top).exp(), self.weights).log() + (top + np.log(width))[..., 0]
        return total(per_unit, np.ones(len(self.n)))


def likelihood_of_repeated(form: PathParametrisation) -> PathLikelihood:
    return NonlinearMixed(form) if form.scale_varies else LinearMixed(form)
