"""The registry of sources of PD, their order, and the nearest segment with a figure."""

import pytest
import yaml
from pandas import DataFrame
from pytest import approx

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.models.segments.rates import belies
from credit_pipeline.settings.pd import MarketSettings, PdSettings
from credit_pipeline.settings.pd_sources import PD_SOURCES, Offers, PdSource, pd_source
from credit_pipeline.settings.project import SECTIONS, Settings, file_for_new_project
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.sql_files import SqlFile
from credit_pipeline_assets.pd.borrowers import borrower_pd, choose_pds
from credit_pipeline_assets.pipeline import load_graph
from support import Built, write_lender, write_overrides, write_settings, write_snapshots

SCALE = {"A": 0.01, "B": 0.03}


def chosen(order, **tables):
    """Each borrower has one rating and size. Only large Bs have a rate of their own, and Cs have none."""
    loans = [("own", 0.02, "A"), ("own", 0.05, "A"), ("rated", None, "A"), ("rated", None, "B")]
    segments = {"own": ("B", "large"), "rated": ("B", "small"), "bare": ("C", "small")}
    memberships = [
        (borrower, *each)
        for borrower, (rating, size) in segments.items()
        for each in (
            ("all", "all"),
            ("rating", rating),
            ("rating x size", f"{rating} x {size}"),
            ("size", size),
        )
    ]
    rates = [
        ("all", "all", 0.3),
        ("rating", "B", 0.2),
        ("rating x size", "B x large", 0.1),
        ("size", "small", 0.9),
    ]
    frames = {
        "loans": DataFrame([*loans, ("bare", None, "C")], columns=["borrower_id", "lender_pd", "rating"]),
        "memberships": DataFrame(memberships, columns=["borrower_id", "segmentation", "segment"]),
        "segment_rates": DataFrame(rates, columns=["segmentation", "segment", "pd"]),
    }
    with Database() as db:
        for name, frame in tables.items():
            db.load(name, frame)
        settings = PdSettings(rating_scale=SCALE, segmentation="rating x size")
        table = choose_pds(db, order, settings, **{name: db.load(name, f) for name, f in frames.items()})
        return {r["borrower_id"]: (r["pd_source"], r["pd"], r["pd_basis"]) for r in db.rows(f"FROM {table}")}


def test_a_borrower_takes_the_worst_pd_of_the_first_source_that_has_one():
    assert chosen([pd_source(name) for name in ("lender", "rating_scale", "segment")]) == {
        "own": ("lender", 0.05, None),
        "rated": ("rating_scale", 0.03, "B"),
        "bare": ("segment", 0.3, "all: all"),
    }
    assert chosen([pd_source("rating_scale"), pd_source("lender")])["own"] == ("rating_scale", 0.01, "A")


def test_a_segment_with_no_rate_takes_its_nearest_parents_and_never_another_segmentations():
    assert chosen([pd_source("segment")]) == {
        "own": ("segment", 0.1, "rating x size: B x large"),
        "rated": ("segment", 0.2, "rating: B"),
        "bare": ("segment", 0.3, "all: all"),
    }


def test_a_new_source_needs_only_an_entry_and_its_rows():
    bureau = PdSource("bureau", "A credit bureau", Offers("bureau_pd"))
    offered = DataFrame({"borrower_id": ["own", "bare"], "pd": [None, 0.07]})
    assert chosen([bureau, pd_source("lender")], bureau_pd=offered) == {
        "own": ("lender", 0.05, None),
        "bare": ("bureau", 0.07, None),
    }


def test_the_assets_that_offer_pds_are_in_the_key_of_borrower_pd():
    settings = Settings(name="Test", first_month="2024-01", pd={"order": ["scorecard"]})
    assert {"market_pd", "statement_pd", "borrower_overrides", "scorecard"} <= set(
        borrower_pd.inputs(settings)
    )


def test_an_unknown_source_is_an_error_and_an_override_has_no_place_in_the_order(tmp_path):
    with pytest.raises(ValueError, match='no source of PD named "bureau"'):
        pd_source("bureau")
    for name in ("bureau", "override"):
        with pytest.raises(DataError, match=f'pd.order names "{name}", which is no source of PD'):
            assert load_graph(Project.open(write_settings(tmp_path, pd={"order": [name]}))).inputs


def test_the_settings_that_feed_a_source_exist_and_none_of_the_markets_is_forgotten():
    names = [f"{section}.{name}" for section, kind in SECTIONS.items() for name in kind.model_fields]
    names += Settings.model_fields.keys() - SECTIONS
    for start in {start for source in PD_SOURCES for start in source.fed_by}:
        assert any(name.startswith(start) for name in names), start
    unfed = {
        name for name in MarketSettings.model_fields if f"market.{name}" not in pd_source("market").fed_by
    }
    assert unfed == {"index", "falls"}


@pytest.mark.parametrize(
    ("order", "expected"), [(["lender"], 0.02), (["statements", "rating_scale", "lender"], 0.03)]
)
def test_the_back_test_follows_the_order_and_passes_over_what_it_cannot_replay(tmp_path, order, expected):
    def tape(year):
        """Each year has 50 new loans, and one of last year's is in default."""
        new = [f"{year}-{n},1000,0.02,B,0" for n in range(50)]
        return "\n".join(["loan_id,balance,pd,rating,days_past_due", *new, f"{year - 1}-0,1000,0.02,B,120"])

    write_settings(tmp_path, pd={"order": order, "rating_scale": SCALE})
    files = {f"{year}-12-31.csv": tape(year) for year in range(2015, 2022)}
    write_snapshots(tmp_path, files, history_complete_from="2016-01")
    found = Built(tmp_path, "2021-12", "backtest").rows(
        "SELECT DISTINCT obligors, expected_defaults FROM backtest"
    )
    assert found == [(50, approx(50 * expected))]


@pytest.mark.parametrize("body", ["(SELECT max(pd) FROM book)", "TABLE FROM book", "quotient(a, 2)"])
def test_a_macro_must_declare_what_it_reads(body):
    with pytest.raises(TypeError, match="must declare just what it reads"):
        assert SqlFile("macros/trial", f"CREATE OR REPLACE TEMP MACRO trial(a) AS {body}").query


def test_an_override_replaces_the_chosen_pd_and_a_borrowers_own_comes_before_its_segments(tmp_path):
    write_overrides(
        write_lender(tmp_path),
        "B004,,,pd,0.1,Its own,Risk,2023-01-01,",
        ",industry,Mining,pd,0.2,Its industry,Risk,2023-02-01,",
        ",all,all,pd,0.3,The whole book,Risk,2023-03-01,",
    )
    sql = "SELECT pd, pd_source, pd_basis, pd_before_override FROM borrower_pd WHERE borrower_id IN "
    assert Built(tmp_path, "2023-12", "borrower_pd").rows(f"{sql} ('B004', 'B007', 'B008')") == [
        (0.1, "override", "lender", 0.004),
        (0.2, "override", "lender", 0.08),
        (0.3, "override", "lender", 0.004),
    ]


@pytest.mark.parametrize(
    ("defaults", "obligors", "is_belied"),
    # At 2%, no default in 227 years has a chance of 1.02%, and two in eight of 1.03%.
    [(0, 227, False), (0, 228, True), (2, 8, False), (2, 7, True), (18, 60, True), (300, 10_000, False)],
)
def test_a_record_belies_a_pd_if_it_is_far_off_and_unlikely(defaults, obligors, is_belied):
    assert belies(defaults, obligors, 0.02) == is_belied


def test_a_thin_grade_that_takes_the_books_pd_against_its_own_record_warns(tmp_path):
    def month(later):
        rows = (
            f"L{n},1000,{'AB'[n >= 600]},{str(later and (n < 6 or n >= 622)).lower()}" for n in range(630)
        )
        return "\n".join(["loan_id,balance,rating,defaulted", *rows])

    months = Month(2023, 1).through(Month(2024, 1))
    files = {f"{each}.csv": month(each == months[-1]) for each in months}
    write_snapshots(tmp_path, files, history_complete_from="2023-01")
    write_settings(tmp_path, segments={"segmentations": ["rating"]}, pd={"segmentation": "rating"})
    warning = Built(tmp_path, "2024-01", "borrower_pd").note("thin_segment_pd_belied")
    assert "22 borrowers" in warning and "rating B is given 2.22%, and had 8 defaults in 30" in warning


@pytest.mark.parametrize(
    ("listed", "taken"),
    [(["rating x size"], "rating x size"), (["size", "state"], "size"), (["state"], "all")],
)
def test_a_new_projects_correlations_follow_its_segmentations(listed, taken):
    written = yaml.safe_load(file_for_new_project(Settings(name="Bank", first_month="2020-01")))
    written["segments"]["segmentations"] = listed
    assert Settings(**written).correlation.segmentation == taken
