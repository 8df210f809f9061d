"""The options that describe a data file, and the prompts that stand in for them at a terminal."""

import inspect
import sys
from collections.abc import Callable, Sequence
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from altreport.errors import InputError

if TYPE_CHECKING:
    from altreport.ingest.draft import Draft
    from altreport.ingest.questions import Choice, Doubt

_OPTIONS = {
    "use": ("VALUE", "The use condition, such as 130C or lot=A. One per stress."),
    "sheet": ("NAME", "The worksheet."),
    "time": ("COLUMN", "The column of times."),
    "status": ("COLUMN", "The column that tells failures from survivors."),
    "failed": ("WORD", "A status that means a failure."),
    "censored": ("WORD", "A status that means a survivor."),
    "count": ("COLUMN", "The column that counts the units on each row."),
    "column": ("ROLE=COLUMN", "A column for another role, such as mode, lower, upper, units or batch."),
    "ignore": ("COLUMN", "A column that does not matter."),
    "unit": ("[COLUMN=]UNIT", "The unit of the times, or of a stress."),
    "relationship": ("COLUMN=NAME", "How life depends on a stress, such as arrhenius, power or factor."),
    "kind": ("COLUMN=KIND", "Whether degrees are a temperature or a swing."),
    "mark": ("MARK=MEANING", "What hidden rows or formatting mean: skip, keep, censored or failed."),
    "survivors_at": ("TIME", "A time at which the test stopped, or none if every unit failed."),
    "fails_below": ("LIMIT", "It holds measurements, and a unit fails at or below this, such as 70%initial."),
    "fails_above": ("LIMIT", "It holds measurements, and a unit fails at or above this."),
    "heading": ("OLD=NEW", "A heading to read in place of the file's, such as Release=0 months."),
    "layout": ("NAME", "long, wide, readout or summary."),
    "set": ("KEY=VALUE", "Another setting, such as header_row=3, skip_rows=12-15 or holds=stability."),
}


def with_data_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options above. It receives them in `options`, each as --name=value."""

    @wraps(command)
    def gathering(**arguments: Any) -> None:
        given = [(name.replace("_", "-"), arguments.pop(name, None) or ()) for name in _OPTIONS]
        command(**arguments, options=[f"--{name}={value}" for name, values in given for value in values])

    signature = inspect.signature(command)
    parameters = [parameter for parameter in signature.parameters.values() if parameter.name != "options"]
    for name, (metavar, text) in _OPTIONS.items():
        option = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=f"Data file: {text}")
        kind = Annotated[list[str] | None, option]
        parameters.append(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        )
    gathering.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    gathering.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathering


def refuse_for_study(options: Sequence[str]) -> None:
    for option in options:
        name = option.partition("=")[0]
        key = {"--use": "`use` under `stresses`", "--sheet": "`sheet`"}.get(name, "the matching key")
        raise InputError(f"{name} is for a data file. In a study file, set {key}.")


def interview(data: Path, options: Sequence[str], data_name: str) -> tuple["Draft", list[str]]:
    """Give the draft of a study, and the options with the answers added. Only a terminal is asked."""
    from altreport.ingest.inference import draft_study
    from altreport.ingest.questions import Unanswered

    answers: list[Choice] = []
    while True:
        given = [*options, *(option for answer in answers for option in answer.options)]
        try:
            draft = draft_study(data, given, data_name=data_name)
        except Unanswered as error:
            if not (answer := _ask(error.questions[0])):
                raise
        else:
            if not draft.questions or not (answer := _ask(draft.questions[0])):
                break
        answers.append(answer)
    if answers:
        say(f"\nTo give these answers next time, add: {' '.join(answer.typed for answer in answers)}\n")
    return draft, given


def at_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stderr.isatty())


def _ask(question: "Doubt") -> "Choice | None":
    """Ask at the terminal. Gives None if nobody is there, or the question is left open."""
    from altreport.ingest.questions import TYPED, Choice

    if not at_terminal():
        return None
    numbered = {str(number): offered for number, offered in enumerate(question.choices, 1)}
    say(
        f"\n{question.text}",
        *(f"  {number}. {offered.label} ({offered.typed})" for number, offered in numbered.items()),
    )
    while (reply := _reply("Number, or Enter to leave it open")) and reply not in numbered:
        say(f"Type a number from 1 to {len(numbered)}.")
    if not reply:
        return None
    chosen = numbered[reply]
    if not chosen.options[-1].endswith(f"={TYPED}"):
        return chosen
    value = _reply("Value")
    *fixed, last = chosen.options
    return Choice(chosen.label, (*fixed, last.removesuffix(TYPED) + value)) if value else None


def _reply(prompt: str) -> str:
    print(f"{prompt}: ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip()


def say(*lines: str) -> None:
    """Print on standard error, which leaves standard output to the results."""
    print(*lines, sep="\n", file=sys.stderr, flush=True)
