"""Collateral is allocated once, and a loan's LGD follows its cover."""

import random

import pytest
from pytest import approx

from credit_pipeline.core.errors import DataError
from credit_pipeline.sources import ingest
from credit_pipeline.sources.checks.catalogue import source_checks
from short_chain import judge
from support import Built, write_settings, write_snapshots, write_source

ITEMS = "collateral_id,loan_id,borrower_id,collateral_type,collateral_value,prior_liens,lien_position"


@pytest.fixture(autouse=True, scope="module")
def without_great_expectations():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ingest, "judge", judge)
        patch.setattr(ingest, "source_checks", lambda contract: dict.fromkeys(source_checks(contract), id))
        patch.setattr(ingest, "validation_page", lambda *_: "")
        yield


def secured_book(folder, loans, items, asset="book", **settings):
    write_settings(folder, **{"lgd": {"method": "workout"}} | settings)
    header = "loan_id,borrower_id,balance,secured,lgd,guaranteed_share,pd"
    write_snapshots(folder, {"2024-01-31.csv": "\n".join([header, *(f"{loan},0.02" for loan in loans)])})
    write_source(folder, "items", "collateral", {"2024-01-31.csv": "\n".join([ITEMS, *items])})
    return Built(folder, "2024-01", asset)


CASES = {  # loans, and items
    "alone": (["A,a,300,,,"], ["a1,A,,commercial,1000,,1"]),
    "behind a stranger": (["B,b,400,,,"], ["b1,B,,commercial,1000,400,2"]),
    "behind an unknown amount": (["C,c,400,,,"], ["c1,C,,commercial,1000,,2"]),
    "for a borrower": (["D1,d,100,,,", "D2,d,100,,,", "D3,d,100,,,"], ["d1,,d,other,200,,"]),
    "one has its own": (
        ["E1,e,100,,,", "E2,e,100,,,"],
        ["e1,E1,,other,200,,", "e2,E1,,other,160,,", "e2,E2,,other,160,,"],
    ),
    "first and second": (["F1,f,100,,,", "F2,f,100,,,"], ["f1,F1,,other,260,,1", "f1,F2,,other,260,,2"]),
    "first and third": (["G1,g,100,,,", "G2,g,100,,,"], ["g1,G1,,other,260,,1", "g1,G2,,other,260,,3"]),
    "behind our own": (
        ["P1,p,500,,,", "P2,p,200,,,"],
        ["p1,P1,,commercial,1000,,1", "p1,P2,,commercial,1000,500,2"],
    ),
    "in cents": (["Q,q,100,,,", "R,r,100,,,"], ["q1,Q,,other,250000,,", "r1,R,,cash,100,,"]),
    "named twice": (["H,h,100,,,"], ["h1,H,,other,100,,", "h1,,h,other,100,,"]),
    "behind a loan on no tape": (["I,i,100,,,"], ["i1,nobody,,other,900,,1", "i1,I,,other,900,,2"]),
    "cash": (["J,j,100,,,"], ["j1,J,,cash,40,,"]),
    "nothing": (["K,k,100,,,", "L,l,100,true,,"], []),
    "own LGD": (["M,m,100,,0.33,0.8"], ["m1,M,,other,500,,"]),
    "undrawn": (["N1,n,0,,,", "N2,n,0,,,"], ["n1,,n,other,100,,"]),
}


@pytest.fixture(scope="module")
def bank(tmp_path_factory):
    loans, items = ([row for case in CASES.values() for row in case[side]] for side in (0, 1))
    folder = tmp_path_factory.mktemp("cover")
    return secured_book(folder, loans, items, exposure={"guarantee_denial_rate": 0.25})


def covers(bank, *loans):
    found = dict(bank.rows("SELECT loan_id, cover FROM loan_cover"))
    return [found[loan] for loan in loans]


def test_the_haircut_comes_off_before_the_prior_liens(bank):
    assert covers(bank, "A", "B") == [600, 200]
    assert bank.rows("SELECT loan_to_value FROM loan_cover WHERE loan_id IN ('A', 'B')") == [(0.3,), (0.8,)]


def test_a_lien_behind_an_unknown_amount_gives_no_cover_and_a_warning(bank):
    assert covers(bank, "C", "G1", "G2", "I") == [0, 130, 0, 0]
    assert bank.note("junior_lien_uncounted").startswith("3 junior liens")
    assert bank.rows("SELECT loan_to_value, secured FROM loan_cover WHERE loan_id = 'C'") == [(None, False)]


def test_a_borrowers_item_is_shared_to_the_cent(bank):
    assert covers(bank, "D1", "D2", "D3", "N1", "N2") == [33.33, 33.34, 33.33, 25, 25]


def test_a_shared_item_goes_where_it_is_needed_and_by_lien_position(bank):
    assert covers(bank, "E1", "E2", "F1", "F2", "H") == [100, 80, 100, 30, 50]


def test_with_no_losses_the_lgd_is_the_stated_prior_at_the_loans_cover(bank):
    book = {row[0]: row[1:] for row in bank.rows("SELECT loan_id, lgd, lgd_source, secured FROM book")}
    assert book["A"] == (approx(0.1), "cover", True)
    assert book["B"] == (approx(0.35), "cover", True)
    assert book["K"] == (approx(0.6), "cover", False)
    assert book["J"] == (approx(0.6 * 0.6), "cover", True)
    assert book["L"] == (0.45, "fallback", True)
    assert book["M"] == (0.33, "lender", True)
    assert bank.note("lgd_prior_only") and bank.note("secured_without_item") and not bank.failed


def test_the_lenders_own_first_lien_is_not_taken_off_twice(bank):
    assert covers(bank, "P1", "P2") == [500, 100]


def test_an_absurd_value_is_named_and_full_cash_cover_is_ample(bank):
    assert '"Q"' in bank.note("unlikely_loan_to_value")
    assert bank.rows("SELECT cover_ratio, lgd FROM loan_cover WHERE loan_id = 'R'") == [(2, 0)]


def test_an_old_valuation_is_warned_of(tmp_path):
    write_snapshots(tmp_path, {"2024-01-31.csv": "loan_id,balance\nA,100"})
    items = "collateral_id,loan_id,collateral_type,collateral_value,valuation_date\nK,A,other,300,2006-01-01"
    write_source(tmp_path, "items", "collateral", {"2024-01-31.csv": items})
    assert "giving 150 of cover" in Built(tmp_path, "2024-01", "loan_cover").note("old_valuations")


def guaranteed_default(folder, charged):
    write_settings(folder, lgd={"method": "workout", "discount_rate": 0})
    header = "loan_id,borrower_id,balance,days_past_due,guaranteed_share,collateral_value"
    rest = "B,b,1000,0,0,3000\nC,b,500,0,0,3000\nD,d,1000,0,0,"
    tapes = {
        "2024-01-31.csv": f"{header}\n{rest}\nA,a,1000,95,0.75,1000",
        "2024-02-29.csv": f"{header}\n{rest}",
    }
    write_snapshots(folder, tapes, change_limit=1)
    ledger = f"loan_id,posting_date,posting_type,amount\nA,2024-02-10,charge_off,{charged}"
    write_source(folder, "ledger", "postings", {"2024-02-29.csv": ledger}, losses="net")
    return Built(folder, "2024-02", "loan_cover")


def test_the_tapes_values_give_the_cover_and_a_net_ledger_is_held_to_the_lenders_part(tmp_path):
    built = guaranteed_default(tmp_path, 100)
    assert covers(built, "B", "C", "D") == [1000, 500, 0]
    assert built.rows("SELECT exposure, loss FROM workouts") == [(250, 100)]
    assert built.rows("SELECT cover_ratio, realised_lgd FROM lgd_by_cover WHERE defaults = 1") == [(0.5, 0.4)]


def test_a_charge_off_of_thirty_times_the_loan_stops_the_run(tmp_path):
    with pytest.raises(DataError, match=r"2024-02-29\.csv, row 2: 30,000\.00 as charge_off"):
        guaranteed_default(tmp_path, 30_000)


def test_denied_guarantees_are_at_risk(bank):
    assert bank.rows("SELECT net_exposure FROM book WHERE loan_id = 'M'") == [(40,)]


def test_earlier_settings_get_the_cover_and_keep_their_lgd(tmp_path):
    built = secured_book(tmp_path, *CASES["alone"], lgd={"haircuts": {"commercial": 0.25}})
    assert built.rows("SELECT cover, lgd FROM loan_cover") == [(750, None)]
    assert built.rows("SELECT lgd, lgd_source, secured FROM book") == [(0.45, "fallback", True)]
    assert built.note("cover_unused")


def test_tangled_items_count_once_in_any_order_of_rows(tmp_path):
    rng = random.Random(0)
    loans = [f"L{n},B{n // 3},{rng.randrange(100_000) / 100},,," for n in range(90)]
    items, worth = [], {}
    for n in range(120):
        value, liens = rng.randrange(1, 50_000) * 2, rng.choice([0, rng.randrange(20_000)])
        worth[f"K{n}"] = (value / 100, liens / 100, max(value // 2 - liens, 0) / 100)
        secures = [f"L{each}," for each in rng.sample(range(90), rng.randint(1, 4))] + [f",B{n}"] * (n < 30)
        items += [
            f"K{n},{each},other,{value / 100},{liens / 100},{1 + k % 2}" for k, each in enumerate(secures)
        ]
    built = secured_book(tmp_path / "a", loans, items, "loan_cover")
    sums = (
        "SELECT collateral_id, sum(collateral_value), sum(prior_liens), sum(cover) FROM collateral_allocation"
    )
    assert {row[0]: row[1:] for row in built.rows(f"{sums} GROUP BY ALL")} == worth
    assert not built.failed
    other = secured_book(tmp_path / "b", loans[::-1], rng.sample(items, len(items)), "loan_cover")
    assert other.manifests["loan_cover"].output.content == built.manifests["loan_cover"].output.content


def month_end(number):
    return f"2024-{number:02d}-{(31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)[number - 1]}"


def workout_bank(folder, registers):
    """Sixty loans default in February. The amply covered lose a tenth or cure, and the rest lose 80%."""
    write_settings(folder, lgd={"method": "workout", "discount_rate": 0.1})

    def loans(month):
        for n in range(100):
            is_cure, is_default = n < 10, n < 60
            if not is_default or is_cure or month <= 5:
                yield n, 120 * (is_default and 2 <= month <= (3 if is_cure else 5))

    def tape(month):
        return "\n".join(
            ["loan_id,balance,days_past_due", *(f"L{n},1000,{late}" for n, late in loans(month))]
        )

    def register(month):
        return "\n".join([ITEMS, *(f"K{n},L{n},,other,5000,," for n, _ in loans(month) if n < 30 or n >= 80)])

    write_snapshots(folder, {f"{month_end(m)}.csv": tape(m) for m in range(1, 9)}, change_limit=1)
    items = {f"{month_end(m)}.csv": register(m) for m in registers}
    write_source(folder, "items", "collateral", items, delivery="period")
    postings = [f"L{n},2024-06-30,charge_off,{100 if n < 30 else 800}" for n in range(11, 60)]
    postings += ["L11,2024-08-29,recovery,50", "L11,2024-02-29,cost,7"]
    ledger = "\n".join(["loan_id,posting_date,posting_type,amount", *postings])
    write_source(folder, "ledger", "postings", {"2024-08-31.csv": ledger})
    return Built(folder, "2024-08", "loan_cover")


def test_workouts_are_discounted_and_an_earlier_file_gives_their_cover(tmp_path):
    built = workout_bank(tmp_path, registers=(1, 8, 9))
    outcomes = built.rows("SELECT outcome, count(*), max(end_date) FROM workouts GROUP BY ALL ORDER BY ALL")
    assert outcomes == [
        ("cured", 10, "2024-06-30"),
        ("repaid", 1, "2024-06-30"),
        ("written_off", 49, "2024-06-30"),
    ]
    collected = 900 / 1.1 ** (122 / 365.25) + 50 / 1.1 ** (182 / 365.25) - 7
    assert built.rows("SELECT loss FROM workouts WHERE loan_id = 'L11'") == [
        (approx(1000 - collected, abs=1e-3),)
    ]
    [(total,)] = built.rows("SELECT sum(loss) FROM workouts")
    assert built.rows("SELECT lgd, losses FROM segment_lgd") == [(approx(total / 60_000), 60)]
    (bare, *_, ample) = built.rows("SELECT lgd, realised_lgd, defaults FROM lgd_by_cover")
    assert bare == (approx(0.8, abs=0.02), approx(0.806, abs=1e-3), 30)
    assert ample == (approx(0.08, abs=0.02), approx(0.080, abs=1e-3), 30)


def test_a_file_that_has_dropped_the_written_off_loans_says_nothing_of_their_cover(tmp_path):
    built = workout_bank(tmp_path, registers=(8,))
    assert built.note("cover_at_default_unknown").startswith("The cover at default is not known for 60 of 60")
    (bare, *_, ample) = built.rows("SELECT lgd, defaults FROM lgd_by_cover")
    # Its only defaults are cures, and taken at its word, covered loans would lose nothing.
    assert ample[0] > 0.1 and bare[0] > 0.6 and bare[1] == ample[1] == 0


def test_a_few_cures_do_not_make_the_lgd_zero(tmp_path):
    write_settings(tmp_path, lgd={"method": "workout", "discount_rate": 0})
    tapes = {
        f"{month_end(m)}.csv": f"loan_id,balance,days_past_due\nA,1000,{late}\nB,1000,{late}"
        for m, late in enumerate((0, 95, 0, 0, 0, 0), 1)
    }
    write_snapshots(tmp_path, tapes)
    ledger = "loan_id,posting_date,posting_type,amount\nA,2024-03-01,charge_off,20"
    write_source(tmp_path, "ledger", "postings", {"2024-06-30.csv": ledger})
    built = Built(tmp_path, "2024-06", "segment_lgd")
    assert built.rows("SELECT lgd FROM segment_lgd") == [(approx(0.1 * 0.01 + 0.9 * 0.45),)]
    assert built.note("few_workouts")
