"""The records that the warehouse keeps. A change to them is a change of its format."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

NOT_TESTED = "Not tested."  # how the message of such a check begins


def digest(value: object) -> str:
    """The hash of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


@dataclass(frozen=True)
class Part:
    """One stored Parquet file of a table."""

    content: str
    rows: int
    file: str | None = None  # the delivered file that it came from, shown as the column _file


@dataclass(frozen=True)
class Check:
    name: str
    passed: bool
    blocking: bool
    message: str
    #: False where there was nothing to test. Such a check stops nothing, so `passed` holds.
    tested: bool = True

    @property
    def outcome(self) -> str:
        if not self.tested:
            return "not tested"
        return "passed" if self.passed else "failed"


@dataclass(frozen=True)
class Note:
    """Something that the report must say: a count of what was assumed, a warning, a caveat or an absence."""

    level: Literal["note", "warning", "caveat", "absent", "empty"]
    text: str
    code: str = ""  # what programs go by, since the text may be reworded. Releases before 0.3 gave none.


@dataclass(frozen=True)
class Output:
    """What computing an asset gives. Tables and files are already stored, and named by their hashes."""

    tables: dict[str, list[Part]] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    provenance: dict[str, list[Part]] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    pages: dict[str, str] = field(default_factory=dict)  # Data Docs

    @property
    def content(self) -> str:
        """The data version: a hash of all that a later asset can compute from."""
        tables = {name: [(part.content, part.file) for part in parts] for name, parts in self.tables.items()}
        return digest([tables, self.files, self.facts])

    @property
    def objects(self) -> set[str]:
        parts = [part for parts in (self.tables | self.provenance).values() for part in parts]
        return {part.content for part in parts} | {*self.files.values(), *self.pages.values()}

    @property
    def blockers(self) -> list[Check]:
        return [check for check in self.checks if check.blocking and not check.passed]


@dataclass(frozen=True)
class Manifest:
    """One version of an asset: what it was made from, and what came out."""

    asset: str
    month: str | None  # None for work that all months share
    inputs: dict[str, str]  # the content of each upstream asset
    reads: dict[str, Any]  # the settings, contracts and delivered files that it read
    code: str
    output: Output = field(default_factory=Output)

    @property
    def key(self) -> str:
        return digest([self.asset, self.month, self.inputs, self.reads, self.code])

    @property
    def delivered(self) -> list[tuple[str, str, bool]]:
        """The label and hash of each file that a source had, and whether it was a kept copy.

        Its checks also look at those that the month does not use.
        """
        return [(label, content, kept) for label, content, kept in self.reads.get("files", ())]

    def to_json(self) -> dict[str, Any]:
        return {"key": self.key, "content": self.output.content, **asdict(self)}

    @classmethod
    def from_json(cls, record: dict[str, Any]) -> "Manifest":
        stored = record["output"]
        output = Output(
            tables={name: [Part(**p) for p in parts] for name, parts in stored["tables"].items()},
            files=stored["files"],
            facts=stored["facts"],
            provenance={name: [Part(**p) for p in parts] for name, parts in stored["provenance"].items()},
            checks=[Check(**check) for check in stored["checks"]],
            notes=[Note(**note) for note in stored["notes"]],
            pages=stored["pages"],
        )
        return cls(
            record["asset"], record["month"], record["inputs"], record["reads"], record["code"], output
        )
