"""The simpler models that the paper measures itself against (its section VIII). A higher score is riskier."""

import numpy as np

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.pd._percentiles import Percentiles
from credit_pipeline.models.pd.probit import fit_probit
from credit_pipeline.models.pd.samples import Columns
from credit_pipeline.models.pd.scorecard import usable_inputs

BASELINE = "income_less_leverage"


def formula_scores(ratios: Columns) -> dict[str, Floats]:
    """The benchmarks that need no fit.

    They are net income and liabilities over assets, alone and as a difference, Altman's Z-score with four and
    with five ratios, and Shumway's score.

    Args:
        ratios: A row for each statement. One that lacks an input of a formula takes the median score.

    Returns:
        By name, scores of shape (statements,), where higher is riskier. A formula is left out unless over
        half of the statements have its inputs.

    Source:
        Falkenstein, Boral and Carty (2000), section VIII.
    """
    income, leverage = ratios["net_income_to_assets"], ratios["liabilities_to_assets"]
    working = ratios["current_assets_to_assets"] - ratios["current_liabilities_to_assets"]
    retained, ebit = ratios["retained_earnings_to_assets"], ratios["ebit_to_assets"]
    worth = (1 - leverage) / np.where(leverage > 0, leverage, np.nan)
    scores = {
        BASELINE: leverage - income,
        "income": -income,
        "leverage": leverage,
        "z_score_4": -(6.56 * working + 3.26 * retained + 6.72 * ebit + 1.05 * worth),
        "z_score_5": -(
            0.717 * working
            + 0.847 * retained
            + 3.107 * ebit
            + 0.42 * worth
            + 0.998 * ratios["sales_to_assets"]
        ),
        "shumway": -6.307 * income + 4.068 * leverage - 0.158 * ratios["current_ratio"],
    }
    return {
        name: np.where(np.isnan(score), np.nanmedian(score), score)
        for name, score in scores.items()
        if 2 * np.count_nonzero(~np.isnan(score)) > len(score)
    }


def probit_scores(training: Columns, outcomes: Floats, scored: Columns) -> dict[str, Floats]:
    """The benchmarks that show what the transforms add: probits on the same inputs without them.

    Args:
        training: The statements to fit on.
        outcomes: Shape (len(training),). 1 where the firm defaulted within the horizon, and 0 where it did
            not.
        scored: The statements to score. A missing ratio takes the mean.

    Returns:
        Scores of shape (len(scored),): `probit_levels` on ratios held within their 2% and 98% points,
        `probit_percentiles`, and `probit_squares` on the percentiles with their squares.

    Source:
        Falkenstein, Boral and Carty (2000), section VIII.
    """
    names = usable_inputs(training, outcomes)
    tables = [Percentiles.of_ordered(training.ordered(name), len(training)) for name in names]
    fitted, new = _forms(training, names, tables), _forms(scored, names, tables)
    for own, other, name in zip(fitted, new, 3 * names, strict=True):
        _standardise(own, other, len(training.ordered(name)))
    levels, ranks, squares = slice(len(names)), slice(len(names), 2 * len(names)), slice(len(names), None)
    on_ranks = fit_probit(fitted[ranks], outcomes)
    start = np.append(on_ranks.coefficients, np.zeros(len(names)))
    return {
        "probit_levels": fit_probit(fitted[levels], outcomes).score(new[levels]),
        "probit_percentiles": on_ranks.score(new[ranks]),
        "probit_squares": fit_probit(fitted[squares], outcomes, start=start).score(new[squares]),
    }


def _forms(ratios: Columns, names: list[str], tables: list[Percentiles]) -> Floats:
    """A row for each ratio's level, then for each one's percentile, then for the square of that."""
    levels, ranks, squares = forms = np.empty((3, len(names), len(ratios)))
    for place, (name, table) in enumerate(zip(names, tables, strict=True)):
        ratios[name].clip(*np.interp([0.02, 0.98], table.ranks, table.ratios), out=levels[place])
        np.subtract(table.rank(ratios[name]), 0.5, out=ranks[place])
    np.square(ranks, out=squares)
    return forms.reshape(-1, len(ratios))


def _standardise(own: Floats, other: Floats, known: int) -> None:
    """Both in place, by the mean and the deviation of the first's known values. A missing one becomes 0."""
    missing = np.flatnonzero(np.isnan(own)) if known < len(own) else np.empty(0, int)
    own[missing] = 0
    own -= (mean := own.sum() / known)
    own[missing] = 0
    own *= (scale := 1 / (np.sqrt(own @ own / known) + 1e-12))
    other[:] = np.where(np.isnan(other), 0, (other - mean) * scale)
