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
    """Split by time: each calendar year's filings are tested on a model of what was known before them.

    Args:
        sample: A row for each statement, with its `filed_date`.
        horizon: In years. A statement is learnt from only if its horizon had ended by the year's first
            filing.
        years: How many of the latest years to test.

    Yields:
        A split for each year, the earliest first.

    Source:
        Falkenstein, Boral and Carty (2000), section VIII.
    """
    filed, ended = sample.filed_date, sample.filed_date + DateOffset(years=horizon)
    year_filed = filed.dt.year.to_numpy()
    for year in np.unique(year_filed)[-years:]:
        tested = year_filed == year
        yield Split(str(year), (ended <= filed[tested].min()).to_numpy(), tested)


def out_of_universe(sample: DataFrame, *, seed: int) -> Iterator[Split]:
    """Split by firm: each fifth of the firms is tested on a model of the others.

    Args:
        sample: A row for each statement, with its `firm`. All of a firm's statements are in one fold.
        seed: Fixes the random draws.

    Yields:
        Five splits, which between them test every statement once.

    Source:
        After Falkenstein, Boral and Carty (2000), section VIII.
    """
    place, firms = sample.firm.astype(str).factorize(sort=True)
    fold = (np.random.default_rng(seed).permutation(len(firms)) % FOLDS)[place]
    for each in range(FOLDS):
        yield Split(f"fold {each + 1}", fold != each, fold == each)
