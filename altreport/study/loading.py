"""Reading a study file."""

from pathlib import Path

from pydantic import ValidationError
from ruamel.yaml import YAML

from altreport.errors import InputError
from altreport.study.schema import Study


def load_study(path: Path) -> Study:
    """The study, with its data paths made absolute."""
    try:
        study = Study.model_validate(YAML(typ="safe", pure=True).load(path))
    except (OSError, ValidationError) as error:
        raise InputError(f"{path}: {error}") from error
    return study.model_copy(update={"data": study.data and path.resolve().parent / study.data})
