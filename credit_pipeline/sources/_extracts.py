"""What reading any database has in common: what to read, its password, its locks and its limits."""

import os
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from credit_pipeline.core.errors import DataError, TransientError
from credit_pipeline.sources.reading.delivery import MEGABYTE
from credit_pipeline.sources.reading.options import ReadOptions

CONNECT_SECONDS = 15
#: How long a reading waits for a lock.
LOCK_SECONDS = 10
#: The pauses before it tries again. Leaving the lock's queue lets those behind it through.
RETRY_SECONDS = (1, 4)

Result = TypeVar("Result")


@dataclass(frozen=True)
class DatabaseTable(ABC):
    """A table or a query, and who reads it."""

    schema: str | None
    table: str | None
    query: str | None
    user: str | None
    password_env: str | None

    @property
    @abstractmethod
    def place(self) -> str:
        """The kind of database and its name, as in mysql/bank."""

    @property
    def label(self) -> str:
        return f"{self.place}/{'query' if self.query else self.table}"


class LockedError(TransientError):
    """Another session holds a lock that keeps readers out."""

    @classmethod
    def on(cls, place: str) -> "LockedError":
        return cls(
            f"{place} is locked by another session, and still was after {len(RETRY_SECONDS) + 1} tries.\n"
            "Run again when its load or maintenance has finished."
        )


def once_unlocked(read: Callable[[], Result]) -> Result:
    for pause in RETRY_SECONDS:
        try:
            return read()
        except LockedError:
            time.sleep(pause)
    return read()


def password_in(variable: str | None, contract: str) -> str | None:
    if variable and variable not in os.environ:
        raise DataError(
            f"{contract} takes its password from the variable that password_env names, which is not set. "
            "Set it in the environment of this command."
        )
    return os.environ[variable] if variable else None


def check_names(names: Sequence[str], label: str, contract: str) -> None:
    if len({name.lower() for name in names}) < len(names):
        raise DataError(f"{label} has two columns of one name. Rename one in {contract}'s query.")


def check_size(size: int, label: str, options: ReadOptions, contract: str) -> None:
    if size > options.max_unpacked_mb * MEGABYTE:
        raise DataError(
            f"{label} is larger than the limit of {options.max_unpacked_mb:,g} MB. "
            f"Select fewer rows, or raise max_unpacked_mb in {contract}."
        )


def no_rows(label: str, contract: str) -> DataError:
    return DataError(f"{label} has no rows. Load the table, or change {contract}.")
