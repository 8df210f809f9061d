"""Changing the reading of a study that is already written, by the options that would have drafted it so.

The study is drafted twice, without the new options and with them, and only the difference is carried over. So
whatever the options cannot say, such as a prior or a model, stays as it was written.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from altreport.errors import InputError
from altreport.ingest.amending import TO
from altreport.ingest.answers import holding, key_at, options_for, role_option, roles_in
from altreport.ingest.cells import folded
from altreport.ingest.draft import Draft, is_readable
from altreport.ingest.inference import propose
from altreport.ingest.keeping import kept
from altreport.ingest.layouts.headings import quantities_in
from altreport.study.messages import BLANK
from altreport.study.source import DataSource

KeyPath = tuple[str, ...]
Edits = dict[KeyPath, Any]  # None removes the key

_FILE = ("--set=encoding", "--set=decimal")
_SHEET = (*_FILE, "--sheet", "--set=skip_rows")
_TABLE = (
    *_SHEET,
    "--set=only",
    "--set=header_row",
    "--set=blocks",
    "--heading",
    "--ignore",
    "--mark",
    "--set=split",
)
_HOLDING = (*_TABLE, "--set=holds", "--fails-", "--time", "--column=batch")
# Each of these options begins the proposal afresh, and keeps only the options that it cannot have upset.
_AFRESH = {
    "--sheet": _FILE,
    "--set=header_row": _SHEET,
    "--set=blocks": (*_SHEET, "--set=header_row", "--heading"),
    "--layout": _HOLDING,
    "--set=holds=lives": _TABLE,
    "--set=holds": (*_TABLE, "--fails-"),
    "--set=only": (*_HOLDING, "--layout"),
}
# Sets of roles, of which a study has one or the other.
_RIVALS = (
    ({"time", "censored"}, {"lower", "upper"}, {"start", "end"}),
    ({"status", "count"}, {"failures", "survivors"}),
    ({"specimen"}, {"batch"}),
)


def redrafted(keys: Mapping[str, Any], data: Path, options: Sequence[str]) -> Draft:
    name = str(keys["data"])
    return kept(("draft", data, name, *options), lambda: propose(data, options, data_name=name))


def standing_options(keys: Mapping[str, Any]) -> list[str]:
    """Give the options that a study stands for, less those that follow from a question still open."""
    if keys.keys() & {"profile", "profiles"}:  # whose stresses are no columns
        keys = {key: value for key, value in keys.items() if key != "stresses"}
    open_layout = keys.get("layout") == BLANK
    return [option for option in options_for(keys) if not open_layout or option.startswith(_HOLDING)]


def revised(keys: Mapping[str, Any], data: Path, options: Sequence[str]) -> tuple[Edits, str | None]:
    """Give the edits that these options make to a study, and the fault if the proposal then stops at one."""
    standing = standing_options(keys)
    # Saying which kind of measurements they are upsets none of the answers that led to that question.
    refines = bool(key_at(keys, "degradation")) and not holding(keys) and "--set=holds=lives" not in options
    for opening, retained in _AFRESH.items():
        if any(option.startswith(opening) for option in options) and not (
            refines and opening == "--set=holds"
        ):
            asked_of_times = opening.startswith("--set=holds") and keys.get("degradation") == BLANK
            return _afresh(
                keys, data, standing, (*retained, "--time") if asked_of_times else retained, options
            )
    upheld = standing
    for name, _, value in (option.partition("=") for option in options):
        if name == "--ignore":
            upheld = _without_roles(upheld, keys, value)
        elif name in ("--time", "--status", "--count", "--column") and not value.startswith("stress="):
            column = value.partition("=")[2] if name == "--column" else value
            upheld = [option for option in upheld if not is_about(option, column)]
        elif name == "--kind":  # the relationship was chosen for the other kind
            upheld = [o for o in upheld if not o.startswith(f"--relationship={value.rpartition('=')[0]}=")]
    return _revised(keys, data, standing, [*upheld, *options])


def _without_roles(
    options: Sequence[str], keys: Mapping[str, Any], column: str, jobs: Collection[str] = ()
) -> list[str]:
    """Drop the options that give this column a role, or any column one of `jobs`, and what went with them."""
    roles = roles_in(keys)
    dropped = {job for job, name in roles.items() if job in jobs or _same(name, column)}
    naming = {role_option(job, roles[job]) for job in dropped}
    options = [option for option in options if option not in naming and not is_about(option, column)]
    if "status" in dropped:
        options = [o for o in options if not o.startswith(("--failed", "--censored", "--set=left"))]
    if dropped & {"time", "lower", "start"}:
        options = [option for option in options if not _is_of_times(option)]
    return list(options)


def _afresh(
    keys: Mapping[str, Any],
    data: Path,
    standing: Sequence[str],
    retained: Sequence[str],
    options: Sequence[str],
) -> tuple[Edits, str | None]:
    # A column of lives is none in another layout, but one of ages may well be.
    retained = tuple(start for start in retained if start != "--time" or "degradation" in keys)
    draft = redrafted(keys, data, [*(option for option in standing if option.startswith(retained)), *options])
    if draft.fault and "time" in keys and "time" not in draft.keys and retained != _FILE:
        raise InputError(draft.fault)  # or a slip would take the whole reading away
    return dict(_differences(_reading(keys), _with_stresses_of(keys, draft.study_keys))), draft.fault


def with_role(keys: Mapping[str, Any], data: Path, column: str, role: str) -> tuple[Edits, str | None]:
    """Give a column a role.

    That may also be `ignore`, `only=` and a value, `swing=` and the column of the cold ends, or empty to have
    one proposed.
    """
    if role.startswith("only="):
        return revised(keys, data, [f"--set=only={column}={role.removeprefix('only=')}"])
    rivals = {
        other for sets in _RIVALS if any(role in roles for roles in sets) for roles in sets for other in roles
    }
    rivals -= {other for sets in _RIVALS for roles in sets if role in roles for other in roles}
    standing = standing_options(keys)
    options = _without_roles(standing, keys, column, {role, *rivals})
    if role.startswith("swing="):
        cold = role.removeprefix("swing=")
        options = [option for option in options if not is_about(option, cold)]
        return _revised(keys, data, standing, [*options, f"--set=split={cold}{TO}{column}"])
    ends = str(key_at(keys, "split")).split(TO)
    if role != "stress" and len(ends) == 2 and any(_same(end, column) for end in ends):
        options = [o for o in options if not (o.startswith("--set=split") or is_about(o, "swing"))]
    given = [f"--ignore={column}"] if role == "ignore" else [role_option(role, column)] if role else []
    return _revised(keys, data, standing, [*options, *given])


def with_heading(
    keys: Mapping[str, Any], data: Path, key: str, old: str, new: str
) -> tuple[Edits, str | None]:
    """Read the column that `key` names in the file, so far called `old`, as `new`. Empty undoes that."""
    standing = standing_options(keys)
    given = [f"--heading={key}={new}"] if new else []
    if quantities_in(new):  # a level or an age, which may make another layout of the table
        retained = (*_HOLDING, "--layout=wide", "--layout=readout")
        return _afresh(
            keys, data, [*(option for option in standing if not is_about(option, old))], retained, given
        )
    own = {role_option(role, name) for role, name in roles_in(keys).items() if _same(name, old)}
    options = [o for o in standing if not (o in own or is_about(o, old) or o.startswith(f"--heading={key}="))]
    return _revised(keys, data, standing, [*options, *given])


def with_rows_skipped(keys: Mapping[str, Any], data: Path, rows: str) -> tuple[Edits, str | None]:
    standing = standing_options(keys)
    options = [option for option in standing if not option.startswith("--set=skip_rows")]
    return _revised(keys, data, standing, [*options, f"--set=skip_rows={rows}"])


def _revised(
    keys: Mapping[str, Any], data: Path, before: Sequence[str], after: Sequence[str]
) -> tuple[Edits, str | None]:
    old, new = redrafted(keys, data, before), redrafted(keys, data, after)
    if new.fault and not old.fault:  # what it drafted up to there would take away the rest
        raise InputError(new.fault)
    # A study that is not yet whole has only what a draft wrote, so it is compared itself.
    written = old.study_keys if is_readable(keys) and "time" in keys else keys
    return dict(_differences(_reading(written), new.study_keys)), new.fault


def _reading(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Pick out the keys that a draft may write."""
    names = DataSource.model_fields.keys() - {"data"} | {"stresses", "degradation"}
    reading = {key: value for key, value in keys.items() if key in names}
    ratings = keys.get("ratings")
    shelf_life = ratings.get("shelf_life") if isinstance(ratings, Mapping) else None
    shelf_life = True if isinstance(shelf_life, Mapping) else shelf_life  # a draft says only whether
    return reading | {"ratings": {} if shelf_life is None else {"shelf_life": shelf_life}}


def _with_stresses_of(keys: Mapping[str, Any], drafted: Mapping[str, Any]) -> dict[str, Any]:
    """Keep all that the study said of a stress which the new draft has too, in the same unit."""
    stresses = {
        name: known
        if (known := key_at(keys, "stresses", name)) and key_at(known, "unit") == key_at(stress, "unit")
        else stress
        for name, stress in (key_at(drafted, "stresses") or {}).items()
    }
    return {**drafted, "stresses": stresses} if stresses else dict(drafted)


def _differences(
    old: Mapping[str, Any], new: Mapping[str, Any], path: KeyPath = ()
) -> Iterator[tuple[KeyPath, Any]]:
    new = new if path else _reading(new)
    for key in dict.fromkeys([*new, *old]):
        before, after = old.get(key), new.get(key)
        if isinstance(before, Mapping) and isinstance(after, Mapping):
            yield from _differences(before, after, (*path, key))
        elif before != after:
            yield (*path, key), after


def _same(one: str, other: str) -> bool:
    return folded(one) == folded(other)


def is_about(option: str, column: str) -> bool:
    """Tell whether an option ignores this column, groups by it, or speaks of it as a stress."""
    whole = any(_same(option, f"{name}={column}") for name in ("--ignore", "--column=stress", "--column=by"))
    named = option.rpartition("=")[0]
    return (
        whole
        or _same(named, f"--set=only={column}")
        or any(_same(named, f"--{name}={column}") for name in ("use", "unit", "relationship", "kind"))
    )


def _is_of_times(option: str) -> bool:
    return option.startswith("--set=scale") or (option.startswith("--unit") and option.count("=") == 1)
