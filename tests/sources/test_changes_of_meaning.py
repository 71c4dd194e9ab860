"""Files that keep their rows and balances, and change what those mean: units, rates and defaults."""

import re

import pytest

from credit_pipeline.core.errors import DataError
from short_chain import judge_by_plain_bounds, shorten
from support import Built, cli, deliver, refresh, write_settings, write_snapshots, write_source

BLOCKS, WARNS = True, False


@pytest.fixture(autouse=True)
def short(monkeypatch):
    shorten(monkeypatch, checks=True)
    judge_by_plain_bounds(monkeypatch)


def table(count, **columns):
    """Each column is one value, or a function of the row's number."""
    lines = (",".join(str(v(n) if callable(v) else v) for v in columns.values()) for n in range(count))
    return "\n".join([",".join(columns), *lines])


def first(count, value, otherwise=0):
    return lambda n: value if n < count else otherwise


def book(count=100, **columns):
    usual = {"loan_id": "L{}".format, "balance": 1000, "pd": 0.02, "undrawn_amount": 2000}
    return table(count, **usual | {"days_past_due": first(15, 120)} | columns)


def life(defaults=20, loss=400, new=0):
    days = ["2022-02-10"] * defaults + ["2024-04-10"] * new + [""] * 100
    terms = {"origination_date": "2020-01-15", "term_months": 120, "original_amount": 1000}
    losses = first(defaults + new, loss, "")
    return table(100, loan_id="L{}".format, **terms, default_date=days.__getitem__, loss=losses)


def flagged(defaults=20, **columns):
    terms = {"origination_date": "2020-01-15", "term_months": 120, "original_amount": 1000}
    return table(100, loan_id="L{}".format, **terms, defaulted=first(defaults, 1), **columns)


def events(count=30, loss=400):
    return table(count, loan_id="L{}".format, default_date="2024-02-10", loss=loss)


def counts(defaults=40, since=2010):
    return table(2023 - since, period=lambda n: f"{since + n}-12", obligors=2000, defaults=defaults)


def rates(*quotes):
    return "\n".join(["currency,date,rate", *(f"JPY,2024-{day},{rate}" for day, rate in quotes)])


def write(folder, kind, files, **terms):
    if kind in ("life", "snapshot"):
        delivery = "full" if kind == "life" else "period"
        return write_source(folder, "tape", "loans", files, **{"shape": kind, "delivery": delivery} | terms)
    write_snapshots(folder, {"2024-03.csv": book(), "2024-04.csv": book()})
    return write_source(folder, "other", kind, files, **terms)


@pytest.mark.parametrize(
    ("kind", "published", "month", "faulty", "finding"),
    [
        ("snapshot", book(), "03", book(days_past_due=0), "defaults is 0 .* had 15"),
        ("snapshot", book(), "03", book(pd=0.0002), r"pd is 0\.0002 .* had 0\.02"),
        ("snapshot", book(), "03", book(undrawn_amount=2), "undrawn_amount is 2 .* had 2,000"),
        ("snapshot", book(), "03", book(undrawn_amount=""), "undrawn_amount is 0 .* had 100"),
        ("life", life(), "03", life(loss=0.4), r"loss is 0\.4 .* had 400"),
        ("life", life(), "04", life(loss=0.4), r"loss is 0\.4 .* had 400"),
        ("life", life(), "03", life(14), "defaults is 14 .* had 20"),
        ("life", life(), "04", life(14, new=6), "defaults is 14 .* had 20"),
        ("life", flagged(), "03", flagged(17), "defaults is 17 .* had 20"),
        ("life", flagged(), "04", flagged(0), "defaults is 0 .* had 20"),
        ("defaults", events(), "03", events(loss=0.4), r"loss is 0\.4 .* had 400"),
        ("defaults", events(), "04", events(20), "defaults is 20 .* had 30"),
        ("default_counts", counts(), "03", counts(0), "defaults is 0 .* had 520"),
        ("fx_rates", rates(("03-29", 0.00667)), "03", rates(("03-29", 150)), "150 .* upside down"),
        ("fx_rates", rates(("03-29", 1.27)), "04", rates(("04-30", 0.79)), "0.79 .* upside down"),
    ],
    ids=lambda value: value if len(value) < 40 and "\n" not in value else "",
)
def test_it_stops_until_accepted_and_is_then_noted(tmp_path, kind, published, month, faulty, finding):
    month = f"2024-{month}"
    refresh(write(tmp_path, kind, {"2024-03.csv": published}), "2024-03")
    with pytest.raises(DataError, match=finding) as stop:
        refresh(write(tmp_path, kind, {f"{month}.csv": faulty}), month)
    [code] = re.findall(r'"((?:tape|other)-[0-9a-f]{8})"', str(stop.value))
    write(tmp_path, kind, {f"{month}.csv": faulty}, accepted_changes=[code])
    assert code in Built(tmp_path, month, f"raw_{code.partition('-')[0]}").note("change_accepted")


@pytest.mark.parametrize(
    ("kind", "published", "month", "sound"),
    [
        ("snapshot", book(), "03", book(pd=0.03, days_past_due=first(13, 95), undrawn_amount=1500)),
        ("life", life(), "03", life(18, loss=300)),
        ("life", flagged(), "04", flagged(17)),
        ("default_counts", counts(), "04", counts(since=2012)),
        ("fx_rates", rates(("03-29", 0.0028)), "04", rates(("04-30", 0.0012))),
    ],
    ids=["correction", "two defaults in error", "cures", "moving window", "devaluation"],
)
def test_an_ordinary_change_needs_no_acceptance(tmp_path, kind, published, month, sound):
    refresh(write(tmp_path, kind, {"2024-03.csv": published}), "2024-03")
    assert refresh(write(tmp_path, kind, {f"2024-{month}.csv": sound}), f"2024-{month}")


def in_dollars(folder, april=0.01):
    files = {"2024-04.csv": rates(("03-29", 0.01), ("04-30", april))}
    write_source(write_settings(folder, currency="USD"), "fx", "fx_rates", files)


def with_yen(labelled=20, other="USD"):
    """Twenty loans are of 100,000 yen, and the rest of 1,000 dollars."""
    return book(balance=first(20, 100_000, 1000), currency=first(labelled, "JPY", other))


@pytest.mark.parametrize(
    ("april", "total"), [(with_yen(0), "2,080,000"), (with_yen(19, ""), "199,000")], ids=["all", "one"]
)
def test_a_new_month_whose_yen_are_taken_for_dollars_stops_until_accepted(tmp_path, april, total):
    in_dollars(tmp_path)
    files, finding = {"2024-03.csv": with_yen(), "2024-04.csv": april}, f"100,000 to {total} in 2024-04"
    with pytest.raises(DataError, match=f"(?s){finding}.*amount_drift"):
        Built(write_snapshots(tmp_path, files), None, "loans")
    later = Built(write_snapshots(tmp_path, files | {"2024-05.csv": april}), None, "loans")
    assert finding in later.note("converted_amount_drift")
    write_snapshots(tmp_path, files, checks={"amount_drift": {"accepted": ["2024-04"]}})
    accepted = Built(tmp_path, "2024-04", "loans")
    assert finding in accepted.note("converted_amount_drift")
    assert accepted.note("currency_changed")


def test_a_fall_in_the_rate_is_no_change_in_the_book(tmp_path):
    in_dollars(tmp_path, april=0.004)
    write_snapshots(tmp_path, dict.fromkeys(("2024-03.csv", "2024-04.csv"), with_yen(100)))
    built = Built(tmp_path, "2024-04", "loans")
    assert not built.note("converted_amount_drift") + built.note("currency_changed")


def test_a_later_life_tape_that_relabels_some_loans_stops(tmp_path):
    in_dollars(tmp_path)
    refresh(write(tmp_path, "life", {"2024-03.csv": flagged(currency=first(20, "JPY", "USD"))}), "2024-03")
    with pytest.raises(DataError, match=r"rows in JPY is 15 .* had 20"):
        refresh(
            write(tmp_path, "life", {"2024-04.csv": flagged(currency=first(15, "JPY", "USD"))}), "2024-04"
        )


def test_a_correction_that_relabels_a_currency_stops(tmp_path):
    in_dollars(tmp_path)
    refresh(write_snapshots(tmp_path, {"2024-03.csv": book(currency=first(20, "JPY", "USD"))}), "2024-03")
    with pytest.raises(DataError, match=r"rows in JPY is 0 .* had 20"):
        refresh(write_snapshots(tmp_path, {"2024-03.csv": book(currency="USD")}), "2024-03")


@pytest.mark.parametrize(
    ("series", "accepted", "failed"),
    [
        ((0.00667, 150, 151), [], {"rate_jumps": BLOCKS}),
        ((0.00667, 0.667, 0.66), [], {"rate_jumps": BLOCKS}),
        ((1.08, 1.09, 0.92), [], {"rate_jumps": BLOCKS}),
        ((0.00667, 0.667, 0.66), ["2024-03"], {}),
        ((0.0028, 0.0012, 0.0011), [], {}),  # the peso in December 2023
        ((1.02, 0.98, 1.01), [], {}),
    ],
)
def test_a_rate_is_held_against_the_one_before(tmp_path, series, accepted, failed):
    files = {"2024-04.csv": rates(*zip(("02-29", "03-29", "04-30"), series, strict=True))}
    write(tmp_path, "fx_rates", files, checks={"rate_jumps": {"accepted": accepted}})
    assert Built(tmp_path, "2024-04", "raw_other").failed == failed


LONG = {"maturity_date": "2030-01-15"}


@pytest.mark.parametrize(
    ("february", "march", "failed"),
    [
        (book(), book(days_past_due=0), {"default_drift": BLOCKS}),
        (book(defaulted=first(30, 1)), book(defaulted=0), {"default_drift": BLOCKS}),
        (book(), book(days_past_due=first(8, 150)), {}),
        (book(), book(days_past_due=0, balance=first(15, 0, 1000)), {"default_drift": WARNS}),
        (book(), book(pd=0.0002), {"scale_drift": BLOCKS}),
        (book(), book(pd=0.06), {}),
        (book(lgd=0.4), book(lgd=0), {"scale_drift": BLOCKS}),
        (book(), book(pd=""), {"scale_drift": BLOCKS, "empty_cell_drift": WARNS}),
        (book(), book(undrawn_amount=first(12, 2000)), {"scale_drift": BLOCKS}),
        (book(undrawn_amount=first(6, 2000)), book(undrawn_amount=0), {}),
        (book(300, **LONG), book(200, **LONG), {"lost_loans": WARNS}),
        (book(**LONG), book(loan_id=lambda n: f"{'LX'[n > 54]}{n}", **LONG), {"lost_loans": WARNS}),
        (book(maturity_date="2024-03-15"), book(80, maturity_date="2024-09-15"), {}),
    ],
    ids=[
        "arrears",
        "flag",
        "cures",
        "write-offs",
        "unit",
        "downturn",
        "zeros",
        "emptied",
        "mostly zeros",
        "few lines drawn",
        "cut",
        "renumbered",
        "matured",
    ],
)
def test_a_new_snapshot_is_held_against_the_one_before(tmp_path, february, march, failed):
    write_snapshots(tmp_path, {"2024-02.csv": february, "2024-03.csv": march})
    assert Built(tmp_path, None, "raw_tape").failed == failed


def test_a_month_that_was_published_by_mistake_is_withdrawn(tmp_path):
    refresh(write_snapshots(tmp_path, {"2024-02.csv": book(), "2024-12.csv": book(balance=990)}))
    (tmp_path / "inbox/tape/2024-12.csv").unlink()
    refresh(write_snapshots(tmp_path, {"2024-03.csv": book()}, withdrawn=["2024-12.csv"]))
    assert (tmp_path / "reports/2024-03").is_dir()


def test_files_that_are_dated_anew_by_their_contract_are_not_missing(tmp_path):
    files = {"2024-03-01.csv": book(), "2024-04-01.csv": book(105)}
    refresh(write_snapshots(tmp_path, files, early_snapshots="same_month"))
    refresh(write_snapshots(tmp_path, files, early_snapshots="month_before"))
    assert (tmp_path / "reports/2024-03").is_dir()


def test_single_snapshots_taken_for_full_histories_are_told_their_remedy(tmp_path):
    files = {"2024-02.csv": book(), "2024-03.csv": book()}
    refresh(write_snapshots(tmp_path, files, delivery="full"))
    with pytest.raises(DataError, match="set delivery to period"):
        refresh(tmp_path, "2024-02")
    assert refresh(write_snapshots(tmp_path, files), "2024-02")


def test_source_add_does_not_advise_a_run_that_would_stop(tmp_path):
    write_snapshots(tmp_path, {"2024-02.csv": book()})
    deliver(tmp_path, "new", {"2024-03.csv": book(lgd=0.4)})
    added = cli("source", "add", tmp_path / "inbox/new/2024-03.csv", "--name", "tape", "--project", tmp_path)
    assert "source check tape" in added.stdout.partition("Next:")[2]
