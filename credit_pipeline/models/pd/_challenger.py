"""The challenger: the mean, in log odds, of an additive model and of boosted trees with monotone constraints.

Both take some forty ratios, and no market value. Neither can learn from whether a ratio is missing.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from pydantic import model_validator
from scipy.special import expit, logit

from credit_pipeline.models.arrays import Floats
from credit_pipeline.models.pd._lookup import interpolate
from credit_pipeline.models.pd._percentiles import Percentiles
from credit_pipeline.models.pd._trees import Boosting, GrownTrees, Trees, grow_trees
from credit_pipeline.models.pd.calibration import shift_to
from credit_pipeline.models.pd.convergence import did_not_converge
from credit_pipeline.models.pd.samples import Columns, Ratios, column
from credit_pipeline.models.pd.scorecard import usable_inputs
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

    def pd(self, ratios: Ratios) -> Floats:
        return expit(self.constant + _log_odds(self.terms, self._forest, ratios))


@dataclass(frozen=True)
class FittedChallenger:
    """One just fitted. A validation fits many and stores none, which spares writing out their trees."""

    statements: int
    defaults: int
    constant: float
    terms: dict[str, Term]
    trees: GrownTrees

    def pd(self, ratios: Ratios) -> Floats:
        return expit(self.constant + _log_odds(self.terms, self.trees, ratios))

    def stored(self) -> Challenger:
        return Challenger.model_validate(vars(self) | {"trees": self.trees.document()})


def fit_challenger(
    ratios: Columns, outcomes: Floats, *, seed: int, central_tendency: float | None = None
) -> FittedChallenger | None:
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
    rows = np.concatenate([failed, drawn])
    sample, observed = Columns(lambda name: _real(ratios[name].take(rows)), rows), outcomes[rows]
    candidates = tuple((name,) for name in (*usable_inputs(ratios, outcomes), *MORE_INPUTS))
    if not (names := usable_inputs(sample, observed, candidates)):
        return None

    for_trees = np.array([sample[name] for name in names], np.float32)
    for row in for_trees:  # another firm's value, since trees would find any one value that stood for missing
        if (missing := np.isnan(row)).any():
            row[missing] = rng.choice(row[~missing], missing.sum())
    signs = np.array([(name in _RAISE_RISK) - (name in _LOWER_RISK) for name in names], float)
    trees, terms = (
        grow_trees(for_trees, observed, signs, rng, Boosting()),
        _fit_terms(sample, names, observed),
    )
    log_odds = _log_odds(terms, trees, sample)
    weights = np.where(observed, 1, len(survivors) / len(drawn))
    target = logit(central_tendency or outcomes.mean())
    constant = shift_to(target, lambda shift: logit(np.average(expit(log_odds + shift), weights=weights)), 0)
    return FittedChallenger(len(outcomes), len(failed), rounded(constant), terms, trees)


def _log_odds(terms: dict[str, Term], trees: Trees, ratios: Ratios) -> Floats:
    additive, filled = np.zeros(len(ratios)), np.empty((len(terms), len(ratios)), np.float32)
    for row, (name, term) in zip(filled, terms.items(), strict=True):
        row[:] = ratio = _real(column(ratios, name))
        effects = interpolate(ratio, term.percentiles.ratios, term.effects)
        if len(missing := np.flatnonzero(np.isnan(ratio))):
            row[missing], effects[missing] = term.percentiles.median, 0
        additive += effects
    return (additive + trees.log_odds(filled)) / 2


def _fit_terms(sample: Columns, names: list[str], outcomes: Floats) -> dict[str, Term]:
    """A ridge logit on each ratio's percentile and its square, in single precision."""
    tables = {name: Percentiles.of_ordered(sample.ordered(name), len(sample)) for name in names}
    design, means = np.ones((1 + 2 * len(names), len(sample)), np.float32), np.empty((len(names), 2))
    for place, name in enumerate(names):
        centred, missing = 2 * tables[name].rank(sample[name]) - 1, np.flatnonzero(np.isnan(sample[name]))
        centred[missing] = 0
        for power, values in enumerate((centred, centred**2)):
            means[place, power] = mean = values.sum() / (len(sample) - len(missing))
            values[missing] = mean
            design[1 + 2 * place + power] = values - mean
    pull, beta = np.r_[0, np.full(means.size, _RIDGE)], np.zeros(len(design))
    beta[0] = logit(outcomes.mean())
    log_odds, weighted = np.full(len(sample), beta[0]), np.empty_like(design)
    for _ in range(_MOST_STEPS):
        pd = 1 / (1 + np.exp(-log_odds))
        gradient = design @ (outcomes - pd).astype(np.float32) - pull * beta
        np.multiply(design, np.sqrt(pd * (1 - pd), dtype=np.float32), out=weighted)
        step = np.linalg.solve(weighted @ weighted.T + np.diag(pull), gradient)
        moves = step.astype(np.float32) @ design
        shrink = max(1, np.abs(moves).max() / 4)
        beta += step / shrink
        log_odds += moves / shrink
        if gradient @ step < 0.1:  # so that this last step leaves a hundredth of a standard error
            break
    else:
        did_not_converge("the challenger's logit")
    terms = {}
    for (name, table), slopes, mean in zip(tables.items(), beta[1:].reshape(-1, 2), means, strict=True):
        powers = (2 * np.array(table.ranks)[:, None] - 1) ** [1, 2]
        terms[name] = Term(percentiles=table, effects=rounded((powers - mean) @ slopes))
    return terms


def _real(ratio: Floats) -> Floats:
    """One beyond what the trees' single precision holds is no real ratio."""
    is_beyond = np.abs(ratio) >= 1e30
    return np.where(is_beyond, np.nan, ratio) if is_beyond.any() else ratio
