import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

from credit_pipeline.models.loops import cdf_and_density, gram, interpolate


def test_the_normal_distribution_is_scipys_far_into_both_tails():
    values = np.r_[np.linspace(-37, 37, 20_001), -38, -np.inf, np.inf, np.nan].reshape(5, -1).T
    cdf, density = cdf_and_density(values)
    assert_allclose(cdf, norm.cdf(values), rtol=1e-12)
    assert_allclose(density, norm.pdf(values), rtol=1e-12, atol=1e-300)


@pytest.mark.parametrize("size", [1, 2, 3, 50, 64])
def test_interpolation_is_numpys_at_ties_and_beyond_the_ends(size):
    rng = np.random.default_rng(size)
    points, heights = np.sort(rng.normal(size=size).round(1)), rng.normal(size=size)
    values = np.r_[rng.normal(0, 2, 1000), points, -np.inf, np.inf]
    assert_allclose(interpolate(values, points, heights), np.interp(values, points, heights), atol=1e-14)
    assert_array_equal(interpolate(np.array([np.nan]), points, heights), [np.nan])


@pytest.mark.parametrize("columns", [0, 1, 256, 1000])
def test_gram_is_the_weighted_product(columns):
    rng = np.random.default_rng(columns)
    design, weights = rng.random((columns, 4)).T, rng.random(columns)
    assert_allclose(gram(design, weights), (design * weights) @ design.T, rtol=1e-13)
