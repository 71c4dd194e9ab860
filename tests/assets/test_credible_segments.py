"""Credibility, the order of the grades and the matched correlation, from a project's files to its tables."""

import numpy as np
from pytest import approx

from credit_pipeline.models.correlation.matching import spread_factor
from credit_pipeline.models.correlation.pairs import default_rate_variance
from support import Built, lender_loans, write_lender, write_settings, write_snapshots, write_source


def graded(folder, records, in_book, **settings):
    """Each grade's yearly (obligors, defaults) for two years, and a loan in each grade of the book."""
    write_settings(
        folder,
        segments={"segmentations": ["rating"]},
        pd={"segmentation": "rating"},
        thin={"method": "credibility"},
        **settings,
    )
    lines = [f"rating,{grade},{year},{n},{d}" for year in (2021, 2022) for grade, (n, d) in records.items()]
    counts = "\n".join(["segmentation,segment,period,obligors,defaults", *lines])
    write_source(folder, "history", "default_counts", {"2023-01-31.csv": counts})
    tape = "\n".join(["loan_id,balance,rating", *(f"L{grade},100,{grade}" for grade in in_book)])
    return Built(write_snapshots(folder, {"2023-12-31.csv": tape}), "2023-12", "borrower_pd")


def test_a_small_banks_worst_grade_keeps_a_high_pd_and_so_does_a_new_grade_beyond_it(tmp_path):
    records = {"1": (30, 0), "2": (300, 1), "3": (500, 6), "4": (80, 4), "5": (30, 8)}
    built = graded(tmp_path, records, "123456")
    pds = np.array(built.rows("SELECT pd FROM borrower_pd ORDER BY borrower_id"))[:, 0]
    assert pds[0] > 0
    assert (np.diff(pds) > 0).all()
    assert pds[4] > 0.15
    assert '"1", the best, to "6"' in built.note("grade_order_assumed")


def test_a_grade_that_is_out_of_its_place_or_has_none_is_warned_of(tmp_path):
    records = {"a": (2000, 4), "b": (2000, 100), "c": (1000, 3), "d": (500, 100), "x": (10, 1)}
    built = graded(tmp_path, records, "abcd", rating_order=list("abcd"))
    assert 'The grade "c" had 6 defaults in 2,000' in built.note("grade_out_of_order")
    assert '1 grade, such as "x"' in built.note("grades_unranked")
    assert built.rows("SELECT segment FROM segment_pd WHERE basis = 'in_order'") == [("b",), ("c",)]


def test_grades_that_run_backwards_are_warned_of(tmp_path):
    built = graded(tmp_path, {"1": (100, 20), "2": (500, 10), "3": (500, 1)}, "123")
    assert built.note("grade_order_contradicted")
    assert not built.note("grades_unranked")


def test_borrowers_take_the_matched_correlation_and_segments_show_their_volatility(tmp_path):
    write_lender(tmp_path, correlation={"method": "likelihood", "matched": True})
    built = Built(tmp_path, "2023-12", "correlations_in_use")
    pds = np.array([*{loan["borrower_id"]: loan["pd"] for loan in lender_loans().values()}.values()])
    whole = "WHERE segmentation = 'all'"
    [(estimate,)] = built.rows(
        f"SELECT asset_correlation FROM correlations {whole} AND method = 'likelihood'"
    )
    assert built.rows(
        "SELECT asset_correlation, count(*) FROM borrower_correlations WHERE role = 'book' GROUP BY 1"
    ) == [(approx(estimate * spread_factor(pds) * 15 / 14), len(pds))]

    # Haddad's Table 4.2 follows from his Table 4.1 by eq. 4.10.
    pd, correlation, volatility, relative = np.transpose(
        built.rows("""
            SELECT c.pd, asset_correlation, pd_volatility, relative_volatility
            FROM segment_pd
            JOIN (FROM correlations WHERE method = 'moments') AS c USING (segmentation, segment)
        """)
    )
    assert volatility**2 == approx(default_rate_variance(pd, correlation), rel=1e-5)
    assert relative == approx(volatility / pd)
