"""The source of PD `tape`, on small synthetic tapes."""

import random
import re
from unittest.mock import ANY

import pytest
from pandas import DataFrame
from pytest import approx

from credit_pipeline.cli._explanation import _tape
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.models.validation.findings import Verdict
from credit_pipeline.portfolio.lifetime_price import LifeTerms, price_over_life
from credit_pipeline.portfolio.pricing import break_even
from credit_pipeline.portfolio.tape_pds import (
    borrower_effects,
    loan_hazards,
    model_change,
    model_in_force,
    with_tape_pds,
)
from credit_pipeline.settings.pd import PdSettings, TapeSettings
from credit_pipeline.settings.project import load_settings
from credit_pipeline.settings.review import PricingSettings
from credit_pipeline.sources import ingest
from credit_pipeline.warehouse import carrying
from credit_pipeline_assets.pd import _tape_fits
from credit_pipeline_assets.report._pd_tests import PdTests
from short_chain import judge
from support import Built, write_settings, write_snapshots, write_source

PDS = {"A": 0.01, "B": 0.05, "C": 0.2}
BY_RATING = {"segments": {"segmentations": ["rating"]}, "pd": {"use_tape": True, "segmentation": "rating"}}
IN_FORCE = "FROM tape_model WHERE in_force"


@pytest.fixture(scope="module", autouse=True)
def no_checks():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ingest, "judge", judge)
        patch.setattr(ingest, "validation_page", lambda *_: "")
        yield


def write_life_tape(folder, *, rewritten=False, **settings):
    """Each year's 300 loans are made on its eve and last two years. Shops default three times as often."""
    rng = random.Random(0)
    lines = ["loan_id,origination_date,original_amount,term_months,default_date,closing_date,industry,rating"]
    for year, n in ((year, n) for year in range(2010, 2018) for n in range(300)):
        grade, industry = "ABC"[n % 3], ("Farms", "Shops")[n % 2]
        failing = [later for later in (year, year + 1) if rng.random() < PDS[grade] * (0.5 + n % 2)]
        fate = f"{failing[0]}-06-30,{failing[0]}-09-30" if failing and failing[0] < 2018 else ","
        grade = "X" if rewritten and fate != "," else grade
        lines.append(f"{year}-{n},{year - 1}-12-31,1000,24,{fate},{industry},{grade}")
    write_settings(folder, **BY_RATING | settings)
    terms = {"shape": "life", "history_complete_from": "2010-01", "assumed_interest_rate": 0}
    at_origination = {} if rewritten else {"origination_rating": {"physicalName": "rating"}}
    files = {"2017-12-31.csv": "\n".join(lines)}
    return write_source(folder, "tape", "loans", files, properties=at_origination, **terms)


@pytest.fixture(scope="module")
def life(tmp_path_factory):
    folder = write_life_tape(tmp_path_factory.mktemp("life"), backtest={"calibrated_until": "2015-06"})
    return folder, Built(folder, "2017-06", "borrower_pd", "pd_validation", "pd_monitoring")


def test_borrowers_take_the_pds_of_decembers_fit_which_is_tested_and_monitored(life):
    _, built = life
    assert built.rows("SELECT DISTINCT pd_source FROM borrower_pd") == [("tape",)]
    assert built.rows(f"SELECT known_by, gives_pds {IN_FORCE}") == [("2016-12-31", True)]
    means = built.rows(
        "SELECT avg(book.pd) FROM borrower_pd book JOIN loans USING (borrower_id)"
        " GROUP BY rating ORDER BY rating"
    )
    assert [mean for (mean,) in means] == approx(list(PDS.values()), rel=0.3)
    assert built.rows("SELECT model, test FROM pd_validation WHERE model = 'tape'") == [
        ("tape", "shuffled"),
        ("tape", "walk_forward"),
    ]
    assert built.rows(
        "SELECT status FROM pd_monitoring WHERE model = 'tape' AND check_name = 'jeffreys'"
    ) == [("green",)]
    ids, hazards = loan_hazards(built.db.table("tape_model"), built.db.table("tape_pd"))
    assert list(hazards.default(0)) == approx(
        [pd for (pd,) in built.rows("SELECT pd FROM tape_pd ORDER BY loan_id")]
    )
    assert (len(ids), hazards.payoff(0)) == (built.db.table("borrower_pd").count(), None)


def test_current_pds_are_those_of_the_yearly_table_and_next_years_monitoring_holds_them(life):
    then = Built(life[0], "2015-12", "tape_pd", "credit_cycle")
    [(expected, effect)] = then.rows(
        "SELECT sum(current_pd), min(cycle_effect) FROM tape_pd WHERE is_largest"
    )
    [(persistence,)] = then.rows("SELECT DISTINCT persistence FROM credit_cycle")
    latest = model_in_force(then.db.table("tape_model")).default.cycle[-1]
    assert effect == approx(persistence * latest, rel=1e-4)
    later = Built(life[0], "2016-12", "tape_pd")
    assert later.rows("""
        SELECT next_current_defaults, expected * statements FROM tape_model, tape_monitoring
        WHERE known_by = '2015-12-31' AND check_name = 'jeffreys'
    """) == [(approx(expected), approx(expected))]


def test_the_back_test_replays_the_pds_that_a_run_gave_then(life):
    folder, _ = life
    tested = Built(folder, "2017-06", "backtest")
    expected = "SELECT expected_defaults FROM backtest WHERE model = 'basel' AND period = '2017-06'"
    (frozen,), (rolling,) = tested.rows(f"{expected} ORDER BY calibration")
    then = Built(folder, "2016-06", "tape_pd")
    assert then.rows("SELECT sum(pd) FROM tape_pd WHERE is_offered") == [(approx(rolling),)]
    assert frozen != approx(rolling)


def test_a_pd_is_explained_in_words_and_a_proposed_loan_gets_one(life):
    folder, built = life
    settings, shop = (
        load_settings(Project.open(folder)),
        "SELECT min(loan_id) FROM tape_pd JOIN loans USING (loan_id)",
    )
    [(borrower,)] = built.rows(f"{shop} WHERE rating = 'C' AND industry = 'Shops'")
    effects = borrower_effects(built.db, settings, Month(2017, 6), borrower).to_dict("records")
    [own] = built.db.rows(f"FROM tape_pd, ({IN_FORCE}) WHERE loan_id = '{borrower}'")
    lines = list(_tape({"tape": own, "tape_effects": effects, "pd": {"pd_source": "tape"}, "loans": []}))
    assert lines[2].startswith("- Grade: C. That makes it")
    assert lines[3].startswith("- Industry: Shops. That raises it by")

    built.db.view("book", "SELECT borrower_id, pd, 1.0 AS maturity_years FROM borrower_pd")
    proposed = DataFrame(
        {"rating": [*"ACC", None, "A"], "pd": [None, None, 0.5, None, None], "exposure": 1000}
    )
    filled, _ = with_tape_pds(built.db, proposed.assign(borrower_id=[*"pqrs", borrower]), settings)
    assert list(filled.pd[:4]) == approx([PDS["A"], PDS["C"], 0.5, sum(PDS.values()) / 3], rel=0.35)
    assert filled.pd[4] == own["pd"]
    _, said = with_tape_pds(
        built.db, DataFrame({"rating": ["D"], "industry": "Mines", "exposure": 9}), settings
    )
    assert 'the grade "D", so it takes the effect of "C"' in " ".join(said)
    assert 'industry ("Mines")' in said[-1]


def test_a_proposed_loans_pd_moves_with_the_cycle_as_the_books_do(life):
    db = Built(life[0], "2017-06", "loan_curves").db
    [own] = db.rows("FROM borrower_pd ORDER BY borrower_id LIMIT 1")
    loan = {"pd": own["pd"], "loss_rate": 1, "expected_loss_rate": 0, "capital_rate": 0, "excess_swing": 0.0}
    prices = break_even(DataFrame([loan]), PricingSettings())
    found, _ = price_over_life(db, prices, LifeTerms(1), None, PdSettings(), by_tape=True)
    assert (found.mean_pd[0], found.current_mean_pd[0]) == approx((own["pd"], own["current_pd"]))


def test_a_change_of_model_is_told_and_the_same_model_is_not(life):
    db = life[1].db

    def as_of(year):
        return f"(SELECT * REPLACE (year(known_by) = {year} AS in_force) FROM tape_model)"

    assert model_change(db, as_of(2016), "tape_model") is None
    told = model_change(db, as_of(2015), "tape_model")
    assert re.search(r"was refitted: .* up to 2016-12-31, where it had .* up to 2015-12-31", told)
    assert "came into use" in model_change(db, as_of(1999), "tape_model")
    assert "went out of use" in model_change(db, "tape_model", as_of(1999))


def test_a_pinned_model_is_not_refitted_and_cannot_serve_before_its_day(life):
    folder, built = life
    [(model_id, text)] = built.rows("SELECT model_id, document FROM tape_model WHERE known_by = '2014-12-31'")
    (folder / "approved.json").write_text(text, encoding="utf-8")
    before = (folder / "credit-pipeline.yaml").read_text()
    write_settings(folder, **BY_RATING, tape={"pinned_model": "approved.json"})
    try:
        assert Built(folder, "2017-06", "tape_model").rows(f"SELECT model_id, pinned {IN_FORCE}") == [
            (model_id, True)
        ]
        with pytest.raises(DataError, match="known by 2014-12-31, which is after 2014-11"):
            Built(folder, "2014-11", "tape_model")
    finally:
        (folder / "credit-pipeline.yaml").write_text(before)


def test_a_grade_that_was_rewritten_after_default_is_neither_an_input_nor_a_rival(tmp_path):
    built = Built(write_life_tape(tmp_path, rewritten=True), "2017-12", "tape_model")
    [(ratio, rival, gives_pds, text)] = built.rows(
        f"SELECT accuracy_ratio, segmentation, gives_pds, document {IN_FORCE}"
    )
    assert (ratio < 0.35, rival, gives_pds, '"X"' in text) == (True, "all", True, False)
    assert built.note("tape_model_in_doubt")
    assert built.note("tape_grade_not_used")


def snapshots(months):
    """Six hundred loans from January 2022. One is late for two months before it defaults, and is replaced."""
    rng, files = random.Random(1), {}
    loans = dict.fromkeys(range(600), (0, 0))  # its generation and its days past due
    for month in Month(2022, 1).through(Month(2022, 1).plus(months - 1)):
        name = f"{month if month.year > 2023 else Month(month.year, 12)}.csv"
        lines = files.setdefault(name, ["as_of_date,loan_id,borrower_id,balance,rating,days_past_due"])
        for n, (generation, late) in loans.items():
            grade = "ABC"[n % 3]
            if late > 90 or (not late and rng.random() < 0.01):
                loans[n] = generation, late = generation + 1, 0
            elif late or rng.random() < PDS[grade] / 12:
                loans[n] = generation, late = generation, late + 31
            lines.append(f"{month.end},L{n}-{generation},B{n}-{generation},1000,{grade},{late}")
    return {name: "\n".join(lines) for name, lines in files.items()}


def test_snapshots_give_a_model_within_two_years_and_are_not_read_again_between_refits(tmp_path, monkeypatch):
    monkeypatch.setattr(carrying, "BLOCK_ROWS", 3000)
    write_settings(tmp_path, pd={"use_tape": True})
    files = snapshots(26)
    files["2024-01.csv"] = files["2024-01.csv"].replace(",C,0", ",D,0", 2).replace(",A,0", ",NR,0", 3)
    write_snapshots(tmp_path, files, history_complete_from="2022-01", as_of_from="as_of_date")
    january = Built(tmp_path, "2024-01", "tape_pd")
    assert january.rows(f"SELECT known_by, test, gives_pds {IN_FORCE}") == [
        ("2023-12-31", "out_of_universe", True)
    ]
    assert january.note("tape_input_new").splitlines() == [
        f"{who} has no effect of its own in the PD model from the tape, so with {takes}."
        for who, takes in (
            ('3 borrowers whose grade ("NR")', "the average"),
            ('2 borrowers whose grade ("D")', 'that of the grade "C"'),
        )
    ]
    # Every default counts once, and not once for each of its windows.
    [(counted,)] = january.rows("SELECT count(*) FROM defaults WHERE default_date <= '2023-12-31'")
    assert january.rows(f"SELECT defaulted_borrowers {IN_FORCE}") == [(approx(counted, abs=3),)]
    rates = dict(
        january.rows("""
        SELECT CASE WHEN days_past_due > 0 THEN 'late' ELSE rating END, avg(tape_pd.pd)
        FROM tape_pd JOIN loans USING (loan_id) WHERE as_of_date = '2024-01-31' GROUP BY ALL
    """)
    )
    assert rates["A"] < rates["B"] < rates["C"] < 0.25 < 0.7 < rates["late"]
    assert january.rows("SELECT avg(payoff_rate) FROM tape_pd") == [(approx(1 - 0.99**12, rel=0.2),)]

    monkeypatch.setattr(_tape_fits, "Years", lambda *_: pytest.fail("It was fitted again."))
    assert Built(tmp_path, "2024-02", "tape_model").rows("FROM tape_model") == january.rows("FROM tape_model")


def test_a_short_history_is_refitted_each_quarter_and_never_goes_back_to_an_older_fit(tmp_path):
    db = Built(write_life_tape(tmp_path), "2017-12", "defaults").db
    [(fiftieth,)] = db.connection.sql(
        "SELECT default_date FROM defaults ORDER BY 1 LIMIT 1 OFFSET 49"
    ).fetchall()
    assert str(fiftieth) == "2011-06-30"
    days = {"2011-08": "2011-06", "2012-02": "2011-12", "2012-11": "2012-09", "2013-06": "2013-06"}
    days |= {"2013-11": "2013-06", "2014-11": "2013-12"}
    assert {
        month: str(_tape_fits.refit_day(db, TapeSettings(min_defaults=50), Month.parse(month)))
        for month in days
    } == days


def test_a_first_fit_has_its_level_tested_by_a_thinner_one_that_gives_no_pds(tmp_path):
    built = Built(write_life_tape(tmp_path, tape={"min_defaults": 50}), "2011-12", "tape_pd")
    fits = (
        "SELECT known_by, defaulted_borrowers < 50, gives_pds, next_borrowers > 0 FROM tape_model ORDER BY 1"
    )
    assert built.rows(fits) == [("2010-12-31", True, False, True), ("2011-12-31", False, ANY, None)]
    assert PdTests(built.db, None, None, 0.05)._tape_forecasts().verdict is Verdict.PASSED
    assert built.rows("SELECT status FROM tape_monitoring WHERE check_name = 'jeffreys'") == [(None,)]


def test_too_thin_a_history_or_no_better_a_ranking_falls_back_and_says_so(tmp_path):
    write_life_tape(tmp_path, tape={"min_defaults": 5000})
    assert Built(tmp_path, "2017-12", "tape_model").note("tape_history_too_thin")
    crossed = {"segmentations": ["rating x industry"]}
    write_settings(tmp_path, segments=crossed, pd={"use_tape": True, "segmentation": "rating x industry"})
    built = Built(tmp_path, "2017-12", "borrower_pd")
    assert built.rows("SELECT DISTINCT pd_source FROM borrower_pd") == [("segment",)]
    assert "rating x industry" in built.note("tape_ranks_no_better")
