"""The SBA's quarterly releases and the SEC's Form ABS-EE."""

from datetime import date

from support import Built

SBA = "asofdate,borrname,borrstate,grossapproval,approvaldate,terminmonths,naicscode,businesstype,{},"
SBA += "loanstatus,paidinfulldate,chargeoffdate,grosschargeoffamount"


def release(bank, own, values, *ends):
    rows = [
        f"6/30/2026,Firm {i},OH,1000,1/5/2013,240,722511,LLC,{values},{end}" for i, end in enumerate(ends)
    ]
    return bank.add(bank.file("x.csv", "\n".join([SBA.format(own), *rows])))


def test_a_7a_release_gives_the_guarantee_payoffs_and_losses_and_leaves_out_loans_never_made(bank):
    ends = ("P I F,11/2/2023,,0", "CHGOFF,,4/3/2020,600", "CURR,,,0", "PURCH(NOT C/O),,,0")
    own = "sbaguaranteedapproval,initialinterestrate,revolverstatus"
    said = release(bank, own, "750,6.25,0", *ends, "CANCLD,,,0", "COMMIT,,,0", "NEW,,,0")
    assert "the layout sba_7a_release." in said and "4 kept, 1 quarantined, 2 left out" in said
    assert bank.select("x", "SELECT defaulted, closing_date, loss FROM kept ORDER BY _row") == [
        (False, date(2023, 11, 2), None),
        (True, date(2020, 4, 3), 600),
        (False, None, None),
        (True, None, None),
    ]
    assert bank.select("x", "SELECT DISTINCT guaranteed_share, interest_rate FROM kept") == [(0.75, 0.0625)]


def test_a_504_release_gives_its_arrears(bank):
    ends = (
        "PREPAID IN FULL,1/2/2020,,0",
        "CHARGED-OFF,,4/3/2020,0",
        "4 MONTHS PAST DUE,,,0",
        "NOT FUNDED,,,0",
    )
    assert "the layout sba_504_release." in release(bank, "thirdpartydollars", "1250", *ends)
    assert bank.select("x", "SELECT closed, defaulted, days_past_due, loss FROM kept ORDER BY _row") == [
        (True, False, None, None),
        (False, True, None, None),
        (False, False, 120, None),
    ]


def test_the_cmbs_panel_has_five_losses_and_none_ends_before_its_liquidation(bank, shared):
    assert "the layout abs_ee_cmbs." in bank.add(shared / "data" / "cmbs_panel_2017_2026.csv")
    built = Built(bank.root, None, "defaults")
    assert not any(built.failed.values())
    assert built.rows("SELECT count(*), count(loss), sum(loss) FROM defaults") == [(8, 5, 28_252_196.10)]
    # Only two loans came back to the book. Those that were liquidated are filed as current too.
    returned = "SELECT DISTINCT loan_id FROM defaults WHERE cure_date IS NOT NULL ORDER BY 1"
    assert built.rows(returned) == [("0001706060-16",), ("0001706060-42",)]
    ends = (
        "SELECT sum(balance) FROM loans WHERE as_of_date IN ('2017-07-31', '2026-03-31') GROUP BY as_of_date"
    )
    assert sorted(built.rows(ends)) == [(561_462_283.80,), (755_474_333.30,)]
