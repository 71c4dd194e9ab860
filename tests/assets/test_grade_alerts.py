"""The watchlist's changes of grade, on synthetic loans."""

from pandas import DataFrame

from credit_pipeline.models.validation.pd_grades import pd_grades
from credit_pipeline.warehouse.database import Database


def alerts(*loans, order="ABC"):
    """From each loan's borrower, its grade before and after, and its PD before and after."""
    columns = ["borrower_id", "earlier_rating", "rating", "earlier_pd", "pd"]
    with Database() as db:
        db.load("given", DataFrame(loans, columns=columns).rename_axis("loan_id").reset_index())
        db.view("book", "SELECT *, 1000.00 AS exposure, 1000.00 AS net_exposure, 0.5 AS lgd FROM given")
        earlier = db.view("earlier", "SELECT borrower_id, loan_id, earlier_pd AS pd FROM given")
        db.make("report/earlier_pds", earlier_book=earlier)
        table = db.make(
            "report/grade_changes",
            rating_moves=db.view(
                "moves", "FROM given WHERE rating IS NOT NULL AND earlier_rating IS NOT NULL"
            ),
            ratings=list(order),
            pd_grades=pd_grades({}).names,
            cutoffs=pd_grades({}).cutoffs,
        )
        return {(row["list"], row["subject"]): row for row in db.rows(f"FROM {table}")}


def test_a_move_between_grades_is_listed_and_one_within_a_grade_is_not():
    found = alerts(
        ("within", "A", "A", 0.011, 0.02),
        ("crosses", None, None, 0.015, 0.03),
        ("marked down", "A", "C", 0.03, 0.03),
        ("better", "B", "B", 0.3, 0.05),
        ("both ways", "A", "B", 0.05, 0.01),
    )
    assert {key for key in found if key[1] != "all"} == {
        *(("downgrade", "marked down"), ("downgrade", "both ways")),
        *(("pd_downgrade", "crosses"), ("pd_upgrade", "better"), ("pd_upgrade", "both ways")),
    }
    crosses, marked = found["pd_downgrade", "crosses"], found["downgrade", "marked down"]
    total = found["downgrade", "all"]
    assert (crosses["earlier_pd_grade"], crosses["pd_grade"], crosses["added_expected_loss"]) == (
        "1–2%",
        "2–4%",
        7.5,
    )
    assert (marked["earlier_rating"], marked["rating"]) == ("A", "C")
    assert (total["borrowers"], total["exposure"]) == (2, 2000)


def test_a_pd_that_edges_over_a_line_is_not_listed_and_a_downgrade_is_listed_once():
    found = alerts(
        ("edges up", "A", "A", 0.019, 0.028),
        ("edges down", "A", "A", 0.0102, 0.0098),
        ("by half", "A", "A", 0.02, 0.03),
        ("marked down", "A", "B", 0.01, 0.05),
    )
    assert {key for key in found if key[1] != "all"} == {
        ("pd_downgrade", "by half"),
        ("downgrade", "marked down"),
    }


def test_a_borrower_has_its_worst_grade_and_a_new_loan_changes_none():
    assert not alerts(
        ("two loans", "A", "B", 0.03, 0.03),
        ("two loans", "C", "C", 0.03, 0.03),
        ("new loan", "A", "A", 0.03, 0.03),
        ("new loan", None, "C", None, 0.03),
    )


def test_grades_with_no_order_are_listed_with_no_direction():
    assert ("regrade", "firm") in alerts(("firm", "red", "blue", 0.03, 0.03), order="")
