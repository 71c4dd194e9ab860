"""Great Expectations' Data Docs: a page for each source and month, and an index of them.

Its stock page loads scripts and styles from the internet, so its renderer and view are given a page of ours.
"""

import html
import re
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from credit_pipeline.core.months import Month
from credit_pipeline.sources.checks.expectations import Expectation, Measure, Verdict
from credit_pipeline.warehouse.store import Store, move_into_place

_TEMPLATES = Path(__file__).parent / "templates"


def validation_page(
    source: str, month: Month, measured: Mapping[Expectation, Measure], verdict: Verdict
) -> str:
    from great_expectations.render import RenderedDocumentContent, RenderedSectionContent
    from great_expectations.render.renderer.content_block import ValidationResultsTableContentBlockRenderer
    from great_expectations.render.view import DefaultJinjaPageView

    checks = {check.name: check for check in verdict.checks}
    described = {expectation.name: expectation.description for expectation in measured}
    position = {name: (check.passed, index) for index, (name, check) in enumerate(checks.items())}
    results, sections = [], []
    if verdict.validation:
        results = sorted(verdict.validation.results, key=lambda result: position[_name(result)])
        table: Any = ValidationResultsTableContentBlockRenderer.render(results)
        table.header_row += ["Severity", "Finding"]
        for row, name in zip(table.table, map(_name, results), strict=True):
            finding = f"<small>{html.escape(described[name])}</small>{html.escape(checks[name].message)}"
            row += ["blocker" if checks[name].blocking else "warning", finding]
        sections.append(RenderedSectionContent(content_blocks=[table]))
    document = RenderedDocumentContent(sections=sections)
    return DefaultJinjaPageView(custom_views_directory=str(_TEMPLATES)).render(
        document,
        template="validation.j2",
        source=source,
        month=month,
        passed=sum(result.success for result in results),
        judged=len(results),
        unmeasured={e.name: measure.finding for e, measure in measured.items() if measure.value is None},
    )


def _name(result: Any) -> str:
    return result.expectation_config.kwargs["column"]


def write_data_docs(store: Store, folder: Path, month: Month, pages: Mapping[str, str]) -> None:
    """Put a month's pages in the folder, and list every page that is there."""
    from jinja2 import Environment, FileSystemLoader

    for source, content in pages.items():
        _write(folder / str(month) / f"{source}.html", store.path(content).read_text(encoding="utf-8"))
    listed = []
    for page in sorted(folder.glob("*/*.html"), key=lambda path: path.parent.name, reverse=True):
        with page.open(encoding="utf-8", errors="replace") as file:
            if outcome := re.search(r'name="outcome" content="(\d+)/(\d+)"', file.read(600)):
                listed.append((page.parent.name, page.stem, int(outcome[1]), int(outcome[2])))
    index = Environment(loader=FileSystemLoader(_TEMPLATES), autoescape=True).get_template("index.j2")
    _write(folder / "index.html", index.render(pages=listed))


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        unfinished.write_text(text, encoding="utf-8")
        move_into_place(unfinished, path)
    finally:
        unfinished.unlink(missing_ok=True)
