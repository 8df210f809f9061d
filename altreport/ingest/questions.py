"""What a file leaves open, put so that one option on the command line answers it."""

import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from altreport.errors import InputError

TYPED = "VALUE"  # stands in an option for what the user must type


@dataclass(frozen=True)
class Choice:
    label: str
    options: tuple[str, ...]  # each as --name=value

    @property
    def typed(self) -> str:
        return as_typed(self.options)


def as_typed(options: Iterable[str]) -> str:
    """Write options of the form --name=value as they are typed on a command line."""
    return " ".join(f"{name} {_quoted(value)}" for name, _, value in (o.partition("=") for o in options))


def choice(label: str, **options: str | Sequence[str]) -> Choice:
    listed = {name: [value] if isinstance(value, str) else value for name, value in options.items()}
    return Choice(label, tuple(f"--{name.replace('_', '-')}={v}" for name in listed for v in listed[name]))


@dataclass(frozen=True)
class Doubt:
    text: str
    choices: Sequence[Choice]
    remedy: str = ""  # the same, in the terms of a study file
    key: tuple[str, ...] = ()  # where in a study the answer goes
    on_survivors: bool = False  # it suggests which units they are
    stops: bool = False  # a study that leaves it open is refused, and not merely warned

    @property
    def for_study(self) -> str:
        return f"{self.text} {self.remedy}".strip()

    def __str__(self) -> str:
        width = min(max((len(offered.typed) for offered in self.choices), default=0), 50)
        return "\n".join(
            [self.text, *(f"  {offered.typed:{width}}   {offered.label}" for offered in self.choices)]
        )


class Unanswered(InputError):
    """A data file cannot be read without more options."""

    def __init__(self, name: str, questions: Sequence[Doubt], assumed: str = "") -> None:
        super().__init__(name, questions, assumed)
        self.name, self.questions, self.assumed = name, questions, assumed

    def __str__(self) -> str:
        opening = f"{self.name} does not settle everything. Add one line of options for each question."
        return "\n\n".join(filter(None, [opening, self.assumed, *map(str, self.questions)]))


def _quoted(value: str) -> str:
    """Quote a value for any shell: with double quotes, unless it would be expanded inside them."""
    if re.fullmatch(r"[\w.=%+/-]+", value):
        return value
    return shlex.quote(value) if re.search(r'["$`\\!]', value) else f'"{value}"'
