"""Rows that say less, or more, than they seem to."""

import pytest
from pytest import approx

from credit_pipeline.core.errors import DataError
from support import Built, snapshot, write_settings, write_snapshots, write_source

COUNTS = "SELECT period, obligors, defaults FROM default_counts WHERE segmentation = 'all' ORDER BY period"
ARREARS = "loan_id,balance,days_past_due,amount_past_due,closed,loss"


def life(folder, *rows):
    """Loans of 100 made in 2020: id, balance, default date, closing date, loss and PD."""
    header = "loan_id,balance,default_date,closing_date,loss,pd,origination_date,term_months,original_amount"
    lines = [f"{header},exposure_at_default", *(f"{row},2020-06-15,120,100,100" for row in rows)]
    terms = {"shape": "life", "history_complete_from": "2021-01", "assumed_interest_rate": 0}
    return write_source(folder, "tape", "loans", {"2022-12.csv": "\n".join(lines)}, **terms)


def months(folder, *changing):
    """Snapshots of 30 steady loans, and one more row in each."""
    steady = [f"s{n},1000,0,0,false," for n in range(30)]
    files = {f"2024-0{n}.csv": "\n".join([ARREARS, *steady, row]) for n, row in enumerate(changing, 1)}
    return write_snapshots(folder, files)


def test_a_loan_closed_at_a_loss_on_a_life_tape_defaults_on_closing(tmp_path):
    life(tmp_path, "live,80,,,,0.01", "repaid,0,,2022-03-01,0,0.01", "lost,0,,2022-05-01,30,0.01")
    built = Built(tmp_path, None, "default_counts")
    assert built.rows("SELECT loan_id, default_date, loss FROM defaults") == [("lost", "2022-05-01", 30)]
    assert built.rows(COUNTS) == [("2021-12", 3, 0), ("2022-12", 3, 1)]
    assert built.note("written_off").startswith("1 loan ")
    assert Built(tmp_path, "2021-12", "defaults").rows("FROM defaults") == []


def test_a_loan_closed_at_a_loss_in_snapshots_defaults_once(tmp_path):
    months(tmp_path, "x,500,60,50,false,", "x,0,90,0,true,400", "x,0,0,0,true,400")
    found = Built(tmp_path, None, "defaults").rows(
        "SELECT default_date, cause, exposure_at_default, loss FROM defaults"
    )
    assert found == [("2024-02-29", "written_off", 500, 400)]


def test_an_open_workout_stays_out_of_the_lgd(tmp_path):
    life(tmp_path, "done,0,2021-05-01,2022-01-10,60,0.01", "open,70,2021-05-01,,0,0.01")
    built = Built(tmp_path, None, "segment_lgd")
    assert built.rows("SELECT losses, unknown_losses, lgd FROM segment_lgd") == [(1, 1, approx(0.6))]


def test_a_later_pd_of_1_is_no_default_in_an_earlier_month(tmp_path):
    life(tmp_path, "sound,80,,,,0.01", "later,80,2022-05-01,,,1")
    built = Built(tmp_path, "2021-12", "book")
    assert built.rows("SELECT loan_id, pd_source FROM book") == [("later", "segment"), ("sound", "lender")]
    assert built.note("later_pd_or_lgd").startswith("1 ")


@pytest.mark.parametrize(
    ("arrears", "then", "vanished"), [(200, "", [("x",)]), (5, "", []), (200, "x,unread,0,0,false,", [])]
)
def test_trifling_arrears_or_a_row_in_quarantine_make_no_vanished_loan(tmp_path, arrears, then, vanished):
    write_settings(tmp_path, default={"min_amount_past_due": 100})
    months(tmp_path, f"x,500,10,{arrears},false,", then)
    assert Built(tmp_path, None, "defaults").rows("SELECT loan_id FROM defaults") == vanished


def test_a_loan_with_no_borrower_is_not_given_to_the_customer_of_its_number(tmp_path):
    write_snapshots(
        tmp_path, {"2024-03.csv": "loan_id,borrower_id,balance,days_past_due\n7,,10,120\n8,7,900,0"}
    )
    statuses = Built(tmp_path, None, "exposures").rows("SELECT loan_id, status FROM exposures")
    assert statuses == [("7", "defaulted"), ("8", "performing")]


def test_a_total_that_passes_for_a_loan_is_warned_of(tmp_path):
    write_snapshots(tmp_path, {"2024-03.csv": snapshot() + "\nPortfolio,100000,0.02,0.4,A"})
    assert '"Portfolio"' in Built(tmp_path, None, "exposures").note("possible_totals_row")


def test_an_exposure_with_too_many_digits_is_bad_data(tmp_path):
    write_snapshots(tmp_path, {"2024-03.csv": f"loan_id,balance,undrawn_amount\na,{9 * 10**17},{9 * 10**17}"})
    with pytest.raises(DataError, match=r"(?s)more than 18 digits.*amount_unit"):
        Built(tmp_path, None, "exposures")
