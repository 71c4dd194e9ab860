import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from credit_pipeline.core.errors import DataError

HEADER = ("loan_id", "name", "made", "balance")
LOANS = [
    ("001", "Café Müller", "2020-03-04", "1000.50"),
    ("002", 'Smith, "Jones"; Co', "2019-12-31", "250.00"),
    ("003", "Total", "2021-07-15", "49.50"),
]


def saved(rows=(HEADER, *LOANS), **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return text.getvalue()


SAME = {
    **{f"separator {mark!r}": saved(delimiter=mark) for mark in ",;\t|"},
    **{f"line end {end!r}": saved(lineterminator=end) for end in ("\r\n", "\r")},
    **{code: saved().encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "all in quotes": saved(quoting=csv.QUOTE_ALL),
    "declared separator": "sep=^\n" + saved(delimiter="^"),
    "no last line end": saved().rstrip(),
    "separator after every row": saved(lineterminator=",\n"),
    "separator after all but the header": saved([HEADER]) + saved(LOANS, lineterminator=",\n"),
    "each row in quotes": saved([HEADER]) + saved([line] for line in saved(LOANS).splitlines()),
    "DOS end of file": saved() + "\x1a",
}


@pytest.mark.parametrize("form", SAME)
def test_another_way_of_saving_gives_the_same_cells(read, form):
    table = read(SAME[form])
    assert (table.cells.headers, table.text, table.numbers, table.problems) == (HEADER, LOANS, [2, 3, 4], {})


@settings(derandomize=True, database=None, deadline=None, max_examples=25)
@given(st.lists(st.text('ab ,;"\né', max_size=6).map("x{}".format), min_size=1, max_size=8))
def test_quoted_text_reads_back(read, names):
    rows = [(str(i), name, "2020-01-31", "5") for i, name in enumerate(names)]
    table = read(saved([HEADER, *rows]))
    assert (table.text, table.numbers) == (rows, list(range(2, len(rows) + 2)))


def test_another_code_page_is_noted_and_can_be_set(read):
    polish = "id,name\n1,Łódka\n".encode("cp1250")
    assert "set encoding in tape.yaml" in read(polish).note("encoding_assumed")
    assert read(polish, encoding="cp1250").text == [("1", "Łódka")]


@pytest.mark.parametrize("pad", ["", ",,,"])
def test_layout_rows_are_skipped_counted_and_keep_their_numbers(read, pad):
    lines = saved().splitlines()
    layout = [f"Loan tape{pad}", pad, *lines[:2], pad, lines[0], *lines[2:], "Total,,,1300.00", ""]
    table = read("\n".join(layout))
    assert (table.text, table.numbers) == (LOANS, [4, 7, 8])
    for skipped in ("title row (row 1)", "blank row (row 5)", "header row (row 6)", "totals row (row 9)"):
        assert skipped in table.note(
            "title_rows", "blank_rows", "repeated_headers", "totals_rows", "empty_columns"
        )


def test_details_above_the_header_are_title_rows(read):
    table = read("Report:,Loans,Branch:,North\nRun on:,2024-04-02,,\n\n" + saved())
    assert (table.cells.headers, table.numbers) == (HEADER, [5, 6, 7])


def test_the_header_row_can_be_set(read):
    assert read("a,b,c,d\n" + saved(), header_row=2).text == LOANS


@pytest.mark.parametrize(
    "last",
    [
        ",,,1300.00",
        ',Grand total:,,"$1,300.00"',
        "Total of 3 loans,,,1300",
        'Summe,,,"1.300,00"',
        "TOTAL,1300",
    ],
)
def test_a_totals_row_is_skipped(read, last):
    table = read(saved() + last + "\n")
    assert table.text == LOANS
    assert "1 totals row (row 5)" in table.note("totals_rows")


@pytest.mark.parametrize(
    "last", ["Total,Total,2020-01-31,7", "004,Total Ltd,,1300.00", ",,,7", "Sum Ting,,,7"]
)
def test_a_row_that_only_resembles_a_total_stays(read, last):
    assert read(saved() + last + "\n").numbers == [2, 3, 4, 5]


def test_a_header_is_found_in_any_case_and_spacing(read):
    cells = read(' LOAN ID ,"Days\nPast-Due"\n1,2\n').cells
    assert [cells.find(name) for name in ("loan_id", "days_past_due", "x")] == [
        "LOAN ID",
        "Days Past-Due",
        None,
    ]


def test_two_columns_of_one_name_stop_only_if_that_name_is_wanted(read):
    cells = read("id,balance,balance\n1,2,3\n").cells
    assert cells.find("id") == "id"
    with pytest.raises(DataError, match='2 columns could be "balance"'):
        cells.find("balance")


def test_one_column_of_decimal_commas_is_one_column(read):
    assert read("rate\n1,5\n2,5\n").text == [("1,5",), ("2,5",)]


def test_a_row_of_another_length_is_kept_and_marked(read):
    table = read(saved() + "004,A, Inc,2020-01-31,5\n005,B\n006,C,2020-01-31,5\n")
    assert table.numbers == [2, 3, 4, 5, 6, 7]
    assert table.problems == {
        5: "has 5 cells where the header has 4",
        6: "has 2 cells where the header has 4",
    }


@pytest.mark.parametrize("third", ["3,C,7", '3,C",7'])
def test_a_stray_quote_spoils_one_row(read, third):
    table = read(f'id,name,x\n1,"A,5\n2,B,6\n{third}\n4,D,8\n')
    assert table.numbers == [2, 3, 4, 5]
    assert table.problems == {2: "has a quote that is never closed"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("\n \n", "the file is empty"),
        (saved([HEADER]), "a header but no rows"),
        (saved() + "004,Cu", "row 5: the file ends in the middle"),
        (saved() + '004,A,2020-01-31,"1,0', "row 5: the file ends in the middle"),
        ("<!DOCTYPE html><p>Sign in", "a web page"),
        (bytes(range(256)), "not text"),
    ],
)
def test_what_is_no_whole_table_is_refused(read, content, message):
    with pytest.raises(DataError, match=message):
        read(content)


@pytest.mark.parametrize("cell", ["1,5", '"Smith, J"', "Smith, J"])
def test_a_comma_in_every_row_is_not_taken_for_the_separator(read, cell):
    table = read("id;x\n" + f"A;{cell}\n" * 5 + f"B;{cell};9\n" * 2)
    assert (table.cells.headers, list(table.problems)) == (("id", "x"), [7, 8])


@pytest.mark.parametrize("top", ["id,a,a,x\nA,b,c,5\n", "id,a,b,x\nA,b,c,5\n\n"])
def test_a_row_of_words_among_the_first_loans_is_not_the_header(read, top):
    table = read(top + "B,d,e,tbd\nC,b,c,7\nD,b,c,8\n")
    assert [row[0] for row in table.text] == ["A", "B", "C", "D"]


def test_rows_after_a_long_regular_start_are_read_once_with_their_numbers(read):
    regular = "".join(f"{row},{'x' * 90}\n" + "\n" * (row == 2) for row in (2, *range(4, 100_000)))
    table = read(f'row,note\n{regular}100000,"two\nlines"\n100001,a,b\n')
    assert table.numbers == [2, *range(4, 100_002)]
    assert all(same for (same,) in table.select("_row = row::INTEGER"))
    assert list(table.problems) == [100_001]


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2)])
def test_excels_subtotals_are_skipped(read, order):
    rows = [("sector", "id", "balance"), ("Farms", "0", 10), ("Farms Total", "", 10)]
    rows += [
        *(("Shops", f"{i}", 5) for i in range(1, 21)),
        ("Shops Total", "", 100),
        ("Grand Total", "", 110),
    ]
    table = read(saved([row[i] for i in order] for row in rows))
    assert (table.numbers, table.problems) == ([2, *range(4, 24)], {})


def test_a_total_above_footnotes_is_skipped_and_they_are_marked(read):
    table = read("id,x\n" + "A,10\n" * 9 + "Total,90\n\nRun on 2 May\nSource: ledger\nConfidential\nPage 1\n")
    assert "1 totals row (row 11)" in table.note("totals_rows")
    assert list(table.problems) == [13, 14, 15, 16]


def test_a_total_that_does_not_add_up_is_not_taken_for_a_loan(read):
    problems = read("id,balance\nA,10\nB,20\nTotal,45\n").problems
    assert problems == {4: "is labelled as a total, but is not the sum of the rows above it"}


ROUNDED = [f"L{n},Firm {n},{100_000 + 37 * n},0.02" for n in range(200)]  # they add up to 20,736,300


@pytest.mark.parametrize(
    ("above", "below"),
    [
        ([], ["Total portfolio,,20736298,0.02"]),
        ([], ["Total,200 loans,20736303,0.02"]),
        ([], [",,20736300.04,"]),
        (["Total portfolio,,20736300,"], []),
        (["Total portfolio,,20736300,"], ["Total portfolio,,20736300,"]),
        ([], ["Total,,20736300,", "Average,,103681.5,0.02", "Count,,200,", "Max,,107363,0.02"]),
    ],
)
def test_totals_are_skipped_when_rounded_or_on_top_or_with_other_statistics(read, above, below):
    table = read("\n".join(["id,name,balance,pd", *above, *ROUNDED, *below, ""]))
    assert [",".join(row) for row in table.text] == ROUNDED


def test_a_loosely_labelled_total_that_does_not_add_up_is_marked_and_a_borrower_called_max_is_not(read):
    table = read("\n".join(["id,name,balance,pd", *ROUNDED, "Max,,5,0.02", "Total portfolio,,999999,", ""]))
    assert (len(table.numbers), list(table.problems)) == (202, [203])
