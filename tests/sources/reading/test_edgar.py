import json
from datetime import date

import pytest

from credit_pipeline.core.errors import DataError


def fact(amount, year, *, filed=None, start=None, form="20-F"):
    filed = f"{filed or year + 1}-03-31"
    period = {"start": start} if start else {}
    return {"val": amount, "end": f"{year}-12-31", "filed": filed, "form": form, "fy": 1999, **period}


def filer(taxonomy, **tags):
    concepts = {tag: {"units": units} for tag, units in tags.items()}
    return json.dumps({"cik": "0000000042", "entityName": "Acme", "facts": {taxonomy: concepts}})


def test_an_ifrs_filer_is_read_by_year_in_its_own_currency(read):
    table = read(
        filer(
            "ifrs-full",
            Assets={"EUR": [fact(100, 2022)], "USD": [fact(110, 2022)]},
            Equity={"EUR": [fact(30, 2022)]},
            Revenue={"EUR": [fact(80, 2022, start="2022-01-01"), fact(25, 2022, start="2022-10-01")]},
        )
    )
    figures = table.typed(currency="text", total_assets="money", total_liabilities="money", sales="money")
    assert figures == {"currency": ["EUR"], "total_assets": [100], "total_liabilities": [70], "sales": [80]}
    assert "assets less equity in 1 row" in table.note("liabilities_derived")


def test_a_restatement_is_a_new_row_and_a_repeat_is_not(read):
    assets = [
        fact(amount, 2020, filed=year, form="10-K") for amount, year in ((9, 2021), (9, 2022), (8, 2023))
    ]
    assert read(filer("us-gaap", Assets={"USD": assets})).typed(filed_date="date", total_assets="money") == {
        "filed_date": [date(2021, 3, 31), date(2023, 3, 31)],
        "total_assets": [9, 8],
    }


@pytest.mark.parametrize(
    ("assets", "message"),
    [(fact(9, 2020, form="10-Q"), "no annual report"), (fact("many", 2020), "a fact is malformed")],
)
def test_facts_that_give_no_statement_are_refused(read, assets, message):
    with pytest.raises(DataError, match=message):
        read(filer("us-gaap", Assets={"USD": [assets]}))


def year_of(read, figure, *filings):
    """The figure after each filing of one year, whose tags and amounts are given."""
    tags = {}
    for filed, amounts in enumerate(filings, 2024):
        for tag, amount in ({"Assets": 1000} | amounts).items():
            facts = tags.setdefault(tag, {"USD": []})["USD"]
            facts.append(fact(amount, 2023, filed=filed, start="2023-01-01", form="10-K"))
    return read(filer("us-gaap", **tags)).typed(**{figure: "money"})[figure]


GOODS_AND_SERVICES = {"SalesRevenueGoodsNet": 100, "SalesRevenueServicesNet": 900}
WITH_MINORITY = "IncludingPortionAttributableToNoncontrollingInterest"


@pytest.mark.parametrize(
    ("figure", "tags", "amount"),
    [
        ("sales", GOODS_AND_SERVICES, 1000),
        ("sales", GOODS_AND_SERVICES | {"Revenues": 1050}, 1050),
        ("sales", {"SalesRevenueServicesNet": 900}, 900),
        ("cost_of_goods_sold", {"CostOfGoodsSold": 60, "CostOfServices": 600}, 660),
        ("depreciation", {"Depreciation": 30, "AmortizationOfIntangibleAssets": 12}, 42),
        ("long_term_debt", {"LongTermDebt": 500, "LongTermDebtCurrent": 300}, 200),
        ("long_term_debt", {"LongTermDebt": 500}, 500),
        ("long_term_debt", {"LongTermDebtNoncurrent": 200, "LongTermDebtCurrent": 150}, 200),
        ("long_term_debt", {"ConvertibleDebtNoncurrent": 70, "LongTermLineOfCredit": 20}, 90),
        ("equity", {f"PartnersCapital{WITH_MINORITY}": 400}, 400),
        ("total_liabilities", {f"PartnersCapital{WITH_MINORITY}": 400}, 600),
        ("equity", {"PartnersCapital": 350, "PartnersCapitalAttributableToNoncontrollingInterest": 50}, 400),
        (
            "equity",
            {f"LimitedLiabilityCompanyLlcMembersEquity{WITH_MINORITY}": 400, "MembersEquity": 350},
            400,
        ),
    ],
)
def test_a_figure_is_the_whole_and_not_a_part(read, figure, tags, amount):
    assert year_of(read, figure, tags) == [amount]


def test_a_restated_part_displaces_the_whole_and_a_new_one_does_not(read):
    first = GOODS_AND_SERVICES | {"Revenues": 1000}
    assert year_of(read, "sales", first, GOODS_AND_SERVICES | {"SalesRevenueGoodsNet": 50}) == [1000, 950]
    assert year_of(read, "sales", {"Revenues": 1000}, {"SalesRevenueGoodsNet": 100}) == [1000]
