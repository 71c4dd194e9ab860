import pytest

NAMES = """
    Loan Number,Country,Borrower,Outstanding,PD
    K1,Arland,Ministry of Finance,500000,0.01
    K2,Borvia,Ministry of Finance,700000,0.08
    K3,Corland,Ministry of Finance,400000,0.02
    K4,Arland,MINISTRY OF FINANCE,300000,0.01
"""


def about(word, questions):
    return [question for question in questions if word in question]


@pytest.mark.parametrize(
    ("answer", "borrowers"), [("loan_id", 4), ("borrower_id", 2), ("upper(borrower_id) || Country", 3)]
)
def test_names_are_ids_only_on_the_users_word(bank, answer, borrowers):
    bank.add(bank.file("x_2024-03.csv", NAMES))
    [question] = about("names", bank.questions("x"))
    assert '"Ministry of Finance" on 3 rows' in question
    assert "Likely" not in question
    bank.decide("x", answer)
    counted = "SELECT count(DISTINCT borrower_id), count(borrower_name) FROM kept"
    assert bank.select("x", counted) == [(borrowers, 4)]


@pytest.mark.parametrize(
    ("header", "values", "is_asked"),
    [
        ("Customer", ["SMITH", "JONES"], True),
        ("Client", ["7-Eleven Store 12", "3M Company"], True),
        ("Obligor", ["株式会社山田", "Müller"], True),
        ("Customer ID", ["Acme Ltd", "Bolt & Co"], True),
        ("Customer", ["C1", "C2"], False),
        ("Borrower", ["CUST 001", "00-17"], False),
        ("Customer ID", ["ALFKI", "BONAP"], False),
    ],
)
def test_names_are_told_from_codes(bank, header, values, is_asked):
    lines = [f"Loan,{header},Outstanding", *(f"L{i},{value},100" for i, value in enumerate(values))]
    bank.add(bank.file("x_2024-03.csv", "\n".join(lines)))
    assert bool(about("names", bank.questions("x"))) == is_asked


@pytest.mark.parametrize(("firm", "is_asked"), [("Acme Ltd", True), ("Acme", True), ("BRK.B", False)])
def test_a_statements_firm_may_be_a_ticker(bank, firm, is_asked):
    bank.add(bank.file("x.csv", f"Company,Year end,Total assets,Revenue\n{firm},2023-12-31,10,5"))
    assert bool(about("names", bank.questions("x"))) == is_asked


def statements(columns, rows):
    lines = [f"N{i},2023-09-30,2023-12-15,5000000,{row}" for i, row in enumerate(rows)]
    return "\n".join([f"borrower_id,period_end,filed_date,total_assets,{columns}", *lines])


def test_negative_costs_are_asked_about_and_the_likely_answer_gives_the_true_ratios(bank):
    rows = ["7000000,-4000000,600000,(150000)"] * 3
    bank.add(bank.file("x.csv", statements("sales,cost_of_goods_sold,ebit,interest_expense", rows)))
    likely = [question.rpartition("Likely: ")[2] for question in bank.questions("x")]
    assert sorted(likely) == ["-cost_of_goods_sold", "-interest_expense"]
    bank.decide("x")
    ratios = "SELECT DISTINCT (sales - cost_of_goods_sold) / total_assets, ebit / interest_expense FROM kept"
    assert bank.select("x", ratios) == [(0.6, 4)]


def test_costs_of_both_signs_have_no_likely_answer(bank):
    bank.add(bank.file("x.csv", statements("depreciation", ["-5", "-6", "7", "8", "0"])))
    [question] = bank.questions("x")
    assert "negative on 2 of 4 rows" in question
    assert "Likely" not in question
    bank.decide("x", "abs(depreciation)")
    assert bank.select("x", "SELECT sum(depreciation) FROM kept") == [(26,)]


def test_a_trial_balance_is_asked_about_its_profits_too(bank):
    bank.add(bank.file("x.csv", statements("total_liabilities,equity,net_income", ["-3000000,-2000000,-9"])))
    assert len(about("trial balance", bank.questions("x"))) == 2
    bank.decide("x", "-equity", "-net_income")
    read = "SELECT total_liabilities, equity, net_income FROM kept"
    assert bank.select("x", read) == [(3_000_000, 2_000_000, 9)]


def test_losses_and_a_rare_negative_cost_raise_no_question(bank):
    rows = ["-5,-1,-2", *["5,-1,-2"] * 9]
    assert "10 kept" in bank.add(bank.file("x.csv", statements("interest_expense,equity,net_income", rows)))
