"""How often next year's defaults exceed the predictive quantiles, on synthetic histories with a known truth.

    python benchmarks/predictive_study.py [--histories 200]

Rewrites the table in docs/methods/predictive.md. Every figure follows from fixed seeds.
"""

import argparse
import re
from itertools import product
from pathlib import Path

import numpy as np
from scipy.special import bdtrc

from credit_pipeline.models.correlation.estimates import reestimate
from credit_pipeline.models.factors import NORMAL
from credit_pipeline.models.predictive.posterior import History, posterior_of
from credit_pipeline.models.segments.rates import prudent_pd

PAGE = Path(__file__).resolve().parents[1] / "docs/methods/predictive.md"
LEVELS = (0.95, 0.99, 0.999)
#: Years of history, persistence and correlation.
CASES = list(product((3, 10, 25), (0.0, 0.7), (0.01, 0.05, 0.15)))
PDS, OBLIGORS = (0.005, 0.05), (500, 20_000)  # each history's are drawn evenly in the logarithm

_SHOCKS = np.linspace(-6, 6, 481)
_WEIGHTS = np.exp(-(_SHOCKS**2) / 2) / np.exp(-(_SHOCKS**2) / 2).sum()


def chance_of_more(count: int, obligors: int, rates: np.ndarray) -> float:
    """`rates` are those of the year at each of _SHOCKS."""
    return float((_WEIGHTS * bdtrc(count, obligors, rates)).sum())


def plug_in_limits(defaults: np.ndarray, obligors: int) -> list[int]:
    """The papers' way: the pooled PD and the likelihood's correlation, as certain, with independent years."""
    cohorts = np.full(len(defaults), obligors)
    pd, correlation = prudent_pd(cohorts.sum()), 0.0
    if defaults.any():
        pd = defaults.sum() / cohorts.sum()
        [correlation] = np.nan_to_num(reestimate("likelihood", defaults, cohorts, np.ones((1, len(cohorts)))))
    rates, limits = NORMAL.default_rates(pd, correlation, _SHOCKS), []
    for level in LEVELS:
        low, high = -1, obligors
        while high - low > 1:
            count = (low + high) // 2
            low, high = (low, count) if chance_of_more(count, obligors, rates) <= 1 - level else (count, high)
        limits.append(high)
    return limits


def exceeded(case: tuple[int, float, float], histories: int, *, plug_in: bool = True) -> np.ndarray:
    """Shape (histories, limits): the true chance that each history's next year is above each limit.

    That chance is known, given the last year's factor, and is far less noisy than one drawn year would be.
    """
    years, persistence, correlation = case
    rng, found, fresh = np.random.default_rng([2, CASES.index(case)]), [], np.sqrt(1 - persistence**2)
    for _ in range(histories):
        pd, size = (np.exp(rng.uniform(*np.log(span))) for span in (PDS, OBLIGORS))
        obligors, factors = round(size), rng.standard_normal(years)
        for year in range(1, years):
            factors[year] = persistence * factors[year - 1] + fresh * factors[year]
        defaults = rng.binomial(obligors, NORMAL.default_rates(pd, correlation, factors))
        forecast = posterior_of(History.unbroken(defaults, np.full(years, obligors))).forecast()
        limits = [forecast.most_defaults(obligors, level) for level in LEVELS]
        limits += plug_in_limits(defaults, obligors) if plug_in else []
        rates = NORMAL.default_rates(pd, correlation, persistence * factors[-1] + fresh * _SHOCKS)
        found.append([chance_of_more(limit, obligors, rates) for limit in limits])
    return np.array(found)


def table(histories: int) -> str:
    def line(*cells: object) -> str:
        return f"| {' | '.join(map(str, cells))} |\n"

    def shares(chances: np.ndarray) -> list[str]:
        return [f"{100 * share:.{places}f}" for share, places in zip(chances, (1, 1, 2) * 2, strict=True)]

    names = [
        f"{model} {level:.1%}".replace(".0", "") for model in ("predictive", "plug-in") for level in LEVELS
    ]
    text = line("years", "persistence", "correlation", *names) + "|" + "--:|" * 9 + "\n"
    means = {case: exceeded(case, histories).mean(axis=0) for case in CASES}
    for (years, persistence, correlation), mean in means.items():
        text += line(years, f"{persistence:g}", f"{correlation:.0%}", *shares(mean))
    text += line("all", "", "", *shares(np.mean(list(means.values()), axis=0)))
    return text + line("the aim", "", "", *shares(1 - np.array(LEVELS * 2)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--histories", type=int, default=200, help="for each row")
    print(found := table(parser.parse_args().histories))
    page = re.sub(r"(?m)^\| years \| persistence \|.*\n(\|.*\n)*", found, PAGE.read_text(encoding="utf-8"))
    PAGE.write_text(page, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
