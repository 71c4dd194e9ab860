import gzip
import io
import zipfile
from datetime import date, datetime
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from credit_pipeline.core.errors import DataError

KINDS = {"id": "text", "made": "date", "balance": "money", "rate": "number", "secured": "boolean"}
LOANS = {
    "id": ["007", "008"],
    "made": [date(2020, 3, 4), date(2021, 5, 6)],
    "balance": [Decimal("1000.50"), None],
    "rate": [1.234, 2.345],
    "secured": [True, False],
}
ROWS = [list(LOANS), *zip(*LOANS.values(), strict=True)]
CSV = b"id,made,balance,rate,secured\n007,2020-03-04,1000.50,1.2340,yes\n008,2021-05-06,,2.345,no\n"
OBJECTS = [
    '{"id": "007", "made": "2020-03-04", "balance": 1000.50, "rate": 1.234, "secured": true}',
    '{"made": "2021-05-06", "id": "008", "rate": 2.345, "secured": false}',
]
ARFF = """% Loans
@RELATION loans
@attribute id string
@attribute 'made' date
@attribute balance numeric
@attribute rate real
@attribute secured {0,1}
@data
'007',2020-03-04,1000.5,1.234,1
008,2021-05-06,?,2.345,0
"""


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def workbook(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return content.getvalue()


def parquet(columns):
    content = io.BytesIO()
    pq.write_table(pa.table(columns), content)
    return content.getvalue()


FORMATS = {
    "gzip": gzip.compress(CSV),
    "zip": zipped({"a/tape.csv": CSV, "README.txt": "Loans", "__MACOSX/._tape.csv": "x"}),
    "workbook": workbook(Loans=ROWS),
    "workbook in a zip": zipped({"tape.xlsx": workbook(Loans=ROWS)}),
    "parquet": parquet(LOANS),
    "parquet with times": parquet({**LOANS, "made": [datetime(2020, 3, 4, 23), datetime(2021, 5, 6)]}),
    "json lines": "\n".join(OBJECTS).encode(),
    "json list": f"[{','.join(OBJECTS)}]".encode(),
    "arff": ARFF.encode(),
}


@pytest.mark.parametrize("form", FORMATS)
def test_every_format_gives_the_same_values(read, form):
    assert read(FORMATS[form]).typed(**KINDS) == LOANS


@pytest.mark.parametrize("form", FORMATS)
def test_a_file_cut_short_is_refused(read, form):
    with pytest.raises(DataError, match="cut short or damaged"):
        read(FORMATS[form][:-15])


@pytest.mark.parametrize("form", ["workbook", "parquet", "json lines", "arff"])
def test_the_decimal_mark_does_not_apply_to_typed_numbers(read, form):
    assert read(FORMATS[form], decimal_mark=",").typed(rate="number")["rate"] == LOANS["rate"]


def test_a_zip_of_two_tables_is_refused(read):
    with pytest.raises(DataError, match=r'2 data files \("a.csv", "b.csv"\)'):
        read(zipped({"a.csv": CSV, "b.csv": CSV}))


def test_a_sheet_keeps_its_row_numbers(read):
    table = read(workbook(Loans=[[], ["Loans"], ROWS[0], ROWS[1], [], ROWS[2], ["Total", None, 1000.5]]))
    assert (table.typed(**KINDS), table.numbers) == (LOANS, [4, 6])


def test_the_largest_sheet_is_read_with_a_note_unless_one_is_named(read):
    content = workbook(Rates=[["year", "rate"], [2020, 0.5]], Loans=ROWS)
    assert 'Read the largest sheet, "Loans", and not "Rates"' in read(content).note("sheet_chosen")
    assert read(content, sheet="rates").text == read(content, sheet=1).text == [("2020", "0.5")]
    with pytest.raises(DataError, match='Did you mean "Loans"'):
        read(content, sheet="Loan")


def test_sheets_with_the_same_columns_stop_and_name_the_setting(read):
    content = workbook(March=ROWS, April=[["April"], *ROWS[:2]])
    with pytest.raises(DataError, match=r'"March" and "April" have the same columns.\n.* sheet in tape.yaml'):
        read(content)
    assert read(content, sheet="April").numbers == [3]


def test_a_cell_is_what_excel_shows(read):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "balance"])
        sheet.write_column(1, 0, [7, 8, 9], book.add_format({"num_format": "00000"}))
        sheet.write_formula("B2", "=1/0", None, "#DIV/0!")
        sheet.write_formula("B3", "=0.1+0.2", None, 0.1 + 0.2)
        sheet.write_formula("B4", "=B3*2", None, "")
    expected = {"id": ["00007", "00008", "00009"], "balance": ["unreadable", 0.3, "unreadable"]}
    assert read(content.getvalue()).typed(id="text", balance="number") == expected


def test_a_typed_number_is_not_misread_beside_decimal_commas(read):
    table = read(workbook(Loans=[["id", "x"], ["A", "1,5"], ["B", "2,5"], ["C", 1.234]]))
    assert table.typed(x="number")["x"] == [1.5, 2.5, "unreadable"]


def test_a_long_id_stored_as_a_float_keeps_its_digits(read):
    assert read(parquet({"id": [123456789012345.0, None]})).text == [("123456789012345",), (None,)]


def test_a_line_that_is_no_json_object_is_kept_and_marked(read):
    table = read(f"{OBJECTS[0]}\n\n{{oops\n{OBJECTS[1]}\n")
    assert (table.numbers, table.problems) == ([1, 3, 4], {3: "is not a JSON object"})


def test_json_lines_under_a_comment_are_not_taken_for_csv(read):
    with pytest.raises(DataError, match="row 1: it is JSON Lines under a line that is not JSON"):
        read("\n".join(["# Loans", *OBJECTS, ""]))


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize(
    "limit", [{"max_file_mb": 0.00001}, {"max_columns": 4}, {"max_cell_length": 9}], ids=str
)
def test_limits_hold_in_every_format(read, form, limit):
    with pytest.raises(DataError, match=f"{next(iter(limit))} in tape.yaml"):
        read(FORMATS[form], **limit)


@pytest.mark.parametrize(
    "pack",
    [
        lambda: gzip.compress(CSV * 30_000),
        lambda: zipped({"tape.csv": CSV * 30_000}),
        lambda: parquet({"note": ["x" * 1000] * 2000}),
        lambda: workbook(Loans=[*ROWS, *([None] * (row % 300) + [1] for row in range(300))]),
    ],
    ids=["gzip", "zip", "parquet", "workbook"],
)
def test_a_small_file_that_unpacks_past_the_limit_is_refused(read, pack):
    with pytest.raises(DataError, match=r"unpacks to more than the limit of 1 MB.\n.*max_unpacked_mb"):
        read(pack(), max_unpacked_mb=1)


@pytest.mark.parametrize("quote", ["", '"'])
def test_a_cell_past_the_default_limit_is_refused_with_its_row(read, quote):
    with pytest.raises(DataError, match=r"row 3.*limit of 32,767 characters"):
        read(f"id,note\n1,a\n2,{quote}{'x' * 200_000}{quote}\n")


def test_merged_text_is_each_rows_and_a_merged_number_is_refused(read):
    def merged(value):
        content = io.BytesIO()
        with xlsxwriter.Workbook(content) as book:
            sheet = book.add_worksheet()
            sheet.merge_range("A1:B1", "Loans")
            sheet.write_row(1, 0, ["id", "borrower"])
            sheet.write_column(2, 0, ["L1", "L2", "L3"])
            sheet.merge_range("B3:B4", value)
        return read(content.getvalue())

    table = merged("C1")
    assert table.typed(borrower="text")["borrower"] == ["C1", "C1", None]
    assert "1 merged cell" in table.note("merged_cells")
    for number in (500, "1,000.00"):
        with pytest.raises(DataError, match=r"(?s)row 3.*merged over 2 rows.*Unmerge"):
            merged(number)
