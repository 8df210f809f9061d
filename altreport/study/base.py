"""What every part of a study has in common."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from altreport.study.descriptions import describe_keys

Share = Annotated[float, Field(gt=0, lt=1)]
Positive = Annotated[float, Field(gt=0)]


class StudyPart(BaseModel):
    """A part of a study.

    Unknown keys are errors. A field's docstring is its description in the JSON Schema.
    """

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        json_schema_extra=describe_keys,
        defer_build=True,  # or each part is built alone, and again within the whole
    )
