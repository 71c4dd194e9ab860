"""Credit Suisse's CreditRisk+ workbook (1997), examples 1A and 3."""

from pathlib import Path

import pytest
from pandas import read_csv
from pytest import approx

from credit_pipeline import capital

PRINTED = Path(__file__).with_name("printed")


@pytest.fixture(params=["1a", "3"])
def example(request):
    printed = read_csv(PRINTED / "creditriskplus_percentiles.csv", dtype={"example": str})
    losses = printed[printed.example == request.param].set_index("percentile").loss
    mean = losses.pop("mean")
    book = read_csv(PRINTED / f"creditriskplus_example_{request.param}.csv")
    return book, mean, losses.rename(lambda percent: round(float(percent) / 100, 6))


def test_with_its_conventions_the_figures_come_out_to_the_unit(example):
    book, mean, percentiles = example
    found = capital.creditriskplus(book, confidence=0.99, loss_unit=202_389, banding="workbook")
    assert found.expected_loss == approx(mean, abs=1)
    assert list(found.distribution["var"][percentiles.index]) == approx(list(percentiles), abs=1)
    shares = found.contributions.capital + found.contributions.expected_loss
    assert list(shares) == approx(list(book.published_contribution_99), abs=1)


def test_with_a_fine_unit_the_tail_is_within_one_percent(example):
    """The workbook's coarse bands move its median by more: that of example 1A is 1.7% below the exact one."""
    book, _, percentiles = example
    found = capital.creditriskplus(book).distribution["var"]
    assert list(found[percentiles.index[1:]]) == approx(list(percentiles[1:]), rel=0.01)
