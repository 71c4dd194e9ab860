"""The tape model's mathematics, on synthetic windows whose hazards are known."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize

from credit_pipeline.core.errors import DataError
from credit_pipeline.models.pd.power import Power
from credit_pipeline.models.predictive.posterior import History, posterior_of
from credit_pipeline.models.tape import hazard as prior
from credit_pipeline.models.tape.ahead import LoanHazards
from credit_pipeline.models.tape.counts import SEGMENT, Window, count_windows
from credit_pipeline.models.tape.hazard import chance
from credit_pipeline.models.tape.inputs import INPUTS, OF_TIME, UNKNOWN, Labels
from credit_pipeline.models.tape.loans import Loans, OpenLoans
from credit_pipeline.models.tape.model import completed, fit_default_model
from credit_pipeline.models.tape.monitoring import latest_effect, monitor
from credit_pipeline.models.tape.validation import shuffled, trial_by_chance, walk_forward
from credit_pipeline.portfolio.tape_pds import read_tape_model

LAST = 2020 * 12 + 11
GRADES, INDUSTRIES = tuple("1234"), ("a", "b", "c")
TRUTH = {"grade": [-1.2, -0.4, 0.4, 1.5], "industry": [-0.4, 0, 0.5], "age": [-0.8, 0.3, 0.4, 0.1, -0.2]}
CYCLE, PAYOFF_BY_AGE = [0, 0.3, -0.3, 0.8, 0.1, -0.2], np.array([0.03, 0.08, 0.15, 0.2, 0.2])


def profiles_of(size, **given):
    names = (*(name for name in INPUTS if name not in OF_TIME), SEGMENT)
    return {
        name: Labels(np.full(size, UNKNOWN), INPUTS[name].bands if name in INPUTS else ()) for name in names
    } | given


def draw(size, cycle=CYCLE, *, seed=0, level=-3.6, last=LAST, **changed):
    """A window for each year of the cycle, of new borrowers with one loan each. Each has its true scores."""
    rng, truth, windows = np.random.default_rng(seed), TRUTH | changed, []
    for place, effect in enumerate(cycle):
        month = last - 12 * (len(cycle) - place)
        drawn = {name: rng.integers(len(effects), size=size) for name, effects in truth.items()}
        score = level + sum(np.take(truth[name], codes) for name, codes in drawn.items())
        own = {"grade": Labels(drawn["grade"], GRADES), "industry": Labels(drawn["industry"], INDUSTRIES)}
        granted = month - 12 * drawn["age"] - rng.integers(12, size=size)
        ids = rng.integers(2**63, size=size).astype(np.uint64)
        loans = OpenLoans(month, profiles_of(size, **own), np.arange(size), granted, ids, np.ones(size, bool))
        defaulted = rng.random(size) < chance(score + effect)
        paid_off = ~defaulted & (rng.random(size) < PAYOFF_BY_AGE[drawn["age"]])
        windows.append((Window(month, loans, defaulted, ~defaulted, paid_off), score))
    return windows


def counted(windows, last=LAST):
    return count_windows((window for window, _ in windows), last)


def with_inputs(windows, change):
    return [
        (replace(w, loans=replace(w.loans, profiles=w.loans.profiles | change(w))), s) for w, s in windows
    ]


@pytest.fixture(scope="module")
def history():
    windows = draw(30_000)
    counts = counted(windows)
    fits = walk_forward(counts, min_defaults=30)
    return windows, counts, fits, completed(fits[-1].model, counts, min_payoffs=30)


def test_the_true_effects_the_cycle_and_the_payoffs_are_recovered(history):
    windows, _, _, model = history
    for name, truth in TRUTH.items():
        found = np.array(list(model.default.effects[name].values()))[: len(truth)]
        assert found - found.mean() == approx(truth - np.mean(truth), abs=0.08)
    assert np.subtract(model.default.cycle, np.mean(model.default.cycle)) == approx(
        CYCLE - np.mean(CYCLE), abs=0.08
    )
    last, score = windows[-1]
    hazards = LoanHazards.of(model, last.loans.inputs, model.default.cycle[-1])
    assert (
        np.abs(hazards.default(0, cycle=hazards.cycle_effect) / chance(score + CYCLE[-1]) - 1).mean() < 0.06
    )
    assert hazards.payoff(0) == approx(PAYOFF_BY_AGE[hazards.age], rel=0.12)


def test_long_run_pds_expect_the_defaults_of_the_whole_history(history):
    windows, counts, _, model = history
    expected = sum(chance(model.default.score(window.loans.inputs)).sum() for window, _ in windows)
    assert expected == approx(counts.defaults.sum(), rel=1e-5)


def test_a_loan_ages_into_the_hazards_of_older_ones(history):
    windows, _, _, model = history
    inputs = windows[-1][0].loans.inputs
    older = inputs | {"age": Labels(inputs["age"].codes + 2, inputs["age"].names)}
    now, then = (LoanHazards.of(model, each, 0) for each in (inputs, older))
    assert (now.default(2), now.payoff(2)) == (approx(then.default(0)), approx(then.payoff(0)))
    alive = (1 - now.default(0)) * (1 - now.payoff(0)) / 2
    mean = (now.default(0) + alive * now.default(1)) / (1 + alive)
    assert now.yearly_pd_over(np.full(len(alive), 1.5)) == approx(mean)


def test_the_effects_are_those_of_a_plain_optimiser_on_the_loans_themselves():
    # The second grade does worse than the third, so the order binds.
    windows = draw(1500, CYCLE[:3], seed=1, level=-2.8, grade=[-1, 0.5, 0, 1])
    model = fit_default_model(counted(windows), 0).default
    rows = [w.loans.inputs for w, _ in windows]
    y, year = np.concatenate([w.defaulted for w, _ in windows]), np.repeat(range(3), 1500)
    grade, industry, age = (np.concatenate([row[name].codes for row in rows]) for name in TRUTH)
    vintage = np.concatenate([w.loans.granted // 12 for w, _ in windows])
    blocks = {
        "grade": grade[:, None] > range(3),
        "industry": industry[:, None] == range(3),
        "age": age[:, None] > range(4),
        "vintage": vintage[:, None] == np.unique(vintage),
        "year": year[:, None] > range(2),
    }
    x, weight = np.hstack([*blocks.values(), np.ones((len(y), 1))]), 0.5 ** ((2 - year) / prior.HALF_LIFE)
    precision = np.diag([*(model.spreads.get(n, 1) ** -2 for n, block in blocks.items() for _ in block.T), 0])
    precision[:3, :3] = np.linalg.inv(prior.SLOPE_SPREAD**2 + prior.BEND_SPREAD**2 / 3 * np.eye(3))

    def loss(beta):
        rate = np.exp(x @ beta)
        value = weight @ np.where(y, np.log(-np.expm1(-rate)), -rate)
        slope = (weight * np.where(y, rate / np.expm1(rate), -rate)) @ x
        return beta @ precision @ beta / 2 - value, precision @ beta - slope

    bounds = [(0, None)] * 3 + [(None, None)] * (x.shape[1] - 3)
    best = minimize(loss, np.r_[np.zeros(x.shape[1] - 1), -3], jac=True, bounds=bounds, tol=1e-14).x
    ours = np.concatenate([model.score(row) for row in rows]) + np.take(model.cycle, year)
    assert best[1] == 0
    assert ours == approx(x @ best, abs=0.002)
    assert np.diff(list(model.effects["grade"].values())) == approx(best[:3], abs=0.001)


def test_a_small_category_is_shrunk_and_a_missing_one_tells_nothing():
    def regions(window):
        codes = np.arange(len(window.defaulted)) % 8
        codes[np.flatnonzero(window.defaulted)[:1]] = 8  # a region whose few borrowers all defaulted
        codes[np.flatnonzero(window.defaulted)[1::2]] = UNKNOWN  # blanked after the event
        return {"region": Labels(codes, tuple("abcdefghi"))}

    windows = with_inputs(draw(4000, CYCLE[:2]), regions)
    fits = walk_forward(counted(windows), min_defaults=30)
    assert 0 < fits[-1].model.default.effects["region"]["i"] < 0.2
    truth = Power.of(windows[-1][1], windows[-1][0].defaulted.astype(float)).accuracy_ratio
    assert fits[0].forecast.model.accuracy_ratio < truth + 0.02


def test_the_accuracy_ratio_on_counts_is_that_on_the_borrowers(history):
    windows, _, fits, _ = history
    ratios, defaults = [], []
    for fit, (window, _) in zip(fits, windows[1:], strict=False):
        scores = fit.model.default.score(window.loans.inputs).round(9)
        ratios.append(Power.of(scores, window.defaulted.astype(float)).accuracy_ratio)
        defaults.append(window.defaulted.sum())
    [trial] = fits[-1].trials
    assert (trial.test, trial.is_passed) == ("walk_forward", True)
    assert trial.model.accuracy_ratio == approx(np.average(ratios, weights=defaults))


def test_later_years_change_no_earlier_fit(history):
    windows, _, fits, _ = history
    then = walk_forward(counted(windows[:-2], LAST - 24), min_defaults=30)
    assert [fit.model for fit in then] == [fit.model for fit in fits[:-2]]


def test_shuffled_outcomes_rank_by_chance_and_give_no_pds(history):
    _, counts, fits, _ = history
    assert trial_by_chance(counts, fits, seed=0).model.accuracy_ratio == approx(0, abs=0.03)
    [trial] = walk_forward(shuffled(counts, seed=1), min_defaults=30)[-1].trials
    assert (trial.model.accuracy_ratio, trial.is_passed) == (approx(0, abs=0.03), False)


def test_one_year_is_judged_by_folds_and_must_beat_the_segment():
    def trial(change):
        [[only]] = (
            fit.trials for fit in walk_forward(counted(with_inputs(windows, change)), min_defaults=30)
        )
        return only.test, only.is_passed

    windows, blank = draw(12_000, [0]), Labels(np.full(12_000, UNKNOWN))
    assert trial(lambda w: {SEGMENT: w.loans.profiles["industry"]}) == ("out_of_universe", True)
    assert trial(lambda w: {SEGMENT: w.loans.profiles["grade"], "grade": blank}) == ("out_of_universe", False)
    assert walk_forward(counted(draw(300, [0])), min_defaults=30) == []


def test_grades_that_run_the_other_way_are_reversed_unless_the_settings_state_them():
    counts = counted(draw(8000, [0], grade=TRUTH["grade"][::-1]))
    assert fit_default_model(counts, 0).grades == [*GRADES[::-1]]
    assert fit_default_model(counts, 0, rating_order=GRADES).grades == []
    assert fit_default_model(counts, 0, rating_order=GRADES[::-1]).grades == [*GRADES[::-1]]


def test_a_new_grade_on_a_scale_that_runs_the_other_way_takes_the_next_worse_effect():
    model = fit_default_model(counted(draw(8000, [0], grade=TRUTH["grade"][::-1])), 0)
    assert model.stand_ins(["0", "2.5", "5", "NR"], ()) == {"0": "1", "2.5": "2", "5": "4"}
    assert list(model.order_for(())) == [*GRADES[::-1]]


def test_a_grade_that_is_new_takes_the_next_worse_effect(history):
    model = history[-1]
    effects = model.with_grades(["2.5", "5", "NR"], ()).default.effects["grade"]
    assert (effects["2.5"], effects["5"], "NR" in effects) == (effects["3"], effects["4"], False)


def test_a_borrower_has_its_largest_loan_with_the_worst_grade_and_arrears_of_all():
    grades = Labels(np.array([1, 0, 1, 2]), ("10", "2", "NR"))
    profiles = profiles_of(4, grade=grades, arrears=INPUTS["arrears"].banded(np.array([0, 0, 45, 0.0])))
    owner, size, rows = np.array([0, 0, 0, 1]), np.array([9, 2, 1, 5]), np.arange(4)
    book = Loans(profiles, rows, np.full(4, LAST), owner, np.array([7, 8], np.uint64), size).open_at(
        LAST, rows, ()
    )
    assert list(book.is_largest) == [True, False, False, True]
    assert [book.inputs["grade"].name(row) for row in rows] == ["10", "10", "10", "NR"]
    assert [book.inputs["arrears"].name(row) for row in (0, 3)] == ["30 to 59 days", "none"]


def test_a_bad_year_since_the_fit_moves_the_cycle_and_turns_the_monitoring_red(history):
    model = history[-1]

    def checked(effect):
        windows = draw(30_000, [effect], seed=3, last=LAST + 12)
        counts = counted(windows, LAST + 12)
        rows = monitor(model, counts, windows[0][0].loans.inputs, earlier=model, validated=0.55)
        return latest_effect(model, counts), {row["check_name"] for row in rows if row["status"] == "red"}

    (calm, none), (bad, red) = checked(CYCLE[-1]), checked(CYCLE[-1] + 0.7)
    assert (calm, bad) == approx((model.default.cycle[-1], model.default.cycle[-1] + 0.7), abs=0.1)
    assert (none, red) == (set(), {"jeffreys"})


def test_a_fit_is_not_checked_on_the_year_that_it_was_fitted_to(history):
    windows, _, fits, model = history
    year, today = counted(windows[-1:]), windows[-1][0].loans.inputs
    own, earlier = (
        next(monitor(model, year, today, earlier=m, validated=None)) for m in (model, fits[-2].model)
    )
    assert ("status" in own, "expected" in own) == (False, False)
    assert earlier["expected"] * earlier["statements"] == approx(fits[-2].forecast.current_defaults)


@pytest.mark.parametrize("persistence", [0.1, 0.5])
def test_current_pds_are_nearer_the_truth_than_last_year_carried_forward(persistence):
    rng, errors = np.random.default_rng(0), []
    for lender in range(12):
        cycle = [0.5 * rng.normal()]
        while len(cycle) < 10:
            cycle.append(persistence * cycle[-1] + 0.5 * np.sqrt(1 - persistence**2) * rng.normal())
        windows = draw(3000, cycle, seed=lender)
        model, (window, scores) = fit_default_model(counted(windows), 0), windows[-1]
        cohorts = History.unbroken([w.defaulted.sum() for w, _ in windows], [3000] * 10)
        assert model.persistence == approx(posterior_of(cohorts).persistence, abs=1e-5)
        truth = chance(scores + persistence * cycle[-1] + 0.5**2 * (1 - persistence**2) / 2).sum()
        own, effects = (
            model.default.score(window.loans.inputs),
            (model.effect_ahead(), model.default.cycle[-1]),
        )
        errors.append([abs(chance(own + effect).sum() / truth - 1) for effect in effects])
    damped, whole = np.mean(errors, axis=0)
    assert damped < whole


def test_a_stored_model_opens_as_it_was_unless_its_pds_fall_with_the_grade(history):
    model = history[-1]
    assert read_tape_model(model.text(), "approved.json") == model
    with pytest.raises(
        DataError, match=r"approved\.json is not .* falls from the grade 3 to the worse grade 4"
    ):
        read_tape_model(model.text().replace('"4": ', '"4": -', 1), "approved.json")
