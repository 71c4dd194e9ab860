"""Synthetic data sets of Stata, as pandas writes them, and of SAS, as pyreadstat does."""

import sys
from datetime import date

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from credit_pipeline.core.errors import DataError

DAY = date(2024, 3, 31)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data"


@pytest.mark.parametrize("version", [114, 117, 118])
def test_stata_gives_dates_labels_text_and_short_floats(read, path, version):
    units = {"day": "td", "moment": "tc", "month": "tm", "quarter": "tq", "half": "th"}
    frame = pd.DataFrame({name: pd.to_datetime(["2024-03-31 23:59", None]) for name in units}).assign(
        name=["Zoë", ""],
        pd=np.float32([0.01, np.nan]),
        rating=pd.Categorical(["BB", "A"]),
        balance=[1.234, 5],
    )
    frame.to_stata(path, convert_dates=units, version=version, write_index=False)
    table = read(path)
    assert table.typed(**dict.fromkeys(units, "date")) == {
        name: [date(2024, 6, 30) if name == "half" else DAY, None] for name in units
    }
    assert table.typed(name="text", pd="number", rating="text", rating_code="integer", balance="number") == {
        "name": ["Zoë", None],
        "pd": [0.01, None],
        "rating": ["BB", "A"],
        "rating_code": [1, 0],
        "balance": [1.234, 5],
    }


def test_special_missing_values_are_counted_and_a_few_labels_replace_no_number(read, path):
    frame = pd.DataFrame({"balance": [5.0, "a", -9.0]}, dtype=object)
    pyreadstat.write_dta(
        frame,
        path,
        missing_user_values={"balance": ["a"]},
        variable_value_labels={"balance": {-9: "refused"}},
    )
    table = read(path)
    assert table.typed(balance="number") == {"balance": [5, None, -9]}
    assert "1 special" in table.note("special_missing")
    assert '-9 is "refused"' in table.note("value_labels")


def test_an_old_file_takes_its_encoding_from_the_contract(read, path):
    pd.DataFrame({"name": ["Łódź".encode("cp1250").decode("latin-1")]}).to_stata(path, write_index=False)
    assert read(path, encoding="cp1250").text == [("Łódź",)]


@pytest.mark.parametrize("version", [5, 8])
def test_sas_counts_days_from_1960_with_or_without_a_format(read, path, version):
    days = (DAY - date(1960, 1, 1)).days
    frame = pd.DataFrame({"id": [7], "made": [days], "moment": [days * 86_400 + 86_399], "bare": [days]})
    formats = {"id": "Z5.", "made": "YYMMDD10.", "moment": "DATETIME20."}
    pyreadstat.write_xport(frame, path, file_format_version=version, variable_format=formats)
    typed = read(path).typed(id="text", made="date", moment="date", bare="date")
    assert typed == {"id": ["00007"], "made": [DAY], "moment": [DAY], "bare": [DAY]}


@pytest.mark.parametrize("write", [pyreadstat.write_dta, pyreadstat.write_xport])
def test_a_file_cut_short_is_refused(read, path, write):
    write(pd.DataFrame({"balance": np.arange(100.0)}), path)
    with pytest.raises(DataError, match="cut short"):
        read(path.read_bytes()[:-250])


def test_without_the_extra_the_message_names_it(read, path, monkeypatch):
    pd.DataFrame({"a": [1]}).to_stata(path)
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(DataError, match=r"(?s)Stata file.*credit-pipeline\[sas\]"):
        read(path)
