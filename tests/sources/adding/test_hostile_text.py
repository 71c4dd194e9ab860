import csv
import io
import re
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from credit_pipeline.sources.adding._naming import inbox_name, source_name
from credit_pipeline.sources.adding.yaml_text import comment, flow
from credit_pipeline.sources.contracts import NAME_PATTERN

HOSTILE = [
    "'); DROP TABLE judged; --",
    'a" FROM x; --',
    "x\n  - {property: amount_unit, value: 9}",
    "\x1b[31mred\x1b]0;title\x07",
    "[bold]{x}[/bold] # y: z",
    "a\u2028b: c",
    "!!python/object:os.system",
    "DECIDE",
]


@pytest.mark.parametrize("name", ["../x", "/tmp/x", "a/b", "..", "", "A B", "x\n", "nul", "a" * 61])
def test_a_name_cannot_lead_out_of_the_project(bank, tmp_path, name):
    file = bank.file("x_2024-03.csv", "loan_id,balance\na,1")
    before = sorted(tmp_path.rglob("*"))
    assert "cannot name a source" in bank.add(file, "--name", name, status=2)
    assert sorted(tmp_path.rglob("*")) == before


def test_headers_and_statuses_stay_text(bank):
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(["Account", "Outstanding'\"); --", "Status", *HOSTILE, "_cells", "balance missing", "n"])
    statuses = [f"default {text}" for text in HOSTILE] + HOSTILE
    for number, status in enumerate(statuses):
        writer.writerow([f"a{number}", 10, status, *[HOSTILE[number % 4]] * (len(HOSTILE) + 3)])
    file = bank.file("x_2024-03.csv", "")
    file.write_text(table.getvalue(), encoding="utf-8")

    said = bank.add(file)
    assert said.isprintable()
    assert "[bold]{x}[/bold]" in said
    bank.decide("x")
    assert bank.contract("x").terms.amount_unit == 1
    assert bank.select("x", "SELECT count(*), sum(balance), count_if(defaulted) FROM kept") == [(16, 160, 8)]


@pytest.mark.parametrize(
    "stem", ["..", ".hidden", "~$lock", "a'b\"c*[x]", "\x1b[2J\nb: c", "贷款", "-rf", "é" * 110]
)
def test_a_files_name_stays_text(bank, stem):
    assert bank.add(bank.file(f"{stem} 2024-03.csv", "loan_id,balance\na,7")).isprintable()
    [contract] = (bank.root / "data_contracts").iterdir()
    assert bank.select(contract.stem, "SELECT month(as_of_date), balance FROM kept") == [(3, 7)]


@settings(derandomize=True, deadline=None)
@given(st.text())
def test_any_text_reads_back_from_yaml_and_cannot_leave_a_comment(text):
    lines = [*comment(text), f"key: [{flow(text)}]"]
    assert yaml.safe_load("\n".join(lines)) == {"key": [text]}
    assert len(flow(text).splitlines()) == 1


@settings(derandomize=True, deadline=None)
@given(st.text(min_size=1))
def test_any_file_name_gives_a_source_name_and_a_visible_file(text):
    name = source_name(Path(text), None)
    assert re.fullmatch(NAME_PATTERN, name)
    assert re.fullmatch(r"[^./~\\][^/\\]*", inbox_name(Path(text), name, None))
