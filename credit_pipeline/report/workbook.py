"""The month's tables as a workbook, with real numbers. Users' text is only ever written as text."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import xlsxwriter

from credit_pipeline.core.duck import Connection, streamed_rows
from credit_pipeline.core.text import as_text_cell
from credit_pipeline.report._sheets import Sheet, sheets
from credit_pipeline.report.results import Results

WORKBOOK_FILE = "report.xlsx"
MOST_ROWS = 1_048_575  # below the heading
_MOST_CHARACTERS = 32_767

_MONEY = re.compile(
    r"(.*_)?(capital|exposure|loss|var|shortfall|assets|equity|change|amount)"
    r"(_(at|before|after|read|kept|quarantined)(_.*)?)?|(var|shortfall|calibrated|boosted)_standard_error"
    r"|asset_value|default_point|short_term|long_term|claims|payouts|convertible"
)
_RATE = re.compile(
    r"(.*_)?(pd|lgd|rate|share|correlation|volatility|percentile|confidence|spread|load|charge|overcharge|fall)"
    r"(_\dy|_before_override)?(_challenger|_combined)?"
)


@dataclass(frozen=True)
class _Formats:
    heading: Any
    date: Any
    numbers: dict[str, Any]


def workbook(results: Results) -> dict[str, bytes]:
    """The workbook, and a CSV file for each table that Excel cannot hold."""
    content, files = io.BytesIO(), {}
    book = xlsxwriter.Workbook(content, {"constant_memory": True})
    # The same figures give the same bytes.
    book.set_properties(
        {"title": results.settings.name, "created": datetime(*results.month.end.timetuple()[:3])}
    )
    whole = "#,##0" if results.book["exposure"] >= 100_000 or not results.book["loans"] else "#,##0.00"
    forms = {"money": whole, "rate": "0.00%", "count": "#,##0", "plain": "0", "number": "0.0000"}
    formats = _Formats(
        book.add_format({"bold": True, "bottom": 1, "bg_color": "#f5f7f9"}),
        book.add_format({"num_format": "yyyy-mm-dd"}),
        {kind: book.add_format({"num_format": form}) for kind, form in forms.items()},
    )
    contents, listed = book.add_worksheet("contents"), []
    for sheet in sheets(results):
        rows = results.db.view("sheet", sheet.query)
        longest = "coalesce(max(length(CAST(COLUMNS(*) AS VARCHAR))), 0)"
        [(count, *widths)] = results.db.connection.execute(
            f"SELECT count(*), {longest} FROM {rows}"
        ).fetchall()
        if not count:
            continue
        result = results.db.connection.execute(sheet.query)
        if fits := count <= MOST_ROWS and max(widths) <= _MOST_CHARACTERS:
            _write(book.add_worksheet(sheet.name), sheet, result, widths, count, formats)
        else:
            files[f"{sheet.name}.csv"] = _as_csv(result)
        where = "" if fits else f"Too large for a sheet, so in {sheet.name}.csv beside this file. "
        listed.append((sheet.name, count, where + sheet.description, fits))
    _write_contents(contents, results, listed, formats)
    book.close()
    return {WORKBOOK_FILE: content.getvalue()} | files


def _write(
    page: Any, sheet: Sheet, result: Connection, widths: Sequence[int], count: int, formats: _Formats
) -> None:
    writers = []
    for place, (name, kind, *_) in enumerate(result.description):
        style, width = None, min(widths[place], 70)
        if str(kind) == "BOOLEAN":
            write = page.write_boolean
        elif str(kind) == "DATE":
            write, style = _dates_to(page), formats.date
        elif (form := _form(sheet, name, str(kind))) is not None:
            write, style, width = page.write_number, formats.numbers[form], 14 if form == "money" else 8
        else:
            write = page.write_string
        page.set_column(place, place, max(width, len(name) + 2) + 2)
        page.write_string(0, place, name, formats.heading)
        writers.append((place, write, style))
    page.freeze_panes(1, 1)
    page.autofilter(0, 0, count, len(writers) - 1)
    for number, row in enumerate(streamed_rows(result), 1):
        for place, write, style in writers:
            if (value := row[place]) is not None:
                write(number, place, value, style)


def _form(sheet: Sheet, name: str, kind: str) -> str | None:
    if kind.endswith(("INT", "INTEGER")):
        return "plain" if name in ("year", "vintage", "row_number") else "count"
    if not kind.startswith(("DOUBLE", "DECIMAL")):
        return None
    if name in sheet.rates or _RATE.fullmatch(name):
        return "rate"
    return "money" if _MONEY.fullmatch(name) or kind.startswith("DECIMAL") else "number"


def _dates_to(page: Any) -> Any:
    def write(row: int, column: int, day: date, style: Any) -> None:
        if day.year < 1900:  # Excel has no such date
            page.write_string(row, column, str(day))
        else:
            page.write_datetime(row, column, day, style)

    return write


def _write_contents(
    page: Any, results: Results, listed: list[tuple[str, int, str, bool]], formats: _Formats
) -> None:
    for place, width in enumerate((28, 12, 120)):
        page.set_column(place, place, width)
    unit = results.currency or "the book’s own unit"
    page.write_string(
        0, 0, f"{results.settings.name}: credit risk, {results.month.in_words}. Amounts are in {unit}."
    )
    for place, heading in enumerate(("sheet", "rows", "what it holds")):
        page.write_string(2, place, heading, formats.heading)
    for number, (name, count, description, fits) in enumerate(listed, 3):
        if fits:
            page.write_url(number, 0, f"internal:'{name}'!A1", string=name)
        else:
            page.write_string(number, 0, name)
        page.write_number(number, 1, count, formats.numbers["count"])
        page.write_string(number, 2, description)


def _as_csv(result: Connection) -> bytes:
    """For Excel to open, and so with a byte order mark and its line ends, unlike a command's CSV."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(column[0] for column in result.description)
    writer.writerows(
        [as_text_cell(v) if isinstance(v, str) else f"{v:f}" if isinstance(v, Decimal) else v for v in row]
        for row in streamed_rows(result)
    )
    return text.getvalue().encode("utf-8-sig")
