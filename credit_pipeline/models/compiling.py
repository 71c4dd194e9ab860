"""Numba, as every compiled loop here uses it."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

_KNOWN_SERIES = "0.68."

#: For a loop that is given its arrays, and allocates none. It counts no references, and so compiles sooner.
KERNEL = {"_nrt": False, "no_cfunc_wrapper": True}
#: For a part of such a loop. Python cannot call it, and it is kept on disk only as part of its caller.
IN_KERNEL = KERNEL | {"no_cpython_wrapper": True, "cache": False}


def compiled(**options: Any) -> Callable[[Function], Function]:
    chosen: dict[str, Any] = {"nogil": True, "cache": True, "error_model": "numpy"} | options

    def decorate(function: Function) -> Function:
        try:
            return _loading_lightly(numba.njit(**chosen)(function))
        except RuntimeError:  # there is no folder to keep it in
            uncached: dict[str, Any] = chosen | {"cache": False}
            return numba.njit(**uncached)(function)

    return decorate


def _loading_lightly(loop: Any) -> Any:
    """Numba imports its whole compiler even to load a loop from disk, which takes over half a second.

    A compiled loop needs only the runtime. Any other release is left as it is, and is only slower.
    """
    if numba.__version__.startswith(_KNOWN_SERIES) and hasattr(kept := loop._cache, "_load_overload"):

        def load(signature: Any, context: Any) -> Any:
            rtsys.initialize(context)
            with kept._guard_against_spurious_io_errors():
                return kept._load_overload(signature, context)

        kept.load_overload = load
    return loop
