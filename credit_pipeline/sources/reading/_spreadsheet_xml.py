"""Excel's XML Spreadsheet 2003, which is often named .xls. One that declares entities is refused."""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from xml.parsers import expat

from credit_pipeline.sources.reading._grid import DAY_ZERO
from credit_pipeline.sources.reading._sheet import DAY_ZERO_1904, Merge, Sheet, Workbook, formatted
from credit_pipeline.sources.reading.delivery import Delivery

_NUMBER = re.compile(r"\s*[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d\d?)?\s*", re.ASCII)
# Some formats have names. Others, such as Fixed or Standard, have letters that would pass for a date's.
_NAMED_DATES = ("General Date", "Long Date", "Medium Date", "Short Date")
_NAMED_FORMAT = re.compile(r"[A-Z][a-z]+(?:[ /][A-Z][a-z]+)?")


class _Sheets:
    """Fills the sheets as the parser meets their elements. Prefixes differ by exporter, and are dropped."""

    def __init__(self) -> None:
        self.sheets: dict[str, Sheet] = {}
        self.hidden: list[str] = []
        self.day_zero = DAY_ZERO
        self._sheet, self._name = Sheet(), ""
        self._formats: dict[str, str] = {}
        self._column_styles: dict[int, str] = {}
        self._style = self._row_style = self._type = ""
        self._row = self._next_row = self._column = 0
        self._cell: dict[str, str] = {}
        self._text: list[str] | None = None
        self._value: object = None
        self._in_comment = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        given = {name.rpartition(":")[2]: value for name, value in attributes.items()}
        if tag == "Cell":
            self._column, self._cell, self._value = _index(given, self._column), given, None
        elif tag in ("Data", "Visible") and not self._in_comment:
            self._type, self._text = given.get("Type", ""), []
        elif tag == "Row":
            self._row, self._column, self._row_style = (
                _index(given, self._next_row),
                0,
                given.get("StyleID", ""),
            )
            self._next_row = self._row + 1 + _count(given, "Span")
            if given.get("Hidden") == "1":
                self._sheet.hidden_rows.add(self._row)
        elif tag == "Column":
            first = _index(given, self._column)
            self._column = first + 1 + _count(given, "Span")
            for column in range(first, min(self._column, 16_384)):
                self._column_styles[column] = given.get("StyleID", "")
                if given.get("Hidden") == "1":
                    self._sheet.hidden_columns.add(column)
        elif tag == "Worksheet":
            self._name = given.get("Name", "")
            if self._name in self.sheets:
                raise ValueError("two sheets have one name")
            self._sheet = self.sheets[self._name] = Sheet()
            self._next_row, self._column, self._column_styles = 0, 0, {}
        elif tag == "Style":
            self._style = given.get("ID", "")
            self._formats[self._style] = self._formats.get(given.get("Parent", ""), "")
        elif tag == "NumberFormat":
            self._formats[self._style] = _format_code(given.get("Format", ""))
        elif tag == "Comment":
            self._in_comment = True
        elif tag == "Date1904":
            self.day_zero = DAY_ZERO_1904

    def text(self, text: str) -> None:
        if self._text is not None:
            self._text.append(text)

    def end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "Data" and self._text is not None:
            self._value, self._text = self._typed("".join(self._text)), None
        elif tag == "Cell":
            self._end_cell()
        elif tag == "Comment":
            self._in_comment = False
        elif tag == "Visible" and self._text is not None:
            if "Hidden" in "".join(self._text):
                self.hidden.append(self._name)
            self._text = None

    def _end_cell(self) -> None:
        row, column, cell = self._row, self._column, self._cell
        if column in self._sheet.rows.get(row, ()):
            raise ValueError(f"row {row + 1} has two cells in column {column + 1}")
        # A formula with no saved result is unreadable, and not empty.
        self._sheet.put(row, column, cell.get("Formula", "") if self._value is None else self._value)
        across, down = _count(cell, "MergeAcross"), _count(cell, "MergeDown")
        if down:
            self._sheet.merges.append(Merge(row, column, row + down, column + across))
        self._column += 1 + across

    def _typed(self, text: str) -> object:
        if self._type == "Number" and len(text) < 60 and _NUMBER.fullmatch(text):
            if len(text) > 15 and text.isdigit():
                return text  # an id that a float would round
            style = self._cell.get("StyleID") or self._row_style or self._column_styles.get(self._column, "")
            return formatted(float(text), self._formats.get(style, ""), self.day_zero)
        if self._type == "Boolean" and text in ("0", "1"):
            return text == "1"
        if self._type == "DateTime":
            with suppress(ValueError):
                return datetime.fromisoformat(text)
        return text


def _count(given: dict[str, str], name: str) -> int:
    if name in given and not re.fullmatch("[0-9]{1,7}", given[name]):
        raise ValueError(f"{name} is not a count")
    return int(given.get(name, 0))


def _index(given: dict[str, str], following: int) -> int:
    """From 0. An element with no Index follows the one before."""
    if "Index" in given and _count(given, "Index") <= following:
        raise ValueError("its rows or cells are out of order")
    return _count(given, "Index") - 1 if "Index" in given else following


def _format_code(name: str) -> str:
    return "yyyy-mm-dd" if name in _NAMED_DATES else "" if _NAMED_FORMAT.fullmatch(name) else name


def open_spreadsheet_xml(path: Path, delivery: Delivery) -> Workbook:
    def refuse_declarations(*_: object) -> None:
        raise delivery.error(
            "it is XML with a DOCTYPE, which no spreadsheet writes", "Remove that, or save it as CSV or .xlsx"
        )

    # The file is UTF-8 by now, whatever its first line says.
    found, parser = _Sheets(), expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_declarations
    parser.StartElementHandler, parser.EndElementHandler = found.start, found.end
    parser.CharacterDataHandler = found.text
    try:
        with path.open(encoding="utf-8-sig") as file:
            parser.Parse(file.read(1 << 16).lstrip())
            while chunk := file.read(1 << 22):
                parser.Parse(chunk)
        parser.Parse("", True)
    except (expat.ExpatError, ValueError) as error:
        raise delivery.damaged("XML workbook", error) from None
    return Workbook("xml", list(found.sheets), found.hidden, found.sheets.__getitem__, found.day_zero)
