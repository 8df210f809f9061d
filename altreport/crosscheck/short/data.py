"""The data of analysis.R: a tidy file under the user's own column names, and the lines that read it."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from altreport.crosscheck.data import text_cells, write_columns
from altreport.crosscheck.rcode import expression, literal, plain, printed_name
from altreport.crosscheck.short.listing import Listing
from altreport.models.expressions import Expression, Indicator, Operation, operation, stresses_in
from altreport.models.spec import Predictor
from altreport.observations.life_table import LifeTable
from altreport.results.csvtext import text_cell
from altreport.study.schema import Study

DATA_FILE = "tables/analysed.csv"
# R's reserved words, and the script's own variables that a column of the same name would hide.
_TAKEN = re.compile(
    r"if|else|repeat|while|function|for|next|break|in|TRUE|FALSE|NULL|Inf|NaN|NA|NA_\w+|held|until|h|y|stringsAsFactors"
)
_LONGEST_NAME = 30


class Columns:
    """Gives out R names: the user's own, in ASCII letters, digits and underscores, and each once."""

    def __init__(self) -> None:
        self.given: dict[str, str | None] = {}  # each R name, with the user's

    def name(self, own: str | None, default: str) -> str:
        letters = unicodedata.normalize("NFKD", own or "").encode("ascii", "ignore").decode()
        name = "_".join(re.findall(r"[A-Za-z0-9]+", letters))[:_LONGEST_NAME] or default
        if name[0].isdigit() or _TAKEN.fullmatch(name):
            name = f"{default}_{name}"
        while name in self.given:
            name += "_"
        self.given[name] = own
        return name


@dataclass(frozen=True)
class Terms:
    """The names of a model's terms, which are measured from use."""

    free: list[str]
    known: str | None  # the offsets, and the terms whose coefficients are assumed

    @property
    def formula(self) -> str:
        return " + ".join([*self.free, *([f"offset({self.known})"] if self.known else [])]) or "1"


class Frame:
    """The analysed rows, whatever their kind. A subclass names the columns that come before the stresses."""

    def __init__(self, study: Study, table: LifeTable) -> None:
        self.study, self.table, self.columns = study, table, Columns()
        self.stresses = {stress: self.columns.name(stress, "stress") for stress in study.stresses}
        self._leading: dict[str, NDArray[Any]] = {}
        self._terms: dict[Expression, str] = {}

    def column(self, own: str | None, default: str, values: NDArray[Any]) -> str:
        """Add a column to the file, and give its name in R."""
        self._leading[name := self.columns.name(own, default)] = values
        return name

    @property
    def _values(self) -> dict[str, NDArray[Any]]:
        stresses = self.stresses if self.table.constant_stress else {}
        return self._leading | {name: self.table.stresses[own] for own, name in stresses.items()}

    def write(self, folder: Path) -> None:
        columns = {
            name: text_cells(value) if _is_text(value) else value for name, value in self._values.items()
        }
        write_columns(columns, list(columns.values()), folder / DATA_FILE)

    def read(self, script: Listing, *, with_use: bool = True) -> None:
        """Define `life` and `use`."""
        study = self.study
        notes = ["The data as analysed" + (", without what the study leaves out" if study.exclude else "")]
        if study.time.unit:
            notes.append(f"Times are in {printed_name(study.time.unit)}")
        if self.table.totals_only:
            notes.append("Only each level's total time was given, so only sums of these times mean anything")
        notes += [
            f"{name} is {printed_name(own)}"
            for name, own in self.columns.given.items()
            if own and own != name
        ]
        script.comment(". ".join(notes) + ".")
        arguments = [literal(DATA_FILE)]
        if texts := [name for name, values in self._values.items() if _is_text(values)]:
            types = ", ".join(f'{name} = "character"' for name in texts)
            arguments += [f"colClasses = c({types})", "na.strings = character()", 'encoding = "UTF-8"']
        script.call("life <- read.csv(", arguments)
        if study.stresses and with_use:
            values = [
                f"{name} = {literal(as_in_file(study.use[own]))}" for own, name in self.stresses.items()
            ]
            script.call("use <- data.frame(", values)

    def terms(self, script: Listing, predictor: Predictor, frame: str = "life") -> Terms:
        """Add to the frame whichever of a model's terms it does not have yet."""

        def column(term: Expression, name: str) -> str:
            if not self._terms:
                script.comment("Each term is measured from its value in use, so it is zero there.")
            if term not in self._terms:
                self._terms[term] = own = self.columns.name(None, name)
                written = expression(_with_labels_as_in_file(term), self.stresses)
                names = [name for stress, name in self.stresses.items() if stress in stresses_in(term)]
                at = [", ".join(f"{where}${name}" for name in names) for where in (frame, "use")]
                script.code(
                    f"{own} <- function({', '.join(names)}) {written}",
                    f"{frame}${own} <- {own}({at[0]}) - {own}({at[1]})",
                )
            return self._terms[term]

        free = [
            column(term.expression, self._term_name(term.expression))
            for term in predictor.terms
            if term.fixed is None
        ]
        assumed = [operation("*", t.fixed, t.expression) for t in predictor.terms if t.fixed is not None]
        parts = [*predictor.offsets, *assumed]
        total = reduce(lambda left, right: operation("+", left, right), parts) if parts else None
        return Terms(free, column(total, "known") if total else None)

    def _term_name(self, term: Expression) -> str:
        stresses = [name for own, name in self.stresses.items() if own in stresses_in(term)]
        if isinstance(term, Indicator):
            stresses += re.findall(r"[A-Za-z0-9]{1,12}", str(term.category))[:2]
        return "_".join(["x", *stresses[:3]])


class Data(Frame):
    """Life data. Inspected units have `lower` and `upper`, and the others `time` and `status`."""

    def __init__(self, study: Study, table: LifeTable) -> None:
        super().__init__(study, table)
        time, self.inspected = study.time, bool(table.inspected.any())
        if self.inspected:
            self.lower = self.column(time.lower, "lower", np.where(table.lower > 0, table.lower, np.nan))
            self.upper = self.column(time.upper, "upper", np.where(table.survived, np.nan, table.upper))
        else:
            as_given = time.scale is None and not table.totals_only
            self.time = self.column(time.column if as_given else None, "time", table.lower)
            # As objects, since these two words need no guard in the file and no type in R.
            words = np.where(table.survived, "survived", "failed").astype(object)
            self.status = self.column(study.status.column if study.status else None, "status", words)
        self.count = self.entry = self.mode = ""
        if table.count.max() > 1:
            self.count = self.column(study.count.column if study.count else None, "count", table.count)
        if table.entry is not None and table.truncated:
            self.entry = self.column(time.entry, "entry", table.entry)
        if table.mode is not None and len(table.modes) > 1:
            self.mode = self.column(study.mode.column if study.mode else None, "mode", table.mode)

    def response(self, mode: str | None = None) -> str:
        """Write the call of Surv(), in which a failure in another mode counts as survival."""
        own_mode = f"{self.mode} %in% {literal(as_in_file(mode))}" if mode else None
        if self.inspected:
            upper = f"ifelse({own_mode}, {self.upper}, NA)" if own_mode else self.upper
            return f'Surv({self.lower}, {upper}, type = "interval2")'
        return f"Surv({', '.join(filter(None, [self.entry, self.time, own_mode or self.failed]))})"

    @property
    def failed(self) -> str:
        return f'{self.status} == "failed"'

    def total(self, name: str) -> str:
        """Write a sum over the units, for use within `life`."""
        return f"sum({self.count} * ({name}))" if self.count else f"sum({name})"

    @property
    def weights(self) -> Sequence[str]:
        return [f"weights = {self.count}"] if self.count else []


def _is_text(values: NDArray[Any]) -> bool:
    return values.dtype.kind == "U"


def as_in_file(value: float | str) -> float | str:
    """A label has the guard that keeps a spreadsheet from running it, in the script as in the file."""
    return text_cell(plain(value)) if isinstance(value, str) else value


def _with_labels_as_in_file(term: Expression) -> Expression:
    if isinstance(term, Operation):
        return Operation(term.name, tuple(map(_with_labels_as_in_file, term.operands)))
    return Indicator(term.name, as_in_file(term.category)) if isinstance(term, Indicator) else term
