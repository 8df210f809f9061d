"""A data file as a study sees it, however unfinished or faulty the study is."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from altreport.errors import InputError
from altreport.ingest.amending import with_headings, with_split
from altreport.ingest.answers import Answers, framing_options, key_at
from altreport.ingest.cells import DataSheet, folded
from altreport.ingest.draft import Draft, has_blank
from altreport.ingest.fates import Fate
from altreport.ingest.faults import BadCells, FaultyCells, TwoReadings
from altreport.ingest.files import read_sheet, whole_sheets, worksheet_titles
from altreport.ingest.framing import Wanted
from altreport.ingest.questions import Doubt
from altreport.ingest.reader import cells_used, read_with_doubts, wanted_by
from altreport.ingest.revising import redrafted, standing_options
from altreport.ingest.status import status_meanings
from altreport.ingest.tabling import framed_by
from altreport.ingest.values import label_key
from altreport.observations.life_table import LifeTable
from altreport.study.messages import BLANK
from altreport.study.schema import Study
from altreport.study.source import Status

_MOST_STATUSES = 12


@dataclass
class Inspection:
    worksheets: list[str] = field(default_factory=list)
    sheet: DataSheet | None = None  # every row below the header, unless tables were joined
    headings: list[str] = field(default_factory=list)  # the file's own; none where tables were joined
    used: DataSheet | None = None  # the rows and the columns that are read
    table: LifeTable | None = None
    questions: list[Doubt] = field(default_factory=list)
    fault: str | None = None
    faulty_cells: Sequence[FaultyCells] = ()
    statuses: dict[str, Fate | None] = field(default_factory=dict)


def inspect(keys: Mapping[str, Any], data: Path, study: Study | None) -> Inspection:
    """Read `data` as far as the keys allow. `study` is made from them, unless they leave the reading open."""
    seen = Inspection()
    try:
        seen.worksheets = worksheet_titles(data)
        if has_blank(keys) or "time" not in keys:
            draft = redrafted(keys, data, standing_options(keys))
            seen.questions, seen.fault = list(draft.questions), draft.fault
        _show_cells(seen, keys, data, study)
        if study:
            seen.table, doubts = read_with_doubts(study)
            seen.questions += [doubt for doubt in doubts if doubt.key not in {q.key for q in seen.questions}]
    except InputError as error:
        if isinstance(error, TwoReadings) and error.question:
            seen.questions.append(replace(error.question, stops=True))
        else:
            seen.fault = str(error)
        seen.faulty_cells = error.cells if isinstance(error, BadCells) else ()
    return seen


def _show_cells(seen: Inspection, keys: Mapping[str, Any], data: Path, study: Study | None) -> None:
    """Find the cells to show. What stops that here stops the draft or the reading too, which report it."""
    stated = Answers(list(framing_options(keys)))
    title, encoding = stated.last("sheet"), stated.settings.get("encoding")
    if study:
        source = study.sources()[0]
        title, level, wanted = source.sheet, source.level, wanted_by(study, source.level)
    else:
        blocks, split = key_at(keys, "blocks") or False, key_at(keys, "split")
        wanted = replace(framed_by(Draft(), stated), blocks=blocks, split=str(split) if split else None)
        wanted = replace(wanted, captioned_ages=keys.get("layout") != "wide" or "degradation" in keys)
    read = None
    with suppress(InputError):
        read = read_sheet(data, wanted, title, encoding)
        seen.used = cells_used(read, study, level) if study else None
    seen.sheet = read if wanted.blocks else None
    plain = replace(wanted, blocks=False)
    for attempt in (plain, replace(plain, names=(), blocks=True), Wanted(blocks=True, header_row=0)):
        with suppress(InputError):
            if seen.sheet is None:
                seen.sheet = whole_sheets(data, attempt, title, encoding)[0]
                seen.headings = [column.name for column in seen.sheet.columns]
                seen.sheet = with_headings([seen.sheet], wanted.headings)[0]
                seen.sheet = with_split(seen.sheet, wanted.split)
    if read and (name := key_at(keys, "status", "column")) and len(read.named(str(name))) == 1:
        seen.statuses = _statuses(keys, seen.used or read, str(name))


def _statuses(keys: Mapping[str, Any], sheet: DataSheet, name: str) -> dict[str, Fate | None]:
    """Give the meaning of each value in the status column, or None where it is still open."""
    column = sheet.column(name).spelt_out()
    present = {label_key(text): text for text in column.texts if text or column.empty.any()}
    if len(present) > _MOST_STATUSES:
        return {}
    lists = {
        key: [str(code) for code in codes if code != BLANK]
        for key in ("failed", "censored", "left")
        if isinstance(codes := key_at(keys, "status", key), list)
    }
    others = key_at(keys, "status", "others")
    meanings = status_meanings(
        Status(column=name, others=others if others in ("failed", "censored") else None, **lists),
        present.keys() - {""},
        intervals=key_at(keys, "time", "lower") is not None,
        names_modes=folded(str(key_at(keys, "mode", "column"))) == folded(name),
    )
    return {text: (meanings or {}).get(key) for key, text in present.items()}
