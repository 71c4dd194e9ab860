"""When a month is due, and whether its files have fully arrived."""

import os
import tempfile
import time
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from credit_pipeline.core.errors import TransientError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.engine.graph import Graph
from credit_pipeline.settings.operational import AutomationSettings
from credit_pipeline.sources.checks.catalogue import source_checks
from credit_pipeline.sources.checks.subject import Subject
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.sources.deliveries import Delivery
from credit_pipeline.sources.inbox import extract_table, files_in
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.publication import revision_numbers
from credit_pipeline.warehouse.store import Store

# What browsers and transfer programs call a file until it is whole.
_UNFINISHED = (".crdownload", ".download", ".filepart", ".part", ".partial", ".tmp")
TIME_TO_RUN = timedelta(hours=1)


def local_time(settings: AutomationSettings) -> datetime:
    return datetime.now(ZoneInfo(settings.time_zone))


def due_at(month: Month, settings: AutomationSettings) -> datetime:
    after = month.plus(1)
    return datetime(
        after.year, after.month, settings.due_day, settings.due_hour, tzinfo=ZoneInfo(settings.time_zone)
    )


def freshness(graph: Graph, now: datetime) -> tuple[bool, Month, str]:
    """Whether the last month that is due has been published, that month, and a sentence that says so."""
    settings = graph.settings.automation
    month = Month.of(now).plus(-1)
    if now < due_at(month, settings) + TIME_TO_RUN:
        month = month.plus(-1)
    if month < Month.parse(graph.settings.first_month):
        return True, month, "No month is due yet."
    if revision_numbers(Store(graph.project.warehouse), str(month)):
        return True, month, f"{month} is published."
    due = f"{due_at(month, settings):%Y-%m-%d %H:%M} ({settings.time_zone})"
    return False, month, f"{month} was due on {due}, and is not published."


def inbox_state(graph: Graph) -> dict[Path, tuple[int, float]]:
    """Each file's size and when it last changed. Hidden files count, since rsync writes to one."""
    state = {}
    for path in _paths(graph):
        try:
            status = path.stat()
        except FileNotFoundError:  # renamed since it was listed
            state[path] = (0, time.time())
        else:
            # A copy may keep the original's mtime, but no program can set a POSIX ctime.
            changed = status.st_ctime if os.name == "posix" else max(status.st_ctime, status.st_mtime)
            state[path] = (status.st_size, changed)
    return state


def _paths(graph: Graph) -> Iterator[Path]:
    for contract in graph.sources.values():
        if not contract.database:
            place = graph.project.root / contract.origin
            hidden = (path for path in sorted(place.glob(".*")) if path.is_file())
            yield from [place] if place.is_file() else [*files_in(place), *hidden]


def require_settled(graph: Graph) -> None:
    """Raises if any file may still be being written."""
    seconds = graph.settings.automation.settle_seconds
    for path, (_, changed) in inbox_state(graph).items():
        name = f"{path.parent.name}/{path.name}".encode(errors="replace").decode()
        if path.suffix.lower() in _UNFINISHED and not path.name.startswith("."):
            raise TransientError(f"{name} is still arriving. If its transfer broke off, remove it.")
        if seconds and time.time() - changed < seconds:
            raise TransientError(f"{name} may still be arriving: it changed in the last {seconds} s.")


def table_content(project: Project, contract: SourceContract) -> str:
    """The hash of a source in PostgreSQL. No copy is kept, since it may be half loaded."""
    with tempfile.TemporaryDirectory(prefix="credit-pipeline-") as folder:
        return extract_table(project, contract, Store(Path(folder)))


def awaited(graph: Graph, deliveries: Mapping[str, list[Delivery]], month: Month) -> list[str]:
    """The sources that are due for the month and have not come: those that would fail `freshness`."""
    late, store = [], Store(graph.project.warehouse)
    for asset, contract in graph.sources.items():
        for expectation, measurer in source_checks(contract).items():
            if expectation.name == "freshness" and str(month) not in contract.terms.checks.freshness.accepted:
                with Database() as db:
                    behind = measurer(Subject(store, db, contract, month, deliveries[asset])).value
                if (behind or 0) > (expectation.most or 0):
                    late.append(contract.name)
    return late
