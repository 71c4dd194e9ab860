"""Where a chart puts its marks, and what its axes say."""

import math
import re
from decimal import Decimal
from itertools import pairwise

import pytest
from pytest import approx

from credit_pipeline.report.axes import Categories, Quantities, labelled, percentages
from credit_pipeline.report.charts import INK, RED, Label, Legend, Plot, chart

HOSTILE = '<script>"x"</script><img src=x> &'


@pytest.fixture
def drawn(parse):
    return lambda plot: parse(str(chart(lambda width: plot, description=HOSTILE))).first("svg")


def stretches(svg):
    """The corners of each unbroken stretch of the red path."""
    [path] = [each.attributes["d"] for each in svg.all("path") if each.attributes.get("stroke") == RED]
    return [
        [(float(x), float(y)) for x, y in re.findall(r"([\d.]+),([\d.]+)", each)]
        for each in path.split("M")[1:]
    ]


def places(svg):
    return {each.text: (float(each.attributes["x"]), float(each.attributes["y"])) for each in svg.all("text")}


@pytest.mark.parametrize(
    ("rates", "end", "labels"),
    [
        ([0.0575], 0.06, "0% 1% 2% 3% 4% 5% 6%"),
        ([Decimal("0.3"), None, math.nan], 0.3, "0% 5% 10% 15% 20% 25% 30%"),
        ([0.000021], 0.000022, "0% 0.0005% 0.001% 0.0015% 0.002%"),
        ([-0.1, 0.4], 0.4, "−10% 0% 10% 20% 30% 40%"),
        ([0, None], 0.01, "0% 0.2% 0.4% 0.6% 0.8% 1%"),
    ],
)
def test_an_axis_of_rates_runs_from_zero_to_a_round_figure(rates, end, labels):
    axis = percentages(rates)
    assert (axis.end, " ".join(axis.ticks.values())) == (approx(end), labels)


def test_a_point_is_level_with_its_labels_on_both_axes(drawn):
    x = Quantities(1, 10_000, labelled([10, 1000]), logarithmic=True)
    plot = Plot(960, 200, x, percentages([0.05]))
    plot.line([(1000, 0.04), (10, 0.01), (100, 0.02)], RED)
    [[first, middle, last]], labels = stretches(svg := drawn(plot)), places(svg)
    assert (first[0], last[0]) == approx((labels["10"][0], labels["1000"][0]))
    assert middle[0] == approx((first[0] + last[0]) / 2, abs=0.01)
    assert first[1] - last[1] == approx(200 * 3 / 5) == labels["1%"][1] - labels["4%"][1]
    assert first[1] == approx(labels["1%"][1], abs=6)


def test_an_unknown_value_breaks_a_line(drawn):
    plot = Plot(960, 200, Quantities(0, 5, {}), percentages([0.05]))
    plot.line(enumerate([0.01, 0.02, None, 0.03, 0.04, 0.05]), RED)
    assert list(map(len, stretches(drawn(plot)))) == [2, 3]


def test_a_bar_is_as_long_as_its_value_and_leaves_room_for_its_label(drawn):
    label = Label((0.05, "A"), "0" * 20, size=10)  # a digit is 0.556 of the size wide
    plot = Plot(350, 26, percentages([0.05]), Categories(["A"], {}), labels=[label])
    plot.bar((0.02, "A"), RED, 16)
    [[(start, _), (end, _)]], (at, _) = stretches(svg := drawn(plot)), places(svg)[label.text]
    assert (end - start) / (at - start) == approx(0.4, abs=1e-3)
    assert 340 < at + 20 * 5.56 <= 350


def test_labels_that_would_touch_are_thinned(drawn):
    years = range(1990, 2030)
    svg = drawn(Plot(350, 100, Categories(years, labelled(years)), Quantities(0, 1, {})))
    across = [x for x, _ in places(svg).values()]
    assert len(across) >= 8
    assert min(b - a for a, b in pairwise(across)) > 4 * 0.556 * 12


def test_hostile_text_stays_text_and_a_long_name_is_cut(drawn):
    x = Categories(["A"], {"A": "long " * 100}, HOSTILE, slanted=True)
    legend, labels = Legend({HOSTILE: INK}), [Label(("A", 0), HOSTILE)]
    svg = drawn(Plot(960, 100, x, Quantities(0, 1, {}), heading=HOSTILE, legend=legend, labels=labels))
    name, *others = (each.text for each in svg.all("text"))
    assert others == [HOSTILE] * 4
    assert name.endswith("…") and len(name) < 40
    assert not svg.all("script") + svg.all("img")
