"""Defaults, losses and loans as a credit officer would count them."""

import gzip

import pytest
from pytest import approx

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from support import Built, write_settings, write_snapshots, write_source

FIRST = Month(2023, 12)
COUNTS = "SELECT obligors, defaults FROM default_counts WHERE segmentation = 'all'"
LOSSES = "SELECT loan_id, default_date, loss FROM defaults"


def stretch(loan, borrower, first=0, last=12, *, late=0, balance=100, more=""):
    """A loan's rows in some months, counted from 2023-12."""
    return [f"{FIRST.plus(n).end},{loan},{borrower},{balance},{late}{more}" for n in range(first, last + 1)]


def history(folder, *stretches, more=""):
    steady = stretch("steady", "S", balance=10_000, more="," * more.count(","))
    lines = [f"as_of_date,loan_id,borrower_id,balance,days_past_due{more}", *steady]
    lines += [line for each in stretches for line in each]
    terms = {"delivery": "full", "as_of_from": "as_of_date", "history_complete_from": "2024-01"}
    return write_snapshots(folder, {"tape.csv": "\n".join(lines)}, **terms)


def events(folder, *rows, header="loan_id,default_date,loss"):
    return write_source(folder, "events", "defaults", {"2024-12.csv": "\n".join([header, *rows])})


def bad_loan(name):
    """In default from February, and off the tape from April."""
    return stretch(name, name, 0, 1) + stretch(name, name, 2, 3, late=90)


def life_tape(folder, *loans):
    header = "loan_id,default_date,loss,origination_date,term_months,original_amount,exposure_at_default"
    lines = [header, *(f"{loan},2020-06-15,120,100,100" for loan in loans)]
    terms = {"shape": "life", "history_complete_from": "2021-01", "assumed_interest_rate": 0}
    return write_source(folder, "tape", "loans", {"2024-12.csv": "\n".join(lines)}, **terms)


@pytest.mark.parametrize("second", ["2024-03-15", "2024-04-15", "2024-11-15"])
def test_several_losses_for_one_default_are_refused(tmp_path, second):
    others = [f"x{n},2024-01-15," for n in range(50)]  # or the rows in quarantine would block the month first
    events(history(tmp_path, bad_loan("d")), "d,2024-03-15,80", f"d,{second},20", *others)
    with pytest.raises(DataError, match="several losses for one default") as refusal:
        Built(tmp_path, "2024-12", "defaults")
    assert "inbox/events/2024-12.csv, rows 2 and 3" in str(refusal.value)


def test_a_life_tape_takes_its_one_loss_from_any_event_and_refuses_two(tmp_path):
    events(life_tape(tmp_path, "a,,", "b,,0"), "a,2024-03-15,", "a,2024-06-15,30", "b,2024-03-15,40")
    assert Built(tmp_path, None, "defaults").rows(LOSSES) == [
        ("a", "2024-03-15", 30),
        ("b", "2024-03-15", 40),
    ]
    events(tmp_path, "a,2024-03-15,80", "a,2024-06-15,20")
    with pytest.raises(DataError, match=r"80\.00 on 2024-03-15 and 20\.00 on 2024-06-15"):
        Built(tmp_path, None, "defaults")


def test_two_defaults_have_a_loss_each_and_a_late_charge_off_is_no_second_default(tmp_path):
    history(tmp_path, bad_loan("late"), stretch("twice", "T"))
    rows = ["late,2024-11-15,70,", "twice,2024-01-15,5,2024-02-10", "twice,2024-10-15,20,"]
    events(tmp_path, *rows, header="loan_id,default_date,loss,cure_date")
    assert Built(tmp_path, "2024-12", "defaults").rows(LOSSES) == [
        ("late", "2024-02-29", 70),
        ("twice", "2024-01-15", 5),
        ("twice", "2024-10-15", 20),
    ]


def test_a_recovery_is_no_default_and_lessens_the_loss_as_far_as_0(tmp_path):
    history(tmp_path, bad_loan("part"), bad_loan("over"), bad_loan("only"))
    charged = ["part,2024-03-15,80", "over,2024-03-15,80"]
    recovered = ["part,2024-06-15,-20", "part,2024-11-15,-30", "over,2024-11-15,-90", "only,2024-05-15,-5"]
    events(tmp_path, *charged, *recovered, "steady,2024-05-15,-5", "nobody,2024-05-15,-5")
    built = Built(tmp_path, "2024-12", "segment_lgd")
    assert built.rows("SELECT loan_id, loss FROM defaults") == [("only", 0), ("over", 0), ("part", 30)]
    assert built.rows(COUNTS) == [(4, 3)]
    assert built.rows("SELECT losses, lgd FROM segment_lgd") == [(3, approx(0.1))]
    assert built.note("recovery_without_default").startswith("1 ")
    assert built.note("recovery_unmatched").startswith("1 ")
    earlier = Built(tmp_path, "2024-06", "defaults")
    assert earlier.rows("SELECT loan_id, loss FROM defaults") == [("only", 0), ("over", 80), ("part", 60)]


def test_a_default_that_is_delivered_with_a_negative_loss_stays_in_the_lgd(tmp_path):
    life_tape(tmp_path, "lost,2024-03-15,60", "on tape,2024-03-15,-5", "event,,")
    events(tmp_path, "event,2024-03-15,-5,100", header="loan_id,default_date,loss,exposure_at_default")
    built = Built(tmp_path, None, "segment_lgd")
    assert built.rows("SELECT losses, lgd FROM segment_lgd") == [(3, approx(0.2))]


def test_a_loan_that_is_paid_off_or_refinanced_some_days_late_is_repaid(tmp_path):
    def leaves(loan, borrower, late):
        return stretch(loan, borrower, 0, 9) + stretch(loan, borrower, 10, 10, late=late)

    history(
        tmp_path,
        leaves("paid off", "A", 4) + stretch("other", "A"),
        leaves("refinanced", "B", 45) + stretch("new", "B", 11),
        leaves("only loan", "C", 3),
        leaves("long overdue", "D", 60) + stretch("kept", "D"),
        leaves("with a bad one", "E", 20) + stretch("bad", "E", late=45),
    )
    built = Built(tmp_path, "2024-12", "default_counts", "exposures")
    assert built.rows("SELECT loan_id FROM defaults") == [("long overdue",), ("with a bad one",)]
    assert built.rows(COUNTS) == [(6, 2)]
    performing = built.rows("SELECT loan_id FROM exposures WHERE status = 'performing'")
    assert performing == [("new",), ("other",), ("steady",)]
    assert built.note("repaid_late").startswith("3 ")


def test_a_borrower_is_followed_through_its_loans_when_its_id_changes(tmp_path):
    def rated(*arguments, **more):
        return stretch(*arguments, **more, more=",A")

    history(
        tmp_path,
        # Its id changes twice, and a loan that it took later defaults.
        rated("a1", "A", 0, 2) + rated("a1", "A2", 3, 5) + rated("a2", "A2", 5, 6),
        rated("a2", "A3", 7, 9) + rated("a2", "A3", 10, late=90),
        # It is in default when its id changes.
        rated("b1", "B", 0, 2) + rated("b1", "B", 3, 5, late=90) + rated("b1", "B2", 6, late=120),
        rated("b2", "B", 0, 5) + rated("b2", "B2", 6),
        rated("c", "C", 0, 5) + rated("c", "C2", 6),
        more=",rating",
    )
    built = Built(tmp_path, "2024-12", "default_counts", "exposures", "rating_migration")
    assert built.rows(COUNTS) == [(4, 2)]
    assert built.rows("FROM default_accounting") == [("counted", 2)]
    assert built.rows("SELECT loan_id FROM exposures WHERE status = 'performing'") == [("c",), ("steady",)]
    moves = built.rows("SELECT outcome, borrowers FROM rating_migration WHERE from_rating = 'A'")
    assert moves == [("default", 2), ("rated", 1)]


def test_four_industries_with_the_same_defaults_have_the_same_pd(tmp_path, shared):
    tape = gzip.decompress((shared / "cases/figures/changed_ids.csv.gz").read_bytes()).decode()
    write_settings(tmp_path, segments={"segmentations": ["industry"]})
    terms = {"delivery": "full", "as_of_from": "as_of_date", "history_complete_from": "2024-01"}
    built = Built(write_snapshots(tmp_path, {"tape.csv": tape}, **terms), None, "segment_pd")
    assert built.rows("SELECT pd FROM segment_pd WHERE segmentation = 'industry'") == [(approx(0.05),)] * 4


def test_a_loan_id_that_is_used_again_is_a_new_loan(tmp_path):
    write_settings(tmp_path, segments={"segmentations": ["size"]})
    history(
        tmp_path,
        stretch("after a gap", "A", 0, 2) + stretch("after a gap", "A", 6, balance=2_000_000),
        stretch("at once", "B", 0, 2) + stretch("at once", "B2", 3, 9, balance=2_000_000),
        stretch("at once", "B2", 10, late=90, balance=2_000_000),
        bad_loan("lost") + stretch("lost", "C2", 8, balance=2_000_000),
        stretch("missed a month", "D", 0, 2) + stretch("missed a month", "D", 4),
        stretch("large", "E", balance=2_000_000),
    )
    events(tmp_path, "lost,2024-05-15,60")
    built = Built(tmp_path, "2024-12", "loan_segments", "default_counts")
    sizes = dict(built.rows("SELECT loan_id, segment FROM loan_segments WHERE segmentation = 'size'"))
    assert sizes["after a gap"] == sizes["lost"] == sizes["large"] != sizes["missed a month"]
    assert built.rows(LOSSES) == [("at once", "2024-10-31", None), ("lost (to 2024-03)", "2024-02-29", 60)]
    assert built.rows(COUNTS) == [(6, 1)]  # B repaid, and does not answer for the next loan of that id
    assert built.note("loan_id_reused").startswith("3 ")


def lines(*balances):
    rows = (f"L{n},{balance},50000,0.02" for n, balance in enumerate(balances))
    return {"2024-03.csv": "\n".join(["loan_id,balance,credit_limit,pd", *rows])}


def test_an_overpaid_line_has_nothing_drawn_and_keeps_its_limit(tmp_path):
    built = Built(write_snapshots(tmp_path, lines(*[-12.5] * 6, *[20_000] * 94)), None, "exposures")
    assert built.rows("SELECT exposure, count(*) FROM exposures GROUP BY 1 ORDER BY 1") == [
        (0.75 * 50_000, 6),
        (20_000 + 0.75 * 30_000, 94),
    ]
    assert built.failed == {}
    assert built.note("overpaid").startswith("6 ")


def test_the_loans_whose_pd_is_raised_to_their_borrowers_are_counted(tmp_path):
    tape = "loan_id,borrower_id,balance,pd,rating\na,M,5,0.01,\nb,M,7,0.08,\nc,M,4,0.02,\nd,P,2,,A\ne,P,2,,B"
    write_settings(tmp_path, pd={"rating_scale": {"A": 0.01, "B": 0.03}})
    built = Built(write_snapshots(tmp_path, {"2024-03.csv": tape}), None, "borrower_pd")
    assert built.note("pd_raised_to_highest").startswith("3 ")
