"""The intervals of segments' PDs and LGDs on short histories, against simulated lenders of known truth."""

import numpy as np
import pytest
from pandas import DataFrame
from pytest import approx
from scipy import stats
from scipy.special import ndtr, ndtri

from credit_pipeline.models.segments.credible_pds import credible_pds, order_of_grades
from credit_pipeline.models.segments.losses import credible_lgds, realised_lgds
from credit_pipeline.models.segments.rates import long_run_pds

PD_METHODS = {
    "credibility": lambda table: credible_pds(table, order_of_grades(table, stated=())),
    "parent": lambda table: long_run_pds(table, min_obligors=0),
}
LGD_METHODS = {"credibility": credible_lgds, "parent": lambda table: realised_lgds(table, min_losses=0)}
OBLIGORS = np.array([30, 150, 450, 500, 200, 80, 30])


def named(count, segmentation):
    """The keys of so many segments, and last of the whole book."""
    return {
        "segmentation": [*[segmentation] * count, "all"],
        "segment": [*map(str, range(1, count + 1)), "all"],
        "parent_segment": [*["all"] * count, None],
    }


def counts(defaults, obligors, segmentation="rating"):
    """From the defaults of shape (years, segments), and each segment's borrowers in every year."""
    defaults, obligors = np.column_stack([defaults, np.sum(defaults, axis=1)]), [*obligors, sum(obligors)]
    years = len(defaults)
    return DataFrame(named(len(obligors) - 1, segmentation)).assign(
        periods=years,
        obligors=np.multiply(obligors, years),
        defaults=defaults.sum(axis=0),
        variance=np.var(defaults / obligors, axis=0, ddof=1) / years if years > 1 else np.nan,
    )


def losses(segment, year, rate, exposure):
    """From each known loss's segment, counted from 0, its year, its loss rate and its exposure."""
    rows = []
    for own in [*(segment == each for each in range(segment.max() + 1)), segment >= 0]:
        shares = exposure[own] / exposure[own].sum()
        errors = shares * (rate[own] - (lgd := shares @ rate[own]))
        by_year = np.bincount(year[own], errors)
        rows.append(
            (lgd, own.sum(), 1 / (shares @ shares), errors @ errors, len({*year[own]}), by_year @ by_year)
        )
    columns = ["lgd", "losses", "effective_losses", "loan_squares", "years", "year_squares"]
    return DataFrame(rows, columns=columns).assign(
        **named(len(rows) - 1, "industry"), worst_years_lgd=np.nan, worst_years_losses=0
    )


def pds_held(method, years, correlation, lenders, persistence=0.5):
    """The share of intervals that hold the true PD: the grades', and the book's."""
    rng, held = np.random.default_rng(0), []
    lags = np.abs(np.subtract.outer(*[np.arange(years)] * 2))
    for factor in rng.multivariate_normal(np.zeros(years), persistence**lags, lenders, method="cholesky"):
        true = np.sort(np.geomspace(0.001, 0.2, 7) * rng.lognormal(0, 0.3, 7))
        rates = ndtr((ndtri(true) + np.sqrt(correlation) * factor[:, None]) / np.sqrt(1 - correlation))
        found = PD_METHODS[method](counts(rng.binomial(OBLIGORS, rates), OBLIGORS))
        true = [*true, np.average(true, weights=OBLIGORS)]
        held.append((found.lower <= true) & (true <= found.upper))
    return np.mean(np.array(held)[:, :-1]), np.mean(np.array(held)[:, -1])


def lgds_held(method, years, swing, lenders):
    """The same for the LGD, which moves by `swing` from year to year. There are 25 losses in each."""
    rng, held = np.random.default_rng(0), []
    segment = np.repeat(range(5), np.array([1, 2, 4, 6, 12]) * years)
    for _ in range(lenders):
        true, year = rng.normal(0.4, 0.08, 5), rng.integers(0, years, len(segment))
        mean = (true[segment] + rng.normal(0, swing, years)[year]).clip(0.02, 0.98)
        rate, exposure = rng.beta(mean, 1 - mean), rng.lognormal(0, 0.8, len(segment))
        found = LGD_METHODS[method](losses(segment, year, rate, exposure))
        true = [*true, true[segment].mean()]
        held.append((found.lower <= true) & (true <= found.upper))
    return np.mean(np.array(held)[:, :-1]), np.mean(np.array(held)[:, -1])


def least(lenders):
    return 0.95 - 2 * np.sqrt(0.95 * 0.05 / lenders)


@pytest.mark.parametrize(("method", "years"), [("credibility", 2), ("credibility", 10), ("parent", 1)])
def test_the_intervals_hold_the_long_run_pd(method, years):
    assert min(pds_held(method, years, 0.04, 100)) > least(100)


def test_the_intervals_hold_the_long_run_lgd():
    assert min(lgds_held("credibility", 2, 0.06, 100)) > least(100)


@pytest.mark.parametrize("method", PD_METHODS)
def test_whether_two_years_happen_to_agree_does_not_decide_a_segments_interval(method):
    found = PD_METHODS[method](counts([[4, 7, 17], [4, 1, 17]], [160, 160, 1100], "industry"))
    ends = found[["lower", "upper"]].to_numpy()
    assert ends[0] == approx(ends[1])
    assert 0.002 < ends[1, 0] < ends[1, 1] < 0.1
    # The book's two years are all but equal, and still its interval allows for the cycle.
    binomial = stats.binomtest(50, 2840).proportion_ci()
    assert ends[-1, 0] < 0.75 * binomial.low < 1.5 * binomial.high < ends[-1, 1]


@pytest.mark.parametrize("method", LGD_METHODS)
def test_nor_that_of_its_lgd(method):
    segment, rate = np.repeat([0, 1], 12), np.tile([0, 0.1, 0.2, 0.3, 0.2, 0, 0.9, 1, 0.4, 0.5, 0.6, 0.8], 2)
    year = np.concatenate([np.repeat([0, 1], 6), np.tile([0, 1], 6)])
    found = LGD_METHODS[method](losses(segment, year, rate, np.ones(24)))
    assert (found.lower[0], found.upper[0]) == approx((found.lower[1], found.upper[1]))
    assert 0 < found.lower[0] < found.upper[0] < 0.85


def test_an_lgds_interval_passes_100_percent_only_where_the_lgd_does():
    found = realised_lgds(
        losses(np.array([0, 0, 1, 1]), np.zeros(4, int), np.array([0.2, 1, 1.1, 1.2]), np.ones(4)),
        min_losses=0,
    )
    assert found.upper[0] == 1 < found.lgd[1] < found.upper[1]
