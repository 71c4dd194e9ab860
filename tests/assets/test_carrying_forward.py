"""A month that carries earlier work forward, against the same month from nothing and from undivided files."""

import random
import shutil

import pytest

from credit_pipeline import open_project
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.sources import loans as loan_steps
from credit_pipeline.warehouse import carrying
from credit_pipeline.warehouse.pruning import prune
from credit_pipeline.warehouse.store import Store
from credit_pipeline.warehouse.verification import verify
from short_chain import shorten
from support import Built, deliver, refresh, rows, write_settings, write_snapshots, write_source

MONTHS = [str(month) for month in Month(2022, 1).through(Month(2023, 3))]
BEFORE, LAST = MONTHS[-2:]
HEADER = "loan_id,borrower_id,origination_date,balance,days_past_due,loss,rating,currency"
ASSETS = ("reconciliation", "default_counts", "rating_migration")
LENIENT = {"history_complete_from": "2022-01", "change_limit": 1}


def synthetic_tapes():
    """Loans that come, go, come back, fall behind and change hands, some under an id that was used before."""
    rng, book, files = random.Random(3), {}, {}
    for month in MONTHS:
        for number in range(40):
            loan = book.get(number)
            if loan is None or (loan["gone"] and rng.random() < 0.3):
                owner = rng.choice(["", rng.randrange(25), rng.randrange(25)])
                terms = {"owner": owner, "made": f"{month}-01", "balance": rng.randrange(1000, 9000)}
                loan = book[number] = terms | {"late": 0, "loss": "", "rating": "A", "gone": False}
            loan["gone"] = rng.random() < (0.7 if loan["gone"] else 0.08)
            loan["balance"] -= 40
            loan["late"] = loan["late"] + 45 if rng.random() < (0.7 if loan["late"] else 0.05) else 0
            loan["loss"] = 300 if loan["late"] > 120 else loan["loss"]
            loan["rating"] = rng.choice("ABC") if rng.random() < 0.1 else loan["rating"]
            loan["owner"] = rng.randrange(25) if rng.random() < 0.02 else loan["owner"]
        lines = (
            "{},{owner},{made},{balance},{late},{loss},{rating},{}".format(
                n, "EUR" if n % 9 else "USD", **loan
            )
            for n, loan in book.items()
            if not loan["gone"]
        )
        files[f"{month}.csv"] = "\n".join([HEADER, *lines])
    return files


def write_tape(folder, files, **terms):
    checks = {name: {"severity": "warning"} for name in ("row_drift", "amount_drift", "default_drift")}
    return write_snapshots(
        folder, files, properties={name: {} for name in HEADER.split(",")}, checks=checks, **LENIENT | terms
    )


def write_rate(folder, rate):
    write_source(
        folder,
        "fx",
        "fx_rates",
        {f"{LAST}.csv": f"currency,date,rate\nUSD,2022-01-01,{rate}"},
        change_limit=1,
    )


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(carrying, "BLOCK_ROWS", 130)
    monkeypatch.setattr(carrying, "_ROWS_AT_ONCE", 200)


@pytest.fixture(scope="module")
def month_before(tmp_path_factory):
    folder = tmp_path_factory.mktemp("carried")
    write_settings(
        folder, currency="EUR", segments={"segmentations": ["rating x size"], "size_buckets": [4000]}
    )
    write_rate(write_tape(folder, synthetic_tapes()), 0.9)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(carrying, "BLOCK_ROWS", 130)
        Built(folder, BEFORE, "reconciliation", "defaults")
    return folder


def afresh(folder, other):
    """The project with none of the work that is carried forward. Its files need not be read again."""
    shutil.copytree(folder, other)
    for path in (other / "warehouse/manifests").iterdir():
        if path.name != "delivery":
            shutil.rmtree(path)
    return other


def versions(built):
    return {
        name: (each.output.content, each.output.provenance, each.output.notes, each.output.checks)
        for name, each in built.manifests.items()
    }


def correct_an_old_file(folder):
    deliver(folder, "tape", {"2022-06.csv": synthetic_tapes()["2022-06.csv"].replace(",0,,A", ",95,,B", 2)})


def change_the_contract(folder):
    path = folder / "data_contracts/tape.yaml"
    above, rating, below = path.read_text().partition("  - name: rating\n")
    assert rating
    path.write_text(f"{above}{rating}    transformLogic: lower(rating)\n{below}")


def change_the_currency(folder):
    write_settings(folder, currency="USD")
    deliver(folder, "fx", {f"{LAST}.csv": "currency,date,rate\nEUR,2022-01-01,1.1"})


def add_a_customer_file(folder):
    write_source(
        folder, "customers", "borrowers", {f"{LAST}.csv": "borrower_id,industry\n1,Retail\n2,Mining"}
    )


CHANGES = {
    "nothing": lambda folder: None,
    "an old file": correct_an_old_file,
    "a withdrawn file": lambda folder: write_tape(folder, {}, withdrawn=["2022-06.csv"]),
    "the contract": change_the_contract,
    "a rate": lambda folder: write_rate(folder, 0.8),
    "a customer file": add_a_customer_file,
    "a setting": change_the_currency,
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_carried_month_is_the_same_as_one_from_nothing(month_before, small_blocks, tmp_path, change):
    folder = shutil.copytree(month_before, tmp_path / "carried")
    CHANGES[change](folder)
    carried = Built(folder, LAST, "reconciliation", "defaults")
    assert len(carried.manifests["loans"].output.tables["loans"]) > 2
    assert versions(carried) == versions(
        Built(afresh(folder, tmp_path / "fresh"), LAST, "reconciliation", "defaults")
    )


def test_dividing_the_files_changes_no_row_note_or_check(month_before, tmp_path, monkeypatch):
    whole = Built(afresh(month_before, tmp_path / "whole"), LAST, *ASSETS)
    monkeypatch.setattr(carrying, "BLOCK_ROWS", 130)
    divided = Built(shutil.copytree(month_before, tmp_path / "divided"), LAST, *ASSETS)
    assert len(whole.manifests["loans"].output.tables["loans"]) == 1
    assert all(whole.note(code) for code in ("loan_id_reused", "borrower_id_changed", "currency_converted"))
    assert whole.rows("FROM loans WHERE borrower_id LIKE 'borrower of %'")
    for table in (
        name for each in whole.manifests.values() for name in each.output.tables | each.output.provenance
    ):
        assert divided.rows(f"FROM {table} ORDER BY ALL") == whole.rows(f"FROM {table} ORDER BY ALL"), table
    assert (divided.said, divided.checks) == (whole.said, whole.checks)


def test_spells_hold_each_snapshot_once_and_cannot_be_longer(month_before, small_blocks):
    built = Built(month_before, BEFORE, "loans")
    terms = "loan_id, borrower_id, origination_date, rating, currency"
    assert built.rows(f"""
        SELECT {terms}, day FROM loan_spells JOIN (SELECT DISTINCT as_of_date AS day FROM loans)
        ON day BETWEEN as_of_date AND last_seen ORDER BY ALL
    """) == built.rows(f"SELECT {terms}, as_of_date FROM loans ORDER BY ALL")
    assert not built.rows(f"""
        FROM loan_spells AS a JOIN loan_spells AS b USING ({terms}, is_late)
        WHERE date_diff('month', a.last_seen, b.as_of_date) = 1
    """)


def test_a_cohort_has_each_performing_borrower_under_its_largest_loan(month_before, small_blocks, tmp_path):
    built = Built(shutil.copytree(month_before, tmp_path / "copy"), LAST, "default_counts")
    assert built.rows(
        "SELECT segment, obligors FROM default_counts WHERE segmentation = 'rating'"
    ) == built.rows("""
        SELECT rating, count(*) FROM (
            SELECT arg_max(rating, (balance, loan_id)) AS rating FROM loans
            WHERE as_of_date = '2022-03-31' AND borrower_id NOT IN (
                SELECT borrower_id FROM defaults WHERE default_date <= '2022-03-31'
            )
            GROUP BY borrower_id
        ) GROUP BY ALL ORDER BY ALL
    """)


def test_only_new_files_are_worked_on_even_after_a_prune(small_blocks, tmp_path, monkeypatch):
    shorten(monkeypatch)
    monkeypatch.setattr(carrying, "BLOCK_ROWS", 3)
    files = {f"{month}.csv": "loan_id,balance\n1,100\n2,200\n3,300" for month in MONTHS[:4]}
    refresh(write_snapshots(tmp_path, files), MONTHS[2])
    prune(Store(Project.open(tmp_path).warehouse), dry_run=False)
    named, name_block = [], loan_steps._name_block
    monkeypatch.setattr(
        loan_steps, "_name_block", lambda *given: named.append(given[1]) or name_block(*given)
    )
    refresh(tmp_path, MONTHS[3])
    assert {part.file for block in named for part in block.typed} == {f"inbox/tape/{MONTHS[2]}.csv"}
    counts = rows(tmp_path, "SELECT month, count(*) FROM loans GROUP BY ALL ORDER BY ALL")
    assert counts == [(MONTHS[2], 9), (MONTHS[3], 12)]
    assert not verify(Project.open(tmp_path)).faults
    assert open_project(tmp_path).month(MONTHS[3]).rebuild().identical
