"""Which statements a model may learn from."""

from collections.abc import Iterable
from datetime import date

import numpy as np
from pandas import DataFrame, DateOffset, Timestamp

from credit_pipeline.models.arrays import Floats

HORIZONS = (1, 5)
#: Fewer defaults than this give no transform and no accuracy ratio.
FEWEST = 10


def matured(ratios: DataFrame, horizon: int, day: date) -> DataFrame:
    """The statements in the model's scope whose horizon had ended by that day, and whose outcome is known."""
    ended = ratios.filed_date + DateOffset(years=horizon) <= Timestamp(day)
    return ratios[ended & ratios.excluded.isna() & ratios[f"defaulted_{horizon}y"].notna()]


def as_floats(sample: DataFrame, names: Iterable[str]) -> DataFrame:
    """Those columns in one block, whose rows are quick to take."""
    columns = list(names)
    return DataFrame(
        np.array([sample[name].to_numpy(float) for name in columns]).T, None, columns, copy=False
    )


def outcomes(sample: DataFrame, horizon: int) -> Floats:
    return sample[f"defaulted_{horizon}y"].to_numpy(float)


def has_enough(observed: Floats, min_defaults: int) -> bool:
    return bool(min(observed.sum(), (1 - observed).sum()) >= min_defaults)
