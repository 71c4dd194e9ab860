"""Your own tables and report sections in Python, for the modules that the settings list under `plugins`.

    from credit_pipeline.plugins import table

    @table
    def exposure_by_rating(exposures):
        \"\"\"Exposure by the lender's rating.\"\"\"
        return exposures.groupby("rating").exposure.sum()

A function says what it reads by the names of its parameters. Each is one of the month's tables, which it is
given as a pandas DataFrame, or else `month`, such as "2025-12", or `files`.
"""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, overload

__all__ = ["report_section", "table"]

_Function = Callable[..., Any]


@dataclass(frozen=True)
class Declared:
    """What the decorators make of a function. It can still be called, so that you can test it."""

    function: _Function
    blocking: bool
    files: tuple[str, ...]
    title: str | None = None  # a report section has one

    def __post_init__(self) -> None:
        if not inspect.isfunction(self._written):
            raise TypeError("@table and @report_section go above a function.")

    @property
    def _written(self) -> Any:
        function = inspect.unwrap(self.function)
        return inspect.unwrap(function.func) if isinstance(function, partial) else function

    @property
    def place(self) -> tuple[str, int]:
        """The function's file and first line."""
        return self._written.__code__.co_filename, self._written.__code__.co_firstlineno

    @property
    def description(self) -> str:
        return inspect.getdoc(self._written) or ""

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.function(*arguments, **named)


@overload
def table(function: _Function, /) -> Declared: ...
@overload
def table(*, blocking: bool = False, files: Iterable[str] = ()) -> Callable[[_Function], Declared]: ...
def table(function: _Function | None = None, /, *, blocking: bool = False, files: Iterable[str] = ()) -> Any:
    """Make the DataFrame that a function returns an asset and a table, under the function's name.

    A table with the columns `borrower_id` and `pd` is a source of PD, once `pd.order` names it.

    Args:
        blocking: Whether its failure stops the month. Otherwise the month is published with a warning.
        files: Text files in the project, such as a model's coefficients. The parameter `files` gives their
            text by these names. They are versioned and kept like the code. It may open no other file.
    """

    def declare(function: _Function) -> Declared:
        return Declared(function, blocking, _names(files))

    return declare(function) if function else declare


def report_section(
    title: str, *, blocking: bool = False, files: Iterable[str] = ()
) -> Callable[[_Function], Declared]:
    """Add a section to the report. The function returns a list of paragraphs, as text, and of DataFrames.

    `blocking` and `files` are as for `table`.
    """
    if not isinstance(title, str) or not title:
        raise TypeError('A section needs its title: @report_section("Roll rates").')
    return lambda function: Declared(function, blocking, _names(files), title)


def _names(files: Iterable[str]) -> tuple[str, ...]:
    return (files,) if isinstance(files, str) else tuple(files)
