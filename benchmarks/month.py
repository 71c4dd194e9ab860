"""A month as an analyst meets it, beside release 0.2.0. Each release makes its own project."""

import json
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from _page import Found, Row
from _release import PEER_COMMIT, ROOT, Release, compared, install, releases
from _timing import Cost, Effort

TAPE = ROOT.parent / "shared" / "data" / "sba_504_sample.csv"
MONTH = "2013-12"
FIVE_LOANS = "as_of_date,loan_id,borrower_id,balance,pd,industry\n" + "".join(
    f"2025-04-30,L{n},B{n},{n}00000,0.0{n},{'Retail' if n % 2 else 'Farming'}\n" for n in range(1, 6)
)
OVERRIDE = "borrower_id,field,value,reason,approver,valid_from\n{},pd,0.1,Lost a customer,Committee,{}-01\n"
SBA = "A month of the SBA 504 sample"


def _tape(effort: Effort, folder: Path) -> Path:
    if not TAPE.is_file():
        sys.exit(f"This needs the SBA 504 sample at {TAPE}. Put it there, or name other benchmarks.")
    if not effort.small:
        return TAPE
    (folder / TAPE.name).write_bytes(b"".join(TAPE.read_bytes().splitlines(keepends=True)[::40]))
    return folder / TAPE.name


def _from_nothing(release: Release, project: Path, tape: Path, *month: str, cores: int | None = None) -> Cost:
    release("init", project, tape)
    return release("run", "--project", project, *month, cores=cores)


def _draft_after_an_override(release: Release, project: Path) -> Cost:
    largest = "SELECT borrower_id FROM book ORDER BY exposure DESC, borrower_id LIMIT 1"
    borrower = release("query", largest, "--format", "csv", "--project", project).output.split()[-1]
    file = project.with_name(f"overrides_{MONTH}-31.csv")
    file.write_text(OVERRIDE.format(borrower, MONTH), encoding="utf-8")
    release("source", "add", file, "--project", project)
    return release("run", "--draft", "--month", MONTH, "--project", project)


def _stored(project: Path) -> set[str]:
    """The hash of each table and report of the first revision."""
    record = json.loads(next(project.glob(f"warehouse/published/{MONTH}/*1.json")).read_bytes())
    return {manifest["content"] for manifest in record["manifests"].values()}


def month(effort: Effort) -> Found:
    both, costs = releases(effort), defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        tape, five = _tape(effort, folder), folder / "five_loans.csv"
        five.write_text(FIVE_LOANS, encoding="utf-8")
        size = ["--loans", 300] if effort.small else []
        jobs = {
            SBA: lambda release, at: _from_nothing(release, at / "bank", tape, "--month", MONTH),
            "The same month again": lambda release, at: release(
                "run", "--month", MONTH, "--project", at / "bank"
            ),
            "The same after one override, as a draft": lambda release, at: _draft_after_an_override(
                release, at / "bank"
            ),
            "The demo, made and run": lambda release, at: release("demo", at / "demo", *size),
            "A tape of five loans": lambda release, at: _from_nothing(release, at / "five", five),
        }
        for turn in range(effort.rounds):
            for job, cost in jobs.items():
                costs[job].append(
                    {who: cost(release, folder / f"{who}{turn}") for who, release in both.items()}
                )
        alone = _from_nothing(both["ours"], folder / "bank", tape, "--month", MONTH, cores=1)
        is_same = _stored(folder / "bank") == _stored(folder / "ours0" / "bank")
    rows = {job: compared(job, each) for job, each in costs.items()}
    same = "the same bytes" if is_same else "OTHER BYTES"
    return Found(
        [
            *rows.values(),
            Row(
                "The SBA month on one core",
                alone.seconds,
                "ours, on two",
                rows[SBA].seconds,
                alone.peak_mb,
                same,
            ),
        ]
    )


def first_run(effort: Effort) -> Found:
    costs = {}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for who, commit in (("ours", "HEAD"), ("peer", PEER_COMMIT)):
            release = install(commit, folder / who)
            costs[who] = _from_nothing(
                release, folder / f"{who}_bank", _tape(effort, folder), "--month", MONTH
            )
    return Found([compared("The SBA month, straight after installing", [costs])])
