import numpy as np
import pytest
from pandas import DataFrame
from pytest import approx
from scipy import stats

from credit_pipeline.models.segments.rates import long_run_pds, pd_interval, prudent_pd

COLUMNS = ["segmentation", "segment", "parent_segment", "periods", "obligors", "defaults", "variance"]


def interval(defaults, obligors, periods, variance):
    return tuple(map(float, pd_interval(*np.array([defaults, obligors, periods, variance], float))))


def long_run(*rows):
    return long_run_pds(DataFrame(rows, columns=COLUMNS), min_obligors=500).set_index("segment")


@pytest.mark.parametrize("obligors", [1, 300, 10**7])
def test_at_the_prudent_pd_no_defaults_has_a_chance_of_one_in_ten(obligors):
    assert stats.binom.pmf(0, obligors, prudent_pd(obligors)) == approx(0.1)


@pytest.mark.parametrize(("defaults", "obligors"), [(0, 1), (1, 1), (0, 400), (12, 400), (400, 400)])
@pytest.mark.parametrize(("periods", "variance"), [(1, np.nan), (10, 0)])
def test_with_one_period_or_steady_rates_the_interval_is_the_exact_binomial(
    defaults, obligors, periods, variance
):
    exact = stats.binomtest(defaults, obligors).proportion_ci()
    assert interval(defaults, obligors, periods, variance) == approx(tuple(exact))


def test_with_many_defaults_the_interval_is_students_on_the_yearly_rates():
    rates = np.array([0.49, 0.52, 0.5, 0.47, 0.51, 0.53])
    student = stats.ttest_1samp(rates, 0).confidence_interval()
    found = interval(rates.sum() * 1e6, 6e6, 6, rates.var(ddof=1) / 6)
    assert found == approx(tuple(student), abs=0.0005)  # the beta's own step is half of 1 in 1,900


def coverage(pd, correlation, obligors, periods, histories):
    rng = np.random.default_rng(0)
    shocks = np.sqrt(correlation) * rng.standard_normal((histories, periods))
    defaults = rng.binomial(
        obligors, stats.norm.cdf((stats.norm.ppf(pd) + shocks) / np.sqrt(1 - correlation))
    )
    variance = np.var(defaults / obligors, axis=1, ddof=1) / periods
    lower, upper = pd_interval(defaults.sum(axis=1), obligors * periods, periods, variance)
    return np.mean((lower <= pd) & (pd <= upper))


@pytest.mark.parametrize("history", [(0.02, 0, 1000, 12), (0.02, 0.04, 5000, 12), (0.005, 0.04, 500, 5)])
def test_the_interval_covers_the_true_pd_at_small_business_correlations(history):
    assert coverage(*history, histories=2000) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 2000)


def test_at_a_high_correlation_a_short_history_covers_only_nine_times_in_ten():
    """A limit that the manual states: such a history has often not yet had its bad year."""
    assert coverage(0.01, 0.15, 2000, 8, histories=2000) == approx(0.9, abs=3 * np.sqrt(0.9 * 0.1 / 2000))


def test_a_segment_has_its_pooled_rate_or_with_no_defaults_a_bound():
    found = long_run(
        ("all", "all", None, 5, 3000, 60, 1e-5),
        ("rating", "A", "all", 5, 500, 0, 0),
        ("rating", "B", "all", 5, 2500, 60, 1e-5),
    )
    assert list(found.pd) == approx([0.02, 1 - 0.1 ** (1 / 500), 0.024])
    assert list(found.basis) == ["own", "upper_bound", "own"]
    assert ((found.lower < found.pd) & (found.pd < found.upper)).all()


def test_a_thin_segment_takes_the_figures_of_its_nearest_ancestor_that_is_not_thin():
    found = long_run(
        ("rating x size", "A x small", "A", 5, 100, 9, 1e-5),
        ("rating x size", "B x small", "B", 5, 499, 1, 1e-5),
        ("rating", "A", "all", 5, 100, 9, 1e-5),
        ("rating", "B", "all", 5, 2900, 51, 1e-5),
        ("all", "all", None, 5, 3000, 60, 1e-5),
    )
    figures = found[["pd", "lower", "upper"]]
    assert list(figures.loc["A x small"]) == list(figures.loc["A"]) == list(figures.loc["all"])
    assert list(figures.loc["B x small"]) == list(figures.loc["B"])
    assert list(found.basis) == ["parent", "parent", "parent", "own", "own"]
    assert found.defaults["A"] == 9


def test_the_whole_book_keeps_its_own_rate_however_thin():
    found = long_run(("all", "all", None, 1, 10, 1, None))
    assert (found.pd["all"], found.basis["all"]) == (0.1, "own")


def test_no_history_gives_no_rows():
    assert long_run().empty
