"""A report as plain data: sections of paragraphs, tables and figures, which any writer can draw.

Nothing here knows of HTML or of statistics. A writer numbers the tables, the figures and the numbered
headings in the order in which it meets them.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, groupby
from pathlib import Path
from string import ascii_lowercase, ascii_uppercase
from typing import Literal, NamedTuple

from altreport import wording
from altreport.results.records import Provenance

_MOST_COLUMNS = 8
_LONG_LINES = 500  # about ten pages
_POWER = re.compile(r"\^(?:\(((?:[^()]|\([^()]*\))*)\)|([−-]?\w+(?:\.\d+)?))")


@dataclass(frozen=True)
class Span:
    """Words that stand out from their sentence."""

    text: str
    style: str = "strong"  # or code, superscript, remark, date, break; or a tone: good, caution, bad, plain


@dataclass(frozen=True)
class Reference:
    """A link to a section, which reads as "section 3"."""

    section: str


Text = str | tuple["Text | Span | Reference", ...]
LINE_BREAK = Span("\n", "break")


def spans(text: Text | Span | Reference) -> list[Span | Reference]:
    """The text as a flat run, in which ordinary words have no style."""
    if isinstance(text, tuple):
        return [span for part in text for span in spans(part)]
    return [Span(text, "") if isinstance(text, str) else text]


def plain(text: Text) -> str:
    """The words alone, for a writer without styles. `Report.label` words a reference, which is left out."""
    words = (span for span in spans(text) if isinstance(span, Span))
    return "".join(f"^({span.text})" if span.style == "superscript" else span.text for span in words)


def prose(sentence: str) -> Text:
    """Set the study keys that a stored sentence quotes in `backticks` as code, and keep p-values unbroken."""
    unbroken = re.sub(r"\bp ([=<]) ", "p\N{NO-BREAK SPACE}\\1\N{NO-BREAK SPACE}", sentence)
    parts = re.split(r"`([^`]+)`", unbroken)
    return tuple(Span(part, "code") if at % 2 else part for at, part in enumerate(parts))


def equation(line: str) -> Text:
    """Raise the ^x and ^(...) of a stored equation."""
    parts = _POWER.split(line)
    return tuple(Span(part, "superscript") if at % 3 else part for at, part in enumerate(parts) if part)


@dataclass(frozen=True)
class Column:
    label: str
    numeric: bool = True
    group: str = ""  # a heading over neighbouring columns


@dataclass(frozen=True)
class Cell:
    text: Text
    style: str = ""  # strong, remark, decides, form, or a tone
    mark: str = ""  # of a footnote
    span: int = 1
    value: float | None = None  # the number that the text prints, with all its digits

    @classmethod
    def number(cls, value: float | None, digits: int = 4, *, down: bool = False, style: str = "") -> "Cell":
        """A computed value, printed to significant figures."""
        return cls(wording.number(value, digits, down=down), style, value=value)

    @classmethod
    def stated(cls, value: float, style: str = "") -> "Cell":
        """A count, or a value that the user gave, printed with its own digits."""
        return cls(wording.stated(value), style, value=value)

    @classmethod
    def decimals(cls, value: float | None, places: int = 2) -> "Cell":
        """A value that is compared by differences, such as a log-likelihood."""
        return cls(wording.decimals(value, places), value=value)

    @classmethod
    def p_value(cls, value: float | None) -> "Cell":
        text = wording.MISSING if value is None else wording.p_value(value)
        return cls(text.removeprefix("p ").removeprefix("= "), value=value)


class Row(NamedTuple):
    style: str  # primary, total, subheading or none
    cells: list[Cell]


@dataclass
class Table:
    title: str  # a table without one has no number either
    columns: list[Column]
    caption: str = ""
    compact: bool = False  # for look-up rather than for reading
    # A stored table or a listing may have any number of columns, and a page's writer must continue it.
    kind: Literal["plain", "stored", "listing", "signatures"] = "plain"
    rows: list[Row] = field(default_factory=list)
    footnotes: dict[Text, str] = field(default_factory=dict)  # text to mark

    def add(self, *cells: str | Cell, style: str = "") -> None:
        self.rows.append(Row(style, [Cell(cell) if isinstance(cell, str) else cell for cell in cells]))

    def footnote(self, text: str | None) -> str:
        """Add a footnote, unless the table has it already, and give its mark."""
        if not text:
            return ""
        repeats, letter = divmod(len(self.footnotes), len(ascii_lowercase))
        return self.footnotes.setdefault(prose(text), ascii_lowercase[letter] * (repeats + 1))

    @property
    def groups(self) -> list[Cell]:
        """The upper row of the head; empty when no column has a group."""
        runs = groupby(column.group for column in self.columns)
        cells = [Cell(group, span=len(list(run))) for group, run in runs]
        return cells if any(cell.text for cell in cells) else []

    @property
    def parts(self) -> list["Table"]:
        """Continue a stored table that is too wide for the page, with its first column repeated."""
        if self.kind == "plain" or len(self.columns) <= _MOST_COLUMNS:
            return [self]
        step = _MOST_COLUMNS - 1
        return [
            replace(
                self,
                title=self.title + (", continued" if at > 1 else ""),
                columns=[self.columns[0], *self.columns[at : at + step]],
                rows=[Row(style, [cells[0], *cells[at : at + step]]) for style, cells in self.rows],
            )
            for at in range(1, len(self.columns), step)
        ]


@dataclass(frozen=True)
class Figure:
    """A figure. `report.figures` draws the plot into the file, and a writer needs only the file."""

    name: str
    title: str
    caption: str
    alt: str
    plot: object
    height: float = 56  # mm
    fills_page: bool = False  # it ends the first page, and may shrink to stay on it

    @property
    def file(self) -> str:
        return f"{self.name}.svg"


@dataclass(frozen=True)
class Paragraph:
    text: Text
    style: Literal["", "lead-in", "answer", "remark"] = ""  # a lead-in stays with what follows it


@dataclass(frozen=True)
class Heading:
    text: str
    numbered: bool = False  # as 7.1, within section 7


@dataclass(frozen=True)
class Items:
    items: Sequence[Text]
    style: Literal["", "notes", "warnings", "references"] = ""
    start: int | None = None  # the first item's number; bullets without one


def bullets(sentences: Iterable[str], style: Literal["", "notes"] = "") -> Items:
    return Items([prose(sentence) for sentence in sentences], style)


@dataclass(frozen=True)
class Equations:
    lines: Sequence[Text]
    remark: str = ""


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Fact:
    label: str
    content: Text | list[Paragraph | Items]
    tone: str = ""  # of the label


@dataclass(frozen=True)
class Facts:
    """Labels, each with its text beside it."""

    rows: Sequence[Fact]
    style: Literal["", "small", "small whole", "checks", "control"] = ""  # whole: kept on one page


@dataclass(frozen=True)
class TitleBlock:
    kind: str
    title: str
    details: dict[str, Text]


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    detail: str = ""
    tone: str = "plain"


@dataclass(frozen=True)
class KeyFigures:
    figures: Sequence[KeyFigure]
    words: bool = False  # set all in the smaller type that words get


@dataclass(frozen=True)
class PhotographFile:
    file: Path
    caption: str


@dataclass(frozen=True)
class Photographs:
    """A row of photographs. They are numbered apart from the figures."""

    photographs: Sequence[PhotographFile]
    first: int  # the number of the first


@dataclass(frozen=True)
class Folded:
    """Detail that the HTML keeps folded away and Excel keeps, and that is not printed. It has no numbers."""

    title: str
    blocks: "list[Block]"

    @classmethod
    def of(cls, title: str, blocks: "Iterable[Block]") -> "Folded":
        return cls(title, [block for block in blocks if not _is_empty(block)])


Block = (
    TitleBlock
    | KeyFigures
    | Heading
    | Paragraph
    | Items
    | Equations
    | Code
    | Facts
    | Table
    | Figure
    | Photographs
    | Folded
)


def _is_empty(block: Block) -> bool:
    match block:
        case Table(rows=parts) | Facts(rows=parts) | Items(items=parts) | Equations(lines=parts):
            return not parts
        case Folded(blocks=blocks):
            return not blocks
    return False


def _lines(block: Block) -> int:
    """Guess how many printed lines a block takes."""
    match block:
        case Table(kind="listing") | Folded():
            return 0
        case Table(rows=rows) | Facts(rows=rows):
            return 5 + len(rows)
        case Figure() | Photographs():
            return 17
    return 3


@dataclass(frozen=True)
class Section:
    """Two names are special: `summary` is the first page, and in `contents` a writer lists the others."""

    name: str  # of its anchor, and of a user's template for it
    title: str
    blocks: list[Block]
    number: str = ""
    small: bool = False  # in smaller type

    @classmethod
    def of(cls, name: str, title: str, blocks: Iterable[Block] = ()) -> "Section":
        """A section of those blocks that have something to show."""
        return cls(name, title, [block for block in blocks if not _is_empty(block)], small=name == "methods")

    @property
    def printed(self) -> bool:
        return not (self.blocks and all(isinstance(block, Folded) for block in self.blocks))


def arranged(
    front: Iterable[Section], body: Iterable[Section], appendices: Iterable[Section]
) -> list[Section]:
    """Put the contents after the front, drop empty sections from the rest, and number those 1, 2, A, B."""
    sections = [*front, Section.of("contents", "Contents")]
    for part, numbers in ((body, map(str, count(1))), (appendices, iter(ascii_uppercase))):
        sections += [
            replace(section, number=next(numbers) if section.printed else "")
            for section in part
            if section.blocks
        ]
    return sections


@dataclass(frozen=True)
class Report:
    kind: str  # such as "Life test plan"
    title: str
    description: str  # for the file's properties
    provenance: Provenance
    sections: list[Section]
    paper: Literal["A4", "Letter"] = "A4"
    identifier: str = ""  # its number and revision
    author: str | None = None
    laboratory: str | None = None
    logo: Path | None = None

    @property
    def is_long(self) -> bool:
        """Whether it needs its contents in print, where bookmarks serve a short one."""
        return sum(_lines(block) for section in self.sections for block in section.blocks) > _LONG_LINES

    def label(self, reference: Reference) -> str:
        numbers = {section.name: section.number for section in self.sections}
        return f"section\N{NO-BREAK SPACE}{numbers[reference.section]}"
