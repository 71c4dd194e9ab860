"""Curves against closed forms, a plain loop over months, and a simulated lender whose truth is known."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from credit_pipeline.models.curves import lifetime
from credit_pipeline.models.curves.hazards import BASES, Curves, monthly_hazards, yearly_pds
from credit_pipeline.models.curves.lifetime import Schedules, over_life
from credit_pipeline.models.curves.shapes import (
    FLAT,
    GRADED,
    TAPE,
    TERM,
    TapeEffects,
    grade_persistence,
    intensity,
    log_ratio,
    shapes_of,
)


def curves_of(pds, months, shape=FLAT, *, kept=0.8, tape=None, **given):
    pds = np.array(pds, float)
    shapes = shapes_of(pds, grade_persistence=kept, cycle_persistence=0.5, tape=tape)
    grade = log_ratio(pds, shapes.typical_pd)
    terms = {"months_left": months, "shape": shape, "current_pd": pds, "grade_effect": grade}
    terms |= {"arrears_effect": 0.0, "borrower_age": -1, "loan_age": -1, "prepayment_rate": 0.0} | given
    later = terms.pop("term_pds", np.full((len(pds), 4), np.nan))
    return Curves(shapes, pd=pds, term_pds=later, **{n: np.full(len(pds), v) for n, v in terms.items()})


def life_of(curves, rate=0.0, is_linear=False, balloon=0.0):
    schedules = Schedules(*(np.full(len(curves.pd), each) for each in (rate, is_linear, balloon)))
    return over_life(curves, schedules, np.ones(len(curves.pd)))


def cumulative(curves, basis="long_run"):
    monthly = monthly_hazards(curves, basis)
    return (monthly.alive * monthly.default).cumsum(axis=1)


def random_book(rng, count):
    pds, age = rng.uniform(0, 0.6, count) ** 2, rng.integers(-1, 6, count)
    grade, arrears = rng.normal(0, 1, count), rng.choice([0, 1.5], count)
    tape = TapeEffects(rng.normal(0, 0.5, 6), rng.normal(0, 0.5, 6), age, pds, grade, arrears)
    return curves_of(
        pds,
        rng.integers(1, 400, count),
        rng.integers(0, 4, count),
        tape=tape,
        current_pd=pds * rng.uniform(0.5, 2, count),
        term_pds=rng.uniform(0.01, 0.1, (count, 4)),
        grade_effect=grade,
        arrears_effect=arrears,
        borrower_age=age,
        loan_age=age[::-1],
        prepayment_rate=rng.choice([0, 0.1, 0.5], count),
    )


@pytest.mark.parametrize(
    ("rate", "balloon", "loss"), [(0.12, 0.0, 1913.34), (0.0, 0.0, 2049.33), (0.12, 1.0, 3295.44)]
)
def test_lifetime_loss_of_100_000_over_36_months_at_a_pd_of_3_percent(rate, balloon, loss):
    lives, _ = life_of(curves_of([0.03], 36), rate, balloon=balloon)
    assert 100_000 * 0.45 * lives.defaulting_share == approx(loss, abs=0.005)
    assert lives.pd == approx(1 - 0.97**3)
    assert lives.mean_pd == approx(0.03)


def test_with_prepayment_the_lifetime_pd_is_a_geometric_series():
    lives, _ = life_of(curves_of([0.03], 60, prepayment_rate=0.2))
    assert lives.pd == approx(0.03 * (1 - (0.97 * 0.8) ** 5) / (1 - 0.97 * 0.8))


def test_twelve_months_give_the_pd_in_force_whatever_the_shape_and_the_prepayment():
    curves = replace(random_book(np.random.default_rng(0), 200), months_left=np.full(200, 12))
    assert cumulative(curves)[:, 11] == approx(curves.pd, rel=1e-12)
    assert cumulative(curves, "current")[:, 11] == approx(curves.current_pd, rel=1e-12)


def test_the_sums_agree_with_a_plain_loop_over_months(monkeypatch):
    monkeypatch.setattr(lifetime, "_BATCH", 16)
    monkeypatch.setattr(lifetime, "_BLOCK", 40)
    curves = random_book(rng := np.random.default_rng(1), 50)
    rates, linear, balloons = (
        rng.choice([0, 0.07, 0.3], 50),
        rng.random(50) < 0.4,
        rng.choice([0, 0.3, 1], 50),
    )
    lives, book = life_of(curves, rates, linear, balloons)
    for which, basis in enumerate(BASES):
        monthly, defaults = monthly_hazards(curves, basis), np.zeros(book.defaults.shape[1])
        for loan, months in enumerate(curves.months_left):
            rate, balloon = rates[loan] / 12, balloons[loan]
            payment = (1 - balloon / (1 + rate) ** months) / sum((1 + rate) ** -np.arange(1, months + 1))
            alive, balance, pd, loss, owed = 1.0, 1.0, 0.0, 0.0, 0.0
            for month in range(months):
                hazard, value = monthly.default[loan, month], balance / (1 + rate) ** (month + 1)
                pd, loss, owed = pd + alive * hazard, loss + alive * hazard * value, owed + alive * value
                defaults[month // 12] += alive * hazard
                alive *= (1 - hazard) * (1 - monthly.prepayment[loan, month])
                balance -= (1 - balloon) / months if linear[loan] else payment - balance * rate
            found = (lives.pd, lives.defaulting_share, lives.balance_years)
            assert [each[which, loan] for each in found] == approx([pd, loss, owed / 12], rel=1e-9)
            assert not monthly.default[loan, months:].any()
        assert book.defaults[which] == approx(defaults)


def test_a_pd_of_0_stays_0_and_one_near_1_stays_a_probability():
    curves = curves_of([0, 1 - 1e-15, 0.02], 600, GRADED, current_pd=[0, 1, 0.03])
    lives, _ = life_of(curves, 1.5)
    assert lives.pd[:, :2] == approx(np.array([[0, 1], [0, 1]]))
    assert np.isfinite([*vars(lives).values()]).all()
    assert np.isfinite(monthly_hazards(curves).prepayment).all()


def test_grades_draw_together_in_order_and_the_books_mean_intensity_stays():
    curves = curves_of([0.002, 0.01, 0.01, 0.03, 0.3], 360, GRADED)
    years = np.array([curves.year(year).pd[0] for year in range(30)])
    assert (np.diff(years[:, 0]) > 0).all() and (np.diff(years[:, -1]) < 0).all()
    assert (np.diff(years, axis=1) >= 0).all()
    assert intensity(years).mean(axis=1) == approx(intensity(curves.pd).mean())
    assert curves_of(curves.pd, 360, GRADED, kept=1).year(9).pd[0] == approx(curves.pd)


def test_the_current_basis_returns_to_the_long_run_at_the_cycles_pace():
    curves = curves_of([0.02], 120, current_pd=1 - 0.98**4)
    assert [curves.year(year).pd[1, 0] for year in range(3)] == approx(1 - 0.98 ** np.array([4, 2, 2**0.5]))


def test_a_sources_own_pds_hold_for_five_years():
    given = np.array([[0.02, 0.05, 0.07, 0.085, 0.095], [0.01, np.nan, np.nan, np.nan, 0.08]])
    found = cumulative(curves_of(given[:, 0], 60, TERM, term_pds=yearly_pds(given)))[:, 11::12]
    assert found[0] == approx(given[0])
    assert found[1] == approx(1 - 0.99 * (0.92 / 0.99) ** (np.arange(5) / 4))


def test_age_moves_a_tape_pd_from_todays_age_and_any_other_from_the_average_age():
    pds, age, none = np.full(2, 0.01), np.arange(2), np.zeros(2)
    tape = TapeEffects(np.log([1, 3, 4]), np.log([1, 2, 2]), age, pds, none, none)
    ages = {"tape": tape, "borrower_age": age, "loan_age": age, "prepayment_rate": 0.1}
    assert curves_of(pds, 60, TAPE, **ages).year(1).pd[0] == approx(1 - 0.99 ** np.array([3, 4 / 3]))
    other = curves_of(pds, 60, FLAT, **ages).year(1)
    assert other.pd[0] == approx(1 - 0.99 ** np.array([3 / 2, 4 / 2]))
    assert other.prepayment == approx([1 - 0.9**2, 0.1])


def test_arrears_pass_from_todays_late_payers_to_the_whole_book():
    pds, arrears, age = 1 - 0.99 ** np.array([1, 1, 1, 9]), np.log([1, 1, 1, 9]), np.full(4, -1)
    tape = TapeEffects(np.zeros(2), np.zeros(2), age, pds, np.zeros(4), arrears)
    curves = curves_of(pds, 60, TAPE, tape=tape, grade_effect=0.0, arrears_effect=arrears)
    assert curves.year(1).pd == approx(1 - 0.99**3)


def test_the_defaults_of_a_simulated_lender_match_its_curves_and_not_a_constant_hazard():
    """Scores follow an AR(1) process, a bad year fades by halves, and 10% are prepaid a year."""
    rng, count, kept, spread = np.random.default_rng(2), 60_000, 0.75, 0.9
    scores = [rng.normal(0, spread, count)]
    for _ in range(6):
        scores.append(kept * scores[-1] + rng.normal(0, spread * math.sqrt(1 - kept**2), count))
    estimate = grade_persistence(scores[0], scores[1], np.ones(count))
    assert estimate == approx(kept, abs=0.01)
    alive, defaulted, followed = np.ones(count, bool), np.zeros(count, bool), []
    for year, score in enumerate(scores):
        fails = alive & (rng.random(count) < -np.expm1(-0.01 * np.exp(score + 0.6 * 0.5**year)))
        alive &= ~fails & (rng.random(count) > 0.1)
        followed.append(defaulted := defaulted | fails)
    pds, current = (-np.expm1(-0.01 * np.exp(scores[0] + cycle)) for cycle in (0, 0.6))
    terms = {"current_pd": current, "prepayment_rate": 0.1}
    for group in np.digitize(scores[0], [-0.5, 0.5, 1.3]) == np.arange(4)[:, None]:
        curves = curves_of(pds, 84, GRADED, kept=estimate, **terms).take(np.flatnonzero(group))
        expected = life_of(curves)[1].defaults[1].cumsum()
        actual = np.array(followed)[:, group].sum(axis=1)
        assert (abs(actual - expected) < 3 * np.sqrt(expected)).all()
    constant = life_of(curves_of(pds[group], 84, current_pd=current[group], prepayment_rate=0.1))[1]
    assert constant.defaults[1].sum() > 1.3 * actual[-1]
