"""The files beside the loan tape. Postings are with the defaults, whose losses they give."""

from credit_pipeline.engine.asset import monthly_asset
from credit_pipeline.sources.rows import Sources
from credit_pipeline.sources.side_files.borrowers import make_borrowers
from credit_pipeline.sources.side_files.collateral import make_collateral
from credit_pipeline.sources.side_files.ledger import LEDGER_CHECK, make_ledger_totals
from credit_pipeline.warehouse.database import Table
from credit_pipeline.warehouse.notes import Notes


@monthly_asset(
    group="quality",
    kinds=("borrowers", "lookup"),
    also=("lookups", "joined_columns"),
    provenance=("borrowers_provenance", "lookups_provenance"),
)
def borrowers(sources: Sources, notes: Notes) -> Table | None:
    return make_borrowers(sources, notes)


@monthly_asset(group="quality", kinds=("collateral",), provenance=("collateral_provenance",))
def collateral(
    sources: Sources, loans: Table, fx_rates: Table, currency: str | None, notes: Notes
) -> Table | None:
    return make_collateral(sources, currency, notes)


@monthly_asset(
    group="quality",
    kinds=("loans", "ledger_totals"),
    also=("delivered_balances",),
    checks={LEDGER_CHECK: "The loans add up to the sources of ledger totals, in all and by segment."},
)
def ledger_totals(
    sources: Sources, loans: Table, fx_rates: Table, currency: str | None, notes: Notes
) -> Table | None:
    return make_ledger_totals(sources, currency, notes)
