"""The month's report: one HTML file that needs no network and is the same, byte for byte, on every run."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from credit_pipeline._months import Month
from credit_pipeline._settings import Settings
from credit_pipeline.models.capital._regimes import REGIMES
from credit_pipeline.report._ageing import ageing
from credit_pipeline.report._book import book_makeup
from credit_pipeline.report._capital import capital_by_model
from credit_pipeline.report._charges import charges_by_segment
from credit_pipeline.report._correlation import correlation
from credit_pipeline.report._history import default_history
from credit_pipeline.report._market import market_model
from credit_pipeline.report._quality import data_quality
from credit_pipeline.report._refresh import Refresh
from credit_pipeline.report._segments import segment_tables
from credit_pipeline.report._sparklines import sparkline
from credit_pipeline.report._statements import statement_model
from credit_pipeline.report._summary import summary
from credit_pipeline.report._versions import versions
from credit_pipeline.report._volatility import default_volatility
from credit_pipeline.report._wording import FILTERS
from credit_pipeline.warehouse._database import Database
from credit_pipeline.warehouse._manifest import Manifest


@dataclass(frozen=True)
class Section:
    """templates/<name>.html.jinja, filled with what `gather` returns. Every template also sees `refresh`."""

    name: str
    title: str
    gather: Callable[[Refresh], dict[str, Any]] = lambda refresh: {}


SECTIONS = (
    Section("capital", "Capital by model", capital_by_model),
    Section("charges", "Capital by segment", charges_by_segment),
    Section("history", "Default history", default_history),
    Section("segments", "Segments", segment_tables),
    Section("ageing", "Vintages and migration", ageing),
    Section("volatility", "Default volatility", default_volatility),
    Section("correlation", "Correlation", correlation),
    Section("statements", "PD from statements", statement_model),
    Section("market", "PD from markets", market_model),
    Section("book", "The book", book_makeup),
    Section("quality", "Data quality", data_quality),
    Section("assumed", "What was assumed"),
    Section("absent", "What is absent"),
    Section("versions", "Versions", versions),
)


def render_report(
    db: Database, *, month: Month, settings: Settings, manifests: Mapping[str, Manifest]
) -> str:
    """The page, from a view in `db` for each of the month's tables and the manifests in chain order."""
    refresh = Refresh(db, month, settings, manifests)

    def fill(name: str, figures: dict[str, Any]) -> str:
        return _templates().get_template(f"{name}.html.jinja").render({"refresh": refresh} | figures)

    sections = [(section, fill(section.name, section.gather(refresh))) for section in SECTIONS]
    return fill("page", {"summary": fill("summary", summary(refresh)), "sections": sections})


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
