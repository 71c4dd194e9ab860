"""Which override holds for which borrower. The assets that give PD, the book and correlation apply them."""

from credit_pipeline.core.months import Month
from credit_pipeline.engine.asset import monthly_asset
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes


@monthly_asset(group="pd", also=("override_status",))
def borrower_overrides(
    db: Database, overrides: Table, exposures: Table, loan_segments: Table, month: Month, notes: Notes
) -> Table | None:
    if not overrides.count():
        return None
    order = "borrower_id, segmentation, segment, field, valid_from"
    numbered = db.view(
        "numbered_overrides", f"SELECT *, row_number() OVER (ORDER BY {order}) AS override FROM {overrides}"
    )
    reached = db.make("pd/overrides_by_borrower", numbered_overrides=numbered, month_end=month.end)
    status = db.make("pd/override_status", numbered_overrides=numbered, month_end=month.end)
    what = "not applied, for naming no performing borrower, or no one segment of segments.segmentations"
    notes.count("override_unmatched", status.count("status = 'unmatched'"), "override", what, warning=True)
    return db.view("borrower_overrides", f"FROM {reached} WHERE precedence = 1")
