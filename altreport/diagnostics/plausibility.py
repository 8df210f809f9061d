"""Checks of the effect of stress: its direction, its size, and how well a profile shows it."""

from collections.abc import Sequence

import numpy as np

from altreport import wording
from altreport.arrays import Floats
from altreport.diagnostics.finding import Finding, informative, judged
from altreport.inference.limits import asymptotic_limits, wald_limits
from altreport.life.fitting import Fit
from altreport.life.lives import SteadyLife, coefficients
from altreport.life.parametrisation import Parametrisation
from altreport.models.spec import Predictor
from altreport.numerics.quantities import Quantities
from altreport.observations.life_table import LifeTable
from altreport.study.conditions import nominal_use, tested_conditions
from altreport.study.named_law import may_lengthen_life
from altreport.study.schema import Study

# Wide of the values reported for the usual mechanisms in electronics, polymers and insulation.
USUAL_ACTIVATION_ENERGY = 0.2, 2.0
_ENERGY_CONFIDENCE = 0.9
_ENERGY = "activation_energy", "Activation energy"
_POINTS = 20
_LOOSE = 3.0
_DIRECTION = "direction", "Life falls as stress rises"


def direction_of_effects(
    study: Study, parametrisation: Parametrisation, theta: Floats, table: LifeTable
) -> list[Finding]:
    """Check that life falls along each stress, from use to the far end of the test, as fitted or assumed."""
    if study.partially_accelerated:
        slopes = (parametrisation.to_coefficients @ theta)[1 : parametrisation.slices[0].stop]
        return [_partial_acceleration(slopes)] if parametrisation.spec.declared and len(slopes) else []
    use, conditions = nominal_use(study, table), tested_conditions(study, table).stresses
    rising, unusual, examined = [], [], False
    for name, stress in study.stresses.items():
        if stress.is_factor or np.ptp(span := np.append(conditions[name], use[name])) == 0:
            continue
        along = {key: np.full(_POINTS, value) for key, value in use.items()}
        along[name] = np.linspace(span.min(), span.max(), _POINTS)
        with np.errstate(all="ignore"):
            lives = SteadyLife.at(parametrisation, along, _POINTS)
            log_lives = lives.log_quantile(theta, 0.5 * np.min(lives.ceiling(theta))).value
            steps = np.diff(np.broadcast_to(log_lives, _POINTS))
        examined |= bool(np.isfinite(steps).any())
        # A test wholly below use, such as a cold one, accelerates when life falls towards its levels.
        cold = conditions[name].max() < use[name] and (steps > 0).all()
        if may_lengthen_life(name, stress, study.time.unit):
            if stress.role == "frequency" and (steps < -1e-9).any():
                unusual.append(_unusual_frequency(name))
        elif (steps > 1e-9).any() and not cold:
            rising.append(name)
    if not examined:
        return []
    if not rising:
        usual = "The fitted life is shorter at the harsher levels, as expected."
        return unusual or [judged(*_DIRECTION, usual, None)]
    warning = f"Between use and the test, the fitted life gets longer as {wording.listing(rising)} rises."
    advice = (
        "Check the data, the units and the sign of any assumed coefficient: the test may not accelerate "
        "this failure."
    )
    return [judged(*_DIRECTION, f"{warning} {advice}", warning), *unusual]


def _unusual_frequency(name: str) -> Finding:
    warning = (
        f"The frequency exponent is negative: the model has fewer cycles survived as {name} rises, where "
        "slow cycles usually do the more harm."
    )
    return judged(*_DIRECTION, f"{warning} Check its sign, and that {name} is not a period.", warning)


def _partial_acceleration(slopes: Floats) -> Finding:
    if (slopes < 0).all():
        return judged(*_DIRECTION, "The accelerated condition shortens life, as expected.", None)
    warning = (
        "The acceleration factor is below 1: units last longer at the accelerated condition than at use."
    )
    return judged(*_DIRECTION, f"{warning} Check which condition is which.", warning)


def identification(study: Study, fit: Fit) -> list[Finding]:
    """Check that a profile pins down the effect of stress.

    One profile shows it only as a bend in the failure times, which a shape can give too.
    """
    slopes = [
        k
        for k, coefficient in enumerate(c for c in fit.spec.coefficients if c.fixed is None)
        if coefficient.column
    ]
    if fit.table.constant_stress or not slopes:
        return []
    limits = asymptotic_limits(
        fit, Quantities(coefficients(fit.parametrisation)), study.confidence, ["likelihood"]
    )
    lower, upper = limits["likelihood"][slopes].T
    with np.errstate(all="ignore"):
        ratios = (
            np.exp(upper - lower) if study.partially_accelerated else np.maximum(upper / lower, lower / upper)
        )
    title = "identification", "How well the profile shows the effect of stress"
    if ((ratios > 0) & (ratios < _LOOSE)).all():
        return [
            judged(*title, f"The limits on the effect of stress lie within a factor of {_LOOSE:g}.", None)
        ]
    cause = "A single profile" if fit.table.levels.size == 1 else "This set of profiles"
    warning = (
        f"{cause} barely identifies the effect of stress: its limits are more than a factor of {_LOOSE:g} "
        "apart."
    )
    remedy = (
        "Life at use then rests on the assumed distribution. Add a different profile, or a constant-stress "
        "group."
    )
    return [judged(*title, f"{warning} {remedy}", warning)]


def activation_energies(fit: Fit) -> list[Finding]:
    """Compare each estimated activation energy with the usual range."""
    if not fit.spec.declared:
        return []
    free = [term for term in fit.spec.predictors[0].terms if term.fixed is None]
    limits = wald_limits(fit, Quantities(coefficients(fit.parametrisation)), _ENERGY_CONFIDENCE)[1:]
    return [_activation_energy(*pair) for term, pair in zip(free, limits, strict=False) if term.unit == "eV"]


def _activation_energy(lower: float, upper: float) -> Finding:
    """Warn only if the limits, and not merely the estimate between them, lie outside the range."""
    (low, high), value = USUAL_ACTIVATION_ENERGY, (lower + upper) / 2
    usual = low <= value <= high
    sentence = (
        f"The activation energy, {wording.with_unit(wording.number(value, 3), 'eV')}, is "
        f"{'within' if usual else 'outside'} the usual range of {low:g} to {high:g} eV."
    )
    if usual:
        return judged(*_ENERGY, sentence, None)
    advice = "Check the temperature unit, and whether one mechanism acts at every level."
    if lower <= high and upper >= low:
        return informative(*_ENERGY, f"{sentence} It is uncertain enough to lie within it. {advice}")
    return judged(*_ENERGY, f"{sentence} {advice}", sentence)


def assumed_energies(predictors: Sequence[Predictor]) -> list[Finding]:
    """Warn of an assumed activation energy that is possible, but far above the usual."""
    terms = [term for predictor in predictors for term in predictor.terms if term.unit == "eV"]
    highest = max((term.prior[0] if term.prior else term.fixed or 0.0 for term in terms), default=0.0)
    if highest <= USUAL_ACTIVATION_ENERGY[1]:
        return []
    warning = (
        f"The assumed activation energy, {wording.with_unit(wording.number(highest, 3), 'eV')}, is above the "
        f"usual range, which ends at {USUAL_ACTIVATION_ENERGY[1]:g} eV. The claim rises steeply with it."
    )
    return [
        judged(
            "assumed_values", "The assumed activation energy", f"{warning} Check that it is in eV.", warning
        )
    ]
