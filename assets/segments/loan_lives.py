"""How loans age, and how ratings move."""

from datetime import date

import numpy as np
import pyarrow as pa

from credit_pipeline.core.months import Month
from credit_pipeline.engine.asset import monthly_asset
from credit_pipeline.settings.loans import ExposureSettings
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes
from credit_pipeline_assets.segments.cohorts import Cohorts, make_windows


@monthly_asset(group="segments")
def vintage_curves(
    db: Database, loans: Table, defaults: Table, profiled_loans: Table, month: Month, notes: Notes
) -> Table | None:
    if not db.table("loan_sources").count("history_complete_from IS NOT NULL"):
        return None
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
    profiled_loans: Table,
    exposure: ExposureSettings,
    month: Month,
    notes: Notes,
) -> Table | None:
    on_life_tapes = db.view("life_loans", f"FROM {loans} WHERE as_of_date IS NULL").value("count(rating)")
    if not on_life_tapes and not db.table("loan_spells").value("count(rating)"):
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
    days = db.view("days", f"SELECT source, day FROM {whole} UNION SELECT source, end_day FROM {whole}")
    windows_ends = {row["day"]: row["end_day"] for row in db.rows(f"FROM {whole}")}
    moves = _count_moves(db, Cohorts(db, days, exposure, month), windows_ends)
    table = db.make("segments/rating_migration", moves=moves)
    if on_life_tapes:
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


def _count_moves(db: Database, cohorts: Cohorts, ends: dict[date, date]) -> Table:
    """The borrowers who went from each rating to each outcome. A default counts even if it is cured."""
    by_profile = db.arrow("SELECT rating FROM profiles ORDER BY profile")["rating"]
    coded = by_profile.combine_chunks().dictionary_encode()
    rating, names = coded.indices.to_numpy(), coded.dictionary.to_pylist()
    left, defaulted, outcomes = len(names), len(names) + 1, len(names) + 2
    renamed = db.arrow("FROM earlier_ids ORDER BY borrower_id")
    old, new = cohorts.places(renamed["earlier_id"]), cohorts.places(renamed["borrower_id"])
    first_change, last_change = renamed["first_change"].to_numpy(), renamed["last_change"].to_numpy()

    counts = np.zeros(len(names) * outcomes, np.int64)
    for day, end_day in ends.items():
        before, after = cohorts[day], cohorts[end_day]
        at_end = np.full(len(cohorts.borrower_ids) + 1, left)
        at_end[after.borrowers] = rating[after.profiles]
        # A borrower may have its rating under a new id. Of several, the first id's is taken.
        within = (first_change > np.datetime64(day)) & (last_change <= np.datetime64(end_day))
        followed = np.flatnonzero(within & (at_end[old] == left) & (at_end[new] != left))
        earlier, first = np.unique(old[followed], return_index=True)
        at_end[earlier] = at_end[new[followed[first]]]
        outcome = np.where(before.defaulted, defaulted, at_end[before.borrowers])
        counts += np.bincount(rating[before.profiles] * outcomes + outcome, minlength=len(counts))

    start, end = np.divmod(found := np.flatnonzero(counts), outcomes)
    moves = {
        "from_rating": pa.array(names, pa.string()).take(start),
        "to_rating": pa.array([*names, None, None], pa.string()).take(end),
        "outcome": pa.array([*["rated"] * len(names), "exit", "default"]).take(end),
        "borrowers": counts[found],
    }
    return db.load("moves", pa.table(moves))
