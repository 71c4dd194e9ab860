"""Who is at work in a warehouse. The system frees a dead process's locks, so none is ever cleared by hand."""

import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from filelock import BaseFileLock

#: How long a run that Dagster takes step by step still counts as under way after a step.
PAUSE_SECONDS = 600
_held: ContextVar[Path | None] = ContextVar("held", default=None)  # by this thread, further out


def month_lock(warehouse: Path, month: str) -> "BaseFileLock":
    """Held to publish the month, or to sign it off."""
    return _lock(warehouse / "locks" / f"{month}.lock")


@contextmanager
def at_work(warehouse: Path) -> Iterator[None]:
    """Keep `alone` from being true. Any number can be at work at once."""
    if _held.get() == warehouse:
        yield
        return
    path = warehouse / "locks" / "at_work" / uuid.uuid4().hex
    own = _lock(path)
    with _gate(warehouse):
        own.acquire()
    outer = _held.set(warehouse)
    try:
        yield
    finally:
        _held.reset(outer)
        own.release()
        with suppress(OSError):
            path.unlink()


class Pause:
    """Marks a run as under way between its steps, when no process of its need be alive."""

    def __init__(self, warehouse: Path) -> None:
        self._path = warehouse / "locks" / "paused" / uuid.uuid4().hex

    def begin(self) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        self._path.touch()

    def end(self) -> None:
        self._path.unlink(missing_ok=True)


@contextmanager
def alone(warehouse: Path) -> Iterator[bool]:
    """Whether nobody is at work. Whoever would start waits until this ends."""
    from filelock import Timeout

    with _gate(warehouse):
        is_alone = True
        for path in (warehouse / "locks" / "at_work").glob("*"):
            try:
                _lock(path).acquire(timeout=0).lock.release()
            except Timeout:
                is_alone = False
            else:
                path.unlink(missing_ok=True)
        yield is_alone


def is_paused(warehouse: Path) -> bool:
    """Whether some run is between two steps."""
    found = False
    for path in (warehouse / "locks" / "paused").glob("*"):
        with suppress(FileNotFoundError):
            if time.time() - path.stat().st_mtime < PAUSE_SECONDS:
                found = True
            else:
                path.unlink()
    return found


def _gate(warehouse: Path) -> "BaseFileLock":
    return _lock(warehouse / "locks" / "gate.lock")


def _lock(path: Path) -> "BaseFileLock":
    from filelock import FileLock

    path.parent.mkdir(parents=True, exist_ok=True)
    return FileLock(path)
