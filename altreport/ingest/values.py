"""From columns of cells to numbers and labels, with the faults collected and the choices put into words."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from altreport import wording
from altreport.arrays import Flags, Floats, Integers, Texts
from altreport.errors import InputError
from altreport.ingest import size_limits
from altreport.ingest.cells import MISSING, DataColumn, DataSheet, as_text, folded, quoted
from altreport.ingest.faults import Faults, TwoReadings
from altreport.ingest.notation import (
    Mark,
    Quantity,
    bracketed_unit,
    convert,
    is_measure,
    same_unit,
    split_sign,
    time_unit_hours,
)
from altreport.units import symbol, temperature_scale

_PIECES = "pcs"  # the unit of a count
_INFINITE = re.compile(r"\+?(inf(inity)?|∞)", re.IGNORECASE)


@dataclass(frozen=True)
class Measured:
    values: Floats  # NaN for a missing or faulty cell
    bounds: NDArray[np.int8]  # 1 for 8064+ or >8064, -1 for <100


class Values:
    """Reads the columns of one sheet. `numeric` are all that will be read as numbers."""

    def __init__(self, sheet: DataSheet, numeric: Sequence[DataColumn], decimal: Mark | None = None) -> None:
        self.sheet = sheet
        self.faults = Faults(sheet)
        self.takes_time_zero = False  # the study says that a failure at time zero was dead on arrival
        self.sentences = list(sheet.sentences)
        self.cautions = list(sheet.cautions)
        self.settled = decimal or _settled_mark(sheet, numeric)  # None where no number shows or needs one
        self.mark: Mark = self.settled or "point"
        self._say_number_style(numeric)

    def say(self, sentence: str) -> None:
        if sentence not in self.sentences:
            self.sentences.append(sentence)

    def numbers(
        self, column: DataColumn, unit: str | None = None, *, optional: bool = False, swing: bool = False
    ) -> Floats:
        measured = self.measured(column, unit, optional=optional, swing=swing)
        self.faults.add(column, measured.bounds != 0, "is a bound, and this column needs a value.")
        return measured.values

    def counts(self, column: DataColumn, *, optional: bool = False) -> Integers:
        """Read numbers of units, with zero for a missing or faulty cell."""
        values = self.numbers(column, _PIECES, optional=optional)
        wrong = (values < 0) | (values > np.floor(values))
        self.faults.add(column, wrong, "is not a number of units. It must be a whole number, 0 or more.")
        self.faults.add(
            column, values > size_limits.COUNT, f"is over the limit of {size_limits.COUNT:,} units on a row."
        )
        return np.where(~wrong & (values <= size_limits.COUNT), values, 0).astype(np.int64)

    def measured(
        self,
        column: DataColumn,
        unit: str | None,
        *,
        optional: bool = False,
        endless: bool = False,
        swing: bool = False,
        lives: bool = False,
    ) -> Measured:
        """Read measurements in `unit`. With `endless`, infinity is another way to leave a cell empty.

        With `lives`, a sign beside a number may mark a survivor, and the fault says how to declare that.
        """
        if unit != _PIECES:
            self._check_heading(column, unit, swing)
        if column.mark not in (None, self.mark):
            raise InputError(
                f"{self.sheet.name}: the column '{column.name}' has decimal {column.mark}s, but the study or "
                f"the other columns have decimal {self.mark}s. Make them agree."
            )
        quantities = column.quantities
        some_bare = any(q and not q.unit for q in quantities) or not np.isnan(column.numbers).all()
        values = np.full(len(quantities), np.nan)
        bounds = np.zeros(len(quantities), dtype=np.int8)
        wrong = defaultdict(list)
        for code, (text, quantity) in enumerate(zip(column.texts, quantities, strict=True)):
            if text in MISSING or (endless and _INFINITE.fullmatch(text)):
                continue
            outcome = (
                self._value(quantity, column, unit, some_bare, swing) if quantity else _why_not_a_number(text)
            )
            if isinstance(outcome, str):
                wrong[outcome + (_remedy_for_sign(text) if lives else "")].append(code)
            elif quantity:
                values[code], bounds[code] = outcome, quantity.bound
        if len(wrong) > 50:  # a column of something else altogether
            wrong = defaultdict(list, {"is not a number.": [c for codes in wrong.values() for c in codes]})
        for reason, codes in wrong.items():
            self.faults.add(column, np.isin(column.codes, codes), reason)
        if not optional:
            self.require(column, column.missing)
        stored = ~np.isnan(column.numbers)
        return Measured(np.where(stored, column.numbers, values[column.codes]), bounds[column.codes])

    def require(self, column: DataColumn, missing: Flags) -> None:
        self.faults.add(
            column, missing, "gives no value. Fill it in: leaving units out, survivors too, biases life."
        )

    def labels(self, column: DataColumn, preferred: Iterable[str] = (), *, optional: bool = False) -> Texts:
        """Read a column of labels.

        Empty where missing. Spellings that differ only in case become one: a `preferred` one, if any.
        """
        column = column.spelt_out()
        # NA and the dashes can be categories: North America, and the low level of a design.
        absent = column.where(lambda text: text in (MISSING if optional else ("", "*")))
        if not optional:
            self.require(column, absent)
        too_long = column.where(lambda text: len(text) > size_limits.LABEL_LENGTH)
        self.faults.add(
            column, too_long, f"is over the limit of {size_limits.LABEL_LENGTH} characters for a label."
        )
        tally = np.bincount(column.codes[~absent & ~too_long], minlength=len(column.texts)).tolist()
        spellings = defaultdict[str, Counter[str]](Counter)
        for text, count in zip(column.texts, tally, strict=True):
            if count:
                spellings[label_key(text, self.mark)][text] = count
        size_limits.within(
            len(spellings),
            size_limits.CATEGORIES,
            f"{self.sheet.name}, column '{column.name}',",
            "categories",
        )
        chosen = {label_key(text): text for text in preferred}
        names: dict[str, str] = {}
        for key, spelt in spellings.items():
            numeric = _label_number(next(iter(spelt)), self.mark)
            name = chosen.get(key) or (spelt.most_common(1)[0][0] if numeric is None else key)
            names |= dict.fromkeys(spelt, name)
            if len(spelt) > 1:
                listed = wording.listing(map(quoted, spelt))
                if numeric is not None and not numeric.is_integer():
                    raise InputError(
                        f"{self.sheet.name}, column '{column.name}': {listed} may be one category or "
                        "several. Spell them alike, or add a letter to tell them apart."
                    )
                self.say(f"In the column '{column.name}', {listed} were read as one category, '{name}'.")
        return np.array([names.get(text, "") for text in column.texts], dtype=np.str_)[column.codes]

    def _value(
        self, quantity: Quantity, column: DataColumn, unit: str | None, some_bare: bool, swing: bool
    ) -> float | str:
        """Give the number, or why there is none."""
        value, typed = quantity.value(self.mark), quantity.unit
        if value is None:
            return f"does not have the decimal {self.mark} of the other numbers. Write all of them alike."
        if not np.isfinite(value):
            return "is not a finite number."
        if not typed or (unit and same_unit(typed, unit)) or (unit == _PIECES and typed in ("x", "units")):
            return value
        if unit == _PIECES or (unit is None and not is_measure(typed)):
            return "is not a number."
        if unit is None:
            return f"has a unit, and the study states none. Add `unit: {temperature_scale(typed) or typed}`."
        if typed == "S" or (typed == "s" and some_bare):
            return (
                "may mean seconds or a suspension. Write `sec` for seconds, or a + after a survivor's time."
            )
        if (converted := convert(value, typed, unit, swing=swing)) is None:
            return f"is not a number in {symbol(unit)}."
        if some_bare and temperature_scale(typed) and converted != value:
            return (
                f"is not in {symbol(unit)}, which puts the bare numbers in doubt. Give every cell its scale."
            )
        what = "swings" if swing else "values"
        self.say(f"In the column '{column.name}', {what} in {typed} were converted to {symbol(unit)}.")
        return converted

    def _check_heading(self, column: DataColumn, unit: str | None, swing: bool) -> None:
        if not unit:
            return
        headed = column.unit or bracketed_unit(column.name)
        alike = (
            is_measure(headed)
            and is_measure(unit)
            and not (temperature_scale(headed) and time_unit_hours(unit))
        )
        if (
            alike
            and not same_unit(headed, unit)
            and not (swing and convert(1, headed, unit, swing=True) == 1)
        ):
            raise InputError(
                f"{self.sheet.name}: the column '{column.name}' is headed as {headed}, but the study says "
                f"`unit: {unit}`. Write `unit: {temperature_scale(headed) or headed}`, "
                "or correct the heading."
            )
        name = column.name
        if len(name) > 3 and not same_unit(name, unit) and convert(1, name, unit) is not None:
            self.say(
                f"Despite its name, the column '{name}' was read in {symbol(unit)}, as the study states."
            )

    def _say_number_style(self, numeric: Sequence[DataColumn]) -> None:
        grouping, decimal = (",", ".") if self.mark == "point" else (".", ",")
        meanings = {decimal: f"a decimal {self.mark}", grouping: "a thousands separator"}
        if self.sheet.separator == "," and self.mark == "point":
            del meanings[decimal]  # it goes without saying
        written = [q for column in numeric for q in column.quantities if q]
        for sign, meaning in meanings.items():
            if sign == decimal and any(column.mark for column in numeric):
                self.say(f"Numbers were read with {meaning}.")
                continue
            for quantity in written:
                if sign in quantity.digits and (value := quantity.value(self.mark)) is not None:
                    example = "" if sign == decimal == "." else f": {quantity.digits} is {as_text(value)}"
                    self.say(f"Numbers were read with {meaning}{example}.")
                    break


def _settled_mark(sheet: DataSheet, numeric: Sequence[DataColumn]) -> Mark | None:
    """Settle the decimal mark: from the numbers to be read, the file's others, or its separator."""
    if mark := _shown_mark(numeric):
        return mark
    for column in numeric:
        for text, quantity in zip(column.texts, column.quantities, strict=True):
            if quantity and quantity.ambiguous:
                others = [c for c in sheet.columns if all(c.quantities[1:])]
                if mark := _shown_mark(others) or ("point" if sheet.separator == "," else None):
                    return mark
                doubt = (
                    f"{sheet.name}, {sheet.name_rows(column.where(text.__eq__))}, column '{column.name}': "
                    f"'{text}' may mean {quantity.point:g} or {quantity.comma:g}, and no other number "
                    "settles it."
                )
                readings = {"point": quantity.point, "comma": quantity.comma}
                raise TwoReadings.between(doubt, ("decimal",), {k: f"for {v:g}" for k, v in readings.items()})
    return None


def _shown_mark(columns: Sequence[DataColumn]) -> Mark | None:
    """Give the mark that most cells with only one reading have."""
    points = commas = 0
    for column in columns:
        points += len(column.codes) * (column.mark == "point")
        commas += len(column.codes) * (column.mark == "comma")
        tally = np.bincount(column.codes, minlength=len(column.texts)).tolist()
        for quantity, count in zip(column.quantities, tally, strict=True):
            if quantity:
                points += count * (quantity.comma is None)
                commas += count * (quantity.point is None)
    return None if not points + commas else "point" if points >= commas else "comma"


def _remedy_for_sign(text: str) -> str:
    if not (signed := split_sign(text)):
        return ""
    mark = f"sign {signed[1]}"
    return (
        f' If the sign marks a survivor, write `marks: {{"{mark}": censored}}` in the study, '
        f'or without one add --mark "{mark}=censored".'
    )


def _why_not_a_number(text: str) -> str:
    if re.match("#[A-Z]", text):
        return "is a spreadsheet error or an uncalculated formula. Mend it, and save the file again."
    if re.fullmatch(r"[+-]?(nan|inf(inity)?|∞)", text, re.IGNORECASE):
        return "is not a finite number."
    if re.fullmatch(r"\d+:\d\d", text):
        return "may be hours and minutes, or minutes and seconds. Write it as h:mm:ss, or as a number."
    if re.fullmatch(r"[\d.]+ ?(-|–|to) ?[\d.]+", text):
        return "is a range. Put its ends in two columns, and name them as `lower` and `upper` under `time`."
    if re.fullmatch(r"n\.?d\.?|not detected|b(l?q|lo[qd]|ql|dl)|< ?l?(lo[qd]|ql|dl|rl)", text, re.IGNORECASE):
        return "is not a number. If the result lies below a limit, write that limit, as in <0.05."
    return "is not a number."


def _label_number(text: str, mark: Mark) -> float | None:
    plain = text.replace(",", ".") if mark == "comma" else text
    return float(plain) if re.fullmatch(r"[+-]?\d{1,15}(\.\d+)?([eE][+-]\d\d?)?", plain) else None


def label_key(text: str, mark: Mark = "point") -> str:
    """Give the key under which spellings of one label are alike: 1.0 is 1, and NEW is new."""
    number = _label_number(text, mark)
    return folded(text if number is None else number)


def first_spellings(column: DataColumn, mark: Mark = "point") -> Texts:
    """Read a column of any number of labels, each as it was first spelt."""
    spelt, first = column.spelt_out(), dict[str, str]()
    return np.array([first.setdefault(label_key(text, mark), text) for text in spelt.texts])[spelt.codes]
