"""The delivered defaults, losses and recoveries: one loss for a default, and no default for a recovery."""

from credit_pipeline.core.duck import literal
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.text import counted
from credit_pipeline.sources.rows import Sources
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes

_ONE_ROW = (
    "A source of defaults takes one row for each default, with its whole loss. Add the losses up in the "
    "first row. If the loan was cured in between, give that row its cure_date."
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
    notes.count(
        "negative_loss_is_recovery",
        rows.count("is_recovery"),
        "row",
        "with a negative loss, so a recovery and not a default",
    )
    notes.count(
        "negative_loss",
        rows.count("loss < 0 AND NOT is_recovery"),
        "default",
        "with a negative loss, which counts as 0",
    )
    return db.view(
        "events",
        f"SELECT * REPLACE (CASE WHEN loss < 0 THEN 0 ELSE loss END AS loss) FROM {rows} "
        "WHERE NOT is_recovery",
    )


def match_events(db: Database, notes: Notes) -> None:
    """Make loan_events and loan_recoveries."""
    matched = db.make("quality/matched_events")
    db.view("loan_events", f"FROM {matched} WHERE NOT is_recovery")
    placed = db.view(
        "loan_recoveries",
        f"SELECT loan_id, default_date AS recovery_date, -loss AS amount FROM {matched} "
        "WHERE is_recovery AND loss IS NOT NULL",
    )
    unplaced = db.table("recoveries").count() - placed.count()
    notes.count(
        "recovery_unmatched",
        unplaced,
        "recovery row",
        "of no known loan, or of several, so not used",
        warning=True,
    )


def refuse_several_losses(sources: Sources, losses: Table) -> None:
    """They may be parts of one loss, or a loss and its revision, and nothing says which."""
    for first in sources.db.rows(f"""
        SELECT loan_id, count(*) OVER () AS defaults, list(CAST(day AS VARCHAR)) AS days,
            string_agg(format('{{:,.2f}} on {{}}', CAST(loss AS DOUBLE), day), ' and ' ORDER BY day) AS listed
        FROM (
            SELECT *, lag(cure_date) OVER (PARTITION BY loan_id, default_date ORDER BY day) <= day
                AS was_cured
            FROM {losses} WHERE loss > 0 AND has_default
        )
        GROUP BY loan_id, default_date HAVING count(*) - count(*) FILTER (was_cured) > 1
        ORDER BY loan_id, default_date LIMIT 1
    """):
        raise DataError(
            f'The loan "{first["loan_id"]}" has several losses for one default: {first["listed"]}. '
            f"That is so of {counted(first['defaults'], 'default')} in all.\n"
            f"{_rows_of(sources, first['loan_id'], first['days'])}{_ONE_ROW}"
        )


def _rows_of(sources: Sources, loan: str, days: list[str]) -> str:
    """A line that says where a loan's losses of these days were delivered."""
    places = sources.db.rows(f"""
        SELECT _file, string_agg(_row, ' and ' ORDER BY _row) AS rows
        FROM {sources.delivered("defaults", Notes())}
        WHERE loss > 0 AND default_date IN ({", ".join(map(literal, days))}) AND CASE
            WHEN loan_id IS NULL
                THEN borrower_id IN (SELECT borrower_id FROM loans WHERE loan_id = {literal(loan)})
            ELSE loan_id = {literal(loan)} OR starts_with({literal(loan)}, loan_id || ' (to ')
        END
        GROUP BY _file ORDER BY _file
    """)
    return "".join(
        f"See {place['_file']}, rows {place['rows']}, in the column of losses.\n" for place in places
    )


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
            raise DataError(f"{rows} has several losses for one default, on {day}.\n{_ONE_ROW}")
