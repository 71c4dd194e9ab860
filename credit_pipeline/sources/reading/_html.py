"""A web page of tables, which core systems export under the name .xls. Nothing that it links to is read."""

import re
from dataclasses import dataclass, field
from email import message_from_bytes
from html.parser import HTMLParser
from itertools import islice
from pathlib import Path

from credit_pipeline.sources.reading._sheet import Merge, Sheet, Workbook
from credit_pipeline.sources.reading.delivery import Delivery
from credit_pipeline.sources.reading.header import is_value

_NOT_SHOWN = ("script", "style", "title", "xml")
_BREAKS = ("br", "p", "div", "li")
_HIDDEN = re.compile(r"(?i)display\s*:\s*none")
# What is shown rounded or with a sign, where the page also has the number itself. An id keeps its zeros.
_AMOUNT = re.compile(r"(?!0\d)(?!.*\d[-/:]\d)(?!.*\d\.\d\d?\.\d)(?:[A-Z]{3} )?[\W\dE]+(?: [A-Z]{3})?")
_NUMBER = re.compile(r"-?\d{1,30}(?:\.\d{1,30})?(?:[eE][-+]?\d\d?)?", re.ASCII)
_DEEPEST = 50


@dataclass
class _Table:
    """One that is open. Its rows are numbered through the whole page, as a spreadsheet shows them."""

    sheet: Sheet = field(default_factory=Sheet)
    row: int | None = None
    column: int = 0
    width: int = 0
    #: For each column that a cell from above still covers, the last row that it does.
    covered: dict[int, int] = field(default_factory=dict)
    cell: dict[str, str | None] | None = None
    text: list[str] = field(default_factory=list)


class _Tables(HTMLParser):
    def __init__(self, delivery: Delivery) -> None:
        super().__init__()
        self.closed: list[_Table] = []
        self.open: list[_Table] = []
        self._delivery = delivery
        self._rows = 0
        self._not_shown = ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _NOT_SHOWN:
            self._not_shown = tag
        elif tag == "table":
            self._not_shown = ""
            if len(self.open) == _DEEPEST:
                raise self._delivery.damaged("web page", "its tables are never closed")
            self.open.append(_Table())
        elif self.open and tag in ("tr", "td", "th"):
            table, given = self.open[-1], dict(attrs)
            self._end_cell(table)
            if tag == "tr" or table.row is None:
                table.row, table.column = self._rows, 0
                self._rows += 1
                if tag == "tr" and given and _HIDDEN.search(given.get("style") or ""):
                    table.sheet.hidden_rows.add(table.row)
            if tag != "tr":
                table.cell = given
        elif tag in _BREAKS:
            self.handle_data(" ")

    def handle_startendtag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_starttag(tag, attrs)
        self.handle_endtag(tag)

    def handle_endtag(self, tag: str) -> None:
        if tag == self._not_shown:
            self._not_shown = ""
        elif self.open and tag in ("td", "th", "tr", "table"):
            self._end_cell(self.open[-1])
            if tag == "tr":
                self.open[-1].row = None
            elif tag == "table":
                self.closed.append(self.open.pop())
        elif tag in _BREAKS:
            self.handle_data(" ")

    def handle_data(self, data: str) -> None:
        if self.open and self.open[-1].cell is not None and not self._not_shown:
            self.open[-1].text.append(data)

    def _end_cell(self, table: _Table) -> None:
        given, row = table.cell, table.row
        if given is None or row is None:
            return
        while table.covered.get(table.column, -1) >= row:
            table.column += 1
        value: object = " ".join("".join(table.text).split())
        across = down = 1
        if given:
            across, down = _span(given.get("colspan")), _span(given.get("rowspan"))
            exact = given.get("x:num") or given.get("sdval")
            if exact and _NUMBER.fullmatch(exact) and _AMOUNT.fullmatch(str(value)[:60]):
                value = float(exact)
        table.sheet.put(row, table.column, value)
        last = table.column + across - 1
        if down > 1:
            table.sheet.merges.append(Merge(row, table.column, row + down - 1, last))
            table.covered |= dict.fromkeys(range(table.column, last + 1), row + down - 1)
        self._delivery.check_columns(table.column + 1)
        table.width = max(table.width, table.column + 1)
        table.column, table.cell, table.text = last + 1, None, []


def _span(text: str | None) -> int:
    return max(1, int(text)) if text and re.fullmatch(r" *[0-9]{1,4} *", text) else 1


def open_html(path: Path, delivery: Delivery) -> Workbook:
    parser = _Tables(delivery)
    try:
        # It is never told that the page has ended: it would search the rest again for each unclosed tag.
        parser.feed(_page(path))
    except (AssertionError, ValueError, LookupError) as error:
        raise delivery.damaged("web page", error) from None
    if parser.open:
        raise delivery.damaged("web page", "it ends inside a table")
    sheets = _sheets([table for table in parser.closed if table.sheet.rows])
    if not sheets:
        raise delivery.error("it is a web page or XML, not a table", "Download it again, or save it as CSV")
    named = {f"table {number}": sheet for number, sheet in enumerate(sheets, 1)}
    return Workbook("html", list(named), [], named.__getitem__)


def _page(path: Path) -> str:
    """The page itself, also where it is wrapped with its pictures as MHTML."""
    with path.open(encoding="utf-8-sig") as file:
        text = file.read()
    if text.lstrip().startswith("<"):
        return text
    pages = (
        part for part in message_from_bytes(text.encode()).walk() if part.get_content_type() == "text/html"
    )
    return "".join(
        content.decode(part.get_content_charset() or "utf-8")
        for part in pages
        if isinstance(content := part.get_payload(decode=True), bytes)
    )


def _sheets(tables: list[_Table]) -> list[Sheet]:
    """A report starts a table on each page, and may have its header in a table of its own.

    So a table goes on from the last one of its width, unless it starts with other names.
    """
    sheets: list[Sheet] = []
    last: dict[int, tuple[Sheet, list[object]]] = {}
    for table in tables:
        rows = table.sheet.rows
        first = [*max(islice(rows.values(), 3), key=len).values()]
        has_values = any(not isinstance(cell, str) or is_value(cell) for cell in first)
        sheet, header = last.get(table.width, (None, None))
        if sheet is not None and (has_values or first == header):
            sheet.rows |= rows
            sheet.merges += table.sheet.merges
            sheet.hidden_rows |= table.sheet.hidden_rows
        else:
            sheets.append(table.sheet)
            last[table.width] = table.sheet, first
    return sheets
