"""The market model in force: its maps from distance to PD, and the scorecards that add statements to it."""

from dataclasses import replace
from datetime import date
from typing import Literal

import numpy as np
from pandas import DataFrame

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.market.map import LEAST, YEARS, DistanceMap, fit_map, term_structure
from credit_pipeline.models.market.options import MarketOptions
from credit_pipeline.models.market.values import as_private, distances
from credit_pipeline.models.pd.grades import at_constant_hazard, grade
from credit_pipeline.models.pd.history import History
from credit_pipeline.models.pd.model import at_both_horizons
from credit_pipeline.models.pd.samples import HORIZONS, Columns
from credit_pipeline.models.pd.scorecard import INPUT_NAMES, INPUTS, Scorecard, fit_scorecard
from credit_pipeline.models.pd.stored import Stored
from credit_pipeline.models.threads import one_blas_thread

MARKET, PRIVATE, COMBINED = "market", "private_firm", "combined"
MARKET_INPUTS = (
    *("distance_to_default", "market_leverage", "excess_return"),
    *("equity_volatility", "relative_size", "market_to_book"),
)


class MarketModel(Stored):
    format: Literal[1] = 1
    known_by: date
    settings: MarketOptions
    maps: dict[str, dict[int, DistanceMap]]  # for listed and for private firms, by horizon
    combined: dict[str, Scorecard]  # by horizon

    def score(self, firms: DataFrame) -> DataFrame:
        """The cumulative PDs and the grade of valued firms.

        Args:
            firms: Rows of `value_firms` that have a value. Those valued by comparables take the private
                firms' map.

        Returns:
            On the same index: `pd_1y` to `pd_5y`, `grade`, whether the one-year PD is `bounded`, and whether
            the `map` is "fitted" or "paper".
        """
        private = (firms.basis == "comparables").to_numpy()
        pds, bounded = np.empty((len(YEARS), len(firms))), np.empty(len(firms), bool)
        by_year = distances(firms, self.settings, YEARS)
        for model, rows in ((MARKET, ~private), (PRIVATE, private)):
            own = {year: each[rows] for year, each in by_year.items()}
            pds[:, rows], bounded[rows] = term_structure(own, self.maps[model])
        fitted = np.where(private, bool(self.maps[PRIVATE]), bool(self.maps[MARKET]))
        return DataFrame(
            {f"pd_{year}y": pd for year, pd in zip(YEARS, pds, strict=True)}
            | {"grade": grade(pds[-1]), "bounded": bounded, "map": np.where(fitted, "fitted", "paper")},
            firms.index,
        )

    def score_combined(self, firms: DataFrame) -> DataFrame:
        """`firms` are listed, and have their ratios too. A fit is no evidence of a PD below the floor."""
        unknown = np.full(len(firms), np.nan)
        one, five, _ = at_both_horizons(self.combined, firms) if self.combined else (unknown,) * 3
        one, five = np.maximum(one, LEAST), np.maximum(five, at_constant_hazard(np.array(LEAST), 5))
        return DataFrame({"pd_1y_combined": one, "pd_5y_combined": five}, firms.index)


def market_histories(sample: DataFrame, known_by: date, options: MarketOptions) -> dict[str, History]:
    """That of the listed firms, and that of all the firms that comparables can value, as valued that way.

    `sample` has the rows of sql/pd/market_sample.sql: each statement's ratios, valuation and outcomes. Each
    history also has the distance to default at each horizon, as `distance_1y` to `distance_5y`.
    """
    whole = History.of(sample, (*INPUT_NAMES, *MARKET_INPUTS), known_by)
    histories = {}
    for model, values, lacks_value in (
        (MARKET, sample, sample.basis == "comparables"),
        (PRIVATE, as_private(sample), sample.private_value.isna()),
    ):
        named = {f"distance_{year}y": each for year, each in distances(values, options, YEARS).items()}
        histories[model] = replace(whole, columns=whole.columns.beside(named)).without(lacks_value.to_numpy())
    return histories


def fit_market_model(
    histories: dict[str, History], *, known_by: date, options: MarketOptions, min_defaults: int
) -> MarketModel:
    """Fit the maps from distance to PD, and the scorecards that combine statements with the market.

    Listed and private firms each have a map for each of five years. The private firms' is fitted on all the
    firms that comparables can value, as valued that way. The scorecards are at one and at five years.

    Args:
        histories: From `market_histories`.
        known_by: The day as of which they were made.
        options: Those that the firms were valued with. The model keeps them.
        min_defaults: The fewest defaulted firms, and the fewest survivors, on which to fit a horizon.

    Returns:
        The model. A part that has too few defaults, or whose inputs say nothing of them, is left out.

    Source:
        Crosbie (1999) for the maps. The scorecards are those of Falkenstein, Boral and Carty (2000), with the
        distance to default and the market inputs of Shumway (2001) added.
    """
    maps: dict[str, dict[int, DistanceMap]] = {MARKET: {}, PRIVATE: {}}
    combined = {}
    with one_blas_thread():
        for model, history in histories.items():
            for year in (year for year in YEARS if history.has_enough(year, min_defaults)):
                rows, observed = history.sample(year)
                if found := fit_map(rows[f"distance_{year}y"], observed, rows.firms):
                    maps[model][year] = found
                combines = model == MARKET and year in HORIZONS
                if combines and (card := fit_combined(rows, observed)).coefficients:
                    combined[str(year)] = card
    return MarketModel(known_by=known_by, settings=options, maps=maps, combined=combined)


def fit_combined(firms: Columns, observed: Floats) -> Scorecard:
    return fit_scorecard(firms, observed, among=(*INPUTS, *((name,) for name in MARKET_INPUTS)))
