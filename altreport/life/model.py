"""The fitted model of life data: one fit, or one for each competing failure mode."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from altreport.arrays import Floats, StressColumns
from altreport.inference.model import ExactLimits, FittedModel, Life
from altreport.life.exact import exact_limits
from altreport.life.fitting import Fit, NoFit, fit_plain
from altreport.life.lives import FirstFailure, SteadyLife, life_under
from altreport.life.populations.fitting import fit_extended
from altreport.life.resampling import bootstrap_of
from altreport.models.populations import NormalLife
from altreport.models.spec import ModelSpec
from altreport.numerics.bootstrap import Calibrator
from altreport.numerics.maximum import Maximum, joined, parts_of
from altreport.observations.histories import StressHistory
from altreport.observations.life_table import LifeTable
from altreport.study.schema import Study


def fit_model(spec: ModelSpec, table: LifeTable, near: Fit | None = None) -> Fit | NoFit:
    """Find the maximum likelihood estimate, or the reason that there is none. `near` is a like fit."""
    table = table.for_mode(spec.mode).without(spec.open_categories)
    with np.errstate(all="ignore"):
        return (fit_extended if spec.distribution.extension else fit_plain)(spec, table, near)


@dataclass(frozen=True)
class LifeModel(FittedModel):
    fits: Sequence[Fit]

    @cached_property
    def maximum(self) -> Maximum:
        return joined(self.fits)

    @cached_property
    def _placed(self) -> list[tuple[Fit, int]]:
        """Each fit, with the place in theta at which its parameters begin."""
        return [(fit, part.start) for fit, part in zip(self.fits, parts_of(self.fits), strict=True)]

    @property
    def table(self) -> LifeTable:
        return self.fits[0].table

    def under(self, history: StressHistory) -> Life:
        return _together([life_under(fit.parametrisation, history, first) for fit, first in self._placed])

    def at_level(self, table: LifeTable, level: int) -> Life:
        return self.under(table.history(level))

    def life(self, stresses: StressColumns, count: int = 1) -> Life:
        return _together(
            [SteadyLife.at(fit.parametrisation, stresses, count, first) for fit, first in self._placed]
        )

    def typical(self, stresses: StressColumns, count: int, p: float = 0.5) -> Floats:
        """The median, or another quantile, of those units that can fail."""
        life = self.life(stresses, count)
        return np.broadcast_to(self.times(life, p * life.ceiling(self.maximum.theta)), (count,))

    def bootstrap(self, study: Study, *, claim_only: bool = False) -> Calibrator | str:
        return bootstrap_of(study, self.maximum, self.fits, claim_only=claim_only)

    def exact_limits(self, study: Study) -> ExactLimits | None:
        return exact_limits(study, self.fits[0]) if len(self.fits) == 1 else None

    def why_no_life(self, study: Study) -> str:
        start, life, spec = (
            f"This model gives no life at {study.use_label}",
            self.at_use(study),
            self.fits[0].spec,
        )
        if study.use_profile and not spec.accelerates_time:
            return f"{start}: stress changes its shape, so it can follow only a few steps in a stated order."
        rows = (*life.rows.designs, *life.rows.offsets) if isinstance(life, SteadyLife) else ()
        if not all(part is None or np.isfinite(part).all() for part in rows):
            return f"{start}: one of its terms has no finite value there."
        if any(isinstance(fit.parametrisation.law, NormalLife) for fit in self.fits) and spec.log_linear:
            return "It does not exist: the normal model puts it below zero."
        parameter = spec.predictors[spec.driven].parameter.symbol
        return f"{start}: its equation, carried that far, makes {parameter} zero or negative."


def _together(modes: list[Life]) -> Life:
    return modes[0] if len(modes) == 1 else FirstFailure(modes)
