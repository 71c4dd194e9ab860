"""The challenger: the mean, in log odds, of an additive model and of boosted trees with monotone constraints.

Both take some forty ratios, and no market value. Neither can learn from whether a ratio is missing.
"""

from functools import cached_property
from typing import Any, Self

import numpy as np
from pandas import DataFrame
from pydantic import model_validator
from scipy.special import expit, logit

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.pd._lookup import interpolate
from credit_pipeline.models.pd._percentiles import Percentiles
from credit_pipeline.models.pd._trees import Boosting, Trees, grow_trees
from credit_pipeline.models.pd.calibration import shift_to
from credit_pipeline.models.pd.convergence import did_not_converge
from credit_pipeline.models.pd.scorecard import is_usable, usable_inputs
from credit_pipeline.models.pd.stored import Stored, rounded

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
        self._forest  # noqa: B018, since reading them checks them
        if any(len(term.effects) != len(term.percentiles.ratios) for term in self.terms.values()):
            raise ValueError("Each term needs an effect for each of its ratios")
        return self

    @cached_property
    def _forest(self) -> Trees:
        return Trees.read(self.trees, len(self.terms))

    def pd(self, ratios: DataFrame) -> Floats:
        columns = {name: _ratio(ratios, name) for name in self.terms}
        return expit(self.constant + _log_odds(self.terms, self._forest, columns))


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
        Our own. The trees follow XGBoost (Chen and Guestrin, 2016).
    """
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
    signs = np.array([(name in _RAISE_RISK) - (name in _LOWER_RISK) for name in columns], float)
    trees = grow_trees(for_trees, observed, signs, rng, Boosting())
    unshifted = Challenger(
        statements=len(outcomes),
        defaults=len(failed),
        constant=0,
        terms=_fit_terms(columns, observed),
        trees=trees,
    )
    log_odds = _log_odds(unshifted.terms, unshifted._forest, columns)
    weights = np.where(observed, 1, len(survivors) / len(drawn))
    target = logit(central_tendency or outcomes.mean())
    constant = shift_to(target, lambda shift: logit(np.average(expit(log_odds + shift), weights=weights)), 0)
    return unshifted.model_copy(update={"constant": rounded(constant)})


def _log_odds(terms: dict[str, Term], trees: Trees, columns: dict[str, Floats]) -> Floats:
    size = len(next(iter(columns.values())))
    additive, filled = np.zeros(size), np.empty((len(terms), size), np.float32)
    for row, (name, term) in zip(filled, terms.items(), strict=True):
        effects = interpolate(ratio := columns[name], term.percentiles.ratios, term.effects)
        row[:], missing = ratio, np.flatnonzero(np.isnan(ratio))
        row[missing], effects[missing] = term.percentiles.median, 0
        additive += effects
    return (additive + trees.log_odds(filled)) / 2


def _fit_terms(columns: dict[str, Floats], outcomes: Floats) -> dict[str, Term]:
    """A ridge logit on each ratio's percentile and its square."""
    tables = {name: Percentiles.of(ratio) for name, ratio in columns.items()}
    design, means = np.ones((1 + 2 * len(columns), len(outcomes))), np.empty((len(columns), 2))
    for place, (name, ratio) in enumerate(columns.items()):
        centred, known = 2 * tables[name].rank(ratio) - 1, ~np.isnan(ratio)
        for power, values in enumerate((centred, centred**2)):
            means[place, power] = values[known].mean()
            design[1 + 2 * place + power] = np.where(known, values - means[place, power], 0)
    pull, beta = np.r_[0, np.full(means.size, _RIDGE)], np.zeros(len(design))
    # The information only sets the steps, and not where they end, so single precision does for it.
    rough = design.astype(np.float32)
    beta[0] = np.log(outcomes.mean() / (1 - outcomes.mean()))
    for _ in range(_MOST_STEPS):
        pd = expit(beta @ design)
        gradient = design @ (outcomes - pd) - pull * beta
        weighted = rough * np.sqrt(pd * (1 - pd), dtype=np.float32)
        step = np.linalg.solve(weighted @ weighted.T + np.diag(pull), gradient)
        beta += step / max(1, np.abs(step @ design).max() / 4)
        if gradient @ step < 1e-3:
            break
    else:
        did_not_converge("the challenger's logit")
    terms = {}
    for (name, table), slopes, mean in zip(tables.items(), beta[1:].reshape(-1, 2), means, strict=True):
        powers = (2 * np.array(table.ranks)[:, None] - 1) ** [1, 2]
        terms[name] = Term(percentiles=table, effects=rounded((powers - mean) @ slopes))
    return terms


def _ratio(ratios: DataFrame, name: str) -> Floats:
    """One beyond what the trees' single precision holds is no real ratio."""
    values = ratios[name].to_numpy(float)
    return np.where(np.abs(values) < 1e30, values, np.nan)
