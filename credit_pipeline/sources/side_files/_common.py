"""What every side file needs: a word on its date, and the book's currency."""

from credit_pipeline.core.duck import literal
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import SETTINGS_FILE
from credit_pipeline.sources.rows import Source, Sources
from credit_pipeline.sources.terms import ALWAYS
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes


def latest_day(sources: Sources, source: Source, notes: Notes) -> str | None:
    """SQL for the last day by the month's end that a register describes. With none, it is not used."""
    month, day = sources.month, None
    if source.typed:
        rows = sources.db.view("register", f"FROM {sources.store.relation(source.typed)}")
        day = rows.value(f"max(_dated) FILTER (_state = 'kept' AND _dated <= DATE '{month.end}')")
    if day is None:
        notes.warn(
            "side_file_later",
            f"{source.name} has no row dated by the end of {month}, so the month is without it. A later file "
            f"is not used, since it may reflect later events. Deliver one of {month} or before.",
        )
        return None
    if f"DATE '{day}'" == ALWAYS:
        notes.note(
            "side_file_undated",
            f"{source.name} has no date, so it is taken to hold in {month}, whenever it was written.",
        )
    elif Month.of(day) < month:
        text = f"{source.name} is used as it stood on {day}."
        if str(Month.of(day).plus(-1)) in {each[:7] for each in source.facts["as_of"].values()}:
            why = f"It has come monthly, but no file is dated in {month}. One dated just after is not used"
            notes.warn("side_file_earlier", f"{text} {why}, unless early_snapshots is month_before.")
        else:
            notes.note("side_file_earlier", text)
    return f"DATE '{day}'"


def latest_listing(db: Database, rows: Table, key: str) -> str:
    """SQL that is true of what a register lists last. It leaves the view last_file."""
    in_file = f"_file = {literal(rows.value('arg_max(_file, (_dated, _file))'))}"
    last = db.view("last_file", f"FROM {rows} WHERE {in_file}")
    # Where no row comes twice, each has the date of its own last change.
    if last.value("min(_dated) < max(_dated)") and last.value(
        f"count(DISTINCT ({key}, _dated)) > count(DISTINCT {key})"
    ):
        return f"{in_file} AND last_day(_dated) = last_day(DATE '{last.value('max(_dated)')}')"
    return in_file


def find_rates(db: Database, rows: Table, what: str, currency: str | None, month: Month) -> None:
    """Make currency_rates, with the latest rate of each foreign currency that the rows are in."""
    listed = "list_sort(list(DISTINCT upper(currency)) FILTER (currency IS NOT NULL))"
    named = rows.value(listed) or []
    own = (currency or "").upper()
    if named and not own:
        every = sorted({*named, *(db.table("loans").value(listed) or ())})
        if len(every) > 1:
            raise DataError(
                f"The loans and their {what} are in several currencies ({', '.join(every[:10])}).\n"
                f"Set currency in {SETTINGS_FILE} to the book's own, and add a source of fx_rates."
            )
        own = every[0]
    rates = db.make("quality/currency_rates", currencies=[name for name in named if name != own])
    if name := rates.value("min(currency) FILTER (rate IS NULL)"):
        raise DataError(
            f"There are {what} in {name}, and there is no rate for it on or before {month.end}.\n"
            f"Add a source of fx_rates with the columns currency, date and rate ({own} for one {name})."
        )
