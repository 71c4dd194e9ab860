"""One synthetic tape in each kind of workbook.

In workbooks/, the .xls and .ods files are `tape()` as LibreOffice 7.4 saves it. The .xlsb file is the same
through SheetJS 0.18, with the flag for 1904 set afterwards, since SheetJS leaves it out.
"""

import io
import re
import tracemalloc
import zipfile
from datetime import date
from pathlib import Path

import pytest
import xlsxwriter

from credit_pipeline.core.errors import DataError
from support import cli

KINDS = ("xlsx", "xlsb", "xls", "ods")


def written(fill, **options):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, options) as book:
        fill(book, book.add_worksheet("Loans"))
    return content.getvalue()


def tape(book, sheet):
    sheet.write_row(0, 0, ["id", "borrower", "balance", "made", "matures", "secured"])
    sheet.write_column("A2", [1, 2, 30000], book.add_format({"num_format": "00000"}))
    sheet.merge_range("B2:B3", "Zoë  & Co")
    sheet.write_formula("B4", "=#REF!", None, "#REF!")
    sheet.write_column("C2", [1000.5, -12.25], book.add_format({"num_format": '#,##0.00 "DM";[Red]-0.00'}))
    sheet.write_formula("C4", "=1/0", None, "#DIV/0!")
    sheet.write_column("D2", [42000, 42001.5, 42002], book.add_format({"num_format": "dd/mm/yyyy"}))
    sheet.write_column("E2", [45472] * 3)
    sheet.write_column("F2", [True, False, True])
    sheet.set_row(2, options={"hidden": True})
    sheet.set_column("C:C", options={"hidden": True})
    sheet.write("IV65536", " ")
    old = book.add_worksheet("Old")
    old.write_column("A1", ["id", *range(30)])
    old.hide()


def workbook(kind):
    if kind == "xlsx":
        return written(tape, date_1904=True)
    return (Path(__file__).parent / "workbooks" / f"tape.{kind}").read_bytes()


def edited(content, part, edit):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out, "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)) if name == part else old.read(name))
    return out.getvalue()


@pytest.fixture(scope="module", params=KINDS)
def table(request, read):
    return read(workbook(request.param))


def test_an_error_is_unreadable_and_an_id_keeps_its_zeros(table):
    assert table.typed(id="text", borrower="text", balance="number", secured="boolean") == {
        "id": ["00001", "00002", "30000"],
        "borrower": ["Zoë  & Co", "Zoë  & Co", "unreadable"],
        "balance": [1000.5, -12.25, "unreadable"],
        "secured": [True, False, True],
    }


def test_dates_and_plain_serial_days_count_from_1904(table):
    assert table.typed(made="date", matures="date") == {
        "made": [date(2018, 12, 28), date(2018, 12, 29), date(2018, 12, 30)],
        "matures": [date(2028, 6, 30)] * 3,
    }
    assert "counts from 1904-01-01" in table.note("dates_read")


def test_serial_days_of_an_ordinary_workbook_count_from_1900(read):
    assert read(written(tape)).typed(matures="date")["matures"] == [date(2024, 6, 29)] * 3


def test_what_is_hidden_is_told(table):
    assert table.numbers == [2, 3, 4]
    assert "Read 1 hidden row (row 3)" in table.note("hidden_rows")
    assert 'Read 1 hidden column like the others: "balance"' in table.note("hidden_columns")
    assert 'Skipped 1 hidden sheet: "Old"' in table.note("hidden_sheets")


@pytest.mark.parametrize("kind", KINDS)
def test_a_hidden_sheet_is_read_when_named(read, kind):
    assert read(workbook(kind), sheet="Old").text == [(str(number),) for number in range(30)]


@pytest.mark.parametrize("kind", KINDS)
def test_a_workbook_cut_short_is_refused(read, kind):
    with pytest.raises(DataError, match="cut short or damaged"):
        read(workbook(kind)[:2000])


@pytest.mark.parametrize("kind", KINDS)
def test_a_stray_space_takes_no_room(read, kind):
    """The rectangle up to it has 16 million cells, which would take 500 MB."""
    read(content := workbook(kind))
    tracemalloc.start()
    try:
        table = read(content, max_unpacked_mb=1, max_columns=6)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
    assert table.cells.format == kind
    assert "blank row" not in table.note("blank_rows")


def test_stray_text_is_kept_under_its_own_row_number(read):
    def fill(book, sheet):
        tape(book, sheet)
        sheet.write("XFD1048576", "checked")

    table = read(written(fill), max_unpacked_mb=1)
    assert table.numbers == [2, 3, 4, 1_048_576]
    assert table.text[-1] == (*[None] * 6, "checked")
    assert "Skipped 1,048,571 blank rows" in table.note("blank_rows")


def test_a_stray_cell_does_not_make_its_sheet_the_largest(read):
    def fill(book, sheet):
        tape(book, sheet)
        notes = book.add_worksheet("Notes")
        notes.write("A1", "From the core system")
        notes.write("H60", "x")

    assert 'Read the largest sheet, "Loans"' in read(written(fill)).note("sheet_chosen")


def test_an_error_is_found_where_cells_do_not_state_their_places(read):
    def fill(book, sheet):
        sheet.write_row(0, 0, ["id", "balance"])
        sheet.write_row(1, 0, ["a", 5])
        sheet.write("A3", "b")
        sheet.write_formula("B3", "=1/0", None, "#DIV/0!")

    content = edited(written(fill), "xl/worksheets/sheet1.xml", lambda xml: re.sub(rb' r="\w+"', b"", xml))
    assert read(content).text == [("a", "5"), ("b", "#DIV/0!")]


def test_an_error_that_an_ods_file_stores_as_zero_is_not_zero(read):
    def as_zero(xml):
        xml, count = re.subn(
            rb'office:value-type="string" office:string-value="" calcext:value-type="error"',
            b'office:value-type="float" office:value="0"',
            xml,
        )
        assert count == 2
        return xml

    table = read(edited(workbook("ods"), "content.xml", as_zero))
    assert table.typed(balance="number")["balance"] == [1000.5, -12.25, "unreadable"]


@pytest.mark.parametrize(
    ("times", "message"), [(16_000_000, "max_unpacked_mb"), (900_000_000, "so many rows")]
)
def test_an_ods_row_repeated_past_the_limit_is_refused(read, times, message):
    repeated = b'<table:table-row table:number-rows-repeated="%d" ' % times
    content = edited(
        workbook("ods"), "content.xml", lambda xml: xml.replace(b"<table:table-row ", repeated, 1)
    )
    with pytest.raises(DataError, match=message):
        read(content, max_unpacked_mb=10)


def test_capital_stops_at_an_error_in_an_xls_file(shared):
    result = cli("capital", shared / "cases/figures/errors.xls", "--model", "standardised")
    assert result.exit_code == 1
    assert 'row 3, column "annual_sales": "#DIV/0!"' in result.stderr
