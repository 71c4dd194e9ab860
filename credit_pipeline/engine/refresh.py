"""One month of one project: each asset's recipe, and the publication. Every run goes through it."""

import shutil
import threading
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import cache, partial
from importlib.metadata import version
from typing import Any, ParamSpec, TypeVar

from credit_pipeline.core.errors import DataError, PipelineError, UsageError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import SETTINGS_FILE
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.engine._ahead import Ahead, Built
from credit_pipeline.engine._guard import (
    require_like_published,
    require_no_later_month,
    require_unchanged,
    revision_records,
)
from credit_pipeline.engine.asset import Asset, Inputs
from credit_pipeline.engine.custom.table import OwnTable
from credit_pipeline.engine.distributed import ClusterRun
from credit_pipeline.engine.graph import REPORT, Graph
from credit_pipeline.models.threads import cores, one_blas_thread
from credit_pipeline.settings.operational import OPERATIONAL
from credit_pipeline.settings.project import DeclaredSettings, Settings
from credit_pipeline.sources.checks.data_docs import write_data_docs
from credit_pipeline.sources.checks.published import nearest_revision
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.sources.deliveries import (
    Delivery,
    deciding_sources,
    default_month,
    read_deliveries,
    require_month_end,
)
from credit_pipeline.sources.inbox import DeliveredFile, delivered_files, remember
from credit_pipeline.sources.ingest import ingest
from credit_pipeline.warehouse.catalogue import update_catalogue
from credit_pipeline.warehouse.chain import Chain, Recipe, require_passed
from credit_pipeline.warehouse.disk import telling_of_full_disk
from credit_pipeline.warehouse.earlier import Earlier
from credit_pipeline.warehouse.locks import Pause, at_work
from credit_pipeline.warehouse.manifest import Manifest, Output, digest
from credit_pipeline.warehouse.publication import Revision, latest_revision, publish
from credit_pipeline.warehouse.store import Store

__all__ = ["Built", "Inbox", "Progress", "Published", "Refresh"]

_P = ParamSpec("_P")
_R = TypeVar("_R")

_MOST_AT_ONCE = 4  # assets. Each uses several cores, and more would only add to the peak of memory.
_PATIENCE_SECONDS = 1  # with the assets that are under way at Ctrl-C

Progress = Callable[[Manifest, bool, float], None]  # an asset's version, whether it was computed, and seconds


@dataclass(frozen=True)
class Published:
    revision: Revision
    is_new: bool


def _once(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Like `cache`, but a second thread waits for the first one's answer."""
    cached: Any = cache(function)
    lock = threading.Lock()

    def call(*arguments: _P.args, **named: _P.kwargs) -> _R:
        with lock:
            return cached(*arguments, **named)

    return call


class Inbox:
    """The project's own files. Each source is looked at once, so that all who share this see the same."""

    def __init__(self, graph: Graph) -> None:
        store = Store(graph.project.warehouse)
        self.files = _once(lambda asset: delivered_files(graph.project, graph.sources[asset], store))
        self.records_at_start = revision_records(store)


class Refresh:
    reason: str | None = None  # why the month is restated, which it needs once it is signed off
    cause: str | None = None  # why the schedule or the sensor started the run, which unlocks nothing

    def __init__(
        self,
        graph: Graph,
        month: Month | None,
        *,
        files: Inbox | Mapping[str, list[DeliveredFile]] | None = None,
        earlier: Callable[[Asset | OwnTable], Earlier] | None = None,
        selected: Collection[str] | None = None,
        progress: Progress = lambda manifest, computed, seconds: None,
        in_steps: bool = True,
        ahead: bool = False,
    ) -> None:
        """
        Args:
            month: By default the last whole one that the data covers.
            files: By default the project's inbox. A month from other files, given by source, is computed on
                this machine, is not held against what was published, and cannot be published.
            earlier: What an asset sees of earlier months. By default their latest revisions.
            selected: The assets that will be asked for, so that no others are started. By default all.
            progress: Told of each asset that is built.
            in_steps: Whether to keep `prune` away between assets. A caller that holds a lock need not.
            ahead: Whether `build` also starts on the assets that come next, as it always does on a cluster.
        """
        graph.require_sources()
        self.graph, self.store, self._progress = graph, Store(graph.project.warehouse), progress
        files = Inbox(graph) if files is None else files
        self._inbox = files if isinstance(files, Inbox) else None
        self._files = files.files if isinstance(files, Inbox) else files.__getitem__
        self._earlier = earlier or self._as_published
        self._latest = _once(partial(latest_revision, self.store))  # so that all assets see the same
        self._nearest = _once(lambda: nearest_revision(self.store, self.month))
        self._pause = Pause(self.store.root) if in_steps else None
        self._is_month_named = month is not None
        self.month: Month = month or self._last_covered_month()
        if self.month < Month.parse(first := graph.settings.first_month):
            raise UsageError(f"{self.month} is before first_month, {first}. Change that in {SETTINGS_FILE}.")
        self.chain = Chain(self.store, str(self.month), self._recipe)
        on_cluster = self._inbox and graph.settings.cluster.scheduler
        self._cluster = ClusterRun(graph.settings.cluster) if on_cluster else None
        self._selected = {*graph.built_assets} & {*(graph.inputs if selected is None else selected)}
        # Whoever asks step by step may first wait for a source's files to settle.
        self._ahead = self._side_by_side(graph.sources) if ahead or on_cluster else None

    def build(self, asset: str) -> Built:
        """The asset's current version."""
        built = self._ahead.result(asset) if self._ahead and asset in self._selected else self._build(asset)
        self._progress(built.manifest, built.computed, built.seconds)
        return built

    def build_all(
        self, told: Callable[[str, Built | Exception], None] = lambda asset, ended: None
    ) -> dict[str, Manifest]:
        """Build all that can be, side by side, and then raise what failed. `told` hears of each."""
        ahead = self._side_by_side(())
        ended: dict[str, Built | Exception] = {}
        try:
            for asset, outcome in ahead.as_they_end():
                if isinstance(outcome, Built):
                    self._progress(outcome.manifest, outcome.computed, outcome.seconds)
                elif not isinstance(outcome, Exception):
                    raise outcome
                told(asset, outcome)
                ended[asset] = outcome
        finally:
            ahead.stop(_PATIENCE_SECONDS)
        return _manifests({asset: ended[asset] for asset in self.graph.built_assets if asset in ended})

    def deliveries(self, contract: SourceContract) -> list[Delivery]:
        return read_deliveries(self.store, contract, self._files(contract.asset))

    def stop(self) -> None:
        """Of the assets that were started ahead, finish those under way and start no more."""
        if self._ahead:
            self._ahead.stop(_PATIENCE_SECONDS)

    def is_built(self) -> bool:
        """Whether every asset has a current version that passed its blocking checks."""
        try:
            self.chain.current(REPORT)
        except DataError:
            return False
        return True

    def publish(self) -> Published:
        with self._at_work():
            if self._pause:
                self._pause.end()
            self.graph.require_whole()
            manifests = self.chain.upstream(REPORT) | {REPORT: self.chain.current(REPORT)}
            revision, is_new = publish(
                self.store,
                str(self.month),
                manifests,
                documents=self.graph.documents,
                reports=self.graph.project.reports(self.month),
                reason=self.reason,
                cause=self.cause,
                before_writing=self._look_again,
            )
            shutil.rmtree(self.graph.project.draft(self.month), ignore_errors=True)
            for asset, contract in self.graph.sources.items():
                used = [f for f in self._files(asset) if f.label in manifests[asset].output.files]
                remember(self.store, contract.name, used)
            update_catalogue(self.store)
        return Published(revision, is_new)

    def _side_by_side(self, when_asked: Collection[str]) -> Ahead:
        inputs = {asset: read for asset, read in self.graph.inputs.items() if asset in self._selected}
        if self._cluster:
            return Ahead(inputs, self._build, at_once=len(inputs), idle=self._cluster.disconnect)
        # A user's code may not be made for threads.
        when_asked = {*when_asked, *self.graph.own}
        return Ahead(inputs, self._build, at_once=min(cores(), _MOST_AT_ONCE), when_asked=when_asked)

    def _build(self, asset: str) -> Built:
        if asset not in self.graph.sources:
            self.graph.require_whole()
        started = time.perf_counter()
        with self._at_work(), one_blas_thread():
            manifest, computed = self.chain.build(asset)
            if self._inbox and asset in self.graph.sources:
                write_data_docs(self.store, self.graph.project.data_docs, self.month, manifest.output.pages)
                if not manifest.output.blockers:
                    self._require_like_published(manifest, self._nearest())
            if self._pause:
                self._pause.begin()
        return Built(manifest, computed, time.perf_counter() - started)

    def _require_like_published(self, raw: Manifest, published: Revision | None) -> None:
        if not self._is_month_named and raw.asset == deciding_sources(self.graph.sources)[0]:
            require_no_later_month(self.graph, self.store, self.month, self._files)
        require_like_published(self.graph, self.store, raw, self._files(raw.asset), published)

    def _look_again(self) -> None:
        """Under the month's lock, since the project and what is published may have changed during the run."""
        assert self._inbox, "Only a month from the project's own files can be published."
        files = {asset: self._files(asset) for asset in self.graph.sources}
        since = revision_records(self.store) - self._inbox.records_at_start
        overtaken = any(path.parent.name == str(self.month) for path in since)
        require_unchanged(self.graph, self.store, self.month, files, overtaken=overtaken)
        published = nearest_revision(self.store, self.month)
        for asset in self.graph.sources:
            self._require_like_published(self.chain.current(asset), published)

    @contextmanager
    def _at_work(self) -> Iterator[None]:
        with telling_of_full_disk(self.graph.project.root), at_work(self.store.root):
            yield

    def _as_published(self, asset: Asset | OwnTable) -> Earlier:
        months = (str(self.month.plus(-back)) for back in range(asset.months, 0, -1)) if asset.earlier else ()
        return Earlier.of(self.store, filter(None, map(self._latest, months)), asset.earlier)

    def _last_covered_month(self) -> Month:
        """The latest that any loan source reaches, so that one which lags is told of and not passed over."""
        sources, months = self.graph.sources, []
        for asset in deciding_sources(sources):
            deliveries = self.deliveries(sources[asset])
            require_month_end(sources[asset], deliveries)
            months.append(default_month(sources[asset], deliveries))
        return max(months)

    def _recipe(self, name: str) -> Recipe:
        inputs, settings = self.graph.inputs[name], self.graph.settings
        if contract := self.graph.sources.get(name):
            return Recipe(
                inputs,
                partial(self._source_reads, name),
                self.graph.code_version(name),
                lambda: ingest(self.store, contract, self._files(name), self.month),
            )
        if name == REPORT:
            report, shown = self.graph.pipeline.report, Settings.model_fields.keys() - OPERATIONAL
            return Recipe(
                inputs,
                self._report_reads,
                self.graph.code_version(name),
                lambda: report(
                    self.store, self.month, DeclaredSettings.of(settings, shown), self.chain.upstream(REPORT)
                ),
            )
        asset, pinned = self.graph.assets[name], self.graph.pinned_model

        def compute() -> Output:
            manifests = {each: self.chain.current(each) for each in inputs}
            given = Inputs(self.store, self.month, settings, pinned, manifests, self._earlier(asset))
            return self._cluster.compute(asset, given) if self._cluster else asset.compute(given)

        reads = partial(asset.reads, settings, pinned)
        return Recipe(
            inputs, lambda: reads(self._earlier(asset)), asset.code.hash, compute, asset.is_month_independent
        )

    def _report_reads(self) -> dict[str, Any]:
        """The report prints checks, notes and the code's hash, which are outside the data versions."""
        said = {
            asset: [m.output.content, m.code, *map(asdict, m.output.checks), *map(asdict, m.output.notes)]
            for asset, m in self.chain.upstream(REPORT).items()
        }
        settings = self.graph.settings.model_dump(mode="json", exclude=OPERATIONAL)
        return {"settings": settings, "chain": digest(said), "release": version("credit-pipeline")}

    def _source_reads(self, asset: str) -> dict[str, Any]:
        contract = self.graph.sources[asset]
        return {
            "contract": digest(
                [
                    contract.label,
                    contract.document,
                    contract.options.model_dump(mode="json"),
                    table_contracts()[contract.kind.table].spec,
                ]
            ),
            "files": [[file.label, file.content, file.kept] for file in self._files(asset)],
        }


def _manifests(ended: Mapping[str, Built | Exception]) -> dict[str, Manifest]:
    """Raises one error for all that failed or were blocked. A fault of our own comes out as it is."""
    manifests, failures = {}, []
    for asset, outcome in ended.items():
        try:
            if isinstance(outcome, Exception):
                raise outcome
            manifests[asset] = outcome.manifest
            require_passed({asset: outcome.manifest})
        except PipelineError as error:
            failures.append(str(error))
    if failures:
        raise DataError("\n\n".join(dict.fromkeys(failures)))
    return manifests
