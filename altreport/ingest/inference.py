"""A study from a data file alone: tidy it, give each column its job, read it, and ask about what is left."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from altreport.errors import InputError
from altreport.ingest.answers import Answers, holding, key_at
from altreport.ingest.cells import DataColumn, DataSheet, as_text, folded
from altreport.ingest.draft import Draft, is_readable, trial_study
from altreport.ingest.faults import TwoReadings
from altreport.ingest.files import read_sheet
from altreport.ingest.framing import Wanted, filled_cells, is_datum
from altreport.ingest.layouts.headings import is_bookkeeping, levels_in, quantities_in
from altreport.ingest.marks import SUMMARY, doubts_on_rows, find_marks, shows_survivor, without_skipped
from altreport.ingest.measured_roles import (
    MeasuredRoles,
    doubt_on_holding,
    doubt_on_properties,
    says_measured,
)
from altreport.ingest.notation import parse_quantity, with_swings
from altreport.ingest.questions import TYPED, Doubt, Unanswered, choice
from altreport.ingest.reader import read_with_doubts
from altreport.ingest.roles import Roles, add_time_scale, add_time_unit, named
from altreport.ingest.survivors import NO_TIME, UNLISTED
from altreport.ingest.tabling import find_table, framed_by
from altreport.ingest.use import Use, add_stress, ask_for_column, is_stress, match_uses, parse_uses
from altreport.ingest.vocabulary import (
    Described,
    describe,
    holds_numbers,
    names_grouping,
    read_heading,
    role_of_unit,
)
from altreport.study.loading import parse_study
from altreport.study.messages import BLANK
from altreport.study.schema import Study

_WORTH_REPEATING = ("Column", "Left out", "Not tested", "Text below", "The times in", "Units ", "Only units")


@dataclass(frozen=True)
class InferredStudy:
    text: str  # a commented study file
    sentences: tuple[str, ...]  # what was inferred


def infer_study(
    data: Path, options: Sequence[str], *, data_name: str, sheet: str | None = None
) -> InferredStudy:
    """Give a study that is ready to run, or raise an InputError with what to add.

    `data_name` goes under `data:`.
    """
    draft = draft_study(data, [*options, *([f"--sheet={sheet}"] if sheet else [])], data_name=data_name)
    settled_study(draft, data)
    return InferredStudy(draft.text, tuple(draft.sentences))


def settled_study(draft: Draft, data: Path) -> Study:
    if draft.questions:
        raise Unanswered(data.name, draft.questions, draft.assumed)
    if draft.fault:
        raise InputError(draft.refusal)
    study = parse_study(draft.text, f"The study inferred from {data.name}")
    return study.model_copy(update={"data": data})


def draft_study(data: Path, options: Sequence[str], *, data_name: str) -> Draft:
    """Propose a study and try it, with a blank and a question for whatever is left open."""
    draft = propose(data, options, data_name=data_name)
    if draft.fault:
        raise InputError(draft.refusal)
    if stops := [question for question in draft.questions if question.stops]:
        raise Unanswered(data.name, stops, draft.assumed)
    if not is_readable(keys := draft.study_keys):
        return draft
    try:
        draft.table, doubts = read_with_doubts(trial_study(keys | {"data": data}))
    except InputError as error:
        doubts = [error.question] if isinstance(error, TwoReadings) and error.question else []
        draft.fault = None if doubts else str(error)
    for doubt in doubts:
        draft.ask(doubt)
    if draft.table:
        draft.sentences += [said for said in draft.table.reading if said.startswith(_WORTH_REPEATING)]
    return draft


def propose(data: Path, options: Sequence[str], *, data_name: str) -> Draft:
    """Guess a reading, as far as the file and the options allow. What stops it is a question or a fault."""
    answers, draft = Answers(options), Draft({"title": data.stem, "data": data_name}, options)
    try:
        _propose(draft, data, answers)
    except Unanswered as stop:
        for question in stop.questions:
            draft.ask(replace(question, stops=True))
    except InputError as error:
        draft.fault = str(error)
    if answers.settings.get("holds") == "lives" and draft.keys.get("time") and not holding(draft.keys):
        draft.keys.setdefault("layout", "long")  # with no column of times yet, nothing else would say so
    return draft


def _propose(draft: Draft, data: Path, answers: Answers) -> None:
    for key in ("encoding", "decimal", "cumulative", "dead_on_arrival"):
        if text := answers.settings.get(key):
            draft.put((key,), text if key == "encoding" else {"true": True, "false": False}.get(text, text))
    draft.keys |= {"sheet": answers.last("sheet")} if answers.last("sheet") else {}
    for mark, meaning in answers.pairs("mark").items():
        draft.put(("marks", mark), meaning)
    if times := answers.every("survivors-at"):
        draft.put(("survivors_at",), [_time(text) for text in times if text != "none"])
    elif "censored" in map(answers.pairs("mark").get, (UNLISTED, NO_TIME)):
        text = "To what time did the units without a time survive?"
        draft.ask(Doubt(text, [choice("the end of the test", survivors_at=TYPED)], "", ("survivors_at",)))

    wanted = framed_by(draft, answers)
    sheet, uses = find_table(draft, data, wanted, answers), parse_uses(answers.every("use"))
    if says_measured(answers):
        _draft_measurements(draft, sheet, uses, answers)
    else:
        _draft_lives(draft, data, sheet, wanted, uses, answers)
    if "stresses" not in draft.keys:
        draft.sentences.append("No column is plainly a stress, so all units are analysed as one group.")


def _time(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"--survivors-at {text}: give a time as a plain number, or `none`.") from None


def _without_rows_set_aside(
    draft: Draft, sheet: DataSheet, times: Sequence[DataColumn], *, wide: bool
) -> DataSheet:
    """Drop summary rows before the columns are judged. Only a label is sure enough to need no question."""
    marks = find_marks(sheet, times, wide=wide)
    meanings = draft.keys.get("marks", {})
    for name in marks.unexplained(meanings):
        if name == SUMMARY or shows_survivor(name):
            draft.put(("marks", name), "skip" if name == SUMMARY else "censored")
    for doubt in list(doubts_on_rows(marks, draft.keys.get("marks", {}))):
        draft.ask(doubt)
    meanings = {
        name: "skip" if meaning == BLANK else meaning for name, meaning in draft.keys.get("marks", {}).items()
    }
    kept = without_skipped(marks, meanings).sheet
    return kept if len(kept) else sheet


def _described(draft: Draft, sheet: DataSheet, answers: Answers) -> list[Described]:
    """Give the filled columns that are not to be ignored."""
    upper = (
        [as_text(cell) for cell in sheet.titles[-1]] if sheet.titles and not draft.keys.get("blocks") else []
    )
    upper = upper if len(filled_cells(upper)) > 1 else []
    columns, above = [], ""
    for place, column in enumerate(sheet.with_names().columns):
        above = "".join(upper[place : place + 1]).strip() or above
        is_swing = column.name == "swing" and "split" in draft.keys  # whatever its ends' headings say
        columns.append(
            replace(describe(column, above), role="swing") if is_swing else describe(column, above)
        )
    ignored = [named(name, columns) for name in answers.every("ignore")]
    for described in ignored:
        draft.put(("ignore", described.name), described.name)
    ignored += [
        described
        for described in columns
        if folded(described.name) in map(folded, draft.keys.get("only", ()))
    ]
    return [
        described for described in columns if described not in ignored and not described.column.empty.all()
    ]


def _draft_lives(
    draft: Draft, data: Path, sheet: DataSheet, wanted: Wanted, uses: Sequence[Use], answers: Answers
) -> None:
    _ask_if_measured(draft, sheet, uses, answers)
    if _draft_wide(draft, data, sheet, wanted, uses, answers):
        return
    layout, headed = answers.last("layout"), _headed(sheet)
    pairs = zip(sheet.columns, sheet.with_names().columns, strict=True)
    numeric = [shown for column, shown in pairs if holds_numbers(column) and not is_bookkeeping(column)]
    unheaded = [column for column in numeric if column not in headed]
    lettered = len(numeric) > 1 and unheaded and all(map(_is_lettered, unheaded))
    if not answers.columns and (layout == "wide" or (lettered and not layout)):
        _ask_for_levels(draft, unheaded or numeric)
        return
    _draft_named(draft, sheet, uses, answers)
    if "layout" not in draft.keys:  # the times may have been found under a heading that says nothing
        _ask_if_measured(draft, sheet, uses, answers)


def _ask_if_measured(draft: Draft, sheet: DataSheet, uses: Sequence[Use], answers: Answers) -> None:
    chosen = key_at(draft.keys, "time", "column") or answers.last("time")
    columns = [
        replace(c, role="time", by_name=False) if c.name == chosen and c.role != "time" else c
        for c in _described(draft, sheet, answers)
    ]
    names = {folded(name) for name in [*answers.stresses, *(use.name for use in uses)]}
    stresses = [*match_uses([use for use in uses if not use.name], columns)[0]]
    stresses += [described for described in columns if folded(described.name) in names]
    if doubt := doubt_on_holding(columns, stresses, answers):
        if chosen:
            draft.put(("time", "column"), chosen)
        raise Unanswered(sheet.name, [doubt])


def _draft_measurements(draft: Draft, sheet: DataSheet, uses: Sequence[Use], answers: Answers) -> None:
    columns = _described(draft, sheet, answers)
    if doubt := doubt_on_properties(columns, answers):
        draft.ask(doubt)
        columns = [described for described in columns if described.name != doubt.key[-1]]
    roles = MeasuredRoles(draft, columns, answers)
    roles.assign()
    headed = {described.column: levels_in([described.name]) for described in roles.by_level}
    levels = _stresses_in_headings(headed, uses, [described.name for described in roles.free])
    matched, unplaced = match_uses(uses, [*levels, *roles.free])
    stresses = [*levels, *_stresses_among(roles.free, matched, answers)]
    _add_stresses(draft, stresses, matched, unplaced, roles.free, answers)


def _stresses_among(
    columns: Sequence[Described], matched: Collection[Described], answers: Answers
) -> list[Described]:
    declared = set(map(folded, answers.stresses))
    return [c for c in columns if c in matched or folded(c.name) in declared or is_stress(c, [*matched])]


def _draft_named(draft: Draft, sheet: DataSheet, uses: Sequence[Use], answers: Answers) -> None:
    columns = _described(draft, sheet, answers)
    timed = {described.name for described in columns if described.role == "time"} | {answers.last("time")}
    sheet = _without_rows_set_aside(draft, sheet, [c for c in sheet.columns if c.name in timed], wide=False)
    columns = _described(draft, sheet, answers)
    taken = set(map(folded, answers.columns.values()))
    untaken = [described for described in columns if folded(described.name) not in taken]
    matched, unplaced = match_uses(uses, untaken)
    stresses = _stresses_among(untaken, matched, answers)
    roles = Roles(draft, sheet, columns, stresses, answers)
    roles.assign()
    _add_stresses(draft, stresses, matched, unplaced, roles.free, answers)


def _add_stresses(
    draft: Draft,
    stresses: Sequence[Described],
    matched: dict[Described, Use],
    unplaced: Sequence[Use],
    free: Sequence[Described],
    answers: Answers,
) -> None:
    for use in unplaced[:1]:
        ask_for_column(
            draft, use, [described for described in (*stresses, *free) if described not in matched]
        )
    for described in stresses:
        if described in matched or not unplaced:
            add_stress(draft, described, matched.get(described), answers)
    for name in dict.fromkeys([*answers.pairs("relationship"), *answers.pairs("kind"), *answers.stresses]):
        if not unplaced and folded(name) not in {folded(described.name) for described in stresses}:
            add_stress(draft, named(name, free), None, answers)


def _draft_wide(
    draft: Draft, data: Path, sheet: DataSheet, wanted: Wanted, uses: Sequence[Use], answers: Answers
) -> bool:
    """Draft a wide table if the columns of times are headed by levels, and tell whether they are."""
    layout = answers.last("layout")
    if layout not in (None, "wide") or answers.columns:
        return False
    if len(_headed(sheet)) < 2:
        if (
            draft.keys.get("blocks")
            or "split" in draft.keys
            or (not layout and any(describe(column).role == "time" for column in sheet.columns))
        ):
            return False
        worded = [column for column in sheet.columns if column.name and not is_datum(column.name)]
        first = sheet.columns[0]  # R gives its row numbers no heading
        worded += [first] if not first.name and holds_numbers(first) and is_bookkeeping(first) else []
        try:
            sheet = read_sheet(
                data, replace(wanted, valued_headers=True), sheet.title or None, draft.keys.get("encoding")
            )
        except InputError:  # it has been read the other way, and that reading stands
            return False
        if len(worded) >= len(_headed(sheet)):
            return False
    headed = _headed(sheet)
    rest = [c for c in sheet.columns if c not in headed and not (is_bookkeeping(c) or c.missing.all())]
    bare = all(set(levels) == {"level"} for levels in headed.values())
    if len(headed) < 2 or len(set(map(tuple, headed.values()))) > 1 or (bare and rest and not layout):
        return False

    beside = [column for column in rest if folded(column.name) not in map(folded, answers.every("ignore"))]
    if any(_is_lettered(column) or (describe(column).role == "time" and not layout) for column in beside):
        return False
    draft.put(("layout",), "wide")
    draft.sentences.append("Each column holds the times of one level, which its heading gives.")
    headings = [f"{c.name} ({c.unit})" if c.unit else c.name for c in headed]
    headings += [as_text(cell) for row in sheet.titles[::-1] for cell in filled_cells(row)]
    timed = [(text, unit) for text in headings if role_of_unit(unit := read_heading(text)[1]) == "time"]
    timed = [(text, unit) for text, unit in timed if text in headings[: len(headed)] or not levels_in([text])]
    in_cells = [
        described.unit for described in map(describe, headed) if role_of_unit(described.unit) == "time"
    ]
    add_time_unit(draft, next(iter([*in_cells, *(unit for _, unit in timed)]), None), answers)
    add_time_scale(draft, timed[0][0] if timed else "", answers)

    names = {column.name for column in [*headed, *rest]}
    sheet = _without_rows_set_aside(draft, sheet, list(headed), wide=True)
    others = [c for c in _described(draft, sheet, answers) if c.name in names and not _levels(c.column)]
    levels = _stresses_in_headings(headed, uses, names)
    matched, unplaced = match_uses(uses, [*levels, *others])
    stresses = [*levels, *_stresses_among(others, matched, answers)]
    _add_stresses(draft, stresses, matched, unplaced, [], answers)
    for described in others:
        if (
            described not in stresses
            and holds_numbers(described.column)
            and len(np.unique(described.numbers)) > 1
        ):
            text = (
                f"The column '{described.name}' is not headed by a level, as the other columns of times are."
            )
            choices = [
                choice("leave it out", ignore=described.name),
                choice(
                    "it holds the times at this level, such as 150 °C", heading=f"{described.name}={TYPED}"
                ),
            ]
            remedy = "Correct its heading, or write its name here if it does not matter."
            draft.ask(Doubt(text, choices, remedy, ("ignore", described.name)))
        elif described not in stresses:
            draft.put(("ignore", described.name), described.name)
    return True


def _is_lettered(column: DataColumn) -> bool:
    """Tell whether numbers stand under a heading such as "Oven C", whose C is no unit."""
    lettered = re.fullmatch(r"(\w+) [A-Z]", column.name)
    return bool(lettered and names_grouping(lettered[1]) and holds_numbers(column))


def _ask_for_levels(draft: Draft, columns: Sequence[DataColumn]) -> None:
    """Read as one group, the columns of a wide table would pass for a test at the use condition."""
    in_file = {new: old for old, new in draft.keys.get("headings", {}).items()}
    choices = [
        choice(f"the level of '{column.name}'", heading=f"{in_file.get(column.name, column.name)}={TYPED}")
        for column in columns[:12]
    ]
    text = "In a wide table each column of times needs a level, such as 150 °C, and all of the same stresses."
    draft.keys |= {"layout": "wide", "time": {}}
    choices.append(choice("it is no wide table", layout="long"))
    draft.ask(Doubt(text, choices, key=("stresses",), stops=True))


def _levels(column: DataColumn) -> dict[str, str]:
    if role_of_unit(column.unit or None) not in (None, "time") and parse_quantity(column.name):
        return levels_in([column.name, column.unit])
    return levels_in([column.name], bare=True) if quantities_in(with_swings(column.name)) else {}


def _headed(sheet: DataSheet) -> dict[DataColumn, dict[str, str]]:
    """Give the columns of numbers whose heading gives a level."""
    return {
        column: levels for column in sheet.columns if (levels := _levels(column)) and holds_numbers(column)
    }


def _stresses_in_headings(
    headed: Mapping[DataColumn, Mapping[str, str]], uses: Sequence[Use], taken: Collection[str]
) -> list[Described]:
    """Make a column of each stress that the headings give, under the name that a use value has for it."""
    stresses = []
    for role in next(iter(headed.values()), ()):
        stress = describe(DataColumn.of(role, [levels.get(role, "") for levels in headed.values()]))
        free = [use for use in uses if use.name and folded(use.name) not in map(folded, [*taken, role])]
        name = next((use.name for use in free if len(uses) == 1 or use.role == role), role)
        stresses.append(replace(stress, column=replace(stress.column, name=name)))
    return stresses
