"""A ledger of charge-offs, recoveries and costs gives each default its loss, and no posting is lost."""

import pytest

from credit_pipeline.core.errors import DataError
from support import Built, write_settings, write_snapshots, write_source

HEADER = "loan_id,posting_date,posting_type,amount"
LOSSES = "SELECT loan_id, default_date, cause, exposure_at_default, loss FROM defaults"


def lender(folder, *postings, more_files=None, **terms):
    """A defaults in February and leaves. B is charged off as it defaults. C leaves in good standing."""
    months = {
        "2024-01": "A,1000,false,\nB,500,false,\nC,300,false,\nD,9000,false,\nE,800,false,\nF,800,false,",
        "2024-02": "A,1000,true,\nB,400,true,\nD,9000,false,\nE,800,true,200\nF,800,true,700",
        "2024-03": "B,400,true,\nD,9000,false,",
        "2024-04": "B,400,true,\nD,9000,false,",
    }
    write_snapshots(
        folder, {f"{m}.csv": f"loan_id,balance,defaulted,loss\n{rows}" for m, rows in months.items()}
    )
    files = {"2024-04.csv": "\n".join([HEADER, *postings])} | (more_files or {})
    return write_source(folder, "ledger", "postings", files, **terms)


def test_every_posting_is_in_one_loss_or_accounted_for(tmp_path):
    postings = """
        A,2024-03-10,Charge-off,300
        A,2024-03-10,CHARGEOFF,300
        A,2024-03-11,charge_off,-50
        A,2024-04-02,recovery,-80
        A,2024-04-02,cost,10
        A,2024-05-01,charge_off,1
        B,2024-02-20,charge_off,100
        C,2024-04-15,charge_off,250
        D,2024-03-01,charge_off,2
        E,2024-02-15,charge_off,200
        E,2024-04-15,recovery,-30
        F,2024-02-15,charge_off,100
        Z,2024-01-05,recovery,-7
    """
    built = Built(lender(tmp_path, *postings.split()), "2024-04", "defaults")
    assert built.rows(LOSSES) == [
        ("A", "2024-02-29", "status", 1000, 300 + 300 - 50 - 80 + 10),
        ("B", "2024-02-29", "status", 500, 100),
        ("C", "2024-02-29", "written_off", 300, 250),
        ("E", "2024-02-29", "status", 800, 170),
        ("F", "2024-02-29", "status", 800, 700),
    ]
    assert built.rows("SELECT loan_id, treatment, amount FROM postings WHERE treatment <> 'in_loss'") == [
        ("D", "small_write_off", 2),
        ("F", "stated_loss_used", 100),
        ("Z", "unknown_loan", 7),
    ]
    assert built.rows("SELECT count(*) FROM postings") == [(12,)]
    assert built.note("posted_loss_disagrees").startswith("1 default")


@pytest.mark.parametrize(("charged", "recovered"), [(1, 1), (-1, 1), (-1, -1)])
def test_signs_follow_the_ledger(tmp_path, charged, recovered):
    entries = [("charge_off", 600 * charged), ("charge_off", -100 * charged), ("recovery", 80 * recovered)]
    folder = lender(tmp_path, *(f"A,2024-03-10,{kind},{amount}" for kind, amount in entries))
    assert Built(folder, "2024-04", "defaults").rows("SELECT loss FROM defaults WHERE loan_id = 'A'") == [
        (420,)
    ]


@pytest.mark.parametrize(("before", "warned"), [(4, set()), (60, {"row_drift", "amount_drift"})])
def test_a_few_postings_a_month_may_differ_by_chance(tmp_path, before, warned):
    march = "\n".join([HEADER, *(f"A,2024-03-10,charge_off,{10 + n}" for n in range(before))])
    folder = lender(tmp_path, "A,2024-04-02,recovery,1", more_files={"2024-03.csv": march}, delivery="period")
    assert Built(folder, "2024-04", "raw_ledger").failed.keys() == warned


def test_signs_that_change_are_refused(tmp_path):
    postings = ["A,2024-03-10,charge_off,600", "B,2024-04-10,charge_off,-100", "C,2024-04-10,charge_off,-200"]
    with pytest.raises(DataError, match=r"more reversed than was posted.*2024-04.csv, row 3"):
        Built(lender(tmp_path, *postings), "2024-04", "defaults")


def test_extracts_of_a_year_to_date_count_once(tmp_path):
    march = {"2024-03.csv": f"{HEADER}\nA,2024-03-10,charge_off,600"}
    postings = ["A,2024-03-10,charge_off,600", "A,2024-04-10,charge_off,100"]
    built = Built(lender(tmp_path, *postings, more_files=march, delivery="period"), "2024-04", "defaults")
    assert built.rows("SELECT loss FROM defaults WHERE loan_id = 'A'") == [(700,)]


def test_monthly_ledgers_taken_for_the_whole_history_block(tmp_path):
    march = {"2024-03.csv": f"{HEADER}\nA,2024-03-10,charge_off,600"}
    built = Built(lender(tmp_path, "A,2024-04-10,charge_off,100", more_files=march), "2024-04", "raw_ledger")
    assert built.failed["row_drift"]


def test_a_charge_off_after_a_cure_is_a_new_default(tmp_path):
    files = {f"2024-{n:02d}.csv": f"loan_id,balance,defaulted\nA,1000,{n == 2}" for n in range(1, 9)}
    write_snapshots(tmp_path, files)
    ledger = f"{HEADER}\nA,2024-02-10,cost,5\nA,2024-08-10,charge_off,400"
    write_source(tmp_path, "ledger", "postings", {"2024-08.csv": ledger})
    assert Built(tmp_path, None, "defaults").rows(LOSSES) == [
        ("A", "2024-02-29", "status", 1000, 5),
        ("A", "2024-08-10", "written_off", 1000, 400),
    ]


def test_a_life_tape_takes_postings(tmp_path):
    tape = """
        loan_id,origination_date,original_amount,term_months,interest_rate,default_date,exposure_at_default
        A,2020-01-15,1200,120,0,2022-03-01,900
        B,2020-01-15,1200,120,0,,
    """
    write_source(tmp_path, "tape", "loans", {"2024-03.csv": tape}, shape="life")
    ledger = f"{HEADER}\nA,2022-09-01,charge_off,500\nA,2023-09-01,recovery,600\nB,2021-01-15,charge_off,700"
    write_source(tmp_path, "ledger", "postings", {"2024-03.csv": ledger})
    built = Built(tmp_path, None, "exposures")
    assert built.rows(LOSSES) == [
        ("A", "2022-03-01", "status", 900, 0),
        ("B", "2021-01-15", "written_off", 1080, 700),
    ]
    assert built.rows("SELECT DISTINCT status FROM exposures") == [("defaulted",)]
    assert "100.00" in built.note("recovered_beyond_loss")


def test_a_recovery_stays_with_the_earlier_loan_of_its_id_and_takes_its_currency(tmp_path):
    header = "loan_id,borrower_id,origination_date,balance,defaulted,currency\nD,D,2020-01-01,9000,false,USD"
    months = {
        "2024-01": "\nA,old,2020-01-01,100,true,EUR",
        "2024-02": "",
        "2024-03": "\nA,new,2024-03-05,700,false,USD",
    }
    write_settings(tmp_path, currency="USD")
    write_snapshots(tmp_path, {f"{month}.csv": header + rows for month, rows in months.items()})
    write_source(tmp_path, "fx", "fx_rates", {"2024-03.csv": "currency,date,rate\nEUR,2024-02-29,1.1"})
    ledger = f"{HEADER}\nA,2024-02-10,charge_off,100\nA,2024-03-20,recovery,30"
    write_source(tmp_path, "ledger", "postings", {"2024-03.csv": ledger}, delivery="period")
    assert Built(tmp_path, None, "defaults").rows("SELECT loan_id, loss FROM defaults") == [
        ("A (to 2024-01)", 77)
    ]
    assert Built(tmp_path, "2024-02", "defaults").note("side_file_later")
