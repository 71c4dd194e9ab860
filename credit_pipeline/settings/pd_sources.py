"""The sources of a borrower's PD. A new one needs an entry in `PD_SOURCES`, and a table of what it offers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Offers:
    """Where a source's PDs are: a table with a borrower_id, and SQL over its columns.

    The table is an asset's, or one that `choose_pds` in assets/pd/borrowers.py makes from the loans.
    A null PD is no offer. Of several rows for one borrower, the highest PD is taken.
    """

    table: str
    pd: str = "pd"
    basis: str = "NULL"  # what gave the PD, such as a rating or a statement's year end
    where: str = "true"
    cumulative: tuple[str, ...] = ()  # the PDs over two to five years, if it has them


@dataclass(frozen=True)
class PdSource:
    """All that others need to know of a source. A setting is named by the start of its dotted name."""

    name: str  # in pd.order, and in the column pd_source
    title: str  # in the report and in `explain`
    offers: Offers
    in_default_order: bool = False
    replayable: bool = False  # whether the back-test makes its table as it would have been in a past year
    coverage_settings: tuple[str, ...] = ()  # those that can change which borrowers it has a PD for
    value_settings: tuple[str, ...] = ()  # those that can change only the PDs
    why_untested: str | None = None  # a column of its offers, which is empty where the PD has passed a test
    by_segment: bool = False  # whether it also follows the segments of pd.segmentation, and their history
    is_current: bool = False  # whether its PDs already reflect the credit cycle, or are long-run ones
    tested_as: str | None = None  # its `model` in pd_validation and pd_monitoring, if that is not its name

    @property
    def fed_by(self) -> tuple[str, ...]:
        return (*self.coverage_settings, *self.value_settings)


_FIT = ("default.", "statements.refit", "statements.min_defaults", "statements.max_age", "ratios.")
_MARKET = ("rate", "drift", "equity_model", "solver", "distance", "prior_volatility", "max_price_age_days")
_MARKET_FIT = (*_FIT, "pd.untested_market", *(f"market.{name}" for name in _MARKET))
_MARKET_DAY = "coalesce(price_date, period_end)"
_CURRENT = "status = 'current'"
_LATER = ("pd_2y", "pd_3y", "pd_4y", "pd_5y")
_LATER_COMBINED = ("NULL", "NULL", "NULL", "pd_5y_combined")

SEGMENT = PdSource(
    "segment",
    "The long-run default rate of the borrower’s segment",
    Offers("nearest_segment_pds", basis="segmentation || ': ' || segment"),
    in_default_order=True,
    replayable=True,
    by_segment=True,
)

TAPE = PdSource(
    "tape",
    "The model of the loan tape",
    Offers("tape_pd", basis="loan_id", where="is_offered"),
    replayable=True,
    coverage_settings=("tape.", "default.", "rating_order", "segments.naics"),
)

#: Those that pd.order may name. The default order is theirs here.
PD_SOURCES = (
    PdSource(
        "lender",
        "The lender’s own PD",
        Offers("loan_pds", "lender_pd"),
        in_default_order=True,
        replayable=True,
    ),
    PdSource(
        "rating_scale",
        "The rating scale in the settings",
        Offers("loan_pds", "rating_pd", basis="rating"),
        in_default_order=True,
        replayable=True,
        coverage_settings=("pd.rating_scale",),
    ),
    PdSource(
        "combined",
        "The model of the borrower’s statements and share price together",
        Offers("market_pd", "pd_1y_combined", basis="price_date", where=_CURRENT, cumulative=_LATER_COMBINED),
        is_current=True,
        why_untested="why_combined_untested",
        coverage_settings=_MARKET_FIT,
    ),
    PdSource(
        "market",
        "The model of the borrower’s share price",
        Offers(
            "market_pd",
            "pd_1y",
            basis=_MARKET_DAY,
            where=f"{_CURRENT} AND model = 'market'",
            cumulative=_LATER,
        ),
        is_current=True,
        why_untested="why_untested",
        in_default_order=True,
        coverage_settings=_MARKET_FIT,
        tested_as="distance_to_default",
    ),
    PdSource(
        "statements",
        "The model of the borrower’s financial statements",
        Offers("statement_pd", "pd_1y", basis="period_end", where=_CURRENT, cumulative=_LATER),
        in_default_order=True,
        coverage_settings=_FIT,
        value_settings=("statements.pinned_model", "statements.central_tendency"),
        tested_as="scorecard",
    ),
    PdSource(
        "private_firm",
        "The model of listed firms like the borrower",
        Offers(
            "market_pd",
            "pd_1y",
            basis=_MARKET_DAY,
            where=f"{_CURRENT} AND model = 'private_firm'",
            cumulative=_LATER,
        ),
        is_current=True,
        why_untested="why_untested",
        coverage_settings=_MARKET_FIT,
    ),
    TAPE,
    SEGMENT,
)

#: It has no place in the order, since it replaces whatever the order gave.
OVERRIDE = PdSource("override", "An override", Offers("borrower_overrides", "value", where="field = 'pd'"))

#: The settings that can move a borrower from one source to another.
CHOICE_FED_BY = (
    "pd.order",
    "pd.use_tape",
    *(name for source in PD_SOURCES for name in source.coverage_settings),
)


def own_source(table: str) -> PdSource:
    """One of the project's own tables. The back-test cannot make it as it would have been."""
    offers = Offers(table, "CAST(pd AS DOUBLE)")
    return PdSource(table, f"The lender’s own model, {table}", offers)


def pd_source(name: str) -> PdSource:
    sources = {source.name: source for source in (*PD_SOURCES, OVERRIDE)}
    if name not in sources:
        raise ValueError(f'There is no source of PD named "{name}". There are {", ".join(sources)}.')
    return sources[name]
