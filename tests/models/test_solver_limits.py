"""No iteration stops in silence, and no number of segments makes the work endless."""

import io
import json

import numpy as np
import pandas
import pytest
from pandas import DataFrame
from pytest import approx
from scipy import optimize, special, stats

from credit_pipeline import capital
from credit_pipeline.core.errors import DataError
from credit_pipeline.models.correlation import _inversion, _mixture, pairs, structure, valid_matrix
from credit_pipeline.models.correlation import segments as _segments
from credit_pipeline.models.correlation.estimates import NOT_CONVERGED
from credit_pipeline.models.segments.thin import MinimumHistory
from credit_pipeline_assets.capital import _loss_runs
from support import Built, cli, write_lender, yearly_counts


def counts_of(segments, years=8):
    """Synthetic counts, in which later segments have more defaults."""
    rng = np.random.default_rng(0)
    segment, year = np.divmod(np.arange(segments * years), years)
    rates = stats.norm.cdf(-2 + 0.5 * segment / segments + 0.2 * rng.standard_normal(years)[year])
    return DataFrame(
        {"period": 2000 + year, "segment": segment, "obligors": 5000, "defaults": rng.binomial(5000, rates)}
    )


def correlate(tmp_path, counts, method):
    counts.to_csv(tmp_path / "counts.csv", index=False)
    return cli("correlate", tmp_path / "counts.csv", "--method", method, "--bootstrap", 20, "--json")


def test_a_matrix_that_does_not_converge_is_an_error(tmp_path, monkeypatch):
    monkeypatch.setattr(valid_matrix, "_MOST_STEPS", 1)
    book = DataFrame({"exposure": 1.0, "pd": 0.01, "lgd": 0.5, "correlation": 0.1, "sector": range(3)})
    with pytest.raises(DataError, match="nearest valid matrix of 3 segments did not converge"):
        capital.simulation(book, sector_correlation=DataFrame([[1, 1, 0.98], [1, 1, 1], [0.98, 1, 1]]))
    result = correlate(tmp_path, counts_of(12), "joint")
    assert result.exit_code == 1 and "nearest valid matrix of 12 segments did not converge" in result.stderr


@pytest.mark.parametrize(
    ("solver", "method"), [(_mixture, "likelihood"), (pairs, "moments"), (_inversion, "joint")]
)
def test_an_estimator_that_does_not_converge_gives_the_reason_and_no_figure(
    tmp_path, monkeypatch, solver, method
):
    monkeypatch.setattr(solver, "_MOST_STEPS", 1)
    [segment] = json.loads(correlate(tmp_path, counts_of(1), method).stdout)["segments"]
    assert (segment["asset_correlation"], segment["remark"]) == (None, NOT_CONVERGED)


def test_a_run_stops_at_a_likelihood_that_does_not_converge(tmp_path, monkeypatch):
    monkeypatch.setattr(_mixture, "_MOST_STEPS", 1)
    with pytest.raises(DataError, match="likelihood of the default counts did not converge"):
        Built(write_lender(tmp_path), "2023-12", "correlations")


def test_the_levels_of_unlike_classes_reach_the_best_likelihood_where_newtons_method_circles():
    defaults = np.transpose([[1, 0, 0, 1, 0, 0, 0], [13, 2, 17, 8, 6, 21, 5], [0, 0, 0, 1, 1, 0, 2]])
    obligors = np.transpose(
        [
            [45, 30, 16, 30, 32, 19, 52],
            [11_785, 10_566, 13_244, 10_212, 6274, 21_000, 6850],
            [1636, 1248, 0, 640, 1493, 1972, 2639],
        ]
    )
    years = np.linspace(-2, 2, 1001)[:, None, None]

    def misfit(levels):
        probits = levels + 6 * years
        terms = defaults * special.log_ndtr(probits) + (obligors - defaults) * special.log_ndtr(-probits)
        return -special.logsumexp(terms.sum(axis=2) - years[..., 0] ** 2 / 2, axis=0, b=0.004).sum()

    best = optimize.minimize(misfit, np.full(3, -3.0))
    found = _mixture.fit_levels(defaults, obligors, np.array([6.0]))
    assert found.log_likelihood.sum() == approx(-best.fun, abs=0.01)


def test_simulated_histories_reach_their_pd_where_newtons_method_circles():
    obligors = np.array([9246, 309, 35, 3361, 3038, 54, 359_736, 36, 9, 41, 25_952, 479, 293])
    shocks = 7 * np.random.default_rng(0).standard_normal((1000, len(obligors)))
    rates = _inversion._rates_pooling_to(0.004, shocks, obligors)
    assert np.average(rates, axis=1, weights=obligors) == approx(0.004, rel=0.01)


def test_the_correlation_of_a_pair_converges_at_extreme_rates():
    rng = np.random.default_rng(0)
    p, q = 10 ** rng.uniform(-7, 0, (2, 50_000))
    both = np.minimum(p, q) * rng.random(50_000) ** rng.choice([1e-6, 1, 8], 50_000)
    found = pairs.asset_correlation(p, q, both - p * q)
    assert (np.sign(found) == np.sign(both - p * q)).all() and (np.abs(found) <= 1).all()


def test_joint_refuses_3000_segments_before_it_estimates_any(tmp_path, monkeypatch):
    monkeypatch.delattr(structure, "estimate_segments")
    result = correlate(tmp_path, counts_of(3000), "joint")
    assert result.exit_code == 1
    assert "3,000 segments with a history, and --method joint takes at most 300" in result.stderr


def test_other_methods_estimate_too_many_segments_and_do_not_compare_them(tmp_path, monkeypatch):
    monkeypatch.setattr(structure, "MOST_ESTIMATED", 3)
    found = json.loads(correlate(tmp_path, counts_of(4), "likelihood").stdout)
    assert all(each["asset_correlation"] > 0 for each in found["segments"])
    assert not found["tests"] and "shared" not in found and "not compared" in found["notes"][-1]


def test_a_run_estimates_the_segments_with_the_most_defaults_and_says_so_of_the_rest(monkeypatch):
    monkeypatch.setattr(_segments, "MOST_ESTIMATED", 2)
    counts = pandas.read_csv(io.StringIO(yearly_counts()))
    found = _segments.estimate_segments(
        counts,
        minimum=MinimumHistory(),
        seed=0,
        methods=("moments",),
        keys=("segmentation", "segment"),
        skips_thin=True,
    )
    left_out = found[found.asset_correlation.isna()]
    assert list(left_out.segment) == [counts.groupby("segment").defaults.sum().idxmin()]
    assert _segments.passed_over(found, _segments.BEYOND_THE_MOST) == 1
    assert _segments.passed_over(found, NOT_CONVERGED) == 0


def test_a_run_with_too_many_sectors_warns_and_keeps_its_other_models(tmp_path, monkeypatch):
    monkeypatch.setattr(_loss_runs, "MOST_SECTORS", 2)
    built = Built(write_lender(tmp_path, sectors={"correlation": 0.5}), "2023-12", "simulated_capital")
    assert "the book has 3 and sectors.correlation can join at most 2" in built.note("too_many_sectors")
    models = built.rows("SELECT DISTINCT model FROM simulated_losses ORDER BY model")
    assert models == [("simulation_boosted",), ("simulation_calibrated",)]
