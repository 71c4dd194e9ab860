"""credit-pipeline run"""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import ProjectOption, ReasonOption
from credit_pipeline.cli._published import warn_of_outdated
from credit_pipeline.core.errors import UsageError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.core.text import counted
from credit_pipeline.report.wording import share, short_money

if TYPE_CHECKING:
    from credit_pipeline.engine.refresh import Published, Refresh
    from credit_pipeline.warehouse.manifest import Manifest
    from credit_pipeline.warehouse.store import Store


def run(
    month: Annotated[
        str | None,
        typer.Option(
            metavar="YYYY-MM", help="The month.", show_default="the last whole one that the data covers"
        ),
    ] = None,
    draft: Annotated[
        bool, typer.Option("--draft", help="Write the report for review, and publish nothing.")
    ] = False,
    reason: ReasonOption = None,
    project: ProjectOption = Path(),
) -> None:
    """Refresh a month, and publish its tables and report."""
    chosen = None if month is None else Month.parse(month)
    if draft and reason:
        raise UsageError("A draft restates nothing, so it takes no --reason.")
    refresh_month(Project.open(project), chosen, reason, draft=draft)


def refresh_month(
    project: Project, month: Month | None, reason: str | None = None, *, draft: bool = False
) -> None:
    from credit_pipeline.engine.running import run
    from credit_pipeline.warehouse.restatements import outdated_months
    from credit_pipeline.warehouse.store import Store
    from credit_pipeline_assets.pipeline import load_graph

    def progress(manifest: "Manifest", is_new: bool, seconds: float) -> None:
        say(_progress_line(manifest, is_new, seconds), None if is_new else "dim")

    def begin(month: Month) -> None:
        say(f"{graph.settings.name}, {month.in_words}", "bold")

    started, graph, store = time.perf_counter(), load_graph(project), Store(project.warehouse)
    done = run(graph, month, in_dagster, reason=reason, draft=draft, begin=begin, progress=progress)
    if done.published:
        state = "is published as" if done.published.is_new else "is unchanged, and stays at"
        outcome = f"{state} revision {done.published.revision.number}"
    else:
        outcome = "is a draft, and nothing is published"
    _summary(store, done.manifests)
    seconds = time.perf_counter() - started
    say(f"\n{done.month} {outcome}: {done.computed} computed, {done.reused} reused, in {seconds:.1f} s.")
    if done.published:
        warn_of_outdated(outdated_months(store, [str(done.month)]))
    say(f"Report: {done.report}", "bold")


def in_dagster(refresh: "Refresh") -> "Published":
    """Dagster is slow to import, and a draft does not need it."""
    from credit_pipeline_assets.orchestration.run import run_month

    return run_month(refresh)


def _progress_line(manifest: "Manifest", computed: bool, seconds: float) -> str:
    output = manifest.output
    parts = output.tables.get(manifest.asset)
    rows = "" if parts is None else counted(sum(part.rows for part in parts), "row")
    failed = sum(not check.passed for check in output.checks)
    state = f"computed {seconds:5.1f} s" if computed else "reused"
    remark = "blocked" if output.blockers else counted(failed, "failed check") if failed else ""
    return f"  {manifest.asset:<24} {state:<17}{rows:>15}  {remark}".rstrip()


def _summary(store: "Store", manifests: dict[str, "Manifest"]) -> None:
    from credit_pipeline.settings.capital import HEADLINES
    from credit_pipeline.warehouse.database import Database

    warnings = [
        f"{a}, {c.name}: {c.message}" for a, m in manifests.items() for c in m.output.checks if not c.passed
    ]
    warnings += [note.text for m in manifests.values() for note in m.output.notes if note.level == "warning"]
    if warnings:
        say()
    for warning in dict.fromkeys(warnings):
        say(f"Warning: {warning}", "yellow")
    with Database() as db:
        models = db.rows(f"FROM {store.relation(manifests['capital'].output.tables['capital'])}")
    if not models:
        say("\nThere is no performing loan, and so no capital.")
        return
    loans = manifests["book"].output.tables["book"][0].rows
    say(f"\n  {'Exposure':<20}{short_money(models[0]['exposure']):>9}  in {counted(loans, 'loan')}")
    for headline in HEADLINES:
        figure = f"{'none':>9}  the report says why"
        for model in models:
            if model["headline"] == headline:
                rate = share(model["capital"], model["exposure"])
                figure = f"{short_money(model['capital']):>9}  {rate} of exposure ({model['model']})"
                if model.get("remark"):
                    figure += "  IN DOUBT: see the warning above"
        say(f"  {headline.capitalize() + ' capital':<20}{figure}")
