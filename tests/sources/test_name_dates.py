import pytest

from credit_pipeline.sources.name_dates import date_in_name


@pytest.mark.parametrize(
    ("name", "day"),
    [
        ("tape_2024-03.csv", "2024-03-31"),
        ("tape20240328.csv", "2024-03-28"),
        ("tape_31.03.2024_10.15.csv", "2024-03-31"),
        ("tape_31-03-2024_01.csv", "2024-03-31"),
        ("tape 3-31-2024.csv", "2024-03-31"),
        ("Loans March 2024.csv", "2024-03-31"),
        ("loans_28Mar2024.csv", "2024-03-28"),
        ("Loans February 28, 2024.xlsx", "2024-02-28"),
        ("tape_03-04-2024_01.csv", "None"),
        ("tape_2024-02_2024-03.csv", "None"),
        ("jul_2024-03.csv", "None"),
        ("jul_2024-03-28.csv", "2024-03-28"),
        ("mar_2024-03.csv", "2024-03-31"),
        ("tape-jul-2024-02.csv", "2024-07-31"),
        ("tape_jul_2024_02.csv", "2024-07-31"),
        ("grammar 2024.csv", "None"),
    ],
)
def test_a_name_gives_a_date_only_where_it_has_one_reading(name, day):
    assert str(date_in_name(name)) == day
