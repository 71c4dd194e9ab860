"""A synthetic million-row CSV read, typed, checked and stored, beside DuckDB's bare copy of it to Parquet."""

import tempfile
from itertools import count
from pathlib import Path

import duckdb
from _page import Found, Row
from _timing import Effort, in_turns

from credit_pipeline.core.duck import literal
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.sources.contracts import parse_contract
from credit_pipeline.sources.inbox import delivered_files
from credit_pipeline.sources.ingest import ingest as ingest_files
from credit_pipeline.warehouse.store import Store

COLUMNS = {
    "loan_id": "printf('L%08d', n)",
    "borrower_id": "printf('B%07d', hash(n, 1) % 700000)",
    "balance": "CAST(hash(n, 2) % 50000000 / 100 AS DECIMAL(12, 2))",
    "undrawn_amount": "CAST(CASE WHEN n % 4 = 0 THEN hash(n, 3) % 5000000 / 100 END AS DECIMAL(12, 2))",
    "pd": "CAST((1 + hash(n, 4) % 1500) / 10000 AS DECIMAL(5, 4))",
    "lgd": "CAST((20 + hash(n, 5) % 60) / 100 AS DECIMAL(3, 2))",
    "origination_date": "DATE '2014-01-01' + CAST(hash(n, 6) % 3650 AS INTEGER)",
    "maturity_date": "DATE '2024-04-01' + CAST(hash(n, 7) % 3650 AS INTEGER)",
    "days_past_due": "CASE WHEN hash(n, 8) % 20 = 0 THEN hash(n, 9) % 180 ELSE 0 END",
    "secured": "hash(n, 10) % 2 = 0",
    "rating": "chr(CAST(65 + hash(n, 11) % 6 AS INTEGER))",
    "industry": "list_extract(['Retail', 'Construction', 'Services'], CAST(1 + hash(n, 12) % 3 AS INT))",
}
DECIMALS = ("balance", "undrawn_amount", "pd", "lgd")

CONTRACT = f"""
apiVersion: v3.2.0
kind: DataContract
id: tape
version: 1.0.0
status: active
servers: [{{server: inbox, type: local, path: tape_2024-03.csv}}]
customProperties:
  - {{property: shape, value: snapshot}}
  - {{property: delivery, value: period}}
  - {{property: as_of_from, value: file_name}}
schema: [{{name: loans, properties: [{", ".join(f"{{name: {name}}}" for name in COLUMNS)}]}}]
"""


def write_tape(path: Path, rows: int, *, european: bool) -> None:
    columns = dict(COLUMNS)
    if european:
        columns |= {name: f"replace(CAST({COLUMNS[name]} AS VARCHAR), '.', ',')" for name in DECIMALS}
    select = ", ".join(f"{value} AS {name}" for name, value in columns.items())
    form = ", DELIMITER ';', DATEFORMAT '%d.%m.%Y'" if european else ""
    duckdb.execute(f"COPY (SELECT {select} FROM range({rows}) t (n)) TO {literal(str(path))} (HEADER{form})")


def bare(tape: Path, out: Path, *, european: bool) -> None:
    form = ", delim = ';', decimal_separator = ',', dateformat = '%d.%m.%Y'" if european else ""
    with duckdb.connect() as connection:
        rows = f"read_csv({literal(str(tape))}{form})"
        connection.execute(f"COPY (FROM {rows}) TO {literal(str(out))} (FORMAT parquet)")


def ours(tape: Path, out: Path, *, rows: int) -> None:
    """All that the asset raw_tape does, into a new warehouse."""
    contract, store = parse_contract(CONTRACT, "tape.yaml"), Store(out)
    output = ingest_files(
        store, contract, delivered_files(Project(tape.parent), contract, store), Month(2024, 3)
    )
    assert output.tables["typed_tape"][0].rows == rows and all(check.passed for check in output.checks)


def ingest(effort: Effort) -> Found:
    rows, found = 2000 if effort.small else 1_000_000, []
    with tempfile.TemporaryDirectory() as folder:
        tape, outs = Path(folder) / "tape_2024-03.csv", (Path(folder) / f"out_{n}" for n in count())
        write_tape(tape, 1000, european=False)
        ours(tape, next(outs), rows=1000)  # this pays for the imports
        for job, european in (
            (f"A CSV of {rows:,} loans, checked and stored", False),
            ("The same with semicolons, decimal commas and dotted dates", True),
        ):
            write_tape(tape, rows, european=european)
            jobs = {
                "peer": lambda european=european: bare(tape, next(outs), european=european),
                "ours": lambda: ours(tape, next(outs), rows=rows),
            }
            seconds, _ = in_turns(jobs, effort.rounds)
            size = f"a file of {tape.stat().st_size / 1e6:.0f} MB"
            found.append(Row(job, seconds["ours"], "DuckDB's bare copy", seconds["peer"], also=size))
    return Found(found)
