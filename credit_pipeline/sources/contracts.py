"""A source's contract: an Open Data Contract Standard document, read into what the pipeline acts on."""

import json
import re
from collections import Counter
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from open_data_contract_standard.model import OpenDataContractStandard, SchemaObject, SchemaProperty, Server
from pydantic import BaseModel

from credit_pipeline.core.documents import parse_yaml, read_text, validate
from credit_pipeline.core.duck import identifier
from credit_pipeline.core.errors import DataError, suggestion
from credit_pipeline.core.project import Project
from credit_pipeline.core.raw_assets import raw_asset
from credit_pipeline.core.tables import Column, table_contracts
from credit_pipeline.sources.adding.decisions import refuse_undecided
from credit_pipeline.sources.databases import DatabaseTable, UrlDatabase
from credit_pipeline.sources.fields import (
    VALUE_TYPES,
    Field,
    decoded,
    is_added,
    is_amount,
    keywords,
    standard_type,
)
from credit_pipeline.sources.kinds import Kind, kind_of
from credit_pipeline.sources.postgres import Postgres
from credit_pipeline.sources.reading.header import normal_name
from credit_pipeline.sources.reading.options import ReadOptions
from credit_pipeline.sources.rules import Rule, TableRule, compile_rules, expression
from credit_pipeline.sources.terms import (
    ALWAYS,
    BY_PRODUCT,
    COLLATERAL_CODE,
    FILE_NAME,
    UNDATED,
    ColumnTerms,
    Terms,
)

NAME_PATTERN = r"[a-z][a-z0-9_]{0,59}"
_NAME_RULE = "lower-case letters, digits and underscores, starting with a letter"
#: The loans' columns of free text, which a segment of a side file may fill.
_LABELS_OF_LOANS = {
    *("borrower_name", "industry", "state", "size", "rating", "connected_group"),
    *("product", "guarantor", "origination_rating"),
}


@dataclass(frozen=True)
class SourceContract:
    name: str
    label: str
    text: str
    document: dict[str, Any]
    purpose: str
    origin: str  # the folder of its files, or what stands for it
    database: DatabaseTable | None  # None for a source of files
    kind: Kind
    terms: Terms
    options: ReadOptions
    fields: dict[str, Field]
    rules: tuple[Rule, ...]
    table_rules: tuple[TableRule, ...]
    is_past: bool = False  # a revision's own copy, whose deliveries' dates were settled when it was published

    @property
    def asset(self) -> str:
        return raw_asset(self.name)

    @property
    def is_undated(self) -> bool:
        return "as_of_date" in self.fields and self.fields["as_of_date"].expression == ALWAYS

    @property
    def segments(self) -> list[str]:
        """The properties that can be segmented by."""
        standard = {name for name, column in self.kind.columns.items() if column.is_segment}
        return [name for name, field in self.fields.items() if field.attribute or name in standard]

    @property
    def numbers(self) -> list[str]:
        """The kind's own columns of numbers that it maps."""
        mapped = (field for field in self.fields.values() if not field.is_own)
        return [field.name for field in mapped if field.type in ("number", "money", "integer")]

    @property
    def shadowed(self) -> list[str]:
        """The kind's columns that it does not give, since it has a column of its own by that name."""
        return sorted(
            name for name, field in self.fields.items() if field.is_own and name in self.kind.columns
        )

    @property
    def essential(self) -> set[str]:
        """The properties that every file must have."""
        kind = self.kind
        alone = kind.one_of if len(self.fields.keys() & set(kind.one_of)) == 1 else ()
        return self.fields.keys() & {
            *kind.required,
            *kind.supplied,
            *alone,
            kind.id_column,
            self.terms.as_of_from,
        }

    @property
    def headers(self) -> set[str]:
        """The headers that it reads, without their case, spaces and punctuation."""
        return {normal_name(field.header) for field in self.fields.values() if field.header}


def contract_paths(project: Project) -> list[Path]:
    return [path for path in sorted(project.contracts.glob("[!.]*")) if path.suffix in (".yaml", ".yml")]


def load_contracts(project: Project) -> list[SourceContract]:
    files = contract_paths(project)
    if twice := [name for name, count in Counter(file.stem for file in files).items() if count > 1]:
        raise DataError(f"data_contracts holds both {twice[0]}.yaml and {twice[0]}.yml. Remove one.")
    return [parse_contract(read_text(file, project.label(file)), project.label(file)) for file in files]


def parse_contract(text: str, label: str) -> SourceContract:
    name = Path(label).stem
    if not re.fullmatch(NAME_PATTERN, name):
        raise DataError(f"{label}: a source is named after its contract. Rename the file with {_NAME_RULE}.")
    refuse_undecided(text, label)
    document = parse_yaml(text, label)
    standard = validate(OpenDataContractStandard, document, label)
    _refuse_unknown_keys(standard, document, label, "")
    if len(standard.schema_ or ()) != 1 or len(standard.servers or ()) != 1:
        raise DataError(f'{label} must have one entry under "schema" and one under "servers".')
    assert standard.schema_ and standard.servers
    table, server = standard.schema_[0], standard.servers[0]
    terms, options = _custom_properties(standard, label)
    database = _database(server, table, terms, label)
    if not database and (server.type != "local" or not server.path):
        raise DataError(
            f'{label}: the server must have "type: local" and a path, such as inbox/{name}, '
            'or "type: postgresql", or "type: custom" and the custom property url.'
        )
    try:
        kind = kind_of(table.name or "", terms.shape)
    except DataError as error:
        raise DataError(f"{label}: {error}") from None
    fields = _fields(table, kind, terms, label)
    _require_join(kind, fields, terms, label)
    if kind.is_register and "as_of_date" not in fields:
        fields, terms = _dated_by_file(fields, terms)
    rules, table_rules = compile_rules(kind, fields, document["schema"][0], label)
    purpose = standard.description.purpose if standard.description else None
    contract = SourceContract(
        name=name,
        label=label,
        text=text,
        document=json.loads(json.dumps(document, default=str)),
        purpose=purpose or f"A source of {kind.name}.",
        origin=database.label if database else (server.path or "").rstrip("/"),
        database=database,
        kind=kind,
        terms=terms,
        options=options,
        fields=fields,
        rules=rules,
        table_rules=table_rules,
    )
    for essential in sorted(contract.essential):
        if fields[essential].terms.model_fields_set - {"also_named", "codes"}:
            raise DataError(
                f"{label}: every file needs {essential}, so it cannot start, end or be missing in a month. "
                "If its header changes, give it also_named."
            )
    return contract


def _database(server: Server, table: SchemaObject, terms: Terms, label: str) -> DatabaseTable | None:
    if not terms.url:
        return _postgres(server, table, terms, label) if server.type in ("postgresql", "postgres") else None
    if server.type == "local":
        raise DataError(f'{label} has a url, so give its server "type: custom" and no path.')
    if terms.as_of_from == FILE_NAME:
        raise DataError(f"{label}: a table has no file name. Set as_of_from to a date property.")
    found = UrlDatabase(
        server.schema_, table.physicalName, terms.query, terms.user, terms.password_env, url=terms.url
    )
    return found.check(label)


def _postgres(server: Server, table: SchemaObject, terms: Terms, label: str) -> Postgres:
    if not server.host or not server.database or bool(table.physicalName) == bool(terms.query):
        raise DataError(
            f"{label}: a PostgreSQL source needs the server's host and database, and either the table as the "
            'physicalName of the schema or the custom property "query".'
        )
    if terms.as_of_from == FILE_NAME:
        raise DataError(f"{label}: a table has no file name. Set as_of_from to a date property.")
    return Postgres(
        host=server.host,
        port=int(server.port or 5432),
        database=server.database,
        schema=server.schema_,
        table=table.physicalName,
        query=terms.query,
        user=terms.user,
        password_env=terms.password_env,
    )


def _refuse_unknown_keys(parsed: object, written: Any, label: str, place: str) -> None:
    """The standard's own model passes over a misspelt key below the top level."""
    if isinstance(parsed, BaseModel):
        names = {field.alias or name: name for name, field in type(parsed).model_fields.items()}
        for key, value in written.items():
            if key not in names:
                raise DataError(f'{label}: "{place}{key}" is not a known key. {suggestion(str(key), names)}')
            _refuse_unknown_keys(getattr(parsed, names[key]), value, label, f"{place}{key}.")
    elif isinstance(parsed, list):
        for index, (item, value) in enumerate(zip(parsed, written, strict=True)):
            _refuse_unknown_keys(item, value, label, f"{place}{index}.")


def _custom_properties(standard: OpenDataContractStandard, label: str) -> tuple[Terms, ReadOptions]:
    assert standard.servers
    server = standard.servers[0]
    given = {key: value for key in ("delimiter", "encoding") if (value := getattr(server, key))}
    known = [*Terms.model_fields, *ReadOptions.model_fields]
    for custom in standard.customProperties or ():
        if custom.vendor not in (None, "credit-pipeline"):
            continue
        key = custom.property or ""
        if key not in known:
            raise DataError(f'{label}: "{key}" is not a known custom property. {suggestion(key, known)}')
        if key in given:
            raise DataError(f'{label}: "{key}" is given twice. Remove one.')
        given[key] = custom.value
    return split_properties(given, label)


def split_properties(given: dict[str, Any], label: str) -> tuple[Terms, ReadOptions]:
    terms = {key: value for key, value in given.items() if key in Terms.model_fields}
    options = {key: value for key, value in given.items() if key not in terms}
    return validate(Terms, terms, label), validate(ReadOptions, options, label)


def _fields(table: SchemaObject, kind: Kind, terms: Terms, label: str) -> dict[str, Field]:
    fields: dict[str, Field] = {}
    for written in table.properties or ():
        field = _field(written, kind, label)
        if field.name in fields:
            raise DataError(f'{label}: the property "{field.name}" is given twice. Remove one.')
        fields[field.name] = field

    choices = [FILE_NAME, *(name for name, field in fields.items() if field.type == "date")]
    if kind.is_register:
        choices = [FILE_NAME, "as_of_date" if "as_of_date" in fields else UNDATED]
    if terms.as_of_from not in choices:
        raise DataError(
            f'{label}: as_of_from is "{terms.as_of_from}". {suggestion(terms.as_of_from, choices)}'
        )
    given = fields.keys() | ({"as_of_date"} if terms.as_of_from == FILE_NAME else set())
    for name in kind.required:
        if name not in given:
            raise DataError(
                f'{label} maps no column to "{name}". {kind.columns[name].description}\n'
                f'Add a property with "name: {name}", the column\'s header as its physicalName, and '
                f"the logicalType {kind.columns[name].spec['logicalType']}."
            )
    if kind.one_of and not fields.keys() & set(kind.one_of):
        raise DataError(f"{label} must map a column to {' or '.join(kind.one_of)}. Add such a property.")
    if terms.early_snapshots and not (kind.is_snapshot or kind.is_register):
        raise DataError(f"{label}: early_snapshots is for snapshots only. Remove it.")
    if terms.delivery == "increment" and kind.is_snapshot:
        raise DataError(
            f"{label}: snapshots cannot come as increments, since a loan that is left out counts as gone. "
            "Deliver every open loan each month, and set delivery to period."
        )
    if terms.delivery == "increment" and not kind.only_grows and kind.id_column not in (None, *fields):
        raise DataError(f"{label}: an increment replaces rows by their {kind.id_column}. Map it.")
    if kind.is_book and terms.history_complete_from:
        _require_history(kind, fields, label)
    if kind.has_filing_lag and "filed_date" not in fields and terms.filing_lag_days is None:
        raise DataError(
            f"{label} does not say when a statement became known. Map filed_date, or set filing_lag_days."
        )
    return fields


def _field(written: SchemaProperty, kind: Kind, label: str) -> Field:
    name = written.name or ""
    if not re.fullmatch(NAME_PATTERN, name):
        raise DataError(
            f'{label}: name the property "{name}" with {_NAME_RULE}. Its header goes in physicalName.'
        )
    segment, column = "segment" in (written.tags or ()), kind.columns.get(name)
    own_type = (
        VALUE_TYPES.get(written.logicalType or "") if segment or "helper" in (written.tags or ()) else None
    )
    if column and own_type and is_added(column):
        # A segment of free text, or of yes and no, means the same either way.
        is_alike = (
            own_type == standard_type(column) and own_type in ("text", "boolean") and not keywords(column)
        )
        column = column if segment and is_alike else None
    if not (value_type := standard_type(column) if column else own_type):
        raise DataError(
            f'{label}: "{name}" is not a column of {kind.name}. {suggestion(name, kind.columns)}\n'
            f"A column of your own needs a logicalType ({', '.join(VALUE_TYPES)}) and tags: [segment] to "
            "keep it, or tags: [helper] if it only serves rules and expressions."
        )
    terms = _column_terms(written, label)
    if terms.codes and value_type != "text":
        raise DataError(f"{label}, property {name}: only a column of text has codes. Use transformLogic.")
    return Field(
        name=name,
        header=written.physicalName or (None if written.transformLogic else name),
        expression=_with_codes(written, column, terms, f"{label}, property {name}"),
        type=value_type,
        amount=column is not None and is_amount(column),
        required=bool(written.required) or name in (*kind.required, *kind.supplied, kind.id_column),
        attribute=is_added(column) and (segment or column.is_segment) if column else segment,
        terms=terms,
        is_own=column is None,
    )


def _with_codes(written: SchemaProperty, column: Column | None, terms: ColumnTerms, place: str) -> str | None:
    """The property's expression, and then its codes and our keywords."""
    words = keywords(column) if column else []
    if words and (strange := sorted({*terms.codes.values()} - {*words})):
        raise DataError(f'{place}: no code can stand for "{strange[0]}". {suggestion(strange[0], words)}')
    is_typed_freely = column is not None and (column.required or is_added(column))
    codes = terms.codes | {word: word for word in words if is_typed_freely and word not in terms.codes}
    if not codes:
        return written.transformLogic
    logic = written.transformLogic
    return decoded(expression(logic, place) if logic else identifier(written.name or ""), codes)


def _dated_by_file(fields: dict[str, Field], terms: Terms) -> tuple[dict[str, Field], Terms]:
    """A register whose rows have no date holds no history, so a later file never stands for an earlier."""
    if terms.as_of_from == UNDATED:
        always = Field("as_of_date", None, ALWAYS, "date", False, False, False, ColumnTerms())
        return fields | {always.name: always}, terms.model_copy(update={"as_of_from": always.name})
    return fields, terms.model_copy(update={"delivery": "period"}) if terms.delivery == "full" else terms


def _require_join(kind: Kind, fields: dict[str, Field], terms: Terms, label: str) -> None:
    if terms.joins_on and not kind.is_joined_by_code:
        raise DataError(f"{label}: joins_on is for a lookup or for ledger totals. Remove it.")
    if terms.types_by_product and (kind.name != "collateral" or COLLATERAL_CODE not in fields):
        raise DataError(
            f"{label}: types_by_product is for a source of collateral with the helper {COLLATERAL_CODE}, "
            f"where a code stands for {BY_PRODUCT}. Add that, or remove the term."
        )
    if kind.is_register:
        taken = {column.name for column in table_contracts()["loans"].columns} - _LABELS_OF_LOANS
        if clash := sorted(name for name, field in fields.items() if field.attribute and name in taken):
            raise DataError(f'{label}: only a tape can give a loan its "{clash[0]}". Rename the property.')
    if not (kind.is_joined_by_code and kind.is_register):
        return
    if not terms.joins_on:
        raise DataError(
            f"{label} does not say which column of the loans holds its key. Write it under "
            "customProperties, such as:\n  - {property: joins_on, value: state}"
        )
    if not any(field.attribute for field in fields.values()):
        raise DataError(f"{label} adds nothing to the loans. Give it a property with tags: [segment].")
    if terms.joins_on in fields and fields[terms.joins_on].attribute:
        raise DataError(
            f"{label}: it joins on {terms.joins_on}, and cannot give that too. Rename the property."
        )


def _column_terms(written: SchemaProperty, label: str) -> ColumnTerms:
    """Other tools may keep their own entries there."""
    known, place = list(ColumnTerms.model_fields), f"{label}, property {written.name}"
    given = {}
    for custom in written.customProperties or ():
        key = custom.property or ""
        if custom.vendor not in (None, "credit-pipeline"):
            continue
        if key in given:
            raise DataError(f'{place}: "{key}" is given twice. Remove one.')
        if key in known:
            is_one_of_a_list = key in ("also_named", "missing_in") and isinstance(custom.value, str)
            given[key] = [custom.value] if is_one_of_a_list else custom.value
            if key == "codes" and isinstance(custom.value, dict):  # YAML takes 1 for a number
                given[key] = {str(code): str(word) for code, word in custom.value.items()}
        elif custom.vendor or get_close_matches(key, known, cutoff=0.85):
            raise DataError(f'{place}: "{key}" is not a known custom property. {suggestion(key, known)}')
    if given.keys() - {"codes"} and written.transformLogic and not written.physicalName:
        raise DataError(f"{place}: it has no physicalName, so {next(iter(given))} says nothing. Give it one.")
    return validate(ColumnTerms, given, place)


def _require_history(kind: Kind, fields: dict[str, Field], label: str) -> None:
    signs = ["default_date", "defaulted", "days_past_due"] if kind.is_snapshot else ["default_date"]
    if not fields.keys() & set(signs):
        missing = " or ".join(signs)
    elif kind.is_snapshot and "loan_id" not in fields:
        missing = "loan_id"
    else:
        return
    raise DataError(f"{label} states history_complete_from, but maps no {missing}. Map it, or state null.")
