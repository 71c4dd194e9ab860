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
from credit_pipeline.core.errors import DataError, suggestion
from credit_pipeline.core.project import Project
from credit_pipeline.core.raw_assets import raw_asset
from credit_pipeline.sources.adding.decisions import refuse_undecided
from credit_pipeline.sources.fields import VALUE_TYPES, Field, is_amount, standard_type
from credit_pipeline.sources.kinds import Kind, kind_of
from credit_pipeline.sources.postgres import Postgres
from credit_pipeline.sources.reading.header import normal_name
from credit_pipeline.sources.reading.options import ReadOptions
from credit_pipeline.sources.rules import Rule, TableRule, compile_rules
from credit_pipeline.sources.terms import FILE_NAME, ColumnTerms, Terms

NAME_PATTERN = r"[a-z][a-z0-9_]{0,59}"
_NAME_RULE = "lower-case letters, digits and underscores, starting with a letter"


@dataclass(frozen=True)
class SourceContract:
    name: str
    label: str
    text: str
    document: dict[str, Any]
    purpose: str
    origin: str  # the folder of its files, or what stands for it
    postgres: Postgres | None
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
    def segments(self) -> list[str]:
        """The properties that can be segmented by."""
        standard = {name for name, column in self.kind.columns.items() if column.is_segment}
        return [name for name, field in self.fields.items() if field.attribute or name in standard]

    @property
    def numbers(self) -> list[str]:
        """The kind's own columns of numbers that it maps."""
        mapped = (field for field in self.fields.values() if field.name in self.kind.columns)
        return [field.name for field in mapped if field.type in ("number", "money", "integer")]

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
    postgres = _postgres(server, table, terms, label) if server.type in ("postgresql", "postgres") else None
    if not postgres and (server.type != "local" or not server.path):
        raise DataError(
            f'{label}: the server must have "type: local" and a path, such as inbox/{name}, '
            'or "type: postgresql".'
        )
    try:
        kind = kind_of(table.name or "", terms.shape)
    except DataError as error:
        raise DataError(f"{label}: {error}") from None
    fields = _fields(table, kind, terms, label)
    rules, table_rules = compile_rules(kind, fields, document["schema"][0], label)
    purpose = standard.description.purpose if standard.description else None
    contract = SourceContract(
        name=name,
        label=label,
        text=text,
        document=json.loads(json.dumps(document, default=str)),
        purpose=purpose or f"A source of {kind.name}.",
        origin=postgres.label if postgres else (server.path or "").rstrip("/"),
        postgres=postgres,
        kind=kind,
        terms=terms,
        options=options,
        fields=fields,
        rules=rules,
        table_rules=table_rules,
    )
    for essential in sorted(contract.essential):
        if fields[essential].terms.model_fields_set - {"also_named"}:
            raise DataError(
                f"{label}: every file needs {essential}, so it cannot start, end or be missing in a month. "
                "If its header changes, give it also_named."
            )
    return contract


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

    if terms.as_of_from != FILE_NAME and (
        terms.as_of_from not in fields or fields[terms.as_of_from].type != "date"
    ):
        choices = [FILE_NAME, *(name for name, field in fields.items() if field.type == "date")]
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
    if terms.early_snapshots and not kind.is_snapshot:
        raise DataError(f"{label}: early_snapshots is for snapshots of loans only. Remove it.")
    if terms.delivery == "increment" and kind.is_snapshot:
        raise DataError(
            f"{label}: snapshots cannot come as increments, since a loan that is left out counts as gone. "
            "Deliver every open loan each month, and set delivery to period."
        )
    if terms.delivery == "increment" and kind.id_column not in (None, *fields):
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
    segment = "segment" in (written.tags or ())
    if name in kind.columns:
        value_type = standard_type(kind.columns[name])
    elif (
        written.logicalType
        and written.logicalType in VALUE_TYPES
        and (segment or "helper" in (written.tags or ()))
    ):
        value_type = VALUE_TYPES[written.logicalType]
    else:
        raise DataError(
            f'{label}: "{name}" is not a column of {kind.name}. {suggestion(name, kind.columns)}\n'
            f"A column of your own needs a logicalType ({', '.join(VALUE_TYPES)}) and tags: [segment] to "
            "keep it, or tags: [helper] if it only serves rules and expressions."
        )
    return Field(
        name=name,
        header=written.physicalName or (None if written.transformLogic else name),
        expression=written.transformLogic,
        type=value_type,
        amount=name in kind.columns and is_amount(kind.columns[name]),
        required=bool(written.required) or name in (*kind.required, *kind.supplied, kind.id_column),
        attribute=segment and name not in kind.columns,
        terms=_column_terms(written, label),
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
        elif custom.vendor or get_close_matches(key, known, cutoff=0.85):
            raise DataError(f'{place}: "{key}" is not a known custom property. {suggestion(key, known)}')
    if given and written.transformLogic and not written.physicalName:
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
