"""Damaged files that once ended in a traceback or a hang, and a few cases of tests/fuzz.py for each form."""

import io
import zipfile

import fuzz
import pytest

from credit_pipeline.core.errors import DataError


def edited(form, old, new):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(fuzz.original(form))) as before, zipfile.ZipFile(out, "w") as after:
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(old, new, 1))
    return out.getvalue()


@pytest.mark.parametrize("form", fuzz.FORMS)
def test_a_damaged_file_gives_rows_or_a_clear_error(form, tmp_path):
    cases = (fuzz.case(form, 0, number) for number in range(2 if form in fuzz.VALUES else 15))
    assert {fuzz.read(form, *case, tmp_path) for case in cases} <= {True, False}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"<table:table-row ", b'<table:table-row table:number-rows-repeated="%s" ' % (b"9" * 30)),
        (b"<table:table-cell ", b'<table:table-cell table:number-columns-repeated="9999999" '),
        (b"</table:table-row>", b'</table:table-row><table:table-row table:number-rows-repeated="-5"/>'),
    ],
    ids=["rows", "columns", "negative"],
)
def test_a_count_that_no_sheet_has_is_damage(read, old, new):
    with pytest.raises(DataError, match="no sheet has so many"):
        read(edited("ods", old, new))


def test_a_merge_over_millions_of_empty_rows_fills_none_of_them(read):
    content = fuzz.original("xml").replace(b'MergeDown="1"', b'MergeDown="9999999"')
    table = read(content.replace(b"<Row><Cell ss:Index", b'<Row ss:Index="9999999"><Cell ss:Index'))
    assert (table.numbers, table.typed(id="text")) == ([3, 9_999_999], {"id": ["a", "a"]})


def test_columns_that_are_hidden_many_times_over_are_told_once(read):
    hidden = b"<cols>" + b'<col min="1" max="16384" hidden="1"/>' * 20_000 + b"</cols><sheetData>"
    assert "3 hidden columns" in read(edited("xlsx", b"<sheetData>", hidden)).note("hidden_columns")
