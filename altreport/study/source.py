"""The keys of a study that say where its data are and how to read them."""

from pathlib import Path
from typing import Literal

from altreport.study.base import Section


class Time(Section):
    column: str | None = None
    lower: str | None = None
    upper: str | None = None
    entry: str | None = None
    """The age that a unit had already survived when it entered the test."""
    unit: str | None = None


class Status(Section):
    column: str
    failed: list[str] | None = None
    censored: list[str] | None = None


class Column(Section):
    column: str


class DataSource(Section):
    data: Path | None = None
    sheet: str | None = None
    layout: Literal["long", "wide"] = "long"
    time: Time
    status: Status | None = None
    count: Column | None = None
    mode: Column | None = None

    def data_files(self) -> list[Path]:
        return [self.data] if self.data else []
