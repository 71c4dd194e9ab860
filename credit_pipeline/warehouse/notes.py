"""What an asset has to say beside its table. Each note has a code, by which programs and tests know it."""

from dataclasses import dataclass, field

from credit_pipeline.core.text import counted
from credit_pipeline.warehouse.manifest import Check, Note


@dataclass
class Notes:
    written: list[Note] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)

    def note(self, code: str, text: str) -> None:
        self.written.append(Note("note", text, code))

    def warn(self, code: str, text: str) -> None:
        self.written.append(Note("warning", text, code))

    def absent(self, code: str, text: str) -> None:
        """A result that the report lacks, and what would add it."""
        self.written.append(Note("absent", text, code))

    def empty(self, code: str, text: str) -> None:
        """Why a table has no rows, where the report lacks nothing by it."""
        self.written.append(Note("empty", text, code))

    def count(self, code: str, number: int, noun: str, what: str, *, warning: bool = False) -> None:
        """Say that so many were treated in some way, unless none was: 3 loans: with no rate."""
        if number:
            (self.warn if warning else self.note)(code, f"{counted(number, noun)} {what}.")
