"""Asset volatility by iteration on synthetic firms with 252 days of prices, beside the `merton` package."""

import numpy as np
from _page import Found, Row
from _timing import Effort, in_turns
from merton.calibration.vassalou_xing import vassalou_xing
from scipy.special import ndtr

from credit_pipeline.models.market.solvers import (
    Pricing,
    asset_value,
    capital_structure,
    volatility_by_iteration,
)

DAYS, RATE = 252, 0.03


def draw(firms: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each day's equity as a one-year call, the debts, and the true asset volatilities."""
    rng = np.random.default_rng(0)
    sigma, debt = rng.uniform(0.15, 0.5, (firms, 1)), rng.uniform(10, 80, (firms, 1))
    assets = 100 * np.exp((sigma / np.sqrt(252) * rng.standard_normal((firms, DAYS))).cumsum(axis=1))
    upper = (np.log(assets / debt) + RATE) / sigma + sigma / 2
    return assets * ndtr(upper) - debt * np.exp(-RATE) * ndtr(upper - sigma), debt, sigma[:, 0]


def ours(equity: np.ndarray, debt: np.ndarray, pricing: Pricing) -> np.ndarray:
    days, first = capital_structure(equity.ravel(), debt.repeat(DAYS)), np.arange(len(equity)) * DAYS
    returns = np.diff(np.log(equity.ravel()), prepend=0)
    spans = np.full(len(equity), (DAYS - 1) / 252)
    sigma = volatility_by_iteration(days, returns, np.c_[first, first + DAYS], spans, pricing)
    asset_value(days[first + DAYS - 1], sigma, pricing)
    return sigma


def peer(equity: np.ndarray, debt: np.ndarray) -> np.ndarray:
    pairs = zip(equity, debt[:, 0], strict=True)
    return np.array([vassalou_xing(equity=path, debt=owed, rf=RATE, T=1).asset_vol for path, owed in pairs])


def market(effort: Effort) -> Found:
    firms, peer_firms = (20, 2) if effort.small else (10_000, 50)
    equity, debt, truth = draw(firms)

    def jobs(firms: int, peer_firms: int) -> dict:
        return {
            "peer": lambda: peer(equity[:peer_firms], debt[:peer_firms]),
            "call": lambda: ours(equity[:firms], debt[:firms], Pricing(RATE, 1.0)),
            "perpetual": lambda: ours(equity[:firms], debt[:firms], Pricing(RATE)),
        }

    in_turns(jobs(1, 1), 1)  # this pays for compiling
    seconds, found = in_turns(jobs(firms, peer_firms), effort.rounds, once=["peer"])
    theirs = f"merton, scaled from {peer_firms} of the firms", seconds["peer"] * firms / peer_firms
    failed = {name: f"{np.isnan(values).sum()} not converged" for name, values in found.items()}
    gap = np.median(np.abs(found["call"][:peer_firms] / found["peer"] - 1))
    errors = f"median gap to the peer {gap:.2%}, mean error {np.mean(found['call'] / truth - 1):.2%}"
    job = f"Asset volatility of {firms:,} firms, with equity as a call"
    return Found(
        [
            Row(job, seconds["call"], *theirs, also=f"{errors}, {failed['call']}"),
            Row("The same with perpetual equity", seconds["perpetual"], *theirs, also=failed["perpetual"]),
        ]
    )
