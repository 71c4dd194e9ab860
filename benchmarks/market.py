"""Asset volatility by iteration on synthetic firms with 252 days of prices, beside the `merton` package.

    pip install merton
    python benchmarks/market.py

Imports and compilation are not timed. The peer solves 50 of the firms, since all would take it most of an
hour.
"""

import time

import numpy as np
from merton.calibration.vassalou_xing import vassalou_xing
from scipy.special import ndtr

from credit_pipeline.models.market._solvers import (
    Pricing,
    asset_value,
    capital_structure,
    volatility_by_iteration,
)

FIRMS, DAYS, PEER_FIRMS, RATE = 10_000, 252, 50, 0.03


def draw() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each day's equity as a one-year call, the debts, and the true asset volatilities."""
    rng = np.random.default_rng(0)
    sigma, debt = rng.uniform(0.15, 0.5, (FIRMS, 1)), rng.uniform(10, 80, (FIRMS, 1))
    assets = 100 * np.exp((sigma / np.sqrt(252) * rng.standard_normal((FIRMS, DAYS))).cumsum(axis=1))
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
    pairs = zip(equity[:PEER_FIRMS], debt[:PEER_FIRMS, 0], strict=True)
    return np.array([vassalou_xing(equity=path, debt=owed, rf=RATE, T=1).asset_vol for path, owed in pairs])


def main() -> None:
    equity, debt, truth = draw()
    jobs = {
        "merton": lambda rows: peer(equity[rows], debt[rows]),
        "ours, as a call": lambda rows: ours(equity[rows], debt[rows], Pricing(RATE, 1.0)),
        "ours, perpetual": lambda rows: ours(equity[rows], debt[rows], Pricing(RATE)),
    }
    seconds, found = {name: [] for name in jobs}, {}
    for job in jobs.values():
        job(slice(1))
    for _ in range(3):
        for name, job in jobs.items():
            started = time.perf_counter()
            found[name] = job(slice(None))
            seconds[name].append(time.perf_counter() - started)
    each = {name: np.median(times) / len(found[name]) for name, times in seconds.items()}
    print("| | firms | seconds | ms a firm | × faster than merton |\n|---|--:|--:|--:|--:|")
    for name, one in each.items():
        firms = len(found[name])
        print(f"| {name} | {firms:,} | {one * firms:.2f} | {one * 1e3:.3g} | {each['merton'] / one:,.0f} |")
    call = found["ours, as a call"]
    print(f"\nMedian gap to the peer: {np.median(np.abs(call[:PEER_FIRMS] / found['merton'] - 1)):.2%}")
    print(f"Mean error against the truth: {np.mean(call / truth - 1):.2%}")
    print(f"Not converged: {sum(int(np.isnan(values).sum()) for values in found.values())}")


if __name__ == "__main__":
    main()
