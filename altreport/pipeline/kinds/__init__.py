"""The kinds of report. A new kind is one subclass of `ReportKind`, an entry in `KINDS`, and a command."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from altreport.pipeline.layout import KINDS

if TYPE_CHECKING:
    from altreport.pipeline.kinds.base import ReportKind


def report_kind(name: str) -> "type[ReportKind]":
    kind: type[ReportKind] = resolve_name(f"{__name__}.{KINDS[name].definition}")
    return kind
