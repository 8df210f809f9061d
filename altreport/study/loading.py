"""Reading a study file."""

from pathlib import Path

from pydantic import ValidationError

from altreport.errors import InputError
from altreport.study.messages import describe_errors
from altreport.study.schema import Study
from altreport.study.yamlfile import parse_yaml, read_yaml_text


def load_study(path: Path) -> Study:
    """The study, with its data paths made absolute."""
    return parse_study(read_yaml_text(path), str(path)).located_in(path.resolve().parent)


def parse_study(text: str, name: str) -> Study:
    """`name` stands for the file in messages."""
    document = parse_yaml(text, name)
    try:
        return Study.model_validate(document.content)
    except ValidationError as error:
        raise InputError(describe_errors(Study, error, document.place)) from None
