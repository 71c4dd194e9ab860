"""Haddad's Table 3.8 and the moments of Tables 6.1A and 6.4, on the synthetic book fitted to his tables."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from pandas import read_csv
from pytest import approx
from scipy.special import ndtr, ndtri

MAKER = runpy.run_path(Path(__file__).resolve().parents[2] / "docs/published.py")
PRINTED = MAKER["HADDAD_BY_SIZE"]


@pytest.fixture(scope="module")
def ours(shared):
    return MAKER["haddad_by_size"](shared / "reference")


@pytest.mark.parametrize("case", ["SA", "3", "4"])
def test_the_cases_with_no_retail_formula_or_maturity_match_in_every_bucket(ours, case):
    assert ours[case] == approx(PRINTED[case], abs=0.1)


@pytest.mark.parametrize("case", ["1a", "1b", "2", "5", "6a"])
def test_the_other_cases_match_in_the_corporate_buckets(ours, case):
    assert ours[case][3:] == approx(PRINTED[case][3:], abs=0.25)


def test_the_retail_buckets_are_basels_formula_and_the_printed_ones_have_a_decay_of_55(ours, shared):
    book = read_csv(shared / "reference/haddad_rebuilt_book.csv").query("retail")

    def by_bucket(decay):
        pd = book.pd_rating
        correlation = 0.16 - 0.13 * np.expm1(-decay * pd) / np.expm1(-decay)
        stressed = ndtr((ndtri(pd) + correlation**0.5 * ndtri(0.999)) / (1 - correlation) ** 0.5)
        capital = (book.exposure * book.lgd * (stressed - pd)).groupby(book.size_bucket).sum()
        return sorted(100 * capital / book.exposure.groupby(book.size_bucket).sum(), reverse=True)

    assert ours["2"][:3] == approx(by_bucket(35))
    assert PRINTED["2"][:3] == approx(by_bucket(55), abs=0.1)


def test_the_moments_of_creditriskplus_are_those_of_tables_6_1a_and_6_4(shared):
    """His are from 150,000 draws of another book, and the deviations are printed to one or two digits."""
    for name, (deviation, *shape) in MAKER["haddad_moments"](shared / "reference").items():
        assert deviation == approx(MAKER["HADDAD_MOMENTS"][name][0], abs=0.06)
        assert shape == approx(MAKER["HADDAD_MOMENTS"][name][1:], rel=0.1)
