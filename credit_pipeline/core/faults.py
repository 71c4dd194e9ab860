"""Which faults may be gone at the next try."""

import errno
import os

import duckdb

from credit_pipeline.core.errors import TransientError

_PASSING_NUMBERS = {
    getattr(errno, name)
    for name in ("EAGAIN", "EBUSY", "EHOSTUNREACH", "EIO", "EMFILE", "ENETDOWN", "ENFILE", "ENOSPC", "ESTALE")
}


def is_transient(error: BaseException) -> bool:
    if isinstance(error, TransientError | ConnectionError | TimeoutError | MemoryError):
        return True
    if isinstance(error, duckdb.IOException):  # which has the system's words, and not its number
        return any(os.strerror(number) in str(error) for number in _PASSING_NUMBERS)
    if isinstance(error, OSError):
        return error.errno in _PASSING_NUMBERS
    return isinstance(error, duckdb.OutOfMemoryException)
