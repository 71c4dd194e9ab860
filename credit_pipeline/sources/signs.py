"""Negative balances and losses: a few are overpayments and recoveries, and many are a sign the wrong way."""

from typing import Any

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.text import counted
from credit_pipeline.sources.rows import Sources
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.notes import Notes


def check_balance_signs(db: Database, loans: Table, month: Month, notes: Notes) -> None:
    """Count the overpaid loans. Stop where there is so much credit that the sign must be wrong."""
    if not db.table("delivered_loans").count("balance < 0"):
        return
    credits = db.make("quality/credit_balances", month_end=month.end)
    for found in db.rows(f"FROM {credits} ORDER BY horizon DESC, source"):
        doubt = _doubt(found, "balance", "overpayments") + _if_truly_negative("balance")
        if found["wrong_sign"]:
            raise DataError(doubt)
        if found["horizon"] == month.end:
            overpaid = "overpaid, so with nothing drawn and any limit undrawn"
            notes.count("overpaid", found["loans"], "loan", overpaid)
            if found["large_loans"]:
                notes.warn("balance_sign_in_doubt", doubt)


def check_loss_signs(sources: Sources, loans: Table | None, notes: Notes) -> None:
    """Stop where charge-offs must have been written as credits, on a tape or in a source of defaults."""
    selects = []
    if loans:
        selects.append(
            "SELECT source, true AS is_tape, loan_id AS id, horizon AS day, delivered_loss AS loss, "
            f"_file, _row, true AS is_lent FROM {loans} WHERE {loans}.loss IS NOT NULL"
        )
    if events := sources.known("defaults", Notes()):
        lent = f"SELECT unnest([loan_id, borrower_id]) FROM {loans} WHERE balance > 0 OR NOT is_snapshot"
        selects.append(
            "SELECT source, false AS is_tape, coalesce(loan_id, borrower_id) AS id, default_date AS day, "
            f"loss, _file, _row, {f'id IN ({lent})' if loans else 'true'} AS is_lent FROM {events}"
        )
    db = sources.db
    if not selects or not (losses := db.view("signed_losses", " UNION ALL ".join(selects))).count("loss < 0"):
        return
    on_tapes = losses.count("is_tape AND loss < 0")
    notes.count("negative_loss", on_tapes, "row", "of loans with a negative loss, which counts as 0")
    negative = db.make("quality/negative_losses", signed_losses=losses)
    for found in db.rows(f"FROM {negative} ORDER BY source, loans DESC, example"):
        doubt = _doubt(found, "loss", "recoveries")
        if found["is_tape"]:
            doubt += _if_truly_negative("loss")
        else:
            doubt += "If they are recoveries, deliver the losses that they follow, or leave the rows out."
        if found["wrong_sign"]:
            raise DataError(doubt)
        notes.warn("loss_sign_in_doubt", doubt)


def _doubt(found: dict[str, Any], column: str, innocent_cause: str) -> str:
    file, row = found["example"]
    return (
        f"The source {found['source']} has a negative {column} on {counted(found['loans'], 'loan')}, of "
        f"{found['credit']:,.0f} in all, which is too much for {innocent_cause}. See {file}, row {row}.\n"
        f"If a few cells or one file are wrong, correct them. If every {column} has its sign turned, give "
        f"that property its header as physicalName, and `transformLogic: -{column}`, in "
        f"data_contracts/{found['source']}.yaml. "
    )


def _if_truly_negative(column: str) -> str:
    # Not greatest(), which would make 0 of an empty cell.
    return f"If the signs are right, write `transformLogic: if({column} < 0, 0, {column})` there instead."
