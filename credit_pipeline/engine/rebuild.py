"""A past revision made again from what it kept, in an empty warehouse of its own."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import SETTINGS_FILE, Project
from credit_pipeline.engine.asset import Asset
from credit_pipeline.engine.custom.table import OwnTable
from credit_pipeline.engine.graph import Graph, Pipeline
from credit_pipeline.engine.refresh import Refresh
from credit_pipeline.settings.project import parse_settings
from credit_pipeline.sources.checks.catalogue import source_checks
from credit_pipeline.sources.contracts import SourceContract, parse_contract
from credit_pipeline.sources.inbox import DeliveredFile
from credit_pipeline.sources.terms import Threshold, Thresholds
from credit_pipeline.warehouse.changes import is_contract
from credit_pipeline.warehouse.earlier import Earlier
from credit_pipeline.warehouse.publication import Revision
from credit_pipeline.warehouse.store import Store


@contextmanager
def rebuilding(pipeline: Pipeline, kept: Store, revision: Revision) -> Iterator[tuple[Refresh, list[str]]]:
    """The revision's month in an empty warehouse. `kept` is the project's, which is only read.

    Also gives the lost files that gave the month no row. Its checks may have looked at them.
    """

    def intact(name: str, content: str) -> Path:
        if not kept.holds(content):
            raise DataError(f"The copy of {name} is changed or missing. Run `credit-pipeline verify`.")
        return kept.path(content)

    def as_it_stood(asset: Asset | OwnTable) -> Earlier:
        """The earlier months, whatever has been restated since."""
        made = revision.manifests.get(asset.name)
        return Earlier(kept, made.reads.get("earlier", {}) if made else {})

    documents = {name: intact(name, each).read_bytes().decode() for name, each in revision.documents.items()}
    contracts = [parse_contract(text, name) for name, text in documents.items() if is_contract(name)]
    sources = {contract.asset: _as_published(contract, revision) for contract in contracts}
    files: dict[str, list[DeliveredFile]] = {asset: [] for asset in sources}
    left_out = []
    for asset, raw in ((asset, revision.manifests[asset]) for asset in sources):
        for label, content, was_kept in raw.delivered:
            if label in raw.output.files or kept.holds(content):
                files[asset].append(DeliveredFile(label, intact(label, content), content, was_kept))
            else:
                left_out.append(label)
    with tempfile.TemporaryDirectory(prefix="credit-pipeline-") as folder:
        graph = Graph(
            pipeline, Project(Path(folder)), parse_settings(documents[SETTINGS_FILE]), sources, documents
        )
        yield Refresh(graph, Month.parse(revision.month), files=files, earlier=as_it_stood), left_out


def _as_published(contract: SourceContract, revision: Revision) -> SourceContract:
    """A check that the revision's release did not have only warns."""
    made = {check.name for check in revision.manifests[contract.asset].output.checks}
    lacking = Thresholds.model_fields.keys() - made
    later = {e.name: Threshold(severity="warning") for e in source_checks(contract) if e.name in lacking}
    terms = contract.terms.model_copy(update={"checks": contract.terms.checks.model_copy(update=later)})
    return replace(contract, terms=terms, is_past=True)
