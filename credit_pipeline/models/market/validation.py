"""The market's models put to the same tests as the model from statements, and beside it."""

from collections import defaultdict
from functools import partial

from pandas import DataFrame

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.market.map import fit_map, paper_pd
from credit_pipeline.models.market.model import COMBINED, MARKET, PRIVATE, MarketModel, fit_combined
from credit_pipeline.models.pd.history import History
from credit_pipeline.models.pd.samples import FEWEST, HORIZONS, Columns
from credit_pipeline.models.pd.splits import Split
from credit_pipeline.models.pd.trials import Scores, Trial, ValidationOptions, on_other_firms, trials
from credit_pipeline.models.pd.validation import SCORECARD, Rows, Scorecards, judge, why_it_fails

DISTANCE, PAPER = "distance_to_default", "paper_curve"
_PDS = (DISTANCE, PAPER, COMBINED, PRIVATE, SCORECARD)
#: What the scorecard from statements is called, when it is refitted on each model's firms.
_BESIDE = {MARKET: "scorecard_listed", PRIVATE: "scorecard_private"}


def validate_market(sample: DataFrame, histories: dict[str, History], options: ValidationOptions) -> Rows:
    """Test the market's models out of sample, each refitted on every split.

    Models are compared on the same statements. The model from statements alone is refitted beside them in the
    walk-forward test, as "scorecard_listed" and "scorecard_private". Where too few listed firms defaulted to
    fit a map, but ten did, the paper's curve is tested on them as "paper_curve".

    Args:
        sample: The rows of sql/pd/market_sample.sql: each statement's ratios, valuation and outcomes.
        histories: Its `market_histories`.
        options: The fewest defaults to fit on, the years to walk forward, and the seed.

    Returns:
        Rows by table, as from `validate`, less the stability of coefficients.

    Source:
        The tests of Falkenstein, Boral and Carty (2000), section VIII.
    """
    rows: Rows = defaultdict(list)
    for model, history in histories.items():
        found: Rows = defaultdict(list)
        scorecards = Scorecards(history, options)
        for horizon in HORIZONS:
            if history.has_enough(horizon, options.min_defaults):
                for trial in filter(Trial.has_enough, trials(history, horizon, options)):
                    beside = scorecards if trial.test == "walk_forward" else None
                    judge(found, trial, sample, trial.scores(partial(_score, model, trial, beside)), _PDS)
            elif model == MARKET and history.has_enough(horizon, FEWEST):
                _test_unfitted(found, history, horizon, sample)
        for table, added in found.items():
            rows[table] += (
                row | {"model": _BESIDE[model]} if row["model"] == SCORECARD else row for row in added
            )
    return rows


def why_untested(
    model: MarketModel, histories: dict[str, History], *, min_defaults: int, seed: int
) -> dict[str, str | None]:
    """Whether each model's one-year PD has passed a test, as it must have to enter a new project's capital.

    It has if it is fitted at one year, and passes `why_it_fails` in the validation's test on other firms.

    Args:
        model: The model in force.
        histories: What it was fitted on.
        min_defaults: The fewest defaulted firms on which it would have been.
        seed: Fixes the folds, which are those of the validation.

    Returns:
        For "market", "combined" and "private_firm": why it has not passed, or None if it has.
    """
    is_fitted = {name: 1 in maps for name, maps in model.maps.items()} | {COMBINED: "1" in model.combined}
    unfitted = (
        f"it has no one-year fit, which needs {min_defaults} firms that defaulted within a year of filing"
    )
    reasons: dict[str, str | None] = dict.fromkeys(is_fitted, unfitted)
    for name, names in (MARKET, {MARKET: DISTANCE, COMBINED: COMBINED}), (PRIVATE, {PRIVATE: PRIVATE}):
        if not (fitted := [each for each in names if is_fitted[each]]):
            continue
        trial = on_other_firms("out_of_universe", histories[name], 1, seed)
        scores = trial.scores(partial(_score, name, trial, None))
        reasons |= {each: why_it_fails(trial, scores[names[each]]) for each in fitted}
    return reasons


def _score(
    model: str,
    trial: Trial,
    beside: Scorecards | None,
    split: Split,
    training: Columns,
    observed: Floats,
    tested: Columns,
) -> Scores:
    years, distance = trial.horizon, f"distance_{trial.horizon}y"
    found = fit_map(training[distance], observed, training.firms)
    mapped = found.bounded_pd(tested[distance], years) if found else paper_pd(tested[distance], years)
    scores = {DISTANCE if model == MARKET else PRIVATE: mapped}
    if model == MARKET:
        card = fit_combined(training, observed)
        scores[COMBINED] = card.ranking(tested) if trial.test == "shuffled" else card.pd(tested)
        scores["market_leverage"] = tested["market_leverage"]
    if beside:
        _, scores[SCORECARD] = beside.fit(trial, split, training, observed, tested)
    return scores


def _test_unfitted(rows: Rows, history: History, horizon: int, sample: DataFrame) -> None:
    """The paper's curve comes from other firms, so every statement tests it."""
    trial = Trial("out_of_universe", horizon, history, [Split("all", history, history.rows(horizon))])
    tested, _ = history.sample(horizon)
    scores = {PAPER: paper_pd(tested[f"distance_{horizon}y"], horizon)}
    judge(rows, trial, sample, scores | {"market_leverage": tested["market_leverage"]}, _PDS)
