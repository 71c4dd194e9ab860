"""The matrix between sectors, the tests of its structure, and correlation over parts of a history."""

import os

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from credit_pipeline.models.correlation.bootstrap import resample
from credit_pipeline.models.correlation.cycle import estimate_over, moving_windows, phases_around_worst
from credit_pipeline.models.correlation.factor_matrix import factor_matrix
from credit_pipeline.models.correlation.hypotheses import equal_loadings, independent_years, single_factor
from credit_pipeline.models.correlation.panel import Panel
from credit_pipeline.models.correlation.valid_matrix import nearest_correlation_matrix
from credit_pipeline.models.factors import Factor
from credit_pipeline.models.segments.thin import MinimumHistory

BETWEEN = np.array([[1, 0.7, -0.3], [0.7, 1, 0.2], [-0.3, 0.2, 1]])
ONE = np.ones((3, 3))


def draw(rng, between, *, periods=20, size=1000, correlations=(0.05, 0.05, 0.05)):
    factors = rng.multivariate_normal(np.zeros(3), between, periods)
    obligors = np.outer(np.full(periods, size), [1, 2, 3])
    rates = Factor().default_rates(np.array([0.05, 0.02, 0.01]), np.array(correlations), factors)
    return Panel(("a", "b", "c"), rng.binomial(obligors, rates), obligors)


def test_a_long_history_gives_the_true_matrix_which_the_plain_correlation_of_rates_understates():
    correlations = np.array([0.02, 0.05, 0.1])
    panel = draw(np.random.default_rng(0), BETWEEN, periods=20_000, size=150, correlations=correlations)
    found = factor_matrix(panel, seed=0, samples=50)
    truth = BETWEEN * np.sqrt(np.outer(correlations, correlations))
    assert (np.abs(found.asset_correlation - truth) < 3.5 * found.standard_error).all()
    assert found.correlation == approx(BETWEEN, abs=0.04)
    assert found.rate_correlation == approx(np.corrcoef(panel.rates.T))
    assert found.rate_correlation[0, 1] < 0.5
    assert found.repair["distance"] == 0


def test_a_pair_uses_the_periods_that_it_shares_and_one_without_enough_is_filled_and_counted():
    panel = draw(np.random.default_rng(0), BETWEEN, size=10_000)
    alone = factor_matrix(Panel(("a", "b"), panel.defaults[:10, :2], panel.obligors[:10, :2]), seed=0)
    for counts in (panel.defaults, panel.obligors):
        counts[10:, 0] = counts[:8, 2] = 0
    found = factor_matrix(panel, seed=0)
    assert list(found.periods[0]) == [10, 10, 2]
    assert found.asset_correlation[0, 1] == approx(alone.asset_correlation[0, 1])
    assert np.isnan(found.estimate[0, 2])
    assert found.repair["pairs_filled"] == 1
    assert np.linalg.eigvalsh(found.correlation)[0] > -1e-9


def test_the_matrix_does_not_depend_on_the_number_of_threads(monkeypatch):
    panel, found = draw(np.random.default_rng(0), BETWEEN), []
    for threads in (1, 3):
        monkeypatch.setattr(os, "cpu_count", lambda threads=threads: threads)
        found.append(factor_matrix(panel, seed=0, samples=12_000).frame())
    assert found[0].equals(found[1])


def test_the_nearest_matrix_to_highams_example():  # Higham (2002), section 4
    found = nearest_correlation_matrix(np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]]))
    assert found == approx(
        np.array([[1, 0.7607, 0.1573], [0.7607, 1, 0.7607], [0.1573, 0.7607, 1]]), abs=5e-5
    )


@pytest.mark.parametrize("test", [single_factor, lambda panel, seed: equal_loadings(panel, seed=seed)[0]])
def test_p_values_are_uniform_where_the_null_is_true(test):
    rng = np.random.default_rng(0)
    found = [test(draw(rng, ONE), seed=seed).p_value for seed in range(150)]
    assert stats.kstest(found, "uniform").pvalue > 0.001
    assert np.sum(np.array(found) <= 0.05) <= stats.binom.ppf(0.999, 150, 0.05)


def test_each_test_finds_its_own_fault_and_not_the_others():
    rng = np.random.default_rng(0)
    several, unequal = draw(rng, BETWEEN), draw(rng, ONE, size=5000, correlations=(0.02, 0.02, 0.12))
    assert single_factor(several, seed=0).p_value < 0.01 < single_factor(unequal, seed=0).p_value
    together, each = equal_loadings(unequal, seed=0)
    assert together.p_value < 0.01 < equal_loadings(several, seed=0)[0].p_value
    assert each[2].statistic > 2


def test_runs_of_bad_years_are_found_and_alternating_years_are_not():
    obligors = np.full(20, 1000)
    assert independent_years(np.repeat([10, 40, 10, 40], 5), obligors, seed=0).p_value < 0.01
    assert independent_years(np.tile([10, 40], 10), obligors, seed=0).p_value > 0.5


def test_a_block_bootstrap_keeps_neighbours_together():
    weights = resample(40, 4000, rng=np.random.default_rng(0), block=4)
    assert set(weights.sum(axis=1)) == {40}
    # Periods d apart share a block of four in 4 − d of its placings.
    assert np.cov(weights.T)[10, 11:15] == approx(np.array([3, 2, 1, 0]) / 4 - 0.1, abs=0.06)


def test_windows_are_whole_and_count_back_from_the_last_cohort():
    assert moving_windows(np.arange(0, 40, 3), years=2) == [(6, 27), (18, 39)]
    assert moving_windows(np.arange(0, 61, 12), years=5) == [(0, 48), (12, 60)]
    assert moving_windows(np.arange(0, 18, 3), years=2) == []


def test_the_phases_lie_around_the_worst_wave():
    months = 3 * np.arange(8)
    found = phases_around_worst(months, np.array([4, 1, 1, 5, 9, 6, 1, 1]), np.array([100] * 7 + [2]))
    assert found == {"before": (0, 6), "worst wave": (9, 15), "after": (18, 21)}
    assert phases_around_worst(months, np.zeros(8), np.full(8, 100)) == {}


def over(span, defaults):
    months, obligors = 3 * np.arange(len(defaults)), np.full(len(defaults), 20_000)
    return estimate_over([span], months, np.array(defaults), obligors, minimum=MinimumHistory(), seed=0)[0]


@pytest.mark.parametrize(
    ("span", "reason"), [((0, 9), "needs 5 periods"), ((90, 99), "no cohort"), ((18, 33), "thin")]
)
def test_a_span_with_too_little_has_a_reason_and_no_estimate(span, reason):
    found = over(span, [400, 500, 700, 300, 200, 400, 1, 9, 4, 2, 0, 3])
    assert "asset_correlation" not in found
    assert reason in found["remark"]


def test_the_interval_of_a_window_allows_for_overlap():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(300):
        factor = np.convolve(rng.standard_normal(23), np.full(4, 0.5), "valid")
        found = over((0, 57), rng.binomial(20_000, Factor().default_rates(0.02, 0.03, factor)))
        covered += found["lower"] <= 0.03 <= found["upper"]
    assert covered >= stats.binom.ppf(0.001, 300, 0.95)
