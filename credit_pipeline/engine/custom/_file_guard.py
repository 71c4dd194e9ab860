"""Refuses a plugin any file that is not versioned with it."""

import os
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

#: While a plugin runs, the files that it has itself written.
_WRITTEN: ContextVar[set[Path] | None] = ContextVar("written", default=None)
_CODE = (".py", ".pyc", ".so", ".pyd", ".nbi", ".nbc")


@contextmanager
def opening_no_other_file() -> Iterator[None]:
    """A file that is not in the key could change, and leave the table stale without a word."""
    _watch_opens()
    token = _WRITTEN.set(set())
    try:
        yield
    finally:
        _WRITTEN.reset(token)


@cache
def _watch_opens() -> None:
    installed = [Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib", "platlib")]
    installed += [Path(each).resolve() for each in sys.path if Path(each).name.endswith("-packages")]
    installed += [Path(str(files(f"credit_pipeline{part}"))).resolve() for part in ("", "_sql", "_contracts")]
    caches = [Path.home() / folder for folder in (".cache", ".config", "Library/Caches")]  # of libraries
    system = [*installed, *caches, *map(Path, ("/dev", "/etc", "/proc", "/sys", "/usr/lib", "/usr/share"))]

    def watch(event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or (written := _WRITTEN.get()) is None or isinstance(arguments[0], int):
            return
        path = Path(os.fsdecode(arguments[0])).resolve()
        if arguments[2] & (os.O_WRONLY | os.O_CREAT):
            written.add(path)
        elif path not in written and path.suffix not in _CODE and not any(map(path.is_relative_to, system)):
            raise PermissionError(
                f"{path.name} is not versioned with this table. Put it in the project, list it under "
                "`files` in the decorator, and take its text from the parameter `files`"
            )

    sys.addaudithook(watch)
