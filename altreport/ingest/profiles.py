"""The stress profiles of a study, and which one each unit followed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from altreport import wording
from altreport.arrays import Floats, Texts
from altreport.errors import InputError
from altreport.ingest import size_limits
from altreport.ingest.conditions import stress_numbers
from altreport.ingest.files import read_sheet
from altreport.ingest.framing import Wanted
from altreport.ingest.values import Values
from altreport.observations.life_table import LifeTable
from altreport.observations.profiles import Profile, Stretch
from altreport.study.profiles import ProfileTable, Schedule, profile_of, stresses_set_by
from altreport.study.schema import Study

SHARED = "profile"  # the name of the one that every unit follows
# Each row's profile, and the stresses that some profile sets, where a row gives them itself.
Followed = tuple[Texts, dict[str, Floats]]


@dataclass
class StudyProfiles:
    tested: dict[str, Profile] = field(default_factory=dict)
    service: Profile | None = None
    sentences: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)


def read_profiles(study: Study) -> StudyProfiles:
    profiles = StudyProfiles()

    def one(schedule: Schedule) -> Profile:
        if isinstance(schedule, ProfileTable):
            return _read_table(schedule, study, profiles)[""]
        return profile_of(schedule, study.stresses)

    if study.profile is not None:
        profiles.tested[SHARED] = one(study.profile)
    if study.profiles is not None:
        profiles.tested = {name: one(schedule) for name, schedule in study.profiles.named.items()}
        tabled = _read_table(study.profiles.table, study, profiles) if study.profiles.table else {}
        for name in tabled.keys() & profiles.tested.keys():
            raise InputError(f"profiles: '{name}' is both under `named` and in the table. Keep one.")
        profiles.tested |= tabled
    if study.use_profile is not None:
        profiles.service = one(study.use_profile)
        if np.isfinite(profiles.service.until) and not profiles.service.mixed:
            raise InputError(
                f"use_profile: it ends at {profiles.service.until:g}, but life may be longer. Repeat it "
                "(`repeat`), or let its last step run for ever by leaving out `until`."
            )
    return profiles


def _read_table(table: ProfileTable, study: Study, profiles: StudyProfiles) -> dict[str, Profile]:
    names, clock = stresses_set_by(table, study.stresses), table.time or table.until or ""
    wanted = Wanted(tuple(filter(None, [clock, *names, table.name])), False)
    sheet = read_sheet(table.file, wanted, table.sheet, study.encoding)
    size_limits.within(
        len(sheet), size_limits.PROFILE_POINTS, sheet.name, "rows", "Average the log over longer periods."
    )
    values = Values(sheet, [sheet.column(name) for name in (clock, *names)], study.decimal)
    times = values.numbers(sheet.column(clock), study.time.unit)
    labels = values.labels(sheet.column(table.name)) if table.name else np.full(len(sheet), "")
    groups = {label: np.flatnonzero(labels == label) for label in np.unique(labels).tolist()}
    columns = {name: stress_numbers(values, study, name, sheet.column(name)) for name in names}
    disordered, late = np.zeros((2, len(sheet)), dtype=bool)
    for rows in groups.values():
        gaps = np.diff(times[rows], prepend=0)
        disordered[rows] = gaps < 0 if table.time else gaps <= 0
        late[rows[0]] = bool(table.time) and (times[rows[0]] != 0 or times[rows[-1]] == 0)
    values.faults.add(sheet.column(clock), disordered, "is not after the time before it.")
    values.faults.add(
        sheet.column(clock), late, "begins a trace, which must start at time 0 and go on from there."
    )
    values.faults.check()
    form = "a trace, with the stress running straight from point to point" if table.time else "steps"
    profiles.cautions += values.cautions
    profiles.sentences += [*values.sentences, f"{sheet.name} was read as {form}."]
    return {
        label: _joined_up(times[rows], {name: column[rows] for name, column in columns.items()}, table)
        for label, rows in groups.items()
    }


def _joined_up(times: Floats, columns: Mapping[str, Floats], table: ProfileTable) -> Profile:
    """Join the points of a trace into segments. Two points of a trace at one time are a jump."""
    lengths = np.diff(times) if table.time else np.diff(times, prepend=0)
    values = {}
    for name, column in columns.items():
        first, last = (column[:-1], column[1:]) if table.time else (column, column)
        values[name] = np.column_stack([first, last, np.zeros(len(first))])[lengths > 0]
    stretch = Stretch(np.inf if table.repeat else times[-1], lengths[lengths > 0], values, table.repeat)
    return replace(Profile.of([stretch]), times=times, readings=dict(columns))


def read_followed(values: Values, study: Study, profiles: Mapping[str, Profile]) -> Followed:
    assert study.profiles is not None
    sheet, column = values.sheet, values.sheet.column(study.profiles.column)
    labels = values.labels(column, profiles, optional=True)
    known = ", ".join(list(profiles)[:12])
    values.faults.add(column, ~np.isin(labels, ["", *profiles]), f"is not one of the profiles: {known}.")
    stresses = {}
    for name in study.profiled_stresses:
        is_set = np.isin(labels, [label for label, profile in profiles.items() if name in profile.values])
        if not sheet.named(name):
            values.faults.add(
                column, ~is_set, f"names no profile that sets {name}, and there is no such column."
            )
            continue
        cells = sheet.column(name)
        stresses[name] = stress_numbers(values, study, name, cells, optional=True)
        values.require(cells, cells.missing & ~is_set)
        values.faults.add(
            cells, ~cells.missing & is_set, "is also set by the unit's profile. Empty one of the two."
        )
    return labels, stresses


def with_profiles(table: LifeTable, study: Study, profiles: StudyProfiles) -> LifeTable:
    """Give each unit its stress profile.

    `table` has NaN or no column for the stresses that a unit's profile sets.
    """
    cautions = tuple(dict.fromkeys([*table.cautions, *profiles.cautions]))
    reading = (*table.reading, *profiles.sentences)
    table = replace(table, service=profiles.service, reading=reading, cautions=cautions)
    if not profiles.tested:
        return table
    labels = np.full(len(table), SHARED) if table.profile is None else table.profile.copy()
    stresses = {name: table.stresses.get(name, np.full(len(table), np.nan)).copy() for name in study.stresses}
    followed = {}
    for name, profile in profiles.tested.items():
        if not (rows := labels == name).any():
            continue
        if (longest := table.last_times[rows].max()) > profile.until * (1 + 1e-12):
            which = "The profile" if study.profile is not None else f"The profile '{name}'"
            raise InputError(
                f"{which} ends at {wording.stated(profile.until)}, but a unit on it has the time "
                f"{wording.stated(longest)}. Extend it, or leave `until` out of its last step."
            )
        for stress, value in profile.at(np.array([longest])).items():
            stresses[stress][rows] = value
        if profile.varying:
            followed[name] = profile
        else:
            labels[rows] = ""
    if not followed:
        return replace(table, stresses=stresses, profile=None)
    table = replace(table, stresses=stresses, profile=labels, profiles=followed)
    remedy = "Round the stresses that the profiles do not set."
    size_limits.within(
        sum(table.profile_of(level) is not None for level in range(table.levels.size)),
        size_limits.PROFILED_LEVELS,
        "The study",
        "groups on a profile",
        remedy,
    )
    return table
