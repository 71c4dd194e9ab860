from decimal import Decimal

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from credit_pipeline.core.errors import DataError

seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=15, phases=[Phase.generate, Phase.shrink]
)

MARKS = [(".", ""), (".", ","), (".", " "), (".", "'"), (",", ""), (",", "."), (",", "\xa0"), (",", "\u202f")]
DRESSES = [
    *(("{}", "-{}"), ("{}", "({})"), ("+{}", "−{}"), (" {} ", "{}-"), ("${} ", "(${})"), ("£{}", "-£{}")),
    *(
        ("{} €", "-{} €"),
        ("EUR {}", "EUR -{}"),
        ("$ {}", "$ ({})"),
        ("{} zł", "({}) zł"),
        ("R$ {}", "-R$ {}"),
    ),
    ("kr. {}", "kr. -{}"),
]


def spelt(amount, marks, dress):
    digits = f"{abs(amount):,f}".translate({ord("."): marks[0], ord(","): marks[1]})
    return dress[amount < 0].format(digits)


def decimals(places):
    return st.integers(-(10**13), 10**13).map(lambda units: Decimal(units).scaleb(-places))


@seeded
@given(st.lists(decimals(2), min_size=1, max_size=10), st.sampled_from(MARKS))
def test_an_amount_reads_back_however_it_is_spelt(parse, amounts, marks):
    cells = [spelt(amount, marks, dress) for amount in amounts for dress in DRESSES]
    assert parse("money", cells) == [amount for amount in amounts for _ in DRESSES]


@seeded
@given(st.lists(st.integers(0, 4).flatmap(decimals), min_size=1, max_size=20), st.sampled_from(MARKS))
def test_a_percentage_is_the_double_nearest_to_its_hundredth(parse, shares, marks):
    cells = [spelt(share, marks, ("{} %", "({}%)")) for share in shares]
    assert parse("number", cells, decimal_mark=marks[0]) == [float(share / 100) for share in shares]


@seeded
@given(
    st.lists(st.integers(-999_999, 999_999), min_size=1, max_size=4),
    st.sampled_from([0, 3]),
    st.sampled_from([(".", ","), (",", ".")]),
)
def test_a_column_is_read_rightly_or_refused(parse, units, places, marks):
    amounts = [Decimal(unit).scaleb(-places) for unit in units]
    try:
        assert parse("money", [spelt(amount, marks, DRESSES[0]) for amount in amounts]) == amounts
    except DataError as error:
        assert "decimal_mark" in str(error)


@seeded
@given(st.lists(st.text("0123456789.,-+()%$e' x", max_size=9), min_size=20, max_size=60))
def test_junk_never_raises_and_a_value_has_its_cells_digits(parse, cells):
    for cell, value in zip(cells, parse("integer", cells, decimal_mark="."), strict=True):
        if isinstance(value, int) and "e" not in cell:
            assert abs(value) == int("0" + "".join(filter(str.isdigit, cell.partition(".")[0])))


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("number", {"1.5E-3": 0.0015, ".5": 0.5, "1.1%": 0.011, "12,34,567.5": 1234567.5, "$ -": 0}),
        ("number", dict.fromkeys(["", " ", "-", "N/A", "null", "NaN", "#N/A", "n.a.", "?"])),
        ("number", dict.fromkeys(["inf", "1e999", "#REF!", "LOT 5", "1_000", "0x10", "5k"], "unreadable")),
        ("money", dict.fromkeys(["5%", "1,23,4", "--5", "(-5)", "5 CR", "50¢", "1" * 19], "unreadable")),
        ("integer", {"007": 7, "12.0": 12, "1,200.00": 1200, "12.5": "unreadable", "9" * 19: "unreadable"}),
        ("integer", {"9007199254740993": 9007199254740993, "1e3": 1000, "1.55e1": "unreadable"}),
    ],
)
def test_spellings(parse, kind, expected):
    assert parse(kind, list(expected)) == list(expected.values())


@pytest.mark.parametrize("cell", ["1,234", "1.234"])
def test_an_ambiguous_column_stops_and_names_the_setting(parse, cell):
    with pytest.raises(
        DataError, match=rf'tape, row 3, column "x": "{cell}" .*\nSet decimal_mark in tape.yaml'
    ):
        parse("money", ["12", cell, cell])


@pytest.mark.parametrize(("mark", "amount"), [(".", 1234), (",", Decimal("1.234"))])
def test_the_setting_decides(parse, mark, amount):
    assert parse("money", ["1,234"], decimal_mark=mark) == [amount]


def test_a_column_with_both_marks_stops(parse):
    with pytest.raises(DataError, match="both decimal points and decimal commas"):
        parse("money", ["1.50", "2,50"])


def test_a_rare_cell_with_the_other_mark_is_unreadable(parse):
    assert parse("number", ["1.5"] * 9 + ["1.234,50"]) == [1.5] * 9 + ["unreadable"]


def test_one_stray_cell_does_not_decide_a_long_column(parse):
    with pytest.raises(DataError, match="decimal_mark"):
        parse("money", ["12,500"] * 99 + ["1,5"])


def test_another_column_of_numbers_is_only_a_hint(read_columns):
    table = read_columns({"balance": ["12.500", "3.000"], "rate": ["4,5", "6,25"]})
    with pytest.raises(DataError, match=r'Set decimal_mark .* the other columns have ","'):
        table.typed(balance="money", rate="number")


def test_three_decimals_beside_decimal_points_are_read_with_a_note(read_columns):
    table = read_columns({"balance": ["12500.50", "3000.25"], "rate": ["5.125", "6.250"]})
    assert table.typed(balance="money", rate="number")["rate"] == [5.125, 6.25]
    assert 'decimal mark ".", like the other columns' in table.note("numbers_read")


def test_an_industry_code_does_not_decide_the_decimal_mark(read_columns):
    table = read_columns({"balance": ["12.500", "3.000"], "nace": ["47.11", "56.10"]})
    with pytest.raises(DataError, match="decimal_mark"):
        table.typed(balance="money", nace="text")


def test_shifted_rows_do_not_decide_the_decimal_mark(read):
    with pytest.raises(DataError, match="decimal_mark"):
        read("id;x\nA;1,234\nB;2,345\nC;3,456\nD;1,5;9\nE;2,5;9\n").typed(x="money")


@pytest.mark.parametrize(
    ("kind", "cells", "note"),
    [
        ("number", ["5%", "5"], "1 cell with a percent sign and 1 without"),
        ("money", ["$5", "€5"], "marked $, €, and none is converted"),
        ("money", ["0.123456"], "1 amount rounded to four decimals"),
    ],
)
def test_what_the_values_no_longer_show_is_noted(read_columns, kind, cells, note):
    table = read_columns({"x": cells})
    table.typed(x=kind)
    assert note in table.note("numbers_read")
