"""Whether the files that are there now would change a published month.

A new file is not enough: a tape of the full history comes anew each month. What counts is the rows that the
month takes from it. Both sides are read with today's code, contracts and settings, so only the files differ.
"""

from collections.abc import Mapping

from credit_pipeline.core.errors import DataError, TransientError
from credit_pipeline.core.months import Month
from credit_pipeline.core.raw_assets import is_raw
from credit_pipeline.engine.graph import Graph
from credit_pipeline.engine.refresh import Refresh
from credit_pipeline.sources.deliveries import Delivery, in_use
from credit_pipeline.sources.inbox import DeliveredFile
from credit_pipeline.warehouse.manifest import digest
from credit_pipeline.warehouse.publication import Revision

DatedFiles = dict[str, list[tuple[str, str]]]  # each file's date and content, by its source's asset


def input_tables(graph: Graph) -> list[str]:
    """The assets through which deliveries reach the figures. Others, like `quarantine`, describe files."""
    assets = graph.pipeline.assets.values()
    return [
        asset.name
        for asset in assets
        if asset.kinds and any(asset.name in later.inputs(graph.settings) for later in assets)
    ]


def published_inputs(graph: Graph, revision: Revision) -> str:
    made = revision.manifests
    return digest({name: made[name].output.content for name in input_tables(graph) if name in made})


def published_files(revision: Revision) -> DatedFiles:
    return {
        asset: sorted((m.output.facts["as_of"][label], content) for label, content in m.output.files.items())
        for asset, m in revision.manifests.items()
        if is_raw(asset)
    }


def files_in_use(graph: Graph, deliveries: Mapping[str, list[Delivery]], month: Month) -> DatedFiles:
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
    present = Refresh(graph, month, files=files)
    if (inputs := _inputs(present)) is None:
        return digest(now)  # the run will say what is wrong
    if inputs == published_inputs(graph, revision):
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
    return None if inputs == _inputs(Refresh(graph, month, files=files | earlier)) else inputs


def _inputs(month: Refresh) -> str | None:
    """The hash of the month's input tables, or None if its files cannot be used."""
    needed = set(tables := input_tables(month.graph))
    for name, inputs in reversed(month.graph.inputs.items()):
        if name in needed:
            needed.update(inputs)
    try:
        built = {name: month.chain.build(name)[0] for name in month.graph.inputs if name in needed}
        return digest({name: built[name].output.content for name in tables})
    except TransientError:
        raise
    except DataError:
        return None
