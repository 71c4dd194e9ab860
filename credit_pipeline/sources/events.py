"""The delivered defaults, losses and recoveries: one loss for a default, and no default for a recovery."""

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.sources.rows import Sources
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes

ONE_ROW = (
    "A source of defaults takes one row for each default, with its whole loss. Add the losses up in the "
    "first row. If the loan was cured in between, give that row its cure_date. If the file is a ledger of "
    "charge-offs and recoveries, add it with `source add --kind postings` instead."
)


def separate_recoveries(sources: Sources, notes: Notes) -> Table | None:
    """The default events, with the view recoveries beside them."""
    if (known := sources.known("defaults", notes)) is None:
        return None
    _refuse_losses_of_one_day(sources)
    db = sources.db
    rows = db.make("quality/event_rows", known_defaults=known)
    db.view(
        "recoveries",
        f"SELECT loan_id, borrower_id, default_date AS recovery_date, -sum(loss) AS amount FROM {rows} "
        "WHERE is_recovery GROUP BY ALL",
    )
    notes.count(
        "recoveries_of_one_day",
        rows.count("is_recovery AND _file > first_file_of_day"),
        "recovery row",
        "with the loan and the day of one in another file, and added to it. If it is a correction, remove "
        "the earlier row",
        warning=True,
    )
    recovered, netted = rows.count("is_recovery"), rows.count("loss < 0 AND NOT is_recovery")
    why = "with a negative loss, so a recovery and not a default"
    notes.count("negative_loss_is_recovery", recovered, "row", why)
    notes.count("negative_loss", netted, "default", "with a negative loss, which counts as 0")
    return db.view(
        "events",
        f"SELECT * REPLACE (CASE WHEN loss < 0 THEN 0 ELSE loss END AS loss) FROM {rows} "
        "WHERE NOT is_recovery",
    )


def match_events(db: Database, notes: Notes) -> None:
    """Make loan_events and loan_recoveries."""
    if not db.table("default_events").count() + db.table("recoveries").count():
        for name in ("loan_events", "loan_recoveries"):
            db.view(name, table_contracts()[name].empty)
        return
    matched = db.make("quality/matched_events")
    db.view("loan_events", f"FROM {matched} WHERE NOT is_recovery")
    placed = db.view(
        "loan_recoveries",
        f"SELECT loan_id, default_date AS recovery_date, -loss AS amount FROM {matched} "
        "WHERE is_recovery AND loss IS NOT NULL",
    )
    unplaced = db.table("recoveries").count() - placed.count()
    why = "of no known loan, or of several, so not used"
    notes.count("recovery_unmatched", unplaced, "recovery row", why, warning=True)


def _refuse_losses_of_one_day(sources: Sources) -> None:
    """Such rows share a key and go to quarantine, which would lose the default with them."""
    for source in sources.of_kind("defaults"):
        if not source.typed:
            continue
        for first in sources.db.rows(f"""
            SELECT _file, coalesce(loan_id, borrower_id) AS id, default_date,
                string_agg(_row, ' and ' ORDER BY _row) AS rows, max(loss) < 0 AS are_recoveries
            FROM {sources.store.relation(source.typed)}
            SEMI JOIN (FROM {sources.store.relation(source.failures)} WHERE rule = 'key_is_unique')
                USING (_file, _row)
            WHERE default_date <= DATE '{sources.month.end}'
            GROUP BY _file, {", ".join(source.kind.key)} HAVING count(DISTINCT loss) > 1
            ORDER BY ALL LIMIT 1
        """):
            rows, day = f'{first["_file"]}, rows {first["rows"]}: "{first["id"]}"', first["default_date"]
            if first["are_recoveries"]:
                raise DataError(f"{rows} has several recoveries on {day}.\nAdd them up in one row.")
            raise DataError(f"{rows} has several losses for one default, on {day}.\n{ONE_ROW}")
