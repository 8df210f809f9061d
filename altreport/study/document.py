"""The keys of a study that concern the report as a document, and change no number."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from altreport.study.base import StudyPart

_Line = Annotated[str, Field(pattern=r"\S", max_length=200)]
_Text = Annotated[str, Field(pattern=r"\S", max_length=20_000)]
_Dates = Annotated[_Line, BeforeValidator(lambda given: str(given) if isinstance(given, date) else given)]
_Format = Literal["docx", "xlsx"]
_Formats = Annotated[
    list[_Format],
    BeforeValidator(
        lambda given: [given] if isinstance(given, str) else given,
        json_schema_input_type=_Format | list[_Format],
    ),
]


class Signature(StudyPart):
    role: _Line
    """Such as Prepared by, or Approved by."""
    name: _Line | None = None
    """Default: a blank, to fill in by hand."""


class Photograph(StudyPart):
    file: Path
    """A JPEG or PNG file."""
    caption: _Text | None = None


_Photograph = Annotated[
    Photograph,
    BeforeValidator(
        lambda given: {"file": given} if isinstance(given, str | Path) else given,
        json_schema_input_type=Path | Photograph,
    ),
]


class Document(StudyPart):
    number: Annotated[str, Field(pattern=r"\S", max_length=40)] | None = None
    """The document number, printed on every page."""
    revision: Annotated[str, Field(pattern=r"\S", max_length=12)] | None = None
    """Put a number in quotes: YAML reads 1.10 as 1.1."""
    product: _Line | None = None
    laboratory: _Line | None = None
    author: _Line | None = None
    purpose: _Text | None = None
    description: _Text | None = None
    """Of the test. A blank line starts a paragraph."""
    customer: _Line | None = None
    items: _Text | None = None
    """What was tested: part numbers, lots, and how the units were chosen."""
    failure_criterion: _Text | None = None
    equipment: _Text | None = None
    """The chambers and instruments, and their calibration."""
    test_dates: _Dates | None = None
    """Such as 2026-03-02 to 2026-06-30."""
    deviations: _Text | None = None
    """From the test plan."""
    photographs: list[_Photograph] = Field(default_factory=list, max_length=24)
    """Of the units, the set-up or the failures. Each is a file, or a `file` with a `caption`."""
    conclusion: _Text | None = None
    """In your own words. The report prints it as yours, after its own findings."""
    signatures: list[Signature] = Field(default_factory=list, max_length=12)
    """A line each, to sign and date."""
    paper: Literal["A4", "Letter"] = "A4"
    logo: Path | None = None
    """A PNG, JPEG or SVG file."""
    templates: Path | None = None
    """A folder of your own sections and styles."""
    also: _Formats = Field(default_factory=list)
    """Further copies of the report: docx for Word, xlsx for Excel."""
    word_template: Path | None = None
    """A .docx or .dotx file, whose styles, page, header and footer the Word copy takes."""
    replaces: Path | None = None
    """The folder of the report that this one replaces. The report lists what has changed."""
    reason: _Text | None = None
    """Why that report is replaced."""

    @model_validator(mode="after")
    def _reason_needs_a_report(self) -> Self:
        if self.reason and not self.replaces:
            raise ValueError("`reason` says why a report is replaced. Name its folder under `replaces`.")
        return self

    @property
    def paths(self) -> dict[str, Path]:
        """The document's files that are given, by key."""
        return self.style_paths | ({"replaces": self.replaces} if self.replaces else {})

    @property
    def style_paths(self) -> dict[str, Path]:
        """The style files and photographs, of which the report keeps a copy."""
        styles = {key: path for key in ("logo", "templates", "word_template") if (path := getattr(self, key))}
        return styles | {f"photograph {at}": shot.file for at, shot in enumerate(self.photographs, 1)}

    def located_in(self, folder: Path) -> Self:
        moved = {key: folder / path for key, path in self.paths.items() if key in Document.model_fields}
        shots = [shot.model_copy(update={"file": folder / shot.file}) for shot in self.photographs]
        return self.model_copy(update=moved | ({"photographs": shots} if shots else {}))
