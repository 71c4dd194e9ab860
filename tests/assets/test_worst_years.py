"""Which years are the downturn."""

from pandas import DataFrame

from credit_pipeline.models.segments.thin import are_tiny
from credit_pipeline.warehouse.database import Database


def test_the_worst_years_pass_over_the_same_tiny_cohorts_as_the_models():
    counts = DataFrame(
        {"period": list("abcd"), "obligors": [99, 100, 1900, 1901], "defaults": [50, 40, 2, 1]}
    )
    with Database() as db:
        db.load("default_counts", counts.assign(segmentation="all"))
        assert db.make("segments/worst_years", years=1).value("list(period)") == ["b"]
    assert list(are_tiny(counts.obligors.to_numpy())) == [True, False, False, False]
