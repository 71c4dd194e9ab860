"""Errors that are shown to the user as a message, never as a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches

from credit_pipeline.core.text import counted

INTERRUPTED = 130  # the exit status after Ctrl-C


class PipelineError(Exception):
    """Something that the user can mend. The message says where, what and what to do."""

    exit_status = 1


class DataError(PipelineError):
    """Bad data, a bad contract or setting, or a failed check."""


class TransientError(DataError):
    """A fault that may be gone at the next try, such as a server that does not answer."""


class UsageError(PipelineError):
    """A command that was called wrongly."""

    exit_status = 2


def bad_cells(place: str, what: str, remedy: str, count: int) -> DataError:
    """For the first of so many cells that have one fault."""
    more = f" The same goes for {counted(count - 1, 'more row')}." if count > 1 else ""
    return DataError(f"{place}: {what}.{more}\n{remedy}.")


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them all."""
    choices = sorted(known)
    near = get_close_matches(word, choices, n=1)
    return f'Did you mean "{near[0]}"?' if near else f"The choices are: {', '.join(choices)}."
