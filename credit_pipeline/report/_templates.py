"""Jinja's environment for the page. Compiling templates takes longer than filling them, so they are kept."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from importlib.util import cache_from_source
from pathlib import Path
from pickle import UnpicklingError
from typing import Any

import jinja2
from jinja2.bccache import Bucket

_OPTIONS: dict[str, Any] = {
    "autoescape": True,
    "trim_blocks": True,
    "lstrip_blocks": True,
    "keep_trailing_newline": True,
    "optimized": False,  # which takes longer than it saves
}


class _BesidePythonsOwn(jinja2.FileSystemBytecodeCache):
    """Compiled templates in __pycache__. Where that cannot be written, they are compiled in each process."""

    def __init__(self) -> None:
        super().__init__(str(Path(cache_from_source(__file__)).parent))

    def get_source_checksum(self, source: str) -> str:
        return super().get_source_checksum(f"{jinja2.__version__} {_OPTIONS} {source}")

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError, EOFError, UnpicklingError):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            Path(self.directory).mkdir(exist_ok=True)
            super().dump_bytecode(bucket)


def environment(folders: list[Path], filters: Mapping[str, Callable[..., Any]]) -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folders),
        undefined=jinja2.StrictUndefined,
        bytecode_cache=_BesidePythonsOwn(),
        **_OPTIONS,
    )
    # Jinja would apply a filter to a constant as it compiles, and the result would outlive the filter.
    # It cannot do so with one that takes the context.
    templates.filters |= {name: jinja2.pass_context(partial(_apply, each)) for name, each in filters.items()}
    return templates


def _apply(function: Callable[..., Any], context: object, /, *values: Any, **options: Any) -> Any:
    return function(*values, **options)
