"""The cells of a source's files, pooled, so that a draft sees the codes and the columns of every month."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path

from credit_pipeline.core.duck import Connection, identifier, literal, read_parquet
from credit_pipeline.sources.adding._profile import FILE_NUMBER, Profile, profile_columns
from credit_pipeline.sources.adding.matching import Mapping
from credit_pipeline.sources.adding.request import SET_OPTION, Request
from credit_pipeline.sources.reading.cells import Cells, normal_name, read_cells
from credit_pipeline.sources.reading.forms import find_form

# The first and the last file are always read, and the others while there are fewer rows than this.
_MOST_ROWS = 300_000


@dataclass(frozen=True)
class Part:
    request: Request
    cells: Cells
    form: str = ""  # how it is read, if it is no plain table

    @property
    def day(self) -> date | None:
        return self.request.day


@dataclass(frozen=True)
class Sample:
    connection: Connection
    scratch: Path
    requests: tuple[Request, ...]  # of all the source's files, oldest first
    parts: tuple[Part, ...]  # those that were read
    #: Its headers as each kind would take them, once that has been worked out.
    mappings: dict[str, Mapping] = field(default_factory=dict, init=False)

    @property
    def request(self) -> Request:
        return self.parts[0].request

    @property
    def layout(self) -> frozenset[str]:
        return frozenset(map(normal_name, self.parts[0].cells.headers))

    @property
    def is_pooled(self) -> bool:
        return len(self.parts) > 1

    @cached_property
    def cells(self) -> Cells:
        first = self.parts[0].cells
        if not self.is_pooled:
            return first
        headers: dict[str, str] = {}
        selects = []
        for number, part in enumerate(self.parts):
            names = [normal_name(header) for header in part.cells.headers]
            named = (
                f"{identifier(header)} AS "
                + identifier(headers.setdefault(name if names.count(name) == 1 else header.lower(), header))
                for header, name in zip(part.cells.headers, names, strict=True)
            )
            selects.append(
                f"SELECT _row, _problem, {number} AS {identifier(FILE_NUMBER)}, {', '.join(named)} "
                f"FROM {read_parquet([part.cells.path])}"
            )
        out = self.scratch / uuid.uuid4().hex
        pooled = " UNION ALL BY NAME ".join(selects)
        self.connection.execute(f"COPY ({pooled}) TO {literal(str(out))} (FORMAT parquet)")
        return replace(
            first,
            path=out,
            label=f"{first.label} or a later file",
            headers=tuple(dict.fromkeys(headers.values())),
            rows=sum(part.cells.rows for part in self.parts),
            delivered=(),
        )

    @cached_property
    def profiles(self) -> list[Profile]:
        return profile_columns(self.connection, self.cells, is_pooled=self.is_pooled)

    @property
    def date_orders(self) -> set[str]:
        return {order for profile in self.profiles for order in profile.date_orders}

    def having(self, header: str) -> list[Part]:
        name = normal_name(header)
        return [part for part in self.parts if name in map(normal_name, part.cells.headers)]

    def joined(self, other: "Sample") -> "Sample":
        requests = sorted((*self.requests, *other.requests), key=lambda request: request.day or date.min)
        parts = sorted((*self.parts, *other.parts), key=lambda part: part.day or date.min)
        return replace(self, requests=tuple(requests), parts=tuple(parts))


def read_sample(connection: Connection, scratch: Path, requests: Sequence[Request]) -> Sample:
    parts = {0: _read(requests[0], scratch)}
    for index in range(len(requests) - 1, 0, -1):
        if len(parts) > 1 and sum(part.cells.rows for part in parts.values()) > _MOST_ROWS:
            break
        part = _read(requests[index], scratch)
        # A workbook's numbers and dates are not written as those of a text file are.
        if (part.cells.format, part.cells.day_zero) == (parts[0].cells.format, parts[0].cells.day_zero):
            parts[index] = part
    return Sample(connection, scratch, tuple(requests), tuple(parts[index] for index in sorted(parts)))


def _read(request: Request, scratch: Path) -> Part:
    def cells_of(request: Request) -> Cells:
        out = scratch / uuid.uuid4().hex
        return read_cells(
            request.file, out, label=request.label, options=request.options, settings_in=SET_OPTION
        )

    cells = cells_of(request)
    if form := find_form(cells, request.options):
        request = replace(request, properties=form.options | request.properties)
        return Part(request, cells_of(request), form.finding)
    return Part(request, cells)
