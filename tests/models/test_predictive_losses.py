"""The predictive distribution of a book's loss, against a simulation and against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtr, ndtri

from credit_pipeline.models.capital.asymptotic import asymptotic_losses
from credit_pipeline.models.capital.borrowers import Borrowers
from credit_pipeline.models.predictive.losses import LossForecast
from credit_pipeline.models.predictive.outlook import Outlook, for_a_book, outlook_of
from credit_pipeline.models.predictive.posterior import SCORES, History, posterior_of

HISTORY = History(np.array([30.0, 45]), np.array([1500.0, 1500]), np.array([-1.0, 0]))
TEXTBOOK = Outlook(tuple(SCORES), correlation=0.05, lgd_deviation=0, lgd_rises=False)


@pytest.fixture(scope="module")
def outlook():
    return outlook_of(HISTORY, for_a_book(posterior_of(HISTORY)), known_losses=20)


def book_of(exposure, lgd, pd):
    exposure, lgd, pd = (np.array(each, float) for each in np.broadcast_arrays(exposure, lgd, pd))
    return Borrowers(exposure, exposure * lgd, pd)


def lumpy(count):
    rng = np.random.default_rng(1)
    pds = np.minimum(rng.lognormal(-4.3, 1, count), 0.5)
    return book_of(rng.lognormal(0, 1.3, count), rng.uniform(0.1, 0.7, count), pds)


def forecast_of(book, outlook, confidence=0.999, **options):
    correlation = np.full(len(book.pd), outlook.borrowers_correlation(book.pd))
    return LossForecast(book, correlation, outlook, confidence=confidence, **options)


def simulated(book, outlook, confidence, lgd_variance, years):
    """Each year's weight and loss, and each default's year, borrower and loss. Bad years are oversampled."""
    rng, correlation = np.random.default_rng(0), outlook.borrowers_correlation(book.pd)

    def in_year(rate, factor):
        return ndtr((ndtri(rate) + np.sqrt(correlation) * factor) / np.sqrt(1 - correlation))

    scores = 1 + 1.2 * ndtri((np.arange(years) + 0.5) / years)
    weights = 1.2 * np.exp((((scores - 1) / 1.2) ** 2 - scores**2) / 2) / years
    factors = outlook.factor_at(scores)
    pds = in_year(book.pd, factors[:, None])
    year, borrower = np.nonzero(rng.random(pds.shape) < pds)
    lgd = in_year((book.pd * book.lgd)[borrower], factors[year]) / pds[year, borrower]
    if lgd_variance:
        lgd = rng.beta(lgd * (1 / lgd_variance - 1), (1 - lgd) * (1 / lgd_variance - 1))
    bad = outlook.factor_at(ndtri(confidence))
    rates = in_year(book.pd * book.lgd, bad)
    doubt = outlook.lgd_deviation * np.average(
        1 - rates / in_year(book.pd, bad), weights=book.exposure * rates
    )
    losses = lgd * book.exposure[borrower] * rng.lognormal(-(doubt**2) / 2, doubt, years)[year]
    return weights, np.bincount(year, losses, years), (year, borrower, losses)


FIVE = book_of([100, 50, 30, 20, 10], 0.45, [0.01, 0.02, 0.05, 0.01, 0.1])


@pytest.mark.parametrize(
    ("book", "lgd_variance", "years"),
    [(FIVE, 0, 600_000), (FIVE, 0.25, 600_000), (lumpy(150), 0, 100_000), (lumpy(150), 0.25, 100_000)],
)
def test_var_shortfall_and_contributions_are_those_of_a_simulation(outlook, book, lgd_variance, years):
    weights, totals, (year, borrower, losses) = simulated(book, outlook, 0.99, lgd_variance, years)
    forecast = forecast_of(book, outlook, 0.99, lgd_variance=lgd_variance)
    levels, order = np.array([0.95, 0.99, 0.999]), np.argsort(-totals)
    var = totals[order][np.searchsorted(weights[order].cumsum(), 1 - levels)]
    assert forecast.var(levels) == approx(var, rel=0.03)
    assert forecast.mean == approx(weights @ totals, rel=0.01)
    near = abs(totals / var[1] - 1) < 0.03
    for found, chosen in zip(forecast.shares(), (near, totals >= var[1]), strict=True):
        shares = weights * chosen / (weights @ chosen)
        means, squares = (np.bincount(borrower, losses**n * shares[year], len(book.pd)) for n in (1, 2))
        standard_errors = np.sqrt((squares - means**2) * (shares**2).sum())
        assert found.sum() == approx(means.sum(), rel=0.03)
        assert (abs(found - means) < 3 * standard_errors + 0.01 * means.sum()).all()


def test_with_no_doubt_a_fine_book_has_the_asymptotic_figures():
    rng = np.random.default_rng(0)
    book = book_of(1, rng.uniform(0.1, 0.9, 200_000), np.minimum(rng.lognormal(-3, 0.8, 200_000), 0.6))
    correlation = np.full(200_000, 0.12)
    found = LossForecast(book, correlation, TEXTBOOK, confidence=0.999).losses()
    expected = asymptotic_losses(book, correlation, confidence=0.999)
    assert found.levels.to_numpy() == approx(expected.levels.to_numpy(), rel=0.005)
    for own, asymptotic in zip(found.shares(), expected.shares(), strict=True):
        assert abs(own / asymptotic - 1).max() < 0.01


@pytest.mark.parametrize("known_losses", [0, 46, 300, 2000])
def test_doubt_about_the_lgd_never_releases_capital(outlook, known_losses):
    doubt = outlook_of(HISTORY, posterior_of(HISTORY), known_losses=known_losses).lgd_deviation
    for book in map(lumpy, (300, 1500, 8000)):
        sure, unsure = (forecast_of(book, replace(outlook, lgd_deviation=each)) for each in (0, doubt))
        assert unsure.var(np.array([0.999])) > sure.var(np.array([0.999]))


@pytest.mark.parametrize(("years", "obligors"), [(1, 400), (5, 3000)])
def test_with_no_default_on_record_the_upper_bound_is_not_raised_again(years, obligors):
    history = History(np.zeros(years), np.full(years, float(obligors)), np.arange(1.0 - years, 1))
    posterior = for_a_book(posterior_of(history))
    book = book_of(np.ones(obligors), 0.45, posterior.forecast().default_rate)
    forecast = forecast_of(book, outlook_of(history, posterior, known_losses=0, lgd_rises=False))
    assert forecast.mean == approx(book.expected_loss.sum(), rel=0.02)


def test_the_textbook_case_has_the_worked_examples_var():  # docs/methods/capital.md: 165 defaults
    book = book_of(np.full(2000, 100_000), 0.45, 0.02)
    assert forecast_of(book, TEXTBOOK).losses().var == approx(7_425_000, rel=0.005)


def test_the_lgd_of_a_year_is_frye_and_jacobss_and_keeps_the_expected_loss():
    forecast = forecast_of(book_of([1], 0.4, 0.08), replace(TEXTBOOK, correlation=0.2, lgd_rises=True))
    factor = (ndtri(0.05) * np.sqrt(0.8) - ndtri(0.08)) / np.sqrt(0.2)  # the year in which 5% default
    # The example in MathWorks' manual of fryeJacobsLGD.
    assert forecast.mean_in_year(factor, lgd_rises=True) / 0.05 == approx(0.3197, abs=5e-5)
    assert forecast.mean == approx(0.08 * 0.4, rel=1e-3)


def test_a_book_like_its_history_has_the_forecast_of_the_counts():
    history = History(np.array([90.0, 60, 75, 140, 200]), np.full(5, 5000.0), np.arange(-4.0, 1))
    posterior = posterior_of(history)
    outlook = outlook_of(history, posterior, known_losses=0)
    limit = posterior.forecast().most_defaults(5000, 0.999)
    for pds in np.full(5000, 565 / 25_000), np.repeat([0.0076, 0.0376], 2500):
        assert forecast_of(book_of(1, 1, pds), outlook).losses().var == approx(limit, rel=0.04)


def test_one_large_loan_needs_more_capital_than_its_parts_and_carries_it(outlook):
    fine, coarse = book_of(np.ones(2000), 0.45, 0.01), book_of([*np.ones(1500), 500], 0.45, 0.01)
    fine, coarse = (forecast_of(book, outlook).losses() for book in (fine, coarse))
    assert coarse.capital > 1.8 * fine.capital
    assert coarse.by_borrower()["capital"][-1] > 0.8 * coarse.capital


@pytest.mark.parametrize(
    "book",
    [
        lumpy(2000),
        FIVE,
        book_of([100], 0.45, 0.02),
        book_of([100], 0.45, 1e-6),
        book_of([100, 100, 100], 1, 0.3),
        book_of([0, 5, 5, 5], [0.4, 0, 1.3, 0.4], [0.1, 0.1, 0.1, 0]),
        book_of([1e13, 1e-2, 3], 0.4, [0.02, 0.999999, 1e-12]),
        book_of([5, 5], 0.4, 0),
    ],
)
def test_contributions_add_up_and_no_loss_is_beyond_the_book(outlook, book):
    losses = forecast_of(book, outlook).losses([1 - 1e-9])
    parts, (var, shortfall) = losses.by_borrower(), losses.levels.to_numpy().T
    assert parts["capital"].sum() == approx(losses.capital, rel=1e-12)
    assert parts["expected_shortfall"].sum() == approx(losses.at_confidence["expected_shortfall"], rel=1e-12)
    assert (np.diff(var) >= 0).all()
    assert (var <= shortfall).all()
    assert shortfall.max() <= np.maximum(book.exposure, book.loss).sum() * (1 + 1e-6)
    assert not parts["capital"][~book.at_risk].any()


def test_the_order_of_borrowers_and_the_unit_of_money_change_nothing(outlook):
    book = book_of([*lumpy(300).exposure, 90, 90], 0.45, 0.02)
    other = book_of(1e6 * book.exposure[::-1], 0.45, 0.02)
    first, second = (forecast_of(each, outlook).losses().by_borrower()["capital"] for each in (book, other))
    assert 1e6 * first == approx(second[::-1], rel=1e-9)
    assert first[-1] == first[-2]


def test_the_rough_form_follows_var_as_the_book_changes(outlook):
    book = lumpy(2000)
    changed = [book, replace(book, pd=1.5 * book.pd), replace(book, loss=1.2 * book.loss)]
    rough, exact = np.transpose(
        [(f.rough_var, f.losses().var) for f in (forecast_of(b, outlook) for b in changed)]
    )
    assert rough == approx(exact, rel=0.02)
    assert rough[1:] - rough[0] == approx(exact[1:] - exact[0], rel=0.03)
