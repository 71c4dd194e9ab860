"""Customer files, lookups, collateral and ledger totals, joined to the loans as of the month."""

import re
from pathlib import Path

import pytest

from credit_pipeline.core.errors import DataError
from support import Built, deliver, write_settings, write_snapshots, write_source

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
    totals = """
        as_of_date,segment,balance
        2024-01-31,term,450
        2024-01-31,line,200
        2024-02-29,term,300
        2024-02-29,line,300
    """
    write_source(bank, "gl", "ledger_totals", {"gl.csv": totals}, as_of_from="as_of_date")
    assert not Built(bank, "2024-01", "ledger_totals").failed
    built = Built(bank, "2024-02", "ledger_totals")
    assert built.failed == {"loans_match_ledger": True}
    assert built.rows("SELECT segmentation, segment, balance, loans_balance FROM ledger_totals") == [
        ("product", "line", 300, 200),
        ("product", "term", 300, 400),
        (None, None, 600, 600),
    ]


def test_a_gap_to_the_ledger_names_the_row_whose_balance_cannot_be_read(tmp_path):
    sound = "".join(f"\nM{n},B3,1,term" for n in range(30))
    write_snapshots(tmp_path, {"2024-02.csv": TAPE + "L4,B3,5o,term" + sound})
    totals = {"gl.csv": "as_of_date,balance\n2024-02-29,650"}
    write_source(tmp_path, "gl", "ledger_totals", totals, as_of_from="as_of_date")
    message = Built(tmp_path, "2024-02", "ledger_totals").checks["loans_match_ledger"].message
    assert re.search(r"1 row with no balance that can be read.*2024-02.csv, row 5", message)


def test_a_cell_that_lists_several_loans_secures_each(bank):
    items = """
        collateral_id,loan_id,collateral_type,collateral_value,valuation_date
        K1,L1; L2,cash,90,2023-01-01
        K1,L1,cash,100,2023-06-01
        K2,L3 & L9,cash,10,
        K3,L3,cash,20,
    """
    write_source(bank, "items", "collateral", {"2024-02.csv": items})
    built = Built(bank, "2024-02", "collateral")
    assert built.rows("SELECT loan_id, collateral_value, secures FROM collateral ORDER BY loan_id") == [
        ("L1", 100, "open_loan"),
        ("L2", 100, "open_loan"),
        ("L3", 20, "open_loan"),
        ("L3 & L9", 10, "unknown_loan"),
    ]


def test_codes_that_a_typist_or_a_spreadsheet_has_changed_are_warned_of(bank):
    customers = "borrower_id,state,rating,industry\nB1,OH,B+,722511.0\nB2,oh,B-,56.101"
    write_source(bank, "customers", "borrowers", {"2024-02.csv": customers})
    built = Built(bank, "2024-02", "borrowers")
    assert re.findall(r"both (.*), and they", built.note("code_written_two_ways")) == [
        '"OH" and "oh" as state'
    ]
    assert '"722511.0"' in built.note("code_written_as_number")


def test_ledgers_of_two_entities_add_up_and_two_of_the_whole_do_not(bank):
    for name, balance in ("north", 250), ("south", 350):
        write_source(bank, name, "ledger_totals", {"2024-02.csv": f"balance\n{balance}"})
    assert Built(bank, "2024-02", "ledger_totals").rows("SELECT source, balance FROM ledger_totals") == [
        ("north and south", 600)
    ]
    write_source(bank, "north", "ledger_totals", {"2024-02.csv": "balance\n600"})
    write_source(bank, "south", "ledger_totals", {"2024-02.csv": "segment,balance\nline,200\n,600"})
    assert not Built(bank, "2024-02", "ledger_totals").failed


def test_ids_that_only_number_a_loans_items_are_refused(bank):
    items = [f"{n},L{loan},cash,{100 * loan + n}" for loan in (1, 2, 3) for n in (1, 2)]
    files = {"2024-02.csv": "\n".join(["collateral_id,loan_id,collateral_type,collateral_value", *items])}
    write_source(bank, "items", "collateral", files)
    with pytest.raises(DataError, match=r'"1" in inbox/items/2024-02.csv, rows 2 and 6'):
        Built(bank, "2024-02", "collateral")


def test_a_customer_file_is_carried_back_but_for_its_ratings(bank):
    customers = "borrower_id,borrower_name,industry,rating,region\nB1,Acme,Retail,7,north\nB2,Bolt,Mining,2,"
    write_source(bank, "cif", "borrowers", {"2024-02.csv": customers}, properties={"region": SEGMENT})
    columns = "borrower_name, industry, rating, attributes['region'] FROM loans WHERE loan_id = 'L1'"
    built = Built(bank, "2024-02", "loans")
    assert built.rows(f"SELECT {columns}") == [
        ("Acme", "Retail", None, "north"),
        ("Acme", "Retail", "7", "north"),
    ]
    assert built.note("side_file_carried_back").startswith("2 borrowers")
    assert built.note("past_borrowers_not_in_side_file").startswith("1 borrower")

    write_settings(bank, segments={"segmentations": ["region"]})
    before = Built(bank, "2024-01", "loan_segments")
    assert before.rows(f"SELECT {columns}") == [(None, None, None, None)]
    assert before.note("side_file_later")


def test_each_snapshot_takes_the_row_of_its_date_and_the_tape_comes_first(bank):
    files = {
        "2024-01.csv": "borrower_id,state,product\nB1,OH,term\nB2,KY,term",
        "2024-02.csv": "borrower_id,state,product\nB1,IN,term\nB2,KY,term\nB9,KY,term\nB9,OH,term",
        "2024-03.csv": "borrower_id,state,product\nB1,TX,term",
    }
    lenient = {"quarantined_rows": {"limit": 0.5}}
    write_source(bank, "cif", "borrowers", files, properties={"product": SEGMENT}, checks=lenient)
    regions = {"lookup_key": {"physicalName": "code"}, "code": None, "region": SEGMENT}
    files = {"states.csv": "code,region\nOH,east\nIN,west"}
    write_source(bank, "states", "lookup", files, properties=regions, as_of_from="undated", joins_on="state")
    built = Built(bank, "2024-02", "source_references")
    assert built.rows("SELECT state, attributes['region'], product FROM loans WHERE loan_id = 'L2'") == [
        ("OH", "east", "line"),
        ("IN", "west", "line"),
    ]
    assert built.rows("SELECT count(*), sum(balance) FROM loans") == [(7, 1250)]
    assert built.note("side_file_disagrees").startswith("1 loan with one product")
    assert built.rows("SELECT source, named, unmatched, example FROM source_references") == [
        ("cif", 2, 0, None),
        ("states", 2, 1, "KY"),
    ]


def test_a_file_whose_ids_match_nothing_blocks(tmp_path):
    write_snapshots(
        tmp_path, {"2024-02.csv": "\n".join(["borrower_id,balance", *(f"00{n},1" for n in range(6))])}
    )
    write_source(
        tmp_path,
        "cif",
        "borrowers",
        {"2024-02.csv": "\n".join(["borrower_id,state", *(f"{n},OH" for n in range(6))])},
    )
    assert Built(tmp_path, None, "source_references").failed == {"side_files_match_loans": True}


def test_a_contract_keeps_its_own_column_with_one_of_our_later_names(tmp_path):
    tape = "loan_id,balance,watch,repayment,provision,product,cancellable\nL1,100,amber,monthly,-1,term,y"
    own = dict.fromkeys(("watch", "repayment", "product"), SEGMENT)
    own["provision"] = {"logicalType": "integer", "tags": ["helper"]}
    built = Built(write_snapshots(tmp_path, {"2024-02.csv": tape}, properties=own), None, "loans")
    assert not built.failed
    assert built.rows("SELECT watch, repayment, provision, product, cancellable, attributes FROM loans") == [
        (None, None, None, "term", True, {"product": "term", "repayment": "monthly", "watch": "amber"})
    ]


def test_the_bridge_adds_up_to_the_exposure(tmp_path):
    tape = """
        loan_id,borrower_id,balance,undrawn_amount,currency,days_past_due,pd,closed
        A,A,1000.004,400,USD,0,0.02,
        B,B,200,0,EUR,0,0.02,
        C,C,300,50,USD,120,0.02,
        C2,C,30,0,USD,0,0.02,
        D,D,-5,100,USD,0,0.02,
        E,E,7,0,USD,0,0.02,true
        ,F,11,0,USD,0,0.02,
    """
    write_settings(tmp_path, currency="USD", exposure={"conversion_factor": 0.5})
    write_snapshots(tmp_path, {"2024-02.csv": tape}, checks={"quarantined_rows": {"limit": 0.2}})
    write_source(tmp_path, "fx", "fx_rates", {"2024-02.csv": "currency,date,rate\nEUR,2024-02-29,1.1"})
    write_source(tmp_path, "gl", "ledger_totals", {"2024-02.csv": "balance\n1544"})
    built = Built(tmp_path, None, "exposure_bridge")
    assert built.rows("SELECT step, amount FROM exposure_bridge WHERE amount <> 0") == [
        ("ledger", 1544),
        ("unreconciled", -1),
        ("quarantine", -11),
        ("currencies", 20),
        ("credit_balances", 5),
        ("closed", -7),
        ("defaulted", -330),
        ("undrawn", 250),
    ]
    assert built.rows("SELECT round(sum(exposure), 2) FROM book") == [(1470,)]


def test_collateral_is_in_its_own_currency_or_its_loans(tmp_path):
    write_settings(tmp_path, currency="USD")
    write_snapshots(tmp_path, {"2024-02.csv": "loan_id,balance,currency\nA,1,EUR\nB,1,USD"})
    write_source(tmp_path, "fx", "fx_rates", {"2024-02.csv": "currency,date,rate\nEUR,2024-02-29,1.1"})
    items = """
        collateral_id,loan_id,collateral_type,collateral_value,currency
        K1,A,cash,100,
        K2,A,cash,100,usd
        K3,A,cash,100,
        K3,B,cash,100,
        K4,B,cash,n.a.?,
    """
    lenient = {name: {"limit": 0.5} for name in ("quarantined_rows", "quarantined_amount")}
    write_source(tmp_path, "items", "collateral", {"items.csv": items}, as_of_from="undated", checks=lenient)
    built = Built(tmp_path, None, "collateral", "reconciliation")
    assert built.rows("SELECT collateral_value FROM collateral") == [(110,), (100,), (100,), (100,)]
    assert built.rows("SELECT rows_quarantined, amount_kept FROM reconciliation WHERE source = 'items'") == [
        (1, 400)
    ]


def test_the_manuals_lookup_gives_a_segment(tmp_path):
    write_settings(tmp_path, segments={"segmentations": ["region"]})
    write_snapshots(
        tmp_path, {"2024-02.csv": "loan_id,balance,branch\nA,1,01\nB,1,02"}, properties={"branch": SEGMENT}
    )
    manual = (Path(__file__).parents[2] / "docs/guide/side-files.md").read_text("utf-8")
    [contract] = re.findall(r'title="branches.yaml"\n(.*?)```', manual, re.S)
    (tmp_path / "data_contracts/branches.yaml").write_text(contract)
    deliver(tmp_path, "branches", {"branches.csv": "BR_NBR,REGION\n01,North"})
    built = Built(tmp_path, None, "loan_segments")
    assert built.rows("SELECT segment FROM loan_segments WHERE segmentation = 'region'") == [
        ("North",),
        ("unknown",),
    ]
