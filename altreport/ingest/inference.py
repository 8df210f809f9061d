"""A study from a data file alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class InferredStudy:
    text: str  # a commented study file
    sentences: tuple[str, ...]  # what was inferred


def infer_study(data: Path, use: Sequence[str], *, data_name: str, sheet: str | None = None) -> InferredStudy:
    """A study that is ready to run, or an InputError that says what to add. `data_name` goes under `data:`."""
    raise NotImplementedError
