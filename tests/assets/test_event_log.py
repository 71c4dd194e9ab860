"""Dagster's history, as a run from the command line writes it."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import dagster as dg
import pytest

from credit_pipeline.core.project import Project
from credit_pipeline.settings.operational import RunHistorySettings
from credit_pipeline_assets.orchestration._event_log import connections_kept_open
from credit_pipeline_assets.orchestration.instance import dagster_home


def test_two_runs_at_once_are_both_seen_by_a_reader_as_they_go(tmp_path):
    home = str(dagster_home(Project(tmp_path), RunHistorySettings()))
    together = Barrier(2, timeout=60)

    def run(name):
        with dg.DagsterInstance.from_config(home) as instance, connections_kept_open(instance):
            for _ in range(10):
                together.wait()
                instance.report_runless_asset_event(dg.AssetMaterialization(name))
                instance.get_asset_records()
            together.wait()
            return [len(ui.fetch_materializations(dg.AssetKey(each), limit=99).records) for each in "ab"]

    with dg.DagsterInstance.from_config(home) as ui, ThreadPoolExecutor(2) as runs:
        ui.report_runless_asset_event(dg.AssetMaterialization("earlier"))
        assert list(runs.map(run, "ab")) == [[10, 10], [10, 10]]


@pytest.mark.parametrize("change", [None, "release", "method"])
def test_a_storage_that_is_not_as_we_know_it_is_left_alone_and_still_written(tmp_path, monkeypatch, change):
    home = str(dagster_home(Project(tmp_path), RunHistorySettings()))
    with dg.DagsterInstance.from_config(home) as instance:
        storage = instance.event_log_storage
        if change == "release":
            monkeypatch.setattr(dg, "__version__", "1.99.0")
        if change == "method":
            connect = type(storage)._connect
            monkeypatch.setattr(type(storage), "_connect", lambda self, name, new=0: connect(self, name))
        with connections_kept_open(instance):
            assert ("_connect" in vars(storage)) == (change is None)
            instance.report_runless_asset_event(dg.AssetMaterialization("a"))
        assert instance.get_latest_materialization_event(dg.AssetKey("a"))
