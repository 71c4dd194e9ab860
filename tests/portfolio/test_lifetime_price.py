"""Expected loss and spreads over the life of a segment's loans, and of a proposed one."""

import math

import pytest
from pandas import DataFrame
from pytest import approx

from credit_pipeline.cli._answers import plain
from credit_pipeline.cli._explained_curves import curve_lines
from credit_pipeline.core.errors import UsageError
from credit_pipeline.core.months import Month
from credit_pipeline.portfolio.curves import curves_by_year
from credit_pipeline.portfolio.lifetime_price import LifeTerms, price_over_life, repaid_like
from credit_pipeline.portfolio.pricing import break_even
from credit_pipeline.settings.pd import PdSettings
from credit_pipeline.settings.review import PricingSettings
from support import Built, write_snapshots

TAPE = """
    loan_id,balance,pd,lgd,maturity_date,repayment,interest_rate,guaranteed_share,product
    annuity,100000,0.03,0.45,2026-12-31,annuity,0.12,0,Term
    bullet,100000,0.03,0.45,2026-12-31,bullet,0.12,0.5,Bridge
"""


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    folder = write_snapshots(tmp_path_factory.mktemp("lives"), {"2023-12-31.csv": TAPE})
    return Built(folder, "2023-12", "loan_curves", "book").db


def priced(db, pd, terms, borrower=None):
    loan = {"pd": pd, "loss_rate": 0.45, "expected_loss_rate": 0.45 * pd, "capital_rate": 0.06}
    prices = break_even(DataFrame([loan | {"excess_swing": math.nan}]), PricingSettings())
    return price_over_life(db, prices, terms, borrower, PdSettings())[0].iloc[0]


@pytest.mark.parametrize(
    ("terms", "borrower", "loss"),
    [
        (LifeTerms(3), None, 1913.34),
        (LifeTerms(3, "bullet"), "annuity", 3295.44),
        (LifeTerms(3, interest_rate=0), None, 2049.33),
    ],
)
def test_a_loan_at_the_books_own_pd_has_the_same_spread_for_life(db, terms, borrower, loss):
    found = priced(db, 0.03, terms, borrower)
    assert 100_000 * found.lifetime_loss_rate == approx(loss, abs=0.005)
    assert [found.lifetime_spread, found.current_lifetime_spread] == approx([found.spread] * 2)


def test_for_life_a_strong_borrower_pays_more_and_a_weak_one_less(db):
    strong, weak = priced(db, 0.002, LifeTerms(10)), priced(db, 0.2, LifeTerms(10), "bullet")
    assert strong.spread < strong.lifetime_spread < weak.lifetime_spread < weak.spread


@pytest.mark.parametrize(
    ("product", "repayment"), [("Term", "annuity"), ("Bridge", "bullet"), ("It's new", None)]
)
def test_a_proposed_loan_is_repaid_like_the_books_loans_of_its_product(db, product, repayment):
    assert repaid_like(db, LifeTerms(3), product, Month(2023, 12))[0] == LifeTerms(3, repayment)


def test_with_no_maturity_there_is_only_the_years_price(db):
    found = priced(db, 0.03, LifeTerms())
    assert math.isnan(found.lifetime_spread) and found.spread == approx((0.0135 + 0.0072 + 0.01) / 0.97)


@pytest.mark.parametrize("terms", [(3, "monthly"), (3, None, 7), (None, "bullet")])
def test_terms_that_cannot_be_priced_are_refused(terms):
    with pytest.raises(UsageError):
        LifeTerms(*terms)


def test_explain_gives_a_line_for_each_year(db):
    found = {"pd": db.rows("FROM borrower_pd")[0], "curves": plain(curves_by_year(db, "loan_id = 'bullet'"))}
    lines = list(curve_lines(found))
    assert lines[-5].startswith("bullet has 36 months left (to its maturity)")
    assert lines[-1].split() == ["3", "3.00%", "3.00%", "0.00%", "8.73%", "8.73%"]
