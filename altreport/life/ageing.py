"""The rate at which a unit ages, which is the reciprocal of its time scale.

With the log link the intercept is a common factor of every rate. It is left out of them, which halves the
derivatives that are carried along a profile.
"""

from dataclasses import dataclass

import numpy as np

from altreport.arrays import Floats
from altreport.inference.clock import RateTerms
from altreport.life.parametrisation import Parametrisation, Rows
from altreport.models.spec import LINKS
from altreport.numerics.jet import Jet


@dataclass(frozen=True)
class AgeingRate:
    """The rate of a model in which stress only accelerates time."""

    parametrisation: Parametrisation
    first: int  # where this model's parameters begin in theta
    derivatives: bool

    def terms(self, rows: Rows, shape: tuple[int, ...]) -> RateTerms:
        """Take the terms from rows of this shape."""
        design, offset = rows.designs[0], rows.offsets[0]
        columns = [] if design is None else list(enumerate(design, self.first))
        if self.parametrisation.spec.log_linear:
            columns = columns[1:]
        if offset is None and not columns:
            offset = np.zeros(shape)
        return RateTerms({i: -column for i, column in columns}, None if offset is None else -offset)

    def common(self, theta: Floats) -> Jet:
        """Give the log of the factor that `log` leaves out, (B, 1)."""
        if not self.parametrisation.spec.log_linear:
            return Jet(np.zeros((len(theta), 1)))
        return Jet(-theta[:, self.first, None], {self.first: -1.0} if self.derivatives else {})

    def log(self, theta: Floats, terms: RateTerms) -> Jet:
        """Give the log of the rate, less `common`."""
        jet = terms.summed(theta, derivatives=self.derivatives)
        link = self.parametrisation.spec.predictors[0].link
        return jet if link == "log" else -LINKS[link].log_parameter(-jet)
