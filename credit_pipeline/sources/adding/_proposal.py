"""A contract proposed for a file."""

from dataclasses import dataclass
from datetime import date

from credit_pipeline.sources.kinds import Kind


@dataclass(frozen=True)
class ColumnUse:
    """One of the file's columns, and what the contract makes of it."""

    header: str
    use: str  # empty where it is not used
    holds: str
    examples: tuple[str, ...]


@dataclass(frozen=True)
class Proposal:
    text: str
    finding: str  # what the file was taken for
    #: What the file does not state and was inferred from it. The user should look these over.
    assumed: tuple[str, ...] = ()
    columns: tuple[ColumnUse, ...] = ()
    unused: tuple[str, ...] = ()
    #: For a draft, what the file suggests for the project's settings, which no trial can tell yet.
    segments: tuple[str, ...] = ()
    first_day: date | None = None
    kind: Kind | None = None
    day: date | None = None  # that of the file, if the user had to give it
    quoted: tuple[str, ...] = ()  # the currencies that it has exchange rates for, other than 1
    is_own: bool = False  # the headers are our names
    may_give_pds: bool = False  # by a column, or by a history of defaults
