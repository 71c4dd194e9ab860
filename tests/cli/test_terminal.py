import contextlib
import csv
import io

import pytest

from credit_pipeline.cli._results import write_csv, write_json, write_table
from credit_pipeline.core.duck import connect

CELL = "a\x1b[2J\x1b]0;title\x07\x9b31m\rb\u202e"


class Terminal(io.StringIO):
    def isatty(self):
        return True


def printed(write, output):
    with connect() as connection, contextlib.redirect_stdout(output):
        write(connection.execute('SELECT ? AS "id\x1b[1m", NULL AS empty, 0.1::DOUBLE AS pd', [CELL]))
    return output.getvalue()


@pytest.mark.parametrize("write", [write_csv, write_json, write_table])
def test_no_control_character_reaches_a_terminal(write):
    assert printed(write, Terminal()).replace("\n", "").isprintable()


def test_a_terminal_is_shown_the_characters_as_text():
    assert printed(write_csv, Terminal()).splitlines() == [
        r"id\x1b[1m,empty,pd",
        r'"a\x1b[2J\x1b]0;title\x07\x9b31m\rb\u202e",,0.1',
    ]


def test_a_file_gets_the_data_whole():
    rows = csv.reader(io.StringIO(printed(write_csv, io.StringIO()), newline=""))
    assert list(rows) == [["id\x1b[1m", "empty", "pd"], [CELL, "", "0.1"]]
