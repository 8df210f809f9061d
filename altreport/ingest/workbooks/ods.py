"""The survey of the tables of an ods file.

The XML is streamed, since a few bytes can repeat a cell a billion times and calamine writes out each one
on opening the file. Like calamine, this expects the usual prefixes.
"""

from xml.parsers import expat
from zipfile import ZipFile

from altreport.ingest import size_limits
from altreport.ingest.workbooks.survey import Looks, Survey, looks_of

_FONTS = {"fo:font-weight": "bold", "fo:font-style": "italic", "style:text-underline-style": "underlined"}
_PROPERTIES = ("style:table-cell-properties", "style:text-properties")


def survey_ods(archive: ZipFile, name: str) -> dict[str, Survey]:
    scanner = _Scanner(name)
    for part in ("styles.xml", "content.xml"):
        if part in archive.namelist():
            scanner.scan(archive.read(part))
    return scanner.surveys


class _Scanner:
    def __init__(self, name: str) -> None:
        self.name = name
        self.surveys: dict[str, Survey] = {}
        self.survey = Survey()
        self.styles: dict[str, dict[str, str]] = {}
        self.style: dict[str, str] = {}  # the one being read
        self.looks: dict[str, Looks] = {}
        self.column_styles: list[str] = []
        self.rows = self.columns = range(0)  # those of the cell being read
        self.height = self.width = 0  # of the part that holds values
        self.formula = False

    def scan(self, xml: bytes) -> None:
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._on_element
        self.parser.Parse(xml, True)

    def _on_element(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "text:p":
            if self.formula:
                self.parser.CharacterDataHandler = self._on_result
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self._on_cell(attributes)
        elif tag == "table:table-row":
            self.rows = _next(self.rows, attributes.get("table:number-rows-repeated"))
            self.columns = range(0)
            if attributes.get("table:visibility", "visible") != "visible":
                self.survey.hidden.append(self.rows)
        elif tag == "table:table-column":
            repeats = min(int(attributes.get("table:number-columns-repeated", 1)), size_limits.COLUMNS)
            if len(self.column_styles) < size_limits.COLUMNS:
                self.column_styles += [attributes.get("table:default-cell-style-name", "")] * repeats
        elif tag == "table:table":
            self.survey = self.surveys[attributes.get("table:name", "")] = Survey()
            self.rows, self.height, self.width, self.column_styles = range(0), 0, 0, []
        elif tag == "office:annotation":
            self.survey.looks.append((self.rows, self.columns, ("comment",)))
        elif "style:name" in attributes or tag == "style:default-style":
            self.style = self.styles[attributes.get("style:name", "-")] = attributes
        elif tag in _PROPERTIES:
            self.style |= attributes
        elif tag == "number:text":
            self.parser.CharacterDataHandler = self._on_format_text

    def _on_cell(self, attributes: dict[str, str]) -> None:
        self.columns = _next(self.columns, attributes.get("table:number-columns-repeated"))
        self.formula = "table:formula" in attributes
        self.parser.CharacterDataHandler = None
        kind = attributes.get("calcext:value-type") or attributes.get("office:value-type")
        if kind or self.formula or any("value" in key for key in attributes):
            if self.columns.stop > self.width or self.rows.stop > self.height:
                self.height, self.width = self.rows.stop, max(self.width, self.columns.stop)
                size_limits.check_shape(self.name, self.height, self.width, size_limits.WORKBOOK_CELLS)
            if kind == "error":
                self.survey.errors += self._places()
            elif self.formula and not kind:
                self.survey.formulas += self._places()
        if spanned := attributes.get("table:number-rows-spanned"):
            self.survey.merged.append(((self.rows[0], self.columns[0]), self.rows[0] + int(spanned) - 1))
        style = attributes.get("table:style-name")
        if style is None and self.columns.start < len(self.column_styles):
            style = self.column_styles[self.columns.start]
        if style and (looks := self._looks(style)):
            self.survey.looks.append((self.rows, self.columns, looks))

    def _on_result(self, text: str) -> None:
        """Note an error that only the displayed text shows, since some programs store it as the number 0."""
        if text.startswith("Err:") or (text.startswith("#") and text[1:2].isalpha()):
            self.survey.errors += self._places()
        self.parser.CharacterDataHandler = None

    def _on_format_text(self, text: str) -> None:
        self.style["shown"] = self.style.get("shown", "") + text.strip()
        self.parser.CharacterDataHandler = None

    def _places(self) -> list[tuple[int, int]]:
        return [(row, column) for row in self.rows for column in self.columns]

    def _looks(self, name: str) -> Looks:
        if name not in self.looks:
            own = self.styles.get(name, {})
            style = self.styles.get(own.get("style:parent-style-name", ""), {}) | own
            on = {key for key, value in style.items() if value not in ("none", "normal")}
            self.looks[name] = looks_of(
                fill=style.get("fo:background-color", ""),
                colour=style.get("fo:color", ""),
                shown=self.styles.get(style.get("style:data-style-name", ""), {}).get("shown", ""),
                struck="style:text-line-through-style" in on,
                fonts=[look for key, look in _FONTS.items() if key in on],
            )
        return self.looks[name]


def _next(previous: range, repeats: str | None) -> range:
    return range(previous.stop, previous.stop + int(repeats or 1))
