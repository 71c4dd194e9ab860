"""The correlation that goes with the PDs in use."""

import numpy as np
from pytest import approx
from scipy.special import ndtr, ndtri

from credit_pipeline.models.correlation.matching import matched_correlation, spread_factor
from credit_pipeline.models.correlation.pairs import implied_correlation

NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(60)


def test_the_factor_is_one_plus_the_variance_of_normal_probits():
    assert spread_factor(ndtr(-2.2 + 0.2 * NODES), WEIGHTS) == approx(1.04, rel=1e-9)
    assert spread_factor(ndtr(0.5 * NODES), WEIGHTS) == approx(1.25, rel=1e-9)


def test_a_few_borrowers_about_to_default_hardly_move_the_factor():
    pds = np.repeat([0.004, 0.009, 0.018, 0.035, 0.07, 0.14], [350, 625, 775, 475, 200, 75])
    assert spread_factor(np.append(pds, [0.98] * 3)) == approx(spread_factor(pds), rel=0.01)


def test_equal_pds_or_none_need_no_matching():
    for pds in ([0.02] * 3, [], [0.0, 0.0], [0.0, 1.0]):
        assert spread_factor(np.array(pds)) == 1


def test_a_graded_book_gets_back_the_correlation_of_its_borrowers():
    pds = np.repeat([0.004, 0.009, 0.018, 0.035, 0.07, 0.14], [14, 25, 31, 19, 8, 3])
    for true in (0.01, 0.04, 0.15):
        rates = ndtr((ndtri(pds) + np.sqrt(true) * NODES[:, None]) / np.sqrt(1 - true)).mean(axis=1)
        pooled = float(
            implied_correlation(pds.mean(), np.average((rates - pds.mean()) ** 2, weights=WEIGHTS))
        )
        assert pooled < 0.88 * true
        assert matched_correlation(pooled, pds, method="moments", periods=10) == approx(true, rel=0.01)


def test_a_matched_correlation_stays_below_one():
    assert matched_correlation(0.6, np.array([0.0001, 0.95]), method="likelihood", periods=5) == 0.98
