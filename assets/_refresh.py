"""One month of one project: each asset's recipe, and the publication. Dagster calls it asset by asset."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from credit_pipeline._errors import DataError, UsageError
from credit_pipeline._months import Month
from credit_pipeline._project import SETTINGS_FILE
from credit_pipeline._tables import table_contracts
from credit_pipeline.sources._deliveries import default_month, read_deliveries, require_month_end
from credit_pipeline.sources._inbox import DeliveredFile, delivered_files, remember
from credit_pipeline.sources._ingest import ingest
from credit_pipeline.sources.checks._data_docs import write_data_docs
from credit_pipeline.sources.checks._published import nearest_revision
from credit_pipeline.warehouse._chain import Chain, Recipe
from credit_pipeline.warehouse._code import code_hash
from credit_pipeline.warehouse._disk import telling_of_full_disk
from credit_pipeline.warehouse._locks import Pause, at_work
from credit_pipeline.warehouse._manifest import Manifest, digest
from credit_pipeline.warehouse._publication import Revision, latest_revision, publish
from credit_pipeline.warehouse._store import Store
from credit_pipeline_assets._asset import Asset
from credit_pipeline_assets._earlier import Earlier
from credit_pipeline_assets._graph import ASSETS, REPORT, Graph
from credit_pipeline_assets._guard import (
    require_latest_month,
    require_like_published,
    require_unchanged,
    revision_records,
)
from credit_pipeline_assets._report import report, report_reads

_PUBLIC_SERIES = ("cpi", "fx_rates", "default_index")


@dataclass(frozen=True)
class Published:
    revision: Revision
    is_new: bool


class Refresh:
    reason: str | None = None  # why the month is restated, which it needs once it is signed off
    cause: str | None = None  # why the schedule or the sensor started the run, which unlocks nothing

    def __init__(self, graph: Graph, month: Month | None) -> None:
        """With no month, it is the last whole one that the data covers."""
        graph.require_sources()
        self.graph = graph
        self.store = Store(graph.project.warehouse)
        # A source is looked at once, so that every asset of a run sees the same files.
        self._files = cache(self._find_files)
        self._published_as = cache(partial(latest_revision, self.store))  # and the same earlier months
        self._records_at_start = revision_records(self.store)
        self._is_month_named = month is not None
        self._nearest = cache(lambda: nearest_revision(self.store, self.month))
        self.pause: Pause | None = Pause(self.store.root)
        self.month = month or self._last_covered_month()
        if self.month < Month.parse(first := graph.settings.first_month):
            raise UsageError(f"{self.month} is before first_month, {first}. Change that in {SETTINGS_FILE}.")
        self.chain = Chain(self.store, str(self.month), self._recipe)

    def build(self, asset: str) -> tuple[Manifest, bool]:
        """The asset's current version, and whether it had to be computed."""
        with self._at_work():
            manifest, computed = self.chain.build(asset)
            if manifest.output.pages:
                write_data_docs(self.store, self.graph.project.data_docs, self.month, manifest.output.pages)
            if asset in self.graph.sources and not manifest.output.blockers:
                self._require_like_published(manifest, self._nearest())
            if self.pause:
                self.pause.begin()
        return manifest, computed

    def is_built(self) -> bool:
        """Whether every asset has a current version that passed its blocking checks."""
        try:
            self.chain.current(REPORT)
        except DataError:
            return False
        return True

    def publish(self) -> Published:
        with self._at_work():
            if self.pause:
                self.pause.end()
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
        return Published(revision, is_new)

    def share_files(self, other: "Refresh") -> None:
        """See the files that another month saw, without hashing or extracting them again."""
        self._files = other._files
        self._records_at_start = other._records_at_start

    def _require_like_published(self, raw: Manifest, published: Revision | None) -> None:
        if not self._is_month_named and raw.asset == self._deciding_sources[0]:
            require_latest_month(self.store, self.month, self._deciding_sources)
        require_like_published(self.graph, self.store, raw, self._files(raw.asset), published)

    def _look_again(self) -> None:
        """Under the month's lock, since the project and what is published may have changed during the run."""
        files = {asset: self._files(asset) for asset in self.graph.sources}
        since = revision_records(self.store) - self._records_at_start
        overtaken = any(path.parent.name == str(self.month) for path in since)
        require_unchanged(self.graph, self.store, self.month, files, overtaken=overtaken)
        published = nearest_revision(self.store, self.month)
        for asset in self.graph.sources:
            self._require_like_published(self.chain.current(asset), published)

    @contextmanager
    def _at_work(self) -> Iterator[None]:
        with telling_of_full_disk(self.graph.project.root), at_work(self.store.root):
            yield

    def _find_files(self, asset: str) -> list[DeliveredFile]:
        return delivered_files(self.graph.project, self.graph.sources[asset], self.store)

    def _earlier(self, asset: Asset) -> Earlier:
        months = (str(self.month.plus(-back)) for back in range(asset.months, 0, -1)) if asset.earlier else ()
        return Earlier.of(self.store, filter(None, map(self._published_as, months)), asset.earlier)

    @property
    def _deciding_sources(self) -> list[str]:
        """Those whose dates choose the month, where none is named."""
        sources = self.graph.sources
        # Public series run on past the lender's own data, and would leave all of it stale.
        own = [asset for asset in sources if sources[asset].kind.name not in _PUBLIC_SERIES]
        return [asset for asset in own if sources[asset].kind.name == "loans"] or own or list(sources)

    def _last_covered_month(self) -> Month:
        """The latest that any loan source reaches, so that one which lags is told of and not passed over."""
        sources, months = self.graph.sources, []
        for asset in self._deciding_sources:
            deliveries = read_deliveries(self.store, sources[asset], self._files(asset))
            require_month_end(sources[asset], deliveries)
            months.append(default_month(sources[asset], deliveries))
        return max(months)

    def _recipe(self, name: str) -> Recipe:
        inputs, settings = self.graph.inputs[name], self.graph.settings
        if contract := self.graph.sources.get(name):
            return Recipe(
                inputs,
                partial(self._source_reads, name),
                code_hash(ingest),
                lambda: ingest(self.store, contract, self._files(name), self.month),
            )
        if name == REPORT:
            return Recipe(
                inputs,
                lambda: report_reads(settings, self.chain.upstream(REPORT)),
                code_hash(report),
                lambda: report(self.store, self.month, settings, self.chain.upstream(REPORT)),
            )
        asset = ASSETS[name]
        return Recipe(
            inputs,
            lambda: asset.reads(settings, self.graph.pinned_model, self._earlier(asset)),
            digest([code_hash(asset.function), code_hash(Asset.compute)]),
            lambda: asset.compute(
                self.store,
                self.month,
                settings,
                self.graph.pinned_model,
                {n: self.chain.current(n) for n in inputs},
                self._earlier(asset),
            ),
            asset.is_timeless,
        )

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
