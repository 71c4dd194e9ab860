"""What a contract can say, and how a mistake in one is told."""

import pytest

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.project import Project
from credit_pipeline.sources.checks.catalogue import source_checks
from credit_pipeline.sources.contracts import load_contracts
from support import Built, write_snapshots

TAPE = {"2024-03.csv": "loan_id,balance,pd\na,100,2\nb,300,4"}


def rule(name, holds, **more):
    return {
        "name": name,
        "type": "custom",
        "engine": "credit-pipeline",
        "implementation": {"holds": holds} | more,
    }


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"properties": {"balance": None}}, 'maps no column to "balance"'),
        ({"properties": {"ratng": {}}}, 'Did you mean "rating"'),
        ({"properties": {"pd": {"physicalname": "x"}}}, 'Did you mean "physicalName"'),
        ({"caveat": ["x"]}, 'Did you mean "caveats"'),
        ({"checks": {"row_drfit": {"limit": 1}}}, 'Did you mean "row_drift"'),
        ({"shape": None}, '"shape" .* is needed for loans'),
        ({"history_complete_from": "2020-01"}, "maps no default_date or defaulted or days_past_due"),
        ({"delivery": "increment"}, "snapshots cannot come as increments"),
        ({"quality": [rule("x", "1); DROP TABLE t; --")]}, "is not one SQL expression"),
        ({"quality": [rule("freshness", "true")]}, "name of a built-in check"),
        ({"server": {"type": "s3"}}, "type: local"),
        ({"server": {"type": "postgresql", "host": "127.0.0.1"}}, "needs the server's host and database"),
    ],
)
def test_a_mistake_names_the_contract_and_the_remedy(tmp_path, mistake, message):
    write_snapshots(tmp_path, TAPE, **mistake)
    with pytest.raises(DataError, match=rf"(?s)data_contracts/tape.yaml.*{message}"):
        source_checks(*load_contracts(Project.open(tmp_path)))


def test_expressions_see_the_typed_values_of_their_own_row_and_of_others(tmp_path):
    properties = {
        "pd": {"physicalName": "pd", "transformLogic": "pd / 100"},
        "lgd": {"transformLogic": "balance / sum(balance) OVER ()"},
    }
    built = Built(write_snapshots(tmp_path, TAPE, properties=properties, amount_unit=1000), None, "loans")
    assert built.rows("SELECT balance, pd, lgd FROM loans") == [(100_000, 0.02, 0.25), (300_000, 0.04, 0.75)]


def test_an_expression_that_cannot_run_names_the_contract(tmp_path):
    write_snapshots(tmp_path, TAPE, properties={"lgd": {"transformLogic": "recovery / 2"}})
    with pytest.raises(DataError, match=r"(?s)tape.yaml: an expression or rule cannot be run.*recovery"):
        Built(tmp_path, None, "loans")


def test_each_action_of_a_rule_does_what_it_says(tmp_path):
    tape = "loan_id,balance,rating\n" + "\n".join(f"{n},{n},A" for n in range(100))
    rules = [
        rule(f"is_not_{n}", f"balance <> {n}", column="rating", action=action)
        for n, action in enumerate(["quarantine", "exclude", "unknown", "flag"])
    ]
    built = Built(
        write_snapshots(tmp_path, {"2024-03.csv": tape}, quality=rules), None, "loans", "quarantine"
    )
    assert built.rows("SELECT loan_id, rating FROM loans WHERE balance < 4") == [("2", None), ("3", "A")]
    assert built.rows("SELECT row_number, rule FROM quarantine") == [(2, "is_not_0"), (3, "is_not_1")]
    assert built.rows("SELECT row_number, action FROM flagged_values") == [(4, "unknown"), (5, "flag")]
    assert built.failed == {"is_not_0": False, "is_not_2": False, "is_not_3": False}
