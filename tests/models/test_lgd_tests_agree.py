"""The level of the LGDs by cover and their drift are measured on one basis."""

from pandas import DataFrame
from pytest import approx

from credit_pipeline.models.validation.lgd import judge_curve, judge_drift


def test_large_unsecured_losses_weigh_by_exposure_in_both():
    losses = DataFrame({"realised": [0.1, 0.1, 0.1, 0.7] * 6, "exposure": [1.0, 1, 1, 9] * 6})
    points = DataFrame(
        {"lgd": [0.6, 0.2], "realised_lgd": [0.7, 0.1], "defaults": [6, 18], "exposure_at_default": [54, 18]}
    )
    level, drift = judge_curve(points, losses, unfinished=0), judge_drift(losses)
    assert (level.value, drift.value, drift.reference) == approx([0.55] * 3)
    assert level.reference == approx(0.5)
