"""Whether the files that are there now would change a published month.

A new file is not enough: a tape of the full history comes anew each month. What counts is the rows that the
month takes from it. Both sides are read with today's code, contracts and settings, so only the files differ.
"""

from collections.abc import Mapping

from credit_pipeline._errors import DataError, PassingError
from credit_pipeline._months import Month
from credit_pipeline.sources._deliveries import Delivery, in_use
from credit_pipeline.sources._inbox import DeliveredFile
from credit_pipeline.warehouse._manifest import digest
from credit_pipeline.warehouse._publication import Revision
from credit_pipeline_assets._graph import ASSETS, Graph
from credit_pipeline_assets._refresh import Refresh

Files = Mapping[str, list[DeliveredFile]]  # by the source's asset
Dated = dict[str, list[tuple[str, str]]]  # the same, with each file's date and content

#: The tables through which deliveries reach the figures. The others, like `quarantine`, describe whole files.
INPUTS = [
    name
    for name, asset in ASSETS.items()
    if asset.kinds and any(name in later.upstream for later in ASSETS.values())
]


class FromFiles(Refresh):
    """A month as these files give it."""

    def __init__(self, graph: Graph, month: Month | None, files: Files) -> None:
        self._given = files
        super().__init__(graph, month)

    def inputs(self) -> str:
        """The hash of the month's input tables."""
        needed = set(INPUTS)
        for name, inputs in reversed(self.graph.inputs.items()):
            if name in needed:
                needed.update(inputs)
        built = {name: self.chain.build(name)[0] for name in self.graph.inputs if name in needed}
        return digest({name: built[name].output.content for name in INPUTS})

    def _find_files(self, asset: str) -> list[DeliveredFile]:
        return self._given[asset]


def published_inputs(revision: Revision) -> str:
    return digest({n: revision.manifests[n].output.content for n in INPUTS if n in revision.manifests})


def published_files(revision: Revision) -> Dated:
    return {
        asset: sorted((m.output.facts["as_of"][label], content) for label, content in m.output.files.items())
        for asset, m in revision.manifests.items()
        if asset.startswith("raw_")
    }


def files_in_use(graph: Graph, deliveries: Mapping[str, list[Delivery]], month: Month) -> Dated:
    return {
        asset: sorted((str(d.as_of), d.file.content) for d in in_use(contract, deliveries[asset], month))
        for asset, contract in graph.sources.items()
    }


def correction(graph: Graph, revision: Revision, deliveries: Mapping[str, list[Delivery]]) -> str | None:
    """None if the month is unaffected. Otherwise a hash that stays the same while the correction does."""
    month = Month.parse(revision.month)
    then, now = published_files(revision), files_in_use(graph, deliveries, month)
    # A source that was added or removed since is no correction.
    changed = [asset for asset in now if then.get(asset, now[asset]) != now[asset]]
    if not changed:
        return None
    files = {asset: [delivery.file for delivery in found] for asset, found in deliveries.items()}
    present = FromFiles(graph, month, files)
    if (inputs := _inputs(present)) is None:
        return digest(now)  # the run will say what is wrong
    if inputs == published_inputs(revision):
        return None
    earlier = {
        asset: [
            DeliveredFile(label, present.store.path(content), content)
            for label, content in revision.manifests[asset].output.files.items()
        ]
        for asset in changed
    }
    if not all(kept and all(file.path.exists() for file in kept) for kept in earlier.values()):
        return inputs
    return None if inputs == _inputs(FromFiles(graph, month, files | earlier)) else inputs


def _inputs(month: FromFiles) -> str | None:
    try:
        return month.inputs()
    except PassingError:
        raise
    except DataError:
        return None
