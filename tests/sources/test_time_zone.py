"""A UTC timestamp in a file is dated in the project's time zone, unless its contract names another."""

import pytest

from support import Built, write_settings, write_snapshots

TAPE = "as_of_date,loan_id,balance,pd\n2024-04-01T03:59:00Z,L1,100,0.02"


@pytest.mark.parametrize(("own", "day"), [({}, "2024-03-31"), ({"time_zone": "Asia/Tokyo"}, "2024-04-01")])
def test_a_change_of_zone_dates_the_same_file_anew(tmp_path, own, day):
    def as_of():
        return [*Built(tmp_path, "2024-04", "raw_tape").manifests["raw_tape"].output.facts["as_of"].values()]

    write_snapshots(
        tmp_path, {"tape.csv": TAPE}, as_of_from="as_of_date", early_snapshots="same_month", **own
    )
    assert as_of() == ["2024-04-01"]
    write_settings(tmp_path, automation={"time_zone": "America/New_York"})
    assert as_of() == [day]
