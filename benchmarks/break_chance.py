"""The chance of a break that forecasts other lenders' histories best. The SBA's loans are not among them.

    python benchmarks/break_chance.py FOLDER

A break is a year whose shock is as large as the prior has it, however calm the history. Each year of each
series is forecast from all the years before it, if those are five or more. The result is the chance with the
highest sum of log predictive likelihoods, to two decimals. It is 0, so the model has no break. FOLDER has:

    data/sp_defaults_1981_2000.csv                     period, segment, obligors, defaults
    data/macro/CORBLACBS.csv and DRBLACBS.csv          as FRED gives them
    reference/haddad_industry_default_rates_pct.csv    year, and a column for the book and for each industry
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from pandas import read_csv

from credit_pipeline.models.predictive.posterior import History, RateForecast, posterior_of

PRIOR = posterior_of(History.unbroken(np.zeros(0), np.zeros(0)))
LEAST_YEARS = 5
CHANCES = np.linspace(0, 1, 10_001)
EXACT = 1e8  # a rate that comes with no counts is taken as that of a cohort too large for chance to matter
FED_SERIES = {"CORBLACBS": 0.45, "DRBLACBS": 1}  # charge-offs are divided by an LGD


def histories(folder: Path) -> Iterator[tuple[str, History]]:
    """Each with its source."""

    def of_rates(percentages: np.ndarray) -> History:
        return History.unbroken(percentages / 100 * EXACT, np.full(len(percentages), EXACT))

    for _, grade in (
        read_csv(folder / "data/sp_defaults_1981_2000.csv").sort_values("period").groupby("segment")
    ):
        yield "S&P", History.unbroken(grade.defaults, grade.obligors)
    for name, lgd in FED_SERIES.items():
        quarters = read_csv(folder / f"data/macro/{name}.csv")
        years = quarters.groupby(quarters.iloc[:, 0].str[:4])[name].agg(["mean", "count"])
        yield "the Fed", of_rates(years["mean"][years["count"] == 4].to_numpy() / lgd)
    for _, rates in read_csv(folder / "reference/haddad_industry_default_rates_pct.csv", index_col=0).items():
        yield "Haddad", of_rates(rates.to_numpy())


def after_a_break(usual: RateForecast) -> RateForecast:
    """The shock is as large as the prior has it, or as the history does if that is more."""
    mean, variance = usual.moments
    shocks = np.maximum(np.exp(PRIOR.correlation_logit) * (1 - PRIOR.persistences**2), variance)
    return RateForecast(PRIOR.weights, np.full(len(shocks), mean), shocks)


def log_likelihoods(history: History) -> Iterator[np.ndarray]:
    """Of each year that is forecast, at each of CHANCES, less its value with no break."""
    for year in range(LEAST_YEARS, len(history.times)):
        forecast = posterior_of(History.unbroken(history.defaults[:year], history.obligors[:year])).forecast()
        count = history.defaults[year], history.obligors[year]
        usual, broken = (each.log_likelihood(*count) for each in (forecast, after_a_break(forecast)))
        yield np.log(1 - CHANCES + CHANCES * np.exp(broken - usual))


def table(folder: Path) -> str:
    years: dict[str, list[np.ndarray]] = {}
    for source, history in histories(folder):
        years.setdefault(source, []).extend(log_likelihoods(history))
    years["all"] = [year for each in years.values() for year in each]
    text = "| series | years forecast | best chance | gain in log likelihood | within 1.92 of the best |\n"
    text += "|---|--:|--:|--:|--:|\n"
    for source, each in years.items():
        total = np.sum(each, axis=0)
        near = CHANCES[total > total.max() - 1.92]
        text += f"| {source} | {len(each)} | {CHANCES[total.argmax()]:.2f} | {total.max():.2f} "
        text += f"| {near[0]:.2f} to {near[-1]:.2f} |\n"
    return text


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    print(table(parser.parse_args().folder))
