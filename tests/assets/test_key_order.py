"""Tables that are stored with no sort are in key order all the same, and a large one's keys are checked."""

import pytest

from credit_pipeline.core.tables import table_contracts
from credit_pipeline.warehouse.conformity import CheckedTables
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.store import Store
from support import Built, write_lender

UNSORTED = (
    *("borrower_terms", "standardised_capital", "irb_capital", "asymptotic_capital", "simulated_capital"),
    *("creditriskplus_capital", "predictive_capital", "capital_contributions"),
)


def test_each_table_by_borrower_is_in_key_order_and_the_contributions_have_them_all(tmp_path):
    built = Built(write_lender(tmp_path, simulation={"scenarios": 100}), "2023-12", "capital_contributions")
    keys = {
        name: built.rows(f"SELECT {', '.join(table_contracts()[name].key)} FROM {name}") for name in UNSORTED
    }
    for name, rows in keys.items():
        assert rows and rows == sorted(rows), name
    assert keys["capital_contributions"] == sorted(row for name in UNSORTED[1:-1] for row in keys[name])


@pytest.mark.parametrize(
    ("last", "message"), [("n", "Every row holds"), ("7", "1 rows of standardised_capital repeat")]
)
def test_one_repeated_key_is_found_among_many(tmp_path, last, message):
    contract = table_contracts()["standardised_capital"]
    figures = ", ".join(
        f"1 AS {column.name}" for column in contract.columns if column.name not in contract.key
    )
    with Database() as db:
        ids = f"if(n = 49999, {last}, n) AS borrower_id"
        rows = db.view(
            "made", f"SELECT 'standardised' AS model, {ids}, {figures} FROM range(50000) AS each(n)"
        )
        checked = CheckedTables(db.connection, Store(tmp_path))
        checked.keep(contract, contract.select(str(rows)))
        assert message in checked.check.message
