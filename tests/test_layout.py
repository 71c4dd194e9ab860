"""The rules of the layout that import-linter, in `tasks.py lint`, cannot state."""

import ast
import tomllib
from importlib.util import resolve_name
from pathlib import Path

import yaml

from credit_pipeline_assets.pipeline import GROUPS, PIPELINE

ROOT = Path(__file__).resolve().parents[1]
INSTALLED_AS = {"credit_pipeline": "credit_pipeline", "assets": "credit_pipeline_assets"}


def package_of(path):
    top, *folders = path.parent.relative_to(ROOT).parts
    return ".".join([INSTALLED_AS.get(top, top), *folders])


def folder_of(name):
    """The package itself, or the one that holds the module."""
    top, *rest = name.split(".")
    folder = next(folder for folder, package in INSTALLED_AS.items() if package == top)
    return name if ROOT.joinpath(folder, *rest).is_dir() else name.rpartition(".")[0]


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package_of(path))
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_no_module_imports_what_is_private_to_another_folder():
    trespasses = []
    for path in (p for top in (*INSTALLED_AS, "benchmarks", "docs") for p in (ROOT / top).rglob("*.py")):
        for name in imported_by(path):
            owner, private, _ = name.partition("._")
            is_ours = name.partition(".")[0] in INSTALLED_AS.values()
            if is_ours and private and package_of(path) != folder_of(owner):
                trespasses.append(f"{path.relative_to(ROOT)} imports {name}")
    assert trespasses == []


def test_sql_and_the_tables_contracts_have_the_assets_groups():
    folders = {path.parent.name for path in (ROOT / "sql").rglob("*.sql")}
    assert folders <= {*GROUPS, "macros"}
    for group in GROUPS:
        described = yaml.load((ROOT / f"data_contracts/tables/{group}.yaml").read_bytes(), yaml.CSafeLoader)
        made = {table for asset in PIPELINE.assets.values() if asset.group == group for table in asset.tables}
        assert {table["name"] for table in described["schema"]} == made
    assert {path.stem for path in (ROOT / "data_contracts/tables").iterdir()} == set(GROUPS)


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    assert {package_of(path) for top in INSTALLED_AS for path in (ROOT / top).rglob("*.py")} <= set(listed)
