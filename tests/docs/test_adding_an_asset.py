"""The walk in docs/contributing/adding-an-asset.md, followed in a copy of the source."""

import json
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from short_chain import shorten
from support import Built, write_settings, write_snapshots

SCRIPT = Path(__file__).with_name("follow_walk.py")
walk = SimpleNamespace(**runpy.run_path(SCRIPT))
ERRORS = dict(re.findall(r"^\| (\d) \|.*\| `(.*)` \|$", walk.PAGE, re.M))


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    """The new section's HTML, and then the error without each step."""
    source, project = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("project")
    for folder, package in walk.PACKAGES.items():
        shutil.copytree(walk.ROOT / folder, source / package)
    write_snapshots(project, {"2024-03.csv": "loan_id,balance,pd\nA,600,0.02\nB,300,0.02\nC,100,0.02"})
    with pytest.MonkeyPatch.context() as patch:
        shorten(patch)
        Built(project, "2024-03", "raw_tape")  # which the copy reuses, and so needs no Great Expectations
    write_settings(project, large_loans={"min_share": 0.25})
    ran = subprocess.run([sys.executable, SCRIPT, source, project], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    return json.loads(ran.stdout)


def test_the_new_section_shows_the_loans_that_the_new_setting_asks_for(outcomes):
    shown = re.findall(r'"row">(\w+)</th><td>(.*?)<', outcomes[0])
    assert shown == [("A", "60.00%"), ("B", "30.00%")], outcomes[0]


@pytest.mark.parametrize("step", range(1, len(walk.STEPS) + 1))
def test_a_forgotten_step_gives_the_error_that_the_page_says(outcomes, step):
    assert ERRORS[str(step)] in outcomes[step]
