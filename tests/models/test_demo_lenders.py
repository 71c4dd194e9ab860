"""A quick version of the study of many demo lenders, in benchmarks/correlation_study.py."""

import runpy
from pathlib import Path

from pytest import approx

from credit_pipeline.demo.parameters import ASSET_CORRELATION

STUDY = runpy.run_path(str(Path(__file__).resolve().parents[2] / "benchmarks/correlation_study.py"))


def test_over_many_demo_lenders_matching_takes_the_bias_out_of_correlation_and_capital():
    # The demo's own cycle, so that 20 lenders give the mean correlation to about 0.15 points.
    unmatched, matched, by_segment = STUDY["lenders"](20, (6600, 12, "the demo's")).mean(axis=0)
    assert unmatched[0] < 0.85 * ASSET_CORRELATION
    for correlation, capital_over_true in matched, by_segment:
        assert correlation == approx(ASSET_CORRELATION, rel=0.1)
        assert capital_over_true == approx(1, abs=0.07)
