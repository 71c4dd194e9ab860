"""The market's models put to the same tests as the model from statements, and beside it."""

from collections import defaultdict
from datetime import date

from pandas import DataFrame

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.market.map import YEARS, fit_map, term_structure
from credit_pipeline.models.market.model import COMBINED, MARKET_INPUTS, PRIVATE, fit_combined
from credit_pipeline.models.market.options import MarketOptions
from credit_pipeline.models.market.values import FOR_DISTANCE, as_private, distance
from credit_pipeline.models.pd.samples import FEWEST, HORIZONS, as_floats, has_enough, matured, outcomes
from credit_pipeline.models.pd.scorecard import INPUT_NAMES, fit_scorecard
from credit_pipeline.models.pd.validation import (
    SCORECARD,
    Rows,
    Scorer,
    ValidationOptions,
    judge,
    score_splits,
    trials,
)

DISTANCE = "distance_to_default"


def validate_market(
    sample: DataFrame, *, known_by: date, options: ValidationOptions, market: MarketOptions
) -> Rows:
    """Test the market's models out of sample, each refitted on every split.

    Models are compared on the same statements. The scorecard from statements alone is refitted beside them in
    the walk-forward test, as "scorecard_listed" and "scorecard_private".

    Args:
        sample: The rows of sql/pd/market_sample.sql: each statement's ratios, valuation and outcomes.
        known_by: Only horizons that had ended by this day are used.
        options: The fewest defaults to fit on, the years to walk forward, and the seed.
        market: The options that the firms were valued with.

    Returns:
        Rows by table, as from `validate`, less the stability of coefficients.

    Source:
        The tests of Falkenstein, Boral and Carty (2000), section VIII.
    """
    rows: Rows = defaultdict(list)
    listed = sample[sample.basis != "comparables"]
    for horizon in HORIZONS:

        def mapped(training: DataFrame, observed: Floats, tested: DataFrame, years: int = horizon) -> Floats:
            found = fit_map(distance(training, market, years), observed)
            distances = dict.fromkeys(YEARS, distance(tested, market, years))
            return term_structure(distances, {years: found} if found else {})[0][years - 1]

        def with_prices(training: DataFrame, observed: Floats, tested: DataFrame) -> dict[str, Floats]:
            return {
                DISTANCE: mapped(training, observed, tested),
                COMBINED: fit_combined(training, observed).pd(tested),
                "market_leverage": tested.market_leverage.to_numpy(float),
            }

        def without(training: DataFrame, observed: Floats, tested: DataFrame) -> dict[str, Floats]:
            return {PRIVATE: mapped(training, observed, tested)}

        for suffix, firms, scorer in (
            ("listed", listed, with_prices),
            ("private", as_private(sample), without),
        ):
            _test(rows, matured(firms, horizon, known_by), horizon, scorer, suffix, options)
    return rows


def _test(
    rows: Rows, sample: DataFrame, horizon: int, scorer: Scorer, suffix: str, options: ValidationOptions
) -> None:
    if not has_enough(outcomes(sample, horizon), options.min_defaults):
        return

    def beside_statements(training: DataFrame, observed: Floats, tested: DataFrame) -> dict[str, Floats]:
        return scorer(training, observed, tested) | {SCORECARD: fit_scorecard(training, observed).pd(tested)}

    inputs = as_floats(sample, (*FOR_DISTANCE, *MARKET_INPUTS, *INPUT_NAMES))
    for test, truth, splits in trials(sample, horizon, options):
        scores = score_splits(inputs, truth, splits, beside_statements if test == "walk_forward" else scorer)
        if len(scores) and has_enough(truth[scores.index], FEWEST):
            found: Rows = defaultdict(list)
            place = {"test": test, "horizon_years": horizon}
            tested = sample.iloc[scores.index]
            judge(found, place, tested, truth[scores.index], scores, (DISTANCE, COMBINED, PRIVATE, SCORECARD))
            for table, added in found.items():
                rows[table] += (
                    row | {"model": f"{SCORECARD}_{suffix}"} if row["model"] == SCORECARD else row
                    for row in added
                )
