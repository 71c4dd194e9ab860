"""The walk in docs/contributing/adding-an-asset.md, followed in a copy of the source."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import Built, write_settings, write_snapshots

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "docs/contributing/adding-an-asset.md").read_text("utf-8")
STEPS = re.findall(r'^```(\w+) title="(.+?)"\n(.*?)^```$', PAGE, re.M | re.S)
ERRORS = {int(step): error for step, error in re.findall(r"^\| (\d) \|.*\| `(.*)` \|$", PAGE, re.M)}
PACKAGES = {
    "credit_pipeline": "credit_pipeline",
    "assets": "credit_pipeline_assets",
    "sql": "credit_pipeline_sql",
    "data_contracts": "credit_pipeline_contracts",
}
# The whole report needs a whole month, so this fills the one section.
SHOW_THE_SECTION = """
import sys
from pathlib import Path
from credit_pipeline_assets.pipeline import PIPELINE
from credit_pipeline.report.page import SECTIONS, _templates
from credit_pipeline.report.results import Results
from support import Built

built = Built(Path(sys.argv[1]), "2024-03", *{"large_loans"} & PIPELINE.assets.keys())
results = Results(built.db, None, None, built.manifests)
[section] = [each for each in SECTIONS if each.title == "Large loans"]
assert section.is_shown(results)
print(_templates(section.template.parent).get_template(section.template.name).render(section.gather(results)))
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = write_settings(tmp_path_factory.mktemp("project"))
    write_snapshots(folder, {"2024-03.csv": "loan_id,balance,pd\nA,600,0.02\nB,300,0.02\nC,100,0.02"})
    Built(folder, "2024-03", "book")  # which each copy of the source reuses
    return folder


def patched(text, diff):
    for hunk in diff.split("@@\n"):
        lines = hunk.splitlines(keepends=True)
        before = "".join(line[1:] for line in lines if not line.startswith("+"))
        assert text.count(before) == 1, before
        text = text.replace(before, "".join(line[1:] for line in lines if not line.startswith("-")))
    return text


def follow(source, project, *, without=None):
    for folder, package in PACKAGES.items():
        shutil.copytree(ROOT / folder, source / package)
    for step, (language, title, code) in enumerate(STEPS, 1):
        if step != without:
            folder, _, name = title.partition("/")
            file = source / PACKAGES[folder] / name
            text = file.read_text("utf-8") if file.exists() else ""
            file.write_text(patched(text, code) if language == "diff" else text + code, "utf-8")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(source), str(ROOT / "tests")])}
    command = [sys.executable, "-c", SHOW_THE_SECTION, project]
    return subprocess.run(command, env=environment, cwd=source, capture_output=True, text=True)


def test_the_new_section_shows_the_loans_that_the_new_setting_asks_for(tmp_path, project):
    own = write_settings(shutil.copytree(project, tmp_path / "project"), large_loans={"min_share": 0.25})
    ran = follow(tmp_path / "source", own)
    assert ran.returncode == 0, ran.stderr
    assert re.findall(r'"row">(\w+)</th><td>(.*?)<', ran.stdout) == [("A", "60.00%"), ("B", "30.00%")]


@pytest.mark.parametrize("step", range(1, len(STEPS) + 1))
def test_a_forgotten_step_gives_the_error_that_the_page_says(tmp_path, project, step):
    ran = follow(tmp_path, project, without=step)
    assert ran.returncode
    assert ERRORS[step] in ran.stderr
