"""How loans age, and how ratings move."""

from credit_pipeline.core.months import Month
from credit_pipeline.engine.asset import monthly_asset
from credit_pipeline.settings.loans import ExposureSettings
from credit_pipeline.settings.segments import SegmentSettings
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes
from credit_pipeline_assets.segments.cohorts import make_cohorts, make_windows, segment_loans


@monthly_asset(group="segments")
def vintage_curves(
    db: Database, loans: Table, defaults: Table, settings: SegmentSettings, month: Month, notes: Notes
) -> Table | None:
    if not db.table("loan_sources").count("history_complete_from IS NOT NULL"):
        return None
    segment_loans(db, settings)
    db.make("quality/snapshot_months")
    lives = db.make("segments/vintage_loans")
    table = db.make("segments/vintage_curves", month_end=month.end)
    if table.count():
        what = "older than the default history, so in no vintage"
        notes.count("older_than_history", lives.count("NOT on_record"), "loan", what)
        what = "with an undated default, so in no vintage"
        notes.count("undated_default", lives.count("on_record AND undated"), "loan", what)
    return table


@monthly_asset(group="segments")
def rating_migration(
    db: Database,
    loans: Table,
    defaults: Table,
    settings: SegmentSettings,
    exposure: ExposureSettings,
    month: Month,
    notes: Notes,
) -> Table | None:
    if not loans.value("count(rating)"):
        notes.empty("no_ratings", "No loan has a rating.")
        return None
    windows = make_windows(db, month)
    whole = db.make("segments/migration_windows")
    notes.count(
        "migration_window_dropped",
        windows.value("count(DISTINCT day) FILTER (usable)") - whole.value("count(DISTINCT day)"),
        "yearly window",
        "left out of the migration matrix for want of the closing snapshot",
    )
    if not whole.count():
        notes.empty("no_migration_history", "There is no whole year of history.")
        return None
    segment_loans(db, settings)
    days = db.view("days", f"SELECT source, day FROM {whole} UNION SELECT source, end_day FROM {whole}")
    make_cohorts(db, days, exposure, month)
    table = db.make("segments/rating_migration")
    if loans.count("rating IS NOT NULL AND as_of_date IS NULL"):
        if not table.count("from_rating <> to_rating"):
            notes.absent(
                "no_migration",
                "There is no migration matrix, because a tape with one row for a loan's life shows no change "
                "of rating. Monthly snapshots would add it.",
            )
            return None
        notes.note(
            "life_tape_migration",
            "A life tape has one rating for each loan, so its borrowers migrate only when their largest loan "
            "changes. The matrix understates how much ratings move.",
        )
    return table
