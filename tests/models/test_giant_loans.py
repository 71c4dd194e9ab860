"""Synthetic books with a few huge, very safe loans, against their exact distributions."""

import json

import numpy as np
import pytest
from pandas import DataFrame
from pandas.testing import assert_frame_equal
from pytest import approx
from scipy import stats
from scipy.signal import fftconvolve

from credit_pipeline import capital
from credit_pipeline.models.factors import NORMAL, Factor
from support import Built, cli, write_settings, write_snapshots, write_source, yearly_counts

POINTS = 2560
# Groups of like borrowers: how many, their loss in whole units, PD, correlation and sector.
SMALL = (5000, 1, 0.03, 0.1, 0)
SAFE_GIANTS = [SMALL, (20, 60, 0.005, 0.02, 1), (10, 600, 1e-5, 0.02, 1), (1, 6000, 1e-5, 0.02, 1)]


def book_of(groups):
    table = DataFrame(groups, columns=["count", "exposure", "pd", "correlation", "sector"])
    return table.loc[table.index.repeat(table.pop("count"))].assign(lgd=1.0)


def measures(probabilities, mean, confidence=0.999):
    """VaR and the shortfall, from the mean loss and the chance of each whole loss up to VaR."""
    beyond = 1 - probabilities.cumsum()
    var = int(np.flatnonzero(beyond <= 1 - confidence)[0])
    return var, var + (mean - beyond[:var].sum()) / (1 - confidence)


def exact(groups, factor=NORMAL):
    """By convolution in every year, with independent sectors."""
    # A long tail makes the loss steep in the year.
    total, years = np.ones(1), np.linspace(-6, 8, 201 if factor == NORMAL else 1001)
    for sector in {group[-1] for group in groups}:
        by_year = np.ones((len(years), 1))
        for count, loss, pd, correlation, _ in (group for group in groups if group[-1] == sector):
            defaults, own = np.arange(0, POINTS, loss) // loss, np.zeros((len(years), POINTS))
            rates = np.maximum(factor.default_rates(pd, correlation, years), 1e-200)
            own[:, ::loss] = stats.binom.pmf(defaults, count, rates[:, None])
            by_year = fftconvolve(by_year, own, axes=1)[:, :POINTS]
        total = fftconvolve(total, np.average(by_year, axis=0, weights=stats.norm.pdf(years)))[:POINTS]
    return measures(total, sum(count * loss * pd for count, loss, pd, *_ in groups))


@pytest.mark.parametrize(
    ("groups", "factor"),
    [
        pytest.param(SAFE_GIANTS, NORMAL, id="of three sizes"),
        pytest.param([SMALL, (1, 10**7, 1e-7, 0.1, 0), (4, 500, 5e-5, 0.1, 0)], NORMAL, id="one dwarfs all"),
        pytest.param([SMALL, (30, 300, 2e-5, 0, 1), (3, 450, 1e-4, 0.02, 2)], NORMAL, id="short of VaR"),
        pytest.param([SMALL, (10, 350, 5e-5, 0.6, 1)], NORMAL, id="that fall together"),
        pytest.param(
            [SMALL, (5, 2000, 4e-4, 0.12, 0), (1, 50_000, 1e-6, 0.12, 1)], NORMAL, id="that set VaR"
        ),
        pytest.param([SMALL, (1, 20_000, 1e-5, 0.05, 0)], Factor("t", 4), id="with a long-tailed factor"),
    ],
)
def test_over_seeds_safe_giants_miss_the_exact_figures_by_the_stated_error(groups, factor):
    (var, shortfall), book = exact(groups, factor), book_of(groups)
    options = {"sector_correlation": 0, "factor": factor.family, "factor_shape": factor.shape, "threads": 1}
    found = [capital.simulation(book, scenarios=4000, seed=seed, **options) for seed in range(16)]
    misses = np.array(
        [(each.expected_shortfall - shortfall) / each.shortfall_standard_error for each in found]
    )
    # The root mean square of 16 standard normal values is in this range 999 times in 1,000.
    assert 0.47 < np.sqrt(np.mean(misses**2)) < 1.61
    assert max(each.shortfall_standard_error for each in found) < 0.02 * shortfall
    assert np.mean([each.var for each in found]) == approx(var, rel=0.005)


def test_a_giant_beyond_var_takes_its_whole_expected_loss_in_the_tail_on_any_threads():
    one, two = (
        capital.simulation(book_of(SAFE_GIANTS), sector_correlation=0, lgd_variance=0.25, threads=threads)
        for threads in (1, 2)
    )
    assert one.contributions.expected_shortfall.iloc[-1] == approx(6000 * 1e-5 / 0.001, rel=0.05)
    assert_frame_equal(one.contributions, two.contributions, check_exact=True)


def test_plain_sampling_owns_up_to_the_giants_that_it_never_saw():
    _, shortfall = exact(SAFE_GIANTS)
    found = capital.simulation(
        book_of(SAFE_GIANTS), sector_correlation=0, importance_sampling=False, scenarios=20_000
    )
    assert "seldom see the default of 11 large, safe loans" in found.warnings[-1]
    assert found.expected_shortfall == approx(shortfall, abs=3 * found.shortfall_standard_error)
    assert found.shortfall_standard_error > np.sqrt(1e-5 / 20_000) * 5000 / 0.001


def at_the_prompt(tmp_path, book, *options):
    book.to_csv(tmp_path / "book.csv", index=False)
    result = cli("capital", tmp_path / "book.csv", "--json", *options)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def test_safe_giants_at_the_prompt(tmp_path):
    book = book_of(SAFE_GIANTS).eval("exposure = 1000 * exposure")
    found = at_the_prompt(tmp_path, book, "--model", "simulation", "--sector-correlation", 0)
    assert found["var"] == approx(867_000, abs=3 * found["var_standard_error"])
    assert found["expected_shortfall"] == approx(1_043_862, abs=3 * found["shortfall_standard_error"])
    assert found["shortfall_standard_error"] < 2000 and not found["warnings"]


def exact_creditriskplus(giants, volatility=0.5, confidence=0.999):
    """1,000 loans of 1,000 at a PD of 2%. While no giant defaults, their count is negative binomial."""
    shape, rate = volatility**-2, sum(pd for _, pd in giants)
    counts = stats.nbinom.pmf(np.arange(POINTS), shape, (shape + rate) / (shape + rate + 20))
    mean = 20 + sum(loss * pd for loss, pd in giants) / 1000
    return 1000 * np.array(measures(counts * (1 + rate / shape) ** -shape, mean, confidence))


def plus_book(giants):
    return DataFrame([(1000, 0.02)] * 1000 + giants, columns=["exposure", "pd"]).assign(lgd=1.0)


@pytest.mark.parametrize(
    "giants", [[(1e10, 1e-5)], [(1e15, 1e-7), (3_333_333_333.33, 2e-5), (2e7, 5e-5)], [(7e8 + 0.01, 9e-5)]]
)
def test_creditriskplus_has_fine_bands_beside_a_giant(giants):
    found = capital.creditriskplus(plus_book(giants), sector_volatility=0.5)
    for level, row in found.distribution.iterrows():
        assert list(row) == approx(list(exact_creditriskplus(giants, confidence=level)), rel=1e-6)
    assert not any("coarse" in text for text in found.warnings)


def test_creditriskplus_at_the_prompt_gives_the_right_var_or_says_what_a_unit_does_to_it(tmp_path):
    book, options = plus_book([(1e10, 1e-5)]), ("--model", "creditriskplus", "--sector-volatility", 0.5)
    found = at_the_prompt(tmp_path, book, *options)
    assert found["var"] == 70_000
    assert "capital is negative" in found["warnings"][0]
    [warning] = at_the_prompt(tmp_path, book, *options, "--loss-unit", 100_000)["warnings"]
    assert "VaR at 300,000 at the 99.9% level, where a fine unit gives 70,000" in warning


def test_a_run_counts_a_giant_in_every_loss_model(tmp_path):
    loans = [f"L{n},1000,0.02,1" for n in range(1000)] + ["giant,10000000000,0.00001,1"]
    write_settings(tmp_path, creditriskplus={"sector_volatility": 0.5}, simulation={"scenarios": 4000})
    write_source(tmp_path, "counts", "default_counts", {"2023-01-31.csv": yearly_counts()})
    write_snapshots(tmp_path, {"2023-12-31.csv": "\n".join(["loan_id,balance,pd,lgd", *loans])})
    built = Built(tmp_path, "2023-12", "simulated_capital", "creditriskplus_capital")
    [(correlation,)] = built.rows(
        "SELECT DISTINCT asset_correlation FROM borrower_correlations WHERE role = 'book'"
    )
    groups = [(1000, 1, 0.02, correlation, 0), (1, 10**7, 1e-5, correlation, 0)]
    var, shortfall = 1000 * np.array(exact(groups))
    at_level = "WHERE confidence = 0.999 AND model ="
    [(found_var, found, error)] = built.rows(
        "SELECT var, expected_shortfall, shortfall_standard_error FROM simulated_losses "
        f"{at_level} 'simulation_calibrated'"
    )
    assert found_var == approx(var, abs=1000)
    assert found == approx(shortfall, abs=3.5 * error) and error < 0.01 * shortfall
    [(plus_var,)] = built.rows(f"SELECT var FROM creditriskplus_losses {at_level} 'creditriskplus_single'")
    # A giant whose PD is a hundredth of the tail moves VaR by one loan at most.
    alone = capital.creditriskplus(book_of(groups[:1]), sector_volatility=0.5)
    assert plus_var == approx(1000 * alone.var, abs=1000)
    assert "creditriskplus_single" in built.note("var_below_expected_loss")
