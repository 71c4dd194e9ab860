"""Synthetic side files whose plain reading would give a wrong figure."""

import pytest
from scripted_user import Scripted, add

from credit_pipeline.core.project import Project
from credit_pipeline.sources.adding.add import add_file
from credit_pipeline.sources.adding.request import Request
from short_chain import judge_by_plain_bounds
from support import Built

TAPE = {
    "tape_2025-03-31.csv": "\n".join(
        ["ACCTNO,CIFNO,CBAL,PROB_DFLT,BRANCH"]
        + [f"{4100 + n:08},C{n:05},1000,0.01,{n % 3 + 1:03}" for n in range(12)]
    )
}


def net_amounts(bank, month):
    with pytest.MonkeyPatch.context() as patch:
        judge_by_plain_bounds(patch)
        built = Built(bank.root, month, "defaults")
    return built.rows("SELECT posting_type, sum(amount) FROM postings GROUP BY 1 ORDER BY 1")


def ledger(header, *rows):
    lines = [f"2025-03-{15 + n},00004100,{row}" for n, row in enumerate(rows)]
    return TAPE | {"x_2025-03-31.csv": "\n".join([f"POST_DT,ACCTNO,{header}", *lines])}


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("TRAN_TYPE,AMT", ["Charge-off,60", "Charge-off reversal,10", "Recovery,5"]),
        ("TRAN_TYPE,AMT", ["CHGOFF,60", "CHGOFF REV,-10", "Recovery,-7", "Recovery RVSL,2"]),
        ("TRAN_TYPE,DR_CR,AMT", ["CHARGEOFF,D,60", "CHARGEOFF,C,10", "RECOVERY,C,5"]),
        ("TRAN_TYPE,REVERSAL_FLG,AMT", ["CHARGEOFF,N,60", "CHARGEOFF,Y,10", "RECOVERY,N,5"]),
        ("TRAN_TYPE,DEBIT,CREDIT", ["CHARGEOFF,60,", "CHARGEOFF,,10", "RECOVERY,,5"]),
        ("CHARGEOFF_AMT,RECOVERY_AMT", ["45,0", "0,5", "7,2"]),
    ],
)
def test_a_reversal_is_taken_off_however_the_ledger_shows_it(bank, header, rows):
    add(bank, ledger(header, *rows), {"What will each": "1"})
    assert net_amounts(bank, "2025-03") == [("charge_off", 50), ("recovery", 5)]


def test_released_items_and_parts_not_pledged_are_no_cover(bank):
    items = """
        COLL_ID,ACCTNO,COLL_TYPE,APPR_AMT,SR_LIEN_AMT,PLEDGED_PCT,STATUS,RELEASE_DT
        Z0,00004100,EQUIP,900,0,100,RELEASED,
        Z1,00004101,CD Secured,800,70,50,ACTIVE,
        Z2,00004102,EQUIP,700,0,100,ACTIVE,2025-01-15
        Z3,00004103,EQUIP,600,0,100,ACTIVE,2025-06-15
    """
    add(bank, TAPE | {"x_2025-03-31.csv": items})
    read = "SELECT collateral_id, collateral_type, collateral_value, prior_liens FROM kept ORDER BY 1"
    assert bank.select("x", read) == [("Z1", "cash", 400, 70), ("Z3", "equipment", 600, 0)]


def test_side_files_are_not_taken_for_a_second_tape(bank):
    files = {
        "de.csv": "Stichtag;Sachkonto;Bezeichnung;Saldo\n31.03.2025;1400;Kunden;12000",
        "es.csv": "Fecha de corte;Cuenta;Epigrafe;Saldo\n31.03.2025;1400;Clientes;12000",
        "late_2025-03-31.csv": "ACCTNO,DAYS_PD,CUR_BAL\n00004100,30,1000\n00004101,60,1000",
        "sba_2025-03-31.csv": "ACCTNO,GUARANTOR,GUAR_PCT\n00004100,SBA,75\n00004101,SBA,75",
    }
    kinds, _ = add(bank, TAPE | {name: files.pop(name) for name in ("de.csv", "es.csv")})
    assert kinds == {"tape": "loans", "de": "ledger_totals", "es": "ledger_totals"}
    for name, text in files.items():
        assert "Its loans are in tape already" in bank.add(bank.file(name, text))


def test_a_lookup_gets_back_its_zeros_and_foreign_rates_their_direction(bank):
    files = {
        "branches.csv": "BR_NO,BR_NAME,MARKET\n1,Main,North\n2,Oak,South\n3,Elm,South",
        "kurse.csv": "Datum;Währung;Kurs\n28.02.2025;CHF;0,8\n31.03.2025;CHF;0,8",
    }
    add(bank, TAPE | files, {"Which way round": "1"})
    assert bank.select("branches", "SELECT list(lookup_key ORDER BY _row) FROM kept") == [
        (["001", "002", "003"],)
    ]
    assert bank.select("kurse", "SELECT DISTINCT rate FROM kept") == [(1.25,)]


def test_rarer_signs_of_trouble_are_read_or_asked_about(bank):
    tape = """
        LN_NO,CUR_BAL,WORKOUT,HEADROOM,BKRPT,MISSED_PMTS,CEILING,PARTIC_SOLD_PCT
        P0,50000,N,3000,N,0,90000,50
        P1,50001,Y,3001,Y,4,90001,0
    """
    _, asked = add(bank, {"x_2025-03.csv": tape}, {"MISSED_PMTS": "1"})
    for header in ("WORKOUT", "MISSED_PMTS", "CEILING", "PARTIC_SOLD_PCT"):
        assert any(header in text for text in asked), header
    assert bank.select("x", "SELECT undrawn_amount, defaulted FROM kept ORDER BY 1") == [
        (3000, False),
        (3001, True),
    ]


def test_a_new_code_in_a_later_file_is_asked_about_or_its_remedy_is_named(bank):
    items = "COLL_ID,ACCTNO,COLL_TYPE,APPR_AMT\nZ0,00004100,{},900\nZ1,00004101,equipment,800"
    add(
        bank,
        ledger("TRAN_TYPE,AMT", "Charge Off,60") | {"y_2025-03-31.csv": items.format("cash")},
        {"each": "increment"},
    )
    later = {
        "x_2025-04-30.csv": "POST_DT,ACCTNO,TRAN_TYPE,AMT\n2025-04-02,00004100,CHGOFF REV,10\n"
        "2025-04-03,00004100,Recovery,-8\n2025-04-04,00004100,Recovery reversal,3",
        "y_2025-04-30.csv": items.format("Savings"),
    }
    for name, text in later.items():
        added = add_file(Project(bank.root), Request(bank.file(name, text)), Scripted({}))
        assert added.tally.quarantined == 0
    bank.add(bank.file("tape_2025-04-30.csv", *TAPE.values()))
    assert net_amounts(bank, "2025-04") == [("charge_off", 50), ("recovery", 5)]
    assert bank.select("y", "SELECT count(*) FROM kept WHERE collateral_type = 'cash'") == [(2,)]
    said = bank.add(bank.file("y_2025-05-31.csv", items.format("Boat")))
    assert "add it to the `codes` of collateral_type" in said
    assert "Next: add the new codes" in said
