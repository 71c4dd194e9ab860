"""The month's report: one HTML file that needs no network and is the same, byte for byte, on every run."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment

from credit_pipeline.models.capital.regimes import REGIMES
from credit_pipeline.models.capital.registry import capital_model
from credit_pipeline.report import sections as our_sections
from credit_pipeline.report._sparklines import sparkline
from credit_pipeline.report._summary import summary
from credit_pipeline.report._templates import environment
from credit_pipeline.report.results import Results
from credit_pipeline.report.section import PAGE_TEMPLATES, ReportSection, in_page_order, sections_in
from credit_pipeline.report.wording import FILTERS

# Handing over the package itself puts every module of it, and their templates, in the report's code hash.
SECTIONS = sections_in(our_sections)
_DRAFT_MARK = "<!-- published -->"


def as_draft(page: str) -> str:
    banner = '<p class="draft">Draft. These figures are not published, and may change.</p>'
    return page.replace(_DRAFT_MARK, banner, 1).replace("<title>", "<title>Draft: ", 1)


def render_report(results: Results, sections: Iterable[ReportSection]) -> str:
    """The first screen, and then each of these sections that the month has anything for."""

    def fill(template: Path, figures: dict[str, Any]) -> str:
        return _templates(template.parent).get_template(template.name).render({"results": results} | figures)

    bodies = [
        (section, fill(section.template, section.gather(results)))
        for section in in_page_order(sections)
        if section.is_shown(results)
    ]
    first_screen = fill(PAGE_TEMPLATES / "summary.html.jinja", summary(results))
    return fill(
        PAGE_TEMPLATES / "page.html.jinja",
        {"summary": first_screen, "bodies": bodies, "draft_mark": _DRAFT_MARK},
    )


@cache
def _templates(folder: Path) -> Environment:
    ours: dict[str, Any] = {
        "regime": lambda name: REGIMES[name].title,
        "sparkline": sparkline,
        "capital_model": capital_model,
    }
    return environment([folder, PAGE_TEMPLATES], FILTERS | ours)
