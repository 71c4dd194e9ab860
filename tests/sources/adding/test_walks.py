"""The walks in docs/, followed as they are written."""

import re
import shlex
from pathlib import Path

import pytest

from credit_pipeline.sources.adding.layouts import layouts
from credit_pipeline.sources.kinds import KINDS
from support import cli

DOCS = Path(__file__).resolve().parents[3] / "docs" / "guide"
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def apply_diff(path, diff):
    text = path.read_text(encoding="utf-8")
    for context, old, new in re.findall(r"^ (.*\n)-(.*\n)\+(.*\n)", diff, re.MULTILINE):
        before, _, after = text.partition(context)
        assert old in after, f"{path} lacks {old}"
        text = before + context + after.replace(old, new, 1)
    path.write_text(text, encoding="utf-8")


def follow(session):
    """Run each command, and find the lines shown under it in what it prints. `...` stands for any text."""
    steps = re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", session, re.MULTILINE)
    for command, shown in steps:
        program, *arguments = shlex.split(command)
        result = cli(*arguments)
        assert (program, result.exit_code) == ("credit-pipeline", 0), result.stderr
        printed = " ".join(result.stdout.split())
        for passage in shown.split("...\n"):
            assert " ".join(passage.split()) in printed
    return len(steps)


@pytest.mark.parametrize("page", ["sources.md", "first-month.md"])
def test_the_walk_works_as_written(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, commands = (DOCS / page).read_text(encoding="utf-8"), 0
    for language, title, body in BLOCK.findall(text):
        if language == "console":
            commands += follow(body)
        elif language == "diff":
            apply_diff(Path(title), body)
        else:
            Path(title).write_text(body, encoding="utf-8")
    assert commands == text.count("\n$ ") > 0
    assert list(tmp_path.glob("*/reports/2024-03/report.html"))


def test_the_page_lists_every_layout_and_what_each_kind_needs():
    lines = (DOCS / "sources.md").read_text(encoding="utf-8").splitlines()
    for layout in layouts():
        assert any(line.startswith(f"| `{layout.name}` |") for line in lines)
    for kind in KINDS:
        start = f"| `{kind.name}`{f', {kind.shape}' if kind.shape else ''} |"
        [line] = [line for line in lines if line.startswith(start)]
        assert all(f"`{name}`" in line for name in (*kind.required, *kind.one_of))
