"""From a model's arrays to its table."""

from collections.abc import Mapping

import numpy as np
import pandas

from credit_pipeline.models.arrays import Floats
from credit_pipeline.warehouse.database import Database, Table


def by_borrower(db: Database, models: Mapping[str, Mapping[str, Floats]], loans: str) -> Table:
    """Each array runs over the borrowers of the table `loans`, in the order of their ids."""
    frames = [
        pandas.DataFrame(
            {"model": code, "place": np.arange(len(next(iter(figures.values()))))} | dict(figures)
        )
        for code, figures in enumerate(models.values())
    ]
    placed = db.load("placed_figures", pandas.concat(frames, ignore_index=True))
    return db.make_view(
        "capital/borrower_capital", placed_figures=placed, borrowed=db.table(loans), models=list(models)
    )
