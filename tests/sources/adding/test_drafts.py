from datetime import date

import pytest
import xlsxwriter

from support import cli

TAPE = """
    Account No,Opened,Tenor,Loan Amount,Rate,Status,Branch,Charge-off date,Net loss
    001,03/04/2019,60,"$120,000.00",6.5,Current,North,,0
    002,05/06/2020,84,"$80,000.00",7.25,Paid off,South,,0
    003,01/02/2021,60,"$50,000.00",8,Charged Off,North,02/03/2023,0
    004,07/08/2021,36,"$20,000.00",8,Current,North,,0
"""


def test_a_draft_asks_what_the_file_cannot_say(bank):
    said = bank.add(bank.file("x.csv", TAPE))
    topics = ("What will each file hold", "Which day", "every default", "dmy, mdy")
    topics += ('"Net loss" is 0', '"Tenor" goes up to 84')
    topics += ("is in default?", "repaid or sold?")
    questions = bank.questions("x")
    assert len(questions) == len(topics)
    for topic, question in zip(topics, questions, strict=True):
        assert topic in question
        assert topic in said
    assert '"Rate" runs from 6.5 to 8, so it is in percent' in said
    assert "Account No loan_id numbers 001 | 002 | 003" in said


def test_an_undecided_draft_gives_no_figures(bank):
    bank.add(bank.file("x_2023-12.csv", TAPE))
    result = cli("run", "--project", bank.root)
    assert result.exit_code == 1
    assert "data_contracts/x.yaml is still a draft" in result.stderr
    assert not (bank.root / "reports").exists()
    bank.decide("x", "2019-04", "dmy")
    assert '"Net loss" is 0' in bank.check("x", status=1)


def test_a_decided_draft_reads_the_tape(bank):
    bank.add(bank.file("x.csv", TAPE), "--as-of", "2023-12", "--set", "date_order=mdy")
    bank.decide("x", "2019-03", "nullif(loss, 0)")
    read = "SELECT loan_id, origination_date, term_months, original_amount, interest_rate, defaulted, closed"
    assert bank.select("x", f"{read}, loss FROM kept WHERE _row IN (3, 4) ORDER BY _row") == [
        ("002", date(2020, 5, 6), 84, 80_000, 0.0725, False, True, None),
        ("003", date(2021, 1, 2), 60, 50_000, 0.08, True, False, None),
    ]


def test_an_offered_segment_works_once_uncommented(bank):
    bank.add(bank.file("x_2023-12.csv", TAPE))
    bank.decide("x", "null", "dmy", "loss")
    bank.path("x").write_text(bank.path("x").read_text().replace("# - {name: branch", "- {name: branch"))
    assert bank.select("x", "SELECT DISTINCT branch FROM kept ORDER BY 1") == [("North",), ("South",)]


def test_a_status_first_seen_later_blocks_the_month(bank):
    bank.add(bank.file("x_2023-12.csv", TAPE))
    bank.decide("x", "null", "dmy", "loss")
    later = bank.file("x_2024-01.csv", TAPE.replace("Paid off", "In workout"))
    assert "blocks status_is_known" in bank.check("x", later, status=1)


@pytest.mark.parametrize(
    ("header", "cells", "is_asked", "first"),
    [
        ("PD", ("1.5%", "2%"), False, 0.015),
        ("PD (%)", ("1.5", "2"), False, 0.015),
        ("PD (%)", ("1.5%", "2%"), False, 0.015),
        ("PD bps", ("150", "200"), False, 0.015),
        ("PD", ("1.5", "2"), True, 0.015),
        ("PD", ("0.015", "0.02"), True, 0.015),
    ],
)
def test_percent_or_fraction(bank, header, cells, is_asked, first):
    bank.add(bank.file("x_2024-03.csv", f"Account,Outstanding,{header}\na,1,{cells[0]}\nb,1,{cells[1]}"))
    assert any("fraction" in question for question in bank.questions("x")) == is_asked
    bank.decide("x")
    assert bank.select("x", "SELECT pd FROM kept WHERE loan_id = 'a'") == [(pytest.approx(first),)]


@pytest.mark.parametrize("cells", [("0.015", "0.02"), ("1.5%", "2")])
def test_no_suggestion_where_header_and_cells_disagree(bank, cells):
    bank.add(bank.file("x_2024-03.csv", f"Account,Outstanding,PD (%)\na,1,{cells[0]}\nb,1,{cells[1]}"))
    [question] = [question for question in bank.questions("x") if "PD (%)" in question]
    assert "Likely" not in question


def test_two_headers_that_fit_one_column_are_asked_about(bank):
    bank.add(bank.file("x_2024-03.csv", "Account,Outstanding,Book value\na,10,20"))
    assert (
        'Which column gives the balance owed? Write "Outstanding" or "Book value".' in bank.questions("x")[0]
    )
    bank.path("x").write_text(bank.path("x").read_text().replace("likely: Outstanding", "likely: Book value"))
    bank.decide("x")
    assert bank.select("x", "SELECT balance FROM kept") == [(20,)]


def test_unknown_headers_give_a_draft_that_lists_the_candidates(bank):
    file = bank.file("x_2024-03.csv", "Tili,Velka\nK1,10\nK2,20")
    said = bank.add(file)
    assert ("I cannot tell" in said, "--kind" in said) == (True, True)
    bank.add(file, "--kind", "loans")
    assert 'Which column gives the balance owed? Write "Velka".' in bank.questions("x")
    bank.decide("x", "Tili", "Tili", "Velka")
    assert bank.select("x", "SELECT sum(balance) FROM kept") == [(30,)]


def test_statements_by_year_and_in_thousands(bank):
    bank.add(bank.file("x.csv", "Company,FY,Total assets (000),Turnover (000)\nF,2022,120,300"))
    assert len(bank.questions("x")) == 4
    bank.decide("x")
    read = "SELECT borrower_id, period_end, filed_date, total_assets, sales FROM kept"
    assert bank.select("x", read) == [("F", date(2022, 12, 31), date(2023, 4, 30), 120_000, 300_000)]


def test_a_panel_of_months_is_snapshots(bank):
    bank.add(bank.file("x.csv", "Date,Loan,Outstanding,DPD\n2024-01-31,a,10,0\n2024-02-29,a,9,30"))
    bank.decide("x")
    terms = bank.contract("x").terms
    assert (terms.shape, terms.as_of_from, terms.history_complete_from) == (
        "snapshot",
        "as_of_date",
        "2024-01",
    )


def test_a_sheet_is_chosen_with_set(bank, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "x_2024-03.xlsx") as workbook:
        for name, balance in (("Old", 1), ("No", 2)):
            sheet = workbook.add_worksheet(name)
            sheet.write_row(0, 0, ["loan_id", "balance"])
            sheet.write_row(1, 0, ["a", balance])
    bank.add(tmp_path / "x_2024-03.xlsx", "--set", "sheet=No")
    assert bank.select("x", "SELECT balance FROM kept") == [(2,)]


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Close,Shares", "2.5,4000000"),
        ("Close,Shares outstanding (000s)", "2.5,4000"),
        ("Close,SHROUT", "2.5,4000"),
        ("Sector,Market cap (millions)", "Retail,10"),
    ],
)
def test_a_file_of_prices_gives_the_market_value_whatever_its_units(bank, headers, cells):
    bank.add(bank.file("x.csv", f"Ticker,Date,{headers}\nAAA,2023-12-28,{cells}\nAAA,2023-12-29,{cells}"))
    bank.decide("x")
    value = "market_value" if "cap" in headers else "price * shares"
    assert bank.select("x", f"SELECT DISTINCT {value} FROM kept WHERE date > '2023-12-01'") == [(1e7,)]


TRIAL_BALANCE = """
    Note Nbr,Orig Dt,Maturity Dt,Orig Amt,{balance},DPD,SBA Guar %
    1,2021-03-04,2031-03-04,120000,90000,0,75
    2,2022-05-06,2029-05-06,80000,70000,35,0
"""


def test_shortened_headers_are_understood(bank):
    bank.add(bank.file("x_2023-12.csv", TRIAL_BALANCE.format(balance="Curr Prin Bal")))
    bank.decide("x")
    read = "SELECT loan_id, year(origination_date), year(maturity_date), balance, guaranteed_share"
    assert bank.select("x", f"{read} FROM kept WHERE _row = 2") == [("1", 2021, 2031, 90_000, 0.75)]


def test_a_tape_with_arrears_is_not_taken_for_a_life_tape_for_want_of_a_balance(bank):
    said = bank.add(bank.file("x_2023-12.csv", TRIAL_BALANCE.format(balance="GL Net")))
    assert "add the file with --set shape=life. Likely: snapshot" in said
    assert "Which column gives the balance owed?" in said


def test_an_earlier_snapshot_says_that_the_history_could_start_sooner(bank):
    rows = "loan_id,balance,days_past_due\nL1,{},0"
    bank.add(bank.file("x_2023-12.csv", rows.format(90)))
    assert "counted from 2023-12" in bank.add(bank.file("x_2023-11.csv", rows.format(100)))
    assert "counted from" not in bank.add(bank.file("x_2024-01.csv", rows.format(80)))
