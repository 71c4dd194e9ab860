"""Inputs small enough to check by other means, on which implementations often go wrong."""

import numpy as np
import pytest
from pandas import DataFrame
from pytest import approx
from scipy import stats

from credit_pipeline import capital
from credit_pipeline.core.errors import DataError
from credit_pipeline.models.capital.asymptotic import conditional_pd, unexpected_loss
from credit_pipeline.models.capital.losses import Distribution
from credit_pipeline.models.correlation.estimates import METHODS, estimate_correlation
from credit_pipeline.models.correlation.valid_matrix import accept_matrix
from credit_pipeline.models.segments.volatility import volatility


def estimate(method, defaults, obligors):
    return estimate_correlation(
        np.array(defaults), np.full(len(defaults), obligors), methods=[method], seed=0
    )[method]


def test_asymptotic_var_at_a_pd_of_1_percent_and_a_correlation_of_20():
    assert conditional_pd(0.01, 0.2, confidence=0.999) == approx(0.1455, abs=0.00005)
    assert unexpected_loss(0.01, 1, 0.2, confidence=0.999) == approx(0.1355, abs=0.00005)


def test_years_without_defaults_are_kept():
    assert estimate("moments", [0, 3, 1, 0, 8], 500).asset_correlation == approx(0.1225, abs=0.00005)


@pytest.mark.parametrize(
    ("method", "expected", "within"), [("moments", 0.0545, 5e-5), ("likelihood", 0.048, 5e-4)]
)
def test_large_cohorts(method, expected, within):
    assert estimate(method, [150, 300, 450, 200, 600], 10_000).asset_correlation == approx(
        expected, abs=within
    )


def test_impossible_sector_correlations_are_refused_and_a_matrix_of_ones_is_not():
    with pytest.raises(DataError, match=r"sectors\.csv: no sectors can have these correlations"):
        accept_matrix(np.array([[1, 0.9, 0.9], [0.9, 1, 0.2], [0.9, 0.2, 1]]), label="sectors.csv")
    assert (accept_matrix(np.ones((4, 4)), label="sectors.csv") == 1).all()


def test_months_on_the_index_count_with_those_below_it():
    assert volatility(np.repeat([0.006, -0.002, 0], [12, 18, 6])) == approx(0.0024037, abs=5e-8)


@pytest.mark.parametrize(
    ("defaults", "obligors", "reason"),
    [
        ([0] * 10, 500, "no defaults"),
        ([7], 500, "needs 5 periods"),
        ([7, 1, 12, 3], 500, "needs 5 periods"),
        ([3] * 5, 3, "every obligor defaulted"),
        ([0, 1, 0, 0, 1], 1, "single obligor"),
        ([0, 0, 0, 50, 50], 50, "more than any correlation"),
    ],
)
@pytest.mark.parametrize("method", METHODS)
def test_where_there_is_no_estimate_there_is_a_reason(method, defaults, obligors, reason):
    found = estimate(method, defaults, obligors)
    assert found.asset_correlation is None
    assert reason in found.remark


def loans(**columns):
    return DataFrame({"exposure": 100.0, "lgd": 1.0} | columns)


def test_shortfall_takes_only_the_needed_share_of_an_atom():
    losses = Distribution(np.repeat([0.0, 100.0], [9995, 5]), np.full(10_000, 1e-4))
    assert (losses.var(np.array(0.001)), losses.expected_shortfall(np.array(0.001))) == approx((0, 50))


@pytest.mark.parametrize("model", [capital.simulation, capital.creditriskplus, capital.asrf])
def test_four_loans_with_extreme_pds_have_no_negative_probability(model):
    found = model(loans(pd=[0.01, 0.01, 0.5, 0.99], correlation=0.2))
    assert found.distribution["var"].is_monotonic_increasing
    assert (found.distribution["var"] >= 0).all()
    assert found.expected_loss == approx(151)
    assert model is capital.creditriskplus or found.expected_shortfall <= 400


def test_creditriskplus_does_not_underflow_on_30_000_equal_loans():
    found = capital.creditriskplus(
        loans(pd=[0.03] * 30_000, pd_volatility=0.0003, exposure=1.0), levels=[1e-9]
    )
    defaults = stats.nbinom(10_000, 10_000 / 10_900)
    assert list(found.distribution["var"][1:]) == list(defaults.ppf(found.distribution.index[1:]))
    assert found.distribution.expected_shortfall[1e-9] == approx(900)


def test_creditriskplus_warns_where_var_exceeds_the_exposure():
    found = capital.creditriskplus(loans(pd=[0.3] * 3, pd_volatility=0.15))
    assert found.var == 100 * stats.nbinom(4, 4 / 4.9).ppf(0.999)
    assert "exceeds the exposure" in found.warnings[0]


@pytest.mark.parametrize(
    ("columns", "counts"),
    [
        ({}, [stats.nbinom(4, 4 / 14)]),
        ({"sector": ["a", "b"] * 100}, [stats.nbinom(4, 4 / 9)] * 2),
        ({"weight_a": 1.0, "weight_b": 0.0}, [stats.nbinom(4, 4 / 14)]),
        (
            {"sector": ["a", "b"] * 100, "pd_volatility": [0.025, 0] * 100},
            [stats.nbinom(4, 4 / 9), stats.poisson(5)],
        ),
        ({"weight_a": 0.5, "weight_specific": 0.5}, [stats.nbinom(4, 4 / 9), stats.poisson(5)]),
        ({"sector": ["specific", "z"] * 100}, [stats.nbinom(4, 4 / 9), stats.poisson(5)]),
        ({"weight_specific": 1.0}, [stats.poisson(10)]),
        ({"pd_volatility": 0.0}, [stats.poisson(10)]),
    ],
)
def test_creditriskplus_with_any_sectors_is_a_sum_of_known_counts(columns, counts):
    found = capital.creditriskplus(loans(**{"pd": [0.05] * 200, "pd_volatility": 0.025} | columns))
    first, *rest = (each.pmf(np.arange(200)) for each in counts)
    cumulative = (np.convolve(first, *rest) if rest else first).cumsum()
    assert list(found.distribution["var"]) == list(
        100 * np.searchsorted(cumulative, found.distribution.index)
    )
    assert found.contributions.capital.sum() == approx(found.capital)


@pytest.mark.parametrize(("regime", "floor"), [("basel2", 0.0003), ("basel3", 0.0005)])
def test_irb_at_a_pd_of_0_at_the_pole_of_the_maturity_formula_and_at_1(regime, floor):
    found = capital.irb(
        loans(pd=[0, 2.927e-6, floor, 1], asset_class="corporate", maturity_years=4), regime=regime
    )
    assert found.contributions.capital.nunique() == 1
    assert (len(found.contributions), found.exposure, found.defaulted_exposure) == (3, 300, 100)
    assert found.expected_loss == approx(300 * floor)
