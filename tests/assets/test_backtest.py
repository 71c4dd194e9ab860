"""A tape whose last year is far worse than any before it."""

import pytest
from pytest import approx

from support import Built, write_settings, write_source

DEFAULTS = {2010: 4, 2011: 9, 2012: 2, 2013: 12, 2014: 3, 2015: 6, 2016: 7, 2017: 150}


def write_tape(folder, **settings):
    """Each year's 400 loans are made on its eve, and last a year. Losses are 50%, and known a year later."""
    lines = [
        "loan_id,origination_date,original_amount,term_months,default_date,closing_date,exposure_at_default,loss"
    ]
    for year, defaults in DEFAULTS.items():
        for n in range(400):
            fate = (
                f"{year}-06-30,{year + 1}-06-30,1000,{500 if year < 2016 else 900}" if n < defaults else ",,,"
            )
            lines.append(f"{year}-{n},{year - 1}-12-31,1000,12,{fate}")
    write_settings(folder, **settings)
    terms = {"shape": "life", "history_complete_from": "2010-01", "assumed_interest_rate": 0}
    return write_source(folder, "tape", "loans", {"2018-12-31.csv": "\n".join(lines)}, **terms)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_tape(tmp_path_factory.mktemp("tape"), backtest={"calibrated_until": "2014-12"})


def years(folder, month):
    rows = Built(folder, month, "backtest").db.rows("FROM backtest")
    return {(row["calibration"], int(row["period"][:4]), row["model"]): row for row in rows}


def test_each_year_is_forecast_from_what_was_known_at_its_start(folder):
    found = years(folder, "2018-12")
    assert {year for _, year, _ in found} == {2015, 2016, 2017}
    last, frozen = (found[name, 2017, "calibrated"] for name in ("rolling", "frozen"))
    assert (last["obligors"], last["defaults"], last["loss"]) == (400, 150, 150 * 900)
    assert (last["expected_defaults"], frozen["expected_defaults"]) == approx((43 / 7, 30 / 5))
    assert last["expected_loss"] == approx(43 / 7 * 500)  # the worse losses of 2016 were not yet known
    assert found["rolling", 2017, "regulatory"]["var"] == approx(last["expected_loss"] + 0.06 * 400_000)
    assert {year for (_, year, _), row in found.items() if not row["covered"]} == {2017}
    assert last["loss_percentile"] > 0.9999
    assert 0.3 < found["rolling", 2015, "calibrated"]["default_percentile"] < 0.7

    then = years(folder, "2017-12")["rolling", 2017, "calibrated"]
    assert (then["var"], then["unresolved"], then["loss"]) == (last["var"], 150, 150 * 500)
