"""The kinds of source. A kind's columns and rules are in the contract of the table that it feeds."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from credit_pipeline.core.tables import Column, table_contracts

#: The figures of a loan that hold only for the day of their file.
FIGURES_OF_THE_DAY = {"balance", "days_past_due", "amount_past_due", "undrawn_amount"}


@dataclass(frozen=True)
class Kind:
    name: str
    table: str
    required: tuple[str, ...]
    key: tuple[str, ...]  # SQL for what identifies a row
    dated_by: str  # SQL for the day from which a row is known
    shape: str | None = None
    id_column: str | None = None  # a source that does not map it has no key, and its ids are made
    one_of: tuple[str, ...] = ()  # a source maps at least one of these
    amount: str | None = None  # the column whose total is reconciled
    known_on: Mapping[str, str] = field(default_factory=dict)  # columns known later than their row
    outside_id: tuple[str, ...] = ()  # columns that a made id does not follow from
    supplied: tuple[str, ...] = ()  # required where a source maps them, and supplied where it does not
    month_column: str | None = None  # a date that stands for its whole month
    stale_after: int | None = None  # months
    defaults: str = "0"  # SQL for the number of defaults that a row shows
    is_public: bool = False  # a series that runs on past the lender's own data, so it chooses no month
    has_exchange_rates: bool = False  # each is held against the one before

    @property
    def columns(self) -> dict[str, Column]:
        """The columns that a source may map."""
        table = table_contracts()[self.table]
        return {c.name: c for c in table.columns if "derived" not in c.spec.get("tags", ())}


# A recovery is told from its day's default, and from that day's other recoveries, by its amount.
_RECOVERED = (
    "CASE WHEN loss < 0 AND coalesce(exposure_at_default, 0) = 0 "
    "AND coalesce(cure_date, closing_date) IS NULL THEN loss END"
)

KINDS = (
    Kind(
        "loans",
        "loans",
        shape="life",
        required=("origination_date", "original_amount"),
        one_of=("term_months", "maturity_date"),
        id_column="loan_id",
        key=("loan_id",),
        dated_by="origination_date",
        amount="original_amount",
        known_on={
            "closing_date": "closing_date",
            "loss": "greatest(default_date, closing_date)",
            **dict.fromkeys(("defaulted", "default_date", "exposure_at_default"), "default_date"),
            **dict.fromkeys(("balance", "undrawn_amount", "credit_limit", "closed"), "as_of_date"),
        },
        defaults="defaulted OR default_date IS NOT NULL",
        stale_after=0,
    ),
    Kind(
        "loans",
        "loans",
        shape="snapshot",
        required=("as_of_date", "balance"),
        id_column="loan_id",
        key=("loan_id", "last_day(as_of_date)"),
        dated_by="as_of_date",
        amount="balance",
        defaults="defaulted OR default_date IS NOT NULL OR days_past_due >= 90",
        stale_after=0,
    ),
    Kind(
        "statements",
        "statements",
        required=("period_end",),
        id_column="borrower_id",
        key=("borrower_id", "period_end", "filed_date"),
        dated_by="filed_date",
        supplied=("filed_date",),
        # Ids that users have stored were made without these.
        outside_id=(
            "dividends",
            "preferred_equity",
            "convertible_debt",
            "conversion_share",
            "off_balance_liabilities",
        ),
        known_on={"default_date": "default_date", "defaulted_within_5y": "filed_date + INTERVAL 5 YEAR"},
        defaults="defaulted_within_5y OR default_date IS NOT NULL",
        stale_after=18,
    ),
    Kind(
        "prices",
        "prices",
        required=("borrower_id", "date"),
        one_of=("price", "market_value"),
        key=("borrower_id", "date"),
        dated_by="date",
        stale_after=1,
    ),
    Kind(
        "defaults",
        "default_events",
        required=("default_date",),
        one_of=("loan_id", "borrower_id"),
        key=("loan_id", "borrower_id", "default_date", _RECOVERED),
        dated_by="default_date",
        known_on={"cure_date": "cure_date", "closing_date": "closing_date", "loss": "closing_date"},
        defaults="1",
        stale_after=3,
    ),
    Kind(
        "default_counts",
        "delivered_counts",
        required=("period", "obligors", "defaults"),
        key=("segmentation", "segment", "period"),
        supplied=("segmentation", "segment"),
        dated_by="period",
        month_column="period",
        defaults="defaults",
        stale_after=12,
    ),
    Kind(
        "default_index",
        "default_index",
        is_public=True,
        required=("period", "default_rate"),
        key=("size", "period"),
        supplied=("size",),
        dated_by="period",
        month_column="period",
        stale_after=3,
    ),
    Kind(
        "cpi",
        "cpi",
        is_public=True,
        required=("period", "cpi"),
        key=("period",),
        dated_by="period",
        month_column="period",
        stale_after=3,
    ),
    Kind(
        "fx_rates",
        "fx_rates",
        is_public=True,
        required=("currency", "date", "rate"),
        key=("currency", "date"),
        dated_by="date",
        has_exchange_rates=True,
        stale_after=0,
    ),
    Kind(
        "overrides",
        "overrides",
        required=("field", "value", "reason", "approver", "valid_from"),
        one_of=("borrower_id", "segment"),
        key=("borrower_id", "segmentation", "segment", "field", "valid_from"),
        dated_by="valid_from",
    ),
)


def kind_of(name: str, shape: str | None) -> Kind | None:
    return next((kind for kind in KINDS if (kind.name, kind.shape) == (name, shape)), None)
