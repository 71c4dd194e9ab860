"""Small projects, and the command line called in this process."""

import contextlib
import io
import json
import random
import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path
from statistics import NormalDist

import yaml

from credit_pipeline.cli import main
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.engine.graph import PUBLICATION
from credit_pipeline.engine.refresh import Refresh
from credit_pipeline.warehouse.database import Database
from credit_pipeline_assets.pipeline import load_graph


@dataclass
class Result:
    exit_code: int
    stdout: str
    stderr: str


def cli(*arguments):
    stdout, stderr = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(stdout), contextlib.redirect_stderr(stderr):
        try:
            main([str(argument) for argument in arguments])
            code = 0
        except SystemExit as stop:
            code = stop.code
    return Result(code, stdout.getvalue(), stderr.getvalue())


def refresh(folder, month=None):
    """Build and publish a month as `run` does, less Dagster's bookkeeping. Gives the computed assets."""
    graph = load_graph(Project.open(folder))
    work = Refresh(graph, month and Month.parse(month))
    computed = [asset for asset in graph.inputs if asset != PUBLICATION and work.build(asset)[1]]
    work.publish()
    return computed


class Built:
    """Some assets of a month and those before them, built and not published."""

    def __init__(self, folder, month, *assets):
        graph = load_graph(Project.open(folder))
        work = Refresh(graph, month and Month.parse(month))
        self.manifests, self.computed = {}, []

        def build(asset):
            if asset not in self.manifests:
                for earlier in graph.inputs[asset]:
                    build(earlier)
                self.manifests[asset], computed, _ = work.build(asset)
                if computed:
                    self.computed.append(asset)

        for asset in assets:
            build(asset)
        self.db = Database()
        outputs = [manifest.output for manifest in self.manifests.values()]
        for name, parts in (item for o in outputs for item in (o.tables | o.provenance).items()):
            if parts:
                self.db.view(name, f"FROM {work.store.relation(parts)}")
        self.checks = {check.name: check for output in outputs for check in output.checks}
        self.failed = {name: check.blocking for name, check in self.checks.items() if not check.passed}
        self.notes = "\n".join(note.text for output in outputs for note in output.notes)
        self.said = [note for output in outputs for note in output.notes]

    def note(self, code):
        """The texts of the notes with that code, a line each. Empty if there is none."""
        return "\n".join(note.text for note in self.said if note.code == code)

    def rows(self, sql):
        """Dates as text and money as floats, to be compared with literals."""
        plain = {date: str, Decimal: float}
        return [tuple(plain.get(type(v), lambda v: v)(v) for v in row.values()) for row in self.db.rows(sql)]


def query(folder, sql):
    result = cli("query", sql, "--format", "json", "--project", folder)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def rows(folder, sql):
    return [tuple(row.values()) for row in query(folder, sql)]


def write_settings(folder, **settings):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "credit-pipeline.yaml").write_text(
        yaml.safe_dump({"name": "Test", "first_month": "2000-01"} | settings)
    )
    return folder


def write_source(folder, name, kind, files, *, properties=None, quality=(), server=None, table=None, **terms):
    """A contract whose properties are the first file's headers, with any changes, and its files."""
    if not (folder / "credit-pipeline.yaml").exists():
        write_settings(folder)
    headers = next(iter(files.values())).strip().splitlines()[0].split(",") if files else []
    mapped = {header: {} for header in headers} | (properties or {})
    schema = {
        "name": kind,
        "properties": [{"name": key} | more for key, more in mapped.items() if more is not None],
        "quality": list(quality),
    }
    terms = {"delivery": "full", "as_of_from": "file_name"} | terms
    contract = {
        "apiVersion": "v3.2.0",
        "kind": "DataContract",
        "id": name,
        "version": "1.0.0",
        "status": "active",
        "servers": [{"server": "inbox"} | (server or {"type": "local", "path": f"inbox/{name}"})],
        "customProperties": [{"property": key, "value": value} for key, value in terms.items()],
        "schema": [schema | ({"physicalName": table} if table else {})],
    }
    (folder / "data_contracts").mkdir(exist_ok=True)
    (folder / "data_contracts" / f"{name}.yaml").write_text(yaml.safe_dump(contract, sort_keys=False))
    deliver(folder, name, files)
    return folder


def snapshot(loans=100, *, balance=1000, rating="AB"):
    """A month of live loans with their own PDs."""
    lines = (f"L{n:03d},{balance},0.02,0.4,{rating[n % len(rating)]}" for n in range(loans))
    return "\n".join(["loan_id,balance,pd,lgd,rating", *lines])


def write_snapshots(folder, files, name="tape", **more):
    return write_source(folder, name, "loans", files, **{"shape": "snapshot", "delivery": "period"} | more)


def deliver(folder, source, files):
    for name, text in files.items():
        path = folder / "inbox" / source / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("".join(line.strip() + "\n" for line in text.strip().splitlines()), encoding="utf-8")


LOAN_COLUMNS = "loan_id,borrower_id,balance,undrawn_amount,pd,lgd,days_past_due,industry,connected_group"


def lender_loans(count=150):
    """Synthetic live loans with their own PDs, as the cells of each. One borrower in ten has two."""
    rng, loans = random.Random(0), {}
    for n in range(count):
        owner = n - (n % 10 == 1)
        loans[f"L{n:03d}"] = {
            "loan_id": f"L{n:03d}",
            "borrower_id": f"B{owner:03d}",
            "balance": round(rng.lognormvariate(12.5, 0.8)),
            "undrawn_amount": 10_000 * (n % 3 == 0),
            "pd": (0.004, 0.01, 0.03, 0.08)[owner % 4],
            "lgd": (0.3, 0.5)[n % 2],
            "days_past_due": 0,
            "industry": ("Retail", "Mining", "Farming")[owner % 3],
            "connected_group": "Family" if owner < 4 else "",
        }
    return loans


def as_tape(loans):
    return "\n".join([LOAN_COLUMNS, *(",".join(map(str, loan.values())) for loan in loans.values())])


def yearly_counts(swing=1.0):
    """Fifteen synthetic years of three industries, which share most of their bad years."""
    rng, lines = random.Random(1), ["period,segmentation,segment,obligors,defaults"]
    for year in range(2008, 2023):
        shared = rng.gauss(0, 1)
        for industry in "Retail", "Mining", "Farming":
            rate = NormalDist().cdf(-2.05 + swing * (0.2 * shared + 0.15 * rng.gauss(0, 1)))
            lines.append(f"{year}-12,industry,{industry},2000,{round(2000 * rate)}")
    return "\n".join(lines)


LENDER = {
    "segments": {"segmentations": ["industry"]},
    "headline": {"economic": "simulation"},
    "simulation": {"scenarios": 2000},
}


def write_lender(folder, **settings):
    """A lender whose November and December of 2023 are the same."""
    write_settings(folder, **LENDER | settings)
    write_source(folder, "counts", "default_counts", {"2023-01-31.csv": yearly_counts()})
    tape = as_tape(lender_loans())
    return write_snapshots(folder, {"2023-11-30.csv": tape, "2023-12-31.csv": tape})


def write_overrides(folder, *lines):
    header = "borrower_id,segmentation,segment,field,value,reason,approver,valid_from,valid_until"
    return write_source(folder, "overrides", "overrides", {"2023-12-31.csv": "\n".join([header, *lines])})


def write_own_work(folder, **settings):
    """Two snapshots of 40 loans, with the SQL table and the plugins of the manual's page on them."""
    write_settings(folder, plugins=["scorecard", "pages"], pd={"order": ["scorecard", "lender"]}, **settings)
    manual = (Path(__file__).parents[1] / "docs/guide/own-tables.md").read_text("utf-8")
    for name, text in re.findall(r'^```\w+ title="([^"]+)"\n(.*?)^```$', manual, re.M | re.S):
        if name != "credit-pipeline.yaml":
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text, "utf-8")

    def tape(late):
        loans = (f"L{n:03d},1000,0.02,0.4,{30 * (n in late)}" for n in range(40))
        return "\n".join(["loan_id,balance,pd,lgd,days_past_due", *loans])

    return write_snapshots(folder, {"2024-01.csv": tape(range(4)), "2024-02.csv": tape(range(2, 7))})
