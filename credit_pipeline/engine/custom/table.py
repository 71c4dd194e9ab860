"""A project's own table or report section, which the engine builds like any asset."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import duckdb
import pyarrow

from credit_pipeline.core.errors import TransientError
from credit_pipeline.core.faults import is_transient
from credit_pipeline.core.months import Month
from credit_pipeline.engine.asset import Inputs
from credit_pipeline.warehouse.chain import TRY_AGAIN
from credit_pipeline.warehouse.code import Code, code_behind
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.manifest import NOT_TESTED, Check, Note, Output, digest
from credit_pipeline.warehouse.own_tables import OWN, standard_name

if TYPE_CHECKING:
    from credit_pipeline.engine.custom._contract import OwnContract

IS_MADE = "is_made"


class UserCodeError(Exception):
    """In the user's own code. The message names the file and the line."""


class Maker(Protocol):
    @property
    def identity(self) -> object:
        """All of the user's text that decides its result."""

    @property
    def uses(self) -> Sequence[str]:
        """The dotted names of the libraries and of our code that it imports."""

    def make(self, db: Database, month: Month) -> Any:
        """A table's maker gives the name of a relation, and a section's gives its blocks."""


@dataclass(frozen=True)
class OwnTable:
    name: str
    file: str
    line: int
    description: str
    maker: Maker
    blocking: bool
    tables_read: tuple[str, ...] = ()
    upstream: tuple[str, ...] = ()
    contract: "OwnContract | None" = None
    title: str | None = None  # a report section has one, and no table
    mistake: str | None = None  # found before it runs. It then reads nothing, and fails when it is built.
    shadows: str | None = (
        None  # the name that the project gave it, where one of our later tables has that too
    )
    read_as: tuple[str, ...] = ()  # what its code calls each of `tables_read`

    group = "custom"
    kinds = earlier = ()
    months = 1
    is_month_independent = False

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}"

    @property
    def tables(self) -> tuple[str, ...]:
        return () if self.title else (self.name,)

    @property
    def checks(self) -> dict[str, str]:
        return {IS_MADE: "Its code runs."} | (self.contract.checks if self.contract else {})

    @property
    def code(self) -> Code:
        ours = code_behind(OwnTable, type(self.maker), *self.maker.uses)
        return Code(digest([ours.hash, self.maker.identity]), frozenset())

    def reads(self, *_: object) -> dict[str, Any]:
        declared = [self.description, self.blocking, self.mistake, self.contract and self.contract.spec]
        declared += [self.shadows] if self.shadows else []
        return {"declared": digest(declared)}

    def compute(self, inputs: Inputs) -> Output:
        """A failure is a failed check, so that the month can go on without the table."""
        try:
            if self.mistake:
                raise UserCodeError(self.mistake)
            # With one thread, sums of floats and the order of rows come out the same on every run.
            with Database(one_thread=True) as db:
                self._open_tables(db, inputs)
                made = self.maker.make(db, inputs.month)
                if self.title:
                    facts = {OWN: {"title": self.title, "blocks": made}}
                    return Output(facts=facts, checks=[Check(IS_MADE, True, self.blocking, "It ran.")])
                return self._stored(db, made, inputs)
        except UserCodeError as mistake:
            may_pass = bool(mistake.__cause__ and is_transient(mistake.__cause__))
            if may_pass and self.blocking:
                raise TransientError(str(mistake)) from None
            outcome = (
                ""
                if self.blocking
                else f" The month has no {'section' if self.title else 'table'} {self.name}."
            )
            checks = [
                Check(name, True, False, f"{NOT_TESTED} There is no table.", tested=False)
                for name in self.checks
            ]
            failed = Check(IS_MADE, False, self.blocking, f"{str(mistake).rstrip('.')}.{outcome}")
            return Output(facts={TRY_AGAIN: True} if may_pass else {}, checks=[failed, *checks[1:]])

    def _open_tables(self, db: Database, inputs: Inputs) -> None:
        stored = {name: parts for m in inputs.manifests.values() for name, parts in m.output.tables.items()}
        for name, called in zip(self.tables_read, self.read_as or self.tables_read, strict=True):
            if not stored.get(name):
                raise UserCodeError(f"{self.place}: it reads {called}, which {inputs.month} does not have")
            db.view(called, f"FROM {inputs.store.relation(stored[name])}")

    def _stored(self, db: Database, relation: str, inputs: Inputs) -> Output:
        try:
            rows = db.view("the rows", f"FROM {relation}")
            types = rows.types()
            if "month" in map(str.lower, types):
                raise UserCodeError(
                    f"{self.place}: every published table gets a column month. Give yours another name"
                )
            if durations := [name for name, kind in types.items() if kind == "INTERVAL"]:
                raise UserCodeError(
                    f"{self.place}: {durations[0]} is a duration, which cannot be stored. Give it in days, "
                    "with .dt.days in pandas or date_diff in SQL"
                )
            part = inputs.store.keep_rows(db.connection, f"FROM {relation}")
        except (duckdb.Error, pyarrow.ArrowException) as error:
            if is_transient(error):
                raise
            raise UserCodeError(
                f"{self.place}: its rows cannot be stored. {str(error).splitlines()[0]}"
            ) from None
        checks = [Check(IS_MADE, True, self.blocking, "It ran.")]
        if self.contract:
            checks += self.contract.judge(rows, blocking=self.blocking)
        facts, notes = {"description": self.description}, []
        if name := self.shadows:
            facts["shadows"] = name
            text = (
                f"The pipeline has a table {name} too. In queries and in your tables, {name} is yours and "
                f"the pipeline's is {standard_name(name)}. In Dagster yours is {self.name}."
            )
            notes.append(Note("note", text, "own_name_shared"))
        return Output(tables={self.name: [part]}, facts={OWN: facts}, checks=checks, notes=notes)
