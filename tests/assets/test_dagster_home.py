"""Dagster's settings hold, and its history stays in the project, whatever the project's folder is called."""

import os
import subprocess
import sys
from types import SimpleNamespace

import dagster as dg
import pytest

from credit_pipeline.core.project import Project
from credit_pipeline.settings.operational import RunHistorySettings
from credit_pipeline_assets.orchestration import service
from credit_pipeline_assets.orchestration.instance import dagster_home, path_for_dagster
from short_chain import MONTH, TOTAL, shorten
from support import cli, rows, snapshot, write_settings, write_snapshots

SWITCH = "DAGSTER_DISABLE_TELEMETRY"


@pytest.mark.parametrize("name", ["Risk [Q1]", "is it 100%25? *"])
def test_a_run_keeps_dagsters_settings_and_history_under_any_path(tmp_path, monkeypatch, name):
    shorten(monkeypatch)
    monkeypatch.setenv(SWITCH, "")
    # As a pattern, the first name matches this folder.
    (decoy := tmp_path / "Risk Q" / ".dagster").mkdir(parents=True)
    (decoy / "dagster.yaml").write_text("not: Dagster's")
    project = write_snapshots(tmp_path / name, {f"{MONTH}.csv": snapshot(20)})
    assert cli("backfill", MONTH, MONTH, "--project", project).exit_code == 0
    assert rows(project, TOTAL) == [(20_000,)]
    assert os.environ[SWITCH] == "1"
    assert {path.name for path in tmp_path.iterdir()} == {name, "Risk Q"}
    assert (project / ".dagster" / "history" / "runs.db").is_file()
    with dg.DagsterInstance.from_config(str(path_for_dagster(project / ".dagster"))) as instance:
        assert (instance.telemetry_enabled, instance.get_runs_count()) == (False, 1)


def test_the_ui_starts_dagster_with_its_statistics_off_and_stops_if_it_dies(tmp_path, monkeypatch):
    started, popen = {}, subprocess.Popen

    def dying(command, env, cwd):
        started.update(env)
        return popen([sys.executable, "-c", "raise SystemExit(7)"])

    monkeypatch.setenv(SWITCH, "")
    monkeypatch.setattr(service, "subprocess", SimpleNamespace(**vars(subprocess) | {"Popen": dying}))
    monkeypatch.setattr("credit_pipeline.cli._ui._require_free", lambda port: None)
    result = cli("ui", "--project", write_settings(tmp_path / "[Q1]"))
    assert (result.exit_code, "code server ended with status 7" in result.stderr) == (1, True)
    assert started[SWITCH] == "1"
    with dg.DagsterInstance.from_config(started["DAGSTER_HOME"]) as instance:
        assert not instance.telemetry_enabled


def test_a_dagster_yaml_that_says_nothing_of_statistics_has_them_switched_off(tmp_path):
    file = dagster_home(Project(tmp_path), RunHistorySettings()) / "dagster.yaml"
    file.write_text("python_logs: {python_log_level: INFO}\n")
    with dg.DagsterInstance.from_config(
        str(dagster_home(Project(tmp_path), RunHistorySettings()))
    ) as instance:
        assert not instance.telemetry_enabled
