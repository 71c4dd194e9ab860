"""A past revision made again from what it kept, in an empty warehouse of its own."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from credit_pipeline._errors import DataError
from credit_pipeline._months import Month
from credit_pipeline._project import SETTINGS_FILE, Project
from credit_pipeline._settings import parse_settings
from credit_pipeline.sources._contracts import SourceContract, parse_contract
from credit_pipeline.sources._inbox import DeliveredFile
from credit_pipeline.sources._terms import Threshold, Thresholds
from credit_pipeline.sources.checks._catalogue import source_checks
from credit_pipeline.warehouse._changes import is_contract
from credit_pipeline.warehouse._manifest import Manifest
from credit_pipeline.warehouse._publication import Revision
from credit_pipeline.warehouse._store import Store
from credit_pipeline_assets._asset import Asset
from credit_pipeline_assets._earlier import Earlier
from credit_pipeline_assets._graph import PUBLICATION, Graph
from credit_pipeline_assets._refresh import Refresh


class Rebuild(Refresh):
    """`kept` is the project's warehouse, which is only read. `store` is the empty one in `folder`."""

    def __init__(self, kept: Store, revision: Revision, folder: Path) -> None:
        self.kept = kept
        self.revision = revision
        #: Lost files that gave the month no row. Its checks may have looked at them.
        self.left_out: list[str] = []
        documents = {
            name: self._intact(name, content).read_bytes().decode()
            for name, content in revision.documents.items()
        }
        contracts = [parse_contract(text, name) for name, text in documents.items() if is_contract(name)]
        sources = {contract.asset: _as_published(contract, revision) for contract in contracts}
        graph = Graph(Project(folder), parse_settings(documents[SETTINGS_FILE]), sources, documents)
        super().__init__(graph, Month.parse(revision.month))

    @property
    def assets(self) -> list[str]:
        return [asset for asset in self.graph.inputs if asset != PUBLICATION]

    def versions(self) -> Iterator[Manifest]:
        """Compute each asset in turn."""
        for asset in self.assets:
            yield self.build(asset)[0]

    def _find_files(self, asset: str) -> list[DeliveredFile]:
        source = self.revision.manifests[asset]
        files = []
        for label, content, was_kept in source.delivered:
            if label in source.output.files or self.kept.holds(content):
                files.append(DeliveredFile(label, self._intact(label, content), content, was_kept))
            else:
                self.left_out.append(label)
        return files

    def _require_like_published(self, raw: Manifest, published: Revision | None) -> None:
        """That was settled when it was published."""

    def _earlier(self, asset: Asset) -> Earlier:
        """The earlier months as they then stood, whatever has been restated since."""
        made = self.revision.manifests.get(asset.name)
        return Earlier(self.kept, made.reads.get("earlier", {}) if made else {})

    def _intact(self, name: str, content: str) -> Path:
        if not self.kept.holds(content):
            raise DataError(f"The copy of {name} is changed or missing. Run `credit-pipeline verify`.")
        return self.kept.path(content)


def _as_published(contract: SourceContract, revision: Revision) -> SourceContract:
    """A check that the revision's release did not have only warns."""
    made = {check.name for check in revision.manifests[contract.asset].output.checks}
    lacking = Thresholds.model_fields.keys() - made
    later = {e.name: Threshold(severity="warning") for e in source_checks(contract) if e.name in lacking}
    terms = contract.terms.model_copy(update={"checks": contract.terms.checks.model_copy(update=later)})
    return replace(contract, terms=terms, is_past=True)


@contextmanager
def rebuilding(kept: Store, revision: Revision) -> Iterator[Rebuild]:
    with tempfile.TemporaryDirectory(prefix="credit-pipeline-") as folder:
        yield Rebuild(kept, revision, Path(folder))
