"""Refusing assumed values that no physics allows. They are nearly always in another unit."""

from collections.abc import Iterable, Mapping

import numpy as np

from altreport import wording
from altreport.arrays import StressColumns
from altreport.errors import InputError
from altreport.models.expressions import evaluate
from altreport.models.spec import Predictor
from altreport.observations.histories import as_columns
from altreport.units import BOLTZMANN_EV_PER_K, EV_IN

MOST_ENERGY = 8.0  # in eV; that of diffusion in the most refractory solids
_LIKELY_ENERGY = 0.2, 2.5
_MOST_ACCELERATION = 1e30  # a voltage exponent of 50 over a fourfold range
_MOST_WEIBULL_SHAPE = 100.0
_MISTAKEN_UNITS = EV_IN | {"K, as the energy over Boltzmann's constant": 1 / BOLTZMANN_EV_PER_K}


def likely_units(energy: float) -> str:
    """Say what a number that is too large for eV would be in the units that make it usual."""
    low, high = _LIKELY_ENERGY
    readings = [
        f"if it is in {unit}, write {wording.number(energy / size, 4)}"
        for unit, size in _MISTAKEN_UNITS.items()
        if low <= abs(energy) / size <= high
    ]
    return f"{wording.capitalised('; '.join(readings))}." if readings else "Check its unit."


def check_energy(energy: float, place: str) -> None:
    if abs(energy) > MOST_ENERGY:
        raise InputError(
            f"{place}: no activation energy is {wording.stated(energy)} eV. Give it in eV, or with its unit. "
            f"{likely_units(energy)}"
        )


def check_assumed(
    predictors: Iterable[Predictor], tested: StressColumns, use: Mapping[str, float | str]
) -> None:
    """Raise if a model assumes, or has a prior on, a value that cannot be right."""
    rows = max(map(len, tested.values()), default=1)
    for predictor in predictors:
        key, shape = (
            ("prior", np.exp(predictor.prior[0])) if predictor.prior else ("fixed", predictor.fixed or 0)
        )
        if predictor.parameter.label == "Weibull shape" and shape > _MOST_WEIBULL_SHAPE:
            raise InputError(
                f"`{key}`: a Weibull shape of {shape:g} would have all units fail at one moment. "
                "Shapes lie between about 0.3 and 20. Check that it is not the scale."
            )
        for term in predictor.terms:
            if (value := term.prior[0] if term.prior else term.fixed) is None:
                continue
            place = f"the {'prior on' if term.prior else 'assumed value of'} {term.name}"
            if term.unit == "eV":
                check_energy(float(f"{value:.6g}"), place)
            with np.errstate(all="ignore"):
                gaps = evaluate(term.expression, as_columns(use), 1) - evaluate(term.expression, tested, rows)
            log_factor = np.abs(value * gaps[np.isfinite(gaps)]).max(initial=0)
            if predictor.link == "log" and log_factor > np.log(_MOST_ACCELERATION):
                raise InputError(
                    f"{place}, {term.stated(value):g}, changes life between the test and use by a factor of "
                    f"about 10^{log_factor / np.log(10):.0f}, which nothing does. Check its unit, and that "
                    "of the stress."
                )
