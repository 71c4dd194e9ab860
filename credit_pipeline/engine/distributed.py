"""A month's assets on a Dask cluster.

Dagster still asks for one asset at a time. The cluster runs ahead of it, with every asset whose inputs are
ready. Deliveries are read, and the report is made and published, here: workers need only the warehouse.
"""

import threading
from collections.abc import Callable, Collection
from concurrent.futures import Future, wait
from contextlib import nullcontext
from functools import partial

from credit_pipeline.core.errors import DataError
from credit_pipeline.engine.asset import Asset, Inputs
from credit_pipeline.engine.cluster import Cluster, FellowWorkers, require_dask
from credit_pipeline.engine.custom.table import OwnTable
from credit_pipeline.engine.graph import Graph
from credit_pipeline.models.capital.blocks import simulating_on
from credit_pipeline.warehouse.manifest import Manifest, Output

Built = tuple[Manifest, bool]


class ClusterRun:
    def __init__(self, graph: Graph, selected: Collection[str] | None, build: Callable[[str], Built]) -> None:
        """`build` makes one asset, and may call `compute`. `selected` will be asked for, by default all."""
        require_dask(graph.settings.cluster)
        self._graph, self._build = graph, build
        self._selected = {*graph.sources, *graph.assets} & {*(graph.inputs if selected is None else selected)}
        self._ahead: dict[str, Future[Built]] = {}
        self._told: set[Future[Built]] = set()
        self._reading = threading.Lock()  # Great Expectations is not made for threads
        self._cluster = Cluster(graph.settings.cluster)

    def build(self, asset: str) -> Built:
        if asset not in self._selected:
            return self._build(asset)
        if asset not in self._ahead or self._ahead[asset] in self._told:
            self._run_ahead()
        if error := (future := self._ahead[asset]).exception():
            self._told.add(future)  # so to ask again is to try again
            raise error
        return future.result()

    def compute(self, asset: Asset | OwnTable, inputs: Inputs) -> Output:
        return self._cluster.call(asset.name, _on_worker, asset, inputs, assets=[asset])

    def _run_ahead(self) -> None:
        """Start on every asset that has not been built."""
        wait(self._ahead.values())
        cluster = self._cluster = Cluster(self._graph.settings.cluster)
        for asset, inputs in self._graph.inputs.items():
            if asset in self._selected and (asset not in self._ahead or self._ahead[asset].exception()):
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
        with self._reading if asset in self._graph.sources else nullcontext():
            return self._build(asset)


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


def _on_worker(asset: Asset | OwnTable, inputs: Inputs) -> Output:
    if not inputs.store.root.is_dir() or not all(map(inputs.store.find, inputs.manifests.values())):
        raise DataError(
            f"A Dask worker cannot see the warehouse at {inputs.store.root}.\n"
            "Mount it on every worker at that path, for reading and writing."
        )
    with simulating_on(FellowWorkers([asset])):
        return asset.compute(inputs)
