"""The check amount_drift in the book's currency. As delivered, a wrong currency moves no total."""

from credit_pipeline.core.errors import DataError
from credit_pipeline.sources.checks._drift import USUAL_DRIFT, has_moved
from credit_pipeline.sources.rows import Sources
from credit_pipeline.sources.terms import Thresholds
from credit_pipeline.warehouse.notes import Notes


def check_converted_book(sources: Sources, notes: Notes) -> None:
    """Stop at a large change in the month itself, and warn of one in an earlier month."""
    db = sources.db
    checks = {s.name: Thresholds(**s.facts["terms"].get("checks", {})) for s in sources.of_kind("loans")}
    for row in db.rows(f"FROM {db.make('quality/converted_months')} ORDER BY source, month"):
        source, month, before, now = (row[name] for name in ("source", "month", "total_before", "total"))
        threshold, is_latest = checks[source].amount_drift, month == str(sources.month)
        limit = USUAL_DRIFT if threshold.limit is None else threshold.limit
        if is_latest:
            changed = f"of {source} in another currency than in the snapshot before"
            notes.count("currency_changed", row["relabelled"], "loan", changed, warning=True)
        is_accepted = month in threshold.accepted
        if has_moved(before, now, row["loans"], limit) and (is_latest or not is_accepted):
            finding = (
                f"In the book's currency, the total balance of {source} went from {before:,.0f} to "
                f"{now:,.0f} in {month}. Check each loan's currency, and that its amounts are in it."
            )
            if not is_accepted:
                finding += (
                    f"\nIf the data is right, accept it in data_contracts/{source}.yaml, under "
                    "customProperties:\n"
                    f'  - {{property: checks, value: {{amount_drift: {{accepted: ["{month}"]}}}}}}'
                )
                if is_latest and threshold.severity != "warning":
                    raise DataError(finding)
            notes.warn("converted_amount_drift", finding)
