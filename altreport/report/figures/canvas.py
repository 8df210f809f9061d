"""What all figures share: size, type, colours, marks, and the way to a reproducible SVG file."""

import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from io import StringIO
from itertools import pairwise
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from numpy.typing import ArrayLike

from altreport.report.figures.scales import Scale
from altreport.report.figures.svg import flattened
from altreport.results.text import printable

INK, MUTED, RULE, WASH = "#1b2430", "#5b6573", "#e3e7ec", "#f3f4f6"
ACCENT, BAND, ALERT = "#12467b", "#cfdff0", "#b8480a"
# Okabe and Ito's hues, darkened for white paper. Marks and dashes tell series apart in grey.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#b5588f", "#b8860b", "#3f9fd6", "#6b5b95", "#555555")
MARKERS = ("o", "s", "^", "D", "v", "p", "<", ">")
DASHES: tuple[Any, ...] = ("-", (0, (5, 2)), (0, (1, 1.6)), (0, (6, 1.6, 1, 1.6)), (0, (2.5, 2.5)))

WIDTH = 174.0  # of the report's text; every length here is in mm
KEY_WIDTH = 41.0
_KEY_LETTERS, _KEY_POINTS = 23, 7.2
_LINE = 2.6  # the height of a label
_POINT = 25.4 / 72

# Text is placed by matplotlib's own font, so that the file is the same on every machine. It stays text, and
# is shown in the report's font, which is narrower.
_MEASURED, _SHOWN = "'DejaVu Sans'", "Inter, 'Segoe UI', 'Helvetica Neue', 'DejaVu Sans', sans-serif"
_STYLE: dict[str, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "altreport",
    "text.parse_math": False,
    "text.color": INK,
    "font.family": "DejaVu Sans",
    "font.size": 7.5,
    "axes.labelsize": 8,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titley": 1.0,
    "xtick.bottom": False,
    "ytick.left": False,
    "xtick.labelcolor": MUTED,
    "ytick.labelcolor": MUTED,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "lines.linewidth": 1.0,
    "lines.solid_capstyle": "butt",
    "legend.frameon": False,
}


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The viewer's fonts draw the text, so a script that the measuring font lacks is no loss.
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not support")
        yield


class _ShownFigure(Figure):
    """A notebook shows it as it is. A plain figure would need pyplot to have been started."""

    def _repr_svg_(self) -> str:
        with house_style():
            return to_svg(self)


def new_figure(height: float) -> Figure:
    return _ShownFigure(figsize=(WIDTH / 25.4, height / 25.4))


def to_svg(figure: Figure) -> str:
    file = StringIO()
    figure.savefig(file, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return (
        printable(flattened(file.getvalue()))
        .replace(f'font-family="{_MEASURED}', f'font-family="{_SHOWN}')
        .replace(f"px {_MEASURED}", f"px {_SHOWN}")
    )


def shortened(text: str, letters: int) -> str:
    """Keeps both ends, since long labels often differ only in their last word."""
    half = (letters - 1) // 2
    return text if len(text) <= letters else f"{text[:half]}…{text[-half:]}"


def _width(text: str) -> float:
    return float(text_to_path.get_text_width_height_descent(text, FontProperties(), False)[0]) * _POINT


def _uncrowded(scale: Scale, length: float, room: Callable[[str], float]) -> Scale:
    """Thin the ticks evenly until no label touches the next. The axis is `length` long."""
    per_unit = length / abs(scale.limits[1] - scale.limits[0])
    for stride in range(1, len(scale.ticks)):
        ticks = scale.ticks[::stride]
        if all(
            abs(b - a) * per_unit >= (room(one) + room(other)) / 2 for (a, one), (b, other) in pairwise(ticks)
        ):
            return replace(scale, ticks=ticks)
    return replace(scale, ticks=scale.ticks[:1])


class Panel:
    """One pair of axes between fixed margins. Its methods take values in the data's own units."""

    def __init__(
        self,
        figure: Figure,
        x: Scale,
        y: Scale,
        start: float = 0,
        end: float = WIDTH,
        rise: tuple[float, float] | None = None,
    ) -> None:
        """Place it from `start` to `end` across the figure. `rise` gives its foot and its top."""
        height = figure.get_figheight() * 25.4
        foot, top = rise or (0, height)
        labels = max((_width(label) for _, label in y.ticks), default=0) + 1.5
        left, bottom = start + labels + (5.5 if y.label else 0), foot + 10.5
        right = max([4.0, *(_width(label) / 2 + 0.5 for _, label in x.ticks[-1:])])  # room for the last label
        self._size = np.array([end - right - left, top - bottom - 2])
        self.x = x = _uncrowded(x, self._size[0], lambda label: _width(label) + 1)
        self.y = y = _uncrowded(y, self._size[1], lambda _: _LINE)
        box = (left / WIDTH, bottom / height, self._size[0] / WIDTH, self._size[1] / height)
        self.axes = figure.add_axes(box, xlim=x.limits, ylim=y.limits, facecolor="none")
        self._key: list[tuple[Artist | tuple[Artist, ...], str]] = []
        for axis, scale, length in zip((self.axes.xaxis, self.axes.yaxis), (x, y), self._size, strict=True):
            axis.set_ticks([at for at, _ in scale.ticks], [label for _, label in scale.ticks])
            axis.set_label_text(shortened(scale.label, int(length / 1.4)))
        self.axes.xaxis.set_label_coords(0.5, -6.3 / self._size[1])
        self.axes.yaxis.set_label_coords(-(labels + 1.5) / self._size[0], 0.5)
        self._rule_grid()

    def _rule_grid(self) -> None:
        ends = [((at, self.y.limits[0]), (at, self.y.limits[1])) for at, _ in self.x.ticks]
        ends += [((self.x.limits[0], at), (self.x.limits[1], at)) for at, _ in self.y.ticks]
        path = Path.make_compound_path(*map(Path, ends))
        self.axes.add_artist(PathPatch(path, fill=False, edgecolor=RULE, linewidth=0.5, zorder=0.6))

    def line(self, x: ArrayLike, y: ArrayLike, colour: str, **style: Any) -> Line2D:
        line = Line2D(self.x.place(x), self.y.place(y), color=colour, **style)
        self.axes.add_artist(line)
        return line

    def vertical(self, x: float, colour: str, **style: Any) -> Line2D:
        return self.axes.axvline(float(self.x.place(x)), color=colour, **style)

    def horizontal(self, y: float, colour: str, **style: Any) -> Line2D:
        return self.axes.axhline(float(self.y.place(y)), color=colour, **style)

    def area(self, x: ArrayLike, y: ArrayLike, colour: str = BAND, alpha: float = 0.7) -> Artist:
        """Fill the polygon with these corners."""
        corners = np.column_stack([self.x.place(x), self.y.place(y)])
        path = Path(corners[np.isfinite(corners).all(axis=1)])
        return self.axes.add_artist(PathPatch(path, facecolor=colour, alpha=alpha, linewidth=0, zorder=0.8))

    def marks(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: str,
        marker: str = "o",
        *,
        size: float = 3.6,
        hollow: bool = False,
        counts: Sequence[int] = (),
    ) -> Line2D:
        """Draw markers as one path, which a PDF shows far faster, and give the key's sample."""
        style = MarkerStyle(marker)
        shape = style.get_path().transformed(style.get_transform())
        per_mm = np.array([np.diff(self.x.limits)[0], np.diff(self.y.limits)[0]]) / self._size
        centres = np.column_stack([self.x.place(x), self.y.place(y)])
        growth = np.minimum(np.asarray(counts or [1] * len(centres)) ** 0.25, 2)
        paths = [
            Path(centre + np.asarray(shape.vertices) * per_mm * size * _POINT * grown, shape.codes)
            for centre, grown in zip(centres, growth, strict=True)
            if np.isfinite(centre).all()
        ]
        face, edge, width = ("white", colour, 0.8) if hollow else (colour, "none", 0)
        patch = PathPatch(Path.make_compound_path(*paths), fc=face, ec=edge, linewidth=width, zorder=3)
        self.axes.add_artist(patch)
        return Line2D([], [], linestyle="", marker=marker, markersize=size, mfc=face, mec=edge, mew=width)

    def note(self, x: float, y: float, text: str, offset: tuple[float, float], **style: Any) -> None:
        """Text at an offset, in points, from a place on the axes."""
        self.axes.annotate(text, (x, y), offset, textcoords="offset points", fontsize=7, **style)

    def explain(self, sample: Artist | tuple[Artist, ...], label: str) -> None:
        self._key.append((sample, label))

    def draw_key(self) -> None:
        """Draw the key in the margin to the right, where it hides no data."""
        for points in (_KEY_POINTS, 6.5, 5.8, 5.2):  # smaller type before any label is cut
            letters = round(_KEY_LETTERS * _KEY_POINTS / points)
            labels = [textwrap.fill(label, letters) for _, label in self._key]
            room = (self._size[1] + 10) / (points * _POINT) - 0.5 * len(labels)
            if 1.15 * sum(label.count("\n") + 1 for label in labels) <= room:
                break
        else:
            most = max(1, int(room / 1.15 / len(labels)))
            labels = [
                textwrap.fill(shortened(label, (letters - 5) * most + 5), letters) for _, label in self._key
            ]
        if labels:
            self.axes.legend(
                [sample for sample, _ in self._key],
                labels,
                loc="upper left",
                bbox_to_anchor=(1 + 4 / self._size[0], 1),
                borderaxespad=0,
                borderpad=0,
                labelspacing=0.5,
                handlelength=2.2,
                fontsize=points,
            )
