"""The quick steps of the estimators, each against SciPy or a plain simulation."""

import numpy as np
import pytest
from pandas import DataFrame
from pytest import approx
from scipy import stats
from scipy.interpolate import make_interp_spline
from scipy.special import ndtr, ndtri

from credit_pipeline.models.correlation._kernel import binomial_quantiles
from credit_pipeline.models.correlation._spline import weights_along, weights_at
from credit_pipeline.models.roots import root_of
from credit_pipeline.models.segments.volatility import rank_by_volatility, volatility


@pytest.mark.parametrize("obligors", [1, 7, 41, 300, 30_000, 10**7])
@pytest.mark.parametrize("rate", [0, 1e-6, 0.0004, 0.035, 0.5, 0.97, 1])
def test_simulated_defaults_are_the_binomial_quantiles(obligors, rate):
    uniforms = (np.arange(4000)[:, None] + 0.5) / 4000
    found = np.empty_like(uniforms)
    rates = np.full_like(uniforms, rate)
    binomial_quantiles(np.array([float(obligors)]), rates, ndtri(uniforms), uniforms, found)
    wrong = found - stats.binom.ppf(uniforms, obligors, rate)
    if obligors * rate * (1 - rate) < 10:
        assert not wrong.any()
    else:
        assert np.abs(wrong).max() <= 1 and np.abs(wrong).mean() < 0.003


@pytest.mark.parametrize("size", [6, 7, 30])
def test_the_spline_is_scipys_through_the_mirrored_values(size):
    values = np.random.default_rng(size).standard_normal(size)
    spline = make_interp_spline(np.arange(1 - size, size), np.r_[values[:0:-1], values], k=5)
    assert values @ weights_along(size, 50) == approx(spline(np.linspace(0, size - 1, 50)))
    for place in 0, 2.3, size - 1:
        found = [weights_at(size, place, derivative) @ values for derivative in range(3)]
        assert found == approx([float(spline(place, order)) for order in range(3)], abs=1e-9)


def test_a_root_is_found_from_where_the_function_is_flat():
    found = root_of(lambda x: (ndtr(x) - 0.2, stats.norm.pdf(x)), 45, -50, 50, within=1e-12)
    assert found == approx(ndtri(0.2))


@pytest.mark.parametrize("obligors", [20, 400, 500_000])
def test_the_noise_floor_is_that_of_many_plain_draws(obligors):
    variance, defaults = 0.02 * 0.98 / obligors, 0.02 * obligors
    so_far = np.random.default_rng(1).poisson(defaults / 12, (40_000, 48)).cumsum(axis=1)
    noise = volatility((so_far[:, 12:] - so_far[:, :-12] - defaults) * np.sqrt(variance / defaults))
    rates = DataFrame({"period": range(36), "segment": "a", "default_rate": 0.02, "index_rate": 0.02})
    rates = rates.assign(obligors=obligors, variance=variance)
    found = [rank_by_volatility(rates, min_obligors=1, seed=seed).iloc[0] for seed in range(16)]
    assert np.mean([row.noise_floor for row in found]) == approx(noise.mean(), rel=0.02)
    assert np.mean([row.noise_limit for row in found]) == approx(np.quantile(noise, 0.95), rel=0.04)
