"""Synthetic files in which a guarantor or a participant bears part of a loan, or a paper pledges nothing."""

import pytest
from scripted_user import add

from credit_pipeline.sources.adding._draft_codes import answers_for, question_on_code
from support import Built

FAILED = "SELECT _row, action FROM failures ORDER BY ALL"
GUARANTEED = "ACCTNO,CBAL,GUAR_PCT\nA4100,100000,80\nA4101,50000,75"


def ledger(*memos):
    rows = (f"2025-03-{16 + n},A4100,RECOVERY,{100 + n},{memo}" for n, memo in enumerate(memos))
    return "\n".join(["POST_DT,ACCTNO,TRAN_TYPE,AMT,Memo", "2025-02-15,A4100,CHGOFF,900,SBA claim", *rows])


@pytest.mark.parametrize(
    ("tape", "memos", "failed"),
    [
        (GUARANTEED, ["SBA guaranty paid", "from guarantor", "personal guarantee", ""], ["exclude", "flag"]),
        (GUARANTEED, ["SBA", "truck sold"], ["flag"]),
        ("ACCTNO,CBAL\nA4100,100000\nA4101,50000", ["SBA guaranty paid", "truck sold"], []),
    ],
)
def test_a_guarantors_payment_in_a_memo_is_left_out_or_warned_of(bank, tape, memos, failed):
    add(bank, {"tape_2025-03-31.csv": tape, "x_2025-03-31.csv": ledger(*memos)})
    assert bank.select("x", FAILED) == list(enumerate(failed, 3))


@pytest.mark.parametrize(
    ("header", "sold", "reply", "balance", "failed"),
    [
        ("PCT_SOLD", "40", "1", 1000, [(2, "flag")]),
        ("PCT_SOLD", "40", "2", 600, []),
        ("PCT_SOLD", "40%", "2", 600, []),
        ("PARTIC_SOLD_AMT", "400", "2", 600, []),
        ("PCT_SOLD", "40", "3", 1000, []),
    ],
)
def test_a_part_sold_is_taken_off_or_warned_of(bank, header, sold, reply, balance, failed):
    tape = f"ACCTNO,CBAL,{header}\nA1,1000,{sold}\nA2,70.01,\nA3,80,0"
    add(bank, {"x_2025-03-31.csv": tape}, {"that was sold": reply})
    balances = bank.select("x", "SELECT CAST(balance AS DOUBLE) FROM kept ORDER BY loan_id")
    assert (balances, bank.select("x", FAILED)) == ([(balance,), (70.01,), (80,)], failed)


def test_a_part_sold_is_warned_of_where_the_likely_answers_are_written_in(bank):
    bank.add(bank.file("x_2025-03-31.csv", "ACCTNO,CBAL,PCT_SOLD\nA1,1000,40\nA2,70,0"))
    bank.decide("x")
    assert bank.select("x", "SELECT sum(balance) FROM kept") == [(1070,)]
    assert Built(bank.root, "2025-03", "raw_x").failed == {"sold_part_is_not_in_exposure": False}


def test_a_participation_that_is_not_read_is_a_caveat(bank):
    add(bank, {"x_2025-03-31.csv": "ACCTNO,CBAL,PARTICIPATED\nA1,1000,Y\nA2,70,N"})
    assert "No such part is taken off" in bank.contract("x").terms.caveats[0]


def test_a_pledged_share_with_a_percent_sign_is_divided_once(bank):
    items = "COLL_ID,ACCTNO,COLL_TYPE,APPR_AMT,PLEDGED_PCT\nK0,A4100,EQUIP,9000,50%\nK1,A4101,EQUIP,8000,100%"
    add(bank, {"x_2025-03-31.csv": items})
    assert bank.select("x", "SELECT collateral_value FROM kept ORDER BY _row") == [(4500,), (8000,)]


@pytest.mark.parametrize(
    ("code", "likely"),
    [
        ("Landlord Waiver", "leave_out"),
        ("Landlord Waiver - Equipment", "leave_out"),
        ("Vehicle Insurance", None),
        ("X7", None),
        ("UCC", "other"),
    ],
)
def test_collateral_that_is_not_understood_gives_no_cover_on_enter(code, likely):
    assert question_on_code("collateral_type", "x", code, 1, answers_for("collateral_type")).likely == likely
