"""`monthly_asset`: versioning, storage and the table's contract, written once for all assets.

A function says what it reads by its parameters, and each of them enters its key:

- the name of another asset gives that asset's table, as a `Table` or a `DataFrame`. It and the asset's side
  tables are also views in the `Database`, for the files in sql/ to read;
- a settings class gives that section, and the name of a top-level setting its value;
- `Sources` gives the project's sources of the `kinds` that the asset names;
- `PinnedModel` gives the text of the PD model that the settings pin, which is empty if they pin none;
- `Settings` gives the sections that the asset names in `settings`, and the defaults of all others;
- `Earlier` gives the tables that it names in `earlier`, of those of the last `months` that are published;
- `Month`, `Database` and `Notes` give the month, a DuckDB session, and a place for what the report must say.

It returns its table, or None for an empty one. Its SQL casts amounts to the type `money`.
"""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NewType

import duckdb

from credit_pipeline._errors import DataError
from credit_pipeline._money import MOST_DIGITS, NARROW_MONEY, WIDE_MONEY
from credit_pipeline._months import Month
from credit_pipeline._settings import Section, Settings
from credit_pipeline._tables import TableContract, table_contracts
from credit_pipeline.sources._rows import Sources
from credit_pipeline.warehouse._conformity import MATCHES_CONTRACT, conformity
from credit_pipeline.warehouse._database import Database, Table
from credit_pipeline.warehouse._manifest import Manifest, Output, Part, digest
from credit_pipeline.warehouse._notes import Notes
from credit_pipeline.warehouse._store import Store
from credit_pipeline_assets._earlier import Earlier

if TYPE_CHECKING:
    from pandas import DataFrame

PinnedModel = NewType("PinnedModel", str)

_SECTIONS = {
    field.annotation: name
    for name, field in Settings.model_fields.items()
    if isinstance(field.annotation, type) and issubclass(field.annotation, Section)
}


@dataclass(frozen=True)
class Asset:
    function: Callable[..., Any]
    group: str
    also: tuple[str, ...]
    provenance: tuple[str, ...]
    kinds: tuple[str, ...]
    own_checks: Mapping[str, str]
    sections: tuple[str, ...] = ()
    earlier: tuple[str, ...] = ()
    months: int = 1

    @property
    def name(self) -> str:
        return self.function.__name__

    @property
    def description(self) -> str:
        return "\n\n".join(
            filter(None, (table_contracts()[self.name].description, inspect.getdoc(self.function)))
        )

    @property
    def checks(self) -> dict[str, str]:
        return {
            MATCHES_CONTRACT: "Keys are unique, required values are there, and all are in range.",
            **self.own_checks,
        }

    @cached_property
    def _parameters(self) -> dict[str, Any]:
        return {name: p.annotation for name, p in inspect.signature(self.function).parameters.items()}

    @cached_property
    def _settings(self) -> dict[str, str]:
        """The setting that each parameter stands for."""
        named = {name: _SECTIONS.get(kind, name) for name, kind in self._parameters.items()}
        return {n: s for n, s in named.items() if s in Settings.model_fields and n not in self.upstream}

    @cached_property
    def upstream(self) -> tuple[str, ...]:
        return tuple(n for n, kind in self._parameters.items() if kind is Table or _is_frame(kind))

    @property
    def is_timeless(self) -> bool:
        """Whether it is given nothing from which it could tell the month."""
        others = self._parameters.keys() - {*self.upstream, *self._settings}
        return all(self._parameters[name] in (Database, Notes, PinnedModel) for name in others)

    def reads(self, settings: Settings, pinned: PinnedModel, earlier: Earlier) -> dict[str, Any]:
        tables = [table_contracts()[name].spec for name in (self.name, *self.also, *self.provenance)]
        return (
            {
                "settings": settings.model_dump(
                    mode="json", include={*self._settings.values(), *self.sections}
                ),
                "tables": digest(tables),
            }
            | ({"earlier": earlier.months} if self.earlier else {})
            | ({"pinned_model": digest(pinned)} if PinnedModel in self._parameters.values() else {})
        )

    def compute(
        self,
        store: Store,
        month: Month,
        settings: Settings,
        pinned: PinnedModel,
        inputs: Mapping[str, Manifest],
        earlier: Earlier,
    ) -> Output:
        """The asset's output. Its money is narrow, unless some amount does not fit."""
        for money in (NARROW_MONEY, WIDE_MONEY):
            try:
                return self._compute(store, month, settings, pinned, inputs, earlier, money)
            except duckdb.DataError as error:
                overflow = str(error).splitlines()[0]
                if not re.search(r"DECIMAL\((18|22)\b", overflow):
                    raise
        raise DataError(
            f"An amount in {self.name} has more than {MOST_DIGITS} digits. {overflow}\n"
            "Correct it, or count money in thousands: set amount_unit to 0.001 in each contract."
        )

    def _compute(
        self,
        store: Store,
        month: Month,
        settings: Settings,
        pinned: PinnedModel,
        inputs: Mapping[str, Manifest],
        earlier: Earlier,
        money: str,
    ) -> Output:
        notes = Notes()
        with Database() as db:
            db.connection.execute(f"CREATE TEMP TYPE money AS {money}")
            upstream = {name: inputs[name] for name in self.upstream}
            open_tables(db, store, upstream)
            raw = {name: manifest for name, manifest in inputs.items() if name not in upstream}
            given = {
                PinnedModel: pinned,
                Settings: Settings.model_construct(
                    **{name: getattr(settings, name) for name in self.sections}
                ),
                Earlier: earlier,
                Month: month,
                Database: db,
                Notes: notes,
                Sources: Sources(store, db, month, raw),
            }
            arguments = {name: getattr(settings, setting) for name, setting in self._settings.items()}
            for name, kind in self._parameters.items():
                if name in upstream:
                    arguments[name] = db.table(name) if kind is Table else db.table(name).frame()
                elif name not in arguments:
                    arguments[name] = given[kind]
            result = self.function(**arguments)
            if result is not None and not isinstance(result, Table):
                result = db.load("result", result)

            def keep(name: str) -> list[Part]:
                contract = _with_money(table_contracts()[name], money)
                table = result if name == self.name else db.table(name)
                return [
                    store.keep_rows(
                        db.connection, contract.empty if result is None else contract.select(str(table))
                    )
                ]

            tables = {name: keep(name) for name in (self.name, *self.also)}
            return Output(
                tables=tables,
                provenance={name: keep(name) for name in self.provenance},
                checks=[conformity(db, store, tables), *notes.checks],
                notes=notes.written,
            )


def monthly_asset(
    *,
    group: str,
    also: tuple[str, ...] = (),
    provenance: tuple[str, ...] = (),
    kinds: tuple[str, ...] = (),
    checks: Mapping[str, str] | None = None,
    settings: tuple[str, ...] = (),
    earlier: tuple[str, ...] = (),
    months: int = 1,
) -> Callable[[Callable[..., Any]], Asset]:
    """`also` and `provenance` name side tables that the function leaves in the database.

    Provenance is outside the data version. `checks` describes those that the function adds to its notes.
    """
    return lambda function: Asset(
        function, group, also, provenance, kinds, checks or {}, settings, earlier, months
    )


def load_rows(db: Database, name: str, frames: Sequence["DataFrame"]) -> Table:
    """Leave a table in the database. With no frames it is empty, and so is any column that they lack."""
    from pandas import concat

    contract = table_contracts()[name]
    if not frames:
        return db.view(name, contract.empty)
    return db.load(name, concat(frames).reindex(columns=[column.name for column in contract.columns]))


def open_tables(db: Database, store: Store, manifests: Mapping[str, Manifest]) -> None:
    for manifest in manifests.values():
        for name, parts in manifest.output.tables.items():
            db.view(name, f"FROM {store.relation(parts)}")


def _with_money(contract: TableContract, money: str) -> TableContract:
    columns = (replace(c, type=money) if c.type == NARROW_MONEY else c for c in contract.columns)
    return replace(contract, columns=tuple(columns))


def _is_frame(annotation: object) -> bool:
    return getattr(annotation, "__name__", None) == "DataFrame"
