"""A project's Python modules, read as text and run from that text.

So the code that ran is the code that the revision keeps, a rebuild and a Dask worker need no copy of the
project, and two versions of a module can be in one process.
"""

import ast
import builtins
import itertools
import sys
import traceback
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, resolve_name
from pathlib import Path
from types import ModuleType
from typing import Any

from credit_pipeline.core.documents import read_text
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.project import SETTINGS_FILE
from credit_pipeline.engine.custom._file_guard import opening_no_other_file
from credit_pipeline.warehouse.code import parse_source

_INSTALLED = "installed/"  # stands for the folder of a plugin that is installed, and not in the project
_IMPORTERS: dict[str, "_Importer"] = {}  # those in use, by the package that they serve
_LOADINGS = itertools.count()


@dataclass(frozen=True)
class Modules:
    files: tuple[tuple[str, str], ...]  # each module's file, as the project names it, and its text

    @classmethod
    def among(cls, documents: Mapping[str, str]) -> "Modules":
        return cls(tuple(sorted((label, text) for label, text in documents.items() if label.endswith(".py"))))

    def needed_by(self, name: str) -> "Modules":
        """That module, and those of the project that it imports."""
        by_name = {_module_name(label): (label, text) for label, text in self.files}
        needed, pending = set(), list(_with_packages(name))
        while pending:
            if (file := by_name.get(pending.pop())) and file not in needed:
                needed.add(file)
                pending += [each for imported in _imported(*file) for each in _with_packages(imported)]
        return Modules(tuple(sorted(needed)))

    @property
    def outside(self) -> list[str]:
        """The dotted names that they import from libraries and from credit-pipeline."""
        own = {_module_name(label).partition(".")[0] for label, _ in self.files}
        return sorted({n for file in self.files for n in _imported(*file) if n.partition(".")[0] not in own})

    @property
    def structure(self) -> list[tuple[str, str]]:
        """What they do, whatever their comments and layout."""
        return [(label, ast.dump(parse_source(text))) for label, text in self.files]

    @contextmanager
    def loaded(self, name: str) -> Iterator[ModuleType]:
        """The module, run afresh, so that nothing that one table leaves in it can reach the next."""
        importer = _Importer(self)
        _IMPORTERS[importer.root] = importer
        try:
            with opening_no_other_file():
                yield import_module(f"{importer.root}.{name}")
        finally:
            for module in importer.names:
                sys.modules.pop(module, None)
            del _IMPORTERS[importer.root]

    def mistake(self, error: BaseException, otherwise: str) -> str:
        """The error, after the last line of these modules that it passed through."""
        labels = {label for label, _ in self.files}
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename in labels]
        place = f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else otherwise
        hint = ". List a file under `files` in the decorator" if "__file__" in str(error) else ""
        return f"{place}: {type(error).__name__}: {error}{hint}"


def read_modules(root: Path, plugins: Iterable[str]) -> dict[str, str]:
    """The text of each plugin, and of each module of its own that it imports, by the name of its file."""
    texts: dict[str, str] = {}
    for plugin in plugins:
        folder, prefix, own = root, "", ""
        if not _file_of(root, plugin) and (installed := _installed_in(plugin)):
            folder, prefix, own = installed, _INSTALLED, plugin.partition(".")[0]
        if not _file_of(folder, plugin):
            raise DataError(
                f'{SETTINGS_FILE}: plugins lists "{plugin}", and there is no such module.\n'
                f"Write {plugin.replace('.', '/')}.py in the project's folder, or install its package."
            )
        pending = list(_with_packages(plugin))
        while pending:
            name = pending.pop()
            path = _file_of(folder, name) if own in ("", name.partition(".")[0]) else None
            if path and (label := prefix + path.relative_to(folder).as_posix()) not in texts:
                texts[label] = read_text(path, label)
                pending += [
                    each for found in _imported(label, texts[label]) for each in _with_packages(found)
                ]
    return texts


def _installed_in(module: str) -> Path | None:
    spec = find_spec(module.partition(".")[0])
    place = spec and next(iter(spec.submodule_search_locations or ()), spec.origin)
    return Path(place).parent if place else None


def _file_of(folder: Path, module: str) -> Path | None:
    stem = folder.joinpath(*module.split("."))
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)


def _module_name(label: str) -> str:
    return label.removeprefix(_INSTALLED).removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def _with_packages(module: str) -> Iterator[str]:
    parts = module.split(".")
    return (".".join(parts[: depth + 1]) for depth in range(len(parts)))


@cache
def _imported(label: str, text: str) -> list[str]:
    try:
        tree = parse_source(text)
    except SyntaxError as error:
        raise DataError(f"{label}, line {error.lineno}: {error.msg}. Correct the Python there.") from None
    package = label.removeprefix(_INSTALLED).rpartition("/")[0].replace("/", ".")
    names = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            # One level is added, so that a module at the project's top can import its neighbours relatively.
            with suppress(ImportError):  # running the module tells of that
                start = resolve_name("." * node.level + (node.module or ""), f"_.{package}".rstrip("."))
                dotted = (f"{start}.{alias.name}".removesuffix(".*") for alias in node.names)
                names += [name.removeprefix("_.") if node.level else name for name in dotted]
    return names


class _Importer(Loader):
    """Serves the modules under a package of their own."""

    def __init__(self, modules: Modules) -> None:
        self.root = f"_project_{next(_LOADINGS)}"
        self._files = {f"{self.root}.{_module_name(label)}": (label, text) for label, text in modules.files}
        self.names = {package for name in self._files for package in _with_packages(name)}

    def spec(self, name: str) -> ModuleSpec | None:
        if name not in self.names:
            return None
        is_package = name not in self._files or self._files[name][0].endswith("__init__.py")
        return ModuleSpec(name, self, is_package=is_package)

    def exec_module(self, module: ModuleType) -> None:
        label, text = self._files.get(module.__name__, ("", ""))
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
        exec(compile(text, label, "exec", dont_inherit=True), vars(module))

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Sequence[str] = (), level: int = 0
    ) -> ModuleType:
        top = f"{self.root}.{name.partition('.')[0]}"
        if level or top not in self.names:
            return __import__(name, globals, locals, fromlist, level)
        found = __import__(f"{self.root}.{name}", globals, locals, fromlist)
        return found if fromlist else sys.modules[top]


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        importer = _IMPORTERS.get(name.partition(".")[0])
        return importer.spec(name) if importer else None


sys.meta_path.insert(0, _Finder())
