from datetime import date


def test_words_for_yes_and_no(parse):
    assert parse("boolean", ["Yes", " y ", "TRUE", "1", "1.0", "ja", "Oui"]) == [True] * 7
    assert parse("boolean", ["No", "n", "False", "0", "0,0", "NEIN", "non"]) == [False] * 7
    assert parse("boolean", ["", "N/A", "2", "maybe"]) == [None, None, "unreadable", "unreadable"]


def test_ids_keep_their_leading_zeros(parse):
    assert parse("text", ["007", '="007"', "'007", " 007\xa0", "1E5"]) == ["007"] * 4 + ["1E5"]


def test_text_that_looks_the_same_is_the_same(parse):
    assert parse("text", ["Caf\xe9 A", "Cafe\u0301\xa0A"]) == ["Caf\xe9 A"] * 2


def test_a_word_that_may_be_a_value_stays_text_with_a_note(read_columns):
    table = read_columns({"x": ["NA", "None", "NULL", "#N/A", ""]})
    assert table.typed(x="text")["x"] == ["NA", "None", None, None, None]
    assert '"NA", "None", kept as text; missing_values in tape.yaml' in table.note("words_read")


def test_the_exporters_word_for_missing_is_missing_in_text_too(read_columns):
    table = read_columns({"sector": ["NA", "Retail"], "limit": ["5", "NA"]})
    assert table.typed(sector="text", limit="money")["sector"] == [None, "Retail"]
    assert '"NA", read as missing' in table.note("words_read")


def test_a_shifted_row_does_not_make_a_word_missing(read):
    table = read("id,security,limit\nA,None,5\nB,Land,6\nC, Inc,None,7\n")
    assert table.typed(security="text", limit="money")["security"][0] == "None"


def test_declared_words_are_missing_even_where_they_could_be_read(read_columns):
    table = read_columns(
        {"a": ["-999", "1"], "b": ["9999-12-31", "2020-01-31"], "c": ["TBD", "x"]},
        missing_values=["-999", "9999-12-31", "tbd"],
    )
    expected = {"a": [None, 1], "b": [None, date(2020, 1, 31)], "c": [None, "x"]}
    assert table.typed(a="number", b="date", c="text") == expected
