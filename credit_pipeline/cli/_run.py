"""credit-pipeline run"""

import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from credit_pipeline.cli._console import say
from credit_pipeline.cli._options import ProjectOption, ReasonOption
from credit_pipeline.cli._published import warn_of_outdated
from credit_pipeline.core.errors import DataError, UsageError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.core.text import counted
from credit_pipeline.report.wording import share, short_money

if TYPE_CHECKING:
    from credit_pipeline.engine.refresh import Published, Refresh
    from credit_pipeline.warehouse.manifest import Manifest
    from credit_pipeline.warehouse.store import Store

NOT_PUBLISHED = "was not published, and any earlier revision stands"
# Ctrl-C comes wrapped by Dagster or by DuckDB, if it finds one of them at work.
_INTERRUPTS = ("KeyboardInterrupt", "DagsterExecutionInterruptedError", "Query interrupted")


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
    from credit_pipeline.engine.draft import write_draft
    from credit_pipeline.engine.graph import REPORT_FILE
    from credit_pipeline.engine.refresh import Refresh
    from credit_pipeline.warehouse.restatements import outdated_months
    from credit_pipeline_assets.pipeline import load_graph

    started = time.perf_counter()
    computed = []

    def progress(manifest: "Manifest", is_new: bool, seconds: float) -> None:
        computed.append(is_new)
        say(_progress_line(manifest, is_new, seconds), None if is_new else "dim")

    graph = load_graph(project)
    with under_way(project):
        # The lock of `under_way` covers the time between steps, and unlike a pause it ends with a kill.
        refresh = Refresh(graph, month, progress=progress, in_steps=False)
        if refresh.month > Month.of(date.today()):
            raise UsageError(
                f"{refresh.month} has not begun. Name an earlier month with --month"
                + ("." if month else ", and look for a wrong date in the deliveries.")
            )
        say(f"{graph.settings.name}, {refresh.month.in_words}", "bold")
        if draft:
            manifests, page = write_draft(refresh)
            outcome = "is a draft, and nothing is published"
        else:
            published = execute(refresh, reason)
            manifests, page = published.revision.manifests, project.reports(refresh.month) / REPORT_FILE
            state = "is published as" if published.is_new else "is unchanged, and stays at"
            outcome = f"{state} revision {published.revision.number}"
    _summary(refresh.store, manifests)
    say(
        f"\n{refresh.month} {outcome}: {sum(computed)} computed, "
        f"{computed.count(False)} reused, in {time.perf_counter() - started:.1f} s."
    )
    if not draft:
        warn_of_outdated(outdated_months(refresh.store, [str(refresh.month)]))
    say(f"Report: {page}", "bold")


@contextmanager
def under_way(project: Project) -> Iterator[None]:
    """Clear up after runs that were killed, and keep `prune` away from this one."""
    from credit_pipeline.warehouse.disk import telling_of_full_disk
    from credit_pipeline.warehouse.locks import at_work
    from credit_pipeline.warehouse.store import Store

    with telling_of_full_disk(project.root):
        Store(project.warehouse).sweep()
        with at_work(project.warehouse):
            yield


def execute(refresh: "Refresh", reason: str | None) -> "Published":
    """Run the month. An error ends by saying what stands."""
    from credit_pipeline.warehouse.disk import telling_of_full_disk
    from credit_pipeline.warehouse.publication import revision_numbers
    from credit_pipeline_assets.orchestration.run import run_month

    refresh.reason = reason
    before = revision_numbers(refresh.store, str(refresh.month))
    try:
        with telling_of_full_disk(refresh.graph.project.root):
            return run_month(refresh)
    except BaseException as error:
        told = "".join(traceback.format_exception(error))
        interrupted = any(sign in told for sign in _INTERRUPTS)
        if not interrupted and not isinstance(error, DataError):
            raise
        now = revision_numbers(refresh.store, str(refresh.month))
        stands = (
            NOT_PUBLISHED
            if now == before
            else f"stands whole at revision {now[-1]}, but this run did not finish"
        )
        if interrupted:
            say(f"Interrupted. {refresh.month} {stands}. Run the same command to resume.", stderr=True)
            raise typer.Exit(130) from None
        raise DataError(f"{error}\n\n{refresh.month} {stands}.") from None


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
