"""Temperature scales, time units and physical constants."""

import re

BOLTZMANN_EV_PER_K = 8.617333262e-5
HOURS_PER_YEAR = 8766.0
HOURS_PER_FIT = 1e9  # one FIT is one failure in this many unit-hours
# One electronvolt, in other units of energy.
EV_IN = {"kJ/mol": 96.485332, "kcal/mol": 23.060548, "meV": 1000.0, "J/mol": 96485.332, "cal/mol": 23060.548}

# kelvin = (value + shift) * factor
TEMPERATURE_SCALES = {"degC": (273.15, 1.0), "degF": (459.67, 5 / 9), "K": (0.0, 1.0)}

_TEMPERATURES = {"c": "degC", "celsius": "degC", "f": "degF", "fahrenheit": "degF", "k": "K", "kelvin": "K"}
_SYMBOLS = {"degC": "°C", "degF": "°F", "us": "µs"}
_TIME_UNITS = {
    1 / 3.6e9: ("us", "µs", "microsecond", "microseconds"),
    1 / 3.6e6: ("ms", "millisecond", "milliseconds"),
    1 / 3600: ("s", "sec", "second", "seconds"),
    1 / 60: ("min", "mins", "minute", "minutes"),
    1.0: ("h", "hr", "hrs", "hour", "hours"),
    24.0: ("d", "day", "days"),
    168.0: ("wk", "week", "weeks"),
    HOURS_PER_YEAR / 12: ("month", "months"),
    1000.0: ("kh",),
    HOURS_PER_YEAR: ("y", "yr", "yrs", "year", "years"),
}
_HOURS_IN = {name: hours for hours, names in _TIME_UNITS.items() for name in names}


def symbol(unit: str | None) -> str:
    """A unit as it is printed."""
    return _SYMBOLS.get(unit or "", unit or "")


def temperature_scale(unit: str) -> str | None:
    """degC, degF or K, however it is spelt."""
    if unit == "k":  # a thousand
        return None
    spelt = unit.replace("℃", "C").replace("℉", "F").casefold()
    return _TEMPERATURES.get(re.sub(r"^(?:[°º˚o]|deg(?:rees?)?\.?|grad)[ _]?", "", spelt))


def hours_in(unit: str | None) -> float | None:
    """The length of a time unit in hours; None for a label such as cycles."""
    return _HOURS_IN.get((unit or "").strip().lower())


def months_in(unit: str | None) -> float:
    """Give the length of a unit of time in months. One that is not known counts as an hour."""
    return (hours_in(unit) or 1) * 12 / HOURS_PER_YEAR
