"""The tests of every source of PD, gathered in two tables. Each model is tested by an asset of its own."""

from credit_pipeline.core.tables import table_contracts
from credit_pipeline.engine.asset import monthly_asset
from credit_pipeline.warehouse.database import Database, Table


@monthly_asset(group="pd")
def pd_validation(
    db: Database,
    statement_validation: Table,
    graded_cohorts: Table,
    tape_model: Table,
) -> Table:
    parts = [
        statement_validation,
        db.table("lender_validation"),
        db.table("tape_validation"),
    ]
    return _gathered(db, "pd_validation", parts)


@monthly_asset(group="pd")
def pd_monitoring(
    db: Database,
    statement_monitoring: Table,
    tape_pd: Table,
) -> Table:
    parts = [
        statement_monitoring,
        db.table("tape_monitoring"),
    ]
    return _gathered(db, "pd_monitoring", parts)


def _gathered(db: Database, name: str, parts: list[Table]) -> Table:
    """Their rows, with the columns of that table. One that a part lacks is empty in its rows."""
    selects = (f"({table_contracts()[name].empty})", *(f"FROM {part}" for part in parts))
    return db.view("gathered", " UNION ALL BY NAME ".join(selects))
