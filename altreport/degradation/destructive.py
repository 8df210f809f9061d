"""The likelihood of measurements that are each of a different unit: normal scatter about one path."""

import numpy as np

from altreport.arrays import Floats, Integers
from altreport.degradation.batches import PathLikelihood, of_members, total
from altreport.degradation.parametrisation import PathParametrisation, squared
from altreport.models.standard import NORMAL
from altreport.numerics.jet import Jet, where


class Destructive(PathLikelihood):
    """Measurements at one age and level enter by their mean, and by the scatter about it."""

    def __init__(self, form: PathParametrisation, responses: Floats | None = None) -> None:
        data = form.data
        self.form, self.censored = form, bool(data.side.any())
        self.side: Floats
        y, self.side = (
            (form.y[None], data.side[None].astype(np.float64))
            if responses is None
            else self._as_read(responses)
        )
        # The rows are sorted by level and age. A censored one has no mean to share.
        changes = (np.diff(data.levels.of_row) != 0) | (np.diff(data.age) != 0) | self.censored
        self.rows = np.flatnonzero(np.append(True, changes))
        self.counts = np.diff(self.rows, append=len(data)).astype(float)
        self.means = np.add.reduceat(y, self.rows, axis=1) / self.counts
        self.within = np.sum((y - self.means[:, np.cumsum(np.append(0, changes))]) ** 2, axis=1)
        self.width, self.shifts = len(self.rows), form.shifts[data.levels.of_row[self.rows]]

    def _as_read(self, responses: Floats) -> tuple[Floats, Floats]:
        """Censor simulated values by the narrowest range that the instrument is known to have had."""
        y, side = self.form.y, self.form.data.side
        low, high = y[side < 0].max(initial=-np.inf), y[side > 0].min(initial=np.inf)
        return np.clip(responses, low, high), 1.0 * (responses > high) - (responses < low)

    def kernel(self, theta: Floats, members: Integers) -> Jet:
        at = self.form.at(theta, 1)
        gap = (
            at.initial(self.shifts)
            + at.b * self.form.progress(at, self.rows)
            - of_members(self.means, members)
        )
        if self.censored:
            side, z = of_members(self.side, members), gap * (-at.log_sigma).exp()
            beyond = z * side
            per_row = where(
                side == 0, squared(z) * -0.5 - at.log_sigma, beyond.chain(*NORMAL.log_cdf(beyond.value))
            )
            return total(per_row, self.counts)
        log_sigma = self.form.at(theta).log_sigma
        squares = total(squared(gap), self.counts) + of_members(self.within, members)
        return squares * (log_sigma * -2.0).exp() * -0.5 - log_sigma * len(self.form.data)
