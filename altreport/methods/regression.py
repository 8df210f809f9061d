"""Least squares on log life, with limits from the t distributions."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from altreport.arrays import Floats, StressColumns
from altreport.errors import Unsuited
from altreport.methods.design import Design, standardised, term_values
from altreport.models.standard import NORMAL, SMALLEST_EXTREME, Standard
from altreport.observations.life_table import LifeTable


@dataclass(frozen=True)
class Errors:
    """The distribution of log life about the line."""

    label: str
    standard: Standard
    mean: float = 0
    skewness: float = 0
    excess_kurtosis: float = 0

    def score(self, p: float) -> float:
        """A quantile, in standard deviations from the mean."""
        return float(self.standard.quantile(p) - self.mean) / self.standard.deviation


ERRORS = {
    "lognormal": Errors("lognormal", NORMAL),
    "weibull": Errors(
        "Weibull", SMALLEST_EXTREME, -np.euler_gamma, -12 * 6**0.5 * special.zeta(3) / np.pi**3, 2.4
    ),
}


class Regression:
    def __init__(self, design: Design, table: LifeTable, errors: Errors) -> None:
        self.design, self.errors = design, errors
        self.units, level = table.per_level().astype(float), table.levels.of_row
        z, self._centre, self._scale = standardised(design.free, table)
        self.df = table.units - z.shape[1] - 1
        if self.df < 1:
            raise Unsuited("There are too few units to estimate the scatter about the line. Test more units.")
        log_life = np.log(table.lower)
        self.means = np.bincount(level, table.count * log_life) / self.units
        self.within = np.bincount(level, table.count * (log_life - self.means[level]) ** 2)
        self.within[self.within < 1e-24 * self.units] = 0  # identical lives, but for rounding

        offset = design.offset(table.levels.stresses)
        x = np.column_stack([np.ones(len(z)), z])
        self._inverse = np.linalg.inv(x.T @ (self.units[:, None] * x))
        self._coefficients = self._inverse @ x.T @ (self.units * (self.means - offset))
        self.fitted = x @ self._coefficients + offset
        self.between = float(self.units @ (self.means - self.fitted) ** 2)
        self.deviation = float(np.sqrt((self.within.sum() + self.between) / self.df))
        if self.deviation < 1e-10:
            raise Unsuited("The lives show no scatter about the line. Check that each row has its own time.")
        # A heavy tail makes the deviation less certain, and a skew ties it to the fitted mean.
        self.deviation_df = 1 / (1 / self.df + errors.excess_kurtosis / (2 * table.units))
        self._tie = errors.skewness * self.deviation_df / table.units

    def coefficients(self) -> tuple[Floats, Floats]:
        """The intercept of mean log life and the free terms' coefficients; their standard errors."""
        back = np.diag(np.append(1, 1 / self._scale))
        back[0, 1:] = -self._centre / self._scale
        return back @ self._coefficients, self.deviation * np.sqrt((back @ self._inverse @ back.T).diagonal())

    def deviation_limits(self, tails: Floats) -> Floats:
        limits: Floats = self.deviation * np.sqrt(
            self.deviation_df / special.chdtri(self.deviation_df, tails)
        )
        return limits

    def log_quantile(self, condition: StressColumns, p: float, tail: float | None = None) -> float:
        """The estimate, or the limit that exceeds the true value with probability `tail`."""
        x = np.append(1, (term_values(self.design.free, condition)[0] - self._centre) / self._scale)
        mean = float(x @ self._coefficients + self.design.offset(condition)[0])
        if tail is None:
            return mean + self.errors.score(p) * self.deviation
        spread = np.sqrt(x @ self._inverse @ x - self._tie**2 / (2 * self.deviation_df))
        t = _noncentral_t(self.deviation_df, (self.errors.score(p) + self._tie) / spread, tail)
        return mean + float(spread * t - self._tie) * self.deviation


def _noncentral_t(df: float, shift: float, share: float) -> float:
    if df > 1e6:  # SciPy's series needs too many terms, and the distribution is normal to this order
        return float(shift + special.ndtri(share) * np.sqrt(1 + shift**2 / (2 * df)))
    return float(special.nctdtrit(df, shift, share))
