"""A project's own table keeps its name when a later release adds a table of that name."""

from dataclasses import replace

from credit_pipeline.warehouse.manifest import Manifest, Output, Part
from credit_pipeline.warehouse.own_tables import OWN
from credit_pipeline.warehouse.views import published_tables, stored_tables
from credit_pipeline_assets import pipeline
from short_chain import MONTH, shorten
from support import refresh, rows, snapshot, write_snapshots, write_source


def test_the_projects_table_keeps_its_name_and_ours_gets_another(tmp_path, monkeypatch):
    shorten(monkeypatch, pipeline.PIPELINE.assets["collateral"])
    write_snapshots(tmp_path, {f"{MONTH}.csv": snapshot(3)})
    items = "collateral_id,loan_id,collateral_type,collateral_value\nK,L000,cash,7"
    write_source(tmp_path, "items", "collateral", {f"{MONTH}.csv": items})
    (tmp_path / "tables").mkdir()
    for name, query in {
        "collateral": "SELECT count(*) AS loans FROM loans",
        "both": "SELECT loans, collateral_id FROM collateral, standard_collateral",
    }.items():
        (tmp_path / f"tables/{name}.sql").write_text(query)
    refresh(tmp_path, MONTH)
    assert rows(tmp_path, "FROM collateral") == [(MONTH, 3)]
    assert rows(tmp_path, "SELECT collateral_id FROM standard_collateral") == [("K",)]
    assert rows(tmp_path, 'FROM "both"') == [(MONTH, 3, "K")]


def test_an_earlier_revisions_own_table_is_never_read_as_ours():
    output = Output(tables={"collateral": [Part("abc", 1)]}, facts={OWN: {"description": ""}})
    manifests = {"collateral": replace(Manifest("collateral", MONTH, {}, {}, ""), output=output)}
    assert list(stored_tables(manifests)) == ["own_collateral"]
    assert list(published_tables(manifests)) == ["collateral"]
