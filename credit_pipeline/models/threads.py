"""Work shared out over the cores that this process may use."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int | None = None
) -> list[Result]:
    """The results in the order of the items, by default on every core."""
    if (threads := threads or cores()) == 1:
        return list(map(work, items))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))


_limit, _holders, _holding = ExitStack(), set[object](), threading.Lock()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The last digits of a matrix product depend on the threads. The limit lasts while any holds it."""
    with _holding:
        if not _holders:
            _limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
        _holders.add(holder := object())
    try:
        yield
    finally:
        with _holding:
            _holders.remove(holder)
            if not _holders:
                _limit.close()


@cache
def _libraries() -> Any:
    import scipy.special  # noqa: F401 - which loads SciPy's own BLAS, beside NumPy's
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
