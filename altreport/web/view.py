"""What the study's page shows, gathered for its template."""

import shlex
from typing import Any

from altreport.errors import InputError
from altreport.ingest.answers import holding, key_at
from altreport.ingest.overview import level_counts
from altreport.ingest.questions import TYPED, Doubt
from altreport.study.loading import parse_study
from altreport.web import form, grid
from altreport.web.desk import OpenStudy
from altreport.web.folder import Folder, studies_of
from altreport.web.plot import MOST_POINTS


def answer_key(opened: OpenStudy) -> str:
    """Name the state of all that the answer depends on."""
    return opened.fingerprint("title", "document")


def study_view(opened: OpenStudy, folder: Folder, row: int) -> dict[str, Any]:
    keys, seen, guesses = opened.keys or {}, opened.seen, opened.guesses
    fields = form.sections(keys, seen)
    needed = [field for section in fields.values() for field in section if field.needed]
    questions = [question for question in seen.questions if not _is_in_the_form(question)]
    refusal = None if seen.fault and "time" not in keys else opened.refusal  # the fault says why that lacks
    asks_for_sheet = any(question.key in ((), ("sheet",)) and question.stops for question in questions)
    if not (opened.study or refusal or seen.fault or questions or needed):
        refusal = _refusal_of_blanks(opened)
    siblings = studies_of(opened.data) if opened.data else []
    return {
        "opened": opened,
        "name": folder.name_of(opened.path),
        "title": key_at(keys, "title") or opened.path.stem,
        "others": [folder.name_of(path) for path in siblings if path != opened.path],
        "keys": keys,
        "seen": seen,
        "refusal": refusal,
        "questions": questions,
        "remedies": list(
            dict.fromkeys(r for cells in seen.faulty_cells if len(cells.rows) for r in cells.remedies)
        ),
        "typed": f"={TYPED}",
        "grid": grid.grid_of(keys, seen, guesses, row),
        "guesses": guesses,
        "is_guess": lambda opening: any(guess.startswith(opening) for guess in guesses),
        "worksheets": {title: title for title in seen.worksheets},
        "worksheet": seen.sheet.title
        if seen.sheet and seen.sheet.worksheets is None and not asks_for_sheet
        else None,
        "layout": "long" if "time" in keys and "layout" not in keys else str(key_at(keys, "layout") or ""),
        "quoted_path": shlex.quote(str(opened.path)),
        "holdings": grid.HOLDINGS,
        "holds": holding(keys),
        "layouts": grid.MEASURED_LAYOUTS if "degradation" in keys else grid.LAYOUTS,
        "skip_rows": ", ".join(grid.skip_entries(keys)),
        "statuses": form.status_keys(seen),
        "meanings": form.STATUSES,
        "field_at": lambda path, label: form.field_at(keys, path, label),
        "fields": fields,
        "needed": needed,
        "counts": level_counts(opened.trial, seen.table) if opened.trial and seen.table else None,
        "most_points": MOST_POINTS,
        "plot_key": opened.fingerprint("title", "document", "requirement"),
        "answer_key": answer_key(opened),
    }


def _is_in_the_form(question: Doubt) -> bool:
    return question.key[-1:] == ("use",) or question.key == ("degradation", "fails_below")


def _refusal_of_blanks(opened: OpenStudy) -> str | None:
    """Name the blanks that were typed where no question or field stands for them."""
    try:
        parse_study(opened.text, opened.path.name)
    except InputError as error:
        return str(error)
    return None
