"""Charts of stress against time."""

import numpy as np

from altreport import wording
from altreport.arrays import Floats
from altreport.observations.life_table import LifeTable
from altreport.observations.profiles import Profile
from altreport.results.records import Chart, Series
from altreport.study.schema import Study
from altreport.subjects.life.plots.curves import MOST_POINTS, evenly

_MOST_PROFILES = 6
_MOST_CORNERS = 600


def profile_charts(study: Study, table: LifeTable) -> list[Chart]:
    tested = [
        name for name in study.stresses if any(name in profile.varying for profile in table.profiles.values())
    ]
    charts = [_test_chart(study, table, name) for name in tested if table.profile is not None]
    if table.service and not table.service.mixed:
        charts += [_use_chart(study, table.service, name) for name in table.service.varying]
    return charts


def _trace(profile: Profile, name: str, until: float, label: str) -> tuple[Series, bool]:
    """The line, and whether it is only the envelope of changes too many to draw."""
    if (corners := profile.boundaries(until, _MOST_CORNERS)) is not None:
        times = np.concatenate([[0], np.column_stack([corners, corners * (1 + 1e-9)]).ravel(), [until]])
        return Series(label=label, x=times.tolist(), y=profile.at(times)[name].tolist()), False
    # An irrational stride falls on every phase of any cycle.
    times = until * np.sort(np.arange(1, 60_001) * np.sqrt(2) % 1).reshape(100, -1)
    values: Floats = profile.at(times)[name]
    x, y, lower, upper = (
        part.tolist() for part in (times.mean(1), values.mean(1), values.min(1), values.max(1))
    )
    return Series(label=label, x=x, y=y, lower=lower, upper=upper), True


def _chart(study: Study, name: str, title: str, caption: str, series: list[Series], dense: bool) -> Chart:
    if dense:
        caption += (
            " The stress changes too often to draw, so the line is its running mean and the band its range."
        )
    return Chart(
        title=title,
        caption=caption,
        x_label=wording.heading("Time", study.time.unit),
        y_label="0 is use, 1 is accelerated"
        if study.partially_accelerated
        else wording.heading(name, study.stresses[name].unit),
        series=series,
    )


def _test_chart(study: Study, table: LifeTable, name: str) -> Chart:
    assert table.profile is not None
    followed = [
        label
        for label, profile in table.profiles.items()
        if name in profile.values and label in table.profile
    ]
    lines, dense, times, stresses = [], False, [], []
    for label in followed[:_MOST_PROFILES]:
        rows, profile = table.profile == label, table.profiles[label]
        line, envelope = _trace(
            profile,
            name,
            float(table.last_times[rows].max()),
            f"Profile {label}" if study.profiles else "Profile",
        )
        lines.append(line)
        dense |= envelope
        times.append(table.rough_times[rows & ~table.survived])
        stresses.append(profile.at(times[-1])[name])
    x, y = np.concatenate(times), np.concatenate(stresses)
    kept = evenly(len(x), MOST_POINTS)
    marks = (
        [Series(label="Failure", x=x[kept].tolist(), y=y[kept].tolist(), style="points")] if len(x) else []
    )
    caption = "The stress during the test, with the failures marked on it."
    if table.inspected.any():
        caption += " One found at an inspection stands at the middle of its interval."
    if len(followed) > _MOST_PROFILES or len(kept) < len(x):
        caption += f" Drawn are {len(lines)} of {len(followed)} profiles and {len(kept):,} failure times."
    return _chart(study, name, "The test profile", caption, lines + marks, dense)


def _use_chart(study: Study, profile: Profile, name: str) -> Chart:
    start, period = float(profile.starts[-1]), float(profile.periods[-1])
    line, dense = _trace(
        profile, name, start + 2 * period if np.isfinite(period) else 1.5 * start, "Use profile"
    )
    ending = "repeats" if np.isfinite(period) else "stays at its last value"
    return _chart(
        study, name, "The use profile", f"The stress in service, which {ending} from here on.", [line], dense
    )
