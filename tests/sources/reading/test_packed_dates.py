from datetime import date, timedelta

import pytest
from pydantic import ValidationError

from credit_pipeline.core.errors import DataError
from credit_pipeline.sources.reading.options import ReadOptions
from credit_pipeline.sources.reading.packed_dates import FORMATS

DAYS = [date(1993, 7, 5) + timedelta(days=277 * step) for step in range(50)] + [date(2024, 2, 29)]


def written(day, name):
    """By strftime, and without the leading zeros that a column of numbers loses."""
    codes = {
        "YYYY": "%Y",
        "CYY": f"{day.year // 100 - 19}%y",
        "YY": "%y",
        "MM": "%m",
        "DDD": "%j",
        "DD": "%d",
    }
    for part, code in codes.items():
        name = name.replace(part, code)
    return day.strftime(name).lstrip("0")


def meant(day, name):
    return (
        day if "D" in name else (day.replace(day=28) + timedelta(days=4)).replace(day=1) - timedelta(days=1)
    )


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_gives_back_the_days_that_strftime_wrote(parse, name):
    cells = [written(day, name) for day in DAYS]
    assert parse("date", cells, date_format=name) == [meant(day, name) for day in DAYS]


@pytest.mark.parametrize("name", ["MMYYYY", "YYMMDD", "DDMMYY", "MMDDYY", "CYYMMDD", "YYYYDDD", "MMDDYYYY"])
def test_the_only_format_that_fits_is_found_and_told(read_columns, name):
    table = read_columns({"x": [written(day, name) for day in DAYS]})
    assert table.typed(x="date")["x"] == [meant(day, name) for day in DAYS]
    assert f"read as {name}" in table.note("dates_read")


def test_the_order_chooses_among_formats(parse):
    assert parse("date", ["930705", "200105"], date_order="ymd") == [date(1993, 7, 5), date(2020, 1, 5)]
    assert parse("date", ["190101", "200301"], date_order="ymd") == [date(2019, 1, 1), date(2020, 3, 1)]
    assert parse("date", ["012019", "122034"]) == [date(2019, 1, 31), date(2034, 12, 31)]
    with pytest.raises(DataError, match="MMDDYY or MMYYYY"):
        parse("date", ["012019"], date_order="mdy")


@pytest.mark.parametrize(
    ("cells", "formats"),
    [
        (["24091", "24060"], "YYDDD or EXCEL"),
        (["32019", "42019"], "MMYYYY or EXCEL"),
        (["01022024"], "MMDDYYYY"),
    ],
)
def test_digits_that_fit_two_formats_stop_the_read(parse, cells, formats):
    with pytest.raises(DataError, match=f"(?s)row 2.*{formats}.*Set date_format"):
        parse("date", cells)


def test_zero_is_no_date_and_a_day_that_never_was_is_unreadable(parse, read_columns):
    table = read_columns({"x": ["20240331", "0", "00000000"]})
    assert table.typed(x="date")["x"] == [date(2024, 3, 31), None, None]
    assert "2 zeros" in table.note("dates_read")
    cells = ["2023366", "2024366", "2024000", "120240011", "N/A"]
    expected = ["unreadable", date(2024, 12, 31), "unreadable", "unreadable", None]
    assert parse("date", cells, date_format="yyyyddd") == expected


def test_each_column_may_have_its_own_format(read_columns):
    columns = {"made": ["2403"], "due": ["23466"], "paid": ["31/03/2024"]}
    table = read_columns(columns, date_format={"Made": "YYMM", "due": "SAS"})
    assert table.typed(made="date", due="date", paid="date") == dict.fromkeys(columns, [date(2024, 3, 31)])  # noqa: RUF024


def test_an_unknown_format_is_refused_with_the_known_ones():
    with pytest.raises(ValidationError, match="CYYMMDD"):
        ReadOptions(date_format="%y%m")
