"""From a synthetic tape and its collateral file to each loan's cover, at two sizes."""

import sys
import tempfile
import time
from pathlib import Path

import duckdb
from _page import Found, Row
from _timing import Effort, python

from credit_pipeline.core.duck import literal
from credit_pipeline.core.project import Project
from credit_pipeline.engine.refresh import Refresh
from credit_pipeline.sources.adding.new_project import create_project
from credit_pipeline.sources.adding.request import Request
from credit_pipeline_assets.pipeline import load_graph

LOANS = """
    SELECT printf('L%08d', n) AS loan_id, printf('B%07d', n * 2 // 3) AS borrower_id,
        10000 + hash(n, 1) % 490000 AS balance, 0.02 AS pd
    FROM range({size}) AS numbers (n)
"""
# A tenth of the items name only a borrower, and so secure all its loans.
ITEMS = """
    SELECT printf('K%08d', n) AS collateral_id,
        CASE WHEN n % 10 > 0 THEN printf('L%08d', n // 2) END AS loan_id,
        CASE WHEN n % 10 = 0 THEN printf('B%07d', n // 2 * 2 // 3) END AS borrower_id,
        ['commercial', 'equipment', 'receivables', 'cash'][CAST(1 + hash(n, 2) % 4 AS INT)]
            AS collateral_type,
        5000 + hash(n, 3) % 400000 AS collateral_value,
        CASE WHEN n % 7 = 0 THEN hash(n, 4) % 50000 ELSE 0 END AS prior_liens
    FROM range(2 * {size}) AS numbers (n)
"""


def write_project(folder: Path, size: int) -> Path:
    """Its contracts are drafted from a few rows, so that the run is the first to read the whole files."""

    def write(place: dict[str, Path], loans: int) -> None:
        for name, rows in {"tape": LOANS, "items": ITEMS}.items():
            duckdb.execute(f"COPY ({rows.format(size=loans)}) TO {literal(str(place[name]))}")

    samples = {name: folder / f"{name}_2024-03-31.csv" for name in ("tape", "items")}
    write(samples, 100)
    project, _ = create_project(folder / "bank", [Request(file) for file in samples.values()])
    write({name: project.inbox / name / file.name for name, file in samples.items()}, size)
    return project.root


def build_cover(folder: Path) -> None:
    """Prints the seconds of all the assets, those of collateral and its cover, and the loans covered."""
    graph, started = load_graph(Project.open(folder)), time.perf_counter()
    refresh, built = Refresh(graph, None), {}

    def build(asset: str) -> None:
        if asset not in built:
            for earlier in graph.inputs[asset]:
                build(earlier)
            built[asset] = refresh.build(asset)

    build("loan_cover")
    own = sum(built[asset].seconds for asset in ("raw_items", "collateral", "loan_cover"))
    loans = sum(part.rows for part in built["loan_cover"].manifest.output.tables["loan_cover"])
    print(time.perf_counter() - started, own, loans)


def collateral(effort: Effort) -> Found:
    rows: list[Row] = []
    for size in (500, 2000) if effort.small else (250_000, 1_000_000):
        with tempfile.TemporaryDirectory() as folder:
            cost = python(__file__, write_project(Path(folder), size))
        seconds, own, loans = map(float, cost.output.split()[-3:])
        if loans != size:
            sys.exit(f"{loans:,.0f} of {size:,} loans were given their cover.")
        job = f"The cover of {size:,} loans by {2 * size:,} items"
        row = Row(job, seconds, peak_mb=cost.peak_mb, also=f"{own:.3g} s for the items and their cover")
        if rows:
            also = f"{row.also}, and {cost.peak_mb / (rows[0].peak_mb or 1):.2f} times the memory"
            row = row._replace(peer="ours, on a quarter", peer_seconds=rows[0].seconds, also=also)
        rows.append(row)
    return Found(rows)


if __name__ == "__main__":
    build_cover(Path(sys.argv[1]))
