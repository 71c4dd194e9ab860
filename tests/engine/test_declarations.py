"""What an asset or a SQL file reads must be declared, and what is forgotten is an error."""

import pytest

from credit_pipeline.core.tables import table_contracts
from credit_pipeline.engine.asset import monthly_asset
from credit_pipeline.engine.graph import Pipeline
from credit_pipeline.settings.project import Settings
from credit_pipeline.settings.section import Section
from credit_pipeline.warehouse.database import Database, Table
from credit_pipeline.warehouse.sql_files import SqlFile, sql_file, sql_paths
from credit_pipeline_assets.pipeline import PIPELINE
from short_chain import report, shorten
from support import Built, snapshot, write_snapshots


def build(asset, folder, monkeypatch):
    shorten(monkeypatch, asset)
    return Built(write_snapshots(folder, {"2024-03.csv": snapshot(5)}), "2024-03", asset.name)


@pytest.mark.parametrize(
    "read", [lambda settings: settings.lgd.fallback, lambda settings: settings.model_dump(include={"lgd"})]
)
def test_reading_a_section_that_is_not_listed_raises(read, tmp_path, monkeypatch):
    @monthly_asset(group="report", settings=("capital",))
    def trend(settings: Settings) -> None:
        assert settings.capital.confidence == 0.999
        read(settings)

    with pytest.raises(TypeError, match='reads the setting "lgd"'):
        build(trend, tmp_path, monkeypatch)


@monthly_asset(group="report")
def watchlist(db: Database, loans: Table) -> None:
    db.make("/".join(["quality", "snapshot_months"]))


def test_a_sql_file_that_is_not_in_the_key_cannot_be_run(tmp_path, monkeypatch):
    with pytest.raises(TypeError, match="not in the asset's key"):
        build(watchlist, tmp_path, monkeypatch)


def test_a_section_that_is_no_field_of_the_settings_is_refused_when_the_asset_is_defined():
    class ArrearsSettings(Section):
        days: int = 30

    def arrears(settings: ArrearsSettings) -> None: ...

    with pytest.raises(TypeError, match="field of Settings"):
        monthly_asset(group="report")(arrears)


@pytest.mark.parametrize(
    "named", [{"settings": ("captial",)}, {"settings": ("cluster",)}, {"kinds": ("loan",)}]
)
def test_an_unknown_section_or_kind_is_refused(named):
    with pytest.raises(TypeError, match="no kind or setting"):
        monthly_asset(group="report", **named)(lambda: None)


def test_assets_that_do_not_fit_together_are_refused():
    def arrears() -> None: ...

    cpi, book = PIPELINE.assets["cpi"], PIPELINE.assets["book"]
    for assets, message in (
        ([monthly_asset(group="report")(arrears)], "Describe arrears in data_contracts/tables/report.yaml"),
        ([cpi, cpi], "Two assets make the table cpi"),
        ([book], "which is no asset"),
    ):
        with pytest.raises(TypeError, match=message):
            Pipeline.of(assets, report)


def test_every_sql_file_declares_just_what_it_reads():
    assert len({path.stem for path in sql_paths().values()}) == len(sql_paths())
    for name in sql_paths():
        assert name.startswith("macros/") or sql_file(name).query


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("FROM loans", "must declare just what it reads"),
        ("-- reads: loans, book\nFROM loans", "must declare just what it reads"),
        ("-- reads: loans\nSELECT quotient(1, 2) FROM loans", "must declare just what it reads"),
        ("WITH loans AS (FROM loans) FROM loans", "must declare just what it reads"),
        ("-- reads: days\nFROM days", "Put it under `given`"),
    ],
)
def test_a_sql_file_that_reads_what_it_does_not_declare_is_refused(text, message):
    with pytest.raises(TypeError, match=message):
        assert SqlFile("report/trial", text).query


def test_a_table_that_happens_to_be_there_does_not_stand_in_for_one_that_must_be_given():
    with Database() as db:
        for name in ("defaults", "loans"):
            db.view(name, table_contracts()[name].empty)
        db.view("days", "SELECT 'tape' AS source, DATE '2024-03-31' AS day")
        with pytest.raises(TypeError, match=r"Look at \['days'\]"):
            db.make("segments/defaulters")
