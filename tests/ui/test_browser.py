import sys
from itertools import pairwise

from support import refresh, rows, snapshot, write_settings, write_snapshots

CHAINS = (
    ("ingest", "quality", "segments", "correlation", "capital", "report"),
    ("segments", "pd", "capital"),
)


def test_the_lineage_reads_left_to_right_and_a_month_can_be_rerun(tmp_path, page, serve):
    bank = write_snapshots(tmp_path / "bank", {"2024-03.csv": snapshot()})
    refresh(bank)
    server = serve(sys.executable, "-m", "credit_pipeline", "ui", "--project", bank)
    page.goto(f"{server.url}/asset-groups")

    def box(group):
        return page.locator("svg foreignObject").filter(has_text=group).bounding_box()

    for earlier, later in (pair for chain in CHAINS for pair in pairwise(chain)):
        left = box(earlier)
        assert left["x"] + left["width"] < box(later)["x"], (earlier, later)

    write_settings(bank, capital={"confidence": 0.99})
    page.get_by_role("button", name="Materialize all").click()
    dialog = page.get_by_role("dialog")
    dialog.get_by_role("textbox").fill("2024-03")
    dialog.get_by_role("textbox").press("Enter")
    dialog.get_by_role("button", name="Launch 1 run").click()
    page.get_by_text("Launched run").wait_for()
    page.goto("about:blank")  # drawing the run's progress takes more of the machine than the run

    def ended():
        runs = server.ask("{runsOrError {... on Runs {results {status}}}}")["runsOrError"]["results"]
        return [run["status"] for run in runs if run["status"] in ("SUCCESS", "FAILURE")]

    assert server.wait_for(ended) == ["SUCCESS"]
    assert rows(bank, "SELECT DISTINCT month, revision FROM publication") == [("2024-03", 2)]

    page.goto(f"{server.url}/assets/book")
    for shown in ("The performing loans at the month's end", "Row count", "net_exposure", "preview"):
        page.get_by_text(shown).first.wait_for()
