"""The back-test measures its forecast LGD and its losses alike."""

from datetime import date

import pytest
from pytest import approx

from short_chain import judge_by_plain_bounds
from support import Built, write_settings, write_source

YEARS = range(2010, 2017)


@pytest.fixture(autouse=True)
def without_great_expectations(monkeypatch):
    judge_by_plain_bounds(monkeypatch)


def last_year(folder, *, share=0, late_recovery=False, **settings):
    """Of each year's 100 loans of 1,000, four default. A year later two lose 400, and two are repaid."""
    tape = [
        "loan_id,origination_date,original_amount,term_months,guaranteed_share,"
        "default_date,closing_date,exposure_at_default"
    ]
    ledger = ["loan_id,posting_date,posting_type,amount"]
    for year in YEARS:
        for n in range(100):
            fate = f"{year}-06-30,{year + 1}-06-30,1000" if n < 4 else ",,"
            tape.append(f"{year}-{n},{year - 1}-12-31,1000,12,{share},{fate}")
        ledger += [f"{year}-{n},{year + 1}-06-30,charge_off,400" for n in range(2)]
    ledger += ["2010-0,2017-06-30,recovery,400"] if late_recovery else []
    write_settings(folder, **settings)
    terms = {"shape": "life", "history_complete_from": "2010-01", "assumed_interest_rate": 0}
    write_source(folder, "tape", "loans", {"2017-12-31.csv": "\n".join(tape)}, **terms)
    write_source(folder, "ledger", "postings", {"2017-12-31.csv": "\n".join(ledger)})
    built = Built(folder, "2017-12", "backtest")
    [row] = built.db.rows("FROM backtest WHERE period = '2016-12' AND model = 'basel'")
    return row


def discounted_loss(year):
    return 1000 - 600 / 1.1 ** ((date(year + 1, 6, 30) - date(year, 6, 30)).days / 365.25)


def test_both_sides_are_discounted_workouts_after_denied_guarantees(tmp_path):
    lgd = {"method": "workout", "discount_rate": 0.1}
    year = last_year(tmp_path, share=0.8, lgd=lgd, exposure={"guarantee_denial_rate": 0.25})
    ours = 1 - 0.8 * 0.75
    assert (year["unresolved"], year["loss"]) == (0, approx(2 * ours * discounted_loss(2016), abs=0.01))
    known_by_then = sum(map(discounted_loss, range(2010, 2015))) / 5
    assert year["expected_loss"] == approx(2 * ours * known_by_then, abs=0.01)


def test_a_forecast_does_not_know_of_a_later_posting(tmp_path):
    year = last_year(tmp_path, late_recovery=True, lgd={"method": "workout", "discount_rate": 0})
    assert year["expected_loss"] == approx(4 * 1000 * (9 * 400) / (19 * 1000))
