from dataclasses import dataclass
from pathlib import Path

import pytest

from credit_pipeline.core.duck import connect
from credit_pipeline.core.project import Project
from credit_pipeline.sources.adding.decisions import LIKELY, UNDECIDED, open_decisions
from credit_pipeline.sources.contracts import load_contracts
from credit_pipeline.sources.deliveries import read_deliveries
from credit_pipeline.sources.inbox import delivered_files
from credit_pipeline.warehouse.store import Store
from support import cli


@dataclass
class Bank:
    """A project, and a folder beside it for the files to add."""

    root: Path

    def file(self, name, text):
        path = self.root.parent / "files" / name
        path.parent.mkdir(exist_ok=True)
        path.write_text("".join(f"{line.strip()}\n" for line in text.strip().split("\n")), encoding="utf-8")
        return path

    def add(self, file, *options, status=0):
        """What the command printed, on one line."""
        return self._source("add", file, *options, status=status)

    def check(self, *arguments, status=0):
        return self._source("check", *arguments, status=status)

    def _source(self, *arguments, status):
        result = cli("source", *arguments, "--project", self.root)
        assert result.exit_code == status, result.stdout + result.stderr
        return " ".join((result.stdout + result.stderr).split())

    def path(self, name):
        return self.root / "data_contracts" / f"{name}.yaml"

    def contract(self, name):
        return next(each for each in load_contracts(Project(self.root)) if each.name == name)

    def questions(self, name):
        return [decision.question for decision in open_decisions(self.path(name).read_text(encoding="utf-8"))]

    def decide(self, name, *answers):
        """Take every suggestion, and give these answers in turn where there is none."""
        text = self.path(name).read_text(encoding="utf-8").replace(f"{UNDECIDED}  {LIKELY}", "")
        for answer in answers:
            assert f": {UNDECIDED}\n" in text
            text = text.replace(f": {UNDECIDED}\n", f": {answer}\n", 1)
        self.path(name).write_text(text, encoding="utf-8")

    def select(self, name, sql):
        """Query `rows`, `kept` and `failures` of a source's deliveries."""
        contract, store = self.contract(name), Store(self.root.parent / "store")
        deliveries = read_deliveries(store, contract, delivered_files(Project(self.root), contract, store))
        with connect() as connection:
            for table in ("rows", "failures"):
                parts = [part for delivery in deliveries for part in delivery.output.tables[table]]
                connection.execute(f"CREATE VIEW {table} AS FROM {store.relation(parts)}")
            connection.execute("CREATE VIEW kept AS FROM rows WHERE _state = 'kept'")
            return connection.execute(sql).fetchall()

    def contents(self):
        """Every file of the user's in the project."""
        paths = (path for path in self.root.rglob("*") if path.is_file())
        named = {path.relative_to(self.root).as_posix(): path for path in paths}
        return {name: path.read_bytes() for name, path in named.items() if not name.startswith("warehouse/")}


@pytest.fixture
def bank(tmp_path):
    assert cli("init", tmp_path / "bank").exit_code == 0
    return Bank(tmp_path / "bank")
