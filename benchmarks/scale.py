"""A million loans, and ten years of snapshots, beside release 0.2.0 on the same files."""

import shutil
import tempfile
from pathlib import Path

import duckdb
import yaml
from _page import Found, Row
from _release import Release, compared, copy_project, kept, releases
from _timing import Cost, Effort

from credit_pipeline.core.duck import literal
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.demo.lender import AS_OF, draw_lender
from credit_pipeline.demo.parameters import LAST_MONTH
from credit_pipeline.settings.project import FOR_NEW_PROJECTS

MONTHS, FEW_MONTHS = 120, 12

# The peer writes these, so that both releases can read them.
WRITE_DEMO = """
import sys, pathlib, credit_pipeline.demo._project as demo
demo.write_demo(pathlib.Path(sys.argv[1]), loans=int(sys.argv[2]), seed=0)
"""
SETTINGS = """
name: Synthetic lender
first_month: "2014-12"
correlation: {method: likelihood}
headline: {economic: simulation}
segments: {segmentations: [rating, size, industry, state, secured, rating x size]}
pd: {segmentation: rating}
lgd: {segmentation: secured}
"""
# Twelve snapshots are one short of a year's default rate, so that month needs other PDs.
SCALE = "order: [segment, rating_scale], rating_scale: {A: 0.02, B: 0.02, C: 0.02, D: 0.02, E: 0.02, F: 0.02}"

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


def write_snapshots(folder: Path, loans: int) -> None:
    """The demo's lender as monthly files, in which this many loans are open on average."""
    trial = draw_lender(loans=loans, seed=0).loans
    months_open = (trial.end.clip(upper=AS_OF + 1) - trial.start.clip(lower=AS_OF + 1 - MONTHS)).clip(lower=0)
    lender = draw_lender(loans=round(loans * MONTHS / months_open.mean()), seed=0)
    described = lender.borrowers[["annual_sales", "rating", "size", "industry", "state"]]
    project = Project(folder)
    (project.inbox / "tape").mkdir(parents=True)
    project.contracts.mkdir()
    (project.contracts / "tape.yaml").write_text(CONTRACT, encoding="utf-8")
    project.settings_file.write_text(SETTINGS, encoding="utf-8")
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


def _as_new_project(project: Path) -> None:
    """Give it the methods that our `init` chooses, which the peer lacks."""
    file = Project(project).settings_file
    settings = yaml.safe_load(file.read_text(encoding="utf-8"))
    settings |= {section: settings.get(section, {}) | new for section, new in FOR_NEW_PROJECTS.items()}
    file.write_text(yaml.safe_dump(settings), encoding="utf-8")


def million(effort: Effort) -> Found:
    both, loans = releases(effort), 300 if effort.small else 1_000_000
    files = kept(f"demo_{loans}", lambda folder: both["peer"].python("-c", WRITE_DEMO, folder, loans))
    with tempfile.TemporaryDirectory() as folder:
        projects = {who: copy_project(files, Path(folder) / who) for who in both}
        _as_new_project(projects["ours"])
        costs = {who: release("run", "--project", projects[who]) for who, release in both.items()}
    return Found([compared(f"A month of {loans:,} loans", [costs])])


def _deliver(release: Release, files: Path, project: Path, months: list[Month]) -> Cost:
    """Put these months' files in the project, and run the last."""
    if not (project / "inbox").exists():
        shutil.copytree(files, project, ignore=shutil.ignore_patterns("*.csv"), dirs_exist_ok=True)
        contract = CONTRACT.replace(str(LAST_MONTH.plus(1 - MONTHS)), str(months[0]))
        (project / "data_contracts" / "tape.yaml").write_text(contract, encoding="utf-8")
        if len(months) <= FEW_MONTHS:
            settings = SETTINGS.replace("pd: {", f"pd: {{{SCALE}, ")
            Project(project).settings_file.write_text(settings, encoding="utf-8")
        if release.is_ours:
            _as_new_project(project)
    for month in months:
        shutil.copy2(files / "inbox" / "tape" / f"{month}.csv", project / "inbox" / "tape")
    return release("run", "--project", project, "--month", months[-1])


def snapshots(effort: Effort) -> Found:
    both, loans = releases(effort), 200 if effort.small else 100_000
    files = kept(f"snapshots_{loans}", lambda folder: write_snapshots(folder, loans))
    *earlier, last = LAST_MONTH.plus(1 - MONTHS).through(LAST_MONTH)
    theirs = kept(f"history_{loans}", lambda project: _deliver(both["peer"], files, project, earlier))
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        _deliver(both["ours"], files, folder / "short", earlier[-FEW_MONTHS:])
        _deliver(both["ours"], files, folder / "ours", earlier)
        copy_project(theirs, folder / "peer")
        costs = {who: _deliver(release, files, folder / who, [last]) for who, release in both.items()}
        short = _deliver(both["ours"], files, folder / "short", [last])
    ours = costs["ours"]
    return Found(
        [
            compared(f"One more snapshot after {MONTHS - 1}, of {loans:,} loans", [costs]),
            Row("The same", ours.seconds, f"ours, after {FEW_MONTHS} snapshots", short.seconds, ours.peak_mb),
        ]
    )
