"""The command `forecast`, and its Python function."""

import json

import pytest
from pandas import DataFrame
from pytest import approx

from credit_pipeline import UsageError
from credit_pipeline.estimators import forecast
from credit_pipeline.models.predictive.posterior import History, posterior_of
from support import cli

DEFAULTS = [10, 12, 9, 30]


def counts(periods, defaults=DEFAULTS, obligors=1000, segment="A"):
    return DataFrame({"period": periods, "segment": segment, "obligors": obligors, "defaults": defaults})


def test_the_command_gives_each_segments_mean_and_quantile_whatever_the_order_of_rows(tmp_path):
    path = tmp_path / "counts.csv"
    rows = ["2021,B,400,30", "2020,A,500,0", "2021,A,200,0", "2019,C,50,1", "2021,D,0,0"]
    path.write_text("\n".join(["period,segment,obligors,defaults", *rows[::-1]]))
    answer = json.loads(cli("forecast", path, "--confidence", 0.99, "--json").stdout)
    expected = posterior_of(History.unbroken([0, 0], [500, 200])).forecast()
    first, *_ = answer["segments"]
    assert [each["segment"] for each in answer["segments"]] == ["A", "B", "C"]
    assert first["default_rate"] == approx(expected.default_rate)
    assert first["upper"] == expected.most_defaults(200, 0.99) / 200 > first["default_rate"] > 0
    assert len(answer["notes"]) == 3  # the empty row, the segment that it was, and the one that ends early
    assert "99.9%" in cli("forecast", path).stdout


@pytest.mark.parametrize(
    "periods",
    [
        [8, 9, 10, 11],
        ["FY2018", "FY2019", "FY2020", "FY2021"],
        ["2018-06-30", "2019-06-30", "2020-06-30", "2021-06-30"],
        ["2020Q3", "2020Q4", "2021Q1", "2021Q2"],
    ],
)
def test_periods_follow_each_other_however_they_are_written(periods):
    found = forecast(counts(periods))
    expected = posterior_of(History.unbroken(DEFAULTS, [1000] * 4)).forecast()
    assert found.segments.default_rate[0] == approx(expected.default_rate)
    assert bool(found.notes) == ("Q" in str(periods[0]))


def test_one_book_needs_no_segment_but_several_do(tmp_path):
    one = counts([2020, 2021, 2022, 2023], segment="all")
    assert forecast(one.drop(columns="segment")).segments.equals(forecast(one).segments)
    one.drop(columns="segment").to_csv(path := tmp_path / "counts.csv", index=False)
    assert {"after", "forecast", "2023"} <= set(cli("forecast", path).stdout.split())
    counts([2020, 2020, 2021, 2021]).rename(columns={"segment": "grade"}).to_csv(path, index=False)
    assert "name their column segment" in " ".join(cli("forecast", path).stderr.split())


def test_a_missing_year_is_a_gap():
    unbroken, broken = (forecast(counts([2001, 2002, 2003, last])).segments for last in (2004, 2012))
    assert broken.persistence[0] > unbroken.persistence[0] + 0.05


@pytest.mark.parametrize("confidence", [0, 1, 99.9, float("nan"), "high"])
def test_a_confidence_that_is_no_fraction_is_refused(confidence):
    with pytest.raises(UsageError, match="confidence"):
        forecast(counts([1, 2, 3, 4]), confidence=confidence)


def test_more_defaults_than_obligors_are_refused_with_their_row(tmp_path):
    counts([1, 2, 3, 4], obligors=20).to_csv(path := tmp_path / "counts.csv", index=False)
    result = cli("forecast", path)
    assert (result.exit_code, "row 5" in result.stderr) == (1, True)
