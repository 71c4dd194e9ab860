"""What was read off our own source, kept beside Python's bytecode, since parsing it all takes a second.

It is used only while every byte of the source is as it was. It may be deleted, and need not be writable.
"""

import atexit
import hashlib
import json
import os
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path

Description = tuple[str, tuple[str, ...]]

_PACKAGES = ("credit_pipeline", "credit_pipeline_assets", "credit_pipeline_contracts", "credit_pipeline_sql")


class CodeMemory:
    def __init__(self, folders: Iterable[Path]) -> None:
        self._folders = list(folders)
        self._file = self._folders[0] / "__pycache__" / f"definitions.{sys.implementation.cache_tag}.json"
        self._source = self._source_hash()
        self._known: dict[str, Description] = {}
        with suppress(OSError, ValueError, LookupError, TypeError):
            kept = json.loads(self._file.read_bytes())
            if kept["source"] == self._source:
                self._known = {name: (text, tuple(uses)) for name, (text, uses) in kept["known"].items()}
        self._kept = len(self._known)
        atexit.register(self.keep)

    def described(self, name: str, describe: Callable[[str], Description]) -> Description:
        """What was read off a definition, a query or a contract, and the names that it uses."""
        if name not in self._known:
            self._known[name] = describe(name)
        return self._known[name]

    def keep(self) -> None:
        unfinished = self._file.with_suffix(f".{os.getpid()}")
        with suppress(OSError):
            if len(self._known) > self._kept and self._source_hash() == self._source:
                self._file.parent.mkdir(exist_ok=True)
                unfinished.write_text(
                    json.dumps({"source": self._source, "known": dict(self._known)}), "utf-8"
                )
                unfinished.replace(self._file)

    def _source_hash(self) -> str:
        found = hashlib.sha256()
        for top in self._folders:
            for folder, inside, names in os.walk(top):
                inside[:] = sorted(set(inside) - {"__pycache__"})
                for path in (Path(folder, name) for name in sorted(names) if not name.startswith(".")):
                    found.update(os.fsencode(path) + hashlib.sha256(path.read_bytes()).digest())
        return found.hexdigest()


@cache
def code_memory() -> CodeMemory:
    return CodeMemory(Path(str(files(package))) for package in _PACKAGES)
