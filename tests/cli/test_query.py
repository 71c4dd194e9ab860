import csv
import io
import subprocess
import sys

import pytest

from credit_pipeline.core.tables import table_contracts
from support import cli, query, refresh, snapshot, write_settings, write_snapshots


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = write_snapshots(
        tmp_path_factory.mktemp("bank"), {"2024-03.csv": snapshot(balance="12345678901234.56")}
    )
    refresh(folder)
    return folder


def test_every_asset_is_a_table_with_a_month(project):
    assets = {row["asset"] for row in query(project, "FROM publication")}
    tables = {row["name"] for row in query(project, "SHOW TABLES")}
    assert tables >= {*assets, *table_contracts(), "publication", "checks", "notes"}
    for table in tables:
        assert query(project, f"DESCRIBE {table}")[0]["column_name"] == "month"


def test_each_format_gives_the_result_alone_and_money_keeps_its_digits(project):
    sql = "SELECT month, sum(exposure) AS exposure, NULL AS nothing FROM book GROUP BY ALL"
    written = {
        f: cli("query", sql, "--format", f, "--project", project).stdout for f in ("table", "csv", "json")
    }
    assert list(csv.reader(io.StringIO(written["csv"]))) == [
        ["month", "exposure", "nothing"],
        ["2024-03", "1234567890123456.0000", ""],
    ]
    assert (
        written["json"] == '[\n{"month": "2024-03", "exposure": 1234567890123456.0000, "nothing": null}\n]\n'
    )
    assert written["table"].splitlines()[2].split() == ["2024-03", "1,234,567,890,123,456.00"]


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("FROM boook", "The tables are:"),
        ("SELEC 1", "syntax error"),
        ("SELECT CAST(loan_id AS INTEGER) FROM book", "Conversion Error"),
        ("DROP VIEW book", "one SELECT statement"),
        ("SELECT 1; SELECT 2", "one SELECT statement"),
    ],
)
def test_a_wrong_query_is_bad_usage(project, sql, message):
    result = cli("query", sql, "--project", project)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_project_that_was_never_run_says_so(tmp_path):
    result = cli("query", "FROM book", "--project", write_settings(tmp_path))
    assert result.exit_code == 1
    assert "No month has been published" in result.stderr


@pytest.mark.parametrize("arguments", [["--help"], ["source", "add", "--help"], ["query", "FROM capital"]])
def test_help_and_query_load_neither_dagster_nor_great_expectations(project, arguments):
    command = [sys.executable, "-X", "importtime", "-m", "credit_pipeline", *arguments]
    imports = subprocess.run(command, cwd=project, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"dagster", "great_expectations"}
