"""The public estimators, on DataFrames and numbers."""

import pandas
import pytest
from pytest import approx

from credit_pipeline import DataError, UsageError, estimators

COUNTS = pandas.DataFrame(
    {
        "period": [*range(2010, 2018)] * 2,
        "segment": ["farms"] * 8 + ["shops"] * 8,
        "obligors": 1000,
        "defaults": [5, 30, 12, 8, 45, 10, 3, 22, 15, 41, 9, 20, 60, 14, 11, 25],
    }
)


def test_a_dataframe_gives_the_correlations_that_its_file_does(tmp_path):
    COUNTS.to_csv(tmp_path / "counts.csv", index=False)
    ours, its_file = (
        estimators.correlate(counts, method="joint", bootstrap=20)
        for counts in (COUNTS.set_index("period"), tmp_path / "counts.csv")
    )
    pandas.testing.assert_frame_equal(ours.segments, its_file.segments)
    assert ours.segments.pd.tolist() == approx([135 / 8000, 195 / 8000])
    assert ours.factor_correlations.correlation.loc["farms", "shops"] > 0.5


def test_a_steady_gap_to_the_index_is_the_default_volatility():
    periods = pandas.period_range("2021-01", periods=36, freq="M")
    rates = pandas.DataFrame({"period": periods, "segment": "a", "default_rate": 1 / 30, "index_rate": 0.02})
    assert estimators.volatility(rates).segments.default_volatility[0] == approx(1 / 30 - 0.02, abs=1e-13)


def test_the_worked_example_is_2_8_deviations_from_default():  # Crosbie, eq. 9
    firm = estimators.merton(equity=3, equity_vol=0.4, debt=10, rate=0.05)
    assert firm.distance_to_default == approx(2.8, abs=0.05)


@pytest.mark.parametrize(
    ("counts", "told"),
    [
        (COUNTS.drop(columns="defaults"), "the DataFrame: it has no column defaults"),
        (COUNTS.assign(obligors=20), 'the DataFrame, position 1, column "defaults": .* is above'),
        (COUNTS.assign(defaults=COUNTS.defaults.mask(COUNTS.index == 2)), "position 2, .* the cell is empty"),
        (COUNTS.assign(period=2010), "repeats the segment and period"),
    ],
)
def test_bad_counts_are_refused_by_row_and_column(counts, told):
    with pytest.raises(DataError, match=told):
        estimators.correlate(counts)


def test_a_bad_argument_is_named():
    with pytest.raises(UsageError, match='`keep_noise` goes with method="joint"'):
        estimators.correlate(COUNTS, keep_noise=True)
    with pytest.raises(UsageError, match="`equity_vol` is 40"):
        estimators.merton(equity=3, equity_vol=40, debt=10, rate=0.05)
