"""Ways to divide the statements into those that a model learns from and those that it is tested on."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from credit_pipeline.models.arrays import Integers
from credit_pipeline.models.pd.history import History

FOLDS = 5


@dataclass(frozen=True)
class Split:
    name: str
    training: History  # which knows no outcome of a tested statement, at any horizon
    tested: Integers


def walk_forward(history: History, horizon: int, *, years: int) -> Iterator[Split]:
    """Split by time: each calendar year's filings are tested on a model of what was known before them.

    Args:
        history: The statements.
        horizon: In years. Those with an outcome at this horizon are tested. An outcome is learnt from only if
            its own horizon had ended by the year's first filing.
        years: How many of the latest years to test.

    Yields:
        A split for each year, the earliest first.

    Source:
        Falkenstein, Boral and Carty (2000), section VIII.
    """
    rows = history.rows(horizon)
    year_filed = history.filed[rows].astype("datetime64[Y]")
    for year in np.unique(year_filed)[-years:]:
        tested = rows[year_filed == year]
        yield Split(str(year), history.known_by(history.filed[tested].min()), tested)


def out_of_universe(history: History, horizon: int, *, seed: int) -> Iterator[Split]:
    """Split by firm: each fifth of the firms is tested on a model of the others.

    Args:
        history: The statements. All of a firm's are in one fold, which is the same at every horizon.
        horizon: In years. Those with an outcome at this horizon are tested.
        seed: Fixes the random draws.

    Yields:
        Five splits, which between them test every statement once.

    Source:
        After Falkenstein, Boral and Carty (2000), section VIII.
    """
    rows, firms = history.rows(horizon), history.columns.firms
    has_outcome = ~np.isnan(list(history.outcomes.values())).all(axis=0)
    dealt = np.flatnonzero(np.bincount(firms[has_outcome]))
    fold_of_firm = np.full(len(firms), -1)
    fold_of_firm[dealt] = np.random.default_rng(seed).permutation(len(dealt)) % FOLDS
    folds = fold_of_firm[firms]
    for fold in range(FOLDS):
        yield Split(f"fold {fold + 1}", history.without(folds == fold), rows[folds[rows] == fold])
