"""The load for a segment's swing, on simulated segments whose true rates are known."""

import numpy as np
import pytest
from pandas import DataFrame, concat
from pytest import approx
from scipy.special import ndtr, ndtri

from credit_pipeline.models.segments.swings import excess_swings
from credit_pipeline.models.segments.volatility import volatility
from credit_pipeline.portfolio.pricing import break_even
from credit_pipeline.settings.review import PricingSettings

ECONOMY = 0.25 * np.sin(np.arange(47) / 6)  # on the probit scale, in each month


def trailing(monthly):
    return np.convolve(monthly, np.ones(12), "valid")


def segments(pd, obligors, *, count=1, probits=ECONOMY):
    rng, index = np.random.default_rng(3), trailing(ndtr(ndtri(0.02) + ECONOMY) / 12)
    hazard = ndtr(ndtri(pd) + probits) / 12
    return concat(
        DataFrame(
            {"default_rate": trailing(rng.binomial(obligors, hazard)) / obligors, "period": range(36)}
        ).assign(segment=f"{pd} {n}", index_rate=index, obligors=obligors)
        for n in range(count)
    )


@pytest.mark.parametrize(
    ("pd", "obligors"), [(0.02, 170), (0.02, 2000), (0.003, 500), (0.14, 500), (0.003, 50_000)]
)
def test_segments_that_only_follow_the_economy_pay_about_nothing(pd, obligors):
    excess = excess_swings(segments(pd, obligors, count=200), seed=0).excess_swing
    assert (excess > 0).mean() <= 0.03
    assert excess.mean() < 0.00005


@pytest.mark.parametrize("pd", [0.002, 0.1])
def test_a_steady_rate_pays_nothing_however_far_it_is_from_a_moving_index(pd):
    rates = segments(pd, 1_000_000, probits=0 * ECONOMY)
    assert volatility((rates.default_rate - rates.index_rate).to_numpy()) > 0.01
    assert excess_swings(rates, seed=0).excess_swing.item() == 0


def test_a_true_swing_is_loaded_and_in_a_large_segment_in_full():
    rates = segments(0.02, 1).assign(index_rate=0.01, default_rate=np.repeat([0.02, 0.04], 18))
    found = [excess_swings(rates.assign(obligors=n), seed=0).iloc[0] for n in (200, 10_000, 10**8)]
    true = np.hypot(0.005, 0.005)  # half of the months are a point above the mean, and half below
    assert [each.swing for each in found] == approx([true] * 3)
    assert (
        0 == found[0].excess_swing < found[1].excess_swing < found[2].excess_swing == approx(true, rel=0.01)
    )


def test_a_bad_year_of_the_segments_own_is_found():
    slump = 0.5 * (np.arange(47) // 12 == 2)  # three times the defaults, while the index falls
    found = excess_swings(segments(0.02, 2000, count=50, probits=slump), seed=0)
    assert (found.excess_swing > 0).mean() > 0.9


def test_a_segment_with_no_defaults_pays_nothing():
    assert excess_swings(segments(0, 500), seed=0).excess_swing.item() == 0


def test_a_safer_grade_costs_less():
    pds = [0.004, 0.009, 0.018, 0.035, 0.07, 0.14]
    grades = excess_swings(concat(segments(pd, 1500) for pd in pds), seed=0).assign(pd=pds, loss_rate=0.5)
    grades = grades.assign(expected_loss_rate=grades.pd / 2, capital_rate=0.06)
    assert break_even(grades, PricingSettings()).spread.is_monotonic_increasing
    loaded = break_even(grades.assign(excess_swing=0.01), PricingSettings(volatility_load=2))
    assert list(loaded.volatility_load) == approx([0.01] * 6)
