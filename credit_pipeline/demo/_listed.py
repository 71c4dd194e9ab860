"""Which of the synthetic borrowers are listed, and the paths of their assets and equity."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from pandas import DataFrame

from credit_pipeline.demo import parameters as true
from credit_pipeline.demo._tape import BadRow
from credit_pipeline.demo.lender import NEVER, Lender
from credit_pipeline.models.arrays import Floats

_DAYS = np.arange(f"{true.YEARS[0] - 1}-01-01", f"{true.YEARS[-1] + 1}-01-01", dtype="datetime64[D]")
_WEEKDAYS = _DAYS[np.is_busday(_DAYS)]
_STEP = 7 / 5 / 365.25  # a weekday, in years
# In logarithms of assets over the barrier: the least on any day, and a defaulter's on its last.
_CLOSEST, _AT_DEFAULT = 0.05, 0.12


@dataclass(frozen=True)
class ListedFirm:
    borrower_id: str
    asset_volatility: float
    asset_beta: float
    defaulted: bool
    # One of each for every weekday on which the firm is listed.
    days: NDArray[np.datetime64]
    assets: Floats
    liabilities: Floats
    default_point: Floats
    interest: Floats

    def equity(self) -> Floats:
        """A perpetual claim on the assets, lost at a barrier. The market model's own code is not used."""
        assets, debt, variance = self.assets, self.liabilities, self.asset_volatility**2
        equity = assets - self.default_point
        for _ in range(8):  # the payout depends on the equity, but only a little
            drift = true.RISK_FREE_RATE - self.interest / (equity + debt) - variance / 2
            power = (drift + np.sqrt(drift**2 + 2 * variance * true.RISK_FREE_RATE)) / variance
            barrier = np.maximum(self.default_point, debt * power / (1 + power))
            equity = assets - debt + (debt - barrier) * (assets / barrier) ** -power
        return equity


def choose_listed(lender: Lender, statements: DataFrame, bad_rows: list[BadRow]) -> DataFrame:
    """The largest defaulters and survivors with statements, each with its last day in the book."""
    spells = lender.loans.groupby("borrower").agg(end=("end", "max"), default_month=("default_month", "min"))
    spells = spells.drop(index=lender.loans.borrower[[bad.loan for bad in bad_rows]])
    ids = statements.borrower_id.drop_duplicates()
    firms = DataFrame({"borrower_id": ids.to_numpy()}, index=ids.str[1:].astype(int).to_numpy() - 1)
    borrowers = lender.borrowers[["annual_sales", "industry", "payment_day"]]
    firms = firms.join(spells, how="inner").join(borrowers)
    firms = firms.assign(defaulted=firms.default_month != NEVER).sort_values("annual_sales", kind="stable")

    count = min(true.MOST_LISTED, len(lender.loans) // true.LOANS_PER_LISTED)
    defaulters = round(true.LISTED_DEFAULTERS * count)
    larger = firms.groupby("defaulted").cumcount(ascending=False)
    firms = firms[larger < np.where(firms.defaulted, defaulters, count - defaulters)].sort_index()
    month = np.minimum(firms.end, firms.default_month).to_numpy().astype("datetime64[M]")
    last_day = month.astype("datetime64[D]") + (firms.payment_day.to_numpy() - 1)
    return firms.assign(last_day=np.minimum(last_day, _DAYS[-1])).set_index("borrower_id")


def with_steady_debt(statements: DataFrame, listed: DataFrame) -> DataFrame:
    """Statements are drawn afresh each year, and such swings in its debt would swamp a firm's share price.

    A listed firm's are scaled, which keeps every ratio that follows its PD.
    """
    own = statements[statements.borrower_id.isin(listed.index)]
    debts = own.groupby("borrower_id").total_liabilities
    scale = debts.transform("first") * (1 + true.DEBT_GROWTH) ** debts.cumcount() / own.total_liabilities
    amounts = own.select_dtypes("number").drop(columns=["sales", "cost_of_goods_sold"])
    steady = statements.copy()
    steady.loc[own.index, amounts.columns] = amounts.mul(scale, axis=0).round().astype(np.int64)
    return steady


def draw_firms(listed: DataFrame, statements: DataFrame, *, seed: int) -> list[ListedFirm]:
    rng = true.stream(seed, "asset paths")
    market = _market_returns(rng)
    own = statements[statements.borrower_id.isin(listed.index)]
    return [_firm(listed, filings, market, rng) for _, filings in own.groupby("borrower_id")]


def _market_returns(rng: np.random.Generator) -> Floats:
    """Each year's add up to that year's factor, so that shares fall in the years in which loans default."""
    shocks = np.sqrt(_STEP) * rng.standard_normal(len(_WEEKDAYS))
    for year, factor in true.FACTOR.items():
        within = _WEEKDAYS.astype("datetime64[Y]") == np.datetime64(str(year))
        shocks[within] += (factor - shocks[within].sum()) / within.sum()
    return true.MARKET_VOLATILITY * shocks


def _firm(listed: DataFrame, filings: DataFrame, market: Floats, rng: np.random.Generator) -> ListedFirm:
    name = filings.borrower_id.iloc[0]
    firm, filed = listed.loc[name], filings.filed_date.to_numpy().astype("datetime64[D]")
    # A year of prices comes before the first statement, on whose figures they rest.
    is_listed = (filed[0].astype("datetime64[Y]") <= _WEEKDAYS) & (firm.last_day.to_numpy() >= _WEEKDAYS)
    days = _WEEKDAYS[is_listed]
    latest = np.maximum(np.searchsorted(filed, days, side="right") - 1, 0)
    debt, current, interest = (
        filings[column].to_numpy(float)[latest]
        for column in ("total_liabilities", "current_liabilities", "interest_expense")
    )
    point = (current + debt) / 2

    by_size = (firm.annual_sales / true.TYPICAL_LISTED_SALES) ** true.VOLATILITY_SIZE_POWER
    volatility = true.ASSET_VOLATILITY[firm.industry] * by_size * rng.lognormal(0, 0.12)
    correlation = rng.uniform(*true.MARKET_CORRELATIONS)
    beta = correlation * volatility / true.MARKET_VOLATILITY
    # The owners' best barrier is highest when nothing is paid out.
    barrier = np.log(np.maximum(point, debt / (1 + volatility**2 / (2 * true.RISK_FREE_RATE))))
    start = np.log(filings.total_assets.iloc[0] * true.MARKET_TO_BOOK) + 0.2 * rng.standard_normal()
    if firm.defaulted:
        # A firm that reaches its barrier soon is likely to have begun near it.
        start = min(start, barrier[0] + _AT_DEFAULT + 1.5 * volatility * np.sqrt(len(days) * _STEP))
    start = max(start, barrier[0] + volatility)

    while True:  # until a path stays above the barrier
        own = volatility * np.sqrt((1 - correlation**2) * _STEP) * rng.standard_normal(len(days))
        path = start + np.cumsum(true.ASSET_GROWTH * _STEP + beta * market[is_listed] + own)
        if firm.defaulted:
            # The barrier may have just dropped with a new statement, further than assets could follow.
            path += np.linspace(0, barrier[-60:].max() + _AT_DEFAULT - path[-1], len(days))
        if (path > barrier + _CLOSEST).all():
            return ListedFirm(
                name, volatility, beta, bool(firm.defaulted), days, np.exp(path), debt, point, interest
            )
