"""The correlation estimators and tests on synthetic histories with a known truth.

    python benchmarks/correlation_study.py [--histories 1000] [--lenders 120] [--only-lenders]

Prints the tables of docs/methods/correlation-study.md. Every figure follows from fixed seeds.
"""

import argparse
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from itertools import product

import numpy as np
from pandas import DataFrame, concat
from scipy.special import ndtri

from credit_pipeline.demo import parameters as true
from credit_pipeline.demo.lender import NEVER, draw_lender
from credit_pipeline.models.correlation.cycle import estimate_over
from credit_pipeline.models.correlation.estimates import METHODS, estimate_correlation
from credit_pipeline.models.correlation.hypotheses import equal_loadings, single_factor
from credit_pipeline.models.correlation.in_use import matched_and_shrunk
from credit_pipeline.models.correlation.panel import Panel
from credit_pipeline.models.correlation.segments import estimate_correlations
from credit_pipeline.models.factors import Factor
from credit_pipeline.models.segments.credible_pds import credible_pds, order_of_grades
from credit_pipeline.models.segments.rates import long_run_pds
from credit_pipeline.models.segments.thin import MinimumHistory

PD, CORRELATION = 0.02, 0.05
YEARS = (10, 20, 40)
COHORTS = {"small": (300, 300), "large": (20_000, 20_000), "growing": (300, 30_000)}
NORMAL = Factor()
FACTORS = (NORMAL, Factor("t", 5), Factor("gamma", 4))
# Years, cohorts, factor, PD, correlation, and the factor's correlation with last year's.
OTHER_WORLDS = [
    (20, "large", Factor("t", 30), PD, CORRELATION, 0),
    (20, "large", NORMAL, PD, 0.005, 0),
    (20, "large", NORMAL, PD, 0.2, 0),
    (20, "small", NORMAL, PD, 0.005, 0),
    (20, "small", NORMAL, PD, 0.2, 0),
    (20, "growing", NORMAL, 0.002, CORRELATION, 0),
    (20, "large", NORMAL, PD, CORRELATION, 0.6),
    (5, "large", NORMAL, PD, CORRELATION, 0),
]
# Borrowers, years, and whether the years are the demo's own or are drawn afresh for each lender.
LENDERS = [(6600, 12, "the demo's"), (6600, 12, "random"), (6600, 5, "random"), (1500, 12, "random")]
WAYS = ("unmatched", "matched", "matched, by rating x size")


def stream(case) -> np.random.Generator:
    return np.random.default_rng([1, zlib.crc32(repr(case).encode())])


def sizes(cohorts: str, periods: int) -> np.ndarray:
    return np.geomspace(*COHORTS[cohorts], periods).round().astype(int)


def estimators(histories: int, case) -> np.ndarray:
    """Each method's bias, root mean squared error and coverage. No estimate counts as a miss."""
    from scipy.signal import lfilter

    years, cohorts, factor, pd, correlation, persistence = case
    rng, obligors = stream(case), sizes(cohorts, years)
    shocks = rng.standard_normal((histories, years + 50))
    paths = lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], shocks)[:, 50:]
    found = np.array(
        [
            [
                (each.asset_correlation, each.lower, each.upper)
                for each in estimate_correlation(defaults, obligors, seed=seed, samples=2).values()
            ]
            for seed, defaults in enumerate(
                rng.binomial(obligors, factor.default_rates(pd, correlation, paths))
            )
        ],
        dtype=float,
    )
    errors = found[..., 0] - correlation
    covered = (found[..., 1] <= correlation) & (correlation <= found[..., 2])
    return np.array(
        [np.nanmean(errors, axis=0), np.sqrt(np.nanmean(errors**2, axis=0)), covered.mean(axis=0)]
    ).T


def tests(histories: int, case) -> np.ndarray:
    """How often each test rejects at 5%, on five classes with PDs from 1% to 5% and unlike sizes."""
    years, cohorts, factor, together, spread = case
    rng = stream(case)
    obligors = np.outer(sizes(cohorts, years), np.linspace(0.5, 2, 5)).astype(int)
    common, own = rng.standard_normal((histories, years, 1)), rng.standard_normal((histories, years, 5))
    rates = factor.default_rates(
        np.geomspace(0.01, 0.05, 5),
        CORRELATION * np.linspace(1 - spread, 1 + spread, 5),
        np.sqrt(together) * common + np.sqrt(1 - together) * own,
    )
    panels = (Panel(tuple("ABCDE"), defaults, obligors) for defaults in rng.binomial(obligors, rates))
    found = [
        (single_factor(panel, seed=seed).p_value, equal_loadings(panel, seed=seed)[0].p_value)
        for seed, panel in enumerate(panels)
    ]
    return np.mean(np.array(found) <= 0.05, axis=0)


def windows(histories: int, case) -> tuple[float, float]:
    """Bias and coverage where a cohort starts every quarter, and each default is in four of them."""
    years, cohorts = case
    rng, count = stream(case), 4 * years
    obligors, found = sizes(cohorts, count), []
    # Quarterly hazards whose sum over a year has the true variance of the yearly rate.
    yearly = NORMAL.default_rates(PD, CORRELATION, rng.standard_normal(10**6)).var()
    for _ in range(histories):
        quarters = rng.poisson(obligors[0] * rng.gamma(PD**2 / yearly / 4, yearly / PD, count + 3))
        defaults = np.convolve(quarters, np.ones(4, int), "valid")
        minimum = MinimumHistory(obligors=1, defaults=1)
        [row] = estimate_over(
            [(0, 3 * count)], 3 * np.arange(count), defaults, obligors, minimum=minimum, seed=0
        )
        found.append([row.get(name, np.nan) for name in ("asset_correlation", "lower", "upper")])
    estimates, lower, upper = np.transpose(found)
    return np.nanmean(estimates) - CORRELATION, np.mean((lower <= CORRELATION) & (upper >= CORRELATION))


@cache
def demo_cells() -> DataFrame:
    """Each rating and size: its true PD, and its shares of the demo's borrowers and of their balances."""
    lender = draw_lender(loans=26_000, seed=0)
    held = lender.loans[(lender.loans.end == NEVER) & (lender.loans.default_month == NEVER)]
    book = lender.borrowers.join(held.groupby("borrower").balance.sum(), how="inner")
    cells = book.groupby(["rating", "size"], observed=True).balance.agg(["count", "sum"])
    cells = (cells / cells.sum()).set_axis(["borrowers", "exposure"], axis=1).reset_index()
    cells = cells.astype({"rating": str, "size": str})
    return cells.assign(pd=cells.rating.map(true.PD_BY_RATING), name=cells.rating + " x " + cells["size"])


def with_parents(cells: DataFrame) -> DataFrame:
    """Each row once for every segment that it is in."""
    return concat(
        [
            cells.assign(segmentation="all", segment="all", parent_segment=None),
            cells.assign(segmentation="rating", segment=cells.rating, parent_segment="all"),
            cells.assign(segmentation="rating x size", segment=cells.name, parent_segment=cells.rating),
        ],
        ignore_index=True,
    )


def capital(pds, correlations) -> float:
    """Asymptotic capital at 99.9% on the demo's book, for an LGD of 1."""
    pds = np.asarray(pds)
    stressed = NORMAL.default_rates(pds, np.asarray(correlations), np.array(ndtri(0.999)))
    return float(((stressed - pds) * demo_cells().exposure).sum())


def lender(case, rng: np.random.Generator) -> list[tuple[float, float]]:
    """In each of the WAYS: the mean correlation by exposure, and capital over the true capital."""
    (borrowers, years, cycle), cells = case, demo_cells()
    factors = rng.standard_normal(years) if cycle == "random" else -np.array([*true.FACTOR.values()])
    rows = cells.merge(DataFrame({"period": range(years), "factor": factors}), how="cross")
    obligors = np.ceil(borrowers * rows.borrowers).astype(int)
    rates = NORMAL.default_rates(rows.pd.to_numpy(), true.ASSET_CORRELATION, rows.factor.to_numpy())
    rows = with_parents(rows.assign(obligors=obligors, defaults=rng.binomial(obligors, rates)))
    keys = ["segmentation", "segment", "parent_segment"]
    counts, totals = (
        rows.groupby(by, dropna=False, as_index=False)[["obligors", "defaults"]].sum()
        for by in ([*keys, "period"], keys)
    )
    totals = totals.assign(periods=years, variance=np.nan)
    plain = long_run_pds(totals, min_obligors=500).set_index("segment").pd[cells.rating]
    pds = credible_pds(totals, order_of_grades(totals, stated=())).set_index("segment").pd[cells.rating]

    estimates = estimate_correlations(counts, minimum=MinimumHistory(), seed=0, methods=("likelihood",))
    classes = with_parents(cells.assign(pd=pds.to_numpy()))
    found = matched_and_shrunk(estimates, classes, method="likelihood").set_index("segment")
    ways = (
        (plain, np.full(len(cells), found.estimate["all"])),
        (pds, np.full(len(cells), found.asset_correlation["all"])),
        (pds, found.asset_correlation[cells.name].to_numpy()),
    )
    right = capital(cells.pd, true.ASSET_CORRELATION)
    return [(np.average(each, weights=cells.exposure), capital(pd, each) / right) for pd, each in ways]


def lenders(count: int, case) -> np.ndarray:
    """Shape (lenders, WAYS, 2), from `lender`."""
    rng = stream(case)
    return np.array([lender(case, rng) for _ in range(count)])


def lenders_table(count: int) -> None:
    rows = []
    for case in LENDERS:
        for way, (correlation, ratio) in zip(WAYS, lenders(count, case).transpose(1, 2, 0), strict=True):
            low, high = np.quantile(ratio, [0.1, 0.9])
            error = correlation.std() / np.sqrt(count)
            figures = (
                f"{correlation.mean():.2%} ± {100 * error:.2f}",
                f"{ratio.mean():.2f}",
                f"{low:.2f} to {high:.2f}",
            )
            rows.append([f"{case[0]:,}", *case[1:], way, *figures])
    headings = ["borrowers", "years", "cycle", "correlation", "its mean", "capital / true", "8 lenders in 10"]
    table(headings, rows, labels=4)


def table(headings, rows, *, labels: int) -> None:
    rule = ["---"] * labels + ["--:"] * (len(headings) - labels)
    print(
        "\n".join(f"| {' | '.join(map(str, row))} |" for row in (headings, rule, *rows)),
        end="\n\n",
        flush=True,
    )


def cells(figures: np.ndarray) -> list[str]:
    return [
        f"{100 * bias:+z.2f} / {100 * error:.2f} / {covered:.1%}".replace("-", "−")
        for bias, error, covered in figures
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--histories", type=int, default=1000)
    parser.add_argument("--lenders", type=int, default=120)
    parser.add_argument("--only-lenders", action="store_true")
    chosen = parser.parse_args()
    lenders_table(chosen.lenders)
    if chosen.only_lenders:
        return
    histories = chosen.histories
    with ProcessPoolExecutor() as pool:
        cases = [(*each, PD, CORRELATION, 0) for each in product(YEARS, COHORTS, FACTORS)]
        found = list(pool.map(partial(estimators, histories), cases))
        rows = [[*case[:3], *cells(figures)] for case, figures in zip(cases, found, strict=True)]
        means = [["mean", "", "", *cells(np.mean(found, axis=0))]]
        table(["years", "cohorts", "factor", *METHODS], rows + means, labels=3)

        found = list(pool.map(partial(estimators, histories), OTHER_WORLDS))
        rows = [
            [*case[:3], f"{case[3]:.1%}", f"{case[4]:.1%}", case[5], *cells(figures)]
            for case, figures in zip(OTHER_WORLDS, found, strict=True)
        ]
        table(["years", "cohorts", "factor", "PD", "ρ", "persistence", *METHODS], rows, labels=6)

        nulls = [*product(YEARS, COHORTS, [NORMAL]), *product([20], COHORTS, FACTORS[1:])]
        cases = [(*each, 1, 0) for each in nulls]
        cases += [(20, c, NORMAL, *truth) for truth in ((0.8, 0), (1, 0.5)) for c in COHORTS]
        rows = [
            [*case[:4], "5%" if not case[4] else "2.5% to 7.5%", *(f"{share:.1%}" for share in rejected)]
            for case, rejected in zip(cases, pool.map(partial(tests, histories), cases), strict=True)
        ]
        headings = ["years", "cohorts", "factor", "between factors", "ρ", "single_factor", "equal_loadings"]
        table(headings, rows, labels=5)

        cases = list(product((2, 5, 10), ("small", "large")))
        rows = [
            [*case, f"{100 * bias:+.2f}".replace("-", "−"), f"{covered:.1%}"]
            for case, (bias, covered) in zip(cases, pool.map(partial(windows, histories), cases), strict=True)
        ]
        table(["years", "cohorts", "bias", "coverage"], rows, labels=2)


if __name__ == "__main__":
    main()
