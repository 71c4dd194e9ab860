"""The ledger's balances held against the loans, and the steps from the one to the other."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from credit_pipeline.core.duck import identifier, literal
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.core.text import counted
from credit_pipeline.sources.reading.delivery import row_in_words
from credit_pipeline.sources.rows import Source, Sources
from credit_pipeline.sources.side_files._common import find_rates
from credit_pipeline.sources.side_files.borrowers import loan_code, require_loan_column
from credit_pipeline.sources.terms import Threshold
from credit_pipeline.warehouse.database import Table
from credit_pipeline.warehouse.manifest import NOT_TESTED, Check
from credit_pipeline.warehouse.notes import Notes

LEDGER_CHECK = "loans_match_ledger"
_USUAL_GAP = 0.001
_MOST_TOLD = 5
_NO_ROWS = """(
    SELECT '' AS loan_id, true AS is_kept, '' AS currency, 0::money AS delivered, [''] AS segments,
        '' AS _file, 0 AS _row
    LIMIT 0
)"""


@dataclass(frozen=True)
class Ledger:
    """One source's balances of the month."""

    source: Source
    day: date
    segmentation: str | None
    balances: dict[str | None, Decimal]  # by segment, and under None that of the whole
    accounts: dict[str | None, str | None]


def make_ledger_totals(sources: Sources, currency: str | None, notes: Notes) -> Table | None:
    """The ledger's balances beside the loans', and delivered_balances."""
    db, tapes = sources.db, sources.of_kind("loans")
    if not tapes:
        notes.checks.append(_untested("There are no loans."))
        return None
    ledgers = [each for source in sources.of_kind("ledger_totals") if (each := _ledger(sources, source))]
    by = sorted({ledger.segmentation for ledger in ledgers if ledger.segmentation})
    rows = db.view("month_rows", " UNION ALL ".join(_rows_of_month(sources, tape, by) for tape in tapes))
    find_rates(db, db.view("kept_rows", f"FROM {rows} WHERE is_kept"), "loans", currency, sources.month)
    db.make_view("quality/converted_balances", month_rows=rows)
    totals = db.make("quality/balance_totals")
    as_delivered, in_book_currency, balances = totals.value(
        "(coalesce(sum(delivered), 0), coalesce(sum(converted), 0), coalesce(sum(balances), 0))"
    )

    # Several ledgers are those of parts of the book, or each of the whole.
    wholes = [ledger.balances[None] for ledger in ledgers]
    ours = (as_delivered, in_book_currency)
    total = _nearest([sum(wholes, Decimal(0)), max(wholes)], *ours) if wholes else _stated_total(sources)
    # A ledger may be in the book's currency, or add up the loans as they are.
    is_converted = total is not None and abs(total - in_book_currency) < abs(total - as_delivered)
    db.make(
        "quality/delivered_balances", ledger=None if total is None else str(total), is_converted=is_converted
    )
    if not ledgers or not balances:
        why = "No tape has balances of" if ledgers else "No source of ledger_totals has"
        notes.checks.append(_untested(f"{why} {sources.month}."))
        if ledgers:
            notes.warn("ledger_not_compared", f"{why} {sources.month}, so the ledger cannot be compared.")
        return db.view("compared", table_contracts()["ledger_totals"].empty)
    groups = [ledgers] if total == sum(wholes) else [[ledger] for ledger in ledgers]
    amount = "converted" if is_converted else "delivered"
    lines = (line for group in groups for line in _compared(sources, group, by, amount))
    compared = db.view("compared", " UNION ALL ".join(lines))
    notes.checks.append(_judge(sources, compared, [*(ledger.source for ledger in ledgers), *tapes]))
    return compared


def _untested(why: str) -> Check:
    return Check(LEDGER_CHECK, True, True, f"{NOT_TESTED} {why}", tested=False)


def _nearest(totals: list[Decimal], *ours: Decimal) -> Decimal:
    return min(totals, key=lambda total: min(abs(total - each) for each in ours))


def _stated_total(sources: Sources) -> Decimal | None:
    """That in the tapes' own contracts, if each states one of its balances."""
    stated = [
        tape.facts["terms"].get("ledger_totals", {}).get(str(sources.month)) if tape.maps("balance") else None
        for tape in sources.of_kind("loans")
    ]
    return None if None in stated else sum((Decimal(str(each)) for each in stated), Decimal(0))


def _in_order(source: Source) -> str:
    """SQL for the place of a row's file among the deliveries, oldest first."""
    return f"list_position([{', '.join(literal(part.file or '') for part in source.typed)}], _file)"


def _rows_of_month(sources: Sources, tape: Source, segmentations: list[str]) -> str:
    """SQL for the tape's rows with a balance of the month, kept or in quarantine, and their segments."""
    month, end = sources.month, f"DATE '{sources.month.end}'"
    if not tape.typed:
        return _NO_ROWS
    rows, latest = sources.store.relation(tape.typed_in(month)), f"DATE {literal(tape.latest_date)}"
    if tape.kind.is_snapshot:
        files = [literal(file) for file, day in tape.facts["as_of"].items() if day[:7] == str(month)]
        # A row with no date goes with its file.
        select = f"""
            FROM {rows} WHERE _dated BETWEEN DATE '{month}-01' AND {end} UNION ALL
            FROM {rows} WHERE _dated IS NULL AND list_contains([{", ".join(files)}]::VARCHAR[], _file)
        """
        has_several_files = len(files) > 1 or tape.facts["as_of_from"] not in ("file_name", "as_of_date")
    else:
        day = latest if tape.facts["delivery"] == "increment" else f"coalesce(as_of_date, {latest})"
        select = f"FROM {rows} WHERE coalesce(_dated <= {end}, true) AND last_day({day}) = {end}"
        has_several_files = len(tape.typed) > 1
    if has_several_files:
        newest = f"dense_rank() OVER (PARTITION BY loan_id ORDER BY {_in_order(tape)} DESC)"
        select = f"FROM ({select}) QUALIFY loan_id IS NULL OR {newest} = 1"
    segments = ", ".join(
        f"CAST({identifier(name) if tape.maps(name) else 'NULL'} AS VARCHAR)" for name in segmentations
    )
    return f"""(
        SELECT loan_id, _state = 'kept' AS is_kept, currency, balance AS delivered,
            [{segments}]::VARCHAR[] AS segments, _file, _row
        FROM ({select}) WHERE _state <> 'excluded'
    )"""


def _ledger(sources: Sources, source: Source) -> Ledger | None:
    """Its balances on its last day in the month. Accounts add up, and a row of the total is not added."""
    if not source.typed:
        return None
    db, attributes = sources.db, source.facts["attributes"]
    column, segmentation = "segment", source.facts["terms"].get("joins_on")
    if attributes and not source.maps("segment"):
        column, segmentation = identifier(attributes[0]), segmentation or attributes[0]
    rows = db.rows(f"""
        SELECT segment, as_of_date, sum(balance) AS balance,
            string_agg(account, ', ' ORDER BY account) AS accounts
        FROM (
            SELECT CAST({column} AS VARCHAR) AS segment, as_of_date, balance, account
            FROM {sources.store.relation(source.typed)}
            WHERE _state = 'kept' AND last_day(as_of_date) = DATE '{sources.month.end}'
            QUALIFY dense_rank() OVER (ORDER BY as_of_date DESC, {_in_order(source)} DESC) = 1
        )
        GROUP BY ALL ORDER BY ALL
    """)
    if not rows:
        return None
    every = sum((row["balance"] for row in rows), Decimal(0))
    for row in rows:
        is_total = row["segment"] is None and row["balance"] >= (every - row["balance"]) * Decimal("0.999")
        is_total |= (row["segment"] or "").casefold() in ("total", "all", "grand total")
        row["segment"] = None if is_total else row["segment"] or "unknown"
    balances: dict[str | None, Decimal] = {None: every}
    balances |= {row["segment"]: row["balance"] for row in rows}
    segments = [segment for segment in balances if segment]
    if segments:
        segmentation = segmentation or _likeliest_column(sources, segments)
        require_loan_column(db.table("loans"), segmentation, source.name)
    accounts = {row["segment"]: row["accounts"] for row in rows}
    return Ledger(source, rows[0]["as_of_date"], segmentation if segments else None, balances, accounts)


def _likeliest_column(sources: Sources, segments: list[str]) -> str:
    """The column of the loans that has most of a ledger's segments among its values."""
    loans = sources.db.view(
        "open", f"FROM loans WHERE coalesce(as_of_date = DATE '{sources.month.end}', true)"
    )
    ours = [column.name for column in table_contracts()["loans"].columns if column.is_segment]
    names = sorted({*ours, "source", *(loans.value("flatten(list(DISTINCT map_keys(attributes)))") or ())})
    listed = ", ".join(map(literal, segments))
    counts = ", ".join(
        f"count(DISTINCT {code}) FILTER ({code} IN ({listed}))" for code in map(loan_code, names)
    )
    found = loans.value(f"[{counts}]")
    return names[found.index(max(found))] if max(found) else "product"


def _compared(sources: Sources, ledgers: list[Ledger], by: list[str], amount: str) -> Iterator[str]:
    """SQL for the balances of ledgers that make up the book together, each beside that of its loans."""
    db, rows = sources.db, sources.db.table("converted_balances")
    # Parts of a ledger are compared by segment only where all of them have the same segmentation.
    segmentation = ledgers[0].segmentation if len({each.segmentation for each in ledgers}) == 1 else None
    ours: dict[str | None, Decimal] = {None: rows.value(f"coalesce(sum({amount}), 0)")}
    if segmentation:
        for row in db.rows(f"""
            SELECT coalesce(segments[{by.index(segmentation) + 1}], joined, 'unknown') AS segment,
                coalesce(sum({amount}), 0) AS balance
            FROM {rows} LEFT JOIN (
                SELECT loan_id, {loan_code(segmentation)} AS joined FROM loans
                WHERE coalesce(as_of_date = DATE '{sources.month.end}', true)
            ) USING (loan_id)
            GROUP BY ALL
        """):
            ours[row["segment"]] = row["balance"]
    named = {segment for ledger in ledgers for segment in ledger.balances if segment and segmentation}
    # A ledger that has a row of the total need not list every segment.
    lists_all = not any(None in ledger.accounts for ledger in ledgers)
    for segment in (None, *sorted(named | {each for each in ours if each and lists_all})):
        balance = sum(ledger.balances.get(segment, 0) for ledger in ledgers)
        accounts = ", ".join(filter(None, (ledger.accounts.get(segment) for ledger in ledgers)))
        texts = {
            "source": " and ".join(ledger.source.name for ledger in ledgers),
            "segment": segment or "",
            "segmentation": (segment and segmentation) or "",
            "account": accounts,
        }
        yield f"""
            SELECT {", ".join(f"nullif({literal(text)}, '') AS {name}" for name, text in texts.items())},
                DATE '{max(ledger.day for ledger in ledgers)}' AS as_of_date,
                CAST('{balance}' AS DECIMAL(38, 4)) AS balance,
                CAST('{ours.get(segment, 0)}' AS DECIMAL(38, 4)) AS loans_balance
        """


def _suspect_rows(rows: Table) -> Iterator[str]:
    """The delivered rows that may explain a gap."""
    for condition, what in {
        "delivered IS NULL": "with no balance that can be read, and so not in that sum",
        "delivered IS NOT NULL AND NOT is_kept": "in quarantine, and still in that sum",
    }.items():
        if count := rows.count(condition):
            file, row = rows.value(f"min((_file, _row)) FILTER ({condition})")
            yield f"{counted(count, 'row')} {what}. The first is in {file}, {row_in_words(row)}."


def _judge(sources: Sources, compared: Table, stating: list[Source]) -> Check:
    """The ledger's contract may change the limit, and so may the tape's, under ledger_total."""
    thresholds = [Threshold(**source.facts["terms"]["checks"]["ledger_total"]) for source in stating]
    limit = next((each.limit for each in thresholds if each.limit is not None), _USUAL_GAP)
    severity = next((each.severity for each in thresholds if each.severity), "error")
    month, label = str(sources.month), f"data_contracts/{stating[0].name}.yaml"
    blocks = severity == "error" and not any(month in each.accepted for each in thresholds)
    rows = sources.db.rows(f"""
        SELECT *, abs(loans_balance - balance)
            / coalesce(nullif(abs(balance), 0), nullif(abs(loans_balance), 0), 1) AS gap
        FROM {compared} ORDER BY segment IS NOT NULL, abs(loans_balance - balance) DESC, source, segment
    """)
    failed = [row for row in rows if row["gap"] > limit]
    findings = [
        (f'The loans with the {row["segmentation"]} "{row["segment"]}"' if row["segment"] else "The loans")
        + f" add up to {row['loans_balance']:,.2f}, and {row['source']} has {row['balance']:,.2f} on "
        f"{row['as_of_date']}: a difference of {row['loans_balance'] - row['balance']:,.2f}."
        for row in (failed or rows[:1])[:_MOST_TOLD]
    ]
    if not failed:
        segments = sum(bool(row["segment"]) for row in rows)
        findings += [f"Each of its {segments:,} segments is within {limit * 100:g}%."] if segments else []
        return Check(LEDGER_CHECK, True, blocks, " ".join(findings))
    findings += _suspect_rows(sources.db.table("month_rows"))
    findings.append(
        f"The limit is {limit * 100:g}%. Look for missing rows, for amounts that could not be read, and for "
        "segments that the ledger names otherwise."
    )
    if blocks:
        findings.append(
            f"If the data is right, accept it in {label}, under customProperties:\n"
            f'  - {{property: checks, value: {{ledger_total: {{accepted: ["{month}"]}}}}}}'
        )
    return Check(LEDGER_CHECK, False, blocks, "\n".join(findings))
