"""PD, LGD and correlation weighted between a segment's own record and its parent's."""

import numpy as np
import pytest
from pandas import DataFrame, concat
from pytest import approx
from scipy.special import betaln

from credit_pipeline.models.correlation.in_use import matched_and_shrunk
from credit_pipeline.models.segments.credibility import credible_means, credible_rates, never_falling
from credit_pipeline.models.segments.credible_pds import credible_pds, order_of_grades, past_credible_pds
from credit_pipeline.models.segments.losses import credible_lgds, realised_lgds
from credit_pipeline.models.segments.rates import long_run_pds


def totals(segmentation, records):
    """One year of each segment's (defaults, obligors), with the parents that they add up to."""
    rows = DataFrame(
        [(name, *each) for name, each in records.items()], columns=["segment", "defaults", "obligors"]
    )
    tables, columns = [], segmentation.split(" x ")
    while columns:
        parents = [name.rpartition(" x ")[0] or "all" for name in rows.segment]
        tables.append(rows.assign(segmentation=" x ".join(columns), parent_segment=parents))
        rows, columns = rows.assign(segment=parents).groupby("segment", as_index=False).sum(), columns[:-1]
    return concat([*tables, rows.assign(segmentation="all")], ignore_index=True).assign(
        periods=1, variance=np.nan
    )


def pds(segmentation, records, stated=(), in_book=()):
    table = totals(segmentation, records)
    return credible_pds(table, order_of_grades(table, stated=stated, in_book=in_book)).set_index("segment")


def test_many_segments_get_the_beta_binomial_mean_of_their_true_prior():
    rng, count, (a, b) = np.random.default_rng(0), 3000, (3, 97)
    obligors = rng.integers(10, 1000, count).astype(float)
    defaults = rng.binomial(obligors.astype(int), rng.beta(a, b, count)).astype(float)
    alike = {"families": np.zeros(count, int), "ranks": np.full(count, np.nan)}
    found = credible_rates(defaults, obligors, parent_pds=np.full(count, 0.03), **alike)
    assert found.weight == approx(obligors / (obligors + a + b), abs=0.04)
    assert found.value == approx(
        np.exp(
            betaln(a + defaults + 1, b + obligors - defaults) - betaln(a + defaults, b + obligors - defaults)
        ),
        rel=0.1,
    )


def test_many_means_get_buhlmanns_weights():
    rng, count = np.random.default_rng(0), 3000
    variances = rng.uniform(0.001, 0.1, count)
    own = rng.normal(0.4, np.sqrt(0.02 + variances))
    found = credible_means(
        own, variances, priors=np.full(count, 0.4), families=np.zeros(count, int), usual_spread=0.1
    )
    assert found.weight == approx(0.02 / (0.02 + variances), abs=0.06)


def test_there_is_no_cliff_and_the_weight_gives_the_pd():
    found = [
        pds("industry", {"big": (100, 10_000), "mid": (60, 3000), "x": (40, n)}).loc["x"] for n in (499, 500)
    ]
    assert found[0].pd == approx(found[1].pd, rel=0.003)
    row = found[0]
    assert row.pd == approx(row.own_weight * 40 / 499 + (1 - row.own_weight) * row.prior_pd)
    assert (row.prior_pd, row.basis) == (approx(200 / 13_499), "weighted")


def test_a_thin_grade_and_one_with_no_history_follow_the_trend_and_not_the_books_mean():
    records = {"1": (0, 15), "2": (20, 4000), "3": (40, 4000), "4": (80, 4000), "6": (0, 5)}
    found = pds("rating", records, in_book=["5", "unknown"])
    first, second, _, fourth, fifth, sixth = found.pd[list("123456")]
    assert first < second < found.pd["all"] < fourth < fifth < sixth
    assert (second, fourth, fifth) == approx((0.005, 0.02, 0.04), rel=0.15)
    assert (found.own_weight["5"], found.obligors["5"]) == (0, 0)
    assert "unknown" not in found.index


@pytest.mark.parametrize("segmentation", ["rating x size", "size x rating"])
def test_pds_never_fall_along_the_grades_and_are_never_0(segmentation):
    rng = np.random.default_rng(1)
    name = "{0} x {1}" if segmentation.startswith("rating") else "{1} x {0}"
    for _ in range(15):
        obligors = rng.integers(1, 400, (4, 2))
        defaults = rng.binomial(
            obligors, np.array([[0.002], [0.02], [0.02], [0.1]]) * rng.lognormal(0, 0.4, (4, 2))
        )
        records = {name.format(g + 1, "SL"[s]): (defaults[g, s], obligors[g, s]) for g, s in np.ndindex(4, 2)}
        found = pds(segmentation, records)
        for size in "SL":
            assert found.pd[[name.format(grade, size) for grade in "1234"]].is_monotonic_increasing
        assert ((found.lower <= found.pd) & (found.pd > 0) & (found.pd <= found.upper)).all()


def test_falling_values_are_pooled_by_their_weights():
    assert never_falling(np.array([1.0, 4, 3, 0, 5]), np.array([1.0, 1, 2, 1, 1])) == approx(
        [1, 2.5, 2.5, 2.5, 5]
    )


def test_a_scale_that_runs_backwards_keeps_its_falling_pds():
    found = pds("rating", {"1": (60, 300), "2": (30, 1000), "3": (5, 1000)})
    assert list(found.pd[list("123")]) == approx([0.2, 0.03, 0.005], rel=0.3)


def test_a_book_with_no_defaults_keeps_its_prudent_bound_in_all():
    found = pds("rating", {"1": (0, 300), "2": (0, 200), "3": (0, 100)})
    grades = found.loc[list("123")]
    assert np.average(grades.pd, weights=grades.obligors) == approx(1 - 0.1 ** (1 / 600))
    assert (np.diff(grades.pd) > 0).all()


def test_a_book_in_which_all_defaulted_has_finite_figures():
    found = pds("rating", {"1": (3, 3), "2": (1, 1)})
    assert found[["pd", "upper"]].to_numpy() == approx(1, abs=1e-6)
    assert found.lower.between(0, 1).all()


def test_on_small_banks_it_beats_the_cliff_keeps_the_total_and_its_intervals_hold():
    rng, obligors = np.random.default_rng(2), np.array([60, 300, 900, 1200, 500, 150, 60])
    errors, held, expected, seen = [], [], 0, 0
    for _ in range(60):
        true = np.sort(np.geomspace(0.001, 0.25, 7) * rng.lognormal(0, 0.3, 7))
        table = totals(
            "rating",
            dict(zip("1234567", zip(rng.binomial(obligors, true), obligors, strict=True), strict=True)),
        )
        ours, cliff = (
            credible_pds(table, order_of_grades(table, stated=()))[:7],
            long_run_pds(table, min_obligors=500)[:7],
        )
        errors.append([np.log(each.pd / true) for each in (ours, cliff)])
        held.append((ours.lower <= true) & (true <= ours.upper))
        expected, seen = expected + (ours.pd * obligors).sum(), seen + ours.defaults.sum()
    ours, cliff = np.sqrt(np.mean(np.square(errors), axis=(0, 2)))
    assert ours < cliff / 3
    assert np.mean(held) >= 0.95
    assert expected == approx(seen, rel=0.02)


def test_each_past_history_gets_what_it_would_get_alone():
    histories = [totals("rating", {"1": (d, 400), "2": (9, 300), "3": (8, 40)}) for d in (0, 7)]
    numbered = [
        each.assign(segment=f"{n}:" + each.segment, parent_segment=f"{n}:" + each.parent_segment)
        for n, each in enumerate(histories)
    ]
    found = past_credible_pds(concat(numbered, ignore_index=True), stated=()).set_index("segment").pd
    for n, each in enumerate(histories):
        alone = credible_pds(each, order_of_grades(each, stated=()))
        assert list(found[f"{n}:" + alone.segment]) == list(alone.pd)


def loss_totals(rates):
    """From each segment's loss rates on equal loans. The first of each is a bad year's."""
    every = rates | {"all": np.concatenate(list(rates.values()))}
    rows = [
        {
            "segmentation": "all" if name == "all" else "industry",
            "segment": name,
            "parent_segment": None if name == "all" else "all",
            "lgd": own.mean(),
            "losses": len(own),
            "effective_losses": len(own),
            "loan_squares": own.var() / len(own),
            "worst_years_lgd": np.mean([each[0] for each in rates.values()]) if name == "all" else own[0],
            "worst_years_losses": len(rates) if name == "all" else 1,
        }
        for name, own in every.items()
    ]
    return DataFrame(rows).assign(years=1, year_squares=0.0)


def test_weighted_lgds_are_nearer_the_truth_than_own_or_cliff_and_their_intervals_hold():
    rng, counts = np.random.default_rng(3), [1, 3, 6, 12, 19, 21, 40, 200]
    errors, held = [], []
    for _ in range(60):
        true = rng.normal(0.45, 0.12, len(counts)).clip(0.1, 0.9)
        table = loss_totals(
            {str(n): rng.beta(1.2 * m, 1.2 * (1 - m), n) for n, m in zip(counts, true, strict=True)}
        )
        ours = credible_lgds(table)[:-1]
        errors.append([each.lgd[:8] - true for each in (ours, table, realised_lgds(table, min_losses=20))])
        held.append((ours.lower <= true) & (true <= ours.upper))
        assert ours.own_weight.is_monotonic_increasing
        assert (ours.downturn_lgd >= ours.lgd).all()
    ours, own, cliff = np.sqrt(np.mean(np.square(errors), axis=(0, 2)))
    assert ours < min(own, cliff)
    assert np.mean(held) >= 0.93


def test_a_sector_with_an_estimate_of_0_keeps_some_correlation_and_a_thin_one_takes_its_parents():
    estimates = DataFrame(
        {
            "segmentation": ["all", *["industry"] * 4],
            "segment": ["all", "calm", "usual", "wild", "thin"],
            "parent_segment": [None, *["all"] * 4],
            "asset_correlation": [0.04, 0, 0.04, 0.1, 0.04],
            "basis": [*["own"] * 4, "parent"],
            "obligors": [60_000, 2000, 29_000, 29_000, 10],
        }
    ).assign(lower=0.0, upper=0.2, pd=0.02, periods=11)
    classes = DataFrame({"segmentation": ["all"], "segment": "all", "pd": 0.02, "borrowers": 10})
    found = matched_and_shrunk(estimates, classes, method="likelihood").set_index("segment")
    whole, calm, usual, wild, thin = found.asset_correlation
    assert whole == thin == approx(0.044)
    assert 0.02 < calm < usual < wild < 0.11
    assert found.own_weight["calm"] < found.own_weight["usual"]
