"""From a model's arrays to its table."""

from collections.abc import Mapping

import numpy as np
from pandas import DataFrame, concat

from credit_pipeline.models.arrays import Floats
from credit_pipeline.warehouse.database import Database, Table


def by_borrower(
    db: Database, models: Mapping[str, Mapping[str, Floats]], read: DataFrame, table: str
) -> Table:
    """Each array runs over the borrowers of `read`, which are rows of `table` with their `borrower_hash`.

    The result raises when it is read, unless those are all the table's borrowers in the order of their ids.
    """
    hashes = read.borrower_hash.to_numpy()
    hashes = hashes[np.append(True, hashes[1:] != hashes[:-1])]  # a borrower's loans are together
    place = np.arange(len(hashes), dtype=np.int32)
    frames = [
        DataFrame({"model": np.int16(code), "place": place, **figures})
        for code, figures in enumerate(models.values())
    ]
    return db.make_view(
        "capital/borrower_capital",
        placed_figures=db.load("placed_figures", concat(frames, ignore_index=True)),
        placed_hashes=db.load("placed_hashes", DataFrame({"place": place, "borrower_hash": hashes})),
        borrowed=db.table(table),
        models=list(models),
    )
