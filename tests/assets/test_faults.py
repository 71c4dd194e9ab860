"""Kills, a full disk and runs at once. The published month stays whole, and the next run finishes."""

import errno
import json
import os
import sqlite3
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from credit_pipeline.core.errors import DataError
from credit_pipeline.warehouse.disk import telling_of_full_disk
from short_chain import MONTH, TOTAL, correct, published, shorten
from support import cli, refresh, rows


def test_kills_refused_writes_and_two_runs_beside_a_reader_leave_the_month_whole(tmp_path):
    script = Path(__file__).with_name("faulty_runs.py")
    result = subprocess.run(
        [sys.executable, script, tmp_path],
        env=os.environ | {"PYTHONPATH": str(script.parents[1]), "TMPDIR": str(tmp_path)},
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert result.returncode == 0, result.stderr
    kills, refused, twice = json.loads(result.stdout).values()

    names = [each["point"] for each in kills["points"]]
    for place in ("objects", "manifests", "data_docs", "published", "reports", "deliveries"):
        assert {name.split()[0] for name in names if place in name} == {"writing", "renamed"}
    moment = names.index(f"renamed warehouse/published/{MONTH}/0002.json")
    totals = [each["total"] for each in kills["points"]]
    assert totals == [20_000] * moment + [40_000] * (len(names) - moment)
    # The copies in reports/ follow the revision, and `verify` tells of those that have not yet.
    assert {kind for each in kills["points"][:moment] for kind in each["faults"]} == set()
    assert {kind for each in kills["points"][moment:] for kind in each["faults"]} == {"report"}
    assert (kills["end"], kills["unfinished"]) == ({"total": 40_000, "faults": []}, [])

    for stop, why in zip(refused["stops"], ["No usable temporary", *["File too large"] * 2], strict=True):
        assert stop["error"].startswith(f"A file could not be written: {why}")
        assert (stop["total"], stop["faults"]) == (40_000, [])
    assert refused["end"] == {"total": 60_000, "faults": []}

    assert None not in twice["runs"]
    assert twice["read"] == [[60_000, 3], [80_000, 4]]
    assert twice["end"] == {"total": 80_000, "faults": []}


def test_a_disk_that_fills_at_any_file_is_told_and_leaves_nothing_unfinished(tmp_path, monkeypatch):
    shorten(monkeypatch)
    correct(published(tmp_path))
    refused, rename = [], os.replace

    def replace(source, target):
        if target not in refused:
            refused.append(target)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        rename(source, target)

    monkeypatch.setattr(os, "replace", replace)
    revision = tmp_path / "warehouse" / "published" / MONTH / "0002.json"
    for _ in range(100):
        try:
            refresh(tmp_path, MONTH)
            break
        except DataError as error:
            assert "No space left on device" in str(error) and "Make room, and run again" in str(error)
        assert rows(tmp_path, TOTAL) == [(40_000 if revision.exists() else 20_000,)]
        assert [*tmp_path.glob("warehouse/scratch/*"), *tmp_path.rglob("*.part")] == []
    assert revision in refused and revision.exists()
    assert cli("verify", "--project", tmp_path).exit_code == 0


def test_no_room_for_the_report_stops_the_publication_and_the_backfill(tmp_path, monkeypatch):
    shorten(monkeypatch)
    correct(published(tmp_path))
    (tmp_path / "reports" / MONTH / ".report.html.part").symlink_to("/dev/full")
    result = cli("backfill", MONTH, "2024-02", "--project", tmp_path)
    assert result.exit_code == 1
    assert "2 months: 1 failed, 1 not tried." in result.stdout
    assert "No space left on device" in result.stderr
    assert rows(tmp_path, TOTAL) == [(20_000,)]
    refresh(tmp_path, MONTH)
    assert rows(tmp_path, TOTAL) == [(40_000,)]


@pytest.mark.parametrize(
    "error",
    [
        duckdb.IOException(f'Could not write file "spill": {os.strerror(errno.ENOSPC)}'),
        sqlite3.OperationalError("database or disk is full"),
        OSError(errno.EDQUOT, os.strerror(errno.EDQUOT)),
    ],
)
def test_each_library_has_its_own_word_for_a_full_disk(tmp_path, error):
    with pytest.raises(DataError, match="Make room"), telling_of_full_disk(tmp_path):
        raise error
    with pytest.raises(type(error)), telling_of_full_disk(tmp_path):
        raise type(error)("Something else")
