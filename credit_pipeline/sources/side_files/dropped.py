"""What the latest customer file or collateral file has lost of the open book, as if it were cut short."""

from collections.abc import Iterator
from datetime import date

from credit_pipeline.core.duck import literal
from credit_pipeline.core.months import Month
from credit_pipeline.core.text import counted
from credit_pipeline.sources.checks.subject import of, share
from credit_pipeline.sources.rows import Source, Sources
from credit_pipeline.sources.side_files._common import latest_listing
from credit_pipeline.sources.terms import Threshold
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.manifest import Check

# Security is released now and then, and in a small book one release is a large share.
_MOST_RELEASED = 0.05
_FEW_LOANS = 5


def dropped_checks(sources: Sources, name: str) -> Iterator[Check]:
    """A failed check of that name for each source that has lost any."""
    db, end = sources.db, f"DATE '{sources.month.end}'"
    for source in sources:
        judge = {"borrowers": _dropped_customers, "collateral": _dropped_collateral}.get(source.kind.name)
        if not judge or not source.typed or source.facts["delivery"] == "increment":
            continue
        typed = sources.store.relation(source.typed)
        rows = db.view("register_rows", f"FROM {typed} WHERE _state = 'kept' AND _dated <= {end}")
        if rows.value("min(_dated) < max(_dated)"):
            db.view("open_book", f"FROM loans WHERE coalesce(as_of_date = {end}, true) AND NOT closed")
            yield from (Check(name, False, *found) for found in judge(sources, source, rows))


def _dropped_customers(sources: Sources, source: Source, rows: Table) -> Iterator[tuple[bool, str]]:
    latest = latest_listing(sources.db, rows, "borrower_id")
    lacking = sources.db.view(
        "lacking",
        f"""
        SELECT DISTINCT borrower_id FROM open_book
        SEMI JOIN {rows} USING (borrower_id) ANTI JOIN (FROM {rows} WHERE {latest}) USING (borrower_id)
        """,
    )
    count, example = lacking.value("(count(*), min(borrower_id))")
    if count:
        file = rows.value("arg_max(_file, (_dated, _file))")
        message = (
            f'{file} lacks {counted(count, "borrower")} with an open loan, such as "{example[:80]}", whose '
            "rows of an earlier date are used. Check that the file is whole. If it holds only new and "
            f"changed customers, set delivery to increment in data_contracts/{source.name}.yaml."
        )
        yield False, message


def _dropped_collateral(sources: Sources, source: Source, rows: Table) -> Iterator[tuple[bool, str]]:
    db, link = sources.db, "(collateral_id, loan_id, borrower_id)"
    file, day = rows.value("(arg_max(_file, (_dated, _file)), max(_dated))")
    earlier = db.view("earlier_rows", f"FROM {rows} WHERE ({latest_listing(db, rows, link)}) IS NOT TRUE")
    if not earlier.count():
        return
    before = db.view("listed_before", f"FROM {earlier} WHERE {latest_listing(db, earlier, link)}")
    # What the file itself shows as released was delivered.
    listed = db.view(
        "listed_now",
        f"""FROM {sources.store.relation(source.typed)}
        WHERE _state <> 'quarantined' AND _file = {literal(file)} AND _dated <= DATE '{sources.month.end}'
        AND (_state = 'excluded' OR {latest_listing(db, rows, link)})""",
    )
    since = before.value("max(_dated)")
    found = [each for judge in (_bare_loans, _lost_items) if (each := judge(db, before, listed, since, file))]
    if not found:
        return
    is_large, finding = max(found, key=lambda each: each[0])
    message = f"{finding} Check that the file is whole, and that none of their rows is in quarantine."
    threshold, month = Threshold(**source.facts["references"]), sources.month
    is_settled = str(month) in threshold.accepted or threshold.severity == "warning" or Month.of(day) < month
    if blocks := is_large and not is_settled:
        message += (
            f"\nIf it was released, accept that in data_contracts/{source.name}.yaml, under customProperties:"
            f'\n  - {{property: checks, value: {{references: {{accepted: ["{month}"]}}}}}}'
        )
    yield blocks, message


def _bare_loans(
    db: Database, before: Table, listed: Table, since: date, file: str
) -> tuple[bool, str] | None:
    """Whether many open loans have lost all their collateral, and the finding."""
    secured = db.view(
        "once_secured",
        f"""
        SELECT loan_id, coalesce(balance, original_amount, 0) AS owed,
            NOT ({_is_in("collateral")} OR {_is_in(f"(FROM {listed} WHERE _state = 'excluded')")}) AS is_bare
        FROM open_book WHERE {_is_in(before)}
        """,
    )
    loans, owed, bare, bare_owed, example = secured.value("""(
        count(*), sum(owed), count(*) FILTER (is_bare), sum(owed) FILTER (is_bare),
        arg_min(loan_id, (-owed, loan_id)) FILTER (is_bare)
    )""")
    if not bare:
        return None
    return bare >= _FEW_LOANS and max(share(bare, loans), share(bare_owed, owed)) > _MOST_RELEASED, (
        f"{of(bare, loans, 'open loans')} that had collateral on {since} have none in {file}, and so count "
        f'as unsecured. They owe {bare_owed:,.2f}, and the largest is "{example[:80]}".'
    )


def _lost_items(
    db: Database, before: Table, listed: Table, since: date, file: str
) -> tuple[bool, str] | None:
    """The same for the items of open loans that are gone. New items of those loans make up for them."""

    def items(rows: Table | str, among: str) -> str:
        """SQL for those that secure one of some loans, each with its value."""
        return f"""
            SELECT collateral_id, max(collateral_value) AS worth FROM {rows}
            WHERE loan_id IN (SELECT loan_id FROM {among})
                OR (loan_id IS NULL AND borrower_id IN (SELECT borrower_id FROM {among}))
            GROUP BY collateral_id
        """

    gone = db.view("gone", f"FROM {before} ANTI JOIN {listed} USING (collateral_id)")
    count, lost, example = db.view("gone_items", items(gone, "open_book")).value(
        "(count(*), sum(worth), arg_min(collateral_id, (-worth, collateral_id)))"
    )
    if not count:
        return None
    losers = db.view("losers", f"FROM open_book WHERE {_is_in(gone)}")
    new = f"(FROM {listed} ANTI JOIN {before} USING (collateral_id))"
    if (net := lost - db.view("new_items", items(new, str(losers))).value("coalesce(sum(worth), 0)")) <= 0:
        return None
    whole = db.view("held_items", items(before, "open_book")).value("sum(worth)")
    return count >= _FEW_LOANS and share(net, whole) > _MOST_RELEASED, (
        f"{file} lacks {counted(count, 'item')} of collateral that open loans had on {since}, worth "
        f'{lost:,.2f} of {whole:,.2f}. The largest is "{example[:80]}".'
    )


def _is_in(items: Table | str) -> str:
    """SQL that is true of a loan that any of these rows secures."""
    return f"""(
        loan_id IN (SELECT loan_id FROM {items} WHERE loan_id IS NOT NULL)
        OR borrower_id IN (SELECT borrower_id FROM {items} WHERE loan_id IS NULL AND borrower_id IS NOT NULL)
    )"""
