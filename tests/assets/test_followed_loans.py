"""Defaults are found in the rows that are carried forward, or else in the whole history."""

import pytest

from credit_pipeline.warehouse import carrying
from support import Built, deliver, write_settings, write_snapshots, write_source

# Each loan's balance/days past due/loss in the months of 2024.
LOANS = {
    "late": "90/0/ 80/30/ 70/95/ 60/0/ 50/0/ 40/0/ 30/0/",
    "revised": "90/0/ 80/95/ 80/125/50 0/0/45 0/0/0 0/0/ 0/0/",
    "written off": "90/0/ 80/0/ 70/0/ 20/0/50",
    "nothing drawn": "90/0/ 80/0/ 0/0/ 0/95/",
    "vanished": "90/0/ 80/0/ 70/65/",
    "event": "90/0/ 80/0/ 70/0/ 60/0/ 50/0/ 40/0/ 30/0/",
}
FOUND = "SELECT loan_id, default_date, exposure_at_default, loss, cure_date FROM defaults"


def snapshot(month):
    cells = {loan: history.split()[month - 1 :] for loan, history in LOANS.items()}
    rows = (f"{loan},{later[0].replace('/', ',')}" for loan, later in cells.items() if later)
    return "\n".join(["loan_id,balance,days_past_due,loss", *rows])


@pytest.fixture
def after_june(tmp_path, monkeypatch):
    monkeypatch.setattr(carrying, "BLOCK_ROWS", 10)
    write_snapshots(tmp_path, {f"2024-0{month}.csv": snapshot(month) for month in range(1, 8)})
    events = "loan_id,default_date,cure_date\nevent,2024-02-10,2024-03-05"
    write_source(tmp_path, "events", "defaults", {"2024-07.csv": events})
    Built(tmp_path, "2024-06", "defaults")
    return tmp_path


def test_a_carried_month_has_each_default_and_follows_a_correction_and_a_setting(after_june):
    built = Built(after_june, "2024-07", "defaults")
    assert len(built.manifests["loans"].output.tables["loans"]) > 2
    assert built.rows(FOUND) == [
        ("event", "2024-02-10", 80, None, "2024-05-31"),
        ("late", "2024-03-31", 70, None, "2024-06-30"),
        ("nothing drawn", "2024-04-30", 80, None, None),
        ("revised", "2024-02-29", 80, 0, None),
        ("vanished", "2024-04-30", 70, None, None),
        ("written off", "2024-04-30", 70, 50, None),
    ]

    deliver(after_june, "tape", {"2024-02.csv": snapshot(2).replace("late,80", "late,85")})
    write_settings(after_june, default={"days_past_due": 30})
    late = Built(after_june, "2024-07", "defaults").rows(f"{FOUND} WHERE loan_id = 'late'")
    assert late == [("late", "2024-02-29", 85, None, "2024-06-30")]
