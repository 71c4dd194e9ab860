"""A balance that is worked out follows the loan's own schedule."""

import pytest
from pytest import approx

from short_chain import judge_by_plain_bounds
from support import Built, write_source

TAPE = """
    loan_id,repayment,balloon,interest_rate,original_amount,term_months,origination_date,default_date
    level,annuity,,0.12,1200,24,2023-01-31,
    balloon,,600,0.12,1200,24,2023-01-31,
    linear,linear,240,,1200,24,2023-01-31,
    bullet,bullet,,,1200,24,2023-01-31,
    line,revolving,,,1200,24,2023-01-31,
    unpaid,bullet,,,1200,6,2023-01-31,2023-09-30
"""


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = write_source(
        tmp_path_factory.mktemp("tape"), "tape", "loans", {"2024-01-31.csv": TAPE}, shape="life"
    )
    with pytest.MonkeyPatch.context() as patch:
        judge_by_plain_bounds(patch)
        return Built(folder, "2024-01", "exposures")


def month_by_month(balloon):
    payment, owed = (1200 - balloon / 1.01**24) * 0.01 / (1 - 1.01**-24), 1200
    for _ in range(12):
        owed = owed * 1.01 - payment
    return owed


def test_after_half_the_term(built):
    assert dict(built.rows("SELECT loan_id, exposure FROM exposures WHERE loan_id <> 'unpaid'")) == approx(
        {
            "level": month_by_month(0),
            "balloon": month_by_month(600),
            "linear": 720,
            "bullet": 1200,
            "line": 1200,
        }
    )


def test_a_bullet_that_is_not_paid_at_maturity_defaults_on_all_of_it(built):
    assert built.rows("SELECT exposure_at_default FROM defaults") == [(1200,)]
