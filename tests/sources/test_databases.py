"""Sources behind a SQLAlchemy URL: SQLite, and a real MariaDB that .ci/run starts or else is started here."""

import socket
import sqlite3
import sys
import uuid
from contextlib import closing
from types import SimpleNamespace

import pymysql
import pytest
from servers import database_server

from credit_pipeline.core.errors import DataError, TransientError
from credit_pipeline.sources import _extracts
from support import Built, write_snapshots

PASSWORD = "un/likely@pass:word%21"
COLUMNS = {name: {} for name in ("as_of_date", "loan_id", "balance", "pd", "secured")}
LOANS = "SELECT loan_id, CAST(balance AS VARCHAR), pd, secured FROM loans ORDER BY 1"


def project(folder, url, **more):
    terms = {"table": "Loan; 100%", "url": url, "as_of_from": "as_of_date"} | more
    return write_snapshots(folder, {}, properties=COLUMNS, server={"type": "custom"}, **terms)


def loans(folder, month=None):
    return Built(folder, month, "loans")


@pytest.fixture(scope="module")
def mariadb_port():
    yield from database_server("mariadb", needs="MariaDB's mariadbd and mariadb-install-db")


@pytest.fixture
def maria(mariadb_port, monkeypatch, tmp_path):
    name = f"test_{uuid.uuid4().hex[:16]}"
    monkeypatch.setenv("TAPE_PASSWORD", PASSWORD)
    admin = {"host": "127.0.0.1", "port": mariadb_port, "user": "admin", "password": "admin"}
    with pymysql.connect(**admin, autocommit=True) as connection:
        run = connection.cursor().execute
        run(f"CREATE DATABASE {name} CHARACTER SET utf8mb4")
        run(f"GRANT ALL ON {name}.* TO {name}@'127.0.0.1' IDENTIFIED BY '{PASSWORD}'")
        run(f"USE {name}")
        run("SET time_zone = '+00:00'")
        run(
            "CREATE TABLE `Loan; 100%` "
            "(as_of_date timestamp, loan_id text, balance decimal(20, 3), pd double, secured bit)"
        )
        run("""
            INSERT INTO `Loan; 100%` VALUES
                ('2024-04-01 03:59', '007', 1.234, 1e-5, 1),
                ('2024-04-01 03:59', 'Łódź', 98765432109876.543, 0.02, 0)
        """)
        url = f"mysql://{name}@127.0.0.1:{mariadb_port}/{name}"
        terms = {"password_env": "TAPE_PASSWORD", "time_zone": "America/New_York"}
        yield SimpleNamespace(
            run=run, url=url, project=lambda url=url, **more: project(tmp_path, url, **terms | more)
        )


@pytest.fixture
def sqlite(tmp_path):
    with closing(sqlite3.connect(tmp_path / "core #1.db", isolation_level=None)) as connection:
        connection.executescript("""
            CREATE TABLE "Loan; 100%" (as_of_date, loan_id, balance, pd, secured);
            INSERT INTO "Loan; 100%" VALUES
                ('2024-03-31', '007', 1.234, 1e-5, 1), ('2024-03-31', 8, 5.678, 0.02, NULL)
        """)
        yield connection


def test_mariadb_is_read_exactly_in_the_time_zone_and_its_password_is_stored_nowhere(tmp_path, maria):
    built = loans(maria.project())
    assert built.rows(LOANS) == [("007", "1.2340", 1e-5, True), ("Łódź", "98765432109876.5430", 0.02, False)]
    assert built.rows("SELECT DISTINCT as_of_date FROM loans") == [("2024-03-31",)]
    assert [p for p in tmp_path.rglob("*") if p.is_file() and PASSWORD.encode() in p.read_bytes()] == []
    maria.run("ALTER TABLE `Loan; 100%` ORDER BY loan_id DESC")
    assert loans(tmp_path).computed == []


def test_a_query_is_read_and_cannot_write(maria):
    query = "SELECT * FROM `Loan; 100%` WHERE loan_id LIKE '0%' AND ':a' = ':a'; "
    assert len(loans(maria.project(table=None, query=query)).rows(LOANS)) == 1
    maria.run("CREATE FUNCTION wipe() RETURNS int BEGIN DELETE FROM `Loan; 100%`; RETURN 1; END")
    for query in (
        "DROP TABLE `Loan; 100%`",
        "SELECT 1) a; DROP TABLE `Loan; 100%`; (SELECT 1",
        "SELECT wipe()",
    ):
        with pytest.raises(DataError, match="could not be read"):
            loans(maria.project(table=None, query=query))
    assert maria.run("SELECT * FROM `Loan; 100%`") == 2


def test_a_wrong_password_stays_wrong_and_a_server_that_is_down_may_come_back(maria, monkeypatch):
    monkeypatch.setenv("TAPE_PASSWORD", "not-the-one")
    with pytest.raises(DataError, match="Access denied") as refused:
        loans(maria.project())
    assert not isinstance(refused.value, TransientError) and "not-the-one" not in str(refused.value)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(TransientError, match="could not be read"):
            loans(maria.project(f"mysql://reader@127.0.0.1:{unused.getsockname()[1]}/bank"))


def test_a_locked_table_is_tried_again_and_then_given_up(maria, monkeypatch):
    monkeypatch.setattr(_extracts, "LOCK_SECONDS", 0)
    monkeypatch.setattr(_extracts, "time", SimpleNamespace(sleep=lambda _: None))
    maria.run("LOCK TABLES `Loan; 100%` WRITE")
    with pytest.raises(TransientError, match="locked by another session"):
        loans(maria.project())
    monkeypatch.setattr(_extracts, "time", SimpleNamespace(sleep=lambda _: maria.run("UNLOCK TABLES")))
    assert len(loans(maria.project()).rows(LOANS)) == 2


def test_sqlite_is_found_from_the_project_and_waits_for_a_lock(tmp_path, sqlite, monkeypatch):
    project(tmp_path, "sqlite:///core #1.db")
    assert loans(tmp_path).rows(LOANS) == [("007", "1.2340", 1e-5, True), ("8", "5.6780", 0.02, None)]
    monkeypatch.setattr(_extracts, "LOCK_SECONDS", 0)
    monkeypatch.setattr(_extracts, "RETRY_SECONDS", (0,))
    sqlite.execute("BEGIN EXCLUSIVE")
    with pytest.raises(TransientError, match="locked by another session"):
        loans(tmp_path)


@pytest.mark.parametrize(
    ("url", "more", "message"),
    [
        ("sqlite:///other.db", {}, "there is no file"),
        ("sqlite:///core #1.db", {"table": "gone"}, "no such table"),
        ("sqlite:///core #1.db", {"table": None, "query": "SELECT 1 WHERE false"}, "has no rows"),
        ("sqlite:///core #1.db", {"max_unpacked_mb": 1e-5}, "larger than the limit"),
        ("sqlite:///core #1.db", {"query": "SELECT 1"}, "either the table"),
        ("sqlite:///core #1.db", {"password_env": "NOT_SET"}, "which is not set"),
        ("nosuch:///bank", {}, 'knows no database "nosuch"'),
        ("nosuch://reader:hunter2@127.0.0.1/bank", {}, "holds a password"),
        ("nosuch://reader:hun/ter2@127.0.0.1/bank", {}, "holds a password"),
        ("nosuch:///?odbc_connect=UID%3Da%3BPWD%3Dhunter2", {}, "holds a password"),
        ("hunter2", {}, "write the url like"),
    ],
)
def test_a_mistake_is_named_and_no_password_is_repeated(tmp_path, sqlite, url, more, message):
    with pytest.raises(DataError, match=message) as refused:
        loans(project(tmp_path, url, **more))
    assert "ter2" not in str(refused.value) and not isinstance(refused.value, TransientError)
    assert not (tmp_path / "other.db").exists()


def test_without_the_extra_the_message_names_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "sqlalchemy", None)
    with pytest.raises(DataError, match=r"credit-pipeline\[databases\]"):
        loans(project(tmp_path, "sqlite:///core.db"))
