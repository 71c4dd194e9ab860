"""The UI as a new user meets it. One server serves it all, since starting one is slow."""

import re
import sys
from itertools import pairwise

import pytest

from support import as_tape, cli, deliver, lender_loans, rows, write_lender

CHAINS = (
    ("ingest", "quality", "segments", "correlation", "capital", "report"),
    ("segments", "pd", "capital"),
)
MONTH = "2023-12"


def test_the_ui_runs_a_month_leads_to_its_answer_and_says_what_is_wrong(tmp_path, page, serve):
    bank = write_lender(tmp_path / "bank [Q1]", first_month="2023-11")
    server = serve(sys.executable, "-m", "credit_pipeline", "ui", "--project", bank)
    the_lineage_reads_left_to_right(page, server)
    a_month_can_be_run(page, server, bank)
    a_search_finds_the_headline_with_its_plot_and_its_report(page, server, bank)
    capital_shows_its_headlines_and_its_data_version(page, server, bank)
    a_link_opens_the_data_docs(page, server)
    a_missing_column_is_one_failed_check(page, server, bank)
    a_draft_marks_only_its_source(page, server, bank)

    server.process.terminate()
    assert server.process.wait(60) == 0
    with pytest.raises(OSError):
        server.assets()


def shown(page, *texts):
    for text in texts:
        page.get_by_text(text).first.wait_for()


def opened(page, address):
    with page.expect_popup() as popup:
        page.locator(f'a[href^="http://127.0.0.1:"][href$="/{address}"]').first.click()
    with popup.value as tab:
        return tab.locator("h1").first.inner_text()


def the_lineage_reads_left_to_right(page, server):
    page.goto(f"{server.url}/asset-groups")

    def box(group):
        return page.locator("svg foreignObject").filter(has_text=group).bounding_box()

    for earlier, later in (pair for chain in CHAINS for pair in pairwise(chain)):
        left = box(earlier)
        assert left["x"] + left["width"] < box(later)["x"], (earlier, later)


def a_month_can_be_run(page, server, bank):
    page.get_by_role("button", name="Materialize all").click()
    dialog = page.get_by_role("dialog")
    dialog.get_by_role("textbox").fill(MONTH)
    dialog.get_by_role("textbox").press("Enter")
    dialog.get_by_role("button", name="Launch 1 run").click()
    page.get_by_text("Launched run").wait_for()
    page.goto("about:blank")  # drawing the run's progress takes more of the machine than the run

    def ended():
        runs = server.ask("{runsOrError {... on Runs {results {status}}}}")["runsOrError"]["results"]
        return [run["status"] for run in runs if run["status"] in ("SUCCESS", "FAILURE")]

    assert server.wait_for(ended) == ["SUCCESS"]
    assert rows(bank, "SELECT DISTINCT month, revision FROM publication") == [(MONTH, 1)]


def a_search_finds_the_headline_with_its_plot_and_its_report(page, server, bank):
    [(capital,)] = rows(
        bank, f"SELECT capital FROM capital WHERE headline = 'calibrated' AND month = '{MONTH}'"
    )
    page.goto(f"{server.url}/runs")
    page.get_by_role("button", name="Search").click()
    page.locator("input:focus").fill("calibrated")
    page.get_by_text("calibrated_capital").click()
    shown(page, str(int(round(capital, 2))), "simulation_calibrated")
    assert "Test" in opened(page, f"reports/{MONTH}/report.html")
    page.get_by_role("button", name="Plots").click()
    page.locator("canvas").first.wait_for()
    shown(page, "share_of_exposure")


def capital_shows_its_headlines_and_its_data_version(page, server, bank):
    page.goto(f"{server.url}/assets/capital")
    shown(page, "Row count", "calibrated_capital", "data_version")
    preview = page.get_by_role("row").filter(has_text="preview").first.inner_text()
    assert re.findall(r"\b(regulatory|calibrated|boosted)\b", preview) == [
        "regulatory",
        "calibrated",
        "boosted",
    ]
    [(version,)] = rows(
        bank, f"SELECT data_version FROM publication WHERE asset = 'capital' AND month = '{MONTH}'"
    )
    shown(page, version)
    assert not page.get_by_text("key", exact=True).count()


def a_link_opens_the_data_docs(page, server):
    page.goto(f"{server.url}/assets/raw_tape")
    assert opened(page, f"data_docs/{MONTH}/tape.html") == "tape, December 2023"
    page.goto("about:blank")


def a_missing_column_is_one_failed_check(page, server, bank):
    deliver(bank, "tape", {"2023-12-31.csv": as_tape(lender_loans()).replace("balance", "saldo")})
    assert cli("run", "--month", MONTH, "--project", bank).exit_code == 1
    checks = (
        "assetChecksOrError {... on AssetChecks {checks {name executionForLatestMaterialization {status}}}}"
    )
    nodes = server.ask(f"{{assetNodes {{{checks}}}}}")["assetNodes"]
    failed = [
        check["name"]
        for node in nodes
        for check in node["assetChecksOrError"]["checks"]
        if "FAILED" in str(check["executionForLatestMaterialization"])
    ]
    page.goto(f"{server.url}/assets/raw_tape?view=checks&checkDetail=all_files_can_be_used")
    shown(page, 'has no column "balance"')
    assert failed == ["all_files_can_be_used"]


def a_draft_marks_only_its_source(page, server, bank):
    before = server.assets()
    (bank / "data_contracts/cards.yaml").write_text("# Which column is the balance?\nphysicalName: DECIDE\n")
    page.goto(f"{server.url}/asset-groups")
    page.get_by_role("button", name="Reload definitions").click()
    server.wait_for(lambda: server.assets() == before | {"raw_cards"})
    page.goto(f"{server.url}/assets/raw_cards")
    shown(page, "is still a draft", "Which column is the balance?")
