"""The requirement, and reliability at its time, in the study's own wording."""

import math

from altreport import wording
from altreport.results.records import Record
from altreport.study.requirement import Requirement

_NEXT_TO_CERTAIN = 0.999999  # no test estimates a reliability more closely than this


class RequiredLife(Record):
    """The requirement, as `quantile` and `at_least`, and also in the study's own terms."""

    quantile: float | None = None  # absent for a mean life
    at_least: float
    mean_life: float | None = None
    reliability: float | None = None
    failure_rate: float | None = None
    fit: float | None = None


def required_life(required: Requirement) -> RequiredLife:
    return RequiredLife(**required.model_dump(exclude={"method", "time"}))


def is_reworded(required: RequiredLife) -> bool:
    return bool(required.reliability or required.failure_rate)


def measure(required: RequiredLife, unit: str | None) -> str:
    """Name what a reworded requirement is about, as in "reliability at 87,660 h"."""
    time = wording.with_unit(wording.stated(required.at_least), unit)
    return f"reliability at {time}" if required.reliability else f"average failure rate over {time}"


def demanded(required: RequiredLife, unit: str | None, *, at_least: bool = True) -> str:
    """State the requirement, as in "B10 life of at least 20,000 h"."""
    time = wording.with_unit(wording.stated(required.at_least), unit)
    if required.reliability:
        return f"reliability of {wording.percent(required.reliability)} at {time}"
    if required.failure_rate:
        rate = required.fit or required.failure_rate
        digits = len(f"{rate:.9e}".partition("e")[0].replace(".", "").rstrip("0"))
        most = _rate(required, wording.number(rate, digits), unit)
        return f"average failure rate of at most {most} over {time}"
    return f"{wording.quantile_name(required.quantile)} of {'at least ' if at_least else ''}{time}"


def in_its_terms(required: RequiredLife, reliability: float, unit: str | None, *, bound: bool = False) -> str:
    """Word a reliability as the requirement is worded, with the digits that keep it on its side of that."""
    if required.reliability and not bound and required.reliability < _NEXT_TO_CERTAIN < reliability:
        return f"over {wording.percent(_NEXT_TO_CERTAIN)}"
    if required.reliability:
        digits = max(3, 1 - math.floor(math.log10(max(1 - reliability, 1e-9))))
        meets = bound and reliability >= required.reliability
        while meets and float(wording.rounded(reliability, digits, down=True)) < required.reliability:
            digits += 1
        return f"{wording.number(100 * min(reliability, 1 - 1e-9), digits, down=bound)}%"
    assert required.failure_rate is not None
    if not reliability:
        return "an unmeasurably high rate"
    allowed, digits = required.fit or required.failure_rate, 3
    rate = -math.log(min(reliability, 1 - 1e-9)) / required.at_least * allowed / required.failure_rate
    while bound and rate <= allowed < float(wording.rounded(rate, digits, up=True)):
        digits += 1
    return _rate(required, wording.number(rate, digits, up=bound), unit)


def _rate(required: RequiredLife, amount: str, unit: str | None) -> str:
    return wording.with_unit(amount, "FIT") if required.fit else f"{amount} per {unit or 'unit of time'}"
