"""What each row weighs against the limit on money in quarantine."""

from credit_pipeline.core.duck import literal
from credit_pipeline.sources.checks.subject import Subject
from credit_pipeline.warehouse.database import Table

_FIRST_FIGURE = literal(r"\d[\d.,' ]*\d|\d")
# The size that a cell suggests, though it is no amount: 1e30, "1.200.000,50 CR", "2.5m".
_SUGGESTED = rf"""
    coalesce(
        abs(TRY_CAST(regexp_extract(value, '^-?[\d.]+[eE]\+?\d\d?$') AS DOUBLE)),
        TRY_CAST(regexp_replace(regexp_extract(value, {_FIRST_FIGURE}), '[.,](\d\d?|\d{{4,}})$|\D', '', 'g')
            AS DOUBLE)
        * CASE lower(regexp_extract(value, '(?i)\d *(k|m|b)[mn]?\b', 1))
            WHEN 'k' THEN 1e3 WHEN 'm' THEN 1e6 WHEN 'b' THEN 1e9 ELSE 1 END
    )
"""


def weighed_rows(subject: Subject) -> tuple[Table, str]:
    """The rows with their amount as `_weight`, and a sentence on those whose amount had to be estimated.

    A row in quarantine with no readable amount weighs what the loan last showed, else its original amount
    or limit, else the mean of the kept rows. If its cell suggests more, it weighs that.
    """
    amount, rows = subject.contract.kind.amount, subject.rows
    is_unread = f"_state = 'quarantined' AND {amount} IS NULL"
    if not (unread := rows.count(is_unread)):
        return subject.db.view("weighed", f"SELECT *, abs({amount}) AS _weight FROM {rows}"), ""
    sizes, earlier = "NULL", ""
    if subject.contract.kind.is_book:
        sizes = "last_shown, original_amount, credit_limit, abs(balance)"
        earlier = f"""LEFT JOIN (
            SELECT loan_id, arg_max(abs({amount}), (_dated, {amount})) AS last_shown FROM {rows}
            WHERE _state = 'kept' AND loan_id IN (SELECT loan_id FROM {rows} WHERE {is_unread})
            GROUP BY loan_id
        ) USING (loan_id)"""
    weighed = subject.db.view(
        "weighed",
        f"""
        SELECT *, abs({amount}) AS _weight FROM {rows} WHERE NOT ({is_unread})
        UNION ALL BY NAME
        SELECT unread.*, CAST(least(1e30, greatest(0, suggested, coalesce(
            {sizes}, (SELECT avg(abs({amount})) FROM {rows} WHERE _state = 'kept')
        ))) AS DECIMAL(38, 4)) AS _weight
        FROM (FROM {rows} WHERE {is_unread}) AS unread
        {earlier}
        LEFT JOIN (
            SELECT _file, _row, {_SUGGESTED} AS suggested FROM {subject.failures}
            WHERE rule = '{amount}_is_readable'
        ) USING (_file, _row)
        """,
    )
    which = (
        "1 amount that cannot be read is" if unread == 1 else f"{unread:,} amounts that cannot be read are"
    )
    return weighed, f" {which} estimated."
