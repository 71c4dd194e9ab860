"""An OpenDocument workbook, from its XML. Calamine would read an error as empty or as 0, and drop formats."""

from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path
from xml.etree.ElementTree import Element, iterparse, parse

from credit_pipeline.sources.reading._grid import DAY_ZERO
from credit_pipeline.sources.reading._sheet import (
    BYTES_PER_CELL,
    Merge,
    Sheet,
    Workbook,
    is_filled,
    opened,
    padded,
)
from credit_pipeline.sources.reading.delivery import Delivery

_OFFICE, _TABLE, _TEXT, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_LAST_COLUMN = 16_384
_LAST_ROW = 1 << 24


def open_ods(path: Path, delivery: Delivery) -> Workbook:
    reader = _Reader(delivery)
    with opened(path, delivery) as archive:
        names = archive.namelist()
        if "META-INF/manifest.xml" in names and b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise delivery.locked()
        if "styles.xml" in names:
            with archive.open("styles.xml") as styles:
                for element in parse(styles).iter():
                    reader.take(element)
        with archive.open("content.xml") as content:
            for _, element in iterparse(content):
                reader.take(element)
    return Workbook("ods", list(reader.sheets), reader.hidden, reader.sheets.__getitem__, reader.day_zero)


class _Reader:
    """Takes each element of the document once it is complete."""

    def __init__(self, delivery: Delivery) -> None:
        self.sheets: dict[str, Sheet] = {}
        self.hidden: list[str] = []
        self.day_zero = DAY_ZERO
        self._delivery, self._cells = delivery, 0
        self._digits: dict[str | None, int] = {}  # of the number formats, and the styles, that pad an id
        self._hidden_styles: set[str | None] = set()
        self._start_sheet()

    def _start_sheet(self) -> None:
        self._sheet, self._row = Sheet(), 0
        self._column_styles: list[str | None] = []

    def take(self, element: Element) -> None:
        if element.tag == f"{_TABLE}table-row":
            self._take_row(element)
            element.clear()
        elif element.tag == f"{_TABLE}table-column":
            first = len(self._column_styles)
            columns = range(first, min(first + _count(element, "columns-repeated"), _LAST_COLUMN))
            self._column_styles += [element.get(f"{_TABLE}default-cell-style-name")] * len(columns)
            if _is_hidden(element):
                self._sheet.hidden_columns.update(columns)
        elif element.tag == f"{_TABLE}table":
            # The cache of a link to another file is a table too, but has no name.
            if name := element.get(f"{_TABLE}name"):
                self.sheets[name] = self._sheet
                if element.get(f"{_TABLE}style-name") in self._hidden_styles:
                    self.hidden.append(name)
            self._start_sheet()
        elif element.tag == f"{_TABLE}null-date":
            self.day_zero = date.fromisoformat(element.get(f"{_TABLE}date-value", str(DAY_ZERO))[:10])
        elif element.tag == f"{_NUMBER}number-style":
            self._digits[element.get(f"{_STYLE}name")] = _padded_digits(element)
        elif element.tag == f"{_STYLE}style":
            name = element.get(f"{_STYLE}name")
            basis = element.get(f"{_STYLE}data-style-name") or element.get(f"{_STYLE}parent-style-name")
            self._digits[name] = self._digits.get(basis, 0)
            if any(each.get(f"{_TABLE}display") == "false" for each in element):
                self._hidden_styles.add(name)

    def _take_row(self, element: Element) -> None:
        rows = range(self._row, self._row + _count(element, "rows-repeated"))
        self._row, cells, column = rows.stop, {}, 0
        for cell in element:
            repeats = _count(cell, "columns-repeated")
            if is_filled(value := _value(cell)):
                # A few bytes can repeat a cell a billion times.
                self._cells += repeats * len(rows)
                self._delivery.check_unpacked(self._cells * BYTES_PER_CELL)
                for each in range(column, column + repeats):
                    cells[each] = padded(value, self._digits.get(self._style(cell, each), 0))
            down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            if down > 1:
                self._sheet.merges += [
                    Merge(rows.start, each, rows.start + down - 1, each + across - 1)
                    for each in range(column, min(column + repeats, _LAST_COLUMN))
                ]
            column += repeats
        if cells:
            self._sheet.rows.update((row, dict(cells)) for row in rows)
            if _is_hidden(element):
                self._sheet.hidden_rows.update(rows)

    def _style(self, cell: Element, column: int) -> str | None:
        of_column = self._column_styles[column] if column < len(self._column_styles) else None
        return cell.get(f"{_TABLE}style-name", of_column)


def _count(element: Element, what: str) -> int:
    count = int(element.get(f"{_TABLE}number-{what}", 1))
    if not 0 <= count <= (_LAST_COLUMN if what.startswith("columns") else _LAST_ROW):
        raise ValueError(f"no sheet has so many {what.partition('-')[0]}")
    return count


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"


def _padded_digits(style: Element) -> int:
    """5 for the format 00000, and 0 for one with decimals, thousands marks or text."""
    if len(style) != 1 or style[0].tag != f"{_NUMBER}number":
        return 0
    number = style[0]
    is_plain = (
        number.get(f"{_NUMBER}decimal-places", "0") == "0" and number.get(f"{_NUMBER}grouping") != "true"
    )
    digits = int(number.get(f"{_NUMBER}min-integer-digits", 0))
    return digits if is_plain and not len(number) and 2 <= digits <= 30 else 0


def _value(cell: Element) -> object:
    kind, formula = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_TABLE}formula")
    text = "\n".join("".join(_pieces(line)) for line in cell if line.tag == f"{_TEXT}p")
    # Programs other than LibreOffice store an error as 0, and only its text tells. ### is a narrow column.
    shows_error = text.startswith(("#", "Err:")) and bool(text.strip("#")) and formula is not None
    if shows_error or cell.get(f"{_CALC}value-type") == "error":
        return text or "#ERROR"
    if kind in ("float", "percentage", "currency"):
        return float(cell.attrib[f"{_OFFICE}value"])
    if kind == "date":
        return datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value", "").lower() in ("true", "1")
    if kind is None and formula and not len(cell):
        return "=" + formula.partition("=")[2]  # it has no saved result
    return cell.get(f"{_OFFICE}string-value") or text or cell.get(f"{_OFFICE}time-value", "")


def _pieces(element: Element) -> Iterator[str]:
    """A paragraph's text, in which runs of spaces, tabs and line breaks are elements."""
    if element.tag == f"{_TEXT}s":
        yield " " * min(int(element.get(f"{_TEXT}c", 1)), 1000)
    yield {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag, element.text or "")
    for child in element:
        yield from _pieces(child)
        yield child.tail or ""
