"""The curves of past year ends against the defaults that followed, on a project with a life tape.

    python benchmarks/curves_study.py PROJECT 2013-12 2000 2003 2006 2008 2010

Each year's curves come from what was known at its end. No month is published.
"""

import argparse
from pathlib import Path

import numpy as np

from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.engine.asset import open_tables
from credit_pipeline.engine.refresh import Refresh
from credit_pipeline.models.curves.hazards import BASES, monthly_hazards
from credit_pipeline.portfolio.curves import read_curves
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.manifest import Manifest
from credit_pipeline_assets.pipeline import load_graph


def built(project: Path, month: Month, asset: str) -> Database:
    """A session with the tables of an asset, and of those before it."""
    graph = load_graph(Project.open(project))
    work, manifests = Refresh(graph, month), dict[str, Manifest]()

    def build(name: str) -> None:
        if name not in manifests:
            for earlier in graph.inputs[name]:
                build(earlier)
            manifests[name] = work.build(name)[0]

    build(asset)
    open_tables(db := Database(), work.store, manifests)
    return db


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("project", type=Path)
    parser.add_argument("until", type=Month.parse)
    parser.add_argument("years", type=int, nargs="+")
    asked = parser.parse_args()
    later = built(asked.project, asked.until, "defaults").table("defaults").frame()
    print("| end of | loans | years | defaults | long-run | current | constant hazard |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for year in asked.years:
        start = Month(year, 12)
        ids, curves, _ = read_curves(built(asked.project, start, "loan_curves"))
        days = later.default_date[later.loan_id.isin(ids.to_pylist())]
        whole = asked.until.since(start) // 12
        by_month = [monthly_hazards(curves, basis, months=12 * whole) for basis in BASES]
        for years in sorted({1, min(3, whole), whole}):
            followed = days.between(str(start.end), str(start.plus(12 * years).end), "right").sum()
            expected = [(each.alive * each.default)[:, : 12 * years].sum() for each in by_month]
            constant = (1 - (1 - curves.pd) ** np.minimum(curves.months_left / 12, years)).sum()
            cells = (len(ids), years, followed, *expected, constant)
            print(f"| {year} | {' | '.join(f'{cell:,.0f}' for cell in cells)} |")


if __name__ == "__main__":
    main()
