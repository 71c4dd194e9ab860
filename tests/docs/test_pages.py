"""The manual agrees with the product."""

import re
import runpy
from pathlib import Path

import pytest

from credit_pipeline.settings.operational import OPERATIONAL
from credit_pipeline.settings.project import parse_settings
from credit_pipeline.sources.contracts import parse_contract
from credit_pipeline.sources.terms import Terms, Thresholds
from support import Built, deliver, refresh, rows, write_settings

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"


def block(page, opening):
    return re.search(rf"^```{opening}\n(.*?)^```$", (DOCS / page).read_text("utf-8"), re.M | re.S)[1]


def test_the_tables_page_is_made_from_the_present_contracts():
    maker = runpy.run_path(DOCS / "tables.py")
    assert maker["PAGE"].read_text("utf-8") == maker["page"](), "Run python3 tasks.py docs."


@pytest.mark.parametrize(
    "page",
    [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))],
    ids=lambda page: page.relative_to(ROOT).as_posix(),
)
def test_every_link_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w-]", "", text.lower().replace(" ", "-")) for text in headings]


def test_the_contracts_page_names_every_term_and_check():
    text = (DOCS / "reference/contracts.md").read_text("utf-8")
    assert [name for name in Terms.model_fields | Thresholds.model_fields if f"`{name}`" not in text] == []


def test_the_example_contract_does_what_it_shows_and_a_loan_traces_to_its_row(tmp_path):
    write_settings(tmp_path, segments={"segmentations": ["branch"]})
    (tmp_path / "data_contracts").mkdir()
    (tmp_path / "data_contracts/tape.yaml").write_text(
        block("reference/contracts.md", 'yaml title="tape.yaml"')
    )
    tape = "Account,Outstanding,PD,Grade,Branch\nTEST1,5,1,A,N\n1,1000000,2,A,N\n2,250000,4,B,S"
    deliver(tmp_path, "tape", {"2024-03.csv": tape})
    assert "a difference of 0.00" in Built(tmp_path, None, "loans").checks["ledger_total"].message
    refresh(tmp_path)
    traced = rows(tmp_path, block("guide/operating.md", "sql"))
    assert [(*row[:3], row[-1]) for row in traced] == [("1", 1_000_000, 0.02, 3), ("2", 250_000, 0.04, 4)]


def test_the_production_page_has_valid_settings_and_names_every_operational_one():
    example = block("guide/production.md", 'yaml title="credit-pipeline.yaml"')
    settings = parse_settings(f"name: Test\nfirst_month: 2024-01\n{example}")
    text = (DOCS / "guide/production.md").read_text("utf-8")
    names = [name for section in OPERATIONAL for name, _ in getattr(settings, section)]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", text)] == []


def test_the_example_for_postgresql_is_a_valid_contract():
    server = parse_contract(block("reference/contracts.md", 'yaml title="core.yaml"'), "core.yaml").postgres
    assert (server.schema, server.table, server.password_env) == (
        "lending",
        "month_end_loans",
        "CORE_PASSWORD",
    )
