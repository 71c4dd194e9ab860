"""The month's report: one HTML file that needs no network and is the same, byte for byte, on every run."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from credit_pipeline.models.capital.regimes import REGIMES
from credit_pipeline.report._ageing import ageing
from credit_pipeline.report._backtest import backtest
from credit_pipeline.report._capital import capital_by_model
from credit_pipeline.report._changes import changes
from credit_pipeline.report._charges import charges_by_segment
from credit_pipeline.report._correlation import correlation
from credit_pipeline.report._decisions import pricing, stress, watchlist
from credit_pipeline.report._history import default_history
from credit_pipeline.report._quality import data_quality
from credit_pipeline.report._segments import segment_tables
from credit_pipeline.report._sparklines import sparkline
from credit_pipeline.report._summary import summary
from credit_pipeline.report._versions import versions
from credit_pipeline.report._volatility import default_volatility
from credit_pipeline.report.book import book_makeup
from credit_pipeline.report.market import market_model
from credit_pipeline.report.results import Refresh
from credit_pipeline.report.statements import statement_model
from credit_pipeline.report.wording import FILTERS


@dataclass(frozen=True)
class Section:
    """templates/<name>.html.jinja, filled with what `gather` returns. Every template also sees `refresh`."""

    name: str
    title: str
    gather: Callable[[Refresh], dict[str, Any]] = lambda refresh: {}
    #: Whether the month has anything for it. If not, What is absent says what would add it.
    is_shown: Callable[[Refresh], bool] = lambda refresh: True


def _with(*tables: str) -> Callable[[Refresh], bool]:
    return lambda refresh: any(refresh.db.table(name).count() for name in tables)


_HISTORY = _with("loan_sources", "default_counts")
SECTIONS = (
    Section("changes", "Changes and overrides", changes, _with("attribution", "override_status")),
    Section("watchlist", "Watchlist", watchlist, _with("capital")),
    Section("stress", "Stress", stress, _with("capital")),
    Section("pricing", "Pricing", pricing, _with("pricing")),
    Section("backtest", "Back-test", backtest, _with("backtest")),
    Section("capital", "Capital by model", capital_by_model, _with("loan_sources")),
    Section("charges", "Capital by segment", charges_by_segment, _with("loan_sources")),
    Section("history", "Default history", default_history, _HISTORY),
    Section("segments", "Segments", segment_tables, _HISTORY),
    Section("ageing", "Vintages and migration", ageing, _with("loan_sources")),
    Section("volatility", "Default volatility", default_volatility, _HISTORY),
    Section("correlation", "Correlation", correlation, _HISTORY),
    Section("statements", "PD from statements", statement_model, _with("statements", "pd_model")),
    Section("market", "PD from markets", market_model, _with("market_pd")),
    Section("book", "The book", book_makeup, _with("loan_sources")),
    Section("quality", "Data quality", data_quality),
    Section("assumed", "What was assumed"),
    Section("absent", "What is absent"),
    Section("versions", "Versions", versions),
)
_DRAFT_MARK = "<!-- published -->"


def as_draft(page: str) -> str:
    banner = '<p class="draft">Draft. These figures are not published, and may change.</p>'
    return page.replace(_DRAFT_MARK, banner, 1).replace("<title>", "<title>Draft: ", 1)


def render_report(refresh: Refresh) -> str:
    def fill(name: str, figures: dict[str, Any]) -> str:
        return _templates().get_template(f"{name}.html.jinja").render({"refresh": refresh} | figures)

    sections = [
        (section, fill(section.name, section.gather(refresh)))
        for section in SECTIONS
        if section.is_shown(refresh)
    ]
    return fill(
        "page",
        {"summary": fill("summary", summary(refresh)), "sections": sections, "draft_mark": _DRAFT_MARK},
    )


@cache
def _templates() -> Environment:
    """Compiling the templates takes longer than filling them, so it is done once for all months."""
    templates = Environment(
        loader=PackageLoader("credit_pipeline.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters |= FILTERS | {"regime": lambda name: REGIMES[name].title, "sparkline": sparkline}
    return templates
