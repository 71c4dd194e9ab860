"""Where blocks of scenarios are run: on this machine's threads, unless the caller lends other workers."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Protocol, TypeVar

from credit_pipeline.models.threads import cores, in_threads

Block = TypeVar("Block")
Result = TypeVar("Result")


class Workers(Protocol):
    def blocks(self) -> int:
        """How many blocks keep them all busy. No figure depends on it."""

    def map(self, work: Callable[[Block], Result], blocks: Sequence[Block]) -> list[Result]:
        """The results in the order of the blocks. `work` can be pickled, and may be run twice on a block."""


@dataclass(frozen=True)
class _Threads:
    count: int

    def blocks(self) -> int:
        # Later scenarios are worse years, and slower, so they are shared out in small pieces.
        return 32 * self.count

    def map(self, work: Callable[[Block], Result], blocks: Sequence[Block]) -> list[Result]:
        return in_threads(work, blocks, min(self.count, len(blocks)))


_lent: ContextVar[Workers | None] = ContextVar("lent", default=None)


def workers_at_hand(threads: int | None) -> Workers:
    return _lent.get() or _Threads(threads or cores())


@contextmanager
def simulating_on(workers: Workers) -> Iterator[None]:
    token = _lent.set(workers)
    try:
        yield
    finally:
        _lent.reset(token)
