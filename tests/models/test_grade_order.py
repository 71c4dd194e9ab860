"""The order of a lender's grades."""

import numpy as np
import pytest

from credit_pipeline.models.segments.grade_order import GradeOrder, grade_order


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


@pytest.mark.parametrize("stated", [(), ("1", "2", "3")])
def test_a_scale_that_runs_the_other_way_is_not_forced(stated):
    records = {"1": (12, 100), "2": (8, 400), "3": (1, 500)}
    order = grade_order(records, stated=stated, records=records)
    assert not order.grades
    assert 'from "1", the best, to "3"' in order.doubt
    assert grade_order(records, stated=("3", "2", "1"), records=records).grades == ("3", "2", "1")


def test_chance_seldom_contradicts_a_true_order():
    rng, obligors = np.random.default_rng(0), np.array([50, 200, 300, 100, 20])
    doubts = 0
    for defaults in rng.binomial(obligors, [0.005, 0.007, 0.01, 0.015, 0.02], (300, 5)):
        records = dict(zip("12345", zip(defaults, obligors, strict=True), strict=True))
        doubts += bool(grade_order(records, records=records).doubt)
    assert doubts <= 3
