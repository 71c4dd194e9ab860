"""A synthetic lender whose highest number is its best grade, and whose settings do not say so."""

import pytest

from support import Built, write_settings, write_snapshots, write_source

RECORDS = {"1": (100, 20), "2": (300, 12), "3": (500, 4), "4": (30, 0)}


@pytest.mark.parametrize("thin", ["credibility", "parent"])
def test_the_whole_month_takes_the_reverse_of_the_labels_and_warns_once(tmp_path, thin):
    by_grade = {"segments": {"segmentations": ["rating"]}, "pd": {"segmentation": "rating"}}
    write_settings(tmp_path, thin={"method": thin}, **by_grade)
    lines = [f"rating,{grade},{year},{n},{d}" for year in (2021, 2022) for grade, (n, d) in RECORDS.items()]
    counts = "\n".join(["segmentation,segment,period,obligors,defaults", *lines])
    write_source(tmp_path, "history", "default_counts", {"2023-01-31.csv": counts})
    tape = "loan_id,balance,rating\nworse,100,{}\nbetter,100,{}\nsame,100,2".format
    write_snapshots(tmp_path, {"2023-11-30.csv": tape(2, 3), "2023-12-31.csv": tape(1, 4)})
    built = Built(tmp_path, "2023-12", "watchlist", "validation_tests")

    [warning] = built.note("grade_order_contradicted").splitlines()
    assert 'from "4", the best, to "1"' in warning
    moved = "SELECT list, subject FROM watchlist WHERE rating IS NOT NULL ORDER BY list"
    assert built.rows(moved) == [("downgrade", "worse"), ("upgrade", "better")]
    tests = "FROM validation_tests WHERE subject = 'grades' AND test IN ('power', 'order')"
    assert built.rows(f"SELECT verdict {tests}") == [("passed",), ("passed",)]
    if thin == "credibility":
        by_pd = built.rows("SELECT segment FROM segment_pd WHERE segmentation = 'rating' ORDER BY pd")
        assert by_pd == [("4",), ("3",), ("2",), ("1",)]
