"""The loans' history, and the defaults in it."""

from credit_pipeline.engine.asset import monthly_asset
from credit_pipeline.settings.loans import DefaultSettings
from credit_pipeline.sources.defaults import make_defaults
from credit_pipeline.sources.loans import make_loans, note_charge_offs
from credit_pipeline.sources.rows import Sources
from credit_pipeline.sources.side_files.postings import with_postings
from credit_pipeline.sources.signs import check_loss_signs
from credit_pipeline.warehouse.database import Table
from credit_pipeline.warehouse.notes import Notes


@monthly_asset(
    group="quality",
    kinds=("loans", "defaults"),
    also=(
        "loan_sources",
        "loan_events",
        "loan_recoveries",
        "quarantined_snapshots",
        "borrower_changes",
        "charge_offs",
        "loan_spells",
    ),
    provenance=("loans_provenance",),
)
def loans(
    sources: Sources,
    fx_rates: Table,
    default_events: Table,
    borrowers: Table,
    currency: str | None,
    notes: Notes,
) -> Table | None:
    if sources.of_kind("loans"):
        return make_loans(sources, currency, notes)
    check_loss_signs(sources, None, notes)
    notes.absent("no_loan_source", "There is no book, and so no capital. A source of loans would add them.")
    return None


@monthly_asset(
    group="quality",
    kinds=("defaults", "postings"),
    also=("vanished_loans", "postings"),
    provenance=("postings_provenance",),
)
def defaults(
    sources: Sources,
    loans: Table,
    fx_rates: Table,
    currency: str | None,
    settings: DefaultSettings,
    notes: Notes,
) -> Table:
    table = with_postings(sources, make_defaults(sources, settings, notes), currency, settings, notes)
    note_charge_offs(sources.db, table, notes)
    return sources.db.make("quality/cured_defaults", ended_defaults=table)
