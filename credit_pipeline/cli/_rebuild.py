"""credit-pipeline rebuild"""

import json
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

import typer

from credit_pipeline.cli._console import say, status_line
from credit_pipeline.cli._options import JsonOption, MonthArgument, ProjectOption, RevisionOption
from credit_pipeline.core.errors import DataError
from credit_pipeline.core.months import Month
from credit_pipeline.core.project import Project
from credit_pipeline.core.text import counted


def rebuild(
    month: MonthArgument,
    revision: RevisionOption = None,
    as_json: JsonOption = False,
    project: ProjectOption = Path(),
) -> None:
    """Compute a revision again from its kept inputs and settings, and compare. Nothing is published."""
    from credit_pipeline.engine.rebuild import rebuilding
    from credit_pipeline.warehouse.changes import changed_code
    from credit_pipeline.warehouse.comparison import compare_tables
    from credit_pipeline.warehouse.publication import load_revision
    from credit_pipeline.warehouse.store import Store
    from credit_pipeline_assets.pipeline import PIPELINE

    store = Store(Project.open(project).warehouse)
    published = load_revision(store, str(Month.parse(month)), revision)
    made_by = published.manifests["report"].reads.get("release")
    rebuilt = {}
    try:
        with rebuilding(PIPELINE, store, published) as (work, left_out), status_line() as show:
            for asset in (assets := work.graph.built_assets):
                rebuilt[asset] = work.build(asset)[0]
                show(f"Rebuilding {published.label}: {len(rebuilt)} of {len(assets)} assets")
            tables = compare_tables(store, published.manifests, work.store, rebuilt)
    except DataError as error:
        raise DataError(
            f"{error}\n\n{published.label}, made by release {made_by}, was not rebuilt."
        ) from None
    reports = rebuilt["report"].output.files
    answer = {
        "month": published.month,
        "revision": published.number,
        "identical": all(table.outcome in ("identical", "new") for table in tables),
        "made_by": made_by,
        "rebuilt_by": rebuilt["report"].reads.get("release"),
        "changed_code": changed_code(published.manifests, rebuilt),
        "left_out": left_out,
        "tables": [asdict(table) for table in tables],
        "reports": [
            {"file": name, "identical": reports.get(name) == content}
            for name, content in published.reports.items()
        ],
    }
    if as_json:
        print(json.dumps(answer, indent=1))
    else:
        _print(published.label, answer)
    raise typer.Exit(0 if answer["identical"] else 1)


def _print(label: str, answer: dict[str, Any]) -> None:
    from credit_pipeline.warehouse.changes import some

    say(f"{label}, rebuilt from its kept inputs, settings and contracts", "bold")
    width = max(len(table["table"]) for table in answer["tables"])
    for table in answer["tables"]:
        line = f"  {table['table']:<{width}}{counted(table['rows'], 'row'):>16}  {table['outcome']:<13}"
        say(
            f"{line}{table['detail']}".rstrip(),
            {"identical": None, "new": "dim"}.get(table["outcome"], "red"),
        )
    say()
    for report in answer["reports"]:
        say(f"{report['file']} {'has the same bytes' if report['identical'] else 'differs'}.")
    if answer["left_out"]:
        lost = some(answer["left_out"])
        say(f"Left out, as the copy is lost and the month took no row from it: {lost}.", "yellow")
    if code := answer["changed_code"]:
        say(
            f"The code or libraries differ from those that made the revision, in "
            f"{counted(len(code), 'asset')}: {some(code)}. It was made by release {answer['made_by']}, and "
            f"this is {answer['rebuilt_by']}.",
            "yellow",
        )
    else:
        say("The code and libraries are those that made the revision.")
    outcomes = Counter(table["outcome"] for table in answer["tables"])
    counts = ", ".join(f"{count:,} {outcome}" for outcome, count in outcomes.most_common())
    verdict = "identical" if answer["identical"] else "not identical"
    say(f"The figures are {verdict}. Tables: {counts}. Nothing was published.", "bold")
    if code and not answer["identical"]:
        say("To tell whether the code is the cause, rebuild with the release and libraries that made it.")
