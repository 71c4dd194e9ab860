"""What Dagster is told before any run: each table, what it follows from, its checks and its source."""

import inspect
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import dagster as dg

from credit_pipeline.core.raw_assets import failures_table, is_raw, typed_table
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.engine.asset import Asset
from credit_pipeline.engine.custom.table import OwnTable
from credit_pipeline.engine.graph import PUBLICATION, REPORT, Graph
from credit_pipeline.settings.capital import HEADLINES
from credit_pipeline.sources.checks.catalogue import source_checks
from credit_pipeline.sources.contracts import SourceContract
from credit_pipeline.warehouse.publication import publish
from credit_pipeline.warehouse.sql_files import sql_file, sql_paths
from credit_pipeline_assets.orchestration._metadata import (
    COLUMN_SCHEMA,
    Links,
    as_markdown,
    source_schema,
    table_schema,
)
from credit_pipeline_assets.orchestration.resources import IO_MANAGER

HEADLINES_STEP = "headlines"
#: Fails where a source or a plugin stops before any other check can be run. Its name puts it first in the UI.
USABLE = "all_files_can_be_used"


@dataclass(frozen=True)
class Step:
    """One computation. It makes all its tables, whichever of them are asked for."""

    specs: list[dg.AssetSpec]
    checks: dict[str, tuple[str, bool]] = field(default_factory=dict)  # what each claims, and if it blocks


def months_of(graph: Graph) -> dg.MonthlyPartitionsDefinition:
    # A lender closes a month on its last working day, so the month under way has a partition too.
    return dg.MonthlyPartitionsDefinition(graph.settings.first_month, fmt="%Y-%m", end_offset=1)


def headline_key(headline: str) -> dg.AssetKey:
    return dg.AssetKey(["headline", f"{headline}_capital"])


def steps(graph: Graph, links: Links) -> dict[str, Step]:
    found = {name: _fault(name, message) for name, message in graph.faults.items()}
    for name in graph.inputs:
        if contract := graph.sources.get(name):
            found[name] = _source(graph, contract, links)
        elif isinstance(asset := graph.assets.get(name), Asset):
            found[name] = _ours(graph, asset, links)
        elif asset:
            found[name] = _own(graph, asset)
    found[REPORT] = _last(
        REPORT,
        "The month's report, as one HTML page.",
        [*graph.inputs[REPORT], *graph.faults],
        links.latest() | _source_code([_place(graph.pipeline.report)]),
        graph.code_version(REPORT),
    )
    found[PUBLICATION] = _last(
        PUBLICATION,
        "Publishes the month in one step, if its assets form one chain and every blocking check passed.",
        graph.inputs[PUBLICATION],
        links.latest() | _source_code([_place(publish)]),
        graph.code_version(REPORT),
    )
    if "capital" in graph.assets:
        found[HEADLINES_STEP] = Step([_headline(graph, headline, links) for headline in HEADLINES])
    return found


def _spec(key: str | dg.AssetKey, **shown: Any) -> dg.AssetSpec:
    return dg.AssetSpec(key, skippable=True, **shown).with_io_manager_key(IO_MANAGER)


def _fault(name: str, message: str) -> Step:
    description = "**Not ready, so no month can be run.** " + as_markdown(message).replace("\n", "\n\n")
    spec = _spec(
        name,
        group_name="ingest" if is_raw(name) else OwnTable.group,
        description=f"{description}\n\nThen press Reload definitions.",
        kinds={"unfinished"},
    )
    return Step([spec], {USABLE: ("It is finished, and can be read.", True)})


def _source(graph: Graph, contract: SourceContract, links: Links) -> Step:
    described = {
        contract.asset: f"{contract.purpose} Read from {contract.origin}, and kept as delivered.",
        typed_table(contract.name): f"The rows of {contract.asset}, under their standard names and types.",
        failures_table(contract.name): f"The cells and rows of {contract.asset} that fail a rule.",
    }
    metadata = {"contract": contract.label, **links.data_docs()}
    metadata |= _source_code([(graph.project.root / contract.label, 1)])
    specs = [
        _spec(
            table,
            group_name="ingest",
            description=as_markdown(description),
            metadata=metadata | ({COLUMN_SCHEMA: source_schema(contract)} if table == contract.asset else {}),
            kinds={"postgres" if contract.postgres else "duckdb", "greatexpectations"},
            code_version=graph.code_version(contract.asset),
        )
        for table, description in described.items()
    ]
    checks = {e.name: (as_markdown(e.description), e.blocking) for e in source_checks(contract)}
    return Step(
        specs, {USABLE: ("Its files can be read, and have the columns that it needs.", True)} | checks
    )


def _ours(graph: Graph, asset: Asset, links: Links) -> Step:
    read, files = _tables_read(graph, asset), {sql_file(name).table: name for name in asset.code.sql}
    specs = []
    for table in asset.tables:
        places = [_place(asset.function), *([(sql_paths()[files[table]], 1)] if table in files else [])]
        metadata = {COLUMN_SCHEMA: table_schema(table), **_source_code(places)}
        specs.append(
            _spec(
                table,
                deps=read,
                group_name=asset.group,
                description=asset.description
                if table == asset.name
                else table_contracts()[table].description,
                metadata=metadata | (links.latest() if table == "capital" else {}),
                kinds={"duckdb"},
                code_version=asset.code.hash,
            )
        )
    return Step(specs, {check: (as_markdown(claim), True) for check, claim in asset.checks.items()})


def _tables_read(graph: Graph, asset: Asset) -> list[str]:
    """Its inputs, and those of their side tables that its SQL or its function names."""
    inputs = graph.inputs[asset.name]
    named = {table for name in asset.code.sql for table in sql_file(name).declared("reads")}
    named |= set(re.findall(r'"(\w+)"', inspect.getsource(asset.function)))
    for contract in (graph.sources[name] for name in inputs if name in graph.sources):
        named.add(typed_table(contract.name))
    sides = [table for table, maker in graph.makers.items() if maker in inputs and table in named]
    # Until a contract is finished, any reader of sources may be the one that it feeds.
    unfinished = filter(is_raw, graph.faults if asset.kinds else ())
    return list(dict.fromkeys((*inputs, *sides, *unfinished)))


def _own(graph: Graph, table: OwnTable) -> Step:
    file = graph.project.root / table.file
    metadata = _source_code([(file, table.line)]) if file.is_file() else {}
    if table.contract and table.contract.columns:
        columns = (dg.TableColumn(c.name, c.type, as_markdown(c.description)) for c in table.contract.columns)
        metadata[COLUMN_SCHEMA] = dg.TableSchema(list(columns))
    spec = _spec(
        table.name,
        deps=() if table.mistake else table.tables_read,
        group_name=table.group,
        description=as_markdown(table.description or f"From {table.file}."),
        metadata=metadata,
        kinds={"duckdb" if file.suffix == ".sql" else "python"},
        code_version=table.code.hash,
    )
    return Step([spec], {check: (as_markdown(claim), True) for check, claim in table.checks.items()})


def _last(name: str, description: str, deps: Iterable[str], metadata: dict[str, Any], version: str) -> Step:
    shown = {"description": description, "metadata": metadata, "code_version": version}
    return Step([_spec(name, deps=list(dict.fromkeys(deps)), group_name="report", **shown)])


def _headline(graph: Graph, headline: str, links: Links) -> dg.AssetSpec:
    """An asset of its own, since Dagster's search goes by names."""
    capital = graph.pipeline.assets["capital"]
    return _spec(
        headline_key(headline),
        deps=[capital.name, PUBLICATION],
        group_name="report",
        description=f"The {headline} capital at the top of the published report. Plots shows it by month.",
        metadata=links.latest() | _source_code([_place(capital.function)]),
        code_version=capital.code.hash,
    )


def _place(function: Any) -> tuple[Path, int]:
    return Path(function.__code__.co_filename).resolve(), function.__code__.co_firstlineno


def _source_code(places: Iterable[tuple[Path, int]]) -> dict[str, Any]:
    references = [
        dg.LocalFileCodeReference(file_path=str(file), line_number=line, label=file.name)
        for file, line in places
    ]
    return {"dagster/code_references": dg.CodeReferencesMetadataValue(code_references=[*references])}
