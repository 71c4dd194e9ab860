"""A full disk, which Python, Arrow, DuckDB and Dagster's SQLite each report in their own way."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from credit_pipeline.core.errors import PipelineError, TransientError

_SIGNS = (
    *map(os.strerror, (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)),
    "database or disk is full",
    "No usable temporary directory",
)
NOT_WRITTEN = "A file could not be written"
_MEGABYTE = 1_000_000


@contextmanager
def telling_of_full_disk(project: Path) -> Iterator[None]:
    try:
        yield
    except PipelineError:
        raise
    except Exception as error:
        # SQLite says no more than "disk I/O error" when it cannot grow its index.
        sign = next((sign for sign in _SIGNS if sign in str(error)), None)
        if sign is None and not ("disk I/O error" in str(error) and _free(project) < _MEGABYTE):
            raise
        # Python has no temporary folder if it could write in none.
        folders = [project, *([Path(tempfile.tempdir)] if tempfile.tempdir else [])]
        free = " and ".join(f"{in_bytes(_free(folder))} in {folder}" for folder in folders)
        raise TransientError(
            f"{NOT_WRITTEN}: {sign or _SIGNS[0]}. Free space is {free}.\n"
            "Make room, and run again: finished steps are kept. `credit-pipeline prune` removes what no "
            "revision needs, and TMPDIR moves the temporary files."
        ) from None


def in_bytes(size: int) -> str:
    for unit, scale in (("GB", 1000 * _MEGABYTE), ("MB", _MEGABYTE), ("kB", 1000)):
        if size >= scale:
            return f"{size / scale:,.1f} {unit}"
    return f"{size} bytes"


def _free(folder: Path) -> int:
    return shutil.disk_usage(folder).free
