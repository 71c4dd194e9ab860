import pytest

from credit_pipeline.sources.adding.yaml_text import with_property


def snapshot(balance):
    return f"loan_id,balance,pd\na,{balance},0.01"


@pytest.fixture
def march(bank):
    file = bank.file("Tape 2024-03.csv", snapshot(100))
    bank.add(file)
    return file


def balances(bank):
    return bank.select("tape", "SELECT month(as_of_date), balance FROM kept ORDER BY 1")


def test_next_months_file_joins_its_source_and_leaves_the_contract(bank, march):
    contract = bank.path("tape").read_bytes()
    assert "another delivery" in bank.add(bank.file("Tape 2024-04.csv", snapshot(90)))
    bank.add(bank.file("tape May 2024.csv", snapshot(80)), "--as-of", "2024-05")
    assert balances(bank) == [(3, 100), (4, 90), (5, 80)]
    assert bank.path("tape").read_bytes() == contract


def test_the_same_file_twice_counts_once(bank, march):
    before = bank.contents()
    assert "Nothing was added" in bank.add(march)
    assert "already in the project" in bank.add(bank.file("copy_2024-03.csv", snapshot(100)), status=2)
    assert bank.contents() == before


def test_an_unchanged_book_is_still_next_months_delivery(bank, march):
    bank.add(bank.file("Tape 2024-04.csv", snapshot(100)))
    assert balances(bank) == [(3, 100), (4, 100)]


def test_a_correction_needs_replace_and_keeps_the_old_file(bank, march):
    before = bank.contents()
    assert "--replace" in bank.add(bank.file(march.name, snapshot(101)), status=1)
    assert bank.contents() == before
    for balance in (101, 102):
        bank.add(bank.file(march.name, snapshot(balance)), "--replace")
        assert balances(bank) == [(3, balance)]
    assert bank.contents()["inbox/tape/Tape 2024-03.csv"] == before["inbox/tape/Tape 2024-03.csv"]
    assert "# After a change" in bank.path("tape").read_text()


def test_a_file_that_was_replaced_is_not_taken_for_the_one_in_use(bank, march):
    bank.add(bank.file(march.name, snapshot(101)), "--replace")
    assert "--replace" in bank.add(bank.file(march.name, snapshot(100)), status=1)
    bank.add(march, "--replace")
    assert balances(bank) == [(3, 100)]


@pytest.mark.parametrize(
    ("name", "text", "options", "status", "message"),
    [
        ("tape_2024-04.csv", "loan_id,pd\na,0.01", (), 1, 'no column "balance"'),
        ("tape.csv", snapshot(90), (), 2, "--as-of"),
        ("tape_2024-04.csv", snapshot(90), ("--replace",), 2, "no file for 2024-04"),
        ("tape_2024-04.csv", snapshot(90), ("--kind", "cpi"), 2, "is a source of loans"),
        ("tape_2024-04.csv", snapshot(90), ("--set", "delivery=full"), 2, "Edit data_contracts/tape.yaml"),
        ("new.csv", snapshot(90), ("--kind", "lons"), 2, 'Did you mean "loans"?'),
        ("new.csv", snapshot(90), ("--as-of", "March"), 2, "like 2024-03"),
        ("new.csv", snapshot(90), ("--set", "shet=a"), 2, 'Did you mean "sheet"?'),
        ("new.csv", snapshot(90), ("--set", "delivery=some"), 2, '"delivery" is'),
        ("new.csv", "loan_id,balance", (), 1, "no rows"),
        ("new.csv", "", (), 1, "empty"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(bank, march, name, text, options, status, message):
    before = bank.contents()
    assert message in bank.add(bank.file(name, text), *options, status=status)
    assert bank.contents() == before


def test_a_second_source_with_the_same_columns_is_pointed_out(bank, march):
    assert "tape has the same columns" in bank.add(bank.file("export_2024-04.csv", snapshot(90)))


def test_an_older_full_history_is_said_to_be_unused(bank):
    bank.add(bank.file("cpi.csv", "period,cpi\n2024-01,100\n2024-02,101"))
    assert "will not be used" in bank.add(bank.file("cpi.csv", "period,cpi\n2024-01,100"))


def test_a_removed_contract_is_made_again_from_the_file_in_the_inbox(bank, march):
    before = bank.contents()
    bank.path("tape").unlink()
    bank.add(march)
    assert bank.contents() == before


def test_settings_that_do_not_suit_a_source_are_pointed_out_and_left(bank):
    settings = bank.contents()["credit-pipeline.yaml"]
    said = bank.add(bank.file("x_1999-12.csv", "loan_id,balance,rating\na,1,A\nb,1,B"))
    assert "change first_month" in said
    assert "To segment by rating" in said
    assert bank.contents()["credit-pipeline.yaml"] == settings


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (
            "\n- {property: a, value: 1}  # why\n",
            "\n- {property: a, value: 1}  # why\n- {property: b, value: 2}\n",
        ),
        ("\n  - property: b\n    value:\n      x: y\n  # why\n", "\n  - {property: b, value: 2}\n  # why\n"),
        (
            "\n- property: a\n  value: >\n    x\n",
            "\n- property: a\n  value: >\n    x\n- {property: b, value: 2}\n",
        ),
        (" [{property: a, value: 1}]\n", " [{property: a, value: 1}, {property: b, value: 2}]\n"),
    ],
)
def test_setting_a_property_keeps_the_rest_of_a_contract(written, expected):
    edited = with_property(f"customProperties:{written}schema: []\n", "b", 2, "x.yaml")
    assert edited == f"customProperties:{expected}schema: []\n"


def test_a_draft_with_the_columns_of_a_source_is_pointed_out(bank):
    rows = "Account No,Outstanding,Grade\na,{},A"
    bank.add(bank.file("tape_2024-03.csv", rows.format(100)))
    bank.decide("tape")
    assert "tape has the same columns" in bank.add(bank.file("tape_2024-03_fixed.csv", rows.format(90)))
    other = bank.file("leases_2024-03.csv", "Contract No,Outstanding\nb,5")
    assert "same columns" not in bank.add(other)


@pytest.mark.parametrize(
    ("published", "step"),
    [
        (["2024-02"], "run --project"),
        (["2024-02", "2024-03"], "run --month 2024-03"),
        (["2024-02", "2024-03", "2024-05"], "backfill 2024-03 2024-05"),
    ],
)
def test_a_correction_says_which_months_to_run_again(bank, march, monkeypatch, published, step):
    monkeypatch.setattr("credit_pipeline.warehouse.publication.published_months", lambda store: published)
    said = bank.add(bank.file("Tape 2024-03.csv", snapshot(90)), "--replace")
    assert f"Next: credit-pipeline {step}" in said
