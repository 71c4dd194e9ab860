"""`query` with 120 months published, beside the same project with one."""

import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median

from _page import Found, Row
from _release import copy_project
from _timing import Effort, command

from credit_pipeline.demo.parameters import LAST_MONTH
from credit_pipeline.warehouse.catalogue import update_catalogue
from credit_pipeline.warehouse.publication import load_revision, publish
from credit_pipeline.warehouse.store import Store

QUERIES = {
    "`query` of one month's capital": f"FROM capital WHERE month = '{LAST_MONTH}'",
    "`SHOW TABLES`": "SHOW TABLES",
}


def publish_earlier_months(project: Path, months: int) -> None:
    """Each with the tables of the last, which saves running them."""
    store = Store(project / "warehouse")
    last = load_revision(store, str(LAST_MONTH))
    documents = {name: store.path(content).read_text("utf-8") for name, content in last.documents.items()}
    for month in (str(LAST_MONTH.plus(-back)) for back in range(1, months)):
        manifests = {asset: replace(manifest, month=month) for asset, manifest in last.manifests.items()}
        publish(store, month, manifests, documents=documents, reports=project / "reports" / month)
    update_catalogue(store)


def query(effort: Effort) -> Found:
    months, rows = 3 if effort.small else 120, []
    with tempfile.TemporaryDirectory() as folder:
        one, many = Path(folder) / "one", Path(folder) / "many"
        command("demo", one, *(["--loans", 300] if effort.small else []))
        publish_earlier_months(copy_project(one, many), months)
        for job, sql in QUERIES.items():
            turns = [
                [command("query", sql, "--project", at) for at in (many, one)]
                for _ in range(3 * effort.rounds)
            ]
            ours, peer = (median(cost.seconds for cost in costs) for costs in zip(*turns, strict=True))
            rows.append(
                Row(
                    f"{job}, with {months} months published",
                    ours,
                    "ours, with one",
                    peer,
                    turns[0][0].peak_mb,
                )
            )
    return Found(rows)
