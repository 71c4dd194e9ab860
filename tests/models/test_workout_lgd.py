"""The LGD of workouts and the curve over cover, on synthetic defaults with a known truth."""

import numpy as np
import pytest
from pytest import approx

from credit_pipeline.models.segments.cover import COVER_RATIOS, Losses, fit_curve, point_weights
from credit_pipeline.models.segments.workouts import Flows, Workouts, further_losses

PRIOR = {"unsecured": 0.6, "secured": 0.1, "floor": 0.05}


def test_an_open_workout_loses_what_those_that_lasted_longer_did():
    # One cured at once, one lost 60 after a year, and one is open at six months with 20 charged off.
    workouts = Workouts(
        np.full(3, 100.0), np.array([24, 24, 6]), np.array([3, 12, 6]), np.array([0, 0, 1], bool), np.zeros(3)
    )
    flows = Flows(np.array([1, 2]), np.array([12, 4]), np.array([60.0, 20.0]), np.zeros(2))
    assert further_losses(workouts, flows, prior=0.45) == approx([0, 0, 80 * (60 + 45) / 200])


def test_young_defaults_bias_the_lgd_neither_way():
    rng, count = np.random.default_rng(0), 20_000
    exposure, age = rng.lognormal(0, 0.5, count), (48 * rng.random(count) ** 2).astype(int)
    is_cure = rng.random(count) < 0.4
    duration = np.where(is_cure, rng.integers(3, 7, count), rng.integers(8, 25, count))
    charged = np.where(is_cure, 0, rng.beta(3, 2, count)) * exposure
    # Half is charged off in the sixth month and half at the end, and a fifth comes back within a year.
    when = np.concatenate([np.full(count, 6), duration, duration + rng.integers(1, 13, count)])
    whose, none = np.tile(np.arange(count), 3), np.zeros(count)
    seen = when <= age[whose]
    offs, back = np.concatenate([charged / 2, charged / 2, none]), np.concatenate([none, none, -charged / 5])
    flows = Flows(whose[seen], when[seen], offs[seen], back[seen])
    workouts = Workouts(exposure, age, np.minimum(duration, age), duration > age, none)

    to_date = (offs + back)[seen].sum()
    truth = 0.6 * 0.6 * 0.8
    assert to_date / exposure.sum() < truth - 0.1
    further = further_losses(workouts, flows, prior=0.9)
    assert (to_date + further.sum()) / exposure.sum() == approx(truth, abs=0.01)


def drawn_losses(rng, count, curve, open_share=0.0):
    weights = point_weights(np.where(rng.random(count) < 0.25, 0, rng.uniform(0, 2.5, count)))
    mean = weights @ curve
    is_open = rng.random(count) < open_share
    expected = np.where(is_open, mean.mean(), 0)
    rate = np.where(is_open, expected, rng.beta(mean, 1 - mean))
    return Losses(weights, rng.lognormal(0, 0.8, count), np.arange(count), rate, expected, 1.0 * is_open)


def test_many_workouts_overrule_the_prior_though_a_third_are_open():
    truth = np.array([0.85, 0.75, 0.55, 0.3, 0.2])
    rng = np.random.default_rng(1)
    curves = [fit_curve(drawn_losses(rng, 20_000, truth, 1 / 3), **PRIOR).lgd for _ in range(8)]
    assert np.mean(curves, axis=0) == approx(truth, abs=0.015)


@pytest.mark.parametrize("count", [30, 500])
def test_the_interval_holds_the_truth_as_often_as_it_says(count):
    rng, truth = np.random.default_rng(2), np.array([0.72, 0.45, 0.25, 0.17, 0.14])
    curves = [fit_curve(drawn_losses(rng, count, truth, 0.2), **PRIOR) for _ in range(60)]
    assert np.mean([(curve.lower <= truth) & (truth <= curve.upper) for curve in curves]) >= 0.93


def test_the_curve_never_rises_nor_falls_below_the_floor():
    rng = np.random.default_rng(3)
    rising = fit_curve(drawn_losses(rng, 5000, 0.2 + COVER_RATIOS / 4), **PRIOR)
    assert (np.diff(rising.lgd) <= 1e-12).all()
    safe = fit_curve(drawn_losses(rng, 5000, np.array([0.5, 0.2, 0.02, 0.01, 0.01])), **PRIOR)
    assert safe.is_floored and safe.lgd[-1] == approx(0.05)
