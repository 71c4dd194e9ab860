"""Balance sheets in one source and incomes in another make one statement for each firm and period."""

import pytest

from credit_pipeline.core.errors import DataError
from support import Built, write_source

KEY = "borrower_id,period_end,filed_date"
FIGURES = "SELECT borrower_id, filed_date, total_assets, sales FROM statements"


def parts(folder, equity=40):
    balance = f"{KEY},total_assets,equity\nF1,2022-12-31,2023-02-01,100,40\nF2,2022-12-31,2023-02-01,200,40"
    income = f"""
        {KEY},sales,equity
        F1,2022-12-31,2023-02-01,70,{equity}
        F1,2022-12-31,2023-06-01,75,
        F2,2022-12-31,2023-03-01,90,
    """
    write_source(folder, "balance", "statements", {"2023-12.csv": balance})
    return write_source(folder, "income", "statements", {"2023-12.csv": income})


def test_a_statement_is_whole_from_its_last_part_and_again_when_restated(tmp_path):
    built = Built(parts(tmp_path), "2023-12", "statements")
    assert built.rows(FIGURES) == [
        ("F1", "2023-02-01", 100, 70),
        ("F1", "2023-06-01", 100, 75),
        ("F2", "2023-03-01", 200, 90),
    ]
    assert built.rows("SELECT file, other_parts FROM statements_provenance WHERE borrower_id = 'F2'") == [
        ("inbox/balance/2023-12.csv", "inbox/income/2023-12.csv, row 4")
    ]
    early = Built(tmp_path, "2023-02", "statements")
    assert early.rows(FIGURES) == [("F1", "2023-02-01", 100, 70), ("F2", "2023-02-01", 200, None)]
    assert early.note("statement_part_missing").startswith("1 statement")


def test_parts_that_disagree_are_refused(tmp_path):
    with pytest.raises(
        DataError, match=r"differ on equity: inbox/balance/2023-12.csv, row 2 and inbox/income"
    ):
        Built(parts(tmp_path, equity=40_000), "2023-12", "statements")
