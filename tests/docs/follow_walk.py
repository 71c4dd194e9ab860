"""follow_walk.py SOURCE PROJECT: adds the walk's asset to a copy of the source, whole and without each step.

Prints what came of each, as JSON. They share a process, so that the libraries are imported once.
"""

import importlib
import json
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "docs/contributing/adding-an-asset.md").read_text("utf-8")
STEPS = re.findall(r'^```(\w+) title="(.+?)"\n(.*?)^```$', PAGE, re.M | re.S)
PACKAGES = {
    "credit_pipeline": "credit_pipeline",
    "assets": "credit_pipeline_assets",
    "sql": "credit_pipeline_sql",
    "data_contracts": "credit_pipeline_contracts",
}


def patched(text, diff):
    for hunk in diff.split("@@\n"):
        lines = hunk.splitlines(keepends=True)
        before = "".join(line[1:] for line in lines if not line.startswith("+"))
        assert text.count(before) == 1, before
        text = text.replace(before, "".join(line[1:] for line in lines if not line.startswith("-")))
    return text


def take_steps(source, *, without):
    for step, (language, title, code) in enumerate(STEPS, 1):
        folder, _, name = title.partition("/")
        text = (ROOT / title).read_text("utf-8") if (ROOT / title).exists() else ""
        if step != without:
            text = patched(text, code) if language == "diff" else text + code
        file = source / PACKAGES[folder] / name
        file.unlink(missing_ok=True)
        if text:
            file.write_text(text, "utf-8")
    for module in [name for name in sys.modules if name.partition(".")[0] in (*PACKAGES.values(), "support")]:
        del sys.modules[module]
    importlib.invalidate_caches()


def new_section(project):
    """The whole report needs a whole month, so this fills the one section."""
    pipeline = importlib.import_module("credit_pipeline_assets.pipeline").PIPELINE  # first, as in a run
    from credit_pipeline.report.page import SECTIONS, _templates
    from credit_pipeline.report.results import Results
    from support import Built

    built = Built(project, "2024-03", *{"large_loans"} & pipeline.assets.keys())
    results = Results(built.db, None, None, built.manifests)
    [section] = [each for each in SECTIONS if each.title == "Large loans"]
    assert section.is_shown(results)
    template = _templates(section.template.parent).get_template(section.template.name)
    return template.render(section.gather(results))


def outcome(source, project, *, without):
    take_steps(source, without=without)
    try:
        return new_section(project)
    except Exception as error:
        return f"{type(error).__name__}: {error}"


if __name__ == "__main__":
    source, project = map(Path, sys.argv[1:])
    sys.path[:0] = [str(source), str(ROOT / "tests")]
    print(json.dumps([outcome(source, project, without=step) for step in range(len(STEPS) + 1)]))
