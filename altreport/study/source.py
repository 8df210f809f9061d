"""The keys of a study that say where its data are and how to read them."""

import codecs
import re
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, field_validator, model_validator

from altreport.errors import InputError
from altreport.study.base import Positive, StudyPart
from altreport.study.messages import describe_errors
from altreport.study.stresses import Stress
from altreport.study.with_units import Duration

MAX_FILES = 1000


def _as_codes(given: Any) -> Any:
    listed = given if isinstance(given, list | tuple) else [given]
    return [str(code) if isinstance(code, bool) else code for code in listed]


Codes = Annotated[
    list[str],
    BeforeValidator(_as_codes, json_schema_input_type=list[str | float | bool] | str | float | bool),
]


def row_span(text: str) -> tuple[str, range]:
    """Give the worksheet, if one is named, and the rows of an entry such as 12, 5-9 or Oven A!12."""
    match = re.fullmatch(r"(?:(.+)!)?([1-9]\d{0,8})(?: ?- ?([1-9]\d{0,8}))?", text.strip())
    if not match or int(match[3] or match[2]) < int(match[2]):
        raise ValueError(f"'{text}' names no rows. Write them as 12, 5-9 or Oven A!12.")
    return match[1] or "", range(int(match[2]), int(match[3] or match[2]) + 1)


def _checked_rows(text: str) -> str:
    row_span(text)
    return text


Rows = Annotated[str, BeforeValidator(str, json_schema_input_type=int | str), AfterValidator(_checked_rows)]


class Time(StudyPart):
    column: str | None = None
    """The time of failure, or the time survived."""
    censored: str | None = None
    """A second column, with the times of the survivors. `column` then has those of the failures."""
    lower: str | None = None
    """The last inspection at which the unit was working."""
    upper: str | None = None
    """The inspection at which it was found failed."""
    start: str | None = None
    """The date on which the unit went on test."""
    end: str | None = None
    """The date on which it failed or came off test."""
    until: datetime | date | None = None
    """The date to which units without an end date survived."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year, where the dates leave it open."""
    entry: str | None = None
    """The age that a unit had already survived when it entered the test."""
    unit: str | None = None
    """Such as h, days or cycles."""
    scale: Positive | None = None
    """Multiplies every time in the file: 1000 for a column headed "Hours (x1000)"."""

    @property
    def form(self) -> set[str]:
        """The keys that name columns of times."""
        return {key for key in ("column", "lower", "upper", "start", "end") if getattr(self, key) is not None}

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.form not in (set(), {"column"}, {"lower", "upper"}, {"start", "end"}):
            raise ValueError("give `column` alone, or `lower` with `upper`, or `start` with `end`.")
        if self.censored is not None and self.column is None:
            raise ValueError("`censored` goes with `column`, which holds the times of the failures.")
        if self.start is None and (self.until or self.date_order):
            raise ValueError("`until` and `date_order` go with the dates `start` and `end`.")
        if self.start is not None and self.unit is None:
            raise ValueError("dates need a unit for the time between them. Add `unit: h` or `unit: days`.")
        return self


class Status(StudyPart):
    column: str
    failed: Codes | None = None
    """The values that mean a failure. Usual words need no list."""
    censored: Codes | None = None
    """The values that mean a survivor."""
    left: Codes | None = None
    """The values that mean a unit was found failed, having failed at some time before the one given."""
    others: Literal["failed", "censored"] | None = None
    """What every value that is not listed means, an empty cell included."""


class NamedColumn(StudyPart):
    column: str


class Count(StudyPart):
    column: str | None = None
    failed: str | None = None
    """In place of `column` and `status`: the column that counts the failures at the row's time."""
    censored: str | None = None
    """With `failed`: the column that counts the survivors taken off test at that time."""

    @property
    def columns(self) -> list[str]:
        return [name for name in (self.column, self.failed, self.censored) if name is not None]

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if len(self.columns) != (2 if self.column is None else 1):
            raise ValueError("give `column` alone, or `failed` with `censored`.")
        return self


class DataFile(StudyPart):
    file: Path
    sheet: str | None = None
    """Default: the study's `sheet`."""
    level: dict[str, float | str] = Field(default_factory=dict)
    """Stress values shared by every unit in this file, in place of columns."""


def _as_file(given: Any) -> Any:
    return {"file": given} if isinstance(given, str | Path) else given


ListedFile = Annotated[DataFile, BeforeValidator(_as_file, json_schema_input_type=DataFile | str)]

# The optional keys that each layout reads, and those it cannot do without.
_LAYOUT_KEYS = {
    "long": ({"status", "count", "mode", "time.entry", "time.censored", "survivors_at"}, set[str]()),
    "wide": ({"survivors_at"}, set[str]()),
    "readout": ({"units", "failures", "removed", "remaining", "group", "cumulative"}, set[str]()),
    "summary": ({"units", "failures"}, {"units", "failures"}),
}


class DataSource(StudyPart):
    data: Path | Annotated[list[ListedFile], Field(min_length=1, max_length=MAX_FILES)] | None = None
    """A file, or a list of files, relative to the study file."""
    sheet: str | None = None
    """The worksheet of a workbook, or the data frame of an RData file."""
    encoding: str | None = None
    """The code page of a text file, such as cp1250. Default: found from the file."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where the numbers leave it open."""
    header_row: int | None = Field(default=None, ge=0)
    """The row of the column names, or 0 if there is none. Default: found from the names in the study."""
    skip_rows: list[Rows] = Field(default_factory=list)
    """Rows to leave out, such as [12, 20-25]. The report lists them."""
    only: dict[str, str] = Field(default_factory=dict)
    """Read only the rows that have this value in this column, such as {Test: Assay}."""
    headings: dict[str, str] = Field(default_factory=dict)
    """Headings to read in place of the file's, such as {Release: 0 months, column 3: 150 °C}."""
    blocks: bool | Literal["stacked"] = False
    """The data are several tables, on worksheets, stacked or side by side, with levels in their titles. With
    `stacked`, headings that repeat along a row do not begin another table."""
    split: str | None = None
    """A column of conditions, such as 85°C/85%RH or -40C to 125C, from which to make a column per stress.
    Two columns joined by "to", as `Tmin to Tmax`, make a column `swing` of their difference."""
    fill_down: list[str] = Field(default_factory=list)
    """Columns whose value is typed once for each group of rows."""
    marks: dict[str, Literal["skip", "keep", "censored", "failed"]] = Field(default_factory=dict)
    """What a mark means, such as hidden, summary, struck through or a fill. A warning gives its name."""
    ignore: list[str] = Field(default_factory=list)
    """Columns that do not matter, so that no warning is given about them."""
    layout: Literal["long", "wide", "readout", "summary"] = "long"
    """long: a row per unit or group. wide: a column of times per level. readout: failures found at each
    inspection. summary: units, failures and total time on test per level."""
    time: Time
    status: Status | None = None
    """The column that tells failures from survivors."""
    survivors_at: list[Duration] | None = None
    """The times at which the test stopped: units with these times survived. Empty if every unit failed."""
    dead_on_arrival: bool = False
    """Failures at time zero were dead on arrival: count them apart, and leave them out of the claim."""
    count: Count | None = None
    """The number of identical units on a row."""
    mode: NamedColumn | None = None
    """The failure mode."""
    units: NamedColumn | None = None
    """Read-outs and summaries: the number of units started."""
    failures: NamedColumn | None = None
    """Read-outs and summaries: the number of failures."""
    removed: NamedColumn | None = None
    """Read-outs: working units taken off test at an inspection."""
    remaining: NamedColumn | None = None
    """Read-outs: the units still working after an inspection, in place of `units`."""
    group: NamedColumn | None = None
    """Read-outs: what tells apart several groups tested at one level."""
    cumulative: bool | None = None
    """Read-outs: whether each number of failures includes the earlier ones."""

    if not TYPE_CHECKING:

        def __init__(self, /, **keys):
            try:
                super().__init__(**keys)
            except ValidationError as error:
                raise InputError(describe_errors(type(self), error)) from None

        # Keeps `model_validate` from calling this, which would wrap the message in a ValidationError.
        __init__.__pydantic_base_init__ = True

    def sources(self) -> list[DataFile]:
        if isinstance(self.data, list):
            return [source.model_copy(update={"sheet": source.sheet or self.sheet}) for source in self.data]
        return [DataFile(file=self.data, sheet=self.sheet)] if self.data else []

    def data_files(self) -> list[Path]:
        return list(dict.fromkeys(source.file for source in self.sources()))

    def located_in(self, folder: Path) -> Self:
        """The same study, with its relative data paths starting from `folder`."""
        if isinstance(self.data, list):
            files = [source.model_copy(update={"file": folder / source.file}) for source in self.data]
            return self.model_copy(update={"data": files})
        return self.model_copy(update={"data": self.data and folder / self.data})

    @field_validator("stresses", check_fields=False)
    @classmethod
    def _kinds_from_column_names(cls, stresses: dict[str, Stress]) -> dict[str, Stress]:
        return {name: stress.named(name) for name, stress in stresses.items()}

    @field_validator("ignore", mode="before")
    @classmethod
    def _emptied_list(cls, given: Any) -> Any:
        """What is left when the last entry of a drafted list is deleted."""
        return [] if given is None else given

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"'{name}' is not an encoding. Try cp1252, cp1250 or shift_jis.") from None
        return name and codecs.lookup(name).name

    @model_validator(mode="after")
    def _rows_of_one_file(self) -> Self:
        if self.skip_rows and len(self.sources()) > 1:
            raise ValueError("`skip_rows` is for a study with one data file. Delete the rows from the files.")
        return self

    @model_validator(mode="after")
    def _keys_suit_the_layout(self) -> Self:
        allowed, needed = _LAYOUT_KEYS[self.layout]
        optional = {key for keys, _ in _LAYOUT_KEYS.values() for key in keys}
        values = {**vars(self), "time.entry": self.time.entry, "time.censored": self.time.censored}
        given = {key for key in optional if values[key] is not None}
        for key in sorted(given - allowed):
            homes = " or ".join(
                f"`layout: {name}`" for name, (keys, _) in _LAYOUT_KEYS.items() if key in keys
            )
            raise ValueError(f"`{key}` goes with {homes}, and this study's layout is {self.layout}.")
        for key in sorted(needed - given):
            raise ValueError(f"`layout: {self.layout}` needs the line `{key}: {{column: NAME}}`.")
        if self.status and self.count and self.count.failed:
            raise ValueError("`count` with `failed` and `censored` takes the place of `status`. Remove one.")
        form = self.time.form
        if self.layout == "long" and not form:
            raise ValueError("time: name the column of times, as in `time: {column: hours, unit: h}`.")
        if self.layout == "wide" and form and not getattr(self, "degradation", None):
            raise ValueError("time: with `layout: wide` every column holds times. Give only the `unit`.")
        if self.layout == "summary" and form != {"column"}:
            raise ValueError("time: with `layout: summary`, `column` names the total time on test.")
        if self.layout == "readout" and form != ({"column"} if self.failures else set()):
            raise ValueError(
                "`layout: readout` takes both `time: {column: NAME}` and `failures: {column: NAME}`, "
                "or neither where each inspection has a column headed by its time."
            )
        return self
