"""Ways to divide the statements into those that a model learns from and those that it is tested on."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from pandas import DataFrame, DateOffset

from credit_pipeline.models.arrays import Flags

FOLDS = 5


@dataclass(frozen=True)
class Split:
    name: str
    training: Flags
    tested: Flags


def walk_forward(sample: DataFrame, horizon: int, *, years: int) -> Iterator[Split]:
    """Each calendar year's filings are scored by a model of the outcomes known at the first of them."""
    filed, ended = sample.filed_date, sample.filed_date + DateOffset(years=horizon)
    for year in sorted(set(filed.dt.year))[-years:]:
        tested = (filed.dt.year == year).to_numpy()
        yield Split(str(year), (ended <= filed[tested].min()).to_numpy(), tested)


def out_of_universe(sample: DataFrame, *, seed: int) -> Iterator[Split]:
    """All of a firm's statements are in one fold."""
    firms, place = np.unique(sample.firm.to_numpy(str), return_inverse=True)
    fold = (np.random.default_rng(seed).permutation(len(firms)) % FOLDS)[place]
    for each in range(FOLDS):
        yield Split(f"fold {each + 1}", fold != each, fold == each)
