"""What a contract says that the standard has no key for. It stands under `customProperties`."""

from datetime import date
from decimal import Decimal
from pathlib import PurePosixPath
from typing import Literal

from pydantic import Field

from credit_pipeline.core.months import Month
from credit_pipeline.settings.section import Section
from credit_pipeline.settings.values import Fraction, MonthText

FILE_NAME = "file_name"
#: The `as_of_from` of a register that has no date. Its rows get a day that is before every month.
UNDATED = "undated"
UNDATED_DAY = date(1900, 1, 31)
ALWAYS = f"DATE '{UNDATED_DAY}'"
#: The helper that holds a lender's codes of collateral, and what one stands for if it may be any property.
COLLATERAL_CODE, BY_PRODUCT = "collateral_type_code", "by_product"
#: The helper that marks the postings which take back another.
IS_REVERSAL = "is_reversal"

CollateralType = Literal[
    "cash",
    "residential",
    "commercial",
    "income_producing",
    "development",
    "receivables",
    "equipment",
    "other",
]


class Threshold(Section):
    """A contract's changes to one built-in check."""

    limit: float | None = Field(default=None, ge=0, description="The most that passes.")
    severity: Literal["warning", "error"] | None = Field(default=None, description="error blocks the month.")
    accepted: tuple[MonthText, ...] = Field(default=(), description="Months in which a failure only warns.")


class Thresholds(Section):
    freshness: Threshold = Threshold()
    quarantined_rows: Threshold = Threshold()
    quarantined_amount: Threshold = Threshold()
    unknown_values: Threshold = Threshold()
    ledger_total: Threshold = Threshold()
    row_drift: Threshold = Threshold()
    amount_drift: Threshold = Threshold()
    earlier_drift: Threshold = Threshold()
    empty_cell_drift: Threshold = Threshold()
    category_drift: Threshold = Threshold()
    missing_months: Threshold = Threshold()
    references: Threshold = Threshold()
    headers: Threshold = Threshold()
    loan_ids: Threshold = Threshold()
    borrower_ids: Threshold = Threshold()
    lost_loans: Threshold = Threshold()
    default_drift: Threshold = Threshold()
    scale_drift: Threshold = Threshold()
    rate_jumps: Threshold = Threshold()


class ColumnTerms(Section):
    """What one property says under its own `customProperties`. A file that has the column is always read."""

    also_named: tuple[str, ...] = Field(default=(), description="The column's headers in other files.")
    first_month: MonthText | None = Field(default=None, description="Earlier files need not have it.")
    last_month: MonthText | None = Field(default=None, description="Later files need not have it.")
    missing_in: tuple[MonthText, ...] = Field(default=(), description="Nor need the files of these months.")
    codes: dict[str, str] = Field(
        default={}, description="What the file's codes stand for: {RE: commercial}."
    )

    def is_due(self, month: Month) -> bool:
        text = str(month)
        return (self.first_month or text) <= text <= (self.last_month or text) and text not in self.missing_in


class Terms(Section):
    shape: Literal["life", "snapshot"] | None = Field(
        default=None, description="For loans: life is one row per loan, snapshot one row per loan and month."
    )
    delivery: Literal["full", "period", "increment"] = Field(
        description="What one file holds: the full history, its own months, or new and changed rows."
    )
    as_of_from: str = Field(
        description="file_name, or the date property whose latest value dates a file. A customer file, a "
        "collateral file or a lookup may be undated."
    )
    early_snapshots: Literal["month_before", "same_month"] | None = Field(
        default=None, description="The month whose end a snapshot dated in a month's first days stands for."
    )
    ignored_columns: tuple[str, ...] = Field(
        default=(), description="New headers that are left out on purpose."
    )
    replaces: dict[str, str] = Field(default={}, description="Corrected files, as {new.csv: old.csv}.")
    withdrawn: tuple[str, ...] = Field(
        default=(), description="Files that are no longer used, nor their kept copies."
    )
    accepted_changes: tuple[str, ...] = Field(
        default=(),
        description="Large changes to published data that are right, by the codes that a run gave.",
    )
    change_limit: Fraction | None = Field(
        default=None, description="The share by which published data may change unasked. 1 allows any change."
    )
    caveats: tuple[str, ...] = Field(default=(), description="Sentences that the report prints.")
    amount_unit: Decimal = Field(
        default=Decimal(1), gt=0, description="What amounts are multiplied by: 1000 for a file in thousands."
    )

    history_complete_from: MonthText | None = Field(
        default=None, description="The first month from which every default is there. null means no history."
    )
    grace_months: int = Field(
        default=0,
        ge=0,
        le=1200,
        description="How long after maturity a loan with no closing date stays in a cohort.",
    )
    assumed_interest_rate: Fraction | None = Field(
        default=None, description="The rate for amortising a loan that has no balance and no rate of its own."
    )
    losses: Literal["gross", "net"] = Field(
        default="gross", description="Whether losses are before or after guarantees."
    )
    filing_lag_days: int | None = Field(
        default=None,
        ge=0,
        le=3650,
        description="When a statement with no filed_date was known, after its period.",
    )

    joins_on: str | None = Field(
        default=None,
        description="The column of the loans that holds a lookup's key, or the segment of a ledger total.",
    )
    types_by_product: dict[str, CollateralType] = Field(
        default={},
        description="For collateral whose code stands for by_product: its type, by its loan's product.",
    )
    negative_postings: tuple[Literal["charge_off", "recovery", "cost"], ...] | None = Field(
        default=None,
        description="The types that a ledger writes with a minus. If not given, each type's total shows it.",
    )

    url: str | None = Field(
        default=None,
        description="For a database other than PostgreSQL: its SQLAlchemy URL, with no password.",
    )
    user: str | None = Field(default=None, description="For a database: the role to log in as.")
    password_env: str | None = Field(
        default=None, description="For a database: the environment variable that holds the password."
    )
    query: str | None = Field(
        default=None, description="For a database: a SELECT to read in place of a table."
    )

    ledger_totals: dict[MonthText, Decimal] = Field(
        default={}, description="The ledger's total of the balances, by month: {2024-03: 1250000.00}."
    )
    checks: Thresholds = Field(
        default=Thresholds(),
        description="Changes to the built-in checks: {row_drift: {limit: 0.5, severity: warning}}.",
    )

    def withdraws(self, label: str, content: str) -> bool:
        """Whether a file is listed as withdrawn: by its path, by its name, or as a kept copy."""
        return not {label, PurePosixPath(label).name, f"kept-{content[:8]}"}.isdisjoint(self.withdrawn)
