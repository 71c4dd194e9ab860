"""The two bases of a borrower's PD, and the rules and assumptions behind each loan's curve."""

import re
from pathlib import Path

import numpy as np
import pytest
from pandas import DataFrame
from pydantic import ValidationError
from pytest import approx
from scipy.special import ndtr, ndtri

from credit_pipeline.core.months import Month
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.models.curves.hazards import monthly_hazards
from credit_pipeline.portfolio.curves import curves_by_year, read_curves
from credit_pipeline.settings.curves import CurveSettings
from credit_pipeline.settings.pd import PdSettings
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.notes import Notes
from credit_pipeline_assets.pd import borrowers
from credit_pipeline_assets.pd.curves import loan_curves
from support import Built, write_overrides, write_snapshots

TAPE = """
    loan_id,balance,undrawn_amount,pd,maturity_date,repayment,balloon,interest_rate
    annuity,100000,0,0.03,2026-12-15,annuity,,0.12
    balloon,100000,0,0.03,2026-12-31,linear,40000,0.05
    bullet,100000,0,0.03,2024-06-30,bullet,,0.05
    due,100000,0,0.03,2023-12-31,,,0.05
    endless,100000,0,0.01,,,,
    far,100000,0,0.01,2199-12-31,annuity,,0.05
    line,100000,5000,0.1,2024-02-29,,,0.05
    lost,100000,0,1,2026-12-31,,,0.05
    overridden,100000,0,0.01,2030-12-31,revolving,,0.05
"""


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = write_snapshots(tmp_path_factory.mktemp("curves"), {"2023-12-31.csv": TAPE})
    write_overrides(folder, "overridden,,,pd,0.2,Lost its main customer,Credit committee,2023-01-01,")
    return Built(folder, "2023-12", "loan_curves")


def test_each_performing_loan_has_a_life_and_a_schedule_by_a_stated_rule(built):
    assert built.rows("SELECT loan_id, life_rule, months_left, balloon_share FROM loan_curves") == [
        ("annuity", "maturity", 36, 0),
        ("balloon", "maturity", 36, 0.4),
        ("bullet", "maturity", 6, 1),
        ("due", "past_maturity", 12, 1),
        ("endless", "no_maturity", 60, 0),
        ("far", "no_maturity", 60, 0),
        ("line", "revolving", 12, 1),
        ("overridden", "revolving", 84, 1),
    ]
    counts = {"life_past_maturity": 1, "life_no_maturity": 2, "life_revolving": 2, "prepayment_assumed": 8}
    counts |= {"life_taken_as_annuity": 1, "life_taken_as_revolving": 1, "life_not_discounted": 1}
    assert {code: int(built.note(code).split()[0]) for code in counts} == counts


def test_with_no_history_the_bases_are_equal(built):
    assert built.rows("SELECT DISTINCT pd = current_pd, cycle_basis FROM borrower_pd") == [(True, "long_run")]
    assert built.rows("SELECT bool_and(pd_lifetime = current_pd_lifetime) FROM loan_curves") == [(True,)]


def test_the_stored_curves_give_the_override_at_12_months_and_their_own_lifetime_pds(built):
    ids, curves, _ = read_curves(built.db)
    monthly = monthly_hazards(curves)
    defaults = monthly.alive * monthly.default
    assert defaults[ids.to_pylist().index("overridden"), :12].sum() == approx(0.2)
    assert defaults.sum(axis=1) == approx(np.ravel(built.rows("SELECT current_pd_lifetime FROM loan_curves")))
    assert defaults.sum() == approx(built.rows("SELECT sum(current_defaults) FROM book_curve")[0][0])


def tables(**given):
    """A session with these tables, and the others empty. A column that is left out is null."""
    db = Database()
    for name in [
        "loans",
        "loan_sources",
        "loan_spells",
        "defaults",
        "tape_model",
        "tape_pd",
        "rating_migration",
    ]:
        given.setdefault(name, {})
    for name in given.keys() | {"statement_pd", "market_pd"}:
        parts = [f"({table_contracts()[name].empty})"]
        if given.get(name):
            parts.append(f"FROM {db.load(f'{name}_', DataFrame(given[name]))}")
        db.offer(name, " UNION ALL BY NAME ".join(parts))
    return db


CYCLE = {"period": ["2023-12"], "factor": 2.0, "factor_deviation": 1.0}
CYCLE |= {"persistence": 0.5, "asset_correlation": 0.04}
SOURCES = ["segment", "lender", "statements", "market", "combined", "tape", "override", "override"]


@pytest.mark.parametrize("stated", [(), ("lender", "override")])
def test_the_cycle_moves_each_long_run_pd_once_and_no_current_one(stated):
    ids = list("abcdefgh")
    db = tables(
        credit_cycle=CYCLE, tape_pd={"borrower_id": ids, "is_offered": True, "current_pd": 0.05, "pd": 0.02}
    )
    chosen = {
        "borrower_id": ids,
        "pd": 0.02,
        "pd_source": SOURCES,
        "pd_basis": [""] * 6 + ["segment", "market"],
    }
    table = borrowers._with_current_pds(
        db, db.load("chosen", DataFrame(chosen)), PdSettings(current_sources=stated)
    )
    moved = ndtr(ndtri(0.02) + 0.2 * 0.5 * 2)
    own = 0.02 if stated else moved
    found = table.frame().sort_values("borrower_id")
    assert list(found.current_pd) == approx([moved, own, moved, 0.02, 0.02, 0.05, own, 0.02])
    assert list(found.cycle_basis == "current") == list(found.current_pd == 0.02)


def test_only_the_lenders_own_sources_can_be_called_current():
    with pytest.raises(ValidationError, match='current_sources has "segment"'):
        PdSettings(current_sources=("segment",))


def curves_of(sources, pds, settings=None, *, ratings="A", loans=None, **given):
    """A life tape of ten-year loans, each to its own borrower."""
    ids = [f"L{n:03d}" for n in range(len(sources))]
    own = {"loan_id": ids, "borrower_id": ids}
    dates = {"origination_date": np.datetime64("2020-01-01"), "maturity_date": np.datetime64("2033-12-31")}
    db = tables(
        loans=own | dates | {"source": "tape"} | (loans or {}),
        loan_sources={"source": ["tape"]},
        exposures=own | {"status": "performing", "exposure": 1000, "rating": ratings},
        borrower_pd={"borrower_id": ids, "pd": pds, "current_pd": 1.5 * np.array(pds), "pd_source": sources},
        credit_cycle=CYCLE,
        **given,
    )
    inputs = {name: db.table(name) for name in loan_curves.upstream}
    more = {"settings": settings or CurveSettings(), "pds": PdSettings(), "month": Month(2023, 12)}
    loan_curves.function(db=db, notes=(notes := Notes()), **inputs, **more)
    return db, {note.code: note.text for note in notes.written}


def test_statements_and_markets_give_their_own_five_years_and_the_manuals_query_gives_every_year():
    later = {"status": "current", "pd_2y": 0.05, "pd_3y": 0.07, "pd_4y": 0.085, "pd_5y": [0.095, 0.01]}
    db, notes = curves_of(
        ["statements", "statements", "market", "combined", "segment", "override"],
        [0.02] * 5 + [0.3],
        statement_pd={"borrower_id": ["L000", "L001"]} | later,
        market_pd={"borrower_id": ["L002", "L003"], "model": "market", "pd_5y_combined": 0.2} | later,
    )
    years = curves_by_year(db, "true")
    assert list(years[years.year == 1]["shape"]) == ["term", "graded", "term", "term", "flat", "graded"]
    cumulative = years.pivot(index="loan_id", columns="year", values="cumulative_pd").to_numpy()
    assert cumulative[[0, 2], :5] == approx(np.array([[0.02, 0.05, 0.07, 0.085, 0.095]] * 2))
    assert cumulative[3:5, 4] == approx([0.2, 1 - 0.98**5])
    assert notes["curve_without_term"].startswith("1 loan ")
    manual = (Path(__file__).parents[2] / "docs/methods/curves.md").read_text("utf-8")
    query = re.findall(r"```sql\n(.*?)```", manual, re.S)[0].replace("month, ", "")
    found = db.connection.sql(query).df().sort_values(["loan_id", "year"])
    assert found[["pd", "current_pd"]].to_numpy() == approx(years[["pd", "current_pd"]].to_numpy())


def closed_early(day):
    """100 open loans, and 40 that were closed on that day."""
    ids = [f"L{n:03d}" for n in range(140)]
    closing = np.array(["NaT"] * 100 + [day] * 40, "datetime64[s]")
    return {"loan_id": ids, "borrower_id": ids, "closed": np.arange(140) >= 100, "closing_date": closing}


@pytest.mark.parametrize(
    ("day", "stated", "defaulted", "rate", "source"),
    [
        ("2023-06-30", None, 5, 35 / 135, "book"),
        ("2023-06-30", None, 11, 0, "none"),
        ("2023-06-30", 0.1, 0, 0.1, "stated"),
        ("2022-06-30", None, 0, 0, "none"),
        ("NaT", None, 0, 0, "none"),
    ],
)
def test_prepayment_is_the_last_years_if_enough_payoffs_are_dated(day, stated, defaulted, rate, source):
    db, _ = curves_of(
        ["lender"] * 100,
        [0.02] * 100,
        CurveSettings(prepayment_rate=stated),
        loans=closed_early(day),
        defaults={"borrower_id": ["gone", *(f"L{100 + n}" for n in range(defaulted))]},
    )
    [row] = db.rows("SELECT DISTINCT prepayment_rate, prepayment_source FROM loan_curves")
    assert row == {"prepayment_rate": approx(rate), "prepayment_source": source}


def test_payoffs_between_snapshots_give_a_yearly_rate(tmp_path):
    def tape(count):
        return "\n".join(
            ["loan_id,balance,pd,maturity_date", *(f"L{n},9,0.02,2030-01-31" for n in range(count))]
        )

    write_snapshots(
        tmp_path, {"2023-10-31.csv": tape(1000), "2023-11-30.csv": tape(980), "2023-12-31.csv": tape(960)}
    )
    found = Built(tmp_path, "2023-12", "loan_curves").rows("SELECT DISTINCT prepayment_rate FROM loan_curves")
    assert found == [(approx(1 - 0.96**6),)]


@pytest.mark.parametrize(("moved", "kept"), [(20, 0.6), (10, 0.85)])
def test_grades_revert_as_fast_as_they_have_migrated(moved, kept):
    """With two grades, the persistence is 1 less the two chances of a move."""
    moves = {"from_rating": list("AABB"), "to_rating": list("ABAB"), "outcome": "rated"}
    moves["borrowers"] = [100 - moved, moved, moved, 100 - moved]
    db, _ = curves_of(["lender"] * 2, [0.01, 0.05], ratings=["A", "B"], rating_migration=moves)
    assert db.table("curve_shapes").value("min(grade_kept) FILTER (year = 2)") == approx(kept)
