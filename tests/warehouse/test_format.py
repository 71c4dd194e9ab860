"""A warehouse that the first release wrote opens whole, and one of a later format is refused.

format_1.tar.xz is a synthetic project of 20 loans, written by commit b2f3d4e. It must never be written again.
2024-01 was published, then restated with a corrected file and another confidence. 2024-02 followed.
"""

import json
import tarfile
from pathlib import Path

import pytest

from short_chain import shorten
from support import cli, rows

EXPOSURE = "SELECT month, exposure, capital FROM capital WHERE model = 'standardised' ORDER BY month"


@pytest.fixture
def project(tmp_path):
    with tarfile.open(Path(__file__).with_name("format_1.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def test_format_1_is_queried_listed_verified_and_run_again(project):
    figures = [("2024-01", 22_000, pytest.approx(1320)), ("2024-02", 18_000, pytest.approx(1080))]
    assert rows(project, EXPOSURE) == figures
    listed = json.loads(cli("history", "--json", "--project", project).stdout)["revisions"]
    assert [(r["month"], r["revision"]) for r in listed] == [("2024-01", 1), ("2024-01", 2), ("2024-02", 1)]
    assert listed[1]["changes"]["settings"] == [
        {"name": "capital.confidence", "before": 0.999, "after": 0.995}
    ]
    assert [change["name"] for change in listed[1]["changes"]["contracts"]] == ["data_contracts/tape.yaml"]
    assert "nothing to remove" in cli("prune", "--project", project).stdout
    assert "3 revisions and 139 stored files: all intact" in cli("verify", "--project", project).stdout

    assert cli("sign-off", "2024-02", "--by", "Risk", "--project", project).exit_code == 0
    result = cli("run", "--reason", "A new release", "--project", project)
    assert "2024-02 is published as revision 2" in result.stdout, result.stderr
    assert rows(project, EXPOSURE) == figures
    assert "Reason: A new release" in cli("history", "--project", project).stdout
    assert cli("verify", "--project", project).exit_code == 0

    rebuilt = json.loads(cli("rebuild", "2024-02", "--json", "--project", project).stdout)
    assert {table["outcome"] for table in rebuilt["tables"]} == {"identical"}
    assert (rebuilt["changed_code"], {report["identical"] for report in rebuilt["reports"]}) == ([], {True})


def test_a_revision_of_format_1_is_rebuilt_from_a_file_that_has_left_the_inbox(project, monkeypatch):
    shorten(monkeypatch)
    rebuilt = json.loads(cli("rebuild", "2024-01", "--revision", 1, "--json", "--project", project).stdout)
    outcomes = {table["table"]: table["outcome"] for table in rebuilt["tables"]}
    assert (outcomes["loans"], outcomes["capital"], rebuilt["identical"]) == (
        "identical",
        "not rebuilt",
        False,
    )
    assert "loans" in rebuilt["changed_code"]


def test_every_command_refuses_a_later_format_before_it_reads_or_writes_anything(project):
    (project / "warehouse" / "format.json").write_text('{"format": 2}')
    (project / "credit-pipeline.yaml").write_text("a_later_setting: 1")
    tape, before = project / "inbox" / "tape" / "2024-02.csv", set(project.rglob("*"))
    for arguments in (
        *([name] for name in ("run", "ui", "history", "verify", "prune")),
        ("backfill", "2024-01", "2024-02"),
        ("query", "FROM capital"),
        ("score", tape),
        ("sign-off", "2024-01"),
        ("rebuild", "2024-01"),
        ("retrieve", "2024-01", project / "out"),
        ("source", "add", tape),
        ("source", "check", "tape"),
    ):
        result = cli(*arguments, "--project", project)
        assert (result.exit_code, "has format 2" in result.stderr) == (1, True), (arguments, result.stderr)
    assert set(project.rglob("*")) == before


@pytest.mark.parametrize("text", ["", "[]", '{"format": "next"}'])
def test_a_damaged_format_file_is_told(project, text):
    (project / "warehouse" / "format.json").write_text(text)
    assert "format.json is damaged" in cli("history", "--project", project).stderr
