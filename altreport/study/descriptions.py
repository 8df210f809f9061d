"""The description of each key of a study, which is the docstring under its field."""

import ast
import inspect
from itertools import pairwise
from textwrap import dedent
from typing import Any

from pydantic import BaseModel


def descriptions(part: type[BaseModel]) -> dict[str, str]:
    """Read them from the source, on demand. Pydantic could, but would do so in every process that starts."""
    described = {}
    for own in reversed(part.__mro__[: part.__mro__.index(BaseModel)]):
        definition: Any = ast.parse(dedent(inspect.getsource(own))).body[0]
        for pair in pairwise(definition.body):
            match pair:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    described[part.model_fields[name].alias or name] = inspect.cleandoc(text)
    return described


def describe_keys(schema: dict[str, Any], part: type[BaseModel]) -> None:
    """Add the descriptions to a part's JSON Schema."""
    for key, text in descriptions(part).items():
        if key in schema["properties"]:
            schema["properties"][key]["description"] = text
