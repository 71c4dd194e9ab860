"""The tests of a rating system. The worked cases follow the ECB's instructions of February 2019."""

import numpy as np
import pytest
from pandas import DataFrame
from pytest import approx
from scipy import integrate, stats
from scipy.special import ndtr, ndtri

from credit_pipeline.models.validation import grades
from credit_pipeline.models.validation.calibration import (
    PERSISTENCE,
    Record,
    calibration_findings,
    chance_of_so_many,
    jeffreys,
)
from credit_pipeline.models.validation.findings import Finding, Verdict, overall
from credit_pipeline.models.validation.lgd import judge_drift, judge_lgds, paired_gap
from credit_pipeline.models.validation.pd_grades import pd_grades
from credit_pipeline.models.validation.ranking import Ranking, fall_in_power, ranking_findings

GOOD, BAD = np.array([33.0, 6, 6, 11, 2]), np.array([3.0, 2, 2, 11, 33])
MOVES = np.array([[80.0, 15, 4, 1], [10, 160, 24, 6], [2, 18, 110, 20], [0, 3, 12, 35]])


def cohorts(*years, obligors=1000, pd=0.01):
    """From each year's defaults by grade."""
    defaults = np.array(years, float).reshape(len(years), -1)
    year, grade = np.indices(defaults.shape)
    columns = {"obligors": obligors, "pd": pd, "defaults": defaults, "score": grade}
    rows = DataFrame({name: np.broadcast_to(each, defaults.shape).ravel() for name, each in columns.items()})
    return rows.assign(period=[f"{2000 + n}-12" for n in year.ravel()], grade=rows.score.astype(str))


def verdicts(findings):
    return {each.grade or each.test: each.verdict for each in findings}


def calibration(*years, **more):
    return verdicts(calibration_findings(cohorts(*years, **more), correlation=0.05))


def test_jeffreys():  # 2.5.3.1
    found = jeffreys(np.array([1000, 200, 500]), np.array([15, 0, 10]), np.array([0.01, 0.005, 0.02]))
    assert found == approx([0.063228, 0.843480, 0.479378], abs=1e-6)


def test_the_change_in_the_area_under_the_curve():  # 2.5.4.1
    ranking = Ranking(BAD, GOOD)
    assert (ranking.power.accuracy_ratio + 1) / 2 == approx(0.893171, abs=1e-6)
    assert ranking.error / 2 == approx(0.030724, abs=1e-6)
    assert fall_in_power(ranking, earlier=2 * 0.93 - 1) == approx(0.115325, abs=1e-6)


def test_the_bandwidths():  # 2.5.5.1
    assert grades.bandwidths(MOVES) == approx((0.5125, 0.476190), abs=1e-6)


def test_concentration_in_grades():  # 2.5.5.3
    shares = np.array([0.13, 0.14, 0.23, 0.20, 0.11, 0.10, 0.09])
    assert grades.concentration_index(shares) == approx(0.056953, abs=1e-6)


def test_realised_against_estimated_lgd():  # 2.6.2.1
    estimated = np.array([0.2, 0.3, 0.3, 0.4, 0.4, 0.5, 0.6, 0.7])
    realised = np.array([0.1, 0.45, 0.25, 0.6, 0.35, 0.8, 0.55, 0.95])
    for exposure in None, np.full(8, 250.0):
        gap = paired_gap(estimated, realised, exposure)
        assert (gap.t, gap.p_value) == approx((1.434361, 0.097297), abs=1e-6)


def test_the_tests_of_bams_table_ii_on_counts_are_scipys_on_borrowers():
    bad, good = (np.repeat(np.arange(5), each.astype(int)) for each in (BAD, GOOD))
    found, whitney = Ranking(BAD, GOOD).power.tests(), stats.mannwhitneyu(bad, good, use_continuity=False)
    assert (found["mann_whitney_u"], found["mann_whitney_p_value"]) == approx(tuple(whitney), rel=1e-9, abs=0)
    assert found["ks"] == approx(stats.ks_2samp(bad, good).statistic)


@pytest.mark.parametrize(
    ("obligors", "defaults", "pd", "correlation"),
    [(10, 2, 0.02, 0.05), (1000, 15, 0.01, 0.12), (1000, 60, 0.01, 0.05), (200_000, 5000, 0.01, 0.05)],
)
def test_the_chance_of_so_many_defaults_is_the_integral_over_years(obligors, defaults, pd, correlation):
    def in_year(year):
        rate = ndtr((ndtri(pd) + correlation**0.5 * year) / (1 - correlation) ** 0.5)
        return stats.binom.sf(defaults - 1, obligors, rate) * stats.norm.pdf(year)

    years = np.linspace(-8, 8, 8001)
    found = chance_of_so_many(*np.array([[obligors], [defaults], [pd], [correlation]]))
    assert found[0] == approx(integrate.trapezoid(in_year(years), years), rel=1e-4)


@pytest.mark.parametrize("years", [2, 10])
def test_true_pds_are_rejected_about_as_often_as_the_level_says_where_jeffreys_cries_wolf(years):
    rng, lenders = np.random.default_rng(0), 2000
    alike = PERSISTENCE ** abs(np.subtract.outer(range(years), range(years)))
    economy = rng.multivariate_normal(np.zeros(years), alike, lenders)
    defaults = rng.binomial(1500, ndtr((ndtri(0.02) + 0.05**0.5 * economy) / 0.95**0.5)).astype(float)
    each = np.full(defaults.shape, 1500.0)
    record = Record(each, 0.02 * each, defaults, np.arange(years))
    assert (record.p_values(0.05) < 0.05).mean() == approx(0.05, abs=0.015)
    assert (jeffreys(*record.totals) < 0.05).mean() > 0.25


def test_one_bad_year_is_watched_and_a_lasting_excess_fails():
    assert calibration(10, 9, 11)["calibration"] == "passed"
    assert calibration(10, 9, 150)["calibration"] == "watch"
    assert calibration(40, 45, 42)["calibration"] == "failed"
    assert calibration(30)["calibration"] == "watch"
    assert calibration(90)["calibration"] == "failed"
    assert calibration(10, 9, 11, pd=0.1)["calibration"] == "watch"  # far too high


def test_one_wrong_grade_fails_though_the_total_fits():
    found = calibration([5, 9], [4, 8], obligors=[1000, 30])
    assert found == {"calibration": "passed", "calibration_by_grade": "failed", "0": "passed", "1": "failed"}


@pytest.mark.parametrize(("defaults", "pd"), [(0, 0), (0, 0.0001), (1, 0), (1, 0.0003)])
def test_a_tiny_pd_with_hardly_a_default_is_not_tested(defaults, pd):
    assert calibration(defaults, obligors=20, pd=pd) == {"calibration": "not_tested"}


@pytest.mark.parametrize(
    ("years", "expected"),
    [
        ([[2, 10, 50]] * 2, {"power": "passed", "power_change": "passed"}),
        ([[80, 100, 130]], {"power": "watch"}),
        ([[50, 50, 50]], {"power": "failed"}),
        ([[50, 10, 2]], {"power": "failed"}),
        ([[3, 4, 4]], {"power": "not_tested"}),
        ([[0, 1, 3]], {"power": "not_tested"}),
        ([[2, 10, 80]] * 5 + [[30, 30, 32]], {"power": "passed", "power_change": "failed"}),
    ],
)
def test_the_verdicts_on_power(years, expected):
    assert verdicts(ranking_findings(cohorts(*years))) == expected


def test_the_verdicts_on_the_use_of_grades():
    names, even, crowded = list("ABCD"), np.full(4, 500.0), np.array([100.0, 1700, 100, 100])
    assert grades.judge_order(names, even, np.array([1.0, 5, 4, 30])).verdict == "passed"
    inverted = grades.judge_order(names, even, np.array([1.0, 30, 5, 40]))
    assert (inverted.verdict, inverted.finding[:7]) == ("watch", "Grade B")
    assert [grades.judge_concentration(names, now, even).verdict for now in (even, crowded)] == [
        "passed",
        "watch",
    ]
    assert grades.judge_stability(even, 2 * even, since="").value == approx(0)
    shifted = grades.judge_stability(crowded, even, since="")
    assert shifted.verdict == "watch"
    assert shifted.value == approx(0.6 * np.log(3.4) + 0.6 * np.log(5), rel=0.01)
    leaping = MOVES + 40 * np.eye(4, k=3)
    found = [grades.judge_migration(names, moves).verdict for moves in (MOVES, np.diag(even), leaping)]
    assert found == ["passed", "watch", "watch"]


def test_the_verdict_on_lgds_goes_by_money():
    realised = np.tile([0.0, 0.3, 0.6, 0.9], 50)
    losses = DataFrame({"estimated": 0.45, "realised": realised, "exposure": 1.0})
    assert judge_lgds(losses, unfinished=0).verdict == "passed"
    assert judge_lgds(losses, unfinished=150).verdict == "unproven"
    assert judge_lgds(losses[:9], unfinished=0).verdict == "not_tested"
    large_lose_more = judge_lgds(losses.assign(exposure=1 + 10 * realised), unfinished=0)
    assert (large_lose_more.verdict, large_lose_more.plain_p_value) == ("failed", approx(0.5))
    assert [judge_drift(each).verdict for each in (losses, losses.sort_values("realised"))] == [
        "passed",
        "watch",
    ]


def test_a_source_takes_its_worst_verdict_and_never_passes_untested():
    def of(power, calibration):
        found = [Finding("power", Verdict(power), ""), Finding("calibration", Verdict(calibration), "")]
        return overall(found, needs="calibration").verdict

    assert of("not_tested", "passed") == "passed"
    assert of("passed", "not_tested") == "not_tested"
    assert of("failed", "not_tested") == "failed"


def test_a_scale_gives_ranges_of_pd_that_meet_at_geometric_means():
    assert pd_grades({"B": 0.04, "A": 0.01, "C": 0.16, "D": 1}) == (["A", "B", "C"], approx([0.02, 0.08]))
    assert pd_grades({"B": 0.02}).names[4] == "1–2%"
