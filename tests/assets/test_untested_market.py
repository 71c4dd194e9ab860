"""A PD from markets enters capital unremarked only once its model has passed a test."""

import numpy as np
import pytest
from pandas import DataFrame
from pytest import approx

from support import Built, write_settings, write_snapshots, write_source


def write(folder, firms, *, year_of_defaults=2021, filings=3, **pd):
    """Listed firms, whose market value tells their risk. Three that survive are borrowers."""
    rng, rows = np.random.default_rng(0), []
    for firm in range(firms):
        health, luck = rng.standard_normal(2)
        failed = f"{year_of_defaults}-06-30" if firm > 2 and luck < -1.2 - 1.2 * health else None
        for year in (*range(year_of_defaults - filings, year_of_defaults), *(() if failed else (2021,))):
            value = round(5e5 * np.exp(0.7 * health + 0.2 * rng.standard_normal()))
            rows.append((f"f{firm}", f"{year}-12-31", f"{year + 1}-03-31", 1e6, 6e5, value, failed))
    names = "borrower_id period_end filed_date total_assets total_liabilities market_value default_date"
    table = DataFrame(rows, columns=names.split())
    write_source(folder, "firms", "statements", {"2022-12.csv": table.to_csv(index=False)})
    write_snapshots(
        folder, {"2022-12.csv": "loan_id,borrower_id,balance,pd\n1,f0,9,0.5\n2,f1,9,0.5\n3,f2,9,0.5"}
    )
    write_settings(folder, statements={"min_defaults": 20}, pd={"order": ["market", "lender"], **pd})
    return folder


def sources(built):
    return {source for (source,) in built.rows("SELECT pd_source FROM borrower_pd")}


def codes(built):
    return {note.code: note.level for note in built.manifests["borrower_pd"].output.notes}


def test_a_map_that_passes_on_other_firms_is_used_with_no_remark(tmp_path):
    built = Built(write(tmp_path, 300, untested_market="pass_over"), "2022-12", "borrower_pd")
    assert (sources(built), codes(built)) == ({"market"}, {})
    floors = "SELECT min(pd_1y_combined), min(pd_5y_combined), count(*) FILTER (pd_1y_combined = 0.0002)"
    [(one, five, floored)] = built.rows(f"{floors} FROM market_pd")
    assert (one, five) == (0.0002, approx(1 - 0.9998**5))
    assert built.note("combined_pd_floored").startswith(f"{floored} firms")


@pytest.mark.parametrize(
    ("pd", "source", "said"),
    [
        ({}, "market", {"untested_market_pd_in_capital": "warning"}),
        ({"untested_market": "pass_over"}, "lender", {"untested_market_pd_passed_over": "note"}),
    ],
)
def test_a_few_defaults_after_many_statements_fit_no_map(tmp_path_factory, pd, source, said):
    folder = write(
        tmp_path_factory.getbasetemp() / "few_listed_defaults", 50, year_of_defaults=2017, filings=5, **pd
    )
    built = Built(folder, "2022-12", "borrower_pd")
    [(statements, firms)] = built.rows("SELECT count(*), count(DISTINCT firm) FROM ratios WHERE defaulted_5y")
    assert firms < 20 <= statements
    assert built.rows("FROM market_map") == []
    assert (sources(built), codes(built)) == ({source}, said)
    assert "3 borrowers" in built.note(*said)
