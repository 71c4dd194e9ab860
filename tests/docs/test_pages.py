"""The manual agrees with the product."""

import re
import runpy
from pathlib import Path

import pytest

from credit_pipeline.settings.project import SECTIONS, parse_settings
from credit_pipeline.sources.contracts import parse_contract
from credit_pipeline.sources.terms import Terms, Thresholds
from support import Built, deliver, refresh, rows, write_settings

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]


def block(page, opening):
    return re.search(rf"^```{opening}\n(.*?)^```$", (DOCS / page).read_text("utf-8"), re.M | re.S)[1]


@pytest.mark.parametrize("script", ["tables.py", "settings.py"])
def test_a_generated_page_is_current(script):
    maker = runpy.run_path(DOCS / script)
    assert maker["PAGE"].read_text("utf-8") == maker["page"](), "Run python3 tasks.py docs."


@pytest.mark.parametrize(
    "page",
    PAGES,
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


def test_the_production_page_has_valid_settings():
    example = block("guide/production.md", 'yaml title="credit-pipeline.yaml"')
    settings = parse_settings(f"name: Test\nfirst_month: 2024-01\n{example}")
    assert settings.automation.sensor and settings.cluster.scheduler and settings.run_history.host


def test_the_index_lists_every_page():
    listed = {DOCS / name for name in re.findall(r"\]\((.*?)\)", (DOCS / "README.md").read_text("utf-8"))}
    assert set(DOCS.rglob("*.md")) - listed == {DOCS / "README.md"}


def test_each_setting_that_a_page_names_exists_and_has_the_default_in_brackets():
    text = "\n".join(page.read_text("utf-8") for page in PAGES)
    named = re.findall(rf"`({'|'.join(SECTIONS)})\.(?!py`)(\w+)`(?:\s\(([\d.,]+)(%?)\))?", text)
    assert len(named) > 50
    for section, name, default, percent in named:
        field = SECTIONS[section].model_fields[name]
        if default:
            shown = float(default.replace(",", "")) / (100 if percent else 1)
            assert shown == pytest.approx(field.default), f"{section}.{name}"


def test_the_example_for_postgresql_is_a_valid_contract():
    server = parse_contract(block("reference/databases.md", 'yaml title="core.yaml"'), "core.yaml").database
    assert (server.schema, server.table, server.password_env) == (
        "lending",
        "month_end_loans",
        "CORE_PASSWORD",
    )
