"""A headline says so when its correlation is not one to rely on. The histories are synthetic."""

import pytest
from pandas import DataFrame

from credit_pipeline.models.segments.doubts import with_doubts
from support import Built, write_lender, write_source

HEADLINES = "SELECT headline, remark FROM capital WHERE headline IS NOT NULL"


def lender(folder, defaults, **settings):
    """`defaults` are each industry's, in years with 2,000 borrowers."""
    lines = ["period,segmentation,segment,obligors,defaults"]
    for industry, counts in defaults.items():
        lines += [f"{2011 + n}-12,industry,{industry},2000,{count}" for n, count in enumerate(counts)]
    write_lender(folder, **settings)
    write_source(folder, "counts", "default_counts", {"2023-01-31.csv": "\n".join(lines)})
    return Built(folder, "2023-12", "capital")


ORDINARY = [30, 42, 25, 38, 70, 55, 33, 28, 47, 36, 22, 40]
ONE_BAD_YEAR = [0] * 7 + [212] + [0] * 4


def test_one_bad_year_puts_a_warning_on_the_headlines_and_in_the_tables(tmp_path):
    built = lender(tmp_path, {"Retail": ONE_BAD_YEAR}, correlation={"method": "likelihood"})
    remarks = dict(built.rows(HEADLINES))
    assert remarks["regulatory"] is None
    assert remarks["boosted"] == remarks["calibrated"]
    for part in "over twice Basel’s highest", "far apart", "the year to 2018-12 has 212 of the 212 defaults":
        assert part in remarks["calibrated"]
    assert remarks["calibrated"] in built.note("headline_in_doubt")
    assert built.rows("SELECT count(remark) FROM correlations WHERE segmentation = 'all'") == [(3,)]
    assert built.rows("SELECT count(remark) FROM capital WHERE model LIKE '%_basel'") == [(0,)]


def test_an_estimate_of_0_is_in_doubt_and_the_boost_that_replaces_it_is_not(tmp_path):
    remarks = dict(lender(tmp_path, {"Retail": [40] * 12}).rows(HEADLINES))
    assert "the estimate is 0" in remarks["calibrated"]
    assert remarks["boosted"] is None


@pytest.mark.parametrize("segmentation", ["all", "industry"])
def test_a_segments_doubt_reaches_the_headline_only_if_its_estimate_is_used(tmp_path, segmentation):
    defaults = {"Retail": ORDINARY, "Farming": ORDINARY[::-1], "Mining": [0] * 7 + [60] + [0] * 4}
    built = lender(tmp_path, defaults, correlation={"method": "likelihood", "segmentation": segmentation})
    remark = dict(built.rows(HEADLINES))["calibrated"]
    if segmentation == "all":
        assert remark is None
        assert not built.note("headline_in_doubt")
    else:
        assert remark.startswith('For the correlation of "Mining"')
        assert remark.endswith("% of the exposure.")


@pytest.mark.parametrize(
    ("estimates", "interval", "doubt"),
    [
        ((0.0616, 0.0176, 0.0815), (0.036, 0.126), None),  # the SBA sample's, in January 2014
        ((0.001, 0.01, 0.02), (0, 0.05), None),
        (
            (0.03, 0.05, 0.15),
            (0.01, 0.1),
            "the estimators are far apart (likelihood 3.0%, moments 5.0%, joint 15.0%)",
        ),
        ((0.1, 0.1, 0.1), (0, 0.7), "the interval, 0% to 70%, puts no useful limit on it"),
        ((0.6, 0.6, 0.6), (0.5, 0.7), "the estimate of 60% is over twice Basel’s highest, 24%"),
    ],
)
def test_each_doubt_is_raised_alone(estimates, interval, doubt):
    place = {"segmentation": "all", "segment": "all"}
    table = DataFrame({"method": ["likelihood", "moments", "joint"], "asset_correlation": estimates}).assign(
        **place, basis="own", remark=None, lower=interval[0], upper=interval[1]
    )
    counts = DataFrame({"period": range(12), "defaults": ORDINARY}).assign(**place)
    assert with_doubts(table, counts).remark[0] == doubt
