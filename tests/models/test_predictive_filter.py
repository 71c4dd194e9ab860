"""The posterior and its forecast, against brute force and against histories with a known truth."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.special import expit, log_ndtr, ndtr, ndtri

from credit_pipeline.models.predictive import priors
from credit_pipeline.models.predictive.cycle import CycleState, current_pds, filtered_states, state_after
from credit_pipeline.models.predictive.posterior import History, posterior_of

LEVELS = (0.5, 0.95, 0.99)
CALM = [30, 28, 33, 31, 27, 32, 30, 29]


def by_brute_force(history, draws=400_000):
    """Whole paths from the prior, weighted by the binomial likelihood. It has no grid and no filter."""
    rng = np.random.default_rng(0)
    swing = np.exp(rng.normal(priors.CORRELATION_LOGIT, priors.CORRELATION_DEVIATION, draws))
    persistence = rng.uniform(0, priors.HIGHEST_PERSISTENCE, draws)
    factor, logs = rng.standard_normal(draws), np.zeros(draws)
    level = rng.normal(priors.PD_PROBIT, priors.PD_DEVIATION, draws) * np.sqrt(1 + swing)
    gaps = np.diff(history.times, append=history.times[-1] + 1)
    for defaults, obligors, gap in zip(history.defaults, history.obligors, gaps, strict=True):
        probit, kept = level + np.sqrt(swing) * factor, persistence**gap
        logs += defaults * log_ndtr(probit) + (obligors - defaults) * log_ndtr(-probit)
        factor = kept * factor + np.sqrt(1 - kept**2) * rng.standard_normal(draws)
    weights, probit = np.exp(logs - logs.max()), level + np.sqrt(swing) * factor
    rates = ndtr(probit)
    return weights, rates, rng.binomial(int(history.obligors[-1]), rates), np.log(swing), persistence


@pytest.mark.parametrize(
    ("defaults", "obligors", "times"),
    [
        ([0], [5], [0]),
        ([0, 0, 0], [500] * 3, [0, 1, 2]),
        ([0, 3, 1, 4], [60, 80, 100, 120], [0, 1, 2, 3]),
        ([12, 25], [600, 600], [0, 3]),
        ([150], [5000], [0]),
    ],
)
def test_the_forecast_is_that_of_brute_force(defaults, obligors, times):
    history = History(*(np.array(each, float) for each in (defaults, obligors, times)))
    weights, rates, counts, logits, persistences = by_brute_force(history)
    posterior = posterior_of(history)
    forecast = posterior.forecast()
    assert forecast.default_rate == approx(np.average(rates, weights=weights), rel=0.03)
    assert posterior.correlation == approx(expit(np.average(logits, weights=weights)), rel=0.03)
    assert posterior.persistence == approx(np.average(persistences, weights=weights), abs=0.01)
    for level in LEVELS:
        limit = forecast.most_defaults(obligors[-1], level)
        beyond, reached = (np.average(counts > each, weights=weights) for each in (limit, limit - 1))
        # Three of the sample's standard errors.
        error = 3 * np.sqrt(level * (1 - level) * (weights**2).sum()) / weights.sum()
        assert beyond - error <= 1 - level <= reached + error


def test_simulated_years_exceed_the_quantiles_about_as_often_as_they_should():
    study = runpy.run_path(Path(__file__).resolve().parents[2] / "benchmarks/predictive_study.py")
    chances = np.vstack([study["exceeded"](case, 6, plug_in=False) for case in study["CASES"]])
    at_95, at_99, _ = chances.mean(axis=0)
    assert 0.025 < at_95 < 0.075
    assert 0.004 < at_99 < 0.02


def test_with_no_history_the_posterior_is_the_prior():
    posterior = posterior_of(History.unbroken([], []))
    ends = expit(priors.CORRELATION_LOGIT + priors.CORRELATION_DEVIATION * ndtri([0.025, 0.975]))
    assert posterior.correlation == approx(expit(priors.CORRELATION_LOGIT), rel=1e-3)
    assert posterior.correlation_interval == approx(ends, rel=0.02)
    assert posterior.prior_weight == approx(1, abs=1e-3)
    assert posterior.forecast().default_rate == approx(
        ndtr(priors.PD_PROBIT / np.sqrt(1 + priors.PD_DEVIATION**2)), rel=1e-3
    )


def test_the_priors_weight_is_the_share_of_a_move_in_it_that_reaches_the_estimate():
    posterior = posterior_of(History.unbroken([30, 60, 45, 20, 25, 70], [3000] * 6))
    lower, higher = (posterior.with_prior_times(times) for times in (1 / 1.1, 1.1))
    moved = higher.mean_of(higher.correlation_logit) - lower.mean_of(lower.correlation_logit)
    assert moved / (2 * np.log(1.1)) == approx(posterior.prior_weight, rel=0.01)
    assert 0.2 < posterior.prior_weight < 0.8


def test_a_long_history_gives_back_its_parameters():
    rng, factors = np.random.default_rng(3), [0.0]
    for shock in rng.standard_normal(199):
        factors.append(0.6 * factors[-1] + 0.8 * shock)
    defaults = rng.binomial(10**5, ndtr((ndtri(0.03) + np.sqrt(0.08) * np.array(factors)) / np.sqrt(0.92)))
    posterior = posterior_of(history := History.unbroken(defaults, [10**5] * 200))
    lower, upper = posterior.correlation_interval
    assert 0.04 < lower < 0.08 < upper < 0.16
    assert posterior.persistence == approx(0.6, abs=0.12)
    assert np.corrcoef([state.factor for state in filtered_states(history, posterior)], factors)[0, 1] > 0.999


def test_the_same_years_give_a_higher_forecast_if_the_bad_ones_came_last():
    rising = [*CALM, 50, 70, 90]
    after, before = (posterior_of(History.unbroken(each, [3000] * 11)) for each in (rising, rising[::-1]))
    assert after.forecast().default_rate > 1.5 * before.forecast().default_rate
    assert after.forecast(1).default_rate > after.forecast(5).default_rate


@pytest.mark.parametrize(
    ("defaults", "obligors"),
    [([5, 5], 5), ([0] * 30, 10**7), ([0, 0, 0, 500_000], 10**6), ([1, 0, 1, 0], 1), ([10**9, 1], 2 * 10**9)],
)
def test_wild_counts_give_ordered_quantiles(defaults, obligors):
    forecast = posterior_of(History.unbroken(defaults, [obligors] * len(defaults))).forecast()
    limits = [forecast.most_defaults(obligors, level) for level in (0.01, 0.5, 0.999)]
    assert 0 <= limits[0] <= limits[1] <= limits[2] <= obligors
    assert 0 < forecast.default_rate < 1


def test_a_current_pd_is_the_mean_over_what_the_factor_may_become():
    rng, state, pds = np.random.default_rng(0), CycleState(1.5, 0.4, 0.7, 0.1), np.array([0, 0.002, 0.05, 1])
    factor, found = rng.normal(1.5, 0.4, (200_000, 1)), current_pds(pds, state, years=60)
    for year in range(3):
        factor = 0.7 * factor + np.sqrt(0.51) * rng.standard_normal(factor.shape)
        rates = ndtr((ndtri(pds) + np.sqrt(0.1) * factor) / np.sqrt(0.9))
        assert found[year] == approx(rates.mean(axis=0), rel=0.01)
    assert found[-1] == approx(pds)
    assert current_pds(pds, state_after(state, 2))[0] == approx(found[2])
    assert (current_pds(pds, CycleState(0, 1, 0.7, 0.1), years=2) == pds).all()
