"""Reports with titles on each page, and wide tables whose key is not their first column."""

import pytest

from credit_pipeline.sources.reading.forms import find_form

ALIGNED = """\
FIRST BANK      RUN 03/31/2024      PAGE {page}
LOAN TRIAL BALANCE

LOAN ID  NAME          BALANCE
L{page}1      Acme        12,000.50
L{page}2      Zoe Ltd        400.00
"""
DELIMITED = """\
First Bank,,Page {page} of 10
Loan trial balance,,

LOAN ID,NAME,BALANCE
L{page}1,Acme,"12,000.50"
L{page}2,Zoe Ltd,400.00
"""


@pytest.mark.parametrize("feed", ["\f", "\f\n"])
@pytest.mark.parametrize(
    ("page", "options"), [(ALIGNED, {}), (ALIGNED, {"column_widths": [9, 10, 22]}), (DELIMITED, {})]
)
def test_the_titles_of_later_pages_are_no_rows(read, page, options, feed):
    table = read(feed.join(page.format(page=number) for number in (1, 2, 10)).replace("L10", "L9"), **options)
    assert [row[0] for row in table.text] == ["L11", "L12", "L21", "L22", "L91", "L92"]
    assert table.typed(balance="money")["balance"] == [12000.5, 400] * 3
    assert not table.problems
    assert "4 repeated title rows" in table.note("page_titles")


def test_a_row_at_the_top_of_a_page_is_kept(read):
    assert read("Trial,\nid,balance\nL1,1\n\fL2,2\n").text == [("L1", "1"), ("L2", "2")]


@pytest.mark.parametrize(
    "text",
    [
        "USD,GBP,Date\n1.25,0.8,2024-03-28\n",
        "USD,GBP,Day\n1.25,0.8,2024-03-28\n",
        "USD,Day,GBP\n1.25,2024-03-28,0.8\n",
    ],
)
def test_rates_across_the_columns_may_have_their_date_anywhere(read, text):
    first = read(text)
    table = read(text, **find_form(first.cells, first.options).options)
    assert table.text == [("2024-03-28", "USD", "1.25"), ("2024-03-28", "GBP", "0.8")]
    assert not table.note("wide_columns_left")


def test_a_statement_may_name_its_figures_last(read):
    text = "2023-12-31,2022-12-31,Item\n500,400,Total assets\n300,200,Total liabilities\n"
    first = read(text)
    table = read(text, **find_form(first.cells, first.options).options)
    assert table.text == [("2023-12-31", "500", "300"), ("2022-12-31", "400", "200")]
