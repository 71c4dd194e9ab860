"""Finds a project's own tables, and what each of them reads."""

import inspect
import keyword
import re
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from graphlib import CycleError, TopologicalSorter
from pathlib import PurePosixPath

from credit_pipeline.core.documents import read_text
from credit_pipeline.core.errors import DataError, suggestion
from credit_pipeline.core.project import SETTINGS_FILE, Project
from credit_pipeline.core.raw_assets import is_raw
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.engine.custom._contract import OwnContract
from credit_pipeline.engine.custom._modules import Modules, read_modules
from credit_pipeline.engine.custom._python import NOT_TABLES, PythonFunction
from credit_pipeline.engine.custom._reserved import RESERVED
from credit_pipeline.engine.custom._section import PythonSection
from credit_pipeline.engine.custom._sql import SqlQuery
from credit_pipeline.engine.custom.table import OwnTable, UserCodeError
from credit_pipeline.plugins import Declared
from credit_pipeline.settings.pd_sources import PD_SOURCES
from credit_pipeline.settings.project import Settings
from credit_pipeline.warehouse.own_tables import own_name, standard_name

FOLDER = "tables"
_BLOCKING = re.compile(r"(?i)blocking\s*[:=]\W*(\w*)")
_DAGSTERS_WORDS = "arg_dict bool conf config context dict float input input_arg_dict int meta"
_TAKEN = {
    *("checks", "notes", "publication", "report", "delivery", *NOT_TABLES),  # by `query` and the warehouse
    *("contents", "headlines", "borrowers", "checks_and_notes", "versions", "history"),  # by the workbook
    *(
        *_DAGSTERS_WORDS.split(),
        "output",
        "output_arg_dict",
        "str",
        "type",
        "monthly_refresh",
        *keyword.kwlist,
    ),
    *("override", *(source.name for source in PD_SOURCES)),
}


def read_own_documents(project: Project, plugins: Sequence[str]) -> dict[str, str]:
    """The text of the project's SQL files, contracts and plugins, and of the files that those list."""
    paths = [
        p for p in sorted((project.root / FOLDER).glob("[!.]*")) if p.suffix in (".sql", ".yaml", ".yml")
    ]
    documents = {project.label(path): read_text(path, project.label(path)) for path in paths}
    documents |= read_modules(project.root, plugins)
    modules = Modules.among(documents)
    for declared in (
        each for plugin in plugins for each in _declared(modules.needed_by(plugin), plugin).values()
    ):
        for name in declared.files:
            path, written = project.root / name, PurePosixPath(name)
            if written.is_absolute() or ".." in written.parts or not path.is_file():
                raise DataError(f"{_place(declared)}: the project's folder has no file {name}. Put it there.")
            documents[name] = read_text(path, name)
    return documents


def own_tables(
    documents: Mapping[str, str],
    settings: Settings,
    ours: Mapping[str, Sequence[str]],
    makers: Mapping[str, str],
) -> dict[str, OwnTable]:
    """`ours` gives what each other asset reads, and `makers` the asset behind each table that may be read."""
    found: dict[str, OwnTable] = {}
    for table in (*_sql_tables(documents), *_plugin_tables(documents, settings.plugins, makers)):
        _require_free_name(table, found, {*ours, *makers})
        # Capital must not fall back on another source of PD unasked.
        found[table.name] = replace(table, blocking=table.blocking or table.name in settings.pd.own_sources)
    for name in settings.pd.own_sources:
        if name not in found or found[name].title:
            known = [*(source.name for source in PD_SOURCES), *found]
            raise DataError(
                f'{SETTINGS_FILE}: pd.order names "{name}", which is no source of PD. '
                + suggestion(name, known)
            )
    for label in _in_folder(documents, ".yaml", ".yml"):
        if (name := PurePosixPath(label).stem) not in found:
            why = f"{label} is the contract of no table. Name it after its table, or remove it"
            _require_free_name(orphan := _failing(name, label, why), found, {*ours, *makers})
            found[name] = orphan
            continue
        try:
            found[name] = replace(found[name], contract=OwnContract.parse(documents[label], label))
        except DataError as error:
            # A rule that asks to block must not be lost with the contract that cannot be read.
            blocking = found[name].blocking or bool(re.search(r"severity:\W*error", documents[label]))
            found[name] = replace(found[name], mistake=str(error), blocking=blocking)
    shared = {name for name in found if name in table_contracts()}
    for name in shared:
        if name in settings.pd.own_sources or {own_name(name), standard_name(name)} & found.keys():
            raise DataError(
                f'{found[name].place}: the name "{name}" is one that the pipeline uses. Rename it.'
            )
    stored = {own_name(name) if name in shared else name: table for name, table in found.items()}
    makers = {**makers, **{name: name for name, table in stored.items() if table.tables}}
    meant = {standard_name(name): name for name in shared}
    meant |= {name: own_name(name) for name in shared if found[name].tables}
    return _without_cycles(
        {name: _linked(_stored_as(name, t, meant), makers) for name, t in stored.items()}, ours
    )


def _stored_as(name: str, table: OwnTable, meant: Mapping[str, str]) -> OwnTable:
    """The table under the name that it is stored by. One that reads its own name means our table."""
    read = tuple(each if each == table.name else meant.get(each, each) for each in table.tables_read)
    shadows = table.name if name != table.name else None
    return replace(table, name=name, shadows=shadows, tables_read=read, read_as=table.tables_read)


def _in_folder(documents: Mapping[str, str], *suffixes: str) -> list[str]:
    paths = map(PurePosixPath, sorted(documents))
    return [str(path) for path in paths if str(path.parent) == FOLDER and path.suffix in suffixes]


def _sql_tables(documents: Mapping[str, str]) -> Iterator[OwnTable]:
    for label in _in_folder(documents, ".sql"):
        query = SqlQuery(label, documents[label])
        said = {match[1].lower() for line in query.header if (match := _BLOCKING.match(line))}
        description = " ".join(line for line in query.header if not _BLOCKING.match(line))
        # Whatever is not plainly a no asks for a block.
        blocking = bool(said - {"false", "no", "none"})
        table = OwnTable(PurePosixPath(label).stem, label, 1, description, query, blocking)
        try:
            yield replace(table, tables_read=tuple(sorted(query.tables_read())))
        except UserCodeError as mistake:
            yield replace(table, mistake=str(mistake))


def _plugin_tables(
    documents: Mapping[str, str], plugins: Sequence[str], ours: Container[str]
) -> Iterator[OwnTable]:
    modules = {plugin: Modules.among(documents).needed_by(plugin) for plugin in plugins}
    # Each once, though one plugin may import it from another.
    found: dict[tuple[str, str], tuple[str, Declared]] = {}
    for plugin in modules:
        if not (declared := _declared(modules[plugin], plugin)):
            why = f"The plugin {plugin} adds nothing. Put @table or @report_section above a function"
            yield _failing(f"plugin_{plugin.replace('.', '_').lower()}"[:31], SETTINGS_FILE, why)
        for name, each in declared.items():
            found.setdefault((name, _place(each)), (plugin, each))
    own = {
        *(name for name, _ in found),
        *(PurePosixPath(label).stem for label in _in_folder(documents, ".sql")),
    }
    for (name, place), (plugin, each) in found.items():
        # A parameter that names no table keeps its default, if it has one.
        given = tuple(
            p.name
            for p in inspect.signature(each.function).parameters.values()
            if p.default is p.empty or p.name in ours or p.name in (*own, *NOT_TABLES)
        )
        files = {file: documents[file] for file in each.files}
        maker = (PythonSection if each.title else PythonFunction)(
            modules[plugin], plugin, name, place, files, given
        )
        read = tuple(parameter for parameter in given if parameter not in NOT_TABLES)
        file, line = each.place
        yield OwnTable(name, file, line, each.description, maker, each.blocking, read, title=each.title)


def _failing(name: str, file: str, why: str) -> OwnTable:
    """Stands for something that makes no table, so that each month warns of it."""
    return OwnTable(name, file, 1, "", SqlQuery(file, ""), blocking=False, mistake=why)


@cache
def _declared(modules: Modules, plugin: str) -> dict[str, Declared]:
    try:
        with modules.loaded(plugin) as module:
            return {name: each for name, each in vars(module).items() if isinstance(each, Declared)}
    except (Exception, SystemExit) as error:
        raise DataError(
            f"{modules.mistake(error, plugin)}\nCorrect it, or take {plugin} out of plugins."
        ) from None


def _place(declared: Declared) -> str:
    return "{}, line {}".format(*declared.place)


def _require_free_name(table: OwnTable, others: Mapping[str, OwnTable], ours: set[str]) -> None:
    name = table.name
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,30}", name):  # Excel allows a sheet's name no more
        problem = "must be at most 31 lower-case letters, digits and underscores, starting with a letter"
    elif name in others:
        problem = f"is also that of {others[name].place}"
    elif (
        name in RESERVED or name in _TAKEN or is_raw(name) or (name in ours and name not in table_contracts())
    ):
        problem = "is one that the pipeline uses"
    else:
        return
    raise DataError(f'{table.place}: the name "{name}" {problem}. Rename it.')


def _linked(table: OwnTable, makers: Mapping[str, str]) -> OwnTable:
    if table.mistake:
        return table
    for name in table.tables_read:
        if name not in makers:
            place = table.maker.place(name) if isinstance(table.maker, SqlQuery) else table.place
            if name in table_contracts() or name in ("checks", "notes", "publication"):
                why = f"{name} is outside the month's data versions, so no table can read it."
            else:
                why = f'there is no table "{name}". {suggestion(name, makers)}'
            return replace(table, mistake=f"{place}: {why}")
    return replace(table, upstream=tuple(dict.fromkeys(makers[name] for name in table.tables_read)))


def _without_cycles(tables: dict[str, OwnTable], ours: Mapping[str, Sequence[str]]) -> dict[str, OwnTable]:
    while True:
        try:
            TopologicalSorter({**ours, **{name: table.upstream for name, table in tables.items()}}).prepare()
            return tables
        except CycleError as error:
            cycle = error.args[1]
            table = next(tables[name] for name in cycle if name in tables)
            why = f"it follows from itself: {' → '.join(cycle)}. Read an earlier table, such as exposures."
            tables[table.name] = replace(table, upstream=(), mistake=f"{table.place}: {why}")
