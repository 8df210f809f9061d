"""What the results add for a stability study: each attribute's shelf life, and any that are predicted."""

from altreport.results.model import Bound, ExpectedMeasurement
from altreport.results.records import Record


class ShelfLife(Record):
    """What one attribute supports in one package and strength."""

    name: str  # of the group; or of the attribute, whose worst group this then is
    crossing: float | None = None  # null where the bound never meets the limit, or there is a `reason`
    supported: float | None = None
    covered: float | None = None
    speeds_up: bool = False
    reason: str | None = None  # why it has none
    responses: list[ExpectedMeasurement] = []


class AttributeShelfLife(ShelfLife):
    criterion: str
    groups: list[ShelfLife] = []


class PredictedShelfLife(Record):
    """The age at which one batch's mean is predicted to meet a limit, from the accelerated conditions."""

    attribute: str
    group: str | None = None
    batch: str | None = None
    model: str
    unaccelerated: bool = False  # no drift was seen, so no acceleration was credited
    bound: Bound | None
    reason: str | None = None  # why nothing is predicted
