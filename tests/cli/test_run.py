"""What `run` prints, and what Dagster records of it."""

import os
import pty
import re
import subprocess
import sys
from contextlib import suppress

import dagster as dg
import pytest

from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.engine.refresh import Refresh
from credit_pipeline_assets.orchestration.job import JOB, build_definitions
from credit_pipeline_assets.pipeline import load_graph
from short_chain import MONTH, shorten
from support import cli, snapshot, write_snapshots


@pytest.fixture
def bank(tmp_path, monkeypatch):
    """Of 200 rows, two have no balance, and one has a balance that is no number."""
    shorten(monkeypatch, checks=True)
    lines = snapshot(200).splitlines()
    lines[1], lines[2] = lines[1].replace(",1000,", ",,"), lines[2].replace(",1000,", ",,")
    lines[3] = lines[3].replace(",1000,", ",oops,")
    return write_snapshots(tmp_path, {f"{MONTH}.csv": "\n".join(lines) + "\n"})


def test_a_log_gets_a_line_for_each_group_and_one_for_the_rows(bank):
    output = cli("run", "--project", bank).stdout
    assert re.findall(r"(?m)^  (\w+) +(\d+) of (\d+)", output) == [
        ("ingest", "1", "1"),
        ("quality", "5", "5"),
        ("report", "1", "1"),
    ]
    [warning] = [line for line in output.splitlines() if "raw_tape" in line]
    assert "3 rows in quarantine, under balance_is_given (2), balance_is_readable (1)." in warning


def test_verbose_gives_each_asset_and_each_rule(bank):
    output = cli("run", "--verbose", "--project", bank).stdout
    assert len(re.findall(r"(?m)^  \w+ +computed +[\d.]+ s", output)) == 7
    assert len(re.findall(r"Warning: raw_tape, balance_is_\w+: .* row \d", output)) == 2


def test_a_terminal_sees_one_display_that_is_drawn_again(bank):
    script = (
        "import sys, pytest, short_chain; from credit_pipeline.cli import main\n"
        "short_chain.shorten(pytest.MonkeyPatch(), checks=True); main(sys.argv[1:])"
    )
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "PYTHONPATH": os.pathsep.join(sys.path), "PYTHONUTF8": "1"}
    command, shown = [sys.executable, "-c", script, "run", "--draft", "--project", bank], b""
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=environment) as run, suppress(OSError):
        os.close(theirs)
        while chunk := os.read(ours, 1 << 16):
            shown += chunk
    os.close(ours)
    assert run.returncode == 0
    *earlier, last = shown.decode().split("\x1b[2K")  # which erases a line
    assert earlier and re.search(r"quality +━{20} +5 of 5", re.sub(r"\x1b\[\d+m", "", last))


def lineage(instance):
    """Each table's versions and those of its inputs, and the table that each check was of."""
    [run] = instance.get_runs()
    events = [entry.dagster_event for entry in instance.all_logs(run.run_id) if entry.dagster_event]
    keys = {event.asset_key for event in events if event.is_step_materialization}
    records = {key: instance.fetch_materializations(key, limit=1).records[0] for key in keys}
    names = {str(record.storage_id): key for key, record in records.items()}
    tags = {
        key: {
            tag: names[value] if "pointer" in tag else value
            for tag, value in record.asset_materialization.tags.items()
        }
        for key, record in records.items()
    }
    evaluations = [e.event_specific_data for e in events if e.event_type_value == "ASSET_CHECK_EVALUATION"]
    checks = {
        e.asset_check_key: (e.passed, names[str(e.target_materialization_data.storage_id)])
        for e in evaluations
    }
    return run.status, tags, checks


def test_a_run_at_the_prompt_leaves_the_lineage_that_dagsters_own_run_does(bank):
    assert cli("run", "--project", bank).exit_code == 0
    graph = load_graph(Project.open(bank))
    work = Refresh(graph, Month.parse(MONTH), ahead=True)
    job = build_definitions(graph, lambda context: work).resolve_job_def(JOB)
    with (
        dg.DagsterInstance.from_config(str(bank / ".dagster")) as recorded,
        dg.DagsterInstance.ephemeral() as own,
    ):
        job.execute_in_process(partition_key=MONTH, instance=own)
        status, tags, checks = lineage(recorded)
        assert status == dg.DagsterRunStatus.SUCCESS and len(tags) > 10 and len(checks) > 10
        assert (status, tags, checks) == lineage(own)


def test_a_damaged_history_of_runs_is_told_with_the_revision_that_stands(bank):
    (history := bank / ".dagster" / "history").mkdir(parents=True)
    (history / "runs.db").write_text("garbage" * 100)
    result = cli("run", "--project", bank)
    assert result.exit_code == 1
    assert (
        "Dagster could not record the run" in result.stderr and "stands whole at revision 1" in result.stderr
    )


def test_ctrl_c_ends_a_draft_with_a_sentence(bank, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("credit_pipeline.engine.refresh.ingest", interrupted)
    result = cli("run", "--draft", "--project", bank)
    assert result.exit_code == 130 and "No draft was written" in result.stderr
