"""As much of a project's graph as can be read, so that one unfinished file does not hide the rest."""

import re
from contextlib import suppress
from dataclasses import replace

from credit_pipeline.core.documents import read_text
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.project import SETTINGS_FILE, Project
from credit_pipeline.core.raw_assets import raw_asset
from credit_pipeline.engine.custom.discovery import read_own_documents
from credit_pipeline.engine.graph import Graph, Pipeline
from credit_pipeline.settings.project import parse_settings
from credit_pipeline.sources.checks.catalogue import source_checks
from credit_pipeline.sources.contracts import contract_paths, parse_contract


def load_outline(pipeline: Pipeline, project: Project) -> Graph:
    """The graph, less the contracts and plugins that its `faults` name. Bad settings still raise."""
    try:
        return _resolved(Graph.load(pipeline, project))
    except DataError:
        if (graph := _around_faults(pipeline, project)).faults:
            return graph
        raise


def _resolved(graph: Graph) -> Graph:
    for contract in graph.sources.values():
        source_checks(contract)
    assert graph.inputs
    return graph


def _around_faults(pipeline: Pipeline, project: Project) -> Graph:
    settings = parse_settings(read_text(project.settings_file, SETTINGS_FILE))
    sources, faults, plugins = {}, {}, []
    for path in contract_paths(project):
        try:
            contract = parse_contract(read_text(path, project.label(path)), project.label(path))
            source_checks(contract)
            sources[contract.asset] = contract
        except DataError as error:
            faults[raw_asset(_as_name(path.stem))] = str(error)
    for plugin in settings.plugins:
        try:
            read_own_documents(project, [plugin])
            plugins.append(plugin)
        except DataError as error:
            faults[f"plugin_{_as_name(plugin)}"] = str(error)

    no_own_pd = settings.pd.model_copy(update={"order": None})
    bare = Graph(pipeline, project, settings.model_copy(update={"plugins": (), "pd": no_own_pd}), sources, {})
    sound = settings.model_copy(update={"plugins": tuple(plugins)})
    try:
        documents = read_own_documents(project, plugins)
        if len(plugins) == len(settings.plugins):
            return _resolved(replace(bare, settings=sound, documents=documents, faults=faults))
        with suppress(DataError):
            return _resolved(replace(bare, settings=sound, documents=documents, faults=faults))
        # A contract, or the order of the sources of PD, names a table of a plugin that is left out.
        code = {name: text for name, text in documents.items() if not re.fullmatch(r"tables/.*\.ya?ml", name)}
        sound = sound.model_copy(update={"pd": no_own_pd})
        return _resolved(replace(bare, settings=sound, documents=code, faults=faults))
    except DataError as error:
        return replace(bare, faults=faults | {"own_tables": str(error)})


def _as_name(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]", "_", text)
