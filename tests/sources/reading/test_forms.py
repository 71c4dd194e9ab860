"""Tables that are wide, have several header rows or none, or have columns of fixed width."""

from datetime import date

import pytest

from credit_pipeline.core.errors import DataError
from credit_pipeline.sources.reading.delivery import place, row_in_words
from credit_pipeline.sources.reading.forms import find_form

RATES = "Date,USD,GBP,CYP,\n2024-03-28,1.25,0.8,N/A,\n2024-03-27,1.24,,N/A,\n"
STATEMENT = """Balance sheet
name,ttm,12/31/2023,12/31/2022
Assets,,,
\tCash,9,"1,000.5",900
Receivables,9,2000,
Other,9,1,2
Total assets,27,"3,001.5",902
Other,1,3,4
"""
REPORT = """\
FIRST BANK                       RUN 03/31/2024

LOAN ID  BORROWER NAME           BALANCE RATE
-------- ---------------- -------------- -----
L1       Acme, Inc        $    12,000.50  5.25
L2       Zoë & Sons Ltd   $ 1,208,000.00 11.50
L3                        $       400.00  4.00
\fLOAN ID  BORROWER NAME           BALANCE RATE
L4       B                $         1.00  4.00
TOTAL                     $ 1,220,401.50
"""


@pytest.fixture
def as_found(read):
    def as_found(content):
        first = read(content)
        return read(content, **find_form(first.cells, first.options).options)

    return as_found


def test_each_rate_across_the_columns_is_a_row_that_knows_its_cell(as_found):
    table = as_found(RATES)
    assert table.cells.headers == ("Date", "currency", "rate")
    assert dict(zip(map(row_in_words, table.numbers), table.text, strict=True)) == {
        "row 2, column 2": ("2024-03-28", "USD", "1.25"),
        "row 3, column 2": ("2024-03-27", "USD", "1.24"),
        "row 2, column 3": ("2024-03-28", "GBP", "0.8"),
    }
    assert "3 rows" in table.note("wide_cells_empty")


def test_a_statement_with_periods_across_keeps_its_totals_and_refuses_an_item_that_comes_twice(as_found):
    table = as_found(STATEMENT)
    assert table.typed(period="date", total_assets="money", receivables="money") == {
        "period": [date(2023, 12, 31), date(2022, 12, 31)],
        "total_assets": [3001.5, 902],
        "receivables": [2000, None],
    }
    assert place("f", table.numbers[1], "Cash") == 'f, column 4, "Cash"'
    assert '"ttm"' in table.note("wide_columns_left")
    with pytest.raises(DataError, match='2 columns could be "Other"'):
        table.cells.find("Other")


def test_statements_of_several_firms_are_kept_apart(as_found):
    text = "firm,item,unit,FY2023,FY2022\nA,Assets,k,5,4\nA,Sales,m,2,1\nB,Sales,m,3,\nB,Assets,k,7,\n"
    table = as_found(text)
    assert table.cells.headers == ("firm", "year", "Assets", "Sales")
    assert table.text == [("A", "2023", "5", "2"), ("B", "2023", "7", "3"), ("A", "2022", "4", "1")]
    with pytest.raises(DataError, match=r'row 3, column "firm".*whose figures'):
        as_found(text.replace("A,Sales", ",Sales"))


def test_a_wide_table_drops_its_total_and_marks_a_shifted_row(as_found):
    table = as_found("loan,Jan-24,Feb-24\nA,10,9\nB,20,19\nC,1,000,900\nD,5,4\nE,5,4\nTotal,41,36\n")
    assert table.problems == {4: "has 4 cells where the header has 3"}
    assert table.text[1:] == [
        (loan, month, balance)
        for month, balances in (("Jan-24", "10 20 5 5"), ("Feb-24", "9 19 4 4"))
        for loan, balance in zip("ABDE", balances.split(), strict=True)
    ]


@pytest.mark.parametrize(
    "header",
    [
        "Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,\n2024-03-25,1,2,3,4\n",
        "Prices\nPrice,Close,Close,Open,Open\nTicker,A,B,A,B\n\nDate,,,,\n2024-03-25,1,2,3,4\n",
        "Ticker,A,A,B,B\nPrice,Close,Open,Close,Open\nDate,,,,\n2024-03-25,1,3,2,4\n",
    ],
)
def test_prices_under_three_header_rows_are_those_of_each_ticker(as_found, header):
    table = as_found(header)
    assert table.cells.headers == ("Date", "ticker", "Close", "Open")
    assert table.text == [("2024-03-25", "A", "1", "3"), ("2024-03-25", "B", "2", "4")]


def test_a_merged_heading_is_part_of_each_name_below_it(as_found):
    table = as_found("Loan,Balance,,Limit,\nid,now,before,now,before\nA,1,2,3,4\nB,5,6,7,8\n")
    assert table.cells.headers == ("Loan id", "Balance now", "Balance before", "Limit now", "Limit before")
    assert table.numbers == [3, 4]


def test_figures_under_each_period_stay_together(as_found):
    table = as_found("grade,2022,,2023,\n,obligors,defaults,obligors,defaults\nA,100,1,90,0\nB,50,5,40,4\n")
    assert table.cells.headers == ("grade", "year", "obligors", "defaults")
    assert table.text[1:3] == [("B", "2022", "50", "5"), ("A", "2023", "90", "0")]


@pytest.mark.parametrize("between", ["|", "   "])
def test_with_no_header_the_first_row_is_a_loan(as_found, between):
    table = as_found("X0|201901|2000|OH\nX1|201902|5700|TX\nX2|201903|6400|WA\n".replace("|", between))
    assert table.cells.headers == ("column_1", "column_2", "column_3", "column_4")
    assert (table.numbers, table.text[0]) == ([1, 2, 3], ("X0", "201901", "2000", "OH"))


@pytest.mark.parametrize(
    "text",
    [
        "As of,2024-03-31\nloan,balance\nA,100\nB,200\n",
        "loan,made,balance\nA,2024-01-31,2000\nB,2023-01-31,100\n",
        "DATE,CPI,GDP\n2024-01-01,1,2\n2024-02-01,3,4\n",
        "Ticker,Date,Close\nACME,2024-03-25,22.5\nACME,2024-03-26,22.6\n",
        "id,usd,rating\n1,100,A\n2,200,B\n",
        "id,name,balance\nA,Acme,N/A\nB,Beta,5\nC,Gamma,6\n",
        "Tape   of March\nid,name,balance\nA,Acme      ,  1\nB,Beta      ,  2\n",
    ],
)
def test_a_plain_table_has_no_other_form(read, text):
    table = read(text)
    assert (table.cells.format, find_form(table.cells, table.options)) == ("csv", None)


def test_a_printed_report_is_cut_where_spaces_set_its_columns_apart(read):
    table = read(REPORT)
    assert table.typed(loan_id="text", borrower_name="text", balance="money", rate="number") == {
        "loan_id": ["L1", "L2", "L3", "L4"],
        "borrower_name": ["Acme, Inc", "Zoë & Sons Ltd", None, "B"],
        "balance": [12_000.5, 1_208_000, 400, 1],
        "rate": [5.25, 11.5, 4, 4],
    }
    assert (table.numbers, table.problems) == ([5, 6, 7, 9], {})


def test_a_wide_amount_far_down_a_report_is_whole(read):
    lines = [
        "id   name          balance",
        *(f"{i:<4} Acme {5:>16}" for i in range(300)),
        f"x    B {10**14:>19}",
    ]
    assert read("\n".join(lines)).text[-1] == ("x", "B", str(10**14))


def test_stated_widths_mark_a_row_of_another_length_and_allow_for_bytes(read):
    lines = [
        "L1Acme 00100",
        "L2Zoë 00200",
        "L3Beta 0030",
        "L4Gamma004000",
        "L5Delta00500",
        "L6Eta  00600",
        "L7Eta  00700",
    ]
    table = read("\n".join([*lines, "L8Eta  00800"]), column_widths=[2, 5, 5], header_row=0)
    assert table.text[:2] == [("L1", "Acme", "00100"), ("L2", "Zoë", "00200")]
    assert sorted(table.problems) == [3, 4]
