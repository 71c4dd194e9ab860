"""The PD model's parts, against closed forms, SciPy and simulations with a known truth."""

import json
from datetime import date

import numpy as np
import pytest
from pandas import DataFrame, Timestamp
from pytest import approx
from scipy import optimize, stats
from scipy.special import ndtr

from credit_pipeline.core.errors import DataError
from credit_pipeline.models.pd._fit_checks import hosmer_lemeshow, jeffreys, stability_index
from credit_pipeline.models.pd._percentiles import Percentiles
from credit_pipeline.models.pd._transforms import fit_transforms
from credit_pipeline.models.pd.grades import CUTOFFS, between, grade
from credit_pipeline.models.pd.history import History
from credit_pipeline.models.pd.model import ALL_INPUTS, fit_model
from credit_pipeline.models.pd.power import Power, margin
from credit_pipeline.models.pd.probit import fit_probit, select_forward
from credit_pipeline.models.pd.samples import Columns
from credit_pipeline.models.pd.splits import out_of_universe, walk_forward
from credit_pipeline.sources.ratios import read_model


def firms(size, seed):
    """Leverage raises the PD, income lowers it, growth does either, and the quick ratio is noise."""
    rng = np.random.default_rng(seed)
    leverage, income, growth, quick, luck = rng.standard_normal((5, size))
    score = -2.3 + 0.4 * leverage - 0.3 * income + 0.15 * np.minimum(growth**2, 4)
    return DataFrame(dict.fromkeys(ALL_INPUTS, np.nan), range(size)).assign(
        liabilities_to_assets=np.exp(leverage / 3) / 2,
        net_income_to_assets=income / 10,
        sales_growth=growth / 5,
        quick_ratio=np.exp(quick),
        filed_date=Timestamp("2010-12-31"),
        excluded=None,
        true=ndtr(score),
        defaulted_1y=luck < score,
        defaulted_5y=luck < score + 0.7,
    )


def fitted(sample, one_year=None, five_years=None):
    tendencies = {1: one_year, 5: five_years}
    return fit_model(
        sample, known_by=date(2020, 12, 31), min_defaults=50, central_tendencies=tendencies, seed=0
    )


@pytest.fixture(scope="module")
def model():
    return fitted(firms(40_000, 0))


@pytest.fixture(scope="module")
def others():
    return firms(5000, 1)


def test_the_true_pds_of_other_firms_are_recovered(model, others):
    scores = model.score(others)
    assert np.median(np.abs(np.log(scores.pd_1y / others.true))) < 0.2
    for column in "pd_1y", "pd_1y_challenger":  # the challenger is shrunk to its mean, but keeps the order
        assert stats.spearmanr(scores[column], others.true).statistic > 0.95
        assert scores[column].mean() == approx(others.true.mean(), rel=0.08)
    growth = model.scorecards["1"].transforms["sales_growth"].values
    assert min(growth[0], growth[-1]) > growth[25] + 0.2


def test_the_pd_rises_with_the_horizon_even_where_the_five_year_model_is_lower(others):
    scores = fitted(firms(5000, 2), one_year=0.05, five_years=0.05).score(others)
    assert 0 < scores.raised.sum() < len(scores)
    assert (np.diff(scores[[f"pd_{year}y" for year in range(1, 6)]]) >= -1e-15).all()
    assert between(np.array(0.1), np.array(1 - 0.9**5), 3) == approx(1 - 0.9**3)


def test_the_mean_pd_is_the_central_tendency():
    sample = firms(5000, 2)
    scores = fitted(sample, one_year=0.017, five_years=0.068).score(sample)
    assert scores[["pd_1y", "pd_5y", "pd_1y_challenger"]].mean().tolist() == approx(
        [0.017, 0.068, 0.017], rel=1e-3
    )


def test_a_ratio_that_was_never_missing_in_training_scores_as_an_average_one(model, others):
    some = others.head(200)
    low, missing, high = (
        model.score(some.assign(liabilities_to_assets=value)) for value in (0.1, np.nan, 1e9)
    )
    for column in "pd_1y", "pd_1y_challenger":
        assert ((low[column] < missing[column]) & (missing[column] < high[column])).all()
    assert (missing.missing_inputs == 1).all()


def test_buckets_with_no_default_have_a_small_rate_that_is_not_zero():
    ratio = np.arange(5000.0)
    sample, outcomes = Columns.of(DataFrame({"ratio": ratio}), ["ratio"]), (ratio > 4000) & (ratio % 10 == 0)
    transforms, _ = fit_transforms(sample, ["ratio"], outcomes.astype(float))
    rates = transforms["ratio"].table().smoothed_rate
    assert 0 < rates[0] < 0.001
    assert rates.is_monotonic_increasing


def test_contributions_are_shares_of_the_distance_from_the_average_firm(model, others):
    firm = others.head(1).assign(liabilities_to_assets=2, net_income_to_assets=0.1)
    rows = {name: part.iloc[0] for name, part in model.explain(firm).items()}
    assert sum(abs(row.contribution_1y) for row in rows.values()) == approx(1)
    assert rows["liabilities_to_assets"].contribution_1y > 0.4
    assert rows["net_income_to_assets"].contribution_1y < 0
    assert rows["net_income_to_assets"].percentile == approx(ndtr(1), abs=0.01)


def test_the_stored_model_scores_as_the_fitted_one(model, others):
    assert read_model(model.text(), "model").score(others).equals(model.score(others))


@pytest.mark.parametrize(
    "edit",
    [
        lambda parts: parts["percentiles"].pop("sales_growth"),
        lambda parts: parts["scorecards"]["1"]["calibration"]["probits"].pop(),
        lambda parts: parts["scorecards"]["1"]["calibration"]["probits"].reverse(),
        lambda parts: parts["scorecards"]["1"]["coefficients"].update(sales_growth=-1),
        lambda parts: parts["challenger"]["trees"].clear(),
        lambda parts: parts["challenger"]["terms"].popitem(),
    ],
)
def test_a_damaged_model_is_refused(model, edit):
    edit(parts := json.loads(model.text()))
    with pytest.raises(DataError, match="approved is not a PD model"):
        read_model(json.dumps(parts), "approved")


def test_too_few_defaults_give_no_model():
    assert fitted(firms(200, 0)) is None


def test_neither_model_learns_from_which_ratios_are_missing(others):
    def leaky(sample):
        return sample.assign(
            quick_ratio=sample.quick_ratio.mask(sample.defaulted_1y & (sample.index % 2 == 0))
        )

    model = fitted(leaky(firms(20_000, 3)))
    known, missing = model.score(others), model.score(others.assign(quick_ratio=np.nan))
    for column in "pd_1y", "pd_1y_challenger":
        assert missing[column].mean() == approx(known[column].mean(), rel=0.15)


def test_the_probit_is_that_of_a_general_optimiser_and_no_wrong_sign_is_selected():
    rng = np.random.default_rng(0)
    inputs = rng.standard_normal((3, 4000))
    outcomes = (rng.standard_normal(4000) < -1 + [0.3, -0.5, 0.6] @ inputs).astype(float)

    def loss(beta):
        return -stats.norm.logcdf((2 * outcomes - 1) * (beta[0] + beta[1:] @ inputs)).sum()

    expected = optimize.minimize(loss, np.zeros(4)).x
    assert fit_probit(inputs, outcomes, precision=0).coefficients == approx(expected, abs=1e-3)
    assert select_forward(inputs, outcomes, np.arange(4000))[0] == [2, 0]


def test_grades_follow_the_papers_cut_offs():
    assert CUTOFFS[:3] == approx([0.0027, 0.0039, 0.0049], abs=1e-4)
    assert list(grade(np.array([0, 0.0029, 0.0328, 1]))) == ["Aaa", "Aa1", "Baa3", "Caa-C"]


def test_power_agrees_with_scipy_where_scores_are_tied():
    rng = np.random.default_rng(0)
    outcomes = (rng.random(3000) < 0.1).astype(float)
    score = np.round(rng.standard_normal(3000) + 0.2 * outcomes, 1)
    bad, good, power = score[outcomes == 1], score[outcomes == 0], Power.of(score, outcomes)
    u, tests = stats.mannwhitneyu(bad, good, use_continuity=False), power.tests()
    assert power.accuracy_ratio == approx(2 * u.statistic / len(bad) / len(good) - 1)
    assert (tests["mann_whitney_u"], tests["mann_whitney_p_value"]) == approx((u.statistic, u.pvalue))
    assert tests["ks"] == approx(stats.ks_2samp(bad, good).statistic)


def test_equal_scores_have_no_power_and_perfect_ones_all():
    outcomes = np.repeat([0.0, 1.0], [90, 10])
    for score, expected in (np.ones(100), 0), (outcomes, 1):
        power = Power.of(score, outcomes)
        assert (power.accuracy_ratio, power.tests()["entropy_ratio"]) == approx((expected, expected))


def test_the_interval_holds_the_true_accuracy_ratio_though_firms_repeat():
    rng, held = np.random.default_rng(0), []
    owner, outcomes = np.repeat(np.arange(1000), 3), np.repeat([0.0, 1.0], [2700, 300])
    for _ in range(400):
        power = Power.of(rng.standard_normal(1000)[owner] + outcomes, outcomes)
        held.append(abs(power.accuracy_ratio - (2 * ndtr(0.5**0.5) - 1)) < margin(power.influence, owner))
    assert 0.92 < np.mean(held) < 0.98


def test_the_tests_of_calibration_pass_true_pds_and_fail_halved_ones():
    rng = np.random.default_rng(0)
    pd = rng.uniform(0.005, 0.1, 4000)
    draws = (rng.random((300, 4000)) < pd).astype(float)
    for test in jeffreys, lambda *both: hosmer_lemeshow(*both)[1]:
        assert 0.02 < np.mean([test(pd, each) < 0.05 for each in draws]) < 0.09
        assert test(pd / 2, draws[0]) < 0.001


def test_the_stability_index_of_a_shifted_normal():
    rng = np.random.default_rng(0)
    then, now = rng.standard_normal((2, 100_000))
    shares = np.diff(ndtr(stats.norm.ppf(np.linspace(0, 1, 11)) - 0.5))
    expected = ((shares - 0.1) * np.log(shares / 0.1)).sum()
    assert stability_index(now + 0.5, Percentiles.of(then)) == approx(expected, rel=0.05)


def test_no_split_trains_on_a_tested_firm_or_on_an_outcome_not_yet_known():
    rng = np.random.default_rng(0)
    days = Timestamp("2000-01-01") + rng.integers(0, 5000, 2000).astype("timedelta64[D]")
    sample = DataFrame({"firm": rng.integers(0, 300, 2000), "filed_date": days})
    sample = sample.assign(excluded=None, defaulted_1y=False, defaulted_5y=False)
    history = History.of(sample, (), date(2016, 12, 31))
    folds, years = list(out_of_universe(history, 5, seed=0)), list(walk_forward(history, 5, years=6))
    assert sorted(np.concatenate([fold.tested for fold in folds])) == list(history.rows(5))
    assert len(years) == 6
    for horizon in 1, 5:
        for fold in folds:
            assert not set(sample.firm[fold.tested]) & set(sample.firm[fold.training.rows(horizon)])
        for year in years:
            gap = sample.filed_date[year.tested].min() - sample.filed_date[year.training.rows(horizon)].max()
            assert horizon * 365 <= gap.days < horizon * 365 + 30
