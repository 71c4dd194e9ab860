import csv
import io
import zipfile

import pytest

from credit_pipeline.core.errors import DataError

HOSTILE = [
    "'); DROP TABLE loans; --",
    'x" FROM nowhere; --',
    "=HYPERLINK(A1)",
    "<script>alert(1)</script>",
    "{{ 7 * 7 }} {year} %s $1 \\1",
    "../../outside",
    "*",
    "COLUMNS(*)",
]


def test_hostile_cells_stay_text(parse):
    assert parse("text", HOSTILE) == HOSTILE
    for kind in ("money", "date", "boolean"):
        assert parse(kind, HOSTILE) == ["unreadable"] * len(HOSTILE)


def test_hostile_headers_and_the_readers_own_names_are_only_names(read):
    names = [*HOSTILE, "_row", "_problem", "cell", "sound", "a", "n"]
    text = io.StringIO()
    csv.writer(text).writerows(
        [names, *[["$1.50"] * len(names)] * 3, names, ["", *["4.50"] * len(names[1:])]]
    )
    table = read(text.getvalue())
    assert table.numbers == [2, 3, 4]
    assert table.typed(**dict.fromkeys(names, "number")) == {name: [1.5] * 3 for name in names}


def test_hostile_words_for_missing_are_only_words(parse):
    assert parse("text", [*HOSTILE, "x"], missing_values=HOSTILE) == [None] * len(HOSTILE) + ["x"]


def test_a_files_name_is_no_pattern_and_no_sql(read, tmp_path):
    (tmp_path / "a'b;1.csv").write_text("id,x\nother,1\n")
    (path := tmp_path / "a'b;[1].csv").write_text("id,x\nthis,1\n")
    assert read(path).text == [("this", "1")]


def test_a_zip_members_name_is_never_a_path(read, tmp_path):
    with zipfile.ZipFile(tmp_path / "tape.zip", "w") as archive:
        archive.writestr(f"../../../../..{tmp_path.as_posix()}/escaped.csv", "id,x\nA,1\n")
    assert read(tmp_path / "tape.zip").text == [("A", "1")]
    assert [path.name for path in tmp_path.iterdir()] == ["tape.zip"]


def test_a_message_holds_no_terminal_codes(read):
    table = read("id;x\x1b[2J\nA;1,234\n")
    with pytest.raises(DataError, match=r'column "x \[2J"'):
        table.typed(x2J="money")
