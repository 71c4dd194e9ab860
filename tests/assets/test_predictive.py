"""Predictive capital in a month: with no history, with one, and as a changed book finds it."""

import shutil

import pytest
from pytest import approx

from credit_pipeline.core.project import Project
from credit_pipeline.portfolio.stored_book import read_book
from credit_pipeline.settings.project import load_settings
from support import LENDER, Built, as_tape, lender_loans, write_lender, write_settings, write_snapshots

SETTINGS = LENDER | {"headline": {"economic": "predictive"}}


@pytest.fixture(scope="module")
def new_lender(tmp_path_factory):
    folder = write_settings(tmp_path_factory.mktemp("new"), **SETTINGS)
    return write_snapshots(folder, {"2023-12-31.csv": as_tape(lender_loans())})


@pytest.fixture(scope="module")
def lender(tmp_path_factory):
    return write_lender(tmp_path_factory.mktemp("lender"), **SETTINGS)


def test_with_no_history_all_three_headlines_have_figures_and_the_prior_carries_all(new_lender):
    built = Built(new_lender, "2023-12", "capital", "capital_contributions")
    assert built.rows(
        "SELECT headline, model FROM capital WHERE capital > 0 AND headline <> '' ORDER BY 1"
    ) == [
        ("boosted", "simulation_basel"),
        ("calibrated", "predictive"),
        ("regulatory", "standardised"),
    ]
    assert built.rows("SELECT years, prior_weight FROM predictive_outlook") == [(0, approx(1, abs=1e-3))]
    assert built.rows("SELECT period, factor, factor_deviation FROM credit_cycle") == [("2023-12", 0, 1)]
    book = read_book(built.db, load_settings(Project.open(new_lender)))
    for model in "predictive", "simulation_basel":
        [(total,)] = built.rows(f"SELECT sum(capital) FROM capital_contributions WHERE model = '{model}'")
        assert built.rows(f"SELECT capital FROM capital WHERE model = '{model}'") == [(approx(total),)]
        assert book.capital(model)[0] == approx(total, rel=1e-9)


def test_with_no_history_a_target_in_the_settings_is_the_boosted_correlation(new_lender, tmp_path):
    folder = shutil.copytree(new_lender, tmp_path / "copy")
    built = Built(write_settings(folder, correlation={"boost_target": 0.2}, **SETTINGS), "2023-12", "capital")
    capital, _ = read_book(built.db, load_settings(Project.open(folder))).capital("simulation_boosted")
    boosted = built.rows("SELECT model, asset_correlation, capital FROM capital WHERE headline = 'boosted'")
    assert boosted == [("simulation_boosted", approx(0.2), approx(capital))]


def test_with_a_history_the_prior_carries_less_and_each_doubt_adds_capital(lender):
    built = Built(lender, "2023-12", "predictive_capital")
    [outlook], [(capital,)] = (
        built.db.rows("FROM predictive_outlook"),
        built.rows("SELECT sum(capital) FROM predictive_capital"),
    )
    assert (outlook["years"], outlook["prior_weight"] < 0.3) == (15, True)
    steps = [outlook[f"capital_with_{step}"] for step in ("cycle", "doubt", "lgd_rise", "names")]
    assert sorted([*steps, capital]) == [*steps, capital]
    assert outlook["capital_at_half_prior"] < capital < outlook["capital_at_double_prior"]
    assert built.rows("SELECT period, obligors FROM credit_cycle ORDER BY period")[-2:] == [
        ("2022-12", 6000),
        ("2023-12", None),
    ]
    assert not built.note("pds_below_history")


def test_pds_far_below_the_history_are_warned_of_and_downturn_lgds_do_not_rise_again(lender, tmp_path):
    loans = {name: loan | {"pd": 0.002} for name, loan in lender_loans().items()}
    folder = write_settings(
        shutil.copytree(lender, tmp_path / "copy"), lgd={"use_downturn": True}, **SETTINGS
    )
    built = Built(
        write_snapshots(folder, {"2023-12-31.csv": as_tape(loans)}), "2023-12", "predictive_capital"
    )
    assert "average 0.20%" in built.note("pds_below_history")
    added = "SELECT capital_with_lgd_rise - capital_with_doubt FROM predictive_outlook"
    assert built.rows(added) == [(0,)]
