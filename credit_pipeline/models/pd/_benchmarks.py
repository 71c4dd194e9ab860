"""The simpler models that the paper measures itself against (its section VIII). A higher score is riskier."""

import numpy as np
from pandas import DataFrame

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.pd._percentiles import Percentiles
from credit_pipeline.models.pd.probit import fit_probit
from credit_pipeline.models.pd.scorecard import usable_inputs

BASELINE = "income_less_leverage"


def formula_scores(ratios: DataFrame) -> dict[str, Floats]:
    """Those that most statements have the inputs for. A statement that lacks one takes the median score."""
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
    """Probits on the paper's inputs as truncated levels, as percentiles, and with their squares too."""
    levels, ranks = [], []
    for name in usable_inputs(training, outcomes):
        both = np.r_[training[name].to_numpy(float), scored[name].to_numpy(float)]
        table = Percentiles.of(both[: len(training)])
        levels.append(np.clip(both, *np.interp([0.02, 0.98], table.ranks, table.ratios)))
        ranks.append(table.rank(both) - 0.5)

    def standardised(column: Floats) -> Floats:
        missing = np.isnan(column)
        known = column[: len(training)][~missing[: len(training)]]
        return np.where(missing, 0, (column - known.mean()) / (known.std() + 1e-12))

    def fitted(columns: list[Floats]) -> Floats:
        inputs = np.reshape([standardised(each) for each in columns], (-1, len(training) + len(scored)))
        return fit_probit(inputs[:, : len(training)], outcomes).score(inputs[:, len(training) :])

    return {
        "probit_levels": fitted(levels),
        "probit_percentiles": fitted(ranks),
        "probit_squares": fitted([*ranks, *(each**2 for each in ranks)]),
    }
