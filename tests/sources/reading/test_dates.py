from datetime import date

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from credit_pipeline.core.errors import DataError

seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=10, phases=[Phase.generate, Phase.shrink]
)
days = st.dates(date(1960, 1, 1), date(2059, 12, 31))

IN_ANY_ORDER = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y-%m-%dT23:59:59Z", "%Y-%m-%d 00:00:00.000", "%Y-%b-%d"),
    *("%d %B %Y", "%b %d, %Y", "%A, %B %d, %Y", "%d%b%Y"),
]
ORDERED = {
    "dmy": ["%d/%m/%Y", "%d.%m.%y", "%d-%m-%Y 14:30", "%d-%b-%y"],
    "mdy": ["%m/%d/%Y", "%m-%d-%y", "%m/%d/%Y 2:30 PM", "%d-%b-%y"],
    "ymd": ["%y/%m/%d", "%y-%m-%d", "%y-%b-%d"],
}


@seeded
@given(st.lists(days, min_size=1, max_size=15), st.sampled_from(list(ORDERED)))
def test_a_date_reads_back_however_it_is_spelt(parse, dates, order):
    forms = IN_ANY_ORDER + ORDERED[order]
    cells = [day.strftime(form) for day in dates for form in forms]
    assert parse("date", cells, date_order=order) == [day for day in dates for _ in forms]


@seeded
@given(
    st.lists(days, min_size=1, max_size=3), st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%y-%m-%d"])
)
def test_a_column_is_read_rightly_or_refused(parse, dates, form):
    try:
        assert parse("date", [day.strftime(form) for day in dates]) == dates
    except DataError as error:
        assert "date_order" in str(error)


@seeded
@given(st.lists(days, min_size=1, max_size=30))
def test_serial_days_count_from_excels_epoch(parse, dates):
    assert parse("date", [str((day - date(2020, 12, 31)).days + 44196) for day in dates]) == dates


@seeded
@given(st.lists(st.tuples(st.integers(0, 33), st.integers(0, 14), st.integers(1900, 2100)), min_size=30))
def test_only_days_of_the_calendar_are_read(parse, triples):
    def on_calendar(day, month, year):
        try:
            return date(year, month, day)
        except ValueError:
            return "unreadable"

    cells = [f"{day}/{month}/{year}" for day, month, year in triples]
    assert parse("date", cells, date_order="dmy") == [on_calendar(*triple) for triple in triples]


def test_a_month_is_its_last_day(parse):
    assert parse("date", ["2020-02", "2/2020", "Feb 2020", "202002"]) == [date(2020, 2, 29)] * 4


def test_words_for_missing_differ_from_junk(parse):
    assert parse("date", ["", "n/a", "NaT"]) == [None] * 3
    junk = ["2021-02-29", "2020", "0", "infinity", "today", "0000-00-00", "2020-01-01 x", "31-feb-20"]
    assert parse("date", junk) == ["unreadable"] * len(junk)


def test_an_ambiguous_column_stops_and_names_the_setting(parse):
    with pytest.raises(DataError, match=r'row 2, column "x": "03/04/2020" .*\nSet date_order in tape.yaml'):
        parse("date", ["03/04/2020"] * 3)


@pytest.mark.parametrize(("other", "month"), [("13/04/2020", 4), ("04/13/2020", 3)])
def test_a_day_after_the_twelfth_decides(parse, other, month):
    assert parse("date", ["03/04/2020", other])[0].month == month


def test_a_column_in_both_orders_stops(parse):
    with pytest.raises(DataError, match="more than one order"):
        parse("date", ["13/04/2020", "04/13/2020", "03/04/2020"])


def test_another_column_of_dates_is_only_a_hint(read_columns):
    table = read_columns({"as_of": ["03/04/2020"] * 2, "made": ["25/12/2019", "01/02/2018"]})
    with pytest.raises(DataError, match=r"Set date_order .* the other columns are dmy"):
        table.typed(as_of="date")


def test_two_digit_years_fall_in_a_stated_window(read_columns, parse):
    table = read_columns({"x": ["28-feb-60", "28-FEB-59"]})
    assert table.typed(x="date")["x"] == [date(1960, 2, 28), date(2059, 2, 28)]
    assert "1960 to 2059; latest_year in tape.yaml" in table.note("dates_read")
    assert parse("date", ["28-feb-59"], latest_year=2030) == [date(1959, 2, 28)]


def test_a_stray_amount_among_dates_is_no_serial_day(parse):
    assert parse("date", ["2020-01-31"] * 9 + ["45000"])[-1] == "unreadable"


def test_six_digit_dates_are_not_taken_for_months(parse):
    with pytest.raises(DataError, match="could be a date as YYMMDD or DDMMYY"):
        parse("date", ["311220", "200105", "150321"])


def test_shifted_rows_do_not_decide_the_order(read):
    with pytest.raises(DataError, match="date_order"):
        read("id,x\nA,03/04/2020\nB,03/04/2020\nC,13/04/2020,9\n").typed(x="date")


def test_shifted_rows_do_not_make_a_column_serial_days(read):
    table = read("id,x\n" + "A,2020-01-31\n" * 6 + "B,45000\n" + "C,46201,9\n" * 3)
    assert table.typed(x="date")["x"][6] == "unreadable"


def test_months_are_named_in_other_languages(parse):
    cells = ["31-Mär-24", "3. Dezember 2020", "3 janv. 2020", "01-maj-97", "3 jui 2020", "3 Marble 2020"]
    days = [date(2024, 3, 31), date(2020, 12, 3), date(2020, 1, 3), date(1997, 5, 1)]
    assert parse("date", cells) == [*days, "unreadable", "unreadable"]


@pytest.mark.parametrize("empty", ["1900-01-01", "1900-01-01 00:00:00.000", "30.12.1899", "00/01/1900"])
def test_a_systems_empty_date_stops_the_read_until_it_is_declared(parse, empty):
    with pytest.raises(DataError, match=r"(?s)row 3.*where there is no date.*missing_values in tape.yaml"):
        parse("date", ["2020-01-31", empty])
    assert parse("date", ["2020-01-31", empty], missing_values=[empty]) == [date(2020, 1, 31), None]
