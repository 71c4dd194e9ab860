"""A project's assets and what each follows from. Only the raw ones differ between projects."""

from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter

from credit_pipeline._documents import read_text
from credit_pipeline._errors import DataError
from credit_pipeline._project import SETTINGS_FILE, Project
from credit_pipeline._settings import Settings, parse_settings
from credit_pipeline.sources._contracts import SourceContract, load_contracts
from credit_pipeline.sources._time_zone import with_time_zone
from credit_pipeline_assets import (
    _backtest,
    _capital,
    _comparison,
    _correlation,
    _economic,
    _loan_lives,
    _market,
    _overrides,
    _pd,
    _quality,
    _regulatory,
    _review,
    _segments,
    _statements,
    _volatility,
)
from credit_pipeline_assets._asset import Asset, PinnedModel

REPORT = "report"
PUBLICATION = "publication"

ASSETS = {
    asset.name: asset
    for group in (
        _quality,
        _segments,
        _volatility,
        _loan_lives,
        _correlation,
        _statements,
        _market,
        _overrides,
        _pd,
        _capital,
        _regulatory,
        _economic,
        _comparison,
        _review,
        _backtest,
    )
    for asset in vars(group).values()
    if isinstance(asset, Asset)
}


@dataclass(frozen=True)
class Graph:
    project: Project
    settings: Settings
    sources: dict[str, SourceContract]  # by the name of their asset
    documents: dict[str, str]  # the texts that the settings and contracts were read from

    def __post_init__(self) -> None:
        zone = self.settings.automation.time_zone
        sources = {asset: with_time_zone(contract, zone) for asset, contract in self.sources.items()}
        object.__setattr__(self, "sources", sources)

    @classmethod
    def load(cls, project: Project) -> "Graph":
        """Reads the settings and the contracts, and no data."""
        text = read_text(project.settings_file, SETTINGS_FILE)
        contracts = load_contracts(project)
        documents = {SETTINGS_FILE: text} | {contract.label: contract.text for contract in contracts}
        settings = parse_settings(text)
        if name := settings.statements.pinned_model:
            if not (path := project.root / name).is_file():
                raise DataError(
                    f'{SETTINGS_FILE}: statements.pinned_model is "{name}", and there is no such file.\n'
                    "Copy a month's reports/<month>/pd_model.json there, or set it to null."
                )
            documents[name] = read_text(path, name) or " "
        return cls(project, settings, {contract.asset: contract for contract in contracts}, documents)

    @property
    def pinned_model(self) -> PinnedModel:
        return PinnedModel(self.documents.get(self.settings.statements.pinned_model or "", ""))

    def require_sources(self) -> None:
        if not self.sources:
            raise DataError("The project has no source. Add one with `credit-pipeline source add FILE`.")

    @cached_property
    def inputs(self) -> dict[str, tuple[str, ...]]:
        """What each asset reads, with every asset after its inputs."""
        inputs: dict[str, tuple[str, ...]] = dict.fromkeys(self.sources, ())
        for name, asset in ASSETS.items():
            raw = (source for source, contract in self.sources.items() if contract.kind.name in asset.kinds)
            inputs[name] = (*raw, *asset.upstream)
        read = {name for names in inputs.values() for name in names}
        inputs[REPORT] = tuple(name for name in inputs if name not in read)
        inputs[PUBLICATION] = (REPORT,)
        return {name: inputs[name] for name in TopologicalSorter(inputs).static_order()}
