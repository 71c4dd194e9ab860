"""What the sensor does next: the earliest month that is new or corrected, one month at a time."""

import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from pydantic import BaseModel, ValidationError

from credit_pipeline.automation._corrections import (
    correction,
    files_in_use,
    published_files,
    published_inputs,
)
from credit_pipeline.automation.arrivals import (
    awaited,
    inbox_state,
    local_time,
    require_settled,
    table_content,
)
from credit_pipeline.core.errors import DataError, PipelineError, TransientError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.engine.graph import Graph
from credit_pipeline.engine.refresh import Refresh
from credit_pipeline.sources.deliveries import Delivery, read_deliveries
from credit_pipeline.sources.inbox import delivered_files
from credit_pipeline.warehouse.earlier import Earlier
from credit_pipeline.warehouse.manifest import digest
from credit_pipeline.warehouse.publication import Revision, load_revision, published_months, revision_numbers
from credit_pipeline.warehouse.store import Store, move_into_place

#: A sensor that is switched on catches up at most so many months. A longer gap is for `backfill`.
CATCH_UP_MONTHS = 12
_SECONDS_PER_LOOK = 40


class _Origin(NamedTuple):
    """What a month was published from, as two hashes."""

    files: str = ""
    inputs: str = ""


class _Published(BaseModel):
    revision: int
    earlier: dict[str, _Origin] = {}  # of earlier months, when this one was seen
    examined: str | None = None  # the files that were last compared with it
    correction: str | None = None  # and what came of that


class _Table(BaseModel):
    content: str
    read_at: float
    settled: bool


class Memory(BaseModel):
    """What the sensor keeps between looks. If it is lost, the published months are examined again."""

    first: str | None = None  # no earlier month is run unless it has been published
    months: dict[str, _Published] = {}
    tables: dict[str, _Table] = {}
    at_rest: tuple[str, str] | None = None  # a state of the project in which there is nothing to do, and why


@contextmanager
def remembered(project: Project) -> Iterator[Memory]:
    path = project.dagster_home / "sensor.json"
    try:
        memory = Memory.model_validate_json(path.read_bytes())
    except (FileNotFoundError, ValidationError):
        memory = Memory()
    before = memory.model_dump_json()
    yield memory
    if (after := memory.model_dump_json()) != before:
        path.parent.mkdir(exist_ok=True)
        (unfinished := path.with_suffix(f".{uuid.uuid4().hex}")).write_text(after, encoding="utf-8")
        move_into_place(unfinished, path)


@dataclass(frozen=True)
class Start:
    month: Month
    reason: str
    cause: str  # the same for every try at one new month or one correction
    state: str = ""  # of the files, contracts and settings. Bad data is tried once in each.


@dataclass(frozen=True)
class Try:
    """An earlier run for the same cause. It was `refused` if only its publication failed."""

    state: str
    outcome: Literal["done", "refused", "passing", "failed"]
    ended: float


class _NotYetError(Exception):
    """Time alone may change this, so the next look must not be skipped."""


class Agenda:
    def __init__(self, graph: Graph, memory: Memory, tries: Callable[[str], Sequence[Try]]) -> None:
        """`tries` gives the runs for a cause, oldest first. `memory` is brought up to date."""
        self._graph, self._memory, self._tries = graph, memory, tries
        self._settings = graph.settings.automation
        self._store = Store(graph.project.warehouse)
        self._ended = Month.last_whole(local_time(self._settings).date())
        self._first = Month.parse(graph.settings.first_month)
        self._published = [m for m in map(Month.parse, published_months(self._store)) if m >= self._first]
        self._deadline = time.monotonic() + _SECONDS_PER_LOOK
        self._origins: dict[str, _Origin] = {}

    def next(self) -> Start | str:
        """The run to start, or why there is none."""
        try:
            self._graph.require_sources()
            require_settled(self._graph)
            self._require_settled_tables()
            delivered = [
                {str(path): state for path, state in inbox_state(self._graph).items() if path.name[0] != "."},
                {name: table.content for name, table in self._memory.tables.items()},
                self._graph.documents,
            ]
            revisions = {str(month): revision_numbers(self._store, str(month)) for month in self._published}
            state = digest([delivered, revisions, self._ended])
            if self._memory.at_rest and self._memory.at_rest[0] == state:
                return self._memory.at_rest[1]
            found = self._look(digest(delivered))
        except (PipelineError, _NotYetError) as error:
            return str(error)
        self._memory.at_rest = (state, found) if isinstance(found, str) else None
        return found

    def _require_settled_tables(self) -> None:
        """A table has fully arrived when two readings in a row agree."""
        sources = {c.name: c for c in self._graph.sources.values() if c.database}
        tables = self._memory.tables = {n: t for n, t in self._memory.tables.items() if n in sources}
        for name, contract in sources.items():
            last = tables.get(name)
            if not last or time.time() - last.read_at >= self._settings.table_poll_seconds:
                try:
                    content = table_content(self._graph.project, contract)
                except TransientError:
                    raise
                except DataError:
                    content = "unreadable"  # a run will say why
                settled = bool(last and last.content == content)
                tables[name] = _Table(content=content, read_at=time.time(), settled=settled)
        if loading := [name for name, table in tables.items() if not table.settled]:
            raise _NotYetError(
                f"{', '.join(loading)} may still be loading. Two readings in a row must agree."
            )

    def _look(self, delivered: str) -> Start | str:
        """`delivered` is the hash of the files, contracts and settings as they stand."""
        revisions = {month: load_revision(self._store, str(month)) for month in self._published}
        self._remember(revisions)
        deliveries = {}
        for asset, contract in self._graph.sources.items():
            files = None
            try:
                files = delivered_files(self._graph.project, contract, self._store)
                deliveries[asset] = read_deliveries(self._store, contract, files)
            except TransientError:
                raise
            except DataError as error:
                if files is None and not contract.database:
                    return str(error)
                return self._unreadable(contract.name, delivered)
            if (table := self._memory.tables.get(contract.name)) and table.content != files[0].content:
                del self._memory.tables[contract.name]
                raise _NotYetError(f"{contract.name} has changed, and may still be loading.")

        new, at_end = self._new_months(deliveries)
        remarks = []
        for month in sorted({*revisions, *new}):
            # Nothing waits for a month that was passed over.
            holds_up_later_months = month in revisions or not any(later > month for later in revisions)
            if month in revisions:
                wanted = self._restatement(month, revisions, deliveries)
            elif late := awaited(self._graph, deliveries, month):
                remarks.append(f"{month} is waiting for {', '.join(late)}.")
                if holds_up_later_months:
                    return " ".join(remarks)
                continue
            else:
                wanted = Start(month, "new month", digest(month))
            if not wanted:
                continue
            tries = self._tries(wanted.cause)
            if month in revisions and any(each.outcome == "refused" for each in tries):
                remarks.append(
                    f"{month} has a correction, and refused it. If it is signed off, restate it with "
                    f"`credit-pipeline run --month {month} --reason TEXT`."
                )
            elif month in revisions and any(each.outcome == "done" for each in tries):
                continue
            elif start := self._try(wanted, tries, delivered):
                return start
            else:
                remarks.append(f"{month} stopped, and its run says why. Mend that, or run it by hand.")
                if holds_up_later_months:
                    return " ".join(remarks)
        return " ".join([*remarks, at_end])

    def _unreadable(self, source: str, delivered: str) -> Start | str:
        """Its month is unknown. A run of any month fails on it, which records it and sends a notice."""
        month = min(self._published[-1].plus(1), self._ended) if self._published else self._ended
        wanted = Start(max(month, self._first), "unreadable delivery", digest(["unreadable", delivered]))
        start = self._try(wanted, self._tries(wanted.cause), delivered)
        return start or f"A delivery of {source} cannot be used. The last run says why."

    def _try(self, wanted: Start, tries: Sequence[Try], state: str) -> Start | None:
        """The run, unless it has been tried in this state and would only fail again."""
        if alike := [each for each in tries if each.state == state]:
            if alike[-1].outcome != "passing" or len(alike) > self._settings.retries:
                return None
            # The run has itself retried for some minutes, so these waits are longer.
            if (left := alike[-1].ended + self._settings.retry_seconds * 10 ** len(alike) - time.time()) > 0:
                raise _NotYetError(
                    f"{wanted.month} met a passing fault, and is tried again in {left:,.0f} s."
                )
        return replace(wanted, state=state)

    def _new_months(self, deliveries: dict[str, list[Delivery]]) -> tuple[list[Month], str]:
        """The months that are over and that the deliveries reach, and what is awaited after them."""
        files = {asset: [delivery.file for delivery in found] for asset, found in deliveries.items()}
        try:
            last = min(Refresh(self._graph, None, files=files).month, self._ended)
        except PipelineError as error:
            return [], str(error)
        if self._memory.first is None:
            near = self._published and last.since(self._published[-1]) <= CATCH_UP_MONTHS
            self._memory.first = str(self._published[-1].plus(1) if near else last)
        following = max([last, *self._published]).plus(1)
        first = max(Month.parse(self._memory.first), self._first)
        what = f"{following} to end" if following > self._ended else f"the files of {following}"
        return first.through(last), f"Waiting for {what}."

    def _remember(self, revisions: dict[Month, Revision]) -> None:
        months_read = max(asset.months for asset in self._graph.pipeline.assets.values())
        self._origins = {str(month): _origin(self._graph, revision) for month, revision in revisions.items()}
        for month, revision in revisions.items():
            known = self._memory.months.get(str(month))
            if not known or known.revision != revision.number:
                known = self._memory.months[str(month)] = _Published(revision=revision.number)
            for earlier in (str(month.plus(-back)) for back in range(1, months_read + 1)):
                known.earlier.setdefault(earlier, self._origins.get(earlier, _Origin()))

    def _restatement(
        self, month: Month, revisions: dict[Month, Revision], deliveries: dict[str, list[Delivery]]
    ) -> Start | None:
        known, revision = self._memory.months[str(month)], revisions[month]
        if known.examined != (files := digest(files_in_use(self._graph, deliveries, month))):
            if time.monotonic() > self._deadline:
                raise _NotYetError(f"Comparing the new files with the published months. {month} is next.")
            known.correction, known.examined = correction(self._graph, revision, deliveries), files
        if known.correction:
            return Start(month, "correction", digest([month, revision.number, known.correction]))
        return self._after_restatement(month, revisions)

    def _after_restatement(self, month: Month, revisions: dict[Month, Revision]) -> Start | None:
        """A month follows an earlier one that was restated, since its attribution and trend start there."""
        revision, before = revisions[month], str(month.plus(-1))
        corrected = {
            earlier: now
            for earlier, then in self._memory.months[str(month)].earlier.items()
            if (now := self._origins.get(earlier))
            # Other files alone are a new full history, and other inputs alone a new setting or release.
            and then.files != now.files
            and then.inputs != now.inputs
            and (earlier == before or self._has_read_otherwise(revision, revisions[Month.parse(earlier)]))
        }
        if not corrected:
            return None
        reason = "month before restated" if before in corrected else "earlier month restated"
        wanted = Start(month, reason, digest([month, revision.number, corrected]))
        if not self._tries(wanted.cause):
            for later in self._memory.months.values():
                later.earlier.pop(str(month), None)  # its own rows stay as they were, so none follows it
        return wanted

    def _has_read_otherwise(self, revision: Revision, earlier: Revision) -> bool:
        """Whether a table that it read of the earlier month has changed since."""
        for manifest in revision.manifests.values():
            if then := manifest.reads.get("earlier", {}).get(earlier.month):
                now = Earlier.of(self._store, [earlier], then["tables"]).months[earlier.month]
                if now["tables"] != then["tables"]:
                    return True
        return False


def _origin(graph: Graph, revision: Revision) -> _Origin:
    return _Origin(digest(published_files(revision))[:16], published_inputs(graph, revision)[:16])
