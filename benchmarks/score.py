"""The whole command `score` on a million statements, beside release 0.2.0."""

import tempfile
from pathlib import Path

import numpy as np
from _page import Found
from _release import compared, copy_project, kept, releases
from _timing import Effort
from pandas import DataFrame

KNOWN, NEW = "statements_2021-12-31.csv", "new.csv"


def write_statements(folder: Path, size: int) -> None:
    """50,000 statements to fit a project on, and a file of so many to score: two years of each firm."""
    rng = np.random.default_rng(0)
    leverage, income, sales = rng.standard_normal((3, size))
    table = DataFrame(
        {
            "borrower_id": [f"F{row // 2}" for row in range(size)],
            "period_end": np.tile(["2018-12-31", "2019-12-31"], size // 2),
            "total_assets": 10**6,
            "total_liabilities": (5e5 * np.exp(leverage / 3)).astype(int),
            "net_income": (3e4 * income).astype(int),
            "sales": (1e6 * np.exp(sales / 5)).astype(int),
        }
    )
    failed = np.repeat((rng.standard_normal(size) < -2 + 0.4 * leverage - 0.3 * income)[1::2], 2)
    history = table.assign(filed_date=table.period_end, default_date=np.where(failed, "2020-06-30", ""))
    history.head(50_000).to_csv(folder / KNOWN, index=False)
    table.to_csv(folder / NEW, index=False)


def score(effort: Effort) -> Found:
    both, size = releases(effort), 4000 if effort.small else 1_000_000
    files = kept(f"statements_{size}", lambda folder: write_statements(folder, size))

    def fit(who: str, project: Path) -> Path:
        both[who]("init", project, files / KNOWN)
        both[who]("run", "--project", project)
        return project

    with tempfile.TemporaryDirectory() as folder:
        theirs = kept(f"scorecard_{size}", lambda project: fit("peer", project))
        projects = {
            "ours": fit("ours", Path(folder) / "ours"),
            "peer": copy_project(theirs, Path(folder) / "peer"),
        }
        costs = [
            {who: both[who]("score", files / NEW, "--project", projects[who]) for who in both}
            for _ in range(effort.rounds)
        ]
    return Found([compared(f"The whole command `score`, on {size:,} statements", costs)])
