"""A worksheet on which text is always text, and never a formula, a link or a number."""

import math
import re
import textwrap
from decimal import ROUND_HALF_UP, Decimal
from typing import Any, NamedTuple

from xlsxwriter import Workbook

from altreport.report.blocks import Report
from altreport.report.copies import NOT_THE_RECORD
from altreport.results.csvtext import text_cell
from altreport.results.text import printable

Look = dict[str, Any]  # the properties of an XlsxWriter format
ACCENT, MUTED, HIGHLIGHT = "#12467B", "#525C69", "#E9F0F8"
FONT: Look = {"font_name": "Arial", "font_size": 10}
TITLE: Look = {"bold": True, "font_size": 14, "font_color": ACCENT}
LOOKS: dict[str, Look] = {
    "strong": {"bold": True},
    "total": {"bold": True},
    "subheading": {"bold": True, "bg_color": "#F3F4F6"},
    "primary": {"bg_color": HIGHLIGHT},
    "decides": {"bold": True, "bg_color": HIGHLIGHT},
    "remark": {"font_color": MUTED},
    "good": {"bold": True, "font_color": "#17663F"},
    "caution": {"bold": True, "font_color": "#8F5300"},
    "bad": {"bold": True, "font_color": "#AB2318"},
}
_PAPERS = {"Letter": 1, "A4": 9}
_NAME_LETTERS, _CELL_LETTERS = 31, 32_767  # Excel's limits
_LINE_POINTS, _MOST_ROW_POINTS = 13, 409


class PrintedNumber(NamedTuple):
    value: float
    format: str


def sheet_name(text: str) -> str:
    """Make a name that Excel allows, cut between words if it is too long."""
    name = " ".join(re.sub(r"[\[\]:*?/\\'\U00010000-\U0010ffff]", " ", printable(text)).split())
    if len(name) > _NAME_LETTERS:
        name = name[:_NAME_LETTERS].rpartition(" ")[0].rstrip(",") + "…"
    return name


class SheetWriter:
    """Written from the top down. `row` is the row in hand."""

    def __init__(self, book: Workbook, name: str, report: Report, widths: list[float]) -> None:
        self._book, self._widths, self.name, self.row = book, widths, name, 0
        self._formats: dict[str, Any] = {}
        self._heights: dict[int, float] = {}
        self.page = page = book.add_worksheet(name)
        for column, width in enumerate(widths):
            page.set_column(column, column, width)
        page.hide_gridlines(2)
        page.set_paper(_PAPERS[report.paper])
        page.fit_to_pages(1, 0)
        page.set_footer(f"&L&8{NOT_THE_RECORD}&R&8Page &P of &N")

    def write(
        self, column: int, content: str | PrintedNumber, look: Look | None = None, width: float = 0
    ) -> None:
        """Write a cell. `width` is given for one that is wider than its column."""
        look = {"valign": "top", **(look or {})}
        if isinstance(content, PrintedNumber):
            shown = self._format(look | {"num_format": content.format, "text_wrap": False})
            self.page.write_number(self.row, column, content.value, shown)
            return
        text = printable(content)
        if len(text) > _CELL_LETTERS:
            text = f"{text[: _CELL_LETTERS - 1]}…"
        # The prefix keeps it text even after someone edits the cell.
        shown = self._format(look | {"quote_prefix": text_cell(text) != text})
        if look.get("text_wrap"):
            self._make_room(text, width or self._widths[column], look)
        if not text:
            self.page.write_blank(self.row, column, None, shown)
        elif text.startswith("<r>"):  # XlsxWriter 3.2 would copy it into the file as markup
            self.page.write_rich_string(self.row, column, text[0], text[1], text[2:], shown)
        else:
            self.page.write_string(self.row, column, text, shown)

    def line(self, text: str, look: Look | None = None) -> None:
        """Write text across all the columns, and move on a row."""
        look = {"text_wrap": True, **(look or {})}
        if len(self._widths) > 1:
            self.page.merge_range(self.row, 0, self.row, len(self._widths) - 1, "", self._format(look))
        self.write(0, text, look, sum(self._widths))
        self.row += 1

    def link(self, column: int, sheet: str, text: str) -> None:
        """Write a link to another sheet of this workbook."""
        self.page.write_url(self.row, column, f"internal:'{sheet}'!A1")
        self.write(column, text, {"font_color": ACCENT, "underline": True})

    def _make_room(self, text: str, width: float, look: Look) -> None:
        """Heighten the row to hold wrapped text, which not every spreadsheet does when it opens a file."""
        size = look.get("font_size", FONT["font_size"]) / FONT["font_size"]
        letters = max(1, int((width - 2) / size * (1 if look.get("bold") else 1.05)))
        lines = sum(len(textwrap.wrap(line, letters)) or 1 for line in text.split("\n"))
        height = min(_LINE_POINTS * size * lines + 2, _MOST_ROW_POINTS)
        self._heights[self.row] = max(height, self._heights.get(self.row, 0))
        self.page.set_row(self.row, self._heights[self.row])

    def _format(self, look: Look) -> Any:
        if (key := repr(look)) not in self._formats:
            self._formats[key] = self._book.add_format(look)
        return self._formats[key]


_PLAIN = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-", ",")
# A leading zero, as in 007, marks a label.
_NUMERAL = re.compile(
    r"(?P<digits>[−-]?(?:0|[1-9]\d{0,2}(?:,\d{3})+|[1-9]\d*)(?:\.(?P<decimals>\d+))?)"
    r"(?:(?: × 10|e)(?P<exponent>[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+|[+−-]?\d{1,3}))?(?P<percent>%)?",
    re.ASCII,
)
_WORD = re.compile(r"[A-Za-z]{1,20}\.?")
_MOST_DIGITS = 15  # that Excel keeps


def number_in(text: str, value: float | None = None) -> PrintedNumber | None:
    """Give the number that `text` prints. `value` is that number with all its digits, where it is known."""
    if value is not None and not math.isfinite(value):
        return None
    numeral, _, words = text.rpartition(" ")
    if value is not None and _WORD.fullmatch(words) and (number := number_in(numeral, value)):
        return PrintedNumber(value, f'{number.format}" {words}"')  # such as a tolerance that is "rel."
    if not (match := _NUMERAL.fullmatch(text)):
        return None if value is None else PrintedNumber(value, _open_format(text, value))
    exponent = int((match["exponent"] or "0").translate(_PLAIN))
    scale = exponent - 2 * bool(match["percent"])  # from the printed digits to the value
    digits, places = Decimal(match["digits"].translate(_PLAIN)), len(match["decimals"] or "")
    if value is None:
        value = float(digits.scaleb(scale))
        if len(digits.as_tuple().digits) > _MOST_DIGITS or not math.isfinite(value):
            return None  # such as a serial number, which Excel would alter
    places = _safe_places(Decimal(repr(float(value))).scaleb(-scale), digits, places)
    whole = "#,##0" if "," in text else "0"
    ending = ("E+00" if match["exponent"] else "") + (match["percent"] or "")
    return PrintedNumber(value, whole + (f".{'0' * places}" if places else "") + ending)


def _safe_places(exact: Decimal, printed: Decimal, places: int) -> int:
    """Add decimals where the report rounded a bound down, so that 19,999.7 is not shown as 20,000."""
    last_digit = -places if places else int(printed.normalize().as_tuple().exponent)
    next_up = printed + Decimal(1).scaleb(last_digit)
    enough = range(places, _MOST_DIGITS - max(exact.adjusted(), 0))
    return next((more for more in enough if _rounded(exact, more) < next_up), places)


def _rounded(value: Decimal, places: int) -> Decimal:
    return value.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)


def _open_format(text: str, value: float) -> str:
    """Choose a format for a value that the report only brackets, as in "< 0.001" or "> 0.999999999"."""
    if re.fullmatch(r"> [\d.]+%?", text):
        return f'"{text}"'  # any other format could show a reliability of 1
    if text.endswith("%"):
        return "0.000%"
    return "0.0E+00" if 0 < abs(value) < 0.001 else "General"
