"""The lender's loans as the file that it delivers, with a few rows spoilt as they are in real files."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from pandas import DataFrame, Series

from credit_pipeline.demo.lender import NEVER, Lender
from credit_pipeline.demo.parameters import stream
from credit_pipeline.models.arrays import Integers

_LOANS_PER_BAD_ROW = 2000
# The column, what is written in it, and the rule that this breaks.
_FAULTS = (
    ("Amount", "-25000", "original_amount_is_allowed"),
    ("Originated", "2019-02-30", "origination_date_is_readable"),
    ("Loan ID", None, "key_is_unique"),
    ("Amount", "see file", "original_amount_is_readable"),
    ("Term (months)", "", "term_months_is_given"),
    ("Originated", "", "origination_date_is_given"),
)


@dataclass(frozen=True)
class BadRow:
    loan: int  # the position among the lender's loans of the one that this row should have held
    column_name: str
    value: str | None  # None stands for a copy of the row above
    rule: str

    @property
    def row_number(self) -> int:
        """As a spreadsheet numbers it, below the header."""
        return self.loan + 2


def choose_bad_rows(lender: Lender, *, seed: int) -> list[BadRow]:
    # Only a borrower's sole loan is spoilt, so that no borrower is left with a part of its history.
    sole = np.flatnonzero(~lender.loans.borrower.duplicated(keep=False))
    # No two are neighbours, and none is first, so that a repeated row has a sound one above it.
    candidates = sole[sole % 2 == 1]
    count = len(lender.loans) // _LOANS_PER_BAD_ROW
    chosen = stream(seed, "bad rows").choice(candidates, count, replace=False)
    return [BadRow(int(loan), *_FAULTS[index % len(_FAULTS)]) for index, loan in enumerate(np.sort(chosen))]


def write_tape(path: Path, lender: Lender, bad_rows: list[BadRow]) -> None:
    columns = _columns(lender)
    rows = np.arange(len(lender.loans))
    for name in {bad.column_name for bad in bad_rows if bad.value is not None}:
        spoilt = [bad for bad in bad_rows if bad.column_name == name]
        columns[name] = pc.replace_with_mask(
            columns[name].cast(pa.string()),
            pa.array(np.isin(rows, [bad.loan for bad in spoilt])),
            pa.array([bad.value for bad in spoilt]),
        )
    write_unquoted(pa.table(columns).take(delivered_rows(lender, bad_rows)), path)


def delivered_rows(lender: Lender, bad_rows: list[BadRow]) -> Integers:
    """The loan in each row of the tape."""
    rows = np.arange(len(lender.loans))
    rows[[bad.loan for bad in bad_rows if bad.value is None]] -= 1
    return rows


def write_unquoted(table: pa.Table, path: Path) -> None:
    """As CSV. Arrow would put the header in quotes, so that is written apart."""
    with path.open("wb") as file:
        file.write(",".join(table.column_names).encode() + b"\n")
        options = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
        pyarrow.csv.write_csv(table, file, options)


def _columns(lender: Lender) -> dict[str, pa.Array]:
    loans = lender.loans
    borrowers = lender.borrowers.take(loans.borrower)
    return {
        "Loan ID": ids("L", Series(loans.index)),
        "Customer ID": ids("C", loans.borrower),
        "Originated": dates(loans, "start"),
        "Term (months)": pa.array(loans.term_months),
        "Amount": pa.array(loans.original_amount),
        "Rate (%)": two_places(100 * loans.interest_rate),
        "Balance": two_places(loans.balance),
        "Secured": pc.if_else(pa.array(loans.secured), "Y", "N"),
        "Guaranteed share": two_places(loans.guaranteed_share),
        "Default date": dates(loans, "default_month"),
        "Closing date": dates(loans, "end"),
        "Exposure at default": two_places(loans.exposure_at_default),
        "Loss": two_places(loans.loss),
        "Annual sales": pa.array(borrowers.annual_sales),
        **{name.title(): pa.array(borrowers[name]) for name in ("rating", "size", "industry", "state")},
        "Repayment": pc.if_else(pa.array(loans.is_line), "revolving", "annuity"),
        "Undrawn": two_places(loans.undrawn),
    }


def dates(loans: DataFrame, column: str) -> pa.Array:
    """Each loan's payment day in the month of that column."""
    never = loans[column].to_numpy() == NEVER
    first_days = np.where(never, 0, loans[column]).astype("datetime64[M]").astype("datetime64[D]")
    return pa.array(first_days + (loans.payment_day.to_numpy() - 1), mask=never)


def ids(prefix: str, numbers: Series) -> pa.Array:
    digits = pc.utf8_lpad(pa.array(numbers + 1).cast(pa.string()), 7, "0")
    return pc.binary_join_element_wise(prefix, digits, "")


def two_places(values: Series) -> pa.Array:
    return pa.array(values).cast(pa.decimal128(18, 2))
