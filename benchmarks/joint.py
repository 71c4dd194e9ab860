"""The joint estimate for 100 synthetic classes with 1,000 bootstrap samples, beside SciPy pair by pair."""

import tempfile
from itertools import combinations
from pathlib import Path

import numpy as np
from _page import Found, Row
from _timing import Effort, command, in_turns
from pandas import DataFrame
from scipy import integrate, optimize
from scipy.special import ndtr, ndtri

from credit_pipeline.models.correlation.factor_matrix import factor_matrix
from credit_pipeline.models.correlation.panel import Panel
from credit_pipeline.models.factors import Factor

PERIODS = 24


def draw(classes: int) -> Panel:
    rng = np.random.default_rng(0)
    factors = np.sqrt(0.5) * (rng.standard_normal((PERIODS, 1)) + rng.standard_normal((PERIODS, classes)))
    obligors = rng.integers(1000, 5000, (PERIODS, classes))
    rates = Factor().default_rates(
        np.geomspace(0.005, 0.2, classes), rng.uniform(0.005, 0.15, classes), factors
    )
    return Panel(tuple(f"class {k}" for k in range(classes)), rng.binomial(obligors, rates), obligors)


def by_scipy(first: np.ndarray, second: np.ndarray) -> float:
    """Eq. 5 of Bams et al. as printed, with a quadrature inside a root finder."""
    a, b, both = ndtri(first.mean()), ndtri(second.mean()), np.mean(first * second)

    def gap(rho: float) -> float:
        area, _ = integrate.quad(
            lambda y: ndtr((a - rho * y) / (1 - rho**2) ** 0.5) * np.exp(-y * y / 2), -9, b
        )
        return area / np.sqrt(2 * np.pi) - both

    return optimize.brentq(gap, -0.9, 0.9, xtol=1e-9)


def joint(effort: Effort) -> Found:
    classes, samples = (5, 20) if effort.small else (100, 1000)
    panel, pairs = draw(classes), list(combinations(range(classes), 2))
    rates = panel.rates
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "counts.csv"
        periods, segments = np.repeat(2000 + np.arange(PERIODS), classes), np.tile(panel.segments, PERIODS)
        counts = {"obligors": panel.obligors.ravel(), "defaults": panel.defaults.ravel()}
        DataFrame({"period": periods, "segment": segments} | counts).to_csv(path, index=False)
        jobs = {
            "peer": lambda: [by_scipy(rates[:, i], rates[:, j]) for i, j in pairs],
            "ours": lambda: factor_matrix(panel, seed=0, samples=samples),
            "command": lambda: command(
                "correlate", path, "--method=joint", f"--bootstrap={samples}", "--json"
            ),
        }
        seconds, found = in_turns(jobs, effort.rounds)
    gap = np.abs(found["ours"].asset_correlation[np.triu_indices(classes, 1)] - found["peer"]).max()
    job = f"The joint estimate for {classes} classes, with {samples:,} bootstrap samples"
    peer = "SciPy, with no bootstrap", seconds["peer"]
    return Found(
        [
            Row(job, seconds["ours"], *peer, also=f"they agree to {gap:.0e}"),
            Row("The whole command `correlate`", seconds["command"], *peer, found["command"].peak_mb),
        ]
    )
