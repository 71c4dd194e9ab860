"""A ledger's back history is drafted so that each month's postings add to it."""

HEADER = "loan_id,posting_date,posting_type,amount"


def test_a_history_is_followed_by_months(bank):
    history = f"{HEADER}\na,2024-01-10,charge_off,60\na,2024-02-10,charge_off,30"
    bank.add(bank.file("postings_2024-02-29.csv", history))
    assert bank.contract("postings").terms.delivery == "increment"
    bank.add(bank.file("postings_2024-03-31.csv", HEADER))

    path = bank.path("postings")
    path.write_text(path.read_text().replace("value: increment", "value: full"))
    (bank.root / "inbox" / "postings" / "postings_2024-03-31.csv").unlink()
    said = bank.add(bank.file("postings_2024-04-30.csv", f"{HEADER}\na,2024-04-10,recovery,20"))
    assert "Set delivery to increment" in said
