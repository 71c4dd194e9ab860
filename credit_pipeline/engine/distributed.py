"""A month's assets on a Dask cluster.

Deliveries are read, and the report is made and published, here: workers need only the warehouse.
"""

from credit_pipeline.core.errors import DataError
from credit_pipeline.engine.asset import Asset, Inputs
from credit_pipeline.engine.cluster import Cluster, FellowWorkers, require_dask
from credit_pipeline.engine.custom.table import OwnTable
from credit_pipeline.models.capital.blocks import simulating_on
from credit_pipeline.settings.operational import ClusterSettings
from credit_pipeline.warehouse.manifest import Output


class ClusterRun:
    def __init__(self, settings: ClusterSettings) -> None:
        require_dask(settings)
        self._settings, self._cluster = settings, Cluster(settings)

    def compute(self, asset: Asset | OwnTable, inputs: Inputs) -> Output:
        return self._cluster.call(asset.name, _on_worker, asset, inputs, assets=[asset])

    def disconnect(self) -> None:
        """An asset that is tried again connects afresh."""
        self._cluster.close()
        self._cluster = Cluster(self._settings)


def _on_worker(asset: Asset | OwnTable, inputs: Inputs) -> Output:
    if not inputs.store.root.is_dir() or not all(map(inputs.store.find, inputs.manifests.values())):
        raise DataError(
            f"A Dask worker cannot see the warehouse at {inputs.store.root}.\n"
            "Mount it on every worker at that path, for reading and writing."
        )
    with simulating_on(FellowWorkers([asset])):
        return asset.compute(inputs)
