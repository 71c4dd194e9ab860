"""What the user asked for in adding a file, checked before the file is read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import yaml

from credit_pipeline.core.errors import DataError, UsageError, suggestion
from credit_pipeline.core.months import Month
from credit_pipeline.sources.contracts import split_properties
from credit_pipeline.sources.kinds import KIND_NAMES
from credit_pipeline.sources.name_dates import date_in_name
from credit_pipeline.sources.reading.delivery import shown
from credit_pipeline.sources.reading.options import ReadOptions
from credit_pipeline.sources.terms import FILE_NAME, Terms

#: Completes the reader's "Set sheet in ...", before there is a contract to set it in.
SET_OPTION = "the option --set NAME=VALUE"


@dataclass(frozen=True)
class Table:
    """Where in a database an extract came from."""

    label: str
    server: dict[str, object]  # as a contract has it
    name: str | None  # None for a query


@dataclass(frozen=True)
class Request:
    file: Path
    name: str | None = None
    kind: str | None = None
    as_of: date | None = None
    properties: dict[str, Any] = field(default_factory=dict)  # custom properties for the new contract
    replace: bool = False
    table: Table | None = None  # if the file is only an extract of it

    def __post_init__(self) -> None:
        require_file(self.file)
        if self.kind is not None and self.kind not in KIND_NAMES:
            raise UsageError(
                f'"{shown(self.kind)}" is not a kind of source. {suggestion(self.kind, KIND_NAMES)}'
            )

    @property
    def label(self) -> str:
        return shown(self.table.label if self.table else self.file.name, 200)

    @property
    def day(self) -> date | None:
        """The day that the file describes, as far as can be told without reading it."""
        return self.as_of or date_in_name(self.file.name)

    @property
    def wanted_kind(self) -> str | None:
        return self.kind or ("loans" if "shape" in self.properties else None)

    @property
    def options(self) -> ReadOptions:
        return read_options_among(self.properties)


def read_options_among(properties: dict[str, Any]) -> ReadOptions:
    return ReadOptions(
        **{name: value for name, value in properties.items() if name in ReadOptions.model_fields}
    )


def requests_for(files: Sequence[Path], as_of: date | None, properties: dict[str, Any]) -> list[Request]:
    """Those of a new project."""
    if (as_of or properties) and len(files) != 1:
        raise UsageError(
            "--as-of and --set describe one file. Add any others with `credit-pipeline source add`."
        )
    return [Request(file, as_of=as_of, properties=properties) for file in files]


def require_file(path: Path) -> None:
    if not path.is_file():
        problem = "is not a file" if path.exists() else "does not exist"
        raise UsageError(f"{shown(str(path), 300)} {problem}. Name a delivered file.")


def parse_as_of(text: str | None) -> date | None:
    """A day, or a month for its last day."""
    if text is None:
        return None
    try:
        day = Month.parse(text).end if len(text) == len("2024-03") else date.fromisoformat(text)
    except (ValueError, UsageError):
        day = None
    if day is None or not 1900 <= day.year <= 2099:
        raise UsageError(f'--as-of is "{shown(text)}". Write a day like 2024-03-29, or a month like 2024-03.')
    return day


def parse_properties(assignments: Iterable[str]) -> dict[str, Any]:
    """Custom properties from words like sheet=Loans."""
    known = [*Terms.model_fields, *ReadOptions.model_fields]
    properties: dict[str, Any] = {}
    for assignment in assignments:
        name, equals, text = assignment.partition("=")
        if not equals:
            raise UsageError(f'--set is "{shown(assignment)}". Write NAME=VALUE, such as date_order=dmy.')
        if name not in known:
            raise UsageError(f'--set: "{shown(name)}" is not a custom property. {suggestion(name, known)}')
        properties[name] = _value(name, text)
    try:
        split_properties({"delivery": "full", "as_of_from": FILE_NAME, **properties}, "--set")
    except DataError as error:
        raise UsageError(str(error)) from None
    return properties


def _value(name: str, text: str) -> object:
    # A sheet may be called "No" or "2024-03-31", and a delimiter may be "|".
    if name in ("sheet", "delimiter", "decimal_mark", "encoding", "query", "user", "item_column"):
        return text
    try:
        return yaml.safe_load(text)
    except (yaml.YAMLError, ValueError):
        return text
