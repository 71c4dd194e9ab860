"""What Dagster is told about the assets."""

from pathlib import Path

import pytest

from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.engine.refresh import Refresh
from credit_pipeline_assets.orchestration._metadata import as_markdown
from credit_pipeline_assets.orchestration.job import JOB, build_definitions
from credit_pipeline_assets.pipeline import PIPELINE, load_graph
from support import snapshot, write_snapshots, write_source


@pytest.fixture
def graph(tmp_path):
    return load_graph(Project.open(write_snapshots(tmp_path, {"2024-03.csv": snapshot()})))


def test_every_asset_has_its_description_schema_row_count_preview_version_and_checks(graph):
    work = Refresh(graph, Month(2024, 3))
    definitions = build_definitions(graph, lambda context: work)
    result = definitions.resolve_job_def(JOB).execute_in_process(partition_key="2024-03")
    made = {e.asset_key.path[0]: e.materialization for e in result.get_asset_materialization_events()}
    checked = {evaluation.asset_key.path[0] for evaluation in result.get_asset_check_evaluations()}
    assert made.keys() == {*graph.inputs, *table_contracts(), "typed_tape", "failures_tape", "headline"}
    for spec in definitions.resolve_all_asset_specs():
        name = spec.key.path[0]
        assert spec.description and spec.code_version
        assert Path(spec.metadata["dagster/code_references"].code_references[0].file_path).is_file()
        if name in graph.makers:
            metadata = made[name].metadata
            assert made[name].tags["dagster/data_version"] == metadata["data_version"].value
            assert ("preview" in metadata) == (metadata["dagster/row_count"].value > 0)
        if name in (*graph.assets, *graph.sources):
            assert all(column.description for column in spec.metadata["dagster/column_schema"].columns)
            assert made[name].tags["dagster/data_version"] == work.chain.current(name).output.content
            assert spec.code_version == work.chain.current(name).code
            assert name in checked
    assert made["book"].metadata["dagster/row_count"].value == 100
    assert "no source of prices" in made["prices"].metadata["notes"].records[0].data["text"]


def test_a_new_source_adds_one_asset_and_reads_no_data(graph):
    folder = write_source(
        graph.project.root,
        "rates",
        "fx_rates",
        {},
        properties={"currency": {}, "date": {}, "rate": {}},
    )
    wider = load_graph(Project.open(folder))
    assets = build_definitions(wider, None).resolve_asset_graph()
    assert wider.inputs.keys() - graph.inputs.keys() == {"raw_rates"}
    assert wider.inputs["fx_rates"] == ("raw_rates",)
    assert "rate_is_allowed" in {
        key.name for key in assets.asset_check_keys if key.asset_key.path == ["raw_rates"]
    }
    assert not (folder / "warehouse").exists()


def test_every_table_contract_belongs_to_an_asset():
    made = {
        name for asset in PIPELINE.assets.values() for name in (asset.name, *asset.also, *asset.provenance)
    }
    assert made == table_contracts().keys()


def test_users_text_cannot_become_markdown():
    assert as_markdown("![x](y) <b>") == r"\!\[x\](y) \<b\>"
