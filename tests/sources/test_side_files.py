"""Customer files, lookups, collateral and ledger totals, joined to the loans as of the month."""

import pytest

from credit_pipeline.core.errors import DataError
from support import Built, write_settings, write_snapshots, write_source

SEGMENT = {"logicalType": "string", "tags": ["segment"]}
TAPE = """
    loan_id,borrower_id,balance,product
    L1,B1,100,term
    L2,B1,200,line
    L3,B2,300,term
"""


def codes(**meanings):
    return {"customProperties": [{"property": "codes", "value": meanings}]}


@pytest.fixture
def bank(tmp_path):
    return write_snapshots(tmp_path, {"2024-01.csv": TAPE + "L4,B3,50,term", "2024-02.csv": TAPE})


def test_an_item_has_one_value_whatever_it_secures(bank):
    items = """
        collateral_id,loan_id,borrower_id,collateral_type,collateral_value,valuation_date,lien_position
        K1,L1,,RE,900,2023-01-01,1
        K1,L2,,re,1000,2023-06-01,2
        K2,,B2,Income-producing,500,,2
        K3,L4,,cash,10,,
        K4,L9,,cash,10,,
        K5,L1,,cash,10,2024-03-05,
    """
    files = {
        "2024-01.csv": items + "K6,L1,,cash,10,,",
        "2024-02.csv": items,
        "2024-03.csv": items + "K7,L1,,cash,1,,",
    }
    write_source(bank, "items", "collateral", files, properties={"collateral_type": codes(RE="commercial")})
    built = Built(bank, "2024-02", "collateral")
    assert built.rows("SELECT collateral_id, collateral_type, collateral_value, secures FROM collateral") == [
        ("K1", "commercial", 1000, "open_loan"),
        ("K1", "commercial", 1000, "open_loan"),
        ("K2", "income_producing", 500, "open_loan"),
        ("K3", "cash", 10, "ended_loan"),
        ("K4", "cash", 10, "unknown_loan"),
    ]
    assert built.note("prior_liens_unknown").startswith("1 row")
    assert built.note("collateral_valued_later").startswith("1 row")
    assert built.rows("SELECT file, row_number FROM collateral_provenance WHERE collateral_id = 'K2'") == [
        ("inbox/items/2024-02.csv", 4)
    ]


def test_the_ledger_is_held_against_each_segment(bank):
    totals = "as_of_date,segment,balance\n2024-01-31,term,450\n2024-01-31,line,200\n2024-02-29,term,300\n2024-02-29,line,300"
    write_source(bank, "gl", "ledger_totals", {"gl.csv": totals}, as_of_from="as_of_date")
    assert not Built(bank, "2024-01", "ledger_totals").failed
    built = Built(bank, "2024-02", "ledger_totals")
    assert built.failed == {"loans_match_ledger": True}
    assert built.rows("SELECT segmentation, segment, balance, loans_balance FROM ledger_totals") == [
        ("product", "line", 300, 200),
        ("product", "term", 300, 400),
        (None, None, 600, 600),
    ]
