"""Synthetic side files that tell of a reversal, a release or a lien in other words, or only later."""

import pytest
from scripted_user import Scripted, add

from credit_pipeline.core.project import Project
from credit_pipeline.sources.adding._draft_codes import answers_for, question_on_code
from credit_pipeline.sources.adding.add import add_file
from credit_pipeline.sources.adding.request import Request

TAPE = {"tape_2025-03-31.csv": "\n".join(["ACCTNO,CBAL", *(f"A{4100 + n},{1000 + n}" for n in range(100))])}
NET = "SELECT sum(if(is_reversal, -amount, amount)) FROM kept"


def ledger(header, month, *rows):
    lines = (f"2025-{month}-{15 + n},A4100,CHGOFF,{row}" for n, row in enumerate(rows))
    return "\n".join([f"POST_DT,ACCTNO,TRAN_TYPE,AMT,{header}", *lines])


@pytest.mark.parametrize(
    ("code", "likely"),
    [
        ("Charge Off Credit", None),
        ("Recovery Offset", None),
        ("Recovery - Guarantor", None),
        ("Contra Write Off", "charge_off_reversal"),
        ("Un-Charge Off", "charge_off_reversal"),
        ("Recovery Chargeback", "recovery_reversal"),
        ("Legal Fee Rebate", "cost_reversal"),
        ("USDA Loss Claim Proceeds", "guarantee_paid"),
        ("Late Fee Waived", "leave_out"),
        ("Recovery Payment", "recovery"),
        ("Collateral Sale Proceeds", "recovery"),
        ("Loan Charge-Off", "charge_off"),
        ("Attorney Fees", "cost"),
    ],
)
def test_a_type_of_posting_is_proposed_only_if_every_word_is_understood(code, likely):
    answers = answers_for("posting_type", has_guarantees=True)
    assert question_on_code("posting_type", "x", code, 1, answers).likely == likely


def test_a_status_in_letters_and_a_flag_of_corrections_are_asked_about(bank):
    text = ledger("Status,Error Corr", "03", "500,V,N", "60,P,N", "10,P,Y")
    add(bank, {"x_2025-03-31.csv": text}, {'is "V"': "3", '"Error Corr" marks': "1", "What will each": "1"})
    assert bank.select("x", NET) == [(50,)]


def test_a_status_or_a_memo_that_first_tells_of_a_reversal_in_a_later_file(bank):
    first = ledger("Status,Memo", "03", "60,Posted,board", "70,Posted,")
    add(bank, {"x_2025-03-31.csv": first}, {"What will each": "2"})
    later = ledger("Status,Memo", "04", "20,Voided,", "60,POSTED,Reversal of March", "5,Posted,board")
    user = Scripted({})
    tally = add_file(Project(bank.root), Request(bank.file("x_2025-04-30.csv", later)), user).tally
    assert (tally.kept, tally.excluded, len(user.asked)) == (2, 1, 1)
    assert [each.rows for each in tally.failures if each.rule == "memo_tells_of_no_reversal"] == [1]


@pytest.mark.parametrize("header", ["Lien Status", "Disposition"])
def test_a_release_is_found_by_its_word_and_an_expired_policy_is_none(bank, header):
    items = f"""
        COLL_ID,ACCTNO,COLL_TYPE,APPR_AMT,Insurance Status,{header}
        K0,A4100,EQUIP,900,Current,Released
        K1,A4101,EQUIP,800,Expired,Held
    """
    add(bank, {"x_2025-03-31.csv": items})
    assert bank.select("x", "SELECT collateral_id FROM kept") == [("K1",)]


def test_a_first_mortgage_on_the_tape_is_a_prior_lien(bank):
    tape = "ACCTNO,CBAL,COLL_VALUE,1ST_MTG_BAL\nA1,5000,90000,20000\nA2,6000,80000,0"
    add(bank, {"x_2025-03-31.csv": tape})
    assert bank.select("x", "SELECT prior_liens FROM kept ORDER BY loan_id") == [(20_000,), (0,)]


def test_totals_by_branch_are_no_second_tape_however_many(bank):
    add(bank, TAPE)
    rows = (f"03/31/2025,B{n % 10},{2000 + n},6%" for n in range(50))
    summary = "\n".join(["Report Date,Branch,Current Balance,Avg Rate", *rows])
    assert "add up to about as much as tape" in bank.add(bank.file("y.csv", summary))
