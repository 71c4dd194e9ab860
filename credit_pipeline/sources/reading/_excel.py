"""One sheet of a workbook, of whichever kind."""

from bisect import bisect
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime, time
from pathlib import Path

from credit_pipeline.core.errors import DataError, suggestion
from credit_pipeline.core.text import counted
from credit_pipeline.sources.reading._grid import Grid, Row, batches_of
from credit_pipeline.sources.reading._native import has_mark, unmistakable
from credit_pipeline.sources.reading._ods import open_ods
from credit_pipeline.sources.reading._sheet import BYTES_PER_CELL, Sheet, Workbook, opened
from credit_pipeline.sources.reading._totals import is_amount
from credit_pipeline.sources.reading._xls import open_xls
from credit_pipeline.sources.reading._xlsb import open_xlsb
from credit_pipeline.sources.reading._xlsx import open_xlsx
from credit_pipeline.sources.reading.delivery import ROWS_PER_COLUMN, Delivery, listed_rows, shown
from credit_pipeline.sources.reading.header import HEAD_ROWS, find_header, normal_name

#: More empty rows or columns than this in a run are no part of a table's layout, and are passed over at once.
_LONGEST_GAP = 100


def read_workbook(path: Path, kind: str, delivery: Delivery) -> Grid:
    workbook = _open(path, kind, delivery)
    name, sheet, others = _chosen_sheet(workbook, delivery)
    if not 0 <= min(sheet.rows) <= max(sheet.rows) < ROWS_PER_COLUMN - 1:
        raise delivery.damaged("workbook", "a row lies outside any sheet")
    columns = list(_with_short_gaps(sheet.columns, first=0))
    delivery.check_columns(len(columns))
    delivery.check_unpacked(len(sheet.rows) * len(columns) * BYTES_PER_CELL)

    def as_row(row: int, mixed: Collection[int] = ()) -> Row:
        cells = sheet.rows.get(row, {})
        return Row(
            row + 1, [_as_text(cells[c], among_text=c in mixed) if c in cells else "" for c in columns]
        )

    # A web page's rows are counted through all of its tables, so this one may start far down.
    top = min(sheet.rows) if kind == "html" else 0
    head = range(top, min(max(sheet.rows) + 1, top + HEAD_ROWS + (delivery.options.header_row or 0)))
    header = find_header([as_row(row) for row in head], delivery)
    headers = dict(zip(columns, header.cells, strict=False))
    _refuse_split_table(name, header, others, delivery)
    _fill_merged(sheet, header.number, headers, delivery)
    body = {row: cells for row, cells in sheet.rows.items() if row >= header.number}
    rows = list(_with_short_gaps(body, first=header.number))
    if passed := max(body, default=header.number - 1) + 1 - header.number - len(rows):
        delivery.note(
            "blank_rows", f"Skipped {counted(passed, 'blank row')} above row {rows[-1] + 1}, the last one."
        )
    _note_hidden(sheet.hidden_rows & body.keys(), sheet.hidden_columns & sheet.columns, headers, delivery)
    mixed = {
        c
        for cells in body.values()
        for c, value in cells.items()
        if isinstance(value, str) and has_mark(value)
    }
    return Grid(
        header.cells,
        batches_of((as_row(row, mixed) for row in rows), len(header.cells)),
        frozenset(position for position, column in enumerate(headers) if column not in mixed),
        laid_out=True,
        format=workbook.format,
        day_zero=workbook.day_zero,
    )


def _open(path: Path, kind: str, delivery: Delivery) -> Workbook:
    if kind == "html":
        from credit_pipeline.sources.reading._html import open_html

        return open_html(path, delivery)
    if kind == "xml":
        from credit_pipeline.sources.reading._spreadsheet_xml import open_spreadsheet_xml

        return open_spreadsheet_xml(path, delivery)
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            return open_xls(path, delivery)
    with opened(path, delivery) as archive:
        parts = archive.namelist()
    if "xl/workbook.xml" in parts:
        return open_xlsx(path, delivery)
    return open_xlsb(path, delivery) if "xl/workbook.bin" in parts else open_ods(path, delivery)


def _with_short_gaps(filled: Collection[int], *, first: int) -> Iterator[int]:
    """The filled rows or columns in order, with the empty ones between them unless those are very many."""
    for position in sorted(filled):
        yield from range(first if position - first <= _LONGEST_GAP else position, position + 1)
        first = position + 1


def _note_hidden(
    rows: Collection[int], columns: Collection[int], headers: Mapping[int, str], delivery: Delivery
) -> None:
    """A filter is a way to look at a table, and may have been left on by chance. So nothing is dropped."""
    if rows:
        delivery.note(
            "hidden_rows",
            f"Read {counted(len(rows), 'hidden row')} ({listed_rows(sorted(row + 1 for row in rows))}) like "
            "the others. To leave a row out, delete it: hiding or filtering does not.",
        )
    if named := [f'"{shown(headers[column])}"' for column in sorted(columns) if headers.get(column)]:
        delivery.note(
            "hidden_columns",
            f"Read {counted(len(named), 'hidden column')} like the others: {', '.join(named)}.",
        )


def _fill_merged(sheet: Sheet, first_row: int, headers: Mapping[int, str], delivery: Delivery) -> None:
    """Text that is merged down a column is each row's. A number could be each row's, or their total."""
    filled, rows = 0, sorted(sheet.rows)
    for top, column, bottom, last_column in sheet.merges:
        covered = rows[bisect(rows, top) : bisect(rows, bottom)]
        value = sheet.rows.get(top, {}).get(column)
        if top < first_row or last_column != column or column not in headers or not covered or value is None:
            continue
        if type(value) in (int, float) or (isinstance(value, str) and is_amount(value)):
            raise delivery.error(
                f'the number under "{shown(headers[column])}" is merged over {len(covered) + 1} rows',
                "Unmerge the cells, and give each row its own value",
                row=top + 1,
            )
        for row in covered:
            sheet.put(row, column, value)
        filled += len(covered)
    if filled:
        delivery.note(
            "merged_cells", f"Gave {counted(filled, 'merged cell')} the value that Excel shows across them."
        )


def _refuse_split_table(name: str, header: Row, others: Mapping[str, Sheet], delivery: Delivery) -> None:
    """Another sheet with the same columns holds more rows or another month, and size cannot say which."""

    def columns(row: Collection[object]) -> set[str]:
        return {normal_name(_as_text(value)) for value in row} - {""}

    wanted = columns(header.cells)
    for other, sheet in others.items():
        if any(columns(sheet.rows[row].values()) == wanted for row in sorted(sheet.rows)[:HEAD_ROWS][:-1]):
            raise delivery.error(
                f'the sheets "{shown(name)}" and "{shown(other)}" have the same columns',
                f"Put all the rows on one sheet, or set {delivery.setting('sheet')}",
            )


def _chosen_sheet(workbook: Workbook, delivery: Delivery) -> tuple[str, Sheet, dict[str, Sheet]]:
    """The sheet's name and cells, and the sheets that it was preferred to."""
    if delivery.options.sheet is not None:
        names, hidden = [_named_sheet(workbook.names, delivery.options.sheet, delivery)], ""
    else:
        names = [name for name in workbook.names if name not in workbook.hidden]
        hidden = _quoted(workbook.hidden)
    sheets = {name: sheet for name in names if (sheet := workbook.load(name)).rows}
    setting = delivery.setting("sheet")
    if not sheets:
        remedy = f"Export it again, or set {setting}" + (f". These are hidden: {hidden}" if hidden else "")
        raise delivery.error("the sheet is empty", remedy)
    name = max(sheets, key=lambda each: len(sheets[each].rows) * len(sheets[each].columns))
    chosen = sheets.pop(name)
    if sheets:
        delivery.note(
            "sheet_chosen",
            f'Read the largest sheet, "{shown(name)}", and not {_quoted(sheets)}. '
            f"To read another, set {setting}.",
        )
    if hidden:
        delivery.note(
            "hidden_sheets",
            f"Skipped {counted(len(workbook.hidden), 'hidden sheet')}: {hidden}. To read one, set {setting}.",
        )
    return name, chosen, sheets


def _quoted(names: Collection[str]) -> str:
    return ", ".join(f'"{shown(name)}"' for name in names)


def _named_sheet(names: Sequence[str], wanted: str, delivery: Delivery) -> str:
    by_position = {str(position): name for position, name in enumerate(names, 1)}
    by_name = {name.strip().casefold(): name for name in names}
    if name := by_name.get(wanted.strip().casefold()) or by_position.get(wanted):
        return name
    raise DataError(
        f'{delivery.label}: there is no sheet "{shown(wanted)}". {suggestion(wanted, map(shown, names))}\n'
        f"Correct {delivery.setting('sheet')}."
    )


def _as_text(value: object, *, among_text: bool = False) -> str:
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        # Excel shows 15 digits. Those beyond are what binary arithmetic left behind.
        text = str(int(value)) if value.is_integer() and abs(value) < 1e18 else f"{value:.15g}"
        return unmistakable(text) if among_text else text
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return str(value)
