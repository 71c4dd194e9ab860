"""Crosbie, "Modeling Default Risk", and the inputs on which other solvers of his equations go wrong."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtr

from credit_pipeline.models.market.distances import simple_distance
from credit_pipeline.models.market.map import annualised, paper_pd
from credit_pipeline.models.market.solvers import solve_assets
from support import cli


def merton(equity, volatility, debt, rate=0.05):
    result = cli(
        "merton", "--equity", equity, "--equity-vol", volatility, "--debt", debt, "--rate", rate, "--json"
    )
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def test_worked_example_is_2_8_deviations_from_default():  # eq. 4 to 9
    firm = merton(3, 0.4, 10)
    assert firm["asset_value"] == approx(12.5116, abs=5e-5)
    assert firm["asset_volatility"] == approx(0.09609, abs=5e-6)
    assert firm["distance_to_default"] == approx(2.80, abs=0.005)
    assert firm["pd"] == approx(0.0025, abs=5e-5)


def test_half_as_much_debt_again_raises_the_pd_to_34_basis_points():
    firm = merton(3, 0.4, 15)
    assert firm["asset_value"] == approx(17.267, abs=5e-4)
    assert firm["asset_volatility"] == approx(0.0697, abs=5e-5)
    assert firm["distance_to_default"] == approx(2.70, abs=0.005)
    assert firm["pd"] == approx(0.0034, abs=5e-5)


@pytest.mark.parametrize(("firm", "distance"), [((28.7, 5.4, 0.14), 5.8), ((52.1, 4.3, 0.33), 2.8)])
def test_simple_distances(firm, distance):
    assert simple_distance(*firm) == approx(distance, abs=0.05)


def test_the_curve_goes_through_the_papers_points_and_stops_at_its_bounds():
    assert paper_pd(np.array([4, 7, 30, -5])) == approx([0.0045, 0.0005, 0.0002, 0.2])


def test_250_basis_points_over_three_years_is_84_a_year():
    assert annualised(0.025, 3) == approx(0.0084, abs=5e-6)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e6, 1e15])
def test_the_currencys_unit_changes_nothing(unit):
    firm = merton(45.6336 * unit, 0.7306, 100 * unit)
    assert firm["asset_value"] / unit == approx(140.0, abs=0.05)
    assert firm["asset_volatility"] == approx(0.250, abs=5e-4)
    assert firm["pd"] == approx(0.0777, abs=5e-5)
    assert firm["pd"] == approx(merton(45.6336, 0.7306, 100)["pd"], rel=1e-9)


def test_thin_equity_under_a_large_debt_solves_both_equations():
    equity, given = (a.ravel() for a in np.meshgrid(np.geomspace(1e3, 1e8, 21), [0.05, 0.3, 0.8, 1.5, 3]))
    firms = solve_assets(equity=equity, equity_volatility=given, debt=1e8, rate=0.05)
    assets, sigma = firms.asset_value, firms.asset_volatility
    upper = (np.log(assets / 1e8) + 0.05) / sigma + sigma / 2
    assert assets * ndtr(upper) - 1e8 * np.exp(-0.05) * ndtr(upper - sigma) == approx(equity, rel=1e-7)
    assert assets * ndtr(upper) * sigma / equity == approx(given, rel=1e-7)


def test_equity_too_thin_for_the_machine_says_that_it_did_not_converge():
    result = cli("merton", "--equity", 1e-12, "--equity-vol", 0.3, "--debt", 1e8, "--rate", 0.05)
    assert (result.exit_code, result.stdout) == (1, "")
    assert "do not converge" in result.stderr


@pytest.mark.parametrize(("flag", "value"), [("equity", 0), ("debt", "nan"), ("equity-vol", 40), ("rate", 5)])
def test_a_figure_out_of_range_is_bad_usage(flag, value):
    given = {"equity": 3, "equity-vol": 0.4, "debt": 10, "rate": 0.05} | {flag: value}
    result = cli("merton", *(f"--{name}={each}" for name, each in given.items()))
    assert result.exit_code == 2
    assert f"--{flag} is" in result.stderr
