"""From statements as delivered, of any period, to statements with a year's flows in one unit."""

from credit_pipeline.core.text import counted
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes

_STATE_THE_PERIOD = (
    "To settle it, give the source a period_start: a column, or a property with the transformLogic "
    "`period_end + 1 - INTERVAL 3 MONTH` for quarters, `date_trunc('year', period_end)` for the year to "
    "date, or `period_end + 1 - INTERVAL 1 YEAR` for trailing twelve months."
)
#: What each reading of sql/ratios/inferred_periods.sql takes a statement to cover.
_READINGS = {
    "since_last": "the months since the statement before",
    "year_then_since_last": "the months since the statement before, and the first a whole year",
    "with_gaps": "the firm's usual interim period, with some periods missing",
    "whole_years": "twelve months each",
    "year_to_date": "the year to date",
    "year_among_interims": "a whole year at the year's end, and one interim period otherwise",
}


def make_odd_unit_statements(db: Database) -> Table:
    """From the table statements."""
    db.make("ratios/unusual_firms")
    return db.make("ratios/odd_unit_statements")


def make_yearly_statements(db: Database) -> Table:
    """From the table statements."""
    make_odd_unit_statements(db)
    db.make("ratios/inferred_periods")
    db.make_view("ratios/measured_statements")
    db.make("ratios/trailing_years")
    return db.make_view("ratios/yearly_statements")


def note_doubts(db: Database, notes: Notes) -> None:
    """Say what `make_yearly_statements` had to infer of periods and units, and how to settle it."""
    for reading, covered in _READINGS.items():
        if which := _count_and_example(
            db, f"inferred_periods WHERE months IS NOT NULL AND reading = '{reading}'"
        ):
            if reading != "whole_years":
                covered += (
                    ". If each in fact holds twelve months, sales and profits are several times too high"
                )
            notes.warn(
                "statement_period_inferred",
                f"{which} no period_start, and period ends that are not a year apart. Going by sales, the "
                f"flows are taken to cover {covered}. {_STATE_THE_PERIOD}",
            )
    if which := _count_and_example(db, "inferred_periods WHERE months IS NULL"):
        notes.warn(
            "statement_period_unknown",
            f"{which} no period_start, period ends under a year apart, and no sales that tell which months "
            f"the flows cover. The flows are not used. {_STATE_THE_PERIOD}",
        )
    if which := _count_and_example(db, "odd_unit_statements"):
        notes.warn(
            "statement_unit",
            f"{which} amounts a thousand times or more from those of the firm's other statements, as if in "
            "another unit. Deliver all in one unit, or scale them with transformLogic.",
        )
    alone = db.table("statements").count(
        "period_start IS NULL AND coalesce(sales, net_income) IS NOT NULL "
        "AND borrower_id IN (SELECT borrower_id FROM unusual_firms WHERE has_one_statement)"
    )
    why = "with no period_start and no other of its firm, so taken to cover a year"
    notes.count("statement_taken_as_year", alone, "statement", why)


def _count_and_example(db: Database, statements: str) -> str:
    """The start of a sentence that counts them and names the first. Empty if there are none."""
    for first in db.rows(
        f"SELECT borrower_id, period_end, count(*) OVER () AS number FROM {statements} ORDER BY 1, 2 LIMIT 1"
    ):
        return (
            f'{counted(first["number"], "statement")}, such as that of "{first["borrower_id"]}" to '
            f"{first['period_end']}, {'has' if first['number'] == 1 else 'have'}"
        )
    return ""
