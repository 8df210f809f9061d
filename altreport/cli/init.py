"""altreport init"""

import os
from pathlib import Path
from typing import Annotated

import typer

from altreport.errors import InputError


def init(
    data: Annotated[Path, typer.Argument(metavar="DATA", help="The data file.")],
    use: Annotated[
        list[str] | None,
        typer.Option(metavar="VALUE", help="The use condition, such as 130C or lot=A. One per stress."),
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The worksheet.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: beside the data, with the ending .yaml.")
    ] = None,
) -> None:
    """Write a short, commented study file from a data file."""
    from altreport.ingest.inference import draft_study
    from altreport.study.messages import BLANK

    target = out or data.parent / f"{data.stem}.yaml"
    draft = draft_study(data, use or (), data_name=_seen_from(target, data), sheet=sheet)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("x", encoding="utf-8") as file:
            file.write(draft.text)
    except FileExistsError:
        raise InputError(f"{target} exists and was left as it is. Name another file with --out.") from None
    print(*draft.sentences, sep="\n")
    if draft.questions:
        print(f"\nWrote {target}. Replace each {BLANK} in it before you run it:", *draft.questions, sep="\n")
    else:
        print(f"\nWrote {target}. Check it, then pass it to `altreport run`.")


def _seen_from(study: Path, data: Path) -> str:
    place = data.parent.resolve() / data.name
    try:
        return Path(os.path.relpath(place, study.parent.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return place.as_posix()
