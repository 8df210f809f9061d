"""altreport init"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from altreport.cli.asking import interview, with_data_options
from altreport.errors import InputError


@with_data_options
def init(
    data: Annotated[Path, typer.Argument(metavar="DATA", help="The data file.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: beside the data, with the ending .yaml.")
    ] = None,
    options: Sequence[str] = (),
) -> None:
    """Write a short, commented study file from a data file."""
    from altreport.ingest.inference import settled_study
    from altreport.ingest.overview import overview
    from altreport.study.messages import BLANK

    target = out or data.parent / f"{data.stem}.yaml"
    draft, _ = interview(data, options, _seen_from(target, data))
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("x", encoding="utf-8", newline="\n") as file:
            file.write(draft.text)
    except FileExistsError:
        raise InputError(f"{target} exists and was left as it is. Name another file with --out.") from None
    print(*draft.sentences, sep="\n")
    if draft.questions:
        print(
            f"\nWrote {target}. Replace each {BLANK} in it, or delete it and run this again with the answers:"
        )
        print(*(f"\n{question}" for question in [draft.assumed, *draft.questions] if question), sep="\n")
    elif draft.table:
        print(f"\n{overview(settled_study(draft, data), draft.table)}")
        print(f"\nWrote {target}. Check it, then pass it to `altreport run`.")
    else:
        print(f"\nWrote {target}, but it cannot be run until this is mended:\n{draft.refusal}")


def _seen_from(study: Path, data: Path) -> str:
    place = data.parent.resolve() / data.name
    try:
        return Path(os.path.relpath(place, study.parent.resolve())).as_posix()
    except ValueError:  # on another Windows drive
        return place.as_posix()
