"""A tape's own collateral stands behind its prior liens."""

from short_chain import judge_by_plain_bounds
from support import Built, write_snapshots


def test_the_haircut_comes_off_before_the_liens(tmp_path, monkeypatch):
    judge_by_plain_bounds(monkeypatch)
    tape = "loan_id,balance,collateral_type,collateral_value,prior_liens\nA,100,commercial,400,190"
    built = Built(write_snapshots(tmp_path, {"2024-01.csv": tape}), "2024-01", "loan_cover")
    assert built.rows("SELECT cover, loan_to_value FROM loan_cover") == [(50, 290 / 400)]
