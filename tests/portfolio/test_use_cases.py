"""The use cases check their own arguments, since Python's callers do not come through a command."""

import pytest

from credit_pipeline.core.errors import DataError, UsageError
from credit_pipeline.core.project import Project
from credit_pipeline.portfolio.explain import explain
from credit_pipeline.portfolio.market import market
from credit_pipeline.portfolio.price import price
from credit_pipeline.portfolio.whatif import whatif
from credit_pipeline.warehouse.published_month import PublishedMonth
from support import write_settings


@pytest.fixture
def unpublished(tmp_path):
    write_settings(tmp_path)
    return PublishedMonth(Project.open(tmp_path))


@pytest.mark.parametrize(
    ("ask", "arguments", "message"),
    [
        (price, {"exposure": 1000, "lgd": 40, "pd": 0.02}, "lgd is 40. Give a fraction"),
        (market, {"market_fall": 20}, "market-fall is 20. Give a fraction"),
        (whatif, {"pd_times": -1}, "pd-times: Input should be greater than 0"),
        (whatif, {"pd_time": 2}, "pd-time: Extra inputs"),
        (whatif, {"segment": "Retail"}, "segmentation and segment together"),
    ],
)
def test_a_wrong_argument_is_told_before_the_month_is_looked_for(unpublished, ask, arguments, message):
    with pytest.raises(UsageError, match=message):
        ask(unpublished, **arguments)


def test_a_project_with_no_published_month_says_so(unpublished):
    with pytest.raises(DataError, match="No month has been published"):
        explain(unpublished, "B1")
