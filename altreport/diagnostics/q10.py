"""Checks of accelerated ageing by a Q10 factor, for a study or a plan."""

import math

import numpy as np

from altreport import wording
from altreport.arrays import StressColumns
from altreport.diagnostics.finding import Finding, judged
from altreport.errors import InputError
from altreport.observations.life_table import LifeTable
from altreport.study.schema import Study
from altreport.units import TEMPERATURE_SCALES

_USUAL_Q10 = 2.0
_USUAL_KELVIN = 333.15  # 60 °C, above which polymers often change in ways that storage never shows


def q10_findings(study: Study, tested: StressColumns) -> list[Finding]:
    """Warn of an assumed Q10, or an oven, that goes beyond the usual practice."""
    findings = []
    for name, stress in study.stresses.items():
        assumed = (
            math.sqrt(math.prod(stress.prior.between))
            if stress.prior and stress.relationship == "q10"
            else stress.coefficient
        )
        if stress.relationship != "q10" or assumed is None:
            continue
        shift, factor = TEMPERATURE_SCALES[stress.unit or ""]
        if assumed > _USUAL_Q10:
            warning = (
                f"The assumed Q10, {wording.number(assumed, 3)}, is above the customary {_USUAL_Q10:g}, and "
                "the claim rises steeply with it. It needs evidence from these materials."
            )
            findings.append(judged("assumed_values", "The assumed Q10", warning, warning))
        if ((hottest := float(np.max(tested[name]))) + shift) * factor > _USUAL_KELVIN + 1e-6:
            warning = (
                f"Ageing at {wording.with_unit(wording.stated(hottest), stress.unit)} is hotter than the 60 "
                "°C up to which one Q10 is customarily trusted."
            )
            findings.append(judged("extrapolation", "The temperature of ageing", warning, warning))
    return findings


def check_pulls(study: Study, table: LifeTable) -> None:
    """Refuse to take samples that failed when pulled for ones that failed at that very moment.

    That would make the failures seem later and closer together than they were, and so lengthen the life.
    """
    if not table.exact.any() or all(stress.relationship != "q10" for stress in study.stresses.values()):
        return
    pulls = table.levels.of_row + 1j * table.lower
    if np.isin(pulls[table.exact], pulls[table.survived]).all():
        raise InputError(
            "Every failure has the time at which other samples were pulled and passed, so these look like "
            "pass-or-fail results, which show only that a sample had failed by then. Under `status`, list "
            "the value that means a failure as `left`, as in `status: "
            "{column: result, left: [fail], censored: [pass]}`."
        )
