"""The steps from the loan sources' rows to one table of loans, in one currency.

Whatever looks across months reads spells: a row for each run of a loan's snapshots with unchanged terms. The
rows themselves are worked on a block at a time, and the blocks of earlier months are carried forward.
"""

from collections import Counter
from dataclasses import replace
from functools import partial

from pandas import DataFrame

from credit_pipeline.core.duck import literal
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.money import NARROW_MONEY
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import SETTINGS_FILE
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.sources.blocks import block_of, contract_facts, divide, months_of
from credit_pipeline.sources.checks.converted_book import check_converted_book
from credit_pipeline.sources.events import match_events
from credit_pipeline.sources.rows import Source, Sources
from credit_pipeline.sources.side_files.borrowers import fill_loans, filling_version, joins, note_joins
from credit_pipeline.sources.signs import check_balance_signs, check_loss_signs
from credit_pipeline.warehouse.carrying import Carrier, aggregated, fingerprint
from credit_pipeline.warehouse.code import code_behind
from credit_pipeline.warehouse.conformity import breaches
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.manifest import Part, digest
from credit_pipeline.warehouse.notes import Notes

WRITTEN_OFF = "with a loss and no other sign of default, so taken to have defaulted when written off"
_SMALL_WRITE_OFF = "with a loss too small to be a default by itself, which is left out"
# A smaller share of a loan is a waived fee or a rounding, and no default.
_LEAST_WRITE_OFF = 0.001
_NO_REUSED_IDS = (
    "SELECT '' AS loan_id, '' AS own_id, NULL::DATE AS first_month, NULL::DATE AS last_month LIMIT 0"
)
# Copying fewer rows than this takes less time than planning again how they are made, for each query of them.
_FEW_ROWS = 45_000
_IN_BLOCKS = ("loans", "loans_provenance")


def make_loans(sources: Sources, currency: str | None, notes: Notes) -> Table:
    """Make loans and its side tables, from the sources and the tables fx_rates and default_events.

    The blocks go into `sources.carried`, and the table that is given has the rest of the rows.
    """
    db, month, tapes = sources.db, sources.month, sources.of_kind("loans")
    _describe_loan_sources(sources)
    blocks, rest = divide(tapes, month)
    carrier = _carrier(sources)
    earlier_ids = [_earlier_id_spells(sources, carrier, tape, blocks) for tape in tapes]

    named = _name_loans(sources, rest, notes)
    db.make_view(
        "quality/id_spells", joined_spells=_join_spells(db, earlier_ids, db.make_view("quality/id_terms"))
    )
    spells = db.make_view("quality/delivered_spells")
    if len(tapes) > 1 and _is_any_loan_in_two(spells):
        sources.refuse_overlap(_name_loans(sources, tapes, Notes()), ("loan_id",), what="loan")
    rates = _find_rates(db, _count_rows(db, month, notes), currency, month, notes)
    check_balance_signs(db, named, month, notes)
    if any(tape.kind.is_life for tape in tapes):
        _note_life_tapes(named, month, notes)
    _follow_ids(sources, notes)
    match_events(db, notes)

    unfilled = None
    if rates.count() or joins(db) or _has_negative_losses(sources):
        # Only these need the rows of every month again.
        named = _name_loans(sources, tapes, Notes()) if blocks else named
        check_loss_signs(sources, named, notes)
        unfilled = _make_rows(db, db.table("reused_ids"))
        if rates.count():
            check_converted_book(sources, notes)
        note_joins(db, unfilled, month, notes)
    earlier_spells = [_carry_blocks(sources, carrier, tape, blocks) for tape in tapes]
    if blocks:
        _name_loans(sources, rest, Notes())
    if blocks or not unfilled:
        unfilled = _make_rows(db, db.table("reused_ids"))
    loans = _with_first_ratings(db, fill_loans(db, unfilled, month), tapes, notes)
    if any(tape.kind.is_snapshot for tape in tapes):
        latest = db.make_view("quality/spell_terms", loan_rows=loans)
        db.view("loan_spells", f"FROM {_join_spells(db, earlier_spells, latest)}")
    else:
        db.view("loan_spells", table_contracts()["loan_spells"].empty)
    return loans


def note_charge_offs(db: Database, defaults: Table, notes: Notes) -> None:
    """Tell of the losses in snapshots that made no default, and of those that made one of unknown date."""
    small = db.table("charge_offs").value(
        f"count(DISTINCT loan_id) FILTER (loan_id NOT IN (SELECT loan_id FROM {defaults}))"
    )
    notes.count("small_write_off", small, "loan", _SMALL_WRITE_OFF)
    first_seen = f"SELECT min(as_of_date) FROM loan_spells AS s WHERE s.loan_id = {defaults}.loan_id"
    notes.count(
        "loss_in_first_snapshot",
        defaults.count(f"cause = 'written_off' AND default_date = ({first_seen})"),
        "loan",
        "whose first snapshot already shows a loss, so taken to have defaulted in that month, on the balance "
        "that was left. The default may be older and the LGD too high. Give its date and exposure in a "
        "source of defaults",
        warning=True,
    )


def _with_first_ratings(db: Database, loans: Table, tapes: list[Source], notes: Notes) -> Table:
    """On a life tape with no rating, the last one known is a customer file's, or else that at origination."""
    names = [
        tape.name
        for tape in tapes
        if tape.kind.is_life and tape.maps("origination_rating") and not tape.maps("rating")
    ]
    if not names:
        return loans
    notes.note(
        "rating_from_origination",
        f"There is no column rating in {', '.join(names)}, so a loan with no other grade keeps its "
        "origination_rating for life. For figures by grade, segments.segmentations must list rating.",
    )
    first = f"CASE WHEN source IN ({', '.join(map(literal, names))}) THEN origination_rating END"
    return db.view(
        "first_rated_loans", f"SELECT * REPLACE (coalesce(rating, {first}) AS rating) FROM {loans}"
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


def _carrier(sources: Sources) -> Carrier:
    [money] = sources.db.rows("SELECT typeof(CAST(0 AS money)) AS type")
    specs = [table_contracts()[name].spec for name in _IN_BLOCKS]
    return Carrier(sources.store, sources.db, digest([code_behind(make_loans).hash, money, specs]))


def _name_loans(sources: Sources, tapes: list[Source], notes: Notes) -> Table:
    """Make named_loans: the rows of those files as known at the month's end, each with a loan id."""
    db, month_end = sources.db, sources.month.end
    if (delivered := sources.delivered("loans", notes, only=tapes)) is None:
        raise _no_loans(sources.month)
    is_small = sum(part.rows for tape in tapes for part in tape.typed) < _FEW_ROWS
    known = db.make_view(
        "quality/known_loans",
        delivered_loans=delivered,
        month_end=month_end,
        least_write_off=_LEAST_WRITE_OFF,
    )
    if is_small:
        db.connection.execute(f"CREATE OR REPLACE TEMP TABLE few_loans AS FROM {known}")
        known = db.view("known_loans", "FROM few_loans")
    if delivered.count("loan_id IS NULL"):
        db.make("quality/made_ids")
        return db.make_view("quality/named_loans")
    return db.view("named_loans", f"SELECT *, false AS has_made_id FROM {known}")


def _name_block(sources: Sources, block: Source) -> Table:
    """The same as of the block's own last month, so that it cannot tell which month is being run."""
    return _name_loans(replace(sources, month=months_of(block)[1]), [block], Notes())


def _no_loans(month: Month) -> DataError:
    return DataError(
        f"No loan is dated on or before {month.end}. Run a later month, or deliver earlier loans."
    )


def _join_spells(db: Database, earlier: list[str | None], terms: Table) -> Table:
    """The earlier spells, carried on through the snapshots in `terms`. It replaces its last result."""
    if not db.table("loan_sources").count("shape = 'snapshot'"):
        return db.view("joined_spells", f"FROM {terms} LIMIT 0")
    later = db.view("later_spells", f"FROM {terms} WHERE as_of_date IS NOT NULL")
    ended, pieces = [], [f"FROM {later}"]
    for spells in filter(None, earlier):
        # Only those in the tape's last snapshot can go on. The others are left where they are stored.
        [latest] = db.rows(f"SELECT coalesce(max(last_seen), DATE '1970-01-01') AS day FROM {spells}")
        ended.append(f"FROM {spells} WHERE last_seen < DATE '{latest['day']}'")
        pieces.append(f"FROM {spells} WHERE last_seen = DATE '{latest['day']}'")
    joined = db.make("quality/joined_pieces", pieces=db.view("pieces", " UNION ALL BY NAME ".join(pieces)))
    return db.view("joined_spells", " UNION ALL BY NAME ".join([*ended, f"FROM {joined}"]))


def _earlier_id_spells(sources: Sources, carrier: Carrier, tape: Source, blocks: list[Source]) -> str | None:
    """SQL for the spells of the tape's blocks, under the ids that were delivered."""

    def extend(so_far: str | None, parts: list[Part]) -> Table:
        named = _name_block(sources, block_of(tape, parts))
        check_balance_signs(sources.db, named, sources.month, Notes())
        return _join_spells(sources.db, [so_far], sources.db.make_view("quality/id_terms"))

    parts = [part for block in blocks if block.name == tape.name for part in block.typed]
    return carrier.summary(["id_spells", tape.name, contract_facts(tape)], parts, extend)


def _carry_blocks(sources: Sources, carrier: Carrier, tape: Source, blocks: list[Source]) -> str | None:
    """Put the tape's blocks among the carried parts, and give SQL for their loan_spells."""
    db = sources.db
    if not (own := [block for block in blocks if block.name == tape.name]):
        return None
    shared = [
        fingerprint(db, rows) for rows in ("SELECT currency, rate FROM currency_rates", "FROM shared_ids")
    ]
    parts, has_side_files, has_reused_ids = [], bool(joins(db)), bool(db.table("reused_ids").count())
    for block in own:
        first, last = months_of(block)
        renamed = (
            f"FROM reused_ids WHERE first_month <= DATE '{last.end}' AND last_month >= DATE '{first.end}'"
        )
        reads = [
            *(block.name, block.facts, block.typed, shared),
            fingerprint(db, renamed) if has_reused_ids else None,
            filling_version(db, sources.month, last) if has_side_files else None,
        ]
        tables = carrier.tables(reads, partial(_store_block, sources, block, renamed))
        for name in _IN_BLOCKS:
            sources.carried.setdefault(name, []).extend(tables[name])
        parts += tables["loans"]

    def extend(so_far: str | None, more: list[Part]) -> Table:
        rows = db.view("loan_rows", f"FROM {sources.store.relation(more)}")
        return _join_spells(db, [so_far], db.make_view("quality/spell_terms", loan_rows=rows))

    return carrier.summary(["loan_spells", tape.name], parts, extend)


def _store_block(sources: Sources, block: Source, renamed: str) -> dict[str, list[Part]]:
    db, store, tables = sources.db, sources.store, {}
    _name_block(sources, block)
    loans = fill_loans(db, _make_rows(db, db.view("renamed", renamed)), sources.month)
    for name, table in zip(_IN_BLOCKS, (loans, db.table("loans_provenance")), strict=True):
        rows = table_contracts()[name].select(str(table)).replace(NARROW_MONEY, "money")
        tables[name] = [store.keep_rows(db.connection, rows)]
    if found := breaches(db.connection, table_contracts()["loans"], store.relation(tables["loans"])):
        raise DataError(
            f"loans failed its contract in the snapshots to {block.latest_date}. {' '.join(found)}"
        )
    return tables


def _make_rows(db: Database, renamed: Table) -> Table:
    """Make loans and loans_provenance from named_loans. A snapshot's row depends on no other row."""
    separate = db.make_view("quality/separate_loans", renamed=renamed)
    db.view("loans_provenance", f"FROM {separate}")
    if db.table("currency_rates").count() or db.table("loan_events").count():
        return db.make_view("quality/loans")
    return db.view("loans", f"FROM {separate}")


def _is_any_loan_in_two(spells: Table) -> bool:
    in_two = f"SELECT loan_id FROM {spells} GROUP BY loan_id HAVING min(source) < max(source) LIMIT 1"
    return bool(spells.connection.execute(in_two).fetchall())


def _has_negative_losses(sources: Sources) -> bool:
    tapes = sources.db.table("delivered_spells").count("has_negative_loss")
    events = sources.delivered("defaults", Notes())
    return bool(tapes or (events and events.count("loss < 0")))


def _count_rows(db: Database, month: Month, notes: Notes) -> Counter[str | None]:
    """The number of rows in each currency. Those that lack an id are noted."""
    groups = db.rows(f"FROM {db.make_view('quality/row_counts')}")
    if not groups:
        raise _no_loans(month)
    unnamed, alone = (sum(group[name] for group in groups) for name in ("unnamed", "alone"))
    notes.count("loan_id_made", unnamed, "row", "of loans with no id, so given one from the terms")
    notes.count("borrower_id_missing", alone, "row", "of loans with no borrower id, so each its own borrower")
    if 0 < alone < sum(group["all_rows"] for group in groups):
        db.make("quality/shared_ids")
    else:
        db.view("shared_ids", "SELECT '' AS loan_id LIMIT 0")
    return Counter({group["currency"]: group["all_rows"] for group in groups})


def _find_quarantined_snapshots(sources: Sources) -> None:
    """Make quarantined_snapshots, so that a loan whose row was set aside is not taken to have left."""
    of_rows = """
        SELECT loan_id, last_day(as_of_date) AS as_of_date FROM part_rows
        WHERE _state = 'quarantined' AND loan_id IS NOT NULL
    """
    selects = [
        f"FROM {aggregated(sources.store, sources.db, source.typed, of_rows)} "
        f"WHERE as_of_date <= DATE '{sources.month.end}'"
        for source in sources.of_kind("loans")
        if source.typed and source.kind.is_snapshot
    ]
    nothing = table_contracts()["quarantined_snapshots"].empty
    rows = " UNION ".join([f"({nothing})", *selects])
    sources.db.connection.execute(f"CREATE TEMP TABLE quarantined_snapshots AS {rows}")


def _follow_ids(sources: Sources, notes: Notes) -> None:
    """Make reused_ids, separate_spells, borrower_changes and charge_offs."""
    db = sources.db
    _find_quarantined_snapshots(sources)
    if not db.table("id_spells").count():
        db.view("reused_ids", _NO_REUSED_IDS)
        db.make_view("quality/separate_spells")
        for name in ("borrower_changes", "charge_offs"):
            db.view(name, table_contracts()[name].empty)
        return
    db.make("quality/changed_loans")
    counted_apart = "whose id was used again for a new loan, and so counted apart from it"
    notes.count("loan_id_reused", db.make("quality/reused_ids").count(), "loan", counted_apart)
    db.make_view("quality/separate_spells")
    moved = db.make("quality/borrower_changes").value("count(DISTINCT earlier_id)")
    followed = "with a loan that moved to another borrower id, and so followed through that loan"
    notes.count("borrower_id_changed", moved, "borrower", followed)
    db.make("quality/charge_offs", least_write_off=_LEAST_WRITE_OFF)


def _note_life_tapes(known: Table, month: Month, notes: Notes) -> None:
    """Say what a life tape's rows cannot tell of this month, and what was read into them."""
    kinds = (
        "NOT is_current AND had_balance",
        f"NOT is_current AND stated_on > DATE '{month.end}' AND coalesce(pd, lgd) IS NOT NULL",
        "written_off AND defaulted",
        "has_bare_loss AND NOT written_off AND (closed OR closing_date IS NULL)",
    )
    stale, later, written_off, small = known.value(f"[{', '.join(f'count(*) FILTER ({k})' for k in kinds)}]")
    notes.count(
        "balance_of_another_date",
        stale,
        "loan",
        f"with a balance or arrears of another date than the end of {month}, which are not used. Exposure is "
        "estimated, and a loan that is closed with no closing date counts as open",
        warning=True,
    )
    notes.count(
        "later_pd_or_lgd",
        later,
        "loan",
        f"with the lender's PD or LGD from a tape dated after {month}, which may reflect later events",
        warning=True,
    )
    notes.count("written_off", written_off, "loan", WRITTEN_OFF)
    notes.count("small_write_off", small, "loan", _SMALL_WRITE_OFF)


def _find_rates(
    db: Database, rows_in: Counter[str | None], currency: str | None, month: Month, notes: Notes
) -> Table:
    """Make currency_rates, with the latest rate of each foreign currency that the loans are in."""
    named = sorted(name for name in rows_in if name is not None)
    if currency is None and len(named) > 1:
        raise DataError(
            f"The loans are in several currencies ({', '.join(named[:10])}), which cannot be added up.\n"
            f"Set currency in {SETTINGS_FILE} to the book's own, and add a source of fx_rates for the others."
        )
    own = currency.upper() if currency else next(iter(named), "")
    rates = db.make("quality/currency_rates", currencies=[name for name in named if name != own])
    for row in db.rows(f"FROM {rates} ORDER BY currency"):
        name, rows = row["currency"], rows_in[row["currency"]]
        if row["rate"] is None:
            raise DataError(
                f"{rows:,} rows of loans are in {name}, and there is no rate for it on or before "
                f"{month.end}.\n"
                f"Add a source of fx_rates with the columns currency, date and rate ({own} for one {name})."
            )
        converted = f"of loans converted from {name} at {row['rate']:g}, the rate of {row['date']}"
        notes.count("currency_converted", rows, "row", converted, warning=Month.of(row["date"]) < month)
    if named:
        blank = rows_in[None]
        notes.count("currency_assumed", blank, "row", f"of loans with no currency, taken to be in {own}")
    return rates
