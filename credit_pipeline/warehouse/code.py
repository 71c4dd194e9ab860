"""A hash of the code behind a function, so that nobody raises a version number by hand.

It follows names, and not whole files: from the function to each definition that it uses, in any module and
through any form of import, and from those to the SQL files that they name and the templates beside them. An
installed library counts by its version. Comments, docstrings and layout do not count.
"""

import ast
import hashlib
import re
import sys
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import Any

from credit_pipeline.core.code_memory import Description, code_memory
from credit_pipeline.warehouse.manifest import digest
from credit_pipeline.warehouse.sql_files import sql_file, sql_paths

_OUR_PACKAGES = {"credit_pipeline", "credit_pipeline_assets"}
_ALWAYS = ("duckdb", "numpy", "pandas", "pyarrow", "scipy")  # they act through each other, unnamed
# Searching every distribution for a package takes half a second, so these are named.
_DISTRIBUTIONS = {"yaml": "PyYAML"}
# This leads to every section of the settings. An asset can read only those that it names, which do count.
_NOT_FOLLOWED = {"credit_pipeline.settings.project.Settings"}
_ON_IMPORT = "<on import>"  # stands for a module's statements that define no name
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_PARSING = threading.RLock()  # Python 3.11 can fail if two threads parse source at once


@dataclass(frozen=True)
class Code:
    hash: str
    sql: frozenset[str]  # the SQL files that it takes in, such as capital/book


@dataclass(frozen=True)
class _Module:
    package: str  # what a relative import starts from
    definitions: dict[str, list[ast.stmt]]
    imports: dict[str, list[str]]


@cache
def code_behind(*definitions: Callable[..., object] | str) -> Code:
    """The code of these functions, classes and dotted names, and all that they use."""
    pending = [f"{d.__module__}.{d.__qualname__.partition('.')[0]}" for d in definitions if callable(d)]
    followed = _OUR_PACKAGES | {name.partition(".")[0] for name in pending}
    pending += [*_ALWAYS, *(name for name in definitions if isinstance(name, str))]
    reached: dict[str, str] = {}
    with _PARSING:
        while pending:
            package = (name := pending.pop()).partition(".")[0]
            if name in reached or name in _NOT_FOLLOWED or package in sys.stdlib_module_names:
                continue
            if name in sql_paths():
                reached[name] = sql_file(name).without_comments
                pending += sql_file(name).macros
            elif package not in followed and (version := _library_version(package)):
                reached[package] = version
            else:
                is_ours = package in _OUR_PACKAGES
                reached[name], uses = code_memory().described(name, _describe) if is_ours else _describe(name)
                pending += uses
    return Code(digest(reached), frozenset(reached.keys() & sql_paths().keys()))


def parse_source(text: str) -> ast.Module:
    with _PARSING:
        return ast.parse(text)


@cache
def _library_version(package: str) -> str | None:
    """None for source that was not installed as a release, since that can change under one version."""
    if not (place := _place(package)):
        return "not installed"
    if not {"site-packages", "dist-packages"} & set(place.parts):
        return None
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(_DISTRIBUTIONS.get(package, package))
    return " ".join(map(metadata.version, sorted(metadata.packages_distributions().get(package, ())))) or None


@cache
def _place(module: str) -> Path | None:
    """A module's file or a package's folder, found without importing it."""
    if file := getattr(sys.modules.get(module), "__file__", None):
        return Path(file).parent if Path(file).stem == "__init__" else Path(file)
    package, _, name = module.rpartition(".")
    if not package:
        spec = find_spec(module)
        found = spec and next(iter(spec.submodule_search_locations or ()), spec.origin)
        return Path(found) if found else None
    if not (folder := _place(package)) or not folder.is_dir():
        return None
    return next(
        (p for p in (folder / f"{name}.py", folder / name, *folder.glob(f"{name}.*.so")) if p.exists()), None
    )


@cache
def _describe(dotted: str) -> Description:
    """What identifies a definition, such as package.module.name, and the names that it leads to."""
    parts = dotted.split(".")
    depth = next((n for n in range(len(parts), 0, -1) if _place(".".join(parts[:n]))), 0)
    name, rest = ".".join(parts[:depth]), parts[depth:]
    if not (place := _place(name) if depth else None):
        return "", ()
    if place.is_file() and place.suffix != ".py":
        return hashlib.sha256(place.read_bytes()).hexdigest(), ()
    module = _parse(name, place)
    if not rest:  # a module that is handed about may be asked for anything in it
        inside = {p.stem for p in place.glob("[!.]*") if p.suffix == ".py" or any(p.glob("*.py"))}
        inside.discard("__init__")
        return "", tuple(f"{name}.{each}" for each in (*module.definitions, *module.imports, *inside))
    uses = [".".join([target, *rest[1:]]) for target in module.imports.get(rest[0], ())]
    uses += [".".join([target, *rest]) for target in module.imports.get("*", ())]
    if len(rest) > 1:
        return "", (*uses, f"{name}.{rest[0]}") if rest[0] in module.definitions else tuple(uses)
    reading = _Reading()
    reading.take(module.definitions.get(rest[0], []), hidden=frozenset())
    inner = _imports(reading.imports, module.package)
    for used in reading.names:
        first, dot, others = used.partition(".")
        uses += [target + dot + others for target in inner.get(first, ())]
        if used in sql_paths():
            uses.append(used)
        elif first in module.definitions or first in module.imports or "*" in module.imports:
            uses.append(f"{name}.{used}")
    if rest[0] == _ON_IMPORT:
        templates = sorted((place if place.is_dir() else place.parent).glob("templates/**/*.*"))
        reading.shape += [(path.name, path.read_bytes()) for path in templates]
    return hashlib.sha256(repr(reading.shape).encode()).hexdigest(), (*uses, f"{name}.{_ON_IMPORT}")


@cache
def _parse(name: str, place: Path) -> _Module:
    file, package = (place / "__init__.py", name) if place.is_dir() else (place, name.rpartition(".")[0])
    body = ast.parse(file.read_bytes()).body if file.exists() else []
    definitions: dict[str, list[ast.stmt]] = defaultdict(list)
    for statement in body:
        if _is_docstring(statement) or isinstance(statement, ast.Import | ast.ImportFrom):
            continue
        bound = set(_bound([statement]))
        # A decorator that is defined beside a function may enter it in a registry, where others find it.
        decorators = {re.split(r"\W", ast.unparse(d))[0] for d in getattr(statement, "decorator_list", ())}
        changes_others = not bound or isinstance(statement, ast.For | ast.While | ast.With)
        for each in (*bound, *(decorators & definitions.keys()), *([_ON_IMPORT] if changes_others else [])):
            definitions[each].append(statement)
    return _Module(package, dict(definitions), _imports(_in_scope(body), package))


def _imports(nodes: Iterable[ast.AST], package: str) -> dict[str, list[str]]:
    """What each imported name may stand for."""
    found = defaultdict(list)
    for node in nodes:
        if isinstance(node, ast.Import):
            for alias in node.names:
                first = alias.name.partition(".")[0]
                found[alias.asname or first].append(alias.name if alias.asname else first)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                found[alias.asname or alias.name].append(f"{module}.{alias.name}".removesuffix(".*"))
    return dict(found)


@dataclass
class _Reading:
    """What some statements hold."""

    shape: list[object] = field(default_factory=list)  # their structure, less docstrings
    names: set[str] = field(default_factory=set)  # the dotted names and the SQL files that they use
    imports: list[ast.AST] = field(default_factory=list)

    def take(self, node: object, hidden: frozenset[str]) -> None:
        if isinstance(node, list):
            for item in node:
                if not _is_docstring(item):
                    self.take(item, hidden)
        elif not isinstance(node, ast.AST):
            self.shape.append(node)
            self.names.update([node] if isinstance(node, str) and node in sql_paths() else ())
        elif dotted := _dotted(node):
            self.shape.append(("name", dotted))
            self.names.update(() if dotted.partition(".")[0] in hidden else [dotted])
        else:
            self.shape.append(type(node).__name__)
            self.imports += [node] if isinstance(node, ast.Import | ast.ImportFrom) else []
            for part, value in ast.iter_fields(node):
                if value is None or value == []:  # later Pythons add parts that are empty
                    continue
                self.shape.append(part)
                is_body = part == "body" and isinstance(node, ast.FunctionDef)
                self.take(value, hidden | _locals(node) if is_body else hidden)
                # An annotation in quotes may be the only trace of a class whose methods are called.
                if part in ("annotation", "returns") and not isinstance(value, ast.Name):
                    self.names.update(re.findall(r"[\w.]+", ast.unparse(value)))
            self.shape.append(")")


def _dotted(node: ast.AST) -> str | None:
    if isinstance(node, ast.Attribute) and (owner := _dotted(node.value)):
        return f"{owner}.{node.attr}"
    return node.id if isinstance(node, ast.Name) else None


def _locals(function: Any) -> set[str]:
    """The names that hide a module's own, as the parameter `book` hides the asset."""
    shared = {
        name for node in _in_scope(function.body) if isinstance(node, ast.Global) for name in node.names
    }
    parameters = {parameter.arg for parameter in (*function.args.args, *function.args.kwonlyargs)}
    return parameters | set(_bound(function.body)) - shared


def _bound(statements: list[ast.stmt]) -> Iterator[str]:
    for node in _in_scope(statements):
        if isinstance(node, _DEFINITIONS):
            yield node.name
        for target in getattr(node, "targets", None) or [getattr(node, "target", ast.Pass())]:
            yield from (
                n.id for n in ast.walk(target) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)
            )


def _in_scope(statements: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """These statements and those inside them, but not inside a function or a class."""
    for node in statements:
        yield node
        for part in () if isinstance(node, _DEFINITIONS) else ("body", "orelse", "handlers", "finalbody"):
            yield from _in_scope(getattr(node, part, ()))


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
