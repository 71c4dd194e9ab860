"""A ledger that is said to be net of guarantees is held to the part that was not guaranteed."""

from short_chain import judge_by_plain_bounds
from support import Built, write_settings, write_snapshots, write_source


def test_a_charge_off_of_the_whole_loan_is_warned_of(tmp_path, monkeypatch):
    judge_by_plain_bounds(monkeypatch)
    write_settings(tmp_path, lgd={"method": "workout"})
    tape = "loan_id,balance,guaranteed_share,defaulted\nA,100,0.75,yes\nB,100,0.75,yes"
    ledger = (
        "loan_id,posting_date,posting_type,amount\nA,2024-02-10,charge_off,80\nB,2024-02-10,charge_off,25"
    )
    write_snapshots(tmp_path, {"2024-01.csv": tape, "2024-02.csv": tape})
    write_source(tmp_path, "ledger", "postings", {"2024-02.csv": ledger}, losses="net")
    assert Built(tmp_path, "2024-02", "segment_lgd").note("net_loss_above_own_part").startswith("1 default ")
