"""The challenger: the mean, in log odds, of an additive model and of boosted trees with monotone constraints.

Both take some forty ratios, and no market value. Neither can learn from whether a ratio is missing.
"""

import json
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pandas import DataFrame
from pydantic import model_validator
from scipy.optimize import brentq
from scipy.special import expit

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.loops import interpolate
from credit_pipeline.models.pd._percentiles import Percentiles
from credit_pipeline.models.pd.convergence import did_not_converge
from credit_pipeline.models.pd.scorecard import is_usable, usable_inputs
from credit_pipeline.models.pd.stored import Stored, rounded

if TYPE_CHECKING:
    from xgboost import Booster

MORE_INPUTS = (
    *("current_ratio", "current_assets_to_assets", "current_liabilities_to_assets"),
    *("long_term_debt_to_assets", "receivables_to_assets", "inventory_to_assets", "sales_to_assets"),
    *("ebit_to_assets", "depreciation_to_assets", "gross_profit_to_assets", "ebitda_to_liabilities"),
    *("asset_growth", "liability_growth", "ebit_change", "leverage_change", "current_liabilities_change"),
    *("long_term_debt_change", "quick_ratio_change", "earlier_income", "income_below_ebit"),
    *("income_to_liabilities", "income_less_leverage", "margin", "current_share_of_liabilities"),
    *("other_liabilities", "paid_in_capital", "log_liabilities"),
    *("liquid_assets", "liquid_to_liabilities", "runway"),
)
_RAISE_RISK = ("liabilities_to_assets", "current_liabilities_to_assets", "leverage_change")
_LOWER_RISK = (
    *("net_income_to_assets", "quick_ratio", "current_ratio", "cash_to_assets", "cash_ratio"),
    *("interest_cover", "ebitda_to_liabilities", "income_below_ebit", "income_to_liabilities"),
    *("income_less_leverage", "liquid_to_liabilities", "runway"),
)
_TREES = 250
_BOOSTING = {
    "objective": "binary:logistic",
    "max_depth": 3,
    "eta": 0.03,
    "colsample_bynode": 0.2,
    "subsample": 0.6,
    "min_child_weight": 2,
    "reg_lambda": 10,
    "max_bin": 64,
    "nthread": 1,
}
_RIDGE = 30
_MOST_STEPS = 30
# Survivors beyond so many, or four for each default if that is more, add time and next to no information.
_SURVIVORS = 6000


class Term(Stored):
    percentiles: Percentiles
    effects: list[float]  # on the log odds, at each of those points. A missing ratio has none.


class Challenger(Stored):
    statements: int
    defaults: int
    constant: float
    terms: dict[str, Term]
    trees: dict[str, Any]  # in XGBoost's own JSON

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        width = self.trees.get("learner", {}).get("learner_model_param", {}).get("num_feature")
        if width != str(len(self.terms)):
            raise ValueError("Its trees are not those of its terms")
        if any(len(term.effects) != len(term.percentiles.ratios) for term in self.terms.values()):
            raise ValueError("Each term needs an effect for each of its ratios")
        return self

    def pd(self, ratios: DataFrame) -> Floats:
        from xgboost import Booster

        if not len(ratios):
            return np.zeros(0)
        trees = Booster({"nthread": 1}, model_file=bytearray(json.dumps(self.trees).encode()))
        columns = {name: _ratio(ratios, name) for name in self.terms}
        return expit(self.constant + _log_odds(self.terms, trees, columns))


def fit_challenger(
    ratios: DataFrame, outcomes: Floats, *, seed: int, central_tendency: float | None = None
) -> Challenger | None:
    """Fit a more flexible model, which shows how much power the scorecard leaves unused.

    It is the mean, in log odds, of a ridge logit on each ratio's percentile and its square, and of 250
    boosted trees with monotone constraints. It is fitted on every default and a sample of the survivors, and
    then shifted to the central tendency.

    Args:
        ratios: A row for each statement, with the scorecard's inputs and MORE_INPUTS. NaN is unknown.
        outcomes: Shape (statements,). 1 where the firm defaulted within the horizon, and 0 where it did not.
        seed: Fixes the random draws.
        central_tendency: The mean PD to scale to, in (0, 1). None is the sample's default rate.

    Returns:
        The model, or None if no ratio is usable.

    Source:
        Our own. The trees are those of XGBoost (Chen and Guestrin, 2016).
    """
    from xgboost import DMatrix, train

    rng, failed = np.random.default_rng(seed), np.flatnonzero(outcomes)
    survivors = np.flatnonzero(outcomes == 0)
    drawn = rng.permutation(survivors)[: max(_SURVIVORS, 4 * len(failed))]
    sample, observed = ratios.iloc[np.r_[failed, drawn]], outcomes[np.r_[failed, drawn]]
    columns = {name: _ratio(sample, name) for name in (*usable_inputs(ratios, outcomes), *MORE_INPUTS)}
    if not (columns := {name: ratio for name, ratio in columns.items() if is_usable(ratio, observed)}):
        return None

    for_trees = np.array(list(columns.values()), np.float32)
    for row in for_trees:  # another firm's value, since trees would find any one value that stood for missing
        missing = np.isnan(row)
        row[missing] = rng.choice(row[~missing], missing.sum())
    signs = tuple((name in _RAISE_RISK) - (name in _LOWER_RISK) for name in columns)
    options = _BOOSTING | {"monotone_constraints": signs, "seed": seed % 2**31}
    trees = train(options, DMatrix(for_trees.T, observed, nthread=1), _TREES)
    terms = _fit_terms(columns, observed)
    log_odds, weights = _log_odds(terms, trees, columns), np.where(observed, 1, len(survivors) / len(drawn))
    target = central_tendency or outcomes.mean()
    constant = brentq(lambda shift: np.average(expit(log_odds + shift), weights=weights) - target, -50, 50)
    return Challenger(
        statements=len(outcomes),
        defaults=len(failed),
        constant=rounded(constant),
        terms=terms,
        trees=json.loads(trees.save_raw("json")),
    )


def _log_odds(terms: dict[str, Term], trees: "Booster", columns: dict[str, Floats]) -> Floats:
    additive, filled = [], []
    for name, term in terms.items():
        missing = np.isnan(ratio := columns[name])
        additive.append(np.where(missing, 0, interpolate(ratio, term.percentiles.ratios, term.effects)))
        filled.append(np.where(missing, term.percentiles.median, ratio))
    margins = trees.inplace_predict(np.stack(filled, axis=1, dtype=np.float32), predict_type="margin")
    return np.asarray((sum(additive) + margins) / 2)


def _fit_terms(columns: dict[str, Floats], outcomes: Floats) -> dict[str, Term]:
    """A ridge logit on each ratio's percentile and its square."""
    tables = {name: Percentiles.of(ratio) for name, ratio in columns.items()}
    centred = [2 * tables[name].rank(ratio) - 1 for name, ratio in columns.items()]
    inputs = np.array([each**power for each in centred for power in (1, 2)])
    means = np.nanmean(inputs, axis=1)
    design = np.vstack([np.ones(len(outcomes)), np.where(np.isnan(inputs), 0, inputs - means[:, None])])
    pull, beta = np.r_[0, np.full(len(inputs), _RIDGE)], np.zeros(len(design))
    beta[0] = np.log(outcomes.mean() / (1 - outcomes.mean()))
    for _ in range(_MOST_STEPS):
        pd = expit(beta @ design)
        gradient = design @ (outcomes - pd) - pull * beta
        step = np.linalg.solve((design * (pd * (1 - pd))) @ design.T + np.diag(pull), gradient)
        beta += step / max(1, np.abs(step @ design).max() / 4)
        if gradient @ step < 1e-3:
            break
    else:
        did_not_converge("the challenger's logit")
    terms = {}
    for (name, table), slopes, mean in zip(
        tables.items(), beta[1:].reshape(-1, 2), means.reshape(-1, 2), strict=True
    ):
        powers = (2 * np.array(table.ranks)[:, None] - 1) ** [1, 2]
        terms[name] = Term(percentiles=table, effects=rounded((powers - mean) @ slopes))
    return terms


def _ratio(ratios: DataFrame, name: str) -> Floats:
    """One beyond what the trees' single precision holds is no real ratio."""
    values = ratios[name].to_numpy(float)
    return np.where(np.abs(values) < 1e30, values, np.nan)
