"""Axes: where a value is placed, and round ticks labelled in the user's units."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from altreport import wording
from altreport.arrays import Floats

Transform = Callable[[Floats], Floats]
Ticks = list[tuple[float, str]]

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_FLAT_DECADES = 1e-4
_OUTLYING_DECADES = 1.5  # how far limits and rival models may stretch an axis beyond the estimates


@dataclass(frozen=True)
class Scale:
    label: str
    limits: tuple[float, float]  # as placed
    ticks: Ticks  # as placed
    transform: Transform = np.asarray

    def place(self, values: ArrayLike) -> Floats:
        """Place values on the axis.

        Values far off the axis are drawn nearer, so that a renderer gets no huge coordinate.
        """
        low, high = sorted(self.limits)
        with np.errstate(divide="ignore", invalid="ignore"):
            placed = self.transform(np.asarray(values, dtype=float))
        return np.asarray(np.clip(placed, low - 20 * (high - low), high + 20 * (high - low)))


def padded(places: Sequence[float], share: float = 0.05) -> tuple[float, float]:
    low, high = min(places, default=0.0), max(places, default=1.0)
    margin = share * (high - low) or 0.05 * abs(high) or 0.5
    return low - margin, high + margin


def _is_plain(value: float) -> bool:
    return value == 0 or 1e-4 <= abs(value) < 1e7


def tick_label(value: float, as_power: bool = False) -> str:
    if _is_plain(value) and not as_power:
        return wording.stated(value + 0.0)
    lead, _, exponent = f"{value:.9e}".partition("e")
    return f"{wording.stated(float(lead))} × 10{str(int(exponent)).translate(_RAISED)}".removeprefix("1 × ")


def round_values(low: float, high: float, most: int) -> list[float]:
    values = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high)
    return [float(f"{value:.12g}") for value in values if low <= value <= high]


def spaced(ticks: Iterable[tuple[float, str]], limits: tuple[float, float], gap: float) -> Ticks:
    """Keep the ticks inside the limits that lie a share `gap` of the axis from every earlier one."""
    kept: Ticks = []
    for at, label in ticks:
        clear = all(abs(at - other) >= gap * (limits[1] - limits[0]) for other, _ in kept)
        if limits[0] <= at <= limits[1] and clear:
            kept.append((at, label))
    return sorted(kept)


def linear(label: str, values: Sequence[float], most: int = 7, margin: float = 0.03) -> Scale:
    limits = padded(values, margin)
    return Scale(label, limits, [(value, tick_label(value)) for value in round_values(*limits, most)])


def logarithmic(label: str, values: Iterable[float], outlying: Iterable[float] = (), most: int = 8) -> Scale:
    """Spans all `values`, and the `outlying` ones as far as is reasonable."""
    logs = [math.log10(value) for value in values if value > 0] or [0.0]
    floor, ceiling = min(logs) - _OUTLYING_DECADES, max(logs) + _OUTLYING_DECADES
    logs += [min(max(math.log10(value), floor), ceiling) for value in outlying if value > 0]
    low, high = padded(logs)
    if high - low < _FLAT_DECADES:  # or rounding errors would fill the plot
        low, high = low - 0.5, high + 0.5
    marked = _round_on_log(low, high, most)
    as_powers = not all(map(_is_plain, marked))
    ticks = [(math.log10(value), tick_label(value, as_powers)) for value in marked]
    return Scale(label, (low, high), ticks, np.log10)


def _round_on_log(low: float, high: float, most: int) -> list[float]:
    if high - low < 0.5:
        return round_values(10**low, 10**high, most - 2)
    decades = range(max(math.floor(low), -300), min(math.ceil(high), 300) + 1)
    for leads in ((1, 1.5, 2, 3, 5, 7), (1, 2, 3, 5), (1, 2, 5), (1, 3), (1,)):
        candidates = (float(f"{lead}e{decade}") for decade in decades for lead in leads)
        values = [value for value in candidates if low <= math.log10(value) <= high]
        if len(values) <= most:
            break
    return values[:: max(1, math.ceil(len(values) / most))]
