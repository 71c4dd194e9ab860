import pytest

from credit_pipeline.core.project import Project
from credit_pipeline.settings.project import load_settings
from support import cli

SNAPSHOT = "loan_id,balance,days_past_due,rating,size,state\na,100,0,A,small,NY\nb,50,0,B,large,NY"


def test_settings_suit_the_loans_and_months_share_a_source(bank, tmp_path):
    files = [
        bank.file("cpi.csv", "period,cpi\n1980-01,100"),
        bank.file("tape_2024-02.csv", SNAPSHOT),
        bank.file("tape_2024-01.csv", SNAPSHOT),
    ]
    assert cli("init", tmp_path / "new" / "lender", *files).exit_code == 0
    project = Project.open(tmp_path / "new" / "lender")
    settings = load_settings(project)
    assert (settings.name, settings.first_month) == ("lender", "2024-01")
    assert settings.segments.segmentations == ("rating", "size", "rating x size")
    assert sorted(path.name for path in project.contracts.iterdir()) == ["cpi.yaml", "tape.yaml"]
    assert 'history_complete_from, value: "2024-01"' in (project.contracts / "tape.yaml").read_text()
    assert (project.inbox / "tape" / "tape_2024-02.csv").read_bytes() == files[1].read_bytes()


def test_a_draft_gives_settings_too(bank, tmp_path):
    file = bank.file("x_2021-05.csv", "Account,Drawn,Grade,PD\na,1,A,0.4\nb,2,B,0.8")
    result = cli("init", tmp_path / "new", file)
    assert "source check x" in result.stdout
    settings = load_settings(Project.open(tmp_path / "new"))
    assert (settings.first_month, settings.segments.segmentations) == (
        "2021-05",
        ("rating", "size", "rating x size"),
    )


@pytest.mark.parametrize("folder", ["new/lender", "files"])
def test_a_failure_leaves_nothing(bank, tmp_path, folder):
    files = [bank.file("a_2024-01.csv", SNAPSHOT), bank.file("b_2024-02.csv", "")]
    before = sorted(tmp_path.rglob("*"))
    result = cli("init", tmp_path / folder, *files)
    assert (result.exit_code, "b_2024-02.csv" in result.stderr) == (1, True)
    assert sorted(tmp_path.rglob("*")) == before


def test_the_folder_that_holds_the_tape_can_become_the_project(bank):
    file = bank.file("tape_2024-01.csv", SNAPSHOT)
    assert cli("init", file.parent, file).exit_code == 0
    names = sorted(path.name for path in file.parent.iterdir())
    assert names == ["credit-pipeline.yaml", "data_contracts", "inbox", file.name]


def test_bad_usage_overwrites_nothing(bank, tmp_path):
    file, before = bank.file("tape_2024-01.csv", SNAPSHOT), bank.contents()
    for arguments, message in (
        ([bank.root, file], "a project already"),
        ([file], "is a file"),
        ([tmp_path / "new", tmp_path / "absent.csv"], "does not exist"),
        ([tmp_path / "new", file, file, "--as-of", "2024-01"], "describe one file"),
    ):
        result = cli("init", *arguments)
        assert (result.exit_code, message in result.stderr) == (2, True)
    assert bank.contents() == before
    assert not (tmp_path / "new").exists()
