"""The traditional thermal index: each oven's time to the end point, and then a line on 1/T."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from scipy import special

from altreport import wording
from altreport.arrays import Floats
from altreport.errors import Unsuited
from altreport.study.methods import thermal_stresses
from altreport.study.path_specs import Prepared
from altreport.study.schema import Study
from altreport.units import BOLTZMANN_EV_PER_K, TEMPERATURE_SCALES


@dataclass(frozen=True)
class Oven:
    temperature: float  # in the study's unit
    ages: Floats  # from zero
    means: Floats
    curve: Polynomial | None
    time: float | None  # to the end point
    left_out: str | None  # why it has none


@dataclass(frozen=True)
class TwoStep:
    """The line is ln(time) = intercept + energy / kT."""

    intercept: float
    energy: float
    index: float  # as 1/kT
    limits: tuple[float, float] | None  # as 1/kT, the lower temperature first; NaN where open

    @property
    def halving_interval(self) -> float:
        """The rise from the index that halves the life, in kelvin."""
        return float(
            temperature_at(self.index - np.log(2) / self.energy, "K") - temperature_at(self.index, "K")
        )


def inverse_energy(temperatures: Floats | float, unit: str | None) -> Floats:
    shift, factor = TEMPERATURE_SCALES[unit or ""]
    return np.asarray(1 / (BOLTZMANN_EV_PER_K * (temperatures + shift) * factor))


def temperature_at(x: Floats | float, unit: str | None) -> Floats:
    """Give the temperature at which 1/kT is x."""
    shift, factor = TEMPERATURE_SCALES[unit or ""]
    return np.asarray(1 / (BOLTZMANN_EV_PER_K * factor * np.where(np.greater(x, 0), x, np.nan)) - shift)


def ovens_of(study: Study, readings: Prepared) -> list[Oven]:
    """Fit a cubic through the initial mean and each oven's means, and find where it first meets the limit."""
    assert study.degradation is not None
    data, (name,) = readings.data, thermal_stresses(study.stresses)
    ((direction, given),) = study.degradation.limits.items()
    initial, limit = readings.initial, readings.limit(given)
    if initial is None or limit is None:
        raise Unsuited("The two-step method needs measurements of unaged units, at time zero.")
    if data.side.any():
        raise Unsuited("The two-step method needs means, and some measurements are only bounds.")
    if any(
        np.any(data.stresses[other][data.aged] != stress.use)
        for other, stress in study.stresses.items()
        if other != name
    ):
        raise Unsuited("The two-step method needs every stress but temperature to be at its use value.")
    ovens = []
    for temperature in np.unique(data.stresses[name][data.aged]).tolist():
        rows = data.aged & (data.stresses[name] == temperature)
        ages, cell = np.unique(data.age[rows], return_inverse=True)
        ages, means = (
            np.append(0, ages),
            np.append(initial, np.bincount(cell, data.value[rows]) / np.bincount(cell)),
        )
        curve = Polynomial.fit(ages, means, min(3, len(ages) - 1)) if len(ages) > 2 else None
        roots = np.array((curve - limit).roots() if curve else [], dtype=complex)
        times = [root.real for root in roots if not root.imag and 0 < root.real <= ages[-1]]
        why = None
        if not ((means - limit) * direction >= 0).any():
            why = "its means never reach the end point"
        elif not times:
            why = "its curve never reaches the end point" if curve else "it was measured at one age only"
        ovens.append(Oven(temperature, ages, means, curve, None if why else float(min(times)), why))
    return ovens


def two_step(ovens: list[Oven], unit: str | None, life: float, confidence: float) -> TwoStep:
    """Fit the line, and find where it and its confidence band give this life."""
    reached = [oven for oven in ovens if oven.time]
    if len(reached) < 2:
        raise Unsuited(
            f"The two-step method needs two ovens that reach the end point, and {len(reached)} of the "
            f"{wording.counted(len(ovens), 'oven')} did. Age the units for longer."
        )
    x, y = (
        inverse_energy(np.array([oven.temperature for oven in reached]), unit),
        np.log([oven.time or 0 for oven in reached]),
    )
    gap, spread = np.log(life) - y.mean(), np.sum((x - x.mean()) ** 2)
    energy = float((x - x.mean()) @ y / spread)
    if energy <= 0 or x.mean() + gap / energy <= 0:
        raise Unsuited(
            "The ovens' times to the end point do not fall to the stated life as temperature rises."
        )
    limits = None
    if freedom := len(x) - 2:
        variance = np.sum((y - y.mean() - energy * (x - x.mean())) ** 2) / freedom
        allowed = special.stdtrit(freedom, (1 + confidence) / 2) ** 2 * variance
        limits = np.nan, np.nan
        if (steepness := energy**2 - allowed / spread) > 0:  # Fieller's limits
            half = np.sqrt(allowed * (gap**2 / spread + steepness / len(x)))
            limits = (
                x.mean() + (energy * gap + half) / steepness,
                x.mean() + (energy * gap - half) / steepness,
            )
    return TwoStep(float(y.mean() - energy * x.mean()), energy, float(x.mean() + gap / energy), limits)
