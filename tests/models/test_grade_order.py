"""The order of a lender's grades."""

import numpy as np
import pytest

from credit_pipeline.models.segments.grade_order import GradeOrder, grade_order, lenders_order


@pytest.mark.parametrize(
    "scale",
    [
        "1,2,9,10",
        "01,02,10",
        "3,4a,4b,5,10",
        "3+,3,3-,3.5,4",
        "1-3,4-5,6,7,8-9",
        "Grade 2,Grade 9,Grade 10",
        "R-2,R-9,R-10",
        "1 - Strong,2 - Average,10 - Loss",
        "AAA,AA+,AA−,A,BBB-,BB,B+,CCC,C,D",
        "Aaa,Aa3,A1,Baa2,Ba1,B3,Caa1,Ca,C",
        "A1,A5,B1,G4",
        "A,B,C,D,E,F",
        "Pass,Watch,Special-Mention,SUBSTANDARD,Doubtful,Loss",
    ],
)
def test_plain_labels_give_their_order_and_the_unrated_have_no_rank(scale):
    grades = scale.split(",")
    assert grade_order([*reversed(grades), "unknown", "NR"]) == GradeOrder(tuple(grades), "labels")


@pytest.mark.parametrize("scale", ["Green,Amber,Red", "P,W,S,D,L", "1,2,Watch", "CRE1,SME2", "1,unknown", ""])
def test_other_labels_give_no_order(scale):
    assert grade_order(scale.split(",")) == GradeOrder()


def test_the_settings_come_before_the_labels():
    order = grade_order(["1", "2", "3", "x", "W"], stated=["3", "2", "w", "1", "0"])
    assert (order.source, order.ranks) == ("settings", {"3": 0, "2": 1, "W": 2, "1": 3})


BACKWARDS = [(12, 100), (8, 400), (1, 500)]


@pytest.mark.parametrize("scale", ["1,2,3", "A,B,C", "low,medium,high"])
def test_labels_along_which_defaults_fall_are_reversed(scale):
    records = dict(zip(scale.split(","), BACKWARDS, strict=True))
    order = grade_order([*records, "NR"], records=records)
    assert (order.grades, order.source) == (tuple(records)[::-1], "defaults")
    assert f'from "{order.grades[0]}", the best' in order.doubt
    assert lenders_order([*records, "NR"], stated=(), records=records) == order
    assert grade_order(records, stated=order.grades, records=records) == GradeOrder(order.grades, "settings")


@pytest.mark.parametrize(("scale", "stated"), [("1,2,3", ("1", "2", "3")), ("Pass,Watch,Loss", ())])
def test_an_order_that_the_lender_means_is_neither_reversed_nor_forced_on_pds(scale, stated):
    records = dict(zip(scale.split(","), BACKWARDS, strict=True))
    order = grade_order(records, stated=stated, records=records)
    meant = lenders_order(records, stated=stated, records=records)
    assert (order.grades, meant.grades) == ((), tuple(records))
    assert "not held to that order" in order.doubt
    assert meant.doubt == order.doubt


def test_chance_seldom_contradicts_a_true_order():
    rng, obligors = np.random.default_rng(0), np.array([50, 200, 300, 100, 20])
    doubts = 0
    for defaults in rng.binomial(obligors, [0.005, 0.007, 0.01, 0.015, 0.02], (300, 5)):
        records = dict(zip("12345", zip(defaults, obligors, strict=True), strict=True))
        doubts += bool(grade_order(records, records=records).doubt)
    assert doubts <= 3
