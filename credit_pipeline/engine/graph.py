"""A project's assets and what each follows from. Only the raw ones differ between projects."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from graphlib import TopologicalSorter

from credit_pipeline.core.documents import read_text
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import SETTINGS_FILE, Project
from credit_pipeline.core.raw_assets import failures_table, typed_table
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.engine.asset import Asset, Pinned
from credit_pipeline.engine.custom.discovery import own_tables, read_own_documents
from credit_pipeline.engine.custom.table import OwnTable
from credit_pipeline.settings.operational import OPERATIONAL
from credit_pipeline.settings.project import SECTIONS, Settings, parse_settings
from credit_pipeline.sources.contracts import SourceContract, load_contracts
from credit_pipeline.sources.ingest import ingest
from credit_pipeline.sources.time_zone import with_time_zone
from credit_pipeline.warehouse.code import code_behind
from credit_pipeline.warehouse.manifest import Manifest, Output
from credit_pipeline.warehouse.store import Store

INGEST = "ingest"  # the group of the sources
REPORT = "report"
PUBLICATION = "publication"

REPORT_FILE = "report.html"


@dataclass(frozen=True)
class Pipeline:
    """What makes a month of any project: the assets, and the report that follows from them all."""

    assets: Mapping[str, Asset]
    report: Callable[[Store, Month, Settings, Mapping[str, Manifest]], Output]

    @classmethod
    def of(cls, assets: Iterable[Asset], report: Callable[..., Output]) -> "Pipeline":
        """Refuses assets that do not fit together."""
        named: dict[str, Asset] = {}
        tables: set[str] = set()
        for asset in assets:
            if twice := tables.intersection(asset.tables):
                raise TypeError(f"Two assets make the table {min(twice)}.")
            if undescribed := set(asset.tables) - table_contracts().keys():
                raise TypeError(f"Describe {min(undescribed)} in data_contracts/tables/{asset.group}.yaml.")
            named[asset.name] = asset
            tables.update(asset.tables)
        for asset in named.values():
            if missing := set(asset.upstream) - named.keys():
                raise TypeError(f"{asset.name} reads {min(missing)}, which is no asset.")
        return cls(named, report)


@dataclass(frozen=True)
class Graph:
    pipeline: Pipeline
    project: Project
    settings: Settings
    sources: dict[str, SourceContract]  # by the name of their asset
    documents: dict[str, str]  # the texts of the settings, the contracts and the project's own tables
    #: Why each contract or plugin is left out of an outline, by the asset that stands for it.
    faults: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        zone = self.settings.automation.time_zone
        sources = {asset: with_time_zone(contract, zone) for asset, contract in self.sources.items()}
        object.__setattr__(self, "sources", sources)

    @classmethod
    def load(cls, pipeline: Pipeline, project: Project) -> "Graph":
        """Reads the settings and the contracts, and no data."""
        text = read_text(project.settings_file, SETTINGS_FILE)
        contracts = load_contracts(project)
        documents = {SETTINGS_FILE: text} | {contract.label: contract.text for contract in contracts}
        settings = parse_settings(text)
        for section, file in ("statements", "pd_model.json"), ("tape", "tape_model.json"):
            if not (name := getattr(settings, section).pinned_model):
                continue
            if not (path := project.root / name).is_file():
                raise DataError(
                    f'{SETTINGS_FILE}: {section}.pinned_model is "{name}", and there is no such file.\n'
                    f"Copy a month's reports/<month>/{file} there, or set it to null."
                )
            documents[name] = read_text(path, name) or " "
        documents |= read_own_documents(project, settings.plugins)
        return cls(
            pipeline, project, settings, {contract.asset: contract for contract in contracts}, documents
        )

    def reloaded(self) -> "Graph":
        """With the settings and contracts as they are now."""
        return self.load(self.pipeline, self.project)

    @property
    def built_assets(self) -> list[str]:
        """All but the publication, each after its inputs."""
        return [asset for asset in self.inputs if asset != PUBLICATION]

    def group_of(self, asset: str) -> str:
        return INGEST if asset in self.sources else REPORT if asset == REPORT else self.assets[asset].group

    @property
    def pinned_model(self) -> Pinned:
        names = (self.settings.statements.pinned_model, self.settings.tape.pinned_model)
        return Pinned(*(self.documents.get(name or "", "") for name in names))

    def require_whole(self) -> None:
        if self.faults:
            raise DataError("\n\n".join(self.faults.values()))

    def require_sources(self) -> None:
        if not self.sources:
            self.require_whole()
            raise DataError("The project has no source. Add one with `credit-pipeline source add FILE`.")

    @cached_property
    def own(self) -> dict[str, OwnTable]:
        """The project's own tables and report sections."""
        makers = {t: name for name, asset in self.pipeline.assets.items() for t in (name, *asset.also)}
        return own_tables(self.documents, self.settings, self._our_inputs, makers | self._source_tables)

    @cached_property
    def assets(self) -> dict[str, Asset | OwnTable]:
        """All but the sources, the report and the publication."""
        return {**self.pipeline.assets, **self.own}

    @cached_property
    def makers(self) -> dict[str, str]:
        """The asset behind each table."""
        makers = {table: name for name, asset in self.assets.items() for table in asset.tables}
        return self._source_tables | makers

    def code_version(self, name: str) -> str:
        if name in self.sources:
            return code_behind(ingest).hash
        if name == REPORT:
            shown = (SECTIONS[each] for each in SECTIONS if each not in OPERATIONAL)
            return code_behind(self.pipeline.report, *shown).hash
        return self.assets[name].code.hash

    @cached_property
    def _source_tables(self) -> dict[str, str]:
        return {
            table: asset
            for asset, contract in self.sources.items()
            for table in (asset, typed_table(contract.name), failures_table(contract.name))
        }

    @cached_property
    def _our_inputs(self) -> dict[str, tuple[str, ...]]:
        inputs: dict[str, tuple[str, ...]] = dict.fromkeys(self.sources, ())
        for name, asset in self.pipeline.assets.items():
            raw = (source for source, contract in self.sources.items() if contract.kind.name in asset.kinds)
            inputs[name] = (*raw, *asset.inputs(self.settings))
        return inputs

    @cached_property
    def inputs(self) -> dict[str, tuple[str, ...]]:
        """What each asset reads, with every asset after its inputs."""
        inputs = self._our_inputs | {name: table.upstream for name, table in self.own.items()}
        read = {name for names in inputs.values() for name in names}
        inputs[REPORT] = tuple(name for name in inputs if name not in read)
        inputs[PUBLICATION] = (REPORT,)
        return {name: inputs[name] for name in TopologicalSorter(inputs).static_order()}
