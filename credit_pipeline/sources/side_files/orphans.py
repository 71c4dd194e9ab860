"""What a side file and the loans do not know of each other."""

import re
from typing import Any

from credit_pipeline.core.duck import literal
from credit_pipeline.sources.checks.subject import of
from credit_pipeline.sources.kinds import KINDS
from credit_pipeline.sources.rows import Source, Sources
from credit_pipeline.sources.side_files.borrowers import joins, loan_code
from credit_pipeline.sources.side_files.dropped import dropped_checks
from credit_pipeline.sources.terms import Threshold
from credit_pipeline.warehouse.database import Table
from credit_pipeline.warehouse.manifest import NOT_TESTED, Check

SIDE_KINDS = tuple(kind.name for kind in KINDS if kind.is_side_file)
SIDE_CHECK = "side_files_match_loans"
# Of so many ids, some would match unless they are written differently.
_ENOUGH_IDS = 5
_FINDINGS = {
    "borrowers": ("borrowers", "on the tape have no row in {}"),
    "lookup": ("codes", "on the tape have no row in {}"),
    "collateral": ("loans and borrowers", "in {} are on no tape"),
    "postings": ("loans", "in {} are on no tape"),
}


def with_side_files(sources: Sources, references: Table) -> Table:
    """The references, and a row for each side file. A customer or a code that has no loan is no orphan."""
    db = sources.db
    if not any(source.kind.is_side_file for source in sources) or not db.table("loan_sources").count():
        return references
    ids = [
        "SELECT source, 'postings' AS kind, loan_id AS id, treatment <> 'unknown_loan' AS matched "
        "FROM postings",
        "SELECT source, 'collateral', coalesce(loan_id, borrower_id), secures <> 'unknown_loan' "
        "FROM collateral",
    ]
    for join in joins(db):
        ids.append(f"""
            SELECT {literal(join.source)}, '{"lookup" if join.is_lookup else "borrowers"}', id,
                id IN (SELECT code FROM ({join.rows}))
            FROM (
                SELECT {loan_code(join.on)} AS id FROM loans
                WHERE coalesce(as_of_date = DATE '{sources.month.end}', true) AND NOT closed
            )
            WHERE id IS NOT NULL AND EXISTS ({join.rows})
        """)
    db.connection.execute(f"""
        INSERT INTO {references}
        SELECT source, kind, count(*), count(*) FILTER (NOT matched), min(id) FILTER (NOT matched)
        FROM (SELECT DISTINCT * FROM ({" UNION ALL ".join(ids)})) GROUP BY ALL
    """)
    return references


def side_check(sources: Sources, references: Table) -> Check:
    """Orphans warn. A file that matches nothing blocks, since the month would be as if it were not there."""
    beside = {source.name: source for source in sources if source.kind.is_side_file}
    rows = sources.db.rows(f"FROM {references} ORDER BY source") if beside else []
    each = [_judge(sources, beside[row["source"]], row) for row in rows if row["source"] in beside]
    if sources.db.table("loan_sources").count():
        each += dropped_checks(sources, SIDE_CHECK)
    if not each:
        return Check(SIDE_CHECK, True, False, f"{NOT_TESTED} There is nothing to match.", tested=False)
    told = [check for check in each if not check.passed] or each
    message = "\n".join(check.message for check in told)
    return Check(SIDE_CHECK, told[0].passed, any(check.blocking for check in told), message)


def _judge(sources: Sources, source: Source, row: dict[str, Any]) -> Check:
    threshold, month = Threshold(**source.facts["references"]), str(sources.month)
    named, unmatched = row["named"], row["unmatched"]
    unit, finding = _FINDINGS[source.kind.name]
    message = f"{of(unmatched, named, unit)} {finding.format(source.name)}"
    if unmatched <= (threshold.limit or 0) * named:
        return Check(SIDE_CHECK, True, False, f"{message}.")
    message += f', such as "{row["example"][:80]}". '
    if source.kind.name == "collateral" and re.search(r"\w ?[;,|&] ?\w", row["example"]):
        message += "If that is several loans, give the item a row for each. "
    message += "Check that both write them alike, with any leading zeros."
    blocks = threshold.severity == "error" if threshold.severity else unmatched == named >= _ENOUGH_IDS
    if blocks := blocks and month not in threshold.accepted:
        message += (
            f"\nIf the data is right, accept it in data_contracts/{source.name}.yaml, "
            "under customProperties:\n"
            f'  - {{property: checks, value: {{references: {{accepted: ["{month}"]}}}}}}'
        )
    return Check(SIDE_CHECK, False, blocks, message)
