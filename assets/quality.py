"""Typed and checked tables, one for each kind of source, and the account of every delivered row."""

from pandas import DataFrame

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.engine.asset import monthly_asset
from credit_pipeline.settings.loans import DefaultSettings
from credit_pipeline.sources.accounts import all_failures, files_read, row_states
from credit_pipeline.sources.checks.references import REFERENCE_CHECKS, REFERRING_KINDS, reference_checks
from credit_pipeline.sources.events import match_events, refuse_several_losses, separate_recoveries
from credit_pipeline.sources.kinds import KINDS
from credit_pipeline.sources.loans import (
    WRITTEN_OFF,
    describe_loan_sources,
    find_quarantined_snapshots,
    find_rates,
    follow_ids,
    note_life_tapes,
)
from credit_pipeline.sources.rows import Sources
from credit_pipeline.sources.signs import check_balance_signs, check_loss_signs
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.manifest import Check
from credit_pipeline.warehouse.notes import Notes

_EVERY_KIND = tuple(kind.name for kind in KINDS)
# Lenders commonly take a payment that is less late than this as on time.
_GRACE_DAYS = 10


@monthly_asset(
    group="quality",
    kinds=_EVERY_KIND,
    checks={"rows_add_up": "Rows read are rows kept plus rows quarantined."},
)
def reconciliation(db: Database, sources: Sources, notes: Notes) -> Table:
    table = db.make("quality/reconciliation", files_read=files_read(sources), row_states=row_states(sources))
    lost = table.value(
        "string_agg(source, ', ' ORDER BY source) FILTER (rows_read <> rows_kept + rows_quarantined)"
    )
    finding = f"The rows of {lost} do not add up." if lost else "Every row read is kept or in quarantine."
    notes.count(
        "quarantined_amount_unknown",
        table.value("sum(rows_without_amount)"),
        "row",
        "in quarantine with no amount that can be read, so missing from the money read and in quarantine",
    )
    notes.checks.append(Check("rows_add_up", not lost, True, finding))
    return table


@monthly_asset(group="quality", kinds=_EVERY_KIND, also=("flagged_values",))
def quarantine(db: Database, sources: Sources) -> Table | None:
    if (failures := all_failures(sources)) is None:
        return None
    db.view("flagged_values", f"FROM {failures} WHERE action IN ('unknown', 'flag')")
    return db.view("quarantine", f"FROM {failures} WHERE action IN ('quarantine', 'exclude')")


@monthly_asset(group="quality", kinds=("fx_rates",))
def fx_rates(sources: Sources, notes: Notes) -> Table | None:
    return sources.known("fx_rates", notes)


@monthly_asset(group="quality", kinds=("defaults",), also=("recoveries",))
def default_events(sources: Sources, notes: Notes) -> Table | None:
    return separate_recoveries(sources, notes)


@monthly_asset(group="quality", kinds=("default_counts",))
def delivered_counts(sources: Sources, notes: Notes) -> Table | None:
    return sources.known("default_counts", notes)


@monthly_asset(
    group="quality", kinds=("statements",), also=("statement_sources",), provenance=("statements_provenance",)
)
def statements(db: Database, sources: Sources, month: Month, notes: Notes) -> Table | None:
    if table := sources.known("statements", notes):
        db.view("statements_provenance", f"SELECT *, _file AS file, _row AS row_number FROM {table}")
        described = [
            {
                "source": source.name,
                "has_ids": "borrower_id" in source.facts["fields"],
                "has_default_dates": "default_date" in source.facts["fields"],
                "observed_from": (first := source.facts["terms"]["history_complete_from"]) and f"{first}-01",
                "observed_until": min(max(source.facts["as_of"].values()), str(month.end)),
            }
            for source in sources
            if source.typed
        ]
        db.load("statement_sources", DataFrame(described))
    return table


@monthly_asset(group="quality", kinds=("prices",), provenance=("prices_provenance",))
def prices(db: Database, sources: Sources, notes: Notes) -> Table | None:
    if table := sources.known("prices", notes):
        db.view("prices_provenance", f"SELECT *, _file AS file, _row AS row_number FROM {table}")
    return table


@monthly_asset(group="quality", kinds=("cpi",))
def cpi(sources: Sources, notes: Notes) -> Table | None:
    return sources.known("cpi", notes)


@monthly_asset(group="quality", kinds=("default_index",))
def default_index(sources: Sources, notes: Notes) -> Table | None:
    return sources.known("default_index", notes)


@monthly_asset(group="quality", kinds=("overrides",), provenance=("overrides_provenance",))
def overrides(db: Database, sources: Sources, notes: Notes) -> Table | None:
    if table := sources.known("overrides", notes):
        db.view("overrides_provenance", f"SELECT *, _file AS file, _row AS row_number FROM {table}")
    return table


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
    ),
    provenance=("loans_provenance",),
)
def loans(
    db: Database,
    sources: Sources,
    fx_rates: Table,
    default_events: Table,
    currency: str | None,
    month: Month,
    notes: Notes,
) -> Table | None:
    if not sources.of_kind("loans"):
        check_loss_signs(sources, None, notes)
        notes.absent(
            "no_loan_source", "There is no book, and so no capital. A source of loans would add them."
        )
        return None
    describe_loan_sources(sources)
    delivered = sources.delivered("loans", notes)
    if delivered is None or not delivered.count():
        raise DataError(
            f"No loan is dated on or before {month.end}. Run a later month, or deliver earlier loans."
        )
    known = db.make_view("quality/known_loans", delivered_loans=delivered, month_end=month.end)
    unnamed, ownerless = known.count("loan_id IS NULL"), known.count("borrower_id IS NULL")
    if unnamed or ownerless:
        known = db.make_on_disk("quality/named_loans")
    else:  # a copy would cost more than reading the deliveries a few times
        known = db.view("named_loans", f"FROM {known}")
    sources.refuse_overlap(known, ("loan_id",), what="loan")
    find_rates(db, known, currency, month, notes)
    check_balance_signs(db, known, month, notes)
    check_loss_signs(sources, known, notes)
    note_life_tapes(known, month, notes)
    find_quarantined_snapshots(sources)
    db.view("loans_provenance", f"FROM {follow_ids(db, notes)}")
    db.make("quality/charge_offs")
    match_events(db, notes)
    notes.count("loan_id_made", unnamed, "row", "of loans with no id, so given one from the terms")
    notes.count(
        "borrower_id_missing", ownerless, "row", "of loans with no borrower id, so each its own borrower"
    )
    return db.make_view("quality/loans")


@monthly_asset(group="quality", kinds=("defaults",), also=("vanished_loans",))
def defaults(
    db: Database, sources: Sources, loans: Table, settings: DefaultSettings, month: Month, notes: Notes
) -> Table:
    db.make("quality/snapshot_months")
    marked = db.make(
        "quality/past_threshold",
        days_past_due=settings.days_past_due,
        min_amount=settings.min_amount_past_due,
    )
    vanished = db.make(
        "quality/vanished_loans",
        vanished_in_arrears=settings.vanished_in_arrears,
        min_amount=settings.min_amount_past_due,
        grace_days=_GRACE_DAYS,
    )
    db.make("quality/life_defaults", month_end=month.end)
    db.make("quality/snapshot_defaults")
    notes.count("written_off", marked.count("cause = 'written_off'"), "loan", WRITTEN_OFF)
    fate = "defaults" if settings.vanished_in_arrears == "default" else "repaid"
    notes.count(
        "vanished_in_arrears",
        vanished.count("NOT paid_off"),
        "loan",
        f"left the snapshots in arrears, counted as {fate}",
        warning=True,
    )
    notes.count(
        "repaid_late",
        vanished.count("paid_off"),
        "loan",
        "left the snapshots only days late, or with the borrower still in good standing, counted as repaid",
    )
    db.make_view("quality/spells_of_default")
    losses = db.make("quality/delivered_losses")
    refuse_several_losses(sources, losses)
    table = db.make("quality/defaults", month_end=month.end)
    notes.count(
        "charge_off_undone",
        table.count("cause = 'written_off' AND loss = 0 AND recovered IS NULL"),
        "loan",
        "written off, whose last snapshot has a loss of 0, which is used. A tape must give the loss to date",
        warning=True,
    )
    notes.count(
        "recoveries_netted",
        table.count("recovered > 0 AND loss > 0"),
        "default",
        "with recoveries, which lessen the loss",
    )
    notes.count(
        "recovered_in_full",
        table.count("recovered > 0 AND loss = 0"),
        "default",
        "recovered in full, so in the LGD with a loss of 0",
    )
    notes.count(
        "recovery_without_default",
        losses.count("is_recovery AND NOT has_default"),
        "recovery row",
        "on a loan with no known default by then, so not used",
        warning=True,
    )
    notes.count(
        "losses_disagree",
        table.count("losses_disagree"),
        "default",
        "with one loss on the tape and another in the source of defaults. The tape's is used",
        warning=True,
    )
    return table


@monthly_asset(group="quality", kinds=REFERRING_KINDS, checks=REFERENCE_CHECKS)
def source_references(
    db: Database,
    sources: Sources,
    loans: Table,
    default_events: Table,
    statements: Table,
    prices: Table,
    overrides: Table,
    notes: Notes,
) -> Table:
    with_ids = [source.name for source in sources if {"loan_id", "borrower_id"} & {*source.facts["fields"]}]
    references = db.make("quality/source_references", with_ids=with_ids)
    notes.checks += reference_checks(sources, references)
    return references
