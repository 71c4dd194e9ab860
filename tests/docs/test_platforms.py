"""The Pythons and platforms that are promised are those that can install the pinned libraries."""

import runpy
import tomllib
from importlib.metadata import metadata
from pathlib import Path

import pytest
from packaging.specifiers import SpecifierSet

ROOT = Path(__file__).resolve().parents[2]
obstacle = runpy.run_path(ROOT / "tasks.py")["obstacle"]


@pytest.mark.parametrize("minor", range(9, 18))
def test_the_package_and_the_tasks_allow_the_pythons_that_the_libraries_do(minor):
    libraries = ("dagster", "great-expectations", "duckdb", "numba", "pandas")
    ranges = [SpecifierSet(metadata(name)["Requires-Python"]) for name in libraries]
    own = SpecifierSet(
        tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["requires-python"]
    )
    allowed = all(f"3.{minor}" in each for each in ranges)
    assert (f"3.{minor}" in own) == allowed
    assert (not obstacle((3, minor), "Linux", "x86_64", "2.36", False)) == allowed


@pytest.mark.parametrize(
    ("system", "machine", "glibc", "told"),
    [
        ("Darwin", "arm64", "", ""),
        ("Windows", "win-amd64", "", ""),
        ("Linux", "aarch64", "2.28", ""),
        ("Darwin", "x86_64", "", "This Python is for Darwin on x86_64."),
        ("Linux", "x86_64", "2.17", "This Linux has glibc 2.17."),
        ("Linux", "x86_64", "", "This Linux has no glibc."),
    ],
)
def test_a_platform_without_wheels_is_told_before_pip_starts(system, machine, glibc, told):
    assert obstacle((3, 12), system, machine, glibc, False).partition("x86-64. ")[2] == told
