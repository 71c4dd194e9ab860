"""Synthetic collateral files and ledgers, whose codes and side columns decide the cover and the loss."""

import pytest
from scripted_user import Scripted, add

from credit_pipeline.core.project import Project
from credit_pipeline.sources.adding._draft_codes import answers_for, question_on_code
from credit_pipeline.sources.adding.add import add_file
from credit_pipeline.sources.adding.request import Request
from short_chain import judge_by_plain_bounds
from support import Built

PRODUCTS = ("CRE-OO", "CRE-NOO", "CONST", "TERM")
TAPE = {
    "tape_2025-03-31.csv": "\n".join(
        [
            "ACCTNO,CBAL,PROB_DFLT,PROD_CD",
            *(f"A{4100 + n},{1000 + n},0.01,{PRODUCTS[n % 4]}" for n in range(20)),
        ]
    )
}
ITEMS = "COLL_ID,ACCTNO,COLL_TYPE,APPR_AMT"


@pytest.mark.parametrize(
    ("name", "code", "likely"),
    [
        ("posting_type", "Charge Off Correction - Decrease", "charge_off_reversal"),
        ("posting_type", "Legal Expense Refund", "cost_reversal"),
        ("posting_type", "Recovery Returned NSF", "recovery_reversal"),
        ("posting_type", "Charge Off Adjustment", None),
        ("posting_type", "Recovery - BBB guarantee claim", "guarantee_paid"),
        ("posting_type", "Recovery from personal guarantor", "recovery"),
        ("collateral_type", "Deposit of Title Deeds", "commercial"),
        ("collateral_type", "Cash register", None),
        ("collateral_type", "Certificate of Deposit", "cash"),
        ("collateral_type", "Personal Guarantee", "leave_out"),
        ("collateral_type", "Unsecured", "leave_out"),
        ("pledge_status", "Inactive", "released"),
        ("pledge_status", "Partially released", None),
    ],
)
def test_the_answer_proposed_for_a_code(name, code, likely):
    assert question_on_code(name, "x", code, 1, answers_for(name, has_guarantees=True)).likely == likely


def test_property_takes_its_type_from_its_loans_product(bank, monkeypatch):
    judge_by_plain_bounds(monkeypatch)
    rows = [f"K{n},A{4100 + n},RE,900" for n in range(4)]
    rows += [
        "S,A4104,RE,900",
        "S,A4106,RE,900",
        "O,A4110,Owner occupied,900",
        "G,A4107,Personal guarantee,900",
    ]
    add(bank, TAPE | {"x_2025-03-31.csv": "\n".join([ITEMS, *rows])})
    built = Built(bank.root, "2025-03", "collateral")
    assert dict(built.rows("SELECT DISTINCT collateral_id, collateral_type FROM collateral")) == {
        "K0": "commercial",
        "K1": "income_producing",
        "K2": "development",
        "K3": "commercial",
        "S": "development",
        "O": "commercial",
    }
    assert built.note("collateral_product_unlisted").startswith("1 item ")
    assert not built.note("collateral_disagrees")


def test_so_does_property_on_the_tape(bank):
    tape = (
        "ACCTNO,CBAL,PROD_CD,COLL_TYPE,COLL_VALUE\nA1,5,CONST,RE,90\nA2,6,CRE-OO,RE,80\nA3,7,TERM,Unsecured,7"
    )
    add(bank, {"x_2025-03-31.csv": tape})
    read = "SELECT collateral_type, collateral_value FROM kept ORDER BY loan_id"
    assert bank.select("x", read) == [("development", 90), ("commercial", 80), (None, 0)]


def test_liens_limits_shares_and_releases_under_any_header(bank):
    items = f"""
        {ITEMS},Active,Superior Liens,Max Lien,Lien,Allocation %,Box 7
        K0,A4100,EQUIP,9000,N,0,0,1st,100,01/01/1900
        K1,A4101,EQUIP,9000,Y,3000,0,2nd,60,01/01/1900
        K1,A4102,EQUIP,9000,Y,3000,0,2nd,40,01/01/1900
        K2,A4103,EQUIP,9000,Y,0,2000,1st,100,01/01/1900
        K3,A4104,EQUIP,9000,Y,0,0,1st,100,01/15/2025
    """
    add(bank, TAPE | {"x_2025-03-31.csv": items}, {"any of these": "1", 'What is "Box 7"': "1"})
    read = "SELECT collateral_id, collateral_value, prior_liens, lien_position FROM kept ORDER BY 1"
    assert bank.select("x", read) == [
        ("K1/A4101", 5400, 1800, 2),
        ("K1/A4102", 3600, 1200, 2),
        ("K2", 2000, 0, 1),
    ]


def test_a_status_that_is_new_in_a_later_file_never_counts_unasked(bank):
    def items(*statuses):
        return "\n".join(
            [f"{ITEMS},STATUS", *(f"K{n},A410{n},EQUIP,900,{s}" for n, s in enumerate(statuses))]
        )

    add(bank, TAPE | {"x_2025-03-31.csv": items("Active", "Active", "Active")})
    user, later = Scripted({}), bank.file("x_2025-04-30.csv", items("ACTIVE", "RELEASED", "Inactive"))
    tally = add_file(Project(bank.root), Request(later), user).tally
    assert (tally.kept, tally.excluded, len(user.asked)) == (1, 2, 1)
    assert "is a new code" in bank.add(bank.file("x_2025-05-31.csv", items("Active", "T", "Active")))


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Interest Charged Off,Principal Charged Off,Recovery Amount", ["7,50,0", "0,0,5"]),
        ("TRAN_TYPE,AMT,Memo", ["CHGOFF,60,board", "CHGOFF,10,REVERSAL - in error", "RECOVERY,5,"]),
        ("TRAN_TYPE,AMT,Void", ["CHGOFF,50,N", "CHGOFF,10,Y", "RECOVERY,5,N"]),
        ("TRAN_TYPE,AMT,Tran Status", ["CHGOFF,50,Posted", "CHGOFF,10,Cancelled", "RECOVERY,5,Posted"]),
        ("TRAN_TYPE,AMT,Reversal Ind", ["CHGOFF,60,", "CHGOFF,10,R", "RECOVERY,5,"]),
    ],
)
def test_a_ledgers_loss_is_of_principal_and_after_what_was_taken_back(bank, header, rows):
    lines = [f"2025-03-{15 + n},A4100,{row}" for n, row in enumerate(rows)]
    add(bank, {"x_2025-03-31.csv": "\n".join([f"POST_DT,ACCTNO,{header}", *lines])}, {"What will each": "1"})
    is_reversal = "is_reversal" if "is_reversal" in bank.contract("x").fields else "false"
    net = f"SELECT posting_type, sum(if({is_reversal}, -1, 1) * abs(amount)) FROM kept GROUP BY 1 ORDER BY 1"
    assert bank.select("x", net) == [("charge_off", 50), ("recovery", 5)]


def test_a_journal_is_counted_on_one_account_and_ids_follow_the_tape_that_is_there(bank):
    add(bank, {"tape_2025-03-31.csv": "ACCTNO,CBAL,GUAR_PCT\n00004100,900,75\n00004101,800,0"})
    sides = (f"2025-03-15,{n},{side},Charge off,40" for n in (4100, 4101) for side in ("1390,DR", "1310,CR"))
    journal = "\n".join(["Post Date,Note Number,GL Account,DR/CR,Tran Type,Amount", *sides])
    add(bank, {"x_2025-03-31.csv": journal}, {"What will each": "1"})
    assert bank.select("x", "SELECT loan_id, amount FROM kept ORDER BY 1") == [
        ("00004100", 40),
        ("00004101", 40),
    ]
    assert bank.contract("x").terms.losses == "net"


def test_a_report_of_charge_offs_keeps_its_recoveries(bank):
    report = "LN_NO,CO_DATE,CO_AMT,RECOVERY_AMT\nA4100,2025-03-15,50,2\nA4101,2025-03-16,60,0"
    assert add(bank, {"x_2025-03-31.csv": report}, {"What will each": "1"})[0] == {"x": "postings"}
    assert bank.select("x", "SELECT sum(amount) FROM kept") == [(108,)]


def test_items_numbered_within_each_loan_and_a_file_of_the_second_day(bank):
    items = "\n".join([ITEMS, *(f"1,A{4100 + n},EQUIP,{900 + n}" for n in range(8))])
    add(bank, {"x_2025-03-31.csv": items})
    assert bank.select("x", "SELECT count(DISTINCT collateral_id) FROM kept") == [(8,)]
    later = Request(bank.file("x_2025-05-02.csv", items + "0"))
    assert str(add_file(Project(bank.root), later, Scripted({})).tally.as_of) == "2025-04-30"


def test_totals_of_the_tape_are_no_second_tape_and_a_provision_is_no_loan(bank):
    totals = """
        Period End,Account,Account Title,Ending Balance
        03/31/2025,1310-00,Term loans,15190
        03/31/2025,1320-00,Lines,5000
        03/31/2025,1390-00,Allowance for losses,-300
    """
    summary = """
        As Of Date,Loan Type,Number of Loans,Principal Balance,Commitment Amount,Interest Rate
        03/31/2025,Term,14,15190,16000,6.1%
        03/31/2025,Lines,6,5000,9000,7.1%
    """
    kinds, _ = add(bank, TAPE | {"x.csv": totals})
    assert kinds["x"] == "ledger_totals"
    assert bank.select("x", "SELECT sum(balance) FROM kept") == [(20_190,)]
    assert "add up to about as much as tape" in bank.add(bank.file("y.csv", summary))
    assert "Next: y is still a draft" in bank.add(bank.file("cpi.csv", "period,cpi\n2025-01,100"))
