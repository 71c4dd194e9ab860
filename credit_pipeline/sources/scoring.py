"""A file of statements that is to be scored. It is read by a contract, less whatever tells of outcomes."""

import copy
import json
import re
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from credit_pipeline.core.errors import DataError
from credit_pipeline.core.text import counted
from credit_pipeline.sources._typed_rows import TypedRows
from credit_pipeline.sources.adding.layouts import layouts
from credit_pipeline.sources.adding.request import SET_OPTION, require_file
from credit_pipeline.sources.contracts import SourceContract, parse_contract
from credit_pipeline.sources.kinds import kind_named
from credit_pipeline.sources.reading.cells import Cells, normal_name, read_cells
from credit_pipeline.sources.reading.delivery import example, shown
from credit_pipeline.sources.reading.options import ReadOptions
from credit_pipeline.warehouse.database import Database

_KIND = kind_named("statements")


def read_statements(
    db: Database, path: Path, contracts: Sequence[SourceContract], options: ReadOptions
) -> list[str]:
    """Make the view `scored`, with each statement's `_row`. Gives what the user should know."""
    require_file(path)
    own = [contract for contract in contracts if contract.kind is _KIND]
    known = [_for_scoring(each.document, each.label) for each in (*own, *layouts()) if each.kind is _KIND]
    given = options.model_dump(exclude_unset=True)
    with tempfile.TemporaryDirectory(prefix="credit-pipeline-") as scratch:
        # The project's own contract may know how its files are written.
        reading = (own[0].options if len(own) == 1 else ReadOptions()).model_copy(update=given)
        cells = read_cells(
            path, Path(scratch) / "cells", label=str(path), options=reading, settings_in=SET_OPTION
        )
        contract = _fitting(cells, known, own)
        contract = replace(contract, options=contract.options.model_copy(update=given))
        typed = TypedRows(db.connection, contract, cells, None)
        _keep_statements(db, typed, contract)
        failures = db.rows(f"""
            SELECT action, rule, field, count(*) AS rows,
                arg_min([CAST(_row AS VARCHAR), column_name, value, reason], _row) AS first
            FROM ({typed.failures}) GROUP BY ALL ORDER BY ALL
        """)
    fates = {"unknown": "with a value taken as unknown", "flag": "scored as delivered"}
    notes = [*cells.notes, *typed.notes]
    if (unit := contract.terms.amount_unit) != 1 or any(each.terms.amount_unit != 1 for each in own):
        notes.append(f"Amounts are read in units of {unit:,.10g}.")
    if unused := [header for header in cells.headers if normal_name(header) not in contract.headers]:
        notes.append(f"Not used: {shown(', '.join(unused), 300)}.")
    for failure in failures:
        row, column, value, reason = failure["first"]
        fate = fates.get(failure["action"], "NOT SCORED")
        first = example(cells.label, int(row), column, value, reason)
        if re.match(r"is below 0(?![.\d])", reason) and failure["action"] in fates:
            first = example(cells.label, int(row), column, value, "is below 0")
            notes.append(_wrong_sign(failure["field"], failure["rows"], db.table("scored").count(), first))
        else:
            notes.append(f"{counted(failure['rows'], 'row')} {fate}. The first is {first}")
    db.connection.execute("DROP TABLE IF EXISTS held")  # of TypedRows, and as large again
    if not db.table("scored").count():
        raise DataError("\n".join([f"{cells.label}: it has no statement that can be scored.", *notes]))
    return notes


def _keep_statements(db: Database, typed: TypedRows, contract: SourceContract) -> None:
    """Only the columns that the file gives are stored. An empty one would take as much memory."""
    stored = {*_KIND.key, *contract.fields} & _KIND.columns.keys()
    given = ", ".join(sorted(stored - {"borrower_id"}))
    db.connection.execute(f"""
        CREATE TEMP TABLE given AS
        SELECT _row, coalesce(borrower_id, 'row ' || _row) AS borrower_id, {given}
        FROM ({typed.rows}) WHERE _state = 'kept'
    """)
    empty = (f", CAST(NULL AS {c.type}) AS {name}" for name, c in _KIND.columns.items() if name not in stored)
    db.view("scored", f"SELECT *{''.join(empty)} FROM given")


def _wrong_sign(field: str, rows: int, scored: int, first: str) -> str:
    """Raises if the file seems to write credits as negative, since its profits and equity are then too."""
    remedy = (
        "If the file reverses that sign, correct it, or give the property its header as physicalName, and "
        f"`transformLogic: -{field}`, in the source's contract."
    )
    if field in ("sales", "total_liabilities") and rows > scored / 2:
        raise DataError(
            f"{first} So it is in {rows:,} of {counted(scored, 'row')}.\n"
            f"{remedy} Look at the signs of profits and equity too."
        )
    fate = "taken as an overdraft" if field == "cash" else "scored without it"
    return f"{counted(rows, 'row')} with negative {field}, {fate}. The first is {first} {remedy}"


def _fitting(cells: Cells, known: Sequence[SourceContract], own: Sequence[SourceContract]) -> SourceContract:
    headers = set(map(normal_name, cells.headers))
    if found := next((contract for contract in known if contract.headers <= headers), None):
        return found
    for contract, source in zip(known, own, strict=False):
        # With most of a source's columns it is that source's, and read by our names its unit would be lost.
        lacking = contract.headers - headers
        if source.terms.amount_unit != 1 and len(lacking) < len(contract.headers) / 2:
            raise DataError(
                f"{cells.label}: it lacks the columns {shown(', '.join(sorted(lacking)), 300)} of "
                f"{source.label}.\nAdd them, empty if need be."
            )
    properties = [
        {"name": name, "physicalName": header} for name in _KIND.columns if (header := cells.find(name))
    ]
    if not cells.find("period_end"):
        sources = "".join(f"those of {contract.label}, or " for contract in own)
        raise DataError(
            f"{cells.label}: its columns are {shown(', '.join(cells.headers), 300)}.\nGive it {sources}the "
            "pipeline's own, such as borrower_id, period_end, total_assets and net_income."
        )
    terms = [{"property": "delivery", "value": "full"}, {"property": "filing_lag_days", "value": 0}]
    heading = {"apiVersion": "v3.2.0", "kind": "DataContract", "id": "scored", "version": "1.0.0"}
    schema = [{"name": "statements", "properties": properties}]
    document = {**heading, "status": "active", "customProperties": terms, "schema": schema}
    return _for_scoring(document, "scored.yaml")


def _for_scoring(document: dict[str, Any], label: str) -> SourceContract:
    document = copy.deepcopy(document)
    [schema] = document["schema"]
    dropped = {*_KIND.known_on, "market_value"}
    while True:
        schema["properties"] = [each for each in schema["properties"] if each["name"] not in dropped]
        schema["quality"] = [rule for rule in schema.get("quality") or () if not dropped & _words(rule)]
        if not (unused := set(_unused_helpers(schema))):
            break
        dropped |= unused
    terms = [each for each in document["customProperties"] if each["property"] not in ("as_of_from", "query")]
    document["customProperties"] = [*terms, {"property": "as_of_from", "value": "period_end"}]
    document["servers"] = [{"server": "inbox", "type": "local", "path": "inbox"}]
    return parse_contract(json.dumps(document), label)


def _unused_helpers(schema: dict[str, Any]) -> Iterator[str]:
    for each in schema["properties"]:
        others = [other for other in schema["properties"] if other is not each]
        if each["name"] not in _KIND.columns and each["name"] not in _words(
            [other.get("transformLogic") for other in others] + schema["quality"]
        ):
            yield each["name"]


def _words(part: object) -> set[str]:
    return set(re.findall(r"\w+", json.dumps(part).replace("\\n", " ").lower()))
