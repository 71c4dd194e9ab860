import io
from datetime import UTC, date, datetime

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

MARCH, APRIL = date(2024, 3, 31), date(2024, 4, 1)


@pytest.mark.parametrize(
    ("zone", "cell", "day"),
    [
        ("America/New_York", "2024-04-01T03:59:00Z", MARCH),
        ("America/New_York", "2024-04-01 03:59:59.999+00", MARCH),
        ("America/New_York", "1 Apr 2024 3:59 GMT", MARCH),
        ("America/New_York", "2024-04-01 04:00:00 UTC", APRIL),
        ("America/New_York", "2024-04-01T03:59:00+02:00", APRIL),
        ("America/New_York", "2024-04-01 03:59:00", APRIL),
        ("America/New_York", "2024-04-01T00:00:00.000Z", APRIL),
        ("Europe/Berlin", "2024-03-31T22:00:00+00:00", APRIL),
        ("Europe/Berlin", "2024-03-31T23:59:59Z", MARCH),
        (None, "2024-04-01T03:59:00Z", APRIL),
    ],
)
def test_only_a_true_time_in_utc_takes_its_date_from_the_time_zone(parse, zone, cell, day):
    assert parse("date", [cell, "2024-01-31", ""], time_zone=zone) == [day, date(2024, 1, 31), None]


@pytest.mark.parametrize(("own", "asked"), [("UTC", "America/New_York"), ("America/New_York", None)])
def test_a_parquet_time_late_on_the_last_of_march_in_new_york_is_of_march(read, own, asked):
    content = io.BytesIO()
    times = pa.array([datetime(2024, 4, 1, 3, 59, tzinfo=UTC)], pa.timestamp("us", tz=own))
    pq.write_table(pa.table({"day": times}), content)
    table = read(content.getvalue(), time_zone=asked)
    assert table.typed(day="date")["day"] == [MARCH]
    assert ("1 time in UTC" in table.note("dates_read")) == bool(asked)
