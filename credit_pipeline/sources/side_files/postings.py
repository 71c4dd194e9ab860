"""A ledger's charge-offs, recoveries and costs, and the losses that they give to the defaults."""

from credit_pipeline.core.duck import literal
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.core.text import counted
from credit_pipeline.settings.loans import DefaultSettings
from credit_pipeline.sources.rows import Sources
from credit_pipeline.sources.side_files._common import find_rates
from credit_pipeline.sources.terms import IS_REVERSAL
from credit_pipeline.warehouse.database import Table
from credit_pipeline.warehouse.notes import Notes

# As on a tape, a smaller share of a loan is a waived fee or a rounding, and no default.
_LEAST_WRITE_OFF = 0.001
# Where more of a type's money than this reverses nothing, the ledger's signs have changed.
_MOST_UNEXPLAINED = 0.2
_FEW_LOANS = 3
# Interest and fees may take a type's postings past the loan. Five times the loan shows another unit.
_MOST_OF_LOAN, _OTHER_UNIT = 1.25, 5
#: Why a posting is in no default's loss, and whether that calls for a warning.
_LEFT_OUT = {
    "unknown_loan": ("of a loan that no tape has", True),
    "before_first_snapshot": ("of a loan whose default, if any, is from before its first snapshot", True),
    "no_default": ("of a loan with no default by then", True),
    "no_charge_off": ("of a default with recoveries and no charge-off, whose loss is unknown", True),
    "small_write_off": ("of a loan whose charge-offs are too small to be a default, or were reversed", False),
    "stated_loss_used": ("of a default whose loss on the tape or in the source of defaults is used", False),
}
_NET = "CASE posting_type WHEN 'recovery' THEN -amount ELSE amount END"


def with_postings(
    sources: Sources, defaults: Table, currency: str | None, settings: DefaultSettings, notes: Notes
) -> Table:
    """The defaults with the losses that were posted. It leaves postings and their provenance beside them."""
    db, month = sources.db, sources.month
    if (delivered := sources.delivered("postings", notes)) is None:
        for source in sources.of_kind("postings"):
            why = f"{source.name} has no file dated by the end of {month}, so no loss comes from it."
            notes.warn("side_file_later", why)
        for name in "postings", "postings_provenance":
            db.view(name, table_contracts()[name].empty)
        return defaults
    entries = _signed_entries(sources, delivered, notes)
    db.make("quality/posted_loans")
    placed = db.make("quality/loan_postings", known_defaults=defaults)
    find_rates(db, placed, "postings", currency, month)
    db.make("quality/converted_postings")
    db.make("quality/matched_postings", candidates=defaults)
    added = db.make(
        "quality/posted_defaults",
        month_end=month.end,
        least_share=_LEAST_WRITE_OFF,
        least_amount=settings.min_amount_past_due,
    )
    every = db.view("every_default", f"FROM {defaults} UNION ALL BY NAME FROM {added}")
    db.make("quality/matched_postings", candidates=every)
    losses = db.make("quality/posted_losses", every_default=every)
    net = [each.name for each in sources.of_kind("postings") if each.facts["terms"]["losses"] == "net"]
    postings = db.make("quality/postings", net_sources=net)
    db.view("postings_provenance", f"SELECT *, _file AS file, _row AS row_number FROM {postings}")
    if postings.count() != entries.count():
        raise RuntimeError("Matching the postings to their defaults changed their number.")
    _check_sizes(sources.db.make("quality/oversized_postings", margin=_MOST_OF_LOAN), postings, notes)
    _note_losses(postings, losses, added, notes)
    return losses


def _signed_entries(sources: Sources, delivered: Table, notes: Notes) -> Table:
    """Make ledger_entries: each posting once, and positive unless it reverses another."""
    stated = {
        source.name: types
        for source in sources.of_kind("postings")
        if (types := source.facts["terms"].get("negative_postings")) is not None
    }
    entries = sources.db.make(
        "quality/ledger_entries",
        delivered_postings=_with_reversals_signed(sources, delivered, stated),
        stated=list(stated),
        negative=[f"{name} {each}" for name, types in stated.items() for each in types],
    )
    why = "with the loan, day, type and amount of one in another file, and so counted once"
    notes.count("posting_in_two_files", delivered.count() - entries.count(), "posting", why, warning=True)
    why = (
        "that a later file lacks, though it repeats others and covers that day. Each still counts. If the "
        "later file corrects them and holds the whole history, set delivery to full in its contract"
    )
    unrepeated = sources.db.make("quality/unrepeated_postings", delivered_postings=delivered)
    notes.count("posting_not_repeated", unrepeated.count(), "posting", why, warning=True)
    why = "with the opposite sign to the others of its type, and so taken as a reversal"
    notes.count("posting_reversed", reversals := entries.count("amount < 0"), "posting", why)
    if reversals:
        _check_reversed_share(entries, stated, notes)
    for row in sources.db.rows(f"""
        SELECT source, posting_type, any_value(is_turned) AS is_turned, sum(gross) AS gross,
            count(*) FILTER (net < 0) AS loans, -sum(net) FILTER (net < 0) AS excess,
            arg_min(place, loan_id) FILTER (net < 0) AS place
        FROM (
            SELECT source, posting_type, loan_id, any_value(is_turned) AS is_turned,
                sum(abs(amount)) AS gross, sum(amount) AS net,
                arg_min(_file || ', row ' || _row, (amount, _file, _row)) AS place
            FROM {entries} GROUP BY ALL
        )
        GROUP BY ALL ORDER BY source, posting_type
    """):
        source, posting_type = row["source"], row["posting_type"]
        if row["is_turned"]:
            notes.note("postings_negative", f"{source} writes each {posting_type} with a minus.")
        if not row["loans"]:
            continue
        finding = (
            f"In {source}, {counted(row['loans'], 'loan')} would have more reversed than was posted as "
            f"{posting_type}, by {row['excess']:,.2f} in all. The first is in {row['place']}."
        )
        if (
            source not in stated
            and row["loans"] > 1
            and row["excess"] > _MOST_UNEXPLAINED * float(row["gross"])
        ):
            raise DataError(
                f"{finding}\nIf a sign means nothing there, give the property amount its header as "
                f"physicalName and `transformLogic: abs(amount)`, in data_contracts/{source}.yaml. If they "
                "do reverse postings from before the file, list the types that are written with a minus, "
                "under customProperties:\n  - {property: negative_postings, value: [recovery]}"
            )
        notes.warn("reversal_of_nothing", finding)
    return entries


def _with_reversals_signed(sources: Sources, delivered: Table, stated: dict[str, list[str]]) -> Table:
    """A row that is marked as a reversal takes the opposite sign to the other postings of its type."""
    marked = " UNION ALL ".join(
        f"SELECT _file, _row FROM {sources.store.relation(each.typed)} WHERE {IS_REVERSAL}"
        for each in sources.of_kind("postings")
        if each.typed and each.maps(IS_REVERSAL)
    )
    if not marked:
        return delivered
    known = "".join(
        f"WHEN source = {literal(name)} "
        f"THEN list_contains([{', '.join(map(literal, types))}]::VARCHAR[], posting_type) "
        for name, types in stated.items()
    )
    others = "sum(amount) FILTER (is_marked IS NULL) OVER (PARTITION BY source, posting_type)"
    sources.db.connection.execute(f"""
        CREATE TEMP TABLE signed_postings AS
        SELECT * EXCLUDE (is_marked) REPLACE (CASE
            WHEN is_marked IS NULL THEN amount
            WHEN CASE {known}WHEN true THEN {others} < 0 END THEN abs(amount)
            ELSE -abs(amount)
        END AS amount)
        FROM {delivered} LEFT JOIN (SELECT *, true AS is_marked FROM ({marked})) USING (_file, _row)
    """)
    return sources.db.table("signed_postings")


def _check_reversed_share(entries: Table, stated: dict[str, list[str]], notes: Notes) -> None:
    """A journal with both sides of each entry would wipe out every loss."""
    by_source = entries.connection.execute(f"""
        SELECT source, count(*), count(*) FILTER (net = 0) FROM (
            SELECT source, sum(amount) AS net FROM {entries}
            WHERE posting_type = 'charge_off' GROUP BY source, loan_id
        ) GROUP BY source ORDER BY source
    """)
    for source, loans, undone in by_source.fetchall():
        if undone < _FEW_LOANS or 2 * undone <= loans:
            continue
        finding = (
            f"In {source}, the charge-offs of {undone:,} of {counted(loans, 'loan')} are wholly reversed."
        )
        if source not in stated:
            raise DataError(
                f"{finding}\nIf the file has both sides of each entry, export one account, or leave the "
                f"other out by a rule in data_contracts/{source}.yaml. If they were reversed, list the types "
                "that are written with a minus, under customProperties:\n"
                "  - {property: negative_postings, value: []}"
            )
        notes.warn("charge_offs_reversed", finding)


def _check_sizes(oversized: Table, postings: Table, notes: Notes) -> None:
    if not (count := oversized.value("count(DISTINCT loan_id)")):
        return
    _, place, posting_type, posted, size = oversized.value("max((posted, place, posting_type, posted, size))")
    finding = (
        f"The postings of {counted(count, 'loan')} are well above all that was owed. The largest is in "
        f"{place}: {posted:,.2f} as {posting_type}, on a loan of {size:,.2f}."
    )
    absurd = oversized.value(f"coalesce(sum(posted) FILTER (posted > {_OTHER_UNIT} * size), 0)")
    if float(absurd) > _MOST_UNEXPLAINED * float(postings.value("sum(abs(amount))")):
        raise DataError(
            f"{finding}\nCorrect the amount. If the whole ledger is in cents or in another currency, set "
            "amount_unit in its contract, or map its currency."
        )
    notes.warn("posting_above_loan", finding)


def _note_losses(postings: Table, losses: Table, added: Table, notes: Notes) -> None:
    why = "charged off in the ledger with no other sign of default, so taken to have defaulted then"
    notes.count("default_by_posting", added.count(), "loan", why, warning=True)
    for treatment, (why, warning) in _LEFT_OUT.items():
        among = f"FILTER (treatment = {literal(treatment)})"
        if count := postings.value(f"count(*) {among}"):
            net = postings.value(f"sum({_NET}) {among}")
            what = f"{why}, and so in no default's loss: {net:,.2f} net"
            notes.count(f"postings_{treatment}", count, "posting", what, warning=warning)
    why = (
        "with one loss on the tape or in the source of defaults, and another in the ledger. The ledger's is "
        "used, unless the other is above all its charge-offs and costs"
    )
    notes.count("posted_loss_disagrees", losses.count("disagrees"), "default", why, warning=True)
    if count := losses.count("surplus > 0"):
        why = (
            f"with more recovered than was lost, by {losses.value('sum(surplus)'):,.2f}. Each has a loss of 0"
        )
        notes.count("recovered_beyond_loss", count, "default", why)
    why = (
        "whose snapshot shows the balance after a charge-off, which is added back to the exposure at default"
    )
    notes.count("charge_off_added_back", losses.count("added_back > 0"), "default", why)
