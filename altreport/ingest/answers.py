"""What the command line says about a data file, and the same for a study that is already written."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from altreport.errors import InputError, suggestion
from altreport.ingest.cells import as_text, folded
from altreport.study.messages import BLANK

COLUMN_ROLES = (
    *("lower", "upper", "start", "end", "entry", "censored", "mode"),
    *("units", "failures", "survivors", "removed", "remaining", "group"),
    *("measurement", "specimen", "batch", "by", "stress"),
)
SETTINGS = (
    *("blocks", "cumulative", "date_order", "dead_on_arrival", "decimal", "encoding", "header_row", "holds"),
    *("left", "only", "scale", "shelf_life", "skip_rows", "split", "until"),
)
HOLDINGS = ("lives", "measurements", "stability")
# Where a study names the column of each role.
ROLE_KEYS = {
    "time": ("time", "column"),
    **{role: ("time", role) for role in ("censored", "lower", "upper", "start", "end", "entry")},
    **{role: (role, "column") for role in ("status", "count", "mode")},
    **{role: (role, "column") for role in ("units", "failures", "removed", "remaining", "group")},
    "survivors": ("count", "censored"),
    "measurement": ("degradation", "column"),
    **{role: ("degradation", role) for role in ("specimen", "batch")},
}


class Answers:
    """The answers given as --name=value. A bare value is a use condition, and a later option wins."""

    def __init__(self, options: Sequence[str]) -> None:
        self._given = defaultdict[str, list[str]](list)
        for option in options:
            name, _, value = option[2:].partition("=") if option.startswith("--") else ("use", "", option)
            self._given[name].append(value)
        self.settings = self.pairs("set", SETTINGS)
        roles = self.pairs("column", COLUMN_ROLES) | {
            role: last for role in ("time", "status", "count") if (last := self.last(role))
        }
        self.columns = {role: name for role, name in roles.items() if name and role not in ("stress", "by")}
        self.unfilled = {role for role, name in roles.items() if not name}  # said to have no column
        self.stresses, self.by = self.listed("stress", "column"), self.listed("by", "column")
        if (holds := self.settings.get("holds")) not in (None, *HOLDINGS):
            raise InputError(f"--set holds={holds}: that is not known here. {suggestion(holds, HOLDINGS)}")
        if holds == "lives" and (self.last("fails-below") or self.last("fails-above")):
            raise InputError(
                "A limit is for measurements, and the table was said to hold lives. Leave the limit out, or "
                "add --set holds=measurements."
            )

    def listed(self, name: str, option: str = "set") -> list[str]:
        """Give every value of an option that may be repeated for one name, as `--column stress=` may."""
        return [text.partition("=")[2] for text in self.every(option) if text.partition("=")[0] == name]

    def every(self, option: str) -> list[str]:
        return list(dict.fromkeys(self._given[option]))

    def last(self, option: str) -> str | None:
        return self._given[option][-1] if self._given[option] else None

    def pairs(self, option: str, known: Collection[str] = ()) -> dict[str, str]:
        """Split an option's values of the form NAME=VALUE. A value alone has the empty name."""
        values = {}
        for text in self._given[option]:
            name, _, value = text.partition("=") if known else text.rpartition("=")
            if known and name not in known:
                raise InputError(f"--{option} {text}: '{name}' is not known here. {suggestion(name, known)}")
            values[name] = value
        return values

    def about(self, option: str, column: str) -> str | None:
        """Give the value that an option has for this column."""
        return {folded(name): value for name, value in self.pairs(option).items()}.get(folded(column))


def key_at(keys: Any, *path: str) -> Any:
    """Look up a key of a study that may be unfinished or faulty. None where it is absent or a blank."""
    for key in path:
        keys = keys.get(key) if isinstance(keys, Mapping) else None
    return None if keys == BLANK else keys


def role_option(role: str, column: str) -> str:
    return f"--{role}={column}" if role in ("time", "status", "count") else f"--column={role}={column}"


def roles_in(keys: Mapping[str, Any]) -> dict[str, str]:
    """Give the column that a study names for each role, the stresses apart."""
    roles = {role: key_at(keys, *path) for role, path in ROLE_KEYS.items()}
    roles["failures"] = roles["failures"] or key_at(keys, "count", "failed")
    if key_at(keys, "layout") == "wide":
        del roles["measurement"]  # only a name for what was measured
    return {role: _text(name) for role, name in roles.items() if name is not None}


def judged_apart(keys: Mapping[str, Any]) -> list[str]:
    """List the columns that name a stability study's packages or strengths."""
    return _texts(key_at(keys, "degradation", "by"))


def holding(keys: Mapping[str, Any]) -> str | None:
    """Say which of `HOLDINGS` a study takes its data to be, if that is settled."""
    if "degradation" not in keys:
        time = keys.get("time")
        settled = isinstance(time, Mapping) and (time.get("column") != BLANK or keys.get("layout") == "long")
        return "lives" if settled else None
    if key_at(keys, "degradation") is None or (key_at(keys, "ratings") or {}) == {"shelf_life": BLANK}:
        return None
    return "stability" if key_at(keys, "ratings", "shelf_life") else "measurements"


def framing_options(keys: Mapping[str, Any]) -> Iterator[str]:
    """Give the options that find a study's table in its file."""
    if (sheet := key_at(keys, "sheet")) is not None:
        yield f"--sheet={_text(sheet)}"
    for key in ("encoding", "decimal", "header_row", "blocks"):
        if (value := key_at(keys, key)) is not None:
            yield f"--set={key}={_text(value)}"
    yield from (f"--set=skip_rows={rows}" for rows in _texts(key_at(keys, "skip_rows")))
    yield from (f"--set=only={name}={_text(value)}" for name, value in _entries(keys, "only"))
    yield from (f"--heading={old}={_text(new)}" for old, new in _entries(keys, "headings"))


def options_for(keys: Mapping[str, Any]) -> Iterator[str]:
    """Give the options that would draft a study's reading again. A blank has none."""
    yield from framing_options(keys)
    if holds := holding(keys):
        yield f"--set=holds={holds}"
    if keys.get("layout") != BLANK and (holds or (key_at(keys, "degradation") and "layout" in keys)):
        yield f"--layout={keys.get('layout', 'long')}"
    yield from (role_option(role, name) for role, name in roles_in(keys).items())
    yield from (role_option("by", name) for name in judged_apart(keys))
    if unit := key_at(keys, "time", "unit"):
        yield f"--unit={unit}"
    paths = [("split",), ("cumulative",), ("dead_on_arrival",), ("time", "scale"), ("time", "date_order")]
    for path in [*paths, ("time", "until")]:
        if (value := key_at(keys, *path)) is not None:
            yield f"--set={path[-1]}={_text(value)}"
    for key, option in (("failed", "--failed"), ("censored", "--censored"), ("left", "--set=left")):
        if BLANK not in (codes := _texts(key_at(keys, "status", key))):
            yield from (f"{option}={code}" for code in codes)
    for name, stress in _entries(keys, "stresses"):
        yield role_option("stress", name)
        for key in ("use", "unit", "relationship", "kind"):
            if (value := key_at(stress, key)) is not None:
                yield f"--{key}={name}={_text(value)}"
    for side in ("below", "above"):
        if (limit := key_at(keys, "degradation", f"fails_{side}")) is not None:
            yield f"--fails-{side}={limit_text(limit)}"
    if (ends := key_at(keys, "survivors_at")) is not None:
        yield from (f"--survivors-at={end}" for end in _texts(ends) or ["none"])
    yield from (f"--mark={mark}={meaning}" for mark, meaning in _entries(keys, "marks"))
    yield from (f"--ignore={name}" for name in _texts(key_at(keys, "ignore")) if name != BLANK)


def limit_text(limit: Any) -> str:
    """Write a study's limit as an option has it: 40, or 70%initial."""
    share = key_at(limit, "share_of_initial")
    return f"{100 * share:.12g}%initial" if isinstance(share, int | float) else _text(limit)


def _entries(keys: Mapping[str, Any], key: str) -> list[tuple[str, Any]]:
    section = keys.get(key)
    entries = section.items() if isinstance(section, Mapping) else []
    return [(_text(name), value) for name, value in entries if BLANK not in (name, value)]


def _texts(values: Any) -> list[str]:
    return [] if values is None else list(map(_text, values if isinstance(values, list) else [values]))


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return as_text(value) if isinstance(value, float) else str(value)
