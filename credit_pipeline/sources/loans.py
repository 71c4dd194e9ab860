"""The steps from the loan sources' rows to one table of loans, in one currency."""

from credit_pipeline.core.duck import literal
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import SETTINGS_FILE
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.sources.rows import Sources
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes

WRITTEN_OFF = "with a loss and no other sign of default, so taken to have defaulted when written off"


def describe_loan_sources(sources: Sources) -> None:
    """Make loan_sources. A tape that states no history of its own takes that of the default events."""
    of_events = [source.facts["terms"]["history_complete_from"] for source in sources.of_kind("defaults")]
    shared = max(filter(None, of_events), default=None)
    connection = sources.db.connection
    connection.execute("""
        CREATE TEMP TABLE loan_sources (source VARCHAR, shape VARCHAR, history_complete_from DATE,
            grace_months BIGINT, assumed_interest_rate DOUBLE, losses VARCHAR, shows_closing BOOLEAN)
    """)
    for source in sources.of_kind("loans"):
        terms = source.facts["terms"]
        first = terms["history_complete_from"] or shared
        connection.execute(
            "INSERT INTO loan_sources VALUES (?, ?, ?, ?, ?, ?, ?)",
            [
                source.name,
                source.kind.shape,
                first and f"{first}-01",
                terms["grace_months"],
                terms["assumed_interest_rate"],
                terms["losses"],
                bool({"closed", "closing_date"} & {*source.facts["fields"]}),
            ],
        )


def find_quarantined_snapshots(sources: Sources) -> None:
    """Make quarantined_snapshots, so that a loan whose row was set aside is not taken to have left."""
    selects = [
        f"SELECT loan_id, last_day(as_of_date) AS as_of_date FROM {sources.store.relation(source.typed)} "
        f"WHERE _state = 'quarantined' AND loan_id IS NOT NULL AND as_of_date <= DATE '{sources.month.end}'"
        for source in sources.of_kind("loans")
        if source.typed and source.kind.shape == "snapshot"
    ]
    nothing = table_contracts()["quarantined_snapshots"].empty
    sources.db.view("quarantined_snapshots", " UNION ".join([f"({nothing})", *selects]))


def follow_ids(db: Database, notes: Notes) -> Table:
    """Make separate_loans from named_loans, and borrower_changes."""
    db.make("quality/delivered_months")
    db.make("quality/changed_loans")
    if reused := db.make("quality/reused_ids").count():
        separate = db.make_view("quality/separate_loans")
    else:  # the join would slow every later read
        separate = db.view("separate_loans", "SELECT *, loan_id AS delivered_id FROM named_loans")
    notes.count(
        "loan_id_reused",
        reused,
        "loan",
        "whose id was used again for a new loan, and so counted apart from it",
    )
    notes.count(
        "borrower_id_changed",
        db.make("quality/borrower_changes").value("count(DISTINCT earlier_id)"),
        "borrower",
        "with a loan that moved to another borrower id, and so followed through that loan",
    )
    return separate


def note_life_tapes(known: Table, month: Month, notes: Notes) -> None:
    """Say what a life tape's rows cannot tell of this month, and what was read into them."""
    notes.count(
        "balance_of_another_date",
        known.count("NOT is_current AND had_balance"),
        "loan",
        f"with a balance or arrears of another date than the end of {month}, which are not used. Exposure is "
        "estimated, and a loan that is closed with no closing date counts as open",
        warning=True,
    )
    notes.count(
        "later_pd_or_lgd",
        known.count(f"NOT is_current AND stated_on > DATE '{month.end}' AND coalesce(pd, lgd) IS NOT NULL"),
        "loan",
        f"with the lender's PD or LGD from a tape dated after {month}, which may reflect later events",
        warning=True,
    )
    notes.count("written_off", known.count("written_off AND defaulted"), "loan", WRITTEN_OFF)


def find_rates(db: Database, loans: Table, currency: str | None, month: Month, notes: Notes) -> None:
    """Make currency_rates, with the latest rate of each foreign currency that the loans are in."""
    named = loans.value("list_sort(list(DISTINCT upper(currency)) FILTER (currency IS NOT NULL))") or []
    if currency is None and len(named) > 1:
        raise DataError(
            f"The loans are in several currencies ({', '.join(named[:10])}), which cannot be added up.\n"
            f"Set currency in {SETTINGS_FILE} to the book's own, and add a source of fx_rates for the others."
        )
    own = currency.upper() if currency else next(iter(named), "")
    rates = db.make("quality/currency_rates", currencies=[name for name in named if name != own])
    for row in db.rows(f"FROM {rates} ORDER BY currency"):
        name, rows = row["currency"], loans.count(f"upper(currency) = {literal(row['currency'])}")
        if row["rate"] is None:
            raise DataError(
                f"{rows:,} rows of loans are in {name}, and there is no rate for it on or before "
                f"{month.end}.\n"
                f"Add a source of fx_rates with the columns currency, date and rate ({own} for one {name})."
            )
        converted = f"of loans converted from {name} at {row['rate']:g}, the rate of {row['date']}"
        notes.count("currency_converted", rows, "row", converted, warning=Month.of(row["date"]) < month)
    if named:
        notes.count(
            "currency_assumed",
            loans.count("currency IS NULL"),
            "row",
            f"of loans with no currency, taken to be in {own}",
        )
