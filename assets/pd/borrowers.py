"""Each borrower's probability of default."""

from credit_pipeline.core.duck import literal
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.project import SETTINGS_FILE
from credit_pipeline.core.segmentations import levels
from credit_pipeline.engine.asset import monthly_asset
from credit_pipeline.settings.pd import PD_ORDER, PdSettings
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes

_MANY_RAISED = 0.2


@monthly_asset(group="pd")
def borrower_pd(
    db: Database,
    exposures: Table,
    loan_segments: Table,
    segment_pd: Table,
    statement_pd: Table,
    market_pd: Table,
    borrower_overrides: Table,
    settings: PdSettings,
    notes: Notes,
) -> Table:
    order = list(settings.order or PD_ORDER)
    scale = {"ratings": list(settings.rating_scale), "rating_pds": list(settings.rating_scale.values())}
    table = db.make(
        "pd/borrower_pd",
        pd_order=order,
        levels=levels(settings.segmentation),
        **scale,
    )
    if missing := table.count("pd IS NULL"):
        raise DataError(
            f"{missing:,} of {table.count():,} borrowers have no PD from any of {', '.join(order)}. "
            f'The first is "{table.value("min(borrower_id) FILTER (pd IS NULL)")}".\n'
            f"Fill the tape's pd column, give their ratings in pd.rating_scale in {SETTINGS_FILE}, or add a "
            "default history and state history_complete_from in its contract."
        )
    fell_back = (
        f"pd_source = 'segment' AND NOT starts_with(pd_basis, {literal(settings.segmentation + ': ')})"
    )
    notes.count(
        "parent_segment_pd",
        table.count(fell_back),
        "borrower",
        "in a segment with no history, so given its parent's PD",
    )
    raised = db.make("pd/raised_loans", **scale).count()
    notes.count(
        "pd_raised_to_highest",
        raised,
        "loan",
        "whose PD was raised to the borrower's highest. If that joins different borrowers, check the column "
        "that gives borrower_id",
        warning=raised > _MANY_RAISED * exposures.count("status = 'performing'"),
    )
    notes.count("pd_of_one", table.count("pd = 1"), "borrower", "with a PD of 1, so treated as in default")
    return table
