"""What Dagster is told, as plain values. So a run at the prompt can hand them to another process."""

from dataclasses import dataclass, field
from pathlib import Path

from credit_pipeline.warehouse.manifest import Check

JOB = "monthly_refresh"
# Not "io_manager", which is the user's own.
IO_MANAGER = "credit_pipeline_io_manager"
HEADLINES_STEP = "headlines"
#: Fails where a source or a plugin stops before any other check can be run. Its name puts it first in the UI.
USABLE = "all_files_can_be_used"


@dataclass(frozen=True)
class Url:
    address: str


@dataclass(frozen=True)
class Rows:
    rows: list[dict[str, str]]


@dataclass(frozen=True)
class Columns:
    columns: list[tuple[str, str, str]]  # each one's name, type and description


@dataclass(frozen=True)
class Places:
    lines: list[tuple[Path, int]]  # of source code


Value = str | int | float | Path | Url | Rows | Columns | Places
Metadata = dict[str, Value]


@dataclass(frozen=True)
class Spec:
    key: str  # with a slash after any prefix
    group: str
    description: str
    deps: list[str] = field(default_factory=list)
    metadata: Metadata = field(default_factory=dict)
    kinds: set[str] = field(default_factory=set)
    code_version: str | None = None


@dataclass(frozen=True)
class Step:
    """One computation. It makes all its tables, whichever of them are asked for."""

    specs: list[Spec]
    checks: dict[str, tuple[str, bool]] = field(default_factory=dict)  # what each claims, and if it blocks


@dataclass(frozen=True)
class Plan:
    """A project's job."""

    root: Path
    first_month: str
    has_history_server: bool
    steps: dict[str, Step]


@dataclass(frozen=True)
class Version:
    key: str
    data_version: str
    metadata: Metadata


@dataclass(frozen=True)
class Made:
    """What came of a step."""

    versions: list[Version]
    checks: list[Check] = field(default_factory=list)
