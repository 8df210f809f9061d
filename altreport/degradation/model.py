"""A fitted degradation model, in the form that limits, the bootstrap and the claim work on."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from altreport import wording
from altreport.arrays import Floats, Integers, StressColumns
from altreport.degradation.batches import PathLikelihood
from altreport.degradation.clocks import clock_under
from altreport.degradation.lives import PathLife, life_at
from altreport.degradation.parametrisation import Coefficients
from altreport.inference.bound import headline_share
from altreport.inference.model import FittedModel
from altreport.numerics.bootstrap import Calibrator, Replicates, batch_seed, refit
from altreport.numerics.jet import Jet
from altreport.numerics.maximum import Maximum
from altreport.numerics.quantities import Family
from altreport.observations.histories import StressHistory, as_columns
from altreport.observations.measurements import Measurements
from altreport.study.conditions import nominal_use, use_condition
from altreport.study.schema import Study

# The work that one limit may take, as replicates times the likelihood's width times its parameters squared.
_WORK, _WORK_FOR_ALL_LIMITS = 6e6, 2e6
_MOST_SIMULATED = 4e6  # measurements, over all replicates
_FEWEST_REPLICATES = 199
_MANY_UNITS = 200  # with more, the likelihood ratio needs no calibration


class PathModel(FittedModel):
    def __init__(self, likelihood: PathLikelihood, maximum: Maximum) -> None:
        self.likelihood, self.form, self.spec, self._maximum = (
            likelihood,
            likelihood.form,
            likelihood.form.spec,
            maximum,
        )

    @property
    def maximum(self) -> Maximum:
        return self._maximum

    @cached_property
    def estimates(self) -> Coefficients:
        return self.form.at(self.maximum.theta, derivatives=False)

    @property
    def table(self) -> Measurements:
        return self.form.data

    def under(self, history: StressHistory) -> PathLife:
        return life_at(self.form, clock_under(self.form, history))

    def life(self, stresses: StressColumns, count: int = 1) -> PathLife:
        return life_at(self.form, self.form.clock_at(stresses))

    def at_use(self, study: Study) -> PathLife:
        return self.under(use_condition(study, self.table))

    def responses(self, study: Study, times: Sequence[float] | Floats) -> Family:
        """Give the typical unit's value at these times in service."""
        form, clock, log_times = self.form, self.at_use(study).clock, np.log(np.array(times, dtype=float))

        def working(theta: Floats, index: Integers) -> Jet:
            at = form.at(theta)
            return at.a + at.b * form.path.curve(clock.age(at, Jet(log_times[index])) * at.m)

        return Family(len(log_times), working, form.measured)

    @cached_property
    def ages(self) -> Floats:
        """Each measurement's age on the path's own scale, which puts all levels on one axis."""
        form, data = self.form, self.table
        return np.asarray(
            np.exp(form.log_age - self.estimates.log_stretch(form.clock[data.levels.of_row]).value)
            * data.aged
        )

    def age_in_service(self, study: Study, time: float) -> float:
        return float(
            np.exp(np.ravel(self.at_use(study).clock.age(self.estimates, Jet(np.log([time]))).value)[0])
        )

    def time_in_service(self, study: Study, age: float) -> float:
        return float(
            np.exp(np.ravel(self.at_use(study).clock.time(self.estimates, Jet(np.log(age))).value)[0])
        )

    def nominal_clock(self, study: Study) -> Floats:
        """Give the terms at use, with the time average of a stress that follows a profile."""
        return self.form.clock_at(as_columns(nominal_use(study, self.table)))

    def bootstrap(self, study: Study, *, claim_only: bool = False) -> Calibrator | str:
        data, work = self.form.data, self.likelihood.width * len(self.maximum.theta) ** 2
        # A far tail needs enough replicates to have a quantile there.
        fewest = max(_FEWEST_REPLICATES, round(20 / (1 - study.confidence)) - 1)
        affordable = int(min(_WORK / work, _MOST_SIMULATED / len(data))) // 100 * 100 - 1
        if affordable < fewest and (data.units > _MANY_UNITS or len(data) * fewest > 5 * _MOST_SIMULATED):
            return "The test is too large for the bootstrap, so the limits are likelihood-ratio limits."
        count = min(study.replicates, max(affordable, fewest))
        if not claim_only and count * work > _WORK_FOR_ALL_LIMITS:
            return "This model is slow to fit, so the bootstrap is run for the first page's bound alone."
        scheme = "Each replicate measures as many new units, at the same levels and ages."
        if data.side.any():
            scheme += " It has the same detection limits."
        return Calibrator(
            self.maximum,
            [_Repeats(self.likelihood, count, study.seed)],
            count,
            scheme,
            stated=claim_only and not study.repeats_earlier_release,
        )

    @property
    def nears_limit(self) -> bool:
        """Whether the typical path moves towards the limit."""
        return bool(self.estimates.b.value * self.spec.direction > 0)

    def levels_off_before(self, study: Study, p: float) -> bool:
        """Whether the path levels off, so that this share never gets to the limit."""
        ever = self.at_use(study).share_failed(self.maximum.theta, ever=True)
        return (
            (self.nears_limit or not study.repeats_earlier_release)
            and self.spec.path.levels_off
            and ever <= p
        )

    def why_no_life(self, study: Study, p: float | None = None) -> str:
        life, share = self.at_use(study), p or headline_share(study)
        if life.share_failed(self.maximum.theta, ever=False) >= share:
            return (
                f"In this model more than {wording.percent(share)} of units are past the limit when new. "
                "Check the limit, and whether a unit fails below it or above it."
            )
        if not self.nears_limit:
            return "The fitted path moves away from the limit, and never reaches it."
        if self.levels_off_before(study, share):
            return (
                f"The fitted path levels off, so that fewer than {wording.percent(share)} ever reach the "
                "limit."
            )
        return f"In this model fewer than {wording.percent(share)} of units ever reach the limit."


def unit_coefficients(at: Coefficients, z: Floats) -> tuple[Floats, Floats, Floats]:
    """Give a, b and the change in log time scale of the units that have these three normal scores."""
    a = at.a.value + at.a1.value * z[0] + at.a2.value * z[1] + at.a3.value * z[2]
    return a, at.b.value + at.b1.value * z[0] + at.b2.value * z[1], at.c1.value * z[0]


@dataclass(frozen=True)
class _Repeats:
    """Simulates the test again, with new units and new errors of measurement."""

    likelihood: PathLikelihood
    count: int
    seed: int

    def _scores(self, batch: int) -> tuple[Floats, Floats]:
        data, random = self.likelihood.form.data, np.random.default_rng(batch_seed(self.seed, batch))
        errors = random.standard_normal((self.count, len(data)))
        if data.specimen is None:
            return errors, np.zeros(3)
        return errors, random.standard_normal((3, self.count, data.units))[:, :, data.unit_of_row]

    def replicates(self, truth: Floats, batch: int = 0) -> Replicates[PathLikelihood]:
        form, (errors, z) = self.likelihood.form, self._scores(batch)
        at = form.at(truth, derivatives=False)
        a, b, log_scale = unit_coefficients(at, z)
        curve = form.progress(at, np.arange(len(form.data)), log_scale if form.scale_varies else 0.0).value
        drawn = self.likelihood.simulated(a + b * curve + np.exp(at.log_sigma.value) * errors)
        return refit(drawn, truth, self.count, form.theta_bounds)
