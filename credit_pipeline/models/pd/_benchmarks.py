"""The simpler models that the paper measures itself against (its section VIII). A higher score is riskier."""

import numpy as np
from pandas import DataFrame

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.pd._percentiles import Percentiles
from credit_pipeline.models.pd.probit import fit_probit
from credit_pipeline.models.pd.scorecard import usable_inputs

BASELINE = "income_less_leverage"


def formula_scores(ratios: DataFrame) -> dict[str, Floats]:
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
    income, leverage = ratios.net_income_to_assets, ratios.liabilities_to_assets
    working = ratios.current_assets_to_assets - ratios.current_liabilities_to_assets
    retained, ebit = ratios.retained_earnings_to_assets, ratios.ebit_to_assets
    worth = (1 - leverage) / leverage.where(leverage > 0)
    scores = {
        BASELINE: leverage - income,
        "income": -income,
        "leverage": leverage,
        "z_score_4": -(6.56 * working + 3.26 * retained + 6.72 * ebit + 1.05 * worth),
        "z_score_5": -(
            0.717 * working + 0.847 * retained + 3.107 * ebit + 0.42 * worth + 0.998 * ratios.sales_to_assets
        ),
        "shumway": -6.307 * income + 4.068 * leverage - 0.158 * ratios.current_ratio,
    }
    return {
        name: score.fillna(score.median()).to_numpy()
        for name, score in scores.items()
        if 2 * score.count() > len(score)
    }


def probit_scores(training: DataFrame, outcomes: Floats, scored: DataFrame) -> dict[str, Floats]:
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
    levels, ranks = [], []
    for name in usable_inputs(training, outcomes):
        both = np.r_[training[name].to_numpy(float), scored[name].to_numpy(float)]
        table = Percentiles.of(both[: len(training)])
        levels.append(np.clip(both, *np.interp([0.02, 0.98], table.ranks, table.ratios)))
        ranks.append(table.rank(both) - 0.5)

    def standardised(columns: list[Floats]) -> Floats:
        rows = np.empty((len(columns), len(training) + len(scored)))
        for row, column in zip(rows, columns, strict=True):
            missing = np.isnan(column)
            known = column[: len(training)][~missing[: len(training)]]
            row[:] = (column - known.mean()) / (known.std() + 1e-12)
            row[missing] = 0
        return rows

    def fitted(inputs: Floats) -> Floats:
        return fit_probit(inputs[:, : len(training)], outcomes).score(inputs[:, len(training) :])

    with_squares = standardised([*ranks, *(each**2 for each in ranks)])
    return {
        "probit_levels": fitted(standardised(levels)),
        "probit_percentiles": fitted(with_squares[: len(ranks)]),
        "probit_squares": fitted(with_squares),
    }
