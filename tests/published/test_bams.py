"""Bams, Pisa and Wolff (2012), Tables VIII and IX: LGD 50%, and a corporate maturity of three years."""

from pathlib import Path

import pytest
from pandas import read_csv
from pytest import approx

from credit_pipeline import capital
from credit_pipeline.models.capital.comparison import paired_test

PRINTED = Path(__file__).with_name("printed")


def rates(asset_class):
    """The printed table, and our regulatory and model capital in percent."""
    printed = read_csv(PRINTED / f"bams_{asset_class}_capital.csv")
    book = printed.assign(
        exposure=100.0,
        lgd=0.5,
        maturity_years=3,
        asset_class=asset_class,
        pd=printed.pd_pct / 100,
        correlation=printed.asset_correlation_pct / 100,
    )
    found = (capital.irb(book, regime="basel2", own_correlation=own) for own in (False, True))
    return printed, *(each.contributions.capital.values for each in found)


@pytest.mark.parametrize(("asset_class", "within"), [("retail", (0.01, 0.04)), ("corporate", (0.07, 0.07))])
def test_regulatory_and_model_capital(asset_class, within):
    printed, regulatory, model = rates(asset_class)
    assert regulatory == approx(printed.k_regulatory_pct.values, abs=within[0])
    assert model == approx(printed.k_model_pct.values, abs=within[1])


def test_the_paired_tests_on_the_printed_capital():
    def paired(asset_class):
        printed = rates(asset_class)[0]
        return paired_test((printed.k_regulatory_pct - printed.k_model_pct).values)

    corporate, retail = paired("corporate"), paired("retail")
    assert list(corporate.values()) == approx([15, 0.74, 3.28, 0.88, 0.39], abs=0.01)
    assert (retail["mean_difference"], retail["t_statistic"]) == approx((5.50, 41.65), abs=0.02)
