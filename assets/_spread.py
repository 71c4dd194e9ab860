"""A refresh that computes its assets on a Dask cluster, if the settings name one.

Dagster still asks for one asset at a time. The cluster runs ahead of it, with every asset whose inputs are
ready. Deliveries are read, and the report is made and published, here: workers need only the warehouse.
"""

import threading
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import Future, wait
from dataclasses import replace
from functools import partial

from credit_pipeline._errors import DataError
from credit_pipeline._months import Month
from credit_pipeline.models.capital._blocks import simulating_on
from credit_pipeline.warehouse._chain import Recipe
from credit_pipeline.warehouse._manifest import Manifest, Output
from credit_pipeline_assets._cluster import Cluster, FellowWorkers, require_dask
from credit_pipeline_assets._graph import ASSETS, Graph
from credit_pipeline_assets._refresh import Refresh

Built = tuple[Manifest, bool]


class SpreadRefresh(Refresh):
    def __init__(self, graph: Graph, month: Month | None, selected: Collection[str] | None = None) -> None:
        """`selected` are the assets that will be asked for, by default all."""
        require_dask(graph.settings.cluster)
        super().__init__(graph, month)
        self._selected = graph.inputs if selected is None else selected
        self._ahead: dict[str, Future[Built]] = {}
        self._told: set[Future[Built]] = set()
        self._reading = threading.Lock()  # Great Expectations is not made for threads
        self._cluster = Cluster(graph.settings.cluster)

    def build(self, asset: str) -> Built:
        if not self.graph.settings.cluster.scheduler or not self._goes_ahead(asset):
            return super().build(asset)
        if asset not in self._ahead or self._ahead[asset] in self._told:
            self._run_ahead()
        if error := (future := self._ahead[asset]).exception():
            self._told.add(future)  # so to ask again is to try again
            raise error
        return future.result()

    def _goes_ahead(self, asset: str) -> bool:
        return asset in self._selected and (asset in ASSETS or asset in self.graph.sources)

    def _run_ahead(self) -> None:
        """Start on every asset that has not been built."""
        wait(self._ahead.values())
        for asset in filter(self._goes_ahead, self.graph.inputs):
            self._recipe(asset)  # which parses its code, and threads must not do that side by side
        cluster = self._cluster = Cluster(self.graph.settings.cluster)
        for asset, inputs in self.graph.inputs.items():
            if self._goes_ahead(asset) and (asset not in self._ahead or self._ahead[asset].exception()):
                earlier = [self._ahead[name] for name in inputs if name in self._ahead]
                self._ahead[asset] = _in_background(partial(self._build_after, asset, earlier))
        started = list(self._ahead.values())

        def close() -> None:
            wait(started)
            cluster.close()

        threading.Thread(target=close, daemon=True).start()

    def _build_after(self, asset: str, earlier: list[Future[Built]]) -> Built:
        for future in earlier:
            future.result()
        if asset in ASSETS:
            return super().build(asset)
        with self._reading:
            return super().build(asset)

    def _recipe(self, name: str) -> Recipe:
        recipe = super()._recipe(name)
        if not self.graph.settings.cluster.scheduler or name not in ASSETS:
            return recipe

        def compute() -> Output:
            given = self.chain.upstream(name)
            return self._cluster.call(name, _compute, self.graph, self.month, name, given, recipe.reads())

        return replace(recipe, compute=compute)


def _in_background(work: Callable[[], Built]) -> Future[Built]:
    """Unlike a pool's threads, this one does not hold up Ctrl-C."""
    future: Future[Built] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


class _OnWorker(Refresh):
    """A month whose earlier assets are given, so that it looks at no delivery."""

    def __init__(self, graph: Graph, month: Month, given: Mapping[str, Manifest]) -> None:
        super().__init__(graph, month)
        self._given = given

    def compute(self, asset: str, reads: object) -> Output:
        if not self.store.root.is_dir() or not all(map(self.store.find, self._given.values())):
            raise DataError(
                f"A Dask worker cannot see the warehouse at {self.store.root}.\n"
                "Mount it on every worker at that path, for reading and writing."
            )
        if (recipe := self._recipe(asset)).reads() != reads:
            raise DataError(f"What {asset} reads changed during the run. Run {self.month} again.")
        with simulating_on(FellowWorkers()):
            return recipe.compute()

    def _recipe(self, name: str) -> Recipe:
        if manifest := self._given.get(name):
            return Recipe(
                tuple(manifest.inputs), lambda: manifest.reads, manifest.code, lambda: manifest.output
            )
        return super()._recipe(name)


def _compute(graph: Graph, month: Month, asset: str, given: Mapping[str, Manifest], reads: object) -> Output:
    return _OnWorker(graph, month, given).compute(asset, reads)
