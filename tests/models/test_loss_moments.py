"""The moments of the loss, and its distribution in a phase, against closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.special import ndtr, ndtri

from credit_pipeline.models.capital.borrowers import Borrowers
from credit_pipeline.models.capital.losses import LEVELS, Distribution
from credit_pipeline.models.capital.moments import moments_from_levels
from credit_pipeline.models.capital.phases import PhasedBook
from credit_pipeline.models.capital.simulation_options import SimulationOptions


def exact(losses, chances):
    mean = chances @ losses
    second, third, fourth = (chances @ (losses - mean) ** power for power in (2, 3, 4))
    return second**0.5, third / second**1.5, fourth / second**2 - 3


def from_levels(losses, chances):
    levels, found = np.array(LEVELS), Distribution(losses, chances)
    figures = found.var(1 - levels), found.expected_shortfall(1 - levels)
    return moments_from_levels(levels, *figures, mean=chances @ losses)


def one_factor(borrowers, pd, correlation, most):
    """The chance of each number of defaults."""
    years = np.linspace(-7, 7, 281)
    rates = ndtr((ndtri(pd) + correlation**0.5 * years) / (1 - correlation) ** 0.5)
    weights = stats.norm.pdf(years) / stats.norm.pdf(years).sum()
    return np.arange(most + 1.0), weights @ stats.binom.pmf(np.arange(most + 1), borrowers, rates[:, None])


@pytest.mark.parametrize("variance", [0.05, 0.25, 1])
def test_the_levels_give_the_moments_of_creditriskplus_on_equal_loans(variance):
    defaults = stats.nbinom(1 / variance, 1 / (1 + 300 * variance))
    found = from_levels(np.arange(12_000.0), defaults.pmf(np.arange(12_000)))
    assert found == approx((defaults.std(), *defaults.stats("sk")), rel=0.015)


@pytest.mark.parametrize("correlation", [0.03, 0.2])
def test_the_levels_give_the_moments_of_the_asset_value_model(correlation):
    distribution = one_factor(1000, 0.02, correlation, 1000)
    assert from_levels(*distribution) == approx(exact(*distribution), rel=0.02)


@pytest.mark.parametrize("pd", [0.00002, 0.0002, 0.004])
def test_a_huge_safe_loan_gives_no_wrong_moment(pd):
    counts, chances = one_factor(1000, 0.02, 0.03, 300)
    distribution = np.append(counts, counts + 2000), np.append((1 - pd) * chances, pd * chances)
    for found, right in zip(from_levels(*distribution), exact(*distribution), strict=True):
        assert np.isnan(found) or found == approx(right, rel=0.1)


def test_a_certain_loss_has_no_deviation_and_no_shape():
    assert from_levels(np.array([5.0]), np.ones(1)) == approx((0, np.nan, np.nan), nan_ok=True)


@pytest.mark.parametrize(
    ("rate", "correlation"), [(0.1347, 0.0025), (0.1314, 0.0013), (0.1123, 0.0068), (0.1, 0)]
)
def test_each_phase_of_bams_10000_firms_is_the_mixture_of_binomials(rate, correlation):  # section IV
    ones = np.ones(10_000)
    book = PhasedBook(Borrowers(ones, ones, 0.127 * ones), confidence=0.999, simulation=SimulationOptions())
    found = book.losses(default_rate=rate, long_run_rate=0.127, correlation=correlation)
    distribution = one_factor(10_000, rate, correlation, 3000)
    assert found.mean == approx(10_000 * rate)
    assert found.moments == approx(exact(*distribution), rel=1e-4)
    assert found.var == approx(Distribution(*distribution).var(np.array(0.001)), abs=1.5)
