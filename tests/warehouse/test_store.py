from dataclasses import replace

import duckdb
import pyarrow.parquet
import pytest

from credit_pipeline.core.duck import connect
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.tables import table_contracts
from credit_pipeline.warehouse.conformity import CheckedTables
from credit_pipeline.warehouse.database import Database
from credit_pipeline.warehouse.manifest import Check, Manifest, Output
from credit_pipeline.warehouse.publication import latest_revision, publish
from credit_pipeline.warehouse.sql_files import sql_file
from credit_pipeline.warehouse.store import Store


@pytest.mark.parametrize("order", ["ORDER BY id", ""])
def test_the_same_rows_give_the_same_hash_on_any_number_of_threads(tmp_path, order):
    uneven = tmp_path / "uneven"
    with connect() as connection:
        table = connection.sql("SELECT md5(n::VARCHAR) id, n / 7 x FROM range(500000) t (n)").to_arrow_table()
    pyarrow.parquet.write_table(table, uneven, row_group_size=49_371)
    hashes = set()
    for threads in (1, 2, 7):
        with connect() as connection:
            connection.execute(f"SET threads = {threads}")
            connection.execute("CREATE TABLE t AS FROM read_parquet(?) WHERE x % 5 > 1", [str(uneven)])
            hashes.add(Store(tmp_path).keep_rows(connection, f"FROM t {order}").content)
    assert len(hashes) == 1


def test_sessions_see_nothing_of_each_other():
    with Database() as first, Database() as second:
        first.connection.execute("CREATE TEMP TABLE made AS SELECT 1; SET VARIABLE chosen = 1")
        first.view("viewed", "FROM made")
        first.load("loaded", pyarrow.table({"n": [1]}))
        first.connection.execute(sql_file("macros/quotient").text)
        for query in ("FROM made", "FROM viewed", "FROM loaded", "SELECT quotient(1, 2)"):
            assert first.rows(query)
            with pytest.raises(duckdb.CatalogException):
                second.rows(query)
        assert second.rows("SELECT getvariable('chosen') AS chosen") == [{"chosen": None}]
        for shared in ("TABLE t AS SELECT 1", "VIEW v AS SELECT 1", "MACRO m() AS 1"):
            with pytest.raises(duckdb.Error, match=r"(?i)temp"):
                first.connection.execute(f"CREATE {shared}")


def test_publication_looks_for_itself_at_the_chain_and_its_checks(tmp_path):
    store = Store(tmp_path)
    first = Manifest("first", "2024-03", {}, {}, "", Output(facts={"n": 1}))
    page = Output(files={"report.html": store.keep_text("page")})
    report = Manifest("report", "2024-03", {"first": first.output.content}, {}, "", page)
    blocked = replace(first.output, checks=[Check("sound", False, True, "It is not.")])
    for wrong, message in (
        (replace(first, output=Output(facts={"n": 2})), "another version of first"),
        (replace(first, output=blocked), "failed the check sound"),
        (replace(first, month="2024-02"), "built for 2024-02"),
    ):
        with pytest.raises(DataError, match=message):
            publish(
                store, "2024-03", {"first": wrong, "report": report}, documents={}, reports=tmp_path / "out"
            )
    assert latest_revision(store, "2024-03") is None
    publish(store, "2024-03", {"first": first, "report": report}, documents={}, reports=tmp_path / "out")
    assert latest_revision(store, "2024-03").manifests == {"first": first, "report": report}


def test_a_table_that_breaks_its_contract_is_blocked(tmp_path):
    store, db = Store(tmp_path), Database()
    checked = CheckedTables(db.connection, store)
    values = "('a', 1.5::DOUBLE, 'x', ''), ('a', 'nan', NULL, '')"
    sql = f"SELECT *, 0.1 AS pd_before_override FROM (VALUES {values}) "
    sql += "AS t (borrower_id, pd, pd_source, pd_basis)"
    contract = table_contracts()["borrower_pd"]
    checked.keep(contract, f"({contract.empty}) UNION ALL BY NAME ({sql})")
    check = checked.check
    assert (check.passed, check.blocking) == (False, True)
    for fault in (
        "1 rows of borrower_pd repeat a key",
        "2 rows of borrower_pd have pd out of range",
        "no pd_source",
    ):
        assert fault in check.message
