"""Stress as a function of time: steps, ramps, sinusoids and repeats of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from altreport.arrays import Floats, Integers

_PANELS_PER_RANGE = 12
_HALVINGS_TOWARDS_ZERO = 24


@dataclass(frozen=True)
class Stretch:
    """A run of segments, repeated if need be, that lasts until `end`."""

    end: float
    lengths: Floats
    # For each stress, (segments, 3): the first value, the last, and the amplitude of one whole sine wave.
    values: Mapping[str, Floats]
    repeats: bool = False


@dataclass(frozen=True)
class Place:
    """The place of some times in a profile. A time on a boundary belongs to what ends there."""

    stretch: Integers
    cycles: Floats  # completed within the stretch
    panel: Integers
    elapsed: Floats  # within the panel


@dataclass(frozen=True)
class Profile:
    """Stress as a function of time.

    Segments are cut into panels, over each of which the ageing rate is smooth and changes little.
    """

    until: float  # the end of what was given; the last values hold after it
    starts: Floats  # of each stretch
    periods: Floats  # of each stretch; infinite if it does not repeat
    firsts: Integers  # each stretch's first panel, and then the number of panels
    lengths: Floats  # of each panel
    spans: Floats  # (panels, 2): the shares of its segment at which a panel begins and ends
    values: dict[str, Floats]  # (panels, 3): those of the panel's segment
    mixed: bool = False  # a duty cycle: lengths are shares of time, in no order
    # The rows of a profile's file as they were read, for the cross-check.
    times: Floats | None = None
    readings: dict[str, Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, stretches: Sequence[Stretch], *, mixed: bool = False) -> "Profile":
        until = stretches[-1].end
        if np.isfinite(until) and not mixed:
            held = {name: np.array([[v[-1, 1], v[-1, 1], 0]]) for name, v in stretches[-1].values.items()}
            stretches = [*stretches, Stretch(np.inf, np.array([np.inf]), held)]
        values = {
            name: np.vstack([stretch.values[name] for stretch in stretches]) for name in stretches[0].values
        }
        lengths = np.concatenate([stretch.lengths for stretch in stretches])
        segment, spans = _panels(list(values.values()))
        segments_before = np.cumsum([0, *(len(stretch.lengths) for stretch in stretches)])
        return cls(
            float(until),
            np.array([0.0, *(stretch.end for stretch in stretches[:-1])]),
            np.array([stretch.lengths.sum() if stretch.repeats else np.inf for stretch in stretches]),
            np.searchsorted(segment, segments_before),
            lengths[segment] * (spans[:, 1] - spans[:, 0]),
            spans,
            {name: value[segment] for name, value in values.items()},
            mixed,
        )

    @cached_property
    def stepped(self) -> bool:
        return not any(((v[:, 0] != v[:, 1]) | (v[:, 2] != 0)).any() for v in self.values.values())

    @cached_property
    def varying(self) -> list[str]:
        return [name for name, v in self.values.items() if np.ptp(v[:, :2]) > 0 or v[:, 2].any()]

    @property
    def is_one_cycle(self) -> bool:
        return self.mixed or (len(self.periods) == 1 and bool(np.isfinite(self.periods[0])))

    def extremes(self, name: str) -> tuple[float, float]:
        """Give the lowest and the highest value of a stress."""
        ends, amplitude = self.values[name][:, :2], np.abs(self.values[name][:, 2:])
        return float((ends - amplitude).min()), float((ends + amplitude).max())

    @cached_property
    def _begins(self) -> Floats:
        """When each panel begins, on a clock that runs through every stretch once."""
        return np.append(0, np.cumsum(self.lengths[:-1]))

    def locate(self, times: Floats) -> Place:
        stretch = np.maximum(np.searchsorted(self.starts, times * (1 - 1e-12)) - 1, 0)
        local, period = times - self.starts[stretch], self.periods[stretch]
        cycles = np.maximum(np.ceil(local / period - 1e-12) - 1, 0)
        first = self.firsts[stretch]
        clock = self._begins[first] + local - cycles * np.where(np.isfinite(period), period, 0)
        panel = np.searchsorted(self._begins, clock * (1 - 1e-12)) - 1
        panel = np.clip(panel, first, self.firsts[stretch + 1] - 1)
        return Place(stretch, cycles, panel, np.maximum(clock - self._begins[panel], 0))

    def within(self, panel: Integers, share: Floats) -> dict[str, Floats]:
        """The stresses a given share of the way through each panel."""
        along = self.spans[panel, 0] + share * (self.spans[panel, 1] - self.spans[panel, 0])
        stresses = {}
        for name, values in self.values.items():
            first, last, amplitude = (column[panel] for column in values.T)
            stresses[name] = first + (last - first) * along
            if values[:, 2].any():
                stresses[name] = stresses[name] + amplitude * np.sin(2 * np.pi * along).round(15)
        return stresses

    def at(self, times: Floats) -> dict[str, Floats]:
        place = self.locate(times)
        return self.within(place.panel, np.minimum(place.elapsed / self.lengths[place.panel], 1))

    def visited(self, until: float, *, landmarks: bool = False) -> dict[str, Floats]:
        """The stresses in the middle of every panel met by then, or only where a step or a swing ends."""
        place = self.locate(np.array([until]))
        stretch, panel = int(place.stretch[0]), int(place.panel[0])
        panels = np.arange(self.firsts[stretch + 1] if place.cycles[0] else panel)
        if landmarks:
            waves = np.any([values[panels, 2] != 0 for values in self.values.values()], axis=0)
            ends = self.spans[panels, 1]
            panels = panels[np.where(waves, ends % 0.5 == 0.25, ends == 1)]
        done = self.within(panels, np.full(len(panels), 1.0 if landmarks else 0.5))
        ends_of_test = self.at(np.array([0, until] if landmarks else [until * (1 - 1e-9)]))
        return {name: np.append(done[name], ends_of_test[name]) for name in done}

    def boundaries(self, until: float, most: int) -> Floats | None:
        """The times before `until` at which a panel begins; None if there are over `most`."""
        times = []
        for k, (start, end) in enumerate(zip(self.starts, np.append(self.starts[1:], np.inf), strict=True)):
            if start < (end := min(end, until)):
                begins = self._begins[self.firsts[k] : self.firsts[k + 1]] - self._begins[self.firsts[k]]
                cycles = max(1.0, np.ceil((end - start) / self.periods[k]))
                if cycles > 1 and cycles * len(begins) > most:
                    return None
                cycle_starts = np.arange(cycles) * self.periods[k] if cycles > 1 else np.zeros(1)
                starts = (start + cycle_starts[:, None] + begins).ravel()
                times.append(starts[starts < end])
        every = np.concatenate(times)[1:]
        return every if len(every) <= most else None

    def time_in_panels(self, until: float) -> Floats:
        """Give the time that is spent in each panel by then."""
        if self.mixed:
            return np.asarray(until * self.lengths / self.lengths.sum())
        times = []
        for k, end in enumerate(np.append(self.starts[1:], np.inf)):
            lengths, span = (
                self.lengths[self.firsts[k] : self.firsts[k + 1]],
                max(min(end, until) - self.starts[k], 0),
            )
            cycles, rest = divmod(span, self.periods[k])
            begun = np.clip(rest - np.append(0, np.cumsum(lengths[:-1])), 0, lengths)
            times.append(begun + (cycles * lengths if cycles else 0))
        return np.concatenate(times)

    def averages(self) -> dict[str, float]:
        """Over the last stretch that was given, where the profile spends its time in the long run."""
        panels = np.arange(self.firsts[-2], self.firsts[-1])
        weights = np.where(np.isinf(self.lengths[panels]), 1, self.lengths[panels])
        middles = self.within(panels, np.full(len(panels), 0.5))
        return {name: float(np.average(values, weights=weights)) for name, values in middles.items()}


def _panels(stresses: list[Floats]) -> tuple[Integers, Floats]:
    """Each panel's segment, and the shares of it at which the panel begins and ends."""
    counts = np.ones(len(stresses[0]), dtype=np.int64)
    cuts = []
    for first, last, amplitude in (values.T for values in stresses):
        extent = max(np.ptp([first, last]), 1e-300)
        needed = np.where(amplitude != 0, 16, np.ceil(_PANELS_PER_RANGE * np.abs(last - first) / extent))
        counts = np.maximum(counts, needed.astype(np.int64))
        # A power of the stress is not smooth at zero, so a ramp that comes near it gets ever shorter panels.
        near = (np.minimum(np.abs(first), np.abs(last)) < 0.1 * np.abs(last - first)) & (needed > 2)
        halvings = 0.5 ** np.arange(4, _HALVINGS_TOWARDS_ZERO)
        for k in np.flatnonzero(near):
            cuts.append(
                np.column_stack(
                    [np.full_like(halvings, k), halvings if abs(first[k]) < abs(last[k]) else 1 - halvings]
                )
            )
    segment = np.repeat(np.arange(len(counts)), counts)
    position = np.arange(len(segment)) - np.repeat(np.cumsum(counts) - counts, counts)
    begins = np.unique(np.vstack([np.column_stack([segment, position / counts[segment]]), *cuts]), axis=0)
    following = np.append(begins[1:, 1], 0)
    return begins[:, 0].astype(np.int64), np.column_stack(
        [begins[:, 1], np.where(following == 0, 1, following)]
    )
