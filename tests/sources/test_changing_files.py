"""Files whose headers, ids or dates change over the months. Great Expectations is left out, for speed."""

import re
from datetime import date

import pytest
import yaml

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.sources.checks import catalogue
from short_chain import judge_by_plain_bounds, shorten
from support import Built, cli, deliver, refresh, snapshot, write_settings, write_snapshots, write_source

BLOCKS, WARNS = True, False
MARCH = "loan_id,balance,pd\nL1,250,0.004\nL2,40,0.01"
APRIL = "loan_id,balance,pd,days_past_due,undrawn_amount\nL1,250,0.004,120,0\nL2,40,0.01,0,500"
MAY = "loan_id,balance,pd_12m\nL1,250,0.005\nL2,40,0.02"


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    judge_by_plain_bounds(monkeypatch)


def checked(folder, month=None):
    return Built(folder, month, "raw_tape")


def follow(folder, advice):
    """Edit the contract's properties as a message says."""
    path = folder / "data_contracts/tape.yaml"
    contract = yaml.safe_load(path.read_text())
    properties = contract["schema"][0]["properties"]
    properties += map(yaml.safe_load, re.findall(r"^ +- (\{name: .*)", advice, re.MULTILINE))
    for name, line in re.findall(r"on the property (\w+):\n +(.*)", advice):
        next(each for each in properties if each["name"] == name).update(yaml.safe_load(line))
    path.write_text(yaml.safe_dump(contract))


def loans(folder, month):
    sql = "SELECT month(as_of_date), pd, days_past_due, undrawn_amount FROM loans WHERE loan_id = 'L1'"
    return sorted(Built(folder, month, "loans").rows(sql))


def test_the_advice_leads_through_columns_that_come_go_and_change_their_names(tmp_path):
    before = Built(write_snapshots(tmp_path, {"2024-03.csv": MARCH}), "2024-03", "loans").manifests
    deliver(tmp_path, "tape", {"2024-04.csv": APRIL})
    april = checked(tmp_path)
    assert april.failed == {"headers": BLOCKS}
    follow(tmp_path, april.checks["headers"].message)
    assert checked(tmp_path).failed == {"empty_cell_drift": WARNS}
    deliver(tmp_path, "tape", {"2024-05.csv": MAY})
    with pytest.raises(DataError, match=r'has no column "pd".*It seems to be "pd_12m"') as stop:
        checked(tmp_path)
    follow(tmp_path, str(stop.value))
    assert loans(tmp_path, "2024-05") == [(3, 0.004, None, None), (4, 0.004, 120, 0), (5, 0.005, None, None)]
    assert "has no column for days_past_due, undrawn_amount" in checked(tmp_path).notes
    after = Built(tmp_path, "2024-03", "loans").manifests
    assert [m.output.content for m in after.values()] == [m.output.content for m in before.values()]


def test_a_column_that_is_missing_for_a_month_stops_until_the_contract_says_so(tmp_path):
    write_snapshots(tmp_path, {"2024-02.csv": APRIL, "2024-03.csv": MARCH, "2024-04.csv": APRIL})
    with pytest.raises(DataError, match="missing_in") as stop:
        checked(tmp_path)
    follow(tmp_path, str(stop.value))
    assert [row[2] for row in loans(tmp_path, "2024-04")] == [120, None, 120]


def with_column(header):
    return "\n".join(f"{line},{0 if n else header}" for n, line in enumerate(MARCH.splitlines()))


@pytest.mark.parametrize(
    ("header", "terms", "failed"),
    [
        ("DPD", {}, {"headers": BLOCKS}),
        ("Undrawn (USD)", {}, {"headers": BLOCKS}),
        ("Loan status", {}, {"headers": BLOCKS}),
        ("Officer", {}, {"headers": WARNS}),
        ("DPD", {"ignored_columns": ["dpd"]}, {}),
    ],
)
def test_a_new_header_is_told_and_blocks_if_it_would_change_a_figure(tmp_path, header, terms, failed):
    built = checked(
        write_snapshots(tmp_path, {"2024-03.csv": MARCH, "2024-04.csv": with_column(header)}, **terms)
    )
    assert built.failed == failed
    assert header in built.checks["headers"].message


def test_an_unread_column_blocks_later_months_too_but_not_if_it_was_always_there(tmp_path):
    files = {"2024-03.csv": MARCH, "2024-04.csv": with_column("DPD"), "2024-05.csv": with_column("DPD")}
    assert checked(write_snapshots(tmp_path, files)).failed == {"headers": BLOCKS}
    assert checked(tmp_path, "2024-03").failed == {}
    deliver(tmp_path, "tape", {"2024-03.csv": with_column("DPD")})
    assert checked(tmp_path).failed == {}
    deliver(tmp_path, "tape", {"2024-06.csv": MARCH})
    assert 'but not in inbox/tape/2024-06.csv: "DPD"' in checked(tmp_path).checks["headers"].message


def test_a_published_file_that_is_overwritten_with_a_new_column_blocks(tmp_path, monkeypatch):
    shorten(monkeypatch)
    refresh(write_snapshots(tmp_path, {"2024-03.csv": MARCH}))
    deliver(tmp_path, "tape", {"2024-03.csv": APRIL})
    with pytest.raises(DataError, match='not read: "days_past_due", "undrawn_amount"') as stop:
        refresh(tmp_path)
    follow(tmp_path, str(stop.value))
    assert loans(tmp_path, None) == [(3, 0.004, 120, 0)]


def test_a_column_that_every_file_needs_cannot_start_in_a_month(tmp_path):
    starts = {"customProperties": [{"property": "first_month", "value": "2024-04"}]}
    with pytest.raises(DataError, match="every file needs balance"):
        checked(write_snapshots(tmp_path, {"2024-03.csv": MARCH}, properties={"balance": starts}))


def book(loan="L{}".format, borrower="B{}".format, **more):
    lines = (",".join([loan(n), borrower(n), "100", *more.values()]) for n in range(60))
    return "\n".join([",".join(["loan_id,borrower_id,balance", *more]), *lines])


def months(*books):
    return {f"2024-0{month}.csv": text for month, text in enumerate(books, 1)}


@pytest.mark.parametrize(
    ("files", "failed"),
    [
        (months(book(), book(loan="00{}".format)), {"loan_ids": BLOCKS}),
        (months(book(), book(borrower="C{}".format)), {"borrower_ids": BLOCKS}),
        (months(book(), book(borrower=lambda n: f"{'BBC'[n % 3]}{n}")), {}),
        (months(book(), book(loan=lambda n: f"L{n + 12}", borrower=lambda n: f"B{n + 12}")), {}),
        (months(book(), *[book(loan="00{}".format)] * 3), {"loan_ids": WARNS}),
        (months(book(maturity_date="2024-02-15"), book(loan="M{}".format, maturity_date="2024-03-15")), {}),
        (
            months(
                book(origination_date="2024-01-15"), book(loan="M{}".format, origination_date="2024-02-15")
            ),
            {},
        ),
        (months(*(book(loan=f"{prefix}{{}}".format) for prefix in "LMN")), {"loan_ids": WARNS}),
        (
            months(*(book(loan=f"{p}{{}}".format, origination_date="2020-01-15") for p in "LM")),
            {"loan_ids": BLOCKS},
        ),
    ],
    ids=["loans", "borrowers", "a third", "run-off", "earlier", "matured", "new", "always", "old loans"],
)
def test_ids_that_do_not_carry_on_block_unless_the_loans_are_short(tmp_path, files, failed):
    assert checked(write_snapshots(tmp_path, files)).failed == failed


def test_a_life_tape_that_is_renumbered_blocks(tmp_path):
    terms = {"origination_date": "2020-01-15", "term_months": "60", "original_amount": "100"}
    files = months(book(**terms), book(loan="00{}".format, **terms))
    built = checked(write_source(tmp_path, "tape", "loans", files, shape="life"))
    assert built.failed == {"loan_ids": BLOCKS, "lost_loans": WARNS}
    assert "0 of 60 loan ids" in built.checks["loan_ids"].message


@pytest.mark.parametrize("day", ["2024-04-01", "2024-04-03"])
@pytest.mark.parametrize("dated_by", ["file_name", "as_of_date"])
def test_a_snapshot_dated_early_in_a_month_is_a_question(tmp_path, day, dated_by):
    text = f"as_of_date,loan_id,balance\n{day},a,1" if dated_by == "as_of_date" else "loan_id,balance\na,1"

    def month(**terms):
        write_snapshots(tmp_path, {f"{day}.csv": text}, as_of_from=dated_by, **terms)
        return Built(tmp_path, None, "loans").rows("SELECT as_of_date FROM loans")

    with pytest.raises(DataError, match=r"(?s)end of March 2024.*early_snapshots"):
        month()
    assert month(early_snapshots="month_before") == [("2024-03-31",)]
    assert month(early_snapshots="same_month") == [("2024-04-30",)]


def test_a_draft_asks_which_month_a_snapshot_of_the_first_describes(tmp_path):
    (file := tmp_path / "first_2024-04-01.csv").write_text(MARCH)
    result = cli("init", tmp_path / "bank", file)
    assert "usually the book at the end of March 2024" in " ".join(result.stdout.split())
    contract = tmp_path / "bank/data_contracts/first.yaml"
    contract.write_text(contract.read_text().replace("DECIDE  # likely: ", ""))
    assert (
        Built(write_settings(tmp_path / "bank"), None, "raw_first").manifests["raw_first"].month == "2024-03"
    )


def test_a_delivery_dated_in_the_future_stops_and_the_month_under_way_does_not(tmp_path):
    this_month = Month.of(date.today())

    def cpi(period):
        files = {"cpi.csv": f"period,cpi\n2023-11,300\n{period},301"}
        return Built(write_source(tmp_path, "cpi", "cpi", files, as_of_from="period"), "2023-11", "cpi")

    assert cpi(this_month).rows("SELECT cpi FROM cpi") == [(300,)]
    with pytest.raises(DataError, match=r'row 3, column "period": the delivery is dated 2099-12-31'):
        cpi("2099-12")
    with pytest.raises(DataError, match="in the future"):
        checked(write_snapshots(tmp_path, {f"{this_month.plus(2)}.csv": snapshot()}), "2023-11")


def test_a_check_with_nothing_to_test_is_not_tested(tmp_path):
    write_snapshots(tmp_path, {"2024-03.csv": snapshot().replace(",0.4,", ",,")})
    untested = {name for name, check in checked(tmp_path).checks.items() if not check.tested}
    assert untested == {
        *("ledger_total", "missing_months", "headers", "loan_ids", "lgd_is_readable", "lgd_is_allowed"),
        *(f"{what}_drift" for what in ("row", "amount", "earlier", "empty_cell", "category", "scale")),
        "lost_loans",
    }
    assert [name for name, check in checked(tmp_path, "2024-02").checks.items() if check.tested] == []


@pytest.mark.parametrize(("last_balance", "blocks"), [(0, False), (100, True)])
def test_closed_loans_that_stay_in_a_panel_with_no_balance_do_not_block(tmp_path, last_balance, blocks):
    def panel(balance):
        return "\n".join(["loan_id,balance", *(f"L{n},{balance if n < 3 else 100}" for n in range(20))])

    built = checked(write_snapshots(tmp_path, months(panel(last_balance), panel(""))))
    assert ("quarantined_rows" in built.failed) == blocks
    assert built.failed["balance_is_given"] == WARNS


def test_a_revision_from_before_these_checks_is_rebuilt_as_it_was(tmp_path, monkeypatch):
    shorten(monkeypatch, checks=True)
    write_snapshots(tmp_path, {"2024-03.csv": MARCH, "2024-04-01.csv": APRIL})
    with monkeypatch.context() as earlier_release:
        checks = catalogue._built_in
        earlier_release.setattr(catalogue, "_built_in", lambda c: (x for x in checks(c) if x[0] != "headers"))
        earlier_release.setattr("credit_pipeline.sources.deliveries.require_sound_date", lambda *_: None)
        refresh(tmp_path)
    result = cli("rebuild", "2024-04", "--project", tmp_path)
    assert result.exit_code == 0, result.stdout + result.stderr
