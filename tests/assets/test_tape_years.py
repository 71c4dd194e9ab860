"""A refit of the tape model goes on from the earlier years, and gives what a run from nothing gives."""

import random
import shutil

import pytest

from credit_pipeline.core.months import Month
from credit_pipeline.portfolio.tape_loans import Tape
from credit_pipeline.sources import ingest
from credit_pipeline.warehouse import carrying
from short_chain import judge
from support import Built, write_settings, write_snapshots


def yearly_files():
    """Two hundred synthetic loans from 2021 to 2024. One that is repaid or defaults is replaced."""
    rng, files, loans = random.Random(1), {}, dict.fromkeys(range(200), (0, 0))
    for month in Month(2021, 1).through(Month(2024, 12)):
        lines = files.setdefault(f"{month.year}-12.csv", ["as_of_date,loan_id,balance,rating,days_past_due"])
        for n, (generation, late) in loans.items():
            if late > 90 or (not late and rng.random() < 0.02):
                loans[n] = generation, late = generation + 1, 0
            elif late or rng.random() < 0.01 * (1 + n % 3):
                loans[n] = generation, late = generation, late + 31
            lines.append(f"{month.end},L{n}-{generation},1000,{'ABC'[n % 3]},{late}")
        lines.append(f"{month.end},steady,1000,A,0")
        if month < Month(2022, 4):
            lines.append(f"{month.end},repaid,1000,A,0")
    return {name: "\n".join(lines) for name, lines in files.items()}


@pytest.fixture(scope="module", autouse=True)
def small_blocks():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ingest, "judge", judge)
        patch.setattr(ingest, "validation_page", lambda *_: "")
        patch.setattr(carrying, "BLOCK_ROWS", 2000)
        yield


@pytest.fixture(scope="module")
def year_before(tmp_path_factory, small_blocks):
    folder = write_settings(tmp_path_factory.mktemp("years"), pd={"use_tape": True})
    write_snapshots(folder, yearly_files(), history_complete_from="2021-01", as_of_from="as_of_date")
    Built(folder, "2023-12", "tape_model")
    return folder


@pytest.mark.parametrize(
    ("row", "corrected", "years_read"),
    [
        ("2024-06-30,steady,1000", "2024-06-30,steady,999", {2023}),
        # A default, and then a payoff, of windows whose own snapshots are as they were.
        ("2023-06-30,steady,1000,A,0", "2023-06-30,steady,1000,A,120", {2022, 2023}),
        ("2024-12-31,steady", "2024-12-31,repaid,1000,A,0\n2024-12-31,steady", {2021, 2022, 2023}),
    ],
    ids=["no outcome changes", "a default was left out", "a repaid loan comes back"],
)
def test_only_changed_years_are_read_again(year_before, tmp_path, monkeypatch, row, corrected, years_read):
    folder, read, view = shutil.copytree(year_before, tmp_path / "project"), set(), Tape._view
    [file] = (folder / "inbox").rglob(f"{row[:4]}-12.csv")
    assert row in file.read_text()
    file.write_text(file.read_text().replace(row, corrected))
    monkeypatch.setattr(
        Tape, "_view", lambda tape, days: read.update(d.year for d in days) or view(tape, days)
    )
    carried = Built(folder, "2024-12", "tape_model")
    assert read == years_read
    assert carried.db.table("tape_model").count() == 3

    for stored in ("tape_model", "carried_block"):
        shutil.rmtree(folder / "warehouse" / "manifests" / stored)
    fresh = Built(folder, "2024-12", "tape_model")
    assert read == {2021, 2022, 2023}
    assert fresh.manifests["tape_model"].output == carried.manifests["tape_model"].output
