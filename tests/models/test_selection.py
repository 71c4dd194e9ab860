"""The choice of ratios out of fold, the five-year blend, and defaults counted by firm."""

import json
from datetime import date

import numpy as np
import pytest
from pandas import DataFrame, to_datetime
from pytest import approx
from scipy.special import ndtr

from credit_pipeline.core.errors import DataError
from credit_pipeline.models.pd._fit_checks import hosmer_lemeshow, jeffreys
from credit_pipeline.models.pd._transforms import fit_transforms
from credit_pipeline.models.pd.blend import life_table_rate
from credit_pipeline.models.pd.history import History
from credit_pipeline.models.pd.model import ALL_INPUTS, fit_model
from credit_pipeline.models.pd.power import Power
from credit_pipeline.models.pd.samples import Columns, has_enough, repeats
from credit_pipeline.models.pd.scorecard import fit_scorecard
from credit_pipeline.models.pd.trials import on_other_firms
from credit_pipeline.models.pd.validation import why_it_fails
from credit_pipeline.sources.ratios import read_model

KNOWN_BY = date(2010, 12, 31)


@pytest.mark.parametrize("statements_of_a_firm", [1, 5])
def test_pure_noise_is_selected_at_most_one_time_in_ten(statements_of_a_firm):
    """With five, a firm keeps much of its noise from year to year, and one default follows them all."""
    rng, firms, selected = np.random.default_rng(0), np.arange(4000) // statements_of_a_firm, []
    for _ in range(60):
        *ratios, luck = rng.standard_normal((6, 4000))[:, firms]
        table = dict(zip("abcde", ratios + 0.3 * rng.standard_normal((5, 4000)), strict=True))
        outcomes = (luck < 0.6 * table["a"] - 1.8).astype(float)
        card = fit_scorecard(Columns(table.get, firms), outcomes, among=tuple((name,) for name in table))
        assert "a" in card.coefficients
        selected += [name in card.coefficients for name in "bcde"]
    assert np.mean(selected) <= 0.1


def test_out_of_fold_a_firms_own_defaults_do_not_shape_its_transform():
    rng, firms = np.random.default_rng(0), np.arange(3000) // 10
    sample = Columns({"ratio": rng.standard_normal(3000)}.get, firms)
    outcomes = (rng.random(3000) < 0.2).astype(float)
    own = firms == firms[outcomes.argmax()]
    # The firm's defaults move to its highest ratios, and their number stays.
    moved = outcomes.copy()
    moved[np.flatnonzero(own)[sample["ratio"][own].argsort()]] = np.sort(outcomes[own])
    (whole, before), (changed, after) = (fit_transforms(sample, ["ratio"], y) for y in (outcomes, moved))
    assert whole["ratio"].values != approx(changed["ratio"].values, abs=1e-3)
    assert after[0, own] == approx(before[0, own], abs=1e-7)


def panel(firms=2500):
    """Filed at the end of 2000 to 2009, with a yearly PD that follows a firm's own leverage."""
    rng = np.random.default_rng(0)
    leverage = rng.standard_normal(firms)
    rate = ndtr(0.5 * leverage - 2.2)
    failed_in = 2000 + rng.geometric(rate)
    firm, year = np.nonzero(np.arange(2000, 2010) < failed_in[:, None])
    return DataFrame(dict.fromkeys(ALL_INPUTS, np.nan), range(len(firm))).assign(
        firm=firm,
        filed_date=to_datetime([f"{2000 + each}-12-31" for each in year]),
        excluded=None,
        liabilities_to_assets=leverage[firm],
        true_5y=1 - (1 - rate[firm]) ** 5,
        **{f"defaulted_{n}y": failed_in[firm] <= 2000 + year + n for n in range(1, 6)},
    )


def fitted(sample, known_by=KNOWN_BY, **tendencies):
    given = {5: tendencies.get("five")}
    return fit_model(sample, known_by=known_by, min_defaults=50, central_tendencies=given, seed=0)


@pytest.fixture(scope="module")
def blended():
    return fitted(panel())


def test_the_five_year_pd_leans_on_the_one_year_model_by_the_years_that_it_lacks(blended):
    assert blended.blend.one_year_weight == approx(4 / (4 + 6 / 5), abs=1e-3)
    sample = panel()
    found = blended.score(sample).pd_5y
    assert np.median(np.abs(np.log(found / sample.true_5y))) < 0.15
    assert found.mean() == approx(life_table_rate(History.of(sample, (), KNOWN_BY)), rel=1e-4)
    assert fitted(sample, five=0.068).score(sample).pd_5y.mean() == approx(0.068, rel=1e-4)
    assert fitted(sample, date(2020, 12, 31)).blend is None  # both horizons have seen every filing


def test_the_life_table_takes_in_each_statement_for_as_long_as_it_was_followed():
    """Of ten followed for five years, two default in the third. Of ten followed for one, four default."""
    failed_in = np.array([3, 3, *[9] * 8, 1, 1, 1, 1, *[9] * 6])
    table = DataFrame({f"defaulted_{n}y": failed_in <= n for n in range(1, 6)})
    table = table.assign(filed_date=to_datetime(["2005-12-31"] * 10 + ["2009-12-31"] * 10), excluded=None)
    assert life_table_rate(History.of(table, (), KNOWN_BY)) == approx(1 - 16 / 20 * 8 / 10)


def test_a_model_of_either_format_is_read_back_and_scores_by_its_own_rule(blended):
    sample, parts = panel(50), json.loads(blended.text())
    assert read_model(blended.text(), "model").score(sample).equals(blended.score(sample))
    del parts["blend"]
    with pytest.raises(DataError, match="blend"):
        read_model(json.dumps(parts), "model")
    first = read_model(json.dumps(parts := parts | {"format": 1}), "model")
    assert json.loads(first.text()) == parts
    assert first.score(sample).pd_5y.to_numpy() == approx(blended.scorecards["5"].pd(sample))


def test_statements_that_share_a_default_are_no_more_evidence_than_one():
    rng = np.random.default_rng(0)
    pd = rng.uniform(0.01, 0.2, 900)
    outcomes, firms = (rng.random(900) < 1.2 * pd).astype(float), np.repeat(np.arange(900), 5)
    assert jeffreys(pd[firms], outcomes[firms], firms) == approx(jeffreys(pd, outcomes))
    assert hosmer_lemeshow(pd[firms], outcomes[firms], firms) == approx(hosmer_lemeshow(pd, outcomes))
    five = Power.of(pd[firms], outcomes[firms]).tests(repeats(outcomes[firms], firms))
    for name in "ks_p_value", "mann_whitney_p_value":
        assert five[name] == approx(Power.of(pd, outcomes).tests()[name], rel=0.05)
    assert has_enough(outcomes[firms], firms, outcomes.sum())
    assert not has_enough(outcomes[firms], firms, outcomes.sum() + 1)


def test_a_pd_passes_only_if_it_ranks_firms_and_is_not_too_low():
    sample = panel()
    trial = on_other_firms("out_of_universe", History.of(sample, (), KNOWN_BY), 5, seed=0)
    true = sample.true_5y.to_numpy()[trial.tested]
    assert why_it_fails(trial, true) is None
    assert "its mean PD was" in why_it_fails(trial, true / 2)
    assert "may be chance" in why_it_fails(trial, np.random.default_rng(0).permutation(true))
