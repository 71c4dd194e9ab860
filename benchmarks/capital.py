"""The capital models on the synthetic benchmark book, beside NumPy and creditriskengine."""

import os

os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))

import json
import tempfile
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path

import numpy as np
from _page import Found, Row
from _timing import Effort, command, in_turns
from pandas import DataFrame
from scipy.special import ndtr, ndtri

from credit_pipeline import capital as models

SECTORS, BETWEEN = 10, 0.5


def draw_book(borrowers: int) -> DataFrame:
    rng = np.random.default_rng(0)
    return DataFrame(
        {
            "exposure": rng.lognormal(12, 1, borrowers),
            "pd": np.clip(rng.lognormal(np.log(0.03) - 0.5, 1, borrowers), 0.0003, 0.5),
            "lgd": 0.45,
            "correlation": rng.uniform(0.1, 0.2, borrowers),
            "sector": rng.integers(SECTORS, size=borrowers),
        }
    )


def sector_loadings() -> np.ndarray:
    return np.linalg.cholesky(np.where(np.eye(SECTORS), 1, BETWEEN))


def by_numpy(book: DataFrame, scenarios: int, chunk: int = 100) -> np.ndarray:
    """A normal draw for every borrower in every scenario, in single precision and cache-sized chunks."""
    rng, own = np.random.default_rng(0), np.sqrt(1 - book.correlation.to_numpy())
    level, loss = (ndtri(book.pd.to_numpy()) / own).astype("f4"), (book.exposure * book.lgd).to_numpy("f4")
    slopes = (sector_loadings()[book.sector].T * np.sqrt(book.correlation.to_numpy()) / own).astype("f4")
    losses = []
    for _ in range(scenarios // chunk):
        scores = rng.standard_normal((chunk, SECTORS), "f4") @ slopes + level
        losses.append((rng.standard_normal(scores.shape, "f4") < scores).astype("f4") @ loss)
    return np.concatenate(losses)


def creditriskengine():
    """Its simulation, loaded alone, since the package pins an older pandas. It is run in chunks, to fit."""
    package = find_spec("creditriskengine")
    spec = spec_from_file_location("copula", Path(package.origin).parent / "portfolio" / "copula.py")
    spec.loader.exec_module(copula := module_from_spec(spec))

    def run(book: DataFrame, scenarios: int) -> np.ndarray:
        loadings = sector_loadings()[book.sector] * np.sqrt(book.correlation.to_numpy())[:, None]
        terms = [book[name].to_numpy() for name in ("pd", "lgd", "exposure")]
        return np.concatenate(
            [copula.simulate_multi_factor(*terms, loadings, 100, seed) for seed in range(scenarios // 100)]
        )

    return run


def bare_irb(pd, lgd, exposure, maturity) -> float:
    """The corporate formula, with no check, floor, class or size adjustment."""
    weight = (1 - np.exp(-50 * pd)) / (1 - np.exp(-50))
    rho, slope = 0.12 * weight + 0.24 * (1 - weight), (0.11852 - 0.05478 * np.log(pd)) ** 2
    stressed = ndtr((ndtri(pd) + np.sqrt(rho) * ndtri(0.999)) / np.sqrt(1 - rho))
    return (exposure * lgd * (stressed - pd) * (1 + (maturity - 2.5) * slope) / (1 - 1.5 * slope)).sum()


def simulation(effort: Effort) -> list[Row]:
    borrowers, scenarios, seeds = (200, 5000, 3) if effort.small else (10_000, 100_000, 40)
    book, engine = draw_book(borrowers), creditriskengine()

    def ours(**options):
        return models.simulation(book, sector_correlation=BETWEEN, **{"threads": 1} | options)

    def spread(**options) -> float:
        found = [ours(seed=seed, **options).var for seed in range(seeds)]
        return np.std(found, ddof=1) / np.mean(found)

    # A plain run's error is the spread over seeds, and the tuned run must be shown to have no more.
    plain = {"scenarios": scenarios, "importance_sampling": False}
    error = spread(**plain, threads=None)
    tuned_error = spread(precision=error)
    jobs = {
        "chunked NumPy": lambda: by_numpy(book, scenarios),
        "creditriskengine": lambda: engine(book, scenarios),
        "plain": lambda: ours(**plain),
        "two threads": lambda: ours(**plain, threads=2),
        "tuned": lambda: ours(precision=error),
    }
    peers = ["chunked NumPy", "creditriskengine"]
    seconds, found = in_turns(jobs, effort.rounds, once=peers)
    var = {
        name: (np.quantile(each, 0.999) if name in peers else each.var) / 1e6 for name, each in found.items()
    }

    def row(job: str, name: str, peer: str, also: str) -> Row:
        return Row(job, seconds[name], peer, seconds[peer], also=also)

    return [
        row(
            f"{scenarios:,} plain scenarios of {borrowers:,} borrowers",
            "plain",
            peers[0],
            f"VaR {var['plain']:.1f}m ± {error:.2%}, and the peer's {var[peers[0]]:.1f}m",
        ),
        row("The same", "plain", peers[1], f"the peer's VaR {var[peers[1]]:.1f}m"),
        row(
            "The same on two threads",
            "two threads",
            peers[0],
            f"{seconds['plain'] / seconds['two threads']:.2f} times as fast as one",
        ),
        row(
            "The default simulation, to that error",
            "tuned",
            peers[0],
            f"VaR {var['tuned']:.1f}m ± {tuned_error:.2%}, from {found['tuned'].scenarios:,} scenarios",
        ),
    ]


def formulas(effort: Effort) -> list[Row]:
    borrowers, size = (200, 2000) if effort.small else (10_000, 100_000)
    book = draw_book(borrowers).eval("pd_volatility = pd * 0.75")
    loans = draw_book(size)[["exposure", "pd", "lgd"]].assign(maturity_years=np.linspace(1, 5, size))
    loans["asset_class"] = "corporate"
    arrays = [loans[name].to_numpy() for name in ("pd", "lgd", "exposure", "maturity_years")]
    peer, basel2 = "the bare IRB formula in NumPy", f"Basel II's IRB on {size:,} loans"
    jobs = {
        peer: lambda: bare_irb(*arrays),
        basel2: lambda: models.irb(loans, regime="basel2").capital,
        "Basel III's, with the output floor": lambda: models.irb(loans).capital,
        f"CreditRisk+ on {borrowers:,} borrowers, in independent sectors": lambda: models.creditriskplus(
            book
        ),
    }
    seconds, found = in_turns(jobs, 10 * effort.rounds + 1)
    assert np.isclose(found[basel2], found[peer])
    return [Row(job, seconds[job], peer, seconds[peer]) for job in jobs if job != peer]


def whole_command(effort: Effort) -> list[Row]:
    borrowers, rows = 500 if effort.small else 1_000_000, []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "book.csv"
        draw_book(borrowers).round(6).rename(index="B{}".format).to_csv(path, index_label="borrower_id")
        arguments = ["capital", path, "--model", "simulation", "--json", "--sector-correlation", BETWEEN]
        for flag in ("--precision 0.01", "--scenarios 4096"):
            cost = command(*arguments, "--contributions", Path(folder) / "out.csv", *flag.split())
            answer = json.loads(cost.output)
            error = answer["var_standard_error"] / answer["var"]
            also = f"VaR ± {error:.2%}, from {answer['scenarios']:,} scenarios"
            job = f"The whole command on {borrowers:,} borrowers, with `{flag}`"
            rows.append(Row(job, cost.seconds, peak_mb=cost.peak_mb, also=also))
    return rows


def capital(effort: Effort) -> Found:
    return Found(simulation(effort) + formulas(effort) + whole_command(effort))
