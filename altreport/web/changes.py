"""What each control of the page does to the study's text."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from altreport.errors import InputError
from altreport.ingest import revising
from altreport.ingest.amending import TO
from altreport.ingest.answers import role_option
from altreport.ingest.cells import folded
from altreport.ingest.questions import TYPED
from altreport.ingest.revising import Edits
from altreport.study.schema import Study
from altreport.web import form
from altreport.web.desk import OpenStudy
from altreport.web.editing import edited
from altreport.web.folder import keys_of
from altreport.web.grid import skipped
from altreport.web.guesses import parts_of, with_guesses

Outcome = tuple[Edits, str | None]  # and what the proposal stopped at


class Change(BaseModel):
    """What a control sends: its `action` and `about` from the template, and its value."""

    action: Literal["text", "field", "status", "options", "role", "heading", "rows", "row", "confirm"]
    about: Annotated[list[str], Field(max_length=2000)] = []
    value: str = ""
    version: str = ""  # of the text that the page showed


def changed(opened: OpenStudy, change: Change) -> tuple[str, str | None]:
    """Give the study's new text, and anything to say about it."""
    if change.action == "text":
        if change.version != opened.version:
            raise InputError(
                f"{opened.path.name} was changed elsewhere, so your text was not saved. Copy it, and reload."
            )
        return change.value.replace("\r\n", "\n"), None
    if opened.keys is None:
        raise InputError("Mend the study's text first.")
    edits, notice = _edits(opened, opened.keys, change)
    text = edited(with_guesses(opened.text, []), edits)
    guesses = set(opened.guesses)
    parts = parts_of(keys_of(text, opened.path.name))
    if change.action in _POINTING:  # which makes a new proposal for the rest
        guesses |= set(parts) - set(parts_of(opened.keys))
    stated = _stated_by(change)
    return with_guesses(
        text, [part for part in parts if part in guesses and folded(part) not in stated]
    ), notice


def _stated_by(change: Change) -> set[str]:
    """Give the parts of the reading that a change is the user's word for."""
    value, subject = change.value.strip(), "".join(change.about[:1])
    if change.action == "role":
        options = [role_option(value, subject), f"--{value}={subject}"]
        options.append(f"--set=split={value.removeprefix('swing=')}{TO}{subject}")
    elif change.action == "heading":
        options = [f"--heading={subject}={value}"]
    else:
        options = _filled_in(change.about, value)
    used = [
        option.removeprefix("--use=").rpartition("=")[0] for option in options if option.startswith("--use=")
    ]
    return set(map(folded, [*options, *(role_option("stress", name) for name in used)]))


def _edits(opened: OpenStudy, keys: Mapping[str, Any], change: Change) -> Outcome:
    about = change.about
    if change.action == "confirm":
        return {}, None
    if change.action == "field" and about and about[0] in Study.model_fields:
        return form.edits_for(keys, tuple(about), change.value), None
    if change.action == "status" and about and change.value in form.STATUSES:
        return form.status_edits(opened.seen, about[0], change.value), None
    if not (opened.has_one_file and opened.data and change.action in _POINTING):
        raise InputError("This can be changed only in the study's text.")
    sheet = opened.seen.sheet
    named: Edits = {}
    found_sheet = len(opened.seen.worksheets) > 1 and opened.seen.used and opened.seen.headings
    if found_sheet and sheet and "sheet" not in keys:  # by the study's columns, which a proposal cannot do
        keys, named = {**keys, "sheet": sheet.title}, {("sheet",): sheet.title}
    edits, notice = _POINTING[change.action](keys, opened.data, about, change.value.strip())
    return named | edits, notice


def _options(keys: Mapping[str, Any], data: Path, options: list[str], value: str) -> Outcome:
    """Apply the options of an answer. One that ends in VALUE takes what was typed or chosen."""
    typed = [option for option in options if option.endswith(f"={TYPED}")]
    if typed and not value and typed != [f"--set=header_row={TYPED}"]:
        raise InputError("Type the value for that answer first.")
    return revising.revised(keys, data, _filled_in(options, value))


def _filled_in(options: list[str], value: str) -> list[str]:
    return [o.removesuffix(TYPED) + value if o.endswith(f"={TYPED}") else o for o in options]


def _role(keys: Mapping[str, Any], data: Path, about: list[str], role: str) -> Outcome:
    return revising.with_role(keys, data, "".join(about[:1]), role)


def _heading(keys: Mapping[str, Any], data: Path, about: list[str], heading: str) -> Outcome:
    key, old, *_ = *about, "", ""
    return revising.with_heading(keys, data, key, old, "" if heading == key else heading)


def _rows(keys: Mapping[str, Any], data: Path, _: list[str], rows: str) -> Outcome:
    return revising.with_rows_skipped(keys, data, rows)


def _row(keys: Mapping[str, Any], data: Path, about: list[str], _: str) -> Outcome:
    """Leave a row out, or take it back."""
    title, _, digits = "".join(about[:1]).rpartition("!")
    if not digits.isdecimal():
        raise InputError("That is no row of the sheet.")
    number, spans = int(digits), skipped(keys)
    if any(name == title and number in span for name, span in spans):
        spans = [
            (name, part)
            for name, span in spans
            for part in (_around(span, number) if name == title else [span])
        ]
    else:
        spans.append((title, range(number, number + 1)))
    return revising.with_rows_skipped(
        keys, data, ",".join(_entry(name, span) for name, span in spans if span)
    )


def _around(span: range, number: int) -> list[range]:
    return [range(span.start, number), range(number + 1, span.stop)] if number in span else [span]


def _entry(title: str, span: range) -> str:
    rows = f"{span[0]}-{span[-1]}" if len(span) > 1 else str(span[0])
    return f"{title}!{rows}" if title else rows


_POINTING: dict[str, Callable[[Mapping[str, Any], Path, list[str], str], Outcome]] = {
    "options": _options,
    "role": _role,
    "heading": _heading,
    "rows": _rows,
    "row": _row,
}
