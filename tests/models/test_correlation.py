import numpy as np
import pytest
from pandas import DataFrame, concat
from pandas.testing import assert_frame_equal
from pytest import approx
from scipy import integrate, stats

from credit_pipeline.core.errors import DataError
from credit_pipeline.models.correlation._moments import STATISTICS
from credit_pipeline.models.correlation.bias import estimator_errors
from credit_pipeline.models.correlation.boost import boost, boost_segments
from credit_pipeline.models.correlation.estimates import METHODS, estimate_correlation
from credit_pipeline.models.correlation.pairs import (
    asset_correlation,
    default_rate_variance,
    implied_correlation,
)
from credit_pipeline.models.correlation.segments import estimate_correlations
from credit_pipeline.models.factors import Factor
from credit_pipeline.models.segments.thin import MinimumHistory

FIGURES = ["asset_correlation", "default_correlation", "lower", "upper"]


def rate_given(factor, pd, correlation):
    return stats.norm.cdf((stats.norm.ppf(pd) - np.sqrt(correlation) * factor) / np.sqrt(1 - correlation))


def history(pd, correlation, obligors, rng):
    return rng.binomial(obligors, rate_given(rng.standard_normal(len(obligors)), pd, correlation))


def estimate(method, defaults, obligors, samples=20):
    found = estimate_correlation(defaults, obligors, methods=[method], seed=0, samples=samples)[method]
    assert 0 <= found.lower <= found.asset_correlation <= found.upper <= 1
    return found


def interval(method, defaults, obligors):
    found = estimate(method, defaults, obligors)
    return found.lower, found.upper


every_method = pytest.mark.parametrize("method", METHODS)


@pytest.mark.parametrize(("pd", "correlation"), [(0.0003, 0.24), (0.02, 0.003), (0.5, 0.1), (0.9, 0.8)])
def test_the_closed_form_variance_is_the_integral_over_the_factor(pd, correlation):
    def deviation(factor):
        return (rate_given(factor, pd, correlation) - pd) ** 2 * stats.norm.pdf(factor)

    variance, _ = integrate.quad(deviation, -12, 12, epsabs=0)
    assert default_rate_variance(pd, correlation) == approx(variance, rel=1e-7)
    assert implied_correlation(pd, variance) == approx(correlation, rel=1e-7)


@pytest.mark.parametrize(
    ("p", "q", "correlation"),
    [(0.01, 0.2, 0.05), (0.001, 0.03, -0.2), (0.3, 0.9, -0.7), (0.02, 0.05, 0.9), (1e-5, 1e-4, 0.3)],
)
def test_the_correlation_between_two_classes_inverts_eq_5_of_bams(p, q, correlation):
    def both(y):
        return stats.norm.cdf(
            (stats.norm.ppf(p) - correlation * y) / np.sqrt(1 - correlation**2)
        ) * stats.norm.pdf(y)

    joint, _ = integrate.quad(both, -12, stats.norm.ppf(q), epsabs=0)
    assert asset_correlation(p, q, joint - p * q) == approx(correlation, abs=1e-6)


def test_a_covariance_at_its_limits():
    found = asset_correlation(np.array([0.1, 0.1, 0.1, 0]), 0.2, np.array([-0.02, 0.08, 0, 0]))
    assert found == approx([-1, 1, 0, np.nan], nan_ok=True)


@pytest.mark.parametrize("method", ["moments", "joint"])
def test_long_histories_of_small_cohorts_give_the_true_correlation(method):
    """Left in, the binomial noise of these cohorts would about double the estimate."""
    rng, obligors = np.random.default_rng(0), np.tile([50, 200], 2000)
    defaults = np.array([history(0.03, 0.05, obligors, rng) for _ in range(30)])
    estimates = STATISTICS[method](defaults, obligors, np.ones(4000)).correlation
    assert np.mean(estimates) == approx(0.05, abs=3 * stats.sem(estimates))
    assert STATISTICS["joint_with_noise"](defaults, obligors, np.ones(4000)).correlation.mean() > 0.09


@every_method
def test_the_bootstrap_error_is_the_spread_of_the_estimate_on_a_long_history(method):
    rng, obligors = np.random.default_rng(0), np.full(150, 2000)
    found = [estimate(method, history(0.05, 0.02, obligors, rng), obligors, samples=200) for _ in range(40)]
    spread = np.std([each.asset_correlation for each in found], ddof=1)
    # Three standard errors of a deviation among 40.
    assert np.mean([each.standard_error for each in found]) == approx(spread, rel=0.34)


@pytest.mark.parametrize("factor", [Factor(), Factor("t", 4), Factor("gamma", 2)], ids=str)
def test_every_factor_is_standardised_and_keeps_the_pd(factor):
    normal = np.linspace(-8, 8, 20_001)
    weights, values = stats.norm.pdf(normal), factor.from_normal(normal)
    assert [np.average(values**power, weights=weights) for power in (1, 2)] == approx([0, 1], abs=1e-5)
    assert np.average(factor.default_rates(0.01, 0.2, normal), weights=weights) == approx(0.01, rel=1e-6)
    assert factor.family != "gamma" or np.average(values**3, weights=weights) == approx(
        2 / np.sqrt(2), rel=1e-6
    )


def test_a_gamma_factor_makes_the_moment_estimators_too_high_as_bams_found():
    errors = DataFrame(estimator_errors(0.02, 0.05, np.full(40, 20_000), seed=0)).set_index(
        ["factor", "method"]
    )
    assert errors.bias["gamma(4)", "joint"] > 3 * errors.bias_standard_error["gamma(4)", "joint"]
    # With large cohorts and a normal factor, likelihood is a sample variance with the divisor n.
    normal = errors.loc["normal", "likelihood"]
    assert normal.bias == approx(-0.05 / 40, abs=3 * normal.bias_standard_error)


@every_method
def test_rates_steadier_than_chance_give_zero_and_say_so(method):
    found = estimate(method, np.full(8, 20), np.full(8, 1000))
    assert found.asset_correlation == found.default_correlation == 0
    assert "less than chance" in found.remark
    assert found.lower == 0 < found.upper


@pytest.mark.parametrize(
    ("pd", "correlation", "size", "periods"), [(0.02, 0.04, 5000, 8), (0.01, 0.15, 500, 6)]
)
@every_method
def test_the_interval_covers_the_true_correlation(method, pd, correlation, size, periods):
    rng, obligors, histories = np.random.default_rng(0), np.linspace(size, 3 * size, periods, dtype=int), 100
    lower, upper = np.transpose(
        [interval(method, history(pd, correlation, obligors, rng), obligors) for _ in range(histories)]
    )
    allowed = stats.binom.ppf(0.999, histories, 0.025)
    assert np.sum(lower > correlation) <= allowed
    assert np.sum(upper < correlation) <= allowed


def test_at_low_correlations_and_without_noise_the_interval_is_the_chi_squared_one():
    """The rates are then nearly normal, and their variance is nearly proportional to the correlation."""
    rng, obligors = np.random.default_rng(0), np.full(20, 10**8)
    defaults = history(0.5, 0.02, obligors, rng)
    exact = (
        estimate("moments", defaults, obligors).asset_correlation * 19 / stats.chi2.ppf([0.975, 0.025], 19)
    )
    # Three standard errors of a 2.5% quantile among 1,000 simulations come to about 12%.
    assert interval("moments", defaults, obligors) == approx(tuple(exact), rel=0.12)


@every_method
def test_defaults_in_every_year_rule_out_a_correlation_near_one(method):
    defaults, obligors = np.array([6, 11, 4, 25, 58, 19, 9, 14]), np.full(8, 2000)
    assert interval(method, defaults, obligors)[1] < 0.9


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("defaults", "obligors"),
    [
        ([0, 0, 0, 0, 1], [2] * 5),
        ([0, 0, 0, 0, 1], [10**7] * 5),
        ([0, 0, 0, 0, 400], [1000] * 5),
        ([99, 100, 100, 97, 100], [100] * 5),
        ([0, 0, 1, 40, 9000], [1, 3, 50, 2000, 10**6]),
    ],
)
@every_method
def test_extreme_histories_have_an_interval_around_their_estimate(method, defaults, obligors):
    lower, upper = interval(method, np.array(defaults), np.array(obligors))
    assert lower < upper


def test_the_boost_takes_the_whole_book_to_the_target_and_keeps_the_order():
    boosted = boost(np.array([0, 0.002, 0.01, 0.05, 0.9]), overall=0.01, target=0.08)
    assert (boosted[0], boosted[2]) == approx((0.03, 0.08))
    assert (np.diff(boosted) > 0).all()
    assert boosted[-1] < 0.30


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("overall", "target", "expected"),
    [(0.09, 0.08, [0, 0.4]), (0.08, 0.08, [0, 0.4]), (0, 0.08, [0.08, 0.08]), (0.01, 0.03, [0.03, 0.03])],
)
def test_the_boost_at_its_edges(overall, target, expected):
    assert list(boost(np.array([0, 0.4]), overall=overall, target=target)) == approx(expected)


@pytest.mark.parametrize("target", [0.025, 0.3])
def test_a_target_outside_the_bounds_names_the_settings(target):
    whole = DataFrame([{"segmentation": "all", "asset_correlation": 0.02}])
    with pytest.raises(DataError, match="boost_target, boost_floor or boost_ceiling"):
        boost_segments(whole, target=target)


def counts(segmentation, segment, defaults, obligors):
    return DataFrame(
        {
            "segmentation": segmentation,
            "segment": segment,
            "parent_segment": None if segmentation == "all" else "all",
            "period": [f"{2000 + year}-12" for year in range(len(defaults))],
            "obligors": obligors,
            "defaults": defaults,
        }
    )


def correlations(*tables):
    found = estimate_correlations(concat(tables), minimum=MinimumHistory(), seed=0)
    return found[found.method == "joint"].set_index("segment")


BOOK = counts("all", "all", [150, 300, 450, 200, 600], [9000, 9500, 10_000, 11_000, 12_000])
OWN = counts("rating", "B", [0, 30, 10, 0, 80], 5000)


@pytest.mark.parametrize(
    ("defaults", "obligors", "reason"),
    [([1, 0, 9, 2, 7], 1000, "thin"), ([1, 0, 19, 2, 7], 99, "thin"), ([30, 90], 1000, "needs 5 periods")],
)
def test_a_segment_with_no_estimate_takes_its_parents_and_says_why(defaults, obligors, reason):
    found = correlations(BOOK, OWN, counts("rating", "A", defaults, obligors))
    assert dict(found.basis) == {"all": "own", "A": "parent", "B": "own"}
    assert list(found.loc["A", FIGURES]) == list(found.loc["all", FIGURES]) != list(found.loc["B", FIGURES])
    assert reason in found.remark["A"]


def test_a_thin_book_has_an_estimate_with_a_warning():
    found = correlations(counts("all", "all", [0, 3, 1, 0, 8], 500)).loc["all"]
    assert found.asset_correlation > 0
    assert "thin" in found.remark


def test_where_the_book_has_no_estimate_no_segment_has():
    found = correlations(BOOK.head(3), OWN.head(3))
    assert set(found.basis) == {"none"}
    assert found[FIGURES].isna().all(axis=None)


def test_an_interval_depends_neither_on_the_order_of_rows_nor_on_other_segments():
    alone, among_others = correlations(BOOK), correlations(OWN, BOOK[::-1]).loc[["all"]]
    assert_frame_equal(alone[FIGURES], among_others[FIGURES], check_exact=True)


def test_a_short_history_says_so():
    assert correlations(BOOK).remark["all"] == "the history is short: 5 periods"
