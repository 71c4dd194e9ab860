"""Measures of the rows that fail a contract's rules."""

import re

from credit_pipeline.core.duck import identifier, literal
from credit_pipeline.core.text import counted
from credit_pipeline.sources.checks._weights import weighed_rows
from credit_pipeline.sources.checks.expectations import Measure
from credit_pipeline.sources.checks.subject import Subject, of, share
from credit_pipeline.sources.reading.delivery import example
from credit_pipeline.sources.rules import CONSEQUENCE, Rule, TableRule
from credit_pipeline.warehouse.database import Table


def quarantined_rows(subject: Subject) -> Measure:
    measure = _quarantined(subject, subject.tally, "_rows", "rows", "are")
    if not measure.value or not subject.contract.kind.is_snapshot:
        return measure
    # A panel may keep its closed loans, with a balance of 0 and then none.
    blank = f"SELECT (_file, _row) FROM {subject.failures} WHERE rule = 'balance_is_given'"
    if not subject.failures.count("rule = 'balance_is_given'"):
        return measure
    rows = subject.db.view(
        "rows_and_closed",
        f"""
        SELECT delivered.*, coalesce(
            _state = 'quarantined' AND balance IS NULL AND _dated > closed.since
            AND (_file, _row) IN ({blank}),
            false
        ) AS _was_closed
        FROM {subject.rows} AS delivered LEFT JOIN (
            SELECT loan_id, max(_dated) AS since FROM {subject.rows} WHERE _state = 'kept'
                AND loan_id IN (SELECT loan_id FROM {subject.rows} WHERE _state = 'quarantined')
            GROUP BY loan_id HAVING arg_max(balance, _dated) = 0
        ) AS closed USING (loan_id)
        """,
    )
    if not (closed := rows.count("_was_closed")):
        return measure
    remark = f" That leaves out {counted(closed, 'row')} with no balance, of loans whose last balance was 0."
    return _quarantined(subject, rows, "CAST(NOT _was_closed AS INTEGER)", "rows", "are", remark)


def quarantined_amount(subject: Subject) -> Measure:
    is_any_unread = subject.tally.count("_state = 'quarantined' AND _unweighed > 0")
    rows, estimated = weighed_rows(subject) if is_any_unread else (subject.tally, "")
    return _quarantined(subject, rows, "_weight", "in money", "is", estimated)


def _quarantined(
    subject: Subject, rows: Table, weight: str, unit: str, verb: str, remark: str = ""
) -> Measure:
    scopes = {"": "true"}
    if subject.contract.kind.is_snapshot or subject.contract.kind.is_register:
        # A long clean history must not hide a bad month. A row with no date goes with its file.
        files = [d.file.label for d in subject.used if d.months[-1] == subject.month]
        undated = f"list_contains([{', '.join(map(literal, files))}]::VARCHAR[], _file)"
        scopes[f" in {subject.month}"] = f"coalesce({subject.this_month}, {undated})"
    measured = []
    for scope, where in scopes.items():
        lost, total = rows.value(
            f"[coalesce(sum({weight}) FILTER (_state = 'quarantined' AND {where}), 0), "
            f"coalesce(sum({weight}) FILTER (_state <> 'excluded' AND {where}), 0)]"
        )
        if total:
            measured.append((share(lost, total), f"{of(lost, total, unit)}{scope} {verb} in quarantine."))
    if not measured:
        return Measure(None, "There are no rows." if unit == "rows" else "There are no amounts.")
    value, finding = max(measured, key=lambda pair: pair[0])
    return Measure(value, finding + remark, _causes(subject, "action = 'quarantine'") if value else "")


def unknown_values(subject: Subject) -> Measure:
    scopes = {"": ("true", "true")}
    if subject.contract.kind.is_snapshot or subject.contract.kind.is_register:
        scopes[f" in {subject.month}"] = (f"last_day(dated) = DATE '{subject.month.end}'", subject.this_month)
    shares = []
    for scope, (failures, rows) in scopes.items():
        for row in subject.db.rows(f"""
            SELECT field, count(DISTINCT (_file, _row)) AS cells
            FROM {subject.failures} WHERE action = 'unknown' AND {failures} GROUP BY ALL
        """):
            known_on = subject.contract.kind.known_on.get(row["field"], "NULL")
            known = f"coalesce({known_on} <= DATE '{subject.month.end}', true)"
            filled = row["cells"] + subject.rows.count(
                f"_state = 'kept' AND {identifier(row['field'])} IS NOT NULL AND {known} AND {rows}"
            )
            shares.append((row["cells"] / filled, row["field"], row["cells"], filled, scope))
    if not shares:
        if all(subject.contract.fields[name].required for name in subject.filled):
            return Measure(None, "No optional column has a value.")
        return Measure(0, "No optional value fails its rules.")
    value, field, cells, filled, scope = max(shares)
    return Measure(
        value,
        f"{of(cells, filled, 'filled cells')} of {field}{scope} fail their rules.",
        _causes(subject, f"action = 'unknown' AND field = {literal(field)}"),
    )


def failing_share(rule: Rule, subject: Subject) -> Measure:
    where = f"rule = {literal(rule.name)}"
    if not (count := subject.failure_counts.get(rule.name)):
        if not subject.row_count:
            return Measure(None, "There are no rows.")
        if rule.column and rule.needs_a_value and rule.column not in subject.filled:
            return Measure(None, f"No row has a value of {rule.column}.")
        return Measure(0, "No row fails.")
    finding = f"{of(count, subject.row_count, 'rows')} failed, each {CONSEQUENCE[rule.action]}."
    remedy = f"Correct the file, or change the rule in {subject.contract.label}." if rule.blocking else ""
    return Measure(
        share(count, subject.row_count), f"{finding} The first is {_example(subject, where)}", remedy
    )


def table_measure(rule: TableRule, subject: Subject) -> Measure:
    kept = subject.db.view("kept", f"FROM {subject.rows} WHERE _state = 'kept'")
    # That there are no rows is itself what a rule on their number is for.
    value = kept.value(rule.aggregate) if rule.aggregate == "count(*)" or kept.count() else None
    finding = "There are no rows to measure." if value is None else f"{rule.description} It is {value:,.6g}."
    return Measure(value, finding, f"Correct the file, or change the rule in {subject.contract.label}.")


def _causes(subject: Subject, where: str) -> str:
    commonest = subject.db.rows(f"""
        SELECT rule, count(*) AS rows, min(field) AS field, min(reason) AS reason
        FROM {subject.failures} WHERE {where}
        GROUP BY rule ORDER BY rows DESC, rule LIMIT 3
    """)
    causes = "".join(
        f"\n  {row['rows']:,} × {row['rule']}, as in {_example(subject, 'rule = ' + literal(row['rule']))}"
        for row in commonest
    )
    remedy = "Correct the file or its mapping."
    if commonest and re.search(r"(?<!not )below 0(?!\.0*[1-9])", commonest[0]["reason"]):
        remedy += (
            " If the file gives it that sign, give the property its header as physicalName, and "
            f"`transformLogic: -{commonest[0]['field']}`, in {subject.contract.label}."
        )
    return f"{causes}\n{remedy}"


def _example(subject: Subject, where: str) -> str:
    [row] = subject.db.rows(f"FROM {subject.failures} WHERE {where} ORDER BY _file, _row LIMIT 1")
    return example(row["_file"], row["_row"], row["column_name"], row["value"], row["reason"])
