"""The stresses of a drafted study, from the columns and the use condition given on the command line."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from altreport import wording
from altreport.errors import InputError, suggestion
from altreport.ingest.answers import Answers
from altreport.ingest.blocks import is_typed_once, typed_once_filled
from altreport.ingest.cells import folded, tidy
from altreport.ingest.draft import Draft
from altreport.ingest.notation import convert, parse_quantity, same_unit, scale_in, with_swings
from altreport.ingest.questions import TYPED, Choice, Doubt, choice
from altreport.ingest.screens import combinations_in
from altreport.ingest.vocabulary import (
    STRESS_ROLES,
    Described,
    holds_numbers,
    is_cycles,
    names_identity,
    names_temperature,
    role_of_unit,
    standard_unit,
)
from altreport.models.relationships import FACTOR, RELATIONSHIPS
from altreport.study.messages import BLANK
from altreport.units import TEMPERATURE_SCALES, symbol

_USUAL_RELATIONSHIPS = {"temperature": "arrhenius"} | dict.fromkeys(
    ["swing", "voltage", "humidity", "load"], "power"
)
_OFFERED_RELATIONSHIPS = {
    "power": "life is a power of it, as for voltage or load",
    "linear": "each step in it divides life by the same factor",
    "factor": "its values are categories",
}


@dataclass(frozen=True)
class Use:
    """One `--use`: 130C, or oven=130C, or method=New."""

    typed: str
    name: str
    text: str
    value: float | None
    unit: str | None

    @property
    def role(self) -> str | None:
        return role_of_unit(self.unit)


def parse_uses(options: Sequence[str]) -> list[Use]:
    uses = []
    for typed in (part.strip() for option in options for part in _values_in(option)):
        name, _, text = (tidy(part) for part in typed.rpartition("="))
        quantity = parse_quantity(with_swings(text).removeprefix("; ΔT ").removesuffix(";"))
        if quantity and ((quantity.ambiguous and "," in text) or quantity.bound):
            raise InputError(
                f"--use {typed}: write the number plainly, with a decimal point if it needs one."
            )
        if not text or not (quantity or name):
            raise InputError(f"--use {typed}: give a value such as 130C, or a column and a value: lot=A.")
        value = (quantity.comma if quantity.point is None else quantity.point) if quantity else None
        uses.append(Use(typed, name, text, value, standard_unit(quantity.unit) or None if quantity else None))
    # Naming a value's column answers the question that the value alone raised.
    placed = {use.text for use in uses if use.name}
    return [use for use in uses if use.name or use.text not in placed]


def _values_in(option: str) -> list[str]:
    """Split "40C,60%" or "40°C/60%RH", but not the two ends of a cycle or the name of a category."""
    marks = "," if "=" in option or with_swings(option) != option else ",/"
    return re.split(rf"(?<=[A-Za-z%])[{marks}](?= ?-?\d)", option)


def match_uses(uses: Sequence[Use], columns: Sequence[Described]) -> tuple[dict[Described, Use], list[Use]]:
    """Give the column of each use value, and the values whose column is not plain."""
    matched: dict[Described, Use] = {}
    unplaced = []
    for use in sorted(uses, key=lambda use: (not use.name, not use.unit)):
        likely = _columns_for(use, [column for column in columns if use.name or column not in matched])
        if len(likely) == 1:
            matched[likely[0]] = use
        else:
            unplaced.append(use)
    return matched, unplaced


def _columns_for(use: Use, columns: Sequence[Described]) -> list[Described]:
    if use.name:
        likely = [c for c in columns if folded(c.name) == folded(use.name)]
        likely = likely or [c for c in columns if folded(c.name).startswith(f"{folded(use.name)} ")]
        if len(likely) != 1:
            hint = suggestion(use.name, [c.name for c in columns])
            raise InputError(f"--use {use.typed}: no free column is called '{use.name}'. {hint}")
        return likely
    stresses = [
        c for c in columns if c.role in STRESS_ROLES and holds_numbers(c.column) and not _numbers_ovens(c)
    ]
    likely = (
        [c for c in stresses if use.role and use.role == ("temperature" if c.role == "swing" else c.role)]
        or [c for c in columns if use.unit and c.unit and same_unit(use.unit, c.unit)]
        or [c for c in columns if use.role == "temperature" and c.name == "T" and not c.unit]
        or [c for c in stresses if not use.unit or c.role == "stress" or (c.role == "load" and not use.role)]
    )
    likely = [c for c in likely if _has_levels(c)] or likely  # the setting, rather than a reading of it
    return [c for c in likely if c.unit == use.unit] if _one_in_each_unit(likely, use) else likely


def _one_in_each_unit(columns: Sequence[Described], use: Use) -> bool:
    """Tell whether the columns give one stress in different units, such as °C and K."""
    units = [c.unit for c in columns]
    alike = all(_goes_with(c, columns[0]) for c in columns)
    return alike and use.unit in units and len(set(units)) == len(units)


def _goes_with(one: Described, other: Described) -> bool:
    """Tell whether each value of `other` always stands beside the same value of `one`."""
    mine, theirs = (typed_once_filled(described.column).spelt_out().codes for described in (one, other))
    return len(mine) == len(theirs) and combinations_in(mine, theirs) == combinations_in(theirs)


def is_stress(described: Described, matched: Sequence[Described]) -> bool:
    """Tell whether a column that no use value names is a stress all the same."""
    if described.role not in STRESS_ROLES or len(described.column.spelt_out().texts) <= 2:
        return False
    for other in matched:  # the same stress in another unit, or a label for its levels
        if described.name == "S":  # beside another stress, it counts suspensions
            return False
        alike = (described.role == other.role and described.unit != other.unit) or _numbers_ovens(described)
        alike = alike or described.role == "stress"
        if alike and _goes_with(described, other):
            return False
    measured = not _has_levels(described) and len(described.numbers) > 5
    return not (measured and (not described.by_name or described.role in {other.role for other in matched}))


def _has_levels(described: Described) -> bool:
    return 1 < len(described.column.spelt_out().texts) - 1 <= len(described.numbers) / 2


def _numbers_ovens(described: Described) -> bool:
    """Tell whether a column such as "Oven" or "Level" only numbers them: 1, 2, 3."""
    numbers = np.unique(described.numbers[~np.isnan(described.numbers)])
    unsure = described.role in ("temperature", "stress") and not described.unit
    return unsure and len(numbers) > 1 and np.array_equal(numbers, np.arange(len(numbers)) + 1)


def ask_for_column(draft: Draft, use: Use, columns: Sequence[Described]) -> None:
    likely = _columns_for(use, columns) or [c for c in columns if holds_numbers(c.column)]
    likely = [c for c in likely if not names_identity(c.name)] or likely
    if not likely:
        raise InputError(
            f"--use {use.typed}: the file has no column of stress levels for it. Leave the option out to "
            "analyse all units as one group, or add such a column. If one holds conditions such as 85/85, "
            'give their units, as in --heading "Condition=Condition (°C/%RH)".'
        )
    choices = [choice(f"it is for '{c.name}'", use=f"{c.name}={use.text}") for c in likely[:8]]
    remedy = (
        f"Write the column's name in place of {BLANK}, and its `unit`, `use` and `relationship` after it."
    )
    text = f"It is not plain which column the use value {use.typed} is for."
    draft.ask(Doubt(text, choices, remedy, ("stresses", BLANK)))


def add_stress(draft: Draft, described: Described, use: Use | None, answers: Answers) -> None:
    name = described.name
    key = ("stresses", name)
    relationship = answers.about("relationship", name)
    if is_typed_once(described.column):
        draft.keys.setdefault("fill_down", []).append(name)

    def ask(text: str, field: str, choices: Sequence[Choice], remedy: str = "") -> None:
        draft.ask(Doubt(text, choices, remedy, (*key, field)))

    if relationship == "factor" or not holds_numbers(described.column) or (use and use.value is None):
        draft.put(key, {"use": use and use.text, "relationship": "factor"})
        draft.sentences.append(f"'{name}' is a factor" + (f", with '{use.text}' in use." if use else "."))
        if not use:
            texts = described.column.spelt_out().texts[1:9]
            choices = [choice("this one", use=f"{name}={text}") for text in texts]
            ask(f"Which category of '{name}' is used in service?", "use", [*choices, _ignoring(described)])
        return

    described = _as_answered(described, use, answers)
    unit, value = _in_one_unit(draft, described, use)
    role = described.role
    thermal = role in ("temperature", "swing")
    unclear = (
        role == "temperature" and not answers.about("kind", name) and _may_be_swing(draft, described, unit)
    )
    usual = None if unclear else _USUAL_RELATIONSHIPS.get(role or "")
    # A leg without bias, or a negative one, has no logarithm.
    powerless = usual == "power" and bool((described.numbers <= 0).any() or value == 0)
    relationship = relationship or (None if powerless else usual)
    kind = answers.about("kind", name) or ("swing" if role == "swing" else None)
    draft.put(key, {"unit": unit, "use": value, "relationship": relationship, "kind": kind})
    asked = len(draft.questions)
    if thermal and unit not in TEMPERATURE_SCALES:
        choices = [choice(f"in {symbol(scale)}", unit=f"{name}={scale}") for scale in TEMPERATURE_SCALES]
        ask(f"Is '{name}' in degC, degF or K?", "unit", choices)
        if use and use.unit:
            draft.put((*key, "use"), BLANK)
    if unclear:
        choices = [
            choice("the temperature at which the units ran", kind=f"{name}=temperature"),
            choice("the swing from the coldest to the hottest point of a cycle", kind=f"{name}=swing"),
        ]
        remedy = "Write `temperature` with `arrhenius`, or `swing` with `power`."
        ask(f"Is '{name}' a temperature, or a swing between two?", "kind", choices, remedy)
        draft.put((*key, "relationship"), relationship or BLANK)
        if use and use.unit and use.unit != unit:
            draft.put((*key, "use"), BLANK)
    elif not relationship and powerless:
        choices = [
            choice(_OFFERED_RELATIONSHIPS[law], relationship=f"{name}={law}") for law in ("linear", "factor")
        ]
        text = f"'{name}' is zero or less at times, where no power law holds. Which relationship does?"
        ask(
            text,
            "relationship",
            choices,
            "Choose linear or factor, or leave those rows out with `skip_rows`.",
        )
    elif not relationship:
        choices = [
            choice(label, relationship=f"{name}={law}") for law, label in _OFFERED_RELATIONSHIPS.items()
        ]
        remedy = f"Choose {wording.listing([*RELATIONSHIPS, FACTOR], 'or')}."
        ask(f"How does life depend on '{name}'?", "relationship", choices, remedy)
    if name == "swing" and use and not use.name and use.unit in ("degC", "degF") and not _in_cycles(draft):
        choices = [choice("it is the swing", use=f"{name}={use.text}")]
        text = f"The levels are swings of temperature. If {use.typed} is none, give --use the swing in K."
        ask(text, "use", choices)
    elif value is None:
        in_unit = f", in {symbol(unit)}" if unit else ""
        choices = [choice(f"the value{in_unit}", use=f"{name}={TYPED}"), _ignoring(described)]
        ask(f"What is the value of '{name}' in service?", "use", choices)
    elif len(draft.questions) == asked:
        why = f", the usual one for {role.replace('swing', 'a temperature swing')}" if role else ""
        draft.sentences.append(
            f"'{name}' is a stress with the {relationship} relationship"
            f"{'' if answers.about('relationship', name) else why}; its use value is "
            f"{wording.with_unit(wording.stated(value), unit)}."
        )


def _ignoring(described: Described) -> Choice:
    return choice("it is no stress", ignore=described.name)


def _as_answered(described: Described, use: Use | None, answers: Answers) -> Described:
    """Give a column the role and the unit that the options name."""
    unit = answers.about("unit", described.name)
    unit = standard_unit(unit) if unit else described.unit
    if scale_in(described.name)[0] and not answers.about("unit", described.name):
        unit = f"{scale_in(described.name)[0]:g} {unit or 'units'}"
    role = described.role
    if role not in STRESS_ROLES[:-1]:
        role = role_of_unit(unit) or (use and use.role) or None
    relationship = RELATIONSHIPS.get(answers.about("relationship", described.name) or "")
    if relationship and relationship.needs_temperature:
        role = "temperature"
    if (kind := answers.about("kind", described.name)) in ("temperature", "swing"):
        role = kind
    return replace(described, role=role, unit=unit)


def _in_one_unit(draft: Draft, described: Described, use: Use | None) -> tuple[str | None, float | None]:
    """Give the column's unit, and the use value in it."""
    unit, swing = described.unit, described.role == "swing"
    if not use or not use.unit or use.value is None:
        return unit, use.value if use else None
    if unit is None:
        if not swing and _may_be_kelvin(described, use.value, use.unit):
            return None, use.value
        draft.sentences.append(
            f"The file gives '{described.name}' no unit; it is taken as {symbol(use.unit)}, from --use."
        )
        return use.unit, use.value
    value = use.value if same_unit(use.unit, unit) else convert(use.value, use.unit, unit, swing=swing)
    if value is None:
        raise InputError(
            f"--use {use.typed}: '{described.name}' is in {symbol(unit)}. In its place give the use value in "
            f'that unit, as --use "{described.name}={TYPED}".'
        )
    return unit, value


def _may_be_swing(draft: Draft, described: Described, unit: str | None) -> bool:
    """Tell whether degrees may be a swing, as where life is in cycles or they are a few kelvins."""
    if unit == "K" and np.nanmax(described.numbers) < 200:
        return True
    return (_in_cycles(draft) or is_cycles(described.name)) and not names_temperature(described.name)


def _in_cycles(draft: Draft) -> bool:
    return is_cycles(draft.keys.get("time", {}).get("unit"))


def _may_be_kelvin(described: Described, use: float, unit: str) -> bool:
    """Tell whether the levels would still lie above the use condition if they were kelvins."""
    return unit in ("degC", "degF") and bool(np.nanmin(described.numbers) >= (convert(use, unit, "K") or 0))
