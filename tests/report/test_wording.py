from decimal import Decimal

import pytest

from credit_pipeline.report.wording import level, money, percent, share, short_money


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (Decimal("12260400000"), "12.26bn"),
        (735_640_000, "735.6m"),
        (999_990_000, "1.000bn"),
        (-2_500_000, "−2.500m"),
        (999_999, "999,999"),
        (12.345, "12.35"),
        (0, "0"),
        (None, "–"),
        (float("nan"), "–"),
    ],
)
def test_short_money(value, text):
    assert short_money(value) == text


def test_a_small_figure_never_reads_as_zero_or_minus_zero():
    assert percent(0.00001) == "<0.01%"
    assert percent(0) == percent(-1e-18) == "0.00%"
    assert money(-1e-9) == "0.00"


def test_a_share_of_nothing_is_unknown():
    assert share(0, Decimal(0)) == "–"


def test_a_confidence_level_keeps_its_digits():
    assert [level(0.999), level(0.9997), level(0.95)] == ["99.9%", "99.97%", "95%"]
