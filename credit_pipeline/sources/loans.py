"""The steps from the loan sources' rows to one table of loans, in one currency."""

from pandas import DataFrame

from credit_pipeline.core.duck import literal
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import SETTINGS_FILE
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.sources.checks.converted_book import check_converted_book
from credit_pipeline.sources.events import match_events
from credit_pipeline.sources.rows import Sources
from credit_pipeline.sources.signs import check_balance_signs, check_loss_signs
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes

WRITTEN_OFF = "with a loss and no other sign of default, so taken to have defaulted when written off"
_SMALL_WRITE_OFF = "with a loss too small to be a default by itself, which is left out"
# A smaller share of a loan is a waived fee or a rounding, and no default.
_LEAST_WRITE_OFF = 0.001


def make_loans(sources: Sources, currency: str | None, notes: Notes) -> Table:
    """Make loans and its side tables, from the sources and the tables fx_rates and default_events."""
    db, month = sources.db, sources.month
    _describe_loan_sources(sources)
    named = _name_loans(sources, notes)
    sources.refuse_overlap(named, ("loan_id",), what="loan")
    _find_rates(db, named, currency, month, notes)
    check_balance_signs(db, named, month, notes)
    check_loss_signs(sources, named, notes)
    _note_life_tapes(named, month, notes)
    _find_quarantined_snapshots(sources)
    db.view("loans_provenance", f"FROM {_follow_ids(db, notes)}")
    check_converted_book(sources, notes)
    db.make("quality/charge_offs", least_write_off=_LEAST_WRITE_OFF)
    match_events(db, notes)
    return db.make_view("quality/loans")


def note_charge_offs(db: Database, defaults: Table, notes: Notes) -> None:
    """Tell of the losses in snapshots that made no default, and of those that made one of unknown date."""
    small = db.table("charge_offs").value(
        f"count(DISTINCT loan_id) FILTER (loan_id NOT IN (SELECT loan_id FROM {defaults}))"
    )
    notes.count("small_write_off", small, "loan", _SMALL_WRITE_OFF)
    first_seen = f"SELECT min(as_of_date) FROM loans WHERE loans.loan_id = {defaults}.loan_id"
    notes.count(
        "loss_in_first_snapshot",
        defaults.count(f"cause = 'written_off' AND default_date = ({first_seen})"),
        "loan",
        "whose first snapshot already shows a loss, so taken to have defaulted in that month, on the balance "
        "that was left. The default may be older and the LGD too high. Give its date and exposure in a "
        "source of defaults",
        warning=True,
    )


def _describe_loan_sources(sources: Sources) -> None:
    """Make loan_sources. A tape that states no history of its own takes that of the default events."""
    of_events = max(filter(None, (each.history_start for each in sources.of_kind("defaults"))), default=None)
    described = [
        {name: source.facts["terms"][name] for name in ("grace_months", "assumed_interest_rate", "losses")}
        | {
            "source": source.name,
            "shape": source.kind.shape,
            "history_complete_from": source.history_start or of_events,
            "shows_closing": source.maps("closed", "closing_date"),
        }
        for source in sources.of_kind("loans")
    ]
    sources.db.load("loan_sources", DataFrame(described))


def _name_loans(sources: Sources, notes: Notes) -> Table:
    """Make named_loans: the rows as known at the month's end, each with a loan id and a borrower id."""
    db, month_end = sources.db, sources.month.end
    delivered = sources.delivered("loans", notes)
    if delivered is None or not delivered.count():
        raise DataError(
            f"No loan is dated on or before {month_end}. Run a later month, or deliver earlier loans."
        )
    known = db.make_view(
        "quality/known_loans",
        delivered_loans=delivered,
        month_end=month_end,
        least_write_off=_LEAST_WRITE_OFF,
    )
    unnamed, alone = known.count("loan_id IS NULL"), known.count("borrower_id IS NULL")
    notes.count("loan_id_made", unnamed, "row", "of loans with no id, so given one from the terms")
    notes.count("borrower_id_missing", alone, "row", "of loans with no borrower id, so each its own borrower")
    if unnamed or alone:
        return db.make_on_disk("quality/named_loans")
    return db.view("named_loans", f"FROM {known}")  # a copy would cost more than reading the deliveries again


def _find_quarantined_snapshots(sources: Sources) -> None:
    """Make quarantined_snapshots, so that a loan whose row was set aside is not taken to have left."""
    selects = [
        f"SELECT loan_id, last_day(as_of_date) AS as_of_date FROM {sources.store.relation(source.typed)} "
        f"WHERE _state = 'quarantined' AND loan_id IS NOT NULL AND as_of_date <= DATE '{sources.month.end}'"
        for source in sources.of_kind("loans")
        if source.typed and source.kind.is_snapshot
    ]
    nothing = table_contracts()["quarantined_snapshots"].empty
    sources.db.view("quarantined_snapshots", " UNION ".join([f"({nothing})", *selects]))


def _follow_ids(db: Database, notes: Notes) -> Table:
    """Make separate_loans from named_loans, and borrower_changes."""
    db.make("quality/delivered_months")
    db.make("quality/changed_loans")
    if reused := db.make("quality/reused_ids").count():
        separate = db.make_view("quality/separate_loans")
    else:  # the join would slow every later read
        separate = db.view("separate_loans", "SELECT *, loan_id AS delivered_id FROM named_loans")
    counted_apart = "whose id was used again for a new loan, and so counted apart from it"
    notes.count("loan_id_reused", reused, "loan", counted_apart)
    moved = db.make("quality/borrower_changes").value("count(DISTINCT earlier_id)")
    followed = "with a loan that moved to another borrower id, and so followed through that loan"
    notes.count("borrower_id_changed", moved, "borrower", followed)
    return separate


def _note_life_tapes(known: Table, month: Month, notes: Notes) -> None:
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
    small = known.count("has_bare_loss AND NOT written_off AND (closed OR closing_date IS NULL)")
    notes.count("small_write_off", small, "loan", _SMALL_WRITE_OFF)


def _find_rates(db: Database, loans: Table, currency: str | None, month: Month, notes: Notes) -> None:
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
        blank = loans.count("currency IS NULL")
        notes.count("currency_assumed", blank, "row", f"of loans with no currency, taken to be in {own}")
