"""The whole refresh of a synthetic lender, with time and peak memory by asset. Linux only."""

import json
import re
import sys
import tempfile
from pathlib import Path

import duckdb
from _page import Found, Row
from _timing import Effort, compile_kernels, python

from credit_pipeline.core.duck import literal
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.demo.lender import AS_OF, draw_lender
from credit_pipeline.demo.parameters import LAST_MONTH
from credit_pipeline.demo.project import demo_settings, write_demo
from credit_pipeline.settings.section import commented_yaml

Costs = dict[str, tuple[float, float]]  # seconds and peak megabytes

MONTHS, COSTLIEST = 120, 12
WHOLE, REST, OTHERS = "the whole command", "imports, Dagster and publishing", "the other assets"

# The command itself, which also notes what each asset took. Linux lets a process reset its peak memory.
RUN = """
import atexit, json, re, sys
from pathlib import Path
from credit_pipeline.cli import _run, main

costs, line = {}, _run._progress_line

def note(name, seconds):
    peak = re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]
    costs[name] = seconds, int(peak) / 1e3
    Path("/proc/self/clear_refs").write_text("5")

def noting(step):
    note(step.asset, step.seconds)
    return line(step)

_run._progress_line = noting
atexit.register(lambda: (note("", 0), Path(sys.argv[3]).write_text(json.dumps(costs))))
main(["run", "--project", sys.argv[1], "--month", sys.argv[2]])
"""

COLUMNS = {
    "loan_id": "printf('L%07d', loan)",
    "borrower_id": "printf('C%07d', borrower)",
    "origination_date": "DATE '1970-01-01' + to_months(CAST(start AS INTEGER))",
    "term_months": "term_months",
    "original_amount": "original_amount",
    "balance": "round(original_amount * (1 - (least($now, default_month - 3) - start) / term_months), 2)",
    "days_past_due": "greatest(0, 31 * ($now - default_month + 3))",
    "loss": "CASE WHEN $now + 1 = \"end\" THEN nullif(loss, 'NaN') END",
    **{name: name for name in ("secured", "annual_sales", "rating", "size", "industry", "state")},
}

CONTRACT = f"""
apiVersion: v3.2.0
kind: DataContract
id: tape
version: 1.0.0
status: active
servers: [{{server: inbox, type: local, path: inbox/tape}}]
customProperties:
  - {{property: shape, value: snapshot}}
  - {{property: delivery, value: period}}
  - {{property: as_of_from, value: file_name}}
  - {{property: history_complete_from, value: "{LAST_MONTH.plus(1 - MONTHS)}"}}
schema: [{{name: loans, properties: [{", ".join(f"{{name: {name}}}" for name in COLUMNS)}]}}]
"""


def write_snapshots(folder: Path, loans: int) -> list[Path]:
    """The demo's lender as monthly files, in which this many loans are open on average."""
    trial = draw_lender(loans=loans, seed=0).loans
    months_open = (trial.end.clip(upper=AS_OF + 1) - trial.start.clip(lower=AS_OF + 1 - MONTHS)).clip(lower=0)
    lender = draw_lender(loans=round(loans * MONTHS / months_open.mean()), seed=0)
    described = lender.borrowers[["annual_sales", "rating", "size", "industry", "state"]]
    project = Project(folder)
    (project.inbox / "tape").mkdir(parents=True)
    project.contracts.mkdir()
    (project.contracts / "tape.yaml").write_text(CONTRACT, encoding="utf-8")
    project.settings_file.write_text(commented_yaml(demo_settings(0)), encoding="utf-8")
    files = [project.inbox / "tape" / f"{LAST_MONTH.plus(-back)}.csv" for back in range(MONTHS)]
    select = ", ".join(f"{value} AS {name}" for name, value in COLUMNS.items())
    with duckdb.connect() as connection:
        connection.register("book", lender.loans.join(described, on="borrower").reset_index(names="loan"))
        for back, file in enumerate(files):
            rows = f'SELECT {select} FROM book WHERE start <= $now AND $now < "end"'
            connection.execute(
                f"COPY ({rows}) TO {literal(str(file))} (HEADER, TIMESTAMPFORMAT '%Y-%m-%d')",
                {"now": AS_OF - back},
            )
    return files[::-1]


def run(folder: Path, month: Month) -> Costs:
    noted = folder / "costs.json"
    seconds = python("-c", RUN, folder, month, noted).seconds
    costs = json.loads(noted.read_text(encoding="utf-8"))
    peak = max(megabytes for _, megabytes in costs.values())
    costs[REST] = seconds - sum(taken for taken, _ in costs.values()), costs.pop("")[1]
    return {re.sub(r"^raw_.*tape$", "the raw tape", name): cost for name, cost in costs.items()} | {
        WHOLE: (seconds, peak)
    }


def by_asset(runs: dict[str, Costs]) -> str:
    """The assets that cost most in the last run, and then the rest. `runs` are the columns."""
    *_, last = runs.values()
    assets = {name for costs in runs.values() for name in costs} - {WHOLE, REST}
    shown = sorted(assets & set(last), key=lambda name: -last[name][0])[:COSTLIEST]
    rows = {name: [name] for name in shown} | {OTHERS: assets - set(shown), REST: [REST]}
    table = f"| seconds (peak MB) | {' | '.join(runs)} |\n|---|{'--:|' * len(runs)}\n"
    for label, names in rows.items():
        found = [[costs[name] for name in names if name in costs] for costs in runs.values()]
        cells = [f"{sum(s for s, _ in f):.1f} ({max(mb for _, mb in f):,.0f})" if f else "" for f in found]
        table += f"| {label} | {' | '.join(cells)} |\n"
    return table


def report_sizes(folder: Path) -> str:
    page, workbook = (folder / "reports" / str(LAST_MONTH) / f"report.{end}" for end in ("html", "xlsx"))
    return f"a page of {page.stat().st_size / 1e6:.1f} MB, a workbook of {workbook.stat().st_size / 1e6:.0f}"


def in_a_row(runs: dict[str, Costs], also: dict[str, str]) -> Found:
    """Each run's peer is the one before it."""
    rows, before = [], ()
    for name, costs in runs.items():
        seconds, peak = costs[WHOLE]
        rows.append(Row(f"A refresh of {name}", seconds, *before, peak_mb=peak, also=also.get(name, "")))
        before = f"ours, on {name}", seconds
    return Found(rows, by_asset(runs))


def prepare(effort: Effort) -> None:
    if sys.platform != "linux":
        sys.exit("This benchmark reads each asset's peak memory from /proc, and so needs Linux.")
    compile_kernels(effort)


def refresh(effort: Effort) -> Found:
    prepare(effort)
    runs, sizes = {}, {}
    for loans in (300,) if effort.small else (10_000, 100_000, 1_000_000):
        with tempfile.TemporaryDirectory() as folder:
            name, root = f"{loans:,} loans", write_demo(Path(folder), loans=loans, seed=0).root
            runs[name] = run(root, LAST_MONTH)
            sizes[name] = report_sizes(root)
    return in_a_row(runs, sizes)


def snapshots(effort: Effort) -> Found:
    prepare(effort)
    loans = 200 if effort.small else 100_000
    with tempfile.TemporaryDirectory() as folder:
        last = write_snapshots(Path(folder), loans)[-1]
        waiting = last.rename(Path(folder) / last.name)
        runs = {f"{MONTHS - 1} snapshots of {loans:,} loans": run(Path(folder), LAST_MONTH.plus(-1))}
        waiting.rename(last)
        runs["one more snapshot"] = run(Path(folder), LAST_MONTH)
    return in_a_row(runs, {})
