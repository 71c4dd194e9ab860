"""Numba, as every compiled loop here uses it."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from filelock import FileLock

Function = TypeVar("Function", bound=Callable[..., Any])

_KNOWN_SERIES = "0.68."
_PATIENCE_SECONDS = 30

#: For a loop that is given its arrays, and allocates none. It counts no references, and so compiles sooner.
KERNEL = {"_nrt": False, "no_cfunc_wrapper": True}
#: For a part of such a loop. Python cannot call it, and it is kept on disk only as part of its caller.
IN_KERNEL = KERNEL | {"no_cpython_wrapper": True, "cache": False}


def compiled(**options: Any) -> Callable[[Function], Function]:
    chosen: dict[str, Any] = {"nogil": True, "cache": True, "error_model": "numpy"} | options

    def decorate(function: Function) -> Function:
        try:
            return _quickened(numba.njit(**chosen)(function))
        except RuntimeError:  # there is no folder to keep it in
            uncached: dict[str, Any] = chosen | {"cache": False}
            return numba.njit(**uncached)(function)

    return decorate


def _quickened(loop: Any) -> Any:
    """Two savings that reach into Numba's private parts. Any other release of it is only slower."""
    is_as_known = numba.__version__.startswith(_KNOWN_SERIES) and hasattr(loop, "_cache")
    if not (is_as_known and loop._cache.cache_path):
        return loop
    kept, compile_for = loop._cache, loop._compile_for_args

    def load(signature: Any, context: Any) -> Any:
        """Numba would import its whole compiler, in half a second. A kept loop needs only the runtime."""
        from numba.core.runtime.nrt import rtsys

        rtsys.initialize(context)
        with kept._guard_against_spurious_io_errors():
            return kept._load_overload(signature, context)

    def compile_once(*arguments: Any, **named: Any) -> Any:
        """Wait for another process that is compiling the same loop, and then load what it made."""
        with ExitStack() as turn:
            with suppress(OSError, NotImplementedError):
                lock = Path(kept.cache_path, f"{loop.__name__}.lock")
                turn.enter_context(FileLock(lock, timeout=_PATIENCE_SECONDS))
            return compile_for(*arguments, **named)

    kept.load_overload, loop._compile_for_args = load, compile_once
    return loop
