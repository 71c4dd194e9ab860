"""Drafts of synthetic exports in the styles of several core systems and countries."""

import sqlite3
from datetime import date

import pytest
import yaml
from scripted_user import Scripted, add

from credit_pipeline.core.project import Project
from credit_pipeline.report.order import in_order
from credit_pipeline.settings.project import Settings, load_settings
from credit_pipeline.sources.adding._grades import likely_order
from credit_pipeline.sources.adding._profile import Profile
from credit_pipeline.sources.adding.matching import match_columns
from credit_pipeline.sources.adding.run_questions import ask_for_the_run
from credit_pipeline.sources.adding.yaml_text import with_setting
from credit_pipeline.sources.kinds import kind_named

IDS = ("text", ["A1001", "A1002"])
MONEY = ("numbers", ["12000.50", "80000.25"])
DAYS = ("numbers", ["0", "45"])
DATES = ("dates", ["2020-01-15", "2021-02-16"])
FLAGS = ("yes or no", ["N", "Y"])


@pytest.mark.parametrize(
    ("name", "values", "headers"),
    [
        ("loan_id", IDS, "ACCTNO|NoteNbr|ARRANGEMENT.ID|Loan #|Darlehensnummer|Numéro de prêt|INSTRMNT_ID"),
        ("borrower_id", IDS, "CIFNO|CIF_NBR|OBLIGOR_NBR|Kunden-Nr.|COD_CLIENTE|CNTRPRTY_ID"),
        (
            "balance",
            MONEY,
            "CURPRINBAL|CBAL|NOTEBAL|OUTSTANDING.AMT|Restschuld|Capital restant dû|Saldo (EUR)",
        ),
        ("undrawn_amount", MONEY, "AVAIL_CREDIT|UNUSED_COMMIT_AMT|OFF_BLNC_SHT_AMNT"),
        ("credit_limit", MONEY, "CRLIMIT|CREDITLIMITAMT|Kreditrahmen"),
        ("guaranteed_amount", MONEY, "SBA_GUAR_AMT|Guarantee|Montant garanti"),
        ("days_past_due", DAYS, "DAYS_PD|PDDAYS|NO.DAYS.OD|DaysDelinquent|Verzugstage|Días de mora"),
        ("defaulted", FLAGS, "NONACCR_FLG|Non Accrual Ind|Ausfallkennzeichen"),
        ("maturity_date", DATES, "MATDT|DATEMAT|FIN.MAT.DATE|Fälligkeit|Fecha de vencimiento"),
        ("as_of_date", DATES, "PROC_DT|Stichtag|DT_RFRNC|Date d'arrêté"),
        (None, MONEY, "PREV_BAL|ACCR_INT|ESCROW_BAL|AVG_BAL|PMT_AMT|LATE_FEE_BAL"),
        (None, DATES, "NEXT_PMT_DT|LAST_REVIEW_DT|RATE_CHG_DT|Date"),
    ],
)
def test_a_header_is_understood_by_its_words(name, values, headers):
    looks, cells = values
    for header in headers.split("|"):
        profile = Profile(header, looks, 0, 2, 2, dict.fromkeys(cells, 1), 2)
        mapping = match_columns(kind_named("loans"), [profile])
        assert (header, [*mapping.matches], mapping.sure) == (header, [name] if name else [], {name} - {None})


def test_every_sign_of_trouble_is_read_or_asked_about(bank):
    tape = """
        OBLIGATION_NBR,CURR_BOOK_BAL,NONACCRUAL_IND,CHG_OFF_IND,STAGE,DLQ_BUCKET,GUAR_BAL,XTIMESDELQ
        N1,1000,N,N,1,Current,750,3
        N2,2000,Y,N,2,30-59,0,0
        N3,4000,N,Y,2,90+,0,1.5
        N4,8000,N,N,3,Current,0,0
    """
    _, asked = add(bank, {"x_2024-03.csv": tape}, {"amount past due": "no"})
    for header in ("CHG_OFF_IND", "STAGE", "DLQ_BUCKET", "GUAR_BAL", "XTIMESDELQ"):
        assert sum(header in text for text in asked) == 1, (header, asked)
    read = "SELECT defaulted, days_past_due, guaranteed_share FROM kept ORDER BY loan_id"
    assert bank.select("x", read) == [(False, 0, 0.75), (True, 30, 0), (True, 90, 0), (True, 0, 0)]


def test_side_files_are_known_by_the_loans_ids_and_codes(bank):
    loans = [f"{70000 + n:08},C{n:05},100,0.01,{n % 2 + 1}" for n in range(4)]
    files = {
        "tape_2024-03.csv": "\n".join(["loan_id,borrower_id,balance,pd,district_id", *loans]),
        "a.csv": "PARTNER,Firma,Umsatz\nC00000,Haus GmbH,5000\nC00001,Hof KG,7000",
        "b.csv": "COLL_NO,BEZUG,COLL_CD,MKT_VAL\nS1,70000,RE,900.50\nS2,70001,EQUIP,300.50",
        "c.csv": "ACCT,EFF_DATE,TRAN_CD,TRAN_DESC,AMT\n00070000,2024-01-15,610,Charge off,50\n"
        "00070000,2024-02-15,620,Recovery,-5\n00070001,2024-02-15,300,Interest reversal,7",
        "d.csv": "A1,A2\n1,north\n2,south\n3,south",
        "e.csv": "GL_DATE,GL_ACCT,BALANCE\n2024-03-31,1400,400",
        "f.csv": "city,temp\nOslo,-3.5\nRome,12.5",
    }
    kinds, asked = add(bank, files, {'"RE"': "residential", "What does it hold": "none"})
    expected = ["loans", "borrowers", "collateral", "postings", "lookup", "ledger_totals", None]
    assert [kinds[name] for name in ("tape", *"abcdef")] == expected
    assert len(asked) == 4, asked
    read = "SELECT loan_id, collateral_type FROM kept ORDER BY 1"
    assert bank.select("b", read) == [("00070000", "residential"), ("00070001", "equipment")]
    read = "SELECT _state, posting_type FROM rows ORDER BY _row"
    assert bank.select("c", read) == [("kept", "charge_off"), ("kept", "recovery"), ("excluded", "leave_out")]
    assert bank.contract("d").terms.joins_on in bank.contract("tape").segments
    assert not bank.path("f").exists()


def test_months_under_any_names_are_one_source_whose_columns_may_change(bank):
    files = {
        "book_jan.csv": "As of,Loan,Outstanding\n2024-01-31,a,10",
        "book_feb.csv": "As of,Loan,Outstanding\n2024-02-29,a,9",
        "y_2024-01.csv": "Contract,Drawn\nb,5",
        "y_2024-02.csv": "Contract,CUR_BAL,DPD\nb,4,45",
    }
    kinds, _ = add(bank, files)
    assert kinds == {"book": "loans", "y": "loans"}
    assert bank.select("book", "SELECT count(*) FROM kept") == [(2,)]
    assert bank.select("y", "SELECT balance, days_past_due FROM kept ORDER BY 1") == [(4, 45), (5, None)]


def test_wide_tables_and_a_file_with_no_header_or_date(bank):
    files = {
        "fx.csv": "Date,USD,GBP\n2024-03-28,1.25,0.8",
        "accounts.csv": 'name,12/31/2023,12/31/2022\nTotalAssets,"5,200,000","4,900,000"\nRevenue,9,8',
        "ACME.csv": "Date,Open,High,Low,Close\n2024-03-27,1,3,1,2.5\n2024-03-28,2,4,2,3.5",
        "bare.txt": "X0001|50000.50|930705\nX0002|57000.25|940806",
    }
    replies = {"accounts.csv is of one firm": "O'Neil", "What does it hold": "loans", "Which day": "2024-03"}
    replies |= {"balance": "column_2", "loan's number": "column_1", "Which column": "None of these"}
    add(bank, files, replies)
    assert bank.select("fx", "SELECT currency, rate FROM kept ORDER BY 1") == [("GBP", 1.25), ("USD", 0.8)]
    read = "SELECT borrower_id, period_end, total_assets FROM kept ORDER BY 2 DESC LIMIT 1"
    assert bank.select("accounts", read) == [("O'Neil", date(2023, 12, 31), 5_200_000)]
    assert bank.select("acme", "SELECT min(borrower_id), sum(price) FROM kept") == [("ACME", 6)]
    read = "SELECT max(as_of_date), min(loan_id), sum(balance) FROM kept"
    assert bank.select("bare", read) == [(date(2024, 3, 31), "X0001", 107_000.75)]


def test_packed_dates_are_asked_about_once(bank):
    tape = "Loan,Outstanding,ORGDT,MATDT\na,1,100203,110204\nb,1,110304,120305"
    _, asked = add(bank, {"x_2024-03.csv": tape}, {"How are they written": "YYMMDD"})
    assert len(asked) == 1
    read = "SELECT min(origination_date), min(maturity_date) FROM kept"
    assert bank.select("x", read) == [(date(2010, 2, 3), date(2011, 2, 4))]


def test_a_tape_with_no_way_to_a_pd_is_told_at_once_and_may_be_given_a_scale(bank):
    said = bank.add(bank.file("x_2024-03.csv", "loan_id,balance,rating\na,1,B\nb,1,A"))
    assert "x has no PDs" in said
    assert "pd.rating_scale" in said
    ask_for_the_run(Project(bank.root), Scripted({"one-year PD": "0.5%, 2%", "currency": "eur"}))
    settings = load_settings(Project(bank.root))
    assert (settings.currency, settings.pd.rating_scale) == ("EUR", {"A": 0.005, "B": 0.02})


def test_a_table_in_a_database_is_drafted_like_a_file(bank):
    pytest.importorskip("sqlalchemy")
    database = sqlite3.connect(bank.root / "core.db")
    database.executescript("""
        CREATE TABLE lnmast (PROC_DT, NOTE_NBR, CUR_BAL);
        INSERT INTO lnmast VALUES ('2024-03-31', 'N1', 10.5), ('2024-03-31', 'N2', 20);
    """)
    database.close()
    assert "2 rows read, 2 kept" in bank.add("sqlite:///core.db", "--table", "lnmast")
    assert bank.select("lnmast", "SELECT sum(balance) FROM kept") == [(30.5,)]
    said = bank.add("sqlite://me:hunter2@/core.db", "--table", "other", status=1)
    assert ("password_env" in said, "hunter2" in said) == (True, False)


@pytest.mark.parametrize(
    "grades",
    [
        {"1": 0, "2": 0, "10": 0.2},
        {"10": 0, "2": 0.01, "1": 0.2},
        dict.fromkeys(["AA", "A+", "A", "BBB-", "D"]),
        dict.fromkeys(["Pass", "Special Mention", "Substandard", "Doubtful"]),
        dict.fromkeys(["3+", "3", "3-", "4"]),
    ],
)
def test_the_likely_order_of_grades_is_the_reports_too(grades):
    order = likely_order(dict(sorted(grades.items())))
    settings = Settings(name="x", first_month="2024-01", rating_order=order)
    assert in_order(sorted(grades), settings) == list(grades)


@pytest.mark.parametrize(
    "written", ["", "pd:\n", "pd: {}\n", "pd:\n  order: null  # why\n", "pd:\n  order:\n  - a\n  - b\n"]
)
def test_a_setting_is_written_wherever_the_file_has_room(written):
    text = with_setting(f"name: x  # ours\n{written}seed: 1\n", "pd.order", ["segment"])
    assert yaml.safe_load(text) == {"name": "x", "pd": {"order": ["segment"]}, "seed": 1}
    assert "# ours" in text


def test_rates_against_another_currency_than_the_books_are_pointed_out(bank):
    settings = bank.root / "credit-pipeline.yaml"
    settings.write_text(with_setting(settings.read_text(), "currency", "USD"))
    said = bank.add(bank.file("ecb.csv", "Date,USD,GBP\n2024-03-28,1.25,0.8"))
    assert "Deliver rates against USD" in said
    assert "Deliver rates" not in bank.add(bank.file("fed.csv", "Date,EUR,GBP\n2024-03-28,0.8,0.64"))
