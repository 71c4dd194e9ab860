import os
import subprocess
import uuid
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("needs the public data and published figures in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def postgres_port():
    """The server that .ci/run starts, or else one started here."""
    if given := os.environ.get("TEST_POSTGRES_PORT"):
        yield int(given)
        return
    script = Path(__file__).parents[1] / ".ci" / "postgres"
    started = subprocess.run([script, "start"], capture_output=True, text=True, check=False)
    if started.returncode == 3:
        pytest.skip("needs PostgreSQL's initdb and pg_ctl")
    assert started.returncode == 0, started.stderr
    number, folder = started.stdout.split()
    yield int(number)
    subprocess.run([script, "stop", folder], check=True)


@pytest.fixture
def run_history(postgres_port, monkeypatch):
    """Settings for Dagster's history in an empty database. Its password would break a careless URL."""
    import psycopg

    name, password = f"test_{uuid.uuid4().hex}", "un/likely@pass:word%21"
    server = {"host": "127.0.0.1", "port": postgres_port}
    with psycopg.connect(**server, user="postgres", password="postgres", autocommit=True) as connection:
        connection.execute(f"CREATE ROLE {name} LOGIN PASSWORD '{password}'")
        connection.execute(f"CREATE DATABASE {name} OWNER {name}")
    monkeypatch.setenv("HISTORY_PASSWORD", password)
    return server | {"database": name, "user": name, "password_env": "HISTORY_PASSWORD"}


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="Fail any test that would be skipped.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"Skipped under --no-skips. {report.longrepr[2]}"
    return report
