"""Numba, as every compiled loop here uses it."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

#: For a loop that is given its arrays, and allocates none. It counts no references, and so compiles sooner.
KERNEL = {"_nrt": False, "no_cfunc_wrapper": True}
#: For a part of such a loop. Python cannot call it, and it is kept on disk only as part of its caller.
IN_KERNEL = KERNEL | {"no_cpython_wrapper": True, "cache": False}


def compiled(**options: Any) -> Callable[[Function], Function]:
    chosen: dict[str, Any] = {"nogil": True, "cache": True, "error_model": "numpy"} | options

    def decorate(function: Function) -> Function:
        try:
            return numba.njit(**chosen)(function)
        except RuntimeError:  # there is no folder to keep it in
            uncached: dict[str, Any] = chosen | {"cache": False}
            return numba.njit(**uncached)(function)

    return decorate
