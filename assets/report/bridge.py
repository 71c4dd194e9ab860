"""From the ledger's balance to the exposure that capital is held against."""

from credit_pipeline.core.months import Month
from credit_pipeline.engine.asset import monthly_asset
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes


@monthly_asset(group="report")
def exposure_bridge(
    db: Database,
    ledger_totals: Table,
    loans: Table,
    exposures: Table,
    book: Table,
    month: Month,
    notes: Notes,
) -> Table | None:
    if not db.table("delivered_balances").count():
        return None
    bridge = db.make("report/exposure_bridge", month_end=month.end)
    if rest := bridge.value("sum(amount) FILTER (step = 'unexplained')"):
        notes.warn("bridge_unexplained", f"The bridge to the exposure leaves {rest:,.2f} unexplained.")
    return bridge
