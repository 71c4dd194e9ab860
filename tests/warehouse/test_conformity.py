"""The screen on rows that are being written must find whatever the SQL would."""

import numpy as np
import pyarrow as pa
import pytest

from credit_pipeline.core.tables import Column, TableContract
from credit_pipeline.warehouse.conformity import CheckedTables, breaches
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.store import Store

CONTRACT = TableContract(
    "trial",
    "",
    (
        Column("name", "VARCHAR", "", False, {}),
        Column("year", "INTEGER", "", False, {}),
        Column("pd", "DOUBLE", "", False, {"logicalTypeOptions": {"exclusiveMinimum": 0, "maximum": 1}}),
        Column("amount", "DECIMAL(18,4)", "", True, {"logicalTypeOptions": {"minimum": 0}}),
    ),
    ("name", "year"),
    {},
)
SOUND = {"name": ["a", "b", "é", None], "year": [1, 2, 3, None], "pd": [0.5, 1.0, None], "amount": [0.0, 2.5]}
FAULTS = [("pd", 0.0), ("pd", 1.01), ("pd", np.nan), ("pd", np.inf), ("amount", None), ("amount", -0.0001)]


def test_random_tables_get_the_verdict_that_counting_gives(tmp_path):
    rng, passed = np.random.default_rng(0), 0
    with Database() as db:
        for _ in range(80):
            rows = [{name: rng.choice(each) for name, each in SOUND.items()} for _ in range(4)]
            if rng.random() < 0.4:
                rows[0].update([FAULTS[rng.integers(len(FAULTS))]])
            table = db.load("rows", pa.Table.from_pylist(rows))
            query = CONTRACT.select(str(table), is_sorted=rng.random() < 0.3)
            checked = CheckedTables(db.connection, Store(tmp_path))
            checked.keep(CONTRACT, query)
            counted = " ".join(breaches(db.connection, CONTRACT, f"({query})"))
            assert checked.check.message == (counted or "Every row holds to the contract.")
            passed += checked.check.passed
    assert 15 < passed < 65


@pytest.mark.parametrize(("step", "passed"), [(0, True), (1, False)])
def test_a_key_that_is_repeated_across_two_row_groups_is_found(tmp_path, step, passed):
    with Database() as db:
        columns = f"'a' AS name, n - {step} * (n = 122880)::INT AS year, 0.5 AS pd, 1 AS amount"
        rows = db.view("rows", f"SELECT {columns} FROM range(122882) AS each(n)")
        checked = CheckedTables(db.connection, Store(tmp_path))
        checked.keep(CONTRACT, CONTRACT.select(str(rows)))
    assert checked.check.passed == passed
