"""What the results, and the numbers behind the figures, add for measurements."""

from typing import Literal

from altreport import wording
from altreport.results.records import Record, ResultTable, Series

# A bound on the share failed is at least this part of what the requirement allows. Normal scatter would
# otherwise vouch for one unit in a billion.
FARTHEST_TAIL = 0.01
# A bound that has no crossing to follow is sought up to this many times the greatest age tested.
FARTHEST_REACH = 100.0


class DegradationSummary(Record):
    kind: Literal["destructive", "repeated", "stability"]
    name: str  # of what was measured
    unit: str | None = None
    modelled: str | None = None  # the part of a stability study that the model is of, if there are several
    criterion: str  # such as "strength falls to 40 N"
    measurements: int  # those analysed
    censored: int = 0  # known only to lie below or above a value
    batches: int = 0
    speeds_up: bool = False  # a stability study bends towards its limit, so nothing is extrapolated
    unaccelerated: bool = False  # no drift showed an effect of stress, so none was credited
    schedule: ResultTable  # what was measured at each condition

    def tested(self, units: int) -> str:
        """Word what was tested, such as "15 units, 240 measurements"."""
        measurements = wording.counted(self.measurements, "measurement")
        if self.batches > 1:
            return f"{self.batches:,} batches, {measurements}"
        return (
            f"{wording.counted(units, 'unit')}, {measurements}" if self.kind == "repeated" else measurements
        )


class PathPanel(Record):
    title: str = ""
    x_label: str
    y_label: str
    points: list[Series] = []
    fits: list[Series] = []  # a line for each series of points in turn, and then any others
    traces: list[Series] = []  # thin lines, which join the measurements of each unit
    lines: list[Series] = []  # the first leads, and may have a band or one bound
    rivals: list[Series] = []  # lesser lines, which do not stretch the axes
    limits: list[float] = []  # levels of y
    marks: dict[str, float] = {}  # places along x, by their names


class PathFigure(Record):
    """Panels in rows of up to three, or one with a key."""

    name: str
    section: str  # or the name of a rating; the first figure leads the report instead
    title: str
    caption: str
    panels: list[PathPanel]

    @property
    def across(self) -> int:
        return 2 if len(self.panels) == 4 else min(3, len(self.panels))

    @property
    def rows(self) -> int:
        return -(-len(self.panels) // self.across)
