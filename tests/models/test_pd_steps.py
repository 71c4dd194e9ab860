"""The quick steps of the PD model's fit, against slow and plain ones."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas import DataFrame
from pytest import approx
from scipy.optimize import minimize
from scipy.special import expit, log_ndtr, logit, ndtri

from credit_pipeline.models.pd._lookup import interpolate
from credit_pipeline.models.pd._transforms import fit_transforms
from credit_pipeline.models.pd.calibration import shift_to
from credit_pipeline.models.pd.samples import Columns
from credit_pipeline.models.pd.stored import rounded


@pytest.mark.parametrize("size", [1, 2, 3, 50, 64])
def test_interpolation_is_numpys_at_ties_and_beyond_the_ends(size):
    rng = np.random.default_rng(size)
    points, heights = np.sort(rng.normal(size=size).round(1)), rng.normal(size=size)
    values = np.r_[rng.normal(0, 2, 1000), points, -np.inf, np.inf]
    assert_allclose(interpolate(values, points, heights), np.interp(values, points, heights), atol=1e-14)
    assert_array_equal(interpolate(np.array([np.nan]), points, heights), [np.nan])


def test_rounding_gives_the_number_that_its_eight_digits_spell():
    rng = np.random.default_rng(0)
    values = [0, 1000, -0.001, *(rng.normal(size=2000) * 10 ** rng.uniform(-10, 20, 2000))]
    assert rounded(values) == [float(f"{value:.8g}") for value in values]


def test_each_transform_is_the_best_penalised_curve_whatever_is_fitted_beside_it():
    rng = np.random.default_rng(0)
    ratio, noise = rng.standard_normal((2, 5000))
    outcomes = (noise < 0.2 * ratio**2 - 1.8).astype(float)
    table = DataFrame({"sign": ratio > 0, "ratio": ratio, "noise": noise.round()})
    found = fit_transforms(Columns.of(table, table), list(table), outcomes)[0]["ratio"]
    rates = outcomes[ratio.argsort()].reshape(50, 100).mean(axis=1)

    def loss(curve):
        likelihood = 100 * (rates @ log_ndtr(curve) + (1 - rates) @ log_ndtr(-curve))
        pull = 0.1 * ((curve - ndtri(rates.mean())) ** 2).sum()
        return (1e4 * (np.diff(curve, 2) ** 2).sum() + pull) / 2 - likelihood

    assert found.frequencies == approx(rates)
    assert found.values == approx(minimize(loss, np.full(50, -1.5), jac="3-point").x, abs=1e-4)


@pytest.mark.parametrize("target", [1e-4, 0.1, 0.1001, 0.9])
def test_the_shift_is_found_where_the_scores_lie_far_apart(target):
    scores = np.repeat([-20.0, 15], [90, 10])
    shift = shift_to(logit(target), lambda each: logit(expit(scores + each).mean()), 0)
    assert expit(scores + shift).mean() == approx(target, rel=1e-8)
